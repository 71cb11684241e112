import {
  type BackupManifest,
  type ClusterLayout,
  describeStep,
  type MoveOptions,
  type Plan,
  planAddNode,
  planCreate,
  planFix,
  planMoveSlots,
  type PlanProgress,
  planRebalance,
  planRemoveNode,
  type ShardLayout,
} from '../../admin/index.js';
import { plural } from '../../admin/survey/slots.js';
import { decodeUnicode, readSmallFile } from '../../config/files.js';
import type { ClientOptions } from '../../index.js';
import { type Arguments, misuse } from '../arguments.js';
import type { Handler } from '../subcommand.js';
import { targetOf } from '../target.js';
import type { Terminal } from '../output/terminal.js';
import { count, escapeControls, toJson } from '../output/text.js';

function describe({ steps, warnings }: Plan): string[] {
  const numbered = steps.map((step, at) => `${String(at + 1).padStart(3)}. ${describeStep(step)}`);
  return [
    ...(steps.length === 0 ? ['Nothing to do.'] : ['Plan:', ...numbered]),
    ...warnings.map((text) => `Warning: ${text}`),
  ];
}

function progressOf({ steps }: Plan, { step, movedSlots, totalSlots, movedKeys }: PlanProgress): string {
  if (step === steps.length) return 'Waiting for replicas to copy and for all nodes to agree';
  const moved =
    totalSlots > 0
      ? `${count(movedSlots)} of ${count(totalSlots)} slots and ${count(movedKeys)} keys moved`
      : undefined;
  return `Step ${step + 1} of ${steps.length}: ${moved ?? describeStep(steps[step]!)}`;
}

async function carryOut(plan: Plan, args: Arguments, terminal: Terminal): Promise<number> {
  const json = args.has('json');
  const timeout = args.duration('wait');
  const finish = async (result: object, code: number): Promise<number> => {
    if (json) await terminal.print(toJson({ ...plan, ...result }));
    return code;
  };
  const lines = describe(plan);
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
  const onProgress = (progress: PlanProgress): void => terminal.progress(progressOf(plan, progress));
  const moved = await plan
    .apply({ timeout, replace: args.has('replace'), onProgress, signal: terminal.interrupted })
    .catch((error: unknown) => {
      terminal.note('The plan stopped before its end. The same command carries on from there.');
      throw error;
    });
  const summary =
    moved.movedSlots > 0 ? `: moved ${plural(moved.movedSlots, 'slot')} and ${plural(moved.movedKeys, 'key')}` : '';
  if (changes && !json) await terminal.print(`Done${summary}.`);
  return finish({ applied: true, ...moved }, 0);
}

function planned(makePlan: (target: ClientOptions, args: Arguments) => Promise<Plan>, needsAddress = true): Handler {
  return async (args, terminal) =>
    carryOut(await makePlan(await targetOf(args, terminal, needsAddress), args), args, terminal);
}

async function readManifest(path: string): Promise<BackupManifest> {
  const text = decodeUnicode(await readSmallFile(path, 'manifest'));
  let manifest: Partial<BackupManifest> | null = null;
  try {
    manifest = JSON.parse(text ?? '') as typeof manifest;
  } catch {
    misuse(`${path} is not JSON. Give the manifest.json of a backup.`);
  }
  const { format, version, kind, shards } = (manifest ?? {}) as Partial<BackupManifest>;
  if (format !== 'slotwise-backup' || !Array.isArray(shards)) misuse(`${path} is not the manifest of a backup.`);
  if (version !== 1) misuse(`${path} has a format that this version of slotwise cannot read.`);
  return kind === 'cluster'
    ? (manifest as unknown as BackupManifest)
    : misuse(`${path} is not the backup of a cluster.`);
}

async function layoutOf(args: Arguments): Promise<ClusterLayout> {
  const { operands } = args;
  const way = args.oneOf('replicas', 'manifest');
  const paired = operands.some((operand) => operand.includes('='));
  if (paired && way === 'replicas') misuse('Name the pairs or give --replicas, not both.');
  if (!paired && way !== 'manifest') return { nodes: operands, replicas: args.integer('replicas', 0) };
  const saved: Pick<ShardLayout, 'slots' | 'keys'>[] | undefined =
    way === 'manifest' ? (await readManifest(args.text('manifest')!)).shards : undefined;
  if (saved && saved.length !== operands.length)
    misuse(`The backup has ${plural(saved.length, 'shard')}. Name as many primaries.`);
  const shards = operands.map((operand, at) => {
    const [primary = '', replicas, surplus] = operand.split('=');
    if (surplus !== undefined) misuse('A shard is PRIMARY=REPLICA, with commas between several replicas.');
    return {
      primary,
      replicas: replicas?.split(','),
      slots: saved?.[at]!.slots,
      keys: saved && (saved[at]!.keys ?? null),
    };
  });
  return { shards };
}

function moveOptions(args: Arguments): MoveOptions {
  return { allowEviction: args.has('allow-eviction') };
}

export const create = planned(async (target, args) => planCreate(await layoutOf(args), target), false);

export const addNode = planned((target, args) =>
  planAddNode(target, args.operands[0]!, { replicaOf: args.text('replica-of') }),
);

export const removeNode = planned((target, args) =>
  planRemoveNode(target, args.operands[0]!, { giveUp: args.has('give-up'), ...moveOptions(args) }),
);

export const rebalance = planned((target, args) => {
  const weights = args.pairs('weight').map(([node, weight]) => [node, /^[\d.]+$/.test(weight) ? Number(weight) : NaN]);
  return planRebalance(target, { weights: Object.fromEntries(weights), ...moveOptions(args) });
});

export const moveSlots = planned((target, args) => {
  const to = args.text('to') ?? misuse('Name the primary that takes the slots with --to.');
  if (!args.has('slots') && !args.has('from')) misuse('Say what to move with --slots, --from or both.');
  return planMoveSlots(target, { to, from: args.text('from'), slots: args.text('slots'), ...moveOptions(args) });
});

export const fix = planned((target, args) =>
  planFix(target, { rollBack: args.has('roll-back'), giveUp: args.has('give-up'), ...moveOptions(args) }),
);
