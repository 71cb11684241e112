import { isRecord } from '../config/checks.js';
import {
  DEFAULT_PORT,
  DEFAULT_SENTINEL_PORT,
  formatEndpoint,
  parseEndpoint,
  parseHost,
  parsePort,
} from '../config/endpoint.js';
import type { ClientOptions, PoolOptions, ReadFrom } from '../config/options.js';
import { resolveSettings } from '../config/resolve.js';
import { didYouMean } from '../config/suggest.js';
import { parseUrl, type ParsedUrl } from '../config/url.js';
import { ConfigError } from '../errors.js';
import { refuseDoubtfulAddress } from './address-doubts.js';
import type { Environment } from './environment.js';
import { bindRedisKeys, NODE_LISTS, POOL_PREFIXES } from './keys.js';
import { createExpander } from './placeholders.js';
import { reject, squash, type Configuration } from './property.js';
import { bundleOptions } from './ssl-bundle.js';
import { Values } from './values.js';

const READ_FROM: Record<string, ReadFrom> = {
  upstream: 'primary',
  master: 'primary',
  primary: 'primary',
  'upstream-preferred': 'primary-preferred',
  'master-preferred': 'primary-preferred',
  'primary-preferred': 'primary-preferred',
  replica: 'replica',
  slave: 'replica',
  'any-replica': 'replica',
  'replica-preferred': 'replica-preferred',
  'slave-preferred': 'replica-preferred',
  'lowest-latency': 'lowest-latency',
  nearest: 'lowest-latency',
  any: 'any',
};

function readFrom(text: string, name: string): ReadFrom {
  const known = Object.keys(READ_FROM);
  const match = known.find((choice) => squash(choice) === squash(text));
  if (match) return READ_FROM[match]!;
  const problem = /^(subnet|regex):/i.test(text) ? 'cannot choose by subnet or regex' : 'has an unknown value';
  throw new ConfigError(`${name} ${problem}.${didYouMean(text, known)}`);
}

function blame<T>(subject: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`${subject}: ${error.message}`) : error;
  }
}

function nodes(values: Values, key: (typeof NODE_LISTS)[number], defaultPort: number): string[] | undefined {
  return values.list(key, (text, name) => formatEndpoint(parseEndpoint(text, defaultPort, name)));
}

// Spring's order: Sentinel, cluster, master-replica. Undefined where there is no list of nodes.
function listedTopology(values: Values): ClientOptions | undefined {
  const master = values.text('sentinel.master');
  const sentinels = nodes(values, 'sentinel.nodes', DEFAULT_SENTINEL_PORT);
  if (master && sentinels) {
    const login = { username: values.text('sentinel.username'), password: values.secret('sentinel.password') };
    return { sentinel: { master, nodes: sentinels, ...login } };
  }
  if (master) reject(values.origin('sentinel.master')!, 'needs sentinel.nodes beside it.');
  if (sentinels) reject(values.origin('sentinel.nodes')!, 'needs sentinel.master beside it.');

  const seeds = nodes(values, 'cluster.nodes', DEFAULT_PORT);
  if (seeds) {
    const period = values.duration('lettuce.cluster.refresh.period');
    const refresh = {
      period: period !== undefined && period <= 0 ? (false as const) : period,
      dynamicSources: values.boolean('lettuce.cluster.refresh.dynamic-refresh-sources'),
    };
    return { cluster: { nodes: seeds, maxRedirects: values.integer('cluster.max-redirects'), refresh } };
  }
  const members = nodes(values, 'masterreplica.nodes', DEFAULT_PORT);
  return members && { masterReplica: { nodes: members } };
}

function standalone(values: Values): ClientOptions {
  const host = values.convert('host', parseHost);
  // Spring's default host is for a key that is left out. A blank one is more likely a variable that is not set.
  const blank = (['url', 'host', ...NODE_LISTS] as const).map((key) => values.origin(key)).find(Boolean);
  if (host === undefined && blank) reject(blank, 'is blank, and nothing else says where to connect.');
  return { host: host ?? 'localhost', port: values.convert('port', parsePort) };
}

function addressAndLogin(values: Values, url: ParsedUrl | undefined): ClientOptions {
  const topology = listedTopology(values);
  const database = url?.database ?? values.integer('database');
  if (!url) {
    const login = { username: values.text('username'), password: values.secret('password') };
    return { ...(topology ?? standalone(values)), database, ...login };
  }
  if (!topology) return { url: values.text('url'), database };
  return { ...topology, database, username: url.username, password: url.password ?? url.loneCredential };
}

function pool(values: Values): PoolOptions {
  const prefixes = POOL_PREFIXES.filter((prefix) => values.boolean(`${prefix}.enabled`) !== false);
  if (values.text('client-type')?.toLowerCase() === 'jedis') {
    prefixes.sort((a, b) => Number(b === 'jedis.pool') - Number(a === 'jedis.pool'));
  }
  const first = (read: (prefix: (typeof POOL_PREFIXES)[number]) => number | undefined): number | undefined =>
    prefixes.map(read).find((value) => value !== undefined);
  // A service with 0 still runs, because Lettuce sends ordinary commands past the pool.
  const maxActive = first((prefix) => values.integer(`${prefix}.max-active`)) || undefined;
  const maxIdle = first((prefix) => values.integer(`${prefix}.max-idle`));
  const minIdle = first((prefix) => values.integer(`${prefix}.min-idle`));
  const ceilings = [maxActive, maxIdle].filter((size): size is number => size !== undefined && size >= 0);
  return {
    maxActive,
    maxIdle,
    // Java's pool lowers min-idle rather than refuse it.
    minIdle: minIdle && Math.max(0, Math.min(minIdle, ...ceilings)),
    maxWait: first((prefix) => values.duration(`${prefix}.max-wait`)),
    timeBetweenEvictionRuns: first((prefix) => values.duration(`${prefix}.time-between-eviction-runs`)),
  };
}

function withoutUnset(options: object): object {
  const entries = Object.entries(options).map(([key, value]) => [key, isRecord(value) ? withoutUnset(value) : value]);
  return Object.fromEntries(
    entries.filter(([, value]) => value !== undefined && !(isRecord(value) && Object.keys(value).length === 0)),
  );
}

/** Binds the sources and the environment to checked client options. `input` names them in errors. */
export function toOptions(
  { documents, unread }: Configuration,
  environment: Environment,
  input: string,
  { ignoreUnknownKeys = false, ignoreUnreadSources = false },
): ClientOptions {
  const properties = bindRedisKeys(documents, environment, ignoreUnknownKeys);
  const expand = createExpander(documents, environment);
  refuseDoubtfulAddress({ documents, unread: ignoreUnreadSources ? [] : unread }, properties, expand);
  if (properties.size === 0) {
    throw new ConfigError(`No spring.data.redis settings are in ${input}. Check the keys and the active profiles.`);
  }
  const values = new Values(properties, expand);
  const url = values.convert('url', (text, name) => blame(name, () => parseUrl(text)));

  // A bundle turns TLS on unless ssl.enabled says otherwise, and rediss:// does so whatever ssl.enabled says.
  const bundle = values.text('ssl.bundle');
  const secure = url?.tls || (values.boolean('ssl.enabled') ?? bundle !== undefined);
  const sources = [...documents, environment.variables, ...environment.overrides];
  const tls = secure && bundle ? bundleOptions(bundle, values.origin('ssl.bundle')!, sources, expand) : true;

  const options: ClientOptions = withoutUnset({
    ...addressAndLogin(values, url),
    tls: secure ? tls : undefined,
    clientName: values.text('client-name'),
    timeout: values.limit('timeout'),
    connectTimeout: values.limit('connect-timeout'),
    shutdownTimeout: values.limit('lettuce.shutdown-timeout'),
    readFrom: values.convert('lettuce.read-from', readFrom),
    pool: pool(values),
  } satisfies ClientOptions);
  blame(`The Redis settings in ${input} do not work`, () => resolveSettings(options));
  return options;
}
