import type { Duration } from '../../config/duration.js';
import { didYouMean } from '../../config/suggest.js';
import { bare, flag, needing, optionTable, timed, valued } from '../arguments.js';
import { type Arguments, type OneOrMore, Refused } from '../group.js';
import { asList, counted, elsewhere, isRecord, withAll } from './shared.js';

/** What every kind of field takes. */
export interface FieldOptions {
  /** The field's name in queries. A JSON path needs one. */
  as?: string | undefined;
  /** Let `ismissing(@field)` find the documents that lack the field. */
  indexMissing?: boolean | undefined;
}

/** What the fields that can be sorted by take. */
export interface SortableFieldOptions extends FieldOptions {
  /** Keep the value in the index, to sort by it fast. */
  sortable?: boolean | undefined;
  /** Keep the sortable value as it is, not in lower case. */
  unf?: boolean | undefined;
  /** For sorting only: queries cannot name it. */
  noIndex?: boolean | undefined;
}

/** What text and tag fields take. */
export interface StringFieldOptions extends SortableFieldOptions {
  /** Speed up queries such as `*ing` and `*oo*`. */
  withSuffixTrie?: boolean | undefined;
  /** Let a query find the empty string. */
  indexEmpty?: boolean | undefined;
}

/** Words, for full-text search. */
export interface TextField extends StringFieldOptions {
  type: 'TEXT';
  /** How much a match here counts. Default 1. */
  weight?: number | undefined;
  /** Do not reduce words to their stems. */
  noStem?: boolean | undefined;
  /** Also match words that sound alike in English, French, Portuguese or Spanish. */
  phonetic?: 'dm:en' | 'dm:fr' | 'dm:pt' | 'dm:es' | undefined;
}

/** Exact values, such as ids and categories. */
export interface TagField extends StringFieldOptions {
  type: 'TAG';
  /** The character between several tags in one value. Default: a comma in a hash, and none in JSON. */
  separator?: string | undefined;
  caseSensitive?: boolean | undefined;
}

/** A number, or for `GEO` a point written as `longitude,latitude`. */
export interface NumericField extends SortableFieldOptions {
  type: 'NUMERIC' | 'GEO';
}

/** A point or a polygon, as Well-Known Text. */
export interface GeoShapeField extends FieldOptions {
  type: 'GEOSHAPE';
  /** Default `'SPHERICAL'`. */
  coordinates?: 'SPHERICAL' | 'FLAT' | undefined;
}

/** A vector, for finding the nearest ones. */
export interface VectorField extends FieldOptions {
  type: 'VECTOR';
  /** `FLAT` is exact. The others are approximate, and faster on many vectors. */
  algorithm: 'FLAT' | 'HNSW' | 'SVS-VAMANA';
  /** The number of components. */
  dim: number;
  distanceMetric: 'L2' | 'IP' | 'COSINE';
  /** The type of a component. Default `'FLOAT32'`. */
  dataType?: 'FLOAT32' | 'FLOAT64' | 'FLOAT16' | 'BFLOAT16' | 'INT8' | 'UINT8' | undefined;
  initialCap?: number | undefined;
  /** For `FLAT`. */
  blockSize?: number | undefined;
  /** For `HNSW`: the links that a vector may have on each level. */
  m?: number | undefined;
  /** For `HNSW`: the candidates to weigh while adding a vector. */
  efConstruction?: number | undefined;
  /** For `HNSW`: the candidates to weigh in a query. */
  efRuntime?: number | undefined;
  /** How far past its radius a range query looks. */
  epsilon?: number | undefined;
  /** For `SVS-VAMANA`, as are the options below. */
  compression?: 'LVQ4' | 'LVQ8' | 'LVQ4x4' | 'LVQ4x8' | 'LeanVec4x8' | 'LeanVec8x8' | undefined;
  constructionWindowSize?: number | undefined;
  graphMaxDegree?: number | undefined;
  searchWindowSize?: number | undefined;
  trainingThreshold?: number | undefined;
  reduce?: number | undefined;
}

/** How a field is indexed. A type's name alone stands for that type with no options. */
export type SearchField =
  'TEXT' | 'TAG' | 'NUMERIC' | 'GEO' | 'GEOSHAPE' | TextField | TagField | NumericField | GeoShapeField | VectorField;

/** The fields of an index, by hash field or by JSON path. A list indexes one of them in several ways. */
export type SearchSchema = Readonly<Record<string, OneOrMore<SearchField>>>;

/** Options of `ftAlter` and `ftSynupdate`. */
export interface InitialScanOptions {
  /** Leave out the documents that exist already. */
  skipInitialScan?: boolean | undefined;
}

/** Options of `ftCreate`. */
export interface FtCreateOptions extends InitialScanOptions {
  /** The type of the keys to index. Default `'HASH'`. */
  on?: 'HASH' | 'JSON' | undefined;
  /** Index only the keys that begin like this. */
  prefix?: OneOrMore<string> | undefined;
  /** Index only the documents for which this expression holds, such as `'@age > 16'`. */
  filter?: string | undefined;
  /** The language to stem words in. Default English. */
  language?: string | undefined;
  /** The field that holds a document's own language. */
  languageField?: string | undefined;
  /** Every document's weight, from 0 to 1. Default 1. */
  score?: number | undefined;
  /** The field that holds a document's own weight. */
  scoreField?: string | undefined;
  /** The field that holds a document's payload. */
  payloadField?: string | undefined;
  /** Let `ftAlter` go past 32 text fields. */
  maxTextFields?: boolean | undefined;
  /** Drop the index **and its documents** after this many idle seconds, or text such as `'1h'`. */
  temporary?: Duration | undefined;
  /** Keep no positions of words, so no phrases or highlighting. */
  noOffsets?: boolean | undefined;
  /** Keep nothing for highlighting. */
  noHl?: boolean | undefined;
  /** Do not keep which field a word is in. */
  noFields?: boolean | undefined;
  /** Do not keep how often a word occurs. */
  noFreqs?: boolean | undefined;
  /** The words to leave out, in place of the usual English ones. Empty for none. */
  stopwords?: readonly string[] | undefined;
  /** Keep a list of all documents, which speeds up `*` and negations. */
  indexAll?: boolean | undefined;
}

const skipInitialScan = flag('SKIPINITIALSCAN');
export const withScanOptions = optionTable<InitialScanOptions>({ skipInitialScan });

export const withIndexOptions = optionTable<FtCreateOptions>({
  on: valued('ON'),
  prefix: counted('PREFIX'),
  filter: valued('FILTER'),
  language: valued('LANGUAGE'),
  languageField: valued('LANGUAGE_FIELD'),
  score: valued('SCORE'),
  scoreField: valued('SCORE_FIELD'),
  payloadField: valued('PAYLOAD_FIELD'),
  maxTextFields: flag('MAXTEXTFIELDS'),
  temporary: timed('TEMPORARY', 'seconds'),
  noOffsets: flag('NOOFFSETS'),
  noHl: flag('NOHL'),
  noFields: flag('NOFIELDS'),
  noFreqs: flag('NOFREQS'),
  stopwords: (args, given) => withAll(args, ['STOPWORDS', asList(given).length, ...(asList(given) as string[])]),
  skipInitialScan,
  indexAll: (args, given, name, all) => {
    args.push('INDEXALL');
    flag('ENABLE')(args, given, name, all);
  },
});

// The server wants a type's own options first, and those for sorting last.
const common = { type: elsewhere, as: elsewhere, indexMissing: flag('INDEXMISSING') };
const sortable = {
  ...common,
  sortable: flag('SORTABLE'),
  unf: needing(['sortable'], flag('UNF')),
  noIndex: flag('NOINDEX'),
};
const strings = { withSuffixTrie: flag('WITHSUFFIXTRIE'), indexEmpty: flag('INDEXEMPTY'), ...sortable };
const withNumeric = optionTable<NumericField>(sortable);

const withVectorAttributes = optionTable<VectorField>({
  type: elsewhere,
  as: elsewhere,
  indexMissing: elsewhere,
  algorithm: elsewhere,
  dataType: valued('TYPE'),
  dim: valued('DIM'),
  distanceMetric: valued('DISTANCE_METRIC'),
  initialCap: valued('INITIAL_CAP'),
  blockSize: valued('BLOCK_SIZE'),
  m: valued('M'),
  efConstruction: valued('EF_CONSTRUCTION'),
  efRuntime: valued('EF_RUNTIME'),
  epsilon: valued('EPSILON'),
  compression: valued('COMPRESSION'),
  constructionWindowSize: valued('CONSTRUCTION_WINDOW_SIZE'),
  graphMaxDegree: valued('GRAPH_MAX_DEGREE'),
  searchWindowSize: valued('SEARCH_WINDOW_SIZE'),
  trainingThreshold: valued('TRAINING_THRESHOLD'),
  reduce: valued('REDUCE'),
});

function withVector(args: Arguments, field: VectorField): Arguments {
  if ([field.algorithm, field.dim, field.distanceMetric].includes(undefined as never))
    return [new Refused('a VECTOR field needs algorithm, dim and distanceMetric')];
  const attributes = withVectorAttributes([], { ...field, dataType: field.dataType ?? 'FLOAT32' });
  args.push(field.algorithm, attributes.length, ...attributes);
  if (field.indexMissing) args.push('INDEXMISSING');
  return args;
}

const FIELD_TYPES: Record<string, (args: Arguments, field: never) => Arguments> = {
  TEXT: optionTable<TextField>({
    noStem: flag('NOSTEM'),
    weight: valued('WEIGHT'),
    phonetic: valued('PHONETIC'),
    ...strings,
  }),
  TAG: optionTable<TagField>({ separator: valued('SEPARATOR'), caseSensitive: flag('CASESENSITIVE'), ...strings }),
  NUMERIC: withNumeric,
  GEO: withNumeric,
  GEOSHAPE: optionTable<GeoShapeField>({ coordinates: bare, ...common }),
  VECTOR: withVector,
};

function fieldArguments(identifier: string, given: SearchField): Arguments {
  const field = (isRecord(given) ? given : { type: given }) as FieldOptions & { type: unknown };
  const type = String(field.type).toUpperCase();
  const known = Object.keys(FIELD_TYPES);
  if (!known.includes(type))
    return [new Refused(`its type must be one of ${known.join(', ')}.${didYouMean(type, known)}`)];
  const head = field.as === undefined ? [identifier, type] : [identifier, 'AS', field.as, type];
  return FIELD_TYPES[type]!(head, field as never);
}

export function withSchema(args: Arguments, schema: SearchSchema): Arguments {
  const fields = isRecord(schema) ? Object.entries(schema) : [];
  if (fields.length === 0) return [new Refused("the schema must be an object of fields, such as { title: 'TEXT' }")];
  for (const [identifier, ways] of fields) {
    for (const arg of asList(ways).flatMap((field) => fieldArguments(identifier, field)))
      args.push(arg instanceof Refused ? new Refused(`field ${JSON.stringify(identifier)}: ${arg.reason}`) : arg);
  }
  return args;
}
