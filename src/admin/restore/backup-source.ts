import { createHash } from 'node:crypto';
import { constants, type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate as breathe } from 'node:timers/promises';
import { SlotwiseError, toError } from '../../errors.js';
import { keySlot } from '../../index.js';
import { type BackupShard, MANIFEST, readManifest } from '../backup/manifest.js';
import { AUX, DATABASE, END, EXPIRY, FIRST_NON_KEY, LAYOUTS } from '../backup/rdb.js';
import { AdminError, invalid } from '../errors.js';
import { expand, plural } from '../survey/slots.js';
import { stopIfAborted } from '../waiting.js';
import type { Watch } from './job.js';
import { Cursor } from './rdb/cursor.js';
import { Type } from './rdb/value.js';
import { BATCH_BYTES, BATCH_KEYS, isScratch, mergeLibraries, type Source, type WholeEntry } from './source.js';

const [FUNCTION, MODULE_DATA] = [245, 247];
/** Roughly what a server spends on a key, on each string in a value, and on each member of a large sorted set. */
const [KEY_OVERHEAD, STRING_OVERHEAD, MEMBER_OVERHEAD] = [40, 24, 80];

function damaged(path: string, fault: string, cause?: unknown): never {
  const message = `Nothing was changed: ${path} ${fault}. Copy the backup again, or use another.`;
  throw new AdminError('BACKUP_DAMAGED', message, { cause });
}

/** One shard's RDB, open for reading. */
class ShardFile {
  readonly libraries = new Map<string, Buffer>();
  hasModuleData = false;
  private readonly slots: Set<number>;

  constructor(
    readonly path: string,
    readonly shard: BackupShard,
    readonly handle: FileHandle,
  ) {
    this.slots = new Set(expand(shard.slots));
  }

  /** Whether the key was in a slot of another shard, where no client saw it. */
  isStray(key: Buffer): boolean {
    return this.slots.size > 0 && !this.slots.has(keySlot(key));
  }

  /** Differs once the file has been written to or replaced. */
  async stamp(): Promise<string> {
    const { ino, size, mtimeMs } = await this.handle.stat();
    return `${ino} ${size} ${mtimeMs}`;
  }

  async checkSum(signal: AbortSignal | undefined, advance: (bytes: number) => void): Promise<void> {
    const { path, shard, handle } = this;
    const stats = await handle.stat();
    if (!stats.isFile()) damaged(path, 'is not a file');
    if (stats.size !== shard.bytes) damaged(path, `has ${stats.size} bytes, and the manifest says ${shard.bytes}`);
    const hash = createHash('sha256');
    const chunk = Buffer.allocUnsafe(1024 * 1024);
    for (let read; (read = (await handle.read(chunk)).bytesRead) > 0; advance(read)) {
      stopIfAborted(signal);
      hash.update(chunk.subarray(0, read));
    }
    if (hash.digest('hex') !== shard.sha256) damaged(path, 'does not have the checksum that is in the manifest');
  }

  /** Notes the records that are no keys as it passes them. */
  private *entries(): Generator<WholeEntry> {
    const cursor = new Cursor(Buffer.alloc(0), 0, this.handle.fd);
    const [, vendor, version] = /^(REDIS|VALKEY)(\d+)$/.exec(cursor.take(9).toString('latin1')) ?? [];
    const layouts = LAYOUTS[vendor ?? ''] ?? damaged(this.path, 'is no RDB file');
    const format = Number(version);
    let database = 0;
    let expiresAt: bigint | undefined;
    for (let type = cursor.byte(); type !== END; type = cursor.byte()) {
      const layout = layouts[type];
      if (type === DATABASE) database = cursor.length();
      else if (type === EXPIRY) expiresAt = cursor.take(8).readBigInt64LE();
      else if (type === AUX) cursor.skip(['string', 'string']);
      else if (type === FUNCTION) this.noteLibrary(Buffer.from(cursor.string()));
      else if (layout === undefined) {
        const fact = `${this.path} has a kind of record (${type}) that this version of slotwise cannot read`;
        invalid(`${fact}. Upgrade slotwise, or start a server from the file and use slotwise copy.`);
      } else if (type >= FIRST_NON_KEY) {
        this.hasModuleData ||= type === MODULE_DATA;
        cursor.skip(layout);
      } else {
        const key = cursor.string();
        const start = cursor.fork();
        const { strings, bytes } = cursor.skipped;
        cursor.skip(layout);
        const size = cursor.at - start.at;
        const overhead =
          (cursor.skipped.strings - strings) * (type === Type.sortedSet ? MEMBER_OVERHEAD : STRING_OVERHEAD);
        const weight = KEY_OVERHEAD + key.length + overhead + Math.max(size, cursor.skipped.bytes - bytes);
        yield { database, key, expiresAt, weight, value: { type, format, layout, start, size } };
        expiresAt = undefined;
      }
    }
  }

  private noteLibrary(code: Buffer): void {
    const name = /^#!.*\sname=["']?(\w+)/i.exec(code.toString())?.[1];
    this.libraries.set(name ?? damaged(this.path, 'has a function library without a name'), code);
  }

  async *batches(signal: AbortSignal | undefined): AsyncGenerator<WholeEntry[]> {
    let batch: WholeEntry[] = [];
    let bytes = 0;
    try {
      for (const entry of this.entries()) {
        bytes += entry.weight!;
        if (batch.push(entry) < BATCH_KEYS && bytes < BATCH_BYTES) continue;
        yield batch;
        [batch, bytes] = [[], 0];
        // The file is read synchronously, so the rest of the process gets its turn here.
        await breathe();
        stopIfAborted(signal);
      }
    } catch (cause) {
      if (cause instanceof SlotwiseError) throw cause;
      throw new AdminError('BACKUP_DAMAGED', `${this.path} cannot be read: ${toError(cause).message}.`, { cause });
    }
    yield batch;
  }
}

function nameOf({ database, key }: WholeEntry): string {
  return `${database} ${key.toString('latin1')}`;
}

/** A backup whose files have been checked. It holds none of them open. */
export class CheckedBackup {
  private readonly stamps: string[] = [];
  /** For each key that is only in files of shards that did not own it, the first of those. */
  private readonly stranded = new Map<string, BackupShard>();
  private facts!: Pick<Source, 'databases' | 'libraries' | 'warnings'>;

  private constructor(
    private readonly folder: string,
    private readonly shards: readonly BackupShard[],
    private readonly createdAt: string,
  ) {}

  /** Compares each file with the manifest: its size, its checksum and its counts of keys. */
  static async check(folder: string, watch: Watch): Promise<CheckedBackup> {
    const { shards, createdAt } = await readManifest(join(folder, MANIFEST));
    const backup = new CheckedBackup(folder, shards, createdAt);
    const total = shards.reduce((sum, { bytes }) => sum + bytes, 0);
    let done = 0;
    await backup.withFiles(async (files) => {
      for (const file of files) {
        backup.stamps.push(await file.stamp());
        await file.checkSum(watch.signal, (bytes) =>
          watch.report({ stage: 'checksums', done: (done += bytes), total }),
        );
      }
      await backup.takeStock(files, watch);
    });
    return backup;
  }

  private async withFiles<T>(work: (files: ShardFile[]) => Promise<T>): Promise<T> {
    const files: ShardFile[] = [];
    try {
      for (const shard of this.shards) {
        const path = join(this.folder, shard.file);
        // Without the flag, a named pipe would wait for a writer.
        const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK).catch(
          (cause: NodeJS.ErrnoException) =>
            damaged(path, cause.code === 'ENOENT' ? 'is missing' : `cannot be opened (${cause.code})`, cause),
        );
        files.push(new ShardFile(path, shard, handle));
      }
      return await work(files);
    } finally {
      await Promise.all(files.map(({ handle }) => handle.close()));
    }
  }

  private async takeStock(files: ShardFile[], { signal, report }: Watch): Promise<void> {
    const { stranded } = this;
    const databases = new Set<number>();
    let [done, strays] = [0, 0];
    for (const file of files) {
      const counts = new Map<number, number>();
      for await (const batch of file.batches(signal)) {
        report({ stage: 'reading', done: (done += batch.length), total: undefined });
        for (const entry of batch) {
          counts.set(entry.database, (counts.get(entry.database) ?? 0) + 1);
          if (isScratch(entry.key)) continue;
          databases.add(entry.database);
          if (!file.isStray(entry.key)) continue;
          strays++;
          if (!stranded.has(nameOf(entry))) stranded.set(nameOf(entry), file.shard);
        }
      }
      const { keys: listed } = file.shard;
      for (const database of listed ? [...counts.keys(), ...Object.keys(listed).map(Number)] : []) {
        const [found, wanted] = [counts.get(database) ?? 0, listed![database]?.keys ?? 0];
        const fault = `has ${plural(found, 'key')} in database ${database}, and the manifest says ${wanted}`;
        if (found !== wanted) damaged(file.path, fault);
      }
    }
    for (const file of strays > 0 ? files : []) {
      for await (const batch of file.batches(signal)) {
        for (const entry of batch) if (!file.isStray(entry.key)) stranded.delete(nameOf(entry));
      }
    }

    const warnings: string[] = [];
    if (stranded.size > 0) {
      const fact = `The backup has ${plural(stranded.size, 'key')} on a shard that did not own the slot`;
      warnings.push(`${fact}. Clients did not see such keys, and they are restored.`);
    }
    if (strays > stranded.size) {
      warnings.push(`The backup has ${plural(strays - stranded.size, 'key')} twice. The slot owner's copy is taken.`);
    }
    if (files.some(({ hasModuleData }) => hasModuleData)) {
      warnings.push('What modules keep outside of keys, such as the definitions of search indexes, is not restored.');
    }
    const libraries = mergeLibraries(
      files.map((file) => file.libraries),
      warnings,
    );
    this.facts = { databases: [...databases].sort((a, b) => a - b), libraries, warnings };
  }

  /** Opens the files again, and refuses any that is no longer the one that was checked. */
  use<T>(signal: AbortSignal | undefined, work: (source: Source) => Promise<T>): Promise<T> {
    const { stranded } = this;
    return this.withFiles(async (files) => {
      for (const [at, file] of files.entries()) {
        if ((await file.stamp()) !== this.stamps[at]) damaged(file.path, 'has changed since it was checked');
      }
      return work({
        ...this.facts,
        name: `the backup of ${this.createdAt}`,
        identity: this.shards.map(({ sha256 }) => sha256).join(),
        isFixed: true,
        async *batches(databases) {
          for (const file of files) {
            const counts = (entry: WholeEntry): boolean =>
              databases.includes(entry.database) &&
              !isScratch(entry.key) &&
              (!file.isStray(entry.key) || stranded.get(nameOf(entry)) === file.shard);
            for await (const batch of file.batches(signal)) yield batch.filter(counts);
          }
        },
        hasChanged: () => false,
        examine: (entries) => [entries],
        read: (entries) => [entries as WholeEntry[]],
      });
    });
  }
}
