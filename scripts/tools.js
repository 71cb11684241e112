// Heavy tools that only one check needs. They go into the cache folder, so that `npm ci` stays small.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { cached } from './servers.js';

/** Installs npm packages once, and returns the node_modules folder that holds them. */
export function tools(...packages) {
  const digest = createHash('sha256').update(packages.join()).digest('hex').slice(0, 12);
  const folder = cached(`tools-${digest}`, packages.join(', '), (draft) => {
    const flags = ['--prefix', draft, '--no-save', '--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund'];
    execFileSync('npm', ['install', ...flags, ...packages], { stdio: ['ignore', 2, 2] });
  });
  return join(folder, 'node_modules');
}
