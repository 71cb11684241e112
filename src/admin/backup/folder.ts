import { mkdir, mkdtemp, open, readdir, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { invalid } from '../errors.js';

/** What a killed backup leaves in a folder, and what a new file system starts with. */
const NO_CONTENT = /^(\.partial-\w{6}|lost\+found)$/;

async function syncFolder(path: string): Promise<void> {
  // Windows cannot sync a folder.
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}

/**
 * Files on their way into a folder. A new folder is made aside and renamed. One that exists is filled from within,
 * since it may be a mount point or the only place that the user can write.
 */
export class Draft {
  private readonly files = new Set<string>();
  /** What to delete unless all goes well. */
  private readonly litter: string[];

  private constructor(
    private readonly destination: string,
    private readonly staging: string,
  ) {
    this.litter = [staging];
  }

  static async for(destination: string): Promise<Draft> {
    const entries = await readdir(destination).catch((error: NodeJS.ErrnoException) =>
      error.code === 'ENOENT' ? undefined : Promise.reject(error),
    );
    if (entries?.some((name) => !NO_CONTENT.test(name))) {
      invalid(`${destination} is not empty, and a backup never overwrites. Name a new folder.`);
    }
    if (entries) return new Draft(destination, await mkdtemp(join(destination, '.partial-')));
    await mkdir(dirname(destination), { recursive: true });
    return new Draft(destination, await mkdtemp(join(dirname(destination), `.${basename(destination)}.partial-`)));
  }

  async write(name: string, chunks: AsyncIterable<Buffer> | Buffer[]): Promise<void> {
    this.files.add(name);
    const file = await open(join(this.staging, name), 'w', 0o600);
    try {
      for await (const chunk of chunks) await file.writeFile(chunk);
      await file.sync();
    } finally {
      await file.close();
    }
  }

  /** The file that was written last is never there without the others. */
  async publish(): Promise<void> {
    const { destination, staging, litter } = this;
    if (dirname(staging) === destination) {
      for (const [at, name] of [...this.files].entries()) {
        const path = join(destination, name);
        // Of two backups into one folder, only one can claim the first name.
        if (at === 0) await (await open(path, 'wx', 0o600)).close();
        litter.push(path);
        await rename(join(staging, name), path);
        await syncFolder(destination);
      }
    } else {
      await syncFolder(staging);
      await rename(staging, destination);
      litter.push(destination);
      await syncFolder(dirname(destination));
    }
    litter.length = 1;
  }

  async clearAway(): Promise<void> {
    for (const path of this.litter.toReversed()) await rm(path, { recursive: true, force: true });
  }
}
