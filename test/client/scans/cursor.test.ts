import { expect, it } from 'vitest';
import type { Client } from 'slotwise';
import { startCluster } from 'slotwise/testing';
import { open, PATIENT, temporary } from '../../support/faults.js';
import { clusterOf, connectAs, range, suite } from '../helpers.js';

const KEYS = range(200).map((at) => `cart:${at}`);

async function loop(clientFor: (step: number) => Client | Promise<Client>) {
  const seen = new Set<string>();
  for (let cursor = '0', at = 0; at === 0 || Number(cursor) > 0; at++) {
    const step = await (await clientFor(at)).scan(cursor, { match: 'cart:*', count: 20 });
    for (const key of step.keys) seen.add(key);
    ({ cursor } = step);
  }
  return [...seen].sort();
}

suite('a plain SCAN loop', (t) => {
  const cluster = t.topology === 'cluster';
  const fill = (redis: Client) => redis.mset(KEYS.map((key) => [key, 1] as const));

  it('covers every shard, under a prefix, and whichever client takes the next step', async () => {
    const clients = [t.redis, await t.connect({ protocol: 2 })].map((redis) =>
      redis.withOptions({ keyPrefix: 'app:' }),
    );
    await Promise.all([fill(clients[0]!), t.redis.set('cart:other', 1)]);
    expect(await loop((step) => clients[step % 2]!)).toEqual(KEYS.toSorted());
  });

  it.runIf(cluster)('works for a user who may not read the node table', async () => {
    await fill(t.redis);
    const limited = await connectAs(t, 'no-nodes', ['-cluster|nodes']);
    expect(await loop(() => limited)).toEqual(KEYS.toSorted());
  });

  it.runIf(cluster).each(['begins to move', 'has moved'])(
    'refuses to go on when a slot that it has yet to reach %s',
    async (how) => {
      await fill(t.redis);
      const first = t.redis.nodes().find(({ slots }) => slots[0]?.[0] === 0)!;
      const to = t.deployment.nodes.find(({ address }) => address === first.address)!;
      let move: { finish(): Promise<void> } | undefined;
      const scanning = loop(async (step) => {
        if (step === 1) move = await clusterOf(t).beginMove(how === 'has moved' ? 16_000 : 16_001, to);
        if (step === 1 && how === 'has moved') await move!.finish();
        return t.redis;
      });
      await expect(scanning).rejects.toMatchObject({
        code: 'SCAN_INTERRUPTED',
        message: expect.stringContaining('scanKeys'),
      });
      if (how !== 'has moved') await move!.finish();
    },
  );

  it.runIf(cluster)("refuses one node's cursor, and a transaction that would see one shard", async () => {
    await expect(t.redis.scan(17)).rejects.toThrow('node(address)');
    await expect(t.redis.multi().dbsize().exec()).rejects.toThrow('one shard only');
    expect(await t.redis.node(t.deployment.nodes[0]!.address).multi().dbsize().exec()).toEqual([0]);
  });
});

it('covers every shard just after a planned failover, whether or not the client has been redirected', async () => {
  const cluster = await temporary(startCluster({ shards: 2, replicas: 1, nodeTimeout: '15s' }));
  const [unaware, redirected] = [await open(cluster.options, PATIENT), await open(cluster.options, PATIENT)];
  await unaware.mset(KEYS.map((key) => [key, 1] as const));
  const [replica] = await cluster.replicas(await cluster.ownerOf(KEYS[0]!));
  await cluster.failover(replica);
  expect(await loop(() => unaware)).toEqual(KEYS.toSorted());
  await redirected.set(KEYS[0]!, 2);
  expect(await loop(() => redirected)).toEqual(KEYS.toSorted());
});
