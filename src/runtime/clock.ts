import { platform } from './platform.js';

// The core's clock stands still while the process does: in a busy loop, a debugger or a frozen function instance.
// So no timer or estimate that uses it can hold such a pause against a server. A heartbeat finds the pauses.

export type Cancel = () => void;

export const BEAT_MS = 50;
// The most that the clock advances between two beats.
const LONGEST_GAP_MS = 2 * BEAT_MS;
// After a gap this long, what was known of a connection is out of date.
const PAUSE_MS = 300;
const COMPARE_EVERY_MS = 0.1;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

const members = new Set<() => void>();
let stopBeating: Cancel | undefined;
// These are in the platform's time.
let lastBeat = Infinity;
let lastAwake = Infinity;
let lastResumed = -Infinity;
let pausedMs = 0;
let comparedAt = -Infinity;
let dateLead = Infinity;

/** Milliseconds for which the process has been running. What ages regardless of that needs `platform.now`. */
export function now(): number {
  return Math.min(platform.now(), lastBeat + LONGEST_GAP_MS) - pausedMs;
}

/** When the last pause ended, as of `time`. Both are in the platform's time. */
export function resumedAt(time: number): number {
  if (time - lastAwake > PAUSE_MS) lastResumed = lastAwake = time;
  // While a whole machine is suspended, only the date goes on.
  if (time - comparedAt > COMPARE_EVERY_MS) {
    const lead = platform.date() - time;
    if (lead - dateLead > PAUSE_MS) lastResumed = time;
    comparedAt = time;
    dateLead = lead;
  }
  return lastResumed;
}

function beat(): void {
  const time = platform.now();
  resumedAt(time);
  pausedMs += Math.max(time - lastBeat - LONGEST_GAP_MS, 0);
  lastBeat = lastAwake = time;
  stopBeating = platform.setTimer(beat, BEAT_MS, false);
  members.forEach((member) => member());
}

/** Calls `member` about every `BEAT_MS`. All callers share one timer. */
export function onBeat(member: () => void): Cancel {
  members.add(member);
  if (stopBeating === undefined) {
    lastBeat = lastAwake = comparedAt = platform.now();
    dateLead = platform.date() - comparedAt;
    stopBeating = platform.setTimer(beat, BEAT_MS, false);
  }
  return () => {
    if (!members.delete(member) || members.size > 0) return;
    stopBeating!();
    stopBeating = undefined;
    [lastBeat, lastAwake, lastResumed, pausedMs] = [Infinity, Infinity, -Infinity, 0];
  };
}

/** Calls back after `delay`, once the sockets have been read: what has arrived by then wins against the timer. */
export function after(delay: number, callback: () => void, keepsAlive = false): Cancel {
  let cancelled = false;
  const stopWatching = onBeat(() => {});
  const dueAt = now() + delay;
  const arm = (): Cancel =>
    platform.setTimer(check, Math.min(Math.max(dueAt - now(), 0), LONGEST_TIMER_MS), keepsAlive);
  const check = (): void => {
    if (dueAt - now() >= 1) clear = arm();
    else platform.nextTurn(() => cancelled || (callback(), stopWatching()));
  };
  let clear = arm();
  return () => {
    cancelled = true;
    clear();
    stopWatching();
  };
}

/** Calls back about every `period` in the platform's time, and once after a pause however long. */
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
