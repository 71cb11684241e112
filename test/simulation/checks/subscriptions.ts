import { NEVER } from '../world/traffic.js';
import { type Rule, succeeded, time } from './evidence.js';
import { describeCall, type History, type Publication, type SubscriptionLog } from './history.js';

export function isListening({ clients }: History, { call, unsubscribedAt }: SubscriptionLog): boolean {
  return succeeded(call) && unsubscribedAt === NEVER && clients.get(call.client)!.closeCalledAt === NEVER;
}

/** What was published to a confirmed subscription, never heard, and followed by no gap. */
export function unreportedMisses(
  { publications, promotions, troubles, clients }: History,
  { call, channel, heard, gaps }: SubscriptionLog,
): Publication[] {
  const since = Math.max(call.settledAt, ...gaps);
  // A primary that stepped down and came back between two looks at it is the same primary to any client.
  const inInterlude = ({ at }: Publication): boolean =>
    promotions.some((away) => away.at < at && promotions.some((back) => back.at > at && back.to === away.from));
  // A client that starts beside two primaries cannot know which is meant. If its choice takes over, it sees no change.
  const beforeTakeover = ({ at }: Publication): boolean =>
    troubles.some(
      ({ kind, server, from }) =>
        kind === 'detach' &&
        from < clients.get(call.client)!.plan.startAt &&
        promotions.some((each) => each.to === server && each.at > at),
    );
  return publications
    .filter((each) => each.channel === channel && each.at > since && !heard.includes(each.message))
    .filter((each) => !inInterlude(each) && !beforeTakeover(each));
}

export const messagesAreExact: Rule = function* ({ history }) {
  for (const { call, channel, heard } of history.subscriptions) {
    for (const [index, message] of heard.entries()) {
      const publication = history.publications.find((each) => each.channel === channel && each.message === message);
      if (publication === undefined) yield `${describeCall(call)} heard ${message}, which nobody sent to ${channel}`;
      else if (heard.indexOf(message) < index)
        yield `${describeCall(call)} heard the message of ${time(publication.at)} twice`;
    }
  }
};
