import {
  type BackupManifest,
  type ClusterLayout,
  type MoveOptions,
  type Plan,
  planAddNode,
  planCreate,
  planFix,
  planMoveSlots,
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
import { carryOut, moving } from './plans.js';

function planned(makePlan: (target: ClientOptions, args: Arguments) => Promise<Plan>, needsAddress = true): Handler {
  return async (args, terminal) => {
    const plan = await makePlan(await targetOf(args, terminal, needsAddress), args);
    return carryOut(plan, args, terminal, moving(plan, args, terminal));
  };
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
