// Upgrades each kind of deployment with `slotwise roll`, under writes. By default from Redis 7.0 to 8.0.
// Usage: npm run test:upgrade -- [OLD_SERVER NEW_SERVER]
import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packagedServer } from './servers.js';

const given = process.argv.slice(2).map((path) => resolve(path));
if (given.length !== 0 && given.length !== 2) {
  console.error('Give the paths of the old and the new server, or neither.');
  process.exit(2);
}
const [
  from = packagedServer('redis-7.0', { flavor: 'redis', suite: 'bookworm' }),
  to = packagedServer('redis-8.0', { flavor: 'redis', suite: 'trixie' }),
] = given;
const { status } = spawnSync('npx', ['vitest', 'run', '--config', 'test/admin/upkeep/vitest.config.ts'], {
  cwd: fileURLToPath(new URL('..', import.meta.url)),
  env: { ...process.env, UPGRADE_FROM: from, UPGRADE_TO: to },
  stdio: 'inherit',
});
process.exitCode = status ?? 1;
