import type { CommandName } from '../commands/facts.generated.js';
import { type Arguments, type Reader, Refused } from '../commands/group.js';
import { findSpec } from '../commands/registry.js';
import type { CommandSpec } from '../commands/spec.js';
import { group, isBytes, oneOf } from '../config/checks.js';
import { AbortError, ArgumentError, BatchError } from '../errors.js';
import { DOUBLES_AS_TEXT, mapLists, NOTE_MAPS } from '../protocol/decoder.js';
import type { Argument, Reply } from '../protocol/reply.js';
import { Batch } from './batches/batch.js';
import { type Script, scriptProcedure } from './custom.js';
import { type CallProcedure, procedureOf, unknownProcedure } from './dispatch/procedures.js';
import type { SharedClient } from './shared-client.js';
import type { View } from './view.js';

/** How a {@link RawSender} gives replies. Only RESP3 has doubles and maps. */
export interface RawOptions {
  /** Default: as the client or view does. */
  strings?: 'string' | 'buffer' | undefined;
  /** Default: as the client or view does. */
  integers?: 'number' | 'bigint' | undefined;
  /** `'string'` keeps the server's own spelling. Default `'number'`. */
  doubles?: 'number' | 'string' | undefined;
  /** `'object'` makes a plain object of each map, with its keys as text. Default `'list'`, of keys and values in turn. */
  maps?: 'list' | 'object' | undefined;
}

/** A reply in any of the forms that {@link RawOptions} can ask for. */
export type RawReply =
  Buffer | string | number | bigint | boolean | null | Error | RawReply[] | { [key: string]: RawReply };

const checkOptions = group({
  strings: oneOf('string', 'buffer'),
  integers: oneOf('number', 'bigint'),
  doubles: oneOf('number', 'string'),
  maps: oneOf('list', 'object'),
});

// By name as it was spelt. Only built-in commands without subcommands are kept, each in its two usual spellings.
const commands = new Map<string, CallProcedure>();

function specFor(command: string, [first]: readonly Argument[]): CommandSpec | undefined {
  return findSpec(command, typeof first === 'string' || isBytes(first) ? [first] : []);
}

/** The positions of a built-in command's keys or shard channels among `args`, from 0. Undefined for any other command. */
export function keyPositions(command: string, args: readonly Argument[]): number[] | undefined {
  const spec = commands.get(command)?.spec ?? specFor(command, args);
  if (spec === undefined) return undefined;
  return spec.words.length === 1 ? [...spec.keys(args)] : spec.keys(args.slice(1)).map((at) => at + 1);
}

function prepare(command: string | Script<unknown>, args: readonly Argument[]): [CallProcedure, Arguments] {
  const refuse = (reason: string): [CallProcedure, Arguments] => [unknownProcedure('CALL'), [new Refused(reason)]];
  if (!Array.isArray(args)) return refuse('its arguments go in one array');
  if (typeof command === 'object' && typeof command?.sha === 'string')
    return [scriptProcedure(command), [command.source, ...args]];
  if (typeof command !== 'string' || !/^\S+$/.test(command))
    return refuse('the command must be one word, or a script from defineScript');
  const spec = specFor(command, args);
  if (spec === undefined) return [unknownProcedure(command), args.slice()];
  const procedure = procedureOf(spec.name as CommandName);
  if (findSpec(command, ['HELP']) === spec && spec.words.length === 1)
    commands.set(spec.name, procedure).set(spec.name.toLowerCase(), procedure);
  return [procedure, args.slice(spec.words.length - 1)];
}

function withObjects(reply: Reply): RawReply {
  if (!Array.isArray(reply)) return reply;
  const items = reply.map(withObjects);
  if (!mapLists.has(reply)) return items;
  return Object.fromEntries(items.flatMap((key, at) => (at % 2 === 0 ? [[String(key), items[at + 1]!]] : [])));
}

class RawBatch extends Batch {
  add([procedure, args]: [CallProcedure, Arguments], read: Reader | undefined): void {
    this.sendBy(procedure, args, read);
  }
}

/** Sends commands that are given as data, and leaves their replies unparsed. It comes from `raw()`. */
export class RawSender {
  // Truly private, so that a logger which walks properties finds no options.
  readonly #shared: SharedClient;
  readonly #view: View;
  readonly #read: Reader | undefined;

  /** @internal */
  constructor(shared: SharedClient, view: View, options: RawOptions) {
    const {
      strings = view.settings.strings,
      integers = view.settings.integers,
      doubles,
      maps,
    } = checkOptions(options, '');
    const own = view.with({ strings, integers });
    const mode = own.mode | (doubles === 'string' ? DOUBLES_AS_TEXT : 0) | (maps === 'object' ? NOTE_MAPS : 0);
    this.#shared = shared;
    this.#view = Object.assign(own, { mode });
    this.#read = maps === 'object' ? withObjects : undefined;
  }

  /**
   * Sends a command, routed as `call` routes it. The arguments of a script are those of EVAL after its text:
   * the number of keys, the keys, and the rest.
   */
  send(command: string | Script<unknown>, args: readonly Argument[]): Promise<RawReply> {
    const { dispatcher } = this.#shared;
    const known = commands.get(command as string);
    if (known !== undefined && Array.isArray(args))
      return dispatcher.execute(known, args.slice(), this.#read, this.#view) as Promise<RawReply>;
    const [procedure, rest] = prepare(command, args);
    return dispatcher.execute(procedure, rest, this.#read, this.#view) as Promise<RawReply>;
  }

  /** Runs commands as one transaction. One that ran and failed has its error in place of its reply. */
  async transact(
    list: readonly (readonly [command: string | Script<unknown>, args: readonly Argument[]])[],
  ): Promise<RawReply[]> {
    if (!Array.isArray(list) || !list.every(Array.isArray))
      throw new ArgumentError('transact() takes a list of [command, arguments].', { command: 'MULTI' });
    const batch = new RawBatch(this.#shared.dispatcher, this.#view, true);
    for (const [command, args] of list) batch.add(prepare(command, args), this.#read);
    try {
      return (await batch.exec()) as RawReply[];
    } catch (error) {
      if (!(error instanceof BatchError)) throw error;
      return error.results.map((result) => (result.status === 'fulfilled' ? result.value : result.reason) as RawReply);
    }
  }

  /** Rejects this sender's pending commands with an `AbortError` whose cause is `reason`. It can go on sending. */
  abort(reason?: unknown): void {
    for (const whole of this.#shared.router.deadlines.all()) {
      if (whole.view !== this.#view) continue;
      whole.interrupt((request) => new AbortError(`${request.head.name} was aborted.`, request.details(reason)));
    }
  }
}
