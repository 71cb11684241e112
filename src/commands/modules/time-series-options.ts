import { types } from 'node:util';
import type { Duration } from '../../config/duration.js';
import type { Argument } from '../../protocol/reply.js';
import {
  type AtMostOne,
  flag,
  inUnit,
  needing,
  optionTable,
  type OptionWriter,
  type Pairs,
  timed,
  valued,
  withEach,
  withPairs,
  NO_ITEMS,
} from '../arguments.js';
import { type Arguments, type OneOrMore, Refused } from '../group.js';
import { asList, elsewhere, isRecord, tuple, withAll } from './shared.js';

/** A Unix time in milliseconds, or a `Date`. */
export type Timestamp = number | bigint | Date;

/** An end of a range, inclusive: a time, `'-'` for the earliest or `'+'` for the latest. */
export type TimeBound = Timestamp | '-' | '+';

/** What becomes of a sample whose timestamp is taken: an error, or which of the two values is kept. */
export type DuplicatePolicy = 'BLOCK' | 'FIRST' | 'LAST' | 'MIN' | 'MAX' | 'SUM';

/** Makes one value of the values that several series have at one time. `COUNTNAN` and `COUNTALL` need version 8.6. */
export type SeriesReducer =
  'AVG' | 'SUM' | 'MIN' | 'MAX' | 'RANGE' | 'COUNT' | 'COUNTNAN' | 'COUNTALL' | 'STD.P' | 'STD.S' | 'VAR.P' | 'VAR.S';

/** Makes one value of the samples in a bucket of time. `TWA` is the mean, weighted by time. */
export type Aggregator = SeriesReducer | 'FIRST' | 'LAST' | 'TWA';

/** Options of `tsAlter`. */
export interface TsAlterOptions {
  /** Drop samples that are older than the newest by this many milliseconds, or text such as `'24h'`; 0 for never. */
  retention?: Duration | undefined;
  /** The bytes in each chunk of samples. */
  chunkSize?: number | undefined;
  duplicatePolicy?: DuplicatePolicy | undefined;
  /** Under the policy `LAST`, skip a sample that is this close to the newest in both time and value. */
  ignore?: { maxTimeDiff: number; maxValueDiff: number } | undefined;
  /** What filters select the series by. They replace all that it has. */
  labels?: Pairs | undefined;
}

/** Options of `tsCreate`. */
export interface TsCreateOptions extends TsAlterOptions {
  encoding?: 'COMPRESSED' | 'UNCOMPRESSED' | undefined;
}

/** Options of `tsAdd`. All but `onDuplicate` describe a new series. */
export interface TsAddOptions extends TsCreateOptions {
  /** The policy for this sample alone. */
  onDuplicate?: DuplicatePolicy | undefined;
}

/** Options of `tsIncrby` and `tsDecrby`. All but `timestamp` describe a new series. */
export interface TsIncrbyOptions extends TsCreateOptions {
  /** The sample's time, no earlier than the newest. Default: the server's clock. */
  timestamp?: Timestamp | '*' | undefined;
}

/** Options of `tsGet`. */
export interface TsGetOptions {
  /** In a series that a rule fills, include the bucket that is still open. */
  latest?: boolean | undefined;
}

/** Options of `tsRange` and `tsRevrange`. */
export interface TsRangeOptions extends TsGetOptions {
  /** Only the samples at these times. */
  filterByTs?: OneOrMore<Timestamp> | undefined;
  /** Only the samples with a value in this range, inclusive. */
  filterByValue?: { min: number; max: number } | undefined;
  /** At most this many samples, or buckets. */
  count?: number | undefined;
  /** Give one sample for each bucket of this many milliseconds, or text such as `'1h'`. */
  aggregation?: { type: Aggregator; bucket: Duration } | undefined;
  /** A time at which a bucket begins, or an end of the range. Default 0. */
  align?: Timestamp | 'start' | 'end' | undefined;
  /** Which of a bucket's times stands for it. Default `'start'`. */
  bucketTimestamp?: 'start' | 'mid' | 'end' | undefined;
  /** Give empty buckets too. */
  empty?: boolean | undefined;
}

/** Which labels come with each series. With neither, none do. */
export type LabelSelection = AtMostOne<{
  /** All of them. */
  withLabels: boolean;
  /** These, with null for one that the series lacks. */
  selectedLabels: OneOrMore<string>;
}>;

/** Options of `tsMget`. */
export type TsMgetOptions = TsGetOptions & LabelSelection;

/** Options of `tsMrange` and `tsMrevrange`. */
export type TsMrangeOptions = TsRangeOptions &
  LabelSelection & {
    /** Make one series of those that share a label's value. Its key is `label=value`. */
    groupBy?: { label: string; reduce: SeriesReducer } | undefined;
  };

/** Options of `tsInfo`. */
export interface TsInfoOptions {
  /** Describe each chunk too. */
  debug?: boolean | undefined;
}

export function time(given: unknown): Argument | Refused {
  if (!types.isDate(given)) return given as Argument;
  return Number.isNaN(given.getTime()) ? new Refused('a Date is invalid') : given.getTime();
}

// The module looks for its options among all arguments: a label named retention would set the series' retention.
const WRITE_WORDS = /^(RETENTION|ENCODING|(UN)?COMPRESSED|CHUNK_SIZE|DUPLICATE_POLICY|ON_DUPLICATE|IGNORE|TIMESTAMP)$/i;
const QUERY_WORDS =
  /^(LATEST|FILTER(_BY_(TS|VALUE))?|WITHLABELS|SELECTED_LABELS|COUNT|ALIGN|AGGREGATION|BUCKETTIMESTAMP|EMPTY|GROUPBY|REDUCE)$/i;

function unmistakable(labels: Arguments, words: RegExp): Arguments {
  const texts = labels.map((label) => String(ArrayBuffer.isView(label) ? Buffer.from(label) : label));
  const word = texts.find((text) => words.test(text));
  if (word === undefined) return labels;
  return [new Refused(`the server would take "${word}" among the labels for an option; choose another word`)];
}

const alterWriters: Record<keyof TsAlterOptions, OptionWriter> = {
  retention: timed('RETENTION', 'milliseconds'),
  chunkSize: valued('CHUNK_SIZE'),
  duplicatePolicy: valued('DUPLICATE_POLICY'),
  ignore: tuple('IGNORE', 'maxTimeDiff', 'maxValueDiff'),
  // Last, because it takes all that follows.
  labels: (args, given) => {
    args.push('LABELS');
    const labels = withPairs([], given as Pairs).filter((each) => each !== NO_ITEMS);
    withAll(args, unmistakable(labels, WRITE_WORDS));
  },
};
const createWriters = { encoding: valued('ENCODING'), ...alterWriters };

export const withAlterOptions = optionTable<TsAlterOptions>(alterWriters);
export const withCreateOptions = optionTable<TsCreateOptions>(createWriters);
export const withAddOptions = optionTable<TsAddOptions>({ onDuplicate: valued('ON_DUPLICATE'), ...createWriters });
export const withIncrbyOptions = optionTable<TsIncrbyOptions>({
  timestamp: (args, given) => args.push('TIMESTAMP', time(given)),
  ...createWriters,
});

const latest = flag('LATEST');
const rangeWriters: Record<keyof TsRangeOptions, OptionWriter> = {
  latest,
  filterByTs: (args, given) => withAll(args, withEach(['FILTER_BY_TS'], asList(given).map(time) as Argument[])),
  filterByValue: tuple('FILTER_BY_VALUE', 'min', 'max'),
  count: valued('COUNT'),
  align: needing(['aggregation'], (args, given) => args.push('ALIGN', time(given))),
  aggregation: (args, given, name, all) => {
    const bucket = isRecord(given) && inUnit('milliseconds', given['bucket'] as Duration, 'bucket');
    tuple('AGGREGATION', 'type', 'bucket')(args, { ...(given as object), bucket }, name, all);
  },
  bucketTimestamp: needing(['aggregation'], valued('BUCKETTIMESTAMP')),
  empty: needing(['aggregation'], flag('EMPTY')),
};
const labelWriters: Record<keyof LabelSelection, OptionWriter> = {
  withLabels: flag('WITHLABELS'),
  selectedLabels: (args, given) => {
    args.push('SELECTED_LABELS');
    withAll(args, unmistakable(withEach([], given as OneOrMore<string>), QUERY_WORDS));
  },
};

export const withGetOptions = optionTable<TsGetOptions>({ latest });
export const withInfoOptions = optionTable<TsInfoOptions>({ debug: flag('DEBUG') });
export const withRangeOptions = optionTable<TsRangeOptions>(rangeWriters);
const withMgetOptions = optionTable<TsMgetOptions>({ latest, ...labelWriters }, ['withLabels', 'selectedLabels']);
const withMrangeOptions = optionTable<TsMrangeOptions>({ ...rangeWriters, ...labelWriters, groupBy: elsewhere }, [
  'withLabels',
  'selectedLabels',
]);

function withFilters(args: Arguments, filters: OneOrMore<string>): Arguments {
  args.push('FILTER');
  return withEach(args, filters);
}

export function mgetArguments(filters: OneOrMore<string>, options: TsMgetOptions | undefined): Arguments {
  return withFilters(withMgetOptions([], options), filters);
}

export function mrangeArguments(
  from: TimeBound,
  to: TimeBound,
  filters: OneOrMore<string>,
  options: TsMrangeOptions | undefined,
): Arguments {
  const args = withFilters(withMrangeOptions([time(from), time(to)], options), filters);
  if (options?.groupBy === undefined) return args;
  const { label, reduce } = { ...options.groupBy };
  if (label === undefined || reduce === undefined) return [new Refused('option "groupBy" must be { label, reduce }')];
  return withAll(args, ['GROUPBY', ...unmistakable([label], QUERY_WORDS), 'REDUCE', reduce]);
}
