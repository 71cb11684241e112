/**
 * Operating a whole deployment. Reports take a client. What must work on a deployment that is broken or changing
 * takes the URL or options of `connect`, and dials each node itself.
 * @module slotwise/admin
 */
export * from './apply/index.js';
export * from './restore/index.js';
export {
  bigKeys,
  type BigKeysOptions,
  type BigKeysReport,
  type KeySize,
  type TypeSummary,
} from './reports/big-keys.js';
export { planCreate, type ClusterLayout, type ShardLayout } from './changes/create.js';
export type { Target } from './dialer.js';
export { doctor, type Diagnosis, type DoctorOptions, type ExaminedNode, type SkippedChecks } from './doctor/doctor.js';
export { AdminError } from './errors.js';
export { failover, type FailoverResult, type PlannedFailoverOptions } from './changes/failover/failover.js';
export type { Finding, FindingCode } from './doctor/findings.js';
export type { ApplyOptions, Plan, PlanProgress } from './changes/plan.js';
export { describeStep, type DescribedStep, type PlanStep } from './changes/steps.js';
export {
  latency,
  locateKey,
  onEachNode,
  slowlog,
  stat,
  type AnyClient,
  type KeyLocation,
  type LatencyOptions,
  type NodeLatency,
  type NodeResult,
  type NodeStat,
  type SlowCommand,
  type SlowEntry,
  type SlowlogReport,
} from './reports/reports.js';
export {
  planAddNode,
  planFix,
  planMoveSlots,
  planRebalance,
  planRemoveNode,
  type FixOptions,
  type MoveOptions,
  type MoveSlotsOptions,
  type RemoveNodeOptions,
} from './changes/reshape.js';
export type { SlotRange } from './survey/slots.js';
export type { Advice, AdviceCode } from './doctor/audit.js';
export {
  hotKeys,
  type HotKey,
  type HotKeysMethod,
  type HotKeysOptions,
  type HotKeysReport,
} from './reports/hot-keys.js';
export type { RollCommand, RollNode } from './upkeep/roll-command.js';
export { planRoll, type RollOptions, type RollResult, type RollStep, type UpkeepOptions } from './upkeep/roll.js';
export {
  planRotatePassword,
  type RotatePasswordOptions,
  type RotationResult,
  type RotationStep,
} from './upkeep/rotate-password.js';
