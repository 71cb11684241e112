import Denque from 'denque';
import { group, oneOf, wholeNumber } from '../../config/checks.js';
import { QueueFullError } from '../../errors.js';

/** Bounds on what waits for a slow `for await` loop. */
export interface BufferOptions {
  /** Default 10,000. */
  maxMessages?: number | undefined;
  /** Default 64 MiB. */
  maxBytes?: number | undefined;
  /** Beyond a bound, drop the oldest message (the default), or end the loop with `QueueFullError` after what is buffered. */
  overflow?: 'drop-oldest' | 'error' | undefined;
}

/** @internal */
export const bufferChecks = {
  maxMessages: wholeNumber(1),
  maxBytes: wholeNumber(1),
  overflow: oneOf('drop-oldest', 'error'),
};
/** @internal */
export const checkBufferOptions = group(bufferChecks);

/**
 * A bounded queue between a connection, which cannot be made to wait, and a `for await` loop.
 * @internal
 */
export class Inbox<T> implements AsyncIterableIterator<T> {
  dropped = 0;
  private readonly items = new Denque<T>();
  private readonly sizes = new Denque<number>();
  private readonly readers = new Denque<(result: Promise<IteratorResult<T>> | IteratorResult<T>) => void>();
  private bytes = 0;
  private dropping = false;
  private ended = false;
  private error: Error | undefined = undefined;

  constructor(
    private readonly options: BufferOptions,
    /** Stops the source: the loop was left, or overflow ended it. */
    private readonly onStop: () => Promise<void>,
    private readonly onFirstDrop: () => void,
  ) {}

  push(value: T, size: number): void {
    if (this.ended) return;
    const reader = this.readers.shift();
    if (reader !== undefined) return reader({ value, done: false });
    const { maxMessages = 10_000, maxBytes = 64 * 1024 * 1024, overflow } = this.options;
    while (this.items.length >= maxMessages || (this.items.length > 0 && this.bytes + size > maxBytes)) {
      if (overflow === 'error') {
        const message = `The loop fell ${this.items.length} messages behind. Read faster, or raise maxMessages and maxBytes.`;
        this.end(new QueueFullError('SUBSCRIPTION_OVERFLOW', message));
        return void this.onStop();
      }
      this.take();
      this.dropped++;
      if (!this.dropping) this.onFirstDrop();
      this.dropping = true;
    }
    this.items.push(value);
    this.sizes.push(size);
    this.bytes += size;
  }

  /** What is buffered is still read. After it the loop ends, or throws `error`. */
  end(error?: Error): void {
    if (this.ended) return;
    this.ended = true;
    this.error = error;
    for (let reader = this.readers.shift(); reader !== undefined; reader = this.readers.shift()) reader(this.next());
  }

  next(): Promise<IteratorResult<T>> {
    if (!this.items.isEmpty()) return Promise.resolve({ value: this.take(), done: false });
    this.dropping = false;
    if (!this.ended) return new Promise((resolve) => this.readers.push(resolve));
    const { error } = this;
    this.error = undefined;
    return error === undefined ? Promise.resolve({ value: undefined, done: true }) : Promise.reject(error);
  }

  async return(): Promise<IteratorResult<T>> {
    this.items.clear();
    this.end();
    await this.onStop();
    return { value: undefined, done: true };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  private take(): T {
    this.bytes -= this.sizes.shift()!;
    return this.items.shift()!;
  }
}
