import { isDeepStrictEqual } from 'node:util';
import { plain } from '../world/resp.js';
import { type Rule, succeeded } from './evidence.js';
import { describeCall } from './history.js';

// Guarantee 4: replies are exact.

const shown = (value: unknown): string => String(JSON.stringify(value)).slice(0, 80);

export const replyIsOwn: Rule = function* (evidence) {
  for (const call of evidence.history.calls) {
    if (!succeeded(call) || (call.token === undefined && call.operation !== 'get')) continue;
    const replies = evidence.sourcesOf(call).map(({ reply }) => plain(reply!));
    if (!replies.some((reply) => isDeepStrictEqual(reply, call.value)))
      yield `${describeCall(call)} gave ${shown(call.value)}; the server's replies to it were ${shown(replies)}`;
  }
};

export const streamsStayInStep: Rule = function* (evidence) {
  const { traffic, calls, clients } = evidence.history;
  for (const reason of traffic.garbage) yield `a client wrote something other than commands on ${reason}`;
  for (const call of calls) {
    const stray = evidence.attemptsOf(call).find(({ connection }) => connection.client !== call.client);
    if (stray !== undefined)
      yield `${describeCall(call)} was written to connection ${stray.connection.id}, which is not its client's`;
  }
  // The models speak nothing but RESP, so such a complaint means that the client has lost count.
  for (const { plan, errors } of clients.values())
    for (const { code, message } of errors)
      if (code === 'PROTOCOL_ERROR' || /was lost: MOVED/.test(message)) yield `${plan.name} reported: ${message}`;
};

export const waitCoversWrites: Rule = function* ({ history }) {
  for (const call of history.calls) {
    if (call.operation !== 'wait' || !succeeded(call)) continue;
    // The copies are counted when the call settles, and a replica may have left since the server answered.
    const left = history.troubles.filter(
      ({ kind, from }) => kind === 'detach' && from > call.calledAt && from <= call.settledAt,
    );
    if ((call.value as number) > call.replicated! + left.length)
      yield `${describeCall(call)} gave ${call.value}, but an earlier write was on ${call.replicated} replicas`;
  }
};
