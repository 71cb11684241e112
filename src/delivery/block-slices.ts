import type { Liveness } from '../connection/liveness.js';
import type { Argument, Frame } from '../protocol/reply.js';
import { now } from '../runtime/clock.js';
import { platform } from '../runtime/platform.js';
import type { Request } from './request.js';

const SLICE_MS = 10_000;
// The server's clock is not ours.
const EARLY_BY_MS = 500;

/**
 * Where the server will not tell of its connections, only a reply shows that a blocked one is alive. So a long block
 * is sent as one shorter block after another.
 */
export class BlockSlices {
  private request: Request | undefined = undefined;
  private endsAt = 0;
  /** When the slice in flight is due, in the platform's time. Infinity for the last one. */
  private dueAt = Infinity;

  constructor(private readonly liveness: Liveness) {}

  /** The arguments of a blocking request's next slice. */
  next(request: Request): readonly Argument[] {
    const first = request !== this.request;
    if (first) this.endsAt = now() + request.particulars.blockTime!;
    this.request = request;
    const left = Math.max(this.endsAt - now(), 1);
    const slice =
      first && left <= SLICE_MS ? undefined : request.head.reblock?.(request.args, Math.min(left, SLICE_MS));
    this.dueAt = slice !== undefined && left > SLICE_MS ? platform.now() + SLICE_MS : Infinity;
    this.liveness.longestBlock = slice === undefined && left > SLICE_MS ? Infinity : SLICE_MS;
    return slice ?? request.args;
  }

  /** Whether this reply only ends a slice. An early one comes from an operator's CLIENT UNBLOCK. */
  continues(frame: Frame): boolean {
    if (frame === null && platform.now() > this.dueAt - EARLY_BY_MS) return true;
    this.request = undefined;
    return false;
  }
}
