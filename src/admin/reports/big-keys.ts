import { callable, group, limit, satisfying, wholeNumber } from '../../config/checks.js';
import type { Client, Key } from '../../index.js';
import { ignoring, isDenied } from '../errors.js';
import type { AnyClient } from './reports.js';
import { abortSignal, pause } from '../waiting.js';

/** What {@link bigKeys} takes. */
export interface BigKeysOptions {
  /** A glob pattern. */
  match?: Key | undefined;
  /** How many keys each list keeps. Default 10. */
  top?: number | undefined;
  /** The most keys measured in a second, or `Infinity`. Default 5,000. */
  rate?: number | undefined;
  /** Told how many keys have been measured so far. */
  onProgress?: ((scanned: number) => void) | undefined;
  signal?: AbortSignal | undefined;
}

/** A key and its size. */
export interface KeySize {
  key: Buffer;
  type: string;
  /** Bytes of a string, or items of a collection. Undefined for a module's type. */
  length: number | undefined;
  /** The server's estimate. Undefined where MEMORY USAGE is denied. */
  bytes: number | undefined;
}

/** The keys of one type. */
export interface TypeSummary {
  type: string;
  keys: number;
  bytes: number;
  longest: KeySize[];
}

/** What {@link bigKeys} gives. A scan may meet a key twice, so totals can be a little high. */
export interface BigKeysReport {
  scanned: number;
  /** By memory, of any type. */
  largest: KeySize[];
  types: TypeSummary[];
}

const BATCH = 100;
const LENGTH_COMMANDS = new Map(
  Object.entries({ string: 'STRLEN', list: 'LLEN', set: 'SCARD', zset: 'ZCARD', hash: 'HLEN', stream: 'XLEN' }),
);
const checkOptions = group({
  match: satisfying<Key>((value) => typeof value === 'string' || value instanceof Uint8Array, 'a string or bytes'),
  top: wholeNumber(1),
  rate: limit,
  onProgress: callable<(scanned: number) => void>(),
  signal: abortSignal,
});

/** Undefined if the key has gone since the scan met it. */
async function measure(redis: Client<Buffer>, key: Buffer): Promise<KeySize | undefined> {
  const usage = redis.memoryUsage(key).catch((error: unknown) => (isDenied(error) ? undefined : Promise.reject(error)));
  const [type, bytes] = await Promise.all([redis.type(key), usage]);
  if (type === 'none' || bytes === null) return undefined;
  const command = LENGTH_COMMANDS.get(type);
  const length = command ? await redis.call<number>(command, key).catch(ignoring(/^WRONGTYPE/)) : undefined;
  return { key, type, length, bytes };
}

function rank(list: KeySize[], size: KeySize, by: 'length' | 'bytes', top: number): void {
  const value = size[by];
  if (value === undefined || (list.length === top && value <= list.at(-1)![by]!)) return;
  if (list.some(({ key }) => key.equals(size.key))) return;
  list.splice(list.findLastIndex((other) => other[by]! >= value) + 1, 0, size);
  if (list.length > top) list.pop();
}

/** Scans every shard for the keys that take most memory, and the longest of each type. */
export async function bigKeys(client: AnyClient, options: BigKeysOptions = {}): Promise<BigKeysReport> {
  const { match, top = 10, rate = 5000, onProgress, signal } = checkOptions(options, '');
  const redis = client.withOptions({ strings: 'buffer', integers: 'number', cache: false, signal });
  const types = new Map<string, TypeSummary>();
  const largest: KeySize[] = [];
  const batch: Buffer[] = [];
  let scanned = 0;

  const measureBatch = async (): Promise<void> => {
    for (const size of await Promise.all(batch.splice(0).map((key) => measure(redis, key)))) {
      if (size === undefined) continue;
      const summary = types.get(size.type) ?? { type: size.type, keys: 0, bytes: 0, longest: [] };
      types.set(size.type, summary);
      scanned++;
      summary.keys++;
      summary.bytes += size.bytes ?? 0;
      rank(summary.longest, size, 'length', top);
      rank(largest, size, 'bytes', top);
    }
    onProgress?.(scanned);
  };

  // Each batch is paced by itself, so that a stall earns no burst afterwards.
  const batchSize = Math.min(BATCH, rate);
  let due = performance.now();
  for await (const key of redis.scanKeys({ match })) {
    if (batch.push(key) < batchSize) continue;
    await measureBatch();
    await pause(due + (1000 * batchSize) / rate - performance.now(), signal);
    due = performance.now();
  }
  await measureBatch();
  return { scanned, largest, types: [...types.values()].sort((a, b) => b.bytes - a.bytes) };
}
