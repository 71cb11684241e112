import { callable, flag, group, positiveDuration } from '../../config/checks.js';
import type { Settings } from '../../config/settings.js';
import type { Duration } from '../../index.js';
import { withDialer } from '../dialer.js';
import type { Member } from '../survey/member.js';
import { assignSlots, copyFunctions, forget, join, replicate, settle } from './membership.js';
import { closeSlots, moveSlots } from './migration.js';
import { Run } from './run.js';
import { countSlots, describeSlots, type SlotRange } from '../survey/slots.js';
import { abortSignal, SETTLE_TIMEOUT_MS, stopIfAborted } from '../waiting.js';

/** One change to a cluster. Nodes are named by the address that is dialled. */
export type PlanStep =
  | { action: 'assign-slots'; node: string; slots: SlotRange[] }
  | { action: 'copy-functions'; node: string; from: string }
  | { action: 'join'; nodes: string[]; via: string }
  | { action: 'replicate'; node: string; primary: string }
  | { action: 'move-slots'; from: string; to: string; slots: SlotRange[] }
  | { action: 'close-slots'; node: string; owner: string; slots: SlotRange[] }
  | { action: 'forget'; node: string; id: string };

/** How far a plan has come. */
export interface PlanProgress {
  /** The index of the step under way. It is the number of steps during the last wait for the nodes to agree. */
  step: number;
  movedSlots: number;
  totalSlots: number;
  movedKeys: number;
}

/** What a plan's `apply` takes. */
export interface ApplyOptions {
  /** The longest wait for nodes to agree, and for one batch of keys to move. Default 60 s. */
  timeout?: Duration | undefined;
  /** Where a key exists on both ends of a move, keep the owner's copy instead of stopping. */
  replace?: boolean | undefined;
  onProgress?: ((progress: PlanProgress) => void) | undefined;
  /** Stops once the slots under way have moved, so that none is left open. */
  signal?: AbortSignal | undefined;
}

/** Changes that have been worked out and not yet made. It holds no connection. */
export interface Plan {
  /** Empty if the cluster is as wanted already. */
  readonly steps: readonly PlanStep[];
  /** Risks in the result, such as a replica on its primary's host. */
  readonly warnings: readonly string[];
  /** Makes the changes, and resolves once every node agrees. If it is cut short, plan again and apply that. */
  apply(options?: ApplyOptions): Promise<{ movedSlots: number; movedKeys: number }>;
}

const checkOptions = group({
  timeout: positiveDuration,
  replace: flag,
  onProgress: callable<(progress: PlanProgress) => void>(),
  signal: abortSignal,
});

/** A step as a sentence. */
export function describeStep(step: PlanStep): string {
  switch (step.action) {
    case 'assign-slots':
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

function perform(run: Run, step: PlanStep): Promise<void> {
  switch (step.action) {
    case 'assign-slots':
      return assignSlots(run, run.peer(step.node), step.slots);
    case 'copy-functions':
      return copyFunctions(run.peer(step.from), run.peer(step.node));
    case 'join':
      return join(run, step.nodes, run.peer(step.via));
    case 'replicate':
      return replicate(run, run.peer(step.node), run.peer(step.primary));
    case 'move-slots':
      return moveSlots(run, run.peer(step.from), run.peer(step.to), step.slots);
    case 'close-slots':
      return closeSlots(run, run.peer(step.node), run.peer(step.owner), step.slots);
    case 'forget':
      return forget(run, step.id);
  }
}

/** Every step can be repeated, and looks at the cluster again before it acts. */
export function makePlan(settings: Settings, members: Member[], steps: PlanStep[], warnings: string[] = []): Plan {
  const totalSlots = countSlots(steps.flatMap((step) => (step.action === 'move-slots' ? step.slots : [])));
  const apply: Plan['apply'] = async (options = {}) => {
    const { onProgress, timeout = SETTLE_TIMEOUT_MS, replace = false, signal } = checkOptions(options, '');
    return withDialer(settings, async (dialer) => {
      let step = 0;
      const report = (): void => onProgress?.({ step, totalSlots, ...run.moved });
      const run: Run = await Run.start(dialer, members, { timeout, replace, signal, report });
      for (; step < steps.length; step++) {
        stopIfAborted(signal);
        report();
        await perform(run, steps[step]!);
      }
      report();
      await settle(run);
      return run.moved;
    });
  };
  return { steps, warnings, apply };
}
