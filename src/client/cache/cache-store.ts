import type { CacheSettings } from '../../config/settings.js';
import type { Connection } from '../../connection/connection.js';
import type { Request } from '../../delivery/request.js';
import type { Frame } from '../../protocol/reply.js';

// What an entry and each item in it cost beyond their text, roughly.
const ENTRY_BYTES = 400;
const ITEM_BYTES = 24;

/** The entries of one command in one decoding mode, by their arguments. */
export type Table = Map<string, Entry>;

/** A cached reply, or while `waiters` is set, one that is on its way. */
export class Entry {
  waiters: Request[] | undefined = [];
  /** The requests that the waiters wait for. */
  fill: Request[] = [];
  reply: Frame = null;
  askedAt = 0;
  expiresAt = 0;
  bytes = 0;
  /** Read since the eviction hand last passed it. */
  used = false;
  /** The connection whose invalidations keep it true. */
  connection: Connection | undefined = undefined;

  constructor(
    readonly table: Table,
    readonly signature: string,
    readonly keys: readonly string[],
    readonly slot: number,
  ) {}

  get present(): boolean {
    return this.table.get(this.signature) === this;
  }
}

function sizeOf(reply: Frame): number {
  if (Array.isArray(reply)) return reply.reduce<number>((sum, item) => sum + sizeOf(item), ITEM_BYTES);
  return (
    ITEM_BYTES + (typeof reply === 'string' ? Buffer.byteLength(reply) : Buffer.isBuffer(reply) ? reply.length : 0)
  );
}

/** Holds entries within their limits. Eviction is second-chance, so that a hit moves nothing. */
export class CacheStore {
  bytes = 0;
  evictions = 0;
  /** Filled entries, oldest first. */
  readonly filled = new Set<Entry>();
  private readonly byKey = new Map<string, Set<Entry>>();
  // A Set's iterator sees later additions. A new one each time would walk over every deleted slot again.
  private hand: Iterator<Entry, undefined> | undefined = undefined;
  private dropsSinceEviction = 0;

  constructor(private readonly limits: CacheSettings) {}

  add(entry: Entry): void {
    entry.table.set(entry.signature, entry);
    for (const key of entry.keys) this.byKey.set(key, (this.byKey.get(key) ?? new Set<Entry>()).add(entry));
  }

  fill(entry: Entry, reply: Frame): void {
    const bytes = ENTRY_BYTES + entry.signature.length + sizeOf(reply);
    if (bytes > this.limits.maxBytes) return this.drop(entry);
    while (
      this.filled.size > 0 &&
      (this.filled.size >= this.limits.maxEntries || this.bytes + bytes > this.limits.maxBytes)
    )
      this.evict();
    entry.reply = reply;
    this.bytes += entry.bytes = bytes;
    this.filled.add(entry);
  }

  drop(entry: Entry): void {
    if (!entry.present) return;
    entry.table.delete(entry.signature);
    if (this.filled.delete(entry)) this.bytes -= entry.bytes;
    for (const key of entry.keys) {
      const entries = this.byKey.get(key);
      if (entries?.delete(entry) === true && entries.size === 0) this.byKey.delete(key);
    }
    // An iterator that is left standing keeps the Set's outgrown tables alive.
    if (++this.dropsSinceEviction > this.filled.size) this.hand = undefined;
  }

  dropKey(key: string): void {
    this.byKey.get(key)?.forEach((entry) => this.drop(entry));
  }

  clear(): void {
    for (const key of this.byKey.keys()) this.dropKey(key);
  }

  private evict(): void {
    this.dropsSinceEviction = 0;
    for (;;) {
      const entry = (this.hand ??= this.filled.values()).next().value;
      if (entry === undefined) this.hand = undefined;
      else if (entry.used) entry.used = false;
      else {
        this.evictions++;
        return this.drop(entry);
      }
    }
  }
}
