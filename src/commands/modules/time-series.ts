import type { Duration } from '../../config/duration.js';
import { inUnit, withEach, withObjects } from '../arguments.js';
import { type Arguments, CommandGroup, type Key, type OneOrMore, type Result, type Surface } from '../group.js';
import * as read from '../readers.js';
import { perItem } from './shared.js';
import {
  type Aggregator,
  mgetArguments,
  mrangeArguments,
  time,
  type TimeBound,
  type Timestamp,
  type TsAddOptions,
  type TsAlterOptions,
  type TsCreateOptions,
  type TsGetOptions,
  type TsIncrbyOptions,
  type TsInfoOptions,
  type TsMgetOptions,
  type TsMrangeOptions,
  type TsRangeOptions,
  withAddOptions,
  withAlterOptions,
  withCreateOptions,
  withGetOptions,
  withIncrbyOptions,
  withInfoOptions,
  withRangeOptions,
} from './time-series-options.js';
import {
  type Sample,
  sample,
  samples,
  type SeriesInfo,
  seriesInfo,
  type SeriesRange,
  seriesRanges,
  type SeriesSample,
  seriesSamples,
} from './time-series-replies.js';

/** One sample of `tsMadd`. */
export interface SampleWrite {
  key: Key;
  /** `'*'` for the server's clock. */
  timestamp: Timestamp | '*';
  /** The text `'NaN'` marks a missing reading, from version 8.6. */
  value: number | 'NaN';
}

/** Commands on time series, which need the TimeSeries module. A filter is text such as `'room=kitchen'`. */
export abstract class TimeSeriesCommands<S extends Surface> extends CommandGroup<S> {
  /** Makes an empty series. */
  tsCreate(key: Key, options?: TsCreateOptions): Result<S, 'OK'> {
    return this.send('TS.CREATE', withCreateOptions([key], options));
  }

  /** Changes the given settings of a series. */
  tsAlter(key: Key, options: TsAlterOptions): Result<S, 'OK'> {
    return this.send('TS.ALTER', withAlterOptions([key], options));
  }

  /** Adds a sample, making the series if need be, and gives its timestamp. `'*'` is the server's clock. */
  tsAdd(key: Key, timestamp: Timestamp | '*', value: number | 'NaN', options?: TsAddOptions): Result<S, S['integer']> {
    return this.send('TS.ADD', withAddOptions([key, time(timestamp), value], options));
  }

  /** Adds samples to existing series, and gives their timestamps. If some fail, it rejects with a `BatchError`. */
  tsMadd(writes: OneOrMore<SampleWrite>): Result<S, S['integer'][]> {
    const args = withObjects([], writes, '{ key, timestamp, value }', (to, { key, timestamp, value }) =>
      to.push(key, time(timestamp), value),
    );
    return this.send('TS.MADD', args, perItem('TS.MADD', read.asIs));
  }

  /** Adds a sample that is more than the newest by an amount, and gives its timestamp. */
  tsIncrby(key: Key, by: number, options?: TsIncrbyOptions): Result<S, S['integer']> {
    return this.send('TS.INCRBY', withIncrbyOptions([key, by], options));
  }

  /** Adds a sample that is less than the newest by an amount, and gives its timestamp. */
  tsDecrby(key: Key, by: number, options?: TsIncrbyOptions): Result<S, S['integer']> {
    return this.send('TS.DECRBY', withIncrbyOptions([key, by], options));
  }

  /** Removes the samples between two times, inclusive, and counts them. */
  tsDel(key: Key, from: TimeBound, to: TimeBound): Result<S, S['integer']> {
    return this.send('TS.DEL', [key, time(from), time(to)]);
  }

  /** From now on, fills an existing series with a sample for each bucket of another. One bucket begins at `align`. */
  tsCreaterule(
    source: Key,
    destination: Key,
    aggregator: Aggregator,
    bucket: Duration,
    align?: Timestamp,
  ): Result<S, 'OK'> {
    const args: Arguments = [source, destination, 'AGGREGATION', aggregator, inUnit('milliseconds', bucket, 'bucket')];
    if (align !== undefined) args.push(time(align));
    return this.send('TS.CREATERULE', args);
  }

  /** Removes a rule, and keeps both series. */
  tsDeleterule(source: Key, destination: Key): Result<S, 'OK'> {
    return this.send('TS.DELETERULE', [source, destination]);
  }

  /** Reads the newest sample, or null if the series is empty. */
  tsGet(key: Key, options?: TsGetOptions): Result<S, Sample<S['integer']> | null> {
    return this.send('TS.GET', withGetOptions([key], options), sample);
  }

  /** Reads the samples between two times, oldest first. */
  tsRange(key: Key, from: TimeBound, to: TimeBound, options?: TsRangeOptions): Result<S, Sample<S['integer']>[]> {
    return this.send('TS.RANGE', withRangeOptions([key, time(from), time(to)], options), samples);
  }

  /** Reads the samples between two times, newest first. `from` is still the earlier time. */
  tsRevrange(key: Key, from: TimeBound, to: TimeBound, options?: TsRangeOptions): Result<S, Sample<S['integer']>[]> {
    return this.send('TS.REVRANGE', withRangeOptions([key, time(from), time(to)], options), samples);
  }

  /** Reads the newest sample of each series whose labels pass all filters. */
  tsMget(filters: OneOrMore<string>, options?: TsMgetOptions): Result<S, SeriesSample<S['text'], S['integer']>[]> {
    return this.send('TS.MGET', mgetArguments(filters, options), seriesSamples);
  }

  /** As `tsRange`, for each series whose labels pass all filters. */
  tsMrange(
    from: TimeBound,
    to: TimeBound,
    filters: OneOrMore<string>,
    options?: TsMrangeOptions,
  ): Result<S, SeriesRange<S['text'], S['integer']>[]> {
    return this.send('TS.MRANGE', mrangeArguments(from, to, filters, options), seriesRanges(!!options?.groupBy));
  }

  /** As `tsRevrange`, for each series whose labels pass all filters. */
  tsMrevrange(
    from: TimeBound,
    to: TimeBound,
    filters: OneOrMore<string>,
    options?: TsMrangeOptions,
  ): Result<S, SeriesRange<S['text'], S['integer']>[]> {
    return this.send('TS.MREVRANGE', mrangeArguments(from, to, filters, options), seriesRanges(!!options?.groupBy));
  }

  /** Lists the keys of the series whose labels pass all filters. */
  tsQueryindex(filters: OneOrMore<string>): Result<S, S['text'][]> {
    return this.send('TS.QUERYINDEX', withEach([], filters), read.listOf(read.key));
  }

  /** Describes a series. */
  tsInfo(key: Key, options?: TsInfoOptions): Result<S, SeriesInfo<S['text'], S['integer']>> {
    return this.send('TS.INFO', withInfoOptions([key], options), seriesInfo);
  }
}
