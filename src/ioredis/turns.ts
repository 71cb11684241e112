import Denque from 'denque';

/**
 * Calls of one kind may be under way together, since the client beneath keeps them in order. A call that is `alone`
 * waits for all before it, and all after it wait for it.
 * @internal
 */
export type Kind = 'shared' | 'pubsub' | 'alone';

interface Turn {
  readonly kind: Kind;
  start(): void;
  reject(error: Error): void;
}

/**
 * Keeps call order across the client's several connections, as ioredis's single one does. While paused, it is the
 * offline queue.
 * @internal
 */
export class Turns {
  /** A shared call may start at once. */
  open = false;
  /** Calls that have started and not left. */
  running = 0;
  private kind: Kind = 'shared';
  private paused = true;
  private readonly waiting = new Denque<Turn>();

  get idle(): boolean {
    return this.running === 0 && this.waiting.isEmpty();
  }

  take<T>(kind: Kind, work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const start = (): void => {
        const leave = (): void => this.leave();
        const result = work();
        result.then(resolve, reject);
        result.then(leave, leave);
      };
      this.waiting.push({ kind, start, reject });
      this.advance();
    });
  }

  leave(): void {
    if (--this.running === 0 && !this.open) this.advance();
  }

  pause(paused: boolean): void {
    this.paused = paused;
    this.advance();
  }

  /** Rejects the calls that have not started. */
  flush(error: Error): void {
    while (!this.waiting.isEmpty()) this.waiting.shift()!.reject(error);
    this.advance();
  }

  private advance(): void {
    const { waiting } = this;
    if (this.running === 0) this.kind = 'shared';
    for (let next = waiting.peekFront(); next !== undefined && !this.paused; next = waiting.peekFront()) {
      if (this.running > 0 && (next.kind !== this.kind || next.kind === 'alone')) break;
      waiting.shift();
      this.kind = next.kind;
      this.running++;
      next.start();
    }
    this.open = !this.paused && this.kind === 'shared' && waiting.isEmpty();
  }
}
