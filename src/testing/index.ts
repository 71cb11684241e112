/**
 * Real Redis and Valkey deployments for tests: start one, pass its `options` to `connect`, and break it on purpose.
 * @module slotwise/testing
 */
export { findServer, type Flavor, type ServerBinary } from './binary.js';
export {
  startCluster,
  type AddNodeOptions,
  type ClusterDeployment,
  type KeyOrSlot,
  type StartClusterOptions,
} from './cluster.js';
export type { Deployment } from './deployment.js';
export { DeploymentError } from './errors.js';
export type { RestartOptions, TestNode } from './node.js';
export type { DeploymentOptions, ServerConfig, ServerModule, ServerTls } from './options.js';
export { startSentinel, type SentinelDeployment, type StartSentinelOptions } from './sentinel.js';
export { startServer, type ServerDeployment, type StartServerOptions } from './server.js';
export type { SlotMove } from './slot-move.js';
