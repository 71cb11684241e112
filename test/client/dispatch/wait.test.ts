import { expect, it } from 'vitest';
import type { Client } from 'slotwise';
import { serverIs } from '../../support/deployments.js';
import { connectAs, cutLinks, onPrimaries, ownerOf, range, suite, untilBlocked } from '../helpers.js';

suite(
  'WAIT',
  (t) => {
    /** Runs `write` while the key's replica receives nothing, and checks that WAIT tells. */
    async function expectCovered(redis: Client, write: () => Promise<unknown>) {
      const [replica] = await t.deployment.replicas(await ownerOf(t, 'k'));
      expect(await redis.wait(1, 0)).toBe(1);
      await replica!.freeze();
      let caughtUp: Promise<number>;
      try {
        await write();
        expect(await redis.wait(1, 50)).toBe(0);
        caughtUp = redis.wait(1, 0);
        expect(await redis.exists('{k}none')).toBe(0);
      } finally {
        await replica!.resume();
      }
      expect(await caughtUp).toBe(1);
    }

    const writes: Record<string, (redis: Client) => Promise<unknown>> = {
      'an unawaited write': async (redis) => void redis.set('k', 'v'),
      'a write in watch': (redis) => redis.watch('k', (tx) => tx.multi().set('k', 'v').exec()),
      'a blocking pop': async (redis) => {
        const popped = redis.blpop('k', 0);
        await untilBlocked(t, 1);
        await (await ownerOf(t, 'k')).call('RPUSH', 'k', 'x');
        await popped;
      },
    };
    it.each(Object.entries(writes))('covers %s', (_, write) => expectCovered(t.redis, () => write(t.redis)));

    it.each(['an unawaited write', 'a write in watch'])('covers %s for a user who may not read INFO', async (name) => {
      const limited = await connectAs(t, 'no-info', ['-info']);
      await expectCovered(limited, () => writes[name]!(limited));
    });

    it('covers a write from before a reconnect', () =>
      expectCovered(t.redis, async () => {
        await t.redis.set('k', 'v');
        await cutLinks(t);
      }));

    it('covers a write whose pooled connection is closed', async () => {
      const redis = await t.connect({ pool: { maxIdle: 0 }, protocol: 2 });
      await expectCovered(redis, () => writes['a write in watch']!(redis));
    });

    it('gives what there is when too many are asked for, in the type of the view', async () => {
      await t.redis.set('k', 'v');
      const exact = t.redis.withOptions({ integers: 'bigint' });
      expect(await t.redis.pipeline().set('k', 'w').wait(1, 0).exec()).toEqual(['OK', 1]);
      await expect.poll(() => exact.wait(2, 20)).toBe(1n);
      await expect(t.redis.call('WAIT', 'many', 0)).rejects.toMatchObject({ name: 'ReplyError' });
      const [replica] = await t.deployment.replicas();
      if (t.topology !== 'standalone')
        await expect(t.redis.node(replica!.address).wait(1, 10)).rejects.toThrow(/replica/);
    });

    it('serves many callers with one pooled connection to each node', async () => {
      const counts = await Promise.all(range(100).map((i) => t.redis.set(`k${i}`, i).then(() => t.redis.wait(1, 0))));
      expect(counts).toEqual(range(100).map(() => 1));
      expect(t.redis.stats().nodes.filter((node) => node.pooled > 1)).toEqual([]);
    });

    it('ends on a signal and on close()', async () => {
      await expect(t.redis.withOptions({ signal: AbortSignal.timeout(30) }).wait(2, 0)).rejects.toMatchObject({
        code: 'ABORTED',
      });
      const endless = t.redis.wait(2, 0).catch((error: unknown) => error);
      await t.redis.close();
      expect(await endless).toMatchObject({ code: 'CLOSED' });
    });

    it.runIf(serverIs({ redis: '7.2', valkey: '7.2' }))('has WAITAOF ask every primary', async () => {
      await onPrimaries(t, 'CONFIG', 'SET', 'appendonly', 'yes', 'appendfsync', 'always');
      await t.redis.mset({ a: 1, b: 2, c: 3 });
      expect(await t.redis.waitaof(1, 0, 0)).toEqual({ local: 1, replicas: 0 });
    });
  },
  { replicas: 1 },
);
