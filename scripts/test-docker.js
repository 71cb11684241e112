// Tests the Docker back end of slotwise/testing on the engine that DOCKER_HOST names, or else the usual one.
// Usage: npm run test:docker -- [IMAGE]
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const image = process.argv[2] || process.env.SLOTWISE_SERVER_IMAGE || 'redis:8';
const file = fileURLToPath(new URL('../test/package/consumers/docker.mjs', import.meta.url));
const env = { ...process.env, SLOTWISE_SERVER_IMAGE: image };
process.exitCode = spawnSync(process.execPath, ['--test', file], { env, stdio: 'inherit' }).status ?? 1;
