/** A key: text or bytes. */
export type RedisKey = string | Buffer;

/** A value. A number is sent as its text. */
export type RedisValue = string | Buffer | number;

/** An argument of a command. A list stands for its items. */
export type CommandArgument = RedisValue | readonly RedisValue[];

/** Hears of a command's outcome, as its promise does. */
export type Callback<T = unknown> = (error?: Error | null, result?: T) => void;

/** `'legacy'` gives replies as RESP2 has them. `'resp3'` gives maps as objects and doubles as numbers. */
export type ReplyMapping = 'legacy' | 'resp3';

/** Where a command is called: on a client or in a pipeline. */
export interface ClientContext {
  type: 'default' | 'pipeline';
  mapping?: ReplyMapping;
}

/** A reply whose type is `Legacy`, or `Native` under `replyMapping: 'resp3'`. */
export type Mapped<Context extends ClientContext, Legacy, Native> = Context extends { mapping: 'resp3' }
  ? Native
  : Legacy;

/** What `exec` gives: `[error, value]` for each command, or null if a watched key changed. */
export type ExecResult = [error: Error | null, result: unknown][] | null;

/** The state of a `Redis`. Each is also an event. */
export type RedisStatus = 'wait' | 'connecting' | 'connect' | 'ready' | 'close' | 'reconnecting' | 'end';

/** The state of a `Cluster`. Each is also an event. */
export type ClusterStatus = RedisStatus | 'disconnecting';

/** A Lua script that is to become a method. */
export interface ScriptDefinition {
  lua: string;
  /** Without it, each call begins with the number of its keys. */
  numberOfKeys?: number | undefined;
  /** A replica may run it, under `scaleReads`. */
  readOnly?: boolean | undefined;
}
