import type { Duration } from '../../config/duration.js';
import type { Argument } from '../../protocol/reply.js';
import {
  type AtMostOne,
  describeUnsendable,
  flag,
  needing,
  optionTable,
  type OptionWriter,
  sendable,
  timed,
  valued,
  withEach,
  withPairs,
} from '../arguments.js';
import { type Limit, limit, orderWriters, type SortOrder } from '../data/shared-options.js';
import { type Arguments, type Key, type OneOrMore, Refused } from '../group.js';
import { disguise } from './search-keywords.js';
import { type SearchVector, toVectorBytes } from './search-input.js';
import { asList, counted, elsewhere, isRecord, tuple, withAll } from './shared.js';

/** What every query takes. */
export interface QueryOptions {
  /** The values of the query's `$name`s. They are never read as operators. */
  params?: Readonly<Record<string, Argument | SearchVector>> | undefined;
  /** The version of the query language. Default 2, whatever the server's default is. */
  dialect?: 1 | 2 | 3 | 4 | undefined;
}

/** What searches and aggregates take. */
export interface MatchOptions extends QueryOptions {
  /** Do not match other words with the same stem. */
  verbatim?: boolean | undefined;
  /** How matches are scored, such as `'BM25STD'` or `'TFIDF'`. */
  scorer?: string | undefined;
  /** How long the server may work, in milliseconds or as text such as `'2s'`. */
  timeout?: Duration | undefined;
}

/** A field or a JSON path to read, under its own name or another. */
export type FieldSelection = string | { field: string; as: string };

/** Which part of each field `ftSearch` gives. */
export interface SummarizeOptions {
  /** Default: all that are returned. */
  fields?: OneOrMore<string> | undefined;
  /** How many fragments. Default 3. */
  frags?: number | undefined;
  /** The words in each. Default 20. */
  len?: number | undefined;
  /** Default `'... '`. */
  separator?: string | undefined;
}

/** How `ftSearch` marks the words that matched. The text around the marks is not escaped. */
export interface HighlightOptions {
  /** Default: all that are returned. */
  fields?: OneOrMore<string> | undefined;
  /** Default `<b>` and `</b>`. */
  tags?: { open: string; close: string } | undefined;
}

/** Options of `ftSearch`. */
export type FtSearchOptions = MatchOptions &
  SortOrder & {
    /** Give only the ids. */
    noContent?: boolean | undefined;
    /** Keep the query's stop words. */
    noStopwords?: boolean | undefined;
    withScores?: boolean | undefined;
    /** Say how each score came about. */
    explainScore?: boolean | undefined;
    withPayloads?: boolean | undefined;
    withSortKeys?: boolean | undefined;
    /** Search only these keys. */
    inKeys?: OneOrMore<Key> | undefined;
    /** Search only these text fields. */
    inFields?: OneOrMore<string> | undefined;
    /** Give only these fields. */
    return?: OneOrMore<FieldSelection> | undefined;
    /** Give the fragments around the matches, not whole fields. */
    summarize?: boolean | SummarizeOptions | undefined;
    highlight?: boolean | HighlightOptions | undefined;
    /** How many other words may come between those of the query. */
    slop?: number | undefined;
    /** The words must come in the query's order. */
    inOrder?: boolean | undefined;
    /** The language to stem the query in. */
    language?: string | undefined;
    /** An extension that adds words to the query. */
    expander?: string | undefined;
    /** What the scorer compares documents' payloads with. */
    payload?: Argument | undefined;
    /** The field to sort by, in place of the score. */
    sortBy?: string | undefined;
    /** Default: the first 10. */
    limit?: Limit | undefined;
  };

/** Makes one value of a group's rows. */
export interface Reducer {
  type:
    | 'COUNT'
    | 'COUNT_DISTINCT'
    | 'COUNT_DISTINCTISH'
    | 'SUM'
    | 'MIN'
    | 'MAX'
    | 'AVG'
    | 'STDDEV'
    | 'QUANTILE'
    | 'TOLIST'
    | 'FIRST_VALUE'
    | 'RANDOM_SAMPLE';
  /** The field to reduce. `COUNT` takes none. */
  field?: string | undefined;
  /** What follows the field: `[0.5]` for a median, or `['BY', '@price', 'DESC']` for `FIRST_VALUE`. */
  args?: readonly Argument[] | undefined;
  /** The result's name. */
  as?: string | undefined;
}

/** One step of an aggregate, which works on the rows of the step before. An expression names a field as `@name`. */
export type AggregateStep =
  | { groupBy: OneOrMore<string>; reduce?: OneOrMore<Reducer> | undefined }
  | { sortBy: string | Readonly<Record<string, 'ASC' | 'DESC'>>; max?: number | undefined }
  | { apply: string; as: string }
  | { filter: string }
  | { limit: Limit };

/** What a query's rows hold, and what is done with them. */
export interface RowOptions {
  /** The fields to read from each document, or `'*'` for all. `'__key'` is its key. */
  load?: OneOrMore<FieldSelection> | undefined;
  steps?: readonly AggregateStep[] | undefined;
}

/** Options of `ftAggregate`. */
export interface FtAggregateOptions extends MatchOptions, RowOptions {
  /** Give each row its score, as `__score`. */
  addScores?: boolean | undefined;
}

/** How an aggregate's cursor pages. */
export interface AggregateCursorOptions {
  /** The rows in each page. Default 1,000. */
  count?: number | undefined;
  /** The server frees the cursor after this many idle milliseconds, or text such as `'1m'`. Default 5 minutes. */
  maxIdle?: Duration | undefined;
}

/** The half of a hybrid query that compares vectors. */
export type VectorQuery = AtMostOne<{
  /** The `k` nearest. The default, with 10. */
  knn: { k: number; efRuntime?: number | undefined };
  /** All within a distance. */
  range: { radius: number; epsilon?: number | undefined };
}> & {
  field: string;
  vector: SearchVector;
  /** A query that the documents must match. */
  filter?: string | undefined;
  /** The name under which rows have this half's score. */
  yieldScoreAs?: string | undefined;
};

/** Options of `ftHybrid`. */
export type FtHybridOptions = RowOptions &
  Pick<MatchOptions, 'params' | 'scorer' | 'timeout'> &
  AtMostOne<{
    /** Combine the halves by their ranks. The default. */
    rrf: { constant?: number | undefined; window?: number | undefined };
    /** Combine the halves by their scores, of which `alpha` weighs the text's and `beta` the vector's. */
    linear: { alpha: number; beta: number; window?: number | undefined };
  }> & {
    /** The name under which rows have the text's score. */
    yieldScoreAs?: string | undefined;
  };

/** Options of `ftSpellcheck`. */
export interface FtSpellcheckOptions extends Pick<QueryOptions, 'dialect'> {
  /** How many edits away a suggestion may be, from 1 to 4. Default 1. */
  distance?: number | undefined;
  /** Dictionaries of further words to suggest. */
  include?: OneOrMore<string> | undefined;
  /** Dictionaries of words that count as right. */
  exclude?: OneOrMore<string> | undefined;
}

type Table = (args: Arguments, options: never) => Arguments;

/** A word, and then options of its own, for which `true` means none. */
function nested(word: string, table: Table): OptionWriter {
  return (args, given) => withAll(args, table([word], (given === true ? undefined : given) as never));
}

function withCounted(args: Arguments, word: string, list: Arguments): Arguments {
  args.push(word, list.length);
  return withAll(args, list);
}

const countedOptions =
  (word: string, table: Table): OptionWriter =>
  (args, given) =>
    withCounted(args, word, table([], given as never));

/** Aggregates want an @ before the name of a field, but not before a JSON path. */
const property = (name: string): string => (typeof name !== 'string' || /^[@$]/.test(name) ? name : `@${name}`);

function selections(given: unknown, name: (field: string) => string): Arguments {
  return asList(given as OneOrMore<FieldSelection>).flatMap((each) =>
    isRecord(each) ? [name(each.field), 'AS', each.as] : [name(each)],
  );
}

function parameter(name: string, value: Argument | SearchVector): Argument | Refused {
  if (sendable(value)) return value as Argument;
  const vector = Array.isArray(value) || ArrayBuffer.isView(value) ? toVectorBytes(value) : undefined;
  if (vector instanceof Refused) return new Refused(`parameter "${name}": ${vector.reason}`);
  return vector ?? new Refused(`parameter "${name}" is ${describeUnsendable(value)}`);
}

const params: OptionWriter = (args, given) => {
  if (!isRecord(given) || given instanceof Map) return void args.push(new Refused('option "params" must be an object'));
  const list = Object.entries(given).flatMap(([name, value]) => [name, parameter(name, value as Argument)]);
  if (list.length > 0) withCounted(args, 'PARAMS', list);
};

/** Parameters, vectors and the escaping helpers all need dialect 2 or later, and servers default to 1. */
function inDialect<Options extends Pick<QueryOptions, 'dialect'>>(
  table: (args: Arguments, options: Options | undefined) => Arguments,
): typeof table {
  return (args, options) => withAll(table(args, options), ['DIALECT', options?.dialect ?? 2]);
}

/** For a table whose `args` end with the query. */
function disguised<Options extends QueryOptions>(
  table: (args: Arguments, options: Options | undefined) => Arguments,
): typeof table {
  return (args, options) => {
    const { params: sent, rewrite } = disguise(options?.params);
    const changed = sent === options?.params ? options : { ...options!, params: sent };
    return table(args.with(-1, rewrite(args.at(-1) as string)), changed);
  };
}

const timeout = timed('TIMEOUT', 'milliseconds');
const matchWriters = { verbatim: flag('VERBATIM'), scorer: valued('SCORER'), timeout, dialect: elsewhere };
const fields = counted('FIELDS');

export const withQueryOptions = inDialect(optionTable<QueryOptions>({ params, dialect: elsewhere }));

const withSearchTable = inDialect(
  optionTable<FtSearchOptions>(
    {
      noContent: flag('NOCONTENT'),
      noStopwords: flag('NOSTOPWORDS'),
      withScores: flag('WITHSCORES'),
      explainScore: needing(['withScores'], flag('EXPLAINSCORE')),
      withPayloads: flag('WITHPAYLOADS'),
      withSortKeys: flag('WITHSORTKEYS'),
      inKeys: counted('INKEYS'),
      inFields: counted('INFIELDS'),
      return: (args, given) =>
        withCounted(
          args,
          'RETURN',
          selections(given, (field) => field),
        ),
      summarize: nested(
        'SUMMARIZE',
        optionTable<SummarizeOptions>({
          fields,
          frags: valued('FRAGS'),
          len: valued('LEN'),
          separator: valued('SEPARATOR'),
        }),
      ),
      highlight: nested('HIGHLIGHT', optionTable<HighlightOptions>({ fields, tags: tuple('TAGS', 'open', 'close') })),
      slop: valued('SLOP'),
      inOrder: flag('INORDER'),
      language: valued('LANGUAGE'),
      expander: valued('EXPANDER'),
      payload: valued('PAYLOAD'),
      ...matchWriters,
      sortBy: valued('SORTBY'),
      asc: needing(['sortBy'], orderWriters.asc),
      desc: needing(['sortBy'], orderWriters.desc),
      limit,
      params,
    },
    ['asc', 'desc'],
  ),
);

export const withSearchOptions = disguised(withSearchTable);

const withReducerParts = optionTable<Reducer>({
  type: elsewhere,
  as: elsewhere,
  field: (args, given) => args.push(property(given as string)),
  args: (args, given) => withAll(args, asList(given) as Arguments),
});

function reducerArguments(reducer: Reducer): Arguments {
  if (reducer?.type === undefined) return [new Refused("a reducer must be like { type: 'SUM', field: 'price' }")];
  const args = withCounted(['REDUCE'], reducer.type, withReducerParts([], reducer));
  return reducer.as === undefined ? args : withAll(args, ['AS', reducer.as]);
}

type Step<Kind extends string> = Extract<AggregateStep, Record<Kind, unknown>>;

const STEPS: Record<string, Table> = {
  groupBy: optionTable<Step<'groupBy'>>({
    groupBy: (args, given) => withCounted(args, 'GROUPBY', asList(given as string).map(property)),
    reduce: (args, given) => withAll(args, asList(given as Reducer).flatMap(reducerArguments)),
  }),
  sortBy: optionTable<Step<'sortBy'>>({
    sortBy: (args, given) => {
      const order = withPairs([], typeof given === 'string' ? [[given, 'ASC']] : (given as Record<string, string>));
      withCounted(
        args,
        'SORTBY',
        order.map((word, at) => (at % 2 === 0 ? property(word as string) : word)),
      );
    },
    max: valued('MAX'),
  }),
  apply: optionTable<Step<'apply'>>({ apply: needing(['as'], valued('APPLY')), as: valued('AS') }),
  filter: optionTable<Step<'filter'>>({ filter: valued('FILTER') }),
  limit: optionTable<Step<'limit'>>({ limit }),
};

function stepArguments(step: unknown): Arguments {
  const kinds = Object.keys(STEPS);
  const kind = isRecord(step) ? kinds.find((name) => step[name] !== undefined) : undefined;
  if (kind === undefined) return [new Refused(`each step must be an object with one of ${kinds.join(', ')}`)];
  return STEPS[kind]!([], step as never);
}

const rowWriters: Record<keyof RowOptions, OptionWriter> = {
  load: (args, given) =>
    given === '*' ? args.push('LOAD', '*') : withCounted(args, 'LOAD', selections(given, property)),
  steps: (args, given) => withAll(args, asList(given).flatMap(stepArguments)),
};

const withAggregateTable = inDialect(
  optionTable<FtAggregateOptions & { withCursor?: boolean | AggregateCursorOptions | undefined }>({
    ...matchWriters,
    addScores: flag('ADDSCORES'),
    ...rowWriters,
    withCursor: nested(
      'WITHCURSOR',
      optionTable<AggregateCursorOptions>({ count: valued('COUNT'), maxIdle: timed('MAXIDLE', 'milliseconds') }),
    ),
    params,
  }),
);

export const withAggregateOptions = disguised(withAggregateTable);

const VECTOR_PARAMETER = 'slotwise_vector';
const yieldScoreAs = valued('YIELD_SCORE_AS');
const window = valued('WINDOW');

const withVectorQuery = optionTable<VectorQuery>(
  {
    field: (args, given) => args.push('VSIM', property(given as string), `$${VECTOR_PARAMETER}`),
    vector: elsewhere,
    knn: countedOptions('KNN', optionTable<VectorQuery['knn']>({ k: valued('K'), efRuntime: valued('EF_RUNTIME') })),
    range: countedOptions(
      'RANGE',
      optionTable<VectorQuery['range']>({ radius: valued('RADIUS'), epsilon: valued('EPSILON') }),
    ),
    filter: valued('FILTER'),
    yieldScoreAs,
  },
  ['knn', 'range'],
);

const combined =
  (method: string, table: Table): OptionWriter =>
  (args, given) => {
    const list = table([], given as never);
    if (list.length > 0) withCounted(withAll(args, ['COMBINE']), method, list);
  };

const withHybridOptions = optionTable<FtHybridOptions & { similar: VectorQuery }>(
  {
    scorer: valued('SCORER'),
    yieldScoreAs,
    similar: (args, given) => withAll(args, withVectorQuery([], given as VectorQuery)),
    rrf: combined('RRF', optionTable<FtHybridOptions['rrf']>({ constant: valued('CONSTANT'), window })),
    linear: combined(
      'LINEAR',
      optionTable<FtHybridOptions['linear']>({ alpha: valued('ALPHA'), beta: valued('BETA'), window }),
    ),
    ...rowWriters,
    params,
    timeout,
  },
  ['rrf', 'linear'],
);

export function withHybridQuery(args: Arguments, similar: VectorQuery, options: FtHybridOptions = {}): Arguments {
  if (similar?.field === undefined || similar.vector === undefined)
    return [new Refused('the vector query must be like { field, vector }')];
  if (typeof options !== 'object' || options === null) return withHybridOptions(args, options);
  const { params: sent, rewrite } = disguise(options.params);
  return withHybridOptions(args.with(-1, rewrite(args.at(-1) as string)), {
    ...options,
    similar: { ...similar, filter: similar.filter && rewrite(similar.filter) },
    params: { ...sent, [VECTOR_PARAMETER]: similar.vector },
  });
}

const dictionaries =
  (word: string): OptionWriter =>
  (args, given) =>
    withAll(
      args,
      withEach([], given as string).flatMap((name) => ['TERMS', word, name]),
    );

export const withSpellcheckOptions = inDialect(
  optionTable<FtSpellcheckOptions>({
    distance: valued('DISTANCE'),
    include: dictionaries('INCLUDE'),
    exclude: dictionaries('EXCLUDE'),
    dialect: elsewhere,
  }),
);
