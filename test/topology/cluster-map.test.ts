import { networkInterfaces } from 'node:os';
import { describe, expect, it } from 'vitest';
import type { Client } from 'slotwise';
import { startCluster, startServer, type ClusterDeployment } from 'slotwise/testing';
import { parseAnnounced } from '../../src/topology/slot-map.js';
import {
  behindProxies,
  believedHolder,
  callsOf,
  failureOf,
  open,
  PATIENT,
  range,
  resolveName,
  shared,
  staleCopyOf,
  temporary,
} from '../support/faults.js';
import { startProxy } from '../support/proxy.js';

const KEYS = range(30).map((at) => `key:${at}`);
const mapOf = (redis: Client) =>
  redis
    .nodes()
    .map(({ address, role, slots }) => `${address} ${role} ${slots.join(' ')}`)
    .sort();
const addressesOf = (nodes: readonly { address: string }[]) => nodes.map((node) => node.address).sort();

async function expectToServeEveryKey(redis: Client) {
  await Promise.all(KEYS.map((key) => redis.set(key, key)));
  expect(await redis.mget(KEYS)).toEqual(KEYS);
}

describe('the slot map', () => {
  let cluster: ClusterDeployment;
  shared(
    () => startCluster({ nodeTimeout: '30s' }),
    (started) => (cluster = started),
  );

  /** A client that reads the map from `source` alone, which the test can point anywhere. */
  async function withOneSource(addressMap = {}) {
    const source = await temporary(startProxy(cluster.nodes[0]!));
    const refresh = { dynamicSources: false, period: false } as const;
    const redis = await open({ cluster: { nodes: source.address, refresh }, addressMap }, PATIENT);
    await expectToServeEveryKey(redis);
    return { source, redis };
  }

  it('is read periodically, from one node after another', async () => {
    const before = await Promise.all(cluster.nodes.map((node) => callsOf(node, 'cluster|slots')));
    const redis = await open({ cluster: { nodes: cluster.nodes[0]!.address, refresh: { period: 100 } } });
    for (const [at, node] of cluster.nodes.entries())
      await expect.poll(() => callsOf(node, 'cluster|slots')).toBeGreaterThan(before[at]! + 1);
    const owner = await cluster.moveSlot('periodic');
    await expect.poll(() => believedHolder(redis, 'periodic')).toBe(owner.address);
    expect(redis.stats().redirects).toBe(0);
  });

  it.each(['cut', 'silence'] as const)('is read again after a link suffers a %s', async (fault) => {
    const proxies = await behindProxies(cluster);
    const redis = await open(proxies.options, PATIENT);
    await expectToServeEveryKey(redis);
    const owner = await cluster.moveSlot('unrelated');
    proxies.of(await cluster.ownerOf('struck'))[fault]();
    redis.get('struck').catch(() => {});
    await expect.poll(() => believedHolder(redis, 'unrelated')).toBe(proxies.of(owner).address);
    expect(redis.stats().redirects).toBe(0);
  });

  it('is not replaced by the view of an empty node, or of one in another cluster', async () => {
    const { source, redis } = await withOneSource();
    const good = mapOf(redis);
    const { node: stranger } = await temporary(startServer({ clusterEnabled: true }));
    source.retarget(stranger);
    await redis.refresh();
    expect(mapOf(redis)).toEqual(good);
    await stranger.call('CLUSTER', 'SET-CONFIG-EPOCH', 1000);
    await stranger.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16_383);
    await redis.refresh();
    expect(mapOf(redis)).toEqual(good);
    expect(await callsOf(stranger, 'cluster|slots')).toBeGreaterThanOrEqual(2);
  });

  it('is not set back by a stale view, even while the link to the new owner is down', async () => {
    const from = await cluster.ownerOf('stale');
    const [to, bystander] = cluster.nodes.filter((node) => node !== from);
    const stale = await staleCopyOf(bystander!, ['CLUSTER SLOTS', 'CLUSTER NODES']);
    await cluster.moveSlot('stale', to);
    const link = await temporary(startProxy(to!));
    const { source, redis } = await withOneSource({ [to!.address]: link.address });
    source.retarget(stale);
    await redis.refresh();
    expect(believedHolder(redis, 'stale')).toBe(link.address);
    link.refuse();
    link.cut();
    await expect.poll(stale.answered).toBeGreaterThan(3);
    expect(believedHolder(redis, 'stale')).toBe(link.address);
  });

  it('is refused where addressMap gives its nodes one address', async () => {
    const { address } = cluster.nodes[0]!;
    const error = await failureOf(open(cluster.options, { addressMap: () => address }));
    expect([error.code, error.message]).toEqual(['INVALID_CONFIG', expect.stringContaining(`one address ${address}`)]);
  });

  it('drops a node that was removed, and closes its link', async () => {
    const extra = await cluster.addNode();
    await cluster.moveSlot('visitor', extra);
    const proxies = await behindProxies(cluster);
    const redis = await open(proxies.options, PATIENT);
    await redis.set('visitor', 'x');
    await cluster.removeNode(extra);
    await expect.poll(() => addressesOf(redis.nodes())).toEqual(addressesOf(cluster.nodes.map(proxies.of)));
    await expect.poll(() => proxies.of(extra).openConnections).toBe(0);
    expect(await redis.get('visitor')).toBe('x');
  });

  it.each([
    ['hostname', 'node.test'],
    ['unknown-endpoint', 'node.test'],
    ['hostname', ''],
  ])('follows endpoints of type %s with the name %j, in the map and in redirects', async (type, announced) => {
    const name = resolveName('node.test', () => '127.0.0.1');
    const prefer = (endpointType: string, hostname: string) => {
      const settings = ['cluster-preferred-endpoint-type', endpointType, 'cluster-announce-hostname', hostname];
      return Promise.all(cluster.nodes.map((node) => node.call('CONFIG', 'SET', ...settings)));
    };
    await prefer(type, announced);
    for (const node of cluster.nodes) {
      const named = async () => (await node.call<string>('CLUSTER', 'NODES')).split(`,${name}`).length - 1;
      await expect.poll(named).toBe(announced ? 3 : 0);
    }
    const host = announced ? name : '127.0.0.1';
    const redis = await open({ cluster: { nodes: `${host}:${cluster.nodes[0]!.port}` } }, PATIENT);
    await expectToServeEveryKey(redis);
    await cluster.moveSlot(KEYS[0]!);
    expect(await redis.get(KEYS[0]!)).toBe(KEYS[0]);
    expect(redis.stats().redirects).toBe(1);
    expect(addressesOf(redis.nodes())).toEqual(cluster.nodes.map(({ port }) => `${host}:${port}`).sort());
  });
});

it('recovers through a seed name when every node returns at a new address', async () => {
  const cluster = await temporary(startCluster());
  const [seed] = cluster.nodes;
  const name = resolveName('seed.test', () => seed!.host);
  const redis = await open({ cluster: { nodes: `${name}:${seed!.port}` } }, PATIENT);
  await expectToServeEveryKey(redis);
  await Promise.all(cluster.nodes.map((node) => node.kill()));
  await expect.poll(() => redis.nodes().some((node) => node.connected)).toBe(false);
  const writes = Promise.all(KEYS.map((key) => redis.incr(key)));
  for (const [at, node] of cluster.nodes.entries()) await node.restart({ host: `127.0.0.${at + 2}` });
  expect(await writes).toEqual(KEYS.map(() => 1));
  await expect.poll(() => addressesOf(redis.nodes())).toEqual(addressesOf(cluster.nodes));
});

it('reads the empty address of a node that has never met another as the one it dialled', async () => {
  const cluster = await temporary(startCluster({ shards: 1 }));
  const redis = await open(cluster.options);
  await expectToServeEveryKey(redis);
  expect(addressesOf(redis.nodes())).toEqual(addressesOf(cluster.nodes));
});

const hasIPv6 = Object.values(networkInterfaces()).some((list) => list?.some(({ address }) => address === '::1'));

it.runIf(hasIPv6)('follows IPv6 endpoints, which redirects give without brackets', async () => {
  const cluster = await temporary(startCluster({ shards: 2, host: '::1', nodeTimeout: '30s' }));
  const redis = await open(cluster.options, PATIENT);
  await cluster.moveSlot(KEYS[0]!);
  await expectToServeEveryKey(redis);
  expect(addressesOf(redis.nodes())).toEqual(addressesOf(cluster.nodes));
});

it.each([
  ['10.0.0.1:7000', '10.0.0.1'],
  ['fd00::2:7000', 'fd00::2'],
  ['[fd00::2]:7000', 'fd00::2'],
  [':7000', 'asked.test'],
  ['?:7000', 'asked.test'],
])('reads the redirect target %s as the host %s', (text, host) => {
  expect(parseAnnounced(text, 'asked.test')).toEqual({ host, port: 7000 });
});
