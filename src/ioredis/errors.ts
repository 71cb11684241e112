import * as slotwise from '../index.js';

/** The text that libraries match on to tell a lost connection. */
export const CONNECTION_CLOSED_ERROR_MSG = 'Connection is closed.';

const CROSS_SLOT = "CROSSSLOT Keys in request don't hash to the same slot";
const NO_SELECT = "NOPERM this user has no permissions to run the 'select' command";
const NO_TRACKING =
  'slotwise/ioredis does not send CLIENT TRACKING or CACHING, since a replaced connection would end the tracking unseen. ' +
  "slotwise's own client has a cache: connect(url, { cache: true }).";
const LOGIN_REFUSALS: Partial<Record<string, string>> = {
  NOAUTH: 'NOAUTH Authentication required.',
  WRONGPASS: 'WRONGPASS invalid username-password pair or user is disabled.',
};
const SECRET_COMMANDS = /^(auth|hello|acl|migrate|config|sentinel)$/i;
const SECRET_WORDS = /^(auth2?|setuser|.*(pass(word)?|auth))$/i;

/** An error reply. Its message is the server's text. */
export class ReplyError extends Error {
  /** The command that was answered. */
  declare command?: { name: string; args: unknown[] };
  /** On EXECABORT: why the transaction was discarded. */
  declare previousErrors?: Error[];

  override get name(): string {
    return 'ReplyError';
  }
}

/** A command was given up, since reconnecting failed more often than `maxRetriesPerRequest` allows. */
export class MaxRetriesPerRequestError extends Error {
  constructor(limit: number) {
    super(
      `Reached the max retries per request limit (which is ${limit}). Refer to "maxRetriesPerRequest" option for details.`,
    );
  }

  override get name(): string {
    return 'MaxRetriesPerRequestError';
  }
}

/** No node of a cluster could be reached. */
export class ClusterAllFailedError extends Error {
  constructor(readonly lastNodeError: Error) {
    super('Failed to refresh slots cache.');
  }

  override get name(): string {
    return 'ClusterAllFailedError';
  }
}

/** @internal */
export interface Sent {
  readonly name: string;
  readonly args: readonly unknown[];
}

/** @internal */
export function closedError(): Error {
  return new Error(CONNECTION_CLOSED_ERROR_MSG);
}

/**
 * The arguments as text, with whatever may be a password left out.
 * @internal
 */
export function shownArguments({ name, args }: Sent): unknown[] {
  const shown = args.map((arg) => (typeof arg === 'number' ? String(arg) : arg));
  if (!SECRET_COMMANDS.test(name)) return shown;
  const isSecret = (arg: unknown): boolean => SECRET_WORDS.test(String(arg));
  const from = isSecret(name) ? 0 : shown.findIndex(isSecret) + 1 || Infinity;
  return shown.map((arg, at) => (at < from ? arg : '[REDACTED]'));
}

/** @internal */
export function replyError(text: string, sent?: Sent): ReplyError {
  const error = new ReplyError(text);
  if (sent !== undefined) error.command = { name: sent.name, args: shownArguments(sent) };
  return error;
}

/** The client sends names in upper case, which is how the server quotes one that it does not know. */
function asSpelt(text: string, sent: Sent | undefined): string {
  return sent && text.startsWith('ERR unknown command') ? text.replace(sent.name.toUpperCase(), () => sent.name) : text;
}

/** An error with ioredis's text, which still says whether the command ran. */
function retold(message: string, cause: slotwise.SlotwiseError): Error {
  return Object.assign(new Error(message, { cause }), { outcome: cause.outcome });
}

/**
 * A command's failure, as ioredis reports it. One that ioredis has no word for stays as it is.
 * @internal
 */
export function commandError(error: unknown, sent?: Sent): Error {
  if (error instanceof slotwise.ReplyError) return replyError(asSpelt(error.serverMessage, sent), sent);
  if (error instanceof slotwise.CrossSlotError) return replyError(CROSS_SLOT, sent);
  if (error instanceof slotwise.ArgumentError && /^CLIENT (TRACKING|CACHING)$/.test(error.command ?? ''))
    return new slotwise.ArgumentError(NO_TRACKING, { command: error.command });
  if (error instanceof slotwise.TimeoutError) return retold('Command timed out', error);
  if (error instanceof slotwise.AbortError && error.cause instanceof Error) return error.cause;
  if (error instanceof slotwise.RoutingError && error.code === 'SLOT_NOT_COVERED')
    return replyError('CLUSTERDOWN Hash slot not served', sent);
  if (error instanceof slotwise.RoutingError && error.code === 'TOO_MANY_REDIRECTS')
    return retold(`Too many Cluster redirections. Last error: ${error.message}`, error);
  if (error instanceof slotwise.ClosedError || error instanceof slotwise.ConnectionError)
    return refusalIn(error, sent) ?? retold(CONNECTION_CLOSED_ERROR_MSG, error);
  return refusalIn(error, sent) ?? (error as Error);
}

/**
 * The server's refusal of a login or of a database, where that is why a connection failed.
 * @internal
 */
export function refusalIn(error: unknown, sent?: Sent): ReplyError | undefined {
  if (!(error instanceof slotwise.SlotwiseError)) return undefined;
  if (error.code === 'PERMISSION_DENIED' && error.message.includes('+select')) return replyError(NO_SELECT, sent);
  const text =
    error.code === 'AUTH_FAILED'
      ? LOGIN_REFUSALS[error.message.includes('requires a password') ? 'NOAUTH' : 'WRONGPASS']
      : /refused database \d+: (.+)\. Change/.exec(error.message)?.[1];
  if (text === undefined) return undefined;
  return replyError(text.includes('cluster') ? 'ERR SELECT is not allowed in cluster mode' : text, sent);
}

/**
 * Why a connection failed, as ioredis reports it: the server's refusal, or the socket's own error.
 * @internal
 */
export function connectionError(error: Error): Error {
  const refusal = refusalIn(error);
  if (refusal !== undefined) return refusal;
  let root = error;
  while (root instanceof slotwise.SlotwiseError && root.cause instanceof Error) root = root.cause;
  if (root.message.startsWith('no answer within'))
    return Object.assign(new Error('connect ETIMEDOUT', { cause: error }), { code: 'ETIMEDOUT', syscall: 'connect' });
  return 'code' in root ? root : error;
}

/**
 * A fault in the program's own callback or listener is an uncaught exception, and no business of the client's.
 * @internal
 */
export function throwLater(thrown: unknown): void {
  process.nextTick(() => {
    throw thrown;
  });
}

/**
 * Emits an event in the midst of work that must go on, whatever a listener throws.
 * @internal
 */
export function guarded(emit: () => unknown): void {
  try {
    emit();
  } catch (thrown) {
    throwLater(thrown);
  }
}
