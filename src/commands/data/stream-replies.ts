import type { Reply } from '../../protocol/reply.js';
import type { Reader } from '../group.js';
import * as read from '../readers.js';

/** An entry of a stream. If it was added with one name twice, `fields` has the later value. */
export interface StreamEntry<Text = string> {
  id: string;
  fields: Record<string, Text>;
}

/** An entry read through a group. `fields` is null if it was deleted while it was pending. */
export interface GroupEntry<Text = string> {
  id: string;
  fields: Record<string, Text> | null;
  /** Under `claim`: milliseconds since its last delivery; 0 for a new entry. */
  idle?: number;
  /** Under `claim`: how often it was delivered before; 0 for a new entry. */
  deliveryCount?: number;
}

/** The entries that a read found in one stream. */
export interface StreamRead<Text = string, Entry = StreamEntry<Text>> {
  key: Text;
  entries: Entry[];
}

/** What a group has delivered and not had acknowledged. */
export interface PendingSummary {
  count: number;
  firstId: string | null;
  lastId: string | null;
  /** Those that hold any entries. */
  consumers: { name: string; count: number }[];
}

/** An entry that was delivered and not acknowledged. */
export interface PendingEntry {
  id: string;
  consumer: string;
  /** Milliseconds since its last delivery. */
  idle: number;
  deliveryCount: number;
}

/** What every reply of `xautoclaim` has. */
export interface AutoClaimStep {
  /** The `start` of the next call; `'0-0'` after the last entry. */
  cursor: string;
  /** Pending entries that the stream no longer has. They are pending no more. */
  deletedIds: string[];
}

/** What both forms of `xinfoStream` report. */
export interface StreamStats {
  length: number;
  radixTreeKeys: number;
  radixTreeNodes: number;
  lastGeneratedId: string;
  maxDeletedEntryId: string;
  /** All entries ever added, deleted ones too. */
  entriesAdded: number;
  recordedFirstEntryId: string;
  /** Seconds for which the id of an `idmp` message is remembered. This and the rest need Redis 8.6. */
  idmpDuration?: number;
  /** How many ids are remembered for each producer. */
  idmpMaxSize?: number;
  /** Producers that are remembered now. */
  pidsTracked?: number;
  /** Ids of messages that are remembered now. */
  iidsTracked?: number;
  /** All entries ever added with such an id. */
  iidsAdded?: number;
  /** All repeats ever left out. */
  iidsDuplicates?: number;
}

/** The reply of `xinfoStream`. */
export interface StreamInfo<Text = string> extends StreamStats {
  groups: number;
  firstEntry: StreamEntry<Text> | null;
  lastEntry: StreamEntry<Text> | null;
}

/** The reply of `xinfoStream` under `full`. */
export interface FullStreamInfo<Text = string> extends StreamStats {
  entries: StreamEntry<Text>[];
  groups: FullGroupInfo[];
}

/** How far a group has read. */
export interface GroupProgress {
  name: string;
  lastDeliveredId: string;
  /** Null when the server cannot tell. */
  entriesRead: number | null;
  /** Entries still to be delivered; null when the server cannot tell. */
  lag: number | null;
}

/** A group, as `xinfoGroups` reports it. */
export interface GroupInfo extends GroupProgress {
  consumers: number;
  pending: number;
}

/** The last delivery of a pending entry. */
export interface EntryDelivery {
  id: string;
  /** Unix milliseconds. */
  deliveryTime: number;
  deliveryCount: number;
}

/** A group within `FullStreamInfo`. */
export interface FullGroupInfo extends GroupProgress {
  /** All pending entries, however many `pending` lists. */
  pelCount: number;
  pending: (EntryDelivery & { consumer: string })[];
  consumers: FullConsumerInfo[];
}

/** A consumer within `FullStreamInfo`. */
export interface FullConsumerInfo {
  name: string;
  /** When it last tried to read or claim, in Unix milliseconds. */
  seenTime: number;
  /** When it last got an entry; -1 if never, and null before Redis 7.2. */
  activeTime: number | null;
  /** All its pending entries, however many `pending` lists. */
  pelCount: number;
  pending: EntryDelivery[];
}

/** A consumer, as `xinfoConsumers` reports it. */
export interface ConsumerInfo {
  name: string;
  pending: number;
  /** Milliseconds since it last tried to read or claim. */
  idle: number;
  /** Milliseconds since it last got an entry; -1 if never, and null before Redis 7.2. */
  inactive: number | null;
}

function numberOrNull(reply: Reply | undefined): number | null {
  return reply === null || reply === undefined ? null : read.number(reply);
}

function entry(reply: Reply | undefined): GroupEntry<Reply> {
  const [id, fields, idle, deliveries] = read.list(reply);
  const found = { id: read.text(id), fields: fields === null ? null : read.record(fields) };
  return idle === undefined ? found : { ...found, idle: read.number(idle), deliveryCount: read.number(deliveries) };
}

/** A range with a count of 0 arrives as null. */
export function entries(reply: Reply | undefined): GroupEntry<Reply>[] {
  return read.list(reply ?? []).map(entry);
}

export function ids(reply: Reply | undefined): string[] {
  return read.list(reply).map(read.text);
}

export const streamReads = read.nullable((reply, context) =>
  read.pairs(reply).map(([key, found]) => ({ key: read.key(key, context), entries: entries(found) })),
);

export function pendingSummary(reply: Reply): PendingSummary {
  const [count, firstId, lastId, consumers] = read.list(reply);
  return {
    count: read.number(count),
    firstId: firstId === null ? null : read.text(firstId),
    lastId: lastId === null ? null : read.text(lastId),
    consumers: read.pairs(consumers ?? []).map(([name, held]) => ({ name: read.text(name), count: read.number(held) })),
  };
}

export const pendingEntries = read.listOf((reply): PendingEntry => {
  const [id, consumer, idle, count] = read.list(reply);
  return {
    id: read.text(id),
    consumer: read.text(consumer),
    idle: read.number(idle),
    deliveryCount: read.number(count),
  };
});

export function autoClaimStep(justId: boolean | undefined): Reader {
  return (reply) => {
    const [cursor, claimed, deleted] = read.list(reply);
    const found = justId ? { ids: ids(claimed) } : { entries: entries(claimed) };
    return { cursor: read.text(cursor), ...found, deletedIds: ids(deleted ?? []) };
  };
}

function streamStats(info: Record<string, Reply>): StreamStats {
  return {
    length: read.number(info['length']),
    radixTreeKeys: read.number(info['radix-tree-keys']),
    radixTreeNodes: read.number(info['radix-tree-nodes']),
    lastGeneratedId: read.text(info['last-generated-id']),
    maxDeletedEntryId: read.text(info['max-deleted-entry-id']),
    entriesAdded: read.number(info['entries-added']),
    recordedFirstEntryId: read.text(info['recorded-first-entry-id']),
    ...('idmp-duration' in info && {
      idmpDuration: read.number(info['idmp-duration']),
      idmpMaxSize: read.number(info['idmp-maxsize']),
      pidsTracked: read.number(info['pids-tracked']),
      iidsTracked: read.number(info['iids-tracked']),
      iidsAdded: read.number(info['iids-added']),
      iidsDuplicates: read.number(info['iids-duplicates']),
    }),
  };
}

export const streamInfo: Reader = (reply) => {
  const info = read.record(reply);
  return {
    ...streamStats(info),
    groups: read.number(info['groups']),
    firstEntry: info['first-entry'] ? entry(info['first-entry']) : null,
    lastEntry: info['last-entry'] ? entry(info['last-entry']) : null,
  };
};

export const fullStreamInfo: Reader = (reply) => {
  const info = read.record(reply);
  return { ...streamStats(info), entries: entries(info['entries']), groups: read.list(info['groups']).map(fullGroup) };
};

function groupProgress(info: Record<string, Reply>): GroupProgress {
  return {
    name: read.text(info['name']),
    lastDeliveredId: read.text(info['last-delivered-id']),
    entriesRead: numberOrNull(info['entries-read']),
    lag: numberOrNull(info['lag']),
  };
}

export const groupInfos = read.listOf((reply): GroupInfo => {
  const info = read.record(reply);
  return { ...groupProgress(info), consumers: read.number(info['consumers']), pending: read.number(info['pending']) };
});

/** A group's rows have the consumer after the id, and a consumer's rows do not. */
function delivery(reply: Reply): EntryDelivery {
  const row = read.list(reply);
  return { id: read.text(row[0]), deliveryTime: read.number(row.at(-2)), deliveryCount: read.number(row.at(-1)) };
}

function fullGroup(reply: Reply): FullGroupInfo {
  const info = read.record(reply);
  return {
    ...groupProgress(info),
    pelCount: read.number(info['pel-count']),
    pending: read.list(info['pending']).map((row) => ({ ...delivery(row), consumer: read.text(read.list(row)[1]) })),
    consumers: read.list(info['consumers']).map(fullConsumer),
  };
}

function fullConsumer(reply: Reply): FullConsumerInfo {
  const info = read.record(reply);
  return {
    name: read.text(info['name']),
    seenTime: read.number(info['seen-time']),
    activeTime: numberOrNull(info['active-time']),
    pelCount: read.number(info['pel-count']),
    pending: read.list(info['pending']).map(delivery),
  };
}

export const consumerInfos = read.listOf((reply): ConsumerInfo => {
  const { name, pending, idle, inactive } = read.record(reply);
  return {
    name: read.text(name),
    pending: read.number(pending),
    idle: read.number(idle),
    inactive: numberOrNull(inactive),
  };
});
