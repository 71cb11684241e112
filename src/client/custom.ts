import { createHash } from 'node:crypto';
import { specOf, specWithKeys } from '../commands/registry.js';
import { callable, filledText, flag, group, satisfying } from '../config/checks.js';
import { ArgumentError, toError } from '../errors.js';
import type { Argument, Reply } from '../protocol/reply.js';
import { type CallProcedure, procedureFor } from './dispatch/procedures.js';
import { inOwnContext } from '../config/context.js';

const scriptOptions = group({ readOnly: flag, ordered: flag });
const commandDefinition = group({
  name: filledText,
  args: callable(),
  reply: callable(),
  keys: satisfying(
    (keys) =>
      typeof keys === 'function' || (Array.isArray(keys) && keys.every((at) => Number.isInteger(at) && at >= 0)),
    'a list of positions from 0, or a function',
  ),
  readOnly: flag,
});

type KeyFinder = (args: readonly Argument[]) => readonly number[];

declare const replyType: unique symbol;

/** A Lua script for `run`, whose reply is a `T`. */
export interface Script<T = Reply> {
  readonly source: string;
  /** The SHA-1 by which the server knows it. */
  readonly sha: string;
  readonly readOnly: boolean;
  readonly ordered?: boolean;
  /** Only carries the type. */
  readonly [replyType]?: T;
}

/** Options of {@link defineScript}. */
export interface ScriptOptions {
  /** Runs it as EVAL_RO: the server refuses any write, a lost reply is retried, and a replica may serve it. */
  readOnly?: boolean | undefined;
  /** With `false` it goes as its hash among any commands, which may overtake it after a SCRIPT FLUSH. Default true. */
  ordered?: boolean | undefined;
}

/** Defines a Lua script. It needs no loading, and outlives restarts, failover and SCRIPT FLUSH. */
export function defineScript<T = Reply>(source: string, options: ScriptOptions = {}): Script<T> {
  if (typeof source !== 'string' || source === '')
    throw new ArgumentError("defineScript needs the script's Lua source.");
  const { readOnly = false, ordered = true } = scriptOptions(options, '');
  return Object.freeze({ source, sha: createHash('sha1').update(source).digest('hex'), readOnly, ordered });
}

const scriptProcedures = new WeakMap<Script<unknown>, CallProcedure>();

/** @internal */
export function scriptProcedure(script: Script<unknown>): CallProcedure {
  let procedure = scriptProcedures.get(script);
  if (procedure === undefined) {
    procedure = procedureFor(specOf(script.readOnly ? 'EVAL_RO' : 'EVAL'), {
      sha: script.sha,
      unordered: script.ordered === false,
    });
    scriptProcedures.set(script, procedure);
  }
  return procedure;
}

/** What {@link defineCommand} takes. */
export interface CommandDefinition<Params extends unknown[], T> {
  /** The command, with its subcommand if it has one: `'JSON.GET'`. */
  name: string;
  /** Makes the arguments that follow the name. */
  args: (...params: Params) => readonly Argument[];
  /** Shapes the raw reply. Default: the raw reply. */
  reply?: ((reply: Reply) => T) | undefined;
  /** The positions of the keys among the arguments, from 0. Default: the server is asked once. */
  keys?: readonly number[] | ((args: readonly Argument[]) => readonly number[]) | undefined;
  /** With `keys`: it only reads, so a lost reply is retried and a replica may serve it. */
  readOnly?: boolean | undefined;
}

/** A typed command of your own, for `invoke`. */
export interface CustomCommand<Params extends unknown[], T> {
  readonly name: string;
  readonly args: (...params: Params) => readonly Argument[];
  readonly reply: ((reply: Reply) => T) | undefined;
  /** @internal */
  readonly procedure: CallProcedure | undefined;
}

/** Defines a typed command, such as a module's, which works on clients, in pipelines and in transactions. */
export function defineCommand<Params extends unknown[], T = Reply>(
  definition: CommandDefinition<Params, T>,
): CustomCommand<Params, T> {
  commandDefinition(definition, '');
  const { name, args, reply, keys, readOnly } = definition;
  if (name === undefined || args === undefined) throw new ArgumentError('defineCommand needs `name` and `args`.');
  const stated = typeof keys === 'function' ? guarded(name, inOwnContext(keys)) : keys;
  return Object.freeze({
    name,
    args,
    reply,
    procedure: stated && procedureFor(specWithKeys(name, { keys: stated, readOnly })),
  });
}

function guarded(command: string, find: KeyFinder): KeyFinder {
  return (args) => {
    try {
      return [...find(args)];
    } catch (cause) {
      throw new ArgumentError(`${command} was not sent: its \`keys\` failed: ${toError(cause).message}`, {
        command,
        cause,
      });
    }
  };
}
