import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { hotKeys, type HotKeysOptions } from 'slotwise/admin';
import { type ClusterDeployment, startCluster } from 'slotwise/testing';
import { begin, slotwise, urlOf } from '../cli/support.js';
import { serverIs } from '../support/deployments.js';
import { clientFor, setForThisTest } from './support.js';

const native = serverIs({ redis: '8.6' });
const HOTTEST = Buffer.from('{a}\xff \x1b', 'latin1');
const WARM = Buffer.from('{b}warm');
let cluster: ClusterDeployment;
beforeAll(async () => void (cluster = await startCluster({ shards: 2, nodeTimeout: '15s' })));
afterAll(() => cluster?.stop());

/** Reads two keys of different shards, and a cold one, until the test ends. */
async function heat() {
  const redis = await clientFor(cluster.options);
  await Promise.all([HOTTEST, WARM, 'cold'].map((key) => redis.set(key, 'value')));
  const round = () =>
    Promise.all([...Array(40).fill(HOTTEST), ...Array(10).fill(WARM), 'cold'].map((key) => redis.strlen(key)));
  await round();
  const timer = setInterval(() => round().catch(() => {}), 20);
  onTestFinished(() => clearInterval(timer));
  return redis;
}

async function expectFound(options: HotKeysOptions, unit: string) {
  const redis = await heat();
  const owners = [await cluster.ownerOf(HOTTEST), await cluster.ownerOf(WARM)];
  expect(owners[0]).not.toBe(owners[1]);
  const keys = [HOTTEST, WARM].map((key, at) => ({ key, address: owners[at].address }));
  await expect
    .poll(() => hotKeys(redis, { duration: 200, top: 2, ...options }))
    .toMatchObject({ unit, keys, failures: [] });
}

it('counts commands on every shard with MONITOR', () => expectFound({ method: 'monitor' }, 'commands'));

it('counts each key of a command, and a script once', async () => {
  const redis = await clientFor(cluster.options);
  const node = await cluster.ownerOf('a');
  const counting = hotKeys(redis, { method: 'monitor', duration: '1s' });
  await expect.poll(() => node.call('CLIENT', 'LIST')).toContain('flags=O');
  await node.call('MSET', '{a}1', 'no-key', '{a}2', 'no-key');
  await node.call('EVAL', "redis.call('GET', KEYS[1])", 1, '{a}1', 'no-key');
  await node.call('OBJECT', 'ENCODING', '{a}1');
  await node.call('SPUBLISH', '{a}channel', 'no-key');
  expect((await counting).keys.map(({ key, heat }) => `${key} ${heat}`)).toEqual(['{a}1 3', '{a}2 1']);
});

it('reads LFU counters where the policy keeps them, and refuses where it does not', async () => {
  const redis = await clientFor(cluster.options);
  await expect(hotKeys(redis, { method: 'lfu' })).rejects.toThrow('no LFU maxmemory-policy');
  await redis.flushall();
  for (const node of cluster.nodes) {
    await setForThisTest(node, 'maxmemory-policy', 'allkeys-lfu');
    await setForThisTest(node, 'lfu-log-factor', 1);
  }
  await expectFound(native ? { method: 'lfu' } : {}, 'frequency');
});

it('chooses a method that the login may use, and does not take a refusal for quiet', async () => {
  for (const node of cluster.nodes) await setForThisTest(node, 'maxmemory-policy', 'allkeys-lfu');
  const measure = async (rules: string[], ...words: string[]) => {
    const all = ['reset', 'on', '>p', '+@all', ...(native ? ['-hotkeys|start'] : []), ...rules];
    for (const node of cluster.nodes) await node.call('ACL', 'SETUSER', 'limited', ...all);
    return slotwise(['hotkeys', '-u', urlOf(cluster), '--user', 'limited', '-a', 'p', '--duration', '1ms', ...words]);
  };
  expect(await measure(['~*'])).toMatchObject({ code: 0, err: expect.stringContaining('LFU') });
  for (const rules of [['~app:*'], ['~*', '-object'], ['~*', '-scan']]) {
    expect(await measure(rules)).toMatchObject({ code: 0, err: expect.stringContaining('MONITOR') });
  }
  expect((await measure(['~app:*'], '--method', 'lfu')).err).toContain('denies INFO, SCAN, or OBJECT FREQ');
  expect(await measure(['-monitor'])).toMatchObject({ code: 1, out: 'No key was measured.\n' });
});

it('names its method, and escapes keys', async () => {
  await heat();
  const words = ['hotkeys', '-u', urlOf(cluster), '--duration', '200ms'];
  await expect.poll(async () => (await slotwise(words)).out).toContain('"{a}\\xff \\x1b"');
  const { code, json, err } = await slotwise(['--hotkeys', ...words.slice(1), '--json']);
  expect([code, json()[0].method]).toEqual([0, native ? 'hotkeys' : 'monitor']);
  expect(err).toContain(native ? 'HOTKEYS' : 'slows the servers');
  if (!native) expect((await slotwise([...words, '--by', 'net'])).err).toContain('came with Redis 8.6');
});

it('leaves nothing running after Ctrl-C', async () => {
  const [node] = cluster.nodes;
  const busy = async () =>
    native ? (await node.call('HOTKEYS', 'GET')) !== null : /flags=O/.test(await node.call('CLIENT', 'LIST'));
  const running = begin(['hotkeys', '-u', urlOf(cluster), '--duration', '1h']);
  await expect.poll(busy).toBe(true);
  running.terminal.interrupt();
  expect(await running.exit).toBe(130);
  await expect.poll(busy).toBe(false);
});

it.runIf(native)("uses HOTKEYS, and leaves another's session alone", async () => {
  await expectFound({ by: 'net' }, 'bytes');
  const [node] = cluster.nodes;
  await node.call('HOTKEYS', 'START', 'METRICS', 1, 'CPU');
  const { unit, failures } = await hotKeys(await clientFor(cluster.options), { duration: 50 });
  expect([unit, failures.map(({ address }) => address)]).toEqual(['microseconds', [node.address]]);
  expect((await node.info('hotkeys'))['hotkeys-tracking-active']).toBe('1');
});
