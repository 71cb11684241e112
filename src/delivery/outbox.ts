import Denque from 'denque';
import type { Connection, Feed } from '../connection/connection.js';
import type { Expectation } from '../connection/pipeliner.js';
import { ArgumentError, ConnectionError, type SlotwiseError, toError } from '../errors.js';
import type { Frame } from '../protocol/reply.js';
import { platform } from '../runtime/platform.js';
import type { Node } from '../topology/node.js';
import { Framing } from './framing.js';
import { Request } from './request.js';

// Writing before the tick ends lets the server work on one batch while the next is being made.
const BATCH_COMMANDS = 128;
const EARLY_BATCH_COMMANDS = 16;
const FEW_IN_FLIGHT = 32;
const LIGHT_LOAD = 8;
// With this many requests under way, other servers' replies keep the client busy meanwhile.
const HEAVY_LOAD = 256;
const BATCH_BYTES = 64 * 1024;
const MOST_TESTS = 3;

/** Whoever hears what becomes of an outbox's requests, even of those that have settled meanwhile. */
export interface OutboxOwner {
  /** How many requests it has under way, on whichever connections. */
  readonly load?: number;
  onReply(request: Request, frame: Frame, irregular: boolean): void;
  /** Requests that it gives back: recalled, or on a connection that `error` ended. */
  onReturn(requests: Request[], error?: SlotwiseError): void;
  /** Whether a request that is queued for `node` should still go there. */
  belongs(request: Request, node: Node): boolean;
}

function isRequest(expectation: Expectation): expectation is Request {
  return expectation instanceof Request;
}

/** A server with little to do gets a smaller batch sooner. Otherwise a few dozen callers and the server take turns. */
function earlyBatchSize({ head }: Request, inFlight: number): number {
  if (head.sha === undefined) return EARLY_BATCH_COMMANDS;
  // A script is more work for the server than a write is for us. But ordered calls share a body, or a wait, by the batch.
  return head.unordered === true ? Math.max(inFlight / 4, 2) : BATCH_COMMANDS;
}

function encodingError(request: Request, cause: unknown): Error {
  const message =
    `${request.head.name} was not sent: an argument could not be encoded (${toError(cause).message}). ` +
    'Leave a buffer as it is, and do not transfer it, until its command has settled.';
  return new ArgumentError(message, request.details(cause));
}

/** The requests that are queued for one connection. Until one is written, it can be taken back. */
export class Outbox implements Feed {
  /** It has carried a write, so WAIT must be asked here too. */
  wrote = false;
  /** It has commands that wait for a reply. */
  private stalled = false;
  private unsent = new Denque<Request>();
  readonly framing: Framing;
  private scheduled = false;
  private lossesInFlight = 0;

  constructor(
    readonly connection: Connection,
    public owner: OutboxOwner | undefined,
  ) {
    connection.feed = this;
    this.framing = new Framing(connection.pipeliner);
  }

  /** Those in flight, then those that are not written yet. */
  get requests(): Request[] {
    return [...this.connection.pipeliner.inFlight.toArray().filter(isRequest), ...this.unsent.toArray()];
  }

  send(request: Request): void {
    const queued = this.unsent.push(request);
    const { inFlight } = this.connection.pipeliner;
    const load = this.owner?.load ?? 0;
    const hungry = inFlight.length < FEW_IN_FLIGHT && load < HEAVY_LOAD;
    if (queued >= (hungry ? earlyBatchSize(request, inFlight.length) : BATCH_COMMANDS)) this.flush();
    // While replies are due, waiting for the rest of this turn's I/O callbacks makes larger batches.
    else if (!this.scheduled) this.schedule(inFlight.isEmpty() && load <= LIGHT_LOAD);
  }

  /** The callers that were just answered get to join what has waited. */
  onAnswers(): void {
    if (this.stalled && !this.scheduled) this.schedule(false);
  }

  flush(): void {
    const { connection, framing, unsent } = this;
    const { pipeliner } = connection;
    // Nobody hears of a request until the batch is written, since they could start another in the shared encoder.
    let returned: Request[] | undefined;
    let failed: [Request, unknown][] | undefined;
    let waits = false;
    while (!waits && !unsent.isEmpty() && connection.writable) {
      framing.scripts.beginBatch();
      for (let count = 0; count < BATCH_COMMANDS; count++) {
        const bytes = pipeliner.batchBytes;
        const inFlight = pipeliner.inFlight.length;
        const request = bytes < BATCH_BYTES ? unsent.shift() : undefined;
        if (request === undefined) break;
        try {
          if (request.settled || request.missedAbort || request.lane?.recalling === true)
            (returned ??= []).push(request);
          else waits = !this.add(request, inFlight === 0);
        } catch (cause) {
          pipeliner.undo(bytes, inFlight);
          framing.scripts.beginBatch();
          (failed ??= []).push([request, cause]);
          (returned ??= []).push(request);
        }
        if (!waits) continue;
        unsent.unshift(request);
        break;
      }
      pipeliner.write();
    }
    this.stalled = waits;
    for (const [request, cause] of failed ?? []) request.fail(encodingError(request, cause));
    if (returned === undefined) return;
    for (const request of returned) if (request.missedAbort) request.abort();
    this.owner?.onReturn(returned);
  }

  /** Gives back what is not written yet, and should not go to `node` any more. */
  recallMisplaced(node: Node): void {
    if (!this.unsent.isEmpty()) this.recall((request) => !request.sent && this.owner?.belongs(request, node) === false);
  }

  /** Gives back the requests that are `wanted`. The replies to those that were sent will be discarded. */
  recall(wanted: (request: Request) => boolean): void {
    const taken = new Set(
      this.requests.filter((request) => request !== this.framing.scripts.barrier && wanted(request)),
    );
    if (taken.size === 0) return;
    this.connection.pipeliner.disown(taken);
    this.unsent = new Denque(this.unsent.toArray().filter((request) => !taken.has(request)));
    this.owner?.onReturn([...taken]);
  }

  onReply(request: Request, frame: Frame, irregular: boolean): void {
    if (request.head.framing === undefined && !request.asking) return this.owner?.onReply(request, frame, irregular);
    const answer = this.framing.answerOf(request, frame);
    if (answer !== undefined) return this.owner?.onReply(request, answer, irregular);
    if (this.owner?.belongs(request, request.node!) === false) return this.owner.onReturn([request]);
    // It goes ahead of whatever was called later.
    let at = 0;
    while (at < this.unsent.length && this.unsent.peekAt(at)!.order < request.order) at++;
    this.unsent.splice(at, 0, request);
    this.stalled = true;
  }

  onClose(error: SlotwiseError, unanswered: Expectation[]): void {
    const requests = [...unanswered.filter(isRequest), ...this.unsent.toArray()];
    // Some proxies hang up on MULTI, so the transaction that it was tried for is as much to blame as if it had been sent.
    const tried = this.framing.test !== undefined ? this.unsent.peekFront() : undefined;
    if (tried?.head.framing === 'transaction' && tried.countLoss() > MOST_TESTS) {
      const message = `MULTI was not sent: ${this.connection.address} closes the connection when it is tried. A proxy may have no transactions; use a script.`;
      tried.fail(new ConnectionError('CONNECTION_LOST', message, tried.details(error)));
    }
    this.unsent.clear();
    this.owner?.onReturn(requests, error);
  }

  /** Returns false when the request has to wait for a reply. */
  private add(request: Request, idle: boolean): boolean {
    const { framing } = this;
    if (framing.test !== undefined || !framing.scripts.admits(request)) return false;
    // A request that was on a lost connection may have ended it. It keeps to its like, and the second time to itself.
    const { losses } = request;
    if (!idle && (losses !== this.lossesInFlight || losses > 1)) return false;
    this.lossesInFlight = losses;
    if (request.head.framing === undefined && !request.asking) {
      this.connection.pipeliner.add(request.head.words, request.args, request);
      request.markSent();
      return true;
    }
    const result = framing.add(request, this.unsent);
    if (typeof result !== 'string') platform.nextTick(() => this.owner?.onReply(request, result, true));
    return result !== 'later';
  }

  private schedule(soon: boolean): void {
    this.scheduled = true;
    if (soon) platform.nextTick(this.flushScheduled);
    else platform.nextTurn(this.flushScheduled);
  }

  private readonly flushScheduled = (): void => {
    this.scheduled = false;
    this.flush();
  };
}
