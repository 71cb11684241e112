import type { Reply } from '../../protocol/reply.js';
import { type AtMostOne, flag, NO_ITEMS, optionTable, withEach, withObjects, withOptional } from '../arguments.js';
import {
  type Arguments,
  CommandGroup,
  type Key,
  type OneOrMore,
  type Reader,
  Refused,
  type Result,
  type Surface,
} from '../group.js';
import * as read from '../readers.js';
import { fromJson, type JsonValue, toJson } from './json-values.js';
import { asList } from './shared.js';

/** A path that starts with `$`. It may match any number of values, so a reply has a list with an item for each. */
export type JsonPath = `$${string}`;

/** A path in the older form, such as `.name` or `.` for the root. It names one value, so a reply has no list. */
export type JsonLegacyPath = `.${string}`;

/** For a `JsonPath`, a `T` for each match, or null where the match has the wrong type. For any other path, one `T`. */
export type PerMatch<Path extends string, T> = Path extends JsonPath
  ? (T | null)[]
  : string extends Path
    ? T | (T | null)[]
    : T;

/** What `jsonType` calls a value. */
export type JsonType = 'null' | 'boolean' | 'integer' | 'number' | 'string' | 'array' | 'object';

/** Options of `jsonSet`. */
export type JsonSetOptions = AtMostOne<{
  /** Only if nothing is at the path. */
  nx: boolean;
  /** Only if something is at the path. */
  xx: boolean;
}>;

/** One write of `jsonMset`. */
export interface JsonWrite {
  key: Key;
  path: string;
  value: unknown;
}

const withSetOptions = optionTable<JsonSetOptions>({ nx: flag('NX'), xx: flag('XX') }, ['nx', 'xx']);

const GET_OPTIONS = /^(INDENT|NEWLINE|SPACE|NOESCAPE|FORMAT)$/i;

const isJsonPath = (path: string | undefined): boolean => String(path).startsWith('$');

function withValues(args: Arguments, values: unknown): Arguments {
  const list = asList(values);
  if (list.length === 0) args.push(NO_ITEMS);
  for (const value of list) args.push(toJson(value));
  return args;
}

/** For a reply that is a list of matches or a single one, where a match is not itself a list. */
function matches(one: Reader): Reader {
  const match = read.nullable(one);
  return (reply, context) => (Array.isArray(reply) ? reply.map((each) => match(each, context)) : match(reply, context));
}

const values = matches(fromJson);
const texts = matches(read.text);
/** A legacy path toggles to the text `true`, and a JSONPath to 1. */
const booleans = matches((reply) => /^(1|true)$/.test(read.text(reply)));

/** Names are text in every view, as they are in a parsed document. */
const names = (reply: Reply): unknown =>
  Array.isArray(reply) ? reply.map(names) : reply === null ? null : read.text(reply);

/** Under RESP3, RedisJSON wraps the reply in one more list. */
function typesAt(path: string | undefined): Reader {
  return (reply, context) => {
    const wrapped = Array.isArray(reply) && (!isJsonPath(path) || reply[0] === null || Array.isArray(reply[0]));
    return texts(wrapped ? (reply[0] as Reply) : reply, context);
  };
}

/** JSON text, but under RESP3 RedisJSON sends a list of numbers for either form of path. */
function numbersAt(path: string): Reader {
  return (reply) => {
    if (!Array.isArray(reply)) return fromJson(reply);
    const found = reply.map((each) => (each === null ? null : Number(each)));
    return isJsonPath(path) ? found : (found.findLast((each) => each !== null) ?? null);
  };
}

/** Commands on JSON documents, which need a JSON module. A path that is left out means the root. */
export abstract class JsonCommands<S extends Surface> extends CommandGroup<S> {
  /** Reads a document, or the value at a legacy path; null for a missing key. `T` is not checked. */
  jsonGet<T = JsonValue>(key: Key, path?: JsonLegacyPath): Result<S, T | null>;
  /** Reads the values that a path matches; null for a missing key. */
  jsonGet<T = JsonValue>(key: Key, path: JsonPath): Result<S, T[] | null>;
  /** Reads the values that each path matches; null for a missing key. */
  jsonGet<Path extends JsonPath>(key: Key, paths: readonly Path[]): Result<S, Record<Path, JsonValue[]> | null>;
  /** Reads what is at one path or several, in either form. */
  jsonGet<T = JsonValue>(key: Key, paths?: OneOrMore<string>): Result<S, T | null>;
  jsonGet(key: Key, paths?: OneOrMore<string>): unknown {
    // The server leaves out the object around a single path.
    const sole = Array.isArray(paths) && paths.length === 1 ? (paths[0] as string) : undefined;
    const reader = sole === undefined ? fromJson : read.nullable((reply) => ({ [sole]: fromJson(reply) }));
    const args = paths === undefined ? [key] : withEach([key], paths);
    const word = asList(paths).find((path) => typeof path === 'string' && GET_OPTIONS.test(path));
    if (word !== undefined)
      return this.send('JSON.GET', [new Refused(`the server would take "${word}" for an option; write ".${word}"`)]);
    return this.send('JSON.GET', args, reader);
  }

  /** Reads documents, or the value at a legacy path in each; null for a missing key. */
  jsonMget<T = JsonValue>(keys: OneOrMore<Key>, path?: JsonLegacyPath): Result<S, (T | null)[]>;
  /** Reads the values that a path matches in each document; null for a missing key. */
  jsonMget<T = JsonValue>(keys: OneOrMore<Key>, path: JsonPath): Result<S, (T[] | null)[]>;
  /** Reads what is at a path, in either form, in each document. */
  jsonMget<T = JsonValue>(keys: OneOrMore<Key>, path?: string): Result<S, (T | null)[]>;
  jsonMget(keys: OneOrMore<Key>, path?: string): unknown {
    return this.send('JSON.MGET', withOptional(withEach([], keys), path ?? '.'), values);
  }

  /** Writes a value at a path, which is `'$'` for a new document; null if nothing was written. */
  jsonSet(key: Key, path: string, value: unknown, options?: JsonSetOptions): Result<S, 'OK' | null> {
    return this.send('JSON.SET', withSetOptions([key, path, toJson(value)], options));
  }

  /** Makes several writes, all or none. On a cluster their keys must share a slot. */
  jsonMset(writes: OneOrMore<JsonWrite>): Result<S, 'OK'> {
    const write = (args: Arguments, { key, path, value }: JsonWrite): number => args.push(key, path, toJson(value));
    return this.send('JSON.MSET', withObjects([], writes, '{ key, path, value }', write));
  }

  /** Merges a patch into the values at a path: objects are merged, a null removes a property, the rest replaces. */
  jsonMerge(key: Key, path: string, patch: unknown): Result<S, 'OK' | null> {
    return this.send('JSON.MERGE', [key, path, toJson(patch)]);
  }

  /** Removes the values at a path, or the document, and counts them. */
  jsonDel(key: Key, path?: string): Result<S, S['integer']> {
    return this.send('JSON.DEL', withOptional([key], path));
  }

  /** The same as `jsonDel`. */
  jsonForget(key: Key, path?: string): Result<S, S['integer']> {
    return this.send('JSON.FORGET', withOptional([key], path));
  }

  /** Empties the arrays and objects at a path, sets the numbers to 0, and counts them. */
  jsonClear(key: Key, path?: string): Result<S, S['integer']> {
    return this.send('JSON.CLEAR', withOptional([key], path));
  }

  /** Names the type of the values at a path; null for a missing key. */
  jsonType<Path extends string = '.'>(key: Key, path?: Path): Result<S, PerMatch<Path, JsonType> | null> {
    return this.send('JSON.TYPE', withOptional([key], path), typesAt(path));
  }

  /** Flips the booleans at a path, and gives their new values. */
  jsonToggle<Path extends string>(key: Key, path: Path): Result<S, PerMatch<Path, boolean>> {
    return this.send('JSON.TOGGLE', [key, path], booleans);
  }

  /** Adds to the numbers at a path, and gives their new values. */
  jsonNumincrby<Path extends string>(key: Key, path: Path, by: number): Result<S, PerMatch<Path, number>> {
    return this.send('JSON.NUMINCRBY', [key, path, by], numbersAt(path));
  }

  /** Multiplies the numbers at a path, and gives their new values. */
  jsonNummultby<Path extends string>(key: Key, path: Path, by: number): Result<S, PerMatch<Path, number>> {
    return this.send('JSON.NUMMULTBY', [key, path, by], numbersAt(path));
  }

  /** Raises the numbers at a path to a power, and gives their new values. RedisJSON only. */
  jsonNumpowby<Path extends string>(key: Key, path: Path, power: number): Result<S, PerMatch<Path, number>> {
    return this.send('JSON.NUMPOWBY', [key, path, power], numbersAt(path));
  }

  /** Appends to the strings at a path, and gives their new lengths in bytes. */
  jsonStrappend<Path extends string>(key: Key, path: Path, text: string): Result<S, PerMatch<Path, S['integer']>> {
    const suffix = typeof text === 'string' ? toJson(text) : new Refused('the text to append must be a string');
    return this.send('JSON.STRAPPEND', [key, path, suffix]);
  }

  /** Gives the lengths, in bytes, of the strings at a path. */
  jsonStrlen<Path extends string = '.'>(key: Key, path?: Path): Result<S, PerMatch<Path, S['integer']> | null> {
    return this.send('JSON.STRLEN', withOptional([key], path));
  }

  /** Appends items to the arrays at a path, and gives their new lengths. To append an array, wrap it in another. */
  jsonArrappend<Path extends string>(
    key: Key,
    path: Path,
    items: OneOrMore<unknown>,
  ): Result<S, PerMatch<Path, S['integer']>> {
    return this.send('JSON.ARRAPPEND', withValues([key, path], items));
  }

  /** Inserts items before an index in the arrays at a path, and gives their new lengths. */
  jsonArrinsert<Path extends string>(
    key: Key,
    path: Path,
    index: number,
    items: OneOrMore<unknown>,
  ): Result<S, PerMatch<Path, S['integer']>> {
    return this.send('JSON.ARRINSERT', withValues([key, path, index], items));
  }

  /** Finds a value in the arrays at a path, from `start` and before `stop`; -1 where it is not there. */
  jsonArrindex<Path extends string>(
    key: Key,
    path: Path,
    value: unknown,
    start?: number,
    stop?: number,
  ): Result<S, PerMatch<Path, S['integer']>> {
    return this.send('JSON.ARRINDEX', withOptional([key, path, toJson(value)], start, stop));
  }

  /** Gives the lengths of the arrays at a path. */
  jsonArrlen<Path extends string = '.'>(key: Key, path?: Path): Result<S, PerMatch<Path, S['integer']> | null> {
    return this.send('JSON.ARRLEN', withOptional([key], path));
  }

  /** Takes an item, by default the last, from the arrays at a path; null from an empty one. */
  jsonArrpop<Path extends string = '.'>(key: Key, path?: Path, index?: number): Result<S, PerMatch<Path, JsonValue>> {
    return this.send('JSON.ARRPOP', withOptional([key], index === undefined ? path : (path ?? '.'), index), values);
  }

  /** Keeps the items from `start` to `stop`, inclusive, of the arrays at a path, and gives their new lengths. */
  jsonArrtrim<Path extends string>(
    key: Key,
    path: Path,
    start: number,
    stop: number,
  ): Result<S, PerMatch<Path, S['integer']>> {
    return this.send('JSON.ARRTRIM', [key, path, start, stop]);
  }

  /** Lists the property names of the objects at a path. */
  jsonObjkeys<Path extends string = '.'>(key: Key, path?: Path): Result<S, PerMatch<Path, string[]> | null> {
    return this.send('JSON.OBJKEYS', withOptional([key], path), names);
  }

  /** Counts the properties of the objects at a path. */
  jsonObjlen<Path extends string = '.'>(key: Key, path?: Path): Result<S, PerMatch<Path, S['integer']> | null> {
    return this.send('JSON.OBJLEN', withOptional([key], path));
  }

  /** Reads what is at a path as a raw reply, whose form depends on the module and the protocol. Prefer `jsonGet`. */
  jsonResp(key: Key, path?: string): Result<S, Reply<S['text']>> {
    return this.send('JSON.RESP', withOptional([key], path));
  }

  /** Gives the memory, in bytes, of the values at a path. */
  jsonDebugMemory<Path extends string = '.'>(key: Key, path?: Path): Result<S, PerMatch<Path, S['integer']> | null> {
    return this.send('JSON.DEBUG MEMORY', withOptional([key], path));
  }

  /** Counts the values inside those at a path, at any depth. valkey-json only. */
  jsonDebugFields<Path extends string = '.'>(key: Key, path?: Path): Result<S, PerMatch<Path, S['integer']> | null> {
    return this.send('JSON.DEBUG FIELDS', withOptional([key], path));
  }

  /** Gives the depth of a document. valkey-json only. */
  jsonDebugDepth(key: Key): Result<S, S['integer'] | null> {
    return this.send('JSON.DEBUG DEPTH', [key]);
  }
}
