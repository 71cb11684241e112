import type { Duration } from '../../config/duration.js';
import type { Argument } from '../../protocol/reply.js';
import { inUnit, type Pairs, type PairsOf, withEach, withOptional, withPairs } from '../arguments.js';
import { CommandGroup, type Key, type OneOrMore, type Result, type Surface } from '../group.js';
import * as read from '../readers.js';
import { type CountOptions, withCountOptions } from './shared-options.js';
import {
  type ReferenceOptions,
  type StreamId,
  withAddOptions,
  withAutoClaimOptions,
  withClaimOptions,
  withConfigOptions,
  withGroupCreateOptions,
  withGroupSetIdOptions,
  withIds,
  withInfoOptions,
  withPendingOptions,
  withReadGroupOptions,
  withReadOptions,
  withReferenceOptions,
  withSetIdOptions,
  withStreams,
  withTrimOptions,
  type XAddOptions,
  type XAutoClaimOptions,
  type XCfgSetOptions,
  type XClaimOptions,
  type XGroupCreateOptions,
  type XGroupSetIdOptions,
  type XInfoStreamOptions,
  type XPendingOptions,
  type XReadGroupOptions,
  type XReadOptions,
  type XSetIdOptions,
  type XTrimOptions,
} from './stream-options.js';
import * as replies from './stream-replies.js';
import type {
  AutoClaimStep,
  ConsumerInfo,
  FullStreamInfo,
  GroupEntry,
  GroupInfo,
  PendingEntry,
  PendingSummary,
  StreamEntry,
  StreamInfo,
  StreamRead,
} from './stream-replies.js';

const idOrNull = read.nullable(read.text);

/** Commands on streams and their consumer groups. */
export abstract class StreamCommands<S extends Surface> extends CommandGroup<S> {
  /** Appends an entry and returns its id. Pass `'*'` to have the server choose the id. */
  xadd<T>(
    key: Key,
    id: StreamId,
    fields: PairsOf<T>,
    options?: XAddOptions & { noMkStream?: false },
  ): Result<S, string>;
  /** Appends an entry and returns its id, or null if `noMkStream` found no stream. */
  xadd<T>(key: Key, id: StreamId, fields: PairsOf<T>, options?: XAddOptions): Result<S, string | null>;
  xadd(key: Key, id: StreamId, fields: Pairs, options?: XAddOptions): unknown {
    const args = withAddOptions([key], options);
    args.push(id);
    return this.send('XADD', withPairs(args, fields), idOrNull);
  }

  /** Counts a stream's entries. */
  xlen(key: Key): Result<S, S['integer']> {
    return this.send('XLEN', [key]);
  }

  /** Reads the entries between two ids, oldest first. `'-'` and `'+'` are the ends, and `'(id'` leaves that id out. */
  xrange(key: Key, start: StreamId, end: StreamId, options?: CountOptions): Result<S, StreamEntry<S['text']>[]> {
    return this.send('XRANGE', withCountOptions([key, start, end], options), replies.entries);
  }

  /** Reads the entries between two ids, newest first. */
  xrevrange(key: Key, end: StreamId, start: StreamId, options?: CountOptions): Result<S, StreamEntry<S['text']>[]> {
    return this.send('XREVRANGE', withCountOptions([key, end, start], options), replies.entries);
  }

  /** Reads what follows an id in each stream, as in `{ orders: '0' }`; null if nothing does. */
  xread(streams: Pairs<Key>, options?: XReadOptions): Result<S, StreamRead<S['text']>[] | null> {
    return this.send('XREAD', withStreams(withReadOptions([], options), streams), replies.streamReads);
  }

  /** Deletes entries and counts those that existed. */
  xdel(key: Key, ids: OneOrMore<StreamId>): Result<S, S['integer']> {
    return this.send('XDEL', withEach([key], ids));
  }

  /** Deletes entries. Each gives 1 deleted, -1 missing, or 2 if `acked` kept it. Needs Redis 8.2. */
  xdelex(key: Key, ids: OneOrMore<StreamId>, options?: ReferenceOptions): Result<S, S['integer'][]> {
    return this.send('XDELEX', withIds(withReferenceOptions([key], options), ids));
  }

  /** Drops a stream's oldest entries and counts them. */
  xtrim(key: Key, options: XTrimOptions): Result<S, S['integer']> {
    return this.send('XTRIM', withTrimOptions([key], options));
  }

  /** Sets the id that new entries must exceed. */
  xsetid(key: Key, lastId: StreamId, options?: XSetIdOptions): Result<S, 'OK'> {
    return this.send('XSETID', withSetIdOptions([key, lastId], options));
  }

  /** Sets how many ids of `idmp` messages a stream remembers, and how long. A change forgets them. Needs Redis 8.6. */
  xcfgset(key: Key, options: XCfgSetOptions): Result<S, 'OK'> {
    return this.send('XCFGSET', withConfigOptions([key], options));
  }

  /** Records that an existing entry is a producer's message, as `idmp` would have. Needs Redis 8.6. */
  xidmprecord(key: Key, producerId: Argument, messageId: Argument, id: StreamId): Result<S, 'OK'> {
    return this.send('XIDMPRECORD', [key, producerId, messageId, id]);
  }

  /** Creates a group that reads what follows `id`: `'0'` for everything, `'$'` for new entries. */
  xgroupCreate(key: Key, group: string, id: StreamId, options?: XGroupCreateOptions): Result<S, 'OK'> {
    return this.send('XGROUP CREATE', withGroupCreateOptions([key, group, id], options));
  }

  /** Makes a group go on reading after `id`. */
  xgroupSetid(key: Key, group: string, id: StreamId, options?: XGroupSetIdOptions): Result<S, 'OK'> {
    return this.send('XGROUP SETID', withGroupSetIdOptions([key, group, id], options));
  }

  /** Deletes a group, whatever it has pending; 1 if it existed. */
  xgroupDestroy(key: Key, group: string): Result<S, S['integer']> {
    return this.send('XGROUP DESTROY', [key, group]);
  }

  /** Adds a consumer to a group; 1 if it is new. */
  xgroupCreateconsumer(key: Key, group: string, consumer: string): Result<S, S['integer']> {
    return this.send('XGROUP CREATECONSUMER', [key, group, consumer]);
  }

  /** Removes a consumer from a group, and counts the pending entries that went with it. */
  xgroupDelconsumer(key: Key, group: string, consumer: string): Result<S, S['integer']> {
    return this.send('XGROUP DELCONSUMER', [key, group, consumer]);
  }

  /** Reads as a group's consumer: new entries for `{ orders: '>' }`, or its own pending ones after an id. */
  xreadgroup(
    group: string,
    consumer: string,
    streams: Pairs<Key>,
    options?: XReadGroupOptions,
  ): Result<S, StreamRead<S['text'], GroupEntry<S['text']>>[] | null> {
    const args = withReadGroupOptions(['GROUP', group, consumer], options);
    return this.send('XREADGROUP', withStreams(args, streams), replies.streamReads);
  }

  /** Marks entries as handled, and counts those that were pending. */
  xack(key: Key, group: string, ids: OneOrMore<StreamId>): Result<S, S['integer']> {
    return this.send('XACK', withEach([key, group], ids));
  }

  /** Marks entries as handled and deletes them. Each gives 1 deleted, -1 not pending, or 2 kept. Needs Redis 8.2. */
  xackdel(key: Key, group: string, ids: OneOrMore<StreamId>, options?: ReferenceOptions): Result<S, S['integer'][]> {
    return this.send('XACKDEL', withIds(withReferenceOptions([key, group], options), ids));
  }

  /** Sums up what a group has delivered and not had acknowledged. */
  xpending(key: Key, group: string): Result<S, PendingSummary>;
  /** Lists up to `count` of a group's pending entries between two ids. */
  xpending(
    key: Key,
    group: string,
    start: StreamId,
    end: StreamId,
    count: number,
    options?: XPendingOptions,
  ): Result<S, PendingEntry[]>;
  xpending(
    key: Key,
    group: string,
    start?: StreamId,
    end?: StreamId,
    count?: number,
    options?: XPendingOptions,
  ): unknown {
    if ([start, end, count, options].every((given) => given === undefined)) {
      return this.send('XPENDING', [key, group], replies.pendingSummary);
    }
    const args = withPendingOptions([key, group], options);
    args.push(start!, end!, count!);
    return this.send('XPENDING', withOptional(args, options?.consumer), replies.pendingEntries);
  }

  /** Hands pending entries that have been idle for `minIdle` milliseconds to a consumer, and gives their ids. */
  xclaim(
    key: Key,
    group: string,
    consumer: string,
    minIdle: Duration,
    ids: OneOrMore<StreamId>,
    options: XClaimOptions & { justId: true },
  ): Result<S, string[]>;
  /** Hands pending entries that have been idle for `minIdle` milliseconds to a consumer, and gives them. */
  xclaim(
    key: Key,
    group: string,
    consumer: string,
    minIdle: Duration,
    ids: OneOrMore<StreamId>,
    options?: XClaimOptions & { justId?: false },
  ): Result<S, StreamEntry<S['text']>[]>;
  /** Hands idle pending entries to a consumer. */
  xclaim(
    key: Key,
    group: string,
    consumer: string,
    minIdle: Duration,
    ids: OneOrMore<StreamId>,
    options?: XClaimOptions,
  ): Result<S, string[] | StreamEntry<S['text']>[]>;
  xclaim(
    key: Key,
    group: string,
    consumer: string,
    minIdle: Duration,
    ids: OneOrMore<StreamId>,
    options?: XClaimOptions,
  ): unknown {
    const args = withEach([key, group, consumer, inUnit('milliseconds', minIdle, 'minIdle')], ids);
    return this.send('XCLAIM', withClaimOptions(args, options), options?.justId ? replies.ids : replies.entries);
  }

  /** Looks for idle pending entries from `start` on, claims them and gives their ids. */
  xautoclaim(
    key: Key,
    group: string,
    consumer: string,
    minIdle: Duration,
    start: StreamId,
    options: XAutoClaimOptions & { justId: true },
  ): Result<S, AutoClaimStep & { ids: string[] }>;
  /** Looks for pending entries idle for `minIdle` milliseconds from `start` on, claims them and gives them. */
  xautoclaim(
    key: Key,
    group: string,
    consumer: string,
    minIdle: Duration,
    start: StreamId,
    options?: XAutoClaimOptions & { justId?: false },
  ): Result<S, AutoClaimStep & { entries: StreamEntry<S['text']>[] }>;
  /** Looks for idle pending entries from `start` on, and claims them. */
  xautoclaim(
    key: Key,
    group: string,
    consumer: string,
    minIdle: Duration,
    start: StreamId,
    options?: XAutoClaimOptions,
  ): Result<S, AutoClaimStep & ({ ids: string[] } | { entries: StreamEntry<S['text']>[] })>;
  xautoclaim(
    key: Key,
    group: string,
    consumer: string,
    minIdle: Duration,
    start: StreamId,
    options?: XAutoClaimOptions,
  ): unknown {
    const args = [key, group, consumer, inUnit('milliseconds', minIdle, 'minIdle'), start];
    return this.send('XAUTOCLAIM', withAutoClaimOptions(args, options), replies.autoClaimStep(options?.justId));
  }

  /** Describes a stream with its entries, groups and consumers. */
  xinfoStream(key: Key, options: XInfoStreamOptions & { full: true }): Result<S, FullStreamInfo<S['text']>>;
  /** Describes a stream: its size, its ids, and its first and last entries. */
  xinfoStream(key: Key, options?: { full?: false }): Result<S, StreamInfo<S['text']>>;
  /** Describes a stream. */
  xinfoStream(key: Key, options?: XInfoStreamOptions): Result<S, StreamInfo<S['text']> | FullStreamInfo<S['text']>>;
  xinfoStream(key: Key, options?: XInfoStreamOptions): unknown {
    const shape = options?.full ? replies.fullStreamInfo : replies.streamInfo;
    return this.send('XINFO STREAM', withInfoOptions([key], options), shape);
  }

  /** Describes each of a stream's groups. */
  xinfoGroups(key: Key): Result<S, GroupInfo[]> {
    return this.send('XINFO GROUPS', [key], replies.groupInfos);
  }

  /** Describes each of a group's consumers. */
  xinfoConsumers(key: Key, group: string): Result<S, ConsumerInfo[]> {
    return this.send('XINFO CONSUMERS', [key, group], replies.consumerInfos);
  }
}
