import type { Reply } from '../protocol/reply.js';
import { anyOf } from '../runtime/random.js';
import type { CommandName } from './names.js';
import { list, number } from './readers.js';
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
const joined = (replies: Reply[]): Reply[] => replies.flatMap((reply) => reply);

const distinct: Merge = (replies) => {
  const byName = joined(replies).map((name) => [Buffer.isBuffer(name) ? name.toString('latin1') : name, name] as const);
  return [...new Map(byName).values()];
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
  'CLUSTER SLOT-STATS': null,
  RANDOMKEY: primaries(anyFound),
  // A backup of one shard that reports success would be worse than none.
  SAVE: primaries(first),
  BGSAVE: primaries(first),
  BGREWRITEAOF: primaries(first),
  LASTSAVE: primaries(least),
  // A node that has no keys of the slot answers with none.
  'CLUSTER COUNTKEYSINSLOT': primaries(sum),
  'CLUSTER GETKEYSINSLOT': primaries(joined),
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
