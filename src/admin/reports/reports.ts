import { callable, durationFromZero, group, wholeNumber } from '../../config/checks.js';
import { formatEndpoint } from '../../config/endpoint.js';
import { toError } from '../../errors.js';
import {
  type Client,
  type Duration,
  type Key,
  keySlot,
  type NodeInfo,
  type ServerInfo,
  type SlowlogEntry,
} from '../../index.js';
import { abortSignal, pause, stopIfAborted } from '../waiting.js';
import { roleOf } from './role.js';

/** A client or a view, whatever its reply types. */
export type AnyClient = Client<string | Buffer, number | bigint>;

/** One node's answer, or why it gave none. */
export type NodeResult<T> = { address: string; role: 'primary' | 'replica' } & (
  { value: T; error?: undefined } | { value?: undefined; error: Error }
);

/**
 * Runs `work` at once on every data node, or on those given. A node's failure is part of the result, and its role is
 * its own word where it answers.
 */
export async function onEachNode<Text extends string | Buffer, Integer extends number | bigint, T>(
  redis: Client<Text, Integer>,
  work: (node: Client<Text, Integer>) => Promise<T>,
  nodes?: readonly NodeInfo[],
): Promise<NodeResult<T>[]> {
  return Promise.all(
    (nodes ?? (await redis.refresh())).map(async ({ address, role }) => {
      const node = redis.node(address);
      const asked = roleOf(node).then((own) => own ?? role);
      try {
        const value = await work(node);
        return { address, role: await asked, value };
      } catch (error) {
        return { address, role: await asked, error: toError(error) };
      }
    }),
  );
}

/** Where a key belongs. */
export interface KeyLocation {
  slot: number;
  /** Undefined if no node owns the slot. From a replica alone, it is the address that the replica follows. */
  primary: string | undefined;
  replicas: string[];
}

/** Finds a key's slot and the nodes that hold it. The key is taken as stored, with any prefix. */
export async function locateKey(redis: AnyClient, key: Key): Promise<KeyLocation> {
  const slot = keySlot(key);
  const nodes = await redis.refresh();
  const [only] = nodes;
  if (redis.kind === 'standalone' && (await roleOf(redis)) === 'replica') {
    const { master_host: host, master_port: port } = await redis.info('replication').catch((): ServerInfo => ({}));
    return { slot, primary: host && formatEndpoint({ host, port: port! }), replicas: [only!.address] };
  }
  const primary = nodes.find(({ role, slots }) =>
    redis.kind === 'cluster' ? slots.some(([first, last]) => first <= slot && slot <= last) : role === 'primary',
  )?.address;
  const replicas = nodes.filter(({ replicaOf }) => primary !== undefined && replicaOf === primary);
  return { slot, primary, replicas: replicas.map(({ address }) => address) };
}

/** An entry of one node's slow log. */
export interface SlowEntry extends SlowlogEntry {
  address: string;
}

/** The slow runs of one command. */
export interface SlowCommand {
  /** Such as `GET` or `CONFIG SET`. */
  command: string;
  count: number;
  totalMicroseconds: number;
  slowest: SlowEntry;
}

/** What {@link slowlog} gives. */
export interface SlowlogReport {
  /** The most costly first. */
  commands: SlowCommand[];
  /** The newest first. */
  entries: SlowEntry[];
  /** The nodes whose logs are missing. */
  failures: { address: string; error: Error }[];
}

const HAS_SUBCOMMANDS =
  /^(ACL|CLIENT|CLUSTER|COMMAND|COMMANDLOG|CONFIG|DEBUG|FUNCTION|LATENCY|MEMORY|MODULE|OBJECT|PUBSUB|SCRIPT|SLOWLOG|XGROUP|XINFO)$/i;

/** Merges the slow logs of all nodes, and groups them by command. `count` is for each node; the default is all. */
export async function slowlog(redis: AnyClient, options: { count?: number | undefined } = {}): Promise<SlowlogReport> {
  const { count = -1 } = group({ count: wholeNumber(1) })(options, '');
  const results = await onEachNode(redis, (node) => node.slowlogGet(count));
  const entries = results
    .flatMap(({ address, value = [] }) => value.map((entry) => ({ ...entry, address })))
    .sort((a, b) => b.timestamp - a.timestamp);
  const groups = new Map<string, SlowCommand>();
  for (const entry of entries) {
    const words = entry.args.slice(0, HAS_SUBCOMMANDS.test(entry.args[0] ?? '') ? 2 : 1);
    const command = words.join(' ').toUpperCase();
    const found = groups.get(command) ?? { command, count: 0, totalMicroseconds: 0, slowest: entry };
    found.count++;
    found.totalMicroseconds += entry.microseconds;
    if (entry.microseconds > found.slowest.microseconds) found.slowest = entry;
    groups.set(command, found);
  }
  return {
    commands: [...groups.values()].sort((a, b) => b.totalMicroseconds - a.totalMicroseconds),
    entries,
    failures: results.flatMap(({ address, error }) => (error ? [{ address, error }] : [])),
  };
}

/** A node's load. Commands, hits, misses and evictions count from its start or from `CONFIG RESETSTAT`. */
export interface NodeStat {
  /** In all databases. */
  keys: number;
  usedMemory: number;
  /** 0 for no limit. */
  maxMemory: number;
  clients: number;
  blockedClients: number;
  opsPerSecond: number;
  commands: number;
  hits: number;
  misses: number;
  evictedKeys: number;
}

export function keyCount(info: ServerInfo, which: 'keys' | 'expires' = 'keys'): number {
  const databases = Object.keys(info).filter((field): field is `db${number}` => /^db\d+$/.test(field));
  return databases.reduce((sum, database) => sum + info[database]![which], 0);
}

/** Reads every node's load once. */
export function stat(redis: AnyClient): Promise<NodeResult<NodeStat>[]> {
  return onEachNode(redis, async (node) => {
    const info = await node.info();
    return {
      keys: keyCount(info),
      usedMemory: info.used_memory ?? 0,
      maxMemory: info.maxmemory ?? 0,
      clients: info.connected_clients ?? 0,
      blockedClients: info.blocked_clients ?? 0,
      opsPerSecond: info.instantaneous_ops_per_sec ?? 0,
      commands: info.total_commands_processed ?? 0,
      hits: info.keyspace_hits ?? 0,
      misses: info.keyspace_misses ?? 0,
      evictedKeys: info.evicted_keys ?? 0,
    };
  });
}

/** What {@link latency} takes. */
export interface LatencyOptions {
  /** Round trips to each node. Default 200. */
  samples?: number | undefined;
  /** The pause after each. Default 10 ms. */
  interval?: Duration | undefined;
  /** Told the share of all samples that has been taken, from 0 to 1. */
  onProgress?: ((share: number) => void) | undefined;
  signal?: AbortSignal | undefined;
}

/** Round-trip times in milliseconds. Percentiles are by nearest rank. */
export interface NodeLatency {
  samples: number;
  min: number;
  p50: number;
  p95: number;
  p99: number;
  max: number;
}

const latencyOptions = group({
  samples: wholeNumber(1),
  interval: durationFromZero,
  onProgress: callable<(share: number) => void>(),
  signal: abortSignal,
});

/** Times PING from here to every node. */
export async function latency(redis: AnyClient, options: LatencyOptions = {}): Promise<NodeResult<NodeLatency>[]> {
  const { samples = 200, interval = 10, onProgress, signal } = latencyOptions(options, '');
  let taken = 0;
  const results = await onEachNode(redis.withOptions({ signal }), async (node) => {
    // The first one may include connecting.
    await node.ping();
    const times: number[] = [];
    while (times.length < samples) {
      await pause(interval, signal);
      const start = performance.now();
      await node.ping();
      times.push(Math.round((performance.now() - start) * 1000) / 1000);
      onProgress?.(++taken / (samples * redis.nodes().length));
    }
    times.sort((a, b) => a - b);
    const rank = (percent: number): number => times[Math.ceil((percent * samples) / 100) - 1]!;
    return { samples, min: times[0]!, p50: rank(50), p95: rank(95), p99: rank(99), max: rank(100) };
  });
  stopIfAborted(signal);
  return results;
}
