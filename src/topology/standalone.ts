import type { Connection } from '../connection/connection.js';
import type { Node } from './node.js';
import type { NodeSet } from './node-set.js';
import { Refresher } from './refresher.js';
import { SingleShard } from './single-shard.js';
import type { Topology } from './topology.js';

/** One address. Behind a DNS name it may come to mean another server, which a new connection finds. */
export class StandaloneTopology extends SingleShard implements Topology {
  readonly kind = 'standalone';
  readonly refresher = new Refresher(async () => {}, Infinity);
  private everPrimary = false;
  private onReplica = false;

  constructor(nodes: NodeSet) {
    super();
    this.primary = nodes.at(nodes.settings.seeds[0]!);
  }

  async start(): Promise<void> {
    const connection = this.primary!.connect();
    await connection.opened;
    this.verify(this.primary!, connection);
  }

  verify(node: Node, connection: Connection): void {
    const primary = connection.greeting!.role !== 'replica';
    this.everPrimary ||= primary;
    if (primary && this.onReplica) node.redialListeners();
    this.onReplica = !primary;
  }

  // Someone who connects to a replica on purpose should hear READONLY at once. The name may have moved on all the same.
  onDemoted(node: Node, refusedWrite: boolean): boolean {
    this.onReplica = true;
    if (this.everPrimary || refusedWrite) node.redial();
    return this.everPrimary;
  }
}
