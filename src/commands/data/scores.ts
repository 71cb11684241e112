import type { Reply } from '../../protocol/reply.js';
import { flag, optionTable } from '../arguments.js';
import type { Reader } from '../group.js';
import * as read from '../readers.js';

/** A member with its score. */
export interface ScoredMember<Text = string> {
  member: Text;
  score: number;
}

/** Options of commands that can add scores to their members. */
export interface WithScoresOptions {
  /** Give `{ member, score }` for each member. */
  withScores?: boolean | undefined;
}

export const scoreWriters = { withScores: flag('WITHSCORES') };
export const withScoresOption = optionTable<WithScoresOptions>(scoreWriters);

export function scoredMembers(reply: Reply): ScoredMember<Reply>[] {
  return read.pairs(reply).map((pair) => ({ member: pair[0], score: read.number(pair[1]) }));
}

/** The reader for a list of members, which has scores if the options asked for them. */
export function membersFor(options: WithScoresOptions | undefined): Reader | undefined {
  return options?.withScores ? scoredMembers : undefined;
}
