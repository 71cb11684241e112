import type { Socket } from 'node:net';
import Denque from 'denque';
import { ProtocolError } from '../errors.js';
import { Decoder, type FrameSink } from '../protocol/decoder.js';
import { Encoder } from '../protocol/encoder.js';
import { type Argument, ErrorFrame, type Frame } from '../protocol/reply.js';

// What the socket may hold unwritten. Beyond it commands stay with their sender, who can still withdraw them.
const MAX_BUFFERED_BYTES = 1024 * 1024;

// Shared, because a batch is encoded and written in one synchronous step.
const encoder = new Encoder();

/** A reply that is owed. */
export interface Expectation {
  /** The decoder's mode for it. */
  readonly mode: number;
  /** The server may hold it back for as long as it likes. */
  readonly blocks: boolean;
  /** The silence that it is worth where nothing shows the connection to be lost; 0 when nobody waits for it. */
  readonly patience: number;
  /** It could not be had again on another connection. */
  readonly irreplaceable: boolean;
}

/** A command of the client's own. An error reply is an answer like any other. */
export class Question implements Expectation {
  readonly mode = 0;
  readonly blocks = false;
  readonly patience = 0;
  readonly irreplaceable = false;

  constructor(
    readonly args: readonly Argument[],
    readonly resolve: (frame: Frame) => unknown = () => {},
    readonly reject: (error: Error) => void = () => {},
  ) {}
}

export interface ReplyListener {
  /** The answer to anything but a `Question`. */
  onReply(expectation: Expectation, frame: Frame, irregular: boolean): void;
  onPush(frame: Frame[]): void;
  /** Looks at each reply first, and says whether it was a RESP2 stand-in for a push. */
  intercept: ((frame: Frame) => boolean) | undefined;
}

/** Pipelining on one socket: joins commands into writes, and pairs replies with them. */
export class Pipeliner implements FrameSink {
  readonly decoder = new Decoder(this);
  /** In the order written, which is the order of the replies. An entry leaves only with its reply or the socket. */
  inFlight = new Denque<Expectation>();
  socket: Socket | undefined = undefined;
  private answered = false;

  constructor(private readonly listener: ReplyListener) {}

  get hasRoom(): boolean {
    return this.socket!.writableLength < MAX_BUFFERED_BYTES;
  }

  /** The size of what was added since the last write. */
  get batchBytes(): number {
    return encoder.size;
  }

  /** Adds a command to the batch. Nothing else may use any pipeliner until `write` has been called. */
  add(words: readonly string[], args: readonly Argument[], expectation: Expectation): void {
    encoder.command(words, args);
    this.inFlight.push(expectation);
  }

  ask(question: Question): void {
    this.add([], question.args, question);
  }

  /** Takes back what was added since the batch had `bytes`, and `inFlight` had `length`. */
  undo(bytes: number, length: number): void {
    encoder.truncate(bytes);
    while (this.inFlight.length > length) this.inFlight.pop();
  }

  write(): void {
    const socket = this.socket!;
    const chunks = encoder.take();
    if (chunks.length === 0) return;
    if (chunks.length === 1) socket.write(chunks[0]!);
    // A caller's buffer that waited in the socket's queue could be detached there, and leave its frame short.
    else if (socket.writableLength > 0) socket.write(Buffer.concat(chunks));
    else {
      socket.cork();
      for (const chunk of chunks) socket.write(chunk);
      socket.uncork();
    }
    encoder.reclaim(socket.writableLength === 0);
  }

  /** Decodes bytes, and says whether any were a reply's. A subscriber's replies are too short to be waited for in part. */
  read(chunk: Buffer, length: number): boolean {
    this.answered = false;
    this.decoder.write(chunk, length);
    return this.answered || (this.decoder.midFrame && this.listener.intercept === undefined);
  }

  /** The replies to these will be discarded. */
  disown(unwanted: ReadonlySet<Expectation>): void {
    this.inFlight = new Denque(this.inFlight.toArray().map((each) => (unwanted.has(each) ? new Question([]) : each)));
  }

  replyMode(): number {
    const expectation = this.inFlight.peekFront();
    return expectation === undefined || this.listener.intercept !== undefined
      ? this.decoder.pushMode
      : expectation.mode;
  }

  onPush(frame: Frame[]): void {
    this.listener.onPush(frame);
  }

  onReply(frame: Frame, irregular: boolean): void {
    if (this.listener.intercept?.(frame) !== true) this.answer(frame, irregular);
  }

  /** Gives the oldest command in flight its reply. */
  answer(frame: Frame, irregular: boolean): void {
    const expectation = this.inFlight.shift();
    this.answered = true;
    if (expectation instanceof Question) expectation.resolve(frame);
    else if (expectation !== undefined) this.listener.onReply(expectation, frame, irregular);
    else if (frame instanceof ErrorFrame) throw new Error(frame.text);
    else throw new ProtocolError('A reply came that nothing asked for.');
  }
}
