import { fieldsOf, isExpiringHash, type Value } from './rdb/value.js';
import type { Libraries, Site } from './site.js';

export const BATCH_KEYS = 1000;
export const BATCH_BYTES = 4 * 1024 * 1024;

/** A key of the source, with as much as has been read of it. */
export interface Entry {
  /** In the source. */
  readonly database: number;
  readonly key: Buffer;
  /** About how much memory it takes on a server. */
  readonly weight?: number | undefined;
  readonly expiresAt?: bigint | undefined;
  readonly value?: Value | undefined;
}

export type WholeEntry = Entry & { readonly value: Value };

/** Where keys come from: a backup, or a running deployment. */
export interface Source {
  /** For messages. */
  readonly name: string;
  /** The same in every run of one command. */
  readonly identity: string;
  /** Whether `batches` gives the same keys in the same order each time. */
  readonly isFixed: boolean;
  /** Those that hold keys. */
  readonly databases: readonly number[];
  readonly libraries: Libraries;
  readonly warnings: readonly string[];
  batches(databases: readonly number[]): AsyncIterable<Entry[]>;
  /** Whether it is known to have taken writes since it was opened. */
  hasChanged(): Promise<boolean> | boolean;
  /** Adds the weights and values that a plan for this target has to see. */
  examine(entries: Entry[], target: Site): AsyncIterable<Entry[]> | Iterable<Entry[]>;
  /** Adds every value, in groups that fit in memory. Keys that have gone are left out. */
  read(entries: Entry[]): AsyncIterable<WholeEntry[]> | Iterable<WholeEntry[]>;
}

/** Of shards that disagree on a library, the first is believed. */
export function mergeLibraries(shards: readonly Libraries[], warnings: string[]): Libraries {
  const merged = new Map(shards.toReversed().flatMap((shard) => [...shard]));
  for (const [name, code] of merged) {
    if (shards.every((shard) => shard.get(name)?.equals(code) ?? true)) continue;
    warnings.push(`The shards have different code for the function library ${name}. The first shard's is taken.`);
  }
  return merged;
}

/** A hash is also gone once its last field is. */
export function hasExpired({ expiresAt, value }: Entry, now: number): boolean {
  if (expiresAt !== undefined && expiresAt <= now) return true;
  return value !== undefined && isExpiringHash(value) && fieldsOf(value, now).next().done === true;
}

const SCRATCH_KEY = /^(\{\d+\})?slotwise:loading:[0-9a-f]{32}$/;

/** Whether a key is a journal or a half-built value, left in the source by a restore into it. */
export function isScratch(key: Buffer): boolean {
  return key.length >= 49 && key.length <= 57 && SCRATCH_KEY.test(key.toString('latin1'));
}
