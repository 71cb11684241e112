// Installs slotwise from tarballs in place of ioredis, as docs/from-ioredis.md tells users to.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { tools } from './tools.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const quietly = { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'], timeout: 600_000 };

export const MANAGERS = ['npm', 'pnpm'];

/** Packs both packages into a folder, and returns the paths of the tarballs. */
export function pack(folder) {
  const flags = ['--ignore-scripts', '--silent', '--pack-destination', folder];
  const [slotwise, standIn] = [root, join(root, 'packages/ioredis')].map((cwd) => {
    const printed = execFileSync('npm', ['pack', ...flags], { ...quietly, cwd });
    return join(folder, printed.trim().split('\n').at(-1));
  });
  return { slotwise, standIn };
}

/** Installs the project whose package.json is in `folder`, and checks that no real ioredis came with it. */
export function installWithOverride(manager, folder, { slotwise, standIn }) {
  const file = join(folder, 'package.json');
  const manifest = JSON.parse(readFileSync(file, 'utf8'));
  Object.assign(manifest.dependencies, { slotwise: `file:${slotwise}`, ioredis: `file:${standIn}` });
  if (manager === 'npm') manifest.overrides = { ...manifest.overrides, ioredis: '$ioredis' };
  else writeFileSync(join(folder, 'pnpm-workspace.yaml'), `overrides:\n  ioredis: file:${standIn}\n`);
  writeFileSync(file, JSON.stringify(manifest));

  const install = ['install', '--ignore-scripts', '--prefer-offline'];
  const [command, ...args] =
    manager === 'npm'
      ? ['npm', ...install, '--no-audit', '--no-fund', '--loglevel=error']
      : [process.execPath, join(tools('pnpm@10'), 'pnpm/bin/pnpm.cjs'), ...install, '--no-frozen-lockfile'];
  execFileSync(command, args, { ...quietly, cwd: folder });

  const copies = readdirSync(join(folder, 'node_modules'), { recursive: true, withFileTypes: true })
    .filter(({ name }) => name === 'ioredis')
    .map((entry) => join(entry.parentPath, entry.name, 'package.json'))
    .filter((path) => existsSync(path));
  const names = copies.map((path) => JSON.parse(readFileSync(path, 'utf8')).name);
  assert.deepEqual([...new Set(names)], ['slotwise-ioredis']);
}
