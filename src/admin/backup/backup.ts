import { createHash } from 'node:crypto';
import { mkdir, mkdtemp, open, readdir, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { callable, group, positiveDuration } from '../../config/checks.js';
import { filePath } from '../../config/files.js';
import { SlotwiseError, toError } from '../../errors.js';
import type { Duration, TopologyKind } from '../../index.js';
import { type Dialer, settingsOf, type Target, withDialer } from '../dialer.js';
import { AdminError, invalid, notReady } from '../errors.js';
import { linkedReplicas, type Member, myself, type Survey } from '../survey/member.js';
import { servesData, versionOf } from '../doctor/node-checks.js';
import type { SlotRange } from '../survey/slots.js';
import { snapshot } from './snapshot.js';
import { surveyReachable } from '../survey/survey.js';
import { clusterFindings } from '../doctor/topology-checks.js';
import { abortSignal, SETTLE_TIMEOUT_MS, stopIfAborted } from '../waiting.js';

/** How far a backup has come. */
export interface BackupProgress {
  /** The index of the shard under way. */
  shard: number;
  shards: number;
  source: string;
  /** Of this shard. */
  bytes: number;
}

/** What {@link backup} takes. */
export interface BackupOptions {
  /** The longest that a server may be silent. Default 60 s. */
  timeout?: Duration | undefined;
  onProgress?: ((progress: BackupProgress) => void) | undefined;
  signal?: AbortSignal | undefined;
}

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
}

/** The contents of a backup's `manifest.json`. */
export interface BackupManifest {
  format: 'slotwise-backup';
  version: 1;
  createdAt: string;
  kind: TopologyKind;
  shards: BackupShard[];
}

const checkOptions = group({
  timeout: positiveDuration,
  onProgress: callable<(progress: BackupProgress) => void>(),
  signal: abortSignal,
});

/** The folder that the finished backup is renamed to. */
async function vacantFolder(path: string): Promise<string> {
  await mkdir(dirname(path), { recursive: true });
  const folder = await realpath(path).catch(() => undefined);
  if (folder === undefined) return path;
  if ((await readdir(folder)).length > 0)
    invalid(`${path} is not empty, and a backup never overwrites. Name a new folder.`);
  const [own, parent] = await Promise.all([stat(folder), stat(dirname(folder))]);
  if (own.dev !== parent.dev || folder === process.cwd())
    invalid(`${path} cannot be replaced. Name a new folder inside it.`);
  return folder;
}

async function writeDurably(path: string, chunks: AsyncIterable<Buffer> | Buffer[]): Promise<void> {
  const file = await open(path, 'wx', 0o600);
  try {
    for await (const chunk of chunks) await file.writeFile(chunk);
    await file.sync();
  } finally {
    await file.close();
  }
}

async function syncFolder(path: string): Promise<void> {
  // Windows cannot sync a folder.
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}

/** Snapshots are taken one after another, so a key that changed shards in between could be in none of them. */
function restingShards(deployment: Survey): Member[] {
  const { kind, members } = deployment;
  const primaries = members.filter((member) => servesData(member, deployment));
  const unrest =
    kind === 'cluster' ? [...clusterFindings(members)].find(({ code }) => code.startsWith('slots-')) : undefined;
  if (unrest) notReady(`No backup was made, as it could miss keys. ${unrest.message} ${unrest.remedy}`);
  if (kind === 'cluster' ? primaries.some(({ id }) => id === undefined) : primaries.length !== 1) {
    notReady('No backup was made, as it is not clear which nodes are the primaries. Run slotwise doctor.');
  }
  return primaries;
}

/** A slot that went and came back shows in the epoch. */
function ownership(primaries: Member[]): string {
  return JSON.stringify(primaries.map(({ slots, table }) => [slots, table && myself(table).configEpoch]));
}

async function download(
  { settings }: Dialer,
  source: Member,
  path: string,
  { timeout = SETTLE_TIMEOUT_MS, signal }: ReturnType<typeof checkOptions>,
  report: (bytes: number) => void,
): Promise<{ bytes: number; sha256: string }> {
  const hash = createHash('sha256');
  let bytes = 0;
  let magic = '';
  async function* measured(): AsyncGenerator<Buffer> {
    for await (const chunk of snapshot(source.place, settings.access, timeout, signal)) {
      magic += chunk.toString('latin1', 0, 6 - magic.length);
      hash.update(chunk);
      report((bytes += chunk.length));
      yield chunk;
    }
  }
  report(0);
  stopIfAborted(signal);
  await writeDurably(path, measured());
  if (!/^(REDIS|VALKEY)/.test(magic)) throw new Error('what the server sent is no RDB file');
  return { bytes, sha256: hash.digest('hex') };
}

/**
 * Saves an RDB of each shard and a manifest, from a replica where one is in sync. The folder must be new or empty,
 * and appears whole or not at all.
 */
export async function backup(
  target: Target,
  folder: string | URL,
  options: BackupOptions = {},
): Promise<BackupManifest> {
  const given = checkOptions(options, '');
  const path = resolve(filePath(folder, 'The folder'));
  return withDialer(settingsOf(target), async (dialer) => {
    const deployment = await surveyReachable(dialer);
    const { kind, members } = deployment;
    const primaries = restingShards(deployment);
    let staging: string | undefined;
    let doing = `Writing to ${path}`;
    try {
      const destination = await vacantFolder(path);
      staging = await mkdtemp(join(dirname(destination), `.${basename(destination)}.partial-`));
      const shards: BackupShard[] = [];
      for (const [shard, primary] of primaries.entries()) {
        const source = linkedReplicas(members, primary)[0] ?? primary;
        const { address } = source;
        const file = `shard-${shard}.rdb`;
        const startedAt = new Date().toISOString();
        const report = (bytes: number): void =>
          given.onProgress?.({ shard, shards: primaries.length, source: address, bytes });
        doing = `The snapshot of ${address}`;
        const written = await download(dialer, source, join(staging, file), given, report);
        const server = versionOf(source) ?? null;
        shards.push({
          file,
          ...written,
          slots: primary.slots,
          primary: primary.address,
          source: address,
          server,
          startedAt,
        });
      }
      if (kind === 'cluster' && ownership(restingShards(await surveyReachable(dialer))) !== ownership(primaries)) {
        notReady('Slots changed hands during the backup, so it could miss keys and was discarded. Run it again.');
      }
      doing = `Writing to ${path}`;
      const manifest: BackupManifest = {
        format: 'slotwise-backup',
        version: 1,
        createdAt: new Date().toISOString(),
        kind,
        shards,
      };
      await writeDurably(join(staging, 'manifest.json'), [Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`)]);
      await syncFolder(staging);
      await rename(staging, destination);
      await syncFolder(dirname(destination));
      return manifest;
    } catch (cause) {
      stopIfAborted(given.signal);
      if (cause instanceof SlotwiseError) throw cause;
      throw new AdminError('BACKUP_FAILED', `${doing} failed, and no backup was kept: ${toError(cause).message}`, {
        cause,
      });
    } finally {
      if (staging !== undefined) await rm(staging, { recursive: true, force: true });
    }
  });
}
