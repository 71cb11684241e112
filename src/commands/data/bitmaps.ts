import { bare, optionTable, withEach, withObjects, withOptional } from '../arguments.js';
import {
  type Arguments,
  CommandGroup,
  type Key,
  type OneOrMore,
  Refused,
  type Result,
  type Surface,
} from '../group.js';

/** Options of `bitcount` and `bitpos`. */
export interface BitRangeOptions {
  /** What `start` and `end` count. Default `'BYTE'`. */
  unit?: 'BYTE' | 'BIT' | undefined;
}

const withUnit = optionTable<BitRangeOptions>({ unit: bare });

/**
 * How `bitop` combines values. The last four need Redis 8.2, and keep the bits that are in the first value and no other
 * (`DIFF`), in another but not the first (`DIFF1`), in the first and another (`ANDOR`), or in exactly one (`ONE`).
 */
export type BitOperation = 'AND' | 'OR' | 'XOR' | 'NOT' | 'DIFF' | 'DIFF1' | 'ANDOR' | 'ONE';

/** An integer inside a string value. */
export interface BitField {
  /** Signed or unsigned, and the width in bits: up to `'i64'` and `'u63'`. */
  encoding: `${'i' | 'u'}${number}`;
  /** In bits, or as `'#2'` in multiples of the width. */
  offset: number | `#${number}`;
}

/** A step of `bitfield` that reads. */
export type BitFieldGet = BitField & { op: 'GET' };

/** A step of `bitfield`. `OVERFLOW` rules the writes after it, and has no result of its own. */
export type BitFieldOperation =
  | BitFieldGet
  | (BitField & { op: 'SET'; value: number | bigint })
  | (BitField & { op: 'INCRBY'; increment: number | bigint })
  | { op: 'OVERFLOW'; behavior: 'WRAP' | 'SAT' | 'FAIL' };

function writeStep(args: Arguments, step: BitFieldOperation): void {
  if (step.op === 'GET') args.push(step.op, step.encoding, step.offset);
  else if (step.op === 'SET') args.push(step.op, step.encoding, step.offset, step.value);
  else if (step.op === 'INCRBY') args.push(step.op, step.encoding, step.offset, step.increment);
  else if (step.op === 'OVERFLOW') args.push(step.op, step.behavior);
  else args.push(new Refused('"op" must be GET, SET, INCRBY or OVERFLOW'));
}

function withSteps(key: Key, steps: OneOrMore<BitFieldOperation>): Arguments {
  return withObjects([key], steps, '{ op, encoding, offset }', writeStep);
}

/** Commands on the bits of string values. */
export abstract class BitmapCommands<S extends Surface> extends CommandGroup<S> {
  /** Reads one bit; 0 beyond the end of the value. */
  getbit(key: Key, offset: number): Result<S, S['integer']> {
    return this.send('GETBIT', [key, offset]);
  }

  /** Writes one bit and returns the one it replaced. */
  setbit(key: Key, offset: number, bit: 0 | 1): Result<S, S['integer']> {
    return this.send('SETBIT', [key, offset, bit]);
  }

  /** Counts the bits that are 1, in the whole value or from `start` to `end`. */
  bitcount(key: Key, start?: number, end?: number, options?: BitRangeOptions): Result<S, S['integer']> {
    return this.send('BITCOUNT', withUnit(withOptional([key], start, end), options));
  }

  /** Finds the offset of the first bit that is 0 or 1, or gives -1. */
  bitpos(key: Key, bit: 0 | 1, start?: number, end?: number, options?: BitRangeOptions): Result<S, S['integer']> {
    return this.send('BITPOS', withUnit(withOptional([key, bit], start, end), options));
  }

  /** Combines values bit by bit into `destination`, and returns its length in bytes. */
  bitop(operation: BitOperation, destination: Key, keys: OneOrMore<Key>): Result<S, S['integer']> {
    return this.send('BITOP', withEach([operation, destination], keys));
  }

  /** Reads and writes integers packed in a value. A step that overflows under `FAIL` gives null. */
  bitfield(key: Key, operations: OneOrMore<BitFieldOperation>): Result<S, (S['integer'] | null)[]> {
    return this.send('BITFIELD', withSteps(key, operations));
  }

  /** Reads integers packed in a value. A replica may serve it. */
  bitfieldRo(key: Key, operations: OneOrMore<BitFieldGet>): Result<S, S['integer'][]> {
    return this.send('BITFIELD_RO', withSteps(key, operations));
  }
}
