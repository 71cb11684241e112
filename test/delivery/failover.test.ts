import { afterEach, describe, expect, it } from 'vitest';
import { startCluster, startSentinel, type Deployment } from 'slotwise/testing';
import { believedHolder, holderOf, open, PATIENT, range, shared, startLoad } from '../support/faults.js';

const KINDS: [string, () => Promise<Deployment>][] = [
  [
    'cluster',
    () => startCluster({ replicas: 1, nodeTimeout: '2s', config: { 'cluster-require-full-coverage': false } }),
  ],
  ['sentinel', () => startSentinel({ downAfter: '2s' })],
];

describe.each(KINDS)('the loss of a primary (%s)', (kind, start) => {
  let deployment: Deployment;
  shared(start, (started) => (deployment = started));
  afterEach(async () => {
    for (const node of deployment.nodes) {
      if (node.state === 'frozen') await node.resume();
      if (node.state === 'stopped') await node.restart();
    }
    await deployment.settle();
  });

  it.each([
    ['kill', 'a'],
    ['freeze', 'b'],
  ] as const)('by a %s fails only the writes in flight, and keeps the order of the rest', async (fault, tag) => {
    const key = `{${tag}}struck`;
    // With this timeout, only the news of the promotion can end the wait for a frozen node.
    const redis = await open(deployment.options, { timeout: '1h' });
    const victim = await holderOf(deployment, key);
    const others = range(6)
      .map((at) => `${fault}:${at}`)
      .filter((other) => believedHolder(redis, other) !== victim.address);
    expect(others.length > 0).toBe(kind === 'cluster');
    const load = startLoad(redis, [key, ...others], 10);
    await load.progress();
    await victim[fault]();
    const struckAt = load.next;
    await expect.poll(() => redis.nodes().find(({ address }) => address === victim.address)?.connected).not.toBe(true);
    const noticedAt = load.next;
    const read = redis.llen(key);
    await load.progress(others);
    await deployment.settle();
    await load.stop();
    // A command for all nodes does not wait for the lost one.
    await expect.poll(() => redis.nodes().find(({ address }) => address === victim.address)?.down).toBe(true);
    await redis.pubsubNumsub('news');

    for (const failure of load.failures) {
      expect(failure).toMatchObject({ key, error: { code: 'CONNECTION_LOST', outcome: 'unknown' } });
      expect(failure.number).toBeLessThan(noticedAt);
    }
    const stored = await load.stored(key);
    expect(stored).toEqual([...new Set(stored)].sort((a, b) => a - b));
    expect(stored).toEqual(expect.arrayContaining(load.acknowledged.get(key)!.filter((at) => at >= struckAt)));
    expect(await read).toBe(stored.indexOf(noticedAt));
    for (const other of others) expect(await load.stored(other)).toEqual(range(load.next));
    expect(believedHolder(redis, key)).toBe((await holderOf(deployment, key)).address);
  });

  it('by a planned failover moves a blocked command to the new primary', async () => {
    const redis = await open(deployment.options, PATIENT);
    const old = await holderOf(deployment, '{c}jobs');
    const pop = redis.blpop('{c}jobs', 0);
    await expect.poll(async () => (await old.info('clients')).blocked_clients).toBe('1');
    const promoted = await deployment.failover(old);
    await promoted.call('RPUSH', '{c}jobs', 'job');
    expect(await pop).toEqual({ key: '{c}jobs', value: 'job' });
  });
});

describe('a cluster primary that is frozen', () => {
  it('is left behind when its replica takes over before anyone has reported it as failing', async () => {
    await using cluster = await startCluster({ shards: 1, replicas: 1, nodeTimeout: '60s' });
    const [primary, replica] = cluster.nodes;
    const redis = await open(cluster.options, { timeout: '1h' });
    await redis.set('k', 'v');
    await cluster.settle();
    await primary!.freeze();
    const read = redis.get('k');
    await replica!.call('CLUSTER', 'FAILOVER', 'TAKEOVER');
    expect(await read).toBe('v');
  });
});
