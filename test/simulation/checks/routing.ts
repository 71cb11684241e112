import type { ConnectionLog, Exchange } from '../world/traffic.js';
import { FAILOVER_HOLD_MS, LONG_PAUSE_MS, LONGEST_BACKOFF_MS } from './bounds.js';
import { type Evidence, overlaps, type Rule, time } from './evidence.js';
import { type Call, describeCall, type Trouble } from './history.js';

// Whom the client talks to, and when.

// What a client may send to find out who is there.
const INTRODUCTIONS = /^(HELLO|AUTH|PING|CLIENT|CLUSTER|ROLE|INFO|READONLY|READWRITE)$/;
const ONLY_SLOW = new Set<Trouble['kind']>(['stall', 'busy', 'slow', 'split', 'lag', 'flush-scripts', 'detach']);
const LIST_STALL_MS = 3000;
const BACKOFF_REACHED_AFTER_MS = 2000;
// A backoff at its longest, less its jitter, allows two dials a second. One more may fall on the edge.
const DIALS_PER_SECOND = 3;
// Its shared connection, one for subscriptions, and one to read the topology or ask about another.
const DIALLERS_PER_CLIENT = 3;

function* writesOf(evidence: Evidence): Generator<[Call, Exchange]> {
  for (const call of evidence.history.calls)
    if (call.writes) for (const attempt of evidence.attemptsOf(call)) yield [call, attempt];
}

export const strangerGetsNothing: Rule = function* ({ history }) {
  for (const { connection, args, writtenAt } of history.traffic.exchanges) {
    if (history.servers.get(connection.server!)?.kind === 'foreign' && !INTRODUCTIONS.test(args[0]!))
      yield `${connection.client} wrote ${args[0]} to a node of another cluster at ${time(writtenAt)}`;
  }
  for (const { address, dialledAt } of history.traffic.connections)
    if (address.endsWith(':0')) yield `a member without an address was dialled at ${time(dialledAt)}`;
};

export const holdIsKept: Rule = function* (evidence) {
  const { traffic, servers, promotions } = evidence.history;
  const events = traffic.pushes.map(({ connection, reply, readAt, repliedAt }) => {
    const [, name, text] = (reply as { push: unknown[] }).push;
    return { client: connection.client, name, text: String(text), readAt, repliedAt };
  });
  for (const { client, name, text, readAt, repliedAt } of events) {
    if (name !== '+selected-slave') continue;
    const held = text.split(' ').slice(-2).join(':');
    const abortedAt = events.find(
      (event) => event.name === '-failover-abort-slave-timeout' && event.repliedAt > repliedAt,
    )?.repliedAt;
    const reinstatedAt = promotions.find(({ to, at }) => at > repliedAt && servers.get(to)!.address === held)?.at;
    // A hold that an earlier event began is not made longer by this one.
    const earlier = events.find(
      (event) => event.name === name && event.client === client && event.readAt > readAt - FAILOVER_HOLD_MS,
    );
    const until = Math.min(
      (earlier?.readAt ?? readAt) + FAILOVER_HOLD_MS - 1,
      abortedAt ?? Infinity,
      reinstatedAt ?? Infinity,
    );
    for (const [call, { connection, writtenAt }] of writesOf(evidence)) {
      if (call.client === client && connection.address === held && writtenAt > readAt && writtenAt < until)
        yield `${describeCall(call)} was written to ${connection.server} at ${time(writtenAt)}, in the hold announced at ${time(readAt)}`;
    }
  }
};

export const replacedPrimaryGetsNoWrite: Rule = function* (evidence) {
  const { topology } = evidence.history.setup;
  // On a cluster, a redirect may rightly lead to a node before any event names it.
  if (topology !== 'sentinel' && topology !== 'list') return;
  for (const [call, { connection, writtenAt }] of writesOf(evidence)) {
    if (evidence.knownAsReplaced(connection, writtenAt))
      yield `${describeCall(call)} was written to ${connection.server} at ${time(writtenAt)}, which the client knew to be no primary`;
  }
};

export const stallElectsNobody: Rule = function* (evidence) {
  const { troubles, traffic } = evidence.history;
  for (const detached of troubles.filter(({ kind }) => kind === 'detach')) {
    for (const [call, { connection, writtenAt, tookEffect }] of writesOf(evidence)) {
      if (!tookEffect || connection.server !== detached.server || !overlaps(detached, writtenAt, writtenAt)) continue;
      const onlySlow = troubles.every(({ kind, from }) => from > writtenAt || ONLY_SLOW.has(kind));
      const isOwn = (each: ConnectionLog): boolean => each.client === call.client;
      const knewPrimary = evidence.history.calls.some(
        (each) => each.client === call.client && each.calledAt < detached.from && !each.beforeDiscovery,
      );
      const unbroken = traffic.connections.filter(isOwn).every(({ brokenAt }) => brokenAt > writtenAt);
      // A primary that was silent from before the claim was heard looks exactly like one that has been replaced.
      const claim = traffic.exchanges.find(
        (each) =>
          isOwn(each.connection) &&
          each.connection.server === detached.server &&
          each.ranAt >= detached.from &&
          /^(HELLO|ROLE)$/.test(each.args[0]!),
      );
      const looksReplaced = troubles.some(
        ({ kind, from, until }) =>
          kind === 'stall' && from <= (claim?.ranAt ?? -Infinity) && Math.min(until, writtenAt) - from > LIST_STALL_MS,
      );
      if (onlySlow && knewPrimary && unbroken && !looksReplaced)
        yield `${describeCall(call)} went to the detached replica ${connection.server}`;
    }
  }
};

export const pauseIsFollowedByProof: Rule = function* (evidence) {
  for (const pause of evidence.history.pauses) {
    if (pause.until - pause.from < LONG_PAUSE_MS) continue;
    for (const [call, { connection, writtenAt }] of writesOf(evidence)) {
      const heard = connection.reads.some((at) => at > pause.until && at < writtenAt);
      if (connection.dialledAt < pause.from && writtenAt > pause.until && !heard)
        yield `${describeCall(call)} was written at ${time(writtenAt)} to connection ${connection.id}, unheard since a pause`;
    }
  }
};

export const dialsBackOff: Rule = function* ({ history }) {
  const { troubles, traffic, clients, calls } = history;
  for (const { kind, server, from, until } of troubles) {
    if (kind !== 'crash' && kind !== 'maxclients') continue;
    const dials = traffic.connections.filter(
      (each) => each.turnedAway && each.server === server && each.dialledAt > from && each.dialledAt < until,
    );
    const start = (dials[0]?.dialledAt ?? Infinity) + BACKOFF_REACHED_AFTER_MS;
    const second = { from: start, until: start + LONGEST_BACKOFF_MS };
    const count = dials.filter(({ dialledAt }) => overlaps(second, dialledAt, dialledAt)).length;
    const during = calls.filter((call) => overlaps(second, call.calledAt, call.settledAt));
    // One that has only just begun is still at the short end of its backoff.
    if (during.some(({ calledAt }) => calledAt > start - BACKOFF_REACHED_AFTER_MS / 2)) continue;
    const pooled = during.filter(({ operation }) => operation === 'pop' || operation === 'watch').length;
    if (count > DIALS_PER_SECOND * (DIALLERS_PER_CLIENT * clients.size + pooled))
      yield `${server} turned away ${count} dials in the second from ${time(start)}`;
  }
};
