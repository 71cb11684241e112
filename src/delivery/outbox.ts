import Denque from 'denque';
import type { Connection, Feed } from '../connection/connection.js';
import type { Expectation } from '../connection/pipeliner.js';
import type { SlotwiseError } from '../errors.js';
import type { Frame } from '../protocol/reply.js';
import { platform } from '../runtime/platform.js';
import { Framing } from './framing.js';
import { Request } from './request.js';

// Writing before the tick ends lets the server work on one batch while the next is being made.
const BATCH_COMMANDS = 128;
// A server with little to do gets a smaller batch sooner. Otherwise a few dozen callers and the server take turns.
const EARLY_BATCH_COMMANDS = 16;
const FEW_IN_FLIGHT = 32;
const BATCH_BYTES = 64 * 1024;

/** Whoever hears what becomes of an outbox's requests, even of those that have settled meanwhile. */
export interface OutboxOwner {
  onReply(request: Request, frame: Frame, irregular: boolean): void;
  /** Requests that it gives back: recalled, or on a connection that `error` ended. */
  onReturn(requests: Request[], error?: SlotwiseError): void;
}

function isRequest(expectation: Expectation): expectation is Request {
  return expectation instanceof Request;
}

/** The requests that are queued for one connection. Until one is written, it can be taken back. */
export class Outbox implements Feed {
  /** It has carried a write, so WAIT must be asked here too. */
  wrote = false;
  private unsent = new Denque<Request>();
  private readonly framing: Framing;
  private scheduled = false;

  constructor(
    readonly connection: Connection,
    public owner: OutboxOwner | undefined,
  ) {
    connection.feed = this;
    this.framing = new Framing(connection.pipeliner, this.flushScheduled);
  }

  /** Those in flight, then those that are not written yet. */
  get requests(): Request[] {
    return [...this.connection.pipeliner.inFlight.toArray().filter(isRequest), ...this.unsent.toArray()];
  }

  send(request: Request): void {
    const inFlight = this.connection.pipeliner.inFlight.length;
    if (this.unsent.push(request) >= (inFlight < FEW_IN_FLIGHT ? EARLY_BATCH_COMMANDS : BATCH_COMMANDS))
      return this.flush();
    if (this.scheduled) return;
    this.scheduled = true;
    // While the server has work, waiting for the rest of this turn's I/O callbacks makes larger batches.
    if (inFlight === 0) platform.nextTick(this.flushScheduled);
    else platform.nextTurn(this.flushScheduled);
  }

  flush(): void {
    const { connection, framing, unsent } = this;
    const { pipeliner } = connection;
    let returned: Request[] | undefined;
    while (!unsent.isEmpty() && framing.barrier === undefined && connection.writable) {
      framing.beginBatch();
      for (let count = 0; count < BATCH_COMMANDS && pipeliner.batchBytes < BATCH_BYTES; count++) {
        const request = framing.barrier === undefined ? unsent.shift() : undefined;
        if (request === undefined) break;
        if (request.settled || request.lane?.recalling === true) (returned ??= []).push(request);
        else if (request.head.framing === undefined && !request.asking) {
          pipeliner.add(request.head.words, request.args, request);
          request.markSent();
        } else this.addFramed(request);
      }
      pipeliner.write();
    }
    if (returned !== undefined) this.owner?.onReturn(returned);
  }

  /** Gives back the requests that are `wanted`. The replies to those that were sent will be discarded. */
  recall(wanted: (request: Request) => boolean): void {
    const taken = new Set(this.requests.filter((request) => request !== this.framing.barrier && wanted(request)));
    if (taken.size === 0) return;
    this.connection.pipeliner.disown(taken);
    this.unsent = new Denque(this.unsent.toArray().filter((request) => !taken.has(request)));
    this.owner?.onReturn([...taken]);
  }

  onReply(request: Request, frame: Frame, irregular: boolean): void {
    if (request.head.framing === undefined && !request.asking) return this.owner?.onReply(request, frame, irregular);
    const held = request === this.framing.barrier;
    const answer = this.framing.answerOf(request, frame);
    if (answer === undefined) this.unsent.unshift(request);
    else this.owner?.onReply(request, answer, irregular);
    if (held) this.flush();
  }

  onClose(error: SlotwiseError, unanswered: Expectation[]): void {
    const requests = [...unanswered.filter(isRequest), ...this.unsent.toArray()];
    this.unsent.clear();
    this.owner?.onReturn(requests, error);
  }

  private addFramed(request: Request): void {
    const result = this.framing.add(request, this.unsent.isEmpty());
    if (result === 'later') this.unsent.unshift(request);
    else if (result !== 'added') platform.nextTick(() => this.owner?.onReply(request, result, true));
  }

  private readonly flushScheduled = (): void => {
    this.scheduled = false;
    this.flush();
  };
}
