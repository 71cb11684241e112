import type { Client, ServerInfo } from '../../index.js';
import { unlessDenied } from '../errors.js';
import { expand, slotList } from './slots.js';

/** Whose commands a server has for atomic slot migration. */
export type Dialect = 'redis' | 'valkey';

/** An atomic move of slots that the servers are carrying out by themselves. */
export interface Job {
  name: string;
  targetId: string;
  slots: number[];
  /** Redis tries a failed import again until it is cancelled. */
  failing: boolean;
}

export function isAtLeast(version: string | undefined, least: string): boolean {
  return version !== undefined && version.localeCompare(least, 'en', { numeric: true }) >= 0;
}

export function dialectOf(info: ServerInfo | undefined): Dialect | undefined {
  if (info?.valkey_version) return isAtLeast(info.valkey_version, '9') ? 'valkey' : undefined;
  return isAtLeast(info?.redis_version, '8.4') ? 'redis' : undefined;
}

async function records(client: Client, ...words: string[]): Promise<Record<string, string>[]> {
  const replies = (await client.call<string[][]>('CLUSTER', ...words).catch(unlessDenied)) ?? [];
  return replies.map((flat) => Object.fromEntries(flat.flatMap((name, at) => (at % 2 ? [] : [[name, flat[at + 1]!]]))));
}

function toJob(name: string, targetId: string, ranges: string, failing: boolean): Job {
  return { name, targetId, slots: expand(slotList(ranges.trim().replaceAll(' ', ','), 'slots')), failing };
}

/** The jobs under way that a node is an end of. */
export async function jobsOf(client: Client, dialect: Dialect | undefined): Promise<Job[]> {
  if (dialect === undefined) return [];
  if (dialect === 'valkey') {
    return (await records(client, 'GETSLOTMIGRATIONS'))
      .filter(({ state, target_node: target }) => target && !/^(success|failed|cancelled)$/.test(state!))
      .map((job) => toJob(job.name!, job.target_node!, job.slot_ranges!, false));
  }
  // A task that is failing and one that has failed for good look alike, but the active ones are listed first.
  const active = Number((await client.clusterInfo().catch(unlessDenied))?.cluster_slot_migration_active_tasks);
  return (active > 0 ? await records(client, 'MIGRATION', 'STATUS', 'ALL') : [])
    .slice(0, active)
    .filter(({ state }) => !/^(completed|canceled)$/.test(state!))
    .map((job) => toJob(job.id!, job.dest!, job.slots!, job.last_error !== ''));
}
