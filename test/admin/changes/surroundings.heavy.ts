import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { failover, planAddNode, planCreate, planFix, planMoveSlots } from 'slotwise/admin';
import { startCluster, startSentinel, startServer, type TestNode } from 'slotwise/testing';
import { slotwise } from '../../cli/support.js';
import { createCertificates } from '../../support/certificates.js';
import { serverIs } from '../../support/deployments.js';
import { clientFor, emptyNodes, forThisTest, idOf } from '../support.js';

/** Has a TLS node listen in plain text too, on a port that another server has just left. */
async function openPlainPort(node: TestNode) {
  const spare = await startServer();
  await spare.stop();
  await node.call('CONFIG', 'SET', 'port', spare.node.port, 'cluster-announce-port', spare.node.port);
  return spare.node.port;
}

it('migrates to the TLS port when it is itself connected in plain text', async () => {
  const { server } = createCertificates();
  const cluster = await forThisTest(startCluster({ shards: 2, nodeTimeout: '5s', tls: server }));
  const [from, to] = cluster.nodes;
  const [own, other] = [await openPlainPort(from), await openPlainPort(to)];
  await from.call('SET', '{b}', 'kept');
  await cluster.beginMove('{b}', to);
  const target = `redis://127.0.0.1:${own}`;
  const redis = await clientFor({ url: target, cluster: false });
  await expect.poll(async () => (await redis.clusterNodes()).map(({ port }) => port)).toContain(other);
  await (await planMoveSlots(target, { slots: [3300], to: `127.0.0.1:${other}` })).apply();
  expect(await to.call('GET', '{b}')).toBe('kept');
});

it('refuses nodes whose TLS settings do not fit', async () => {
  const { server, client: tls } = createCertificates();
  const [a, b] = await emptyNodes(['127.0.0.1', '127.0.0.1'], { tls: server });
  await b.call('CONFIG', 'SET', 'tls-replication', 'no');
  const shards = [{ primary: a.address, replicas: [b.address] }];
  await expect(planCreate({ shards }, { tls })).rejects.toThrow(/tls-replication no/);
  await (await planCreate({ nodes: [a.address] }, { tls })).apply();
  await b.call('CONFIG', 'SET', 'tls-cluster', 'no');
  await expect(planAddNode({ host: a.host, port: a.port, tls }, b.address)).rejects.toThrow(/tls-cluster no/);

  const pair = await forThisTest(startServer({ replicas: 1, tls: server }));
  await pair.node.call('CONFIG', 'SET', 'tls-replication', 'no');
  await expect(failover({ ...pair.options, tls })).rejects.toThrow(/tls-replication no/);
});

it('calls off a switch that the sentinels cannot make', async () => {
  const group = await forThisTest(startSentinel({ downAfter: '20s' }));
  const [primary, replica] = group.nodes;
  await replica.call('CONFIG', 'SET', 'replica-priority', 0);
  await expect(failover(group.options)).rejects.toThrow(/replica-priority/);
  await replica.call('CONFIG', 'SET', 'replica-priority', 100);
  await replica.call('ACL', 'SETUSER', 'default', '-slaveof', '-replicaof');
  await expect(failover(group.options, { timeout: '3s' })).rejects.toThrow(/called off/);
  expect(await primary.call('SET', 'k', 1)).toBe('OK');
  expect(String(await group.sentinels[0].call('SENTINEL', 'MASTER', group.master))).not.toContain('in_progress');
  expect(await group.primary()).toBe(primary);
});

it('brings keys back after both ends of a move were failed over', { timeout: 120_000 }, async () => {
  const cluster = await forThisTest(startCluster({ replicas: 1, nodeTimeout: '5s' }));
  const [source, target] = cluster.nodes;
  const keys = Array.from({ length: 20 }, (_, at) => `{b}${at}`);
  for (const key of keys) await source.call('SET', key, 'kept');
  await (await cluster.beginMove('{b}', target)).moveKeys(10);
  for (const node of [target, source]) await cluster.failover(node);
  await (await planFix(cluster.options)).apply();
  expect(await (await clientFor(cluster.options)).exists(keys)).toBe(20);
});

it.each(['source', 'target'])('keeps the keys that survive a %s which is lost in mid-move', async (end) => {
  const cluster = await forThisTest(startCluster({ nodeTimeout: '3s' }));
  const [source, , bystander] = cluster.nodes;
  const target = await cluster.addNode();
  const keys = Array.from({ length: 20 }, (_, at) => `{b}${at}`);
  for (const key of keys) await source.call('SET', key, 'kept');
  await (await cluster.beginMove('{b}', target)).moveKeys(10);
  const lost = end === 'source' ? source : target;
  await lost.kill();
  await expect.poll(() => bystander.call('CLUSTER', 'NODES')).toMatch(new RegExp(`${lost.address}@\\S+ master,fail `));
  const url = `redis://${bystander.address}`;
  await expect(planFix(url)).rejects.toThrow(/--give-up/);
  if (lost === target) await (await planMoveSlots(url, { slots: [0], to: bystander.address })).apply();
  await (await planFix(url, { giveUp: true })).apply();
  expect(await (await clientFor(url)).exists(keys)).toBe(10);
  expect((await planFix(url)).steps).toEqual([]);
});

it('gives a dead primary up in favour of its replica, where no election can be held', async () => {
  const cluster = await forThisTest(startCluster({ shards: 2, nodeTimeout: '3s' }));
  const [survivor, dead] = cluster.nodes;
  const replica = await cluster.addNode({ replicaOf: dead });
  await dead.call('SET', '{a}', 'kept');
  await expect.poll(() => replica.call('DBSIZE')).toBe(1);
  await dead.kill();
  await expect.poll(() => survivor.call('CLUSTER', 'NODES')).toMatch(new RegExp(`${dead.address}@\\S+ master,fail`));

  const url = `redis://${survivor.address}`;
  const removal = ['cluster', 'remove-node', dead.address, '-u', url, '--yes'];
  expect(await slotwise(removal)).toMatchObject({ code: 1 });
  const given = await slotwise([...removal, '--give-up']);
  expect(given).toMatchObject({ code: 0, out: expect.stringContaining(`Promote ${replica.address}`) });
  expect(await (await clientFor(url)).get('{a}')).toBe('kept');
  expect((await planFix(url)).steps).toEqual([]);
});

it.runIf(serverIs({ redis: '8.4', valkey: '9' })).each(['fix', 'roll-back', 'source dies', 'target dies'])(
  'ends an atomic move that is still under way: %s',
  { timeout: 120_000 },
  async (event) => {
    const cluster = await forThisTest(startCluster({ replicas: 1, nodeTimeout: '3s' }));
    const [source, target, bystander] = cluster.nodes;
    const url = `redis://${bystander.address}`;
    const keys = Array.from({ length: 200 }, (_, at) => `{b}${at}`);
    const redis = await clientFor(url);
    await Promise.all(keys.map((key) => redis.set(key, randomBytes(20_000))));
    await source.call('WAIT', 1, 20_000);
    await source.call('CONFIG', 'SET', 'rdb-key-save-delay', 50_000);
    const received = async () => Number((await target.info('memory')).used_memory);
    const before = await received();
    if (cluster.flavor === 'redis') await target.call('CLUSTER', 'MIGRATION', 'IMPORT', 3300, 3300);
    else await source.call('CLUSTER', 'MIGRATESLOTS', 'SLOTSRANGE', 3300, 3300, 'NODE', await idOf(target));
    await expect.poll(received).toBeGreaterThan(before + 500_000);

    const dead = { 'source dies': source, 'target dies': target }[event];
    if (dead) {
      await dead.kill();
      await expect.poll(() => bystander.call('CLUSTER', 'NODES')).toMatch(/master,fail .*disconnected$/m);
    } else await expect(failover(url, { node: source.address })).rejects.toThrow(/unfinished move/);
    const plan = await planFix(url, { rollBack: event === 'roll-back' });
    await plan.apply();
    if (!dead) expect(await cluster.ownerOf(3300)).toBe(event === 'fix' ? target : source);
    expect(await redis.exists(keys)).toBe(keys.length);
    await redis.refresh();
    await expect.poll(() => redis.dbsize()).toBe(keys.length);
  },
);
