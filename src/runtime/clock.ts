import { platform } from './platform.js';

export type Cancel = () => void;

export const BEAT_MS = 50;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function now(): number {
  return platform.now();
}

/** Calls back after `delay`, once the sockets have been read: what has arrived by then wins against the timer. */
export function after(delay: number, callback: () => void, keepsAlive = false): Cancel {
  let cancelled = false;
  const fire = (): void => platform.nextTurn(() => cancelled || callback());
  const clear = platform.setTimer(fire, Math.min(Math.max(delay, 0), LONGEST_TIMER_MS), keepsAlive);
  return () => {
    cancelled = true;
    clear();
  };
}

export function every(period: number, callback: () => void, keepsAlive = false): Cancel {
  const fire = (): void => {
    clear = platform.setTimer(fire, period, keepsAlive);
    callback();
  };
  let clear = platform.setTimer(fire, period, keepsAlive);
  return () => clear();
}

export function sleep(delay: number): Promise<void> {
  return new Promise((resolve) => after(delay, resolve, true));
}

/** Waits for all of `tasks`, but no longer than `limit` milliseconds. */
export function settleWithin(tasks: readonly Promise<unknown>[], limit: number): Promise<void> {
  return new Promise((resolve) => void Promise.allSettled(tasks).then(after(limit, resolve)).then(resolve));
}

const members = new Set<() => void>();
let stopBeating: Cancel | undefined;

/** Calls `beat` about every `BEAT_MS`. All callers share one timer. */
export function onBeat(beat: () => void): Cancel {
  members.add(beat);
  stopBeating ??= every(BEAT_MS, () => members.forEach((member) => member()));
  return () => {
    if (!members.delete(beat) || members.size > 0) return;
    stopBeating!();
    stopBeating = undefined;
  };
}
