import { wordOf } from '../../commands/key-positions.js';
import type { CommandName } from '../../commands/names.js';
import { specAsDeclared, specFromCommandInfo, specOf, specWithKeys } from '../../commands/registry.js';
import { isGrouped } from '../../commands/series.js';
import type { CommandSpec, Target } from '../../commands/spec.js';
import type { Request } from '../../delivery/request.js';
import { ArgumentError } from '../../errors.js';
import type { Argument } from '../../protocol/reply.js';
import { keysOf, withPrefix } from '../arguments.js';
import type { View } from '../view.js';
import { groupOnOneNode, requireCoordinator, routeByIndex } from './module-steps.js';
import { Procedure, type Step } from './procedure.js';
import { aimAtOwner, awaitMoves, sendToHolders } from './slot-steps.js';
import * as step from './steps.js';
import type { Call } from './steps.js';

// Which steps each command's procedure is made of.

export type CallProcedure = Procedure<Call>;

/** By a command's name or first word: what it needs beyond the steps that all commands have. */
const OWN_STEPS: Partial<Record<string, Step<Call>[]>> = {
  WAIT: [step.awaitReplicas],
  WAITAOF: [step.awaitReplicas],
  SHUTDOWN: [step.expectHangUp, step.bypassIfStuck],
  SCAN: [step.scanEveryShard],
  CLUSTERSCAN: [awaitMoves],
  SENTINEL: [step.aimAtSentinel],
  'SCRIPT KILL': [step.bypassScripts],
  'FUNCTION KILL': [step.bypassScripts],
  'FUNCTION STATS': [step.bypassIfStuck],
};

const TARGET_STEPS: Record<Target, Step<Call>[]> = {
  slot: [sendToHolders],
  slots: [aimAtOwner],
  index: [routeByIndex],
  series: [groupOnOneNode],
};

export function procedureFor(
  spec: CommandSpec,
  traits?: Partial<Pick<Procedure, 'mode' | 'sha' | 'unordered' | 'framing'>>,
): CallProcedure {
  const own = OWN_STEPS[spec.name] ?? OWN_STEPS[spec.words[0]!] ?? (spec.target && TARGET_STEPS[spec.target]);
  const steps = [
    // A call that it holds starts again, so it comes before any step that changes the call.
    spec.target === 'index' && requireCoordinator,
    step.pinToView,
    step.findKeys,
    step.findSlot,
    ...(own ?? []),
    spec.blockTime && step.noteBlockTime,
    spec.fanOut === undefined && step.joinSession,
    spec.blockTime && step.borrowToBlock,
    step.routeByKeys,
    step.tellCache,
    spec.fanOut && step.sendToAll,
    spec.keysUnknown && step.routeByGuess,
  ].filter((each) => typeof each === 'function');
  const ordinary = !(own ?? spec.fanOut ?? spec.blockTime ?? spec.refusal);
  const [endless, urgent] = [step.awaitReplicas, step.bypassScripts].map((each) => own?.includes(each));
  return new Procedure(spec, steps, { ...traits, ordinary, endless, urgent });
}

const builtIn = new Map<string, CallProcedure>();

export function procedureOf(name: CommandName): CallProcedure {
  let procedure = builtIn.get(name);
  if (procedure === undefined) builtIn.set(name, (procedure = procedureFor(specOf(name))));
  return procedure;
}

/** For work that needs the topology and a deadline but is no single command, such as subscribing. */
export function taskProcedure(name: string, task: (request: Request) => void): CallProcedure {
  const start = ({ request }: Call): true => (task(request), true);
  return new Procedure(specWithKeys(name, {}), [step.pinToView, start], { endless: true });
}

const UNKNOWN_STEPS = [lookUp, adoptDescription];

/** Stands for a command that is not built in, until the server has described it. */
export function unknownProcedure(name: string): CallProcedure {
  return new Procedure(specFromCommandInfo(name, null), UNKNOWN_STEPS);
}

const rawSearches = new Map<CommandSpec, CallProcedure>();

/**
 * Stands for a command of Search that is sent by name. Like any command without keys it stays on a primary. Under a
 * prefix, the server is asked whether an index is a key.
 */
export function rawSearchProcedure(spec: CommandSpec): CallProcedure {
  if (!rawSearches.has(spec)) rawSearches.set(spec, new Procedure({ ...spec, readOnly: false }, UNKNOWN_STEPS));
  return rawSearches.get(spec)!;
}

const TRANSACTION_STEPS = [
  lookUp,
  step.pinToView,
  prepareTransaction,
  step.refuseWholeKeyspace,
  step.findSlot,
  step.joinSession,
  step.tellCache,
  step.routeByGuess,
];
const transactions = new Map<string, CallProcedure>();

export function transactionProcedure(mode: number, retryable = false): CallProcedure {
  const id = `${mode} ${retryable}`;
  if (!transactions.has(id)) {
    const spec = { ...specWithKeys('MULTI', {}), refusal: undefined, retryable };
    transactions.set(id, new Procedure(spec, TRANSACTION_STEPS, { mode, framing: 'transaction' }));
  }
  return transactions.get(id)!;
}

function needsDescription({ steps, spec }: CallProcedure, view: View): boolean {
  return steps === UNKNOWN_STEPS && (spec.keysUnknown || view.settings.keyPrefix !== undefined);
}

function lookUp({ request, view, lookups, entrance }: Call): boolean {
  const heads = [request, ...request.particulars.commands].map(({ head }) => head as CallProcedure);
  const unknown = heads.filter((head) => needsDescription(head, view) && !lookups.isCurrent(head.words[0]!));
  if (unknown.length === 0) return false;
  const names = new Set(unknown.map(({ words }) => words[0]!));
  entrance.holdUntil(Promise.allSettled([...names].map((name) => lookups.lookUp(name))), request);
  return true;
}

const foundProcedures = new WeakMap<CommandSpec, CallProcedure>();

function foundProcedure(spec: CommandSpec): CallProcedure {
  if (!foundProcedures.has(spec)) foundProcedures.set(spec, procedureFor(spec));
  return foundProcedures.get(spec)!;
}

function descriptionOf(procedure: CallProcedure, args: readonly Argument[], { lookups, view }: Call): CallProcedure {
  if (procedure.steps !== UNKNOWN_STEPS) return procedure;
  const { name, words } = procedure;
  if (!needsDescription(procedure, view)) return foundProcedure(procedure.spec);
  const { spec: whole, subcommands, failure } = lookups.find(words[0]!)!;
  const spec = subcommands.get(words[1] ?? wordOf(args[0])) ?? whole;
  if (procedure.spec.target === 'index') {
    if (failure !== undefined) throw failure(name);
    return procedureFor(specAsDeclared(procedure.spec, spec));
  }
  if (spec.keysUnknown && view.settings.keyPrefix !== undefined) {
    if (failure !== undefined) throw failure(name);
    const message = `${name} was not sent: keyPrefix needs its keys, and COMMAND INFO did not describe them all. State them with defineCommand.`;
    throw new ArgumentError(message, { command: name });
  }
  return foundProcedure(spec);
}

function adoptDescription(call: Call): boolean {
  const procedure = (call.procedure = descriptionOf(call.procedure, call.request.args, call));
  call.request.restate(procedure, call.request.args);
  return procedure.steps.some((each) => each(call));
}

function prepareTransaction(call: Call): void {
  const { request, view } = call;
  const commands = request.particulars.commands.map(({ head, args }) => {
    const procedure = descriptionOf(head as CallProcedure, args, call);
    if (procedure.spec.target === 'series' && view.settings.keyPrefix !== undefined && isGrouped(args)) {
      const message = `MULTI was not sent: the GROUPBY of its ${procedure.name} could mix in series from outside the keyPrefix. Send it outside the transaction.`;
      throw new ArgumentError(message, request.details());
    }
    return { head: procedure, args: withPrefix(procedure, args as Argument[], view) };
  });
  const harmless = commands.every(({ head }) => head.harmless);
  request.restate(harmless ? transactionProcedure(request.head.mode, true) : request.head, [], commands);
  call.keys = commands.flatMap(({ head, args }) => keysOf(head, args));
}
