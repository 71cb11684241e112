import { describe, expect, it } from 'vitest';
import { startCluster, startSentinel, startServer, type ClusterDeployment } from 'slotwise/testing';
import { ClusterIdentity, parseSlotMap } from '../../src/topology/slot-map.js';
import { behindProxies, believedHolder, failureOf, open, PATIENT, shared, temporary } from '../support/faults.js';
import { startProxy } from '../support/proxy.js';

describe('an address that comes to lead to another cluster', () => {
  let ours: ClusterDeployment;
  let theirs: ClusterDeployment;
  shared(
    () => startCluster({ shards: 2, nodeTimeout: '30s' }),
    (started) => (ours = started),
  );
  shared(
    () => startCluster({ shards: 1, nodeTimeout: '30s' }),
    (started) => (theirs = started),
  );

  it('gets no command on any sort of connection, and what waited goes on when the node is back', async () => {
    const proxies = await behindProxies(ours);
    const redis = await open(proxies.options, PATIENT);
    const [owner, stranger] = [await ours.ownerOf('{k}'), theirs.nodes[0]!];
    const proxy = proxies.of(owner);
    await redis.rpush('{k}jobs', 'job');
    const complaint = new Promise((resolve) =>
      redis.on('error', ({ message }) => /not part of/.test(message) && resolve(message)),
    );
    proxy.retarget(stranger);
    proxy.cut();
    await complaint;
    const calls = Promise.all([
      redis.blpop('{k}jobs', 0),
      redis.watch('{k}w', (tx) => tx.multi().incr('{k}w').exec()),
      redis.ssubscribe('{k}news', () => {}).then(() => 'subscribed'),
    ]);
    const late = await failureOf(redis.withOptions({ timeout: 1500 }).incr('{k}n'));
    expect([late.outcome, late.message]).toEqual(['not-run', expect.stringContaining('not part of this cluster')]);
    proxy.retarget(owner);
    expect(await calls).toMatchObject([{ value: 'job' }, [1], 'subscribed']);
    expect(Object.keys(await stranger.info('commandstats')).filter((name) => /incr|pop|watch|subs/.test(name))).toEqual(
      [],
    );
  });

  it('is followed when it is the only seed, and nothing is left of the first cluster', async () => {
    const proxies = await behindProxies(ours);
    const redis = await open(proxies.options, PATIENT, { cluster: { nodes: proxies.all[0]!.address } });
    for (const proxy of proxies.all) {
      proxy.retarget(theirs.nodes[0]!);
      proxy.cut();
    }
    await expect.poll(() => redis.nodes().map(({ slots }) => slots)).toEqual([[[0, 16_383]]]);
    await redis.set('rebuilt', 'yes');
    expect(await theirs.nodes[0]!.call('GET', 'rebuilt')).toBe('yes');
  });
});

it('skips the members of a slot map that have no address', () => {
  const slots = [
    [0, 99, ['10.0.0.1', 7000, 'a'], ['', 0, 'b']],
    [100, 199, ['', 0, 'c']],
  ];
  const table = 'b :0@0 slave,noaddr a 0 0 1 disconnected\nd :0@0 slave a 0 0 1 disconnected\n';
  expect(parseSlotMap(slots, table, 'asked').map(({ id }) => id)).toEqual(['a']);
});

it('knows a cluster that has shrunk to one member, but not another that has taken one in', () => {
  const mapOf = (ids: string) =>
    parseSlotMap(
      [...ids].map((id, at) => [at, at, ['10.0.0.1', 7000 + at, id]]),
      null,
      '',
    );
  const identity = new ClusterIdentity(mapOf('abc'));
  expect(['a', 'abx', 'axy', 'x', ''].map((ids) => identity.matches(mapOf(ids)))).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
});

it("does not follow one sentinel whose address has gone to another group's, however high its epoch", async () => {
  const start = (sentinels: number) => temporary(startSentinel({ downAfter: '30s', sentinels }));
  const [ours, theirs] = await Promise.all([start(3), start(1)]);
  await theirs.failover();
  const proxies = await behindProxies(ours);
  const redis = await open(proxies.options, PATIENT, { sentinel: { ...proxies.options.sentinel!, pollInterval: 50 } });
  const polls = (at: number) =>
    proxies
      .of(ours.sentinels[at]!)
      .links.map(({ received }) => String(received))
      .join()
      .split('config-epoch').length;
  await expect.poll(() => Math.min(polls(0), polls(1), polls(2))).toBeGreaterThan(3);
  proxies.of(ours.sentinels[0]!).retarget(theirs.sentinels[0]!);
  proxies.of(ours.sentinels[0]!).cut();
  const before = polls(0);
  await expect.poll(() => polls(0)).toBeGreaterThan(before + 3);
  await redis.set('k', 'ours');
  expect(await (await ours.primary()).call('GET', 'k')).toBe('ours');
});

it('believes sentinels that all name another primary, although their epochs have started again', async () => {
  const group = await temporary(startSentinel({ downAfter: '30s', sentinels: 2 }));
  await group.failover();
  const redis = await open(group.options, PATIENT);
  const { node: next } = await temporary(startServer());
  for (const sentinel of group.sentinels) await sentinel.call('SENTINEL', 'REMOVE', group.master);
  for (const sentinel of group.sentinels)
    await sentinel.call('SENTINEL', 'MONITOR', group.master, next.host, next.port, 2);
  await expect.poll(() => believedHolder(redis, '')).toBe(next.address);
  await redis.set('k', 'moved');
  expect(await next.call('GET', 'k')).toBe('moved');
});

describe('one endpoint', () => {
  it('is dialled again after READONLY, although it has never led to a primary', async () => {
    const { nodes } = await temporary(startServer({ replicas: 1 }));
    const endpoint = await temporary(startProxy(nodes[1]!));
    const redis = await open({ url: `redis://${endpoint.address}` }, PATIENT);
    endpoint.retarget(nodes[0]!);
    await expect.poll(() => redis.set('k', 'v').catch((error) => error.code)).toBe('OK');
  });

  it.each([3, 2] as const)(
    'is followed by a client that only listens, and may not ask ROLE (RESP%i)',
    async (protocol) => {
      const config = { user: 'default on nopass ~* &* +@all -role' };
      const [old, next] = await Promise.all([temporary(startServer({ config })), temporary(startServer({ config }))]);
      const endpoint = await temporary(startProxy(old.node));
      const redis = await open({ url: `redis://${endpoint.address}`, protocol }, PATIENT);
      const gaps: unknown[] = [];
      await redis.subscribe('news', () => {}, { onGap: (gap) => gaps.push(gap) });
      await old.node.call('REPLICAOF', next.node.host, next.node.port);
      // While the endpoint still leads to the replica, the client only looks.
      await expect.poll(() => endpoint.connections).toBeGreaterThan(2);
      expect(redis.stats().disconnects).toBe(0);
      endpoint.retarget(next.node);
      await expect.poll(() => next.node.call('PUBSUB', 'NUMSUB', 'news')).toEqual(['news', 1]);
      await expect.poll(() => gaps).toHaveLength(1);
    },
  );
});

it('stays with the primary of a fixed list through a long stall, though a detached replica claims the role', async () => {
  const { nodes } = await temporary(startServer({ replicas: 1 }));
  const redis = await open({ masterReplica: { nodes: nodes.map(({ address }) => address) } }, PATIENT);
  await nodes[1]!.call('REPLICAOF', 'NO', 'ONE');
  await redis.refresh();
  await redis.refresh();
  await redis.set('balance', '100');
  const [, during] = await Promise.all([redis.call('DEBUG', 'SLEEP', 4), redis.get('balance')]);
  expect([during, await redis.get('balance'), believedHolder(redis, '')]).toEqual(['100', '100', nodes[0]!.address]);
});
