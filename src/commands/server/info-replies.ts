import type { Reply } from '../../protocol/reply.js';
import { setField } from '../readers.js';
import { lines, splitOnce } from './reports.js';

/** A line of INFO that has parts, such as `db0:keys=1,expires=0`. */
export type InfoParts = Record<string, string | number>;

/**
 * The fields of INFO under the server's names, from all the sections that were asked for.
 * Figures are numbers. Ids, names and versions stay text, as does an integer beyond 2^53.
 */
export interface ServerInfo {
  redis_version?: string;
  valkey_version?: string;
  /** `standalone`, `cluster` or `sentinel`. Valkey calls it `server_mode`. */
  redis_mode?: string;
  server_mode?: string;
  run_id?: string;
  process_id?: number;
  tcp_port?: number;
  uptime_in_seconds?: number;
  connected_clients?: number;
  blocked_clients?: number;
  used_memory?: number;
  used_memory_rss?: number;
  used_memory_peak?: number;
  maxmemory?: number;
  maxmemory_policy?: string;
  mem_fragmentation_ratio?: number;
  loading?: number;
  rdb_bgsave_in_progress?: number;
  rdb_last_bgsave_status?: string;
  aof_enabled?: number;
  total_connections_received?: number;
  total_commands_processed?: number;
  instantaneous_ops_per_sec?: number;
  expired_keys?: number;
  evicted_keys?: number;
  keyspace_hits?: number;
  keyspace_misses?: number;
  role?: 'master' | 'slave';
  connected_slaves?: number;
  master_host?: string;
  master_port?: number;
  master_link_status?: 'up' | 'down';
  master_replid?: string;
  master_repl_offset?: number;
  cluster_enabled?: number;
  /** One for each `module:` line. */
  modules?: InfoParts[];
  [database: `db${number}`]: { keys: number; expires: number; avg_ttl: number } | undefined;
  [replica: `slave${number}`]: { ip: string; port: number; state: string; offset: number; lag: number } | undefined;
  [command: `cmdstat_${string}`]:
    { calls: number; usec: number; usec_per_call: number; rejected_calls: number; failed_calls: number } | undefined;
  [error: `errorstat_${string}`]: { count: number } | undefined;
  [field: string]: string | number | InfoParts | InfoParts[] | undefined;
}

/** The fields of CLUSTER INFO under the server's names. */
export interface ClusterInfo {
  cluster_state: 'ok' | 'fail';
  cluster_slots_assigned: number;
  cluster_slots_ok: number;
  cluster_slots_pfail: number;
  cluster_slots_fail: number;
  cluster_known_nodes: number;
  /** The number of primaries that serve a slot. */
  cluster_size: number;
  cluster_current_epoch: number;
  cluster_my_epoch: number;
  [field: string]: string | number | undefined;
}

/** Fields that are text whatever they look like: a commit may be all digits, and a path may hold `=`. */
const TEXT_FIELD = /(^|_)(version|ver|(?<!process_)id|sha1?|replid2?|name|host|ip|bind|zone|file|executable|os)$/;
const PARTS = /^[^=,]+=[^,]*(,[^=,]+=[^,]*)*$/;

function scalar(name: string, value: string): string | number {
  if (TEXT_FIELD.test(name) || !/^-?(0|[1-9]\d*)(\.\d+)?$/.test(value)) return value;
  return Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER ? value : Number(value);
}

function parts(line: string): InfoParts {
  const found: InfoParts = {};
  for (const part of line.split(',')) {
    const [name, value] = splitOnce(part, '=');
    // A listener repeats `bind` for each of its addresses.
    setField(found, name, Object.hasOwn(found, name) ? `${found[name]} ${value}` : scalar(name, value));
  }
  return found;
}

/** Reads the `name:value` lines of INFO or CLUSTER INFO. */
export function readInfo(reply: Reply): ServerInfo {
  const info: ServerInfo = {};
  for (const line of lines(reply)) {
    if (line.startsWith('#')) continue;
    const [name, value] = splitOnce(line, ':');
    // These end in a name that is not the server's choice, such as that of CLIENT ID.
    const hasParts = /^(cmdstat|errorstat|latency_percentiles)_/.test(name) || !TEXT_FIELD.test(name);
    if (name === 'module') (info.modules ??= []).push(parts(value));
    else setField(info, name, hasParts && PARTS.test(value) ? parts(value) : scalar(name, value));
  }
  return info;
}
