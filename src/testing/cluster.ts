import { setTimeout as sleep } from 'node:timers/promises';
import { parseDuration, type Duration } from '../config/duration.js';
import type { ClientOptions } from '../config/options.js';
import { ConfigError } from '../errors.js';
import {
  demandOnline,
  expectedSlotMap,
  owns,
  readSlotMap,
  readTable,
  SLOT_COUNT,
  slotsBetween,
  type NodeTable,
} from './node-table.js';
import { BaseDeployment, demandInSync, running, times, type Deployment } from './deployment.js';
import { DeploymentError } from './errors.js';
import type { ManagedNode, TestNode } from './node.js';
import { checkInteger, checkNames, DEPLOYMENT_OPTIONS, type DeploymentOptions, type ServerConfig } from './options.js';
import { Site } from './site.js';
import { Migration, type MoveContext, type SlotMove } from './slot-move.js';
import { demand } from './wait.js';

/** What {@link startCluster} takes. */
export interface StartClusterOptions extends DeploymentOptions {
  /** Default 3. The slots are split evenly, in the order of `nodes`. */
  shards?: number | undefined;
  /** Replicas for each shard. Default 0. */
  replicas?: number | undefined;
  /** How many numbered databases there are. Default 1; more need Valkey 9. */
  databases?: number | undefined;
  /** How long a node is silent before the others count it as failing. Default 1.5 s. */
  nodeTimeout?: Duration | undefined;
}

/** What {@link ClusterDeployment.addNode} takes. */
export interface AddNodeOptions {
  /** The primary to copy. Default: the node joins as a primary without slots. */
  replicaOf?: TestNode | undefined;
  /** A loopback address. Default: the deployment's. */
  host?: string | undefined;
  /** Extra directives for this node. */
  config?: ServerConfig | undefined;
}

/** A slot's number, or a key that stands for its slot. */
export type KeyOrSlot = number | string | Uint8Array;

/** A cluster whose slots and members can change. */
export interface ClusterDeployment extends Deployment {
  /** The primary that owns a slot now, running or not. */
  ownerOf(keyOrSlot: KeyOrSlot): Promise<TestNode>;
  /** Moves a slot and its keys, by default to the next primary. Resolves with the new owner once all nodes know. */
  moveSlot(keyOrSlot: KeyOrSlot, to?: TestNode): Promise<TestNode>;
  /** Opens a move, to be taken further step by step. */
  beginMove(keyOrSlot: KeyOrSlot, to?: TestNode): Promise<SlotMove>;
  /** Starts a node and joins it to the cluster. */
  addNode(options?: AddNodeOptions): Promise<TestNode>;
  /** Gives a node's slots and replicas to another primary, has the cluster forget it, and stops it. */
  removeNode(node: TestNode): Promise<void>;
}

// A server gives up on a planned failover after 5 s.
const FAILOVER_RETRY_MS = 6000;
const SLOTS_PER_BATCH = 256;

class Cluster extends BaseDeployment implements ClusterDeployment {
  readonly #ids = new Map<ManagedNode, string>();
  readonly #replacedAt = new Map<ManagedNode, number>();
  readonly #nodeTimeout: number;
  readonly #databases: number;
  #lastMoveStep = Promise.resolve();

  constructor(site: Site, nodeTimeout: number, databases: number) {
    super(site);
    this.#nodeTimeout = nodeTimeout;
    this.#databases = databases;
  }

  get options(): ClientOptions {
    return { cluster: { nodes: this.nodes.map((node) => node.address) }, ...this.site.access };
  }

  async start(shards: number, replicas: number): Promise<this> {
    this.nodes = await times(shards * (1 + replicas), () => this.#startNode({}));
    const boundary = (shard: number): number => Math.round((shard * SLOT_COUNT) / shards);
    for (const [index, node] of this.nodes.entries()) {
      // Distinct epochs spare the nodes from settling ties.
      await node.call('CLUSTER', 'SET-CONFIG-EPOCH', index < shards ? this.nodes.length + index : index - shards + 1);
      if (index < shards)
        await node.call('CLUSTER', 'ADDSLOTS', ...slotsBetween(boundary(index), boundary(index + 1) - 1));
    }
    await Promise.all(this.nodes.map((node, index) => this.#introduce(node, this.nodes.slice(0, index))));
    await Promise.all(
      this.nodes.slice(shards).map((node, index) => this.#replicate(node, this.nodes[index % shards]!)),
    );
    await this.settle();
    return this;
  }

  settle(): Promise<void> {
    return this.until('the cluster to settle', async () => {
      const tables = await this.#tables();
      demand(tables.size > 0, 'no node is running');
      const selves = Array.from(tables.values(), (table) => table.myself);
      const expected = expectedSlotMap(selves).join();
      for (const [node, { myself, members }] of tables) {
        demand(!members.some(({ flags }) => flags.includes('handshake')), `${node.address} is still meeting a node`);
        for (const [other, { myself: truth }] of tables) {
          const seen = members.find((member) => member.id === truth.id);
          const healthy = seen?.linkState === 'connected' && !seen.flags.some((flag) => flag.startsWith('fail'));
          demand(
            healthy && seen.primaryId === truth.primaryId,
            `${node.address} has a stale table of ${other.address}`,
          );
        }
        const { primaryId } = myself;
        demand(!primaryId || selves.some(({ id }) => id === primaryId), `the primary of ${node.address} is down`);
        demand((await node.call<string>('CLUSTER', 'INFO')).includes('cluster_state:ok'), `${node.address} is not ok`);
        demand((await readSlotMap(node)).join() === expected, `${node.address} has another slot map`);
        if (this.site.modern) await demandOnline(node, selves);
        const replicas = [...tables].filter(([, table]) => table.myself.primaryId === myself.id);
        await demandInSync(
          node,
          replicas.map(([replica]) => replica),
        );
      }
    });
  }

  async ownerOf(keyOrSlot: KeyOrSlot): Promise<ManagedNode> {
    const slot = await this.#slotOf(keyOrSlot);
    const tables = [...(await this.#tables()).values()];
    const [claim] = tables
      .flatMap((table) => table.members.filter((member) => owns(member, slot)))
      .toSorted((a, b) => b.configEpoch - a.configEpoch);
    const owner = claim && this.nodes.find((node) => this.#ids.get(node) === claim.id);
    if (owner) return owner;
    throw new DeploymentError('INVALID_OPERATION', `No running node knows an owner of slot ${slot}.`);
  }

  async moveSlot(keyOrSlot: KeyOrSlot, to?: TestNode): Promise<TestNode> {
    if (to && (await this.ownerOf(keyOrSlot)) === to) return to;
    const move = await this.beginMove(keyOrSlot, to);
    await move.finish();
    return move.to;
  }

  async beginMove(keyOrSlot: KeyOrSlot, to?: TestNode): Promise<SlotMove> {
    const slot = await this.#slotOf(keyOrSlot);
    const from = await this.ownerOf(slot);
    const target = await this.#otherPrimary(from, to);
    return new Migration(slot, from, target, this.#moveContext()).begin();
  }

  async addNode(options: AddNodeOptions = {}): Promise<TestNode> {
    checkNames(options, ['replicaOf', 'host', 'config']);
    const primary = options.replicaOf && this.own(options.replicaOf);
    if (primary && !(await this.primaries()).includes(primary)) {
      throw new DeploymentError('INVALID_OPERATION', `replicaOf: ${primary.address} is not a running primary.`);
    }
    const node = await this.#startNode(options);
    await this.#introduce(node, running(this.nodes));
    this.nodes = [...this.nodes, node];
    if (primary) await this.#replicate(node, primary);
    await this.settle();
    return node;
  }

  async removeNode(leaving: TestNode): Promise<void> {
    const node = this.own(leaving);
    const tables = await this.#tables();
    const id = this.#ids.get(node)!;
    const record = tables.get(node)?.myself ?? [...tables.values()][0]?.members.find((member) => member.id === id);
    const slots = record?.slots.flatMap(({ start, end }) => slotsBetween(start, end)) ?? [];
    const orphans = [...tables].filter(([, table]) => table.myself.primaryId === id);
    if (slots.length > 0 || orphans.length > 0) {
      const heir = await this.#otherPrimary(node);
      // The others hear of thousands of slots sooner by gossip than one by one.
      const unannounced: MoveContext = {
        ...this.#moveContext(),
        primaries: async () => [],
        inTurn: (step) => step(),
        agreeOn: async () => {},
      };
      for (let at = 0; at < slots.length; at += SLOTS_PER_BATCH) {
        const moves = slots.slice(at, at + SLOTS_PER_BATCH).map((slot) => new Migration(slot, node, heir, unannounced));
        await Promise.all(moves.map(async (move) => (await move.begin()).finish()));
      }
      await this.#agreeOn(slots, heir);
      await Promise.all(orphans.map(([orphan]) => this.#replicate(orphan, heir)));
    }
    this.nodes = this.nodes.filter((other) => other !== node);
    await node.shutdown();
    await Promise.all(running(this.nodes).map((other) => this.#forget(other, id)));
    await this.settle();
  }

  protected async promote(replica: ManagedNode, primary: ManagedNode): Promise<void> {
    // For two node timeouts nobody votes to replace the same primary again, and asking sooner pauses its writes.
    await sleep(Math.max(0, (this.#replacedAt.get(primary) ?? -Infinity) + 2 * this.#nodeTimeout - performance.now()));
    let askedAt = -Infinity;
    await this.until('the failover', async () => {
      if ((await replica.info('replication')).role === 'master') return;
      if (performance.now() - askedAt > FAILOVER_RETRY_MS) {
        await replica.call('CLUSTER', 'FAILOVER');
        askedAt = performance.now();
      }
      demand(false, `${replica.address} has not been promoted`);
    });
    this.#replacedAt.set(primary, performance.now());
  }

  protected async announceMove(node: ManagedNode): Promise<void> {
    const others = running(this.nodes).filter((other) => other !== node);
    await Promise.all([this.#introduce(node, others), ...others.map((other) => this.#introduce(other, [node]))]);
  }

  async #startNode({ host, config }: AddNodeOptions): Promise<ManagedNode> {
    const defaults = {
      'cluster-enabled': true,
      'cluster-node-timeout': this.#nodeTimeout,
      'cluster-databases': this.#databases > 1 ? this.#databases : undefined,
      // Roles change only when a test causes it.
      'cluster-replica-validity-factor': 0,
      'cluster-allow-replica-migration': this.site.modern ? false : undefined,
    };
    const node = await this.startDataNode({ host, config: [defaults, config] });
    this.#ids.set(node, await node.call<string>('CLUSTER', 'MYID'));
    return node;
  }

  async #tables(): Promise<Map<ManagedNode, NodeTable>> {
    const tables = await Promise.all(running(this.nodes).map(async (node) => [node, await readTable(node)] as const));
    // A hard reset gives a node a new id.
    for (const [node, table] of tables) this.#ids.set(node, table.myself.id);
    return new Map(tables);
  }

  async #introduce(node: ManagedNode, others: readonly ManagedNode[]): Promise<void> {
    await Promise.all(others.map((other) => node.call('CLUSTER', 'MEET', other.host, other.port)));
  }

  async #replicate(node: ManagedNode, primary: ManagedNode): Promise<void> {
    await this.until(`${node.address} to meet its primary`, () =>
      node.call('CLUSTER', 'REPLICATE', this.#ids.get(primary)!),
    );
  }

  async #forget(node: ManagedNode, id: string): Promise<void> {
    // Newer servers pass the news on by themselves.
    await node.call('CLUSTER', 'FORGET', id).catch((error: Error) => {
      if (!error.message.includes('Unknown node')) throw error;
    });
  }

  async #slotOf(keyOrSlot: KeyOrSlot): Promise<number> {
    if (typeof keyOrSlot === 'number') return checkInteger(keyOrSlot, 'A slot', 0, SLOT_COUNT - 1);
    return (running(this.nodes)[0] ?? this.nodes[0]!).call<number>('CLUSTER', 'KEYSLOT', keyOrSlot);
  }

  async #otherPrimary(from: ManagedNode, chosen?: TestNode): Promise<ManagedNode> {
    const primaries = await this.primaries();
    const target = chosen ? this.own(chosen) : primaries[(primaries.indexOf(from) + 1) % primaries.length];
    if (target && target !== from && primaries.includes(target) && primaries.includes(from)) return target;
    throw new DeploymentError('INVALID_OPERATION', 'Slots move from a running primary to another running primary.');
  }

  #moveContext(): MoveContext {
    return {
      password: this.site.options.password,
      idOf: (node) => this.#ids.get(node)!,
      primaries: () => this.primaries(),
      inTurn: (step) => (this.#lastMoveStep = this.#lastMoveStep.then(step, step)),
      agreeOn: (slot, owner) => this.#agreeOn([slot], owner),
    };
  }

  #agreeOn(slots: readonly number[], owner: ManagedNode): Promise<void> {
    return this.until(`every node to learn that slots moved to ${owner.address}`, async () => {
      const tables = await this.#tables();
      const id = this.#ids.get(owner);
      const epoch = tables.get(owner)?.myself.configEpoch;
      for (const [node, { members }] of tables) {
        const seen = members.find((member) => member.id === id);
        demand(seen && slots.every((slot) => owns(seen, slot)), `${node.address} names another owner`);
        // The next owner must outbid this epoch, or late gossip takes the slot back from it.
        demand(seen.configEpoch === epoch, `${node.address} has not seen the owner's epoch`);
      }
    });
  }
}

/** Starts a cluster on free loopback ports. */
export async function startCluster(options: StartClusterOptions = {}): Promise<ClusterDeployment> {
  checkNames(options, [...DEPLOYMENT_OPTIONS, 'shards', 'replicas', 'databases', 'nodeTimeout']);
  const shards = checkInteger(options.shards ?? 3, 'shards', 1);
  const replicas = checkInteger(options.replicas ?? 0, 'replicas', 0);
  const databases = checkInteger(options.databases ?? 1, 'databases', 1);
  const nodeTimeout = checkInteger(parseDuration(options.nodeTimeout ?? 1500, 'nodeTimeout'), 'nodeTimeout', 1);
  return Site.build(options, (site) => {
    if (databases > 1 && !site.hasClusterDatabases) {
      throw new ConfigError('databases: a cluster has more than one only from Valkey 9 on.');
    }
    return new Cluster(site, nodeTimeout, databases).start(shards, replicas);
  });
}
