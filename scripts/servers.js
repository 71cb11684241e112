// Finds or fetches the servers that the tests, the examples and the benchmarks run against.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { unpack, unpackServer } from './servers-apt.js';

const INSTALL_ADVICE =
  'Install Redis or Valkey (Debian, Ubuntu: apt-get install redis-server; macOS: brew install redis; ' +
  'Fedora: dnf install valkey; Windows: use WSL), or set SLOTWISE_SERVER to its path.';
const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'slotwise');

/** The cache's folder of that name. `fill` makes it on first use; it appears whole or not at all. */
export function cached(name, description, fill) {
  const folder = join(cache, name);
  if (existsSync(folder)) return folder;
  console.error(`Fetching ${description} into ${folder}`);
  mkdirSync(cache, { recursive: true });
  const draft = mkdtempSync(`${folder}.partial-`);
  try {
    fill(draft);
    renameSync(draft, folder);
  } catch (error) {
    // Another run may have finished first.
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

/** The path of a server from this machine's distribution, or from the Debian release named by `suite`. */
export function packagedServer(name, { flavor, suite }) {
  const description = `the ${suite ?? "distribution's"} ${flavor} packages`;
  const folder = cached(name, description, (draft) => unpackServer(draft, { flavor, suite }));
  return join(folder, 'bin', `${flavor}-server`);
}

const pathFolders = () => (process.env.PATH ?? '').split(delimiter).filter(Boolean);

function onPath(name) {
  return pathFolders()
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

/** The twemproxy program and the environment to run it in: the one on PATH, or the distribution's. */
export function nutcracker() {
  if (onPath('nutcracker')) return { path: onPath('nutcracker'), env: process.env };
  const root = join(
    cached('nutcracker', 'the nutcracker package', (draft) => unpack(draft, ['nutcracker'])),
    'root/usr',
  );
  const libraries = existsSync(join(root, 'lib'))
    ? readdirSync(join(root, 'lib')).map((name) => join(root, 'lib', name))
    : [];
  return { path: join(root, 'sbin/nutcracker'), env: { ...process.env, LD_LIBRARY_PATH: libraries.join(delimiter) } };
}

/** Puts a folder first on this process's PATH. */
export function prependToPath(folder) {
  process.env.PATH = [folder, ...pathFolders()].join(delimiter);
}

/** Makes sure that there is a server, and that it and the tools beside it are on this process's PATH. */
export function provideServer() {
  const chosen = process.env.SLOTWISE_SERVER;
  if (chosen) {
    const path = chosen.includes('/') ? resolve(chosen) : onPath(chosen);
    if (!path || !existsSync(path)) throw new Error(`SLOTWISE_SERVER names ${chosen}, which does not exist.`);
    // Tests start programs in other folders, where a relative path would be lost.
    process.env.SLOTWISE_SERVER = path;
    if (onPath('redis-cli') !== join(dirname(path), 'redis-cli')) prependToPath(dirname(path));
  } else if (!process.env.SLOTWISE_SERVER_IMAGE && !onPath('redis-server') && !onPath('valkey-server')) {
    try {
      prependToPath(dirname(packagedServer('system', { flavor: 'redis' })));
    } catch (cause) {
      throw new Error(`${cause.message}\n${INSTALL_ADVICE}`, { cause });
    }
  }
}
