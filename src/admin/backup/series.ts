// The backups that `keep` makes in one folder, and the pruning of the older ones.
import { randomBytes } from 'node:crypto';
import { access, lstat, readdir, rmdir, unlink } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { formatEndpoint } from '../../config/endpoint.js';
import type { Settings } from '../../config/settings.js';
import { toError } from '../../errors.js';
import { invalid } from '../errors.js';
import { type BackupManifest, MANIFEST, readManifest } from './manifest.js';

const NAME = /^backup-\d{8}T\d{6}Z-[0-9a-f]{6}$/;

/** What a backup with `keep` has done in its folder. Paths are absolute. */
export interface Pruning {
  /** The new backup. */
  folder: string;
  deleted: string[];
  /** Folders that are named like its backups, and that it neither counted nor deleted. */
  spared: { folder: string; reason: string }[];
}

/** A deployment by the addresses that the user gave, which unlike its primaries do not change by themselves. */
export function seriesOf({ seeds, sentinel }: Settings): string {
  return seeds.map(formatEndpoint).sort().join(',') + (sentinel ? `/${sentinel.master}` : '');
}

/** The path for the next backup in a folder of them. */
export async function nextIn(folder: string): Promise<string> {
  const isBackup = await access(join(folder, MANIFEST)).then(
    () => true,
    () => false,
  );
  if (isBackup) invalid(`${folder} is a backup. With --keep, name the folder that is to hold the backups.`);
  const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
  return join(folder, `backup-${time}-${randomBytes(3).toString('hex')}`);
}

type Dated = [folder: string, manifest: BackupManifest];

/** Two backups at once can end in the same millisecond. If neither were the newer, each would delete the other. */
function newestFirst([folderA, a]: Dated, [folderB, b]: Dated): number {
  return Date.parse(b.createdAt) - Date.parse(a.createdAt) || (folderA < folderB ? 1 : -1);
}

/** The manifest of a folder that holds an earlier backup of this series and nothing else. Throws why not. */
async function ownManifest(folder: string, newest: Dated): Promise<BackupManifest> {
  const { series } = newest[1];
  if (!(await lstat(folder)).isDirectory()) throw new Error('it is a link or a file');
  const entries = await readdir(folder, { withFileTypes: true });
  if (entries.some((entry) => !entry.isFile())) throw new Error('it holds a link or a folder');
  const manifest = await readManifest(join(folder, MANIFEST)).catch(() => undefined);
  if (manifest === undefined) throw new Error('it has no manifest that can be read');
  if (manifest.series !== series) throw new Error(`it is not a backup that --keep made of ${series}`);
  const own = new Set([MANIFEST, ...manifest.shards.map((_, at) => `shard-${at}.rdb`)]);
  if (entries.some(({ name }) => !own.has(name))) throw new Error('it holds a file that is no part of the backup');
  if (newestFirst([folder, manifest], newest) < 0) throw new Error('it is dated after the new backup');
  return manifest;
}

/** File by file, so that nothing else can go with them. The manifest is last, so that a killed run can be finished. */
async function remove(folder: string, { shards }: BackupManifest): Promise<void> {
  for (const name of [...shards.map((_, at) => `shard-${at}.rdb`), MANIFEST]) {
    await unlink(join(folder, name)).catch((error: NodeJS.ErrnoException) =>
      error.code === 'ENOENT' ? undefined : Promise.reject(error),
    );
  }
  await rmdir(folder);
}

/** Deletes what is older than the newest `keep` good backups. It never fails: the new backup is good either way. */
export async function prune(folder: string, newest: BackupManifest, keep: number): Promise<Pruning> {
  const pruning: Pruning = { folder, deleted: [], spared: [] };
  const spare =
    (path: string) =>
    (error: unknown): undefined =>
      void pruning.spared.push({ folder: path, reason: toError(error).message });
  const parent = dirname(folder);
  const older: Dated[] = [];
  for (const name of (await readdir(parent).catch(spare(parent))) ?? []) {
    if (!NAME.test(name) || name === basename(folder)) continue;
    const path = join(parent, name);
    const manifest = await ownManifest(path, [folder, newest]).catch(spare(path));
    if (manifest) older.push([path, manifest]);
  }
  older.sort(newestFirst);
  let kept = 1;
  for (const [path, manifest] of older) {
    if (kept >= keep) await remove(path, manifest).then(() => pruning.deleted.push(path), spare(path));
    else if (await isIntact(path, manifest)) kept++;
    else spare(path)(new Error('it is damaged'));
  }
  return pruning;
}

/** By sizes only: to read every older backup would take longer than to make the new one. */
async function isIntact(folder: string, { shards }: BackupManifest): Promise<boolean> {
  const stats = await Promise.all(shards.map(({ file }) => lstat(join(folder, file)).catch(() => undefined)));
  return shards.every(({ bytes }, at) => stats[at]?.size === bytes);
}
