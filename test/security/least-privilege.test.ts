import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { defineScript, type Client, type ClientOptions } from 'slotwise';
import { startCluster, startSentinel, type ClusterDeployment, type SentinelDeployment } from 'slotwise/testing';
import { callsOf, open, PATIENT, shared } from '../support/faults.js';

// Each row of the manual's table, run by a user who has exactly that, and SET and GET.

const manual = readFileSync(new URL('../../docs/deployments.md', import.meta.url), 'utf8');
const table = /\| For +\| Permissions.*\n.*\n((?:\|.*\n)+)/.exec(manual)![1]!;
const ROWS = table
  .trim()
  .split('\n')
  .map((line) => line.split(/(?<!\\)\|/).map((cell) => cell.trim()))
  .map(([, purpose, rules]) => [purpose!, rules!.replace(/[`\\]/g, '').split(' ')] as const);

let cluster: ClusterDeployment;
let group: SentinelDeployment;
shared(
  () => startCluster({ shards: 2, replicas: 1, nodeTimeout: '30s' }),
  (started) => (cluster = started),
);
shared(
  () => startSentinel({ sentinels: 1, downAfter: '30s' }),
  (started) => (group = started),
);

const login = { username: 'least', password: 'secret' };
type Connect = (options: ClientOptions) => Promise<Client>;
const single = async (connect: Connect, options: ClientOptions = {}) =>
  connect({ url: `redis://${(await group.primary()).address}`, ...login, ...options });
const clustered = (connect: Connect, options: ClientOptions = {}) =>
  connect({ ...cluster.options, ...login, ...options });

async function runTwice(connect: Connect, readOnly: boolean) {
  const [redis, script] = [await single(connect), defineScript('return 7', { readOnly })];
  expect([await redis.run(script), await redis.run(script)]).toEqual([7, 7]);
}

const USES: Record<string, (connect: Connect) => Promise<unknown>> = {
  'A cluster': async (connect) => {
    const redis = await clustered(connect);
    expect(await Promise.all(['a', 'b'].map((key) => redis.set(key, 1)))).toEqual(['OK', 'OK']);
  },
  'Following a slot while it moves': async (connect) => {
    const move = await cluster.beginMove('moving');
    expect(await (await clustered(connect)).set('moving', 1).finally(() => move.finish())).toBe('OK');
  },
  'Replica reads on a cluster': async (connect) => {
    await cluster.settle();
    const redis = await clustered(connect, { readFrom: 'replica-preferred' });
    const [replica] = await cluster.replicas(await cluster.ownerOf('a'));
    await expect
      .poll(() =>
        redis
          .refresh()
          .then(() => redis.get('a'))
          .then(() => callsOf(replica!, 'get')),
      )
      .toBeGreaterThan(0);
  },
  '`scanKeys` on a cluster': async (connect) => {
    const redis = await clustered(connect);
    await redis.set('scanned', 1);
    expect((await redis.scanKeys({ match: 'scanned' }).next()).value).toBe('scanned');
  },
  'A `database` other than 0': async (connect) =>
    expect(await (await single(connect, { database: 2 })).set('k', 1)).toBe('OK'),
  '`cache`': async (connect) => {
    const redis = await single(connect, { cache: true });
    await expect.poll(() => redis.get('k').then(() => redis.cacheStats().hits)).toBeGreaterThan(0);
  },
  '`multi`': async (connect) => expect(await (await single(connect)).multi().set('k', 1).exec()).toEqual(['OK']),
  '`watch`': async (connect) => {
    const redis = await single(connect);
    await redis.watch('k', (tx) => tx.get('k'));
    expect(await redis.watch('k', (tx) => tx.multi().set('k', 1).exec())).toEqual(['OK']);
  },
  '`run`': (connect) => runTwice(connect, false),
  '`run` of a read-only script': (connect) => runTwice(connect, true),
  '`subscribe`; its kin need their own two commands': async (connect) => {
    const subscription = await (await single(connect)).subscribe('news');
    await (await group.primary()).call('PUBLISH', 'news', 'hello');
    for await (const { message } of subscription) return expect(message).toBe('hello');
  },
  '`masterReplica.nodes`, under RESP2': async (connect) => {
    const nodes = group.nodes.map(({ address }) => address).reverse();
    expect(await (await connect({ masterReplica: { nodes }, protocol: 2, ...login })).set('k', 1)).toBe('OK');
  },
  'Sentinel, on the sentinels': async (connect) =>
    expect(await (await connect({ sentinel: { ...group.options.sentinel!, ...login } })).set('k', 1)).toBe('OK'),
};

async function grant(rules: readonly string[]) {
  const onSentinels = rules[0]!.startsWith('+sentinel');
  const all = ['reset', 'on', '>secret', ...(onSentinels ? [] : ['~*', '+get', '+set']), ...rules];
  const nodes = onSentinels ? group.sentinels : [...cluster.nodes, ...group.nodes];
  await Promise.all(nodes.map((node) => node.call('ACL', 'SETUSER', 'least', ...all)));
}

it('tries every row', () => expect(ROWS.map(([purpose]) => purpose)).toEqual(Object.keys(USES)));

it.each(ROWS)('%s needs no more than the manual says', async (purpose, rules) => {
  await grant(rules);
  const complaints: Error[] = [];
  await USES[purpose]!(async (options) =>
    (await open(options, PATIENT)).on('error', (error) => complaints.push(error)),
  );
  expect(complaints).toEqual([]);
});

it.each([
  ['`cache`', '+pttl', (connect: Connect) => single(connect, { cache: true })],
  [
    'Replica reads on a cluster',
    '+readonly',
    (connect: Connect) => clustered(connect, { readFrom: 'replica-preferred' }),
  ],
])('%s says once that it lacks %s, although no command fails', async (purpose, missing, make) => {
  await grant(ROWS.find(([name]) => name === purpose)![1].filter((rule) => rule !== missing));
  const redis = await make((options) => open(options, PATIENT));
  const complaints: Error[] = [];
  redis.on('error', (error) => complaints.push(error));
  await expect
    .poll(() =>
      redis
        .refresh()
        .then(() => redis.get('a'))
        .then(() => complaints.length),
    )
    .toBeGreaterThan(0);
  await Promise.all([redis.get('a'), redis.get('b')]);
  expect(complaints).toMatchObject([{ code: 'PERMISSION_DENIED', message: expect.stringContaining(missing) }]);
});
