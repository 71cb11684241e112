// The application of a plan: write, wait for the replicas, and count.
import { toError } from '../../errors.js';
import { evicts } from '../changes/fitness.js';
import { AdminError } from '../errors.js';
import { linkedReplicas, type Member, primariesOf } from '../survey/member.js';
import { plural } from '../survey/slots.js';
import { surveyReachable } from '../survey/survey.js';
import { firstObstacle, stopIfAborted, waitUntilClear } from '../waiting.js';
import { inspect, roomObstacle, valueObstacle } from './inspect.js';
import { describeKey, type Job } from './job.js';
import { type JournalEntry, upsetBetween, witnessOf } from './journal.js';
import { librariesToLoad, loadLibraries } from './libraries.js';
import type { RestoreResult } from './options.js';
import { type Entry, hasExpired, type WholeEntry } from './source.js';
import { type Outcome, recipeIfLarge, writeInPieces, writeWhole } from './write.js';

function fail(message: string, cause?: unknown): never {
  throw new AdminError('RESTORE_FAILED', message, { cause });
}

/**
 * Where this run starts. Keys that an earlier run has dealt with are not touched again, since clients may have changed
 * or deleted them, unless the target may have lost some.
 */
export async function startOf({
  earlier,
  target,
  terms,
}: Job): Promise<{ entry: JournalEntry; upset?: string | undefined }> {
  const witness = await witnessOf(target.keepers);
  const upset = earlier && upsetBetween(earlier.witness, witness, terms.allowEviction);
  return {
    entry: { version: 1, existing: terms.existing, done: earlier && !upset ? earlier.done : 0, witness },
    upset,
  };
}

/** Stops before a primary would evict keys, which may be other clients' writes. */
async function keepRoom({ target, terms }: Job, entries: readonly WholeEntry[]): Promise<void> {
  const evicting = terms.allowEviction ? [] : target.keepers.filter(({ info }) => evicts(info!));
  const obstacle = await firstObstacle(evicting, async (keeper) => {
    // A payload takes memory too while it is read, but only one of them at a time is large.
    const own = entries.filter(({ key }) => target.ownerOf(key) === keeper);
    const needed = own.reduce(
      (sum, { weight, value }) => sum + (weight ?? value.size) + Math.min(value.size, 2 ** 22),
      0,
    );
    const info = await keeper.client!.info('memory').catch(() => undefined);
    return info && roomObstacle({ address: keeper.address, info }, needed);
  });
  if (obstacle) fail(`It stopped before keys were evicted: ${obstacle}.`);
}

async function writeGroup(job: Job, entries: WholeEntry[], result: RestoreResult): Promise<void> {
  const now = job.target.now();
  const alive = entries.filter((entry) => !hasExpired(entry, now));
  result.expired += entries.length - alive.length;
  for (const entry of alive) {
    const obstacle = valueObstacle(job, entry, entry.value);
    if (obstacle) fail(`It stopped, as ${obstacle}.`);
  }
  await keepRoom(job, alive);
  const note = (entry: Entry, writing: Promise<Outcome>): Promise<unknown> =>
    writing.then(
      (outcome) => result[outcome]++,
      (cause: unknown) => {
        stopIfAborted(job.watch.signal);
        fail(`The key ${describeKey(entry)} was not written: ${toError(cause).message}`, cause);
      },
    );
  const small = alive.filter(({ value }) => !recipeIfLarge(job, value));
  const writes = small.map((entry) => note(entry, writeWhole(job, entry, now)));
  // Nothing is left in flight behind an error.
  await Promise.allSettled(writes);
  await Promise.all(writes);
  for (const entry of alive) {
    const recipe = recipeIfLarge(job, entry.value);
    if (recipe) await note(entry, writeInPieces(job, entry, recipe));
  }
}

async function writeKeys(job: Job, start: JournalEntry, total: number, result: RestoreResult): Promise<void> {
  const { source, terms, journal, watch } = job;
  const mayHaveMany = terms.existing === 'skip' || (terms.existing === 'refuse' && job.earlier !== undefined);
  let passed = 0;
  for await (const batch of job.batches()) {
    let due = batch.slice(Math.max(0, start.done - passed));
    if (mayHaveMany) {
      const [present, absent] = await job.sift(due);
      result.skipped += present.length;
      due = absent;
    }
    let done = passed + batch.length - due.length;
    for await (const group of source.read(due)) {
      stopIfAborted(watch.signal);
      await writeGroup(job, group, result);
      done += group.length;
      // Also where the order is not fixed, in case the journal was flushed or lost in a failover.
      if (done > start.done) await journal.write({ ...start, done: source.isFixed ? done : 0 });
      watch.report({ stage: 'loading', done, total });
    }
    passed += batch.length;
  }
}

async function untilReplicated({ target, watch }: Job): Promise<void> {
  const { members } = await surveyReachable(target.dialer);
  const primaries = primariesOf(members).filter(({ info }) => info);
  const replicas = primaries.flatMap((primary) => linkedReplicas(members, primary));
  const lagOf = async ({ address, client, primary }: Member): Promise<string | undefined> => {
    const info = await client!.info('replication').catch(() => undefined);
    const behind =
      info?.master_link_status === 'up' && Number(info.slave_repl_offset) < primary!.info!.master_repl_offset!;
    return behind ? `the replica ${address} still lacks some of the keys` : undefined;
  };
  await waitUntilClear(() => firstObstacle(replicas, lagOf), watch);
}

/** Looks for each key of the source in the target, and gives one that is not there. */
async function countKeys(job: Job, total: number, result: RestoreResult): Promise<string | undefined> {
  const { source, target, watch } = job;
  let example: string | undefined;
  let done = 0;
  for await (const batch of job.batches()) {
    stopIfAborted(watch.signal);
    const [present, absent] = await job.sift(batch);
    const now = target.now();
    result.found += present.filter((entry) => !hasExpired(entry, now)).length;
    for await (const group of source.read(absent)) {
      const missing = group.filter((entry) => !hasExpired(entry, target.now()));
      result.missing += missing.length;
      example ??= missing[0] && describeKey(missing[0]);
    }
    watch.report({ stage: 'counting', done: (done += batch.length), total });
  }
  return example;
}

/** `total` is the number of keys that the plan found. */
export async function load(job: Job, total: number): Promise<RestoreResult> {
  const { terms, journal } = job;
  const result = { written: 0, skipped: 0, expired: 0, found: 0, missing: 0 };
  // The plan may have waited long for its answer.
  await inspect(job, false);
  await loadLibraries(await librariesToLoad(job));
  if (total === 0 && job.earlier === undefined) return result;

  const { entry: start } = await startOf(job);
  await journal.write(start);
  await writeKeys(job, start, total, result);
  await untilReplicated(job);
  const example = await countKeys(job, total, result);
  const primaries = primariesOf((await surveyReachable(job.target.dialer)).members).filter(({ info }) => info);
  const upset = upsetBetween(start.witness, await witnessOf(primaries), terms.allowEviction);
  // The journal stays, so the next run sees the upset too, and goes through all keys again.
  if (upset && example !== undefined) {
    fail(`The target lacks ${plural(result.missing, 'key')} of the source, such as ${example}, and ${upset}.`);
  }
  if (upset && terms.existing === 'replace') fail(`Some keys may have their old values again, as ${upset}.`);
  await journal.remove();
  return result;
}
