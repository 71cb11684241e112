import { formatEndpoint, parsePort } from '../config/endpoint.js';
import { readCertificates } from '../config/secret-files.js';
import { parseUrl } from '../config/url.js';
import { type Client, type ClientOptions, connect, type TlsOptions } from '../index.js';
import { type Arguments, misuse } from './arguments.js';
import { askPassword } from './password.js';
import type { Terminal } from './output/terminal.js';

function defined<T extends object>(options: T): T {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as T;
}

/** Leaves only the hosts in the URL. What else it holds would win over flags, SELECT and AUTH. */
function unpackUrl({ url, ...rest }: ClientOptions, hasPassword: boolean): ClientOptions {
  if (url === undefined) return rest;
  const { seeds, tls, username, password, loneCredential, database, sentinel, options } = parseUrl(url);
  const hosts = seeds.map(formatEndpoint).join(',');
  const lone = hasPassword || rest.password ? { username: loneCredential } : { password: loneCredential };
  const { host: _host, port: _port, ...others } = rest;
  return {
    ...defined(options),
    ...others,
    ...(sentinel ? { sentinel: { ...sentinel, nodes: hosts } } : { url: seeds[0]!.path ?? `redis://${hosts}` }),
    ...defined({ username, password, database, tls: rest.tls || tls || undefined }),
    ...defined(lone),
  };
}

async function address(args: Arguments, env: Record<string, string | undefined>): Promise<ClientOptions | undefined> {
  const way = args.oneOf('url', 'config', 'socket', args.has('host') ? 'host' : 'port');
  for (const name of ['profile', 'ignore-unknown-keys', 'ignore-unread-sources'])
    if (args.has(name) && way !== 'config') misuse(`--${name} needs --config.`);
  if (way === undefined) return env.SLOTWISE_URL ? { url: env.SLOTWISE_URL } : undefined;
  // An unset shell variable must not turn into some other server.
  const value = args.text(way) || misuse(`--${way} is empty.`);
  if (way === 'url') return { url: value };
  if (way === 'socket') return { path: value };
  if (way === 'config') {
    const { loadSpring } = await import('../spring/index.js');
    return loadSpring(value, {
      env,
      profiles: args.has('profile') ? args.all('profile') : undefined,
      ignoreUnknownKeys: args.has('ignore-unknown-keys'),
      ignoreUnreadSources: args.has('ignore-unread-sources'),
    });
  }
  const port = args.text('port');
  return { host: args.text('host') ?? '127.0.0.1', port: port === undefined ? undefined : parsePort(port, '--port') };
}

async function tlsOf(args: Arguments, base: ClientOptions['tls']): Promise<ClientOptions['tls']> {
  if (!['tls', 'cacert', 'cert', 'key', 'sni', 'insecure'].some((name) => args.has(name))) return base;
  if (args.has('cert') !== args.has('key')) misuse('--cert and --key go together.');
  const files = defined({ ca: args.text('cacert'), cert: args.text('cert'), key: args.text('key') });
  const flags: TlsOptions = {
    servername: args.text('sni'),
    rejectUnauthorized: args.has('insecure') ? false : undefined,
  };
  const { certificates, ...inherited } = typeof base === 'object' ? base : ({} as TlsOptions);
  return { ...inherited, ...(await certificates?.()), ...(await readCertificates(files)), ...defined(flags) };
}

/** Client options from the command line. Flags win over the URL or file, and those over the environment. */
export async function targetOf(args: Arguments, terminal: Terminal, needsAddress = true): Promise<ClientOptions> {
  const { env } = terminal.streams;
  const given = await address(args, env);
  if (given === undefined && needsAddress) {
    misuse('Say where to connect, with -u URL, -h HOST -p PORT, -s SOCKET, --config FILE or SLOTWISE_URL.');
  }
  const protocol = args.oneOf('resp2', 'resp3');
  const password = args.has('askpass') ? await askPassword(terminal) : args.text('pass');
  const base = unpackUrl(given ?? {}, Boolean(password ?? env.REDISCLI_AUTH));
  const { sentinel } = base;
  if (sentinel && !sentinel.password && !sentinel.credentials && env.SLOTWISE_SENTINEL_PASSWORD) {
    base.sentinel = { ...sentinel, password: env.SLOTWISE_SENTINEL_PASSWORD };
  }
  return {
    ...base,
    ...defined({
      username: args.text('user'),
      protocol: protocol && ({ resp2: 2, resp3: 3 } as const)[protocol],
      password: password ?? base.password ?? (env.REDISCLI_AUTH || undefined),
      database: args.integer('db', 0),
      timeout: args.duration('timeout'),
      tls: await tlsOf(args, base.tls),
      addressMap: args.has('map') ? Object.fromEntries(args.pairs('map')) : undefined,
    }),
  };
}

/**
 * For work that only reads: Ctrl-C ends it, and so does a reader that has had enough, which is no failure.
 * `work` gives the exit code.
 */
export async function reading(
  args: Arguments,
  terminal: Terminal,
  work: (redis: Client<Buffer>) => Promise<number>,
): Promise<number> {
  const redis = await connect(await targetOf(args, terminal));
  try {
    return await work(redis.withOptions({ strings: 'buffer', signal: terminal.unwanted }));
  } catch (error) {
    if (terminal.unwanted.aborted && !terminal.interrupted.aborted) return 0;
    throw error;
  } finally {
    redis.destroy();
  }
}
