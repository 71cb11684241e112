import { describe, expect, it } from 'vitest';
import { createClient } from 'slotwise';
import { startCluster, startServer, type ClusterDeployment } from 'slotwise/testing';
import { believedHolder, failureOf, keepBusy, open, PATIENT, range, shared, temporary } from '../support/faults.js';
import { scriptedPeer } from './support.js';

describe('a cluster node that is BUSY', () => {
  let cluster: ClusterDeployment;
  shared(
    () => startCluster({ shards: 2, nodeTimeout: '30s' }),
    (started) => (cluster = started),
  );

  it.each([3, 2] as const)('is not taken for a single server (RESP%i)', async (protocol) => {
    const [seed] = cluster.nodes;
    const release = await keepBusy(seed!);
    await using redis = createClient(`redis://${seed!.address}`, { protocol, ...PATIENT });
    const refused = new Promise<Error>((resolve) => redis.once('error', resolve));
    const writes = Promise.all(['a', 'b', 'c'].map((key) => redis.set(key, 1)));
    expect((await refused).message).toContain('BUSY');
    await release();
    expect([await writes, redis.kind]).toEqual([['OK', 'OK', 'OK'], 'cluster']);
  });

  it('gets no keyed command on a new connection until it has shown who it is, but can be reached by address', async () => {
    const redis = await open(cluster.options, PATIENT);
    const owner = await cluster.ownerOf('a');
    await redis.set('a', 1);
    await owner.call('CLIENT', 'KILL', 'TYPE', 'normal');
    const release = await keepBusy(owner);
    expect(await redis.node(owner.address).call('HELLO')).toContain('cluster');
    const early = await failureOf(redis.withOptions({ timeout: 500 }).incr('a'));
    expect([early.outcome, early.message]).toEqual(['not-run', expect.stringContaining('BUSY')]);
    await release();
    expect([await redis.incr('a'), believedHolder(redis, 'a')]).toEqual([2, owner.address]);
  });
});

it('does not remember that a busy server could not describe a command, or test a transaction', async () => {
  const { node, options } = await temporary(startServer({ config: { 'rename-command': 'STRLEN MYLEN' } }));
  const redis = await open(options, PATIENT, { keyPrefix: 'app:' });
  await redis.set('k', 'four');
  const release = await keepBusy(node);
  const errors = await Promise.all([redis.call('MYLEN', 'k'), redis.multi().incr('n').exec()].map(failureOf));
  expect(errors).toMatchObject(range(2).map(() => ({ code: 'BUSY', outcome: 'not-run' })));
  await release();
  await expect.poll(() => redis.call('MYLEN', 'k').catch(String)).toBe(4);
  expect(await redis.multi().incr('n').exec()).toEqual([1]);
});

describe.each(['ERR rate limit exceeded', 'THROTTLED slow down', 'LOADING not yet', 'ERR too many requests'])(
  'a peer that says %j',
  (refusal) => {
    it.each([
      ['HELLO', {}],
      ['AUTH', { protocol: 2, password: 'right' }],
      ['SELECT', { database: 1 }],
      ['CLIENT TRACKING', { cache: true }],
      ['CLUSTER SLOTS', { protocol: 2 }],
    ] as const)('to %s fails that attempt only, in its own words', async (command, options) => {
      const answer = (sent: string) =>
        sent.startsWith(command) ? `-${refusal}` : sent.startsWith('HELLO 3') ? '%1\r\n+mode\r\n+standalone' : '+OK';
      const peer = await scriptedPeer((sent) => `${answer(sent)}\r\n`);
      const error = await failureOf(open({ ...peer.address, ...options }));
      expect([error.code, error.message]).toEqual(['CONNECTION_FAILED', expect.stringContaining(refusal)]);
    });
  },
);

it('dials a full server with backoff, however many calls wait, names the reason, and serves them all later', async () => {
  const { node, options } = await temporary(startServer({ config: { maxclients: 2 } }));
  await node.call('RPUSH', 'jobs', ...range(20));
  const redis = await open(options, PATIENT, { reconnect: { minDelay: 50, maxDelay: 400 } });
  const dials = async () => Number((await node.info('stats')).rejected_connections);
  const pops = Promise.all(range(20).map(() => redis.blpop('jobs', 0)));
  await expect.poll(dials).toBeGreaterThanOrEqual(20);
  const started = performance.now();
  const error = await failureOf(redis.withOptions({ timeout: 1000 }).blpop('jobs', 0));
  expect([error.outcome, error.message]).toEqual(['not-run', expect.stringContaining('max number of clients')]);
  expect(await dials()).toBeLessThan(26 + (performance.now() - started) / 200);
  await node.call('CONFIG', 'SET', 'maxclients', 100);
  expect(await pops).toHaveLength(20);
});
