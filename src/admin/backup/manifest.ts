import type { TopologyKind } from '../../index.js';
import type { SlotRange } from '../survey/slots.js';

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
  shards: BackupShard[];
}
