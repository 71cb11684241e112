import { BUSY_THRESHOLD_MS } from '../models/server.js';
import { errorOf } from '../world/resp.js';
import { type Exchange, NEVER } from '../world/traffic.js';
import { HEALTHY_CALL_MS, LEAST_SILENCE_MS, LONGEST_BACKOFF_MS, READ_RESCUE_MS } from './bounds.js';
import { type Evidence, overlaps, type Rule, time, wasAnswered } from './evidence.js';
import { hindrancesOf, longestCalm } from './hindrances.js';
import { type Call, describeCall, type Trouble } from './history.js';

// Guarantee 5: a call fails only when a fault on its own shard explains that very failure.

const SILENCES = new Set<Trouble['kind']>(['partition', 'delay']);
const SLOWNESS = new Set<Trouble['kind']>(['stall', 'busy', 'slow']);

/** Whether the client had cause to end, or had no say in the end of, the connection that carried a command. */
function cutIsExplained(evidence: Evidence, call: Call, { connection, writtenAt }: Exchange): boolean {
  const { server, closedAt, brokenAt, dialledAt } = connection;
  if (brokenAt < closedAt || evidence.replacedAt(server, dialledAt) < closedAt) return true;
  if (evidence.knownAsReplaced(connection, closedAt) && evidence.replacedAt(server) < closedAt) return true;
  // A silent server has been replaced, and its name leads to the successor.
  if (evidence.history.setup.topology === 'endpoint' && call.block === 0 && evidence.replacedAt(server) < writtenAt)
    return true;
  const kinds = evidence.troublesAt(server, writtenAt, closedAt).map(({ kind }) => kind);
  if (kinds.some((kind) => SILENCES.has(kind))) return true;
  // Busy or slow is not dead. Only a call whose own time is nearly up need not be waited for.
  const patience = Math.max(evidence.clientOf(call).plan.timeout, LEAST_SILENCE_MS) + LONGEST_BACKOFF_MS;
  return call.block === 0 && call.timeout <= patience && kinds.some((kind) => SLOWNESS.has(kind));
}

function lostConnectionIsExplained(evidence: Evidence, call: Call): boolean {
  const lost = evidence.attemptsOf(call).filter((attempt) => !wasAnswered(attempt));
  if (call.repeatable) return lost.length >= 2;
  return lost.length > 0 && cutIsExplained(evidence, call, lost.at(-1)!);
}

function readOnlyIsExplained(evidence: Evidence, call: Call): boolean {
  const attempts = evidence.attemptsOf(call);
  if (call.operation === 'script-publish' && attempts.some(({ tookEffect }) => tookEffect)) return true;
  // A client whose every connection was opened to a replica gets READONLY at once.
  const { history } = evidence;
  const openedToPrimary = ({ connection: { server, dialledAt }, ranAt, ranReadOnly }: Exchange): boolean =>
    !ranReadOnly && !history.promotions.some(({ to, at }) => to === server && at > dialledAt && at <= ranAt);
  const usedPrimary = (earlier: Call): boolean =>
    earlier.client === call.client &&
    earlier.settledAt < call.calledAt &&
    earlier.block === 0 &&
    earlier.operation !== 'watch' &&
    evidence.sourcesOf(earlier).some(openedToPrimary);
  return history.setup.topology === 'endpoint' && !history.calls.some(usedPrimary);
}

function isExplained(evidence: Evidence, call: Call): boolean {
  const { code, message } = call.failure!;
  const { calledAt, settledAt } = call;
  if (code === 'ABORTED') return call.abortedAt < settledAt;
  if (code === 'CLOSED') return evidence.clientOf(call).closeCalledAt < settledAt;
  // A command for every node reports what ended each of its parts.
  if (code === 'BATCH_FAILED' && Math.min(call.abortedAt, evidence.clientOf(call).closeCalledAt) < settledAt)
    return true;
  if (code === 'NOTBUSY' || code === 'UNKILLABLE') return call.operation === 'script-kill';
  if (call.operation === 'set-detached' && code === 'INVALID_ARGUMENT') return true;
  const hindrances = hindrancesOf(evidence, call);
  const met = (kind: Trouble['kind']): boolean => hindrances.some((each) => each.kind === kind);
  const answer = errorOf(evidence.attemptsOf(call).at(-1)?.reply);
  switch (code) {
    case 'TIMEOUT': {
      // The commands of a pipeline are reported together, when the last has settled.
      const until = call.operation === 'pipeline' ? Math.min(settledAt, calledAt + call.timeout) : settledAt;
      const from = call.block > 0 || call.operation === 'watch' ? Math.max(calledAt, until - call.timeout) : calledAt;
      const hindered = (start: number, end: number): boolean =>
        hindrances.length > 0 && longestCalm(evidence, start, end, hindrances) < HEALTHY_CALL_MS;
      // A block may also have begun with all of its timeout spent.
      const blockedAt = until - call.block;
      return (
        hindered(from, until) || (blockedAt - calledAt >= call.timeout && hindered(blockedAt - call.timeout, blockedAt))
      );
    }
    case 'CONNECTION_LOST':
      return call.token === undefined ? hindrances.length > 0 : lostConnectionIsExplained(evidence, call);
    case 'CONNECTION_FAILED':
    case 'UNREACHABLE_NODES':
      return call.operation === 'connect' && hindrances.length > 0;
    case 'BATCH_FAILED':
    case 'UNKNOWN_NODE':
      return call.key === undefined && (hindrances.length > 0 || call.operation === 'script-kill');
    case 'BUSY':
    case 'EXECABORT':
      return met('busy') && message.includes('BUSY');
    case 'LOADING':
      return call.operation === 'connect' && met('loading');
    case 'READONLY':
      return readOnlyIsExplained(evidence, call);
    case 'ERR':
      if (message.startsWith('ERR WAIT cannot be used with replica')) return readOnlyIsExplained(evidence, call);
      return /^ERR Script (killed|attempted)/.test(answer ?? '');
    case 'TOO_MANY_REDIRECTS':
      // A replica takes over knowing nothing of an import, so the two ends send the command to each other.
      return met('migrate') && evidence.history.promotions.length > 0;
    default:
      return false;
  }
}

export const failureIsExplained: Rule = function* (evidence) {
  for (const call of evidence.history.calls) {
    if (call.failure === undefined || isExplained(evidence, call)) continue;
    yield `${call.failure.code} without cause: ${describeCall(call)} failed at ${time(call.settledAt)}: ${call.failure.message}`;
  }
};

export const poppedElementArrives: Rule = function* (evidence) {
  for (const call of evidence.history.calls) {
    const popped =
      call.operation === 'pop' ? evidence.attemptsOf(call).find(({ tookEffect }) => tookEffect) : undefined;
    if (popped === undefined || call.failure === undefined) continue;
    // The caller's own signal, deadline or close() may end a pop at any moment.
    const ownDoing = ['ABORTED', 'CLOSED', 'TIMEOUT'].includes(call.failure.code!);
    if (!ownDoing && !cutIsExplained(evidence, call, popped))
      yield `the element that ${describeCall(call)} popped vanished, though its server was only slow`;
  }
};

/** A read may be sent again, so one forgotten connection is no reason for it to miss a deadline of seconds. */
export const readOutlivesLoss: Rule = function* (evidence) {
  const { calls } = evidence.history;
  for (const call of calls) {
    if (call.writes || call.key === undefined || call.failure?.code !== 'TIMEOUT') continue;
    const [only, ...others] = hindrancesOf(evidence, call);
    if (
      only?.kind !== 'lose' ||
      others.length > 0 ||
      call.timeout < Math.max(READ_RESCUE_MS, evidence.clientOf(call).plan.timeout)
    )
      continue;
    // A connection with a write in flight is rightly given more time.
    const writing = calls.some(
      (each) => each.client === call.client && each.writes && overlaps(only, each.calledAt, each.settledAt),
    );
    if (!writing) yield `${describeCall(call)} spent its whole deadline on a lost connection`;
  }
};

export const killReachesScript: Rule = function* (evidence) {
  const { calls, traffic } = evidence.history;
  for (const kill of calls) {
    if (kill.operation !== 'script-kill') continue;
    const { client, calledAt } = kill;
    const until = calledAt + HEALTHY_CALL_MS;
    // The one hindrance is the script itself.
    const hindered = hindrancesOf(evidence, { ...kill, settledAt: until }).length > 1;
    const interrupted =
      evidence.clientOf(kill).closeCalledAt < until || evidence.runningTime(calledAt, until) < HEALTHY_CALL_MS - 1;
    const outlasts = ({ connection, args, ranAt, repliedAt }: Exchange): boolean =>
      connection.client === client &&
      args[3]?.endsWith(':runaway') === true &&
      ranAt < calledAt - BUSY_THRESHOLD_MS &&
      repliedAt > until &&
      repliedAt !== NEVER &&
      // The kill's own connection goes where the name leads now.
      !(evidence.history.setup.topology === 'endpoint' && evidence.replacedAt(connection.server) < calledAt);
    if (!hindered && !interrupted && traffic.exchanges.some(outlasts))
      yield `${describeCall(kill)} did not reach the script`;
  }
};
