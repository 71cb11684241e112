import type { Conversation } from './conversation.js';

export const PASSWORD = 'secret';
export const OUTPUT_LIMIT = 100_000;

export type Undo = () => Promise<void>;

/** Servers to talk to, and the levers that put them in each state. Nodes go by their place in the deployment. */
export interface Rig {
  open(node: number): Promise<Conversation>;
  openSentinel(): Promise<Conversation>;
  /** The id of each cluster node or sentinel, in order. */
  ids(): Promise<string[]>;
  load(node: number): Promise<Undo>;
  fill(node: number): Promise<Undo>;
  /** Node 0 steps down for node 1. */
  failOver(): Promise<void>;
  /** Starts to move a key's slot from node 0 to node 1. */
  beginMove(key: string): Promise<{ finish: Undo }>;
  /** Node 0 finds the cluster down. */
  goDown(allowsReads: boolean): Promise<Undo>;
  /** Node 0's replica takes a new id, so the old one has no address. */
  resetReplica(): Promise<void>;
}
