import type { Connection } from '../connection/connection.js';
import type { Node } from './node.js';
import type { Refresher } from './refresher.js';

/** The kinds of deployment that a client can follow. */
export type TopologyKind = 'standalone' | 'cluster' | 'sentinel' | 'master-replica';

/** @internal */
export interface Shard {
  readonly primary: Node;
  readonly replicas: readonly Node[];
  /** Inclusive ranges. Empty outside a cluster. */
  readonly slots: readonly (readonly [number, number])[];
}

/**
 * Where requests go, and how to find that out again. What follows from it is the router's business.
 * @internal
 */
export interface Topology {
  readonly kind: TopologyKind;
  readonly refresher: Refresher;
  /** A replica is about to be promoted, so a write to the present primary would be lost. */
  readonly holdsWrites: boolean;
  /** `slot` is NO_SLOT outside a cluster, and for commands without keys. */
  primaryFor(slot: number): Node | undefined;
  replicasFor(slot: number): readonly Node[];
  shards(): Shard[];
  /** Whether a primary has any keys to serve. Only in a cluster may it have none. */
  ownsSlots?(node: Node): boolean;
  /** Takes note of a MOVED or ASK reply from `from`, and gives the node that it names. */
  redirect?(kind: 'MOVED' | 'ASK', slot: number, endpoint: string, from: Node): Node;
  /**
   * The primary has turned out to be a replica, and may have named its `successor`. Returns whether a write that it
   * refused should wait for a primary.
   */
  onDemoted(node: Node, refusedWrite: boolean, successor?: string): boolean;
  /** Makes sure that any new connection leads to this deployment. Throwing refuses it. */
  identify?(node: Node, connection: Connection): Promise<void>;
  /** Looks at a new shared connection before it is used. Throwing refuses it. */
  verify?(node: Node, connection: Connection): Promise<void> | void;
  close?(): void;
}
