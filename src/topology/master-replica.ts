import type { Connection } from '../connection/connection.js';
import { permissionError } from '../connection/handshake.js';
import type { Node } from './node.js';
import { now, settleWithin } from '../runtime/clock.js';
import { firstSuccess } from './first-success.js';
import type { NodeSet } from './node-set.js';
import { Refresher } from './refresher.js';
import { askRole } from './roles.js';
import { SingleShard } from './single-shard.js';
import type { Topology } from './topology.js';

const PERIOD_MS = 5000;
const STRAGGLER_WAIT_MS = 200;
// A deposed primary lacks the writes made since, so a stall or a lost connection must not bring it back.
const REINSTATE_AFTER_MS = 5000;

/** A fixed list of servers, which are asked which of them is the primary. */
export class MasterReplicaTopology extends SingleShard implements Topology {
  readonly kind = 'master-replica';
  readonly refresher = new Refresher(
    () =>
      settleWithin(
        this.members.map((node) => this.check(node)),
        STRAGGLER_WAIT_MS,
      ),
    PERIOD_MS,
  );
  private readonly members: Node[];
  /** Members that said last time that they are a primary. */
  private readonly claimants = new Set<Node>();
  /** Primaries that were replaced, and have not been a replica since. */
  private readonly deposed = new Set<Node>();
  private troubleSince = Infinity;
  private readonly checks = new Map<Node, Promise<void>>();

  constructor(private readonly nodes: NodeSet) {
    super();
    this.members = [...new Set(nodes.settings.seeds.map((seed) => nodes.at(seed)))];
    this.elect();
  }

  async start(): Promise<void> {
    const checks = this.members.map((node) => this.check(node));
    const candidates = this.members.map((node, at) => ({
      address: node.address,
      attempt: async () => {
        await checks[at];
        if (!this.claimants.has(node)) throw new Error(`${node.address} is a replica; the list needs a primary.`);
      },
    }));
    await Promise.all([firstSuccess(candidates, 0), settleWithin(checks, STRAGGLER_WAIT_MS)]);
  }

  onDemoted(node: Node): boolean {
    this.claimants.delete(node);
    this.elect();
    node.redial();
    this.refresher.request();
    return true;
  }

  async verify(node: Node, connection: Connection): Promise<void> {
    const role = await askRole(connection);
    if (role === undefined) throw permissionError(node.address, '+role', 'finding the primary');
    if (role === 'primary') this.claimants.add(node);
    else this.claimants.delete(node);
    this.elect();
  }

  private check(node: Node): Promise<void> {
    let check = this.checks.get(node);
    if (check === undefined) {
      const connection = node.connect();
      check = connection.opened.then(() => this.verify(node, connection)).finally(() => this.checks.delete(node));
      this.checks.set(node, check);
    }
    return check;
  }

  // The present primary keeps its place for as long as it answers, so an old one that returns cannot take it back.
  private elect(): void {
    const claimants = [...this.claimants];
    const present = claimants.find((node) => node === this.primary);
    for (const node of this.deposed) if (!this.claimants.has(node)) this.deposed.delete(node);
    this.troubleSince = present?.usable === false ? Math.min(this.troubleSince, now()) : Infinity;
    if (present?.usable !== true) {
      const reinstates = present === undefined || now() - this.troubleSince > REINSTATE_AFTER_MS;
      const eligible = (node: Node): boolean => node.usable && (reinstates || !this.deposed.has(node));
      this.primary = claimants.find(eligible) ?? present ?? claimants[0];
      if (present !== undefined && present !== this.primary) this.deposed.add(present);
    }
    this.replicas = this.members.filter((node) => node !== this.primary);
    for (const node of this.members) {
      node.role = node === this.primary ? 'primary' : 'replica';
      node.unfit = node !== this.primary && this.claimants.has(node);
    }
    this.nodes.owner.onChange();
  }
}
