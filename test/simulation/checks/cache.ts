import type { Exchange } from '../world/traffic.js';
import { CACHE_SILENCE_MS, DEADLINE_SLACK_MS } from './bounds.js';
import { type Evidence, type Rule, succeeded, time } from './evidence.js';
import { type Call, describeCall } from './history.js';

/** Why the reply to `fill` should no longer have been served. The client's own writes are the order rule's business. */
function staleness(evidence: Evidence, { calledAt, settledAt, key }: Call, fill: Exchange): string | undefined {
  const { connection } = fill;
  const { setup, traffic } = evidence.history;
  if (fill.readAt > calledAt) return undefined;
  const invalidation = traffic.pushes.find((push) => {
    if (push.connection !== connection || push.repliedAt < fill.repliedAt || push.readAt > calledAt) return false;
    const [, keys] = (push.reply as { push: [string, string[] | null] }).push;
    return keys === null || keys.includes(key!);
  });
  if (invalidation !== undefined) return `its invalidation was read at ${time(invalidation.readAt)}`;
  if (connection.closedAt < calledAt) return `its connection closed at ${time(connection.closedAt)}`;
  if (fill.expiresAt + DEADLINE_SLACK_MS < calledAt) return `its key expired at ${time(fill.expiresAt)}`;
  // A call that waited for a look-up was served later than it was made.
  const heardAt = connection.reads.findLast((at) => at < settledAt)!;
  if (calledAt - heardAt > CACHE_SILENCE_MS) return `its connection had been silent since ${time(heardAt)}`;
  const announced = setup.topology === 'sentinel' || setup.topology === 'list';
  return announced && evidence.knownAsReplaced(connection, calledAt)
    ? 'its server was known to be replaced'
    : undefined;
}

export const cacheIsFresh: Rule = function* (evidence) {
  for (const call of evidence.history.calls) {
    if (call.operation !== 'get' || !succeeded(call)) continue;
    const reasons = evidence.sourcesOf(call).map((fill) => staleness(evidence, call, fill));
    if (reasons.length > 0 && !reasons.includes(undefined))
      yield `${describeCall(call)} was served from the cache, though ${reasons.at(-1)}`;
  }
};
