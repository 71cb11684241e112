import { callable, flag, isBytes, isRecord, limit, oneOf, positiveDuration, satisfying } from '../../config/checks.js';
import type { Duration, Key } from '../../index.js';
import type { Plan } from '../changes/plan.js';
import type { DescribedStep } from '../changes/steps.js';
import { abortSignal } from '../waiting.js';

/** What to do where the target has a key of the source, or other code for one of its function libraries. */
export type ExistingKeys = 'refuse' | 'replace' | 'skip';

/** How far a restore or a copy has come. */
export interface RestoreProgress {
  /** A copy has neither of the first two. `checksums` counts bytes, and the others count keys. */
  stage: 'checksums' | 'reading' | 'checking' | 'loading' | 'counting';
  done: number;
  /** Undefined while the keys are first counted. Those of a running source may come to more or fewer. */
  total: number | undefined;
}

/** What the `apply` of a {@link RestorePlan} takes. Planning reads every key's name, and so takes the same. */
export interface RestoreRunOptions {
  /** The longest wait for one batch of keys, and for the replicas to have the last. Default 60 s. */
  timeout?: Duration | undefined;
  onProgress?: ((progress: RestoreProgress) => void) | undefined;
  /** Stops after the batch under way. */
  signal?: AbortSignal | undefined;
}

/** What {@link planRestore} takes. */
export interface RestoreOptions extends RestoreRunOptions {
  /** Default `'refuse'`. */
  existing?: ExistingKeys | undefined;
  /** Takes only these databases of the source, each into the target's that it names: `{ 0: 0, 3: 1 }`. */
  databases?: Readonly<Record<number, number>> | undefined;
  /** `false` leaves out the function libraries. */
  functions?: boolean | undefined;
  /** Lets a target without room evict keys, its own or the new ones. */
  allowEviction?: boolean | undefined;
  /** Succeeds although the target lacks keys in the end, as when its clients delete some. */
  allowMissing?: boolean | undefined;
  /** On a target whose hash fields cannot expire, keeps such fields for good instead of refusing. */
  dropFieldExpiry?: boolean | undefined;
}

/** What {@link planCopy} takes. */
export interface CopyOptions extends RestoreOptions {
  /** A glob pattern. */
  match?: Key | undefined;
  /** The most values read in a second. Default `Infinity`. */
  rate?: number | undefined;
}

/** One stage of a restore or a copy. */
export type RestoreStep = DescribedStep<'load-functions' | 'load-keys' | 'count-keys'>;

/** Numbers of keys. A scan may meet a key twice, so those of a copy can be a little high. */
export interface RestoreResult {
  /** By this run. */
  written: number;
  /** Left as the target had them. */
  skipped: number;
  /** Left out, as their time had passed. */
  expired: number;
  /** The source's keys that the target had in the end. */
  found: number;
  /** Those that it lacked. Above 0 only with `allowMissing` or `allowEviction`, or if the source took writes. */
  missing: number;
}

/** What {@link planRestore} and {@link planCopy} give. */
export type RestorePlan = Plan<RestoreStep, RestoreResult, RestoreRunOptions>;

function isDatabaseMap(value: unknown): boolean {
  if (!isRecord(value)) return false;
  const pairs = Object.entries(value);
  return (
    pairs.length > 0 &&
    pairs.every(([from, to]) => /^\d{1,9}$/.test(from) && Number.isSafeInteger(to) && Number(to) >= 0)
  );
}

export const RUN_OPTIONS = {
  timeout: positiveDuration,
  onProgress: callable<(progress: RestoreProgress) => void>(),
  signal: abortSignal,
};

export const RESTORE_OPTIONS = {
  ...RUN_OPTIONS,
  existing: oneOf('refuse', 'replace', 'skip'),
  databases: satisfying<Record<number, number>>(isDatabaseMap, 'a table of database numbers, such as { 3: 0 }'),
  functions: flag,
  allowEviction: flag,
  allowMissing: flag,
  dropFieldExpiry: flag,
};

export const COPY_OPTIONS = {
  ...RESTORE_OPTIONS,
  match: satisfying<Key>(
    (value) => (typeof value === 'string' || isBytes(value)) && value.length > 0,
    'a pattern that is not empty',
  ),
  rate: limit,
};
