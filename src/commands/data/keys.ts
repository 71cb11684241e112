import type { Duration } from '../../config/duration.js';
import type { Reply } from '../../protocol/reply.js';
import {
  type AtMostOne,
  bare,
  flag,
  inUnit,
  needing,
  optionTable,
  type OptionWriter,
  timed,
  valued,
  whole,
  withEach,
} from '../arguments.js';
import { CommandGroup, type Key, type OneOrMore, type Result, type Surface } from '../group.js';
import * as read from '../readers.js';
import {
  conditionWriters,
  type Cursor,
  type ExpiryConditions,
  type Limit,
  limit,
  orderWriters,
  type ScanStepOptions,
  scanWriters,
  type SortOrder,
} from './shared-options.js';

/** Options of `expire` and its kin. `xx` may go with `gt` or `lt`. */
export type ExpireOptions = AtMostOne<Pick<ExpiryConditions, 'nx' | 'xx'>> & AtMostOne<Omit<ExpiryConditions, 'xx'>>;

const withExpireOptions = optionTable<ExpireOptions>(conditionWriters, ['nx', 'xx'], ['nx', 'gt', 'lt']);

/** What a key holds. Modules add names of their own. */
export type KeyType = 'none' | 'string' | 'list' | 'set' | 'zset' | 'hash' | 'stream' | 'vectorset' | (string & {});

/** Options of `scan`. */
export interface KeyScanOptions extends ScanStepOptions {
  /** Only keys that hold this type. */
  type?: KeyType | undefined;
}

const keyScanWriters = { ...scanWriters, type: valued('TYPE') };
const withScanOptions = optionTable<KeyScanOptions>(keyScanWriters);

/** Options of `clusterscan`. */
export interface ClusterScanOptions extends KeyScanOptions {
  /** Only the keys of this slot. */
  slot?: number | undefined;
}

const withClusterScanOptions = optionTable<ClusterScanOptions>({ ...keyScanWriters, slot: valued('SLOT') });

/** Options of `copy`. */
export interface CopyOptions {
  /** Put the copy in this database. */
  db?: number | undefined;
  /** Overwrite the destination if it exists. */
  replace?: boolean | undefined;
}

const withCopyOptions = optionTable<CopyOptions>({ db: valued('DB'), replace: flag('REPLACE') });

/** Options of `restore`. */
export type RestoreOptions = {
  /** Overwrite the key if it exists. */
  replace?: boolean | undefined;
  /** Read `ttl` as a Unix time in milliseconds. */
  absTtl?: boolean | undefined;
} & AtMostOne<{
  /** Seconds since the last use, for LRU eviction. */
  idleTime: Duration;
  /** The use counter, for LFU eviction. */
  freq: number;
}>;

const withRestoreOptions = optionTable<RestoreOptions>(
  { replace: flag('REPLACE'), absTtl: flag('ABSTTL'), idleTime: timed('IDLETIME', 'seconds'), freq: valued('FREQ') },
  ['idleTime', 'freq'],
);

/** Options of `migrate`. */
export interface MigrateOptions {
  /** Keep the keys here too. */
  copy?: boolean | undefined;
  /** Overwrite keys that exist on the other server. */
  replace?: boolean | undefined;
  /** The user on the other server. Needs `password`. */
  username?: string | undefined;
  /** The password of the other server. */
  password?: string | undefined;
}

const withMigrateOptions = optionTable<MigrateOptions>({
  copy: flag('COPY'),
  replace: flag('REPLACE'),
  username: needing(['password'], valued('AUTH2')),
  password: (args, given, name, all) => (all.username === undefined ? valued('AUTH') : bare)(args, given, name, all),
});

/** Options of `sortRo`. */
export type SortRoOptions = SortOrder & {
  /** Sort by the keys that this pattern names, with `*` for the item. Without a `*`, nothing is sorted. */
  by?: Key | undefined;
  /** Return only this window. */
  limit?: Limit | undefined;
  /** Return the values of the keys that these patterns name; `'#'` is the item itself. */
  get?: OneOrMore<Key> | undefined;
  /** Compare as text, not as numbers. */
  alpha?: boolean | undefined;
};

/** Options of `sort`. */
export type SortOptions = SortRoOptions & {
  /** Save the result as a list under this key. */
  store?: Key | undefined;
};

const getPatterns: OptionWriter = (args, given) => {
  for (const pattern of withEach([], given as OneOrMore<Key>)) args.push('GET', pattern);
};
const sortWriters = { by: valued('BY'), limit, get: getPatterns, ...orderWriters, alpha: flag('ALPHA') };
const withSortRoOptions = optionTable<SortRoOptions>(sortWriters, ['asc', 'desc']);
const withSortOptions = optionTable<SortOptions>({ ...sortWriters, store: valued('STORE') }, ['asc', 'desc']);

/** The reply of `waitaof`: how many servers have the writes on disk. */
export interface FsyncCounts {
  /** 1 if the primary has, else 0. */
  local: number;
  replicas: number;
}

function fsyncCounts(reply: Reply): FsyncCounts {
  const [local, replicas] = read.list(reply);
  return { local: read.number(local), replicas: read.number(replicas) };
}

const keyList = read.listOf(read.key);
const keyStep = read.scanStep('keys', keyList);

/** Commands on keys of any type. */
export abstract class KeyCommands<S extends Surface> extends CommandGroup<S> {
  /** Deletes keys, in any slots, and counts those that existed. */
  del(keys: OneOrMore<Key>): Result<S, S['integer']> {
    return this.send('DEL', withEach([], keys));
  }

  /** Deletes keys as `del` does, but frees their memory in the background. */
  unlink(keys: OneOrMore<Key>): Result<S, S['integer']> {
    return this.send('UNLINK', withEach([], keys));
  }

  /** Counts how many of the keys exist, in any slots. A repeated key counts each time. */
  exists(keys: OneOrMore<Key>): Result<S, S['integer']> {
    return this.send('EXISTS', withEach([], keys));
  }

  /** Marks keys as just used, in any slots, and counts those that exist. */
  touch(keys: OneOrMore<Key>): Result<S, S['integer']> {
    return this.send('TOUCH', withEach([], keys));
  }

  /** Names the type that a key holds, or `'none'`. */
  type(key: Key): Result<S, KeyType> {
    return this.send('TYPE', [key], read.text);
  }

  /** Makes a key expire after some seconds, or text such as `'5m'`; 1 if the expiry was set. */
  expire(key: Key, seconds: Duration, options?: ExpireOptions): Result<S, S['integer']> {
    return this.send('EXPIRE', withExpireOptions([key, inUnit('seconds', seconds, 'seconds')], options));
  }

  /** Makes a key expire after some milliseconds; 1 if the expiry was set. */
  pexpire(key: Key, milliseconds: Duration, options?: ExpireOptions): Result<S, S['integer']> {
    return this.send(
      'PEXPIRE',
      withExpireOptions([key, inUnit('milliseconds', milliseconds, 'milliseconds')], options),
    );
  }

  /** Makes a key expire at a Unix time in seconds; 1 if the expiry was set. */
  expireat(key: Key, unixSeconds: number | bigint, options?: ExpireOptions): Result<S, S['integer']> {
    return this.send('EXPIREAT', withExpireOptions([key, whole('seconds', unixSeconds, 'unixSeconds')], options));
  }

  /** Makes a key expire at a Unix time in milliseconds; 1 if the expiry was set. */
  pexpireat(key: Key, unixMilliseconds: number | bigint, options?: ExpireOptions): Result<S, S['integer']> {
    return this.send(
      'PEXPIREAT',
      withExpireOptions([key, whole('milliseconds', unixMilliseconds, 'unixMilliseconds')], options),
    );
  }

  /** Gives the seconds that a key has left: -1 without an expiry, -2 without a key. */
  ttl(key: Key): Result<S, S['integer']> {
    return this.send('TTL', [key]);
  }

  /** Gives the milliseconds that a key has left: -1 without an expiry, -2 without a key. */
  pttl(key: Key): Result<S, S['integer']> {
    return this.send('PTTL', [key]);
  }

  /** Gives a key's expiry as Unix seconds: -1 without an expiry, -2 without a key. */
  expiretime(key: Key): Result<S, S['integer']> {
    return this.send('EXPIRETIME', [key]);
  }

  /** Gives a key's expiry as Unix milliseconds: -1 without an expiry, -2 without a key. */
  pexpiretime(key: Key): Result<S, S['integer']> {
    return this.send('PEXPIRETIME', [key]);
  }

  /** Removes a key's expiry; 1 if it had one. */
  persist(key: Key): Result<S, S['integer']> {
    return this.send('PERSIST', [key]);
  }

  /** Gives a key a new name in the same slot, overwriting whatever had that name. */
  rename(key: Key, newKey: Key): Result<S, 'OK'> {
    return this.send('RENAME', [key, newKey]);
  }

  /** Gives a key a new name in the same slot, unless that name is taken; 1 if it did so. */
  renamenx(key: Key, newKey: Key): Result<S, S['integer']> {
    return this.send('RENAMENX', [key, newKey]);
  }

  /** Copies a key's value and expiry to another key in the same slot; 1 if it did so. */
  copy(source: Key, destination: Key, options?: CopyOptions): Result<S, S['integer']> {
    return this.send('COPY', withCopyOptions([source, destination], options));
  }

  /** Moves a key to another database of the same server; 1 if it did so. */
  move(key: Key, database: number): Result<S, S['integer']> {
    return this.send('MOVE', [key, database]);
  }

  /** Serializes a key's value for `restore`. A Buffer in every view. */
  dump(key: Key): Result<S, Buffer | null> {
    return this.send('DUMP', [key]);
  }

  /** Makes a key from what `dump` gave. `ttl` is in milliseconds, and 0 for no expiry. */
  restore(key: Key, ttl: Duration | bigint, payload: Uint8Array, options?: RestoreOptions): Result<S, 'OK'> {
    return this.send('RESTORE', withRestoreOptions([key, inUnit('milliseconds', ttl, 'ttl'), payload], options));
  }

  /** Has the server move keys to another server. `timeout` bounds each silence between them, in milliseconds. */
  migrate(
    host: string,
    port: number,
    keys: OneOrMore<Key>,
    database: number,
    timeout: Duration,
    options?: MigrateOptions,
  ): Result<S, 'OK' | 'NOKEY'> {
    const several = Array.isArray(keys);
    const silence = inUnit('milliseconds', timeout, 'timeout');
    const args = withMigrateOptions([host, port, several ? '' : (keys as Key), database, silence], options);
    return this.send('MIGRATE', several ? withEach([...args, 'KEYS'], keys) : args);
  }

  /** Lists every key that fits a glob pattern. Stalls a large server: prefer `scanKeys`. */
  keys(pattern: Key): Result<S, S['text'][]> {
    return this.send('KEYS', [pattern], keyList);
  }

  /** Takes one step through one node's keys. `scanKeys` walks a whole deployment. */
  scan(cursor: Cursor, options?: KeyScanOptions): Result<S, { cursor: string; keys: S['text'][] }> {
    return this.send('SCAN', withScanOptions([cursor], options), keyStep);
  }

  /** Takes one step through a whole cluster's keys, with a cursor that outlasts moves of slots. Needs Valkey 9.1. */
  clusterscan(cursor: Cursor, options?: ClusterScanOptions): Result<S, { cursor: string; keys: S['text'][] }> {
    return this.send('CLUSTERSCAN', withClusterScanOptions([cursor], options), keyStep);
  }

  /** Picks any key, or null if there is none. */
  randomkey(): Result<S, S['text'] | null> {
    return this.send('RANDOMKEY', [], read.nullable(read.key));
  }

  /** Sorts a list, set or sorted set into a list under `store`, and returns its length. */
  sort(key: Key, options: SortOptions & { store: Key }): Result<S, S['integer']>;
  /** Gives the items of a list, set or sorted set in order. */
  sort(key: Key, options?: SortOptions & { get?: undefined; store?: undefined }): Result<S, S['text'][]>;
  /** Sorts items and gives the values that `get` names for each, with null for missing ones. */
  sort(key: Key, options?: SortOptions & { store?: undefined }): Result<S, (S['text'] | null)[]>;
  /** Sorts a list, set or sorted set. */
  sort(key: Key, options?: SortOptions): Result<S, (S['text'] | null)[] | S['integer']>;
  sort(key: Key, options?: SortOptions): unknown {
    return this.send('SORT', withSortOptions([key], options));
  }

  /** Gives the items of a list, set or sorted set in order. A replica may serve it. */
  sortRo(key: Key, options?: SortRoOptions & { get?: undefined }): Result<S, S['text'][]>;
  /** Sorts items and gives the values that `get` names for each. A replica may serve it. */
  sortRo(key: Key, options?: SortRoOptions): Result<S, (S['text'] | null)[]>;
  sortRo(key: Key, options?: SortRoOptions): unknown {
    return this.send('SORT_RO', withSortRoOptions([key], options));
  }

  /** Names the form in which the server keeps a value, such as `'listpack'`. */
  objectEncoding(key: Key): Result<S, string | null> {
    return this.send('OBJECT ENCODING', [key], read.nullable(read.text));
  }

  /** Gives a key's logarithmic use counter. Needs an LFU eviction policy. */
  objectFreq(key: Key): Result<S, S['integer'] | null> {
    return this.send('OBJECT FREQ', [key]);
  }

  /** Gives the seconds since a key was last used. Fails under an LFU eviction policy. */
  objectIdletime(key: Key): Result<S, S['integer'] | null> {
    return this.send('OBJECT IDLETIME', [key]);
  }

  /** Counts the server's references to a key's value. */
  objectRefcount(key: Key): Result<S, S['integer'] | null> {
    return this.send('OBJECT REFCOUNT', [key]);
  }

  /** Waits until enough replicas have the earlier writes, or for `timeout` milliseconds, and says how many do. */
  wait(replicas: number, timeout: Duration): Result<S, S['integer']> {
    return this.send('WAIT', [replicas, inUnit('milliseconds', timeout, 'timeout')]);
  }

  /** Waits until the earlier writes are in enough append-only files, or for `timeout` milliseconds. Needs 7.2. */
  waitaof(local: number, replicas: number, timeout: Duration): Result<S, FsyncCounts> {
    return this.send('WAITAOF', [local, replicas, inUnit('milliseconds', timeout, 'timeout')], fsyncCounts);
  }
}
