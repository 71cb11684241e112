import { types } from 'node:util';
import { toError } from '../../errors.js';
import type { Reply } from '../../protocol/reply.js';
import { Refused } from '../group.js';
import * as read from '../readers.js';

/** What `JSON.parse` gives. */
export type JsonValue = string | number | boolean | null | JsonValue[] | { [name: string]: JsonValue };

/** What `JSON.stringify` makes of the values that it spoils: NaN, a Map, a typed array. */
const SUSPECT = /null|\{\}|\{"0":/;

function faithful(this: Record<string, unknown>, name: string, given: unknown): unknown {
  const value = types.isNumberObject(given) ? Number(given) : given;
  if (value === null && types.isDate(this[name])) throw new Error('a Date is invalid');
  if (typeof value === 'number' && !Number.isFinite(value)) throw new Error(`JSON has no ${value}`);
  if (typeof value !== 'object') return value;
  if (types.isTypedArray(value)) return Array.from(value as Float64Array);
  if (types.isAnyArrayBuffer(value) || types.isDataView(value))
    throw new Error('an ArrayBuffer or a DataView would lose its bytes; make a typed array of it');
  if (types.isMap(value) || types.isSet(value))
    throw new Error('a Map or a Set would lose its items; make an object or an array of it');
  if (types.isPromise(value)) throw new Error('it holds a promise; await that first');
  return value;
}

/** As `JSON.stringify`, but a typed array becomes an array, and a value that would lose its content is refused. */
export function toJson(value: unknown): string | Refused {
  try {
    const text: string | undefined = JSON.stringify(value);
    if (text === undefined) throw new Error(`it is ${value === undefined ? 'undefined' : `a ${typeof value}`}`);
    // A replacer takes several times as long, so most values are spared it.
    return SUSPECT.test(text) ? JSON.stringify(value, faithful) : text;
  } catch (error) {
    return new Refused(`the value cannot be written as JSON: ${toError(error).message.split('\n')[0]}`);
  }
}

export function fromJson(reply: Reply | undefined): JsonValue {
  return reply === null ? null : (JSON.parse(read.text(reply)) as JsonValue);
}
