import type { Client, NodeInfo } from '../index.js';
import { checkOptions, clusterLinkOptions } from './client-options.js';
import { withCallback } from './command.js';
import { Commander } from './commander.js';
import { ClusterAllFailedError, connectionError } from './errors.js';
import type { Changes, Retry } from './lifecycle.js';
import type { LinkOptions } from './link.js';
import {
  CLUSTER_DEFAULTS,
  type ClusterNode,
  type ClusterOptions,
  firstOf,
  type NodeRole,
  REDIS_DEFAULTS,
  type RedisOptions,
  redisOptionsOf,
} from './options.js';
import { type MappedOptions, Redis } from './redis.js';
import type { Callback, ClusterStatus, ReplyMapping } from './types.js';

/** The options, with the `replyMapping` that decides the types of replies. */
export type MappedClusterOptions<Mapping> = ClusterOptions & { redisOptions?: MappedOptions<Mapping> | undefined };

/** ioredis's client of a cluster. */
export class Cluster<Mapping extends ReplyMapping = 'legacy'> extends Commander<Mapping> {
  readonly isCluster: boolean = true;
  status: ClusterStatus = 'wait';
  options: ClusterOptions;
  /** The seeds. A retry strategy may replace them. */
  startupNodes: readonly ClusterNode[];
  private readonly $connection: RedisOptions;
  /** A client of each node, which connects if it is used. */
  private readonly $members = new Map<string, Redis>();
  private $layout: readonly NodeInfo[] = [];
  private $slots: string[][] | undefined = undefined;

  constructor(startupNodes: readonly ClusterNode[], options: MappedClusterOptions<Mapping> = {}) {
    super();
    const { redisOptions } = options ?? {};
    this.startupNodes = startupNodes;
    this.options = firstOf<ClusterOptions>(options, { keyPrefix: redisOptions?.keyPrefix }, CLUSTER_DEFAULTS);
    // A seed's URL may hold the login, and ask for TLS.
    const logins = this.$seeds().map(({ username, password, tls }) => ({ username, password, tls }));
    const { enableOfflineQueue, enableReadyCheck } = this.options;
    this.$connection = firstOf<RedisOptions>(
      { enableOfflineQueue, enableReadyCheck },
      redisOptions,
      ...logins,
      REDIS_DEFAULTS,
    );
    checkOptions(this.options);
    checkOptions(this.$connection);
    // Making the client checks the rest, and dials nothing. As in ioredis, a lack of seeds shows only on connecting.
    if (logins.length > 0) void this.$session.lifecycle.link;
    this.$begin();
  }

  /** For each slot, the addresses of its primary and then of its replicas. */
  get slots(): string[][] {
    if (this.$slots !== undefined) return this.$slots;
    const slots: string[][] = (this.$slots = []);
    const layout = this.$layout.length === 0 ? [] : this.$session.lifecycle.client.nodes();
    for (const { address, slots: ranges } of layout) {
      const shard = [address, ...layout.filter((node) => node.replicaOf === address).map((node) => node.address)];
      for (const [first, last] of ranges) for (let slot = first; slot <= last; slot++) slots[slot] = shard;
    }
    return slots;
  }

  /** A client of each node that has this role. */
  nodes(role: NodeRole = 'all'): Redis<Mapping>[] {
    if (role !== 'all' && role !== 'master' && role !== 'slave')
      throw new Error(`Invalid role "${role}". Expected "all", "master" or "slave"`);
    this.$follow(this.$layout);
    const wanted = this.$layout.filter((node) => role === 'all' || (node.role === 'primary') === (role === 'master'));
    return wanted.map(({ address }) => this.$members.get(address) as never);
  }

  /** A new client with the same seeds and options, but for those given. */
  duplicate<Other extends ReplyMapping = Mapping>(
    startupNodes: readonly ClusterNode[] = [],
    overrides?: MappedClusterOptions<Other>,
  ): Cluster<Other> {
    const options = { ...this.options, ...overrides } as MappedClusterOptions<Other>;
    // The shape of replies is part of the type, so it stays unless it is overridden by name.
    const { protocol, replyMapping } = this.options.redisOptions ?? {};
    if (overrides?.redisOptions)
      options.redisOptions = firstOf(overrides.redisOptions, { protocol, replyMapping } as never);
    return new Cluster(startupNodes.length > 0 ? startupNodes : [...this.startupNodes], options);
  }

  /** Reads the slot map again. */
  refreshSlotsCache(callback?: Callback<void>): void {
    const refreshed = async (): Promise<void> => {
      this.$follow(await this.slotwise.refresh());
      this.emit('refresh');
    };
    withCallback(refreshed(), callback ?? (() => {}));
  }

  /** @internal */
  $connectionOptions(): RedisOptions {
    return this.$connection;
  }

  /** @internal */
  $linkOptions(changes: Changes): LinkOptions {
    // Programs renew a token by setting it here.
    this.$connection.password = this.options.redisOptions?.password ?? this.$connection.password;
    return clusterLinkOptions(this.$seeds(), this.options, this.$connection, changes);
  }

  /** @internal */
  $onLink(client: Client): void {
    client.on('topology', ({ nodes }) => {
      if (this.$session.lifecycle.ending) return;
      this.$follow(nodes);
      this.emit('refresh');
    });
    client.on('redirect', () => (this.$slots = undefined));
    client.on('error', (error: Error & { address?: string }) => {
      if (error.address !== undefined) this.emit('node error', connectionError(error), error.address);
    });
  }

  /** @internal */
  $onEnd(): void {
    this.$follow([]);
  }

  /** @internal */
  $retry(attempts: number, cause: Error | undefined): Retry {
    const { clusterRetryStrategy } = this.options;
    const error = cause && this.$seeds().length > 0 ? new ClusterAllFailedError(cause) : cause;
    const delay = typeof clusterRetryStrategy === 'function' && clusterRetryStrategy.call(this, attempts, error);
    return { delay, error, finalError: new Error('None of startup nodes is available', { cause }) };
  }

  /** @internal */
  protected $readsFromReplicas(): boolean {
    return this.options.scaleReads === 'slave' || this.options.scaleReads === 'all';
  }

  private $seeds(): RedisOptions[] {
    return Array.isArray(this.startupNodes) ? this.startupNodes.map((node) => redisOptionsOf([node], {})) : [];
  }

  private $follow(nodes: readonly NodeInfo[]): void {
    const layout = nodes.filter((node) => !node.down || node.slots.length > 0);
    this.$layout = layout;
    this.$slots = undefined;
    for (const [address, member] of this.$members) {
      const node = layout.find((each) => each.address === address);
      if (node !== undefined && member.status !== 'end' && member.options.readOnly === (node.role === 'replica'))
        continue;
      this.$members.delete(address);
      member.disconnect();
      this.emit('-node', member, address);
    }
    for (const { address, role } of layout) {
      if (this.$members.has(address)) continue;
      const member = new Redis<'legacy'>(address, {
        ...(this.$connection as MappedOptions<'legacy'>),
        ...this.$session.lifecycle.changes.login,
        readOnly: role === 'replica',
        lazyConnect: true,
        enableOfflineQueue: true,
        retryStrategy: this.options.clusterNodeRetryStrategy ?? null,
      });
      member.on('error', (error) => this.emit('node error', error, address));
      this.$members.set(address, member);
      this.emit('+node', member, address);
    }
  }
}
