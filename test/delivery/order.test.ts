import { describe, expect, it, onTestFinished } from 'vitest';
import { createClient, keySlot } from 'slotwise';
import { startCluster, startServer, type ClusterDeployment } from 'slotwise/testing';
import {
  behindProxies,
  failureOf,
  open,
  PATIENT,
  range,
  shared,
  temporary,
  untilBlockedOn,
} from '../support/faults.js';

let cluster: ClusterDeployment;
shared(
  () =>
    startCluster({
      shards: 2,
      nodeTimeout: '30s',
      config: {
        'cluster-allow-reads-when-down': true,
        'rename-command': ['GETDEL TAKE', 'OBJECT INSPECT'],
        user: 'app on >secret ~* &* +@all -command',
      },
    }),
  (started) => (cluster = started),
);

const refused = (code: string) =>
  expect
    .poll(async () => (await Promise.all(cluster.nodes.map((node) => node.call('INFO', 'errorstats')))).join())
    .toContain(code);

describe('a read does not overtake a write', () => {
  it('that is refused with CLUSTERDOWN by a node which still answers reads', async () => {
    const redis = await open(cluster.options, PATIENT);
    const owner = await cluster.ownerOf('k');
    await redis.set('k', 'old');
    await owner.call('CLUSTER', 'DELSLOTS', keySlot('k') + 1);
    await expect.poll(() => owner.call('CLUSTER', 'INFO')).toContain('cluster_state:fail');
    const calls = Promise.all([redis.get('k'), redis.set('k', 'new'), redis.get('k')]);
    await refused('CLUSTERDOWN');
    await owner.call('CLUSTER', 'ADDSLOTS', keySlot('k') + 1);
    expect(await calls).toEqual(['old', 'OK', 'new']);
    await cluster.settle();
  });

  it('that is refused with TRYAGAIN', async () => {
    const redis = await open(cluster.options, PATIENT);
    await redis.mset({ '{t}a': 'old', '{t}b': 'old' });
    const move = await cluster.beginMove('t');
    await move.moveKeys(1);
    const calls = Promise.all([redis.mset({ '{t}a': 'new', '{t}b': 'new' }), redis.get('{t}a'), redis.get('{t}b')]);
    await refused('TRYAGAIN');
    await move.finish();
    expect(await calls).toEqual(['OK', 'new', 'new']);
  });
});

it('keeps the place of a command whose keys the server will not describe, wherever the key is', async () => {
  const redis = await open(cluster.options, PATIENT, { username: 'app', password: 'secret', cache: true });
  const sequences = range(12).map((at) => {
    const key = `lock:${at}`;
    return Promise.all([
      redis.set(key, 'first'),
      redis.call('INSPECT', 'ENCODING', key),
      redis.call('TAKE', key),
      redis.set(key, 'second'),
      redis.multi().call('TAKE', key).exec(),
      redis.get(key),
    ]);
  });
  expect(await Promise.all(sequences)).toEqual(range(12).map(() => ['OK', 'embstr', 'first', 'OK', ['second'], null]));
});

it('has a blocked XREADGROUP follow its stream to another node', async () => {
  const redis = await open(cluster.options, PATIENT);
  await redis.call('XGROUP', 'CREATE', 'events', 'group', '$', 'MKSTREAM');
  const read = redis.call('XREADGROUP', 'GROUP', 'group', 'me', 'BLOCK', 0, 'STREAMS', 'events', '>');
  await untilBlockedOn(await cluster.ownerOf('events'), 1);
  await (await cluster.moveSlot('events')).call('XADD', 'events', '1-1', 'field', 'value');
  expect(JSON.stringify(await read)).toContain('1-1');
});

it("does not take the server's own sunsubscribe for the answer to the client's", async () => {
  const proxies = await behindProxies(cluster);
  const redis = await open(proxies.options, PATIENT);
  const from = await cluster.ownerOf('moving');
  let steady = 0;
  while ((await cluster.ownerOf(`steady:${steady}`)) !== from) steady++;
  const troubles: unknown[] = [];
  const heard: string[] = [];
  redis
    .on('error', (error) => troubles.push(error))
    .on('gap', (gap) => gap.channels[0] !== 'moving' && troubles.push(gap));
  await redis.ssubscribe(`steady:${steady}`, (message) => heard.push(message));
  const moving = await redis.ssubscribe('moving', () => {});
  const link = proxies.of(from).links.find(({ sent }) => sent.includes('ssubscribe'))!;
  const move = await cluster.beginMove('moving');
  link.replyDelay = 250;
  const finished = move.finish();
  await expect.poll(() => String(link.received), { interval: 2 }).toContain('sunsubscribe');
  await Promise.all([moving.unsubscribe(), finished]);
  await from.call('SPUBLISH', `steady:${steady}`, 'still here');
  await expect.poll(() => heard).toEqual(['still here']);
  expect(troubles).toEqual([]);
});

describe('a cache fill', () => {
  it('keeps the place of its call, through discovery and LOADING', async () => {
    const config = { 'key-load-delay': 500, 'loading-process-events-interval-bytes': 1024 };
    const { node, options } = await temporary(startServer({ config }));
    await node.call('DEBUG', 'POPULATE', 1500, 'filler', 100);
    await node.call('SET', 'token', 'present');
    const watcher = await open(options, PATIENT);
    const reloading = node.call('DEBUG', 'RELOAD');
    await expect.poll(async () => (await watcher.info('persistence')).loading).toBe(1);
    await using redis = createClient({ ...options, cache: true, ...PATIENT });
    expect(await Promise.all([redis.get('token'), redis.del('token'), reloading])).toEqual(['present', 1, 'OK']);
  });

  it("serves each waiter until that waiter's own deadline", async () => {
    const redis = await open(cluster.options, { cache: true, timeout: 200, connectTimeout: '40s' });
    const patient = redis.withOptions(PATIENT);
    const owner = await cluster.ownerOf('shared');
    await patient.set('shared', 'value');
    await owner.freeze();
    onTestFinished(() => (owner.state === 'frozen' ? owner.resume() : undefined));
    const [first, second] = [failureOf(redis.get('shared')), patient.get('shared')];
    expect((await first).code).toBe('TIMEOUT');
    await failureOf(redis.get('shared'));
    await owner.resume();
    expect(await second).toBe('value');
  });
});
