import type { Socket } from 'node:net';
import { performance } from 'node:perf_hooks';
import { clearTimeout, setImmediate, setTimeout } from 'node:timers';
import { formatEndpoint } from '../config/endpoint.js';
import type { Place } from '../config/place.js';
import { ClosedError, type SlotwiseError, toError } from '../errors.js';
import type { Argument, Frame } from '../protocol/reply.js';
import { keepLoggedIn, obtainCredentials } from './credentials.js';
import { describeFailure, type Stage } from './failures.js';
import { type Greeting, handshake, type LinkOptions } from './handshake.js';
import { BEAT_MS, onBeat } from './liveness.js';
import { INTERNAL } from './flags.js';
import type { Request } from './request.js';
import { prepareSocket } from './socket.js';
import { watchSocket } from './socket-end.js';
import { internalRequest, Wire, type WireListener } from './wire.js';

// A link that owes a reply for this long is suspect: its node is checked, and nothing more is entrusted to it.
const SUSPECT_AFTER_MS = 300;
const MIN_DEAD_AFTER_MS = 1000;
const PING_EVERY_MS = 1000;
// In CLIENT LIST: the server has just heard from the link, or has blocked or paused its command.
const IN_USE = / idle=0 | flags=\w*b/;

const ignore = (): void => {};
const DEAF: ConnectionListener = { onReply: ignore, onReturn: ignore, onPush: ignore, onClose: ignore };

export interface ConnectionListener extends WireListener {
  /** The handshake is done, and nothing queued has been written yet. Throwing ends the link. */
  onReady?(connection: Connection): void | Promise<void>;
  /** Called once, with the requests that were in flight or unsent, in order. */
  onClose(error: SlotwiseError, requests: Request[], wasReady: boolean): void;
  /** Called on every beat for as long as the link is suspect. */
  onSilence?(): void;
  /** A failure that leaves the link up. */
  onError?(error: Error): void;
}

/** One socket's life: dial, handshake, liveness, close. It takes requests from the start, and never reconnects. */
export class Connection {
  readonly address: string;
  readonly wire: Wire;
  stage: Stage = 'waiting';
  greeting: Greeting | undefined = undefined;
  /** Set while the link is suspect. */
  silent = false;
  /** Whether to PING every second, which notices a dead link even when it is idle, and measures `latency`. */
  pings = false;
  /** A smoothed round trip, in milliseconds. */
  latency = 0;
  openedAt = 0;
  /** Settles with the handshake. */
  readonly opened: Promise<void>;
  private rejectOpened: (error: Error) => void = () => {};
  private failure: SlotwiseError | undefined = undefined;
  private socket: Socket | undefined = undefined;
  private timer: NodeJS.Timeout | undefined = undefined;
  private readonly stops: (() => void)[] = [];
  private quietMs = 0;
  private sincePingMs = 0;
  private draining = false;
  private reads = 0;
  /** A second link, open while the server is being asked about this one. */
  private witness: Connection | undefined = undefined;

  constructor(
    private readonly target: Place,
    private readonly options: LinkOptions,
    private readonly listener: ConnectionListener,
    delay = 0,
  ) {
    this.address = formatEndpoint(target);
    this.wire = new Wire(listener);
    this.wire.onProgress = () => (this.quietMs = 0);
    this.opened = new Promise((resolve, reject) => {
      this.rejectOpened = reject;
      const open = (): void => void this.open().then(resolve, (error: unknown) => this.destroy(toError(error)));
      if (delay > 0) this.timer = setTimeout(open, delay);
      else queueMicrotask(open);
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

  /** Sends a command of the client's own. An error reply is a value; the promise rejects only when the link ends. */
  ask(...args: Argument[]): Promise<Frame> {
    return new Promise((resolve, reject) => {
      if (this.failure !== undefined) reject(this.failure);
      else this.wire.send(internalRequest(args, resolve, reject));
    });
  }

  /** As `ask`, ahead of whatever is queued. For the handshake, and for `onReady`. */
  askFirst(...args: Argument[]): Promise<Frame> {
    return new Promise((resolve, reject) => {
      if (this.failure !== undefined) reject(this.failure);
      else this.wire.sendFirst(internalRequest(args, resolve, reject));
    });
  }

  /** Writes nothing more, and closes once everything in flight is answered. */
  drain(): void {
    this.draining = this.wire.paused = true;
    if (this.wire.inFlight.isEmpty()) this.destroy();
  }

  destroy(cause?: Error): void {
    const { stage, socket, wire } = this;
    if (stage === 'closed') return;
    this.stage = 'closed';
    const error = (this.failure =
      cause === undefined
        ? new ClosedError(`The link to ${this.address} was closed.`, { address: this.address })
        : describeFailure(cause, stage, this.address, this.options));
    clearTimeout(this.timer);
    this.witness?.destroy();
    for (const stop of this.stops) stop();
    const requests = [...wire.inFlight.toArray(), ...wire.unsent.toArray()];
    // A reset discards what the kernel has not delivered, so that no write turns up after it was given up on.
    const plainTcp = this.options.access.tls === undefined && this.target.path === undefined;
    if (plainTcp && stage === 'ready' && !wire.inFlight.isEmpty() && socket?.destroyed === false)
      socket.resetAndDestroy();
    else socket?.destroy();
    wire.close();
    this.rejectOpened(error);
    for (const request of requests) if (request.flags & INTERNAL) request.reject(error, 0);
    this.listener.onClose(
      error,
      requests.filter((request) => !(request.flags & INTERNAL)),
      stage === 'ready',
    );
  }

  private async open(): Promise<void> {
    if (this.closed) return;
    const { access, connectTimeout } = this.options;
    this.stage = 'dialling';
    // The immediate lets an answer that arrived during a pause of the event loop be read first.
    const giveUp = (): void => {
      const who = this.socket === undefined ? 'the credentials or certificates provider gave ' : '';
      if (!this.ready) this.destroy(new Error(`${who}no answer within ${connectTimeout} ms`));
    };
    this.timer = setTimeout(() => setImmediate(giveUp), connectTimeout);
    const credentials = access.credentials && (await obtainCredentials(access.credentials, this.address));
    await this.dial(await prepareSocket(this.target, access.tls, (buffer, length) => this.read(buffer, length)));

    const started = performance.now();
    const greeting = await handshake((...args) => this.askFirst(...args), this.address, this.options, credentials);
    if (this.closed) return;
    this.greeting = greeting;
    this.latency = performance.now() - started;
    await this.listener.onReady?.(this);
    if (this.closed) return;

    clearTimeout(this.timer);
    this.stage = 'ready';
    this.openedAt = performance.now();
    this.stops.push(onBeat(() => this.beat()));
    if (credentials?.expiresAt !== undefined) {
      const report = (error: Error): void => this.listener.onError?.(error);
      this.stops.push(
        keepLoggedIn((...args) => this.ask(...args), this.address, access.credentials!, credentials, report),
      );
    }
    this.resume();
  }

  private dial(open: () => Socket): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.closed) return reject(this.failure);
      const socket = (this.socket = open());
      const secure = this.options.access.tls !== undefined;
      this.stops.push(watchSocket(socket, this.target, this.options.access, (cause) => this.destroy(cause)));
      if (secure) socket.once('connect', () => (this.stage = 'securing'));
      socket.once(secure ? 'secureConnect' : 'connect', () => {
        this.stage = 'greeting';
        this.wire.attach(socket);
        resolve();
      });
    });
  }

  private read(buffer: Buffer, length: number): void {
    this.quietMs = 0;
    this.reads++;
    try {
      this.wire.decoder.write(buffer, length);
    } catch (error) {
      return this.destroy(toError(error));
    }
    if (this.draining) this.drain();
    else if (this.silent) this.resume();
  }

  private resume(): void {
    this.silent = false;
    this.wire.paused = this.draining;
    this.wire.flush();
  }

  private beat(): void {
    const head = this.wire.inFlight.peekFront();
    if (this.pings && (this.sincePingMs += BEAT_MS) >= PING_EVERY_MS && !this.silent) this.ping();
    // A blocked command is expected to be quiet, and has its own deadline.
    if (head === undefined || head.extra?.blockTime !== undefined) this.quietMs = 0;
    else this.quietMs += BEAT_MS;
    if (this.quietMs <= SUSPECT_AFTER_MS + 2 * this.latency) return;
    this.silent = this.wire.paused = true;
    const overdue = this.quietMs > Math.max(this.options.timeout, MIN_DEAD_AFTER_MS);
    if (overdue && !this.awaitsSlowCommand()) return this.destroy(new Error(`it was silent for ${this.quietMs} ms`));
    if (overdue && this.quietMs % PING_EVERY_MS === 0) void this.askServerAboutLink();
    this.listener.onSilence?.();
  }

  // A command with a long timeout of its own may be what the server is busy with.
  private awaitsSlowCommand(): boolean {
    return this.wire.inFlight.toArray().some((request) => !request.settled && request.view.timeout >= this.quietMs);
  }

  /** Tells a slow command from a dead link, which would otherwise hold up everyone for that command's timeout. */
  private async askServerAboutLink(): Promise<void> {
    const id = this.greeting!.clientId;
    if (id === undefined || this.witness !== undefined) return;
    const { reads } = this;
    const witness = (this.witness = new Connection(this.target, { ...this.options, tracking: false }, DEAF));
    const entry = await witness.ask('CLIENT', 'LIST', 'ID', id).catch(() => undefined);
    witness.destroy();
    this.witness = undefined;
    if (typeof entry !== 'string' || IN_USE.test(entry)) return;
    const giveUp = (): void => {
      if (this.reads === reads) this.destroy(new Error('it was silent while the server had nothing to do for it'));
    };
    // A reply that the server has only just written gets time to arrive.
    setTimeout(() => setImmediate(giveUp), SUSPECT_AFTER_MS).unref();
  }

  private ping(): void {
    this.sincePingMs = 0;
    const started = performance.now();
    const measure = (): void =>
      void (this.latency += (Math.min(performance.now() - started, SUSPECT_AFTER_MS) - this.latency) / 2);
    this.ask('PING').then(measure, () => {});
  }
}
