import type { Duration } from '../../config/duration.js';
import type { Argument, Reply } from '../../protocol/reply.js';
import {
  type AtMostOne,
  flag,
  inSeconds,
  optionTable,
  withCount,
  withEach,
  withObjects,
  withOptional,
} from '../arguments.js';
import {
  type Arguments,
  CommandGroup,
  type Key,
  type OneOrMore,
  type Reader,
  Refused,
  type Result,
  type Surface,
} from '../group.js';
import * as read from '../readers.js';
import {
  conditionWriters,
  type CountOptions,
  type Cursor,
  type ScanStepOptions,
  scanWriters,
  withCountOptions,
} from './shared-options.js';
import { membersFor, type ScoredMember, scoredMembers, withScoresOption, type WithScoresOptions } from './scores.js';

/** The conditions under which `zadd` writes a member. */
export interface ZAddConditions {
  /** Only add new members. */
  nx: boolean;
  /** Only update existing members. */
  xx: boolean;
  /** Update a member only to a higher score. New members are still added. */
  gt: boolean;
  /** Update a member only to a lower score. New members are still added. */
  lt: boolean;
}

/** Options of `zadd`. `xx` may go with `gt` or `lt`. */
export type ZAddOptions = AtMostOne<Pick<ZAddConditions, 'nx' | 'xx'>> &
  AtMostOne<Omit<ZAddConditions, 'xx'>> & {
    /** Count updated members as well as new ones. */
    ch?: boolean | undefined;
    /** Add to one member's score instead of replacing it. */
    incr?: boolean | undefined;
  };

/** Options of `zrank` and `zrevrank`. */
export interface ZRankOptions {
  /** Give `{ rank, score }`. Needs 7.2. */
  withScore?: boolean | undefined;
}

/** A member's place in a sorted set, from 0, with its score. */
export interface ScoredRank {
  rank: number;
  score: number;
}

/** Options of `zscan`. */
export interface ZScanOptions extends ScanStepOptions {
  /** Give only the members. Needs Valkey 8. */
  noScores?: boolean | undefined;
}

/** A member, and the sorted set that it was taken from. */
export interface PoppedMember<Text = string> extends ScoredMember<Text> {
  key: Text;
}

/** Members, and the sorted set that they were taken from. */
export interface PoppedMembers<Text = string> {
  key: Text;
  members: ScoredMember<Text>[];
}

const withAddOptions = optionTable<ZAddOptions>(
  { ...conditionWriters, ch: flag('CH'), incr: flag('INCR') },
  ['nx', 'xx'],
  ['nx', 'gt', 'lt'],
);
const withRankOptions = optionTable<ZRankOptions>({ withScore: flag('WITHSCORE') });
const withScanOptions = optionTable<ZScanOptions>({ ...scanWriters, noScores: flag('NOSCORES') });

function writeMember(args: Arguments, { score, member }: ScoredMember<Argument>): void {
  if (score === undefined || member === undefined) args.push(new Refused('each item needs `member` and `score`'));
  else args.push(score, member);
}

const scoreOrNull = read.nullable(read.number);
const scoreList = read.listOf(scoreOrNull);
const firstMember: Reader = (reply) => scoredMembers(reply)[0] ?? null;
const poppedMembers = read.keyed('members', scoredMembers);
const scoredStep = read.scanStep('members', scoredMembers);
const memberStep = read.scanStep('members', read.asIs);

const scoredRank = read.nullable((reply): ScoredRank => {
  const [rank, score] = read.list(reply);
  return { rank: read.number(rank), score: read.number(score) };
});

const poppedMember = read.nullable((reply, context): PoppedMember<Reply> => {
  const [key, member, score] = read.list(reply) as [Reply, Reply, Reply];
  return { key: read.key(key, context), member, score: read.number(score) };
});

/** Commands on the members of sorted sets. */
export abstract class SortedSetCommands<S extends Surface> extends CommandGroup<S> {
  /** Adds to a member's score and returns the sum, or null when a condition prevented it. */
  zadd(key: Key, member: ScoredMember<Argument>, options: ZAddOptions & { incr: true }): Result<S, number | null>;
  /** Adds members or updates their scores, and counts the new ones. */
  zadd(
    key: Key,
    members: OneOrMore<ScoredMember<Argument>>,
    options?: ZAddOptions & { incr?: false },
  ): Result<S, S['integer']>;
  /** Adds members or updates their scores. */
  zadd(
    key: Key,
    members: OneOrMore<ScoredMember<Argument>>,
    options?: ZAddOptions,
  ): Result<S, S['integer'] | number | null>;
  zadd(key: Key, members: OneOrMore<ScoredMember<Argument>>, options?: ZAddOptions): unknown {
    const args = withObjects(withAddOptions([key], options), members, '{ member, score }', writeMember);
    return this.send('ZADD', args, options?.incr ? scoreOrNull : undefined);
  }

  /** Adds to a member's score, which starts at 0, and returns the sum. */
  zincrby(key: Key, increment: number, member: Argument): Result<S, number> {
    return this.send('ZINCRBY', [key, increment, member], read.number);
  }

  /** Removes members and counts those that were there. */
  zrem(key: Key, members: OneOrMore<Argument>): Result<S, S['integer']> {
    return this.send('ZREM', withEach([key], members));
  }

  /** Counts a sorted set's members. */
  zcard(key: Key): Result<S, S['integer']> {
    return this.send('ZCARD', [key]);
  }

  /** Reads a member's score, or null if it is not there. */
  zscore(key: Key, member: Argument): Result<S, number | null> {
    return this.send('ZSCORE', [key, member], scoreOrNull);
  }

  /** Reads several members' scores, in the order given. */
  zmscore(key: Key, members: OneOrMore<Argument>): Result<S, (number | null)[]> {
    return this.send('ZMSCORE', withEach([key], members), scoreList);
  }

  /** Gives a member's place from the lowest score, with its score. */
  zrank(key: Key, member: Argument, options: { withScore: true }): Result<S, ScoredRank | null>;
  /** Gives a member's place from the lowest score, starting at 0. */
  zrank(key: Key, member: Argument, options?: { withScore?: false }): Result<S, S['integer'] | null>;
  /** Gives a member's place from the lowest score. */
  zrank(key: Key, member: Argument, options?: ZRankOptions): Result<S, S['integer'] | ScoredRank | null>;
  zrank(key: Key, member: Argument, options?: ZRankOptions): unknown {
    return this.send('ZRANK', withRankOptions([key, member], options), options?.withScore ? scoredRank : undefined);
  }

  /** Gives a member's place from the highest score, with its score. */
  zrevrank(key: Key, member: Argument, options: { withScore: true }): Result<S, ScoredRank | null>;
  /** Gives a member's place from the highest score, starting at 0. */
  zrevrank(key: Key, member: Argument, options?: { withScore?: false }): Result<S, S['integer'] | null>;
  /** Gives a member's place from the highest score. */
  zrevrank(key: Key, member: Argument, options?: ZRankOptions): Result<S, S['integer'] | ScoredRank | null>;
  zrevrank(key: Key, member: Argument, options?: ZRankOptions): unknown {
    return this.send('ZREVRANK', withRankOptions([key, member], options), options?.withScore ? scoredRank : undefined);
  }

  /** Picks any member, or null for a missing key. */
  zrandmember(key: Key): Result<S, S['text'] | null>;
  /** Picks up to `count` members with their scores. A negative count allows repeats. */
  zrandmember(key: Key, count: number, options: { withScores: true }): Result<S, ScoredMember<S['text']>[]>;
  /** Picks up to `count` members. A negative count allows repeats. */
  zrandmember(key: Key, count: number, options?: { withScores?: false }): Result<S, S['text'][]>;
  /** Picks up to `count` members. */
  zrandmember(key: Key, count: number, options?: WithScoresOptions): Result<S, S['text'][] | ScoredMember<S['text']>[]>;
  zrandmember(key: Key, count?: number, options?: WithScoresOptions): unknown {
    return this.send('ZRANDMEMBER', withScoresOption(withOptional([key], count), options), membersFor(options));
  }

  /** Takes the member with the lowest score, or gives null for a missing key. */
  zpopmin(key: Key): Result<S, ScoredMember<S['text']> | null>;
  /** Takes up to `count` members, lowest score first. */
  zpopmin(key: Key, count: number): Result<S, ScoredMember<S['text']>[]>;
  zpopmin(key: Key, count?: number): unknown {
    return this.send('ZPOPMIN', withOptional([key], count), count === undefined ? firstMember : scoredMembers);
  }

  /** Takes the member with the highest score, or gives null for a missing key. */
  zpopmax(key: Key): Result<S, ScoredMember<S['text']> | null>;
  /** Takes up to `count` members, highest score first. */
  zpopmax(key: Key, count: number): Result<S, ScoredMember<S['text']>[]>;
  zpopmax(key: Key, count?: number): unknown {
    return this.send('ZPOPMAX', withOptional([key], count), count === undefined ? firstMember : scoredMembers);
  }

  /** Takes the lowest or highest members from the first of the sorted sets that has any. */
  zmpop(keys: OneOrMore<Key>, from: 'MIN' | 'MAX', options?: CountOptions): Result<S, PoppedMembers<S['text']> | null> {
    return this.send('ZMPOP', withCountOptions([...withCount([], keys), from], options), poppedMembers);
  }

  /** Takes the lowest member of the first sorted set that has one, waiting up to `timeout` seconds (0 for ever). */
  bzpopmin(keys: OneOrMore<Key>, timeout: Duration): Result<S, PoppedMember<S['text']> | null> {
    return this.send('BZPOPMIN', [...withEach([], keys), inSeconds(timeout, 'timeout')], poppedMember);
  }

  /** Takes the highest member of the first sorted set that has one, waiting up to `timeout` seconds (0 for ever). */
  bzpopmax(keys: OneOrMore<Key>, timeout: Duration): Result<S, PoppedMember<S['text']> | null> {
    return this.send('BZPOPMAX', [...withEach([], keys), inSeconds(timeout, 'timeout')], poppedMember);
  }

  /** Does `zmpop`, waiting up to `timeout` seconds (0 for ever) for a member. */
  bzmpop(
    timeout: Duration,
    keys: OneOrMore<Key>,
    from: 'MIN' | 'MAX',
    options?: CountOptions,
  ): Result<S, PoppedMembers<S['text']> | null> {
    const args = withCount([inSeconds(timeout, 'timeout')], keys);
    return this.send('BZMPOP', withCountOptions([...args, from], options), poppedMembers);
  }

  /** Takes one step through a sorted set's members. */
  zscan(
    key: Key,
    cursor: Cursor,
    options: ZScanOptions & { noScores: true },
  ): Result<S, { cursor: string; members: S['text'][] }>;
  /** Takes one step through a sorted set's members and scores. */
  zscan(
    key: Key,
    cursor: Cursor,
    options?: ZScanOptions & { noScores?: false },
  ): Result<S, { cursor: string; members: ScoredMember<S['text']>[] }>;
  /** Takes one step through a sorted set. */
  zscan(
    key: Key,
    cursor: Cursor,
    options?: ZScanOptions,
  ): Result<S, { cursor: string; members: S['text'][] | ScoredMember<S['text']>[] }>;
  zscan(key: Key, cursor: Cursor, options?: ZScanOptions): unknown {
    return this.send('ZSCAN', withScanOptions([key, cursor], options), options?.noScores ? memberStep : scoredStep);
  }
}
