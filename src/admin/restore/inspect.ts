// What is checked before anything is written.
import type { SlotwiseError } from '../../errors.js';
import { evicts, refuseIf, roomOf, writeObstacle } from '../changes/fitness.js';
import { formatBytes } from '../doctor/findings.js';
import { AdminError, ignoring } from '../errors.js';
import type { Member } from '../survey/member.js';
import { plural } from '../survey/slots.js';
import { stopIfAborted } from '../waiting.js';
import { describeKey, type Job } from './job.js';
import { payloadFor } from './rdb/translate.js';
import { fieldsOf, hasFieldExpiry, isExpiringHash, moduleTypeOf, Type, type Value } from './rdb/value.js';
import { type Entry, hasExpired } from './source.js';
import { recipeIfNeeded } from './write.js';

const EXAMPLES = 3;

/** Numbers of keys in one database of the source. */
export interface Tally {
  keys: number;
  expired: number;
  existing: number;
}

function losesFieldExpiry({ target }: Job, value: Value): boolean {
  if (hasFieldExpiry(target.format) || !isExpiringHash(value)) return false;
  for (const { expiresAt } of fieldsOf(value, target.now())) if (expiresAt !== undefined) return true;
  return false;
}

/** Why the target cannot take a value, as far as that shows without asking it. */
export function valueObstacle(job: Job, entry: Entry, value: Value): string | undefined {
  if (!job.terms.dropFieldExpiry && losesFieldExpiry(job, value)) {
    const cure = 'Use Redis 7.4 or Valkey 9 on every node, or add --drop-field-expiry to keep such fields for good';
    return `the hash ${describeKey(entry)} has fields that expire, which the target cannot have. ${cure}`;
  }
  let largest = value.size;
  if (recipeIfNeeded(job, value)) {
    const cursor = value.start.fork();
    cursor.skip(value.layout!);
    largest = cursor.skipped.longest;
  }
  if (largest <= job.bulkLimit) return undefined;
  const fact = `${describeKey(entry)} needs ${formatBytes(largest)} in one piece`;
  return `${fact}, and the target takes ${formatBytes(job.bulkLimit)}. Raise its proto-max-bulk-len and client-query-buffer-limit`;
}

/** A server reads a payload whose expiry has passed, and then stores nothing. */
async function trialObstacle(job: Job, entry: Entry, value: Value): Promise<string | undefined> {
  const { target, journal, terms } = job;
  const key = Buffer.concat([entry.key, journal.key]);
  try {
    const payload = payloadFor(value, target.format, target.now());
    await job
      .clientFor(entry, key)
      .call('RESTORE', key, 1, payload, 'ABSTTL')
      .catch(ignoring(/^BUSYKEY/));
    return undefined;
  } catch (error) {
    const { name, code, message } = error as SlotwiseError;
    if (name !== 'ReplyError') throw error;
    // An ACL may name the very keys, and so deny only the made-up one.
    if ((code === 'NOPERM' && !/'restore'/.test(message)) || (code === 'OOM' && terms.allowEviction)) return undefined;
    const cure = value.type === Type.module ? `. Load the module that has the type ${moduleTypeOf(value)}` : '';
    return `the target refuses a value like that of ${describeKey(entry)}: ${message.replace(/\.$/, '')}${cure}`;
  }
}

export function roomObstacle({ address, info }: Pick<Member, 'address' | 'info'>, needed: number): string | undefined {
  const room = Math.max(0, roomOf(info!));
  if (needed <= room) return undefined;
  const cure = `Raise its maxmemory${evicts(info!) ? ', or add --allow-eviction to let it evict keys' : ''}`;
  return `${address} has room for ${formatBytes(room)}, and the keys need about ${formatBytes(needed)}. ${cure}`;
}

function conflict(count: number, examples: readonly Entry[]): never {
  const fact = `the target already has ${plural(count, 'key')} of the source: ${examples.map(describeKey).join(', ')}`;
  const cure = "Add --replace to overwrite them, or --skip-existing to keep the target's";
  throw new AdminError('KEY_CONFLICT', `Nothing was changed: ${fact}${count > EXAMPLES ? ' and more' : ''}. ${cure}.`);
}

/**
 * Goes through the source's keys, and refuses if the target has one that it must not have. Where it is `thorough`,
 * it also refuses values that the target cannot take or has no room for.
 */
export async function inspect(job: Job, thorough: boolean, warnings: string[] = []): Promise<Map<number, Tally>> {
  const { source, target, terms, watch } = job;
  const tallies = new Map([...terms.databases.keys()].map((from) => [from, { keys: 0, expired: 0, existing: 0 }]));
  const refusing = terms.existing === 'refuse' && job.earlier === undefined;
  const used = target.databases;
  const mayExist = ({ database }: Pick<Entry, 'database'>): boolean => used.includes(terms.databases.get(database)!);
  if (!thorough && !(refusing && [...tallies.keys()].some((database) => mayExist({ database })))) return tallies;

  const needs = new Map<Member, number>();
  const tried = new Set<string | number>();
  const examples: Entry[] = [];
  let [done, existing, lasting] = [0, 0, 0];
  const judge = async (entries: Entry[]): Promise<void> => {
    const now = target.now();
    const alive = entries.filter((entry) => {
      const expired = hasExpired(entry, now);
      tallies.get(entry.database)![expired ? 'expired' : 'keys']++;
      return !expired;
    });
    const present = new Set((await job.sift(alive.filter(mayExist)))[0]);
    existing += present.size;
    for (const entry of alive) {
      const { key, database, value, weight = 0 } = entry;
      if (present.has(entry)) {
        tallies.get(database)!.existing++;
        if (examples.length < EXAMPLES) examples.push(entry);
        if (terms.existing !== 'replace') continue;
      } else {
        const owner = target.ownerOf(key);
        needs.set(owner, (needs.get(owner) ?? 0) + weight);
      }
      if (!thorough || value === undefined) continue;
      refuseIf(valueObstacle(job, entry, value));
      if (losesFieldExpiry(job, value)) lasting++;
      const kind = value.type === Type.module ? moduleTypeOf(value) : value.type;
      if (tried.has(kind) || recipeIfNeeded(job, value)) continue;
      tried.add(kind);
      refuseIf(await trialObstacle(job, entry, value));
    }
  };

  for (const keeper of thorough ? target.keepers : []) {
    refuseIf(await writeObstacle(keeper, terms.allowEviction && evicts(keeper.info!) ? 'OOM' : undefined));
  }
  for await (const batch of job.batches()) {
    stopIfAborted(watch.signal);
    for await (const entries of thorough ? source.examine(batch, target) : [batch]) await judge(entries);
    watch.report({ stage: 'checking', done: (done += batch.length), total: undefined });
  }
  if (refusing && existing > 0) conflict(existing, examples);
  for (const [keeper, needed] of thorough ? needs : []) {
    const obstacle = roomObstacle(keeper, needed);
    if (obstacle && terms.allowEviction && evicts(keeper.info!)) warnings.push(`${keeper.address} will evict keys.`);
    else refuseIf(obstacle);
  }
  if (lasting > 0) warnings.push(`In ${plural(lasting, 'key')}, hash fields that would expire are kept for good.`);
  return tallies;
}
