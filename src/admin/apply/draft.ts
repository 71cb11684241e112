import type { Dialer } from '../dialer.js';
import type { Run } from '../changes/run.js';
import type { DescribedStep, PlanStep } from '../changes/steps.js';
import { AdminError } from '../errors.js';
import type { Member } from '../survey/member.js';
import type { Wanted } from './shape.js';

/** One step towards a shape. Later versions may add actions. */
export type ShapeStep =
  | PlanStep
  | (DescribedStep<
      'configure' | 'follow' | 'promote' | 'detach' | 'failover' | 'watch' | 'unwatch' | 'reset' | 'wait'
    > & {
      /** The addresses of the servers that it changes or waits for. */
      nodes: string[];
    });

type Perform = (run: Run) => Promise<unknown>;

/** The servers are in the middle of something that ends by itself, so planning is tried again. */
export class Unsettled extends AdminError {
  constructor(readonly obstacle: string) {
    super('NOT_READY', `Nothing was changed: ${obstacle}.`);
  }
}

/** A plan in the making. Its tasks outlive the dialer, so they dial again, and look again before they act. */
export class Draft {
  readonly tasks: { step: ShapeStep; perform: Perform }[] = [];
  readonly warnings: string[] = [];
  /** The differences from the shape that no step removes. */
  readonly unmet: string[] = [];
  /** The nodes that could not write their configuration file. */
  readonly unsaved = new Set<string>();
  /** The cluster nodes that the tasks steer. */
  peers: Member[] = [];
  /** Names a silent node that the plan replaces, where no server gives a verdict on it. */
  doubt: string | undefined;
  verify: Perform = async () => {};

  constructor(
    readonly dialer: Dialer,
    readonly wanted: Wanted,
    readonly allowEviction: boolean,
  ) {}

  add(action: Exclude<ShapeStep, PlanStep>['action'], nodes: Member[], description: string, perform: Perform): void {
    this.tasks.push({ step: { action, nodes: nodes.map(({ address }) => address), description }, perform });
  }
}
