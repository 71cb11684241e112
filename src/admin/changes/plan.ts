import { callable, flag, group, positiveDuration } from '../../config/checks.js';
import type { Settings } from '../../config/settings.js';
import type { Duration } from '../../index.js';
import { withDialer } from '../dialer.js';
import type { Member } from '../survey/member.js';
import { assignSlots, copyFunctions, forget, join, promote, replicate } from './membership.js';
import { closeSlots, moveSlots } from './moves/migration.js';
import { Run } from './run.js';
import type { PlanStep } from './steps.js';
import { verify } from './verify.js';
import { countSlots } from '../survey/slots.js';
import { abortSignal, SETTLE_TIMEOUT_MS, stopIfAborted } from '../waiting.js';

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
  /** The longest wait for nodes to agree, and for one batch of keys or one atomic job to move. Default 60 s. */
  timeout?: Duration | undefined;
  /** Where a key exists on both ends of a move, keep the owner's copy instead of stopping. */
  replace?: boolean | undefined;
  onProgress?: ((progress: PlanProgress) => void) | undefined;
  /** Stops once the slots under way have moved, so that none is left open. */
  signal?: AbortSignal | undefined;
}

/**
 * Changes that have been worked out and not yet made. It holds no connection. Without type arguments, it is a plan
 * for a cluster's slots and members.
 */
export interface Plan<Step = PlanStep, Result = { movedSlots: number; movedKeys: number }, Options = ApplyOptions> {
  /** Empty if the deployment is as wanted already. */
  readonly steps: readonly Step[];
  /** Risks in the result, such as a replica on its primary's host. */
  readonly warnings: readonly string[];
  /** Makes the changes, and resolves once the result is verified. If it is cut short, plan again and apply that. */
  apply(options?: Options): Promise<Result>;
}

export const checkApplyOptions = group({
  timeout: positiveDuration,
  replace: flag,
  onProgress: callable<(progress: PlanProgress) => void>(),
  signal: abortSignal,
});

export function perform(run: Run, step: PlanStep): Promise<void> {
  switch (step.action) {
    case 'assign-slots':
      return step.replaces ? promote(run, run.peer(step.node)) : assignSlots(run, run.peer(step.node), step.slots);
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

/** What a plan is made of. */
export interface Draft {
  members: Member[];
  steps: PlanStep[];
  warnings: string[];
  /** The addresses of nodes that must serve in the end, even if an earlier run has left no step for them. */
  subjects: string[];
  allowEviction?: boolean;
}

/** Every step can be repeated, and looks at the cluster again before it acts. */
export function makePlan(settings: Settings, draft: Draft): Plan {
  const { members, steps, warnings, subjects, allowEviction = false } = draft;
  const totalSlots = countSlots(steps.flatMap((step) => (step.action === 'move-slots' ? step.slots : [])));
  const apply: Plan['apply'] = async (options = {}) => {
    const { onProgress, timeout = SETTLE_TIMEOUT_MS, replace = false, signal } = checkApplyOptions(options, '');
    return withDialer(settings, async (dialer) => {
      let step = 0;
      const report = (): void => onProgress?.({ step, totalSlots, ...run.moved });
      const run: Run = await Run.start(dialer, members, { timeout, replace, allowEviction, signal, report });
      for (; step < steps.length; step++) {
        stopIfAborted(signal);
        report();
        await perform(run, steps[step]!);
      }
      report();
      await verify(run, steps, subjects);
      return run.moved;
    });
  };
  return { steps, warnings, apply };
}
