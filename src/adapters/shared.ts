import { emitWarning } from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { AbortError, ArgumentError, ClosedError, toError } from '../errors.js';
import type { Client } from '../index.js';

/**
 * A client or a view, whatever its reply types.
 * @inline
 */
export type AnyClient = Client<string | Buffer, number | bigint>;

/**
 * Told of a failure that no caller is waiting to hear of.
 * @inline
 */
export type ErrorHandler = (error: Error) => unknown;

/** The string keys that belong to one store. */
export interface KeyRange {
  readonly prefix: string;
  /** A key that holds this text is another store's. */
  readonly except?: string | undefined;
  /** How many keys each step of a scan looks at. */
  readonly count?: number | undefined;
}

const BATCH_SIZE = 250;
const RETRY_PAUSE_MS = 500;
const WARNING_PAUSE_MS = 60_000;

/** A view with the reply types that the adapters are written for. */
export function plainView(client: AnyClient, adapter: string): Client {
  if (typeof client?.withOptions !== 'function') {
    throw new ArgumentError(`${adapter} needs a slotwise client first: pass createClient(…) or await connect(…).`);
  }
  return client.withOptions({ strings: 'string', integers: 'number' });
}

/** Groups items into lists of a size that suits one command. */
export async function* inBatches<T>(items: AsyncIterable<T>): AsyncGenerator<T[], void, undefined> {
  let batch: T[] = [];
  for await (const item of items) {
    if (batch.push(item) < BATCH_SIZE) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

/** The keys of a range, on every shard. A key may come more than once. */
export async function* keysIn(
  client: AnyClient,
  { prefix, except, count }: KeyRange,
): AsyncGenerator<string, void, undefined> {
  const match = `${prefix.replace(/[\\*?[\]]/g, '\\$&')}*`;
  for await (const key of client.withOptions({ strings: 'string' }).scanKeys({ match, type: 'string', count })) {
    if (!except || !key.includes(except)) yield key;
  }
}

/** The keys of a range, once each and without its prefix, with their values. */
export async function* entriesIn(client: Client, range: KeyRange): AsyncGenerator<[string, string], void, undefined> {
  const seen = new Set<string>();
  for await (const keys of inBatches(keysIn(client, range))) {
    const values = await client.mget(keys);
    for (const [at, key] of keys.entries()) {
      const value = values[at];
      if (typeof value !== 'string' || seen.has(key)) continue;
      seen.add(key);
      yield [key.slice(range.prefix.length), value];
    }
  }
}

/** Deletes the keys of a range. */
export async function deleteIn(client: AnyClient, range: KeyRange): Promise<void> {
  if (range.prefix === '' && client.keyPrefix === '') {
    throw new ArgumentError('Nothing was cleared: with no prefix or namespace, every string key would be deleted.');
  }
  const repeatable = client.withOptions({ idempotent: true });
  for await (const keys of inBatches(keysIn(client, range))) await repeatable.unlink(keys);
}

/** Repeats `attempt` until it succeeds. It rejects only when the client is closed or a signal fires. */
export async function persist<T>(attempt: () => Promise<T>, report: ErrorHandler, signal: AbortSignal): Promise<T> {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (error instanceof ClosedError || error instanceof AbortError || signal.aborted) throw error;
      report(toError(error));
      await sleep(RETRY_PAUSE_MS, undefined, { signal });
    }
  }
}

/** Hands errors to `onError`, which cannot fail the caller. Without one, an outage makes a warning a minute. */
export function reporter(onError: ErrorHandler | undefined): (error: unknown) => void {
  let quietUntil = 0;
  const warn = (error: unknown): void => {
    if (Date.now() < quietUntil) return;
    quietUntil = Date.now() + WARNING_PAUSE_MS;
    emitWarning(toError(error));
  };
  return onError === undefined ? warn : (error) => void Promise.resolve(toError(error)).then(onError).catch(warn);
}
