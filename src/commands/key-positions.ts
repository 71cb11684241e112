import { isBytes } from '../config/checks.js';
import type { Argument } from '../protocol/reply.js';
import type { CommandName } from './names.js';
import type { Blocking, KeyRun } from './spec.js';

type Args = readonly Argument[];
export type Positions = (args: Args) => readonly number[];

const NONE: readonly number[] = [];
/** No keyword, subcommand or count is longer, so a stored value is never decoded to be compared with one. */
const LONGEST_WORD = 64;

/** A short argument as upper-case text. Anything else gives ''. */
export function wordOf(argument: Argument | undefined): string {
  if (typeof argument === 'number' || typeof argument === 'bigint') return String(argument);
  if (typeof argument === 'string') return argument.length > LONGEST_WORD ? '' : argument.toUpperCase();
  if (!isBytes(argument) || argument.length > LONGEST_WORD) return '';
  return String.fromCharCode(...argument).toUpperCase();
}

export function span(args: Args, first: number, last: number, step: number): number[] {
  const positions: number[] = [];
  const end = Math.min(last, args.length - 1);
  if (first >= 0 && step > 0) for (let at = first; at <= end; at += step) positions.push(at);
  return positions;
}

function afterKeyword(args: Args, keyword: string, from: number, nameLength: number): number {
  const step = from < 0 ? -1 : 1;
  for (
    let at = from < 0 ? args.length + from : Math.max(from - nameLength, 0);
    at >= 0 && at < args.length;
    at += step
  ) {
    if (wordOf(args[at]) === keyword) return at + 1;
  }
  return -1;
}

function positionsOfRun(run: KeyRun, nameLength: number): Positions {
  const [begin] = run;
  return (args) => {
    const start = typeof begin === 'number' ? begin - nameLength : afterKeyword(args, ...begin, nameLength);
    if (start < 0) return NONE;
    if (run[1] === 'keynum') {
      const [, , countAt, firstKey, step] = run;
      const count = Number(wordOf(args[start + countAt]));
      return span(args, start + firstKey, start + firstKey + (count - 1) * step, step);
    }
    const [, , lastKey, step, limit] = run;
    if (lastKey >= 0) return span(args, start, start + lastKey, step);
    return span(args, start, start + Math.floor((args.length - start) / (limit || 1)) + lastKey, step);
  };
}

/** The valid positions among `positions`, ascending, each once. */
export function tidy(args: Args, positions: readonly number[]): number[] {
  const valid = positions.filter((at) => Number.isInteger(at) && at >= 0 && at < args.length);
  return [...new Set(valid)].toSorted((a, b) => a - b);
}

/** Finds keys as the server's key specifications say. `nameLength` is the number of words in the command's name. */
export function positionsOf(runs: readonly KeyRun[], nameLength: number): Positions {
  const finders = runs.map((run) => positionsOfRun(run, nameLength));
  if (finders.length <= 1) return finders[0] ?? (() => NONE);
  return (args) =>
    tidy(
      args,
      finders.flatMap((find) => find(args)),
    );
}

/** The position of the key if there is always exactly one, else -1. */
export function soleKeyOf(runs: readonly KeyRun[], nameLength: number): number {
  if (runs.length !== 1) return -1;
  const [begin, find, lastKey] = runs[0]!;
  return typeof begin === 'number' && find === 'range' && lastKey === 0 ? begin - nameLength : -1;
}

/** How many values follow each option. */
type Grammar = ReadonlyMap<string, number>;

/** In a grammar: a count follows, and then that many values. */
export const COUNTED = -1;

/**
 * Walks options as the server does, so that a value which looks like a keyword is not taken for one.
 * Gives each option's word and the position after it, and stops at the option that takes all the rest.
 */
export function optionsOf(args: Args, from: number, grammar: Grammar): [word: string, valueAt: number][] {
  const found: [string, number][] = [];
  for (let at = from; at < args.length - 1;) {
    const word = wordOf(args[at++]);
    found.push([word, at]);
    const values = grammar.get(word) ?? 0;
    at += values === COUNTED ? 1 + Math.max(Math.trunc(Number(wordOf(args[at]))) || 0, 0) : values;
  }
  return found;
}

export const grammar = (counts: Record<string, number>): Grammar => new Map(Object.entries(counts));
export const SORT = grammar({ BY: 1, GET: 1, STORE: 1, LIMIT: 2 });
const GEORADIUS = grammar({ COUNT: 1, STORE: 1, STOREDIST: 1 });
const MIGRATE = grammar({ AUTH: 1, AUTH2: 2, KEYS: Infinity });
const XREAD = grammar({ GROUP: 2, COUNT: 1, BLOCK: 1, CLAIM: 1, STREAMS: Infinity });

/** Of a repeated option, the server heeds the last. */
function valueAt(args: Args, from: number, options: Grammar, ...words: string[]): number | undefined {
  return optionsOf(args, from, options).findLast(([word]) => words.includes(word))?.[1];
}

function sourceAndStore(from: number, options: Grammar): Positions {
  return (args) => tidy(args, [0, valueAt(args, from, options, 'STORE', 'STOREDIST') ?? 0]);
}

const streamKeys: Positions = (args) => {
  const first = valueAt(args, 0, XREAD, 'STREAMS');
  return first === undefined ? NONE : span(args, first, first + Math.floor((args.length - first) / 2) - 1, 1);
};

/** Commands whose key specifications are incomplete, by the server's own account. */
export const IRREGULAR_KEYS: Partial<Record<CommandName, Positions>> = {
  SORT: sourceAndStore(1, SORT),
  GEORADIUS: sourceAndStore(5, GEORADIUS),
  GEORADIUSBYMEMBER: sourceAndStore(4, GEORADIUS),
  XREAD: streamKeys,
  XREADGROUP: streamKeys,
  MIGRATE: (args) => {
    const first = valueAt(args, 5, MIGRATE, 'KEYS');
    return first === undefined ? span(args, 2, 2, 1) : span(args, first, args.length, 1);
  },
};

/** The server refuses a timeout that is negative or no number at once, so such a command does not block. */
function blockTime(timeout: Argument | undefined, millisecondsPerUnit: number): number | undefined {
  const word = wordOf(timeout);
  const time = word === '' ? NaN : Number(word) * millisecondsPerUnit;
  return time === 0 ? Infinity : time > 0 ? Math.ceil(time) : undefined;
}

/** Where a blocking command has its timeout, and in what unit. */
function blocking(position: (args: Args) => number, millisecondsPerUnit: number): Blocking {
  return {
    time: (args) => blockTime(args[position(args)], millisecondsPerUnit),
    // `$` means "from now on", so a read that is sent again would miss what came in between.
    withTime: (args, time) =>
      millisecondsPerUnit === 1 && args.some((arg) => wordOf(arg) === '$')
        ? undefined
        : args.with(position(args), Math.ceil(time) / millisecondsPerUnit),
  };
}

const secondsLast = blocking((args) => args.length - 1, 1000);
const secondsFirst = blocking(() => 0, 1000);
const blockOption = blocking((args) => valueAt(args, 0, XREAD, 'BLOCK') ?? args.length, 1);

export const BLOCKING: Partial<Record<CommandName, Blocking>> = {
  BLMOVE: secondsLast,
  BLPOP: secondsLast,
  BRPOP: secondsLast,
  BRPOPLPUSH: secondsLast,
  BZPOPMAX: secondsLast,
  BZPOPMIN: secondsLast,
  BLMPOP: secondsFirst,
  BZMPOP: secondsFirst,
  XREAD: blockOption,
  XREADGROUP: blockOption,
};
