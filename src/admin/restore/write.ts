// How one key gets into the target.
import { ignoring } from '../errors.js';
import { stopIfAborted } from '../waiting.js';
import type { Job } from './job.js';
import { SCRATCH_LIFETIME_MS } from './journal.js';
import { isPortable, type Piece, type Recipe, recipeFor, type Word } from './rdb/pieces.js';
import { payloadFor } from './rdb/translate.js';
import { isExpiringHash, type Value } from './rdb/value.js';
import { BATCH_BYTES, type WholeEntry } from './source.js';

export type Outcome = 'written' | 'skipped' | 'expired';

const [ROUND_BYTES, ROUND_PIECES] = [256 * 1024, 2000];
const VARIADIC = new Set(['RPUSH', 'SADD', 'ZADD', 'HSET']);

/** Undefined for a value that goes in one RESTORE. */
export function recipeIfNeeded({ bulkLimit }: Job, value: Value): Recipe | undefined {
  return value.size > Math.min(BATCH_BYTES, bulkLimit / 2) || !isPortable(value) ? recipeFor(value) : undefined;
}

export async function writeWhole(job: Job, entry: WholeEntry, replace: boolean, now: number): Promise<Outcome> {
  const { key, value, expiresAt = 0 } = entry;
  const flags = replace ? ['ABSTTL', 'REPLACE'] : ['ABSTTL'];
  const payload = payloadFor(value, job.target.format, now);
  const restoring = job.clientFor(entry).call('RESTORE', key, expiresAt, payload, ...flags);
  return (await restoring.catch(ignoring(/^BUSYKEY/))) ? 'written' : 'skipped';
}

/** Pieces in rounds of a bounded size, with neighbours joined into one command. */
function* rounds(pieces: Iterable<Piece>): Generator<{ commands: [string, Word[]][]; adds: number }> {
  let round = { commands: [] as [string, Word[]][], adds: 0 };
  let [bytes, count] = [0, 0];
  for (const [command, args, adds] of pieces) {
    const last = round.commands.at(-1);
    if (last?.[0] === command && VARIADIC.has(command)) last[1].push(...args);
    else round.commands.push([command, args]);
    round.adds += adds;
    for (const arg of args) bytes += Buffer.isBuffer(arg) ? arg.length : 0;
    if (++count < ROUND_PIECES && bytes < ROUND_BYTES) continue;
    yield round;
    [round, bytes, count] = [{ commands: [], adds: 0 }, 0, 0];
  }
  yield round;
}

/** Builds the value under another name in the same slot and renames it, so that no client sees a part of it. */
export async function writeInPieces(
  job: Job,
  entry: WholeEntry,
  replace: boolean,
  { measure, pieces }: Recipe,
): Promise<Outcome> {
  const { target, terms, journal, watch } = job;
  const { key, value, expiresAt } = entry;
  const client = job.clientFor(entry).withOptions({ idempotent: false });
  if (!replace && (await client.exists(key))) return 'skipped';
  const scratch = await journal.reserveScratch(terms.databases.get(entry.database)!, key);
  try {
    let expected = 0;
    for (const { commands, adds } of rounds(pieces(value, target.format, target.now()))) {
      stopIfAborted(watch.signal);
      const sent = commands.map(([command, args]) => client.call(command, scratch, ...args));
      await Promise.all([...sent, client.pexpire(scratch, SCRATCH_LIFETIME_MS)]);
      expected += adds;
    }
    await journal.checkOwner();
    // A failover or an eviction may have taken the first pieces.
    const length = Number(await client.call(measure, scratch));
    if (isExpiringHash(value) ? length < expected : length !== expected) {
      throw new Error(`it has a length of ${length} in the target, and of ${expected} in the source`);
    }
    if ((expiresAt ?? Infinity) <= target.now() || !(await client.exists(scratch))) return 'expired';
    const batch = client.multi();
    const timed =
      expiresAt === undefined ? batch.call('PERSIST', scratch) : batch.call('PEXPIREAT', scratch, expiresAt);
    const [, renamed] = await timed
      .call(replace ? 'RENAME' : 'RENAMENX', scratch, key)
      .unlink(scratch)
      .exec();
    return renamed === 0n ? 'skipped' : 'written';
  } finally {
    // It expires anyway, and the first error is the one to tell.
    await client.unlink(scratch).catch(() => {});
  }
}
