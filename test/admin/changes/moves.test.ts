import { afterAll, beforeAll, beforeEach, expect, it, onTestFinished } from 'vitest';
import { connect } from 'slotwise';
import { failover, planAddNode, planFix, planMoveSlots, planRebalance, planRemoveNode } from 'slotwise/admin';
import { type ClusterDeployment, startCluster, type TestNode } from 'slotwise/testing';
import { slotwise, urlOf } from '../../cli/support.js';
import { serverIs } from '../../support/deployments.js';
import { clientFor, emptyNodes, forThisTest, setForThisTest, tagFor } from '../support.js';

let cluster: ClusterDeployment;
let from: TestNode, to: TestNode, third: TestNode, replica: TestNode;
let slot = 100;
let keys: string[];
const value = 'x'.repeat(20_000);

beforeAll(async () => {
  cluster = await startCluster({ nodeTimeout: '15s', password: 'secret' });
  [from, to, third] = cluster.nodes;
  replica = await cluster.addNode({ replicaOf: to });
});
afterAll(() => cluster?.stop());
beforeEach(async () => {
  const redis = await clientFor(cluster.options);
  await redis.flushall();
  const tag = tagFor(++slot);
  keys = Array.from({ length: 250 }, (_, at) => `{${tag}}${at}`);
  await Promise.all(keys.map((key) => redis.set(key, value)));
});

const command = (...words: string[]) => slotwise(['cluster', ...words, '-u', urlOf(cluster), '-a', 'secret', '--yes']);
const planMove = (options = {}) => planMoveSlots(cluster.options, { slots: [slot], to: to.address, ...options });
const halfMove = async () => (await cluster.beginMove(slot, to)).moveKeys(50);
const leaveRoom = async (node: TestNode, bytes: number) =>
  setForThisTest(node, 'maxmemory', Number((await node.info('memory')).used_memory) + bytes);

async function expectAtRest(owner: TestNode) {
  for (const node of [from, to, third]) expect(await node.call('CLUSTER', 'NODES')).not.toContain('[');
  expect(await owner.call('CLUSTER', 'COUNTKEYSINSLOT', slot)).toBe(keys.length);
  const redis = await clientFor(cluster.options);
  expect(await redis.exists(keys)).toBe(keys.length);
  await expect.poll(() => redis.dbsize()).toBe(keys.length);
}

it('refuses a target without room, also one that would evict, unless that is allowed', async () => {
  const early = await planMove();
  await leaveRoom(to, 3e6);
  await expect(planMove()).rejects.toThrow(/has room for .* take about .* Raise its maxmemory/);
  await expect(planRemoveNode(cluster.options, from.address)).rejects.toMatchObject({ code: 'NOT_READY' });
  await expect(early.apply()).rejects.toThrow(/has room for/);
  await setForThisTest(to, 'maxmemory-policy', 'allkeys-lru');
  await expect(planMove()).rejects.toThrow(/--allow-eviction/);
  expect((await planMove({ allowEviction: true })).steps).toHaveLength(1);
  await expectAtRest(from);
});

it('refuses what min-replicas-to-write forbids', async () => {
  await setForThisTest(third, 'min-replicas-to-write', 1);
  await expect(planMove({ to: third.address })).rejects.toThrow(/refuses writes \(NOREPLICAS\)/);
  await setForThisTest(to, 'min-replicas-to-write', 1);
  await expect(planRemoveNode(cluster.options, replica.address)).rejects.toThrow(/would have 0 replicas/);
});

it('refuses a replica that could not log in', async () => {
  const [node] = await emptyNodes(['127.0.0.1'], { password: 'secret', config: { masterauth: 'stale' } });
  const adding = () => planAddNode(cluster.options, node.address, { replicaOf: from.address });
  await expect(adding()).rejects.toThrow(/cannot log in .* masterauth/);
  await from.call('ACL', 'SETUSER', 'copier', 'on', '>stale', '+ping');
  await node.call('CONFIG', 'SET', 'masteruser', 'copier');
  await expect(adding()).rejects.toThrow(/denies PSYNC/);
  await from.call('ACL', 'SETUSER', 'copier', '+psync', '+replconf');
  expect((await adding()).steps).toHaveLength(2);
});

it('rolls back by itself when the target stops taking keys', async () => {
  // An open slot rules atomic migration out.
  await cluster.beginMove(slot, to);
  onTestFinished(async () => void (await to.call('CONFIG', 'SET', 'maxmemory', 0)));
  const onProgress = ({ movedKeys }) => void (movedKeys === 100 && to.call('CONFIG', 'SET', 'maxmemory', 1));
  await expect((await planMove()).apply({ onProgress })).rejects.toThrow(/OOM.* It was rolled back/);
  await to.call('CONFIG', 'SET', 'maxmemory', 0);
  await expectAtRest(from);
});

it('plans with a login that only looks, and rolls back with one that may not list keys', async () => {
  const planAs = async (...rules: string[]) => {
    for (const node of cluster.nodes) await node.call('ACL', 'SETUSER', 'limited', 'reset', 'on', '>word', ...rules);
    return planMoveSlots(
      { ...cluster.options, username: 'limited', password: 'word' },
      { slots: [slot], to: to.address },
    );
  };
  expect((await planAs('+info', '+cluster|nodes', '+cluster|slots')).steps).toMatchObject([{ action: 'move-slots' }]);
  // An open slot rules atomic migration out.
  await cluster.beginMove(slot, to);
  const plan = await planAs('~*', '+@all', '-cluster|getkeysinslot');
  await expect(plan.apply()).rejects.toThrow(/NOPERM.* It was rolled back/);
  await expectAtRest(from);
});

it('lets other plans past a move that cannot finish, and rolls it back in fix', async () => {
  await halfMove();
  await leaveRoom(to, 1e6);
  const relief = await command('move-slots', '--slots', '7000', '--to', third.address);
  expect(relief).toMatchObject({ code: 0, out: expect.stringMatching(/stays unfinished[^]*Done/) });
  expect((await planRebalance(cluster.options)).warnings).toEqual([expect.stringContaining('is rolled back')]);
  await expect(failover(cluster.options, { node: to.address })).rejects.toThrow(/unfinished move/);
  expect(await command('fix')).toMatchObject({ code: 0 });
  await expectAtRest(from);
});

it('rolls back on request, and never lets a stale copy win', async () => {
  await halfMove();
  const [key] = await from.call<string[]>('CLUSTER', 'GETKEYSINSLOT', slot, 1);
  await from.call('MIGRATE', to.host, to.port, key, 0, 5000, 'COPY', 'AUTH', 'secret');
  await from.call('SET', key, 'newer');
  expect(await command('fix', '--roll-back')).toMatchObject({ code: 1, err: expect.stringContaining('--replace') });
  expect(await command('move-slots', '--slots', `${slot}`, '--to', from.address, '--replace')).toMatchObject({
    code: 0,
  });
  expect(await from.call('GET', key)).toBe('newer');
  await expectAtRest(from);
});

async function strand() {
  await halfMove();
  const stranded = await to.call<string[]>('CLUSTER', 'GETKEYSINSLOT', slot, 50);
  for (const node of [from, to]) await node.call('CLUSTER', 'SETSLOT', slot, 'STABLE');
  return stranded;
}

it('brings stranded keys back, all but those that the owner has anew', async () => {
  const [key] = await strand();
  await from.call('SET', key, 'newer');
  expect(await command('fix')).toMatchObject({ code: 1, err: expect.stringContaining('--replace') });
  expect(await from.call('DBSIZE')).toBe(keys.length);
  expect(await command('fix', '--replace')).toMatchObject({ code: 0 });
  expect(await from.call('GET', key)).toBe('newer');
  await expectAtRest(from);
});

it('moves stranded keys with their slot', async () => {
  await strand();
  await expect(failover(cluster.options, { node: to.address })).rejects.toThrow(/unfinished move/);
  await from.call('CONFIG', 'SET', 'maxmemory', 1);
  const refused = await planFix(cluster.options).catch((error) => error.message);
  await from.call('CONFIG', 'SET', 'maxmemory', 0);
  expect(refused).toMatch(/cannot go back .*OOM/);
  await (await planMove()).apply();
  await expectAtRest(to);
});

it.runIf(serverIs({ redis: '8.4', valkey: '9' }))('moves atomically, and by MIGRATE if that fails', async () => {
  const migrations = async () => (await from.info('commandstats')).cmdstat_migrate;
  await from.call('CONFIG', 'RESETSTAT');
  expect(await (await planMove()).apply()).toEqual({ movedSlots: 1, movedKeys: keys.length });
  expect(await migrations()).toBeUndefined();
  await expectAtRest(to);

  // Valkey's job logs in as a replica does.
  await setForThisTest(to, 'masterauth', 'stale');
  await (await planMove({ to: third.address })).apply();
  await expectAtRest(third);
});

it.runIf(serverIs({ valkey: '9' }))('moves and finds the keys of every database', async () => {
  const pair = await forThisTest(startCluster({ shards: 2, nodeTimeout: '15s', config: { 'cluster-databases': 4 } }));
  const [a, b] = pair.nodes;
  const narrow = await pair.addNode({ config: { 'cluster-databases': 2 } });
  const [here, there] = await Promise.all(
    [a, b].map(({ host, port }) => connect({ host, port, cluster: false, database: 3 })),
  );
  onTestFinished(() => [here, there].forEach((client) => client.destroy()));
  await here.mset({ [keys[0]]: 'a', [keys[1]]: 'b' });
  const moving = (target: TestNode) => planMoveSlots(pair.options, { slots: [slot], to: target.address });
  await expect(moving(narrow)).rejects.toThrow(/keys in database 3, which .* lacks/);
  await expect(planAddNode(pair.options, narrow.address, { replicaOf: a.address })).rejects.toThrow(/database 3/);

  await pair.beginMove(slot, b);
  await here.migrate(b.host, b.port, keys[0], 3, 5000);
  for (const node of [a, b]) await node.call('CLUSTER', 'SETSLOT', slot, 'STABLE');
  await (await planFix(pair.options)).apply();
  expect([await here.dbsize(), await there.dbsize()]).toEqual([2, 0]);
  await (await moving(b)).apply();
  expect(await there.mget(keys.slice(0, 2))).toEqual(['a', 'b']);
});
