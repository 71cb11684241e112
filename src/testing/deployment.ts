import type { ClientOptions } from '../config/options.js';
import type { Flavor } from './binary.js';
import { quote } from './directives.js';
import { DeploymentError } from './errors.js';
import { ManagedNode, type NodePlan, type TestNode } from './node.js';
import type { ServerConfig } from './options.js';
import type { Site } from './site.js';
import { demand, eventually } from './wait.js';

/** Real servers on loopback, with the means to disturb them. */
export interface Deployment extends AsyncDisposable {
  /** What to pass to `connect`, with the nodes' present addresses. */
  readonly options: ClientOptions;
  /** The data nodes, running or not, in the order they were added. Primaries were added first. */
  readonly nodes: readonly TestNode[];
  readonly flavor: Flavor;
  /** Such as `7.0.15`. */
  readonly version: string;
  /** The running nodes that are primaries now. */
  primaries(): Promise<TestNode[]>;
  /** The running nodes that are replicas now: all, or those of one primary. */
  replicas(of?: TestNode): Promise<TestNode[]>;
  /**
   * A planned switch, to the given replica or away from the given primary. Default: away from the first primary
   * that has a replica. Resolves with the new primary once the deployment has settled.
   */
  failover(node?: TestNode): Promise<TestNode>;
  /** Waits until the running nodes agree, serve all the data and have their replicas in sync. */
  settle(): Promise<void>;
  /** Ends every process and removes every file. */
  stop(): Promise<void>;
}

const QUICK_DATA_NODE: ServerConfig = {
  save: '',
  'repl-diskless-sync-delay': 0,
  // A cluster lists a replica only once its offset has moved, which these pings do.
  'repl-ping-replica-period': 1,
};

export function running(nodes: readonly ManagedNode[]): ManagedNode[] {
  return nodes.filter((node) => node.state === 'running');
}

export function times<T>(count: number, make: () => Promise<T>): Promise<T[]> {
  return Promise.all(Array.from({ length: count }, make));
}

export abstract class BaseDeployment implements Deployment {
  nodes: readonly ManagedNode[] = [];
  readonly #site: Site;

  constructor(site: Site) {
    this.#site = site;
  }

  abstract get options(): ClientOptions;
  abstract settle(): Promise<void>;
  /** Resolves when `replica` has taken over from `primary`. */
  protected abstract promote(replica: ManagedNode, primary: ManagedNode): Promise<void>;
  /** Tells the other nodes that one has restarted at a new address. */
  protected abstract announceMove(node: ManagedNode): Promise<void>;

  protected get site(): Site {
    return this.#site;
  }

  get flavor(): Flavor {
    return this.nodes[0]!.flavor;
  }

  get version(): string {
    return this.nodes[0]!.version;
  }

  primaries(): Promise<ManagedNode[]> {
    return this.#select((replication) => replication.role === 'master');
  }

  replicas(of?: TestNode): Promise<ManagedNode[]> {
    return this.#select((replication) => replication.role === 'slave' && (!of || follows(replication, of)));
  }

  async failover(node?: TestNode): Promise<ManagedNode> {
    if (node) this.own(node);
    await this.settle();
    for (const primary of await this.primaries()) {
      const replicas = await this.replicas(primary);
      const replica = !node || node === primary ? replicas[0] : replicas.find((candidate) => candidate === node);
      if (!replica) continue;
      await this.promote(replica, primary);
      await this.settle();
      return replica;
    }
    throw new DeploymentError('INVALID_OPERATION', 'A planned failover needs a running primary and a running replica.');
  }

  stop(): Promise<void> {
    return this.site.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  protected startDataNode({ config = [], ...plan }: Partial<NodePlan> = {}): Promise<ManagedNode> {
    const { password, config: shared } = this.site.options;
    const own = {
      masterauth: password && quote(password),
      'enable-debug-command': this.site.modern ? 'yes' : undefined,
    };
    const [defaults, ...overrides] = config;
    return ManagedNode.start(this.site, {
      ...plan,
      password,
      config: [QUICK_DATA_NODE, own, this.site.moduleConfig, defaults, shared, ...overrides],
      onMove: (node) => this.announceMove(node),
    });
  }

  protected own(node: TestNode): ManagedNode {
    const found = this.nodes.find((candidate) => candidate === node);
    if (found) return found;
    throw new DeploymentError('INVALID_OPERATION', "That is not one of this deployment's data nodes.");
  }

  protected until<T>(goal: string, attempt: () => Promise<T>): Promise<T> {
    return eventually(goal, this.site.stopped, attempt);
  }

  async #select(wanted: (replication: Record<string, string>) => boolean): Promise<ManagedNode[]> {
    const nodes = running(this.nodes);
    const infos = await Promise.all(nodes.map((node) => node.info('replication')));
    return nodes.filter((_, index) => wanted(infos[index]!));
  }
}

function follows(replication: Record<string, string>, primary: TestNode): boolean {
  return replication.master_host === primary.host && replication.master_port === String(primary.port);
}

/** Makes `replica` follow `primary`, now and after a restart. */
export async function follow(replica: TestNode, primary: TestNode): Promise<void> {
  if (follows(await replica.info('replication'), primary)) return;
  await replica.call('REPLICAOF', primary.host, primary.port);
  await replica.call('CONFIG', 'REWRITE');
}

/** Throws unless `primary` is streaming to every one of `replicas`. */
export async function demandInSync(primary: TestNode, replicas: readonly TestNode[]): Promise<void> {
  if (replicas.length === 0) return;
  const source = await primary.info('replication');
  demand(source.role === 'master', `${primary.address} is not a primary`);
  const online = Object.values(source).filter((value) => value.includes('state=online'));
  demand(online.length >= replicas.length, `${primary.address} has ${online.length} replicas online`);
  for (const replica of replicas) {
    const copy = await replica.info('replication');
    const caughtUp = Number(copy.slave_repl_offset) >= Number(source.master_repl_offset);
    const linked = copy.master_link_status === 'up' && copy.master_replid === source.master_replid;
    demand(linked && caughtUp, `${replica.address} is not in sync with ${primary.address}`);
    // After a diskless sync the stream can start a second late, though both sides call the link up. A ping proves it.
    demand(Number(copy.repl_backlog_histlen) > 0, `${replica.address} has received nothing since its sync`);
  }
}
