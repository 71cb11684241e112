import {
  handler,
  type Check,
  filledText,
  group,
  isBytes,
  positiveDuration,
  refuse,
  satisfying,
} from '../../config/checks.js';
import { parseDuration } from '../../config/duration.js';
import { AbortError, ArgumentError, ConfigError, SlotwiseError } from '../../errors.js';
import type { Argument, Client, Duration } from '../../index.js';
import { type AnyClient, deleteIn, type ErrorHandler, plainView, reporter } from '../shared.js';
import { claim, newLease, payloadOf, prefixFor, redeem, valueEntry } from './entries.js';

/** Turns values into what is stored, and back. */
export interface Codec<Value> {
  encode(value: Value): string | Uint8Array;
  decode(bytes: Buffer): Value;
}

/** What names an entry. `1` and `'1'` name the same one. */
export type CacheKey = string | number | bigint;

/** Options of {@link Cacheable}. */
export interface CacheableOptions<Value> {
  /** Keeps this cache's entries apart from every other's. */
  name: string;
  /** The longest that an entry lasts, or a function of its value. `Infinity` never expires. */
  ttl: Duration | ((value: Value) => Duration);
  /** Each entry's time is cut at random by up to this share, so that entries do not expire together. Default 0.1. */
  jitter?: number | undefined;
  /** Default: JSON. */
  codec?: Codec<Value> | undefined;
  /** A load that takes longer is returned but not stored, and later callers start another. Default 1 min. */
  maxLoadTime?: Duration | undefined;
  /** Told of failures that were treated as a miss. Default: a process warning, once a minute at most. */
  onError?: ErrorHandler | undefined;
}

const lifetime: Check<number> = (value, name) => {
  const milliseconds = parseDuration(value, name);
  return milliseconds > 0 ? milliseconds : refuse(name, 'longer than 0');
};
const checkOptions = group({
  name: filledText,
  ttl: (value, name) => (typeof value === 'function' ? value : lifetime(value, name)),
  jitter: satisfying<number>((value) => typeof value === 'number' && value >= 0 && value < 1, 'from 0 to below 1'),
  codec: satisfying((value) => {
    const { encode, decode } = Object(value) as Partial<Codec<unknown>>;
    return typeof encode === 'function' && typeof decode === 'function';
  }, 'an object with encode and decode'),
  maxLoadTime: positiveDuration,
  onError: handler,
});

const json: Codec<never> = {
  encode: (value) => JSON.stringify(value),
  decode: (bytes) => JSON.parse(bytes.toString()) as never,
};

interface Load {
  /** Undefined if Redis gave none, and then the result is not stored. */
  readonly lease: string | undefined;
  readonly started: number;
  readonly result: Promise<unknown>;
}

/**
 * A named, typed cache in front of something slow. A load holds a lease at its entry's key and stores its
 * result only if the lease is still there, so a put, evict or clear from any process beats a load begun before it.
 */
export class Cacheable<Value, Id extends CacheKey = CacheKey> {
  readonly #client: Client<Buffer>;
  readonly #repeatable: Client<Buffer>;
  readonly #prefix: string;
  readonly #ttl: CacheableOptions<Value>['ttl'];
  readonly #jitter: number;
  readonly #codec: Codec<Value>;
  readonly #maxLoadTime: number;
  readonly #report: (error: unknown) => void;
  readonly #loads = new Map<string, Load>();

  constructor(client: AnyClient, options: CacheableOptions<Value>) {
    this.#client = plainView(client, 'Cacheable').withOptions({ strings: 'buffer' });
    this.#repeatable = this.#client.withOptions({ idempotent: true });
    const { name, ttl, jitter = 0.1, maxLoadTime = 60_000 } = checkOptions(options, '');
    if (name === undefined || ttl === undefined) throw new ConfigError('Cacheable needs `name` and `ttl`.');
    this.#prefix = prefixFor(name);
    this.#ttl = options.ttl;
    this.#jitter = jitter;
    this.#codec = options.codec ?? json;
    this.#maxLoadTime = Math.ceil(maxLoadTime);
    this.#report = reporter(options.onError);
  }

  /** The cached value, or undefined. */
  async get(id: Id): Promise<Value | undefined> {
    return this.#decode(await this.#client.get(this.#keyOf(id)));
  }

  /**
   * The cached value, or else what `load` gives, which is cached unless it is undefined. Concurrent callers share
   * one load. When Redis fails, this still loads.
   */
  async getOrLoad<Loaded extends Value | undefined>(
    id: Id,
    load: (id: Id) => Loaded | PromiseLike<Loaded>,
  ): Promise<Value | Loaded> {
    const key = this.#keyOf(id);
    if (typeof load !== 'function') throw new ArgumentError('getOrLoad needs a function that loads the value.');
    let lease: string | undefined;
    try {
      const entry = await this.#client.get(key);
      const cached = this.#decode(entry);
      if (cached !== undefined) return cached;
      const undecodable = payloadOf(entry) ? entry! : '';
      const claimed = await this.#repeatable.run(claim, [key], [newLease(), this.#maxLoadTime, undecodable]);
      const storedMeanwhile = this.#decode(claimed);
      if (storedMeanwhile !== undefined) return storedMeanwhile;
      if (!payloadOf(claimed)) lease = claimed.toString();
    } catch (error) {
      if (error instanceof AbortError) throw error;
      this.#report(error);
    }
    return this.#share(key, lease, () => this.#loadAndStore(key, lease, () => load(id))) as Promise<Loaded>;
  }

  /** Stores a value, for `ttl` if that is given. */
  async put(id: Id, value: Value, ttl?: Duration): Promise<void> {
    const key = this.#keyOf(id);
    if (value === undefined) throw new ArgumentError('undefined cannot be cached. Put null, or evict the entry.');
    const stored = this.#toStore(value, ttl);
    this.#loads.delete(key);
    await this.#client.call('SET', key, ...stored);
  }

  /** Removes an entry. */
  async evict(id: Id): Promise<void> {
    const key = this.#keyOf(id);
    this.#loads.delete(key);
    await this.#repeatable.unlink(key);
  }

  /** Removes every entry, by scanning every shard. */
  async clear(): Promise<void> {
    this.#loads.clear();
    await deleteIn(this.#client, { prefix: this.#prefix });
  }

  // Another lease means that the entry was invalidated since the running load began.
  #share(key: string, lease: string | undefined, start: () => Promise<unknown>): Promise<unknown> {
    const running = this.#loads.get(key);
    if (running !== undefined) {
      const current = lease === undefined ? Date.now() - running.started < this.#maxLoadTime : lease === running.lease;
      if (current) return running.result;
    }
    const result = start().finally(() => {
      if (this.#loads.get(key)?.result === result) this.#loads.delete(key);
    });
    this.#loads.set(key, { lease, started: Date.now(), result });
    return result;
  }

  async #loadAndStore(key: string, lease: string | undefined, load: () => unknown): Promise<unknown> {
    let stored: Argument[] = [];
    try {
      const value = await load();
      if (value !== undefined) stored = this.#toStore(value as Value, undefined);
      return value;
    } finally {
      if (lease !== undefined) await this.#repeatable.run(redeem, [key], [lease, ...stored]).catch(this.#report);
    }
  }

  /** The arguments of SET that follow the key. */
  #toStore(value: Value, ttl: Duration | undefined): Argument[] {
    const payload = this.#codec.encode(value);
    if (typeof payload !== 'string' && !isBytes(payload)) {
      throw new ArgumentError('The value cannot be cached: the codec gave neither text nor bytes for it.');
    }
    const longest = lifetime(ttl ?? (typeof this.#ttl === 'function' ? this.#ttl(value) : this.#ttl), 'ttl');
    const entry = valueEntry(payload);
    return longest === Infinity ? [entry] : [entry, 'PX', Math.ceil(longest * (1 - this.#jitter * Math.random()))];
  }

  #decode(entry: Buffer | null): Value | undefined {
    const payload = payloadOf(entry);
    try {
      return payload && this.#codec.decode(payload);
    } catch {
      // The codec's own error may quote the value, so it is not kept as the cause.
      const message = `An entry under ${JSON.stringify(this.#prefix)} cannot be decoded, and counts as a miss.`;
      this.#report(new SlotwiseError('DECODE_FAILED', message));
      return undefined;
    }
  }

  #keyOf(id: Id): string {
    if (typeof id === 'string' || typeof id === 'bigint' || Number.isFinite(id)) return `${this.#prefix}${id}`;
    throw new ArgumentError(`A cache key is a string or a finite number, not ${id === null ? 'null' : typeof id}.`);
  }
}
