// What a run leaves in the target while it works, so that the next one can tell its keys from others.
import { createHash } from 'node:crypto';
import { unlessDenied } from '../errors.js';
import type { Member } from '../survey/member.js';
import type { KeyClient, Site } from './site.js';

export const SCRATCH_LIFETIME_MS = 7 * 24 * 3600 * 1000;

/** By the run id of each primary, the counters that rise when it drops keys by itself or wholesale. */
export type Witness = Record<string, { address: string; evicted: number; flushed: number }>;

export interface JournalEntry {
  version: 1;
  /** What the run was told to do with keys that exist. */
  existing: string;
  /** How many of a backup's keys, in its order, are dealt with. */
  done: number;
  witness: Witness;
}

export async function witnessOf(primaries: readonly Member[]): Promise<Witness> {
  const testify = async ({ address, client }: Member): Promise<[string, Witness[string]]> => {
    const info = await client!.call<string>('INFO', 'server', 'stats', 'commandstats');
    const calls = [...info.matchAll(/^cmdstat_(?:flushall|flushdb|swapdb):calls=(\d+)/gm)];
    const flushed = calls.reduce((sum, [, count]) => sum + Number(count), 0);
    const evicted = Number(/^evicted_keys:(\d+)/m.exec(info)?.[1] ?? 0);
    return [/^run_id:(\w+)/m.exec(info)?.[1] ?? address, { address, evicted, flushed }];
  };
  return Object.fromEntries(await Promise.all(primaries.map(testify)));
}

/** What has happened in between that can lose keys, other than a client deleting them. */
export function upsetBetween(before: Witness, after: Witness, allowEviction: boolean): string | undefined {
  for (const [id, { address, evicted, flushed }] of Object.entries(before)) {
    const now = after[id];
    if (now === undefined) return `${address} has restarted or is no longer a primary`;
    if (now.flushed > flushed) return `${address} was flushed`;
    if (now.evicted > evicted && !allowEviction) return `${address} has evicted keys`;
  }
  return undefined;
}

/** One key in database 0. Where the ACL denies it, the work goes on without. */
export class Journal {
  readonly key: Buffer;
  private denied = false;

  constructor(
    private readonly site: Site,
    identity: string,
  ) {
    this.key = Buffer.from(`slotwise:loading:${createHash('sha256').update(identity).digest('hex').slice(0, 32)}`);
  }

  /** Known after `read`. */
  get isDenied(): boolean {
    return this.denied;
  }

  async read(): Promise<JournalEntry | undefined> {
    await this.site.select(0);
    const text = await this.attempt((client) => client.get(this.key));
    try {
      const entry = JSON.parse(String(text)) as JournalEntry;
      return entry.version === 1 ? entry : undefined;
    } catch {
      return undefined;
    }
  }

  async write(entry: JournalEntry): Promise<void> {
    await this.attempt((client) => client.set(this.key, JSON.stringify(entry), { px: SCRATCH_LIFETIME_MS }));
  }

  async remove(): Promise<void> {
    await this.attempt((client) => client.del(this.key));
  }

  private async attempt<T>(command: (client: KeyClient) => Promise<T>): Promise<T | undefined> {
    const reply = this.denied ? undefined : await command(this.site.clientFor(0, this.key)).catch(unlessDenied);
    this.denied = reply === undefined;
    return reply;
  }
}
