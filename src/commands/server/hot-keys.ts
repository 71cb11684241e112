import type { Duration } from '../../config/duration.js';
import type { ClusterSlotRange } from '../../protocol/node-table.js';
import type { Reply } from '../../protocol/reply.js';
import { flag, optionTable, timed, valued, withCount } from '../arguments.js';
import type { Arguments, OneOrMore, Reader } from '../group.js';
import { list, listOf, pairs } from '../readers.js';
import { each, fieldsOf, figure, isOne } from './reports.js';

/** Options of `hotkeysStart`. It ranks keys by both measures, unless one is chosen or turned off. */
export interface HotKeysOptions {
  /** Rank keys by the time that their commands take. */
  cpu?: boolean | undefined;
  /** Rank keys by the bytes of their commands and replies. */
  net?: boolean | undefined;
  /** How many keys to rank. Default 10. */
  count?: number | undefined;
  /** Stop after this many seconds, or text such as `'5m'`. By default it goes on until `hotkeysStop`. */
  duration?: Duration | undefined;
  /** Look at one command in this many. Default 1. */
  sample?: number | undefined;
  /** In a cluster: only the keys of these slots, which one node must own. */
  slots?: OneOrMore<number> | undefined;
}

const withOptions = optionTable<HotKeysOptions>({
  cpu: flag('CPU'),
  net: flag('NET'),
  count: valued('COUNT'),
  duration: timed('DURATION', 'seconds'),
  sample: valued('SAMPLE'),
  slots: (args, given) => {
    args.push('SLOTS');
    withCount(args, given as OneOrMore<number>);
  },
});

export function trackingArguments(options: HotKeysOptions | undefined): Arguments {
  const { cpu, net } = options ?? {};
  const implied = cpu || net ? [] : [...(cpu === false ? [] : ['CPU']), ...(net === false ? [] : ['NET'])];
  return withOptions(['METRICS', implied.length + (cpu ? 1 : 0) + (net ? 1 : 0), ...implied], options);
}

/** What one node has seen since `hotkeysStart`. A name ending in `Us` counts microseconds, and in `Ms` milliseconds. */
export interface HotKeysReport<Text = string> {
  trackingActive: boolean;
  sampleRatio: number;
  selectedSlots: ClusterSlotRange[];
  collectionStartTimeUnixMs: number;
  collectionDurationMs: number;
  allCommandsAllSlotsUs: number;
  netBytesAllCommandsAllSlots: number;
  /** With `slots`. */
  allCommandsSelectedSlotsUs?: number;
  /** With `slots`. */
  netBytesAllCommandsSelectedSlots?: number;
  /** With `slots` and `sample`. */
  sampledCommandsSelectedSlotsUs?: number;
  /** With `slots` and `sample`. */
  netBytesSampledCommandsSelectedSlots?: number;
  /** With `cpu`. */
  totalCpuTimeUserMs?: number;
  /** With `cpu`. */
  totalCpuTimeSysMs?: number;
  /** With `cpu`: the hottest keys first, under their full stored names. */
  byCpuTimeUs?: { key: Text; microseconds: number }[];
  /** With `net`. */
  totalNetBytes?: number;
  /** With `net`: the hottest keys first, under their full stored names. */
  byNetBytes?: { key: Text; bytes: number }[];
}

const readReport = fieldsOf<HotKeysReport<Reply>>({
  trackingActive: isOne,
  // A lone slot comes without an end.
  selectedSlots: listOf((range) => ({ start: figure(list(range)[0]), end: figure(list(range).at(-1)) })),
  byCpuTimeUs: (reply) => pairs(reply).map(([key, time]) => ({ key, microseconds: figure(time) })),
  byNetBytes: (reply) => pairs(reply).map(([key, bytes]) => ({ key, bytes: figure(bytes) })),
  ...each(figure, 'sampleRatio', 'collectionStartTimeUnixMs', 'collectionDurationMs'),
  ...each(figure, 'allCommandsAllSlotsUs', 'allCommandsSelectedSlotsUs', 'sampledCommandsSelectedSlotsUs'),
  ...each(figure, 'netBytesAllCommandsAllSlots', 'netBytesAllCommandsSelectedSlots'),
  ...each(figure, 'netBytesSampledCommandsSelectedSlots', 'totalCpuTimeUserMs', 'totalCpuTimeSysMs', 'totalNetBytes'),
});

export const readHotKeys: Reader = (reply, context) => listOf(readReport)(reply ?? [], context);
