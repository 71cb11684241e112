import { performance } from 'node:perf_hooks';
import { formatEndpoint } from '../config/endpoint.js';
import type { Place } from '../config/place.js';
import type { Settings } from '../config/settings.js';
import { ClosedError, type SlotwiseError } from '../errors.js';
import type { Frame } from '../protocol/reply.js';
import { Budget } from './budget.js';
import { Connection, type ConnectionListener } from './connection.js';
import type { LinkOptions } from './handshake.js';
import { Lane } from './lane.js';
import { Pool } from './pool.js';
import type { Request } from './request.js';

export type Role = 'primary' | 'replica' | 'sentinel';

/** Whoever decides what becomes of a node's replies and failures. */
export interface NodeOwner {
  onReply(request: Request, frame: Frame, irregular: boolean): void;
  /** Requests that a node gives back: unsent, or sent on a link that `error` ended. */
  onReturn(requests: Request[], error?: SlotwiseError): void;
  onPush(frame: Frame[]): void;
  /** Throwing refuses the connection. */
  onReady(node: Node, connection: Connection): void | Promise<void>;
  onDown(node: Node, error: SlotwiseError, wasReady: boolean): void;
  onSilence(node: Node, connection: Connection): void;
  onError(error: Error): void;
}

/** The pause before attempt number `failures + 1`: none after a link that worked, then doubling, with jitter. */
export function backoff(failures: number, { minDelay, maxDelay }: Settings['reconnect']): number {
  return failures <= 1 ? 0 : Math.min(minDelay * 2 ** (failures - 2), maxDelay) * (0.5 + Math.random() / 2);
}

/** One server: its shared connection, which is made again on demand, and its pools of exclusive ones. */
export class Node implements ConnectionListener {
  readonly address: string;
  readonly budget: Budget;
  /** For requests pinned to this node. */
  readonly lane = new Lane();
  // Two pools, so that blocked callers cannot starve `watch`.
  readonly blockingPool: Pool;
  readonly watchPool: Pool;
  role: Role = 'primary';
  /** Its role at the last change of topology. */
  servedAsPrimary = false;
  id: string | undefined = undefined;
  /** The rest of the deployment reports it as down. */
  down = false;
  /** Down, or a replica whose data is missing or falling behind. It serves no replica reads. */
  unfit = false;
  /** A replica that has not had its primary's data since it started. */
  unsynced = false;
  /** Not used for replica reads before this time. */
  benchedUntil = 0;
  connection: Connection | undefined = undefined;
  /** Why the shared connection is down, until the next one is ready. */
  lastError: SlotwiseError | undefined = undefined;
  closed = false;
  /** Beats for which it has been silent while holding commands that now belong elsewhere. */
  strandedBeats = 0;
  /** Whether the shared connection is made again at once, rather than when next needed. */
  keepsLink = false;
  private pings = false;
  /** Links that ended since one last served a command. */
  private failures = 0;
  private nextAttemptAt = 0;
  private replicaReads = false;

  constructor(
    public target: Place,
    readonly link: LinkOptions,
    readonly settings: Settings,
    readonly owner: NodeOwner,
  ) {
    this.address = formatEndpoint(target);
    // A silent link would leave the cache without its invalidations.
    this.pings = link.tracking;
    this.budget = new Budget(settings.queue, this.address);
    this.blockingPool = new Pool(this);
    this.watchPool = new Pool(this);
  }

  get ready(): boolean {
    return this.connection !== undefined && this.connection.ready && !this.connection.silent;
  }

  /** Not known to be in trouble, which includes never having been dialled. */
  get usable(): boolean {
    return this.lastError === undefined && this.connection?.silent !== true && !this.closed;
  }

  /** The shared connection, which may still be waiting out its backoff. */
  connect(): Connection {
    if (this.closed) throw new ClosedError(`${this.address} is no longer in use.`, { address: this.address });
    this.connection ??= new Connection(this.target, this.link, this, this.nextAttemptAt - performance.now());
    this.connection.pings = this.pings;
    return this.connection;
  }

  /** Keeps the shared connection up from now on, and with `pings`, under watch even while it is idle. */
  keepLink(pings: boolean): void {
    if (this.closed || (this.keepsLink && (this.pings || !pings))) return;
    this.keepsLink = true;
    this.pings ||= pings;
    this.connect();
  }

  /** A connection apart from the shared one, which the caller must end. */
  dial(listener: ConnectionListener, delay = 0): Connection {
    return new Connection(this.target, { ...this.link, tracking: false, needsZone: false }, listener, delay);
  }

  send(request: Request): void {
    (this.connection ?? this.connect()).wire.send(request);
  }

  /** Whether a cluster replica answers reads itself (READONLY), rather than redirect them. */
  serveReplicaReads(wanted: boolean): void {
    if (wanted === this.replicaReads) return;
    this.replicaReads = wanted;
    if (this.connection?.greeting === undefined) return;
    this.connection.askFirst(wanted ? 'READONLY' : 'READWRITE').catch(() => {});
  }

  /** Gives back what waits for a link that is not taking requests, in case it can go elsewhere now. */
  evacuate(): void {
    if (this.connection === undefined || this.ready || (this.usable && this.role === 'primary')) return;
    this.owner.onReturn(this.connection.wire.recall(() => true, false));
  }

  /** Replaces the links, as each falls idle, so that the address is resolved again. */
  redial(): void {
    this.connection?.drain();
    for (const lease of [...this.blockingPool.leases, ...this.watchPool.leases]) lease.connection.drain();
  }

  /** Ends all links: at once, or when what is in flight has been answered. */
  close(graceful: boolean): void {
    this.closed = true;
    this.blockingPool.close(graceful);
    this.watchPool.close(graceful);
    if (graceful) this.connection?.drain();
    else this.connection?.destroy();
  }

  async onReady(connection: Connection): Promise<void> {
    if (this.replicaReads) connection.askFirst('READONLY').catch(() => {});
    await this.owner.onReady(this, connection);
    // A server that was away may be loading. Through the gates, one request finds out before the rest follow.
    this.evacuate();
    if (!connection.closed) this.lastError = undefined;
  }

  onReply(request: Request, frame: Frame, irregular: boolean): void {
    this.failures = 0;
    this.owner.onReply(request, frame, irregular);
  }

  onReturn(requests: Request[]): void {
    this.owner.onReturn(requests);
  }

  onPush(frame: Frame[]): void {
    this.owner.onPush(frame);
  }

  onSilence(): void {
    this.owner.onSilence(this, this.connection!);
  }

  onError(error: Error): void {
    this.owner.onError(error);
  }

  onClose(error: SlotwiseError, requests: Request[], wasReady: boolean): void {
    const { silent, openedAt } = this.connection!;
    const now = performance.now();
    this.connection = undefined;
    this.lastError = error;
    if (wasReady && now - openedAt > this.settings.reconnect.maxDelay) this.failures = 0;
    this.nextAttemptAt = now + backoff(++this.failures, this.settings.reconnect);
    // A blocked connection cannot be pinged, so it shares the fate of the one that can.
    if (silent) for (const pool of [this.blockingPool, this.watchPool]) pool.breakLeases(error);
    this.strandedBeats = 0;
    if (this.keepsLink && !this.closed) this.connect();
    this.owner.onDown(this, error, wasReady);
    this.owner.onReturn(requests, error);
  }
}
