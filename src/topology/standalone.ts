import type { Connection } from '../connection/connection.js';
import type { Node } from './node.js';
import type { NodeSet } from './node-set.js';
import { Refresher } from './refresher.js';
import { SingleShard } from './single-shard.js';
import type { Topology } from './topology.js';
import { now } from '../runtime/clock.js';
import { askRole } from './roles.js';

const LOOK_STEP_MS = 250;
const LONGEST_LOOK_GAP_MS = 10_000;

/** One address. Behind a DNS name it may come to mean another server, which a new connection finds. */
export class StandaloneTopology extends SingleShard implements Topology {
  readonly kind = 'standalone';
  readonly refresher = new Refresher(async () => {}, Infinity);
  private everPrimary = false;
  private onReplica = false;
  private looks = 0;
  private nextLookAt = 0;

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
    if (primary) this.looks = this.nextLookAt = 0;
  }

  // Someone who connects to a replica on purpose should hear READONLY at once. The name may have moved on all the same.
  onDemoted(node: Node, refusedWrite: boolean): boolean {
    this.onReplica = true;
    if (refusedWrite) node.redial();
    else if (this.everPrimary) void this.lookForPrimary(node);
    return this.everPrimary;
  }

  /** A replica serves reads and listeners well enough, so their connections stay until the address leads to a primary. */
  private async lookForPrimary(node: Node): Promise<void> {
    if (now() < this.nextLookAt) return;
    this.nextLookAt = now() + Math.min(++this.looks * LOOK_STEP_MS, LONGEST_LOOK_GAP_MS);
    const spare = node.dial({});
    const role = await spare.opened.then(() => askRole(spare)).catch(() => undefined);
    spare.destroy();
    if (role === 'primary') node.redial();
  }
}
