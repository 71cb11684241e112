import { types } from 'node:util';
import { isBytes } from '../config/checks.js';
import { type Duration, parseDuration } from '../config/duration.js';
import { didYouMean } from '../config/suggest.js';
import { toError } from '../errors.js';
import type { Argument } from '../protocol/reply.js';
import { type Arguments, type OneOrMore, Refused } from './group.js';

/** Names with their values: an object, a `Map`, or a list of pairs. */
export type Pairs<Name extends Argument = Argument> =
  Readonly<Record<string, Argument>> | ReadonlyMap<Name, Argument> | readonly (readonly [Name, Argument])[];

/**
 * `Pairs`, or an object `T` of such values. A type declared with `interface` does not fit a `Record` by itself.
 * @inline
 */
export type PairsOf<T, Name extends Argument = Argument> = Pairs<Name> | (T & object & Record<keyof T, Argument>);

/** At most one of the properties of `T`. */
export type AtMostOne<T> = {
  [K in keyof T]: { [P in K]?: T[P] | undefined } & { [P in Exclude<keyof T, K>]?: undefined };
}[keyof T];

export const NO_CALLBACKS = 'commands take no callback, so await the promise';
export const NO_ITEMS = new Refused('the list is empty; pass at least one item');

/** Appends one value or a list to `args`. A loop, because spreading a long list into a call overflows the stack. */
export function withEach(args: Arguments, values: OneOrMore<Argument>): Arguments {
  if (!Array.isArray(values)) args.push(values as Argument);
  else if (values.length === 0) args.push(NO_ITEMS);
  else for (const each of values as Argument[]) args.push(each);
  return args;
}

/** Appends the number of values and then the values, as `numkeys` arguments want. */
export function withCount(args: Arguments, values: OneOrMore<Argument>): Arguments {
  args.push(Array.isArray(values) ? values.length : 1);
  return withEach(args, values);
}

/** Appends name, value, name, value. */
export function withPairs(args: Arguments, pairs: Pairs): Arguments {
  const expected = 'expected an object, a Map or a list of [name, value] pairs';
  if (typeof pairs !== 'object' || pairs === null || isBytes(pairs)) return [new Refused(expected)];
  const before = args.length;
  for (const pair of Array.isArray(pairs) || types.isMap(pairs) ? pairs : Object.entries(pairs)) {
    if (!Array.isArray(pair) || pair.length !== 2) return [new Refused(expected)];
    const [name, value] = pair as [Argument, Argument];
    args.push(name, sendable(value) || !sendable(name) ? value : badField(name, value));
  }
  if (args.length === before) args.push(NO_ITEMS);
  return args;
}

export function sendable(value: unknown): boolean {
  return (
    typeof value === 'string' ||
    typeof value === 'bigint' ||
    (typeof value === 'number' && !Number.isNaN(value)) ||
    isBytes(value)
  );
}

/** Says what is wrong with an argument that is not `sendable`, and what to do. The value itself is never shown. */
export function describeUnsendable(value: unknown): string {
  if (typeof value === 'function') return `a function; ${NO_CALLBACKS}`;
  if (value instanceof Promise) return 'a promise (await it first)';
  const kind =
    value === undefined || value === null || typeof value === 'number'
      ? String(value)
      : typeof value === 'object'
        ? `${Array.isArray(value) ? 'an array' : 'an object'} (serialize it first)`
        : `a ${typeof value}`;
  return `${kind}; pass a string, a number, a bigint or a Buffer`;
}

function badField(name: Argument, value: unknown): Refused {
  const text = typeof name === 'object' ? Buffer.from(name).toString() : String(name);
  return new Refused(`the value of ${JSON.stringify(text.slice(0, 100))} is ${describeUnsendable(value)}`);
}

/** Writes one option that was given. The value is the caller's, so it may be anything. */
export type OptionWriter = (args: Arguments, given: unknown, name: string, all: Record<string, unknown>) => void;

/** A word that is sent when the option is true. */
export function flag(word: string): OptionWriter {
  return (args, given, name) => {
    if (given === true) args.push(word);
    else args.push(new Refused(`option "${name}" must be true or false`));
  };
}

/** A word followed by the option's value. */
export function valued(word: string): OptionWriter {
  return (args, given, name) => {
    if (given === null || typeof given === 'boolean') args.push(new Refused(`option "${name}" needs a value`));
    else
      args.push(
        word,
        sendable(given) ? (given as Argument) : new Refused(`option "${name}" is ${describeUnsendable(given)}`),
      );
  };
}

type Unit = 'seconds' | 'milliseconds';

/** For the timeouts of blocking pops, which alone may have a fraction. Otherwise as `inUnit`. */
export function inSeconds(given: Duration | bigint, name: string): Argument | Refused {
  return converted('seconds', given, name);
}

/** A number counts in Redis's own unit for that argument; text such as `'5s'` is converted to it. */
export function inUnit(unit: Unit, given: Duration | bigint, name: string): Argument | Refused {
  return whole(unit, converted(unit, given, name), name);
}

/** A time that the server takes as an integer only. */
export function whole(unit: Unit, time: Argument | Refused, name: string): Argument | Refused {
  if (
    (typeof time !== 'number' && typeof time !== 'string') ||
    !Number.isFinite(Number(time)) ||
    Number.isInteger(Number(time))
  )
    return time;
  const finer = unit === 'seconds' ? ', or use the form that takes milliseconds (px, pxAt, pexpire and their kin)' : '';
  return new Refused(`${name} must be a whole number of ${unit}, not ${time}. Round it${finer}`);
}

function converted(unit: Unit, given: Duration | bigint, name: string): Argument | Refused {
  if (typeof given !== 'string' || /^-?\d+(\.\d+)?$/.test(given)) return given;
  try {
    return parseDuration(given, name) / (unit === 'seconds' ? 1000 : 1);
  } catch (error) {
    return new Refused(toError(error).message);
  }
}

/** A word followed by a Unix time. */
export function dated(word: string, unit: Unit): OptionWriter {
  return (args, given, name) => args.push(word, whole(unit, given as Argument, name));
}

/** A word followed by a duration. */
export function timed(word: string, unit: Unit): OptionWriter {
  return (args, given, name) => args.push(word, inUnit(unit, given as Duration, name));
}

type AnyKeyOf<T> = T extends unknown ? keyof T : never;

/**
 * Makes the function that appends a trailing options object to `args`, in the table's order. It refuses unknown
 * names, and two names of one `exclusive` group. Options that are undefined or false are left out.
 */
export function optionTable<Options>(
  writers: Record<AnyKeyOf<Options> & string, OptionWriter>,
  ...exclusive: (AnyKeyOf<Options> & string)[][]
): (args: Arguments, options: Options | undefined) => Arguments {
  const table: Record<string, OptionWriter> = writers;
  const names = Object.keys(table);
  return (args, options) => {
    if (options === undefined) return args;
    if (typeof options === 'function') return [new Refused(NO_CALLBACKS)];
    if (typeof options !== 'object' || options === null || Array.isArray(options)) {
      return [new Refused(`options go in one trailing object (${names.join(', ')}), and several items in an array`)];
    }
    const given = options as Record<string, unknown>;
    const isSet = (name: string): boolean => given[name] !== undefined && given[name] !== false;
    for (const name of Object.keys(given)) {
      if (!Object.hasOwn(table, name)) return [new Refused(`unknown option "${name}".${didYouMean(name, names)}`)];
    }
    for (const group of exclusive) {
      const chosen = group.filter(isSet);
      if (chosen.length > 1) return [new Refused(`options ${chosen.join(' and ')} exclude each other`)];
    }
    for (const name of names) if (isSet(name)) table[name]!(args, given[name], name, given);
    return args;
  };
}

/** Appends optional arguments up to the last one given. A gap before it stays `undefined`, which is refused. */
export function withOptional(args: Arguments, first: Argument | undefined, second?: Argument): Arguments {
  if (first !== undefined || second !== undefined) args.push(first as Argument);
  if (second !== undefined) args.push(second);
  return args;
}

/** Appends one object or a list of them, each by `write`. `shape` describes an item, for the refusal. */
export function withObjects<T extends object>(
  args: Arguments,
  items: OneOrMore<T>,
  shape: string,
  write: (args: Arguments, item: T) => void,
): Arguments {
  const list = (Array.isArray(items) ? items : [items]) as T[];
  if (list.length === 0) return withEach(args, []);
  for (const item of list) {
    if (typeof item !== 'object' || item === null) return [new Refused(`expected ${shape}, or an array of them`)];
    write(args, item);
  }
  return args;
}

/** The option's value alone, with no word before it. */
export const bare: OptionWriter = (args, given) => args.push(given as Argument);

/** An option that means nothing unless one of the `others` is given too. */
export function needing(others: readonly string[], write: OptionWriter): OptionWriter {
  return (args, given, name, all) => {
    if (others.some((other) => all[other] !== undefined && all[other] !== false)) write(args, given, name, all);
    else args.push(new Refused(`option "${name}" needs ${others.join(' or ')}`));
  };
}
