import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import type { Client } from 'slotwise';
import { doctor } from 'slotwise/admin';
import { loadSpring } from 'slotwise/spring';
import { startCluster, type ClusterDeployment } from 'slotwise/testing';
import { serverIs } from '../support/deployments.js';
import { failureOf, open, PATIENT, shared, startLoad } from '../support/faults.js';

describe.runIf(serverIs({ valkey: '9.0' }))('a numbered database on a cluster', () => {
  let cluster: ClusterDeployment;
  shared(
    () => startCluster({ shards: 2, replicas: 1, databases: 4, nodeTimeout: '30s' }),
    (started) => (cluster = started),
  );
  beforeEach(async () => void (await Promise.all((await cluster.primaries()).map((node) => node.call('FLUSHALL')))));

  async function expectInDatabase2(redis: Client) {
    await redis.mset({ a: 1, b: 2 });
    expect(redis.kind).toBe('cluster');
    for (const node of await cluster.primaries()) expect(Object.keys(await node.info('keyspace'))).toEqual(['db2']);
    expect(await redis.dbsize()).toBe(2);
  }

  describe.each([2, 3] as const)('under RESP%i', (protocol) => {
    const inTwo = (more = {}) => open(cluster.options, { database: 2, protocol }, PATIENT, more);

    it.each([
      ['options', () => ({ ...cluster.options, database: 2 })],
      ['the URL of one node', () => ({ url: `redis://${cluster.nodes[0]!.address}/2` })],
      ['the URL of several', () => ({ url: `redis://${cluster.nodes.map((node) => node.address)}?db=2` })],
    ])('is used when it is given in %s', async (_, options) => {
      await expectInDatabase2(await open(options(), { protocol }));
    });

    it('is used by a duplicate', async () => {
      const copy = (await inTwo()).duplicate();
      onTestFinished(() => copy.destroy());
      await expectInDatabase2(copy);
    });

    it('is the one that blocking commands, watch, scans and replicas see', async () => {
      const [redis, zero] = [await inTwo(), await open(cluster.options)];
      await zero.mset({ a: 'zero', other: 'zero' });
      const popped = redis.blpop('list', 0);
      await zero.rpush('list', 'zero');
      await redis.rpush('list', 'two');
      expect(await popped).toMatchObject({ value: 'two' });

      await redis.mset({ a: 'two', b: 'two' });
      await redis.watch('a', async (watched) =>
        watched
          .multi()
          .set('a', `${await watched.get('a')}!`)
          .exec(),
      );
      const keys = [];
      for await (const key of redis.scanKeys()) keys.push(key);
      expect(keys.toSorted()).toEqual(['a', 'b']);
      await expect.poll(() => redis.withOptions({ readFrom: 'replica' }).get('a')).toBe('two!');
      await redis.flushdb();
      expect(await zero.get('a')).toBe('zero');
    });

    it('is refused when the cluster has fewer', async () => {
      const error = await failureOf(inTwo({ database: 4 }));
      expect(error).toMatchObject({ code: 'INVALID_CONFIG', message: expect.stringContaining('cluster-databases') });
    });
  });

  it('is taken from a Spring file, and accepted in an admin target', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'slotwise-database-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const file = join(folder, 'application.properties');
    writeFileSync(file, `spring.data.redis.cluster.nodes=${cluster.nodes[0]!.address}\nspring.data.redis.database=2\n`);
    const options = await loadSpring(file, { env: {} });
    await expectInDatabase2(await open(options));
    expect(await doctor(options)).toMatchObject({ kind: 'cluster' });
  });

  it('is cached apart from the same key in another', async () => {
    const [two, zero] = [await open(cluster.options, { database: 2, cache: true }), await open(cluster.options)];
    const writer = await open(cluster.options, { database: 2 });
    await Promise.all([zero.set('a', 'zero'), writer.set('a', 'two')]);
    expect([await two.get('a'), await two.get('a'), two.cacheStats().hits]).toEqual(['two', 'two', 1]);
    await writer.set('a', 'changed');
    await expect.poll(() => two.get('a')).toBe('changed');
  });

  it('is kept while a slot moves, and through a failover', async () => {
    const redis = await open(cluster.options, { database: 2 }, PATIENT);
    const load = startLoad(redis, ['a']);
    await load.progress();
    const move = await cluster.beginMove('a');
    await move.moveKeys();
    await load.progress();
    await move.finish();
    await cluster.failover(await cluster.ownerOf('a'));
    await load.expectFlawless();
    expect(Object.keys(await (await cluster.ownerOf('a')).info('keyspace'))).toEqual(['db2']);
  });
});
