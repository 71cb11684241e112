import type { Settings } from '../config/settings.js';
import { type ErrorDetails, QueueFullError } from '../errors.js';

/** Bounds the unsettled commands bound for one node, wherever they wait. */
export class Budget {
  commands = 0;
  bytes = 0;

  constructor(
    private readonly limits: Settings['queue'],
    private readonly address: string | undefined,
  ) {}

  /** Counts one more command, if there is room. */
  admit(bytes: number): boolean {
    const { maxCommands, maxBytes } = this.limits;
    if (this.commands >= maxCommands || (this.commands > 0 && this.bytes + bytes > maxBytes)) return false;
    this.commands++;
    this.bytes += bytes;
    return true;
  }

  release(bytes: number): void {
    this.commands--;
    this.bytes -= bytes;
  }

  refusal(details: ErrorDetails): QueueFullError {
    const { address, limits } = this;
    const limit = this.commands >= limits.maxCommands ? 'maxCommands' : 'maxBytes';
    const message =
      `${details.command} was not sent: ${this.commands} commands (${this.bytes} bytes) already wait for ` +
      `${address ?? 'a node'}. Send fewer at once, or raise queue.${limit} (${limits[limit]}).`;
    return new QueueFullError('QUEUE_FULL', message, { ...details, address });
  }
}
