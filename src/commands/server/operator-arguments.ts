import type { ClusterSlotRange } from '../../protocol/node-table.js';
import type { Argument } from '../../protocol/reply.js';
import { type AtMostOne, flag, optionTable, type OptionWriter, type Pairs, withEach, withPairs } from '../arguments.js';
import { type Arguments, type OneOrMore, Refused } from '../group.js';

/** Appends "zero or more": nothing, a value or a list. */
export function withAny(args: Arguments, values: OneOrMore<Argument> | undefined): Arguments {
  return values === undefined || (Array.isArray(values) && values.length === 0) ? args : withEach(args, values);
}

/** A word followed by the option's one or more values. */
export function listed(word: string): OptionWriter {
  return (args, given) => {
    args.push(word);
    withEach(args, given as OneOrMore<Argument>);
  };
}

/** Appends two properties of an object, such as a host and a port. */
export function withBoth(args: Arguments, given: unknown, first: string, second: string): Arguments {
  const { [first]: a, [second]: b } = Object(given) as Record<string, Argument | undefined>;
  if (a === undefined || b === undefined) args.push(new Refused(`expected an object with "${first}" and "${second}"`));
  else args.push(a, b);
  return args;
}

/** Appends the first and the last slot of each range. */
export function withRanges(args: Arguments, ranges: OneOrMore<ClusterSlotRange>): Arguments {
  const list = [ranges].flat();
  for (const range of list) withBoth(args, range, 'start', 'end');
  return list.length === 0 ? withEach(args, []) : args;
}

export function onOff(enabled: boolean): Argument | Refused {
  return enabled === true ? 'ON' : enabled === false ? 'OFF' : new Refused('expected true or false');
}

/** Options of `flushall`, `flushdb` and the other flushes. The server's settings give the default. */
export type FlushOptions = AtMostOne<{
  /** Free the memory in the background. */
  async: boolean;
  /** Free the memory before replying. */
  sync: boolean;
}>;

export const withFlushOptions = optionTable<FlushOptions>({ async: flag('ASYNC'), sync: flag('SYNC') }, [
  'async',
  'sync',
]);

/** Appends one name and its value, or several as `Pairs`. */
export function withSettings(args: Arguments, settings: string | Pairs, value: Argument | undefined): Arguments {
  if (typeof settings === 'string') return [...args, settings, value as Argument];
  if (value === undefined) return withPairs(args, settings);
  return [new Refused('pass one name and its value, or several in one object')];
}
