import type { Key, ServerInfo } from '../../index.js';
import { seriesOf } from '../backup/series.js';
import { AdminError, unlessDenied } from '../errors.js';
import { databasesIn } from '../survey/census.js';
import { pause } from '../waiting.js';
import { describeKey } from './job.js';
import { fromPayload, hasFieldExpiry } from './rdb/value.js';
import { type KeyClient, type Libraries, librariesOf, type Site } from './site.js';
import {
  BATCH_BYTES,
  BATCH_KEYS,
  type Entry,
  isScratch,
  mergeLibraries,
  type Source,
  type WholeEntry,
} from './source.js';

/** Taken for the size of a key where MEMORY USAGE is denied. */
const UNKNOWN_WEIGHT = BATCH_BYTES / 32;
const GROUPS_A_SECOND = 10;

interface Reading {
  match: Key | undefined;
  rate: number;
  signal: AbortSignal | undefined;
}

/** Redis and Valkey each have their own name for the count of hashes with expiring fields. */
function hasExpiringFields(info: ServerInfo): boolean {
  return databasesIn(info).some((database) => {
    const counts = info[`db${database}`] as Record<string, number>;
    return Boolean(counts.subexpiry || counts.keys_with_volatile_items);
  });
}

/** The keys of a running deployment, by SCAN and DUMP. It changes nothing there. */
export class LiveSource implements Source {
  readonly isFixed = false;
  readonly name: string;
  readonly identity: string;
  readonly databases: number[];
  private readonly sampledTypes = new Set<string>();
  private mayWeigh = true;
  private due = 0;

  private constructor(
    private readonly site: Site,
    private readonly reading: Reading,
    readonly libraries: Libraries,
    readonly warnings: string[],
  ) {
    this.name = seriesOf(site.dialer.settings);
    this.identity = `${this.name} ${Buffer.from(reading.match ?? '*').toString('hex')}`;
    this.databases = site.databases;
  }

  static async open(site: Site, reading: Reading): Promise<LiveSource> {
    const warnings: string[] = [];
    const shards = await Promise.all(site.keepers.map(librariesOf));
    if (shards.includes(undefined)) warnings.push('The source denies FUNCTION LIST, so no functions are copied.');
    const { role, address } = site.keepers[0]!;
    if (role === 'replica') warnings.push(`${address} is a replica, and may lack the last writes of its primary.`);
    const libraries = mergeLibraries(
      shards.flatMap((shard) => shard ?? []),
      warnings,
    );
    return new LiveSource(site, reading, libraries, warnings);
  }

  async *batches(databases: readonly number[]): AsyncGenerator<Entry[]> {
    const { match, signal } = this.reading;
    for (const database of databases) {
      await this.site.select(database);
      let batch: Entry[] = [];
      for (const client of this.site.scanners(database)) {
        for await (const key of client.withOptions({ signal }).scanKeys({ match, count: BATCH_KEYS })) {
          if (isScratch(key) || batch.push({ database, key }) < BATCH_KEYS) continue;
          yield batch;
          batch = [];
        }
      }
      yield batch;
    }
  }

  /** A save resets the count of changes, and so is taken for one. */
  async hasChanged(): Promise<boolean> {
    const changes = (info: ServerInfo): string => [info.rdb_changes_since_last_save, info.rdb_last_save_time].join();
    const changed = this.site.keepers.map(async ({ client, info }) => {
      const now = await client!.info().catch(() => undefined);
      return now !== undefined && now.run_id === info!.run_id && changes(now) !== changes(info!);
    });
    return (await Promise.all(changed)).includes(true);
  }

  /** It asks only what this target makes necessary, to spare the source. */
  async *examine(entries: Entry[], target: Site): AsyncGenerator<Entry[]> {
    const { site, sampledTypes } = this;
    const infos = site.keepers.map(({ info }) => info!);
    const everyHash = !hasFieldExpiry(target.format) && infos.some(hasExpiringFields);
    const typesMatter = everyHash || site.format > target.format || infos.some(({ modules }) => modules?.length);
    const weighed = target.keepers.some(({ info }) => info!.maxmemory) ? await this.weigh(entries) : entries;
    const types = typesMatter ? await Promise.all(weighed.map((entry) => this.clientFor(entry).type(entry.key))) : [];
    const examined: Entry[] = [];
    const samples: Entry[] = [];
    for (const [at, entry] of weighed.entries()) {
      const type = types[at] ?? 'any';
      (!sampledTypes.has(type) || (everyHash && type === 'hash') ? samples : examined).push(entry);
      sampledTypes.add(type);
    }
    yield examined;
    yield* this.read(samples);
  }

  async *read(entries: Entry[]): AsyncGenerator<WholeEntry[]> {
    const most = Math.ceil(this.reading.rate / GROUPS_A_SECOND);
    for (let at = 0; at < entries.length; at += most) {
      const weighed = await this.weigh(entries.slice(at, at + most));
      let group: Entry[] = [];
      let bytes = 0;
      for (const entry of weighed) {
        group.push(entry);
        if ((bytes += entry.weight ?? UNKNOWN_WEIGHT) < BATCH_BYTES && entry !== weighed.at(-1)) continue;
        yield await this.dump(group);
        [group, bytes] = [[], 0];
      }
    }
  }

  private clientFor({ database, key }: Entry): KeyClient {
    return this.site.clientFor(database, key);
  }

  private async weigh(entries: Entry[]): Promise<Entry[]> {
    if (!this.mayWeigh) return entries;
    const weights = await Promise.all(entries.map((entry) => this.clientFor(entry).memoryUsage(entry.key))).catch(
      unlessDenied,
    );
    this.mayWeigh = weights !== undefined;
    return weights ? entries.map((entry, at) => ({ ...entry, weight: Number(weights[at]) })) : entries;
  }

  /** Each group is paced by itself, so that a stall earns no burst afterwards. */
  private async dump(entries: Entry[]): Promise<WholeEntry[]> {
    const { rate, signal } = this.reading;
    await pause(this.due - performance.now(), signal);
    this.due = performance.now() + (1000 * entries.length) / rate;
    const dumped = entries.map(async (entry): Promise<WholeEntry[]> => {
      const { key } = entry;
      // In one transaction, or a value could get the expiry of the one that replaced it.
      const reading = this.clientFor(entry).multi().dump(key).pexpiretime(key).exec();
      const [payload, time] = await reading.catch((cause: Error) => {
        const message = `The source did not give the key ${describeKey(entry)}: ${cause.message}`;
        throw new AdminError('NOT_READY', message, { cause });
      });
      return payload ? [{ ...entry, value: fromPayload(payload), expiresAt: time < 0n ? undefined : time }] : [];
    });
    return (await Promise.all(dumped)).flat();
  }
}
