import type { Socket } from 'node:net';
import { formatEndpoint } from '../config/endpoint.js';
import type { Place } from '../config/place.js';
import { ClosedError, type SlotwiseError, toError } from '../errors.js';
import type { Argument, Frame } from '../protocol/reply.js';
import { after, now, onBeat } from '../runtime/clock.js';
import { platform } from '../runtime/platform.js';
import { keepLoggedIn, obtainCredentials } from './credentials.js';
import { describeFailure, type Stage } from './failures.js';
import { bare, type ConnectionOptions, type Greeting, handshake } from './handshake.js';
import type { Witness } from './inquiry.js';
import { Liveness, type Watched } from './liveness.js';
import { type Expectation, Pipeliner, Question, type ReplyListener } from './pipeliner.js';
import { prepareSocket } from './socket.js';
import { watchSocket } from './socket-end.js';

/** Whoever made a connection. */
export interface ConnectionListener {
  /** The handshake is done. Throwing ends the connection. */
  vet?(connection: Connection): void | Promise<void>;
  /** It is ready, and nothing that waited for it has been written yet. */
  onOpen?(): void;
  onClose?(error: SlotwiseError, wasReady: boolean): void;
  /** Called on every beat for as long as the connection is suspect. */
  onSilence?(): void;
  /** A failure that leaves the connection up. */
  onError?(error: Error): void;
  onPush?(frame: Frame[]): void;
  /** What to send in place of PING. */
  probe?(connection: Connection): Promise<unknown> | undefined;
  neighbour?(): Connection | undefined;
  intercept?: ReplyListener['intercept'];
}

/** Whoever writes the application's commands to a connection. */
export interface Feed {
  /** The replies of one read have been handed over. */
  onAnswers(): void;
  /** The connection may be `writable` again. */
  flush(): void;
  onReply(expectation: Expectation, frame: Frame, irregular: boolean): void;
  /** Called after the listener's, with what was in flight, in order. */
  onClose(error: SlotwiseError, unanswered: Expectation[]): void;
}

/** One socket's life: dial, handshake, liveness, close. It never reconnects. */
export class Connection implements ReplyListener, Watched, Witness {
  readonly address: string;
  readonly pipeliner = new Pipeliner(this);
  readonly intercept: ReplyListener['intercept'];
  feed: Feed | undefined = undefined;
  stage: Stage = 'waiting';
  greeting: Greeting | undefined = undefined;
  readonly liveness: Liveness;
  openedAt = Infinity;
  /** It has answered one of the application's commands. */
  served = false;
  /** It ended without reaching a server, as opposed to one that was slow or turned it away. */
  unreachable = false;
  /** It was given up for its silence, though the server did not say that it was lost. */
  presumedLost = false;
  /** It was given up because it, or its dial, went unanswered. */
  wentDark = false;
  /** Settles with the handshake. */
  readonly opened: Promise<void>;
  private resolveOpened: () => void = () => {};
  private rejectOpened: (error: Error) => void = () => {};
  private failure: SlotwiseError | undefined = undefined;
  private socket: Socket | undefined = undefined;
  private readonly stops: ((error: SlotwiseError) => void)[] = [];
  /** Asked, and not written yet. */
  private readonly questions: Question[] = [];
  private draining = false;

  /** Nothing happens until `start`. */
  constructor(
    private readonly place: Place,
    private readonly options: ConnectionOptions,
    private readonly listener: ConnectionListener,
  ) {
    this.address = formatEndpoint(place);
    this.intercept = listener.intercept;
    this.liveness = new Liveness(this, options.timeout);
    this.opened = new Promise((resolve, reject) => {
      this.resolveOpened = resolve;
      this.rejectOpened = reject;
    });
    // Failure is also reported to the listener, so nobody has to await this.
    this.opened.catch(() => {});
  }

  get silent(): boolean {
    return this.liveness.silent;
  }

  get remoteAddress(): string | undefined {
    return this.socket?.remoteAddress;
  }

  get heard(): boolean {
    return (this.socket?.bytesRead ?? 0) > 0;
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
    return this.stage === 'ready' && !this.draining && this.pipeliner.hasRoom && this.liveness.check();
  }

  start(): this {
    // The caller gets to finish first, should the attempt fail at once.
    Promise.resolve()
      .then(() => this.open())
      .then(this.resolveOpened, (error: unknown) => this.destroy(toError(error)));
    return this;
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
  onEnd(stop: (error: SlotwiseError) => void): void {
    this.stops.push(stop);
  }

  /** Calls back after `delay`, unless the connection has ended by then. */
  later(delay: number, callback: () => void): void {
    if (this.closed) return;
    const cancel = after(delay, () => {
      this.stops.splice(this.stops.indexOf(cancel), 1);
      callback();
    });
    this.stops.push(cancel);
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
    const hungUp = /^(ECONNRESET|EPIPE)$/.test((cause as NodeJS.ErrnoException | undefined)?.code ?? '');
    this.unreachable = socket !== undefined && cause !== undefined && (stage === 'dialling' || (hungUp && !this.heard));
    this.liveness.onProgress();
    for (const stop of this.stops) stop(error);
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

  probe(): Promise<unknown> {
    return this.listener.probe?.(this) ?? this.askFirst('PING');
  }

  neighbour(): Witness | undefined {
    return this.listener.neighbour?.();
  }

  dialWitness(): Connection {
    // A witness needs no witness of its own: it is dismissed, or gives up, with the connection that it is for.
    const witness: Connection = new Connection(this.place, bare(this.options), {
      onSilence: () => witness.liveness.overdue && witness.destroy(new Error('no answer')),
    });
    witness.liveness.inquires = false;
    return witness.start();
  }

  onSilence(): void {
    this.listener.onSilence?.();
  }

  onTrusted(): void {
    this.flush();
  }

  onLost(reason: string, proven: boolean): void {
    this.presumedLost = !proven;
    this.wentDark = true;
    this.destroy(new Error(reason));
  }

  private async open(): Promise<void> {
    if (this.closed) return;
    const { access, connectTimeout } = this.options;
    this.stage = 'dialling';
    const giveUp = (): void => {
      const who = this.socket === undefined ? 'the credentials or certificates provider gave ' : '';
      this.wentDark = this.stage === 'dialling' && this.socket !== undefined;
      this.destroy(new Error(`${who}no answer within ${connectTimeout} ms`));
    };
    const stopWaiting = after(connectTimeout, giveUp, true);
    this.stops.push(stopWaiting);
    const credentials = access.credentials && (await obtainCredentials(access.credentials, this.address));
    await this.dial(await prepareSocket(this.place, access.tls, (buffer, length) => this.read(buffer, length)));

    const [started, sentAt] = [now(), platform.now()];
    const greeting = await handshake((...args) => this.askFirst(...args), this.address, this.options, credentials);
    if (this.closed) return;
    this.greeting = greeting;
    this.liveness.onGreeted(greeting.clientId, sentAt, now() - started);
    await this.listener.vet?.(this);
    if (this.closed) return;

    stopWaiting();
    this.stage = 'ready';
    this.openedAt = now();
    this.stops.push(onBeat(() => this.liveness.beat()));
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
        this.liveness.onProgress();
        this.flush();
      });
    });
  }

  private read(buffer: Buffer, length: number): void {
    const { liveness } = this;
    try {
      if (!liveness.onRead(length, this.pipeliner.read(buffer, length))) return;
    } catch (error) {
      return this.destroy(toError(error));
    }
    if (this.draining) this.drain();
    else if (liveness.silent) {
      liveness.silent = false;
      this.flush();
    } else this.feed?.onAnswers();
  }

  private readonly flush = (): void => {
    if (this.questions.length > 0 && this.writable) {
      for (const question of this.questions.splice(0)) this.pipeliner.ask(question);
      this.pipeliner.write();
    }
    this.feed?.flush();
  };
}
