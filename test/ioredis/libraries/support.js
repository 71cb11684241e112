// Runs a library's test on each kind of deployment, through a disturbance.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { Socket } from 'node:net';
import { after, test } from 'node:test';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { Cluster, Redis } from 'ioredis';
import * as standIn from 'slotwise/ioredis';
import { startCluster, startSentinel, startServer } from 'slotwise/testing';

// Several libraries fall back on localhost:6379, where a developer's own server may be.
const { connect } = Socket.prototype;
Socket.prototype.connect = function (...args) {
  const [target] = args.flat();
  assert.notEqual(Number(target?.port ?? target), 6379, 'A library dialled the default port.');
  return connect.apply(this, args);
};

export async function until(condition, what = String(condition)) {
  const deadline = Date.now() + 40_000;
  while (!(await condition())) {
    assert.ok(Date.now() < deadline, `Still waiting for ${what}`);
    await sleep(20);
  }
}

export const range = (length) => Array.from({ length }, (_, at) => at);

async function crash(deployment, node) {
  // Replication is asynchronous: without this, a crash could lose writes with any client.
  await deployment.settle();
  await node.kill();
  return { over: deployment.settle() };
}

const starts = {
  server: startServer,
  cluster: () => startCluster({ replicas: 1 }),
  sentinel: startSentinel,
};

/** `strike` resolves when the work may go on, with a promise for the disturbance's end. */
const DISTURBANCES = [
  {
    kind: 'server',
    title: 'a server that drops its connections',
    async strike(_, node) {
      const killed = await Promise.all(['normal', 'pubsub'].map((type) => node.call('CLIENT', 'KILL', 'TYPE', type)));
      assert.ok(killed[0] + killed[1] > 0);
      return {};
    },
  },
  {
    kind: 'cluster',
    title: 'a cluster, through a planned failover',
    strike: (it, node) => ({ over: it.failover(node) }),
  },
  { kind: 'cluster', title: 'a cluster, through a crash', strike: crash },
  { kind: 'sentinel', title: 'a Sentinel group, through a crash', strike: crash },
];

const deployments = {};
after(() => Promise.all(Object.values(deployments).map((deployment) => deployment.stop())));

function assertOnlyTheStandInIsLoaded() {
  assert.equal(Redis, standIn.Redis);
  // ioredis is CommonJS, so it is in this cache even when it was imported.
  const loaded = Object.keys(createRequire(import.meta.url).cache);
  assert.ok(loaded.some((file) => file.endsWith('/slotwise/dist/ioredis.js')));
  assert.deepEqual(
    loaded.filter((file) => file.endsWith('/built/Redis.js')),
    [],
  );
}

function contextFor(deployment, { kind, strike }, cleanUps) {
  const addresses = (nodes) => nodes.map(({ host, port }) => ({ host, port }));
  const nodes = addresses(deployment.nodes);
  const options =
    kind === 'sentinel' ? { sentinels: addresses(deployment.sentinels), name: deployment.master } : nodes[0];
  const ownerOf = async (key) => (kind === 'cluster' ? deployment.ownerOf(key) : (await deployment.primaries())[0]);
  return {
    cluster: kind === 'cluster',
    /** For `new Cluster`. */
    nodes,
    /** For `new Redis`. */
    options,
    /** Runs when the test ends; the last one first. */
    defer: (cleanUp) => cleanUps.unshift(cleanUp),

    client(extra = {}) {
      const redis =
        kind === 'cluster' ? new Cluster(nodes, { redisOptions: extra }) : new Redis({ ...options, ...extra });
      cleanUps.push(() => redis.disconnect());
      return redis.on('error', () => {});
    },

    ownerOf,

    /** Asks the key's primary directly, with no part for the client under test. */
    stored: async (command, key, ...args) => (await ownerOf(key)).call(command, key, ...args),

    /** The node that holds a subscription to the channel. */
    async subscribedTo(channel) {
      for (const node of deployment.nodes) if ((await node.call('PUBSUB', 'NUMSUB', channel))[1] > 0) return node;
      assert.fail(`No node has a subscriber of ${channel}.`);
    },

    /** Repeats `step` before, during and after a disturbance of a node, or of a key's primary. Gives the count. */
    async through(target, step) {
      let count = 0;
      while (count < 3) await step(count++);
      const node = typeof target === 'string' ? await ownerOf(target) : target;
      const { over } = await strike(deployment, node);
      let ended = false;
      const ending = Promise.resolve(over).finally(() => (ended = true));
      // A write into a socket whose end has not yet been read is rightly reported as lost.
      // Node reads the last data in one turn, and the end in the next.
      for (let turn = 0; turn < 3; turn++) await nextTurn();
      while (!ended) await Promise.all([step(count++), sleep(5)]);
      await ending;
      for (const last = count + 3; count < last;) await step(count++);
      return count;
    },
  };
}

export function library(name, body, kinds = ['server', 'cluster']) {
  for (const disturbance of DISTURBANCES.filter(({ kind }) => kinds.includes(kind))) {
    test(`${name} on ${disturbance.title}`, { timeout: 120_000 }, async (t) => {
      const deployment = (deployments[disturbance.kind] ??= await starts[disturbance.kind]());
      for (const node of deployment.nodes) if (node.state === 'stopped') await node.restart();
      await deployment.settle();
      for (const primary of await deployment.primaries()) await primary.call('FLUSHALL');
      const cleanUps = [];
      t.after(
        async () => {
          for (const cleanUp of cleanUps) await cleanUp();
        },
        { timeout: 30_000 },
      );
      await body(contextFor(deployment, disturbance, cleanUps));
      assertOnlyTheStandInIsLoaded();
    });
  }
}
