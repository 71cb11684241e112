import { ignoring } from '../../errors.js';
import { countKeys, hasHiddenKeys } from '../../survey/census.js';
import { type Job, jobsOf } from '../../survey/jobs.js';
import { expand, rangesOf, toRanges } from '../../survey/slots.js';
import { waitUntilClear } from '../../waiting.js';
import { hasDatabase } from '../fitness.js';
import { ownLine, type Peer, type Run } from '../run.js';

/** Only the end that began a job may cancel it: a Redis source would take writes again while its target takes over. */
async function cancel({ id, client, dialect }: Peer, { name, targetId }: Job): Promise<void> {
  if (dialect === 'redis' && id === targetId) await client.call('CLUSTER', 'MIGRATION', 'CANCEL', 'ID', name);
  if (dialect === 'valkey' && id !== targetId) {
    await client.call('CLUSTER', 'CANCELSLOTMIGRATIONS').catch(ignoring(/no migrations/i));
  }
}

/**
 * Waits until no job of these nodes concerns these slots. One that fails or outlasts `grace` is cancelled, which leaves
 * every key with the source.
 */
export async function endJobs(run: Run, ends: Peer[], slots: number[], grace: number): Promise<void> {
  const { timeout, signal } = run.options;
  const concerned = new Set(slots);
  const deadline = performance.now() + grace;
  const busy = async (): Promise<string | undefined> => {
    let found: string | undefined;
    for (const end of ends) {
      for (const job of await jobsOf(end.client, end.dialect)) {
        if (!job.slots.some((slot) => concerned.has(slot))) continue;
        if (job.failing || signal?.aborted || performance.now() >= deadline) await cancel(end, job);
        found = `${end.address} has not ended its atomic move`;
      }
      if (end.dialect === 'redis' && (await end.client.clusterInfo()).cluster_slot_migration_active_trim_running) {
        found = `${end.address} is still deleting the copies that an atomic move left`;
      }
    }
    return found;
  };
  await waitUntilClear(busy, { timeout: grace + timeout });
}

/** Whether every node has atomic migration, and it is safe for these slots. */
export async function suitsAtomic({ dialer, peers }: Run, from: Peer, to: Peer, slots: number[]): Promise<boolean> {
  if (to.dialect === undefined || peers.some(({ dialect }) => dialect !== to.dialect)) return false;
  const [source, target] = await Promise.all([ownLine(from), ownLine(to)]);
  if ([source, target].some(({ migrating, importing }) => migrating.length + importing.length > 0)) return false;
  // The target begins by deleting the keys that it has in the slots.
  if (to.dialect === 'redis') return !(await hasHiddenKeys(to.client, target).catch(() => true));
  if ((await countKeys(dialer, to, slots)).size > 0) return false;
  // With several databases, Valkey 9.1 applies the writes that come in during a job to the wrong one.
  return !(await hasDatabase(dialer, from, 1).catch(() => true));
}

/** Has the servers copy slots and switch their owner in one step. Tells whether they did; if not, nothing changed. */
export async function moveAtomically(run: Run, from: Peer, to: Peer, slots: number[]): Promise<boolean> {
  const ranges = toRanges(slots).flat();
  const starting =
    to.dialect === 'redis'
      ? to.client.call('CLUSTER', 'MIGRATION', 'IMPORT', ...ranges)
      : from.client.call('CLUSTER', 'MIGRATESLOTS', 'SLOTSRANGE', ...ranges, 'NODE', to.id);
  // The ACL may refuse, and so does a node that has another job.
  if ((await starting.catch(ignoring(/./))) === undefined) return false;
  await endJobs(run, [from, to], slots, run.options.timeout);
  return expand(rangesOf(await ownLine(to))).includes(slots[0]!);
}
