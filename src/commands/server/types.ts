export type { ClusterNodeInfo, ClusterSlotRange } from '../../protocol/node-table.js';
export type { AclLogEntry, AclPermissions, AclUser } from './acl.js';
export type { ClientInfo, TrackingInfo } from './client-replies.js';
export type {
  ClusterLink,
  ClusterShard,
  ClusterShardNode,
  ClusterSlotsEntry,
  ClusterSlotsNode,
  ClusterSlotStats,
} from './cluster-replies.js';
export type { ClusterFailoverOptions, ClusterResetOptions, ClusterSlotQuery, ClusterSlotState } from './cluster.js';
export type { CommandArgumentDocs, CommandDocs, CommandInfo, CommandKeySpec } from './command-replies.js';
export type { ClientFilter, ClientPauseOptions, ClientUnblockOptions } from './connections.js';
export type { CommandListOptions, CommandlogType, LolwutOptions, MemoryUsageOptions } from './diagnostics.js';
export type { HotKeysOptions, HotKeysReport } from './hot-keys.js';
export type { ClusterInfo, InfoParts, ServerInfo } from './info-replies.js';
export type { FlushOptions } from './operator-arguments.js';
export type {
  FunctionLibrary,
  FunctionListOptions,
  FunctionLoadOptions,
  FunctionRestoreOptions,
  FunctionStats,
} from './scripting.js';
export type {
  SentinelCachedInfo,
  SentinelDataInstance,
  SentinelInstance,
  SentinelMasterInfo,
  SentinelPeerInfo,
  SentinelReplicaInfo,
  SentinelScript,
  SentinelVerdict,
} from './sentinel-replies.js';
export type { SentinelCrashPoint, SentinelFailoverOptions } from './sentinel.js';
export type {
  CommandlogEntry,
  HelloInfo,
  HostAndPort,
  LatencyEvent,
  LatencyHistogram,
  LatencySample,
  LoggedCommand,
  MemoryStats,
  ModuleInfo,
  RoleInfo,
  ServerTime,
  SlowlogEntry,
} from './server-replies.js';
export type { BgsaveOptions, FailoverOptions, ModuleLoadOptions, ShutdownOptions } from './server.js';
export type { MigrationJob, MigrationTask, MigrationTaskFilter, SlotTransfer } from './slot-migrations.js';
