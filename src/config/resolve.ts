import { getHeapStatistics } from 'node:v8';
import { ConfigError } from '../errors.js';
import { isRecord, refuse } from './checks.js';
import { DEFAULT_PORT, socketEndpoint, type Endpoint } from './endpoint.js';
import type { ClientOptions, CredentialsProvider, TlsOptions, ViewOptions } from './options.js';
import { clientOptions, viewOptions, type Given } from './schema.js';
import type { Access, PoolSettings, SentinelSettings, Settings, ViewSettings } from './settings.js';
import { combineSignals } from './signals.js';
import { parseUrl, type ParsedUrl } from './url.js';

const MIB = 1024 * 1024;

const DEFAULT_VIEW: ViewSettings = {
  timeout: 5000,
  readFrom: 'primary',
  idempotent: false,
  keyPrefix: undefined,
  strings: 'string',
  integers: 'number',
  signal: undefined,
  cache: true,
};

type Login = Pick<Given, 'username' | 'password' | 'credentials'>;

function extendView(parent: ViewSettings, given: ReturnType<typeof viewOptions>): ViewSettings {
  const prefix = given.keyPrefix?.length ? Buffer.from(given.keyPrefix) : undefined;
  return {
    timeout: given.timeout ?? parent.timeout,
    readFrom: given.readFrom ?? parent.readFrom,
    idempotent: given.idempotent ?? parent.idempotent,
    keyPrefix: prefix && parent.keyPrefix ? Buffer.concat([parent.keyPrefix, prefix]) : (prefix ?? parent.keyPrefix),
    strings: given.strings ?? parent.strings,
    integers: given.integers ?? parent.integers,
    signal: combineSignals(parent.signal, given.signal),
    cache: given.cache ?? parent.cache,
  };
}

/** The settings of a view made from `parent`. */
export function resolveView(parent: ViewSettings, options: ViewOptions): ViewSettings {
  return extendView(parent, viewOptions(options, ''));
}

function noAddress(reason: string): never {
  throw new ConfigError(
    `${reason} Pass a URL, or one of url, host, path, cluster.nodes, sentinel.nodes and masterReplica.nodes.`,
  );
}

// Groups merge option by option. An undefined value replaces nothing, but its key stays to be checked.
function merge(base: Record<string, unknown>, overrides: Record<string, unknown>): Record<string, unknown> {
  const merged: Record<string, unknown> = Object.assign(Object.create(null), base);
  for (const [key, value] of Object.entries(overrides)) {
    const old = merged[key];
    if (isRecord(old) && isRecord(value) && key !== 'secureContext') merged[key] = merge(old, value);
    else if (key === 'tls' && value === true && isRecord(old)) continue;
    else merged[key] = value === undefined ? old : value;
  }
  return merged;
}

function gather(target: unknown, overrides: unknown): Record<string, unknown> {
  if (target === undefined || target === null || target === '') noAddress('The URL is undefined or empty.');
  if (target instanceof Promise) throw new ConfigError('The options are a promise. Await them first.');
  const base = typeof target === 'string' || target instanceof URL ? { url: target } : target;
  if (!isRecord(base)) refuse('The first argument', 'a URL or an object of options');
  if (overrides === undefined) return base;
  return isRecord(overrides) ? merge(base, overrides) : refuse('The second argument', 'an object of options');
}

function locate(given: Given, url: ParsedUrl | undefined, raw: object): Pick<Settings, 'topology' | 'seeds'> {
  const { cluster, sentinel, masterReplica, host, port, path } = given;
  const kinds = Object.entries({ sentinel: sentinel ?? url?.sentinel, cluster, masterReplica }).filter(([, on]) => on);
  if (kinds.length > 1) {
    throw new ConfigError(`${kinds.map(([name]) => name).join(' and ')} exclude each other. Keep one.`);
  }
  if (sentinel && !sentinel.nodes && !url?.sentinel) refuse('sentinel.nodes', 'set');
  if (masterReplica && !masterReplica.nodes) refuse('masterReplica.nodes', 'set');

  const tcp = url?.seeds ?? ((host ?? port) ? [{ host: host ?? 'localhost', port: port ?? DEFAULT_PORT }] : undefined);
  const [first, second] = Object.entries({
    'sentinel.nodes': sentinel?.nodes,
    'cluster.nodes': cluster ? cluster.nodes : undefined,
    'masterReplica.nodes': masterReplica?.nodes,
    path: path === undefined ? undefined : [socketEndpoint(path)],
    [url ? 'the URL' : 'host or port']: tcp,
  }).filter((entry): entry is [string, Endpoint[]] => entry[1] !== undefined);
  if (first && second) throw new ConfigError(`Both ${first[0]} and ${second[0]} say where to connect. Keep one.`);

  // An unset environment variable must not turn into localhost.
  const unset = ['url', 'host'].find((name) => name in raw);
  if (unset && !url && !host && (tcp || !first)) noAddress(`${unset} is undefined.`);
  const seeds = first?.[1] ?? noAddress('The options hold no address.');

  if (sentinel ?? url?.sentinel) return { topology: 'sentinel', seeds };
  if (masterReplica) return { topology: 'master-replica', seeds };
  if (cluster === false && seeds.length > 1) refuse('With cluster: false, the URL', 'for one host');
  return { topology: cluster ? 'cluster' : cluster === false ? 'standalone' : 'detect', seeds };
}

function toProvider({ username, password, credentials }: Login, prefix: string): CredentialsProvider | undefined {
  if (credentials && password) {
    throw new ConfigError(`${prefix}credentials and a fixed password, in the options or the URL, exclude each other.`);
  }
  if (!username) return credentials ?? (password ? () => ({ password }) : undefined);
  if (!credentials) return () => ({ username, password: password ?? '' });
  return async () => {
    const provided = await credentials();
    return isRecord(provided) && !provided.username ? { ...provided, username } : provided;
  };
}

function resolveAccess(given: Given, url: ParsedUrl | undefined): Access {
  if (url?.tls && given.tls === false) {
    throw new ConfigError('The URL asks for TLS, but tls is false. Remove tls, or use redis://.');
  }
  const lone = url?.loneCredential;
  const loneIsUsername = Boolean(given.password || given.credentials);
  const login = {
    username: url?.username ?? (loneIsUsername ? lone : undefined) ?? given.username,
    password: url?.password ?? (loneIsUsername ? undefined : lone) ?? given.password,
    credentials: given.credentials,
  };
  return { credentials: toProvider(login, ''), tls: given.tls || (url?.tls ? {} : undefined) };
}

function resolveSentinel(given: Given, url: ParsedUrl | undefined, dataTls: TlsOptions | undefined): SentinelSettings {
  const sentinel = given.sentinel ?? {};
  const login = {
    username: url?.sentinel?.username ?? sentinel.username,
    password: url?.sentinel?.password ?? sentinel.password,
    credentials: sentinel.credentials,
  };
  return {
    master: url?.sentinel?.master ?? sentinel.master ?? refuse('sentinel.master', "set to the group's name"),
    access: { credentials: toProvider(login, 'sentinel.'), tls: (sentinel.tls ?? dataTls) || undefined },
    pollInterval: sentinel.pollInterval ?? 2000,
    failoverHold: sentinel.failoverHold ?? 3000,
  };
}

function resolvePool(pool: Given['pool'] = {}): PoolSettings {
  const { minIdle = 0, maxActive = Math.max(64, minIdle), maxIdle = Math.max(8, minIdle), maxWait = -1 } = pool;
  if (minIdle > Math.min(maxIdle, maxActive)) refuse('pool.minIdle', 'at most pool.maxIdle and pool.maxActive');
  const evictionInterval = Math.max(0, pool.timeBetweenEvictionRuns ?? 30_000);
  return { maxActive, maxIdle, minIdle, maxWait: maxWait < 0 ? undefined : maxWait, evictionInterval };
}

function resolveReconnect(reconnect: Given['reconnect'] = {}): Settings['reconnect'] {
  const { minDelay = Math.min(25, reconnect.maxDelay ?? 25), maxDelay = Math.max(1000, minDelay) } = reconnect;
  return minDelay <= maxDelay ? { minDelay, maxDelay } : refuse('reconnect.minDelay', 'at most reconnect.maxDelay');
}

function resolveQueue(queue: Given['queue'] = {}): Settings['queue'] {
  // The limit counts the young generation, up to 192 MiB, where nothing that waits can stay.
  const limit = getHeapStatistics().heap_size_limit;
  const heap = Math.max(limit - 192 * MIB, limit / 4);
  return {
    maxCommands: queue.maxCommands ?? Math.min(1_000_000, Math.floor(heap / 4096)),
    maxBytes: queue.maxBytes ?? Math.min(512 * MIB, Math.floor(heap / 8)),
  };
}

/** Checks what `connect` was given and fills in the defaults. Throws `ConfigError`, and dials nothing. */
export function resolveSettings(target: string | URL | ClientOptions, overrides?: ClientOptions): Settings {
  const raw = gather(target, overrides);
  const explicit = clientOptions(raw, '');
  const url = explicit.url === undefined ? undefined : parseUrl(explicit.url);
  const given = { ...clientOptions(url?.options ?? {}, ''), ...explicit };

  const { topology, seeds } = locate(given, url, raw);
  const database = url?.database ?? given.database ?? 0;
  if (given.cache && given.protocol === 2) throw new ConfigError('cache needs RESP3. Remove protocol: 2, or cache.');
  const unsent =
    (['cache', 'clientName', 'zone'] as const).find((name) => given[name]) ?? (given.protocol === 3 && 'protocol: 3');
  if (given.handshake === 'minimal' && unsent)
    throw new ConfigError(`${unsent} needs the full handshake. Remove it, or handshake: 'minimal'.`);

  const access = resolveAccess(given, url);
  const { maxRedirects = 16, refresh = {} } = given.cluster || {};
  const cache = given.cache === true ? {} : given.cache;
  return {
    topology,
    seeds,
    access,
    database,
    clientName: given.clientName || undefined,
    protocol: given.protocol ?? 3,
    handshake: given.handshake,
    connectTimeout: given.connectTimeout ?? 3000,
    shutdownTimeout: given.shutdownTimeout ?? Infinity,
    cluster: {
      maxRedirects,
      refreshPeriod: refresh.period === false ? Infinity : (refresh.period ?? 30_000),
      dynamicSources: refresh.dynamicSources ?? true,
    },
    sentinel: topology === 'sentinel' ? resolveSentinel(given, url, access.tls) : undefined,
    mapAddress: given.addressMap ?? ((announced) => announced),
    zone: given.zone,
    reconnect: resolveReconnect(given.reconnect),
    pool: resolvePool(given.pool),
    queue: resolveQueue(given.queue),
    cache: cache ? { maxEntries: 10_000, maxBytes: 64 * MIB, ttl: 300_000, ...cache } : undefined,
    view: extendView(DEFAULT_VIEW, { ...given, cache: true }),
  };
}
