import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { keySlot } from 'slotwise';
import { doctor, planAddNode, planFix, planMoveSlots, planRebalance, planRemoveNode } from 'slotwise/admin';
import { startCluster, startServer, type ClusterDeployment, type TestNode } from 'slotwise/testing';
import { slotwise, urlOf } from '../../cli/support.js';
import { clientFor, emptyNodes, expectAcceptedByRedisCli, forThisTest, idOf } from '../support.js';

let cluster: ClusterDeployment;
beforeAll(async () => {
  cluster = await startCluster({ nodeTimeout: '15s' });
});
afterAll(() => cluster?.stop());

const command = (...words: string[]) => slotwise(['cluster', ...words, '-u', urlOf(cluster), '--yes']);

describe('a move that was cut short', () => {
  const slot = keySlot('{t}');
  const keys = Array.from({ length: 250 }, (_, at) => Buffer.concat([Buffer.from('{t}'), Buffer.from([0xff, 0, at])]));
  let from: TestNode, to: TestNode, third: TestNode;
  beforeEach(async () => {
    const redis = await clientFor(cluster.options);
    await redis.flushall();
    await Promise.all(keys.map((key) => redis.set(key, key, { ex: 1000 })));
    from = await cluster.ownerOf(slot);
    [to, third] = cluster.nodes.filter((node) => node !== from);
  });

  const setSlot = async (node, state, peer) => node.call('CLUSTER', 'SETSLOT', slot, state, await idOf(peer));
  const migrate = (target, some, ...flags) =>
    from.call('MIGRATE', target.host, target.port, '', 0, 5000, ...flags, 'KEYS', ...some);
  const steps = {
    importing: () => setSlot(to, 'IMPORTING', from),
    migrating: () => setSlot(from, 'MIGRATING', to),
    some: () => migrate(to, keys.slice(0, 50)),
    rest: () => migrate(to, keys.slice(50)),
    taken: () => setSlot(to, 'NODE', to),
    targetForgot: () => to.call('CLUSTER', 'SETSLOT', slot, 'STABLE'),
    stray: () => setSlot(third, 'IMPORTING', from).then(() => migrate(third, keys.slice(200))),
  };

  async function expectWhole(owner: TestNode) {
    expectAcceptedByRedisCli(from);
    expect(await owner.call('CLUSTER', 'COUNTKEYSINSLOT', slot)).toBe(keys.length);
    const redis = (await clientFor(cluster.options)).withOptions({ strings: 'buffer' });
    expect(await redis.mget(keys)).toEqual(keys);
    expect(await redis.ttl(keys[0])).toBeGreaterThan(0);
    expect((await planFix(cluster.options)).steps).toEqual([]);
  }

  it.each([
    'importing',
    'migrating',
    'importing migrating some',
    'importing migrating some rest',
    'importing migrating some rest taken',
    'importing migrating some targetForgot',
    'importing migrating some stray',
  ])('is finished by fix after: %s', async (history) => {
    for (const step of history.split(' ')) await steps[step]();
    expect(await command('fix')).toMatchObject({ code: 0 });
    await expectWhole(to);
  });

  it('stops at a key that is on both ends, until told which to keep', async () => {
    await steps.importing();
    await steps.migrating();
    await migrate(to, keys.slice(0, 1), 'COPY');
    expect(await command('fix')).toMatchObject({ code: 1, err: expect.stringMatching(/exists on both.*--replace/) });
    expect(await command('fix', '--replace')).toMatchObject({ code: 0 });
    await expectWhole(to);
  });

  it('gives a slot without an owner to the node that has its keys', async () => {
    await Promise.all([to, third].map((node) => node.call('CLUSTER', 'DELSLOTS', slot)));
    await from.call('CLUSTER', 'DELSLOTS', slot);
    await expect(planRebalance(cluster.options)).rejects.toThrow(/cluster fix first/);
    expect((await command('fix')).out).toContain(`Assign slot ${slot} to ${from.address}`);
    await expectWhole(from);
  });

  it('refuses a plan that the cluster has overtaken', async () => {
    const plan = await planMoveSlots(cluster.options, { slots: [slot], to: to.address });
    expect(plan.steps).toEqual([{ action: 'move-slots', from: from.address, to: to.address, slots: [[slot, slot]] }]);
    await cluster.moveSlot(slot, third);
    await expect(plan.apply()).rejects.toMatchObject({ code: 'PLAN_OUTDATED' });
    await expectWhole(third);
  });
});

it('leaves no slot open when it is aborted', async () => {
  const stop = new AbortController();
  const options = { slots: '0-299', to: cluster.nodes[1].address };
  const onProgress = ({ movedSlots }) => movedSlots > 0 && stop.abort();
  const applying = (await planMoveSlots(cluster.options, options)).apply({ signal: stop.signal, onProgress });
  await expect(applying).rejects.toMatchObject({ code: 'ABORTED' });
  await cluster.settle();
  expectAcceptedByRedisCli(cluster.nodes[0]);
  const [rest] = (await command('move-slots', '--slots', '0-299', '--to', options.to, '--json')).json();
  expect(rest).toMatchObject({ applied: true, movedSlots: 236, steps: [{ slots: [[64, 299]] }] });

  await (await planRebalance(cluster.options)).apply();
  const { nodes } = await doctor(cluster.options);
  const held = nodes.map(({ slots }) => slots.reduce((sum, [first, last]) => sum + last - first + 1, 0));
  expect(held.sort()).toEqual([5461, 5461, 5462]);
  expect((await planRebalance(cluster.options)).steps).toEqual([]);
});

it('adds a primary and its replica, and removes them again', async () => {
  const [primary, replica] = await emptyNodes(['127.0.0.1', '127.0.0.2']);
  expect(await command('add-node', primary.address)).toMatchObject({ code: 0 });
  expect(await command('add-node', replica.address, '--replica-of', primary.address)).toMatchObject({ code: 0 });
  expect((await command('add-node', replica.address, '--replica-of', primary.address)).out).toBe('Nothing to do.\n');
  expect(await command('move-slots', '--slots', '100-110', '--to', primary.address)).toMatchObject({ code: 0 });
  expectAcceptedByRedisCli(replica);

  const removal = await command('remove-node', primary.address);
  expect(removal.out).toMatch(new RegExp(`Move [^]*Make ${replica.address} a replica[^]*Remove ${primary.address}`));
  expect(removal.code, removal.err).toBe(0);
  expectAcceptedByRedisCli(replica);
  expect(await primary.call('CLUSTER', 'INFO')).toContain('known_nodes:1\r');
  expect(await command('remove-node', primary.address)).toMatchObject({
    code: 0,
    out: expect.stringMatching(/^Nothing/),
  });

  // As if an earlier run had been killed after the others forgot it.
  const id = await idOf(replica);
  await Promise.all(cluster.nodes.map((node) => node.call('CLUSTER', 'FORGET', id).catch(() => {})));
  expect(await command('remove-node', replica.address)).toMatchObject({ code: 0 });
  expect(await replica.call('CLUSTER', 'INFO')).toContain('known_nodes:1\r');

  await (await planAddNode(cluster.options, primary.address)).apply();
  const deadId = await idOf(primary);
  await primary.kill();
  await expect.poll(async () => (await command('remove-node', deadId)).code).toBe(0);
  expect((await doctor(cluster.options)).nodes).toHaveLength(3);
  expectAcceptedByRedisCli(cluster.nodes[0]);
});

it('refuses what makes no sense', async () => {
  const { options } = cluster;
  const to = cluster.nodes[0].address;
  const server = await forThisTest(startServer());
  await expect(planFix(server.options)).rejects.toThrow(/not a cluster/);
  await expect(planFix((await clientFor(options)) as never)).rejects.toThrow(/not a client/);
  await expect(planRemoveNode(options, server.node.address)).rejects.toThrow(/not a node of this deployment/);
  await expect(planAddNode(options, to, { replicaOf: cluster.nodes[1].address })).rejects.toThrow(/not empty/);
  for (const slots of ['5-1', '16384', '1,', '1-2-3', 'x']) {
    await expect(planMoveSlots(options, { to, slots })).rejects.toThrow(/slots must be/);
  }
  const weights = Object.fromEntries(cluster.nodes.map(({ address }) => [address, 0]));
  await expect(planRebalance(options, { weights })).rejects.toThrow(/above 0/);
  await expect(planRebalance(options, { weights: { [to]: -1 } })).rejects.toThrow(/from 0 up/);
});
