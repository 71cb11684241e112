import { quote } from '../../config/checks.js';
import { configOf } from '../changes/fitness.js';
import type { Patience } from '../waiting.js';
import { Journal, type JournalEntry } from './journal.js';
import type { ExistingKeys, RestoreProgress } from './options.js';
import type { KeyClient, Site } from './site.js';
import type { Entry, Source } from './source.js';

const DEFAULT_BULK_LIMIT = 512 * 1024 * 1024;

/** What the user has decided. */
export interface Terms {
  /** The target's database for each of the source's that is taken. */
  readonly databases: ReadonlyMap<number, number>;
  readonly existing: ExistingKeys;
  readonly functions: boolean;
  readonly allowEviction: boolean;
  readonly allowMissing: boolean;
  readonly dropFieldExpiry: boolean;
}

export interface Watch extends Patience {
  report(progress: RestoreProgress): void;
}

export function describeKey({ key, database }: Entry): string {
  return quote(key.toString()) + (database === 0 ? '' : ` of database ${database}`);
}

/** A source and a target, both open, for planning or for applying a plan. */
export class Job {
  private constructor(
    readonly source: Source,
    readonly target: Site,
    readonly terms: Terms,
    readonly watch: Watch,
    readonly journal: Journal,
    /** What an unfinished run of the same command has left. */
    readonly earlier: JournalEntry | undefined,
    /** The most bytes that the target takes in one argument. */
    readonly bulkLimit: number,
  ) {}

  static async start(source: Source, target: Site, terms: Terms, watch: Watch, choice: string): Promise<Job> {
    for (const database of terms.databases.values()) await target.select(database);
    const journal = new Journal(target, `${source.identity} ${choice}`);
    const earlier = await journal.read();
    const names = ['proto-max-bulk-len', 'client-query-buffer-limit'];
    const configs = await Promise.all(target.keepers.map((keeper) => configOf(keeper, names)));
    const bulkLimit = Math.min(
      ...configs.flatMap((config) => names.map((name) => +(config[name] ?? DEFAULT_BULK_LIMIT))),
    );
    const same = earlier?.existing === terms.existing;
    return new Job(source, target, terms, watch, journal, same ? earlier : undefined, bulkLimit);
  }

  batches(): AsyncIterable<Entry[]> {
    return this.source.batches([...this.terms.databases.keys()]);
  }

  /** The client of the target for an entry's database, and for its key or another. */
  clientFor(entry: Entry, key = entry.key): KeyClient {
    return this.target.clientFor(this.terms.databases.get(entry.database)!, key);
  }

  /** Parts entries into those whose keys the target has, and the others. */
  async sift<T extends Entry>(entries: T[]): Promise<[present: T[], absent: T[]]> {
    const found = await Promise.all(entries.map((entry) => this.clientFor(entry).exists(entry.key)));
    return [entries.filter((_, at) => found[at]), entries.filter((_, at) => !found[at])];
  }
}
