import type { Argument } from '../../protocol/reply.js';
import {
  type AtMostOne,
  flag,
  needing,
  optionTable,
  type OptionWriter,
  valued,
  withCount,
  withEach,
} from '../arguments.js';
import { CommandGroup, type Key, type OneOrMore, type Result, type Surface } from '../group.js';
import { type InterCardOptions, type Limit, limit, withInterCardOptions } from './shared-options.js';
import { membersFor, type ScoredMember, scoreWriters, withScoresOption, type WithScoresOptions } from './scores.js';

/** An end of a range of scores: a number or an infinity, or text such as `'(5'` to leave that score out. */
export type ScoreBound = number | string;

/** An end of a range of members: `'[a'` takes `a` in, `'(a'` leaves it out, and `'-'` and `'+'` are open. */
export type LexBound = string | Uint8Array;

/** Options of `zrangebylex` and `zrevrangebylex`. */
export interface LimitOptions {
  /** Return only this window of the range. */
  limit?: Limit | undefined;
}

/** Options of `zrangebyscore` and `zrevrangebyscore`. */
export interface ZRangeByScoreOptions extends LimitOptions, WithScoresOptions {}

/** Options of `zrangestore`. `limit` needs `byScore` or `byLex`. */
export type ZRangeStoreOptions = AtMostOne<{
  /** `start` and `stop` are scores, not ranks. */
  byScore: boolean;
  /** `start` and `stop` are members, in a set whose scores are all equal. */
  byLex: boolean;
}> &
  LimitOptions & {
    /** Go from high to low. By score or by member, `start` is then the high end. */
    rev?: boolean | undefined;
  };

/** Options of `zrange`. */
export type ZRangeOptions = ZRangeStoreOptions & AtMostOne<{ byLex: boolean } & Required<WithScoresOptions>>;

/** Options of `zinterstore` and `zunionstore`. */
export interface ZCombineStoreOptions {
  /** A factor for the scores of each key, in order. */
  weights?: readonly number[] | undefined;
  /** How a member's scores become one. Default `'SUM'`. */
  aggregate?: 'SUM' | 'MIN' | 'MAX' | undefined;
}

/** Options of `zinter` and `zunion`. */
export interface ZCombineOptions extends ZCombineStoreOptions, WithScoresOptions {}

const rangeWriters = {
  byScore: flag('BYSCORE'),
  byLex: flag('BYLEX'),
  rev: flag('REV'),
  limit: needing(['byScore', 'byLex'], limit),
};
const withRangeStoreOptions = optionTable<ZRangeStoreOptions>(rangeWriters, ['byScore', 'byLex']);
const withRangeOptions = optionTable<ZRangeOptions>(
  { ...rangeWriters, ...scoreWriters },
  ['byScore', 'byLex'],
  ['byLex', 'withScores'],
);
const withByScoreOptions = optionTable<ZRangeByScoreOptions>({ ...scoreWriters, limit });
const withLimitOptions = optionTable<LimitOptions>({ limit });

const weights: OptionWriter = (args, given) => {
  args.push('WEIGHTS');
  withEach(args, given as number[]);
};
const combineWriters = { weights, aggregate: valued('AGGREGATE') };
const withCombineStoreOptions = optionTable<ZCombineStoreOptions>(combineWriters);
const withCombineOptions = optionTable<ZCombineOptions>({ ...combineWriters, ...scoreWriters });

/** Commands on ranges and combinations of sorted sets. */
export abstract class SortedSetRangeCommands<S extends Surface> extends CommandGroup<S> {
  /** Reads a range of members with their scores, by rank or by score. */
  zrange(
    key: Key,
    start: Argument,
    stop: Argument,
    options: ZRangeOptions & { withScores: true },
  ): Result<S, ScoredMember<S['text']>[]>;
  /** Reads a range of members: by rank, where negative ranks count from the end, by score or by member. */
  zrange(
    key: Key,
    start: Argument,
    stop: Argument,
    options?: ZRangeOptions & { withScores?: false },
  ): Result<S, S['text'][]>;
  /** Reads a range of members. */
  zrange(
    key: Key,
    start: Argument,
    stop: Argument,
    options?: ZRangeOptions,
  ): Result<S, S['text'][] | ScoredMember<S['text']>[]>;
  zrange(key: Key, start: Argument, stop: Argument, options?: ZRangeOptions): unknown {
    return this.send('ZRANGE', withRangeOptions([key, start, stop], options), membersFor(options));
  }

  /** Saves the result of `zrange` as a sorted set, and returns its size. */
  zrangestore(
    destination: Key,
    source: Key,
    start: Argument,
    stop: Argument,
    options?: ZRangeStoreOptions,
  ): Result<S, S['integer']> {
    return this.send('ZRANGESTORE', withRangeStoreOptions([destination, source, start, stop], options));
  }

  /** Reads members and scores by rank, highest first. */
  zrevrange(key: Key, start: number, stop: number, options: { withScores: true }): Result<S, ScoredMember<S['text']>[]>;
  /** Reads members by rank, highest first. The older form of `zrange` with `rev`. */
  zrevrange(key: Key, start: number, stop: number, options?: { withScores?: false }): Result<S, S['text'][]>;
  /** Reads members by rank, highest first. */
  zrevrange(
    key: Key,
    start: number,
    stop: number,
    options?: WithScoresOptions,
  ): Result<S, S['text'][] | ScoredMember<S['text']>[]>;
  zrevrange(key: Key, start: number, stop: number, options?: WithScoresOptions): unknown {
    return this.send('ZREVRANGE', withScoresOption([key, start, stop], options), membersFor(options));
  }

  /** Reads the members and scores between two scores, lowest first. */
  zrangebyscore(
    key: Key,
    min: ScoreBound,
    max: ScoreBound,
    options: LimitOptions & { withScores: true },
  ): Result<S, ScoredMember<S['text']>[]>;
  /** Reads the members between two scores, lowest first. The older form of `zrange` with `byScore`. */
  zrangebyscore(
    key: Key,
    min: ScoreBound,
    max: ScoreBound,
    options?: LimitOptions & { withScores?: false },
  ): Result<S, S['text'][]>;
  /** Reads the members between two scores, lowest first. */
  zrangebyscore(
    key: Key,
    min: ScoreBound,
    max: ScoreBound,
    options?: ZRangeByScoreOptions,
  ): Result<S, S['text'][] | ScoredMember<S['text']>[]>;
  zrangebyscore(key: Key, min: ScoreBound, max: ScoreBound, options?: ZRangeByScoreOptions): unknown {
    return this.send('ZRANGEBYSCORE', withByScoreOptions([key, min, max], options), membersFor(options));
  }

  /** Reads the members and scores between two scores, highest first. */
  zrevrangebyscore(
    key: Key,
    max: ScoreBound,
    min: ScoreBound,
    options: LimitOptions & { withScores: true },
  ): Result<S, ScoredMember<S['text']>[]>;
  /** Reads the members between two scores, highest first. The older form of `zrange` with `byScore` and `rev`. */
  zrevrangebyscore(
    key: Key,
    max: ScoreBound,
    min: ScoreBound,
    options?: LimitOptions & { withScores?: false },
  ): Result<S, S['text'][]>;
  /** Reads the members between two scores, highest first. */
  zrevrangebyscore(
    key: Key,
    max: ScoreBound,
    min: ScoreBound,
    options?: ZRangeByScoreOptions,
  ): Result<S, S['text'][] | ScoredMember<S['text']>[]>;
  zrevrangebyscore(key: Key, max: ScoreBound, min: ScoreBound, options?: ZRangeByScoreOptions): unknown {
    return this.send('ZREVRANGEBYSCORE', withByScoreOptions([key, max, min], options), membersFor(options));
  }

  /** Reads the members between two others, in byte order. The older form of `zrange` with `byLex`. */
  zrangebylex(key: Key, min: LexBound, max: LexBound, options?: LimitOptions): Result<S, S['text'][]> {
    return this.send('ZRANGEBYLEX', withLimitOptions([key, min, max], options));
  }

  /** Reads the members between two others, backwards. The older form of `zrange` with `byLex` and `rev`. */
  zrevrangebylex(key: Key, max: LexBound, min: LexBound, options?: LimitOptions): Result<S, S['text'][]> {
    return this.send('ZREVRANGEBYLEX', withLimitOptions([key, max, min], options));
  }

  /** Counts the members between two scores. */
  zcount(key: Key, min: ScoreBound, max: ScoreBound): Result<S, S['integer']> {
    return this.send('ZCOUNT', [key, min, max]);
  }

  /** Counts the members between two others, in a set whose scores are all equal. */
  zlexcount(key: Key, min: LexBound, max: LexBound): Result<S, S['integer']> {
    return this.send('ZLEXCOUNT', [key, min, max]);
  }

  /** Removes the members between two ranks, both included, and counts them. */
  zremrangebyrank(key: Key, start: number, stop: number): Result<S, S['integer']> {
    return this.send('ZREMRANGEBYRANK', [key, start, stop]);
  }

  /** Removes the members between two scores and counts them. */
  zremrangebyscore(key: Key, min: ScoreBound, max: ScoreBound): Result<S, S['integer']> {
    return this.send('ZREMRANGEBYSCORE', [key, min, max]);
  }

  /** Removes the members between two others and counts them. */
  zremrangebylex(key: Key, min: LexBound, max: LexBound): Result<S, S['integer']> {
    return this.send('ZREMRANGEBYLEX', [key, min, max]);
  }

  /** Lists the members that all of the sets have, with their combined scores. */
  zinter(keys: OneOrMore<Key>, options: ZCombineOptions & { withScores: true }): Result<S, ScoredMember<S['text']>[]>;
  /** Lists the members that all of the sets have, by combined score. */
  zinter(keys: OneOrMore<Key>, options?: ZCombineOptions & { withScores?: false }): Result<S, S['text'][]>;
  /** Lists the members that all of the sets have. */
  zinter(keys: OneOrMore<Key>, options?: ZCombineOptions): Result<S, S['text'][] | ScoredMember<S['text']>[]>;
  zinter(keys: OneOrMore<Key>, options?: ZCombineOptions): unknown {
    return this.send('ZINTER', withCombineOptions(withCount([], keys), options), membersFor(options));
  }

  /** Counts the members that all of the sets have. */
  zintercard(keys: OneOrMore<Key>, options?: InterCardOptions): Result<S, S['integer']> {
    return this.send('ZINTERCARD', withInterCardOptions(withCount([], keys), options));
  }

  /** Saves the result of `zinter` as a sorted set, and returns its size. */
  zinterstore(destination: Key, keys: OneOrMore<Key>, options?: ZCombineStoreOptions): Result<S, S['integer']> {
    return this.send('ZINTERSTORE', withCombineStoreOptions(withCount([destination], keys), options));
  }

  /** Lists the members that any of the sets has, with their combined scores. */
  zunion(keys: OneOrMore<Key>, options: ZCombineOptions & { withScores: true }): Result<S, ScoredMember<S['text']>[]>;
  /** Lists the members that any of the sets has, by combined score. */
  zunion(keys: OneOrMore<Key>, options?: ZCombineOptions & { withScores?: false }): Result<S, S['text'][]>;
  /** Lists the members that any of the sets has. */
  zunion(keys: OneOrMore<Key>, options?: ZCombineOptions): Result<S, S['text'][] | ScoredMember<S['text']>[]>;
  zunion(keys: OneOrMore<Key>, options?: ZCombineOptions): unknown {
    return this.send('ZUNION', withCombineOptions(withCount([], keys), options), membersFor(options));
  }

  /** Saves the result of `zunion` as a sorted set, and returns its size. */
  zunionstore(destination: Key, keys: OneOrMore<Key>, options?: ZCombineStoreOptions): Result<S, S['integer']> {
    return this.send('ZUNIONSTORE', withCombineStoreOptions(withCount([destination], keys), options));
  }

  /** Lists the members of the first set that none of the others has, with their scores. */
  zdiff(keys: OneOrMore<Key>, options: { withScores: true }): Result<S, ScoredMember<S['text']>[]>;
  /** Lists the members of the first set that none of the others has, by score. */
  zdiff(keys: OneOrMore<Key>, options?: { withScores?: false }): Result<S, S['text'][]>;
  /** Lists the members of the first set that none of the others has. */
  zdiff(keys: OneOrMore<Key>, options?: WithScoresOptions): Result<S, S['text'][] | ScoredMember<S['text']>[]>;
  zdiff(keys: OneOrMore<Key>, options?: WithScoresOptions): unknown {
    return this.send('ZDIFF', withScoresOption(withCount([], keys), options), membersFor(options));
  }

  /** Saves the result of `zdiff` as a sorted set, and returns its size. */
  zdiffstore(destination: Key, keys: OneOrMore<Key>): Result<S, S['integer']> {
    return this.send('ZDIFFSTORE', withCount([destination], keys));
  }
}
