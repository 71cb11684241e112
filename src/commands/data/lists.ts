import type { Duration } from '../../config/duration.js';
import type { Argument } from '../../protocol/reply.js';
import { inSeconds, optionTable, valued, withCount, withEach, withOptional } from '../arguments.js';
import { CommandGroup, type Key, type OneOrMore, type Result, type Surface } from '../group.js';
import * as read from '../readers.js';
import { type CountOptions, withCountOptions } from './shared-options.js';

/** A list's head (`'LEFT'`) or tail (`'RIGHT'`). */
export type ListEnd = 'LEFT' | 'RIGHT';

/** An item, and the list that it was taken from. */
export interface PoppedValue<Text = string> {
  key: Text;
  value: Text;
}

/** Items, and the list that they were taken from. */
export interface PoppedValues<Text = string> {
  key: Text;
  values: Text[];
}

/** Options of `lpos`. */
export interface LPosOptions {
  /** Start at this match: 2 is the second, and -1 the last, searching backwards. */
  rank?: number | undefined;
  /** Give a list of up to this many matches; 0 for all. */
  count?: number | undefined;
  /** Look at no more than this many items. */
  maxLen?: number | undefined;
}

const withPosOptions = optionTable<LPosOptions>({
  rank: valued('RANK'),
  count: valued('COUNT'),
  maxLen: valued('MAXLEN'),
});

const poppedValue = read.keyed('value', read.asIs);
const poppedValues = read.keyed('values', read.asIs);

/** Commands on lists. */
export abstract class ListCommands<S extends Surface> extends CommandGroup<S> {
  /** Adds items at the head, one after another, and returns the new length. */
  lpush(key: Key, values: OneOrMore<Argument>): Result<S, S['integer']> {
    return this.send('LPUSH', withEach([key], values));
  }

  /** Adds items at the tail and returns the new length. */
  rpush(key: Key, values: OneOrMore<Argument>): Result<S, S['integer']> {
    return this.send('RPUSH', withEach([key], values));
  }

  /** Adds items at the head only if the list exists, and returns its length. */
  lpushx(key: Key, values: OneOrMore<Argument>): Result<S, S['integer']> {
    return this.send('LPUSHX', withEach([key], values));
  }

  /** Adds items at the tail only if the list exists, and returns its length. */
  rpushx(key: Key, values: OneOrMore<Argument>): Result<S, S['integer']> {
    return this.send('RPUSHX', withEach([key], values));
  }

  /** Takes the first item, or gives null for a missing key. */
  lpop(key: Key): Result<S, S['text'] | null>;
  /** Takes up to `count` items from the head, or gives null for a missing key. */
  lpop(key: Key, count: number): Result<S, S['text'][] | null>;
  lpop(key: Key, count?: number): unknown {
    return this.send('LPOP', withOptional([key], count));
  }

  /** Takes the last item, or gives null for a missing key. */
  rpop(key: Key): Result<S, S['text'] | null>;
  /** Takes up to `count` items from the tail, or gives null for a missing key. */
  rpop(key: Key, count: number): Result<S, S['text'][] | null>;
  rpop(key: Key, count?: number): unknown {
    return this.send('RPOP', withOptional([key], count));
  }

  /** Takes items from the first of the lists that has any. */
  lmpop(keys: OneOrMore<Key>, from: ListEnd, options?: CountOptions): Result<S, PoppedValues<S['text']> | null> {
    return this.send('LMPOP', withCountOptions([...withCount([], keys), from], options), poppedValues);
  }

  /** Counts a list's items. */
  llen(key: Key): Result<S, S['integer']> {
    return this.send('LLEN', [key]);
  }

  /** Reads the item at an index. Negative indexes count from the tail. */
  lindex(key: Key, index: number): Result<S, S['text'] | null> {
    return this.send('LINDEX', [key, index]);
  }

  /** Reads the items from `start` to `stop`, both included. Negative indexes count from the tail. */
  lrange(key: Key, start: number, stop: number): Result<S, S['text'][]> {
    return this.send('LRANGE', [key, start, stop]);
  }

  /** Finds the indexes at which a list holds a value. */
  lpos(key: Key, value: Argument, options: LPosOptions & { count: number }): Result<S, S['integer'][]>;
  /** Finds the index at which a list holds a value, or gives null. */
  lpos(key: Key, value: Argument, options?: LPosOptions & { count?: undefined }): Result<S, S['integer'] | null>;
  /** Finds where a list holds a value. */
  lpos(key: Key, value: Argument, options?: LPosOptions): Result<S, S['integer'][] | S['integer'] | null>;
  lpos(key: Key, value: Argument, options?: LPosOptions): unknown {
    return this.send('LPOS', withPosOptions([key, value], options));
  }

  /** Adds an item next to the first `pivot`. Returns the new length: -1 without the pivot, 0 without the key. */
  linsert(key: Key, where: 'BEFORE' | 'AFTER', pivot: Argument, value: Argument): Result<S, S['integer']> {
    return this.send('LINSERT', [key, where, pivot, value]);
  }

  /** Replaces the item at an index. */
  lset(key: Key, index: number, value: Argument): Result<S, 'OK'> {
    return this.send('LSET', [key, index, value]);
  }

  /** Removes up to `count` copies of a value (from the tail if negative, all if 0) and counts them. */
  lrem(key: Key, count: number, value: Argument): Result<S, S['integer']> {
    return this.send('LREM', [key, count, value]);
  }

  /** Keeps only the items from `start` to `stop`, both included. */
  ltrim(key: Key, start: number, stop: number): Result<S, 'OK'> {
    return this.send('LTRIM', [key, start, stop]);
  }

  /** Moves one item between the ends of two lists, and returns it. */
  lmove(source: Key, destination: Key, from: ListEnd, to: ListEnd): Result<S, S['text'] | null> {
    return this.send('LMOVE', [source, destination, from, to]);
  }

  /** Moves one list's last item to the head of another. The older form of `lmove`. */
  rpoplpush(source: Key, destination: Key): Result<S, S['text'] | null> {
    return this.send('RPOPLPUSH', [source, destination]);
  }

  /** Takes the first item of the first list that has one, waiting up to `timeout` seconds (0 for ever). */
  blpop(keys: OneOrMore<Key>, timeout: Duration): Result<S, PoppedValue<S['text']> | null> {
    return this.send('BLPOP', [...withEach([], keys), inSeconds(timeout, 'timeout')], poppedValue);
  }

  /** Takes the last item of the first list that has one, waiting up to `timeout` seconds (0 for ever). */
  brpop(keys: OneOrMore<Key>, timeout: Duration): Result<S, PoppedValue<S['text']> | null> {
    return this.send('BRPOP', [...withEach([], keys), inSeconds(timeout, 'timeout')], poppedValue);
  }

  /** Does `lmpop`, waiting up to `timeout` seconds (0 for ever) for an item. */
  blmpop(
    timeout: Duration,
    keys: OneOrMore<Key>,
    from: ListEnd,
    options?: CountOptions,
  ): Result<S, PoppedValues<S['text']> | null> {
    const args = withCount([inSeconds(timeout, 'timeout')], keys);
    return this.send('BLMPOP', withCountOptions([...args, from], options), poppedValues);
  }

  /** Does `lmove`, waiting up to `timeout` seconds (0 for ever) for an item. */
  blmove(source: Key, destination: Key, from: ListEnd, to: ListEnd, timeout: Duration): Result<S, S['text'] | null> {
    return this.send('BLMOVE', [source, destination, from, to, inSeconds(timeout, 'timeout')]);
  }

  /** Does `rpoplpush`, waiting up to `timeout` seconds (0 for ever) for an item. The older form of `blmove`. */
  brpoplpush(source: Key, destination: Key, timeout: Duration): Result<S, S['text'] | null> {
    return this.send('BRPOPLPUSH', [source, destination, inSeconds(timeout, 'timeout')]);
  }
}
