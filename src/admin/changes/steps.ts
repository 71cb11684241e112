import { describeSlots, type SlotRange } from '../survey/slots.js';

/** One change to a cluster. Nodes are named by the address that is dialled. */
export type PlanStep =
  | {
      action: 'assign-slots';
      node: string;
      slots: SlotRange[];
      /** The dead primary whose place the node, its replica, takes. */
      replaces?: string | undefined;
    }
  | { action: 'copy-functions'; node: string; from: string }
  | { action: 'join'; nodes: string[]; via: string }
  | { action: 'replicate'; node: string; primary: string }
  | { action: 'move-slots'; from: string; to: string; slots: SlotRange[] }
  | { action: 'close-slots'; node: string; owner: string; slots: SlotRange[] }
  | { action: 'forget'; node: string; id: string };

/** A step of any other plan. It carries its own sentence, so that {@link PlanStep} stays a closed list. */
export interface DescribedStep<Action extends string = string> {
  action: Action;
  description: string;
}

/** A step as a sentence. */
export function describeStep(step: PlanStep | DescribedStep): string {
  if ('description' in step) return step.description;
  switch (step.action) {
    case 'assign-slots':
      if (step.replaces) return `Promote ${step.node} in place of ${step.replaces}, which is down`;
      return `Assign ${describeSlots(step.slots)} to ${step.node}`;
    case 'copy-functions':
      return `Copy the function libraries of ${step.from} to ${step.node}`;
    case 'join':
      return `Introduce ${step.nodes.join(', ')} to ${step.via}`;
    case 'replicate':
      return `Make ${step.node} a replica of ${step.primary}`;
    case 'move-slots':
      return `Move ${describeSlots(step.slots)} from ${step.from} to ${step.to}`;
    case 'close-slots':
      return `Close ${describeSlots(step.slots)} on ${step.node}, leaving the keys with ${step.owner}`;
    case 'forget':
      return `Remove ${step.node} from the cluster, and reset it if it answers`;
  }
}
