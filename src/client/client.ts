import type { Key, OneOrMore } from '../commands/group.js';
import type { HashEntry } from '../commands/data/hashes.js';
import type { KeyScanOptions } from '../commands/data/keys.js';
import type { ScoredMember } from '../commands/data/scores.js';
import type { ScanStepOptions } from '../commands/data/shared-options.js';
import type { AggregateCursorOptions, FtAggregateOptions } from '../commands/modules/search-options.js';
import type { AggregateRow } from '../commands/modules/search-replies.js';
import { filledText, group, positiveDuration } from '../config/checks.js';
import type { Duration } from '../config/duration.js';
import type { ClientOptions, ViewOptions } from '../config/options.js';
import { resolveSettings, resolveView } from '../config/resolve.js';
import { ArgumentError } from '../errors.js';
import type { TopologyKind } from '../topology/topology.js';
import { refuseArgument, requireFunction } from './arguments.js';
import type { CacheStats } from './cache/cache.js';
import { SharedClient } from './shared-client.js';
import type { ClientEvents, NodeInfo } from './events.js';
import type { BufferOptions } from './pubsub/inbox.js';
import { monitor, type Monitor } from './pubsub/monitor.js';
import { aggregateRows } from './aggregate-rows.js';
import { followCursor, scanKeys } from './scans/scans.js';
import { Sender } from './sender.js';
import { health, type Health, stats, type Stats } from './status.js';
import { CursorSender } from './scans/cursor-sender.js';
import { type MessageHandler, subscribe, type SubscribeOptions, type Subscription } from './pubsub/subscription.js';
import { View } from './view.js';
import { watch, type WatchOptions } from './batches/watch.js';
import { adviseOnForeignMethods } from './foreign-methods.js';

/**
 * The type of stored values under a `strings` option. Where the option is not known exactly, `Otherwise`.
 * @inline
 */
export type TextFor<Option, Otherwise> = [Option] extends ['buffer']
  ? Buffer
  : [Option] extends ['string']
    ? string
    : Otherwise;
/**
 * The type of integer replies under an `integers` option. Where the option is not known exactly, `Otherwise`.
 * @inline
 */
export type IntegerFor<Option, Otherwise> = [Option] extends ['bigint']
  ? bigint
  : [Option] extends ['number']
    ? number
    : Otherwise;

/**
 * The two options that change the types of replies.
 * @inline
 */
export interface ReplyOptions<Strings, Integers> {
  strings?: Strings | undefined;
  integers?: Integers | undefined;
}

const EVENTS = ['connect', 'disconnect', 'topology', 'redirect', 'gap', 'error', 'close'];
const checkHealthOptions = group({ timeout: positiveDuration });
const HEALTH_TIMEOUT_MS = 1000;

/** A client for a single server, a Sentinel group or a cluster. Make one with `connect` or `createClient`, and share it. */
export class Client<Text extends string | Buffer = string, Integer extends number | bigint = number> extends Sender<
  Text,
  Integer
> {
  /** What the deployment is. Undefined until a lazy client has found it. */
  get kind(): TopologyKind | undefined {
    return this.shared.directory.started ? this.shared.directory.topology.kind : undefined;
  }

  /** What this client or view puts before every key. Empty when there is no prefix. */
  get keyPrefix(): string {
    return this.view.settings.keyPrefix?.toString() ?? '';
  }

  /** A new client with the same options, this view's included, and connections of its own. It connects on first use. */
  duplicate(): Client<Text, Integer> {
    refuseArgument(arguments[0], 'duplicate', 'For other options, use withOptions() or createClient()');
    return new Client(new SharedClient(this.shared.settings), new View(this.view.settings, this.view.address));
  }

  /** A view: the same connections, with other options and the reply types that follow from them. */
  withOptions<
    Strings extends 'string' | 'buffer' = 'string' | 'buffer',
    Integers extends 'number' | 'bigint' = 'number' | 'bigint',
  >(
    options: ViewOptions & ReplyOptions<Strings, Integers>,
  ): Client<TextFor<Strings, Text>, IntegerFor<Integers, Integer>> {
    return new Client(this.shared, new View(resolveView(this.view.settings, options), this.view.address));
  }

  /** The data nodes, as last seen. Empty until a lazy client has connected. */
  nodes(): NodeInfo[] {
    refuseArgument(arguments[0], 'nodes', "Filter the list by `role`, which is 'primary' or 'replica'");
    return this.shared.nodes();
  }

  /** The addresses of the known sentinels, which `node` accepts too. */
  sentinels(): string[] {
    return this.shared.directory.nodes.all().flatMap(({ role, address }) => (role === 'sentinel' ? [address] : []));
  }

  /** A view whose commands go to one node alone, and follow no redirect. */
  node(address: string): Client<Text, Integer> {
    return new Client(this.shared, this.view.at(filledText(address, 'The address')));
  }

  /** Reads the topology again, connecting first if need be, and gives the nodes. The client also does this by itself. */
  async refresh(): Promise<NodeInfo[]> {
    const { shared } = this;
    await shared.task(
      'REFRESH',
      this.view,
      (request) => void shared.directory.topology.refresher.fresh().then(() => request.succeed(undefined)),
    );
    return this.nodes();
  }

  /** Replaces every connection, once what is in flight on it has been answered. Nothing that waits is lost. */
  reconnect(): void {
    for (const node of this.shared.directory.nodes.all()) for (const connection of node.connections) connection.drain();
  }

  /**
   * Watches keys on a connection of its own and calls `work`, which reads through `tx` and ends with
   * `tx.multi()…exec()`. If a key changed in between, or the connection was lost, `work` runs again.
   */
  async watch<T>(
    keys: OneOrMore<Key>,
    work: (tx: Sender<Text, Integer>) => T | Promise<T>,
    options: WatchOptions = {},
  ): Promise<T> {
    requireFunction(work, 'WATCH', 'Several keys go in one array, and the second argument');
    return watch(this.shared, this.view, keys, (view) => work(new Sender(this.shared, view)), options);
  }

  /** Listens on channels, with a handler or with `for await`. Resolves once the server has confirmed. */
  subscribe(
    channels: OneOrMore<Key>,
    handler?: MessageHandler<Text> | SubscribeOptions,
    options?: SubscribeOptions,
  ): Promise<Subscription<Text>> {
    return subscribe(this.shared, this.view, 'subscribe', channels, handler, options);
  }

  /** Listens on every channel that fits a glob pattern. */
  psubscribe(
    patterns: OneOrMore<Key>,
    handler?: MessageHandler<Text> | SubscribeOptions,
    options?: SubscribeOptions,
  ): Promise<Subscription<Text>> {
    return subscribe(this.shared, this.view, 'psubscribe', patterns, handler, options);
  }

  /** Listens on shard channels, in any slots, and follows them when the slots move. */
  ssubscribe(
    channels: OneOrMore<Key>,
    handler?: MessageHandler<Text> | SubscribeOptions,
    options?: SubscribeOptions,
  ): Promise<Subscription<Text>> {
    return subscribe(this.shared, this.view, 'ssubscribe', channels, handler, options);
  }

  /** Streams the commands that every node runs. It slows the servers. */
  monitor(options: BufferOptions = {}): Promise<Monitor<Text>> {
    return monitor(this.shared, this.view, options);
  }

  /** Yields, at least once, every key that exists throughout the scan, on every shard. */
  scanKeys(options?: KeyScanOptions): AsyncGenerator<Text, void, undefined> {
    return scanKeys(this.shared, this.view, options);
  }

  /** Yields every lasting field of a hash at least once. */
  scanHash(key: Key, options?: ScanStepOptions): AsyncGenerator<HashEntry<Text>, void, undefined> {
    const sender = new CursorSender<Text>(this.shared, this.view);
    return followCursor(
      sender,
      'HSCAN',
      (cursor) => sender.hscan(key, cursor, options),
      (step) => step.entries,
    );
  }

  /** Yields every lasting member of a set at least once. */
  scanSet(key: Key, options?: ScanStepOptions): AsyncGenerator<Text, void, undefined> {
    const sender = new CursorSender<Text>(this.shared, this.view);
    return followCursor(
      sender,
      'SSCAN',
      (cursor) => sender.sscan(key, cursor, options),
      (step) => step.members,
    );
  }

  /** Yields every lasting member of a sorted set at least once, in no order. */
  scanSortedSet(key: Key, options?: ScanStepOptions): AsyncGenerator<ScoredMember<Text>, void, undefined> {
    const sender = new CursorSender<Text>(this.shared, this.view);
    return followCursor(
      sender,
      'ZSCAN',
      (cursor) => sender.zscan(key, cursor, options),
      (step) => step.members,
    );
  }

  /** Yields every row of a search aggregate, reading a page at a time. Leaving the loop early frees the cursor. */
  ftAggregateRows(
    index: string,
    query: string,
    options?: FtAggregateOptions & AggregateCursorOptions,
  ): AsyncGenerator<AggregateRow<Text>, void, undefined> {
    return aggregateRows<Text>(this.shared, this.view, index, query, options);
  }

  /** Counts of what the client has done and is doing. It asks no server. */
  stats(): Stats {
    return stats(this.shared);
  }

  /** Counts of the client-side cache; all zero when it is off. */
  cacheStats(): CacheStats {
    return this.shared.cache?.stats() ?? { hits: 0, misses: 0, evictions: 0, entries: 0, bytes: 0 };
  }

  /** Asks every primary whether it can serve, for a readiness probe. Trouble is a result, not a rejection. Default timeout 1 s. */
  async health(options: { timeout?: Duration | undefined } = {}): Promise<Health> {
    const { timeout = HEALTH_TIMEOUT_MS } = checkHealthOptions(options, '');
    return health(this.shared, this.view.with({ timeout }));
  }

  /** Adds a listener. A client and its views share their events. */
  on<Name extends keyof ClientEvents>(name: Name, listener: (event: ClientEvents[Name]) => unknown): this {
    return this.listen(name, listener, false);
  }

  /** Adds a listener for the next such event only. */
  once<Name extends keyof ClientEvents>(name: Name, listener: (event: ClientEvents[Name]) => unknown): this {
    return this.listen(name, listener, true);
  }

  /** Removes a listener. */
  off<Name extends keyof ClientEvents>(name: Name, listener: (event: ClientEvents[Name]) => unknown): this {
    this.shared.events.remove(name, listener);
    return this;
  }

  /**
   * Refuses new commands, lets pending ones finish, and ends every connection. Blocking commands and
   * subscriptions end at once. On a view it closes the whole client.
   */
  close(): Promise<void> {
    return this.shared.close();
  }

  /** Ends every connection now. Pending commands reject with `ClosedError`. */
  destroy(): void {
    this.shared.destroy();
  }

  /** The same as `close`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /**
   * Node's `events.once` and `events.on` call it by this name.
   * @internal
   */
  removeListener(name: keyof ClientEvents, listener: (event: unknown) => unknown): this {
    return this.off(name, listener);
  }

  /** @internal */
  override toJSON(): object {
    return { kind: this.kind, nodes: this.nodes().map((node) => node.address) };
  }

  private listen(name: keyof ClientEvents, listener: (event: never) => unknown, once: boolean): this {
    if (!EVENTS.includes(name))
      throw new ArgumentError(`There is no event ${JSON.stringify(name)}. The events are ${EVENTS.join(', ')}.`);
    requireFunction(listener, 'on', 'The listener');
    this.shared.events.add(name, listener, once);
    return this;
  }
}

adviseOnForeignMethods(Client.prototype);

/** Makes a client that connects on first use. Throws `ConfigError` at once if the options are wrong. */
export function createClient<
  Strings extends 'string' | 'buffer' = 'string',
  Integers extends 'number' | 'bigint' = 'number',
>(
  target: string | URL | (ClientOptions & ReplyOptions<Strings, Integers>),
  options?: ClientOptions & ReplyOptions<Strings, Integers>,
): Client<TextFor<Strings, string>, IntegerFor<Integers, number>> {
  const settings = resolveSettings(target, options);
  return new Client(new SharedClient(settings), new View(settings.view));
}

/** Makes a client, and resolves once a primary answers. If that fails it rejects with the cause, and nothing stays open. */
export async function connect<
  Strings extends 'string' | 'buffer' = 'string',
  Integers extends 'number' | 'bigint' = 'number',
>(
  target: string | URL | (ClientOptions & ReplyOptions<Strings, Integers>),
  options?: ClientOptions & ReplyOptions<Strings, Integers>,
): Promise<Client<TextFor<Strings, string>, IntegerFor<Integers, number>>> {
  const settings = resolveSettings(target, options);
  const shared = new SharedClient(settings);
  try {
    await shared.discover();
  } catch (error) {
    shared.destroy();
    throw error;
  }
  return new Client(shared, new View(settings.view));
}
