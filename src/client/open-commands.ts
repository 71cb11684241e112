import { Commands } from '../commands/all.js';
import type { CommandName } from '../commands/names.js';
import { type Arguments, type Key, type Reader, Refused, type Result, type Surface } from '../commands/group.js';
import { asIs } from '../commands/readers.js';
import { findSpec, specOf } from '../commands/registry.js';
import { isGrouped } from '../commands/series.js';
import { isBytes } from '../config/checks.js';
import { toError } from '../errors.js';
import type { Argument, Reply } from '../protocol/reply.js';
import { type CustomCommand, type Script, scriptProcedure } from './custom.js';
import {
  type CallProcedure,
  procedureFor,
  procedureOf,
  rawSearchProcedure,
  unknownProcedure,
} from './dispatch/procedures.js';
import { AS_BUFFERS } from '../protocol/decoder.js';
import { inOwnContext } from '../config/context.js';

/** The reader of a command whose reply may list keys from outside the view's `keyPrefix`. A group's name is no key. */
function confined({ spec: { confine } }: CallProcedure, args: Arguments, read: Reader | undefined): Reader | undefined {
  return confine === undefined || isGrouped(args as Argument[]) ? read : readingOnly(confine, read ?? asIs);
}

function readingOnly(confine: Reader<Reply>, read: Reader): Reader {
  return (reply, context) => read(confine(reply, context), context);
}

/** The typed commands, and the ways to send one that has no method. */
export abstract class OpenCommands<S extends Surface> extends Commands<S> {
  /**
   * Sends any command, routed by its keys, and gives the raw reply, in which a map is a flat list.
   * Commands that would corrupt a shared connection are refused.
   */
  call<T = Reply<S['text']>>(command: string, ...args: Argument[]): Result<S, T> {
    return this.sendNamed(command, args, undefined);
  }

  /** Runs a script from `defineScript`. On a cluster its keys must share a slot. */
  run<T>(script: Script<T>, keys: readonly Key[] = [], args: readonly Argument[] = []): Result<S, T> {
    if (typeof script?.sha !== 'string') return this.refuse('EVAL', 'run needs a script from defineScript');
    if (!Array.isArray(keys) || !Array.isArray(args) || arguments[3] !== undefined)
      return this.refuse('EVAL', 'keys and arguments go in two arrays');
    return this.sendBy(scriptProcedure(script), [script.source, keys.length, ...keys, ...args], undefined);
  }

  /** Sends a command from `defineCommand`. */
  invoke<Params extends unknown[], T>(command: CustomCommand<Params, T>, ...params: Params): Result<S, T> {
    if (typeof command?.args !== 'function') return this.refuse('INVOKE', 'invoke needs a command from defineCommand');
    let args: Argument[];
    try {
      const made: unknown = command.args(...params);
      if (!Array.isArray(made)) return this.refuse(command.name, 'its `args` must return an array');
      args = made.slice();
    } catch (error) {
      return this.refuse(command.name, `its \`args\` failed: ${toError(error).message}`);
    }
    const { procedure, reply } = command;
    const read = reply && inOwnContext((raw: Reply): T => reply(raw));
    if (procedure !== undefined) return this.sendBy(procedure, args, read);
    const [name, ...subcommand] = command.name.trim().split(/\s+/);
    return this.sendNamed(name!, [...subcommand, ...args], read);
  }

  /** @internal */
  protected send<T>(name: CommandName, args: Arguments, read?: Reader, bytes?: boolean): Result<S, T> {
    const procedure = bytes === true ? procedureFor(specOf(name), { mode: AS_BUFFERS }) : procedureOf(name);
    return this.sendBy(procedure, args, confined(procedure, args, read));
  }

  /** @internal */
  protected abstract sendBy<T>(procedure: CallProcedure, args: Arguments, read: Reader | undefined): Result<S, T>;

  /**
   * The inner state holds options and queued values, which have no place in a log.
   * @internal
   */
  toJSON(): object {
    return {};
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](
    _: number,
    options: object,
    inspect: (value: unknown, options: object) => string,
  ): string {
    return `${this.constructor.name} ${inspect(this.toJSON(), options)}`;
  }

  private sendNamed<T>(command: string, args: Arguments, read: Reader | undefined): Result<S, T> {
    if (typeof command !== 'string' || !/^\S+$/.test(command)) {
      const reason =
        "the first argument must be one word, and each further word its own argument: call('CONFIG', 'GET', 'port')";
      return this.refuse('CALL', reason);
    }
    const spec = findSpec(command, typeof args[0] === 'string' || isBytes(args[0]) ? [args[0]] : []);
    if (spec === undefined) return this.sendBy(unknownProcedure(command), args, read);
    const rest = spec.words.length === 1 ? args : args.slice(1);
    if (spec.target === 'index') return this.sendBy(rawSearchProcedure(spec), rest, read);
    return this.send(spec.name as CommandName, rest, read);
  }

  private refuse<T>(name: string, reason: string): Result<S, T> {
    return this.sendBy(unknownProcedure(name), [new Refused(reason)], undefined);
  }
}
