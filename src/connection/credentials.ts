import type { Credentials, CredentialsProvider } from '../config/options.js';
import { ConnectionError, toError } from '../errors.js';
import { ErrorFrame } from '../protocol/reply.js';
import { after, type Cancel } from '../runtime/clock.js';
import { platform } from '../runtime/platform.js';
import { type Ask, authCommand } from './handshake.js';
import { requireAnswers } from './passing.js';

const RENEW_AT_SHARE_OF_LIFE = 0.7;
const MIN_RENEW_DELAY_MS = 50;
const RETRY_AFTER_EXPIRY_MS = 1000;
const MIN_PROVIDER_WAIT_MS = 2000;
const MAX_PROVIDER_WAIT_MS = 30_000;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Asks the provider, and gives a checked copy whose `expiresAt` is a number or undefined. */
export async function obtainCredentials(provider: CredentialsProvider, address: string): Promise<Credentials> {
  let credentials: Credentials | undefined;
  try {
    credentials = await provider();
  } catch (cause) {
    const message = `The credentials provider failed for ${address}: ${toError(cause).message}`;
    throw new ConnectionError('AUTH_FAILED', message, { address, cause });
  }
  const password = credentials?.password;
  const username = credentials?.username || undefined;
  const expiry = credentials?.expiresAt ?? undefined;
  const expiresAt = expiry === undefined ? undefined : Number(expiry);
  if (typeof password !== 'string' || typeof (username ?? '') !== 'string' || Number.isNaN(expiresAt)) {
    const message = 'The credentials provider must return { password, username?, expiresAt? }: two strings and a date.';
    throw new ConnectionError('AUTH_FAILED', message, { address });
  }
  return { username, password, expiresAt };
}

/** Whether a failure that `keepLoggedIn` reported can be cured only by a new connection. After any other, the connection is fine. */
export function needsNewConnection(error: Error): boolean {
  return error instanceof ConnectionError && error.code === 'CONNECTION_LOST';
}

function lifeOf({ expiresAt = Infinity }: Credentials): number {
  return Number(expiresAt) - platform.date();
}

/** Logs a live connection in again before its password expires. The returned function stops that. */
export function keepLoggedIn(
  ask: Ask,
  address: string,
  provider: CredentialsProvider,
  first: Credentials,
  onFailure: (error: Error) => void,
): () => void {
  let current = first;
  let cancel: Cancel | undefined;
  let stopped = false;

  // A failed or unchanged renewal leaves `current` as it was, so the tries close in on its expiry.
  const schedule = (): void => {
    const life = lifeOf(current);
    if (stopped || life === Infinity) return;
    const delay = life <= 0 ? RETRY_AFTER_EXPIRY_MS : Math.max(life * RENEW_AT_SHARE_OF_LIFE, MIN_RENEW_DELAY_MS);
    const report = (error: unknown): void => void (stopped || onFailure(toError(error)));
    // A password expires whether the process runs or not.
    cancel = platform.setTimer(() => void renew().catch(report).then(schedule), Math.min(delay, MAX_TIMER_MS), false);
  };

  // A call that never returns must not end the renewals.
  const obtainInTime = (): Promise<Credentials> =>
    new Promise((resolve, reject) => {
      const limit = Math.ceil(Math.min(Math.max(lifeOf(current) / 2, MIN_PROVIDER_WAIT_MS), MAX_PROVIDER_WAIT_MS));
      const message = `The credentials provider gave no answer for ${address} within ${limit} ms.`;
      const stopWaiting = after(limit, () => reject(new ConnectionError('AUTH_FAILED', message, { address })));
      void obtainCredentials(provider, address).then(resolve, reject).finally(stopWaiting);
    });

  const renew = async (): Promise<void> => {
    const next = await obtainInTime();
    const same = next.password === current.password && next.username === current.username;
    if (stopped || (same && next.expiresAt === current.expiresAt)) return;
    const wasLive = lifeOf(next) > 0;
    const reply = await ask(...authCommand(next));
    // AUTH waits its turn behind a blocked command, and may be stale by then.
    if (wasLive && lifeOf(next) <= 0) return renew();
    requireAnswers(reply);
    const subscribed = reply instanceof ErrorFrame && /allowed in this context/.test(reply.text);
    if (!(reply instanceof ErrorFrame) || (subscribed && same)) current = next;
    else if (subscribed) {
      const message = `The subscriptions on ${address} move to a new connection, since RESP2 cannot renew their password in place.`;
      throw new ConnectionError('CONNECTION_LOST', message, { address });
    } else {
      throw new ConnectionError('AUTH_FAILED', `${address} refused the renewed password (${reply.code}).`, { address });
    }
  };

  schedule();
  return () => {
    stopped = true;
    cancel?.();
  };
}
