import {
  type ClusterNodeInfo,
  type ClusterSlotRange,
  parseNodeLine,
  parseNodeTable,
} from '../../protocol/node-table.js';
import type { Reply } from '../../protocol/reply.js';
import type { Reader } from '../group.js';
import { list, listOf, nullable, pairs, recordOf, text } from '../readers.js';
import { each, fieldsOf, figure, placesOf } from './reports.js';

export const readClusterNode: Reader<ClusterNodeInfo> = (reply) => parseNodeLine(text(reply));
export const readClusterNodes: Reader<ClusterNodeInfo[]> = (reply) => parseNodeTable(text(reply));

/** A node in CLUSTER SHARDS. */
export interface ClusterShardNode {
  id: string;
  /** What clients should dial: the IP address or the hostname, as the server is set up. */
  endpoint: string;
  ip: string;
  hostname?: string;
  port?: number;
  tlsPort?: number;
  role: 'master' | 'replica';
  replicationOffset: number;
  /** `online`, `loading` or `fail`. */
  health: string;
  /** Its `availability-zone` setting, if it has one. Valkey 9.1. */
  availabilityZone?: string;
}

/** A primary and its replicas, with the slots that they serve. */
export interface ClusterShard {
  /** Valkey 9.1. */
  id?: string;
  slots: ClusterSlotRange[];
  nodes: ClusterShardNode[];
}

const readRange = placesOf<ClusterSlotRange>({ start: figure, end: figure });

export const readShards: Reader<ClusterShard[]> = listOf(
  fieldsOf<ClusterShard>({
    id: text,
    slots: (reply, context) => pairs(reply).map((range) => readRange(range, context)),
    nodes: listOf(
      fieldsOf<ClusterShardNode>({
        ...each(text, 'id', 'endpoint', 'ip', 'hostname', 'health', 'availabilityZone'),
        ...each(figure, 'port', 'tlsPort', 'replicationOffset'),
        role: text as Reader<ClusterShardNode['role']>,
      }),
    ),
  }),
);

/** A node in CLUSTER SLOTS. */
export interface ClusterSlotsNode {
  /** Null or empty means the host that was asked. */
  host: string | null;
  port: number;
  id: string;
  /** Its other names, such as `hostname` or `ip`, and on Valkey 9.1 its `availability-zone`. */
  metadata: Record<string, string>;
}

/** A run of slots with the nodes that serve it. */
export interface ClusterSlotsEntry extends ClusterSlotRange {
  primary: ClusterSlotsNode;
  replicas: ClusterSlotsNode[];
}

const slotsNode = placesOf<ClusterSlotsNode>({
  host: nullable(text),
  port: figure,
  id: text,
  metadata: recordOf(text),
});

export const readSlots: Reader<ClusterSlotsEntry[]> = listOf((reply, context) => {
  const [primary, ...replicas] = listOf(slotsNode)(list(reply).slice(2), context);
  return { ...readRange(reply, context), primary: primary!, replicas };
});

/** A connection of the cluster bus. */
export interface ClusterLink {
  /** `to` if this node opened it. */
  direction: 'to' | 'from';
  /** The id of the other end. */
  node: string;
  /** In Unix milliseconds. */
  createTime: number;
  events: string;
  sendBufferAllocated: number;
  sendBufferUsed: number;
}

export const readLinks: Reader<ClusterLink[]> = listOf(
  fieldsOf<ClusterLink>({
    direction: text as Reader<ClusterLink['direction']>,
    ...each(text, 'node', 'events'),
    ...each(figure, 'createTime', 'sendBufferAllocated', 'sendBufferUsed'),
  }),
);

/** The load on one slot. All but `keyCount` need `cluster-slot-stats-enabled`. */
export interface ClusterSlotStats {
  slot: number;
  keyCount: number;
  /** Redis 8.4. */
  memoryBytes?: number;
  cpuUsec?: number;
  networkBytesIn?: number;
  networkBytesOut?: number;
}

const figures = fieldsOf<object>({}, figure);

export const readSlotStats: Reader = listOf((reply, context) => {
  const [slot, stats] = list(reply);
  return { slot: figure(slot), ...figures(stats as Reply, context) };
});
