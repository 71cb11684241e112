import type { Argument } from '../../protocol/reply.js';
import { bare, flag, optionTable, type PairsOf, valued, withCount, withEach, withPairs } from '../arguments.js';
import { CommandGroup, type Key, type OneOrMore, type Reader, Refused, type Result, type Surface } from '../group.js';
import * as read from '../readers.js';
import { numbers, perItem, zeroOrOne } from './shared.js';

/** Options of `cmsMerge`. */
export interface CmsMergeOptions {
  /** What to multiply each source's counts by. */
  weights?: readonly number[] | undefined;
}

/** The reply of `cmsInfo`. */
export interface CountMinSketchInfo {
  width: number;
  depth: number;
  /** The sum of all increments. */
  count: number;
}

/** Options of `topkReserve`. */
export interface TopkReserveOptions {
  /** Counters in each row. Default 8. */
  width?: number | undefined;
  /** Rows of counters. Default 7. */
  depth?: number | undefined;
  /** The base of the chance that another item's counter is lowered. Default 0.9. */
  decay?: number | undefined;
}

/** Options of `topkList`. */
export interface TopkListOptions {
  /** Give each item with its estimated count. */
  withCount?: boolean | undefined;
}

/** An item of a top-k list, with its estimated count. */
export interface CountedItem<Text = string, Integer = number> {
  item: Text;
  count: Integer;
}

/** The reply of `topkInfo`. */
export interface TopkInfo {
  k: number;
  width: number;
  depth: number;
  decay: number;
}

/** Options of `tdigestCreate`. */
export interface TdigestCreateOptions {
  /** More is more exact, and takes more memory. Default 100. */
  compression?: number | undefined;
}

/** Options of `tdigestMerge`. */
export interface TdigestMergeOptions extends TdigestCreateOptions {
  /** Drop what the destination holds. */
  override?: boolean | undefined;
}

/** The reply of `tdigestInfo`. */
export interface TdigestInfo {
  compression: number;
  capacity: number;
  mergedNodes: number;
  unmergedNodes: number;
  mergedWeight: number;
  unmergedWeight: number;
  observations: number;
  totalCompressions: number;
  /** In bytes. */
  memoryUsage: number;
}

const withWeights = optionTable<CmsMergeOptions>({
  weights: (args, given) => {
    if (Array.isArray(given) && given.length === args[1]) args.push('WEIGHTS', ...(given as number[]));
    else args.push(new Refused('option "weights" must be an array with a number for each source'));
  },
});
const withTopkShape = optionTable<TopkReserveOptions>({ width: bare, depth: bare, decay: bare });
const withListOptions = optionTable<TopkListOptions>({ withCount: flag('WITHCOUNT') });
const withCompression = optionTable<TdigestCreateOptions>({ compression: valued('COMPRESSION') });
const withMergeOptions = optionTable<TdigestMergeOptions>({
  compression: valued('COMPRESSION'),
  override: flag('OVERRIDE'),
});

const doubles = read.listOf(read.number);
const countedItems: Reader = (reply) => read.pairs(reply).map(([item, count]) => ({ item, count }));
const sketchInfo = numbers<CountMinSketchInfo>({ width: 'width', depth: 'depth', count: 'count' });
const topkInfo = numbers<TopkInfo>({ k: 'k', width: 'width', depth: 'depth', decay: 'decay' });
const digestInfo = numbers<TdigestInfo>({
  compression: 'Compression',
  capacity: 'Capacity',
  mergedNodes: 'Merged nodes',
  unmergedNodes: 'Unmerged nodes',
  mergedWeight: 'Merged weight',
  unmergedWeight: 'Unmerged weight',
  observations: 'Observations',
  totalCompressions: 'Total compressions',
  memoryUsage: 'Memory usage',
});

/** Commands on count-min sketches, top-k lists and t-digests, which need the Bloom module. */
export abstract class SketchCommands<S extends Surface> extends CommandGroup<S> {
  /** Makes a count-min sketch with `depth` rows of `width` counters. */
  cmsInitbydim(key: Key, width: number, depth: number): Result<S, 'OK'> {
    return this.send('CMS.INITBYDIM', [key, width, depth]);
  }

  /** Makes a count-min sketch whose counts are, with at most this probability, too high by `error` times the total. */
  cmsInitbyprob(key: Key, error: number, probability: number): Result<S, 'OK'> {
    return this.send('CMS.INITBYPROB', [key, error, probability]);
  }

  /** Adds to items' counts, and gives the new estimates. If a count overflows, it rejects with a `BatchError`. */
  cmsIncrby<T>(key: Key, increments: PairsOf<T>): Result<S, S['integer'][]> {
    return this.send('CMS.INCRBY', withPairs([key], increments), perItem('CMS.INCRBY', read.asIs));
  }

  /** Estimates items' counts; never too low. */
  cmsQuery(key: Key, items: OneOrMore<Argument>): Result<S, S['integer'][]> {
    return this.send('CMS.QUERY', withEach([key], items));
  }

  /** Overwrites a sketch with the sum of others. All must exist, with the same width and depth. */
  cmsMerge(destination: Key, sources: OneOrMore<Key>, options?: CmsMergeOptions): Result<S, 'OK'> {
    return this.send('CMS.MERGE', withWeights(withCount([destination], sources), options));
  }

  /** Describes a count-min sketch. */
  cmsInfo(key: Key): Result<S, CountMinSketchInfo> {
    return this.send('CMS.INFO', [key], sketchInfo);
  }

  /** Makes a list that keeps the `k` most frequent items. */
  topkReserve(key: Key, k: number, options?: TopkReserveOptions): Result<S, 'OK'> {
    // The server takes all three or none.
    const { width = 8, depth = 7, decay = 0.9 } = options ?? {};
    const shape = typeof options === 'object' ? { ...options, width, depth, decay } : options;
    return this.send('TOPK.RESERVE', withTopkShape([key, k], shape));
  }

  /** Counts items once each. For each it gives the item that it pushed off the list, or null. */
  topkAdd(key: Key, items: OneOrMore<Argument>): Result<S, (S['text'] | null)[]> {
    return this.send('TOPK.ADD', withEach([key], items));
  }

  /** As `topkAdd`, with an increment for each item. At a bad increment it stops, and rejects with a `BatchError`. */
  topkIncrby<T>(key: Key, increments: PairsOf<T>): Result<S, (S['text'] | null)[]> {
    return this.send('TOPK.INCRBY', withPairs([key], increments), perItem('TOPK.INCRBY', read.asIs));
  }

  /** Gives 1 for each item that is on the list, else 0. */
  topkQuery(key: Key, items: OneOrMore<Argument>): Result<S, (0 | 1)[]> {
    return this.send('TOPK.QUERY', withEach([key], items), read.listOf(zeroOrOne));
  }

  /** Estimates items' counts, which may be too low. */
  topkCount(key: Key, items: OneOrMore<Argument>): Result<S, S['integer'][]> {
    return this.send('TOPK.COUNT', withEach([key], items));
  }

  /** Lists the most frequent items with their counts, highest first. */
  topkList(key: Key, options: { withCount: true }): Result<S, CountedItem<S['text'], S['integer']>[]>;
  /** Lists the most frequent items, highest first. */
  topkList(key: Key, options?: { withCount?: false }): Result<S, S['text'][]>;
  /** Lists the most frequent items. */
  topkList(key: Key, options?: TopkListOptions): Result<S, S['text'][] | CountedItem<S['text'], S['integer']>[]>;
  topkList(key: Key, options?: TopkListOptions): unknown {
    return this.send('TOPK.LIST', withListOptions([key], options), options?.withCount ? countedItems : undefined);
  }

  /** Describes a top-k list. */
  topkInfo(key: Key): Result<S, TopkInfo> {
    return this.send('TOPK.INFO', [key], topkInfo);
  }

  /** Makes a t-digest, which estimates the quantiles of the values added to it. */
  tdigestCreate(key: Key, options?: TdigestCreateOptions): Result<S, 'OK'> {
    return this.send('TDIGEST.CREATE', withCompression([key], options));
  }

  /** Empties a t-digest. */
  tdigestReset(key: Key): Result<S, 'OK'> {
    return this.send('TDIGEST.RESET', [key]);
  }

  /** Adds values to a t-digest. */
  tdigestAdd(key: Key, values: OneOrMore<number>): Result<S, 'OK'> {
    return this.send('TDIGEST.ADD', withEach([key], values));
  }

  /** Adds t-digests to another, making it if need be. */
  tdigestMerge(destination: Key, sources: OneOrMore<Key>, options?: TdigestMergeOptions): Result<S, 'OK'> {
    return this.send('TDIGEST.MERGE', withMergeOptions(withCount([destination], sources), options));
  }

  /** Reads the smallest value, or NaN if there is none. */
  tdigestMin(key: Key): Result<S, number> {
    return this.send('TDIGEST.MIN', [key], read.number);
  }

  /** Reads the largest value, or NaN if there is none. */
  tdigestMax(key: Key): Result<S, number> {
    return this.send('TDIGEST.MAX', [key], read.number);
  }

  /** Estimates the value at each quantile, from 0 to 1; NaN if there are no values. */
  tdigestQuantile(key: Key, quantiles: OneOrMore<number>): Result<S, number[]> {
    return this.send('TDIGEST.QUANTILE', withEach([key], quantiles), doubles);
  }

  /** Estimates the share of values below each given one, counting half of those equal to it. */
  tdigestCdf(key: Key, values: OneOrMore<number>): Result<S, number[]> {
    return this.send('TDIGEST.CDF', withEach([key], values), doubles);
  }

  /** Estimates the mean of the values between two quantiles. */
  tdigestTrimmedMean(key: Key, low: number, high: number): Result<S, number> {
    return this.send('TDIGEST.TRIMMED_MEAN', [key, low, high], read.number);
  }

  /** Estimates each value's rank from the smallest; -1 below the smallest, and -2 if there are no values. */
  tdigestRank(key: Key, values: OneOrMore<number>): Result<S, S['integer'][]> {
    return this.send('TDIGEST.RANK', withEach([key], values));
  }

  /** Estimates each value's rank from the largest; -1 above the largest, and -2 if there are no values. */
  tdigestRevrank(key: Key, values: OneOrMore<number>): Result<S, S['integer'][]> {
    return this.send('TDIGEST.REVRANK', withEach([key], values));
  }

  /** Estimates the value at each rank from the smallest; Infinity past the end. */
  tdigestByrank(key: Key, ranks: OneOrMore<number>): Result<S, number[]> {
    return this.send('TDIGEST.BYRANK', withEach([key], ranks), doubles);
  }

  /** Estimates the value at each rank from the largest; -Infinity past the end. */
  tdigestByrevrank(key: Key, ranks: OneOrMore<number>): Result<S, number[]> {
    return this.send('TDIGEST.BYREVRANK', withEach([key], ranks), doubles);
  }

  /** Describes a t-digest. */
  tdigestInfo(key: Key): Result<S, TdigestInfo> {
    return this.send('TDIGEST.INFO', [key], digestInfo);
  }
}
