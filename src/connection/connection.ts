import type { Socket } from 'node:net';
import { formatEndpoint } from '../config/endpoint.js';
import type { Place } from '../config/place.js';
import { ClosedError, type SlotwiseError, toError } from '../errors.js';
import type { Argument, Frame } from '../protocol/reply.js';
import { after, BEAT_MS, type Cancel, now, onBeat } from '../runtime/clock.js';
import { platform } from '../runtime/platform.js';
import { keepLoggedIn, obtainCredentials } from './credentials.js';
import { describeFailure, type Stage } from './failures.js';
import { type ConnectionOptions, type Greeting, handshake } from './handshake.js';
import { type Expectation, Pipeliner, Question, type ReplyListener } from './pipeliner.js';
import { prepareSocket } from './socket.js';
import { watchSocket } from './socket-end.js';

// A connection that owes a reply for this long is suspect: its node is checked, and nothing more is entrusted to it.
const SUSPECT_AFTER_MS = 300;
const MIN_DEAD_AFTER_MS = 1000;
const PING_EVERY_MS = 1000;
// In CLIENT LIST: the server has just heard from the connection, or has blocked or paused its command.
const IN_USE = / idle=0 | flags=\w*b/;

/** Whoever made a connection. */
export interface ConnectionListener {
  /** The handshake is done. Throwing ends the connection. */
  vet?(connection: Connection): void | Promise<void>;
  /** It is ready, and nothing that waited for it has been written yet. */
  onOpen?(): void;
  onClose?(error: SlotwiseError, wasReady: boolean): void;
  /** Called on every beat for as long as the connection is suspect. */
  onSilence?(connection: Connection): void;
  /** A failure that leaves the connection up. */
  onError?(error: Error): void;
  onPush?(frame: Frame[]): void;
  intercept?: ReplyListener['intercept'];
}

/** Whoever writes the application's commands to a connection. */
export interface Feed {
  /** The connection may be `writable` again. */
  flush(): void;
  onReply(expectation: Expectation, frame: Frame, irregular: boolean): void;
  /** Called after the listener's, with what was in flight, in order. */
  onClose(error: SlotwiseError, unanswered: Expectation[]): void;
}

/** One socket's life: dial, handshake, liveness, close. It never reconnects. */
export class Connection implements ReplyListener {
  readonly address: string;
  readonly pipeliner = new Pipeliner(this);
  readonly intercept: ReplyListener['intercept'];
  feed: Feed | undefined = undefined;
  stage: Stage = 'waiting';
  greeting: Greeting | undefined = undefined;
  /** Set while the connection is suspect. */
  silent = false;
  /** Whether to PING every second, which notices a dead connection even when it is idle, and measures `latency`. */
  pings = false;
  /** A smoothed round trip, in milliseconds. */
  latency = 0;
  openedAt = 0;
  /** It has answered one of the application's commands. */
  served = false;
  /** Settles with the handshake. */
  readonly opened: Promise<void>;
  private rejectOpened: (error: Error) => void = () => {};
  private failure: SlotwiseError | undefined = undefined;
  private socket: Socket | undefined = undefined;
  private readonly stops: Cancel[] = [];
  /** Asked, and not written yet. */
  private readonly questions: Question[] = [];
  private quietMs = 0;
  private sincePingMs = 0;
  private draining = false;
  private reads = 0;
  /** A second connection, open while the server is being asked about this one. */
  private witness: Connection | undefined = undefined;

  constructor(
    private readonly place: Place,
    private readonly options: ConnectionOptions,
    private readonly listener: ConnectionListener,
    delay = 0,
  ) {
    this.address = formatEndpoint(place);
    this.intercept = listener.intercept;
    this.opened = new Promise((resolve, reject) => {
      this.rejectOpened = reject;
      const open = (): void => void this.open().then(resolve, (error: unknown) => this.destroy(toError(error)));
      if (delay > 0) this.stops.push(after(delay, open, true));
      else void Promise.resolve().then(open);
    });
    // Failure is also reported to the listener, so nobody has to await this.
    this.opened.catch(() => {});
  }

  get ready(): boolean {
    return this.stage === 'ready';
  }

  get closed(): boolean {
    return this.stage === 'closed';
  }

  /** It will never be written to again. */
  get ending(): boolean {
    return this.draining || this.closed;
  }

  get writable(): boolean {
    return this.stage === 'ready' && !this.silent && !this.draining && this.pipeliner.hasRoom;
  }

  /** Sends a command of the client's own. An error reply is a value; the promise rejects only when the socket ends. */
  ask(...args: Argument[]): Promise<Frame> {
    return new Promise((resolve, reject) => {
      if (this.failure !== undefined) reject(this.failure);
      else if (this.questions.push(new Question(args, resolve, reject)) === 1) platform.nextTick(this.flush);
    });
  }

  /** As `ask`, but at once and ahead of whatever waits. For the handshake, and for `vet`. */
  askFirst(...args: Argument[]): Promise<Frame> {
    return new Promise((resolve, reject) => {
      if (this.failure !== undefined) return reject(this.failure);
      const socket = this.socket!;
      // Corking joins a handshake's commands into one write.
      socket.cork();
      platform.nextTick(() => socket.uncork());
      this.pipeliner.ask(new Question(args, resolve, reject));
      this.pipeliner.write();
    });
  }

  /** Has `stop` called when the connection ends, before its listener hears. */
  onEnd(stop: Cancel): void {
    this.stops.push(stop);
  }

  /** Writes nothing more, and closes once everything in flight is answered. */
  drain(): void {
    this.draining = true;
    if (this.pipeliner.inFlight.isEmpty()) this.destroy();
  }

  destroy(cause?: Error): void {
    const { stage, socket, address } = this;
    if (stage === 'closed') return;
    this.stage = 'closed';
    const error = (this.failure =
      cause === undefined
        ? new ClosedError(`The connection to ${address} was closed.`, { address })
        : describeFailure(cause, stage, address, this.options));
    this.witness?.destroy();
    for (const stop of this.stops) stop();
    const unanswered = this.pipeliner.inFlight.toArray();
    this.pipeliner.inFlight.clear();
    // A reset discards what the kernel has not delivered, so that no write turns up after it was given up on.
    const plainTcp = this.options.access.tls === undefined && this.place.path === undefined;
    if (plainTcp && stage === 'ready' && unanswered.length > 0 && socket?.destroyed === false) socket.resetAndDestroy();
    else socket?.destroy();
    this.rejectOpened(error);
    for (const each of [...unanswered, ...this.questions.splice(0)]) if (each instanceof Question) each.reject(error);
    this.listener.onClose?.(error, stage === 'ready');
    this.feed?.onClose(error, unanswered);
  }

  onReply(expectation: Expectation, frame: Frame, irregular: boolean): void {
    this.served = true;
    this.feed!.onReply(expectation, frame, irregular);
  }

  onPush(frame: Frame[]): void {
    this.listener.onPush?.(frame);
  }

  private async open(): Promise<void> {
    if (this.closed) return;
    const { access, connectTimeout } = this.options;
    this.stage = 'dialling';
    const giveUp = (): void => {
      const who = this.socket === undefined ? 'the credentials or certificates provider gave ' : '';
      this.destroy(new Error(`${who}no answer within ${connectTimeout} ms`));
    };
    const stopWaiting = after(connectTimeout, giveUp, true);
    this.stops.push(stopWaiting);
    const credentials = access.credentials && (await obtainCredentials(access.credentials, this.address));
    await this.dial(await prepareSocket(this.place, access.tls, (buffer, length) => this.read(buffer, length)));

    const started = now();
    const greeting = await handshake((...args) => this.askFirst(...args), this.address, this.options, credentials);
    if (this.closed) return;
    this.greeting = greeting;
    this.latency = now() - started;
    await this.listener.vet?.(this);
    if (this.closed) return;

    stopWaiting();
    this.stage = 'ready';
    this.openedAt = now();
    this.stops.push(onBeat(() => this.beat()));
    if (credentials?.expiresAt !== undefined) {
      const report = (error: Error): void => this.listener.onError?.(error);
      this.stops.push(
        keepLoggedIn((...args) => this.ask(...args), this.address, access.credentials!, credentials, report),
      );
    }
    this.listener.onOpen?.();
    this.flush();
  }

  private dial(open: () => Socket): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.closed) return reject(this.failure);
      const socket = (this.socket = this.pipeliner.socket = open());
      const secure = this.options.access.tls !== undefined;
      this.stops.push(watchSocket(socket, this.place, this.options.access, (cause) => this.destroy(cause)));
      if (secure) socket.once('connect', () => (this.stage = 'securing'));
      socket.once(secure ? 'secureConnect' : 'connect', () => {
        this.stage = 'greeting';
        resolve();
      });
      socket.on('drain', () => {
        this.quietMs = 0;
        this.flush();
      });
    });
  }

  private read(buffer: Buffer, length: number): void {
    this.quietMs = 0;
    this.reads++;
    try {
      this.pipeliner.decoder.write(buffer, length);
    } catch (error) {
      return this.destroy(toError(error));
    }
    if (this.draining) this.drain();
    else if (this.silent) {
      this.silent = false;
      this.flush();
    }
  }

  private readonly flush = (): void => {
    if (!this.writable) return;
    for (const question of this.questions.splice(0)) this.pipeliner.ask(question);
    if (this.pipeliner.batchBytes > 0) this.pipeliner.write();
    this.feed?.flush();
  };

  private beat(): void {
    const { inFlight } = this.pipeliner;
    if (this.pings && (this.sincePingMs += BEAT_MS) >= PING_EVERY_MS && !this.silent) this.ping();
    // A blocked command is expected to be quiet, and has its own deadline.
    this.quietMs = inFlight.peekFront()?.blocks === false ? this.quietMs + BEAT_MS : 0;
    if (this.quietMs <= SUSPECT_AFTER_MS + 2 * this.latency) return;
    this.silent = true;
    if (this.quietMs > Math.max(this.options.timeout, MIN_DEAD_AFTER_MS)) {
      // A command with a long timeout of its own may be what the server is busy with.
      const awaited = inFlight.toArray().some(({ patience }) => patience >= this.quietMs);
      if (!awaited) return this.destroy(new Error(`it was silent for ${this.quietMs} ms`));
      if (this.quietMs % PING_EVERY_MS === 0) void this.askServerAboutConnection();
    }
    this.listener.onSilence?.(this);
  }

  /** Tells a slow command from a dead connection, which would otherwise hold up everyone for that command's timeout. */
  private async askServerAboutConnection(): Promise<void> {
    const id = this.greeting!.clientId;
    if (id === undefined || this.witness !== undefined) return;
    const { reads } = this;
    const witness = (this.witness = new Connection(this.place, { ...this.options, tracking: false }, {}));
    const entry = await witness.ask('CLIENT', 'LIST', 'ID', id).catch(() => undefined);
    witness.destroy();
    this.witness = undefined;
    if (typeof entry !== 'string' || IN_USE.test(entry)) return;
    // A reply that the server has only just written gets time to arrive.
    after(SUSPECT_AFTER_MS, () => {
      if (this.reads === reads) this.destroy(new Error('it was silent while the server had nothing to do for it'));
    });
  }

  private ping(): void {
    this.sincePingMs = 0;
    const started = now();
    const measure = (): void => void (this.latency += (Math.min(now() - started, SUSPECT_AFTER_MS) - this.latency) / 2);
    this.ask('PING').then(measure, () => {});
  }
}
