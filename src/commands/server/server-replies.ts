import type { Reply } from '../../protocol/reply.js';
import type { Reader } from '../group.js';
import { list, listOf, number, pairs, record, text } from '../readers.js';
import { each, fieldsOf, figure, placesOf, texts } from './reports.js';

/** Where a server listens. */
export interface HostAndPort {
  host: string;
  port: number;
}

export const readHostAndPort: Reader<HostAndPort> = placesOf({ host: text, port: figure });

/** What ROLE says, told apart by `role`. */
export type RoleInfo =
  | { role: 'master'; offset: number; replicas: (HostAndPort & { offset: number })[] }
  | { role: 'slave'; host: string; port: number; state: string; offset: number }
  | { role: 'sentinel'; masters: string[] };

const ROLES: Record<string, Reader> = {
  master: placesOf({
    role: text,
    offset: figure,
    replicas: listOf(placesOf({ host: text, port: figure, offset: figure })),
  }),
  slave: placesOf({ role: text, host: text, port: figure, state: text, offset: figure }),
  sentinel: placesOf({ role: text, masters: texts }),
};

export const readRole: Reader = (reply, context) => ROLES[text(list(reply)[0])]!(reply, context);

/** A server's clock. */
export interface ServerTime {
  /** Unix time. */
  seconds: number;
  /** Within that second. */
  microseconds: number;
}

export const readTime: Reader<ServerTime> = placesOf({ seconds: figure, microseconds: figure });

/** A loaded module. */
export interface ModuleInfo {
  name: string;
  ver: number;
  path: string;
  args: string[];
}

export const readModules: Reader<ModuleInfo[]> = listOf(fieldsOf({ name: text, ver: figure, path: text, args: texts }));

/** What HELLO says of a server and of the connection to it. */
export interface HelloInfo {
  /** `redis` or `valkey`. */
  server: string;
  version: string;
  proto: number;
  /** The connection's id. */
  id: number;
  /** `standalone`, `cluster` or `sentinel`. */
  mode: string;
  /** `master` or `replica`. A sentinel has none. */
  role?: string;
  modules: ModuleInfo[];
  /** Its `availability-zone` setting, if it has one. Valkey 8.1. */
  availabilityZone?: string;
}

export const readHello: Reader<HelloInfo> = fieldsOf<HelloInfo>({
  ...each(text, 'server', 'version', 'mode', 'role', 'availabilityZone'),
  ...each(figure, 'proto', 'id'),
  modules: readModules,
});

/** A command that a server logged. */
export interface LoggedCommand {
  /** Unique on its node. */
  id: number;
  /** When it ran, in Unix seconds. */
  timestamp: number;
  /** Its name and arguments, of which the server keeps only the start. */
  args: string[];
  clientAddress: string;
  clientName: string;
}

/** An entry of the slow log. */
export interface SlowlogEntry extends LoggedCommand {
  /** How long it ran. */
  microseconds: number;
}

/** An entry of one of Valkey's command logs. */
export interface CommandlogEntry extends LoggedCommand {
  /** Microseconds in the slow log, bytes in the others. */
  value: number;
}

const WHEN = { id: figure, timestamp: figure };
const WHAT = { args: texts, clientAddress: text, clientName: text };
export const readSlowlog: Reader<SlowlogEntry[]> = listOf(placesOf({ ...WHEN, microseconds: figure, ...WHAT }));
export const readCommandlog: Reader<CommandlogEntry[]> = listOf(placesOf({ ...WHEN, value: figure, ...WHAT }));

/** A spike of latency. */
export interface LatencySample {
  /** In Unix seconds. */
  timestamp: number;
  milliseconds: number;
}

/** The latest spike of one kind of event. */
export interface LatencyEvent extends LatencySample {
  event: string;
  /** The worst spike of this kind. */
  maxMilliseconds: number;
  /** All spikes of this kind together. Valkey 8.1. */
  totalMilliseconds?: number;
  /** How many spikes there were. Valkey 8.1. */
  count?: number;
}

const SAMPLE = { timestamp: figure, milliseconds: figure };
export const readLatencySamples: Reader<LatencySample[]> = listOf(placesOf(SAMPLE));
export const readLatencyEvents: Reader<LatencyEvent[]> = listOf(
  placesOf<LatencyEvent>({ event: text, ...SAMPLE, ...each(figure, 'maxMilliseconds', 'totalMilliseconds', 'count') }),
);

/** How long one command's calls took. */
export interface LatencyHistogram {
  calls: number;
  /** Cumulative: `calls` took at most `microseconds`. */
  buckets: { microseconds: number; calls: number }[];
}

export function readHistogram(reply: Reply): LatencyHistogram {
  const { calls, histogram_usec: buckets } = record(reply);
  return {
    calls: figure(calls),
    buckets: pairs(buckets).map(([bound, count]) => ({ microseconds: figure(bound), calls: figure(count) })),
  };
}

/** Where a server's memory goes, in bytes unless a name says otherwise. Newer servers add further figures. */
export interface MemoryStats {
  peakAllocated: number;
  totalAllocated: number;
  startupAllocated: number;
  replicationBacklog: number;
  clientsSlaves: number;
  clientsNormal: number;
  clusterLinks: number;
  aofBuffer: number;
  luaCaches: number;
  functionsCaches: number;
  overheadTotal: number;
  keysCount: number;
  keysBytesPerKey: number;
  datasetBytes: number;
  datasetPercentage: number;
  peakPercentage: number;
  allocatorAllocated: number;
  allocatorActive: number;
  allocatorResident: number;
  allocatorFragmentationRatio: number;
  allocatorFragmentationBytes: number;
  allocatorRssRatio: number;
  allocatorRssBytes: number;
  rssOverheadRatio: number;
  rssOverheadBytes: number;
  /** Resident memory divided by memory in use. */
  fragmentation: number;
  fragmentationBytes: number;
  /** Redis 7.4, Valkey 8. */
  allocatorMuzzy?: number;
  /** Redis 7.4, Valkey 8. */
  overheadDbHashtableLut?: number;
  /** Redis 7.4, Valkey 8. */
  overheadDbHashtableRehashing?: number;
  /** Redis 7.4, Valkey 8. */
  dbDictRehashingCount?: number;
  /** Redis 8. */
  replicaFullsyncBuffer?: number;
  /** Redis 8. */
  scriptVMs?: number;
  /** Valkey 9.1. */
  replicasReplBuffer?: number;
  /** Valkey 9. */
  clusterSlotImport?: number;
  /** Valkey 9. */
  clusterSlotExport?: number;
  /** The overhead of each database that has keys. */
  [database: `db${number}`]: { overheadHashtableMain: number; overheadHashtableExpires: number } | undefined;
}

/** A percentage can be absurdly large on a near-empty server, and is a double even then. */
const memoryFigure: Reader = (reply, context) => {
  if (Array.isArray(reply)) return readMemoryStats(reply, context);
  return typeof reply === 'bigint' ? figure(reply) : number(reply);
};
export const readMemoryStats: Reader = fieldsOf({}, memoryFigure);
