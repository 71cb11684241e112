import { ConnectionError, type Sender, WatchConflictError } from '../index.js';
import type { Link } from './link.js';
import type { RedisValue } from './types.js';

// Each holds a connection, and programs often leave a WATCH without EXEC or UNWATCH.
const MOST_WATCHED_SLOTS = 256;

/**
 * Keys that are watched from one call to another, inside one run of the client's `watch`.
 * @internal
 */
export class Watch {
  /** Set once the server has watched something. */
  private link: Link | undefined = undefined;
  /** Undefined once the watching is over. */
  private sender: Sender | undefined = undefined;
  private release = (): void => {};

  async add(args: readonly RedisValue[], link: Link): Promise<void> {
    const keys = args.map((key) => (typeof key === 'number' ? String(key) : key));
    if (this.link?.closed === true) this.end();
    if (this.link !== undefined) return this.sender?.alsoWatch(keys).catch((error: unknown) => this.endIfLost(error));
    await new Promise<void>((resolve, reject) => {
      const hold = (sender: Sender): Promise<void> | undefined => {
        // The client runs this again after a lost connection, but the program's reads are not run again with it.
        if (this.link !== undefined) return undefined;
        this.link = link;
        this.sender = sender;
        resolve();
        return new Promise((release) => (this.release = release));
      };
      link.view().watch(keys, hold, { retries: 0 }).catch(reject);
    });
  }

  /** Gives null if a key changed, and also if nobody can tell, since the connection that watched it was lost. */
  async commit<T>(send: (watching?: Sender) => Promise<T>): Promise<T | null> {
    try {
      if (this.link === undefined) return await send();
      return this.sender === undefined || this.link.closed ? null : await send(this.sender);
    } catch (error) {
      if (!(error instanceof WatchConflictError)) this.endIfLost(error);
      return null;
    } finally {
      this.end();
    }
  }

  end(): void {
    this.sender = undefined;
    this.release();
  }

  private endIfLost(error: unknown): void {
    if (!(error instanceof ConnectionError)) throw error;
    if (error.outcome === 'unknown' && error.command !== 'WATCH') throw error;
    this.end();
  }
}

/**
 * What is watched, by cluster slot, so that one caller's WATCH does not bind another's transaction to its slot.
 * Outside a cluster the slot is undefined.
 * @internal
 */
export class Watches {
  private readonly bySlot = new Map<number | undefined, Watch>();

  get active(): boolean {
    return this.bySlot.size > 0;
  }

  at(slot: number | undefined): Watch {
    const { bySlot } = this;
    if (!bySlot.has(slot)) bySlot.set(slot, new Watch());
    // It stays listed, so that its transaction gives null.
    if (bySlot.size > MOST_WATCHED_SLOTS)
      for (const watch of [...bySlot.values()].slice(0, -MOST_WATCHED_SLOTS)) watch.end();
    return bySlot.get(slot)!;
  }

  /** Takes the one that guards a transaction. One without keys goes with the oldest. */
  take(slot: number | undefined): Watch | undefined {
    const [at] = slot === undefined ? this.bySlot.keys() : [slot];
    const watch = this.bySlot.get(at);
    this.bySlot.delete(at);
    return watch;
  }

  takeAll(): Watch[] {
    const all = [...this.bySlot.values()];
    this.bySlot.clear();
    return all;
  }
}
