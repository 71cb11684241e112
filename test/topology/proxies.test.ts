import { spawn } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createClient, defineScript } from 'slotwise';
import { startServer, type ServerDeployment } from 'slotwise/testing';
import { nutcracker } from '../../scripts/servers.js';
import { reservePort } from '../../src/testing/ports.js';
import { commandsIn } from '../connection/support.js';
import { failureOf, open, PATIENT, shared, temporary } from '../support/faults.js';
import { startProxy } from '../support/proxy.js';

const password = 'secret';
let server: ServerDeployment;
let path: string;
let stop: () => unknown;
shared(
  () => startServer({ password }),
  (started) => (server = started),
);

beforeAll(async () => {
  const { dir, address } = server.node;
  path = join(dir, 'twemproxy.sock');
  const pool = { listen: path, redis: true, redis_auth: password, servers: `\n   - ${address}:1` };
  const config = join(dir, 'twemproxy.yml');
  writeFileSync(
    config,
    `pool:\n${Object.entries(pool)
      .map(([name, value]) => `  ${name}: ${value}\n`)
      .join('')}`,
  );
  const program = nutcracker();
  const statistics = await reservePort('127.0.0.1');
  const args = [
    '-c',
    config,
    '-o',
    join(dir, 'twemproxy.log'),
    '--stats-addr',
    '127.0.0.1',
    '--stats-port',
    String(statistics.port),
  ];
  const child = spawn(program.path, args, { env: program.env, stdio: 'ignore' });
  stop = () => [child.kill('SIGKILL'), statistics.release()];
  while (!existsSync(path) && child.exitCode === null) await new Promise((resolve) => setTimeout(resolve, 10));
});
afterAll(() => stop?.());

it.each([{}, { protocol: 2 }, { handshake: 'minimal' }] as const)(
  'works through twemproxy with %j',
  async (options) => {
    const redis = await open({ path, password, ...PATIENT, ...options });
    const echo = defineScript('return ARGV[1]');
    const calls = [redis.set('k', 'v'), redis.mget(['k', 'none']), redis.run(echo, ['k'], ['x'])];
    expect(await Promise.all(calls)).toEqual(['OK', ['v', null], 'x']);
    expect([await redis.run(echo, ['k'], ['y']), (await redis.health({ timeout: '30s' })).ok]).toEqual(['y', true]);
  },
);

it('is found by a lazy client too, which survives what the proxy does not support', async () => {
  await using redis = createClient({ path, password, ...PATIENT });
  expect(await redis.set('k', 'v')).toBe('OK');
  expect(await failureOf(redis.multi().incr('n').exec())).toMatchObject({
    outcome: 'not-run',
    message: expect.stringContaining('MULTI'),
  });
  expect((await failureOf(redis.keys('*'))).code).toBe('CONNECTION_LOST');
  expect(await redis.get('k')).toBe('v');
});

it('names a wrong password, and an option that the minimal handshake cannot honour', async () => {
  expect((await failureOf(open({ path, password: 'wrong' }))).code).toBe('AUTH_FAILED');
  expect((await failureOf(open({ path, password, cache: true }))).message).toContain('cache needs RESP3');
  expect((await failureOf(open({ path, handshake: 'minimal', clientName: 'app' }))).message).toContain('clientName');
});

it('sends nothing but AUTH and SELECT', async () => {
  const tap = await temporary(startProxy(server.node));
  await (await open({ url: `redis://${tap.address}/2`, password, handshake: 'minimal' })).get('k');
  expect(commandsIn(tap.links[0]!.sent).filter((command) => command !== 'PING')).toEqual([
    'AUTH secret',
    'SELECT 2',
    'GET k',
  ]);
});
