import type { Settings } from '../config/settings.js';
import { failureFor, isPermanent } from '../connection/failures.js';
import { Request } from '../delivery/request.js';
import { Router } from '../delivery/router.js';
import { Supervisor } from '../delivery/supervisor.js';
import { ClosedError, type SlotwiseError, toError } from '../errors.js';
import type { Frame } from '../protocol/reply.js';
import { after, type Cancel } from '../runtime/clock.js';
import { backoff } from '../runtime/random.js';
import { Directory, type DirectoryListener } from '../topology/directory.js';
import type { Node } from '../topology/node.js';
import { Cache } from './cache/cache.js';
import { type DiagnosticsSource, publish } from './diagnostics.js';
import { Dispatcher } from './dispatch/dispatcher.js';
import { type CallProcedure, taskProcedure } from './dispatch/procedures.js';
import { type ClientEvents, Events, type NodeInfo } from './events.js';
import type { View } from './view.js';
import { permissionError } from '../connection/handshake.js';

/** Something that holds connections of its own, and must follow the topology and end with the client. */
export interface Follower {
  onTopology(): void;
  close(): void;
}

/** What a client and all its views share: its life from discovery to close, and its events. */
export class SharedClient implements DirectoryListener {
  readonly directory: Directory;
  readonly router: Router;
  readonly dispatcher: Dispatcher;
  readonly cache: Cache | undefined;
  readonly events = new Events();
  readonly followers = new Set<Follower>();
  readonly counts = { redirects: 0, disconnects: 0 };
  private readonly source: DiagnosticsSource;
  private readonly supervisor: Supervisor;
  private readonly denials = new Set<string>();
  private discovering = false;
  private cancelRetry: Cancel | undefined = undefined;
  private cancelShutdown: Cancel | undefined = undefined;
  private destroyed = false;
  private readonly closed: Promise<void>;
  private resolveClosed: () => void = () => {};
  private announced = '';

  constructor(readonly settings: Settings) {
    this.source = { clientName: settings.clientName, database: settings.database };
    this.directory = new Directory(settings);
    this.router = new Router(settings, this.directory);
    this.supervisor = new Supervisor(this.router);
    this.directory.listeners.add(this.supervisor).add(this);
    this.cache = settings.cache && new Cache(settings.cache, this.router);
    this.dispatcher = new Dispatcher(this.router, this.cache, this.source, () => this.discoverLazily(0));
    this.closed = new Promise((resolve) => (this.resolveClosed = resolve));
  }

  /** One attempt to find the deployment. */
  async discover(): Promise<void> {
    await this.directory.start();
    this.dispatcher.entrance.resume();
  }

  /** Runs `task` once the deployment is known. It settles the request that it is given, or the deadline does. */
  task<T>(name: string, view: View, task: (request: Request) => void): Promise<T> {
    return new Promise((resolve) => {
      this.dispatcher.entrance.admit(new Request(taskProcedure(name, task), [], view, undefined, resolve, undefined));
    });
  }

  /** Resolves once the deployment is known, within the view's deadline. */
  ready(name: string, view: View): Promise<void> {
    return this.task(name, view, (request) => request.succeed(undefined));
  }

  nodes(): NodeInfo[] {
    if (!this.directory.started) return [];
    const describe = (node: Node, slots: NodeInfo['slots'], replicaOf?: string): NodeInfo => {
      const { address, id, down, ready } = node;
      return {
        address,
        role: node.role === 'primary' ? 'primary' : 'replica',
        slots,
        id,
        replicaOf,
        down,
        connected: ready,
      };
    };
    const listed = this.directory.topology
      .shards()
      .flatMap(({ primary, replicas, slots }) => [
        describe(primary, slots),
        ...replicas.map((node) => describe(node, [], primary.address)),
      ]);
    const addresses = new Set(listed.map((node) => node.address));
    const orphans = this.directory.nodes
      .all()
      .filter((node) => node.role === 'replica' && !addresses.has(node.address));
    return [...listed, ...orphans.map((node) => describe(node, []))];
  }

  close(): Promise<void> {
    if (!this.dispatcher.entrance.accepting) return this.closed;
    this.dispatcher.entrance.accepting = false;
    const { deadlines } = this.router;
    for (const follower of this.followers) follower.close();
    // A blocking command could hold the client open for ever. One that has no node yet is not known to be one.
    const blocks = ({ head, args }: Request): boolean => {
      const { spec, endless } = head as CallProcedure;
      return endless || spec.blockTime?.(args) !== undefined;
    };
    this.abandon(deadlines.all().filter(blocks));
    const destroy = (): void => this.destroy();
    if (deadlines.count === 0) destroy();
    else {
      deadlines.onEmpty = () => void Promise.resolve().then(destroy);
      if (this.settings.shutdownTimeout !== Infinity)
        this.cancelShutdown = after(this.settings.shutdownTimeout, destroy, true);
    }
    return this.closed;
  }

  destroy(): void {
    if (this.destroyed) return;
    this.destroyed = true;
    this.dispatcher.entrance.accepting = false;
    this.cancelRetry?.();
    this.cancelShutdown?.();
    for (const follower of this.followers) follower.close();
    this.abandon(this.router.deadlines.all());
    this.router.close();
    this.supervisor.stop();
    this.directory.close();
    this.cache?.clear();
    this.announce('close', undefined);
    this.resolveClosed();
  }

  onConnect({ address }: Node): void {
    this.announce('connect', { address });
  }

  onDisconnect({ address }: Node, error: SlotwiseError): void {
    this.counts.disconnects++;
    this.cache?.dropOrphans();
    this.announce('disconnect', { address, error });
  }

  onRedirect(kind: 'MOVED' | 'ASK', slot: number, from: Node, to: Node): void {
    this.counts.redirects++;
    this.announce('redirect', { kind, slot, from: from.address, to: to.address });
  }

  onTopology(): void {
    for (const follower of this.followers) follower.onTopology();
    const nodes = this.nodes();
    const summary = nodes
      .map(({ address, role, slots, replicaOf, down }) => [address, role, slots, replicaOf, down].join())
      .sort()
      .join(' ');
    if (summary === this.announced) return;
    this.announced = summary;
    this.cache?.dropOrphans();
    this.announce('topology', { kind: this.directory.topology.kind, nodes });
  }

  onPush(frame: Frame[]): void {
    if (frame[0] === 'invalidate') this.cache?.onInvalidation(frame[1]);
  }

  onError(error: Error): void {
    if (!this.destroyed) this.events.emit('error', error);
  }

  /** Said once, and as a warning where nobody listens, since no command fails for it. */
  onDenied(permission: string, purpose: string, address: string): void {
    if (this.denials.has(permission)) return;
    this.denials.add(permission);
    this.events.reportFault(permissionError(address, permission, purpose));
  }

  private announce<Name extends Parameters<typeof publish>[0]>(name: Name, event: ClientEvents[Name]): void {
    this.events.emit(name, event);
    publish(name, event, this.source);
  }

  private abandon(requests: Request[]): void {
    const closedError = (request: Request): Error => {
      const state = request.outcome === 'unknown' ? 'It was sent and may have run.' : 'It did not run.';
      return new ClosedError(
        `The client was closed before ${request.head.name} was answered. ${state}`,
        request.details(),
      );
    };
    for (const request of requests) request.interrupt(closedError);
  }

  // A server that is still starting is waited for, while commands have time left. A wrong password is not.
  private discoverLazily(failures: number): void {
    if (this.discovering || this.directory.started) return;
    this.discovering = true;
    this.discover().catch((thrown: unknown) => {
      const error = toError(thrown);
      this.onError(error);
      for (const request of this.dispatcher.entrance.unstarted()) {
        if (isPermanent(error)) request.fail(failureFor(error, request.details()));
        else request.heldUpBy(error);
      }
      if (this.destroyed) return;
      const again = (): void => {
        this.discovering = false;
        if (this.dispatcher.entrance.unstarted().length > 0) this.discoverLazily(failures + 1);
      };
      this.cancelRetry = after(backoff(failures + 2, this.settings.reconnect), again, true);
    });
  }
}
