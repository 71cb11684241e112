import { isIPv6 } from 'node:net';
import { type AddressMap, type ClientOptions, ConfigError, type TlsOptions } from '../index.js';
import type { Changes } from './lifecycle.js';
import type { LinkOptions } from './link.js';
import { type ClusterOptions, type NatMap, REDIS_DEFAULTS, type RedisOptions } from './options.js';

// Turns ioredis's options into the client's. One that cannot be honoured is refused where going on without it could
// reach the wrong server or weaken security, and is otherwise warned of.

type Rule = [names: string, instead: string, harmless?: (value: unknown) => boolean];

const isFalse = (value: unknown): boolean => value === false;
const isTrue = (value: unknown): boolean => value === true;

const WARNED: Rule[] = [
  ['family', 'both IPv4 and IPv6 addresses of a host are tried', (value) => Number(value) === 0],
  ['keepAlive', 'TCP keep-alive is always on, after 5 s'],
  ['noDelay', "Nagle's algorithm is always off", isTrue],
  ['socketTimeout sentinelCommandTimeout', 'a silent connection is noticed and replaced without it'],
  ['shardedSubscriberHealthCheckInterval', 'a silent connection is noticed and replaced without it'],
  ['connectionName', 'the server takes only ASCII without spaces', (value) => /^[!-~]*$/.test(String(value))],
  ['commandTimeoutIncludesOfflineQueue', 'commandTimeout always counts from the call', isTrue],
  ['disableClientInfo', 'connections give their library as slotwise', isFalse],
  ['maxLoadingRetryTime', 'a server that is loading is asked again at short intervals'],
  ['himportFieldsets', 'call HIMPORT PREPARE yourself'],
  ['maintNotifications', 'maintenance notifications are not asked for', (value) => value === 'disabled'],
  [
    'maintEndpointType maintRelaxedCommandTimeout maintRelaxedSocketTimeout',
    'maintenance notifications are not asked for',
  ],
  ['preferredSlaves', 'any healthy replica serves reads'],
  ['sentinelReconnectStrategy sentinelMaxConnections', 'the client keeps its own connections to the sentinels'],
  ['updateSentinels', 'new sentinels are always learnt of', isTrue],
  ['failoverDetector', 'failovers are always followed', isTrue],
  ['scaleReads', 'a function is not called, and primaries serve reads', (value) => typeof value !== 'function'],
  ['subscriberNodeRole', 'subscriptions go to a primary', (value) => value !== 'slave'],
  ['dnsLookup', "names are resolved by Node on every dial, and TLS checks a node's name"],
  ['slotsRefreshTimeout', 'a node that is slow to give the slot map is passed over without it'],
  [
    'retryDelayOnFailover retryDelayOnClusterDown retryDelayOnTryAgain retryDelayOnMoved',
    'commands wait in order, and go on as soon as their slot is served',
  ],
];

const REFUSED: Rule[] = [
  ['Connector', 'give an address, or `natMap`'],
  ['useSRVRecords', 'resolve the records first, and give their nodes', isFalse],
];

/** Those that Node's `tls.connect` ignores, or that only tune it. The client refuses any other that it lacks. */
const IDLE_TLS =
  /^(requestCert|agent|honorCipherOrder|session|sessionTimeout|ALPNProtocols|timeout|enableTrace|family)$/;

const warned = new Set<string>();

function warn(name: string, instead: string): void {
  if (warned.has(name)) return;
  warned.add(name);
  const message = `slotwise/ioredis does not apply the option ${name}: ${instead}.`;
  process.emitWarning(message, { code: 'SLOTWISE_IOREDIS_OPTION' });
}

/** @internal */
export function checkOptions(options: RedisOptions | ClusterOptions): void {
  const broken = (rules: Rule[]): [string, string][] =>
    rules.flatMap(([names, instead, harmless]) =>
      names.split(' ').flatMap((name): [string, string][] => {
        const value: unknown = options[name as keyof typeof options];
        return value === undefined || value === null || harmless?.(value) ? [] : [[name, instead]];
      }),
    );
  for (const [name, instead] of broken(REFUSED))
    throw new ConfigError(`slotwise/ioredis cannot honour the option ${name}: ${instead}.`);
  for (const [name, instead] of broken(WARNED)) warn(name, instead);
  const { protocol, replyMapping = 'legacy' } = options as RedisOptions;
  if (replyMapping !== 'legacy' && replyMapping !== 'resp3')
    throw new ConfigError("replyMapping must be 'legacy' or 'resp3'.");
  if (replyMapping === 'resp3' && protocol === 2)
    throw new ConfigError("replyMapping 'resp3' is only supported with protocol 3.");
}

/** @internal */
export function addressOf({ host, port }: { host?: string | undefined; port?: number | undefined }): string {
  return `${isIPv6(host ?? '') ? `[${host}]` : host}:${port}`;
}

function tlsOf(given: unknown, name: string): TlsOptions | false {
  if (!given || given === true) return given === true && {};
  if (typeof given === 'string' || 'profile' in (given as object))
    throw new ConfigError(`slotwise/ioredis has no TLS profiles: give the provider's certificate as ${name}.ca.`);
  const kept = Object.entries(given).filter(([key, value]) => {
    if (value === undefined || value === null || key === 'host' || key === 'port') return false;
    if (IDLE_TLS.test(key)) warn(`${name}.${key}`, 'the connection is made without it');
    return !IDLE_TLS.test(key) && value !== '';
  });
  return Object.fromEntries(kept);
}

function addressMapOf(natMap: NatMap | undefined): AddressMap | undefined {
  if (!natMap) return undefined;
  return (address) => {
    const announced = address.replace(/[[\]]/g, '');
    const target = typeof natMap === 'function' ? natMap(announced) : natMap[announced];
    return target ? addressOf(target) : undefined;
  };
}

function positive(value: unknown): number | undefined {
  return Number(value) > 0 ? Math.min(Number(value), 2 ** 31 - 1) : undefined;
}

function linkOptions(options: RedisOptions, changes: Changes, own: ClientOptions, pinned?: string): LinkOptions {
  const native = options.replyMapping === 'resp3';
  const protocol = changes.protocol ?? options.protocol ?? (native ? 3 : 2);
  // Read for every connection, since programs renew a token by setting `options.password`.
  const credentials = (): { username: string | undefined; password: string } =>
    changes.login ?? { username: options.username || undefined, password: String(options.password ?? '') };
  const hasLogin = changes.login ?? (options.password || (options.username && options.username !== 'default'));
  return {
    client: {
      credentials: hasLogin ? credentials : undefined,
      protocol,
      tls: tlsOf(options.tls, 'tls'),
      connectTimeout: positive(options.connectTimeout) ?? 2 ** 31 - 1,
      shutdownTimeout: positive(options.disconnectTimeout) ?? 0,
      idempotent: options.autoResendUnfulfilledCommands === true,
      // As in ioredis, a bulk load is not refused: `maxRetriesPerRequest` bounds what gathers during an outage.
      queue: own.cluster ? undefined : { maxCommands: Infinity, maxBytes: Infinity },
      ...own,
    },
    dialect: { protocol, native: native && protocol === 3, stringNumbers: Boolean(options.stringNumbers) },
    commandTimeout: positive(options.commandTimeout),
    pinned,
    readyCheck: options.enableReadyCheck !== false,
    name: changes.name ?? options.connectionName ?? undefined,
    tag: options.clientInfoTag,
  };
}

/** @internal */
export function redisLinkOptions(options: RedisOptions, changes: Changes): LinkOptions {
  const database = changes.db ?? (options.db || 0);
  if (!options.sentinels) {
    const { path, tls, retryStrategy } = options;
    const place = { host: tls?.host || options.host || 'localhost', port: tls?.port ?? options.port ?? 6379 };
    // A cluster's replica serves reads to a client that knows the cluster, and has pinned it.
    const pinned = (changes.readOnly ?? options.readOnly) && !path ? addressOf(place) : undefined;
    // The client's own pauses come on top of the strategy's, so they are kept short.
    const reconnect = { minDelay: 5, maxDelay: retryStrategy === REDIS_DEFAULTS.retryStrategy ? 1000 : 100 };
    const cluster = pinned === undefined ? false : undefined;
    return linkOptions(options, changes, { ...(path ? { path } : place), database, cluster, reconnect }, pinned);
  }
  if (options.sentinels.length === 0) throw new ConfigError('Requires at least one sentinel to connect to.');
  if (!options.name) throw new ConfigError('Requires the name of master.');
  if (options.tls && !options.enableTLSForSentinelMode) warn('tls', 'under Sentinel it needs enableTLSForSentinelMode');
  const readFrom = ({ master: 'primary', slave: 'replica', 'slave-master': 'replica-preferred' } as const)[
    options.role ?? 'master'
  ];
  if (readFrom === undefined) throw new ConfigError("role must be 'master', 'slave' or 'slave-master'.");
  return linkOptions(options, changes, {
    database,
    readFrom,
    tls: Boolean(options.enableTLSForSentinelMode) && tlsOf(options.tls, 'tls'),
    addressMap: addressMapOf(options.natMap),
    sentinel: {
      master: options.name,
      nodes: options.sentinels.map(({ host, port }) => ({ host: host ?? 'localhost', port: port ?? 26_379 })),
      username: options.sentinelUsername || undefined,
      password: options.sentinelPassword || undefined,
      tls: tlsOf(options.sentinelTLS, 'sentinelTLS'),
    },
  });
}

/** @internal */
export function clusterLinkOptions(
  seeds: readonly RedisOptions[],
  options: ClusterOptions,
  connection: RedisOptions,
  changes: Changes,
): LinkOptions {
  const { scaleReads = 'master' } = options;
  if (seeds.length === 0) throw new ConfigError('`startupNodes` should contain at least one node.');
  const readFrom = ({ master: 'primary', slave: 'replica-preferred', all: 'any' } as const)[
    typeof scaleReads === 'function' ? 'master' : scaleReads
  ];
  if (readFrom === undefined)
    throw new ConfigError(
      `Invalid option scaleReads "${scaleReads}". Expected "all", "master", "slave" or a custom function`,
    );
  if (seeds.some(({ password }) => password !== undefined && (password || '') !== (connection.password || '')))
    throw new ConfigError('slotwise/ioredis cannot honour a password for each node: all must have the same.');
  return linkOptions(connection, changes, {
    database: Number(connection.db) || 0,
    readFrom,
    addressMap: addressMapOf(options.natMap),
    pool: { maxActive: Infinity },
    cluster: {
      nodes: seeds.map(({ host, port }) => ({ host: host || '127.0.0.1', port: port ?? 6379 })),
      maxRedirects: options.maxRedirections,
      refresh: { period: positive(options.slotsRefreshInterval) },
    },
  });
}
