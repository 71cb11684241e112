import type { Settings } from '../config/settings.js';
import { ClosedError, type SlotwiseError } from '../errors.js';
import { after, type Cancel, now } from '../runtime/clock.js';
import { backoff } from '../runtime/random.js';
import type { Connection } from './connection.js';

/** Starts connections to one address. After a failure one at a time tries, with backoff, and the rest follow its success. */
export class DialPacer {
  /** Why the last attempt failed, until one succeeds. */
  error: SlotwiseError | undefined = undefined;
  /** Connections that failed since one last served a command, or lasted. */
  private failures = 0;
  private failedAt = 0;
  private nextAttemptAt = 0;
  private readonly waiting = new Set<Connection>();
  private trial: Connection | undefined = undefined;
  private cancel: Cancel | undefined = undefined;

  constructor(private readonly settings: Settings) {}

  start(connection: Connection): Connection {
    connection.opened.then(
      () => connection.closed || this.onOpen(),
      () => {},
    );
    connection.onEnd((error) => this.onEnd(connection, error));
    this.waiting.add(connection);
    this.proceed();
    return connection;
  }

  private onOpen(): void {
    this.error = this.trial = undefined;
    this.proceed();
  }

  private onEnd(connection: Connection, error: SlotwiseError): void {
    const { reconnect, connectTimeout } = this.settings;
    // Connections that fail together count once.
    const counts = !(error instanceof ClosedError) && (this.error === undefined || connection === this.trial);
    if (counts) {
      const lasted = now() - connection.openedAt > reconnect.maxDelay;
      const longAgo = now() - this.failedAt > 2 * reconnect.maxDelay + connectTimeout;
      this.failures = connection.served || lasted || longAgo ? 1 : this.failures + 1;
      this.failedAt = now();
      this.nextAttemptAt = this.failedAt + backoff(this.failures, reconnect);
      this.error = error;
    }
    if (connection === this.trial) this.trial = undefined;
    this.waiting.delete(connection);
    this.proceed();
  }

  private proceed(): void {
    this.cancel?.();
    for (const connection of this.waiting) {
      if (this.error !== undefined) {
        if (this.trial !== undefined) return;
        const wait = this.nextAttemptAt - now();
        if (wait >= 1) return void (this.cancel = after(wait, () => this.proceed(), true));
        this.trial = connection;
      }
      this.waiting.delete(connection);
      connection.start();
    }
  }
}
