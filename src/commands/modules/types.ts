export type {
  BfInsertOptions,
  BfReserveOptions,
  BloomFilterInfo,
  CfInsertOptions,
  CfReserveOptions,
  CuckooFilterInfo,
  FilterChunk,
} from './filters.js';
export type { JsonValue } from './json-values.js';
export type { JsonLegacyPath, JsonPath, JsonSetOptions, JsonType, JsonWrite, PerMatch } from './json.js';
export type { EscapeTextOptions, SearchVector } from './search-input.js';
export type {
  AggregateCursorOptions,
  AggregateStep,
  FieldSelection,
  FtAggregateOptions,
  FtHybridOptions,
  FtSearchOptions,
  FtSpellcheckOptions,
  HighlightOptions,
  MatchOptions,
  QueryOptions,
  Reducer,
  RowOptions,
  SummarizeOptions,
  VectorQuery,
} from './search-options.js';
export type {
  AggregatePage,
  AggregateResult,
  AggregateRow,
  HybridResult,
  IndexField,
  IndexInfo,
  Misspelling,
  Profiled,
  SearchDocument,
  SearchReport,
  SearchResult,
  Suggestion,
} from './search-replies.js';
export type {
  FieldOptions,
  FtCreateOptions,
  GeoShapeField,
  InitialScanOptions,
  NumericField,
  SearchField,
  SearchSchema,
  SortableFieldOptions,
  StringFieldOptions,
  TagField,
  TextField,
  VectorField,
} from './search-schema.js';
export type { FtDropindexOptions, FtSugaddOptions, FtSuggetOptions, ProfileOptions } from './search.js';
export type {
  CmsMergeOptions,
  CountMinSketchInfo,
  CountedItem,
  TdigestCreateOptions,
  TdigestInfo,
  TdigestMergeOptions,
  TopkInfo,
  TopkListOptions,
  TopkReserveOptions,
} from './sketches.js';
export type {
  Aggregator,
  DuplicatePolicy,
  LabelSelection,
  SeriesReducer,
  TimeBound,
  Timestamp,
  TsAddOptions,
  TsAlterOptions,
  TsCreateOptions,
  TsGetOptions,
  TsIncrbyOptions,
  TsInfoOptions,
  TsMgetOptions,
  TsMrangeOptions,
  TsRangeOptions,
} from './time-series-options.js';
export type {
  CompactionRule,
  Sample,
  SeriesChunk,
  SeriesInfo,
  SeriesRange,
  SeriesSample,
} from './time-series-replies.js';
export type { SampleWrite } from './time-series.js';
