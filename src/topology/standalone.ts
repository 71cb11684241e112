import type { Connection } from '../connection/connection.js';
import type { Node } from './node.js';
import type { NodeSet } from './node-set.js';
import { Refresher } from './refresher.js';
import { SingleShard } from './single-shard.js';
import type { Topology } from './topology.js';
import { ErrorFrame } from '../protocol/reply.js';
import { now } from '../runtime/clock.js';
import { askRole } from './roles.js';
import { parseAnnounced } from './slot-map.js';

const LOOK_STEP_MS = 250;
const LONGEST_LOOK_GAP_MS = 10_000;
// A replica may copy another replica.
const MOST_HOPS = 4;
const ASK_FOR_REDIRECTS = ['CLIENT', 'CAPA', 'redirect'];

/** What a server says of the primary: that it is the one, or where to go, or nothing. */
type Lead = true | string | undefined;

/**
 * One address. Behind a DNS name it may come to mean another server, which a new connection finds. A Valkey primary
 * that is demoted names its successor, which then serves in its place for as long as it can be reached.
 */
export class StandaloneTopology extends SingleShard implements Topology {
  readonly kind = 'standalone';
  readonly refresher = new Refresher(() => this.leaveLostSuccessor(), Infinity);
  private everPrimary = false;
  private onReplica = false;
  private asksForRedirects = false;
  private following = false;
  private looks = 0;
  private nextLookAt = 0;

  constructor(private readonly nodes: NodeSet) {
    super();
    this.primary = this.seed();
  }

  async start(): Promise<void> {
    const connection = this.primary!.connect();
    await connection.opened;
    this.verify(this.primary!, connection);
  }

  verify(node: Node, connection: Connection): void {
    if (node !== this.primary) return;
    const { role, server, clientId } = connection.greeting!;
    const primary = role !== 'replica';
    this.everPrimary ||= primary;
    if (primary && this.onReplica) node.redialListeners();
    this.onReplica = !primary;
    if (primary) this.looks = this.nextLookAt = 0;
    // Not for a client that is meant for this node alone, or for a replica. A proxy without CLIENT ID may hang up on it.
    this.asksForRedirects =
      this.nodes.settings.topology === 'detect' && this.everPrimary && server !== 'redis' && clientId !== undefined;
    if (this.asksForRedirects) connection.askFirst(...ASK_FOR_REDIRECTS).catch(() => {});
  }

  // Someone who connects to a replica on purpose should hear READONLY at once. The name may have moved on all the same.
  onDemoted(node: Node, refusedWrite: boolean, successor?: string): boolean {
    if (node !== this.primary) return true;
    this.onReplica = true;
    if (refusedWrite) node.redial();
    if (successor !== undefined) void this.follow(node, successor);
    // Only the shared connection is redirected, and not for a script without flags, so the node is asked.
    else if (this.everPrimary && (!refusedWrite || this.asksForRedirects)) void this.lookForPrimary(node);
    return this.everPrimary;
  }

  private seed(): Node {
    return this.nodes.at(this.nodes.settings.seeds[0]!);
  }

  /** A replica serves reads and listeners well enough, so their connections stay until there is a primary to go to. */
  private async lookForPrimary(node: Node): Promise<void> {
    if (now() < this.nextLookAt) return;
    this.nextLookAt = now() + Math.min(++this.looks * LOOK_STEP_MS, LONGEST_LOOK_GAP_MS);
    const lead = await leadFrom(node, this.asksForRedirects);
    if (lead === true && this.onReplica) node.redial();
    else if (typeof lead === 'string') await this.follow(node, lead);
  }

  /** Where the successor cannot be reached, as behind NAT, reads go on here while writes wait for the name to move. */
  private async follow(from: Node, endpoint: string): Promise<void> {
    if (this.following) return;
    const found = await this.adoptPrimary(() => this.named(endpoint, from));
    if (!found && !from.closed) from.serveReplicaReads(true);
  }

  /** The address that was configured may be the primary again, or know which is. */
  private async leaveLostSuccessor(): Promise<void> {
    const { absentSince, place } = this.primary!;
    if (absentSince !== undefined && place.announcedHost !== undefined && !this.following)
      await this.adoptPrimary(() => this.seed());
  }

  private named(endpoint: string, by: Node): Node {
    return this.nodes.announced(parseAnnounced(endpoint, by.place.announcedHost ?? by.place.host));
  }

  /** Goes from one server to the next until one says that it is the primary. No command is sent to any other. */
  private async adoptPrimary(first: () => Node): Promise<boolean> {
    const { nodes } = this;
    const present = this.primary!;
    this.following = true;
    try {
      for (let node = first(), hops = 0; node !== present && hops < MOST_HOPS; hops++) {
        node.role = 'replica';
        const lead = await leadFrom(node, this.asksForRedirects);
        // Meanwhile the name may have come to mean a primary.
        if (lead === true && (this.onReplica || present.absentSince !== undefined)) this.primary = node;
        if (typeof lead !== 'string') break;
        node = this.named(lead, node);
      }
    } catch (error) {
      if (!present.closed) nodes.owner.onError?.(error as Error);
    }
    this.following = false;
    this.primary!.role = 'primary';
    for (const node of nodes.all()) if (node !== this.primary) nodes.remove(node);
    if (this.primary === present) return false;
    this.onReplica = false;
    nodes.owner.onChange();
    return true;
  }
}

async function leadFrom(node: Node, redirects: boolean): Promise<Lead> {
  const spare = node.dial({});
  const stop = (): void => spare.destroy();
  // A server that has stopped answering would hold up the search for ever.
  spare.later(node.settings.connectTimeout, stop);
  try {
    await spare.opened;
    if ((await askRole(spare)) === 'primary') return true;
    if (!redirects) return undefined;
    const [, reply] = await Promise.all([spare.askFirst(...ASK_FOR_REDIRECTS), spare.askFirst('DBSIZE')]);
    return reply instanceof ErrorFrame ? /^REDIRECT (\S+:\d+)$/.exec(reply.text)?.[1] : undefined;
  } catch {
    return undefined;
  } finally {
    stop();
  }
}
