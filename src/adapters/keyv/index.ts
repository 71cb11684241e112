import { group, text } from '../../config/checks.js';
import { toError } from '../../errors.js';
import type { Client } from '../../index.js';
import { type AnyClient, deleteIn, entriesIn, type KeyRange, plainView } from '../shared.js';

/** Options of {@link KeyvStore}. */
export interface KeyvStoreOptions {
  /** Used in place of Keyv's namespace. `''` stores keys as they are. Default: Keyv's, or else `'keyv'`. */
  namespace?: string | undefined;
  /** Goes between the namespace and the key. Default `'::'`. */
  separator?: string | undefined;
}

const checkOptions = group({ namespace: text, separator: text });

/** A store for Keyv 5 and 6, and through them for cache-manager and NestJS. It never closes the client. */
export class KeyvStore {
  /** Keyv 5 offers `iterator()` only for the dialects that it knows. */
  readonly opts = { dialect: 'redis' };
  /** Set by Keyv. */
  namespace: string | undefined = undefined;
  readonly #client: Client;
  readonly #options: KeyvStoreOptions;
  readonly #errorListeners: ((error: Error) => void)[] = [];
  #major: 5 | 6 = 5;

  constructor(client: AnyClient, options: KeyvStoreOptions = {}) {
    // Storing or deleting a key twice leaves what doing it once does.
    this.#client = plainView(client, 'KeyvStore').withOptions({ idempotent: true });
    this.#options = checkOptions(options, '');
  }

  /**
   * Keyv does not tell a store its version, but only 6 looks here, as it takes the store. Having none keeps `ttl` relative.
   * @internal
   */
  get capabilities(): undefined {
    this.#major = 6;
    return undefined;
  }

  /** The stored text. */
  async get(key: string): Promise<string | undefined> {
    return (await this.#client.get(this.#prefix + key).catch(this.#failRead)) ?? undefined;
  }

  /** The stored texts, in the order of the keys. */
  async getMany(keys: readonly string[]): Promise<(string | undefined)[]> {
    if (keys.length === 0) return [];
    return (await this.#client.mget(this.#stored(keys)).catch(this.#failRead)).map((value) => value ?? undefined);
  }

  /** Stores serialized text for `ttl` milliseconds, or for good. */
  async set(key: string, value: string, ttl?: number): Promise<boolean> {
    const stored = this.#prefix + key;
    if (!ttl || ttl === Infinity) await this.#client.set(stored, value);
    else if (ttl < 0) await this.#client.unlink(stored);
    else await this.#client.set(stored, value, { px: Math.ceil(ttl) });
    return true;
  }

  /** Stores several entries, not atomically. */
  async setMany(entries: readonly { key: string; value: string; ttl?: number | undefined }[]): Promise<boolean[]> {
    return Promise.all(entries.map(({ key, value, ttl }) => this.set(key, value, ttl)));
  }

  /** Whether the key exists. */
  async has(key: string): Promise<boolean> {
    return this.#exists(key).catch(this.#failRead);
  }

  /** Whether each key exists. */
  async hasMany(keys: readonly string[]): Promise<boolean[]> {
    return Promise.all(keys.map((key) => this.#exists(key))).catch(this.#failRead);
  }

  /** Deletes a key, and tells whether it existed. */
  async delete(key: string): Promise<boolean> {
    return (await this.#client.unlink(this.#prefix + key)) > 0;
  }

  /** Deletes keys, and tells whether any existed. Under Keyv 6, which expects it, the answer is a list with one for each key. */
  async deleteMany(keys: readonly string[]): Promise<boolean> {
    if (this.#major === 6) return Promise.all(keys.map((key) => this.delete(key))) as never;
    return keys.length > 0 && (await this.#client.unlink(this.#stored(keys))) > 0;
  }

  /** Deletes the namespace's keys on every shard. */
  async clear(): Promise<void> {
    await deleteIn(this.#client, this.#range);
  }

  /** Yields the namespace's entries from every shard. */
  async *iterator(): AsyncGenerator<[key: string, value: string], void, undefined> {
    try {
      yield* entriesIn(this.#client, this.#range);
    } catch (error) {
      this.#failRead(error);
    }
  }

  /** Keyv listens here for `error`, and passes it on to its own listeners. */
  on(event?: string, listener?: (error: Error) => void): this {
    if (event === 'error' && listener !== undefined) this.#errorListeners.push(listener);
    return this;
  }

  /** Keyv 5 makes an `error` event only of a write's rejection, and Keyv 6 of every one. */
  readonly #failRead = (error: unknown): never => {
    if (this.#major === 5) for (const listener of this.#errorListeners) listener(toError(error));
    throw error;
  };

  async #exists(key: string): Promise<boolean> {
    return (await this.#client.exists(this.#prefix + key)) > 0;
  }

  /** Without a namespace, a key that holds the separator is taken to be in one. */
  get #range(): KeyRange {
    const { namespace = this.namespace || 'keyv', separator = '::' } = this.#options;
    if (namespace === '') return { prefix: '', except: separator };
    const prefix = namespace + separator;
    // A Keyv 5 with no namespace shares this prefix with the default one, which starts its keys with its name.
    const borrowed = this.#major === 5 && !this.namespace && this.#options.namespace === undefined;
    return { prefix, except: borrowed ? `${prefix}keyv:` : undefined };
  }

  get #prefix(): string {
    return this.#range.prefix;
  }

  #stored(keys: readonly string[]): string[] {
    const prefix = this.#prefix;
    return keys.map((key) => prefix + key);
  }
}
