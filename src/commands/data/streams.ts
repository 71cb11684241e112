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
  type PairsOf,
  timed,
  valued,
  withEach,
  withOptional,
  withPairs,
} from '../arguments.js';
import {
  type Arguments,
  CommandGroup,
  type Key,
  type OneOrMore,
  Refused,
  type Result,
  type Surface,
} from '../group.js';
import * as read from '../readers.js';
import { type CountOptions, withCountOptions } from './shared-options.js';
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

/** An entry's id such as `'1700000000000-0'`, its time alone, or a sign that the command knows, such as `'$'`. */
export type StreamId = string | number;

/** How a stream is trimmed. */
export type TrimOptions = AtMostOne<{
  /** Keep this many of the newest entries. */
  maxLen: number;
  /** Keep the entries from this id on. */
  minId: StreamId;
}> & {
  /** Drop only whole blocks of entries, which is faster and may keep a few more. */
  approximate?: boolean | undefined;
  /** With `approximate`: drop at most this many entries. */
  limit?: number | undefined;
};

/** Options of `xtrim`, which needs `maxLen` or `minId`. */
export type XTrimOptions = TrimOptions & ({ maxLen: number } | { minId: StreamId });

/** Options of `xadd`. */
export type XAddOptions = TrimOptions & {
  /** Add nothing, and give null, if the stream does not exist. */
  noMkStream?: boolean | undefined;
};

/** Options of `xread`. */
export interface XReadOptions {
  /** At most this many entries from each stream. */
  count?: number | undefined;
  /** Wait this many milliseconds for an entry; 0 for ever. */
  block?: Duration | undefined;
}

/** Options of `xreadgroup`. */
export interface XReadGroupOptions extends XReadOptions {
  /** Count the entries as acknowledged at once. */
  noAck?: boolean | undefined;
}

/** Options of `xsetid`. */
export interface XSetIdOptions {
  /** How many entries the stream has ever had. */
  entriesAdded?: number | undefined;
  /** The highest id that was ever deleted. */
  maxDeletedId?: StreamId | undefined;
}

/** Options of `xgroupSetid`. */
export interface XGroupSetIdOptions {
  /** How many entries the group has read, from which its lag follows. */
  entriesRead?: number | undefined;
}

/** Options of `xgroupCreate`. */
export interface XGroupCreateOptions extends XGroupSetIdOptions {
  /** Create an empty stream if there is none. */
  mkStream?: boolean | undefined;
}

/** Options of `xpending` with a range. */
export interface XPendingOptions {
  /** Only entries delivered at least this many milliseconds ago. */
  idle?: Duration | undefined;
  /** Only this consumer's entries. */
  consumer?: string | undefined;
}

/** Options of `xclaim`. */
export type XClaimOptions = AtMostOne<{
  /** Count the entries as delivered this many milliseconds ago. */
  idle: Duration;
  /** Count the entries as delivered at this Unix time, in milliseconds. */
  time: number;
}> & {
  /** Set the entries' delivery count. */
  retryCount?: number | undefined;
  /** Also claim entries that are not pending. */
  force?: boolean | undefined;
  /** Give only ids, and leave the delivery counts alone. */
  justId?: boolean | undefined;
  /** Move the group's last delivered id up to this one. */
  lastId?: StreamId | undefined;
};

/** Options of `xautoclaim`. */
export interface XAutoClaimOptions {
  /** At most this many entries. Default 100. */
  count?: number | undefined;
  /** Give only ids, and leave the delivery counts alone. */
  justId?: boolean | undefined;
}

/** Options of `xinfoStream`. */
export interface XInfoStreamOptions {
  /** List the entries, groups, consumers and pending entries too. */
  full?: boolean | undefined;
  /** With `full`: at most this many entries in each list; 0 for all. Default 10. */
  count?: number | undefined;
}

function threshold(word: string): OptionWriter {
  return (args, given, _name, all) => {
    args.push(word, all.approximate === true ? '~' : '=', given as Argument);
  };
}

const trimWriters = {
  maxLen: threshold('MAXLEN'),
  minId: threshold('MINID'),
  // Its sign goes inside the threshold, so nothing is left to write but a refusal.
  approximate: needing(['maxLen', 'minId'], (args, given, name) => {
    if (given !== true) args.push(new Refused(`option "${name}" must be true or false`));
  }),
  limit: needing(['approximate'], valued('LIMIT')),
};
const readWriters = { count: valued('COUNT'), block: timed('BLOCK', 'milliseconds') };
const entriesRead = valued('ENTRIESREAD');

const withTrimOptions = optionTable<TrimOptions>(trimWriters, ['maxLen', 'minId']);
const withAddOptions = optionTable<XAddOptions>({ noMkStream: flag('NOMKSTREAM'), ...trimWriters }, [
  'maxLen',
  'minId',
]);
const withReadOptions = optionTable<XReadOptions>(readWriters);
const withReadGroupOptions = optionTable<XReadGroupOptions>({ ...readWriters, noAck: flag('NOACK') });
const withSetIdOptions = optionTable<XSetIdOptions>({
  entriesAdded: valued('ENTRIESADDED'),
  maxDeletedId: valued('MAXDELETEDID'),
});
const withGroupSetIdOptions = optionTable<XGroupSetIdOptions>({ entriesRead });
const withGroupCreateOptions = optionTable<XGroupCreateOptions>({ mkStream: flag('MKSTREAM'), entriesRead });
const withClaimOptions = optionTable<XClaimOptions>(
  {
    idle: timed('IDLE', 'milliseconds'),
    time: valued('TIME'),
    retryCount: valued('RETRYCOUNT'),
    force: flag('FORCE'),
    justId: flag('JUSTID'),
    lastId: valued('LASTID'),
  },
  ['idle', 'time'],
);
const withAutoClaimOptions = optionTable<XAutoClaimOptions>({ count: valued('COUNT'), justId: flag('JUSTID') });
const withInfoOptions = optionTable<XInfoStreamOptions>({
  full: flag('FULL'),
  count: needing(['full'], valued('COUNT')),
});
// The consumer goes after the range, where `xpending` puts it.
const withPendingOptions = optionTable<XPendingOptions>({ idle: timed('IDLE', 'milliseconds'), consumer: () => {} });

/** Appends all the keys, and then all their ids. */
function withStreams(args: Arguments, streams: Pairs<Key>): Arguments {
  const pairs = withPairs([], streams);
  args.push('STREAMS');
  for (let i = 0; i < pairs.length; i += 2) args.push(pairs[i]!);
  for (let i = 1; i < pairs.length; i += 2) args.push(pairs[i]!);
  return args;
}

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

  /** Drops a stream's oldest entries and counts them. */
  xtrim(key: Key, options: XTrimOptions): Result<S, S['integer']> {
    return this.send('XTRIM', withTrimOptions([key], options));
  }

  /** Sets the id that new entries must exceed. */
  xsetid(key: Key, lastId: StreamId, options?: XSetIdOptions): Result<S, 'OK'> {
    return this.send('XSETID', withSetIdOptions([key, lastId], options));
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
