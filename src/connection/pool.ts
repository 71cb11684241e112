import type { PoolSettings } from '../config/settings.js';
import { type Cancel, every, now } from '../runtime/clock.js';
import type { Connection } from './connection.js';

/** Lends connections to one borrower at a time. One is never replaced during a loan, so a WATCH cannot be lost unnoticed. */
export class Pool<Lease extends { readonly connection: Connection }, Borrower> {
  /** Every lease whose connection is open, lent or idle. */
  readonly leases = new Set<Lease>();
  /** In the order of their turns. */
  readonly waiting = new Set<Borrower>();
  private idle: { lease: Lease; since: number }[] = [];
  private stopEvicting: Cancel | undefined = undefined;

  constructor(
    private readonly limits: PoolSettings,
    /** Makes a lease, and calls `onClose` when its connection ends. */
    private readonly open: (onClose: () => void) => Lease,
    private readonly lend: (lease: Lease, borrower: Borrower) => void,
  ) {}

  get lent(): number {
    return this.leases.size - this.idle.length;
  }

  /** Lends a connection at once and returns true, or when one comes free. */
  request(borrower: Borrower): boolean {
    this.waiting.add(borrower);
    this.serve();
    return !this.waiting.has(borrower);
  }

  release(lease: Lease): void {
    if (!this.leases.has(lease) || lease.connection.ending) return;
    const { maxIdle, evictionInterval } = this.limits;
    this.idle.push({ lease, since: now() });
    this.serve();
    if (this.idle.length > maxIdle) lease.connection.destroy();
    else if (evictionInterval > 0) this.stopEvicting ??= every(evictionInterval, () => this.evict());
  }

  private serve(): void {
    for (const borrower of this.waiting) {
      if (this.lent >= this.limits.maxActive) return;
      this.waiting.delete(borrower);
      this.lend(this.idle.pop()?.lease ?? this.create(), borrower);
    }
  }

  private create(): Lease {
    const lease = this.open(() => {
      this.leases.delete(lease);
      this.idle = this.idle.filter((each) => each.lease !== lease);
      this.serve();
      if (this.leases.size > 0) return;
      this.stopEvicting?.();
      this.stopEvicting = undefined;
    });
    this.leases.add(lease);
    return lease;
  }

  private evict(): void {
    const { minIdle, evictionInterval } = this.limits;
    for (const { lease, since } of this.idle.toReversed().slice(minIdle)) {
      if (now() - since >= evictionInterval) lease.connection.destroy();
    }
  }
}
