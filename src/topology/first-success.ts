import { combineFailures } from '../connection/failures.js';
import { type ConnectionAttempt, toError } from '../errors.js';
import { after, type Cancel } from '../runtime/clock.js';

export interface Candidate<T> {
  readonly address: string;
  attempt(): Promise<T>;
}

/**
 * Tries candidates in order and gives the first success. The next one starts when the last has failed, or has
 * had `headStart` milliseconds, so a frozen node delays nothing for long. Rejects with every cause.
 */
export function firstSuccess<T>(candidates: readonly Candidate<T>[], headStart: number): Promise<T> {
  return new Promise((resolve, reject) => {
    const failures: ConnectionAttempt[] = [];
    let started = 0;
    let cancel: Cancel | undefined;
    const startNext = (): void => {
      cancel?.();
      const candidate = candidates[started++];
      if (candidate === undefined) return;
      cancel = after(headStart, startNext);
      Promise.resolve()
        .then(() => candidate.attempt())
        .then(
          (value) => {
            started = candidates.length;
            cancel?.();
            resolve(value);
          },
          (cause: unknown) => {
            failures.push({ address: candidate.address, cause: toError(cause) });
            if (failures.length === candidates.length) reject(combineFailures(failures));
            startNext();
          },
        );
    };
    startNext();
  });
}
