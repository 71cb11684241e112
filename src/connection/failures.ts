import { ConfigError, type ConnectionAttempt, ConnectionError, ProtocolError, SlotwiseError } from '../errors.js';
import type { ConnectionOptions } from './handshake.js';

/** How far an attempt to connect has come. */
export type Stage = 'waiting' | 'dialling' | 'securing' | 'greeting' | 'ready' | 'closed';

/** Proof that only one side uses TLS. */
export class TlsMismatch extends Error {
  constructor(readonly peerUsesTls: boolean) {
    super(peerUsesTls ? 'it speaks TLS' : 'it answers in clear and does not speak TLS');
  }
}

function reasonOf(cause: Error): string {
  // A name with several addresses fails with one error for each, and no message of its own.
  if (cause instanceof AggregateError) return (cause.errors as Error[]).map(reasonOf).join(', ');
  const { reason } = cause as { reason?: unknown };
  return (typeof reason === 'string' ? reason : cause.message).replace(/[.\s]+$/, '');
}

/** Says why a connection ended at `stage`, and what to do about it. */
export function describeFailure(
  cause: Error,
  stage: Stage,
  address: string,
  options: ConnectionOptions,
): SlotwiseError {
  if (cause instanceof ProtocolError) return new ProtocolError(`${address}: ${cause.message}`, { address });
  if (cause instanceof SlotwiseError) return cause;
  // Node attaches the peer's whole chain, which is circular and would make JSON.stringify throw in a logger.
  if (Object.hasOwn(cause, 'cert')) Reflect.defineProperty(cause, 'cert', { enumerable: false });
  const details = { address, cause, attempts: [{ address, cause }] };
  const sentinel = options.tier === 'sentinel';
  const peer = sentinel ? `the sentinel ${address}` : address;
  const reason = reasonOf(cause);
  if (stage === 'ready')
    return new ConnectionError('CONNECTION_LOST', `The connection to ${peer} was lost: ${reason}.`, details);

  const option = sentinel ? '`sentinel.tls`' : '`tls`';
  const turnOn = sentinel ? `set ${option}` : `use rediss:// or set ${option}`;
  const turnOff = sentinel ? `set ${option} to false` : `use redis:// and turn ${option} off`;
  const identify = `The server may want a client certificate, or another one: check \`cert\` and \`key\` in ${option}.`;
  const failed = (advice: string): ConnectionError =>
    new ConnectionError('CONNECTION_FAILED', `Could not connect to ${peer}: ${reason}. ${advice}`.trim(), details);
  const tlsFailed = (advice: string): ConnectionError =>
    new ConnectionError('TLS_FAILED', `TLS with ${peer} failed: ${reason}. ${advice}`, details);

  if (cause instanceof TlsMismatch) {
    if (!cause.peerUsesTls) return tlsFailed(`Connect to its TLS port, or ${turnOff}.`);
    return new ProtocolError(`Could not connect to ${peer}: ${reason}. To do the same, ${turnOn}.`, { address });
  }
  const code = String((cause as NodeJS.ErrnoException).code);
  const hungUp = code === 'ECONNRESET' || code === 'EPIPE';
  // A server that is frozen, or starting behind a proxy, has nothing wrong with its TLS and is worth another try.
  if (stage === 'securing' && (hungUp || code === 'ETIMEDOUT' || reason.startsWith('no answer')))
    return failed(`If it does not speak TLS, ${turnOff}.`);
  if (stage === 'securing' || code.startsWith('ERR_SSL')) {
    if (/protocol version|unsupported protocol|no protocols/.test(reason))
      return tlsFailed(`Check \`minVersion\` and \`maxVersion\` in ${option}.`);
    if (/wrong version number|packet length too long/.test(reason))
      return tlsFailed(`If it does not speak TLS, ${turnOff}.`);
    return tlsFailed(
      reason.includes('alert') ? identify : `Check its certificate, and \`ca\` and \`servername\` in ${option}.`,
    );
  }
  if (stage !== 'greeting' || !hungUp) return failed('');
  return failed(options.access.tls === undefined ? `If it requires TLS, ${turnOn}.` : identify);
}

/** Whether trying again, with nothing changed, would fail the same way. */
export function isPermanent(error: Error): boolean {
  if (error instanceof ConnectionError) return ['AUTH_FAILED', 'TLS_FAILED', 'PERMISSION_DENIED'].includes(error.code);
  return error instanceof ConfigError || error instanceof ProtocolError;
}

/** One error for several addresses that all failed. The most telling cause gives it its class and code. */
export function combineFailures(attempts: readonly ConnectionAttempt[]): Error {
  const { cause } = attempts.find((attempt) => isPermanent(attempt.cause)) ?? attempts[0]!;
  if (cause instanceof ConfigError || cause instanceof ProtocolError) return cause;
  if (attempts.length === 1 && cause instanceof ConnectionError && cause.attempts.length > 0) return cause;
  const code = isPermanent(cause) ? ((cause as ConnectionError).code as 'AUTH_FAILED') : 'CONNECTION_FAILED';
  const lines = attempts.map((attempt) => `\n  ${attempt.cause.message}`).join('');
  const message = attempts.length === 1 ? cause.message : `None of ${attempts.length} addresses worked:${lines}`;
  return new ConnectionError(code, message, {
    attempts,
    cause,
    address: attempts.length === 1 ? attempts[0]!.address : undefined,
  });
}

/** The same failure as one command's own error. */
export function failureFor(
  error: Error,
  details: { command?: string | undefined; outcome?: SlotwiseError['outcome'] },
): Error {
  const own = { ...details, address: (error as SlotwiseError).address, cause: error.cause };
  if (error instanceof ConfigError) return new ConfigError(error.message, own);
  if (error instanceof ProtocolError) return new ProtocolError(error.message, own);
  if (!(error instanceof ConnectionError))
    return new ConnectionError('CONNECTION_FAILED', error.message, { ...own, cause: error });
  const warning =
    details.outcome === 'unknown' ? ` ${details.command} was sent and may have run, so it was not sent again.` : '';
  return new ConnectionError(error.code as 'CONNECTION_LOST', error.message + warning, {
    ...own,
    attempts: error.attempts,
  });
}
