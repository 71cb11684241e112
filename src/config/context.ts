import { AsyncResource } from 'node:async_hooks';

/**
 * Ties a callback to the async context of the code that is passing it in. Otherwise it would run in a socket's or a
 * timer's, which is that of whichever request happened to open them: another user's, tenant's or trace's.
 */
export function inOwnContext<Args extends unknown[], Result>(
  callback: (...args: Args) => Result,
): (...args: Args) => Result {
  const context = new AsyncResource('slotwise');
  return (...args) => context.runInAsyncScope(callback, undefined, ...args);
}
