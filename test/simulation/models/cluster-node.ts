import type { Layout } from './cluster-layout.js';
import type { Command } from './command.js';
import { evictSubscribers } from './pubsub.js';
import type { Server } from './server.js';
import type { Session } from './session.js';
import { slotOf } from './slots.js';

const DOWN = 'CLUSTERDOWN The cluster is down';
const TRYAGAIN = 'TRYAGAIN Multiple keys request during rehashing of slot';

/** A server's part in a cluster: what it believes, and whom it therefore sends elsewhere. */
export class ClusterNode {
  /** By slot, the node that it goes to or comes from. Replicas know nothing of either. */
  readonly migrating = new Map<number, Server>();
  readonly importing = new Map<number, Server>();
  /** While above 0, the cluster is down as this node sees it. */
  private outages = 0;

  constructor(
    private readonly server: Server,
    public layout: Layout,
    public allowsReadsWhenDown = false,
  ) {
    server.cluster = this;
  }

  get down(): boolean {
    return this.outages > 0;
  }

  peers(): Server[] {
    return this.layout.members.flatMap(({ server }) =>
      server === undefined || server === this.server ? [] : [server],
    );
  }

  /** The returned function brings the cluster up again. */
  goDown(): () => void {
    this.outages++;
    this.server.whenIdle(() => this.redirectBlocked());
    return () => void this.outages--;
  }

  adopt(layout: Layout): void {
    const { server } = this;
    const { replication, keyspace } = server;
    const primary = layout.memberFor(server)?.primary;
    const before = this.layout;
    this.layout = layout;
    if (primary === undefined) replication.promote();
    else if (primary !== replication.primary) {
      replication.follow(primary);
      this.migrating.clear();
      this.importing.clear();
    }
    for (const slot of this.migrating.keys()) if (layout.ownerOf(slot) !== server) this.migrating.delete(slot);
    for (const slot of this.importing.keys())
      if (layout.ownerOf(slot) === server && this.importing.delete(slot)) server.gains++;
    const elsewhere = (key: string): boolean => layout.ownerOf(slotOf(key)) !== (primary ?? server);
    evictSubscribers(server, elsewhere);
    if (primary !== undefined) return;
    for (const key of keyspace.entries.keys())
      if (elsewhere(key) && before.ownerOf(slotOf(key)) === server) keyspace.set(key, undefined);
    this.redirectBlocked();
  }

  /** Why this node will not run a command, or the commands of a transaction. */
  refusalOf(session: Session, parts: [Command, string[]][]): string | undefined {
    const { server } = this;
    const keys = parts.flatMap(([command, args]) => command.keys?.(args) ?? []);
    if (keys.length === 0) return undefined;
    const slot = slotOf(keys[0]!);
    if (keys.some((key, at) => at > 0 && slotOf(key) !== slot))
      return "CROSSSLOT Keys in request don't hash to the same slot";
    const owner = this.layout.ownerOf(slot);
    const channels = parts.some(([command]) => command.channels);
    const writes = parts.some(([command]) => command.write);
    if (this.down && !channels) {
      if (!this.allowsReadsWhenDown) return DOWN;
      if (writes) return `${DOWN} and only accepts read commands`;
    }
    const target = owner === server ? this.migrating.get(slot) : undefined;
    const imports = this.importing.has(slot) && session.asking;
    if (!channels && (target !== undefined || imports)) {
      const missing = keys.filter((key) => server.keyspace.get(key) === undefined).length;
      if (target !== undefined && missing > 0)
        return missing < keys.length ? TRYAGAIN : `ASK ${slot} ${target.address}`;
      if (imports && missing > 0 && new Set(keys).size > 1) return TRYAGAIN;
    }
    const replicaServes = (session.readsFromReplica || channels) && !writes && server.replication.primary === owner;
    return owner === server || imports || replicaServes ? undefined : `MOVED ${slot} ${owner.address}`;
  }

  redirectBlocked(): void {
    for (const session of this.server.sessions) {
      if (session.block?.key === undefined) continue;
      const slot = slotOf(session.block.key);
      const owner = this.layout.ownerOf(slot);
      const moved = owner !== this.server && !this.importing.has(slot);
      if (!this.down && !moved) continue;
      session.block.exchange.ranAt = Infinity;
      session.unblock({ error: this.down ? DOWN : `MOVED ${slot} ${owner.address}` });
    }
  }
}
