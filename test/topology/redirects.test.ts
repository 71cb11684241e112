import { setTimeout as sleep } from 'node:timers/promises';
import { beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { defineScript, keySlot, RoutingError, TimeoutError, type Client, type RedirectEvent } from 'slotwise';
import { startCluster, type ClusterDeployment, type TestNode } from 'slotwise/testing';
import { believedHolder, failureOf, open, PATIENT, range, shared, startLoad } from '../support/faults.js';

let cluster: ClusterDeployment;
let redis: Client;
let redirects: RedirectEvent[];
shared(
  () => startCluster({ nodeTimeout: '30s', config: { 'cluster-require-full-coverage': false } }),
  (started) => (cluster = started),
);
beforeEach(async () => {
  redis = await open(cluster.options, PATIENT);
  redirects = [];
  redis.on('redirect', (event) => redirects.push(event));
});

const refusals = async (node: TestNode, code: string) =>
  Number((await node.info('errorstats'))[`errorstat_${code}`]?.split('=')[1] ?? 0);

/** Takes a key's slot from its owner. The returned function gives it back. */
async function uncover(key: string) {
  const owner = await cluster.ownerOf(key);
  await owner.call('CLUSTER', 'DELSLOTS', keySlot(key));
  return { cover: () => owner.call('CLUSTER', 'ADDSLOTS', keySlot(key)) };
}

describe('discovery', () => {
  it.each([3, 2] as const)('detects a cluster behind a plain URL to any node (RESP%i)', async (protocol) => {
    const keys = range(30).map((at) => `detected:${at}`);
    for (const seed of cluster.nodes) {
      const client = await open({ url: `redis://${seed.address}`, protocol });
      await Promise.all(keys.map((key) => client.set(key, seed.address)));
      expect(await redis.mget(keys)).toEqual(keys.map(() => seed.address));
      expect(client.stats()).toMatchObject({ kind: 'cluster', redirects: 0 });
    }
  });

  it('talks to one node alone with cluster: false, and reports its MOVED', async () => {
    const owner = await cluster.ownerOf('alone');
    const other = cluster.nodes.find((node) => node !== owner)!;
    const client = await open({ url: `redis://${other.address}`, cluster: false });
    expect(await failureOf(client.get('alone'))).toMatchObject({ code: 'MOVED', outcome: 'not-run' });
  });
});

describe('MOVED', () => {
  it('updates the map at once, and a thousand of them cause one refresh', async () => {
    const from = await cluster.ownerOf('moved');
    const to = await cluster.moveSlot('moved');
    const counts = await Promise.all(range(1000).map(() => redis.incr('moved')));
    expect(counts).toEqual(range(1000).map((at) => at + 1));
    expect(redirects[0]).toEqual({ kind: 'MOVED', slot: keySlot('moved'), from: from.address, to: to.address });
    expect(believedHolder(redis, 'moved')).toBe(to.address);
    await expect.poll(() => redis.stats().refreshes).toBeGreaterThan(0);
    // The refusals may arrive in several reads, with a refresh between them.
    expect(redis.stats().refreshes).toBeLessThan(5);
    const seen = redirects.length;
    await redis.get('moved');
    expect(redirects).toHaveLength(seen);
  });

  it('is followed by a script whose argument only looks like one', async () => {
    await cluster.moveSlot('wordy');
    const script = defineScript('if #ARGV == 0 then error("none") end return redis.call("SET", KEYS[1], ARGV[1])');
    expect(await redis.run(script, ['wordy'], ['MOVED 3 TIMES'])).toBe('OK');
  });

  it("keeps a script in order when another slot's call, which carries its body, is redirected", async () => {
    const script = defineScript(`${'-- padding\n'.repeat(60)}return redis.call("RPUSH", KEYS[1], ARGV[1])`);
    const owner = await cluster.ownerOf('leaving');
    const staying = range(50)
      .map((at) => `staying:${at}`)
      .find((key) => believedHolder(redis, key) === owner.address)!;
    await redis.run(script, ['leaving'], ['x']);
    await cluster.moveSlot('leaving');
    await owner.call('SCRIPT', 'FLUSH');
    await Promise.all([
      redis.run(script, ['leaving'], ['x']),
      redis.run(script, [staying], ['first']),
      redis.rpush(staying, 'second'),
    ]);
    expect(await redis.lrange(staying, 0, -1)).toEqual(['first', 'second']);
  });

  it('gives up after maxRedirects when two nodes send a command to each other', async () => {
    const { from, to, slot } = await cluster.beginMove('loop');
    // Without its mark the target disowns the slot, and sends the command back.
    await to.call('CLUSTER', 'SETSLOT', slot, 'STABLE');
    const client = await open({ cluster: { nodes: from.address, maxRedirects: 3 } }, PATIENT);
    const error = await failureOf(client.set('loop', 'x'));
    expect(error).toBeInstanceOf(RoutingError);
    expect(error).toMatchObject({ code: 'TOO_MANY_REDIRECTS', outcome: 'not-run' });
    expect(error.message).toContain(`slot ${slot}`);
    expect(client.stats().redirects).toBe(4);
    await from.call('CLUSTER', 'SETSLOT', slot, 'STABLE');
    expect(await client.get('loop')).toBeNull();
  });
});

describe('ASK', () => {
  it('is followed for every kind of command, to a node that the client has never seen, and leaves the map', async () => {
    await redis.set('{ask}old', 'stays');
    const newcomer = await cluster.addNode();
    const move = await cluster.beginMove('ask', newcomer);
    expect(redis.nodes().map((node) => node.address)).not.toContain(newcomer.address);
    const increment = defineScript<number>('return redis.call("INCR", KEYS[1])');
    const replies = await Promise.all([
      redis.incr('{ask}n'),
      redis.pipeline().incr('{ask}n').get('{ask}old').incr('{ask}n').exec(),
      redis.multi().incr('{ask}n').incr('{ask}n').exec(),
      redis.run(increment, ['{ask}n']),
      redis.rpush('{ask}list', 'x'),
      redis.blpop('{ask}list', 30),
    ]);
    expect(replies).toEqual([1, [2, 'stays', 3], [4, 5], 6, 1, { key: '{ask}list', value: 'x' }]);
    await newcomer.call('SCRIPT', 'FLUSH');
    expect(await redis.run(increment, ['{ask}n'])).toBe(7);
    expect(new Set(redirects.map(({ kind, to }) => `${kind} ${to}`))).toEqual(new Set([`ASK ${newcomer.address}`]));
    expect(believedHolder(redis, 'ask')).toBe(move.from.address);
    await move.abort();
    await cluster.removeNode(newcomer);
  });

  it('waits out TRYAGAIN, and holds later commands behind it', async () => {
    await redis.mset({ '{split}a': '1', '{split}b': '2' });
    const move = await cluster.beginMove('split');
    await move.moveKeys(1);
    const tryAgains = async () => (await refusals(move.from, 'TRYAGAIN')) + (await refusals(move.to, 'TRYAGAIN'));
    const before = await tryAgains();
    const both = redis.mset({ '{split}a': '3', '{split}b': '4' });
    await expect.poll(tryAgains).toBeGreaterThan(before + 1);
    const later = redis.mget(['{split}a']);
    await move.finish();
    expect([await both, await later]).toEqual(['OK', ['3']]);
  });
});

describe('order', () => {
  it('holds for unawaited pushes to 8 lists while their slot moves 12 times', async () => {
    const load = startLoad(
      redis,
      range(8).map((at) => `{order}${at}`),
      1,
    );
    for (const round of range(12)) {
      const move = await cluster.beginMove('order');
      // Every other move is over before the client has caught up with the one before.
      for (const _ of range(round % 2 === 0 ? 4 : 0)) {
        await move.moveKeys(2);
        await load.progress();
      }
      await move.finish();
    }
    await load.expectFlawless();
    expect(new Set(redirects.map(({ kind }) => kind))).toEqual(new Set(['ASK', 'MOVED']));
  });

  it('holds while several slots move at once', async () => {
    const keys = ['one', 'two', 'three'];
    const load = startLoad(redis, keys);
    await Promise.all(
      keys.map(async (key) => {
        for (const _ of range(4)) await cluster.moveSlot(key);
      }),
    );
    await load.expectFlawless();
  });

  it('holds when the slot has moved twice since the client last looked', async () => {
    await cluster.moveSlot('twice');
    await cluster.moveSlot('twice');
    const lengths = await Promise.all(range(500).map((at) => redis.rpush('twice', at)));
    expect(lengths).toEqual(range(500).map((at) => at + 1));
  });
});

describe('a slot without an owner', () => {
  it('fails by name, for ordinary, blocking and replica commands, while other slots work', async () => {
    const { cover } = await uncover('nowhere');
    const errors = [
      ...(await Promise.all([redis.set('nowhere', 'x'), redis.get('nowhere')].map(failureOf))),
      await failureOf(redis.blpop('nowhere', 0)),
      await failureOf(redis.withOptions({ readFrom: 'any' }).get('nowhere')),
    ];
    expect(await redis.set('somewhere', 'x')).toBe('OK');
    await cover();
    for (const error of errors) {
      expect(error).toMatchObject({ code: 'SLOT_NOT_COVERED', outcome: 'not-run' });
      expect(error.message).toContain(`slot ${keySlot('nowhere')}`);
    }
    expect(await redis.get('nowhere')).toBeNull();
  });
});

describe('CLUSTERDOWN', () => {
  /** Has the owner of `{down}` refuse everything, until the returned function is called. */
  async function bringDown() {
    const owner = await cluster.ownerOf('{down}');
    const key = range(100)
      .map((at) => `down:${at}:${Date.now()}`)
      .find((each) => believedHolder(redis, each) === owner.address)!;
    await owner.call('CONFIG', 'SET', 'cluster-require-full-coverage', 'yes');
    onTestFinished(async () => void (await owner.call('CONFIG', 'SET', 'cluster-require-full-coverage', 'no')));
    const { cover } = await uncover('{down}');
    await expect.poll(() => owner.call('CLUSTER', 'INFO')).toContain('cluster_state:fail');
    return { owner, key, cover };
  }

  it('is waited out in order, and is the cause at the deadline', async () => {
    const { key, cover } = await bringDown();
    const pushes = range(100).map((at) => redis.rpush(key, at));
    const hasty = await open(cluster.options);
    const error = await failureOf(hasty.withOptions({ timeout: 1500 }).rpush(key, 'late'));
    await cover();
    expect(error).toBeInstanceOf(TimeoutError);
    expect(error.cause).toMatchObject({ code: 'CLUSTERDOWN' });
    expect(await Promise.all(pushes)).toEqual(range(100).map((at) => at + 1));
  });

  it('causes retries and refreshes at a rate that does not depend on the traffic', async () => {
    const { owner, key, cover } = await bringDown();
    const before = await refusals(owner, 'CLUSTERDOWN');
    const started = performance.now();
    const first = redis.incr(key);
    await expect.poll(() => refusals(owner, 'CLUSTERDOWN')).toBeGreaterThan(before + 1);
    const rest = range(5000).map(() => redis.incr(key));
    await sleep(1000);
    const { refreshes } = redis.stats();
    expect(refreshes).toBeGreaterThan(0);
    expect(refreshes).toBeLessThanOrEqual(2 + (performance.now() - started) / 75);
    await cover();
    expect((await Promise.all([first, ...rest])).at(-1)).toBe(5001);
  });
});
