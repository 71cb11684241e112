// Each change, set up for a trial.
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { doctor, planFix, planMoveSlots } from 'slotwise/admin';
import { startCluster, startSentinel, startServer, type TestNode } from 'slotwise/testing';
import { slotwise } from '../../cli/support.js';
import { serverIs } from '../../support/deployments.js';
import { idOf, tagFor } from '../support.js';
import type { Stage, Victim } from './trial.js';

/** The last slots of the second of three shards, which are the first that a rebalance takes from it. */
export const SLOTS = [10_921, 10_922];
export const TAGS = SLOTS.map(tagFor);
const direct = (node: TestNode) => node.address;

export async function succeeds(words: string[]) {
  const first = await slotwise(words);
  // A Valkey node that imports a slot claims it by itself once the source does not, which can overtake a plan.
  const { code, out, err } = first.err.includes('Plan again') ? await slotwise(words) : first;
  expect(code, `${words.join(' ')}\n${out}${err}`).toBe(0);
}

/** For a change that is refused while the servers are still finishing the one that was killed. */
async function succeedsSoon(words: string[]) {
  await expect.poll(() => slotwise(words), { timeout: 90_000, interval: 500 }).toMatchObject({ code: 0 });
}

/** Waits until every node has marked a dead one as down, and one that does not import has taken its slots from it. */
export async function writtenOff(nodes: readonly TestNode[], dead: TestNode) {
  const lines = async () => {
    const tables = await Promise.all(
      nodes.filter((node) => node !== dead).map((node) => node.call('CLUSTER', 'NODES')),
    );
    return tables.flatMap((table) => String(table).match(new RegExp(`^\\w+ ${dead.address}@.*`, 'm')) ?? []);
  };
  const done = (all: string[]) =>
    all.every((line) => /,fail[ ,]/.test(line)) && (all.length === 0 || all.some((line) => line.endsWith('connected')));
  await expect.poll(async () => done(await lines()), { timeout: 60_000, interval: 100 }).toBe(true);
}

interface Shards {
  /** The second shard's primary, unless it is set. */
  source?: TestNode;
  target: TestNode;
  words: string[];
  prepare?(): Promise<unknown>;
  /** Who must own the slots after the command has been run again. */
  owner?: TestNode;
}

type Cluster = Awaited<ReturnType<typeof startCluster>>;

function onCluster(arrange: (cluster: Cluster) => Promise<Shards>, atomic = true) {
  return async (): Promise<Stage> => {
    // Each rules atomic migration out.
    const legacy = serverIs({ valkey: '9' })
      ? { 'cluster-databases': 2 }
      : { user: serverIs({ redis: '8.4' }) ? 'default on nopass ~* &* +@all -cluster|migration' : undefined };
    const config = atomic ? {} : legacy;
    const cluster = await startCluster({ replicas: 1, nodeTimeout: '3s', config });
    const { source = cluster.nodes[1], target, words: own, prepare, owner = target } = await arrange(cluster);
    const seed = cluster.nodes[2];
    const failing = own[0] === 'failover';
    const words = (via: typeof direct) => [...own, '-u', `redis://${via(seed)}`, ...(failing ? [] : ['--yes'])];
    const recover = async (dead: TestNode | undefined) => {
      if (dead) await writtenOff(cluster.nodes, dead);
      if (dead) await succeeds(['cluster', 'fix', '--replace', '--yes', '-u', `redis://${seed.address}`]);
      else await (failing ? succeedsSoon : succeeds)(words(direct));
      if (!dead && !failing)
        for (const slot of SLOTS) expect((await cluster.ownerOf(slot)).address).toBe(owner.address);
      expect((await planFix(`redis://${seed.address}`)).steps).toEqual([]);
    };
    const options = { cluster: { nodes: [seed.address] } };
    return { nodes: cluster.nodes, source, target, words, options, prepare, recover, stop: () => cluster.stop() };
  };
}

export async function addShard(cluster: Cluster) {
  const primary = await cluster.addNode();
  await cluster.addNode({ replicaOf: primary });
  return primary;
}

export const move = async (cluster: Cluster, slots: number[], to: TestNode) =>
  (await planMoveSlots(cluster.options, { slots, to: to.address })).apply();

const moveTo = (target: TestNode): Shards => ({
  target,
  words: ['cluster', 'move-slots', '--slots', SLOTS.join(), '--to', target.address],
});

function halfMoved(...flags: string[]) {
  return onCluster(async (cluster) => {
    const [target, source] = cluster.nodes;
    const prepare = async () => {
      for (const slot of SLOTS) await (await cluster.beginMove(slot, target)).moveKeys(50);
    };
    return { target, words: ['cluster', 'fix', ...flags], prepare, owner: flags.length > 0 ? source : target };
  }, false);
}

async function restarted(dead: TestNode | undefined) {
  await dead?.restart();
}

async function creation(): Promise<Stage> {
  const config = { 'cluster-node-timeout': 5000 };
  const servers = await Promise.all([0, 1, 2].map(() => startServer({ clusterEnabled: true, config })));
  const nodes = servers.map(({ node }) => node);
  const [a, b, c] = nodes.map(direct);
  const words = () => ['cluster', 'create', `${a}=${c}`, b, '--yes'];
  const recover = async (dead: TestNode | undefined) => {
    await restarted(dead);
    await succeeds(words());
    expect(await doctor(`redis://${a}`)).toMatchObject({
      nodes: expect.arrayContaining([
        expect.objectContaining({ address: b, slots: [[8192, 16_383]] }),
        expect.objectContaining({ address: c, replicaOf: a }),
      ]),
    });
  };
  const stop = () => Promise.all(servers.map((server) => server.stop()));
  return { nodes, source: nodes[0], target: nodes[2], words, recover, stop };
}

async function addition(): Promise<Stage> {
  const stage = await onCluster(async ({ nodes }) => ({ target: nodes[1], words: ['cluster', 'fix'] }))();
  const server = await startServer({ clusterEnabled: true, config: { 'cluster-node-timeout': 3000 } });
  const { node } = server;
  const own = ['cluster', 'add-node', node.address, '--replica-of', stage.source.address, '--yes'];
  const words = (via: typeof direct) => [...own, '-u', `redis://${via(stage.nodes[2])}`];
  const recover = async (dead: TestNode | undefined) => {
    if (dead === stage.source) return stage.recover(dead);
    await restarted(dead);
    await succeeds(words(direct));
    expect(await node.call('CLUSTER', 'NODES')).toContain(`myself,slave ${await idOf(stage.source)}`);
  };
  const stop = () => Promise.all([stage.stop(), server.stop()]);
  return { ...stage, nodes: [...stage.nodes, node], target: node, words, recover, stop };
}

async function pair(): Promise<Stage> {
  const servers = await startServer({ replicas: 1 });
  const { nodes } = servers;
  const [source, target] = nodes;
  const words = (via: typeof direct) => ['failover', '-u', `redis://${via(source)}`];
  const recover = async (dead: TestNode | undefined) => {
    if (dead === undefined) return succeedsSoon(words(direct));
    // The heir may have died as the primary, and nothing fails plain replicas over.
    await source.call('REPLICAOF', 'NO', 'ONE');
  };
  const options = { url: `redis://${nodes.map(direct).join()}` };
  return { nodes, source, target, words, options, recover, stop: () => servers.stop() };
}

/** A sentinel cuts a node's clients off when it changes its role, the test's own too. */
export function despiteCut<T>(ask: () => Promise<T>): Promise<T> {
  return ask().catch((error) =>
    /closed the connection|ECONNRESET/.test(error.message) ? despiteCut(ask) : Promise.reject(error),
  );
}

async function group(): Promise<Stage> {
  const watched = await startSentinel({ downAfter: '5s' });
  const { nodes, sentinels, master, options } = watched;
  const [source, target] = nodes;
  const words = (via: typeof direct) => ['failover', '-u', `redis+sentinel://${via(sentinels[0])}/${master}`];
  const recover = async (dead: TestNode | undefined) => {
    if (dead === undefined) {
      // An operator who is slow: the pause ends first, and a second primary must not take a write.
      const write = () => despiteCut(() => source.call('DEL', 'absent'));
      await write().catch(() => {});
      if ((await despiteCut(() => target.info())).role === 'master')
        await expect(write()).rejects.toThrow(/NOREPLICAS|READONLY/);
      await succeedsSoon(words(direct));
      for (const node of nodes) {
        expect((await despiteCut(() => node.call<string[]>('CONFIG', 'GET', 'min-replicas-to-write')))[1]).toBe('0');
        expect(readFileSync(`${node.dir}/server.conf`, 'utf8')).not.toMatch(/^min-\w+-to-write [^0]/m);
      }
      return;
    }
    const survivor = dead === source ? target : source;
    const serves = async () => (await watched.primary()) === survivor && (await survivor.info()).role === 'master';
    await expect.poll(serves, { timeout: 90_000, interval: 200 }).toBe(true);
  };
  return { nodes: [...nodes, ...sentinels], source, target, words, options, recover, stop: () => watched.stop() };
}

export const ANY: Victim[] = ['command', 'source', 'target'];

export interface Change {
  stage(): Promise<Stage>;
  victims: Victim[];
  /** For a change of hundreds of steps, most of them alike: the step to try after this one. */
  next?(step: number): number;
}

export const CHANGES: Record<string, Change> = {
  'move-slots': { stage: onCluster(async ({ nodes }) => moveTo(nodes[0])), victims: ANY },
  'move-slots without atomic migration': {
    stage: onCluster(async ({ nodes }) => moveTo(nodes[0]), false),
    victims: serverIs({ redis: '8.4', valkey: '9' }) ? ANY : [],
  },
  'move-slots to a new shard': { stage: onCluster(async (cluster) => moveTo(await addShard(cluster))), victims: ANY },
  rebalance: {
    stage: onCluster(async (cluster) => {
      await move(cluster, [0, 1], cluster.nodes[1]);
      return { target: cluster.nodes[0], words: ['cluster', 'rebalance'] };
    }),
    victims: ANY,
  },
  'remove-node': {
    stage: onCluster(async (cluster) => {
      const [, target] = cluster.nodes;
      const source = await addShard(cluster);
      await move(cluster, SLOTS, source);
      await move(cluster, [10_920], cluster.nodes[0]);
      return { source, target, words: ['cluster', 'remove-node', source.address] };
    }),
    victims: ANY,
  },
  fix: { stage: halfMoved(), victims: ANY },
  'fix --roll-back': { stage: halfMoved('--roll-back'), victims: ANY },
  create: { stage: creation, victims: ANY },
  'add-node': { stage: addition, victims: ANY },
  'failover of a shard': {
    stage: onCluster(async ({ nodes }) => ({ target: nodes[4], words: ['failover', nodes[1].address] })),
    victims: ANY,
  },
  'failover of a pair': { stage: pair, victims: ['command', 'target'] },
  'failover under Sentinel': { stage: group, victims: ANY },
};
