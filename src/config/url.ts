import { ConfigError } from '../errors.js';
import { DEFAULT_PORT, DEFAULT_SENTINEL_PORT, socketEndpoint, type Endpoint } from './endpoint.js';
import type { ClientOptions } from './options.js';
import { nodeList } from './schema.js';
import { didYouMean } from './suggest.js';
import { CLIENT_ADVICE } from './foreign-names.js';

// WHATWG URL cannot read several hosts, and its errors hold the input. No error here quotes any part of the URL,
// because an unescaped password can spill into every part.

/** What a URL says. */
export interface ParsedUrl {
  seeds: Endpoint[];
  tls: boolean;
  username?: string | undefined;
  password?: string | undefined;
  /** The `x` of `redis://x@host`: a password to redis-cli and Spring, a username to others. */
  loneCredential?: string | undefined;
  database?: number | undefined;
  sentinel?: { master: string; username: string | undefined; password: string | undefined };
  /** From the query, not checked yet. */
  options: Pick<ClientOptions, 'clientName' | 'timeout' | 'connectTimeout' | 'protocol' | 'readFrom'>;
}

const PARTS = /^([a-z][a-z+-]*):\/\/([^/?#]*)([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is;
const TCP_SCHEME = /^(?:redis|valkey)(s?)([+-]sentinel)?$/;
const SOCKET_SCHEME = /^(?:unix|(?:redis|valkey)[+-](?:unix|socket))$/;
const QUERY_NAMES = [
  'db',
  'database',
  'username',
  'password',
  'clientName',
  'timeout',
  'connectTimeout',
  'protocol',
  'readFrom',
  'sentinelMasterId',
  'sentinelUsername',
  'sentinelPassword',
] as const;

type Query = Partial<Record<(typeof QUERY_NAMES)[number], string>>;

function malformed(problem: string): never {
  throw new ConfigError(`The URL ${problem}`);
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return malformed('has a "%" that does not start a UTF-8 escape. Write a percent sign as %25.');
  }
}

function parseQuery(text: string): Query {
  const query: Query = {};
  for (const pair of text.split('&').filter(Boolean)) {
    const [typed = '', ...value] = pair.split('=');
    const name = QUERY_NAMES.find((known) => known.toLowerCase() === typed.replace(/[-_]/g, '').toLowerCase());
    if (/^(ssl|tls)/i.test(typed)) malformed('cannot set TLS in its query. Use rediss:// and the tls option.');
    if (name === undefined && Object.hasOwn(CLIENT_ADVICE, typed))
      malformed(`has the query option ${typed}, which is another client's. ${CLIENT_ADVICE[typed]}`);
    if (name === undefined) malformed(`has an unknown query option.${didYouMean(typed, QUERY_NAMES)}`);
    if (name in query) malformed(`sets ${name} twice.`);
    query[name] = decode(value.join('='));
  }
  return query;
}

function single(what: string, ...values: (string | undefined)[]): string | undefined {
  const given = new Set(values.filter(Boolean));
  if (given.size > 1) malformed(`gives more than one ${what}.`);
  return [...given][0];
}

function parseDatabase(inPath: string | undefined, query: Query): number | undefined {
  const database = single('database', inPath, query.db, query.database);
  if (database === undefined) return undefined;
  return /^\d{1,10}$/.test(database) ? Number(database) : malformed('must give the database as a number, as in /0.');
}

function parseCredentials(userInfo: string, query: Query): Pick<ParsedUrl, 'username' | 'password' | 'loneCredential'> {
  const [first = '', ...rest] = userInfo.split(':').map(decode);
  if (first !== '' && rest.length === 0 && !query.password) return { username: query.username, loneCredential: first };
  return {
    username: single('username', first, query.username),
    password: single('password', rest.join(':'), query.password),
  };
}

/** Reads every URL form in docs/options.md. */
export function parseUrl(input: string): ParsedUrl {
  const url = input.trim();
  if (/^\/(?!\/)/.test(url)) return { seeds: [socketEndpoint(url)], tls: false, options: {} };
  if (/\p{Cc}/u.test(url)) malformed('holds a line break or another control character.');
  const [, typedScheme = '', authority = '', path = '', search = '', fragment] =
    PARTS.exec(url.replace(/^unix:\/(?!\/)/i, 'unix:///')) ?? [];
  const scheme = typedScheme.toLowerCase();
  const tcp = TCP_SCHEME.exec(scheme);
  if (!tcp && !SOCKET_SCHEME.test(scheme)) {
    malformed('must start with redis://, rediss://, valkey://, valkeys://, redis+sentinel:// or unix://.');
  }
  if (authority !== '' && `${path}${search}${fragment}`.includes('@')) {
    malformed('has an "@" after a "/", "?" or "#". In a password, write these as %40, %2F, %3F and %23.');
  }

  const at = authority.lastIndexOf('@');
  const hosts = authority.slice(at + 1);
  const isSentinel = tcp?.[2] !== undefined;
  if (tcp && hosts === '') malformed('names no host.');
  if (!tcp && (hosts !== '' || path.length < 2)) malformed('must give an absolute path, as in unix:///run/redis.sock.');
  if (hosts.split(/[,:]/).includes('undefined')) malformed('has "undefined" in its address. Is a variable not set?');
  const seeds = tcp
    ? nodeList(isSentinel ? DEFAULT_SENTINEL_PORT : DEFAULT_PORT)(hosts, "the URL's hosts")
    : [socketEndpoint(decode(path))];

  const query = parseQuery(search);
  const segments = tcp ? path.split('/').filter(Boolean).map(decode) : [];
  const parsed: ParsedUrl = {
    seeds,
    tls: tcp?.[1] === 's',
    ...parseCredentials(authority.slice(0, Math.max(at, 0)), query),
    options: {
      clientName: query.clientName,
      timeout: query.timeout,
      connectTimeout: query.connectTimeout,
      protocol: query.protocol === undefined ? undefined : (Number(query.protocol) as 2 | 3),
      readFrom: query.readFrom as ClientOptions['readFrom'],
    },
  };
  if (isSentinel) {
    const named = single('master name', query.sentinelMasterId, decode(fragment ?? ''));
    const master = named ?? segments.shift() ?? malformed('names no master, as in redis+sentinel://host/mymaster.');
    parsed.sentinel = { master, username: query.sentinelUsername, password: query.sentinelPassword };
  } else if (fragment !== undefined || Object.keys(query).some((name) => name.startsWith('sentinel'))) {
    malformed('has a "#" or a Sentinel option, which need redis+sentinel://. In a password, write "#" as %23.');
  }
  parsed.database = parseDatabase(segments.join('/'), query);
  return parsed;
}
