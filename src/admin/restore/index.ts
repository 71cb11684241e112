export { backup, type BackupOptions, type BackupProgress, type BackupResult } from '../backup/backup.js';
export type { BackupManifest, BackupShard } from '../backup/manifest.js';
export type { Pruning } from '../backup/series.js';
export type {
  CopyOptions,
  ExistingKeys,
  RestoreOptions,
  RestorePlan,
  RestoreProgress,
  RestoreResult,
  RestoreRunOptions,
  RestoreStep,
} from './options.js';
export { planCopy, planRestore } from './plan.js';
