import { expect, it } from 'vitest';
import type { Client } from 'slotwise';
import type { TopologyContext } from '../../support/deployments.js';

export const anyNumber = expect.any(Number);
export const anyId = expect.stringMatching(/^[0-9a-f]{40}$/);

export const rawView = (redis: Client) => redis.withOptions({ strings: 'buffer', integers: 'bigint' });

/** A test of reports, which must be the same in the default view and in one of Buffers and bigints. */
export function reportTest(context: TopologyContext, runs = true) {
  return (title: string, body: (redis: Client) => Promise<void>) =>
    it.runIf(runs)(title, async () => {
      await body(context.redis);
      await body(rawView(context.redis) as Client);
    });
}
