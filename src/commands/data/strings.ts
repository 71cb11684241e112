import type { Duration } from '../../config/duration.js';
import type { Argument, Reply } from '../../protocol/reply.js';
import {
  type AtMostOne,
  flag,
  inUnit,
  needing,
  optionTable,
  type PairsOf,
  valued,
  withEach,
  withPairs,
} from '../arguments.js';
import {
  type Arguments,
  CommandGroup,
  type Key,
  type OneOrMore,
  Refused,
  type Result,
  type Surface,
} from '../group.js';
import * as read from '../readers.js';
import { comparisonNames, comparisonWriters, type ValueConditions } from './comparisons.js';
import { expiryNames, expiryWriters, type GetExOptions, withGetExOptions, type WriteExpiry } from './shared-options.js';

/** Options of `set`. */
export type SetOptions = AtMostOne<
  {
    /** Only if the key does not exist. */
    nx: boolean;
    /** Only if the key exists. */
    xx: boolean;
  } & ValueConditions
> &
  WriteExpiry & {
    /** Return the value that was there before. */
    get?: boolean | undefined;
  };

const withSetOptions = optionTable<SetOptions>(
  {
    nx: flag('NX'),
    xx: flag('XX'),
    ...comparisonWriters,
    get: flag('GET'),
    ...expiryWriters,
    keepTtl: flag('KEEPTTL'),
  },
  ['nx', 'xx', ...comparisonNames],
  [...expiryNames, 'keepTtl'],
);

/** Options of `msetex`. */
export type MSetExOptions = AtMostOne<{
  /** Only if none of the keys exists. */
  nx: boolean;
  /** Only if all of the keys exist. */
  xx: boolean;
}> &
  WriteExpiry;

const withMSetExOptions = optionTable<MSetExOptions>(
  { nx: flag('NX'), xx: flag('XX'), ...expiryWriters, keepTtl: flag('KEEPTTL') },
  ['nx', 'xx'],
  [...expiryNames, 'keepTtl'],
);

/** Options of `delex`. */
export type DelExOptions = AtMostOne<ValueConditions>;

const withComparison = optionTable<DelExOptions>(comparisonWriters, [...comparisonNames]);

/** A condition that was dropped for lack of a value would delete the key whatever it holds. */
function delExArguments(key: Key, options: DelExOptions | undefined): Arguments {
  const args = withComparison([key], options);
  const unset = args.length === 1 && args[0] === key ? Object.keys(options ?? {})[0] : undefined;
  return unset === undefined ? args : [new Refused(`condition "${unset}" has no value`)];
}

/** Options of `lcs`. */
export type LcsOptions = AtMostOne<{
  /** Return only the length. */
  len: boolean;
  /** Return where the values match. */
  idx: boolean;
}> & {
  /** With `idx`: leave out shorter matches. */
  minMatchLen?: number | undefined;
  /** With `idx`: give each match its `length`. */
  withMatchLen?: boolean | undefined;
};

/** A run of bytes that two values share. Each range is a first and a last offset. */
export interface LcsMatch {
  first: [start: number, end: number];
  second: [start: number, end: number];
  /** Present under `withMatchLen`. */
  length?: number;
}

/** The reply of `lcs` under `idx`. */
export interface LcsMatches {
  /** From the end of the values to their start. */
  matches: LcsMatch[];
  /** The length of the whole subsequence. */
  length: number;
}

const withLcsOptions = optionTable<LcsOptions>(
  {
    len: flag('LEN'),
    idx: flag('IDX'),
    minMatchLen: needing(['idx'], valued('MINMATCHLEN')),
    withMatchLen: needing(['idx'], flag('WITHMATCHLEN')),
  },
  ['len', 'idx'],
);

function lcsMatch(reply: Reply): LcsMatch {
  const [first, second, length] = read.list(reply);
  const range = (ends: Reply | undefined): [number, number] => read.list(ends).map(read.number) as [number, number];
  const match = { first: range(first), second: range(second) };
  return length === undefined ? match : { ...match, length: read.number(length) };
}

function lcsMatches(reply: Reply): LcsMatches {
  const { matches, len } = read.record(reply);
  return { matches: read.list(matches).map(lcsMatch), length: read.number(len) };
}

/** Commands on string values. */
export abstract class StringCommands<S extends Surface> extends CommandGroup<S> {
  /** Reads a key's value, or null if there is none. */
  get(key: Key): Result<S, S['text'] | null> {
    return this.send('GET', [key]);
  }

  /** Stores a value and returns the one it replaced. */
  set(key: Key, value: Argument, options: SetOptions & { get: true }): Result<S, S['text'] | null>;
  /** Stores a value. Gives null when a condition kept it from being stored. */
  set(key: Key, value: Argument, options?: SetOptions & { get?: false }): Result<S, 'OK' | null>;
  /** Stores a value. */
  set(key: Key, value: Argument, options?: SetOptions): Result<S, S['text'] | 'OK' | null>;
  set(key: Key, value: Argument, options?: SetOptions): unknown {
    return this.send('SET', withSetOptions([key, value], options));
  }

  /** Reads a key's value and deletes the key. */
  getdel(key: Key): Result<S, S['text'] | null> {
    return this.send('GETDEL', [key]);
  }

  /** Deletes a key if its value meets the condition; 1 if it did so. Needs Redis 8.4. */
  delex(key: Key, options?: DelExOptions): Result<S, S['integer']> {
    return this.send('DELEX', delExArguments(key, options));
  }

  /** Deletes a key if it holds this value; 1 if it did so. Needs Valkey 9. */
  delifeq(key: Key, value: Argument): Result<S, S['integer']> {
    return this.send('DELIFEQ', [key, value]);
  }

  /** Hashes a key's value into 16 hexadecimal digits, for `ifDeq` and `ifDne`; null without a key. Needs Redis 8.4. */
  digest(key: Key): Result<S, string | null> {
    return this.send('DIGEST', [key], read.nullable(read.text));
  }

  /** Reads a key's value and changes its expiry. */
  getex(key: Key, options?: GetExOptions): Result<S, S['text'] | null> {
    return this.send('GETEX', withGetExOptions([key], options));
  }

  /** Stores a value and returns the one it replaced. The older form of `set` with `get`. */
  getset(key: Key, value: Argument): Result<S, S['text'] | null> {
    return this.send('GETSET', [key, value]);
  }

  /** Stores a value unless the key exists; 1 if it did so. The older form of `set` with `nx`. */
  setnx(key: Key, value: Argument): Result<S, S['integer']> {
    return this.send('SETNX', [key, value]);
  }

  /** Stores a value for some seconds. The older form of `set` with `ex`. */
  setex(key: Key, seconds: Duration, value: Argument): Result<S, 'OK'> {
    return this.send('SETEX', [key, inUnit('seconds', seconds, 'seconds'), value]);
  }

  /** Stores a value for some milliseconds. The older form of `set` with `px`. */
  psetex(key: Key, milliseconds: Duration, value: Argument): Result<S, 'OK'> {
    return this.send('PSETEX', [key, inUnit('milliseconds', milliseconds, 'milliseconds'), value]);
  }

  /** Reads several keys, from any slots, in the order given. */
  mget(keys: OneOrMore<Key>): Result<S, (S['text'] | null)[]> {
    return this.send('MGET', withEach([], keys));
  }

  /** Stores several values, in any slots. Atomic only within a slot. */
  mset<T>(entries: PairsOf<T, Key>): Result<S, 'OK'> {
    return this.send('MSET', withPairs([], entries));
  }

  /** Stores several values in one slot, or none if any of the keys exists; 1 if it stored them. */
  msetnx<T>(entries: PairsOf<T, Key>): Result<S, S['integer']> {
    return this.send('MSETNX', withPairs([], entries));
  }

  /** Stores several values with one expiry; 1 if it stored them. Needs Redis 8.4 or Valkey 9.1. */
  msetex<T>(entries: PairsOf<T, Key>, options?: MSetExOptions): Result<S, S['integer']> {
    const args = withPairs([], entries);
    args.unshift(args.length / 2);
    return this.send('MSETEX', withMSetExOptions(args, options));
  }

  /** Adds one to a counter and returns the new value. */
  incr(key: Key): Result<S, S['integer']> {
    return this.send('INCR', [key]);
  }

  /** Adds a whole number to a counter and returns the new value. */
  incrby(key: Key, increment: number | bigint): Result<S, S['integer']> {
    return this.send('INCRBY', [key, increment]);
  }

  /** Adds a fraction to a stored number and returns the sum, as the nearest double. */
  incrbyfloat(key: Key, increment: number | string): Result<S, number> {
    return this.send('INCRBYFLOAT', [key, increment], read.number);
  }

  /** Takes one from a counter and returns the new value. */
  decr(key: Key): Result<S, S['integer']> {
    return this.send('DECR', [key]);
  }

  /** Takes a whole number from a counter and returns the new value. */
  decrby(key: Key, decrement: number | bigint): Result<S, S['integer']> {
    return this.send('DECRBY', [key, decrement]);
  }

  /** Adds bytes to the end of a value and returns its new length. */
  append(key: Key, value: Argument): Result<S, S['integer']> {
    return this.send('APPEND', [key, value]);
  }

  /** Counts a value's bytes; 0 for a missing key. */
  strlen(key: Key): Result<S, S['integer']> {
    return this.send('STRLEN', [key]);
  }

  /** Reads the bytes from `start` to `end`, both included. Negative offsets count from the end. */
  getrange(key: Key, start: number, end: number): Result<S, S['text']> {
    return this.send('GETRANGE', [key, start, end]);
  }

  /** Reads part of a value. The older name of `getrange`. */
  substr(key: Key, start: number, end: number): Result<S, S['text']> {
    return this.send('SUBSTR', [key, start, end]);
  }

  /** Overwrites a value from a byte offset on, padding with zero bytes, and returns its new length. */
  setrange(key: Key, offset: number, value: Argument): Result<S, S['integer']> {
    return this.send('SETRANGE', [key, offset, value]);
  }

  /** Measures the longest subsequence that two values share. */
  lcs(key1: Key, key2: Key, options: LcsOptions & { len: true }): Result<S, S['integer']>;
  /** Locates the longest subsequence that two values share. */
  lcs(key1: Key, key2: Key, options: LcsOptions & { idx: true }): Result<S, LcsMatches>;
  /** Gives the longest subsequence that two values share. */
  lcs(key1: Key, key2: Key, options?: LcsOptions & { len?: false; idx?: false }): Result<S, S['text']>;
  /** Gives, measures or locates the longest subsequence that two values share. */
  lcs(key1: Key, key2: Key, options?: LcsOptions): Result<S, S['text'] | S['integer'] | LcsMatches>;
  lcs(key1: Key, key2: Key, options?: LcsOptions): unknown {
    return this.send('LCS', withLcsOptions([key1, key2], options), options?.idx ? lcsMatches : undefined);
  }
}
