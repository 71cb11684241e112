import type { Reply } from '../protocol/reply.js';
import { anyOf } from '../runtime/random.js';
import { wordOf } from './key-positions.js';
import type { CommandName } from './names.js';
import { list, number, record } from './readers.js';
import { entriesOf } from './series.js';
import type { FanOut } from './spec.js';

type Merge = FanOut['merge'];
type Integer = number | bigint;

/** Combines integers, or lists of them place by place. What is no integer, such as a channel's name, is kept. */
function folding(combine: (a: Integer, b: Integer) => Integer): Merge {
  const fold = (a: Reply, b: Reply): Reply => {
    if (Array.isArray(a)) return a.map((item, i) => fold(item, list(b)[i] as Reply));
    return typeof a === 'number' || typeof a === 'bigint' ? combine(a, b as Integer) : a;
  };
  return (replies) => replies.reduce(fold);
}

const sum = folding((a, b) => (typeof a === 'number' && typeof b === 'number' ? a + b : BigInt(a) + BigInt(b)));
const least = folding((a, b) => (b < a ? b : a));
const greatest = folding((a, b) => (b > a ? b : a));
const first: Merge = (replies) => replies[0] ?? null;
const joined = (replies: Reply[]): Reply[] => replies.flatMap((reply) => reply ?? []);

const nameOf = (name: Reply): string => (Buffer.isBuffer(name) ? name.toString('latin1') : String(name));

const distinct = (replies: Reply[]): Reply[] => [
  ...new Map(joined(replies).map((name) => [nameOf(name), name])).values(),
];

/** A node that asks the other shards itself lists their series too. The order is by key, as one server's is. */
const distinctSeries: Merge = (replies) => {
  const byKey = new Map(replies.flatMap(entriesOf).map(({ key, items }) => [nameOf(key), items]));
  return [...byKey.keys()].toSorted().flatMap((key) => byKey.get(key)!);
};

const sortedNames: Merge = (replies) => distinct(replies).toSorted((a, b) => (nameOf(a) < nameOf(b) ? -1 : 1));

const SLOTS_RANKED = 16;

const slotStats: Merge = (replies, args) => {
  const words = args.map(wordOf);
  const bySlot = joined(replies).toSorted((a, b) => number(list(a)[0]) - number(list(b)[0]));
  if (words[0] !== 'ORDERBY') return bySlot;
  const sign = words.includes('ASC') ? 1 : -1;
  const figure = (entry: Reply): number => sign * number(record(list(entry)[1])[words[1]!.toLowerCase()]);
  const limit = words.includes('LIMIT') ? Number(words[words.lastIndexOf('LIMIT') + 1]) : SLOTS_RANKED;
  return bySlot.toSorted((a, b) => figure(a) - figure(b)).slice(0, limit);
};

const anyFound: Merge = (replies) => anyOf(replies.filter((reply) => reply !== null)) ?? null;

const newestFirst: Merge = (replies) => joined(replies).toSorted((a, b) => number(list(b)[1]) - number(list(a)[1]));

const primaries = (merge: Merge): FanOut => ({ to: 'primaries', merge, anySucceeds: false });
const allNodes = (merge: Merge): FanOut => ({ to: 'all-nodes', merge, anySucceeds: false });
/** A read-only script may be stuck on a replica. */
const wherever: FanOut = { to: 'all-nodes', merge: first, anySucceeds: true };

/** Where the tips are missing, "special", or not what a caller wants. `null` is one node. */
const CORRECTIONS: Partial<Record<CommandName, FanOut | null>> = {
  PING: null,
  RANDOMKEY: primaries(anyFound),
  // A backup of one shard that reports success would be worse than none.
  SAVE: primaries(first),
  BGSAVE: primaries(first),
  BGREWRITEAOF: primaries(first),
  LASTSAVE: primaries(least),
  // These three reach only the primaries that hold keys of the slot.
  'CLUSTER COUNTKEYSINSLOT': primaries(sum),
  'CLUSTER GETKEYSINSLOT': primaries((replies, args) => distinct(replies).slice(0, Number(wordOf(args[1])))),
  'CLUSTER FLUSHSLOT': primaries(first),
  'CLUSTER SLOT-STATS': primaries(slotStats),
  'CLUSTER MIGRATION': primaries((replies, args) => (wordOf(args[0]) === 'CANCEL' ? sum : joined)(replies, args)),
  'CLUSTER GETSLOTMIGRATIONS': primaries(joined),
  // A node that has none to cancel answers with an error.
  'CLUSTER CANCELSLOTMIGRATIONS': { ...primaries(first), anySucceeds: true },
  'HOTKEYS START': primaries(first),
  'HOTKEYS STOP': primaries(anyFound),
  'HOTKEYS RESET': primaries(first),
  'HOTKEYS GET': primaries((replies) => (replies.every((reply) => reply === null) ? null : joined(replies))),
  'FT._LIST': primaries(distinct),
  'TS.QUERYINDEX': primaries(sortedNames),
  'TS.QUERYLABELS': primaries(sortedNames),
  'TS.MGET': primaries(distinctSeries),
  'TS.MRANGE': primaries(distinctSeries),
  'TS.MREVRANGE': primaries(distinctSeries),
  'ACL LOAD': allNodes(first),
  'ACL DELUSER': allNodes(greatest),
  'CLIENT NO-EVICT': allNodes(first),
  'CLIENT NO-TOUCH': allNodes(first),
  'SCRIPT KILL': wherever,
  'FUNCTION KILL': wherever,
  'SLOWLOG GET': allNodes(newestFirst),
  'COMMANDLOG GET': allNodes(newestFirst),
  'PUBSUB CHANNELS': allNodes(distinct),
  'PUBSUB SHARDCHANNELS': allNodes(distinct),
  'PUBSUB NUMPAT': allNodes(sum),
  'PUBSUB NUMSUB': allNodes(sum),
  'PUBSUB SHARDNUMSUB': allNodes(sum),
};

/** By response policy. Of zeros and ones, "and" is the least and "or" the greatest. */
const MERGES = new Map<string | undefined, Merge>([
  [undefined, joined],
  ['all_succeeded', first],
  ['one_succeeded', first],
  ['agg_sum', sum],
  ['agg_min', least],
  ['agg_max', greatest],
  ['agg_logical_and', least],
  ['agg_logical_or', greatest],
]);

/** How a keyless command reaches several nodes. A report that cannot be merged, such as INFO, goes to one. */
export function fanOutOf(name: string, traits: readonly string[]): FanOut | undefined {
  const corrected = CORRECTIONS[name as CommandName];
  if (corrected !== undefined) return corrected ?? undefined;
  const tip = (kind: string): string | undefined => traits.find((trait) => trait.startsWith(kind))?.slice(kind.length);
  const request = tip('request_policy:');
  const response = tip('response_policy:');
  const merge = MERGES.get(response);
  if (merge === undefined || (request !== 'all_shards' && request !== 'all_nodes')) return undefined;
  return { to: request === 'all_nodes' ? 'all-nodes' : 'primaries', merge, anySucceeds: response === 'one_succeeded' };
}
