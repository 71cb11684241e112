import { describe, expect, it } from 'vitest';
import { ReplyError } from 'slotwise';
import { startSentinel, startServer, type SentinelDeployment, type TestNode } from 'slotwise/testing';
import {
  behindProxies,
  believedHolder,
  failureOf,
  open,
  PATIENT,
  range,
  resolveName,
  shared,
  startLoad,
  temporary,
} from '../support/faults.js';

const refusedWrites = async (node: TestNode) =>
  Object.keys(await node.info('errorstats')).some((name) => /_(READONLY|REDIRECT)$/.test(name));

describe('a planned Sentinel failover', () => {
  let group: SentinelDeployment;
  shared(
    () => startSentinel({ downAfter: '30s' }),
    (started) => (group = started),
  );
  const holding = (failoverHold: string | number) => ({ sentinel: { ...group.options.sentinel!, failoverHold } });

  /** Starts a failover that cannot go on, because the chosen replica refuses its promotion. */
  async function stalledFailover() {
    await group.settle();
    const [replica] = await group.replicas();
    const [leader] = group.sentinels;
    const logged = leader!.log().length;
    await replica!.call('ACL', 'SETUSER', 'default', '-slaveof', '-replicaof');
    await leader!.call('SENTINEL', 'FAILOVER', group.master);
    const news = () => leader!.log().slice(logged);
    await expect.poll(news).toContain('+failover-state-wait-promotion');
    return async () => {
      await leader!.call('SENTINEL', 'SET', group.master, 'failover-timeout', 1);
      await expect.poll(news).toContain('-failover-abort-slave-timeout');
      await leader!.call('SENTINEL', 'SET', group.master, 'failover-timeout', 3000);
      await replica!.call('ACL', 'SETUSER', 'default', '+@all');
    };
  }

  it('loses no write and fails none, although the old primary goes on accepting them', async () => {
    const redis = await open(holding('1h'), PATIENT);
    const old = await group.primary();
    const load = startLoad(redis, ['planned'], 1);
    await load.progress();
    await group.sentinels[0]!.call('SENTINEL', 'FAILOVER', group.master);
    await expect.poll(() => believedHolder(redis, '')).not.toBe(old.address);
    await load.progress();
    expect((await old.info('replication')).role).toBe('master');
    await group.settle();
    await load.expectFlawless();
  });

  it('holds writes but not reads, until it is aborted or failoverHold has passed', async () => {
    await group.sentinels[0]!.call('SENTINEL', 'SET', group.master, 'failover-timeout', 60_000);
    const [waiting, bounded] = [await open(holding('1h'), PATIENT), await open(holding(300), PATIENT)];
    const abort = await stalledFailover();
    expect(await bounded.incr('held')).toBe(1);
    expect(await waiting.get('held')).toBe('1');
    const error = await failureOf(waiting.withOptions({ timeout: 200 }).incr('held'));
    expect(error).toMatchObject({ outcome: 'not-run', message: expect.stringContaining('a failover is under way') });
    const write = waiting.incr('held');
    await abort();
    expect(await write).toBe(2);
  });

  it('is found through READONLY when no event arrives', async () => {
    const proxies = await behindProxies(group);
    const sentinel = { ...proxies.options.sentinel!, pollInterval: '1h' };
    const redis = await open(proxies.options, { sentinel }, PATIENT);
    const listening = () => proxies.all.flatMap(({ links }) => links.filter(({ sent }) => sent.includes('+sdown')));
    await expect.poll(() => listening().length).toBe(3);
    for (const link of listening()) link.silence();
    const old = await group.primary();
    const promoted = await group.failover();
    expect(await Promise.all([redis.set('found', 'yes'), redis.get('found')])).toEqual(['OK', 'yes']);
    expect([await refusedWrites(old), await promoted.call('GET', 'found')]).toEqual([true, 'yes']);
  });
});

describe('a primary behind one DNS name', () => {
  it('is looked up again after READONLY, and reads do not overtake the refused writes', async () => {
    const { node: old } = await temporary(startServer());
    const { node: next } = await temporary(startServer());
    await next.restart({ host: '127.0.0.2', port: old.port });
    let current = old;
    const redis = await open({ host: resolveName('primary.test', () => current.host), port: old.port }, PATIENT);
    await old.call('REPLICAOF', next.host, next.port);
    const calls = range(50).flatMap(() => [redis.incr('n'), redis.get('n')]);
    await expect.poll(() => refusedWrites(old)).toBe(true);
    current = next;
    expect(await Promise.all(calls)).toEqual(range(50).flatMap((at) => [at + 1, String(at + 1)]));
    expect(await next.call('GET', 'n')).toBe('50');
  });

  it('is not waited for by a client that was pointed at a replica', async () => {
    const server = await temporary(startServer({ replicas: 1 }));
    for (const protocol of [3, 2] as const) {
      const redis = await open({ url: `redis://${server.nodes[1]!.address}`, protocol }, PATIENT);
      const error = await failureOf(redis.set('k', 'v'));
      expect(error).toBeInstanceOf(ReplyError);
      expect(error).toMatchObject({ code: 'READONLY', outcome: 'not-run' });
    }
  });

  it('is waited for while it restarts and loads its data', async () => {
    const { node, options } = await temporary(startServer());
    await node.call('MSET', ...range(500).flatMap((at) => [at, range(300).join()]));
    await node.call('SAVE');
    const redis = await open(options, PATIENT);
    await node.kill();
    await expect.poll(() => redis.stats().disconnects).toBe(1);
    const pushes = Promise.all(range(200).map((at) => redis.rpush('list', at)));
    await node.restart({ config: { 'key-load-delay': 3000, 'loading-process-events-interval-bytes': 1024 } });
    expect(await pushes).toEqual(range(200).map((at) => at + 1));
    expect(await node.info('errorstats')).toHaveProperty('errorstat_LOADING');
  });
});

describe('a fixed list of a primary and its replica', () => {
  async function start() {
    const server = await temporary(startServer({ replicas: 1 }));
    const proxies = await behindProxies(server);
    const redis = await open({ masterReplica: { nodes: proxies.all.map(({ address }) => address) } }, PATIENT);
    return { server, proxies, redis };
  }

  it('follows a planned failover under load', async () => {
    const { server, redis } = await start();
    const load = startLoad(redis, ['list']);
    await load.progress();
    await server.failover();
    await load.expectFlawless();
  });

  it('follows a promotion by hand, and does not go back to the deposed primary in a hiccup', async () => {
    const { server, proxies, redis } = await start();
    const [old, promoted] = server.nodes as TestNode[];
    await old!.kill();
    await promoted!.call('REPLICAOF', 'NO', 'ONE');
    await expect.poll(() => believedHolder(redis, '')).toBe(proxies.of(promoted!).address);
    await old!.restart();
    await redis.node(proxies.of(old!).address).ping();
    proxies.of(promoted!).delay(1000);
    const slow = redis.incr('n');
    await expect.poll(() => redis.nodes().find(({ role }) => role === 'primary')?.connected).toBe(false);
    expect(await Promise.all([slow, redis.incr('n')])).toEqual([1, 2]);
    expect(await old!.call('GET', 'n')).toBeNull();
  });
});
