import type { Duration } from '../../config/duration.js';
import type { Argument, Reply } from '../../protocol/reply.js';
import {
  type AtMostOne,
  flag,
  inUnit,
  optionTable,
  type Pairs,
  type PairsOf,
  withCount,
  whole,
  withEach,
  withOptional,
  withPairs,
} from '../arguments.js';
import { type Arguments, CommandGroup, type Key, type OneOrMore, type Result, type Surface } from '../group.js';
import * as read from '../readers.js';
import {
  conditionWriters,
  type Cursor,
  type ExpiryConditions,
  expiryNames,
  expiryWriters,
  type GetExOptions,
  type ScanStepOptions,
  scanWriters,
  withGetExOptions,
  type WriteExpiry,
} from './shared-options.js';

/** A hash's field with its value. */
export interface HashEntry<Text = string> {
  field: Text;
  value: Text;
}

/** Options of `hexpire` and its kin. */
export type HExpireOptions = AtMostOne<ExpiryConditions>;

/** Options of `hsetex`. */
export type HSetExOptions = AtMostOne<{
  /** Only if none of the fields exists. */
  fnx: boolean;
  /** Only if all of the fields exist. */
  fxx: boolean;
}> &
  AtMostOne<{
    /** Only if the key does not exist. Needs Valkey 9.1. */
    nx: boolean;
    /** Only if the key exists. Needs Valkey 9.1. */
    xx: boolean;
  }> &
  WriteExpiry;

/** Options of `hrandfield`. */
export interface HRandFieldOptions {
  /** Give each field with its value. */
  withValues?: boolean | undefined;
}

/** Options of `hscan`. */
export interface HScanOptions extends ScanStepOptions {
  /** Give only the fields' names. Needs Redis 7.4 or Valkey 8. */
  noValues?: boolean | undefined;
}

const withCondition = optionTable<HExpireOptions>(conditionWriters, ['nx', 'xx', 'gt', 'lt']);
const withSetExOptions = optionTable<HSetExOptions>(
  { nx: flag('NX'), xx: flag('XX'), fnx: flag('FNX'), fxx: flag('FXX'), ...expiryWriters, keepTtl: flag('KEEPTTL') },
  ['nx', 'xx'],
  ['fnx', 'fxx'],
  [...expiryNames, 'keepTtl'],
);
const withRandomOptions = optionTable<HRandFieldOptions>({ withValues: flag('WITHVALUES') });
const withScanOptions = optionTable<HScanOptions>({ ...scanWriters, noValues: flag('NOVALUES') });

function withFields(args: Arguments, fields: OneOrMore<Argument>): Arguments {
  args.push('FIELDS');
  return withCount(args, fields);
}

function entries(reply: Reply): HashEntry<Reply>[] {
  return read.pairs(reply).map(([field, value]) => ({ field, value }));
}

const entryStep = read.scanStep('entries', entries);
const fieldStep = read.scanStep('fields', read.asIs);

/** Commands on hashes. */
export abstract class HashCommands<S extends Surface> extends CommandGroup<S> {
  /** Reads a field's value, or null if there is none. */
  hget(key: Key, field: Argument): Result<S, S['text'] | null> {
    return this.send('HGET', [key, field]);
  }

  /** Reads several fields, in the order given. */
  hmget(key: Key, fields: OneOrMore<Argument>): Result<S, (S['text'] | null)[]> {
    return this.send('HMGET', withEach([key], fields));
  }

  /** Reads a whole hash; `{}` for a missing key. Names are read as UTF-8: use `hscan` for binary ones. */
  hgetall(key: Key): Result<S, Record<string, S['text']>> {
    return this.send('HGETALL', [key], read.record);
  }

  /** Stores fields and counts the new ones. */
  hset<T>(key: Key, fields: PairsOf<T>): Result<S, S['integer']>;
  /** Stores one field; 1 if it is new. */
  hset(key: Key, field: Argument, value: Argument): Result<S, S['integer']>;
  hset(key: Key, fields: Pairs | Argument, value?: Argument): unknown {
    const isOneField = value !== undefined || typeof fields === 'string';
    return this.send(
      'HSET',
      isOneField ? [key, fields as Argument, value as Argument] : withPairs([key], fields as Pairs),
    );
  }

  /** Stores fields. The older form of `hset`. */
  hmset<T>(key: Key, fields: PairsOf<T>): Result<S, 'OK'> {
    return this.send('HMSET', withPairs([key], fields));
  }

  /** Stores a field unless it exists; 1 if it did so. */
  hsetnx(key: Key, field: Argument, value: Argument): Result<S, S['integer']> {
    return this.send('HSETNX', [key, field, value]);
  }

  /** Deletes fields and counts those that existed. */
  hdel(key: Key, fields: OneOrMore<Argument>): Result<S, S['integer']> {
    return this.send('HDEL', withEach([key], fields));
  }

  /** Gives 1 if a field exists, else 0. */
  hexists(key: Key, field: Argument): Result<S, S['integer']> {
    return this.send('HEXISTS', [key, field]);
  }

  /** Adds a whole number to a field and returns the new value. */
  hincrby(key: Key, field: Argument, increment: number | bigint): Result<S, S['integer']> {
    return this.send('HINCRBY', [key, field, increment]);
  }

  /** Adds a fraction to a field and returns the sum, as the nearest double. */
  hincrbyfloat(key: Key, field: Argument, increment: number | string): Result<S, number> {
    return this.send('HINCRBYFLOAT', [key, field, increment], read.number);
  }

  /** Lists the names of a hash's fields. */
  hkeys(key: Key): Result<S, S['text'][]> {
    return this.send('HKEYS', [key]);
  }

  /** Lists the values of a hash's fields. */
  hvals(key: Key): Result<S, S['text'][]> {
    return this.send('HVALS', [key]);
  }

  /** Counts a hash's fields. */
  hlen(key: Key): Result<S, S['integer']> {
    return this.send('HLEN', [key]);
  }

  /** Counts the bytes of a field's value; 0 for a missing field. */
  hstrlen(key: Key, field: Argument): Result<S, S['integer']> {
    return this.send('HSTRLEN', [key, field]);
  }

  /** Picks any field's name, or null for a missing key. */
  hrandfield(key: Key): Result<S, S['text'] | null>;
  /** Picks up to `count` fields with their values. A negative count allows repeats. */
  hrandfield(key: Key, count: number, options: { withValues: true }): Result<S, HashEntry<S['text']>[]>;
  /** Picks up to `count` names of fields. A negative count allows repeats. */
  hrandfield(key: Key, count: number, options?: { withValues?: false }): Result<S, S['text'][]>;
  /** Picks up to `count` fields. */
  hrandfield(key: Key, count: number, options?: HRandFieldOptions): Result<S, S['text'][] | HashEntry<S['text']>[]>;
  hrandfield(key: Key, count?: number, options?: HRandFieldOptions): unknown {
    const args = withRandomOptions(withOptional([key], count), options);
    return this.send('HRANDFIELD', args, options?.withValues ? entries : undefined);
  }

  /** Takes one step through the names of a hash's fields. */
  hscan(
    key: Key,
    cursor: Cursor,
    options: HScanOptions & { noValues: true },
  ): Result<S, { cursor: string; fields: S['text'][] }>;
  /** Takes one step through a hash's fields and values. */
  hscan(
    key: Key,
    cursor: Cursor,
    options?: HScanOptions & { noValues?: false },
  ): Result<S, { cursor: string; entries: HashEntry<S['text']>[] }>;
  /** Takes one step through a hash. */
  hscan(
    key: Key,
    cursor: Cursor,
    options?: HScanOptions,
  ): Result<S, { cursor: string; fields: S['text'][] } | { cursor: string; entries: HashEntry<S['text']>[] }>;
  hscan(key: Key, cursor: Cursor, options?: HScanOptions): unknown {
    return this.send('HSCAN', withScanOptions([key, cursor], options), options?.noValues ? fieldStep : entryStep);
  }

  /** Reads fields and deletes them. Needs Redis 8 or Valkey 9.1. */
  hgetdel(key: Key, fields: OneOrMore<Argument>): Result<S, (S['text'] | null)[]> {
    return this.send('HGETDEL', withFields([key], fields));
  }

  /** Reads fields and changes their expiry. Needs Redis 8 or Valkey 9. */
  hgetex(key: Key, fields: OneOrMore<Argument>, options?: GetExOptions): Result<S, (S['text'] | null)[]> {
    return this.send('HGETEX', withFields(withGetExOptions([key], options), fields));
  }

  /** Stores fields with an expiry, all or none; 1 if it stored them. Needs Redis 8 or Valkey 9. */
  hsetex<T>(key: Key, fields: PairsOf<T>, options?: HSetExOptions): Result<S, S['integer']> {
    const pairs = withPairs([], fields);
    return this.send('HSETEX', withSetExOptions([key], options).concat('FIELDS', pairs.length / 2, pairs));
  }

  /** Makes fields expire after some seconds. Each: 1 set, 0 not set, 2 deleted, -2 missing. Redis 7.4, Valkey 9. */
  hexpire(
    key: Key,
    seconds: Duration,
    fields: OneOrMore<Argument>,
    options?: HExpireOptions,
  ): Result<S, S['integer'][]> {
    return this.send(
      'HEXPIRE',
      withFields(withCondition([key, inUnit('seconds', seconds, 'seconds')], options), fields),
    );
  }

  /** Makes fields expire after some milliseconds, with the results of `hexpire`. Redis 7.4, Valkey 9. */
  hpexpire(
    key: Key,
    milliseconds: Duration,
    fields: OneOrMore<Argument>,
    options?: HExpireOptions,
  ): Result<S, S['integer'][]> {
    const args = withCondition([key, inUnit('milliseconds', milliseconds, 'milliseconds')], options);
    return this.send('HPEXPIRE', withFields(args, fields));
  }

  /** Makes fields expire at a Unix time in seconds, with the results of `hexpire`. Redis 7.4, Valkey 9. */
  hexpireat(
    key: Key,
    unixSeconds: number | bigint,
    fields: OneOrMore<Argument>,
    options?: HExpireOptions,
  ): Result<S, S['integer'][]> {
    return this.send(
      'HEXPIREAT',
      withFields(withCondition([key, whole('seconds', unixSeconds, 'unixSeconds')], options), fields),
    );
  }

  /** Makes fields expire at a Unix time in milliseconds, with the results of `hexpire`. Redis 7.4, Valkey 9. */
  hpexpireat(
    key: Key,
    unixMilliseconds: number | bigint,
    fields: OneOrMore<Argument>,
    options?: HExpireOptions,
  ): Result<S, S['integer'][]> {
    return this.send(
      'HPEXPIREAT',
      withFields(withCondition([key, whole('milliseconds', unixMilliseconds, 'unixMilliseconds')], options), fields),
    );
  }

  /** Gives the seconds that each field has left: -1 without an expiry, -2 without a field. Redis 7.4, Valkey 9. */
  httl(key: Key, fields: OneOrMore<Argument>): Result<S, S['integer'][]> {
    return this.send('HTTL', withFields([key], fields));
  }

  /** Gives the milliseconds that each field has left, or -1 or -2 as `httl` does. Redis 7.4, Valkey 9. */
  hpttl(key: Key, fields: OneOrMore<Argument>): Result<S, S['integer'][]> {
    return this.send('HPTTL', withFields([key], fields));
  }

  /** Gives each field's expiry as Unix seconds, or -1 or -2 as `httl` does. Redis 7.4, Valkey 9. */
  hexpiretime(key: Key, fields: OneOrMore<Argument>): Result<S, S['integer'][]> {
    return this.send('HEXPIRETIME', withFields([key], fields));
  }

  /** Gives each field's expiry as Unix milliseconds, or -1 or -2 as `httl` does. Redis 7.4, Valkey 9. */
  hpexpiretime(key: Key, fields: OneOrMore<Argument>): Result<S, S['integer'][]> {
    return this.send('HPEXPIRETIME', withFields([key], fields));
  }

  /** Removes the expiry of fields. Each gives 1 removed, -1 had none or -2 missing. Redis 7.4, Valkey 9. */
  hpersist(key: Key, fields: OneOrMore<Argument>): Result<S, S['integer'][]> {
    return this.send('HPERSIST', withFields([key], fields));
  }
}
