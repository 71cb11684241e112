import { formatEndpoint } from '../config/endpoint.js';
import type { Place } from '../config/place.js';
import type { Settings } from '../config/settings.js';
import { Connection, type ConnectionListener } from '../connection/connection.js';
import { DialPacer } from '../connection/dial-pacer.js';
import { bare, type ConnectionOptions, fieldsOf, roleOf } from '../connection/handshake.js';
import { ClosedError, type SlotwiseError } from '../errors.js';
import { ErrorFrame, type Frame } from '../protocol/reply.js';
import { now } from '../runtime/clock.js';
import { backoff } from '../runtime/random.js';
import { PassingRefusal } from '../connection/passing.js';

export type Role = 'primary' | 'replica' | 'sentinel';

// Dialling again for this long without finding a primary is one episode, for the sake of backoff.
const REDIAL_EPISODE_MS = 5000;
const CONFIRM_AGAIN_MS = 100;

/** Whoever hears of a node's connections. Only `identify` is about more than the shared one. */
export interface NodeOwner {
  /** Both refuse the connection by throwing. */
  identify?(node: Node, connection: Connection): Promise<void>;
  vet?(node: Node, connection: Connection): Promise<void>;
  /** `recovered` says that the connection before this one failed. */
  onConnect?(node: Node, recovered: boolean): void;
  onClose?(node: Node, error: SlotwiseError, wasReady: boolean): void;
  onSilence?(node: Node): void;
  /** It is listed as a primary, but has just said that it is a replica. */
  onStepDown?(node: Node): void;
  /** Something has changed that bears on where requests go. */
  onChange?(): void;
  onPush?(frame: Frame[]): void;
  onError?(error: Error): void;
  /** A feature cannot work, for lack of this permission. */
  onDenied?(permission: string, purpose: string, address: string): void;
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
  /** Since when no attempt at the shared connection has found it. A server that is slow or full has been found. */
  absentSince: number | undefined = undefined;
  /** Why the server on the shared connection has yet to show that it is this one. Until then, it is routed nothing. */
  unconfirmed: Error | undefined = undefined;
  closed = false;
  /** Whether the shared connection is made again at once, rather than when next needed. */
  staysConnected = false;
  /** The connections apart from the shared one. */
  private readonly others = new Set<Connection>();
  private pings = false;
  private readonly sharedPacer: DialPacer;
  // Apart, because a server at `maxclients` turns these away while the shared one works.
  private readonly othersPacer: DialPacer;
  // Apart again, because a busy server turns those away until one of these has stopped its script.
  /** What the layer above keeps for it. A field, since every command looks it up. */
  destination: object | undefined = undefined;
  private readonly rescuePacer: DialPacer;
  private redials = 0;
  private nextRedialAt = -Infinity;
  private replicaReads = false;

  constructor(
    public place: Place,
    private readonly options: ConnectionOptions,
    readonly settings: Settings,
    private readonly owner: NodeOwner,
  ) {
    this.address = formatEndpoint(place);
    this.sharedPacer = new DialPacer(settings);
    this.othersPacer = new DialPacer(settings);
    this.rescuePacer = new DialPacer(settings);
    // A silent connection would leave the cache without its invalidations.
    this.pings = options.tracking;
  }

  get ready(): boolean {
    return this.connection !== undefined && this.connection.ready && !this.connection.silent;
  }

  /** Not known to be in trouble, which includes never having been dialled. */
  get usable(): boolean {
    return (
      this.lastError === undefined && this.unconfirmed === undefined && this.connection?.silent !== true && !this.closed
    );
  }

  /** What is wrong with it, where that is known. */
  get trouble(): Error | undefined {
    if (this.connection?.silent === true) return new Error(`${this.address} has stopped answering`);
    return this.lastError ?? this.unconfirmed;
  }

  /** Why connections apart from the shared one cannot be made at present. */
  get dialError(): Error | undefined {
    return this.othersPacer.error;
  }

  get connections(): Connection[] {
    return this.connection === undefined ? [...this.others] : [this.connection, ...this.others];
  }

  /** The shared connection, which may still be waiting out its backoff. */
  connect(): Connection {
    if (this.closed) throw new ClosedError(`${this.address} is no longer in use.`, { address: this.address });
    this.connection ??= this.sharedPacer.start(new Connection(this.place, this.options, this));
    this.connection.liveness.pings = this.pings;
    return this.connection;
  }

  /** Keeps the shared connection up from now on, and with `pings`, under watch even while it is idle. */
  keepConnected(pings: boolean): void {
    if (this.closed || (this.staysConnected && (this.pings || !pings))) return;
    this.staysConnected = true;
    this.pings ||= pings;
    this.connect();
  }

  /** A connection apart from the shared one, which the caller must end. One for a `rescue` opens on a busy server too. */
  dial(listener: ConnectionListener, rescue = false): Connection {
    const options = { ...bare(this.options), database: rescue ? 0 : this.options.database };
    const vet = async (connection: Connection): Promise<void> => {
      await this.owner.identify?.(this, connection).catch((error: unknown) => {
        if (!(rescue && error instanceof PassingRefusal)) throw error;
      });
      await listener.vet?.(connection);
    };
    const neighbour = (): Connection | undefined => (this.ready ? this.connection : undefined);
    const connection = new Connection(this.place, options, { ...listener, vet, neighbour });
    this.others.add(connection);
    connection.onEnd(() => this.others.delete(connection));
    return (rescue ? this.rescuePacer : this.othersPacer).start(connection);
  }

  /** Whether a cluster replica answers reads itself (READONLY), rather than redirect them. */
  serveReplicaReads(wanted: boolean): void {
    if (wanted === this.replicaReads) return;
    this.replicaReads = wanted;
    if (this.connection?.greeting === undefined) return;
    if (wanted) this.askToRead(this.connection);
    else this.connection.askFirst('READWRITE').catch(() => {});
  }

  /** Replaces the connections that carry commands, so that the address is resolved again. Repeated calls back off. */
  redial(): void {
    if (now() < this.nextRedialAt) return;
    this.redials = now() - this.nextRedialAt > REDIAL_EPISODE_MS ? 1 : this.redials + 1;
    this.nextRedialAt = now() + backoff(this.redials, this.settings.reconnect);
    this.drain();
  }

  /** Ends the connections that only listen, whose owners then make new ones. */
  redialListeners(): void {
    for (const each of this.connections) if (each.intercept !== undefined) each.drain();
  }

  /** Ends its connections: at once, or when what is in flight has been answered. */
  close(graceful: boolean): void {
    this.closed = true;
    if (graceful) this.drain();
    else for (const connection of this.connections) connection.destroy();
  }

  async vet(connection: Connection): Promise<void> {
    await this.confirm(connection);
    if (this.replicaReads) this.askToRead(connection);
    await this.owner.vet?.(this, connection);
  }

  /** A client that only listens or reads hears of no demotion, unless it asks. */
  probe(connection: Connection): Promise<void> | undefined {
    const { role, protocol, clientId } = connection.greeting!;
    // HELLO needs no permission, but a proxy that knows no CLIENT ID may hang up on it.
    const hello = protocol === 3 || (role === undefined && clientId !== undefined);
    if (!this.pings || this.role !== 'primary' || (role === undefined && !hello)) return undefined;
    return connection.askFirst(hello ? 'HELLO' : 'ROLE').then((reply) => {
      const said = hello ? fieldsOf(reply).role : Array.isArray(reply) ? reply[0] : undefined;
      if (roleOf(said) === 'replica' && this.role === 'primary') this.owner.onStepDown?.(this);
    });
  }

  onOpen(): void {
    const recovered = this.lastError !== undefined;
    this.lastError = this.absentSince = undefined;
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
    const { presumedLost, unreachable, wentDark } = this.connection!;
    this.connection = this.unconfirmed = undefined;
    this.lastError = error;
    this.absentSince = unreachable ? (this.absentSince ?? now()) : undefined;
    for (const each of wentDark ? this.connections : []) {
      // Where the server will not tell of its connections, those with nothing to lose share the pinged one's fate.
      const precious = each.pipeliner.inFlight.toArray().some(({ irreplaceable }) => irreplaceable);
      if (presumedLost && each.feed !== undefined && !precious) each.destroy(error);
      else each.liveness.onNeighbourLost();
    }
    if (this.staysConnected && !this.closed) this.connect();
    this.owner.onClose?.(this, error, wasReady);
  }

  private askToRead(connection: Connection): void {
    const check = (reply: Frame): void => {
      if (reply instanceof ErrorFrame && reply.code === 'NOPERM')
        this.owner.onDenied?.('+readonly', 'reading from replicas', this.address);
    };
    connection.askFirst('READONLY').then(check, () => {});
  }

  private drain(): void {
    for (const each of this.connections) if (each === this.connection || each.feed !== undefined) each.drain();
  }

  /** A server that is busy or loading cannot say who it is. An operator can still reach it, by its address. */
  private async confirm(connection: Connection): Promise<void> {
    try {
      await this.owner.identify?.(this, connection);
      if (this.unconfirmed === undefined) return;
      this.unconfirmed = undefined;
      this.owner.onChange?.();
    } catch (error) {
      if (!(error instanceof PassingRefusal) || connection.closed) throw error;
      this.unconfirmed = error;
      const again = (): void => void this.confirm(connection).catch((cause: Error) => connection.destroy(cause));
      connection.later(CONFIRM_AGAIN_MS, again);
    }
  }
}
