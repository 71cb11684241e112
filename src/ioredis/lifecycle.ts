import type { Client } from '../index.js';
import { closedError, connectionError, guarded, MaxRetriesPerRequestError, refusalIn } from './errors.js';
import { Link, type LinkOptions } from './link.js';
import type { ClusterStatus } from './types.js';

// Taken now, so that a test's fake timers do not hold up the events.
const { nextTick } = process;

/**
 * What SELECT, AUTH, HELLO, READONLY and CLIENT SETNAME have changed.
 * @internal
 */
export interface Changes {
  readonly db?: number;
  readonly login?: { readonly username: string | undefined; readonly password: string };
  readonly protocol?: 2 | 3;
  readonly readOnly?: boolean;
  readonly name?: string;
}

/**
 * What follows a failed attempt.
 * @internal
 */
export interface Retry {
  /** Anything but a number gives up. */
  readonly delay: unknown;
  /** For the `error` event, and for the commands if it gives up, where the usual ones are not wanted. */
  readonly error?: Error | undefined;
  readonly finalError?: Error | undefined;
  readonly maxRetries?: number | null | undefined;
}

/**
 * What differs between a `Redis` and a `Cluster`.
 * @internal
 */
export interface Owner {
  readonly isCluster: boolean;
  status: ClusterStatus;
  $linkOptions(changes: Changes): LinkOptions;
  $retry(attempts: number, error: Error | undefined, found: boolean): Retry;
  $onLink?(client: Client): void;
  $onEnd?(): void;
  connect(): Promise<void>;
  emit(event: string, ...args: unknown[]): boolean;
  silentEmit(event: string, ...args: unknown[]): boolean;
}

/**
 * Whoever has commands that wait on the connection.
 * @internal
 */
export interface Traffic {
  /** Puts back what a new connection lacks, before the status is `ready`. */
  restore(): Promise<void>;
  pause(paused: boolean): void;
  flush(error: Error): void;
  /** Drops what must not outlast the end. */
  forget(): void;
}

/** The options that a program may change between attempts, to lead the client elsewhere. */
function placeOf({ client: { host, port, path, cluster, sentinel, credentials } }: LinkOptions): string {
  return JSON.stringify([host, port, path, cluster && cluster.nodes, sentinel?.nodes, sentinel?.master, !credentials]);
}

/**
 * Tells the client's connects and disconnects as ioredis's statuses, and applies its retry strategy. It dials nothing:
 * an attempt is a PING through the client.
 * @internal
 */
export class Lifecycle {
  attempts = 0;
  changes: Changes = {};
  /** The program has asked for the end. */
  ending = false;
  /** The login of an AUTH in the offline queue. Its turn would never come on a server that wants it first. */
  offered: Changes['login'] = undefined;
  private current: Link | undefined = undefined;
  /** A database has connections of its own, so SELECT has a client for each. */
  private readonly links = new Map<number | undefined, Link>();
  private last: Link | undefined = undefined;
  private place = '';
  private attempt: AbortController | undefined = undefined;
  private changing: AbortController | undefined = undefined;
  private timer: NodeJS.Timeout | undefined = undefined;
  private waiter: { resolve(): void; reject(error: Error): void } | undefined = undefined;

  constructor(
    private readonly owner: Owner,
    private readonly traffic: Traffic,
  ) {}

  get link(): Link {
    return this.current ?? this.adopt(new Link(this.owner.$linkOptions(this.changes)));
  }

  /** After the end, it is the one that was closed: nobody would close a new one. */
  get client(): Client {
    return ((this.ending || this.owner.status === 'end' ? this.last : undefined) ?? this.link).client;
  }

  /** The status changes at once, and its event follows the code that is running. */
  set(status: ClusterStatus, ...args: unknown[]): void {
    this.owner.status = status;
    nextTick(() => this.owner.emit(status, ...args));
    this.traffic.pause(status !== 'ready' || this.ending);
  }

  connect(): Promise<void> {
    if (/^(connecting|connect|ready)$/.test(this.owner.status))
      return Promise.reject(new Error('Redis is already connecting/connected'));
    clearTimeout(this.timer);
    this.ending = false;
    this.set('connecting');
    return new Promise((resolve, reject) => {
      this.waiter = { resolve, reject };
      void this.reach((this.attempt = new AbortController()).signal);
    });
  }

  /** Drops the connections, and goes on as if they had been lost. */
  reconnect(): void {
    if (this.ending || this.owner.status === 'reconnecting' || this.owner.status === 'end') return;
    this.current?.client.reconnect();
    this.onClose(undefined);
  }

  end(): void {
    const { status, isCluster } = this.owner;
    if (this.ending || status === 'end') return;
    this.ending = true;
    this.stopTrying();
    if (isCluster) this.set('disconnecting');
    this.traffic.pause(true);
    this.changing?.abort(closedError());
    this.offered = undefined;
    const attempt = (this.attempt = new AbortController());
    const finish = (): void => {
      if (this.attempt !== attempt) return;
      if (status !== 'reconnecting') this.set('close');
      this.finish(closedError());
    };
    // ioredis writes a command as it is called, so one that came just before the end still runs.
    const closed = this.discard(status === 'ready');
    // With no connection to close it ends at once, so that what was queued does not outlive a `connect` that follows.
    if (status === 'wait' || status === 'reconnecting') finish();
    else void closed.then(() => nextTick(finish));
  }

  async rename(name: string): Promise<void> {
    await this.link.rename(name);
    this.changes = { ...this.changes, name };
  }

  /**
   * Moves to a client with these changes, if the server accepts them. It waits out a lost connection, or the commands
   * behind it would run in the old database, or as the old user.
   */
  async change(changes: Changes): Promise<void> {
    const onlyDatabase = (['login', 'protocol', 'readOnly'] as const).every(
      (name) => changes[name] === this.changes[name],
    );
    const options = this.owner.$linkOptions(changes);
    const known = onlyDatabase ? this.links.get(options.client.database) : undefined;
    const link = known ?? new Link(options);
    try {
      if (known === undefined) await link.probe((this.changing = new AbortController()).signal, true);
      if (this.ending || this.owner.status === 'end') throw closedError();
    } catch (error) {
      if (known === undefined) void link.close(false);
      throw error;
    }
    if (!onlyDatabase) void this.discard(true);
    this.changes = changes;
    this.current = known ?? this.adopt(link);
    if (!onlyDatabase) await this.traffic.restore();
  }

  private adopt(link: Link): Link {
    const { client } = link;
    const options = this.owner.$linkOptions(this.changes);
    this.place = placeOf(options);
    this.links.set(options.client.database, link);
    const during = (status: ClusterStatus): boolean =>
      link === this.current && this.owner.status === status && !this.ending;
    // Subscriptions and unanswered reads make the client reconnect by itself, and a failover is worth trying at once.
    const hurry = (): void => void (during('reconnecting') && this.owner.connect().catch(() => {}));
    client.on('connect', ({ address }) => {
      if (client.sentinels().includes(address)) return;
      if (during('connecting') && client.kind !== undefined) this.set('connect');
      hurry();
    });
    client.on('topology', () => client.kind === 'sentinel' && hurry());
    client.on('disconnect', ({ error }) => {
      if (!(during('ready') || during('connect')) || client.nodes().some((node) => node.connected)) return;
      const reset = connectionError(error);
      if (client.kind !== 'cluster') return this.onClose('syscall' in reset ? error : undefined);
      // A cluster's other nodes may only have had no reason to be dialled.
      link.probe().catch((cause: Error) => during('ready') && this.onClose(cause));
    });
    this.owner.$onLink?.(client);
    return (this.current = this.last = link);
  }

  private async reach(signal: AbortSignal): Promise<void> {
    try {
      if (this.current !== undefined && placeOf(this.owner.$linkOptions(this.changes)) !== this.place)
        void this.discard(false);
      await this.link.probe(signal).catch((error: unknown) => this.tryOffered(error, signal));
      if (signal.aborted) return;
      if (this.owner.status === 'connecting') this.set('connect');
      await new Promise((resolve) => nextTick(resolve));
      if (!signal.aborted) await this.traffic.restore();
    } catch (error) {
      // Not from inside `connect`, whose caller has yet to add its listeners.
      return nextTick(() => signal.aborted || this.onClose(error as Error));
    }
    if (signal.aborted) return;
    this.attempts = 0;
    this.offered = undefined;
    this.set('ready');
    // As in ioredis, a cluster's `connect` resolves before the event, and a server's after it.
    const { resolve } = this.waiter!;
    if (this.owner.isCluster) resolve();
    else nextTick(resolve);
  }

  private async tryOffered(error: unknown, signal: AbortSignal): Promise<void> {
    const { offered: login, changes } = this;
    if (login === undefined || signal.aborted || refusalIn(error) === undefined) throw error;
    void this.discard(false);
    this.changes = { ...changes, login };
    await this.link.probe(signal).catch((refusal: unknown) => {
      this.changes = changes;
      if (!signal.aborted) void this.discard(false);
      throw refusal;
    });
  }

  private onClose(cause: Error | undefined): void {
    const { owner } = this;
    this.stopTrying();
    const error = cause && connectionError(cause);
    // Trying again will not change the answer soon, so the commands hear it.
    const refusal = refusalIn(cause);
    if (refusal !== undefined) this.flush(refusal);
    this.set('close');
    const retry = owner.$retry(++this.attempts, error, this.current?.client.kind !== undefined);
    const { delay, maxRetries, finalError = closedError() } = retry;
    if (error !== undefined) guarded(() => owner.silentEmit('error', retry.error ?? error));
    // The strategy or a listener has taken matters in hand.
    if (owner.status !== 'close' || this.ending) return;
    if (typeof delay !== 'number') {
      this.flush(finalError);
      void this.discard(false);
      return this.finish(finalError);
    }
    this.set('reconnecting', delay);
    this.timer = setTimeout(() => void owner.connect()?.catch(() => {}), delay);
    this.waiter?.reject(closedError());
    if (typeof maxRetries === 'number' && maxRetries >= 0 && this.attempts % (maxRetries + 1) === 0)
      this.flush(new MaxRetriesPerRequestError(maxRetries));
  }

  private finish(error: Error): void {
    this.set('end');
    this.owner.$onEnd?.();
    this.traffic.flush(error);
    this.traffic.forget();
    this.waiter?.reject(error);
  }

  private flush(error: Error): void {
    this.changing?.abort(error);
    this.offered = undefined;
    for (const link of this.links.values()) link.abort(error);
    this.traffic.flush(error);
  }

  private stopTrying(): void {
    clearTimeout(this.timer);
    this.attempt?.abort();
  }

  private discard(gently: boolean): Promise<unknown> {
    const links = [...this.links.values()];
    this.links.clear();
    this.current = undefined;
    return Promise.all(links.map((link) => link.close(gently)));
  }
}
