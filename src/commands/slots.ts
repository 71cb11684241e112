import type { Argument } from '../protocol/reply.js';
import { wordOf } from './key-positions.js';
import type { CommandName } from './names.js';

type Args = readonly Argument[];
type Range = readonly [first: number, last: number];

const integer = (arg: Argument | undefined): number => (/^\d+$/.test(wordOf(arg)) ? Number(wordOf(arg)) : NaN);

/** The run of integers that begins at `from`. */
function integers(args: Args, from: number): number[] {
  const all = args.slice(from).map(integer);
  const end = all.findIndex(Number.isNaN);
  return end < 0 ? all : all.slice(0, end);
}

function after(args: Args, keyword: string): number[] {
  return args.flatMap((arg, at) => (wordOf(arg) === keyword ? [at + 1] : []));
}

const singly = (slots: number[]): Range[] => slots.map((slot) => [slot, slot]);
const inPairs = (ends: number[]): Range[] => ends.flatMap((end, at) => (at % 2 === 1 ? [[ends[at - 1]!, end]] : []));

/**
 * For a command that sets up slots: the slots whose owner it is meant for. With none, only the caller knows the node,
 * as for ADDSLOTS. Undefined where these arguments are not about slots.
 */
export function ownedSlots(name: string, args: Args): Range[] | undefined {
  switch (name as CommandName) {
    case 'CLUSTER MIGRATESLOTS':
      return after(args, 'SLOTSRANGE').flatMap((at) => inPairs(integers(args, at)));
    case 'CLUSTER SETSLOT':
      return wordOf(args[1]) === 'MIGRATING' ? singly(integers(args, 0)) : [];
    case 'CLUSTER MIGRATION':
      return wordOf(args[0]) === 'IMPORT' ? [] : undefined;
    case 'CLUSTER SLOT-STATS':
      return undefined;
    case 'HOTKEYS START': {
      const [count] = after(args, 'SLOTS');
      return count === undefined ? undefined : singly(integers(args, count + 1));
    }
    default:
      return [];
  }
}

/** The slot that a command on one slot's keys names, or NaN. */
export function slotNamed(args: Args): number {
  return integer(args[0]);
}
