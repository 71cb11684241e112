import type { Settings } from '../config/settings.js';
import type { Connection } from '../connection/connection.js';
import { fieldsOf } from '../connection/handshake.js';
import { ClosedError, type SlotwiseError } from '../errors.js';
import { ErrorFrame, type Frame } from '../protocol/reply.js';
import { ClusterTopology } from './cluster.js';
import { firstSuccess } from './first-success.js';
import { MasterReplicaTopology } from './master-replica.js';
import type { Node } from './node.js';
import { NodeSet, type NodeSetOwner } from './node-set.js';
import { checkSync } from './read-from.js';
import { SentinelTopology } from './sentinel.js';
import { StandaloneTopology } from './standalone.js';
import type { Topology, TopologyKind } from './topology.js';
import { isPassing, requireAnswers } from '../connection/passing.js';
import { acceptsMinimalHandshake, wasHungUpOn } from './proxies.js';

const SEED_HEAD_START_MS = 100;
const TOPOLOGIES = {
  standalone: StandaloneTopology,
  cluster: ClusterTopology,
  sentinel: SentinelTopology,
  'master-replica': MasterReplicaTopology,
};

async function isClusterNode(seed: Node): Promise<boolean> {
  const connection = seed.connect();
  await connection.opened;
  const { mode } = connection.greeting!;
  if (mode !== undefined) return mode === 'cluster';
  const slots = await connection.ask('CLUSTER', 'SLOTS');
  if (!(slots instanceof ErrorFrame)) return true;
  if (slots.code !== 'NOPERM' && !isPassing(slots)) return false;
  // That came before the check for cluster support. A bare HELLO is always allowed, and keeps the protocol.
  const { mode: stated } = fieldsOf(await connection.ask('HELLO'));
  if (stated === undefined) requireAnswers(slots);
  return stated === 'cluster';
}

async function kindOf(nodes: NodeSet): Promise<TopologyKind> {
  const { seeds, topology } = nodes.settings;
  if (topology !== 'detect') return topology;
  if (nodes.minimal && seeds.length === 1) return 'standalone';
  const candidates = seeds
    .map((seed) => nodes.at(seed))
    .map((node) => ({ address: node.address, attempt: () => isClusterNode(node) }));
  const cluster = await firstSuccess(candidates, SEED_HEAD_START_MS);
  return cluster ? 'cluster' : seeds.length > 1 ? 'master-replica' : 'standalone';
}

/** What the layers above hear of the deployment. Only connects, disconnects and errors come before it is found. */
export interface DirectoryListener extends Pick<
  NodeSetOwner,
  'onConnect' | 'onSilence' | 'onRemove' | 'onPush' | 'onError' | 'onDenied'
> {
  /** A node's shared connection, which had been ready, has ended. */
  onDisconnect?(node: Node, error: SlotwiseError): void;
  /** The same, or an attempt to make one has failed. */
  onDown?(node: Node): void;
  onRedirect?(kind: 'MOVED' | 'ASK', slot: number, from: Node, to: Node): void;
  onTopology?(): void;
}

/** Finds the deployment, holds its nodes and its topology, and tells its listeners what happens to them. */
export class Directory implements NodeSetOwner {
  readonly nodes: NodeSet;
  readonly listeners = new Set<DirectoryListener>();
  /** Whether the deployment has been found. */
  started = false;
  /** Set while discovery is still under way, and so of use to others only once `started`. */
  topology!: Topology;
  private closed = false;

  constructor(settings: Settings) {
    this.nodes = new NodeSet(settings, this);
  }

  /** One attempt to find the deployment, which resolves once a primary answers. A failed one leaves nothing open. */
  async start(): Promise<void> {
    const { seeds, topology, handshake } = this.nodes.settings;
    const mayBeProxy =
      handshake === undefined && seeds.length === 1 && (topology === 'detect' || topology === 'standalone');
    try {
      await this.find();
    } catch (error) {
      if (!mayBeProxy || this.closed || !wasHungUpOn(error) || !(await acceptsMinimalHandshake(this.nodes)))
        throw error;
      // A server that has just restarted looks the same, but takes the greeting the second time.
      await this.find().catch((again: unknown) => {
        if (!wasHungUpOn(again)) throw again;
        this.nodes.minimal = true;
        return this.find().finally(() => (this.nodes.minimal = this.started));
      });
    }
    this.topology.refresher.startPeriod();
    this.onChange();
  }

  private async find(): Promise<void> {
    try {
      const topology = new TOPOLOGIES[await kindOf(this.nodes)](this.nodes);
      this.topology = topology;
      await topology.start();
      if (this.closed) throw new ClosedError('The client was closed while it was connecting.');
    } catch (error) {
      this.stopFollowing();
      this.topology = undefined as never;
      this.nodes.clear();
      throw error;
    }
    this.started = true;
  }

  close(): void {
    this.closed = true;
    this.stopFollowing();
    this.nodes.close();
  }

  /** Takes note of a MOVED or ASK reply from `from`, and gives the node that it names. */
  redirect(kind: 'MOVED' | 'ASK', slot: number, endpoint: string, from: Node): Node {
    const to = this.topology.redirect!(kind, slot, endpoint, from);
    for (const listener of this.listeners) listener.onRedirect?.(kind, slot, from, to);
    return to;
  }

  async identify(node: Node, connection: Connection): Promise<void> {
    await this.topology?.identify?.(node, connection);
  }

  async vet(node: Node, connection: Connection): Promise<void> {
    await this.topology?.verify?.(node, connection);
    node.unsynced = false;
    if (node.role === 'replica') await checkSync(node, connection);
  }

  onConnect(node: Node, recovered: boolean): void {
    for (const listener of this.listeners) listener.onConnect?.(node, recovered);
  }

  onClose(node: Node, error: SlotwiseError, wasReady: boolean): void {
    if (node.closed) return;
    if (wasReady) for (const listener of this.listeners) listener.onDisconnect?.(node, error);
    if (this.started && !(error instanceof ClosedError)) this.onError(error);
    this.tell((listener) => listener.onDown?.(node));
  }

  onSilence(node: Node): void {
    this.tell((listener) => listener.onSilence?.(node));
  }

  onStepDown(node: Node): void {
    if (this.started) this.topology.onDemoted(node, false);
  }

  onRemove(node: Node): void {
    this.tell((listener) => listener.onRemove?.(node));
  }

  onChange(): void {
    this.tell((listener) => listener.onTopology?.());
  }

  onPush(frame: Frame[]): void {
    this.tell((listener) => listener.onPush?.(frame));
  }

  onDenied(permission: string, purpose: string, address: string): void {
    for (const listener of this.listeners) listener.onDenied?.(permission, purpose, address);
  }

  onError(error: Error): void {
    for (const listener of this.listeners) listener.onError?.(error);
  }

  private stopFollowing(): void {
    this.topology?.refresher.close();
    this.topology?.close?.();
  }

  private tell(news: (listener: DirectoryListener) => void): void {
    if (this.started && !this.closed) this.listeners.forEach(news);
  }
}
