import { describe, expect, it } from 'vitest';
import { startCluster, startSentinel, type Deployment } from 'slotwise/testing';
import { open, PATIENT, range, repeat, startLoad, temporary } from '../support/faults.js';

const KEYS = range(9).map((at) => `list:${at}`);

const KINDS: [string, () => Promise<Deployment>][] = [
  ['cluster', () => startCluster({ replicas: 1, nodeTimeout: '5s' })],
  ['sentinel', () => startSentinel({ downAfter: '30s' })],
];

describe.each(KINDS)('a rolling upgrade (%s)', (_, start) => {
  it('completes under load with no error', { timeout: 120_000 }, async () => {
    const deployment = await temporary(start());
    const redis = await open(deployment.options, PATIENT);
    const load = startLoad(redis, KEYS, 20);
    const replicaReads: Promise<unknown>[] = [];
    const reader = redis.withOptions({ readFrom: 'replica-preferred' });
    const stopReading = repeat(50, () => replicaReads.push(...KEYS.map((key) => reader.llen(key).catch(String))));
    const primaries = await deployment.primaries();
    await Promise.all((await deployment.replicas()).map((replica) => replica.restart()));
    for (const primary of primaries) {
      await deployment.failover(primary);
      await load.progress();
      await primary.restart();
    }
    await deployment.settle();
    stopReading();
    await load.expectFlawless();
    expect(new Set((await Promise.all(replicaReads)).map((reply) => typeof reply))).toEqual(new Set(['number']));
  });
});

it('scales out and in under load with no error', { timeout: 120_000 }, async () => {
  const cluster = await temporary(startCluster({ nodeTimeout: '30s' }));
  const redis = await open(cluster.options, PATIENT);
  const load = startLoad(redis, KEYS, 20);
  const newcomer = await cluster.addNode();
  for (const key of KEYS.slice(0, 4)) await cluster.moveSlot(key, newcomer);
  await load.progress();
  expect(await newcomer.call('DBSIZE')).toBe(4);
  await cluster.removeNode(cluster.nodes[0]!);
  await load.expectFlawless();
  const addresses = (nodes: readonly { address: string }[]) => nodes.map(({ address }) => address).sort();
  await expect.poll(() => addresses(redis.nodes())).toEqual(addresses(cluster.nodes));
});
