import { describe, expect, it } from 'vitest';
import { keySlot } from 'slotwise';
import { startCluster, type ClusterDeployment } from 'slotwise/testing';
import { serverIs } from '../support/deployments.js';
import { failureOf, open, PATIENT, range, repeat, shared, startLoad, untilBlockedOn } from '../support/faults.js';

describe.runIf(serverIs({ redis: '8.4', valkey: '9.0' }))('an atomic slot migration', () => {
  let cluster: ClusterDeployment;
  shared(
    () => startCluster({ shards: 2, replicas: 0, nodeTimeout: '30s' }),
    (started) => (cluster = started),
  );
  const slot = keySlot('{m}');

  /** Starts to move the slot to the other primary. The returned function waits until both have finished with it. */
  async function begin() {
    const from = await cluster.ownerOf(slot);
    const to = cluster.nodes.find((node) => node !== from)!;
    const id = await to.call<string>('CLUSTER', 'MYID');
    const start = () =>
      cluster.flavor === 'redis'
        ? to.call('CLUSTER', 'MIGRATION', 'IMPORT', slot, slot)
        : from.call('CLUSTER', 'MIGRATESLOTS', 'SLOTSRANGE', slot, slot, 'NODE', id);
    // The last one may still be tidying up.
    await expect.poll(() => start().then(() => 'started', String)).toBe('started');
    return async () => {
      const answers = () => Promise.all([from, to].map((node) => node.call('EXISTS', '{m}').catch(({ code }) => code)));
      await expect.poll(answers).toEqual(['MOVED', 0]);
    };
  }
  const migrate = async () => (await begin())();

  it.each([2, 3] as const)('loses, repeats and reorders nothing under RESP%i', async (protocol) => {
    const redis = await open(cluster.options, { protocol, keyPrefix: `{m}${protocol}` }, PATIENT);
    await redis.xgroupCreate('stream', 'group', '$', { mkStream: true });
    const waits = Promise.all([
      redis.blpop('jobs', 0),
      redis.xread({ stream: '0' }, { block: 0 }),
      redis.xreadgroup('group', 'me', { stream: '>' }, { block: 0 }),
    ]);
    await untilBlockedOn(await cluster.ownerOf(slot), 3);
    const heard: string[] = [];
    await redis.ssubscribe('{m}news', (message) => heard.push(message));
    const load = startLoad(redis, ['a', 'b'], 1);
    const transactions: Promise<unknown>[] = [];
    const stop = repeat(5, () => transactions.push(redis.multi().incr('n').get('n').exec()));

    for (const round of range(3)) {
      await load.progress();
      await migrate();
      await untilBlockedOn(await cluster.ownerOf(slot), 3);
      await expect.poll(() => redis.spublish('{m}news', round)).toBe(1);
    }
    stop();
    await load.expectFlawless();
    expect(await Promise.all(transactions)).toEqual(transactions.map((_, at) => [at + 1, String(at + 1)]));
    await expect.poll(() => heard).toEqual(['0', '1', '2']);
    await Promise.all([redis.rpush('jobs', 'job'), redis.xadd('stream', '1-1', { n: 1 })]);
    const [job, ...reads] = await waits;
    expect(job).toEqual({ key: 'jobs', value: 'job' });
    for (const read of reads) expect(JSON.stringify(read)).toContain('"1-1"');
  });

  it('leaves nothing stale in the cache of a client that sends nothing meanwhile', async () => {
    const [cached, writer] = [await open(cluster.options, { cache: true }), await open(cluster.options, PATIENT)];
    await writer.set('{m}cached', 0);
    for (const round of range(2)) {
      await expect.poll(async () => (await cached.get('{m}cached'), cached.cacheStats().entries)).toBe(1);
      await migrate();
      await writer.set('{m}cached', round + 1);
      // Well before the periodic reading of the slot map, which would hide the lack of an invalidation.
      await expect.poll(() => cached.get('{m}cached'), { timeout: 10_000 }).toBe(String(round + 1));
    }
  });

  it('lets a cached client read its own writes throughout', async () => {
    const redis = await open(cluster.options, { cache: true }, PATIENT);
    const reads: Promise<unknown>[] = [];
    const stop = repeat(2, () => reads.push(Promise.all([redis.incr('{m}own'), redis.get('{m}own')])));
    await migrate();
    await migrate();
    stop();
    expect(await Promise.all(reads)).toEqual(reads.map((_, at) => [at + 1, String(at + 1)]));
  });

  it('has no key counted twice or missed, while it runs and by a stale slot map', async () => {
    const [redis, stale] = [await open(cluster.options, PATIENT), await open(cluster.options, PATIENT)];
    await redis.flushall();
    await redis.mset(Object.fromEntries(range(200).map((at) => [`{m}${at}`, 'x'.repeat(2000)])));
    await redis.configSet('rdb-key-save-delay', 1000);
    const finish = await begin();
    const counts: Promise<number>[] = [];
    const stop = repeat(20, () => counts.push(redis.clusterCountkeysinslot(slot)));
    const keys = new Set();
    for await (const key of redis.scanKeys({ count: 5 })) keys.add(key);
    await finish();
    stop();
    await redis.configSet('rdb-key-save-delay', 0);
    expect([keys.size, ...new Set(await Promise.all(counts))]).toEqual([200, 200]);
    expect(await stale.clusterCountkeysinslot(slot)).toBe(200);
  });

  it('is started, listed and cancelled on the right nodes', async () => {
    const redis = await open(cluster.options, PATIENT);
    const from = await cluster.ownerOf(slot);
    const to = cluster.nodes.find((node) => node !== from)!;
    const slots = { start: slot, end: slot };
    await redis.set('{m}slow', 1);
    await from.call('CONFIG', 'SET', 'rdb-key-save-delay', 5_000_000);
    if (cluster.flavor === 'redis') {
      expect((await failureOf(redis.clusterMigrationImport(slots))).message).toContain('node(address)');
      const start = () => redis.node(to.address).clusterMigrationImport(slots);
      await expect.poll(() => start().then(() => 'started', String)).toBe('started');
      const running = async () => (await redis.clusterMigrationStatus()).filter(({ state }) => state !== 'completed');
      await expect.poll(running).toHaveLength(2);
      expect(await redis.clusterMigrationCancel({ all: true })).toBeGreaterThan(0);
    } else {
      const node = await to.call<string>('CLUSTER', 'MYID');
      const everything = { start: 0, end: 16383 };
      expect((await failureOf(redis.clusterMigrateslots({ slots: everything, node }))).message).toContain(
        'no one node',
      );
      expect(await redis.clusterMigrateslots({ slots, node })).toBe('OK');
      const running = async () => (await redis.clusterGetslotmigrations()).filter(({ state }) => state !== 'success');
      await expect.poll(running).toHaveLength(2);
      expect(await redis.clusterCancelslotmigrations()).toBe('OK');
    }
    expect(await cluster.ownerOf(slot)).toBe(from);
  });
});
