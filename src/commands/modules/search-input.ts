import { types } from 'node:util';
import { ArgumentError } from '../../errors.js';
import { Refused } from '../group.js';

/** A vector's components. A plain array counts as a `Float32Array`. */
export type SearchVector = Float32Array | Float64Array | Int8Array | Uint8Array | readonly number[];

export function toVectorBytes(vector: SearchVector): Buffer | Refused {
  if (types.isUint8Array(vector) || types.isInt8Array(vector)) return Buffer.from(vector as Uint8Array);
  const wide = types.isFloat64Array(vector);
  if (!wide && !types.isFloat32Array(vector) && !Array.isArray(vector))
    return new Refused('a vector must be a Float32Array, a Float64Array, an Int8Array, bytes or an array of numbers');
  const bytes = Buffer.allocUnsafe(vector.length * (wide ? 8 : 4));
  for (let i = 0; i < vector.length; i++) {
    const component: unknown = vector[i];
    if (typeof component !== 'number' || !Number.isFinite(wide ? component : Math.fround(component)))
      return new Refused(`component ${i} of the vector is not a finite ${wide ? 64 : 32}-bit number`);
    if (wide) bytes.writeDoubleLE(component, i * 8);
    else bytes.writeFloatLE(component, i * 4);
  }
  return bytes;
}

/** A vector as a search index wants it in a hash's field. */
export function vectorBytes(vector: SearchVector): Buffer {
  const bytes = toVectorBytes(vector);
  if (bytes instanceof Refused) throw new ArgumentError(`vectorBytes() failed: ${bytes.reason}.`);
  return bytes;
}

/** Options of `escapeText`. */
export interface EscapeTextOptions {
  /** Let the last word match every word that begins with it, for search as one types. */
  prefix?: boolean | undefined;
}

// The index splits text at ASCII punctuation, so escaping it would make words that no document has.
const WORDS = /[\w\u0080-\uffff]+/g;
// A word that consists of a space, since a query cannot be empty.
const NO_WORD = '\\ ';

/** An underscore is part of a word, but alone it is punctuation. */
const escaped = (text: string): string => text.replace(/[^\w\u0080-\uffff]|^_$/g, '\\$&');
const asTerm = (word: string): string => (word === 'ismissing' ? `"${word}"` : word);

function requireText(text: unknown, helper: string): void {
  if (typeof text !== 'string') throw new ArgumentError(`${helper}() takes a string.`);
}

/**
 * Makes a part of a search query that matches the documents with all the words of `text`, and has no operator of its
 * own. Text without a word matches nothing. Use it as in `` `@title:${escapeText(text)}` ``.
 */
export function escapeText(text: string, options?: EscapeTextOptions): string {
  requireText(text, 'escapeText');
  // The server puts a word in lower case unless it reads as a number, as INF and 1E5 do.
  const words = (text.replace(/[A-Z]/g, (letter) => letter.toLowerCase()).match(WORDS) ?? []).map(escaped);
  const last = options?.prefix ? words.pop() : undefined;
  // The index leaves out the stop word "as", but a query does not, since it is a keyword too.
  const terms = words.filter((word) => word !== 'as').map(asTerm);
  // The word itself is there for its stem, and because the server expands neither one character nor an emoji.
  if (last !== undefined) terms.push(`(${asTerm(last)}|${last}*)`);
  return `(${terms.join(' ') || NO_WORD})`;
}

/** Makes one exact tag of `tag`, for the braces of a search query: `` `@email:{${escapeTag(email)}}` ``. */
export function escapeTag(tag: string): string {
  requireText(tag, 'escapeTag');
  // oxlint-disable-next-line no-control-regex -- the server would read these as spaces, and so match another tag
  if (/[\0-\x08\x0e-\x1f\x7f]/.test(tag))
    throw new ArgumentError('escapeTag() was given a control character, which a search query cannot hold.');
  return tag === '' ? '""' : escaped(tag);
}
