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

  constructor(nodes: NodeSet) {
    super();
    this.primary = nodes.at(nodes.settings.seeds[0]!);
  }

  async start(): Promise<void> {
    const connection = this.primary!.connect();
    await connection.opened;
    this.verify(this.primary!, connection);
  }

  verify(_: Node, connection: Connection): void {
    this.everPrimary ||= connection.greeting!.role !== 'replica';
  }

  // Someone who connects to a replica on purpose should hear READONLY at once.
  onDemoted(node: Node): boolean {
    if (this.everPrimary) node.redial();
    return this.everPrimary;
  }
}
