import { isBytes } from '../../config/checks.js';
import type { Argument, Reply } from '../../protocol/reply.js';
import { type AtMostOne, flag, optionTable, valued, withOptional } from '../arguments.js';
import { type Arguments, CommandGroup, type Key, type Reader, Refused, type Result, type Surface } from '../group.js';
import * as read from '../readers.js';
import {
  membersFor,
  type ScoredMember,
  scoredMembers,
  scoreWriters,
  withScoresOption,
  type WithScoresOptions,
} from './scores.js';
import type { LexBound } from './sorted-set-ranges.js';

/** A vector's components, or their bytes as little-endian 32-bit floats. */
export type Vector = readonly number[] | Float32Array | Float64Array | Uint8Array;

/** Options of `vadd`. A set's first member fixes its quantization, `reduce` and `m`. */
export type VAddOptions = AtMostOne<{
  /** Keep 32 bits a component. */
  noQuant: boolean;
  /** Keep 8 bits a component. The default. */
  q8: boolean;
  /** Keep 1 bit a component. */
  bin: boolean;
}> & {
  /** Project vectors down to this many dimensions. */
  reduce?: number | undefined;
  /** Look for neighbors on a background thread. */
  cas?: boolean | undefined;
  /** How many candidates to weigh as neighbors. Default 200. */
  ef?: number | undefined;
  /** The member's attributes, as the JSON text of an object. */
  setAttr?: string | undefined;
  /** How many links a member may have on each level. Default 16. */
  m?: number | undefined;
};

/** Options of `vsim`. */
export interface VSimOptions extends WithScoresOptions {
  /** At most this many members. Default 10. */
  count?: number | undefined;
  /** How far from the query, between 0 and 1, the search may stray. */
  epsilon?: number | undefined;
  /** How many candidates to weigh. More is slower and misses fewer. */
  ef?: number | undefined;
  /** An expression that members' attributes must satisfy, such as `'.year > 2000'`. */
  filter?: string | undefined;
  /** How many candidates to try the filter on. */
  filterEf?: number | undefined;
  /** Compare with every member: exact, and slow. */
  truth?: boolean | undefined;
  /** Search on the server's main thread. */
  noThread?: boolean | undefined;
}

/** The option with which `vsim` gives each member as a `VectorMatch`. */
export interface WithAttribsOptions {
  /** Give each member's `attributes`. Needs Redis 8.2. */
  withAttribs?: boolean | undefined;
}

/** A member that `vsim` found under `withAttribs`. */
export interface VectorMatch<Text = string> {
  member: Text;
  /** Present under `withScores`. */
  score?: number;
  /** JSON text, or null if it has none. */
  attributes: Text | null;
}

/** Options of `vemb`. */
export interface VEmbOptions {
  /** Give the vector as the server keeps it. */
  raw?: boolean | undefined;
}

/** A vector as the server keeps it: scaled to length 1, then quantized. */
export interface RawVector {
  /** `'f32'`, `'int8'` or `'bin'`. */
  quantization: string;
  data: Buffer;
  /** The length of the original vector. */
  norm: number;
  /** For `'int8'`, the size of the largest component. */
  range: number | null;
}

/** The reply of `vinfo`. */
export interface VectorSetInfo {
  /** `'f32'`, `'int8'` or `'bin'`. */
  quantType: string;
  hnswM: number;
  vectorDim: number;
  /** The dimensions before `reduce`, or 0 without it. */
  projectionInputDim: number;
  size: number;
  maxLevel: number;
  attributesCount: number;
  vsetUid: number;
  hnswMaxNodeUid: number;
}

const withAddOptions = optionTable<VAddOptions>(
  {
    // It goes before the vector, where `vadd` puts it.
    reduce: () => {},
    cas: flag('CAS'),
    noQuant: flag('NOQUANT'),
    q8: flag('Q8'),
    bin: flag('BIN'),
    ef: valued('EF'),
    setAttr: valued('SETATTR'),
    m: valued('M'),
  },
  ['noQuant', 'q8', 'bin'],
);
const withSimOptions = optionTable<VSimOptions & WithAttribsOptions>({
  ...scoreWriters,
  withAttribs: flag('WITHATTRIBS'),
  count: valued('COUNT'),
  epsilon: valued('EPSILON'),
  ef: valued('EF'),
  filter: valued('FILTER'),
  filterEf: valued('FILTER-EF'),
  truth: flag('TRUTH'),
  noThread: flag('NOTHREAD'),
});
const withEmbOptions = optionTable<VEmbOptions>({ raw: flag('RAW') });

/** The server keeps 32-bit floats at best, so sending those loses nothing and saves printing each number. */
function toFloats(vector: Vector): Uint8Array | Refused {
  if (isBytes(vector)) return vector;
  if (!Array.isArray(vector) && !(vector instanceof Float32Array) && !(vector instanceof Float64Array)) {
    return new Refused('a vector must be an array of numbers, a Float32Array, a Float64Array or bytes');
  }
  const bytes = Buffer.allocUnsafe(vector.length * 4);
  for (let i = 0; i < vector.length; i++) {
    const component: unknown = vector[i];
    if (typeof component !== 'number' || !Number.isFinite(Math.fround(component))) {
      return new Refused(`component ${i} of the vector is not a finite 32-bit number`);
    }
    bytes.writeFloatLE(component, i * 4);
  }
  return bytes;
}

/** These commands answer with a boolean under RESP3 and an integer under RESP2. */
const zeroOrOne: Reader<number> = (reply) => Number(reply);

const components = read.nullable(read.listOf(read.number));

const rawVector = read.nullable((reply): RawVector => {
  const [quantization, data, norm, range] = read.list(reply);
  return {
    quantization: read.text(quantization),
    data: data as Buffer,
    norm: read.number(norm),
    range: range === undefined ? null : read.number(range),
  };
});

const matches: Reader<VectorMatch<Reply>[]> = (reply) =>
  read.pairs(reply).map(([member, attributes]) => ({ member, attributes }));

/** RESP3 puts a member's score and attributes in a list of their own, and RESP2 does not. */
const scoredMatches: Reader<VectorMatch<Reply>[]> = (reply) => {
  const items = read.list(reply).flatMap((item) => item);
  return Array.from({ length: items.length / 3 }, (_, i) => ({
    member: items[3 * i] as Reply,
    score: read.number(items[3 * i + 1]),
    attributes: items[3 * i + 2] as Reply,
  }));
};

const scoredLinks = read.nullable(read.listOf(scoredMembers));

const setInfo = read.nullable((reply): VectorSetInfo => {
  const info = read.record(reply);
  return {
    quantType: read.text(info['quant-type']),
    hnswM: read.number(info['hnsw-m']),
    vectorDim: read.number(info['vector-dim']),
    projectionInputDim: read.number(info['projection-input-dim']),
    size: read.number(info['size']),
    maxLevel: read.number(info['max-level']),
    attributesCount: read.number(info['attributes-count']),
    vsetUid: read.number(info['vset-uid']),
    hnswMaxNodeUid: read.number(info['hnsw-max-node-uid']),
  };
});

/** Commands on vector sets, which need Redis 8. */
export abstract class VectorSetCommands<S extends Surface> extends CommandGroup<S> {
  /** Adds a member with its vector, or replaces the vector; 1 if the member is new. */
  vadd(key: Key, vector: Vector, member: Argument, options?: VAddOptions): Result<S, 0 | 1> {
    const args: Arguments = options?.reduce === undefined ? [key] : [key, 'REDUCE', options.reduce];
    args.push('FP32', toFloats(vector), member);
    return this.send('VADD', withAddOptions(args, options), zeroOrOne);
  }

  /** Finds the members most like a vector or a member, with their scores and attributes. */
  vsim(
    key: Key,
    query: Vector | { member: Argument },
    options: VSimOptions & { withAttribs: true; withScores: true },
  ): Result<S, Required<VectorMatch<S['text']>>[]>;
  /** Finds the members most like a vector or a member, with their attributes. */
  vsim(
    key: Key,
    query: Vector | { member: Argument },
    options: VSimOptions & { withAttribs: true },
  ): Result<S, VectorMatch<S['text']>[]>;
  /** Finds the members most like a vector or a member, with scores from 1 (the same) to 0 (opposite). */
  vsim(
    key: Key,
    query: Vector | { member: Argument },
    options: VSimOptions & { withScores: true; withAttribs?: false },
  ): Result<S, ScoredMember<S['text']>[]>;
  /** Finds the members most like a vector or a member, best first. */
  vsim(
    key: Key,
    query: Vector | { member: Argument },
    options?: VSimOptions & { withScores?: false; withAttribs?: false },
  ): Result<S, S['text'][]>;
  /** Finds the members most like a vector or a member. */
  vsim(
    key: Key,
    query: Vector | { member: Argument },
    options?: VSimOptions & { withAttribs?: false },
  ): Result<S, S['text'][] | ScoredMember<S['text']>[]>;
  /** Finds the members most like a vector or a member, with or without their attributes. */
  vsim(
    key: Key,
    query: Vector | { member: Argument },
    options?: VSimOptions & WithAttribsOptions,
  ): Result<S, S['text'][] | ScoredMember<S['text']>[] | VectorMatch<S['text']>[]>;
  vsim(key: Key, query: Vector | { member: Argument }, options?: VSimOptions & WithAttribsOptions): unknown {
    const member = (query as { member?: Argument } | undefined)?.member;
    const args = member === undefined ? [key, 'FP32', toFloats(query as Vector)] : [key, 'ELE', member];
    const shape = options?.withAttribs ? (options.withScores ? scoredMatches : matches) : membersFor(options);
    return this.send('VSIM', withSimOptions(args, options), shape);
  }

  /** Lists members in byte order, between bounds such as `'[a'`, `'(a'`, `'-'` and `'+'`. Needs Redis 8.4. */
  vrange(key: Key, start: LexBound, end: LexBound, count?: number): Result<S, S['text'][]> {
    return this.send('VRANGE', withOptional([key, start, end], count));
  }

  /** Removes a member; 1 if it was there. */
  vrem(key: Key, member: Argument): Result<S, 0 | 1> {
    return this.send('VREM', [key, member], zeroOrOne);
  }

  /** Gives 1 if a vector set has a member, else 0. */
  vismember(key: Key, member: Argument): Result<S, 0 | 1> {
    return this.send('VISMEMBER', [key, member], zeroOrOne);
  }

  /** Counts a vector set's members. */
  vcard(key: Key): Result<S, S['integer']> {
    return this.send('VCARD', [key]);
  }

  /** Counts the dimensions of a set's vectors. */
  vdim(key: Key): Result<S, S['integer']> {
    return this.send('VDIM', [key]);
  }

  /** Reads a member's vector as the server keeps it. */
  vemb(key: Key, member: Argument, options: { raw: true }): Result<S, RawVector | null>;
  /** Reads a member's vector, as nearly as quantization allows. */
  vemb(key: Key, member: Argument, options?: { raw?: false }): Result<S, number[] | null>;
  /** Reads a member's vector. */
  vemb(key: Key, member: Argument, options?: VEmbOptions): Result<S, number[] | RawVector | null>;
  vemb(key: Key, member: Argument, options?: VEmbOptions): unknown {
    const raw = options?.raw === true;
    return this.send('VEMB', withEmbOptions([key, member], options), raw ? rawVector : components, raw);
  }

  /** Reads a member's attributes as JSON text, or null if it has none. */
  vgetattr(key: Key, member: Argument): Result<S, S['text'] | null> {
    return this.send('VGETATTR', [key, member]);
  }

  /** Replaces a member's attributes with JSON text, or removes them with `''`; 1 if the member exists. */
  vsetattr(key: Key, member: Argument, attributes: string): Result<S, 0 | 1> {
    return this.send('VSETATTR', [key, member, attributes], zeroOrOne);
  }

  /** Lists a member's neighbors with their likeness to it, for each level of the graph from the top. */
  vlinks(key: Key, member: Argument, options: { withScores: true }): Result<S, ScoredMember<S['text']>[][] | null>;
  /** Lists a member's neighbors, for each level of the graph from the top. */
  vlinks(key: Key, member: Argument, options?: { withScores?: false }): Result<S, S['text'][][] | null>;
  /** Lists a member's neighbors. */
  vlinks(
    key: Key,
    member: Argument,
    options?: WithScoresOptions,
  ): Result<S, S['text'][][] | ScoredMember<S['text']>[][] | null>;
  vlinks(key: Key, member: Argument, options?: WithScoresOptions): unknown {
    return this.send('VLINKS', withScoresOption([key, member], options), options?.withScores ? scoredLinks : undefined);
  }

  /** Picks any member, or null for a missing key. */
  vrandmember(key: Key): Result<S, S['text'] | null>;
  /** Picks up to `count` members. A negative count allows repeats. */
  vrandmember(key: Key, count: number): Result<S, S['text'][]>;
  vrandmember(key: Key, count?: number): unknown {
    return this.send('VRANDMEMBER', withOptional([key], count));
  }

  /** Describes a vector set, or gives null for a missing key. */
  vinfo(key: Key): Result<S, VectorSetInfo | null> {
    return this.send('VINFO', [key], setInfo);
  }
}
