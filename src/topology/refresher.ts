import { after, type Cancel, now } from '../runtime/clock.js';
import { between } from '../runtime/random.js';

const MIN_GAP_MS = 100;
// Trouble that has lasted this long is not a failover, and the surviving nodes deserve some peace.
const LONG_TROUBLE_MS = 60_000;
const LONG_TROUBLE_GAP_MS = 1000;

function jittered(ms: number): number {
  return ms * between(0.75, 1.25);
}

/** Runs a topology's refresh one at a time and at a bounded rate, however often it is asked for. */
export class Refresher {
  /** Refreshes started. */
  count = 0;
  private cancel: Cancel | undefined = undefined;
  private dueAt = Infinity;
  private earliest = 0;
  private running = false;
  private closed = false;
  private troubleSince = 0;
  private lastAskedAt = -Infinity;
  private waiters: (() => void)[] = [];

  /** `period` is Infinity for no periodic refresh. A refresh that fails is simply over. */
  constructor(
    private readonly refresh: () => Promise<void>,
    private readonly period: number,
  ) {}

  /** A refresh is under way, or waits only for the rate to allow it. */
  get pending(): boolean {
    return this.running || this.dueAt <= Math.max(now(), this.earliest);
  }

  /** Asks for a refresh that starts `delay` from now, or as soon after that as the rate allows. */
  request(delay = 0): void {
    const askedAt = now();
    if (delay === 0) {
      if (askedAt - this.lastAskedAt > 2 * LONG_TROUBLE_GAP_MS) this.troubleSince = askedAt;
      this.lastAskedAt = askedAt;
    }
    const dueAt = Math.max(askedAt + delay, this.earliest);
    if (dueAt >= this.dueAt || this.closed) return;
    this.dueAt = dueAt;
    if (!this.running) this.arm();
  }

  /** Resolves after a refresh that started after this call. */
  fresh(): Promise<void> {
    if (this.closed) return Promise.resolve();
    this.request();
    return new Promise((resolve) => this.waiters.push(resolve));
  }

  startPeriod(): void {
    this.request(jittered(this.period));
  }

  close(): void {
    this.closed = true;
    this.cancel?.();
    for (const resolve of this.waiters.splice(0)) resolve();
  }

  private arm(): void {
    this.cancel?.();
    this.cancel = after(this.dueAt - now(), () => void this.run(), true);
  }

  private async run(): Promise<void> {
    const waiters = this.waiters.splice(0);
    const longTrouble = this.lastAskedAt - this.troubleSince > LONG_TROUBLE_MS;
    this.earliest = now() + jittered(longTrouble ? LONG_TROUBLE_GAP_MS : MIN_GAP_MS);
    this.dueAt = Infinity;
    this.running = true;
    this.count++;
    await this.refresh().catch(() => {});
    this.running = false;
    for (const resolve of waiters) resolve();
    if (this.dueAt !== Infinity && !this.closed) this.arm();
    this.startPeriod();
  }
}
