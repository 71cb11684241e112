import { type ConnectionLog, NEVER } from '../world/traffic.js';
import { FOLLOW_FAILOVER_MS, HEALTHY_CALL_MS, LONGEST_BACKOFF_MS } from './bounds.js';
import { type Evidence, overlaps, wasAnswered } from './evidence.js';
import type { Call, Period, Trouble } from './history.js';

// Works out when a call had a reason to be slow.

const HARMLESS = new Set<Trouble['kind']>(['split', 'lag', 'flush-scripts', 'lose', 'cut']);
const CHANGES = new Set<Trouble['kind']>(['failover', 'repoint', 'migrate']);

export interface Hindrance extends Period {
  readonly kind: Trouble['kind'];
}

/** The moment by which the process has run for `duration` after `from`. */
function afterRunning({ history }: Evidence, from: number, duration: number): number {
  let until = from + duration;
  for (const pause of history.pauses)
    if (overlaps(pause, from, until)) until += pause.until - Math.max(from, pause.from);
  return until;
}

/** A backoff is never much longer than the trouble before it. */
function withBackoff(evidence: Evidence, kind: Trouble['kind'], from: number, until: number, since = from): Hindrance {
  const backoff = Math.min(LONGEST_BACKOFF_MS, HEALTHY_CALL_MS + 2 * (until - since));
  return { kind, from, until: afterRunning(evidence, until, backoff) };
}

/** The backoff goes on doubling for as long as the connections to an address break before they have served a call. */
function failingSince(evidence: Evidence, last: ConnectionLog): number {
  const { connections, exchanges } = evidence.history.traffic;
  const served = (connection: ConnectionLog): boolean =>
    exchanges.some((each) => each.connection === connection && each.tookEffect && wasAnswered(each));
  let since = last.brokenAt;
  for (const each of connections.toReversed()) {
    if (each.id > last.id || each.address !== last.address || (each.client ?? last.client) !== last.client) continue;
    const longBefore = each.closedAt < since && evidence.runningTime(each.closedAt, since) > 2 * LONGEST_BACKOFF_MS;
    if (longBefore || served(each)) break;
    since = Math.min(since, each.turnedAway ? each.dialledAt : each.brokenAt);
  }
  return since;
}

/** A lost connection hinders from the first command that it swallows until the client gives it up. */
function breakOf(evidence: Evidence, connection: ConnectionLog): Hindrance | undefined {
  const { brokenAt, closedAt, lost } = connection;
  if (brokenAt > closedAt || brokenAt === NEVER) return undefined;
  const { exchanges } = evidence.history.traffic;
  const owed = exchanges.find((exchange) => exchange.connection === connection && !wasAnswered(exchange));
  if (lost && owed === undefined) return undefined;
  const from = lost ? Math.max(brokenAt, owed!.writtenAt) : brokenAt;
  return withBackoff(evidence, lost ? 'lose' : 'cut', from, closedAt, lost ? from : failingSince(evidence, connection));
}

/** The shards that a call needs, or undefined if it may need any. */
function shardsOf({ history }: Evidence, call: Call): Set<number> | undefined {
  return call.key === undefined || call.beforeDiscovery ? undefined : history.shardsOfTag.get(call.key[1]!);
}

/** A primary's trouble stops being its callers' soon after a cluster or the sentinels have replaced it. */
function endFor(evidence: Evidence, call: Call, { server, from, until }: Trouble): number {
  const { topology } = evidence.history.setup;
  const announced = topology === 'cluster' || topology === 'sentinel';
  if (!announced || call.fromReplica || shardsOf(evidence, call) === undefined) return until;
  const replacedAt = evidence.replacedAt(server, from);
  const returns = evidence.history.promotions.some(({ to, at }) => to === server && at > replacedAt);
  return returns ? until : Math.min(until, afterRunning(evidence, replacedAt, FOLLOW_FAILOVER_MS));
}

/** Commands that the server will not describe keep their order with each other, and so do the calls behind them. */
function inherited(evidence: Evidence, call: Call): Hindrance[] {
  if (!evidence.clientOf(call).plan.limited) return [];
  const { calls } = evidence.history;
  const ahead = calls
    .slice(0, calls.indexOf(call))
    .filter((each) => each.client === call.client && each.operation === 'unlisted' && each.settledAt > call.calledAt);
  const last = ahead.findLast((each) => call.operation === 'unlisted' || each.key![1] === call.key?.[1]);
  return last === undefined ? [] : hindrancesOf(evidence, last);
}

export function hindrancesOf(evidence: Evidence, call: Call): Hindrance[] {
  const { troubles, traffic, servers } = evidence.history;
  const shards = shardsOf(evidence, call);
  const isOwn = (shard: number | undefined): boolean => shards === undefined || shards.has(shard!);
  const own: Hindrance[] = [];
  const others: Hindrance[] = [];
  for (const trouble of troubles) {
    if (HARMLESS.has(trouble.kind)) continue;
    const { kind, from, until } = trouble;
    if (isOwn(trouble.shard) || kind === 'clusterdown')
      own.push(withBackoff(evidence, kind, from, endFor(evidence, call, trouble)));
    else others.push(withBackoff(evidence, kind, from, until));
  }
  for (const connection of traffic.connections) {
    const hindrance = (connection.client ?? call.client) === call.client ? breakOf(evidence, connection) : undefined;
    if (hindrance !== undefined) (isOwn(servers.get(connection.server!)?.shard) ? own : others).push(hindrance);
  }
  // News of a change on the call's own shard comes from the other nodes, or from the sentinels.
  const changes = own.filter(({ kind }) => CHANGES.has(kind));
  const delayed = others.flatMap((other) =>
    changes
      .filter((change) => overlaps(other, change.from, change.until))
      .map((change) => ({
        ...other,
        from: change.from,
        until: afterRunning(evidence, other.until, FOLLOW_FAILOVER_MS),
      })),
  );
  return [...own, ...delayed, ...inherited(evidence, call)].filter((each) =>
    overlaps(each, call.calledAt, call.settledAt),
  );
}

/** The longest that the process ran during a call with nothing in the call's way. */
export function longestCalm(evidence: Evidence, from: number, until: number, hindrances: Hindrance[]): number {
  let longest = 0;
  let calmSince = from;
  for (const next of [...hindrances.toSorted((a, b) => a.from - b.from), { from: until, until }]) {
    const end = Math.min(next.from, until);
    if (end > calmSince) longest = Math.max(longest, evidence.runningTime(calmSince, end));
    calmSince = Math.max(calmSince, next.until);
  }
  return longest;
}
