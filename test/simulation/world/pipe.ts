import type { Clock } from './clock.js';
import type { Random } from './random.js';

/** The state of one direction between the client's machine and a server's. Faults overlap, so each is a sum. */
export class Conditions {
  /** While above 0, nothing arrives. TCP delivers it afterwards. */
  blocked = 0;
  /** While above 0, bytes arrive a few at a time. */
  splitting = 0;
  /** While above 0, bytes arrive in bursts, and sockets buffer little. */
  slow = 0;
  extraDelay = 0;
}

const SLOW_BURST_BYTES = 32 * 1024;
const SLOW_BURST_MS = 150;
const SLOW_BUFFER_BYTES = 64 * 1024;
const BUFFER_BYTES = 2 * 1024 * 1024;

/** One direction of a TCP connection. It moves counts; the two ends hold the bytes. */
export class Pipe {
  sent = 0;
  delivered = 0;
  /** Nothing will ever arrive again. */
  dead = false;
  private ending = false;
  private travelling = false;

  constructor(
    private readonly clock: Clock,
    private readonly random: Random,
    private readonly conditions: Conditions,
    private readonly onBytes: () => void,
    private readonly onEnd: () => void,
  ) {}

  /** How many bytes the sender's kernel holds before it takes no more. */
  get capacity(): number {
    return this.conditions.slow > 0 ? SLOW_BUFFER_BYTES : BUFFER_BYTES;
  }

  send(count: number): void {
    if (this.ending) return;
    this.sent += count;
    this.pump();
  }

  /** Ends the stream after byte number `last`. */
  end(last: number): void {
    this.sent = Math.max(this.delivered, Math.min(this.sent, last));
    this.ending = true;
    this.pump();
  }

  pump(): void {
    const { conditions, random } = this;
    const waiting = this.sent - this.delivered;
    if (this.travelling || this.dead || conditions.blocked > 0 || (waiting === 0 && !this.ending)) return;
    let count = waiting;
    let delay = 0.125 * random.between(1, 6) + conditions.extraDelay;
    if (conditions.slow > 0) {
      count = Math.min(count, SLOW_BURST_BYTES);
      delay += SLOW_BURST_MS - (this.clock.now % SLOW_BURST_MS);
    } else if (conditions.splitting > 0 && waiting > 1) {
      count = random.between(1, waiting);
      delay = 0.125 + conditions.extraDelay;
    }
    this.travelling = true;
    this.clock.after(delay, () => this.arrive(count));
  }

  private arrive(count: number): void {
    this.travelling = false;
    if (this.dead || this.conditions.blocked > 0) return;
    this.delivered = Math.min(this.sent, this.delivered + count);
    if (count > 0) this.onBytes();
    if (!this.ending || this.delivered < this.sent || this.dead) return this.pump();
    this.dead = true;
    this.onEnd();
  }
}
