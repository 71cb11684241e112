import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import { callable, group, positiveDuration, wholeNumber } from '../../config/checks.js';
import { filePath } from '../../config/files.js';
import { SlotwiseError, toError } from '../../errors.js';
import type { Duration } from '../../index.js';
import { type Dialer, settingsOf, type Target, withDialer } from '../dialer.js';
import { servesData, versionOf } from '../doctor/node-checks.js';
import { clusterFindings } from '../doctor/topology-checks.js';
import { AdminError, notReady } from '../errors.js';
import { dialectOf, jobsOf } from '../survey/jobs.js';
import { type Member, myself, type Survey } from '../survey/member.js';
import { countSlots, describeSlots, SLOT_COUNT, toRanges } from '../survey/slots.js';
import { surveyReachable } from '../survey/survey.js';
import { abortSignal, type Patience, SETTLE_TIMEOUT_MS, stopIfAborted } from '../waiting.js';
import { Draft } from './folder.js';
import { type BackupManifest, type BackupShard, MANIFEST } from './manifest.js';
import { RdbCensus } from './rdb.js';
import { nextIn, prune, type Pruning, seriesOf } from './series.js';
import { snapshot } from './snapshot.js';
import { positionOf, replicaAt } from './source.js';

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
  /**
   * Makes the backup in a new folder inside the one that is named. Once it is whole, those that were made there in this
   * way, of the same addresses, are deleted but for the newest `keep`.
   */
  keep?: number | undefined;
  onProgress?: ((progress: BackupProgress) => void) | undefined;
  signal?: AbortSignal | undefined;
}

/** What {@link backup} gives: the manifest, and with `keep`, what became of the folders. */
export interface BackupResult extends BackupManifest {
  pruning?: Pruning | undefined;
}

const checkOptions = group({
  timeout: positiveDuration,
  keep: wholeNumber(1),
  onProgress: callable<(progress: BackupProgress) => void>(),
  signal: abortSignal,
});

/** Snapshots are taken one after another, so a key that changed shards in between could be in none of them. */
async function restingShards(deployment: Survey): Promise<Member[]> {
  const { kind, members } = deployment;
  const primaries = members.filter((member) => servesData(member, deployment));
  const unrest =
    kind === 'cluster' ? [...clusterFindings(members)].find(({ code }) => code.startsWith('slots-')) : undefined;
  if (unrest) notReady(`No backup was made, as it could miss keys. ${unrest.message} ${unrest.remedy}`);
  if (primaries.some(({ denied }) => denied.includes('CLUSTER NODES'))) {
    notReady('No backup was made, as only the node table shows whether keys are moving. Grant +cluster|nodes.');
  }
  const claimed = countSlots(primaries.flatMap(({ slots }) => slots));
  if (kind === 'cluster' ? claimed !== SLOT_COUNT : primaries.length !== 1) {
    notReady('No backup was made, as it is not clear which nodes are the primaries. Run slotwise doctor.');
  }
  // An atomic move opens no slot, and yet its target holds copies of keys that it does not own.
  for (const { address, client, info } of kind === 'cluster' ? primaries : []) {
    const moving = client ? (await jobsOf(client, dialectOf(info))).flatMap(({ slots }) => slots) : [];
    if (moving.length === 0) continue;
    const fact = `${address} is in an atomic move of ${describeSlots(toRanges(moving))}`;
    notReady(`No backup was made, as ${fact}. Let it end, or run slotwise cluster fix.`);
  }
  return primaries;
}

/** A slot that went and came back shows in the epoch. */
function ownership(primaries: Member[]): string {
  return JSON.stringify(primaries.map(({ slots, table }) => [slots, table && myself(table).configEpoch]));
}

/** What the shards of one backup share. */
interface Job extends Patience {
  dialer: Dialer;
  deployment: Survey;
  draft: Draft;
}

function failure(doing: string, cause: unknown): Error {
  if (cause instanceof SlotwiseError) return cause;
  const cure = /^E(ACCES|PERM|ROFS)$/.test((cause as NodeJS.ErrnoException).code ?? '')
    ? '. Name an empty folder that you can write to, or a new one inside it.'
    : '';
  const message = `${doing} failed, and no backup was kept: ${toError(cause).message}${cure}`;
  return new AdminError('BACKUP_FAILED', message, { cause });
}

async function download(
  { dialer, deployment, draft, ...patience }: Job,
  source: Member,
  file: string,
  report: (bytes: number) => void,
): Promise<{ bytes: number; sha256: string; census: RdbCensus }> {
  const hash = createHash('sha256');
  const census = new RdbCensus();
  const mayBeWatched = deployment.kind !== 'cluster' && source.role === 'primary';
  let bytes = 0;
  async function* measured(): AsyncGenerator<Buffer> {
    for await (const chunk of snapshot(source.place, dialer.settings.access, mayBeWatched, patience)) {
      hash.update(chunk);
      census.write(chunk);
      report((bytes += chunk.length));
      yield chunk;
    }
    census.end();
  }
  report(0);
  stopIfAborted(patience.signal);
  await draft.write(file, measured()).catch((cause: unknown) => {
    throw failure(`The snapshot of ${source.address}`, cause);
  });
  return { bytes, sha256: hash.digest('hex'), census };
}

/** Saves a file that holds every write that the primary had taken when this was called. */
async function saveShard(
  job: Job,
  primary: Member,
  file: string,
  report: (source: string, bytes: number) => void,
): Promise<BackupShard> {
  const wanted = await positionOf(primary);
  const replica = wanted && (await replicaAt(wanted, primary, job.deployment.members, job));
  // A server may hand over a snapshot that it had begun for someone else. The next one is new.
  for (const source of [replica ?? primary, primary]) {
    const startedAt = new Date().toISOString();
    const { census, ...written } = await download(job, source, file, (bytes) => report(source.address, bytes));
    const { fields, keys } = census;
    // A primary takes a new id for its first follower, so only a replica's tells anything.
    const strayed = source === replica && (fields.get('repl-id') ?? wanted!.id) !== wanted!.id;
    if (strayed || Number(fields.get('repl-offset')) < (wanted?.offset ?? 0)) continue;
    const server = versionOf(source) ?? null;
    const { slots, address } = primary;
    return { file, ...written, slots, primary: address, source: source.address, server, startedAt, keys };
  }
  return notReady(`No backup was made, as the snapshots of ${primary.address} lacked its last writes. Run it again.`);
}

/**
 * Saves an RDB of each shard and a manifest, from a replica where one has reached its primary's offset. The folder must
 * be new or empty unless `keep` is given, and holds a manifest only if the backup is whole.
 */
export async function backup(target: Target, folder: string | URL, options: BackupOptions = {}): Promise<BackupResult> {
  const { timeout = SETTLE_TIMEOUT_MS, keep, signal, onProgress } = checkOptions(options, '');
  const named = resolve(filePath(folder, 'The folder'));
  const path = keep ? await nextIn(named) : named;
  const settings = settingsOf(target);
  const saved = await withDialer(settings, async (dialer) => {
    const deployment = await surveyReachable(dialer);
    const { kind } = deployment;
    const primaries = await restingShards(deployment);
    let draft: Draft | undefined;
    try {
      draft = await Draft.for(path);
      const job = { dialer, deployment, draft, timeout, signal };
      const shards: BackupShard[] = [];
      for (const [shard, primary] of primaries.entries()) {
        const report = (source: string, bytes: number): void =>
          onProgress?.({ shard, shards: primaries.length, source, bytes });
        shards.push(await saveShard(job, primary, `shard-${shard}.rdb`, report));
      }
      if (
        kind === 'cluster' &&
        ownership(await restingShards(await surveyReachable(dialer))) !== ownership(primaries)
      ) {
        notReady('Slots changed hands during the backup, so it could miss keys and was discarded. Run it again.');
      }
      const createdAt = new Date().toISOString();
      const series = keep && { series: seriesOf(settings) };
      const manifest: BackupManifest = { format: 'slotwise-backup', version: 1, createdAt, kind, ...series, shards };
      await draft.write(MANIFEST, [Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`)]);
      await draft.publish();
      return manifest;
    } catch (cause) {
      stopIfAborted(signal);
      throw failure(`Writing to ${path}`, cause);
    } finally {
      await draft?.clearAway();
    }
  });
  return keep ? { ...saved, pruning: await prune(path, saved, keep) } : saved;
}
