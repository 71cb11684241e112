export { planApply, type PlanApplyOptions, type ShapeConnection, type ShapePlan, type ShapeResult } from './apply.js';
export type { ShapeStep } from './draft.js';
export type { ClusterShape, ReplicasShape, SentinelShape, Shape, ShapeNode } from './shape.js';
