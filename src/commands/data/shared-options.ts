import type { Duration } from '../../config/duration.js';
import { type AtMostOne, dated, flag, optionTable, type OptionWriter, timed, valued } from '../arguments.js';
import { Refused } from '../group.js';

/** The ways to say when something expires. */
export interface Expiry {
  /** Expire after this many seconds, or text such as `'5m'`. */
  ex: Duration;
  /** Expire after this many milliseconds, or text such as `'5m'`. */
  px: Duration;
  /** Expire at this Unix time, in seconds. */
  exAt: number | bigint;
  /** Expire at this Unix time, in milliseconds. */
  pxAt: number | bigint;
}

/** What a write does to the expiry. With none of these, it removes it. */
export type WriteExpiry = AtMostOne<
  Expiry & {
    /** Keep the present expiry. */
    keepTtl: boolean;
  }
>;

/** Options of `getex` and `hgetex`. */
export type GetExOptions = AtMostOne<
  Expiry & {
    /** Remove the expiry. */
    persist: boolean;
  }
>;

export const expiryWriters = {
  ex: timed('EX', 'seconds'),
  px: timed('PX', 'milliseconds'),
  exAt: dated('EXAT', 'seconds'),
  pxAt: dated('PXAT', 'milliseconds'),
};

export const expiryNames = ['ex', 'px', 'exAt', 'pxAt'] as const;

export const withGetExOptions = optionTable<GetExOptions>({ ...expiryWriters, persist: flag('PERSIST') }, [
  ...expiryNames,
  'persist',
]);

/** The conditions under which an expiry is changed. */
export interface ExpiryConditions {
  /** Only if there is no expiry yet. */
  nx: boolean;
  /** Only if there is an expiry already. */
  xx: boolean;
  /** Only if the new expiry is later. Having none counts as the latest. */
  gt: boolean;
  /** Only if the new expiry is sooner. */
  lt: boolean;
}

export const conditionWriters = { nx: flag('NX'), xx: flag('XX'), gt: flag('GT'), lt: flag('LT') };

/** A window into a result. */
export interface Limit {
  /** How many items to skip. */
  offset: number;
  /** How many items to return; negative for all the rest. */
  count: number;
}

export const limit: OptionWriter = (args, given, name) => {
  const { offset, count } = (given ?? {}) as Partial<Limit>;
  if (offset === undefined || count === undefined) args.push(new Refused(`option "${name}" must be { offset, count }`));
  else args.push('LIMIT', offset, count);
};

/** The direction of a sort. */
export type SortOrder = AtMostOne<{
  /** Smallest or nearest first. */
  asc: boolean;
  /** Largest or farthest first. */
  desc: boolean;
}>;

export const orderWriters = { asc: flag('ASC'), desc: flag('DESC') };

/** Options of commands that take only `COUNT`. */
export interface CountOptions {
  /** At most this many items. */
  count?: number | undefined;
}

export const withCountOptions = optionTable<CountOptions>({ count: valued('COUNT') });

/** Options of `sintercard` and `zintercard`. */
export interface InterCardOptions {
  /** Stop counting at this number. */
  limit?: number | undefined;
}

export const withInterCardOptions = optionTable<InterCardOptions>({ limit: valued('LIMIT') });

/** Where a scan goes on: 0 to start, then the `cursor` of the last step. The scan is over when that is `'0'`. */
export type Cursor = string | number;

/** Options of one step of any scan. */
export interface ScanStepOptions {
  /** Only names that fit this glob pattern. */
  match?: string | Uint8Array | undefined;
  /** Roughly how many items to look at. */
  count?: number | undefined;
}

export const scanWriters = { match: valued('MATCH'), count: valued('COUNT') };
