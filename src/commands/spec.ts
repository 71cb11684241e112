import type { Argument, Reply } from '../protocol/reply.js';

/**
 * One run of keys, in the server's terms: position 0 is the command's name.
 * It begins at an index, or after a keyword that is looked for from an index (backwards if that is negative).
 */
export type KeyRun =
  | readonly [begin: Begin, find: 'range', lastKey: number, step: number, limit: number]
  | readonly [begin: Begin, find: 'keynum', countAt: number, firstKey: number, step: number];

export type Begin = number | readonly [keyword: string, from: number];

/** What a server says of a command: its flags, tips and kinds of argument, joined by spaces, and where its keys are. */
export type Facts = readonly [traits: string, ...keys: KeyRun[]];

/** How a command without keys reaches a deployment of several nodes. */
export interface FanOut {
  readonly to: 'primaries' | 'all-nodes';
  /** Makes one raw reply of the nodes' raw replies. Integers may be bigints, and strings Buffers. */
  readonly merge: (replies: Reply[], args: readonly Argument[]) => Reply;
  /** One success is enough, as for SCRIPT KILL. */
  readonly anySucceeds: boolean;
}

/** How a multi-key command is split by slot. */
export interface Split {
  /** Arguments for each key: 2 for MSET. */
  readonly step: number;
  readonly merge: 'by-key' | 'sum' | 'first';
  /** Where the keys and their values lie in these arguments. Undefined if they cannot be split. */
  readonly extent: (args: readonly Argument[]) => readonly [from: number, to: number] | undefined;
}

/** A view's `keyPrefix`. */
export interface Prefix {
  prefix(key: Argument): Argument;
  /** A glob pattern for the prefixed keys, in which the prefix matches only itself. */
  prefixPattern(pattern: Argument): Argument;
  /** Whether a stored key is under it. */
  covers(key: string | Buffer): boolean;
}

/**
 * What a command addresses, where that is not keys: the keys of one slot, the setup of slots, an index of Search, or
 * the series that have some labels.
 */
export type Target = 'slot' | 'slots' | 'index' | 'series';

export interface Blocking {
  /** How long these arguments block, in milliseconds: Infinity for ever, undefined not at all. */
  time(args: readonly Argument[]): number | undefined;
  /** The same call with another block time, unless sending it again would change its meaning. */
  withTime(args: readonly Argument[], time: number): Argument[] | undefined;
}

/** What the client must know of a command to route it. Positions count in the arguments after the name. */
export interface CommandSpec {
  /** Upper case, with its subcommand: `GET`, `CONFIG SET`. */
  readonly name: string;
  /** The words of the name, as they are sent. */
  readonly words: readonly string[];
  /** Changes nothing, so it may be sent again after a lost reply: reads of data, and PING, INFO, CONFIG GET and such. */
  readonly retryable: boolean;
  /** Reads data, so a replica may serve it. */
  readonly readOnly: boolean;
  /** A deterministic read whose reply changes only when one of its keys does. */
  readonly cacheable: boolean;
  /** Runs user code (EVAL, FCALL and their kin), whose error replies can imitate the server's. */
  readonly script: boolean;
  /** The key's position when the command always has exactly one, else -1. */
  readonly soleKey: number;
  /** The positions of all keys, ascending. Never throws, and never points outside `args`. */
  readonly keys: (args: readonly Argument[]) => readonly number[];
  /** The server has not described it in full, so it may have keys that `keys` does not find. */
  readonly keysUnknown: boolean;
  /** The "keys" are shard channels, or a cursor: they route the command, but take no `keyPrefix`. */
  readonly channels: boolean;
  /** Applies `keyPrefix` to what is not a key, such as a pattern, by changing `args`. Or it says why that is impossible. */
  readonly scope: ((args: Argument[], view: Prefix) => string | undefined) | undefined;
  /** Leaves out of the raw reply what is not under `keyPrefix`. */
  readonly confine: ((reply: Reply, view: Pick<Prefix, 'covers'>) => Reply) | undefined;
  readonly target: Target | undefined;
  /** Not set for WAIT. */
  readonly blockTime: Blocking['time'] | undefined;
  readonly reblock: Blocking['withTime'] | undefined;
  readonly split: Split | undefined;
  readonly fanOut: FanOut | undefined;
  /** Why `call` refuses these arguments on a shared connection, naming what to use instead; else undefined. */
  readonly refusal: ((args: readonly Argument[]) => string | undefined) | undefined;
}
