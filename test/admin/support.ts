import { spawnSync } from 'node:child_process';
import { expect, onTestFinished } from 'vitest';
import { connect, keySlot, type ClientOptions } from 'slotwise';
import { startServer, type StartServerOptions, type TestNode } from 'slotwise/testing';

/** Stops a deployment when the running test ends. */
export async function forThisTest<T extends { stop(): Promise<void> }>(starting: Promise<T>) {
  const deployment = await starting;
  onTestFinished(() => deployment.stop());
  return deployment;
}

export async function clientFor(options: string | ClientOptions) {
  const redis = await connect(options, { timeout: '30s' });
  onTestFinished(() => redis.destroy());
  return redis;
}

/** Cluster nodes that know no other, with failure detection that load cannot set off. */
export function emptyNodes(hosts: string[], options: StartServerOptions = {}) {
  const config = { 'cluster-node-timeout': 15_000, ...options.config };
  const start = (host) => forThisTest(startServer({ ...options, clusterEnabled: true, host, config }));
  return Promise.all(hosts.map(async (host) => (await start(host)).node));
}

export function expectAcceptedByRedisCli(node: TestNode, password?: string) {
  const env = { ...process.env, ...(password && { REDISCLI_AUTH: password }) };
  const { status, stdout } = spawnSync('redis-cli', ['--cluster', 'check', node.address], { encoding: 'utf8', env });
  expect(stdout).toContain('All nodes agree about slots configuration');
  expect(stdout).toContain('All 16384 slots covered');
  expect(stdout).not.toMatch(/WARNING|ERR/);
  expect(status).toBe(0);
}

export async function idOf(node: TestNode) {
  return String(await node.call('CLUSTER', 'MYID'));
}

/** Increments counters, old and new, until `finish`, which checks that the servers hold every acknowledged write. */
export async function startTraffic(options: string | ClientOptions) {
  const redis = await clientFor(options);
  const counts = new Map<string, number>();
  const errors: Error[] = [];
  let running = true;
  let sent = 0;
  const writer = async () => {
    while (running) {
      const key = `counter:${sent++ % 1500}`;
      await redis.incr(key).then(
        () => counts.set(key, (counts.get(key) ?? 0) + 1),
        (error) => errors.push(error),
      );
      await new Promise((resolve) => setTimeout(resolve, 2));
    }
  };
  const writers = [writer(), writer(), writer()];
  onTestFinished(() => void (running = false));
  await expect.poll(() => counts.size).toBeGreaterThan(10);
  return {
    async finish() {
      running = false;
      await Promise.all(writers);
      expect(errors).toEqual([]);
      expect((await redis.mget([...counts.keys()])).map(Number)).toEqual([...counts.values()]);
      return counts.size;
    },
  };
}

/** A hash tag that falls in this slot. */
export function tagFor(slot: number) {
  let number = 0;
  while (keySlot(String(number)) !== slot) number++;
  return String(number);
}

/** Changes a node's setting until the running test ends. */
export async function setForThisTest(node: TestNode, name: string, value: string | number) {
  const [, before] = await node.call<string[]>('CONFIG', 'GET', name);
  await node.call('CONFIG', 'SET', name, value);
  onTestFinished(async () => void (node.state === 'running' && (await node.call('CONFIG', 'SET', name, before))));
}
