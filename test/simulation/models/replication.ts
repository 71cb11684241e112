import type { Entry } from './keyspace.js';
import type { Server } from './server.js';

const UNBLOCKED = 'UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)';
const BYTES_PER_WRITE = 50;

/** A server's place in asynchronous replication. What travels is each key's new state. */
export class Replication {
  primary: Server | undefined = undefined;
  readonly replicas = new Set<Server>();
  offset = BYTES_PER_WRITE;
  /** Names the stream that `offset` counts in. */
  id = '';
  previousId = '0'.repeat(40);
  /** While above 0, this replica applies nothing. */
  lagging = 0;
  private streams = 0;
  private backlog: { key: string; entry: Entry | undefined; offset: number }[] = [];

  constructor(private readonly server: Server) {
    this.startStream();
  }

  get connected(): boolean {
    return this.primary !== undefined && this.primary.running && this.server.running;
  }

  propagate(key: string, entry: Entry | undefined): void {
    if (this.primary !== undefined) return;
    this.offset += BYTES_PER_WRITE;
    for (const replica of this.replicas) {
      replica.replication.backlog.push({ key, entry, offset: this.offset });
      this.server.clock.after(1, () => replica.whenIdle(() => replica.replication.catchUp()));
    }
  }

  catchUp(despiteLag = false): void {
    if (this.lagging > 0 && !despiteLag) return;
    for (const { key, entry, offset } of this.backlog.splice(0)) {
      this.server.keyspace.set(key, entry);
      this.offset = offset;
    }
  }

  /** REPLICAOF NO ONE. What has not been applied is lost. */
  promote(): void {
    if (this.primary === undefined) return;
    this.leave();
    this.server.gains++;
    this.previousId = this.id;
    this.startStream();
  }

  /** REPLICAOF. */
  follow(primary: Server): void {
    const { server } = this;
    const source = primary.replication;
    this.leave();
    this.primary = primary;
    source.replicas.add(server);
    for (const session of server.sessions) {
      if (session.block === undefined) continue;
      session.unblock({ error: UNBLOCKED });
      session.close();
    }
    const own = server.keyspace.entries;
    const theirs = primary.keyspace.entries;
    if (own.size !== theirs.size || [...own].some(([key, entry]) => theirs.get(key) !== entry))
      server.keyspace.replace(theirs);
    this.id = source.id;
    this.offset = source.offset;
  }

  /** How many replicas have the stream up to `offset`. */
  countAt(offset: number, evenIfStopped = false): number {
    const counted = [...this.replicas].filter(({ running }) => running || evenIfStopped);
    return counted.filter(({ replication }) => replication.offset >= offset).length;
  }

  private leave(): void {
    this.primary?.replication.replicas.delete(this.server);
    this.primary = undefined;
    this.backlog = [];
  }

  private startStream(): void {
    this.id = `${++this.streams}f${this.server.id}`.slice(0, 40);
  }
}
