import { Socket } from 'node:net';
import process from 'node:process';
import timers from 'node:timers';
import { scheduler } from 'node:timers/promises';

// An application's tests may fake the timers, before this module is loaded or after. The server is real all the same,
// so the client keeps hold of Node's own.

/** Sinon's fakes, which Jest and Vitest use too, keep what they have replaced. */
function original<T extends object>(given: T, name: string): T {
  return (given as { clock?: Record<string, T> }).clock?.[`_${name}`] ?? given;
}

const setTimeout = original(timers.setTimeout, 'setTimeout');
const clearTimeout = original(timers.clearTimeout, 'clearTimeout');
const setImmediate = original(timers.setImmediate, 'setImmediate');
export const nextTick = original(process.nextTick, 'nextTick');

/** The fakes of node:test keep nothing, so under them a timer has to come from elsewhere. */
function isMock({ name }: { name: string }): boolean {
  return name.startsWith('bound ');
}

function startTimeout(callback: () => void, delay: number, keepsAlive: boolean): () => void {
  const timer = setTimeout(callback, delay);
  if (!keepsAlive) timer.unref();
  return () => clearTimeout(timer);
}

function startIdleTimeout(callback: () => void, delay: number): () => void {
  const idle = new Socket().setTimeout(Math.max(Math.ceil(delay), 1), callback);
  return () => void idle.setTimeout(0);
}

export const setTimer = isMock(setTimeout) ? startIdleTimeout : startTimeout;

export const nextTurn = isMock(setImmediate)
  ? (callback: () => void): void => void scheduler.yield().then(callback)
  : (callback: () => void): void => void setImmediate(callback);
