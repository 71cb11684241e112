import { type ErrorDetails, SlotwiseError } from '../errors.js';

/** An operation was refused, or stopped before its end. The message says what to do next. */
export class AdminError extends SlotwiseError {
  constructor(
    code:
      | 'INVALID_OPERATION'
      | 'NOT_READY'
      | 'NOT_SETTLED'
      | 'PLAN_OUTDATED'
      | 'KEY_CONFLICT'
      | 'BACKUP_FAILED'
      | 'BACKUP_DAMAGED'
      | 'RESTORE_FAILED'
      | 'ROLL_FAILED',
    message: string,
    details?: ErrorDetails,
  ) {
    super(code, message, details);
  }

  override get name(): string {
    return 'AdminError';
  }
}

export function invalid(message: string): never {
  throw new AdminError('INVALID_OPERATION', message);
}

export function notReady(message: string): never {
  throw new AdminError('NOT_READY', message);
}

export function outdated(change: string): never {
  throw new AdminError('PLAN_OUTDATED', `${change} since the plan was made. Plan again.`);
}

/** Whether the ACL, or a renamed command, kept a question from being answered. */
export function isDenied(error: unknown): boolean {
  return (
    error instanceof SlotwiseError && (error.code === 'NOPERM' || /^ERR unknown (sub)?command/i.test(error.message))
  );
}

/** A rejection handler for a check that is skipped where its command is denied. */
export function unlessDenied(error: unknown): undefined {
  if (isDenied(error)) return undefined;
  throw error;
}

/** A rejection handler that lets the server's errors with this wording pass. */
export function ignoring(wording: RegExp): (error: Error) => undefined {
  return (error) => {
    if (error.name === 'ReplyError' && wording.test(error.message)) return undefined;
    throw error;
  };
}
