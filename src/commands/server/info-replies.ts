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
  // Redis 8.6
  used_memory_peak_time?: number;
  mem_cluster_slot_migration_input_buffer?: number;
  mem_cluster_slot_migration_input_buffer_peak?: number;
  mem_cluster_slot_migration_output_buffer?: number;
  rdb_saves_consecutive_failures?: number;
  expired_keys_active?: number;
  expired_subkeys?: number;
  expired_subkeys_active?: number;
  io_threaded_total_prefetch_batches?: number;
  io_threaded_total_prefetch_entries?: number;
  acl_access_denied_tls_cert?: number;
  'hotkeys-tracking-active'?: number;
  'hotkeys-cmd-cpu-time'?: number;
  // Valkey 9.1
  availability_zone?: string;
  tls_server_cert_serial?: string;
  tls_server_cert_expires_in_seconds?: number;
  tls_client_cert_serial?: string;
  tls_client_cert_expires_in_seconds?: number;
  tls_ca_cert_serial?: string;
  tls_ca_cert_expires_in_seconds?: number;
  mem_replicas_repl_buffer?: number;
  mem_cluster_slot_import?: number;
  mem_cluster_slot_export?: number;
  slot_migration_fork_in_progress?: number;
  total_net_cluster_slot_import_bytes?: number;
  total_net_cluster_slot_export_bytes?: number;
  expired_fields?: number;
  expired_keys_with_volatile_items_stale_perc?: number;
  acl_access_denied_db?: number;
  used_active_time_main_thread?: number;
  engines_count?: number;
  engines_total_used_memory?: number;
  engines_total_memory_overhead?: number;
  /** One for each `module:` line. */
  modules?: InfoParts[];
  [database: `db${number}`]:
    | { keys: number; expires: number; avg_ttl: number; subexpiry?: number; keys_with_volatile_items?: number }
    | undefined;
  [engine: `engine_${number}`]:
    { name: string; module: string; abi_version: string; used_memory: number; memory_overhead: number } | undefined;
  [replica: `slave${number}`]:
    | { ip: string; port: number; state: string; offset: number; lag: number; type?: string; 'io-thread'?: number }
    | undefined;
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
  // Redis 8.6
  cluster_slot_migration_active_tasks?: number;
  cluster_slot_migration_active_trim_running?: number;
  cluster_slot_migration_active_trim_current_job_keys?: number;
  cluster_slot_migration_active_trim_current_job_trimmed?: number;
  cluster_slot_migration_stats_active_trim_started?: number;
  cluster_slot_migration_stats_active_trim_completed?: number;
  cluster_slot_migration_stats_active_trim_cancelled?: number;
  // Valkey 9.1
  cluster_nodes_pfail?: number;
  cluster_nodes_fail?: number;
  cluster_voting_nodes_pfail?: number;
  cluster_voting_nodes_fail?: number;
  cluster_stats_bytes_sent?: number;
  cluster_stats_bytes_received?: number;
  cluster_stats_pubsub_bytes_sent?: number;
  cluster_stats_pubsub_bytes_received?: number;
  cluster_stats_module_bytes_sent?: number;
  cluster_stats_module_bytes_received?: number;
  [field: string]: string | number | undefined;
}

/** Fields that are text whatever they look like: a commit may be all digits, and a path may hold `=`. */
const TEXT_FIELD =
  /(^|_)(version|ver|(?<!process_)id|sha1?|serial|replid2?|name|module|host|ip|bind|zone|file|executable|os)$/;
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
