import type { Member } from '../survey/member.js';
import type { Draft } from './draft.js';
import { type Entry, noteAbsences, running } from './roster.js';
import { seat, shareZone } from './seating.js';
import { notReady } from '../errors.js';
import { listed } from '../doctor/findings.js';

/** A shard as it is to be. */
export interface Placed {
  /** Its primary now, unless the shard is new. */
  current: Member | undefined;
  primary: Member;
  replicas: Member[];
}

interface Standing {
  /** The primary whose data it holds, or the node itself. */
  home: Member;
  reluctance: number;
}

/**
 * Seats the listed nodes that answer, in the shards of `kept` and in new ones. A deployment keeps serving with a
 * replica too few, but is not resharded so, nor gives up a running member: `whole` refuses that.
 */
export function placeNodes(
  draft: Draft,
  entries: Entry[],
  kept: Member[],
  whole: boolean,
  standing: (member: Member) => Standing,
): Placed[] {
  const { shards, replicas } = draft.wanted;
  const nodes = running(entries).map((entry) => ({
    ...entry,
    ...standing(entry.member),
    follows: entry.member.role === 'replica',
  }));
  const short = nodes.length < shards * (replicas + 1);
  const down = entries.map(({ member }) => member).filter(({ error }) => error);
  // The spares of a deployment that is down look like the empty servers of a new one.
  if (kept.length === 0 && down.length > 0) {
    const risk = `${listed(down)} may hold the data, and the nodes that answer have none`;
    notReady(
      `Nothing was changed: ${risk}. Start what is down, or take it out of the shape. ${down[0]!.error!.message}`,
    );
  }
  if (nodes.length < shards || (short && whole)) {
    notReady(`Nothing was changed: the shape needs ${listed(down)}. ${down[0]!.error!.message}`);
  }
  noteAbsences(draft, entries, short);
  const seats = Array.from({ length: shards }, (_, at) => ({
    home: kept[at],
    primary: nodes.find(({ member }) => member === kept[at]),
  }));
  return seat(nodes, seats, replicas).map(([primary, ...row], at) => {
    const followers = row.filter((node) => node !== undefined);
    for (const follower of followers) {
      const shared =
        follower.host === primary!.host ? 'on the same host' : shareZone(follower, primary!) && 'in the same zone';
      if (!shared) continue;
      draft.warnings.push(
        `The replica ${follower.member.address} is ${shared} as its primary, ${primary!.member.address}.`,
      );
    }
    return { current: kept[at], primary: primary!.member, replicas: followers.map(({ member }) => member) };
  });
}
