import { addressMap } from './address-map.js';
import {
  anyDuration,
  callable,
  type Check,
  durationFromZero,
  filledText,
  flag,
  group,
  isBytes,
  isRecord,
  limit,
  oneOf,
  or,
  positiveDuration,
  refuse,
  satisfying,
  text,
  wholeNumber,
} from './checks.js';
import {
  DEFAULT_PORT,
  DEFAULT_SENTINEL_PORT,
  formatEndpoint,
  parseEndpoint,
  parseHost,
  parsePort,
  type Endpoint,
} from './endpoint.js';
import { CLIENT_ADVICE, CLUSTER_ADVICE, SENTINEL_ADVICE } from './foreign-names.js';
import type { ClientOptions, CredentialsProvider, TlsOptions, ViewOptions } from './options.js';

// The type and range of each option on its own. Defaults, and rules that span options, are in resolve.ts.

type ChecksFor<Options> = Record<keyof Options, Check<unknown>>;

const host: Check<string> = (value, name) => parseHost(text(value, name).trim(), name);
const hostAndPort = group({ host, port: parsePort });

function node(value: unknown, defaultPort: number, name: string): Endpoint {
  if (typeof value === 'string') return parseEndpoint(value, defaultPort, name);
  if (!isRecord(value)) refuse(name, '"host:port" or { host, port }');
  const given = hostAndPort(value, name);
  return { host: given.host ?? refuse(`${name}.host`, 'set'), port: given.port ?? defaultPort };
}

export function nodeList(defaultPort: number): Check<Endpoint[]> {
  return (value, name) => {
    const items = typeof value === 'string' ? value.split(',').filter((item) => item.trim() !== '') : value;
    if (!Array.isArray(items) || items.length === 0) refuse(name, 'a list of at least one "host:port"');
    const nodes = Array.from(items, (item, index) => node(item, defaultPort, `${name}[${index}]`));
    return [...new Map(nodes.map((endpoint) => [formatEndpoint(endpoint), endpoint])).values()];
  };
}

function isPem(value: unknown): boolean {
  return typeof value === 'string' ? value.includes('-----BEGIN') : isBytes(value) || isRecord(value);
}

const pem = satisfying(
  (value) => [value].flat().every(isPem),
  'PEM text or a Buffer. To give a path, use tls.certificates with certificatesFromFiles()',
);
const tlsVersion = oneOf('TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3');
const anObject = satisfying((value) => typeof value === 'object' && value !== null, 'an object');

const tlsGroup = group({
  ca: pem,
  cert: pem,
  key: pem,
  crl: pem,
  passphrase: text,
  pfx: satisfying((value) => isBytes(value) || Array.isArray(value), 'a Buffer'),
  ciphers: filledText,
  minVersion: tlsVersion,
  maxVersion: tlsVersion,
  secureContext: anObject,
  rejectUnauthorized: flag,
  checkServerIdentity: callable(),
  servername: (value, name) => (typeof value === 'function' ? callable()(value, name) : filledText(value, name)),
  certificates: callable(),
} satisfies ChecksFor<TlsOptions>);

const CONTEXT_OPTIONS = ['ca', 'cert', 'pfx', 'crl', 'ciphers', 'minVersion', 'maxVersion', 'certificates'] as const;

function tls(value: unknown, name: string): TlsOptions | false {
  if (typeof value === 'boolean') return value && {};
  if (!isRecord(value)) refuse(name, 'true, false or an object');
  const options = tlsGroup(value, name) as TlsOptions;
  if (!options.certificates && !options.cert !== !options.key) refuse(`${name}.cert and ${name}.key`, 'set together');
  // Node would ignore these without a word.
  const overruled = options.secureContext && CONTEXT_OPTIONS.find((each) => options[each] !== undefined);
  if (overruled) refuse(`${name}.${overruled}`, `left out when ${name}.secureContext is given`);
  // Keeps a private key and its passphrase out of logs.
  return Object.defineProperty(options, Symbol.for('nodejs.util.inspect.custom'), { value: () => '[TLS options]' });
}

function poolSize(least: number): Check<number> {
  return (value, name) => {
    if (value === Infinity || (typeof value === 'number' && value < 0)) return Infinity;
    if (Number.isInteger(value) && Number(value) >= least) return Number(value);
    return refuse(name, `a whole number from ${least} up, or negative for no limit`);
  };
}

const login = { username: text, password: text, credentials: callable<CredentialsProvider>(), tls };

const commandOptions = {
  timeout: positiveDuration,
  readFrom: oneOf(
    'primary',
    'primary-preferred',
    'replica',
    'replica-preferred',
    'any',
    'lowest-latency',
    'zone-affinity',
  ),
  idempotent: flag,
  keyPrefix: satisfying<string | Uint8Array>(
    (value) => typeof value === 'string' || isBytes(value),
    'a string or a Buffer',
  ),
  strings: oneOf('string', 'buffer'),
  integers: oneOf('number', 'bigint'),
};

export const viewOptions = group({
  ...commandOptions,
  signal: satisfying<AbortSignal>(
    (value) => typeof (value as AbortSignal | null)?.aborted === 'boolean' && 'addEventListener' in (value as object),
    'an AbortSignal',
  ),
  cache: flag,
} satisfies ChecksFor<ViewOptions>);

export const clientOptions = group(
  {
    url: (value, name) => (value instanceof URL ? value.href : filledText(value, name)),
    host,
    port: parsePort,
    path: filledText,
    database: wholeNumber(0),
    ...login,
    ...commandOptions,
    clientName: satisfying<string>(
      (value) => typeof value === 'string' && /^[!-~]*$/.test(value),
      'ASCII text without spaces, as the server demands',
    ),
    protocol: satisfying<2 | 3>((value) => value === 2 || value === 3, '2 or 3'),
    handshake: oneOf('full', 'minimal'),
    connectTimeout: positiveDuration,
    shutdownTimeout: or(durationFromZero, Infinity),
    cluster: or(
      group(
        {
          nodes: nodeList(DEFAULT_PORT),
          maxRedirects: wholeNumber(0),
          refresh: group({ period: or(positiveDuration, false), dynamicSources: flag }),
        },
        CLUSTER_ADVICE,
      ),
      false,
    ),
    sentinel: group(
      {
        master: filledText,
        nodes: nodeList(DEFAULT_SENTINEL_PORT),
        ...login,
        pollInterval: positiveDuration,
        failoverHold: durationFromZero,
      },
      SENTINEL_ADVICE,
    ),
    masterReplica: group({ nodes: nodeList(DEFAULT_PORT) }),
    addressMap,
    zone: filledText,
    reconnect: group({ minDelay: positiveDuration, maxDelay: positiveDuration }),
    pool: group({
      maxActive: poolSize(1),
      maxIdle: poolSize(0),
      minIdle: wholeNumber(0),
      maxWait: anyDuration,
      timeBetweenEvictionRuns: anyDuration,
    }),
    queue: group({ maxCommands: limit, maxBytes: limit }),
    cache: or(group({ maxEntries: limit, maxBytes: limit, ttl: positiveDuration }), true, false),
  } satisfies ChecksFor<ClientOptions>,
  CLIENT_ADVICE,
);

/** The options that were given, each in its internal form. */
export type Given = ReturnType<typeof clientOptions>;
