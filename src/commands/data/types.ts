export type { AtMostOne, Pairs } from '../arguments.js';
export type { BitField, BitFieldGet, BitFieldOperation, BitOperation, BitRangeOptions } from './bitmaps.js';
export type { ValueConditions } from './comparisons.js';
export type {
  GeoAddOptions,
  GeoMatch,
  GeoMember,
  GeoOrigin,
  GeoPolygon,
  GeoPosition,
  GeoRadiusStoreOptions,
  GeoSearchOptions,
  GeoSearchStoreOptions,
  GeoSelection,
  GeoShape,
  GeoUnit,
} from './geo.js';
export type { HExpireOptions, HRandFieldOptions, HScanOptions, HSetExOptions, HashEntry } from './hashes.js';
export type {
  ClusterScanOptions,
  CopyOptions,
  ExpireOptions,
  FsyncCounts,
  KeyScanOptions,
  KeyType,
  MigrateOptions,
  RestoreOptions,
  SortOptions,
  SortRoOptions,
} from './keys.js';
export type { LPosOptions, ListEnd, PoppedValue, PoppedValues } from './lists.js';
export type { ScoredMember, WithScoresOptions } from './scores.js';
export type {
  CountOptions,
  Cursor,
  Expiry,
  ExpiryConditions,
  GetExOptions,
  InterCardOptions,
  Limit,
  ScanStepOptions,
  SortOrder,
  WriteExpiry,
} from './shared-options.js';
export type {
  LexBound,
  LimitOptions,
  ScoreBound,
  ZCombineOptions,
  ZCombineStoreOptions,
  ZRangeByScoreOptions,
  ZRangeOptions,
  ZRangeStoreOptions,
} from './sorted-set-ranges.js';
export type {
  PoppedMember,
  PoppedMembers,
  ScoredRank,
  ZAddConditions,
  ZAddOptions,
  ZRankOptions,
  ZScanOptions,
} from './sorted-sets.js';
export type {
  AutoClaimStep,
  ConsumerInfo,
  EntryDelivery,
  FullConsumerInfo,
  FullGroupInfo,
  FullStreamInfo,
  GroupEntry,
  GroupInfo,
  GroupProgress,
  PendingEntry,
  PendingSummary,
  StreamEntry,
  StreamInfo,
  StreamRead,
  StreamStats,
} from './stream-replies.js';
export type {
  ReferenceOptions,
  StreamId,
  TrimOptions,
  XAddOptions,
  XAutoClaimOptions,
  XCfgSetOptions,
  XClaimOptions,
  XGroupCreateOptions,
  XGroupSetIdOptions,
  XInfoStreamOptions,
  XPendingOptions,
  XReadGroupOptions,
  XReadOptions,
  XSetIdOptions,
  XTrimOptions,
} from './stream-options.js';
export type { DelExOptions, LcsMatch, LcsMatches, LcsOptions, MSetExOptions, SetOptions } from './strings.js';
export type {
  RawVector,
  VAddOptions,
  VEmbOptions,
  VSimOptions,
  Vector,
  VectorMatch,
  VectorSetInfo,
  WithAttribsOptions,
} from './vector-sets.js';
