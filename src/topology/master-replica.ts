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
// A primary that does not answer is more likely busy than replaced.
const STALL_MS = 3000;
// A rival lacks the primary's latest writes, so a restart of the primary must not hand it the role.
const RIVAL_AFTER_MS = 5000;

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
  /** Claimants that are not the primary's successors: they were replaced, or it has held the role beside them. */
  private readonly rivals = new Set<Node>();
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
    const others = [...this.claimants].filter((other) => other !== node);
    const role = await askRole(connection);
    if (role === undefined) throw permissionError(node.address, '+role', 'finding the primary');
    const newClaim = role === 'primary' && !this.claimants.has(node);
    if (role === 'primary') this.claimants.add(node);
    else this.claimants.delete(node);
    if (role === 'primary' && node === this.primary) for (const other of others) this.rivals.add(other);
    this.elect();
    // Only an answer that the primary gives after a claim shows that the claimant has not succeeded it.
    const { primary } = this;
    if (newClaim && primary !== node && primary?.ready === true)
      await settleWithin([this.verify(primary, primary.connection!)], STRAGGLER_WAIT_MS);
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
    for (const node of this.rivals) if (!this.claimants.has(node)) this.rivals.delete(node);
    this.troubleSince = present?.usable === false ? Math.min(this.troubleSince, now()) : Infinity;
    const absentFor = now() - (present?.absentSince ?? Infinity);
    const ready = (rival: boolean): Node | undefined =>
      claimants.find((node) => node.usable && this.rivals.has(node) === rival);
    if (present === undefined) this.primary = ready(false) ?? ready(true) ?? claimants[0];
    else if (absentFor >= 0 || now() - this.troubleSince > STALL_MS) {
      this.primary = ready(false) ?? (absentFor > RIVAL_AFTER_MS ? ready(true) : undefined) ?? present;
      if (this.primary !== present) this.rivals.add(present);
    }
    this.rivals.delete(this.primary!);
    this.replicas = this.members.filter((node) => node !== this.primary);
    for (const node of this.members) {
      node.role = node === this.primary ? 'primary' : 'replica';
      node.unfit = node !== this.primary && this.claimants.has(node);
    }
    this.nodes.owner.onChange();
  }
}
