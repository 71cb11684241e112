import { types } from 'node:util';

/** Whether a failed command took effect. Only `'not-run'` is always safe to send again. */
export type Outcome = 'not-run' | 'unknown' | 'ran';

/** What an error knows about where it happened. */
export interface ErrorDetails {
  command?: string | undefined;
  address?: string | undefined;
  outcome?: Outcome | undefined;
  cause?: unknown;
}

// Whatever may hold a stored value is a private field behind a getter, which no logger prints.

/** The base of every error that slotwise raises. */
export class SlotwiseError extends Error {
  /** A stable identifier to branch on. Messages may change; codes do not. */
  readonly code: string;
  /** The command's name, such as `GET` or `CONFIG SET`. */
  declare readonly command?: string;
  /** The node's address, as `host:port` or a socket path. */
  declare readonly address?: string;
  /** Whether the command took effect. Set on every error of a command. */
  declare readonly outcome?: Outcome;

  constructor(code: string, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    if (details.command !== undefined) this.command = details.command;
    if (details.address !== undefined) this.address = details.address;
    if (details.outcome !== undefined) this.outcome = details.outcome;
  }

  /** For JSON logs, which would otherwise get neither the name nor the message. */
  toJSON(): Record<string, unknown> {
    return { name: this.name, message: this.message, ...(this as object) };
  }

  override get name(): string {
    return 'SlotwiseError';
  }
}

/** The server answered with an error. `code` is its prefix, such as `WRONGTYPE`. */
export class ReplyError extends SlotwiseError {
  readonly #serverMessage: string;

  constructor(code: string, message: string, details?: ErrorDetails, serverMessage: string = message) {
    super(code, message, details);
    this.#serverMessage = serverMessage;
  }

  /** The server's exact text. Unlike `message` it may quote the command's arguments, so keep it out of logs. */
  get serverMessage(): string {
    return this.#serverMessage;
  }

  override get name(): string {
    return 'ReplyError';
  }
}

/** One address that was tried, and why it did not work. */
export interface ConnectionAttempt {
  readonly address: string;
  readonly cause: Error;
}

/** A connection failed or could not be made. */
export class ConnectionError extends SlotwiseError {
  /** Each address tried, with its cause. */
  readonly attempts: readonly ConnectionAttempt[];

  constructor(
    code:
      | 'CONNECTION_FAILED'
      | 'CONNECTION_LOST'
      | 'AUTH_FAILED'
      | 'TLS_FAILED'
      | 'PERMISSION_DENIED'
      | 'UNREACHABLE_NODES',
    message: string,
    details: ErrorDetails & { attempts?: readonly ConnectionAttempt[] } = {},
  ) {
    super(code, message, details);
    this.attempts = details.attempts ?? [];
  }

  override get name(): string {
    return 'ConnectionError';
  }
}

/** The command's deadline passed. `cause` is what held it up, where that is known. */
export class TimeoutError extends SlotwiseError {
  constructor(message: string, details?: ErrorDetails) {
    super('TIMEOUT', message, details);
  }

  override get name(): string {
    return 'TimeoutError';
  }
}

/** The command's signal fired. `cause` is the signal's reason. */
export class AbortError extends SlotwiseError {
  constructor(message: string, details?: ErrorDetails) {
    super('ABORTED', message, details);
  }

  override get name(): string {
    return 'AbortError';
  }
}

/** Keys that must share a cluster slot do not. Nothing was sent. */
export class CrossSlotError extends SlotwiseError {
  /** The keys, as text. */
  readonly keys: readonly string[];

  constructor(message: string, keys: readonly string[], details?: ErrorDetails) {
    super('CROSSSLOT', message, { outcome: 'not-run', ...details });
    this.keys = keys;
  }

  override get name(): string {
    return 'CrossSlotError';
  }
}

/** One part of a batch or of a split command, in the shape of `Promise.allSettled`. */
export type PartResult = PromiseSettledResult<unknown> & {
  /** The keys of this part, when a command was split by slot. */
  readonly keys?: readonly string[];
  /** The node of this part, when a command went to several nodes. */
  readonly address?: string;
};

/** Part of a pipeline, a transaction or a split command failed. `cause` is the first failure. */
export class BatchError extends SlotwiseError {
  readonly #results: readonly PartResult[];
  /** The keys of the failed parts, when a command was split by slot. */
  readonly failedKeys: readonly string[];

  constructor(message: string, results: readonly PartResult[], details?: ErrorDetails) {
    super('BATCH_FAILED', message, details);
    this.#results = results;
    this.failedKeys = results.flatMap((part) => (part.status === 'rejected' ? (part.keys ?? []) : []));
  }

  /** Every part's result, in order. */
  get results(): readonly PartResult[] {
    return this.#results;
  }

  override get name(): string {
    return 'BatchError';
  }
}

/** An integer reply is beyond 2^53, so a `number` would round it. The command ran. */
export class UnsafeIntegerError extends SlotwiseError {
  readonly #value: bigint;

  constructor(value: bigint, details?: ErrorDetails) {
    super(
      'UNSAFE_INTEGER',
      "The reply holds an integer beyond 2^53. Read error.value, or use withOptions({ integers: 'bigint' }).",
      { outcome: 'ran', ...details },
    );
    this.#value = value;
  }

  /** The exact integer. */
  get value(): bigint {
    return this.#value;
  }

  override get name(): string {
    return 'UnsafeIntegerError';
  }
}

/** A bounded queue is full: a node's commands, its pool of connections, or a subscription's messages. */
export class QueueFullError extends SlotwiseError {
  constructor(
    code: 'QUEUE_FULL' | 'POOL_EXHAUSTED' | 'SUBSCRIPTION_OVERFLOW',
    message: string,
    details?: ErrorDetails,
  ) {
    super(code, message, details);
  }

  override get name(): string {
    return 'QueueFullError';
  }
}

/** The client is closed. */
export class ClosedError extends SlotwiseError {
  constructor(message: string, details?: ErrorDetails) {
    super('CLOSED', message, details);
  }

  override get name(): string {
    return 'ClosedError';
  }
}

/** An option, a URL or a configuration file is wrong, or does not fit the deployment. */
export class ConfigError extends SlotwiseError {
  constructor(message: string, details?: ErrorDetails) {
    super('INVALID_CONFIG', message, details);
  }

  override get name(): string {
    return 'ConfigError';
  }
}

/** A command was given something it cannot send. Nothing was sent. */
export class ArgumentError extends SlotwiseError {
  constructor(message: string, details?: ErrorDetails) {
    super('INVALID_ARGUMENT', message, { outcome: 'not-run', ...details });
  }

  override get name(): string {
    return 'ArgumentError';
  }
}

/** The peer sent something that is not RESP, or not a reply to what was asked. */
export class ProtocolError extends SlotwiseError {
  constructor(message: string, details?: ErrorDetails) {
    super('PROTOCOL_ERROR', message, details);
  }

  override get name(): string {
    return 'ProtocolError';
  }
}

/** No node could take the command, or it could not follow a change of topology. */
export class RoutingError extends SlotwiseError {
  constructor(
    code: 'SLOT_NOT_COVERED' | 'SLOT_MOVED' | 'TOO_MANY_REDIRECTS' | 'UNKNOWN_NODE' | 'SCAN_INTERRUPTED',
    message: string,
    details?: ErrorDetails,
  ) {
    super(code, message, details);
  }

  override get name(): string {
    return 'RoutingError';
  }
}

/** A watched key changed on every attempt, so the transaction never ran. */
export class WatchConflictError extends SlotwiseError {
  constructor(message: string, details?: ErrorDetails) {
    super('WATCH_CONFLICT', message, { outcome: 'not-run', ...details });
  }

  override get name(): string {
    return 'WatchConflictError';
  }
}

/** @internal */
export function toError(thrown: unknown): Error {
  if (thrown instanceof Error) return thrown;
  // Under Jest, Node's own errors come from another realm.
  if (types.isNativeError(thrown)) return thrown;
  // An object may have no way to become text.
  const isObject = typeof thrown === 'object' && thrown !== null;
  return isObject
    ? new Error('Something other than an Error was thrown.', { cause: thrown })
    : new Error(String(thrown));
}
