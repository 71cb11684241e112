import { expect, it } from 'vitest';
import type { Client } from 'slotwise';
import { clusterOf, collect, cutLinks, meanwhile, range, suite } from '../helpers.js';

const distinct = (items: string[]) => [...new Set(items)].sort();

async function fill(redis: Client, count: number, tags = 40) {
  const keys = range(count).map((i) => `{${i % tags}}:${i}`);
  await redis.mset(keys.map((key) => [key, 1] as const));
  return keys.sort();
}

/** Reads a scan, and runs `disturb` after each `every` items, `times` times. */
async function disturbed<T>(
  scan: AsyncIterable<T>,
  every: number,
  times: number,
  disturb: (item: T) => Promise<unknown>,
) {
  const items: T[] = [];
  for await (const item of scan) if (items.push(item) % every === 0 && times-- > 0) await disturb(item);
  expect(times).toBeLessThanOrEqual(0);
  return items;
}

suite('scans', (t) => {
  const cluster = t.topology === 'cluster';

  it.each([3, 2] as const)('yield every key, field and member (RESP%i)', async (protocol) => {
    const redis = await t.connect({ protocol });
    const keys = await fill(redis, 1000);
    const names = range(600)
      .map((i) => `m${i}`)
      .sort();
    await redis.hset('hash', Object.fromEntries(names.map((name) => [name, `v${name}`])));
    await redis.sadd('set', names);
    await redis.zadd(
      'zset',
      names.map((member, score) => ({ member, score })),
    );

    expect((await collect(redis.scanKeys({ match: '{*', count: 50 }))).sort()).toEqual(keys);
    expect(await collect(redis.scanKeys({ type: 'hash' }))).toEqual(['hash']);
    const fields = await collect(redis.scanHash('hash', { count: 50 }));
    expect(distinct(fields.map(({ field, value }) => `${field}=${value}`))).toEqual(
      names.map((name) => `${name}=v${name}`).sort(),
    );
    expect(distinct(await collect(redis.scanSet('set', { match: 'm1*' })))).toEqual(
      names.filter((name) => name.startsWith('m1')),
    );
    expect(await collect(redis.scanSortedSet('zset', { match: 'm1' }))).toEqual([{ member: 'm1', score: 1 }]);
    expect(await collect(redis.scanSet('none'))).toEqual([]);
  });

  it('cover one node from its view', async () => {
    await fill(t.redis, 200);
    const [node] = await t.deployment.primaries();
    expect(await collect(t.redis.node(node!.address).scanKeys())).toHaveLength(Number(await node!.call('DBSIZE')));
  });

  it('fail on bad options, a signal and a closed client', async () => {
    await fill(t.redis, 200);
    await expect(collect(t.redis.scanKeys({ mach: '*' } as never))).rejects.toThrow(/match/);
    await expect(collect(t.redis.scanKeys('user:*' as never))).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    const controller = new AbortController();
    const scan = t.redis.withOptions({ signal: controller.signal }).scanKeys({ count: 5 });
    await expect(disturbed(scan, 1, 1, async () => controller.abort())).rejects.toMatchObject({ code: 'ABORTED' });
    await expect(disturbed(t.redis.scanKeys({ count: 5 }), 1, 1, () => t.redis.close())).rejects.toMatchObject({
      code: 'CLOSED',
    });
  });

  it('start over after a lost link, and give up when that never ends', async () => {
    const keys = await fill(t.redis, 600);
    expect(distinct(await disturbed(t.redis.scanKeys({ count: 20 }), 70, 2, () => cutLinks(t)))).toEqual(keys);
    await t.redis.sadd('set', keys);
    const redis = await t.connect({ reconnect: { minDelay: 1, maxDelay: 1 } });
    await expect(disturbed(redis.scanSet('set', { count: 1 }), 1, Infinity, () => cutLinks(t))).rejects.toMatchObject({
      code: 'SCAN_INTERRUPTED',
    });
  });

  it.runIf(cluster)('find the keys of slots that move to nodes already scanned', async () => {
    const keys = await fill(t.redis, 1200);
    const deployment = clusterOf(t);
    const scanned = await deployment.ownerOf(0);
    const found = await disturbed(t.redis.scanKeys({ count: 20 }), 150, 7, async (key) => {
      if ((await deployment.ownerOf(key)) !== scanned) await deployment.moveSlot(key, scanned);
      else await deployment.moveSlot(key);
    });
    expect(distinct(found)).toEqual(keys);
  });

  it.runIf(cluster)('find both halves of a slot that is moving to a new, empty node', async () => {
    const keys = await fill(t.redis, 600, 3);
    const deployment = clusterOf(t);
    const added = await deployment.addNode();
    const move = await deployment.beginMove('{0}', added);
    await move.moveKeys(50);
    expect(distinct(await disturbed(t.redis.scanKeys({ count: 20 }), 50, 8, () => move.moveKeys(10)))).toEqual(keys);
    await move.finish();
    await deployment.removeNode(added);
  });

  it.runIf(cluster)('finish during a rebalance that never pauses', async () => {
    const keys = await fill(t.redis, 2000);
    let moves = 0;
    const stop = meanwhile(async (round) => {
      await clusterOf(t).moveSlot(`{${round % 40}}`);
      moves++;
    });
    const anotherMove = async () => {
      const before = moves;
      await expect.poll(() => moves).toBeGreaterThan(before);
    };
    const found = await disturbed(t.redis.scanKeys({ count: 20 }), 100, 20, anotherMove).finally(stop);
    expect(distinct(found)).toEqual(keys);
  });

  it.runIf(cluster)('follow one large key to another node', async () => {
    const names = range(800)
      .map((i) => `m${i}`)
      .sort();
    await t.redis.sadd('set', names);
    expect(
      distinct(await disturbed(t.redis.scanSet('set', { count: 20 }), 300, 2, () => clusterOf(t).moveSlot('set'))),
    ).toEqual(names);
  });
});
