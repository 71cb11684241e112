import type { Client, ClusterNodeInfo, ServerInfo } from '../../index.js';
import type { Dialer } from '../dialer.js';
import { type Member, myself, type Reached } from './member.js';
import { sum, unclaimed } from './slots.js';
import { openSlotsOf } from './survey-cluster.js';

const SLOTS_PER_COUNT = 2048;
/** Few enough for a server to read in one go, and so to run with no other client's command in between. */
const SLOTS_PER_PEEK = 48;

export function batches<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size));
}

export type Command = [name: string, ...args: (string | number)[]];

/** Sends commands in one write, and rejects with the first error among their replies. */
export async function together<T>(client: Client, commands: readonly Command[]): Promise<T[]> {
  const pipeline = client.pipeline();
  for (const command of commands) pipeline.call(...command);
  const results = (await pipeline.settle()) as PromiseSettledResult<T>[];
  return results.map((result) => {
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  });
}

/** The numbers of the databases that hold keys. */
export function databasesIn(info: ServerInfo): number[] {
  return Object.keys(info).flatMap((field) => (/^db\d+$/.test(field) ? [Number(field.slice(2))] : []));
}

/** A node's keys in some slots of one database. */
export interface Holding {
  database: number;
  client: Client;
  /** By slot. Empty slots are left out. */
  counts: Map<number, number>;
}

/** Commands on a slot see only the selected database, while a node that loses the slot deletes it in all of them. */
export async function holdings(dialer: Dialer, node: Reached, slots: readonly number[]): Promise<Holding[]> {
  const found: Holding[] = [];
  for (const database of databasesIn(await node.client!.info('keyspace'))) {
    const client = database === 0 ? node.client! : await dialer.dial(node.place, 'data', database);
    const counts = new Map<number, number>();
    for (const batch of batches(slots, SLOTS_PER_COUNT)) {
      const replies = await Promise.all(batch.map((slot) => client.clusterCountkeysinslot(slot)));
      for (const [at, count] of replies.entries()) if (count > 0) counts.set(batch[at]!, count);
    }
    if (counts.size > 0) found.push({ database, client, counts });
  }
  return found;
}

/** By slot, over all databases. Empty slots are left out. */
export async function countKeys(dialer: Dialer, node: Reached, slots: readonly number[]): Promise<Map<number, number>> {
  const totals = new Map<number, number>();
  for (const { counts } of await holdings(dialer, node, slots)) {
    for (const [slot, count] of counts) totals.set(slot, (totals.get(slot) ?? 0) + count);
  }
  return totals;
}

/**
 * Counts database 0 in slots that a node does not own, and leaves them unmarked. Redis 8.4 shows such keys only while
 * their slot is importing.
 */
async function peek(client: Client, slots: readonly number[], ownerId: string): Promise<number[]> {
  const counts: number[] = [];
  for (const batch of batches(slots, SLOTS_PER_PEEK)) {
    const replies = await together<number>(
      client,
      batch.flatMap((slot): Command[] => [
        ['CLUSTER', 'SETSLOT', slot, 'IMPORTING', ownerId],
        ['CLUSTER', 'COUNTKEYSINSLOT', slot],
        ['CLUSTER', 'SETSLOT', slot, 'STABLE'],
      ]),
    );
    counts.push(...replies.filter((_, at) => at % 3 === 1));
  }
  return counts;
}

/** Whether a Redis 8.4 primary has keys outside its own slots and those that it is importing. */
export async function hasHiddenKeys(client: Client, { importing }: ClusterNodeInfo): Promise<boolean> {
  const [own, total, ...imported] = await together<unknown>(client, [
    ['CLUSTER', 'SLOT-STATS', 'SLOTSRANGE', 0, 16_383],
    ['DBSIZE'],
    ...importing.map(({ slot }): Command => ['CLUSTER', 'COUNTKEYSINSLOT', slot]),
  ]);
  const shown = (own as [number, unknown[]][]).map(([, stats]) => Number(stats[stats.indexOf('key-count') + 1]));
  return Number(total) > sum(shown) + sum(imported as number[]);
}

/** By slot, the keys that a primary holds in slots that it does not own. */
export async function strayKeys(
  dialer: Dialer,
  primary: Reached & Pick<Member, 'id' | 'role' | 'table' | 'info' | 'slots'>,
): Promise<Map<number, number>> {
  const { client, table, info } = primary;
  if (table === undefined || databasesIn(info!).length === 0) return new Map();
  const foreign = unclaimed(primary.slots);
  const { cluster_slot_migration_active_tasks: tasks, cluster_slot_migration_active_trim_running: trimming } =
    await client!.clusterInfo();
  if (tasks === undefined) return countKeys(dialer, primary, foreign);

  const open = new Set(openSlotsOf(primary));
  const strays = await countKeys(
    dialer,
    primary,
    foreign.filter((slot) => open.has(slot)),
  );
  // The copies that an atomic move makes and leaves are the server's to delete.
  if (tasks !== 0 || trimming !== 0 || !(await hasHiddenKeys(client!, myself(table)))) return strays;
  const closed = foreign.filter((slot) => !open.has(slot));
  const other = table.find(({ id, flags }) => id !== primary.id && flags.includes('master')) ?? myself(table);
  for (const [at, count] of (await peek(client!, closed, other.id)).entries()) {
    if (count > 0) strays.set(closed[at]!, count);
  }
  return strays;
}
