import type { Endpoint } from './endpoint.js';
import type { CredentialsProvider, ReadFrom, TlsOptions } from './options.js';

// Options after checking: every default is filled in, and every duration is in milliseconds.

/** How to get into one tier of servers: the data nodes, or the sentinels. */
export interface Access {
  /** A fixed password is a provider too, which keeps it out of `inspect` output. */
  readonly credentials: CredentialsProvider | undefined;
  readonly tls: TlsOptions | undefined;
}

export interface ClusterSettings {
  readonly maxRedirects: number;
  /** Infinity for never. */
  readonly refreshPeriod: number;
  readonly dynamicSources: boolean;
}

export interface SentinelSettings {
  readonly master: string;
  readonly access: Access;
  readonly pollInterval: number;
  readonly failoverHold: number;
}

export interface PoolSettings {
  /** Infinity for no limit, as for `maxIdle`. */
  readonly maxActive: number;
  readonly maxIdle: number;
  readonly minIdle: number;
  /** Undefined: the command's timeout. */
  readonly maxWait: number | undefined;
  /** 0 for never. */
  readonly evictionInterval: number;
}

export interface CacheSettings {
  readonly maxEntries: number;
  readonly maxBytes: number;
  readonly ttl: number;
}

export interface ViewSettings {
  readonly timeout: number;
  readonly readFrom: ReadFrom;
  readonly idempotent: boolean;
  /** Never empty. */
  readonly keyPrefix: Buffer | undefined;
  readonly strings: 'string' | 'buffer';
  readonly integers: 'number' | 'bigint';
  readonly signal: AbortSignal | undefined;
  readonly cache: boolean;
}

export interface Settings {
  /** `detect` asks the seeds whether they are a cluster; several seeds that are not form a primary-replica list. */
  readonly topology: 'detect' | 'standalone' | 'cluster' | 'sentinel' | 'master-replica';
  /** Never empty. Under Sentinel, the sentinels. */
  readonly seeds: readonly Endpoint[];
  readonly access: Access;
  readonly database: number;
  readonly clientName: string | undefined;
  readonly protocol: 2 | 3;
  /** Undefined: found by trying. */
  readonly handshake: 'full' | 'minimal' | undefined;
  readonly connectTimeout: number;
  /** Infinity: until the commands' own deadlines. */
  readonly shutdownTimeout: number;
  /** Always there, because a cluster may be detected. */
  readonly cluster: ClusterSettings;
  readonly sentinel: SentinelSettings | undefined;
  /** Returns its argument where nothing maps it. Throws `ConfigError` when the user's function fails or gives nonsense. */
  readonly mapAddress: (announced: Endpoint) => Endpoint;
  readonly zone: string | undefined;
  readonly reconnect: { readonly minDelay: number; readonly maxDelay: number };
  readonly pool: PoolSettings;
  readonly queue: { readonly maxCommands: number; readonly maxBytes: number };
  readonly cache: CacheSettings | undefined;
  readonly view: ViewSettings;
}
