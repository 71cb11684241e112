import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { decodeUnicode, readSmallFile } from '../config/files.js';
import { ConfigError } from '../errors.js';
import { createBudget, describeFile, type Property, type Source } from './property.js';

export function isDirectory(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** The names in a directory, sorted, without the `..data` and the like that Kubernetes keeps beside its links. */
export function namesIn(directory: string): string[] {
  try {
    return readdirSync(directory)
      .filter((name) => !name.startsWith('..'))
      .toSorted();
  } catch (cause) {
    throw new ConfigError(`Cannot list the directory ${describeFile(directory)}. Check its permissions.`, { cause });
  }
}

// Secrets of other programs share the directory, so a bad file counts only if its key is used.
async function readValue(key: string, file: string): Promise<Property> {
  try {
    // Reading a pipe would wait for ever.
    const text = statSync(file).isFile() ? decodeUnicode(await readSmallFile(file, 'file')) : undefined;
    if (text !== undefined) return { key, value: text.replace(/^([^\r\n]*)\r?\n$/, '$1'), file, literal: true };
  } catch {
    // Reported below.
  }
  return { key, value: '', file, flaw: `${describeFile(file)} must be a readable file of UTF-8 text, 1 MiB at most.` };
}

/** Reads a directory in which each file's path is a key, and its content the value. */
export async function readConfigTree(root: string): Promise<Source> {
  const source: Property[] = [];
  const spend = createBudget(describeFile(root));
  const walk = async (directory: string, prefix: string, above: readonly string[]): Promise<void> => {
    const real = realpathSync(directory);
    if (above.includes(real)) return;
    for (const name of namesIn(directory)) {
      spend(above.length);
      const path = join(directory, name);
      if (isDirectory(path)) await walk(path, `${prefix}${name}.`, [...above, real]);
      else source.push(await readValue(prefix + name, path));
    }
  };
  await walk(root, '', []);
  return source;
}
