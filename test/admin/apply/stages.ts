// The ways to a shape, set up for the kill test.
import { expect } from 'vitest';
import { startCluster, startSentinel, startServer, type TestNode } from 'slotwise/testing';
import { slotwise } from '../../cli/support.js';
import { addShard, ANY, type Change, despiteCut, move, SLOTS, succeeds, writtenOff } from '../changes/stages.js';
import type { Stage } from '../changes/trial.js';
import { addresses, idleSentinels, primariesOf, shapeFile } from './support.js';

type Cluster = Awaited<ReturnType<typeof startCluster>>;

const config = { 'maxmemory-samples': 7 };

/** The same command ends the change, and leaves no drift. */
async function rerun(file: string, ...flags: string[]) {
  await succeeds(['apply', file, '--yes', ...flags]);
  expect(await slotwise(['apply', file, '--check'])).toMatchObject({ code: 0 });
}

/** Servers that are started one by one, and stopped together. */
function pool(options = {}) {
  const started: { stop(): Promise<void> }[] = [];
  return {
    async start() {
      const server = await startServer(options);
      started.push(server);
      return server.node;
    },
    stop: (...others: { stop(): Promise<void> }[]) => Promise.all([...started, ...others].map((each) => each.stop())),
  };
}

const clusterPool = () => pool({ clusterEnabled: true, config: { 'cluster-node-timeout': 3000 } });

interface Reshaping {
  shards: number;
  listed: TestNode[];
  source: TestNode;
  target: TestNode;
}

function reshaping(arrange: (cluster: Cluster, start: () => Promise<TestNode>) => Promise<Reshaping>) {
  return async (): Promise<Stage> => {
    const cluster = await startCluster({ replicas: 1, nodeTimeout: '3s' });
    const { start, stop } = clusterPool();
    const { shards, listed, source, target } = await arrange(cluster, start);
    const nodes = [...new Set([...cluster.nodes, ...listed])];
    const fileOf = (members: TestNode[]) =>
      shapeFile({ kind: 'cluster', shards, replicas: 1, nodes: addresses(members), config });
    const file = fileOf(listed);
    const recover = async (dead: TestNode | undefined) => {
      if (dead === undefined) return rerun(file);
      // The operator lists a new server in place of the dead one.
      await writtenOff(nodes, dead);
      await rerun(fileOf([...listed.filter((node) => node !== dead), await start()]), '--replace');
    };
    const options = { cluster: { nodes: [cluster.nodes[2].address] } };
    return {
      nodes,
      source,
      target,
      words: () => ['apply', file, '--yes'],
      options,
      recover,
      stop: () => stop(cluster),
    };
  };
}

async function creation(): Promise<Stage> {
  const { start, stop } = clusterPool();
  const nodes = await Promise.all([0, 1, 2, 3].map(start));
  const file = shapeFile({ kind: 'cluster', shards: 2, nodes: addresses(nodes) });
  const recover = async (dead: TestNode | undefined) => {
    await dead?.restart();
    await rerun(file);
  };
  return { nodes, source: nodes[0], target: nodes[3], words: () => ['apply', file, '--yes'], recover, stop };
}

/** The primary leaves, and a new server joins. Under Sentinel, one sentinel is replaced too. */
function succession(watched: boolean) {
  return async (): Promise<Stage> => {
    const group = await (watched ? startSentinel({ downAfter: '20s' }) : startServer({ replicas: 1 }));
    const { start, stop } = pool();
    const [source, target] = group.nodes;
    const listed = [target, await start()];
    const all = 'sentinels' in group ? [...group.sentinels, ...(await idleSentinels(1))] : [];
    for (const sentinel of all) await sentinel.call('SENTINEL', 'DEBUG', 'info-period', 1000);
    const kind = watched
      ? { kind: 'sentinel', master: 'mymaster', sentinels: addresses(all.slice(1)) }
      : { kind: 'replicas' };
    const file = shapeFile({ ...kind, nodes: addresses(listed), config });
    const recover = async () => {
      // An operator who is slow: the pause of a failover ends first, while the writers go on.
      await source.call('DEL', 'absent').catch(() => {});
      const isSucceeded = async () =>
        (await primariesOf(listed)).includes(undefined) && (await listed[1].call<number>('DBSIZE')) > 0;
      if (await despiteCut(isSucceeded)) {
        await expect(despiteCut(() => source.call('DEL', 'absent'))).rejects.toThrow(/NOREPLICAS|READONLY/);
      }
      await rerun(file);
      expect((await despiteCut(() => primariesOf([source, ...listed]))).filter(Boolean)).toHaveLength(1);
    };
    const options = watched
      ? { sentinel: { master: 'mymaster', nodes: addresses(all.slice(1, 3)) } }
      : { masterReplica: { nodes: addresses(group.nodes) } };
    const nodes = [source, ...listed, ...all];
    const end = () => Promise.all([stop(group), all.at(-1)?.kill()]);
    return { nodes, source, target, words: () => ['apply', file, '--yes'], options, recover, stop: end };
  };
}

/** Skips most of the steps that set one setting on each of so many nodes. */
const pastSettings = (count: number) => (step: number) => (step === 2 ? count + 1 : step + 1);

export const SHAPES: Record<string, Change> = {
  'apply, creating a cluster': { stage: creation, victims: ANY },
  'apply, growing a cluster': {
    stage: reshaping(async ({ nodes }, start) => {
      const added = [await start(), await start()];
      return { shards: 4, listed: [...nodes, ...added], source: nodes[1], target: added[0] };
    }),
    victims: ANY,
    next: (step) => (step < 28 ? pastSettings(8)(step) : step + 41),
  },
  'apply, shrinking a cluster': {
    stage: reshaping(async (cluster) => {
      const [a, target, c, ...replicas] = cluster.nodes;
      const source = await addShard(cluster);
      await move(cluster, SLOTS, source);
      // The replica of the shard that is drained takes the place of one that leaves.
      const heir = cluster.nodes.at(-1)!;
      return { shards: 3, listed: [a, target, c, ...replicas.slice(1), heir], source, target };
    }),
    victims: ANY,
    next: pastSettings(6),
  },
  'apply, making a replica of a drained primary': {
    stage: reshaping(async (cluster) => {
      const [a, b, c, ...replicas] = cluster.nodes;
      const source = await addShard(cluster);
      await move(cluster, [10_920], source);
      return { shards: 3, listed: [a, b, c, ...replicas.slice(1), source], source, target: b };
    }),
    victims: ['command'],
    next: pastSettings(6),
  },
  'apply, replacing a primary': {
    stage: reshaping(async ({ nodes }, start) => {
      const listed = [...nodes.filter((_, at) => at !== 1), await start()];
      return { shards: 3, listed, source: nodes[1], target: nodes[4] };
    }),
    victims: ANY,
    next: pastSettings(6),
  },
  'apply, replacing the primary of replicas': { stage: succession(false), victims: ['command'] },
  'apply, replacing a primary and a sentinel': { stage: succession(true), victims: ['command'] },
};
