// Runs the smoke test on another runtime, against servers that Node starts.
// Usage: node scripts/smoke.js PROGRAM [ARGUMENT...]
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startCluster, startServer } from 'slotwise/testing';

function certificates() {
  const cwd = mkdtempSync(join(tmpdir(), 'slotwise-smoke-'));
  const request = (words) =>
    execFileSync('openssl', `req -x509 -newkey rsa:2048 -nodes -days 1 ${words}`.split(' '), { cwd, stdio: 'pipe' });
  try {
    request('-subj /CN=authority -keyout ca-key -out ca');
    request(
      '-subj /CN=server -keyout key -out cert -CA ca -CAkey ca-key ' +
        '-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE',
    );
    return Object.fromEntries(['ca', 'cert', 'key'].map((name) => [name, readFileSync(join(cwd, name), 'utf8')]));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

const [program, ...flags] = process.argv.slice(2);
const file = fileURLToPath(new URL('../test/package/consumers/smoke.mjs', import.meta.url));
const [cluster, secure] = await Promise.all([startCluster(), startServer({ tls: certificates() })]);
try {
  const args = [...flags, file, `redis://${cluster.nodes[0].address}`, JSON.stringify(secure.options)];
  const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
  const output = execFileSync(program, args, { env, encoding: 'utf8', timeout: 60_000 });
  assert.equal(output, 'ok\n');
} finally {
  await Promise.all([cluster.stop(), secure.stop()]);
}
