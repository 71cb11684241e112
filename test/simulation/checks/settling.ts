import { NEVER } from '../world/traffic.js';
import { CONNECT_TIMEOUT_MS, DEADLINE_SLACK_MS, HEALTHY_CALL_MS, INQUIRY_MS, LEAST_SILENCE_MS } from './bounds.js';
import { overlaps, type Rule, time, wasAnswered } from './evidence.js';
import { type Call, describeCall, type Trouble } from './history.js';

// Guarantee 3: every command settles, by its own deadline and no other.

/** These are several commands in a row, each with a deadline of its own. */
const isSeries = ({ operation }: Call): boolean => operation === 'watch' || operation === 'connect';

export const settlesInTime: Rule = function* (evidence) {
  for (const call of evidence.history.calls) {
    const { calledAt, settledAt, abortedAt } = call;
    // A blocking command that has to move blocks for its full time again, and then has its timeout again.
    const rounds = call.block > 0 ? Math.max(1, evidence.attemptsOf(call).length) : 1;
    const allowed =
      call.timeout + call.block * rounds + DEADLINE_SLACK_MS + (call.operation === 'wait' ? HEALTHY_CALL_MS : 0);
    const took = evidence.runningTime(calledAt, settledAt);
    if (settledAt === NEVER) yield `${describeCall(call)} never settled`;
    else if (abortedAt < settledAt && evidence.runningTime(abortedAt, settledAt) > DEADLINE_SLACK_MS)
      yield `${describeCall(call)} went on until ${time(settledAt)}, though its signal fired at ${time(abortedAt)}`;
    else if (took > allowed && !isSeries(call)) yield `${describeCall(call)} took ${time(took)} ms of ${allowed}`;
  }
};

export const deadlineIsOwn: Rule = function* ({ history }) {
  for (const call of history.calls) {
    const took = call.settledAt - call.calledAt;
    if (call.failure?.code === 'TIMEOUT' && took < call.timeout - DEADLINE_SLACK_MS)
      yield `${describeCall(call)} timed out after ${time(took)} ms of ${call.timeout}`;
  }
};

export const reasonReachesCaller: Rule = function* ({ history }) {
  for (const call of history.calls) {
    if (call.failure?.code !== 'TIMEOUT' || call.operation !== 'pop') continue;
    const [only, ...others] = history.troubles.filter((trouble) => overlaps(trouble, 0, call.settledAt));
    const throughout = only?.kind === 'maxclients' && only.from < call.calledAt && only.until > call.settledAt;
    if (
      throughout &&
      others.length === 0 &&
      history.pauses.length === 0 &&
      !call.failure.message.includes('max number of clients')
    )
      yield `${describeCall(call)} timed out at a full server without saying so: ${call.failure.message}`;
  }
};

/** A connection that swallows a command is given up, unless its server cannot be asked about it. */
export const lossIsNoticed: Rule = function* (evidence) {
  const { traffic, clients, troubles, endedAt, setup } = evidence.history;
  for (const connection of traffic.connections) {
    if (!connection.lost || connection.client === undefined) continue;
    const owed = traffic.exchanges.find((exchange) => exchange.connection === connection && !wasAnswered(exchange));
    if (owed === undefined || owed.args[0] === 'BLPOP') continue;
    const until = Math.min(connection.closedAt, endedAt);
    // Behind a name, the server that is asked may be another.
    const isAsked = ({ server }: Trouble): boolean => server === connection.server || setup.topology === 'endpoint';
    const hindrances = troubles.filter((trouble) => isAsked(trouble) && trouble.from < until);
    // The connection that asks about it can be lost too, and is held to this rule in its own right.
    const lostWitnesses = traffic.connections.filter(
      ({ lost, client, server, dialledAt, closedAt }) =>
        lost &&
        client === connection.client &&
        server === connection.server &&
        dialledAt > owed.writtenAt &&
        closedAt < until,
    );
    const ends = [...hindrances.map((trouble) => trouble.until), ...lostWitnesses.map(({ closedAt }) => closedAt)];
    const from = Math.max(owed.writtenAt, connection.brokenAt, ...ends);
    const { timeout } = clients.get(connection.client)!.plan;
    const allowed = Math.max(timeout, LEAST_SILENCE_MS, CONNECT_TIMEOUT_MS) + INQUIRY_MS;
    if (from < until && evidence.runningTime(from, until) > allowed)
      yield `${connection.client} kept the lost connection ${connection.id} from ${time(from)} until ${time(until)}`;
  }
};
