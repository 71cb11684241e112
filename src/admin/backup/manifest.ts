import { isRecord } from '../../config/checks.js';
import { decodeUnicode, readSmallFile } from '../../config/files.js';
import type { TopologyKind } from '../../index.js';
import { AdminError, invalid } from '../errors.js';
import { countSlots, SLOT_COUNT, type SlotRange, unclaimed } from '../survey/slots.js';

export const MANIFEST = 'manifest.json';

/** One RDB file of a backup. */
export interface BackupShard {
  file: string;
  bytes: number;
  sha256: string;
  /** Empty outside a cluster. */
  slots: SlotRange[];
  primary: string;
  /** The node that gave the snapshot. */
  source: string;
  /** Such as `Redis 7.0.15`; null if INFO is denied. */
  server: string | null;
  /** When the snapshot was asked for, in ISO 8601. */
  startedAt: string;
  /**
   * By database number: the keys in the file, and how many of them have an expiry. Empty databases are left out.
   * Absent from older manifests, and where the file holds a kind of value that this version does not know.
   */
  keys?: Record<string, { keys: number; expires: number }> | undefined;
}

/** The contents of a backup's `manifest.json`. */
export interface BackupManifest {
  format: 'slotwise-backup';
  version: 1;
  createdAt: string;
  kind: TopologyKind;
  /** Only in a backup made with `keep`: the addresses that the deployment was named by. */
  series?: string | undefined;
  shards: BackupShard[];
}

function isRange(range: unknown): boolean {
  const [first, last] = Array.isArray(range) && range.every(Number.isInteger) ? (range as number[]) : [];
  return first! >= 0 && first! <= last! && last! < SLOT_COUNT;
}

function isShard(shard: unknown): boolean {
  if (!isRecord(shard)) return false;
  const { file, bytes, sha256, slots, keys = {} } = shard;
  return (
    // A bare name, so that no manifest leads out of its folder.
    typeof file === 'string' &&
    /^\w[\w.-]*$/.test(file) &&
    Number.isSafeInteger(bytes) &&
    typeof sha256 === 'string' &&
    Array.isArray(slots) &&
    slots.every(isRange) &&
    isRecord(keys) &&
    Object.values(keys).every(isRecord)
  );
}

/** Reads a manifest, and checks that it describes a whole backup. */
export async function readManifest(path: string): Promise<BackupManifest> {
  const damaged = (fault: string): never => {
    throw new AdminError('BACKUP_DAMAGED', `${path} ${fault}.`);
  };
  const bytes = await readSmallFile(path, 'manifest').catch((error: Error) =>
    invalid(`${error.message} Name the folder of one backup; with --keep, each has its own.`),
  );
  let parsed: unknown;
  try {
    parsed = JSON.parse(decodeUnicode(bytes) ?? '');
  } catch {
    damaged('is not JSON');
  }
  if (!isRecord(parsed) || parsed.format !== 'slotwise-backup') invalid(`${path} is not the manifest of a backup.`);
  if (parsed.version !== 1) invalid(`${path} has a format that this version of slotwise cannot read.`);
  const manifest = parsed as unknown as BackupManifest;
  const { createdAt, kind, shards } = manifest;
  if (typeof createdAt !== 'string' || Number.isNaN(Date.parse(createdAt))) damaged('has no valid createdAt');
  if (!Array.isArray(shards) || !shards.every(isShard)) damaged('has a shard with a missing or invalid field');
  const slots = shards.flatMap((shard) => shard.slots);
  const whole =
    kind === 'cluster'
      ? countSlots(slots) === SLOT_COUNT && unclaimed(slots).length === 0
      : shards.length === 1 && slots.length === 0;
  const files = new Set(shards.map(({ file }) => file));
  return whole && files.size === shards.length ? manifest : damaged('does not list each shard of the deployment once');
}
