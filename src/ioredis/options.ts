import type { SrvRecord } from 'node:dns';
import type { ConnectionOptions } from 'node:tls';
import { ConfigError } from '../index.js';
import type { RedisValue, ReplyMapping, ScriptDefinition } from './types.js';

// ioredis's options, their defaults, and the ways to give an address. client-options.ts says what becomes of each.

/** The milliseconds to wait before attempt number `times`. Anything but a number gives up. */
export type RetryStrategy = (times: number) => number | void | null;

/** Says whether an error reply is a reason to reconnect. 2 also sends the command again. */
export type ReconnectOnError = (error: Error) => boolean | 1 | 2 | void;

/** Turns an announced `host:port` into the address to dial. */
export type NatMap =
  Record<string, { host: string; port: number }> | ((address: string) => { host: string; port: number } | null);

/** Which nodes of a cluster are meant. */
export type NodeRole = 'master' | 'slave' | 'all';

/** A seed of a cluster: a port, a URL or `host:port`, or an object. */
export type ClusterNode =
  string | number | { host?: string | undefined; port?: number | undefined; password?: string | null | undefined };

/** Where a sentinel listens. */
export interface SentinelAddress {
  host: string;
  port: number;
  family?: number | undefined;
}

/** The type of `dnsLookup`. */
export type DNSLookupFunction = (
  hostname: string,
  callback: (error: NodeJS.ErrnoException | null | undefined, address: string, family?: number) => void,
) => void;

/** The type of `resolveSrv`. */
export type DNSResolveSrvFunction = (
  hostname: string,
  callback: (error: NodeJS.ErrnoException | null | undefined, records?: SrvRecord[]) => void,
) => void;

/** An item of `himportFieldsets`. */
export interface HimportFieldset {
  name: string | Buffer;
  fields: readonly RedisValue[];
}

/** Lets each option be left out, or be undefined. */
export type Optional<T> = { [Name in keyof T]?: T[Name] | undefined };

/** The options of a single server's address. */
export interface StandaloneConnectionOptions extends Optional<{
  host: string;
  port: number;
  path: string;
  family: number;
  tls: ConnectionOptions;
  disconnectTimeout: number;
}> {}

/** The options of a Sentinel group. */
export interface SentinelConnectionOptions extends Optional<{
  name: string;
  sentinels: Partial<SentinelAddress>[];
  role: 'master' | 'slave' | 'slave-master';
  tls: ConnectionOptions;
  sentinelUsername: string;
  sentinelPassword: string;
  sentinelTLS: ConnectionOptions;
  enableTLSForSentinelMode: boolean;
  sentinelRetryStrategy: RetryStrategy | null;
  sentinelReconnectStrategy: RetryStrategy | null;
  sentinelCommandTimeout: number;
  sentinelMaxConnections: number;
  preferredSlaves:
    | { ip: string; port: string; prio?: number }
    | { ip: string; port: string; prio?: number }[]
    | ((replicas: { ip: string; port: string; flags?: string }[]) => { ip: string; port: string } | null);
  natMap: NatMap;
  updateSentinels: boolean;
  failoverDetector: boolean;
  connectTimeout: number;
  disconnectTimeout: number;
}> {}

/** The options that do not depend on the kind of deployment. */
export interface CommonRedisOptions extends Optional<{
  username: string;
  password: string;
  db: number;
  connectionName: string;
  keyPrefix: string;
  protocol: 2 | 3;
  replyMapping: ReplyMapping;
  stringNumbers: boolean;
  scripts: Record<string, ScriptDefinition>;
  lazyConnect: boolean;
  connectTimeout: number;
  commandTimeout: number;
  blockingTimeout: number;
  blockingTimeoutGrace: number;
  socketTimeout: number;
  retryStrategy: RetryStrategy | null;
  reconnectOnError: ReconnectOnError | null;
  maxRetriesPerRequest: number | null;
  maxLoadingRetryTime: number;
  enableOfflineQueue: boolean;
  enableReadyCheck: boolean;
  autoResubscribe: boolean;
  autoResendUnfulfilledCommands: boolean;
  enableAutoPipelining: boolean;
  autoPipeliningIgnoredCommands: string[];
  showFriendlyErrorStack: boolean;
  readOnly: boolean;
  monitor: boolean;
  keepAlive: number;
  noDelay: boolean;
  disableClientInfo: boolean;
  clientInfoTag: string;
  himportFieldsets: readonly HimportFieldset[];
  maintNotifications: string;
  maintEndpointType: string;
  maintRelaxedCommandTimeout: number;
  maintRelaxedSocketTimeout: number;
  Connector: new (options: never) => object;
}> {}

/** What `new Redis()` takes. */
export type RedisOptions = CommonRedisOptions & SentinelConnectionOptions & StandaloneConnectionOptions;

/** What `new Cluster()` takes. */
export interface ClusterOptions extends Optional<{
  redisOptions: RedisOptions;
  keyPrefix: string;
  scripts: Record<string, ScriptDefinition>;
  lazyConnect: boolean;
  natMap: NatMap;
  scaleReads: NodeRole | Function;
  subscriberNodeRole: NodeRole;
  maxRedirections: number;
  clusterRetryStrategy: ((times: number, reason?: Error) => number | void | null) | null;
  clusterNodeRetryStrategy: RetryStrategy | null;
  enableOfflineQueue: boolean;
  enableReadyCheck: boolean;
  commandTimeoutIncludesOfflineQueue: boolean;
  retryDelayOnFailover: number;
  retryDelayOnClusterDown: number;
  retryDelayOnTryAgain: number;
  retryDelayOnMoved: number;
  slotsRefreshTimeout: number;
  slotsRefreshInterval: number;
  shardedSubscribers: boolean;
  shardedSubscriberHealthCheckInterval: number | null;
  useSRVRecords: boolean;
  resolveSrv: DNSResolveSrvFunction;
  dnsLookup: DNSLookupFunction;
  enableAutoPipelining: boolean;
  autoPipeliningIgnoredCommands: string[];
  showFriendlyErrorStack: boolean;
  himportFieldsets: readonly HimportFieldset[];
}> {}

/** @internal `protocol` and `autoResendUnfulfilledCommands` have none, since setting them means something here. */
export const REDIS_DEFAULTS: RedisOptions = {
  host: 'localhost',
  port: 6379,
  family: 0,
  db: 0,
  keyPrefix: '',
  role: 'master',
  replyMapping: 'legacy',
  stringNumbers: false,
  lazyConnect: false,
  connectTimeout: 10_000,
  disconnectTimeout: 2000,
  blockingTimeoutGrace: 100,
  retryStrategy: (times) => Math.min(50 * 2 ** (times - 1), 5000) + Math.floor(Math.random() * 200),
  sentinelRetryStrategy: (times) => Math.min(10 * times, 1000),
  reconnectOnError: null,
  maxRetriesPerRequest: 20,
  enableOfflineQueue: true,
  enableReadyCheck: true,
  autoResubscribe: true,
  enableAutoPipelining: false,
  enableTLSForSentinelMode: false,
  readOnly: false,
  noDelay: true,
};

/** @internal */
export const CLUSTER_DEFAULTS: ClusterOptions = {
  clusterRetryStrategy: (times) => Math.min(100 + 2 * times, 2000),
  clusterNodeRetryStrategy: null,
  enableOfflineQueue: true,
  enableReadyCheck: true,
  enableAutoPipelining: false,
  scaleReads: 'master',
  maxRedirections: 16,
};

/**
 * Merges options, of which the first that is not undefined wins.
 * @internal
 */
export function firstOf<T extends object>(...layers: (T | undefined)[]): T {
  const entries = layers.toReversed().flatMap((layer) => Object.entries(layer ?? {}));
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as T;
}

function fromQuery(query: URLSearchParams): RedisOptions {
  const read = (name: string, text: string): unknown => {
    if (/password|username|name$|prefix|path|host/i.test(name)) return text;
    return /^(true|false|null|-?(0|[1-9]\d*))$/.test(text) ? JSON.parse(text) : text;
  };
  return Object.fromEntries([...query].map(([name, text]) => [name, read(name, text)]));
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/**
 * Reads a port, a socket's path, `host:port` or a URL.
 * @internal
 */
export function parseAddress(text: string): RedisOptions {
  if (/^\d+$/.test(text)) return { port: Number(text) };
  if (/^\/(?!\/)/.test(text)) {
    const [path, query] = text.split('?');
    return { ...fromQuery(new URLSearchParams(query)), path };
  }
  const whole = /^[a-z][a-z+]*:\/\//i.test(text) ? text : `redis://${text.replace(/^\/\//, '')}`;
  // A login or a port without a host is no URL to Node.
  const hostless = /^([^/]*\/\/(?:[^/]*@)?)(?=:\d+(?:[/?]|$)|[/?]|$)/;
  const filled = whole.replace(hostless, '$1localhost');
  // The text is left out, since it may hold a password.
  if (!URL.canParse(filled))
    throw new ConfigError('The address is not a URL, a host and port, or the path of a socket.');
  const url = new URL(filled);
  const [query, place] = [fromQuery(url.searchParams), decoded(url.pathname)];
  const isRedis = /^(redis|valkey)s?:$/.test(url.protocol);
  return firstOf<RedisOptions>(
    url.username || url.password ? { username: decoded(url.username), password: decoded(url.password) } : {},
    {
      host: filled === whole ? url.hostname.replace(/^\[|]$/g, '') : undefined,
      port: url.port === '' ? undefined : Number(url.port),
      db: isRedis && place.length > 1 ? Number.parseInt(place.slice(1), 10) : undefined,
      path: !isRedis && place.length > 1 ? place : undefined,
    },
    query,
  );
}

/**
 * The options that the arguments of `new Redis()` come to.
 * @internal
 */
export function redisOptionsOf(args: readonly unknown[], defaults: RedisOptions): RedisOptions {
  const layers = args.map((arg): RedisOptions | undefined => {
    if (arg === undefined || arg === null || arg === '') return undefined;
    if (typeof arg === 'number') return { port: arg };
    if (typeof arg === 'string' || arg instanceof URL) return parseAddress(String(arg));
    if (typeof arg !== 'object') throw new ConfigError(`Invalid argument ${String(arg)}`);
    return arg;
  });
  const secure = args.some(
    (arg) => (typeof arg === 'string' || arg instanceof URL) && /^(redis|valkey)s:/i.test(String(arg)),
  );
  const options = firstOf(...layers, secure ? { tls: true as never } : undefined, defaults);
  for (const name of ['port', 'db'] as const)
    if (typeof options[name] === 'string') options[name] = Number.parseInt(options[name], 10);
  return options;
}
