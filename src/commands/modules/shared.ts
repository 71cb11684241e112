import { BatchError } from '../../errors.js';
import type { Argument } from '../../protocol/reply.js';
import { type OptionWriter, withCount } from '../arguments.js';
import { type Arguments, type OneOrMore, type Reader, Refused } from '../group.js';
import * as read from '../readers.js';

export function asList<T>(items: OneOrMore<T>): readonly T[] {
  return Array.isArray(items) ? items : [items as T];
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Appends arguments that were made apart. A loop, because spreading a long list into a call overflows the stack. */
export function withAll(args: Arguments, more: Arguments): Arguments {
  for (const arg of more) args.push(arg);
  return args;
}

/** A word, the number of the option's values, and the values. */
export function counted(word: string): OptionWriter {
  return (args, given) => {
    args.push(word);
    withCount(args, given as OneOrMore<Argument>);
  };
}

/** An option that another one's writer, or the method itself, puts in its place. */
export const elsewhere: OptionWriter = () => {};

/** An option whose value is an object with these properties, which are sent in this order after the word. */
export function tuple(word: string, ...names: string[]): OptionWriter {
  return (args, given, name) => {
    const fits = isRecord(given) && Object.keys(given).length === names.length;
    const values = names.map((each) => (fits ? (given[each] as Argument) : undefined));
    if (values.includes(undefined)) args.push(new Refused(`option "${name}" must be { ${names.join(', ')} }`));
    else args.push(word, ...(values as Argument[]));
  };
}

/** Modules answer yes or no with a boolean under RESP3 and an integer under RESP2. */
export const zeroOrOne: Reader<number> = (reply) => Number(reply);

/** A reply for each item. Some commands put an item's error in its place, where it would pass for a truthy value. */
export function perItem<T>(command: string, item: Reader<T>): Reader<T[]> {
  return (reply, context) => {
    const replies = read.list(reply);
    const first = replies.findIndex((each) => each instanceof Error);
    if (first < 0) return replies.map((each) => item(each, context));
    const results = replies.map((each) =>
      each instanceof Error
        ? ({ status: 'rejected', reason: each } as const)
        : ({ status: 'fulfilled', value: item(each, context) } as const),
    );
    const cause = replies[first] as Error;
    const message = `Some items of ${command} failed; error.results has each result. The first is number ${first + 1}: ${cause.message}`;
    throw new BatchError(message, results, { command, outcome: 'ran', cause });
  };
}

/** A map of numbers, under our names for the server's. */
export function numbers<T>(names: Record<keyof T, string>): Reader<T> {
  return (reply) => {
    const info = read.record(reply);
    const entries = Object.entries<string>(names).map(([ours, theirs]) => {
      const value = info[theirs] ?? null;
      return [ours, value === null ? null : read.number(value)];
    });
    return Object.fromEntries(entries) as T;
  };
}
