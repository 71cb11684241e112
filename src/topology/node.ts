import { formatEndpoint } from '../config/endpoint.js';
import type { Place } from '../config/place.js';
import type { Settings } from '../config/settings.js';
import { Connection, type ConnectionListener } from '../connection/connection.js';
import type { ConnectionOptions } from '../connection/handshake.js';
import { ClosedError, type SlotwiseError } from '../errors.js';
import type { Frame } from '../protocol/reply.js';
import { now } from '../runtime/clock.js';
import { backoff } from '../runtime/random.js';

export type Role = 'primary' | 'replica' | 'sentinel';

/** Whoever hears of a node's shared connection. */
export interface NodeOwner {
  /** Throwing refuses the connection. */
  vet?(node: Node, connection: Connection): Promise<void>;
  /** `recovered` says that the connection before this one failed. */
  onConnect?(node: Node, recovered: boolean): void;
  onClose?(node: Node, error: SlotwiseError, wasReady: boolean): void;
  onSilence?(node: Node): void;
  onPush?(frame: Frame[]): void;
  onError?(error: Error): void;
}

/** One server: what is known of it, and its connections. The shared one is made again on demand. */
export class Node implements ConnectionListener {
  readonly address: string;
  role: Role = 'primary';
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
  /** Whether the shared connection is made again at once, rather than when next needed. */
  staysConnected = false;
  /** The connections apart from the shared one. */
  private readonly others = new Set<Connection>();
  private pings = false;
  /** Shared connections that ended since one last served a command. */
  private failures = 0;
  private nextAttemptAt = 0;
  private replicaReads = false;

  constructor(
    public place: Place,
    private readonly options: ConnectionOptions,
    readonly settings: Settings,
    private readonly owner: NodeOwner,
  ) {
    this.address = formatEndpoint(place);
    // A silent connection would leave the cache without its invalidations.
    this.pings = options.tracking;
  }

  get ready(): boolean {
    return this.connection !== undefined && this.connection.ready && !this.connection.silent;
  }

  /** Not known to be in trouble, which includes never having been dialled. */
  get usable(): boolean {
    return this.lastError === undefined && this.connection?.silent !== true && !this.closed;
  }

  /** What is wrong with it, where that is known. */
  get trouble(): Error | undefined {
    return this.connection?.silent === true ? new Error(`${this.address} has stopped answering`) : this.lastError;
  }

  get connections(): Connection[] {
    return this.connection === undefined ? [...this.others] : [this.connection, ...this.others];
  }

  /** The shared connection, which may still be waiting out its backoff. */
  connect(): Connection {
    if (this.closed) throw new ClosedError(`${this.address} is no longer in use.`, { address: this.address });
    this.connection ??= new Connection(this.place, this.options, this, this.nextAttemptAt - now());
    this.connection.pings = this.pings;
    return this.connection;
  }

  /** Keeps the shared connection up from now on, and with `pings`, under watch even while it is idle. */
  keepConnected(pings: boolean): void {
    if (this.closed || (this.staysConnected && (this.pings || !pings))) return;
    this.staysConnected = true;
    this.pings ||= pings;
    this.connect();
  }

  /** A connection apart from the shared one, which the caller must end. */
  dial(listener: ConnectionListener, delay = 0): Connection {
    const options = { ...this.options, tracking: false, needsZone: false };
    const connection = new Connection(this.place, options, listener, delay);
    this.others.add(connection);
    connection.onEnd(() => this.others.delete(connection));
    return connection;
  }

  /** Whether a cluster replica answers reads itself (READONLY), rather than redirect them. */
  serveReplicaReads(wanted: boolean): void {
    if (wanted === this.replicaReads) return;
    this.replicaReads = wanted;
    if (this.connection?.greeting === undefined) return;
    this.connection.askFirst(wanted ? 'READONLY' : 'READWRITE').catch(() => {});
  }

  /** Replaces the connections that carry commands, as each falls idle, so that the address is resolved again. */
  redial(): void {
    for (const each of this.connections) if (each === this.connection || each.feed !== undefined) each.drain();
  }

  /** Ends its connections: at once, or when what is in flight has been answered. */
  close(graceful: boolean): void {
    this.closed = true;
    if (graceful) this.redial();
    else for (const connection of this.connections) connection.destroy();
  }

  async vet(connection: Connection): Promise<void> {
    if (this.replicaReads) connection.askFirst('READONLY').catch(() => {});
    await this.owner.vet?.(this, connection);
  }

  onOpen(): void {
    const recovered = this.lastError !== undefined;
    this.lastError = undefined;
    this.owner.onConnect?.(this, recovered);
  }

  onPush(frame: Frame[]): void {
    this.owner.onPush?.(frame);
  }

  onSilence(): void {
    this.owner.onSilence?.(this);
  }

  onError(error: Error): void {
    this.owner.onError?.(error);
  }

  onClose(error: SlotwiseError, wasReady: boolean): void {
    const { silent, served, openedAt } = this.connection!;
    this.connection = undefined;
    this.lastError = error;
    if (served || (wasReady && now() - openedAt > this.settings.reconnect.maxDelay)) this.failures = 0;
    this.nextAttemptAt = now() + backoff(++this.failures, this.settings.reconnect);
    // A blocked connection cannot be pinged, so it shares the fate of the one that can.
    if (silent) for (const each of this.connections) if (each.feed !== undefined) each.destroy(error);
    if (this.staysConnected && !this.closed) this.connect();
    this.owner.onClose?.(this, error, wasReady);
  }
}
