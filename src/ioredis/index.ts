import { Cluster } from './cluster.js';
import { Command } from './command.js';
import { ReplyError } from './errors.js';
import { Redis } from './redis.js';

// Added here, since a cluster is made of Redis instances and cannot be imported by them.
declare module './redis.js' {
  export namespace Redis {
    export const Cluster: typeof import('./cluster.js').Cluster;
    export const Command: typeof import('./command.js').Command;
    export const ReplyError: typeof import('./errors.js').ReplyError;
  }
}

Object.assign(Redis, { Cluster, Command, ReplyError });

export { Cluster, Command, Redis, Redis as default, ReplyError };
export { ClusterAllFailedError, MaxRetriesPerRequestError } from './errors.js';
export { Pipeline } from './pipeline.js';
export { ScanStream } from './scan-stream.js';

/** A callback that logs a command's outcome. */
export function print(error: Error | null | undefined, reply?: unknown): void {
  console.log(error ? `Error: ${String(error)}` : `Reply: ${String(reply)}`);
}

export type { CommandOptions } from './command.js';
export type { ChainableCommander, RedisCommander, Result } from './commands.generated.js';
export type {
  ClusterNode,
  ClusterOptions,
  CommonRedisOptions,
  DNSLookupFunction,
  DNSResolveSrvFunction,
  HimportFieldset,
  NatMap,
  NodeRole,
  RedisOptions,
  SentinelAddress,
  SentinelConnectionOptions,
  StandaloneConnectionOptions,
} from './options.js';
export type { ScanStreamOptions } from './scan-stream.js';
export type { BatchOperationContext, CommandTraceContext, ConnectTraceContext } from './tracing.js';
export type * from './types.js';
