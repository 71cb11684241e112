import type { Reply } from '../../protocol/reply.js';
import type { Reader } from '../group.js';
import * as read from '../readers.js';
import type { Aggregator, DuplicatePolicy } from './time-series-options.js';

/** A value, and its Unix time in milliseconds. */
export interface Sample<Integer = number> {
  timestamp: Integer;
  value: number;
}

/** A series that `tsMget` found, with its newest sample. */
export interface SeriesSample<Text = string, Integer = number> {
  key: Text;
  labels: Record<string, string | null>;
  /** Null if the series is empty. */
  sample: Sample<Integer> | null;
}

/** A series that `tsMrange` found, with its samples in the range. */
export interface SeriesRange<Text = string, Integer = number> {
  key: Text;
  labels: Record<string, string | null>;
  samples: Sample<Integer>[];
}

/** A rule that fills another series with aggregates. */
export interface CompactionRule<Text = string> {
  key: Text;
  /** In milliseconds. */
  bucket: number;
  aggregator: Aggregator;
  align: number;
}

/** A block of a series' samples. */
export interface SeriesChunk<Integer = number> {
  startTimestamp: Integer;
  endTimestamp: Integer;
  samples: number;
  /** In bytes. */
  size: number;
  bytesPerSample: number;
}

/** The reply of `tsInfo`. */
export interface SeriesInfo<Text = string, Integer = number> {
  totalSamples: number;
  /** In bytes. */
  memoryUsage: number;
  firstTimestamp: Integer;
  lastTimestamp: Integer;
  /** In milliseconds; 0 for no limit. */
  retentionTime: number;
  chunkCount: number;
  chunkSize: number;
  chunkType: 'COMPRESSED' | 'UNCOMPRESSED';
  /** Null where the server's default holds. */
  duplicatePolicy: DuplicatePolicy | null;
  labels: Record<string, string>;
  /** The series whose rule fills this one. */
  sourceKey: Text | null;
  rules: CompactionRule<Text>[];
  ignoreMaxTimeDiff: number;
  ignoreMaxValDiff: number;
  /** With `debug`. */
  chunks?: SeriesChunk<Integer>[];
}

export const sample: Reader<Sample<Reply> | null> = (reply) => {
  const [timestamp, value] = read.list(reply);
  return timestamp === undefined ? null : { timestamp, value: read.number(value) };
};

export const samples = read.listOf(sample);

const labelsOf = read.recordOf(read.nullable(read.text));

/** Rows that begin with a key. RESP3 has a map from each key to the rest of its row. */
function keyedRows(reply: Reply | undefined): Reply[][] {
  const items = read.list(reply);
  if (Array.isArray(items[0])) return items as Reply[][];
  return read.pairs(items).map(([key, rest]) => [key, ...read.list(rest)]);
}

function series(name: string, data: Reader, grouped: boolean): Reader {
  return (reply, context) =>
    keyedRows(reply).map((row) => {
      const labels = labelsOf(row[1] as Reply, context);
      // RESP2 alone describes a group in two labels of its own, and only when all labels are asked for.
      if (grouped) for (const label of ['__reducer__', '__source__']) delete labels[label];
      return {
        key: grouped ? row[0] : read.key(row[0] as Reply, context),
        labels,
        [name]: data(row.at(-1) as Reply, context),
      };
    });
}

export const seriesSamples = series('sample', sample, false);
export const seriesRanges = (grouped: boolean): Reader => series('samples', samples, grouped);

const chunks = read.listOf((reply): SeriesChunk<Reply> => {
  const chunk = read.record(reply);
  return {
    startTimestamp: chunk['startTimestamp'] as Reply,
    endTimestamp: chunk['endTimestamp'] as Reply,
    samples: read.number(chunk['samples']),
    size: read.number(chunk['size']),
    bytesPerSample: read.number(chunk['bytesPerSample']),
  };
});

const word = <T extends string>(reply: Reply | undefined): T => read.text(reply).toUpperCase() as T;

export const seriesInfo: Reader<SeriesInfo<Reply, Reply>> = (reply, context) => {
  const info = read.record(reply);
  return {
    totalSamples: read.number(info['totalSamples']),
    memoryUsage: read.number(info['memoryUsage']),
    firstTimestamp: info['firstTimestamp'] as Reply,
    lastTimestamp: info['lastTimestamp'] as Reply,
    retentionTime: read.number(info['retentionTime']),
    chunkCount: read.number(info['chunkCount']),
    chunkSize: read.number(info['chunkSize']),
    chunkType: word(info['chunkType']),
    duplicatePolicy: info['duplicatePolicy'] ? word<DuplicatePolicy>(info['duplicatePolicy']) : null,
    labels: labelsOf(info['labels'] as Reply, context) as Record<string, string>,
    sourceKey: read.nullable(read.key)(info['sourceKey'] ?? null, context),
    rules: keyedRows(info['rules']).map(([key, bucket, aggregator, align]) => ({
      key: read.key(key as Reply, context),
      bucket: read.number(bucket),
      aggregator: word(aggregator),
      align: read.number(align ?? 0),
    })),
    ignoreMaxTimeDiff: read.number(info['ignoreMaxTimeDiff'] ?? 0),
    ignoreMaxValDiff: read.number(info['ignoreMaxValDiff'] ?? 0),
    ...(info['Chunks'] !== undefined && { chunks: chunks(info['Chunks'], context) }),
  };
};
