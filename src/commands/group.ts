import type { Argument, Reply } from '../protocol/reply.js';
import type { CommandName } from './names.js';

/** A key: text, sent as UTF-8, or bytes. */
export type Key = string | Uint8Array;

/** Wherever Redis takes "one or more". */
export type OneOrMore<T> = T | readonly T[];

/**
 * Where commands are being called: on a client they give promises, in a batch they give the longer batch.
 * `result` is written in terms of `this['value']`, which makes it a function from a reply's type to a method's.
 */
export interface Surface {
  /** A stored value: `string`, or `Buffer` under `strings: 'buffer'`. */
  readonly text: string | Buffer;
  /** An integer reply: `number`, or `bigint` under `integers: 'bigint'`. */
  readonly integer: number | bigint;
  readonly value: unknown;
  readonly result: unknown;
}

/** What a method returns on surface `S` when its reply is a `T`. */
export type Result<S extends Surface, T> = (S & { readonly value: T })['result'];

// The four below are not public, but must not be stripped: the declarations of each group's helpers name them.

/** What a reader may ask of the view that sent the command. */
export interface ReplyContext {
  /** Takes the view's `keyPrefix` off a key that the server returned. */
  unprefix(key: string | Buffer): string | Buffer;
  /** Whether a key that the server returned is under that prefix. */
  covers(key: string | Buffer): boolean;
}

/** Shapes a raw reply into a method's value, the same under RESP2 and RESP3. */
export type Reader<T = unknown> = (reply: Reply, context: ReplyContext) => T;

/** Stands in an argument list for input that was refused, so that a method rejects instead of throwing. */
export class Refused {
  constructor(readonly reason: string) {}
}

export type Arguments = (Argument | Refused)[];

/** The base of each group of commands. A client, a pipeline and a transaction differ only in `send`. */
export abstract class CommandGroup<S extends Surface> {
  /**
   * `args` follow the name, and belong to the callee from here on. Without `read`, the raw reply is the value.
   * With `bytes`, its strings are Buffers in every view.
   * @internal
   */
  protected abstract send<T>(name: CommandName, args: Arguments, read?: Reader, bytes?: boolean): Result<S, T>;
}
