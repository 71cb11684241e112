import { errorOf } from '../world/resp.js';
import type { Exchange } from '../world/traffic.js';
import { type Evidence, type Rule, succeeded, time, wasAnswered } from './evidence.js';
import { type Call, describeCall } from './history.js';

// Guarantee 2: one client's commands on one key run in the order they were called.

const hasOwnConnection = ({ operation }: Call): boolean => operation === 'pop' || operation === 'watch';

/** The manual's exceptions, for a `later` run that came before that of the `first` call. */
function mayOvertake(evidence: Evidence, first: Call, later: Exchange): boolean {
  return evidence.attemptsOf(first).some((attempt) => {
    // "A command that is sent again": its reply was lost, and the later one was in flight behind it.
    if (!wasAnswered(attempt)) return first.repeatable && later.writtenAt < attempt.connection.closedAt;
    // "A later command that was accepted": both were already sent when the server refused the first.
    if (later.connection !== attempt.connection || later.writtenAt > attempt.readAt) return false;
    const code = errorOf(attempt.reply)?.split(' ')[0];
    // A transaction with keys on both sides of a move gets ASK where one command would get TRYAGAIN.
    if (code === 'LOADING' || code === 'TRYAGAIN' || (code === 'ASK' && first.operation === 'transaction')) return true;
    // The reason for the refusal ended between the two.
    const ended = ({ ranReadOnly, gains }: Exchange): boolean =>
      !ranReadOnly && (code === 'CLUSTERDOWN' || ((code === 'MOVED' || code === 'READONLY') && gains > attempt.gains));
    // Once a write behind it has been accepted in that way, a read cannot be asked again without overtaking in turn.
    const acceptedBehind = (each: Exchange): boolean =>
      each.connection === later.connection &&
      each.writtenAt > later.writtenAt &&
      each.writtenAt < attempt.readAt &&
      each.tookEffect &&
      ended(each);
    return ended(later) || evidence.history.traffic.exchanges.some(acceptedBehind);
  });
}

/** A read is asked again when one of these is refused, so it is overtaken with them. */
function writesAhead({ history: { calls } }: Evidence, read: Call): Call[] {
  if (read.writes) return [];
  return calls
    .slice(0, calls.indexOf(read))
    .filter(({ client, writes, settledAt }) => client === read.client && writes && settledAt > read.calledAt);
}

export const orderHolds: Rule = function* (evidence) {
  const ordered = evidence.history.calls
    .filter((call) => call.key !== undefined && succeeded(call) && !call.fromReplica)
    .map((call) => ({ call, runs: evidence.sourcesOf(call) }))
    .filter(({ runs }) => runs.length > 0);
  for (const [index, { call: first, runs: firstRuns }] of ordered.entries()) {
    for (const { call: second, runs: secondRuns } of ordered.slice(index + 1)) {
      if (first.client !== second.client || first.key !== second.key || !(first.writes || second.writes)) continue;
      if (hasOwnConnection(first) && second.calledAt < first.settledAt) continue;
      const fits = (later: Exchange): boolean =>
        firstRuns.some(({ ranAt }) => ranAt < later.ranAt) ||
        [first, ...writesAhead(evidence, first)].some((call) => mayOvertake(evidence, call, later));
      if (secondRuns.some(fits)) continue;
      yield `${describeCall(second)} ran at ${time(secondRuns.at(-1)!.ranAt)}, before ${describeCall(first)} at ${time(firstRuns[0]!.ranAt)}`;
    }
  }
};
