import type { Duration } from '../../config/duration.js';
import type { Argument } from '../../protocol/reply.js';
import {
  type AtMostOne,
  flag,
  needing,
  optionTable,
  type OptionWriter,
  type Pairs,
  timed,
  valued,
  withCount,
  withPairs,
} from '../arguments.js';
import { type Arguments, type Key, type OneOrMore, Refused } from '../group.js';

/** An entry's id such as `'1700000000000-0'`, its time alone, or a sign that the command knows, such as `'$'`. */
export type StreamId = string | number;

/** What the removal of an entry does about the groups that still need it. Needs Redis 8.2. */
export type ReferenceOptions = AtMostOne<{
  /** Remove it, and leave it pending in its groups. The default. */
  keepRef: boolean;
  /** Remove it from the groups' pending entries too. */
  delRef: boolean;
  /** Remove it only if every group has read and acknowledged it. */
  acked: boolean;
}>;

/** How a stream is trimmed. */
export type TrimOptions = AtMostOne<{
  /** Keep this many of the newest entries. */
  maxLen: number;
  /** Keep the entries from this id on. */
  minId: StreamId;
}> &
  ReferenceOptions & {
    /** Drop only whole blocks of entries, which is faster and may keep a few more. */
    approximate?: boolean | undefined;
    /** With `approximate`: drop at most this many entries. */
    limit?: number | undefined;
  };

/** Options of `xtrim`, which needs `maxLen` or `minId`. */
export type XTrimOptions = TrimOptions & ({ maxLen: number } | { minId: StreamId });

/** Options of `xadd`. */
export type XAddOptions = TrimOptions &
  AtMostOne<{
    /** If this producer lately added a message with this id, add nothing and give that entry's id. Needs Redis 8.6. */
    idmp: { producerId: Argument; messageId: Argument };
    /** As `idmp` for the producer with this id, but messages are told apart by their fields. */
    idmpAuto: Argument;
  }> & {
    /** Add nothing, and give null, if the stream does not exist. */
    noMkStream?: boolean | undefined;
  };

/** Options of `xcfgset`, which needs at least one. */
export interface XCfgSetOptions {
  /** How long a message's id is remembered: seconds, or text such as `'5m'`. */
  idmpDuration?: Duration | undefined;
  /** How many ids are remembered for each producer. */
  idmpMaxSize?: number | undefined;
}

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
  /** With `'>'`: first take over pending entries that have been idle this many milliseconds. Needs Redis 8.4. */
  claim?: Duration | undefined;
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

const idempotent: OptionWriter = (args, given, name) => {
  const { producerId, messageId } = Object(given) as Record<string, Argument | undefined>;
  if (producerId !== undefined && messageId !== undefined) args.push('IDMP', producerId, messageId);
  else args.push(new Refused(`option "${name}" must be { producerId, messageId }`));
};

const referenceWriters = { keepRef: flag('KEEPREF'), delRef: flag('DELREF'), acked: flag('ACKED') };
const references = ['keepRef', 'delRef', 'acked'] as const;
const trimWriters = {
  maxLen: threshold('MAXLEN'),
  minId: threshold('MINID'),
  // Its sign goes inside the threshold, so nothing is left to write but a refusal.
  approximate: needing(['maxLen', 'minId'], (args, given, name) => {
    if (given !== true) args.push(new Refused(`option "${name}" must be true or false`));
  }),
  limit: needing(['approximate'], valued('LIMIT')),
  ...referenceWriters,
};
const readWriters = { count: valued('COUNT'), block: timed('BLOCK', 'milliseconds') };
const entriesRead = valued('ENTRIESREAD');

export const withTrimOptions = optionTable<TrimOptions>(trimWriters, ['maxLen', 'minId'], [...references]);
export const withReferenceOptions = optionTable<ReferenceOptions>(referenceWriters, [...references]);
export const withAddOptions = optionTable<XAddOptions>(
  { noMkStream: flag('NOMKSTREAM'), idmp: idempotent, idmpAuto: valued('IDMPAUTO'), ...trimWriters },
  ['maxLen', 'minId'],
  ['idmp', 'idmpAuto'],
  [...references],
);
export const withConfigOptions = optionTable<XCfgSetOptions>({
  idmpDuration: timed('IDMP-DURATION', 'seconds'),
  idmpMaxSize: valued('IDMP-MAXSIZE'),
});
export const withReadOptions = optionTable<XReadOptions>(readWriters);
export const withReadGroupOptions = optionTable<XReadGroupOptions>({
  ...readWriters,
  claim: timed('CLAIM', 'milliseconds'),
  noAck: flag('NOACK'),
});
export const withSetIdOptions = optionTable<XSetIdOptions>({
  entriesAdded: valued('ENTRIESADDED'),
  maxDeletedId: valued('MAXDELETEDID'),
});
export const withGroupSetIdOptions = optionTable<XGroupSetIdOptions>({ entriesRead });
export const withGroupCreateOptions = optionTable<XGroupCreateOptions>({ mkStream: flag('MKSTREAM'), entriesRead });
export const withClaimOptions = optionTable<XClaimOptions>(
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
export const withAutoClaimOptions = optionTable<XAutoClaimOptions>({ count: valued('COUNT'), justId: flag('JUSTID') });
export const withInfoOptions = optionTable<XInfoStreamOptions>({
  full: flag('FULL'),
  count: needing(['full'], valued('COUNT')),
});
// The consumer goes after the range, where `xpending` puts it.
export const withPendingOptions = optionTable<XPendingOptions>({
  idle: timed('IDLE', 'milliseconds'),
  consumer: () => {},
});

/** Appends all the keys, and then all their ids. */
export function withStreams(args: Arguments, streams: Pairs<Key>): Arguments {
  const pairs = withPairs([], streams);
  args.push('STREAMS');
  for (let i = 0; i < pairs.length; i += 2) args.push(pairs[i]!);
  for (let i = 1; i < pairs.length; i += 2) args.push(pairs[i]!);
  return args;
}

export function withIds(args: Arguments, ids: OneOrMore<StreamId>): Arguments {
  args.push('IDS');
  return withCount(args, ids);
}
