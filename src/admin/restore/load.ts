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
import { type Upset, upsetBetween, type Witness, witnessOf } from './journal.js';
import { librariesToLoad, loadLibraries } from './libraries.js';
import type { RestoreResult } from './options.js';
import { type Entry, hasExpired, type WholeEntry } from './source.js';
import { type Outcome, recipeIfNeeded, writeInPieces, writeWhole } from './write.js';

function fail(message: string, cause?: unknown): never {
  throw new AdminError('RESTORE_FAILED', message, { cause });
}

/** Where this run starts. */
interface Start {
  /** Keys that an earlier run has dealt with. They are not replaced again, since clients may have changed them. */
  done: number;
  /** Whether those of them that the target lacks are loaded again. If not, clients have deleted them. */
  refill: boolean;
  /** Since the earlier run began. */
  upset: Upset | undefined;
  witness: Witness;
}

export async function startOf({ earlier, target, terms }: Job): Promise<Start> {
  const witness = await witnessOf(target.keepers);
  const upset = earlier && upsetBetween(earlier.witness, witness, terms.allowEviction);
  const done = earlier && !upset?.reverts ? earlier.done : 0;
  const asked = earlier?.lacking === true && terms.existing === 'skip' && !terms.allowMissing;
  return { done, refill: done > 0 && (upset !== undefined || asked), upset, witness };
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

async function writeGroup(job: Job, entries: WholeEntry[], replace: boolean, result: RestoreResult): Promise<void> {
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
  const recipes = alive.map(({ value }) => recipeIfNeeded(job, value));
  const small = alive.filter((_, at) => !recipes[at]);
  const writes = small.map((entry) => note(entry, writeWhole(job, entry, replace, now)));
  // Nothing is left in flight behind an error.
  await Promise.allSettled(writes);
  await Promise.all(writes);
  for (const [at, entry] of alive.entries()) {
    if (recipes[at]) await note(entry, writeInPieces(job, entry, replace, recipes[at]));
  }
}

async function writeKeys(job: Job, start: Start, total: number, result: RestoreResult): Promise<void> {
  const { source, terms, journal, watch } = job;
  const { witness } = start;
  const mayHaveMany = terms.existing === 'skip' || (terms.existing === 'refuse' && job.earlier !== undefined);
  const write = async (entries: Entry[], end: number, isRefill: boolean): Promise<void> => {
    const [present, due] = isRefill || mayHaveMany ? await job.sift(entries) : [[], entries];
    result.skipped += present.length;
    let done = end - due.length;
    for await (const group of source.read(due)) {
      stopIfAborted(watch.signal);
      await writeGroup(job, group, terms.existing === 'replace' && !isRefill, result);
      done += group.length;
      // Also where the order is not fixed, in case the journal was flushed or lost in a failover.
      await journal.update(isRefill ? {} : { done: source.isFixed ? done : 0, witness, lacking: undefined });
      watch.report({ stage: 'loading', done, total });
    }
  };
  let passed = 0;
  for await (const batch of job.batches()) {
    const old = batch.slice(0, Math.max(0, start.done - passed));
    if (start.refill && old.length > 0) await write(old, passed + old.length, true);
    passed += batch.length;
    if (old.length < batch.length) await write(batch.slice(old.length), passed, false);
  }
  await journal.update({ witness, lacking: undefined });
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
    for await (const group of absent.length > 0 ? source.read(absent) : []) {
      const latest = await target.latestTime();
      const missing = group.filter((entry) => !hasExpired(entry, latest));
      result.missing += missing.length;
      example ??= missing[0] && describeKey(missing[0]);
    }
    watch.report({ stage: 'counting', done: (done += batch.length), total });
  }
  return example;
}

/** `total` is the number of keys that the plan found. */
export async function load(job: Job, total: number): Promise<RestoreResult> {
  const { source, terms, journal } = job;
  const result = { written: 0, skipped: 0, expired: 0, found: 0, missing: 0 };
  // The plan may have waited long for its answer.
  await inspect(job, false);
  await loadLibraries(await librariesToLoad(job));
  if (total === 0 && job.earlier === undefined) return result;

  const start = await startOf(job);
  const { done, witness } = start;
  // Until a refill is over, the journal keeps the reason for it.
  await journal.takeOver(start.refill ? job.earlier! : { version: 1, existing: terms.existing, done, witness });
  if (terms.existing === 'replace') await journal.forgetOthers();
  await writeKeys(job, start, total, result);
  await untilReplicated(job);
  const example = await countKeys(job, total, result);
  const primaries = primariesOf((await surveyReachable(job.target.dialer)).members).filter(({ info }) => info);
  const upset = upsetBetween(witness, await witnessOf(primaries), terms.allowEviction);
  const lack = `The target lacks ${plural(result.missing, 'key')} of the source, such as ${example}`;
  // The journal stays, so the next run sees the upset too.
  if (upset && result.missing > 0) fail(`${lack}, and ${upset.cause}.`);
  if (upset?.reverts && terms.existing === 'replace')
    fail(`Some keys may have their old values again, as ${upset.cause}.`);
  const mayEvict = terms.allowEviction && primaries.some(({ info }) => evicts(info!));
  if (result.missing > 0 && !terms.allowMissing && !mayEvict && !(await source.hasChanged())) {
    await journal.update({ lacking: true });
    const cure = 'Run it with --skip-existing to load them again, or with --allow-missing if that is as it should be';
    fail(`${lack}. Clients may have deleted them. ${cure}.`);
  }
  await journal.remove();
  return result;
}
