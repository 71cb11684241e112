import type { Argument, Reply } from '../../protocol/reply.js';
import { type AtMostOne, flag, optionTable, valued, withEach } from '../arguments.js';
import {
  type Arguments,
  CommandGroup,
  type Key,
  type OneOrMore,
  Refused,
  type Result,
  type Surface,
} from '../group.js';
import { type FlushOptions, withAny, withFlushOptions } from './operator-arguments.js';
import { listOf, nullable, recordOf, text } from '../readers.js';
import { fieldsOf, figure, isOne, texts } from './reports.js';

/** Options of `functionLoad`. */
export interface FunctionLoadOptions {
  /** Overwrite a library of the same name. */
  replace?: boolean | undefined;
}

/** Options of `functionList`. */
export interface FunctionListOptions {
  /** Only libraries whose names match this pattern. */
  libraryName?: string | undefined;
  /** Include each library's source. */
  withCode?: boolean | undefined;
}

/** Options of `functionRestore`. */
export type FunctionRestoreOptions = AtMostOne<{
  /** Add to the present libraries, and fail if a name is taken. The default. */
  append: boolean;
  /** Delete all present libraries first. */
  flush: boolean;
  /** Overwrite libraries of the same names. */
  replace: boolean;
}>;

/** A library of functions. */
export interface FunctionLibrary {
  libraryName: string;
  engine: string;
  functions: { name: string; description: string | null; flags: string[] }[];
  /** Set under `withCode`. */
  libraryCode?: string;
}

/** What a node's function engines hold and do. */
export interface FunctionStats {
  runningScript: { name: string; command: string[]; durationMs: number } | null;
  engines: Record<string, { librariesCount: number; functionsCount: number }>;
}

const withLoadOptions = optionTable<FunctionLoadOptions>({ replace: flag('REPLACE') });
const withListOptions = optionTable<FunctionListOptions>({
  libraryName: valued('LIBRARYNAME'),
  withCode: flag('WITHCODE'),
});
const withRestoreOptions = optionTable<FunctionRestoreOptions>(
  { append: flag('APPEND'), flush: flag('FLUSH'), replace: flag('REPLACE') },
  ['append', 'flush', 'replace'],
);

const readLibraries = listOf(
  fieldsOf<FunctionLibrary>({
    libraryName: text,
    engine: text,
    functions: listOf(fieldsOf({ name: text, description: nullable(text), flags: texts })),
    libraryCode: text,
  }),
);
const readStats = fieldsOf<FunctionStats>({
  runningScript: nullable(fieldsOf({ name: text, command: texts, durationMs: figure })),
  engines: recordOf(fieldsOf({ librariesCount: figure, functionsCount: figure })),
});

function invocation(target: string, keys: OneOrMore<Key> = [], args?: OneOrMore<Argument>): Arguments {
  // Other clients take the count of keys here; run as a key, it would shift every argument.
  if (typeof keys === 'number') return [new Refused('pass the keys as an array, without their count')];
  return withAny(withAny([target, Array.isArray(keys) ? keys.length : 1], keys), args);
}

/** Lua scripts and functions. `T` is the caller's word for what a script returns; it is not checked. */
export abstract class ScriptingCommands<S extends Surface> extends CommandGroup<S> {
  /** Runs a Lua script on the node of its keys. `defineScript` and `run` save sending its text each time. */
  eval<T = Reply<S['text']>>(script: string, keys?: OneOrMore<Key>, args?: OneOrMore<Argument>): Result<S, T> {
    return this.send('EVAL', invocation(script, keys, args));
  }

  /** Runs a Lua script that may only read, so a replica can serve it. */
  evalRo<T = Reply<S['text']>>(script: string, keys?: OneOrMore<Key>, args?: OneOrMore<Argument>): Result<S, T> {
    return this.send('EVAL_RO', invocation(script, keys, args));
  }

  /** Runs a loaded script by its SHA-1. Rejects with `NOSCRIPT` if the node does not have it. */
  evalsha<T = Reply<S['text']>>(sha1: string, keys?: OneOrMore<Key>, args?: OneOrMore<Argument>): Result<S, T> {
    return this.send('EVALSHA', invocation(sha1, keys, args));
  }

  /** Runs a loaded script that may only read. */
  evalshaRo<T = Reply<S['text']>>(sha1: string, keys?: OneOrMore<Key>, args?: OneOrMore<Argument>): Result<S, T> {
    return this.send('EVALSHA_RO', invocation(sha1, keys, args));
  }

  /** Calls a function of a loaded library. */
  fcall<T = Reply<S['text']>>(name: string, keys?: OneOrMore<Key>, args?: OneOrMore<Argument>): Result<S, T> {
    return this.send('FCALL', invocation(name, keys, args));
  }

  /** Calls a function that is flagged `no-writes`, so a replica can serve it. */
  fcallRo<T = Reply<S['text']>>(name: string, keys?: OneOrMore<Key>, args?: OneOrMore<Argument>): Result<S, T> {
    return this.send('FCALL_RO', invocation(name, keys, args));
  }

  /** Loads a script on every node and returns its SHA-1. */
  scriptLoad(script: string): Result<S, string> {
    return this.send('SCRIPT LOAD', [script], text);
  }

  /** Tells for each SHA-1 whether every primary has the script. */
  scriptExists(sha1s: OneOrMore<string>): Result<S, boolean[]> {
    return this.send('SCRIPT EXISTS', withEach([], sha1s), listOf(isOne));
  }

  /** Reads the text of a loaded script. Valkey 8. */
  scriptShow(sha1: string): Result<S, string> {
    return this.send('SCRIPT SHOW', [sha1], text);
  }

  /** Forgets all scripts, on every node. */
  scriptFlush(options?: FlushOptions): Result<S, 'OK'> {
    return this.send('SCRIPT FLUSH', withFlushOptions([], options));
  }

  /** Stops a running script that has not written yet, on whichever node it runs. */
  scriptKill(): Result<S, 'OK'> {
    return this.send('SCRIPT KILL', []);
  }

  /** Loads a library on every primary and returns its name. */
  functionLoad(code: string, options?: FunctionLoadOptions): Result<S, string> {
    return this.send('FUNCTION LOAD', [...withLoadOptions([], options), code], text);
  }

  /** Describes the libraries of one node. */
  functionList(options?: FunctionListOptions): Result<S, FunctionLibrary[]> {
    return this.send('FUNCTION LIST', withListOptions([], options), readLibraries);
  }

  /** Deletes a library from every primary. */
  functionDelete(library: string): Result<S, 'OK'> {
    return this.send('FUNCTION DELETE', [library]);
  }

  /** Deletes all libraries from every primary. */
  functionFlush(options?: FlushOptions): Result<S, 'OK'> {
    return this.send('FUNCTION FLUSH', withFlushOptions([], options));
  }

  /** Serializes all libraries, for `functionRestore`. */
  functionDump(): Result<S, Buffer> {
    return this.send('FUNCTION DUMP', []);
  }

  /** Loads what `functionDump` gave on every primary. */
  functionRestore(payload: Uint8Array, options?: FunctionRestoreOptions): Result<S, 'OK'> {
    return this.send('FUNCTION RESTORE', withRestoreOptions([payload], options));
  }

  /** Stops a running function that has not written yet, on whichever node it runs. */
  functionKill(): Result<S, 'OK'> {
    return this.send('FUNCTION KILL', []);
  }

  /** Tells which function one node is running, and how many it holds. */
  functionStats(): Result<S, FunctionStats> {
    return this.send('FUNCTION STATS', [], readStats);
  }
}
