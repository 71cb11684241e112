import type { ConnectionOptions } from 'node:tls';
import type { Duration } from './duration.js';

/** Addresses as `'a:7000, b:7000'`, or a list of `'host:port'` or `{ host, port }`. */
export type NodeList = string | readonly (string | { host: string; port: number })[];

/** Which nodes serve commands that only read. Anything but `'primary'` may return stale data. */
export type ReadFrom =
  'primary' | 'primary-preferred' | 'replica' | 'replica-preferred' | 'any' | 'lowest-latency' | 'zone-affinity';

/** What a {@link CredentialsProvider} returns. */
export interface Credentials {
  username?: string | undefined;
  password: string;
  /** When the password stops working, as a date or epoch milliseconds. Live connections log in again before then. */
  expiresAt?: Date | number | undefined;
}

/** Asked for every new connection, and again before `expiresAt`. */
export type CredentialsProvider = () => Credentials | Promise<Credentials>;

/** PEM material for one connection. */
export type Certificates = Pick<ConnectionOptions, 'ca' | 'cert' | 'key' | 'passphrase'>;

/** Asked for every new connection, so that certificates can rotate. */
export type CertificatesProvider = () => Certificates | Promise<Certificates>;

/** Node's TLS options, and two of our own. Certificates are verified unless `rejectUnauthorized` is false. */
export interface TlsOptions extends Pick<
  ConnectionOptions,
  | 'ca'
  | 'cert'
  | 'key'
  | 'passphrase'
  | 'pfx'
  | 'crl'
  | 'ciphers'
  | 'minVersion'
  | 'maxVersion'
  | 'secureContext'
  | 'rejectUnauthorized'
  | 'checkServerIdentity'
> {
  /**
   * The name to send as SNI and to verify: one for all nodes, or a function of a node's `host:port`.
   * Default: the node's host name, else the host name that it announces, else the seed's.
   */
  servername?: string | ((address: string) => string | undefined) | undefined;
  /** Supplies `ca`, `cert` and `key` anew for every connection. */
  certificates?: CertificatesProvider | undefined;
}

/** Turns an announced `host:port` (or a bare host, in a table) into the one to dial. Others are dialled as announced. */
export type AddressMap = Readonly<Record<string, string>> | ((address: string) => string | undefined);

/** How to find and follow a cluster. */
export interface ClusterOptions {
  /** Seeds. One that answers is enough. Default: the hosts of `url`, or `host` and `port`. */
  nodes?: NodeList | undefined;
  /** How many MOVED or ASK redirects in a row a command follows. Default 16. */
  maxRedirects?: number | undefined;
  refresh?:
    | {
        /** How often to read the slot map when nothing is wrong, or false for never. Default 30 s. */
        period?: Duration | false | undefined;
        /** Whether discovered nodes are asked for the map too, or only the seeds. Default true. */
        dynamicSources?: boolean | undefined;
      }
    | undefined;
}

/** How to find and follow a Sentinel group. Sentinels do not inherit the data nodes' credentials. */
export interface SentinelOptions {
  /** The group's name. */
  master: string;
  /** The sentinels. The default port is 26379. */
  nodes: NodeList;
  username?: string | undefined;
  password?: string | undefined;
  credentials?: CredentialsProvider | undefined;
  /** TLS towards the sentinels. Default: the same as `tls`. */
  tls?: boolean | TlsOptions | undefined;
  /** How often the sentinels are asked, in case an event was missed. Default 2 s. */
  pollInterval?: Duration | undefined;
  /** The longest that writes are held while a replica is being promoted; 0 never holds. Default 3 s. */
  failoverHold?: Duration | undefined;
}

/** Limits for exclusive connections. Each node has one such pool for blocking commands and one for `watch`. */
export interface PoolOptions {
  /** The most connections in use at once; negative or `Infinity` for no limit. Default 64. */
  maxActive?: number | undefined;
  /** The most idle connections kept; negative or `Infinity` for no limit. Default 8. */
  maxIdle?: number | undefined;
  /** Idle connections that eviction leaves open. Default 0. */
  minIdle?: number | undefined;
  /** How long to wait for a free connection. Default, and when negative: the command's timeout. */
  maxWait?: Duration | undefined;
  /** How often connections idle for that long are closed; 0 or negative for never. Default 30 s. */
  timeBetweenEvictionRuns?: Duration | undefined;
}

/** Limits on the commands that wait for one node, sent or not. */
export interface QueueOptions {
  /** Default: one for each 4 KiB of the heap's old generation, 1,000,000 at most. */
  maxCommands?: number | undefined;
  /** Default: an eighth of the heap's old generation, 512 MiB at most. A lone larger command is accepted. */
  maxBytes?: number | undefined;
}

/** Limits of the client-side cache. */
export interface CacheOptions {
  /** Default 10,000. */
  maxEntries?: number | undefined;
  /** Default 64 MiB. */
  maxBytes?: number | undefined;
  /** The longest that an entry is kept. Default 5 min. */
  ttl?: Duration | undefined;
}

/** Options that a client sets for itself and a view can change. */
export interface CommandOptions {
  /** One deadline for queueing, connecting, redirects and the reply. Default 5 s. */
  timeout?: Duration | undefined;
  /** Default `'primary'`. */
  readFrom?: ReadFrom | undefined;
  /** Allows a write whose reply was lost to be sent again. Default false. */
  idempotent?: boolean | undefined;
  /** Put before every key, and taken off keys in replies. A view's prefix is added after its parent's. */
  keyPrefix?: string | Uint8Array | undefined;
  /** How stored values are returned. Default `'string'`. */
  strings?: 'string' | 'buffer' | undefined;
  /** How integer replies are returned. Default `'number'`. */
  integers?: 'number' | 'bigint' | undefined;
}

/** What `withOptions` takes. */
export interface ViewOptions extends CommandOptions {
  /** Rejects this view's pending and later commands with `AbortError`. */
  signal?: AbortSignal | undefined;
  /** False makes this view's reads bypass the client-side cache. */
  cache?: boolean | undefined;
}

/** What `connect` and `createClient` take. */
export interface ClientOptions extends CommandOptions {
  /** A URL. What it holds overrides `host`, `port`, `database`, `username` and `password`. */
  url?: string;
  /** Default `localhost`, when `port` is given. */
  host?: string;
  /** Default 6379. */
  port?: number | undefined;
  /** A Unix socket. */
  path?: string | undefined;
  /** Default 0. A cluster has others only on Valkey 9 and later, with `cluster-databases`. */
  database?: number | undefined;
  username?: string | undefined;
  password?: string | undefined;
  /** Supplies the username and password for every connection. */
  credentials?: CredentialsProvider | undefined;
  /** The name shown by `CLIENT LIST`. */
  clientName?: string | undefined;
  /** 2 forces RESP2. Default 3, which falls back to RESP2 where HELLO is refused. */
  protocol?: 2 | 3 | undefined;
  /**
   * `'minimal'` sends nothing but AUTH and SELECT, for a proxy that hangs up on commands which it does not know.
   * Default: `'full'`, and `'minimal'` where a lone server hangs up on that.
   */
  handshake?: 'full' | 'minimal' | undefined;
  tls?: boolean | TlsOptions | undefined;
  /** The limit on one attempt to connect, handshake included. Default 3 s. */
  connectTimeout?: Duration | undefined;
  /** How long `close()` waits for pending commands. Default: until their own deadlines. */
  shutdownTimeout?: Duration | undefined;
  /** A cluster node is detected without this. False talks to the one node at the address, whatever it is. */
  cluster?: ClusterOptions | false | undefined;
  sentinel?: SentinelOptions | undefined;
  /** A fixed list of one primary and its replicas, in any order. */
  masterReplica?: { nodes: NodeList } | undefined;
  /** Applied once to every address that discovery, redirects or sentinels give. Seeds are dialled as written. */
  addressMap?: AddressMap | undefined;
  /** This client's availability zone, for `readFrom: 'zone-affinity'`. */
  zone?: string | undefined;
  /** The pause between attempts to reconnect doubles from `minDelay` (25 ms) to `maxDelay` (1 s), with jitter. */
  reconnect?: { minDelay?: Duration | undefined; maxDelay?: Duration | undefined } | undefined;
  pool?: PoolOptions | undefined;
  queue?: QueueOptions | undefined;
  /** Turns on the client-side cache. Needs RESP3. */
  cache?: boolean | CacheOptions | undefined;
}
