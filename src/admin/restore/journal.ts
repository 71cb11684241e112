// What a run leaves in the target while it works, so that the next one can tell its keys from others.
import { createHash, randomBytes } from 'node:crypto';
import { isRecord } from '../../config/checks.js';
import { keySlot } from '../../index.js';
import { AdminError, unlessDenied } from '../errors.js';
import type { Member } from '../survey/member.js';
import type { KeyClient, Site } from './site.js';
import { BATCH_KEYS, isScratch } from './source.js';

const PREFIX = 'slotwise:loading:';
export const SCRATCH_LIFETIME_MS = 7 * 24 * 3600 * 1000;

/** By the run id of each primary, the counters that rise when it drops keys by itself or wholesale. */
export type Witness = Record<string, { address: string; evicted: number; flushed: number; swapped?: number }>;

export interface JournalEntry {
  version: 1;
  /** What the run was told to do with keys that exist. */
  existing: string;
  /** How many of a backup's keys, in its order, are dealt with. */
  done: number;
  witness: Witness;
  /** The run that wrote it. */
  run?: string;
  /** Where that run last began to build a value from pieces. */
  scratch?: { database: number; tag: number } | undefined;
  /** Set once the count has found keys missing. */
  lacking?: boolean | undefined;
}

/** Something that can lose keys, other than a client deleting them. */
export interface Upset {
  cause: string;
  /** Whether it can also bring back values that had been replaced. */
  reverts: boolean;
}

export async function witnessOf(primaries: readonly Member[]): Promise<Witness> {
  const testify = async ({ address, client }: Member): Promise<[string, Witness[string]]> => {
    const info = await client!.call<string>('INFO', 'server', 'stats', 'commandstats');
    const calls = (command: string): number => Number(info.split(`cmdstat_${command}:calls=`)[1]?.split(',')[0] ?? 0);
    const [flushed, swapped] = [calls('flushall') + calls('flushdb'), calls('swapdb')];
    const evicted = Number(/^evicted_keys:(\d+)/m.exec(info)?.[1] ?? 0);
    return [/^run_id:(\w+)/m.exec(info)?.[1] ?? address, { address, evicted, flushed, swapped }];
  };
  return Object.fromEntries(await Promise.all(primaries.map(testify)));
}

/** The worst that has happened in between. */
export function upsetBetween(before: Witness, after: Witness, allowEviction: boolean): Upset | undefined {
  let loss: string | undefined;
  for (const [id, { address, evicted, flushed, swapped = 0 }] of Object.entries(before)) {
    const now = after[id];
    if (now === undefined) return { cause: `${address} has restarted or is no longer a primary`, reverts: true };
    if (now.swapped! > swapped) return { cause: `${address} has swapped databases`, reverts: true };
    if (now.flushed > flushed) loss ??= `${address} was flushed`;
    if (now.evicted > evicted && !allowEviction) loss ??= `${address} has evicted keys`;
  }
  return loss === undefined ? undefined : { cause: loss, reverts: false };
}

function parse(text: unknown): JournalEntry | undefined {
  try {
    const entry = JSON.parse(String(text)) as JournalEntry;
    const { version, done, witness } = entry;
    const isWhole =
      Number.isSafeInteger(done) && done >= 0 && isRecord(witness) && Object.values(witness).every(isRecord);
    return version === 1 && isWhole ? entry : undefined;
  } catch {
    return undefined;
  }
}

function scratchKey(tag: number, run: string | undefined): Buffer {
  return Buffer.from(`{${tag}}${PREFIX}${run}`);
}

/**
 * One key in database 0. Where the ACL denies it, the work goes on without.
 *
 * A run cannot tell whether the one before it is dead, so it takes the journal over, and a run that finds another's name
 * there stops.
 */
export class Journal {
  readonly key: Buffer;
  private readonly run = randomBytes(16).toString('hex');
  private entry!: JournalEntry;
  private denied = false;

  constructor(
    private readonly site: Site,
    identity: string,
  ) {
    this.key = Buffer.from(PREFIX + createHash('sha256').update(identity).digest('hex').slice(0, 32));
  }

  /** Known after `read`. */
  get isDenied(): boolean {
    return this.denied;
  }

  async read(): Promise<JournalEntry | undefined> {
    await this.site.select(0);
    return parse(await this.attempt((client) => client.get(this.key)));
  }

  /** Makes the journal this run's, and deletes the value that the last one had half built. */
  async takeOver(entry: JournalEntry): Promise<void> {
    const { scratch, run } = (await this.read()) ?? {};
    const key = scratch && scratchKey(scratch.tag, run);
    if (key && isScratch(key)) {
      await this.site.select(scratch.database);
      await this.site.clientFor(scratch.database, key).unlink(key).catch(unlessDenied);
    }
    await this.write({ ...entry, run: this.run, scratch: undefined });
  }

  /** Once their keys may have been replaced, what other loads have recorded as done is no longer true. */
  async forgetOthers(): Promise<void> {
    const forget = async (scanner: KeyClient): Promise<void> => {
      for await (const key of scanner.scanKeys({ match: `${PREFIX}*`, count: BATCH_KEYS })) {
        if (isScratch(key) && !key.equals(this.key)) await scanner.del(key);
      }
    };
    for (const scanner of this.denied ? [] : this.site.scanners(0)) await forget(scanner).catch(unlessDenied);
  }

  async checkOwner(): Promise<void> {
    if (((await this.read())?.run ?? this.run) === this.run) return;
    throw new AdminError('RESTORE_FAILED', 'Another run of the same load has taken over. Let that one finish.');
  }

  async update(fields: Partial<JournalEntry>): Promise<void> {
    await this.checkOwner();
    await this.write({ ...this.entry, ...fields });
  }

  /** A name in the key's slot that no other run uses, and that the next one will find. */
  async reserveScratch(database: number, key: Buffer): Promise<Buffer> {
    const slot = keySlot(key);
    let tag = 0;
    while (keySlot(String(tag)) !== slot) tag++;
    await this.update({ scratch: { database, tag } });
    return scratchKey(tag, this.run);
  }

  async remove(): Promise<void> {
    await this.checkOwner();
    // If it stayed, the next load of this source would take its work for done.
    await this.attempt(
      async (client) => (await client.del(this.key).catch(unlessDenied)) ?? client.set(this.key, '', { px: 1 }),
    );
  }

  private async write(entry: JournalEntry): Promise<void> {
    this.entry = entry;
    await this.attempt((client) => client.set(this.key, JSON.stringify(entry), { px: SCRATCH_LIFETIME_MS }));
  }

  private async attempt<T>(command: (client: KeyClient) => Promise<T>): Promise<T | undefined> {
    const reply = this.denied ? undefined : await command(this.site.clientFor(0, this.key)).catch(unlessDenied);
    this.denied = reply === undefined;
    return reply;
  }
}
