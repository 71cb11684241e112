import { expect, it } from 'vitest';
import { startCluster, startSentinel, startServer } from 'slotwise/testing';
import {
  behindProxies,
  believedHolder,
  open,
  PATIENT,
  range,
  repeat,
  temporary,
  untilBlockedOn,
} from '../support/faults.js';

it('takes back every request that is not written yet, on every sort of connection', async () => {
  const group = await temporary(startSentinel({ downAfter: '30s', sentinels: 1 }));
  const [old, [next]] = [await group.primary(), await group.replicas()];
  await old.call('RPUSH', 'jobs', 'one', 'two');
  await group.settle();
  const proxies = await behindProxies(group, { record: false });
  const redis = await open(proxies.options, PATIENT, { connectTimeout: '40s', pool: { maxActive: 1 } });
  // New connections to the old primary never open, so one pop waits for a handshake and one for its turn in the pool.
  proxies.of(old).blackhole();
  const pops = Promise.all(range(2).map(() => redis.blpop('jobs', 0)));
  const watched = redis.watch('w', (tx) => tx.multi().incr('w').exec());
  await group.sentinels[0]!.call('SENTINEL', 'FAILOVER', group.master);
  expect(await pops).toMatchObject([{ value: expect.any(String) }, { value: expect.any(String) }]);
  expect([await watched, await next!.call('GET', 'w'), await next!.call('LLEN', 'jobs')]).toEqual([[1], '1', 0]);
});

it('holds the writes that are queued behind a slow connection', async () => {
  const group = await temporary(startSentinel({ downAfter: '30s', sentinels: 1 }));
  const [old, [next]] = [await group.primary(), await group.replicas()];
  const proxies = await behindProxies(group, { record: false });
  const redis = await open(proxies.options, PATIENT);
  await old.freeze();
  const value = Buffer.alloc(100_000);
  const writes = Promise.allSettled(range(600).map((at) => redis.set(`k${at}`, value)));
  await group.sentinels[0]!.call('SENTINEL', 'FAILOVER', group.master);
  await expect.poll(() => believedHolder(redis, '')).toBe(proxies.of(next!).address);
  await old.resume();
  await writes;
  // The sockets on the way hold well under half of it.
  expect(await next!.call('EXISTS', ...range(300).map((at) => `k${at + 300}`))).toBe(300);
});

it('moves a blocked pop of a client that also writes, through FAILOVER and back', async () => {
  const server = await temporary(startServer({ replicas: 1 }));
  const redis = await open({ masterReplica: { nodes: server.nodes.map(({ address }) => address) } }, PATIENT);
  for (const round of range(2)) {
    const pop = redis.blpop(`jobs:${round}`, 0);
    await untilBlockedOn((await server.primaries())[0]!, 1);
    const stop = repeat(2, () => void redis.incr('n').catch(() => {}));
    const promoted = await server.failover();
    await untilBlockedOn(promoted, 1);
    stop();
    await promoted.call('RPUSH', `jobs:${round}`, 'job');
    expect(await pop).toMatchObject({ value: 'job' });
  }
});

it('is followed by a client that only listens for keyspace events; and WAIT covers a node that only imports', async () => {
  const config = { 'notify-keyspace-events': 'E$' };
  const cluster = await temporary(startCluster({ shards: 1, replicas: 1, nodeTimeout: '30s', config }));
  const listener = await open({ cluster: { ...cluster.options.cluster, refresh: { period: false } } }, PATIENT);
  const gaps: unknown[] = [];
  await listener.subscribe('__keyevent@0__:set', () => {}, { onGap: (gap) => gaps.push(gap) });
  const promoted = await cluster.failover();
  await expect.poll(() => promoted.call('PUBSUB', 'NUMSUB', '__keyevent@0__:set')).toEqual(['__keyevent@0__:set', 1]);
  await expect.poll(() => gaps).not.toEqual([]);

  const redis = await open(cluster.options, PATIENT);
  await cluster.beginMove('order', await cluster.addNode());
  await redis.refresh();
  expect(await redis.wait(1, 0)).toBe(1);
  await redis.set('order', 'paid');
  expect(await redis.wait(1, 100)).toBe(0);
});
