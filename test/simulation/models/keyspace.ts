import type { Server } from './server.js';
import type { Session } from './session.js';

/** Never changed in place, so that replicas and logs can share one. */
export interface Entry {
  readonly value: string | string[];
  readonly expiresAt: number;
}

// The server finds expired keys by sampling, so it may announce one well after its time.
const LONGEST_EXPIRY_LAG_MS = 600;

/** A server's data, and those who are told when it changes. */
export class Keyspace {
  entries = new Map<string, Entry>();
  private readonly trackers = new Map<string, Set<Session>>();

  constructor(private readonly server: Server) {}

  get(key: string): Entry | undefined {
    const entry = this.entries.get(key);
    if (entry === undefined || entry.expiresAt >= this.server.clock.now) return entry;
    if (this.server.replication.primary === undefined) this.set(key, undefined);
    return undefined;
  }

  list(key: string): string[] {
    return (this.get(key)?.value as string[] | undefined) ?? [];
  }

  setList(key: string, items: string[]): void {
    this.set(key, items.length === 0 ? undefined : { value: items, expiresAt: Infinity });
  }

  set(key: string, entry: Entry | undefined): void {
    const { server } = this;
    if (entry === undefined) this.entries.delete(key);
    else this.entries.set(key, entry);
    if (entry !== undefined && entry.expiresAt !== Infinity) {
      const delay = Math.max(0, entry.expiresAt - server.clock.now) + server.random.between(1, LONGEST_EXPIRY_LAG_MS);
      server.clock.after(delay, () => server.whenIdle(() => this.get(key)));
    }
    for (const session of server.sessions) session.watchBroken ||= session.watched.has(key);
    for (const session of this.trackers.get(key) ?? []) if (session.tracking) session.push(['invalidate', [key]]);
    this.trackers.delete(key);
    server.replication.propagate(key, entry);
  }

  track(key: string, session: Session): void {
    if (session.tracking) this.trackers.set(key, (this.trackers.get(key) ?? new Set<Session>()).add(session));
  }

  /** As in a full synchronisation. */
  replace(entries: Map<string, Entry>): void {
    this.entries = new Map(entries);
    this.trackers.clear();
    for (const session of this.server.sessions) {
      session.watchBroken ||= session.watched.size > 0;
      if (session.tracking) session.push(['invalidate', null]);
    }
  }

  /** Hands elements to the pops that wait for them. */
  serveBlocked(): void {
    for (const session of this.server.sessions) {
      const { block } = session;
      if (block?.key === undefined) continue;
      const [first, ...rest] = this.list(block.key);
      if (first === undefined) continue;
      this.setList(block.key, rest);
      block.exchange.tookEffect = true;
      session.unblock([block.key, first]);
    }
  }
}
