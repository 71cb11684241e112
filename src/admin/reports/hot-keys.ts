import { callable, flag, group, oneOf, positiveDuration, wholeNumber } from '../../config/checks.js';
import type { Client, Duration, NodeInfo } from '../../index.js';
import { invalid, isDenied, notReady } from '../errors.js';
import { abortSignal, pause, stopIfAborted } from '../waiting.js';
import { countUses } from './key-uses.js';
import { type AnyClient, type NodeResult, onEachNode } from './reports.js';

/**
 * How heat is measured: by the HOTKEYS command of Redis 8.6, by the counters of an LFU eviction policy, or by
 * counting what MONITOR shows.
 */
export type HotKeysMethod = 'hotkeys' | 'lfu' | 'monitor';

/** What {@link hotKeys} takes. */
export interface HotKeysOptions {
  /** Default: the first of `hotkeys`, `lfu` and `monitor` that every node allows. */
  method?: HotKeysMethod | undefined;
  /** How long to watch. `lfu` scans instead. Default 5 s. */
  duration?: Duration | undefined;
  /** How many keys to give. Default 10. HOTKEYS tracks at most 64 a node. */
  top?: number | undefined;
  /** What HOTKEYS ranks by: processor time, which is the default, or network bytes. */
  by?: 'cpu' | 'net' | undefined;
  /** Also measure replicas, where the writes that they copy count too. Default false. */
  replicas?: boolean | undefined;
  /** Told the method before measuring begins. */
  onStart?: ((method: HotKeysMethod) => void) | undefined;
  /** Use this and not a view's signal, which would also cancel the command that ends the tracking. */
  signal?: AbortSignal | undefined;
}

/** A key on one node, and its heat in the report's `unit`. */
export interface HotKey {
  key: Buffer;
  address: string;
  heat: number;
  /** Only `monitor` tells. */
  database?: number;
}

/** What {@link hotKeys} gives. */
export interface HotKeysReport {
  method: HotKeysMethod;
  /** `frequency` is the server's counter from 0 to 255, which grows as a logarithm and decays with time. */
  unit: 'microseconds' | 'bytes' | 'frequency' | 'commands';
  /** How long it measured. `monitor` ends early on a busy deployment. */
  milliseconds: number;
  /** The hottest first. */
  keys: HotKey[];
  /** The nodes that were not measured. */
  failures: { address: string; error: Error }[];
}

type Node = Client<Buffer>;
type Heat = Omit<HotKey, 'address'>;
type Brief = { duration: number; top: number; by: 'cpu' | 'net'; signal: AbortSignal | undefined };

const MOST_TRACKED = 64;
const SCAN_BATCH = 100;
const SCAN_RATE = 5000;

const checkOptions = group({
  method: oneOf('hotkeys', 'lfu', 'monitor'),
  duration: positiveDuration,
  top: wholeNumber(1),
  by: oneOf('cpu', 'net'),
  replicas: flag,
  onStart: callable<(method: HotKeysMethod) => void>(),
  signal: abortSignal,
});

function hottest<T extends Heat>(keys: T[], top: number): T[] {
  return keys.sort((a, b) => b.heat - a.heat).slice(0, top);
}

/** A session is refused while another's runs. This one has a duration, so it ends even if this process is killed. */
async function track(node: Node, { duration, top, by, signal }: Brief): Promise<Heat[]> {
  const seconds = Math.min(1_000_000, Math.ceil(duration / 1000) + 1);
  await node.call('HOTKEYS', 'START', 'METRICS', 1, by, 'COUNT', Math.min(top, MOST_TRACKED), 'DURATION', seconds);
  try {
    await pause(duration, signal);
    const [fields] =
      (await node.call<unknown[][] | null>('HOTKEYS', 'GET')) ?? notReady('Its tracking was reset meanwhile.');
    const name = by === 'cpu' ? 'by-cpu-time-us' : 'by-net-bytes';
    const flat = fields![fields!.findIndex((field, at) => at % 2 === 0 && String(field) === name) + 1] as unknown[];
    return flat.flatMap((key, at) => (at % 2 ? [] : [{ key: key as Buffer, heat: Number(flat[at + 1]) }]));
  } finally {
    await Promise.allSettled([node.call('HOTKEYS', 'STOP'), node.call('HOTKEYS', 'RESET')]);
  }
}

async function readCounters(node: Node, { top, signal }: Brief): Promise<Heat[]> {
  let best: Heat[] = [];
  const batch: Buffer[] = [];
  const measure = async (): Promise<void> => {
    // A scan may give a key twice.
    const keys = batch.splice(0).filter((key) => !best.some((known) => known.key.equals(key)));
    const counters = await Promise.all(keys.map((key) => node.objectFreq(key).catch(unlessMoved)));
    best = hottest([...best, ...keys.flatMap((key, at) => (counters[at] ? [{ key, heat: counters[at] }] : []))], top);
  };
  for await (const key of node.scanKeys()) {
    if (batch.push(key) === SCAN_BATCH) await Promise.all([measure(), pause((1000 * SCAN_BATCH) / SCAN_RATE, signal)]);
  }
  await measure();
  return best;
}

function unlessMoved(error: Error): null {
  if (/^(MOVED|ASK) /.test(error.message)) return null;
  throw error;
}

async function choose(redis: Node, nodes: NodeInfo[], wanted: HotKeysMethod | undefined): Promise<HotKeysMethod> {
  if (wanted === 'monitor') return wanted;
  const lacking = async (has: (node: Node) => Promise<unknown>): Promise<NodeResult<unknown> | undefined> =>
    (await onEachNode(redis, has, nodes)).find(({ value, error }) => value === false || isDenied(error));
  if (wanted !== 'lfu') {
    // The right to a command is checked before its arguments, and these are never accepted.
    const without =
      (await lacking((node) => node.call('HOTKEYS', 'GET'))) ??
      (await lacking((node) => node.call('HOTKEYS', 'START', 'METRICS', 'none', 'none')));
    if (without === undefined) return 'hotkeys';
    if (wanted)
      invalid(`${without.address} lacks or denies HOTKEYS, which came with Redis 8.6. Choose another method.`);
  }
  const without = await lacking(async (node) => {
    if (!/lfu/.test((await node.info('memory')).maxmemory_policy ?? '')) return false;
    return Promise.all([node.call('SCAN', 0, 'COUNT', 1), node.objectFreq('slotwise:any-key').catch(unlessMoved)]);
  });
  if (without && wanted) {
    const lack = without.error ? 'denies INFO, SCAN, or OBJECT FREQ on some keys' : 'has no LFU maxmemory-policy';
    invalid(`${without.address} ${lack}, so no counters can be read. Choose another method.`);
  }
  return without ? 'monitor' : 'lfu';
}

/** Finds the keys that are used most, over all shards. It changes no setting. */
export async function hotKeys(client: AnyClient, options: HotKeysOptions = {}): Promise<HotKeysReport> {
  const { method: wanted, duration = 5000, top = 10, by, replicas, onStart, signal } = checkOptions(options, '');
  if (by && (wanted ?? 'hotkeys') !== 'hotkeys') invalid('Only the method hotkeys can rank by cpu or net.');
  const redis = client.withOptions({ strings: 'buffer', integers: 'number', cache: false });
  const nodes = (await redis.refresh()).filter(({ role }) => replicas || role === 'primary');
  const method = await choose(redis, nodes, by ? 'hotkeys' : wanted);
  onStart?.(method);
  const brief = { duration, top, by: by ?? 'cpu', signal };
  const enough = new AbortController();
  const measure = { hotkeys: track, lfu: readCounters, monitor: (node: Node) => countUses(node, duration, enough) }[
    method
  ];
  const start = performance.now();
  let sampled: number | undefined;
  enough.signal.addEventListener('abort', () => (sampled = performance.now() - start));
  const end = (): void => enough.abort();
  stopIfAborted(signal);
  signal?.addEventListener('abort', end);
  const results = await onEachNode(redis, (node) => measure(node, brief).then((keys) => hottest(keys, top)), nodes);
  signal?.removeEventListener('abort', end);
  end();
  stopIfAborted(signal);
  const units = { hotkeys: by === 'net' ? 'bytes' : 'microseconds', lfu: 'frequency', monitor: 'commands' } as const;
  return {
    method,
    unit: units[method],
    milliseconds: Math.round(method === 'lfu' ? sampled! : Math.min(duration, sampled!)),
    keys: hottest(
      results.flatMap(({ address, value = [] }) => value.map((key) => ({ ...key, address }))),
      top,
    ),
    failures: results.flatMap(({ address, error }) => (error ? [{ address, error }] : [])),
  };
}
