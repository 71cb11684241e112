// Takes a value apart into commands that build it, for one that is too large to hold, or that cannot go as it is.
import { unpack, UNPORTABLE_LENGTHS } from './listpack.js';
import { encodeLength } from './payload.js';
import { streamPayload } from './translate.js';
import { fieldsOf, hasFieldExpiry, isExpiringHash, isStream, Type, type Value } from './value.js';

export type Word = Buffer | string | number | bigint;

/** A command without its key, and what it adds to the value's length for good. */
export type Piece = readonly [command: string, args: Word[], adds: number];

export interface Recipe {
  /** The command that gives the value's length. */
  measure: string;
  pieces(value: Value, format: number, now: number): Iterable<Piece>;
}

const PLAIN_NODE = 1;
const [DELETED, SAME_FIELDS] = [1, 2];

function* stringPieces({ start }: Value): Generator<Piece> {
  for (const chunk of start.fork().chunks()) yield ['APPEND', [chunk], chunk.length];
}

function* listPieces({ start }: Value): Generator<Piece> {
  const cursor = start.fork();
  for (let nodes = cursor.length(); nodes > 0; nodes--) {
    for (const item of cursor.length() === PLAIN_NODE ? [cursor.string()] : unpack(cursor.string())) {
      yield ['RPUSH', [item], 1];
    }
  }
}

function* setPieces({ start }: Value): Generator<Piece> {
  const cursor = start.fork();
  for (let left = cursor.length(); left > 0; left--) yield ['SADD', [cursor.string()], 1];
}

function* sortedSetPieces({ start }: Value): Generator<Piece> {
  const cursor = start.fork();
  for (let left = cursor.length(); left > 0; left--) {
    const member = cursor.string();
    const score = cursor.take(8).readDoubleLE();
    yield ['ZADD', [Object.is(score, -0) ? '-0' : String(score).replace('Infinity', 'inf'), member], 1];
  }
}

function* packedPieces({ type, start }: Value): Generator<Piece> {
  const items = unpack(start.fork().string());
  for (let at = 0; at < items.length; at++) {
    const item = items[at]!;
    if (type === Type.packedSet) yield ['SADD', [item], 1];
    else yield type === Type.packedHash ? ['HSET', [item, items[++at]!], 1] : ['ZADD', [items[++at]!, item], 1];
  }
}

function* hashPieces(value: Value, format: number, now: number): Generator<Piece> {
  for (const { name, content, expiresAt } of fieldsOf(value, now)) {
    const expires = expiresAt !== undefined && hasFieldExpiry(format);
    yield ['HSET', [name, content], expires ? 0 : 1];
    if (expires) yield ['HPEXPIREAT', [expiresAt, 'FIELDS', 1, name], 0];
  }
}

/** The entries of one node of a stream. Their ids count from the node's, and they may share its field names. */
function* entryPieces(nodeId: Buffer, pack: Buffer): Generator<Piece> {
  const items = unpack(pack);
  let at = 2;
  const take = (count: number): Buffer[] => items.slice(at, (at += count));
  const integer = (): bigint => BigInt(String(items[at++]));
  const names = take(Number(integer()));
  // The names and each entry end with a number that only serves to walk backwards.
  while (++at < items.length) {
    const flags = Number(integer());
    const id = [0, 8].map((half) => BigInt.asUintN(64, nodeId.readBigUInt64BE(half) + integer())).join('-');
    const pairs = flags & SAME_FIELDS ? names.flatMap((name) => [name, ...take(1)]) : take(2 * Number(integer()));
    if (!(flags & DELETED)) yield ['XADD', [id, ...pairs], 1];
  }
}

/** The groups come first, on an empty stream: no command could make a pending entry that has been deleted. */
function* streamPieces(value: Value, format: number): Generator<Piece> {
  const tail = value.start.fork();
  tail.skip([['string', 'string'], 'length']);
  const [last, , deleted] = [0, 1, 2].map(() => `${tail.bigLength()}-${tail.bigLength()}`);
  const added = tail.bigLength();
  const empty = [...Array<number>(8).fill(0), added].map(encodeLength);
  yield ['RESTORE', [0, streamPayload(value, empty, tail, format)], 0];
  const cursor = value.start.fork();
  for (let nodes = cursor.length(); nodes > 0; nodes--) yield* entryPieces(cursor.string(), cursor.string());
  yield ['XSETID', [last!, 'ENTRIESADDED', added, 'MAXDELETEDID', deleted!], 0];
}

const RECIPES: Partial<Record<number, Recipe>> = {
  [Type.string]: { measure: 'STRLEN', pieces: stringPieces },
  [Type.list]: { measure: 'LLEN', pieces: listPieces },
  [Type.set]: { measure: 'SCARD', pieces: setPieces },
  [Type.sortedSet]: { measure: 'ZCARD', pieces: sortedSetPieces },
  [Type.hash]: { measure: 'HLEN', pieces: hashPieces },
  [Type.packedSet]: { measure: 'SCARD', pieces: packedPieces },
  [Type.packedSortedSet]: { measure: 'ZCARD', pieces: packedPieces },
  [Type.packedHash]: { measure: 'HLEN', pieces: packedPieces },
};

/** Whether every server reads the value's listpacks as they are. */
export function isPortable(value: Value): boolean {
  const hasNodes = value.type === Type.list || isStream(value);
  if (!hasNodes && RECIPES[value.type]?.pieces !== packedPieces) return true;
  const cursor = value.start.fork();
  for (let nodes = hasNodes ? cursor.length() : 1; nodes > 0; nodes--) {
    const isPlain = value.type === Type.list && cursor.length() === PLAIN_NODE;
    if (isStream(value)) cursor.skip(['string']);
    const pack = cursor.fork();
    const before = cursor.skipped.bytes;
    cursor.skip(['string']);
    if (isPlain || cursor.skipped.bytes - before < UNPORTABLE_LENGTHS[0]!) continue;
    if (unpack(pack.string()).some(({ length }) => UNPORTABLE_LENGTHS.includes(length))) return false;
  }
  return true;
}

/** Undefined for a value that can only go whole: a module's, or a small set of integers. */
export function recipeFor(value: Value): Recipe | undefined {
  if (isStream(value)) return { measure: 'XLEN', pieces: streamPieces };
  return RECIPES[isExpiringHash(value) ? Type.hash : value.type];
}
