import { parseDuration, type Duration } from '../config/duration.js';
import type { ClientOptions } from '../config/options.js';
import { ConfigError } from '../errors.js';
import { BaseDeployment, demandInSync, follow, running, times, type Deployment } from './deployment.js';
import { quote } from './directives.js';
import { ManagedNode, type TestNode } from './node.js';
import {
  checkInteger,
  checkNames,
  checkPassword,
  DEPLOYMENT_OPTIONS,
  type DeploymentOptions,
  type ServerConfig,
} from './options.js';
import { Site } from './site.js';
import { demand } from './wait.js';

/** What {@link startSentinel} takes. */
export interface StartSentinelOptions extends DeploymentOptions {
  /** Default 1. */
  replicas?: number | undefined;
  /** Default 3. The quorum is a majority of them. */
  sentinels?: number | undefined;
  /** The group's name. Default `mymaster`. */
  master?: string | undefined;
  /** How long a node is silent before a sentinel counts it as down. Default 1 s. */
  downAfter?: Duration | undefined;
  /** The sentinels' own password. */
  sentinelPassword?: string | undefined;
  /** Extra directives for every sentinel. */
  sentinelConfig?: ServerConfig | undefined;
}

/** A primary, its replicas and the sentinels that watch them. */
export interface SentinelDeployment extends Deployment {
  /** The group's name. */
  readonly master: string;
  readonly sentinels: readonly TestNode[];
  /** The node that the sentinels name as primary, running or not. Where they differ, the newest report counts. */
  primary(): Promise<TestNode>;
}

type Entry = Record<string, string>;

// An election that splits the vote is held again after twice this.
const FAILOVER_TIMEOUT_MS = 3000;
const USUAL_INFO_PERIOD_MS = 10_000;
const HURRIED_INFO_PERIOD_MS = 500;
// After a freeze or a stall, a sentinel usually does nothing for 30 s.
const TILT_PERIOD_MS = 2000;

// A sentinel redials once a ping period. Unless that is well within down-after, it counts a new primary as down
// before dialling it, and starts a second failover. Below 300 ms it would count the replicas' INFO as too old.
function pingPeriod(downAfter: number): number {
  return Math.min(1000, Math.max(300, Math.floor(downAfter / 2)));
}

function toEntry(fields: string[]): Entry {
  return Object.fromEntries(fields.flatMap((name, at) => (at % 2 === 0 ? [[name, fields[at + 1]!]] : [])));
}

function describes(entry: Entry, node: TestNode): boolean {
  return entry.ip === node.host && entry.port === String(node.port);
}

class SentinelGroup extends BaseDeployment implements SentinelDeployment {
  sentinels: readonly ManagedNode[] = [];
  readonly #password: string | undefined;

  constructor(
    site: Site,
    readonly master: string,
    private readonly downAfter: number,
    password: string | undefined,
  ) {
    super(site);
    this.#password = password;
  }

  get options(): ClientOptions {
    const nodes = this.sentinels.map((sentinel) => sentinel.address);
    const login = this.#password === undefined ? {} : { password: this.#password };
    return { sentinel: { master: this.master, nodes, ...login }, ...this.site.access };
  }

  async start(replicas: number, sentinels: number, extra: ServerConfig | undefined): Promise<this> {
    const primary = await this.startDataNode();
    const config = [{ replicaof: `${primary.host} ${primary.port}` }];
    const copies = await times(replicas, () => this.startDataNode({ config }));
    this.nodes = [primary, ...copies];
    // Sentinels that start after this learn of the replicas from their first INFO.
    await this.until('the replicas to sync', () => demandInSync(primary, copies));

    const { password } = this.site.options;
    const watch = [
      `monitor ${this.master} ${primary.host} ${primary.port} ${Math.floor(sentinels / 2) + 1}`,
      `down-after-milliseconds ${this.master} ${this.downAfter}`,
      `failover-timeout ${this.master} ${FAILOVER_TIMEOUT_MS}`,
      ...(password === undefined ? [] : [`auth-pass ${this.master} ${quote(password)}`]),
    ];
    const plan = { sentinel: true, password: this.#password, config: [{ sentinel: watch }, extra] };
    this.sentinels = await times(sentinels, () => ManagedNode.start(this.site, plan));
    await this.#introduceSentinels(primary);
    await this.settle();
    return this;
  }

  async primary(): Promise<ManagedNode> {
    return this.until('a sentinel to name the primary', async () => {
      const reports = await Promise.all(running(this.sentinels).map((sentinel) => this.#reportOf(sentinel)));
      const [newest] = reports.toSorted((a, b) => Number(b.group['config-epoch']) - Number(a.group['config-epoch']));
      demand(newest, 'no sentinel is running');
      demand(newest.primary, 'the address that they give is none of the nodes');
      return newest.primary;
    });
  }

  async settle(): Promise<void> {
    await this.#tune('ping-period', pingPeriod(this.downAfter));
    await this.#tune('tilt-period', TILT_PERIOD_MS);
    try {
      await this.until('the Sentinel group to settle', async () => {
        const primary = await this.#demandAgreement();
        const replicas = running(this.nodes).filter((node) => node !== primary);
        // Sentinels take 8 s and more to turn an old primary into a replica, and 10 s to see that they have.
        await Promise.all(replicas.map((replica) => follow(replica, primary)));
        await demandInSync(primary, replicas);
        await this.#tune('info-period', HURRIED_INFO_PERIOD_MS);
        await Promise.all(
          running(this.sentinels).map((sentinel) => this.#demandFullReport(sentinel, primary, replicas)),
        );
      });
    } finally {
      await this.#tune('info-period', USUAL_INFO_PERIOD_MS);
    }
  }

  protected async promote(replica: ManagedNode): Promise<void> {
    // Sentinels choose by priority, and never choose a replica whose priority is 0.
    const others = (await this.replicas()).filter((node) => node !== replica);
    const priorities = await Promise.all(others.map(async (node) => (await node.info('replication')).slave_priority!));
    const setPriorities = async (value: (index: number) => string): Promise<void> => {
      for (const [index, node] of others.entries()) {
        if (node.state !== 'running') continue;
        // A sentinel that reconfigures a node closes its connections.
        await this.until(`the priority of ${node.address}`, async () => {
          await node.call('CONFIG', 'SET', 'replica-priority', value(index));
          await node.call('CONFIG', 'REWRITE');
        });
      }
    };
    try {
      await setPriorities(() => '0');
      if (others.length > 0) await this.settle();
      await this.until('the failover', async () => {
        const [leader] = running(this.sentinels);
        demand(leader, 'no sentinel is running');
        const { primary, group } = await this.#reportOf(leader);
        if (primary !== replica && !group.flags!.includes('failover_in_progress')) {
          await leader.call('SENTINEL', 'FAILOVER', this.master);
        }
        demand(primary === replica, `${replica.address} has not been promoted`);
      });
    } finally {
      await setPriorities((index) => priorities[index]!);
    }
  }

  // Sentinels find a moved replica through its primary. A moved primary is a dead one to them: they replace it,
  // and it rejoins as a replica.
  protected async announceMove(node: ManagedNode): Promise<void> {
    const reports = await Promise.all(running(this.sentinels).map((sentinel) => this.#reportOf(sentinel)));
    const primary = reports.find((report) => report.primary)?.primary;
    if (primary && primary !== node) await follow(node, primary);
  }

  async #reportOf(sentinel: ManagedNode): Promise<{ group: Entry; primary: ManagedNode | undefined }> {
    const group = toEntry(await sentinel.call<string[]>('SENTINEL', 'MASTER', this.master));
    // During a failover this command gives the promoted replica sooner than the group's entry does.
    const [ip = '', port = ''] = await sentinel.call<string[]>('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', this.master);
    return { group, primary: this.nodes.find((node) => describes({ ip, port }, node)) };
  }

  async #demandAgreement(): Promise<ManagedNode> {
    const reports = await Promise.all(running(this.sentinels).map((sentinel) => this.#reportOf(sentinel)));
    demand(reports.length > 0, 'no sentinel is running');
    const { primary } = reports[0]!;
    demand(primary?.state === 'running', 'the sentinels name a primary that is not running');
    for (const { group } of reports) {
      demand(describes(group, primary) && group.flags === 'master', `a sentinel sees the primary as ${group.flags}`);
    }
    demand((await primary.info('replication')).role === 'master', `${primary.address} is not a primary`);
    return primary;
  }

  async #demandFullReport(sentinel: ManagedNode, primary: ManagedNode, replicas: ManagedNode[]): Promise<void> {
    const list = async (kind: string): Promise<Entry[]> =>
      (await sentinel.call<string[][]>('SENTINEL', kind, this.master)).map(toEntry);
    const [knownReplicas, knownPeers] = await Promise.all([list('REPLICAS'), list('SENTINELS')]);
    for (const replica of replicas) {
      const entry = knownReplicas.find((known) => describes(known, replica));
      const { slave_priority: priority } = await replica.info('replication');
      demand(
        entry?.flags === 'slave' &&
          entry['master-link-status'] === 'ok' &&
          entry['master-port'] === String(primary.port) &&
          entry['slave-priority'] === priority,
        `the sentinel ${sentinel.address} does not see ${replica.address} as a healthy replica`,
      );
    }
    for (const peer of running(this.sentinels)) {
      // The flag master_down, a peer's opinion of the previous primary, lingers for 5 s and does no harm.
      const known = knownPeers.some((entry) => describes(entry, peer) && !/s_down|disconnected/.test(entry.flags!));
      demand(peer === sentinel || known, `the sentinel ${sentinel.address} does not see ${peer.address}`);
    }
  }

  // The greeting that each sentinel would publish by itself 2 s from now.
  async #introduceSentinels(primary: ManagedNode): Promise<void> {
    if (!this.site.modern) return;
    for (const sentinel of this.sentinels) {
      const id = await sentinel.call<string>('SENTINEL', 'MYID');
      const hello = [sentinel.host, sentinel.port, id, 0, this.master, primary.host, primary.port, 0].join(',');
      const peers = this.sentinels.filter((peer) => peer !== sentinel);
      await Promise.all(peers.map((peer) => peer.call('PUBLISH', '__sentinel__:hello', hello)));
    }
  }

  // Only a matter of speed, so a sentinel that is too old for it or has just died is passed over.
  async #tune(timer: string, milliseconds: number): Promise<void> {
    const sentinels = running(this.sentinels);
    await Promise.allSettled(sentinels.map((sentinel) => sentinel.call('SENTINEL', 'DEBUG', timer, milliseconds)));
  }
}

/** Starts a primary, its replicas and their sentinels on free loopback ports. */
export async function startSentinel(options: StartSentinelOptions = {}): Promise<SentinelDeployment> {
  const own = ['replicas', 'sentinels', 'master', 'downAfter', 'sentinelPassword', 'sentinelConfig'];
  checkNames(options, [...DEPLOYMENT_OPTIONS, ...own]);
  const { master = 'mymaster', sentinelPassword, sentinelConfig } = options;
  if (!/^[\w.-]+$/.test(master)) throw new ConfigError('master may hold only letters, digits, ".", "-" and "_".');
  checkPassword(sentinelPassword, 'sentinelPassword');
  const replicas = checkInteger(options.replicas ?? 1, 'replicas', 0);
  const sentinels = checkInteger(options.sentinels ?? 3, 'sentinels', 1);
  const downAfter = checkInteger(parseDuration(options.downAfter ?? 1000, 'downAfter'), 'downAfter', 1);
  return Site.build(options, (site) =>
    new SentinelGroup(site, master, downAfter, sentinelPassword).start(replicas, sentinels, sentinelConfig),
  );
}
