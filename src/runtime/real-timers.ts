import { Socket } from 'node:net';
import { performance } from 'node:perf_hooks';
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
export const nextTick: (callback: () => void) => void = original(process.nextTick, 'nextTick');
// The real one is inherited. Nothing fakes the uptime, which is slower to read.
export const now = Object.hasOwn(performance, 'now')
  ? (): number => process.uptime() * 1000
  : performance.now.bind(performance);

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

function withRealTicks<T>(work: () => T): T {
  const given = process.nextTick;
  if (original(given, 'nextTick') === given) return work();
  process.nextTick = nextTick as typeof given;
  try {
    return work();
  } finally {
    process.nextTick = given;
  }
}

/** Node's own sockets wait for `process.nextTick` to connect, to end and to fail, and Sinon fakes that too. */
export function realSocket(open: () => Socket): Socket {
  const socket = withRealTicks(open);
  const { read, destroy } = socket;
  socket.read = (size) => withRealTicks(() => read.call(socket, size));
  socket.destroy = (error) => withRealTicks(() => destroy.call(socket, error));
  return socket;
}
