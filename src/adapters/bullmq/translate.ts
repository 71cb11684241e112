import { setTimeout as sleep } from 'node:timers/promises';
import { isBytes } from '../../config/checks.js';
import { ClosedError, ConnectionError, ReplyError, RoutingError, SlotwiseError, TimeoutError } from '../../errors.js';
import type { Argument, Key } from '../../index.js';

const FAILURE_PAUSE_MS = 50;

/** BullMQ knows by these exact words that it should stop quietly. */
export function closedError(cause?: SlotwiseError): ClosedError {
  return new ClosedError('Connection is closed.', { ...cause, cause });
}

/** BullMQ tells an outage, which it waits out, from a failed job by this code. */
export function outageError(cause: SlotwiseError, message = cause.message): SlotwiseError {
  return new SlotwiseError('ECONNREFUSED', message, { ...cause, cause });
}

/**
 * Rethrows an error in BullMQ's form. After any failure but an outage a worker tries again at once, so one that needs
 * no I/O, such as a full queue, would freeze the process if it came without a pause.
 */
export async function rethrow(error: unknown): Promise<never> {
  const translated = forBullmq(error);
  if (translated === error) await sleep(FAILURE_PAUSE_MS);
  throw translated;
}

export function forBullmq(error: unknown): Error {
  if (error instanceof ClosedError) return closedError(error);
  if (error instanceof ConnectionError || error instanceof TimeoutError || error instanceof RoutingError) {
    return outageError(error);
  }
  // Some managed servers have no CLIENT, which BullMQ puts up with when the name is in lower case.
  if (error instanceof ReplyError && /unknown command ['`]CLIENT/.test(error.message)) {
    return new ReplyError(error.code, "ERR unknown command 'client'", { ...error, cause: error });
  }
  return error as Error;
}

/** BullMQ's scripts expect an empty string for a missing value, and text for a boolean. */
export function toArgument(value: unknown): Key {
  return typeof value === 'string' || isBytes(value) ? value : String(value ?? '');
}

export function fieldArguments(fields: Record<string, unknown>): Argument[] {
  return Object.entries(fields).flat().map(toArgument);
}

/** A keyword and its value, if there is a value. */
export function option(keyword: string, value: Argument | null | undefined): Argument[] {
  return value === undefined || value === null ? [] : [keyword, value];
}

export function maxLength(length: number | undefined, approximate = true): Argument[] {
  return length === undefined ? [] : approximate ? ['MAXLEN', '~', length] : ['MAXLEN', length];
}
