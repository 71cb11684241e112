import { isRecord, satisfying } from '../../config/checks.js';
import { notReady } from '../errors.js';
import { databasesIn } from '../survey/census.js';
import type { Member } from '../survey/member.js';
import { plural } from '../survey/slots.js';

/** By database number. */
export type KeyCounts = Readonly<Record<string, { keys: number; expires: number }>>;

export const keyCounts = satisfying<KeyCounts>(
  (value) =>
    isRecord(value) &&
    Object.entries(value).every(
      ([database, counts]) =>
        /^\d+$/.test(database) && isRecord(counts) && [counts.keys, counts.expires].every(Number.isSafeInteger),
    ),
  'the counts of keys and expires by database number',
);

const ADVICE = "Start it with appendonly no, in the folder that has its shard's file as dump.rdb.";

/**
 * Refuses a primary that has not loaded its shard of a backup, and gives a warning where that cannot be told: clients
 * may have changed the keys of one that is `serving`.
 */
export function checkKeyCounts(
  { address, info = {} }: Member,
  saved: KeyCounts | null | undefined,
  serving: boolean,
): string[] {
  if (saved === undefined) return [];
  const loaded = databasesIn(info);
  for (const database of saved ? new Set([...Object.keys(saved).map(Number), ...loaded]) : []) {
    const { keys = 0, expires = 0 } = saved![database] ?? {};
    const found = info[`db${database}`] ?? { keys: 0, expires: 0 };
    // Keys with an expiry may have gone since.
    if (found.keys - found.expires === keys - expires && found.expires <= expires) continue;
    const counts = `${plural(found.keys, 'key')} in database ${database}, and the backup has ${keys}`;
    const fact = `${address} has ${counts}${expires ? ` (${expires} with an expiry)` : ''}`;
    if (!serving || loaded.length === 0) notReady(`Nothing was changed: ${fact}. ${ADVICE}`);
    return [`${fact}. Unless clients have changed them since, it has not loaded the backup. ${ADVICE}`];
  }
  if (loaded.length > 0 || (saved && Object.values(saved).every(({ keys }) => keys === 0))) return [];
  return [`${address} has no keys. Unless its shard was empty or has expired, it has not loaded the backup. ${ADVICE}`];
}
