import { describe, expect, it } from 'vitest';
import { doctor, planApply } from 'slotwise/admin';
import type { TestNode } from 'slotwise/testing';
import { slotwise } from '../../cli/support.js';
import { createCertificates } from '../../support/certificates.js';
import { clientFor, emptyNodes, startTraffic } from '../support.js';
import { addresses, idleSentinels, primariesOf, reach, servers, settingOf, shapeFile } from './support.js';

const SLOW = { timeout: 600_000 };
const LIBRARY = "#!lua name=lib\nredis.register_function('one', function() return 1 end)";
const { server, client } = createCertificates({
  serverNames: ['localhost', ...[1, 2, 3, 4].map((n) => `127.0.0.${n}`)],
});
const SECURED = { password: 'secret', tls: server };
const LOGIN = { password: 'secret', tls: client };

const hosts = (...numbers) => numbers.map((n) => `127.0.0.${n}`);
const without = (nodes: TestNode[], ...gone: TestNode[]) => nodes.filter((node) => !gone.includes(node));
const cluster = (nodes: TestNode[], shards: number, replicas: number, rest = {}) => ({
  kind: 'cluster' as const,
  shards,
  replicas,
  nodes: addresses(nodes),
  ...rest,
});

/** Each shard's nodes, its primary first, after checking that the shares are even and nobody else is a member. */
async function shardsOf(nodes: TestNode[], login = {}) {
  const found = (await doctor({ ...login, cluster: { nodes: addresses(nodes) } })).nodes;
  const at = ({ address }) => nodes.find((node) => node.address === address)!;
  const primaries = found.filter(({ replicaOf }) => !replicaOf);
  for (const { slots } of primaries) {
    const count = slots.reduce((sum, [first, last]) => sum + last - first + 1, 0);
    expect(Math.abs(count - 16_384 / primaries.length)).toBeLessThan(1);
  }
  expect(found.filter((node) => !at(node))).toEqual([]);
  return primaries.map((primary) =>
    [primary, ...found.filter(({ replicaOf }) => replicaOf === primary.address)].map(at),
  );
}

const slotsMoved = (steps) =>
  steps.flatMap(({ slots }) => slots).reduce((sum, [first, last]) => sum + last - first + 1, 0);

describe('a cluster', () => {
  it.each([
    ['the defaults', {}, {}],
    ['a password and TLS', SECURED, LOGIN],
  ])('is created, grown and shrunk under traffic, with %s', SLOW, async (_, options, login) => {
    const nodes = await emptyNodes(hosts(1, 1, 2, 2, 3, 3), options);
    const config = { 'maxmemory-policy': 'allkeys-lru' };
    const expectShape = async (shards, replicas) => {
      const found = await shardsOf(nodes, login);
      expect(found.map((row) => row.length)).toEqual(Array(shards).fill(replicas + 1));
      for (const [primary, ...row] of found) expect(row.map(({ host }) => host)).not.toContain(primary.host);
      for (const node of found.flat()) expect(await settingOf(node, 'maxmemory-policy')).toBe('allkeys-lru');
      return found;
    };
    await reach(cluster(nodes, 2, 1, { config }), login);
    const before = await expectShape(2, 1);
    for (const [primary] of before) await primary.call('FUNCTION', 'LOAD', LIBRARY);
    const traffic = await startTraffic({ ...login, cluster: { nodes: addresses(before.flat()) } });

    expect(slotsMoved((await reach(cluster(nodes, 3, 1, { config }), login)).of('move-slots'))).toBe(5461);
    await expectShape(3, 1);
    await reach(cluster(nodes, 2, 2, { config }), login);
    await expectShape(2, 2);
    await reach(cluster(nodes, 3, 1, { config }), login);
    for (const [primary] of await expectShape(3, 1)) expect(await primary.call('FCALL', 'one', 0)).toBe(1);
    await reach(cluster(nodes, 2, 0, { config }), login);
    for (const spare of without(nodes, ...(await expectShape(2, 0)).flat())) expect(await spare.call('DBSIZE')).toBe(0);
    await traffic.finish();
  });

  it('retires a primary by a failover, and parts a zone, without moving a slot', SLOW, async () => {
    const nodes = await emptyNodes(hosts(1, 2, 3, 4, 5));
    await reach(cluster(nodes.slice(0, 4), 2, 1));
    const [[leaver, heir], [other, follower]] = await shardsOf(nodes.slice(0, 4));
    const traffic = await startTraffic(`redis://${other.address}`);
    const rest = without(nodes, leaver);
    expect((await reach(cluster(rest, 2, 1))).actions).toEqual(['join', 'replicate', 'failover', 'forget']);
    expect(await primariesOf([leaver, heir, nodes[4]])).toEqual([undefined, undefined, heir.address]);

    const zoned = rest.map((node) => ({ address: node.address, zone: [other, follower].includes(node) ? 'x' : 'y' }));
    expect((await reach(cluster(rest, 2, 1, { nodes: zoned }))).actions).toEqual(['replicate', 'replicate']);
    expect(await primariesOf([follower, nodes[4]])).toEqual([heir.address, other.address]);
    await traffic.finish();
  });

  it('replaces dead members, and never gives up the last copy', SLOW, async () => {
    const all = await emptyNodes(hosts(1, 2, 3, 4, 5, 6, 7, 8), { config: { 'cluster-node-timeout': 4000 } });
    const [nodes, [spare, next]] = [all.slice(0, 6), all.slice(6)];
    await reach(cluster(nodes, 3, 1));
    const [[primary, heir], [seed, replica]] = await shardsOf(nodes);
    const redis = await clientFor(`redis://${seed.address}`);
    const keys = Array.from({ length: 200 }, (_, at) => `key:${at}`);
    await redis.mset(Object.fromEntries(keys.map((key) => [key, key])));
    await expect.poll(async () => (await heir.call('DBSIZE')) === (await primary.call('DBSIZE'))).toBe(true);

    await primary.kill();
    const short = await slotwise(['apply', shapeFile(cluster(nodes, 3, 1)), '--yes']);
    expect(short).toMatchObject({ code: 1, out: expect.stringContaining(`Unmet: ${primary.address} does not answer`) });
    expect((await reach(cluster([...nodes, spare], 3, 1))).actions).toEqual(['join', 'replicate', 'forget']);
    await replica.kill();
    const members = [...without(nodes, primary, replica), spare, next];
    await reach(cluster(members, 3, 1));
    expect(await primariesOf([spare, next])).toEqual([heir.address, seed.address]);

    // One that was forgotten while it was down comes back as a spare.
    await replica.restart();
    expect((await reach(cluster([...members, replica], 3, 1))).actions).toEqual(['forget']);
    await shardsOf(members);
    await redis.refresh();
    expect(await redis.mget(keys)).toEqual(keys);

    await Promise.all([heir.kill(), spare.kill()]);
    await expect(planApply(cluster(without(members, heir, spare), 2, 1))).rejects.toThrow(/is down.*--give-up/);
  });

  it('replaces a dead primary that no election can, once it is out of the shape', SLOW, async () => {
    const nodes = await emptyNodes(hosts(1, 2, 3), { config: { 'cluster-node-timeout': 3000 } });
    const [a, b, c] = nodes;
    await reach(cluster([a, b], 1, 1));
    await a.call('SET', 'k', 'kept');
    await expect.poll(() => b.call('DBSIZE')).toBe(1);
    await a.kill();
    await expect(planApply(cluster(nodes, 1, 1))).rejects.toThrow('take it out of the shape');
    await reach(cluster([b, c], 1, 1));
    expect(await b.call('GET', 'k')).toBe('kept');
    expect(await primariesOf([b, c])).toEqual([undefined, b.address]);
  });

  it('takes back a member that has come back empty at its address', SLOW, async () => {
    const nodes = await emptyNodes(hosts(1, 2));
    await reach(cluster(nodes, 1, 1));
    await nodes[1].call('CLUSTER', 'RESET', 'HARD');
    expect((await reach(cluster(nodes, 1, 1))).actions).toEqual(['join', 'replicate', 'forget']);
    expect(await shardsOf(nodes)).toEqual([nodes]);
  });

  it('is created and grown with min-replicas-to-write, by host names', SLOW, async () => {
    const nodes = await emptyNodes(hosts(1, 1, 1, 1));
    const rest = { nodes: nodes.map(({ port }) => `localhost:${port}`), config: { 'min-replicas-to-write': 1 } };
    await reach(cluster(nodes, 1, 1, rest));
    const traffic = await startTraffic(`redis://${nodes[0].address}`);
    await reach(cluster(nodes, 2, 1, rest));
    await traffic.finish();
    await expect(planApply(cluster(nodes, 2, 0))).rejects.toThrow('would refuse writes');
  });

  it('is not merged with another, nor formed of the wrong servers', SLOW, async () => {
    const [a, b, c, d] = await emptyNodes(hosts(1, 2, 3, 4));
    await reach(cluster([a, b], 1, 1));
    const stale = await planApply(cluster([a, b, d], 1, 2));
    await reach(cluster([c, d], 1, 1));
    await expect(stale.apply()).rejects.toThrow('has joined another cluster');
    await expect(planApply(cluster([a, d], 1, 1))).rejects.toThrow('different clusters');
    await reach(cluster([c], 1, 0));
    await expect(planApply(cluster([a, b, c], 1, 2))).rejects.toThrow('keys or slots of its own');
    await expect(planApply(cluster([a, ...(await servers([1]))], 1, 1))).rejects.toThrow('without cluster mode');
  });
});

describe('a primary with replicas', () => {
  const group = (nodes: TestNode[], rest = {}) => ({ kind: 'replicas' as const, nodes: addresses(nodes), ...rest });

  it('grows, retires its primary and takes it back, with a password and TLS', SLOW, async () => {
    const [a, b, c] = await servers([1, 2, 3], SECURED);
    await reach(group([a, b]), LOGIN);
    const traffic = await startTraffic({ ...LOGIN, masterReplica: { nodes: addresses([a, b]) } });
    await reach(group([b, c]), LOGIN);
    expect(await primariesOf([a, b, c])).toEqual([undefined, undefined, b.address]);
    await expect(a.call('SET', 'k', 1)).rejects.toThrow('NOREPLICAS');
    await reach(group([a, b, c]), LOGIN);
    expect(await settingOf(a, 'min-replicas-to-write')).toBe('0');
    await reach(group([a, b, c], { replicas: 1 }), LOGIN);
    expect((await primariesOf([a, b, c])).filter(Boolean)).toEqual([b.address]);
    await traffic.finish();
  });

  it('replaces a dead replica, and a dead primary once it is out of the shape', SLOW, async () => {
    const nodes = await servers([1, 2, 3, 4]);
    const [a, b, c, d] = nodes;
    await reach(group(nodes, { replicas: 2 }));
    await b.kill();
    await reach(group(nodes, { replicas: 2 }));
    await a.call('SET', 'k', 'kept');
    for (const node of [c, d]) await expect.poll(() => node.call('GET', 'k')).toBe('kept');
    await a.kill();
    await expect(planApply(group(nodes, { replicas: 1 }))).rejects.toThrow('take it out of the shape');
    const [
      {
        nodes: [heir],
      },
    ] = (await reach(group([c, d]))).of('promote');
    expect((await primariesOf([c, d])).filter(Boolean)).toEqual([heir]);
    for (const node of [c, d]) expect(await node.call('GET', 'k')).toBe('kept');
  });
});

describe('a Sentinel group', () => {
  it.each([
    ['the defaults', {}, {}],
    ['passwords and TLS', { ...SECURED, sentinelPassword: 'other' }, { ...LOGIN, sentinel: { password: 'other' } }],
  ])('is created, and has every member replaced under traffic, with %s', SLOW, async (_, options: any, login: any) => {
    const [a, b, c, d] = await servers([1, 2, 3, 4], { password: options.password, tls: options.tls });
    const all = await idleSentinels(4, options);
    const [first, later] = [all.slice(0, 3), all.slice(1)];
    const group = (nodes, sentinels, rest = {}) => ({
      kind: 'sentinel' as const,
      master: 'g',
      nodes: addresses(nodes),
      sentinels: addresses(sentinels),
      ...rest,
    });
    const expectWatched = async (sentinels, primary, replicas, quorum) => {
      for (const sentinel of sentinels) {
        const report = (await sentinel.call('SENTINEL', 'MASTER', 'g')).join(' ');
        expect(report).toContain(`ip ${primary.host} port ${primary.port} `);
        expect(report).toContain(`num-slaves ${replicas} num-other-sentinels 2 quorum ${quorum}`);
      }
    };
    await reach(group([a, b], first), login);
    await expectWatched(first, a, 1, 2);
    await expect(planApply({ kind: 'replicas', nodes: [a.address] }, login)).rejects.toThrow('kind: sentinel');
    const traffic = await startTraffic({
      ...login,
      sentinel: { ...login.sentinel, master: 'g', nodes: addresses(later.slice(0, 2)) },
    });

    await reach(group([a, b, c], later, { quorum: 3 }), login);
    await expectWatched(later, a, 2, 3);
    expect(await all[0].call('SENTINEL', 'MASTERS')).toEqual([]);
    await b.kill();
    await reach(group([c, d], later), login);
    const [primary] = without([c, d], [c, d][(await primariesOf([c, d])).findIndex(Boolean)]);
    await expectWatched(later, primary, 1, 2);
    expect(await primariesOf([a])).toEqual([undefined]);
    await traffic.finish();
  });

  it("takes the sentinels' password from the environment, and reports one that is down", SLOW, async () => {
    const [node] = await servers([1]);
    const sentinels = await idleSentinels(2, { sentinelPassword: 'other' });
    const file = shapeFile({ kind: 'sentinel', master: 'g', nodes: [node.address], sentinels: addresses(sentinels) });
    const run = (flag) => slotwise(['apply', file, flag], { env: { SLOTWISE_SENTINEL_PASSWORD: 'other' } });
    expect(await run('--yes')).toMatchObject({ code: 0 });
    expect(await run('--check')).toMatchObject({ code: 0 });
    await sentinels[0].kill();
    expect(await run('--check')).toMatchObject({ code: 1, out: expect.stringContaining('Unmet: The sentinel') });
  });
});
