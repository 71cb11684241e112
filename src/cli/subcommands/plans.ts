// What every subcommand with a plan does: print it, ask, apply it and tell the result.
import type { Plan, PlanProgress } from '../../admin/changes/plan.js';
import { type DescribedStep, describeStep, type PlanStep } from '../../admin/changes/steps.js';
import { plural } from '../../admin/survey/slots.js';
import { type Arguments, misuse } from '../arguments.js';
import type { Terminal } from '../output/terminal.js';
import { count, escapeControls, toJson } from '../output/text.js';

type AnyStep = PlanStep | DescribedStep;
type Outline = Pick<Plan<AnyStep>, 'steps' | 'warnings'> & { unmet?: readonly string[] };

/** How a subcommand applies its plan. */
export interface Application<Result> {
  /** Gets `--wait` and Ctrl-C. */
  apply(patience: { timeout: number | undefined; signal: AbortSignal }): Promise<Result>;
  /** The last line, such as "Done." */
  summary(result: Result): string;
  /** Said after a failure, in place of the advice to run the same command again. */
  wayOut?: string;
}

export function describePlan({ steps, warnings, unmet = [] }: Outline): string[] {
  const numbered = steps.map((step, at) => `${String(at + 1).padStart(3)}. ${describeStep(step)}`);
  return [
    ...(steps.length === 0 ? [unmet.length === 0 ? 'Nothing to do.' : 'Nothing can be done.'] : ['Plan:', ...numbered]),
    ...unmet.map((text) => `Unmet: ${text}`),
    ...warnings.map((text) => `Warning: ${text}`),
  ];
}

/** Honours `--dry-run`, `--yes`, `--wait` and `--json`, and gives the exit code. */
export async function carryOut<Result extends object>(
  plan: Outline,
  args: Arguments,
  terminal: Terminal,
  { apply, summary, wayOut = 'The same command carries on from there.' }: Application<Result>,
): Promise<number> {
  const json = args.has('json');
  const timeout = args.duration('wait');
  const finish = async (result: object, code: number): Promise<number> => {
    if (json) await terminal.print(toJson({ ...plan, ...result }));
    return code;
  };
  const lines = describePlan(plan);
  if (!json) await terminal.print(lines.map(escapeControls).join('\n'));
  if (args.has('dry-run')) return finish({ applied: false }, 0);
  // An empty plan is applied too: an earlier run may have been killed while it waited for the nodes to agree.
  const changes = plan.steps.length > 0;
  if (changes && !args.has('yes')) {
    if (!terminal.streams.stdin.isTTY)
      misuse('Nothing was changed: there is no terminal to ask on. Pass --yes to go ahead.');
    if (json || !terminal.isTerminal) for (const line of lines) terminal.note(line);
    if (!(await terminal.confirm('Go ahead?'))) {
      terminal.note('Nothing was changed.');
      return finish({ applied: false }, 1);
    }
  }
  const result = await apply({ timeout, signal: terminal.interrupted }).catch((error: unknown) => {
    terminal.note(`The plan stopped before its end. ${wayOut}`);
    throw error;
  });
  if (changes && !json) await terminal.print(escapeControls(summary(result)));
  return finish({ applied: true, ...result }, 0);
}

function progressOf({ steps }: Outline, { step, movedSlots, totalSlots, movedKeys }: PlanProgress): string {
  if (step === steps.length) return 'Waiting for replicas to copy and for all nodes to agree';
  const doing =
    steps[step]!.action === 'move-slots'
      ? `${count(movedSlots)} of ${count(totalSlots)} slots and ${count(movedKeys)} keys moved`
      : describeStep(steps[step]!);
  return `Step ${step + 1} of ${steps.length}: ${doing}`;
}

/** For a plan that may move slots. */
export function moving<Result extends { movedSlots: number; movedKeys: number }>(
  plan: Plan<AnyStep, Result>,
  args: Arguments,
  terminal: Terminal,
): Application<Result> {
  const onProgress = (progress: PlanProgress): void => terminal.progress(progressOf(plan, progress));
  return {
    apply: (patience) => plan.apply({ ...patience, replace: args.has('replace'), onProgress }),
    summary: ({ movedSlots, movedKeys }) =>
      movedSlots > 0 ? `Done: moved ${plural(movedSlots, 'slot')} and ${plural(movedKeys, 'key')}.` : 'Done.',
  };
}
