import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { type ServerDeployment, startServer } from 'slotwise/testing';
import { hintFor } from '../../src/cli/shell/hints.js';
import { clientFor } from '../admin/support.js';
import { begin, scratchFolder, slotwise } from './support.js';

let server: ServerDeployment;
let at: string[];
beforeAll(async () => {
  server = await startServer({ password: 'hunter2' });
  at = ['-h', server.node.host, '-p', String(server.node.port)];
});
beforeEach(() => server.node.call('FLUSHALL'));
afterAll(() => server?.stop());

const login = ['-a', 'hunter2', '--no-auth-warning'];
const words = (line: string) => [...at, ...login, ...line.split(' ')];

it.each([
  ['exec -r 3 -i 0.001 INCR n'],
  ['-r 2 INCR n'],
  ['exec -r 0 INCR n'],
  ['exec -e -r 2 LPUSH n x'],
  ['exec -2 --no-raw ZRANGE z 0 -1 WITHSCORES'],
  ['exec -3 --no-raw ZRANGE z 0 -1 WITHSCORES'],
  ['--eval SCRIPT a b , c ,'],
  ['exec -r 2 --eval SCRIPT'],
  ['--scan --pattern z* -i 0.001'],
  ['exec --askpass', 'hunter2\nINCR n\n'],
  ['--pipe', '*2\r\n$4\r\nINCR\r\n$1\r\nn\r\nINCR z\r\nINCR n'],
])('answers %s as redis-cli does', async (line, input = '') => {
  const script = join(scratchFolder(), 'script.lua');
  writeFileSync(script, "return {#KEYS, table.concat(KEYS, ' '), table.concat(ARGV, ' ')}");
  const all = words(line.replace('SCRIPT', script));
  await server.node.call('ZADD', 'z', 1.5, 'a');
  await server.node.call('SET', 'n', 0);
  const theirs = spawnSync(
    'redis-cli',
    all.filter((word) => word !== 'exec'),
    { input, encoding: 'utf8' },
  );
  const state = await server.node.call('SET', 'n', 0, 'GET');
  const { code, out } = await slotwise(all, { input });
  expect([code, out]).toEqual([theirs.status, theirs.stdout.replace(/^(All data|Last reply).*\n/gm, '')]);
  expect(await server.node.call('GET', 'n')).toBe(state);
});

it('takes a legacy code page in a script or a plain line only when told to', async () => {
  const input = Buffer.from("return 'é'", 'latin1');
  for (const line of ['--eval -', '--pipe'])
    expect((await slotwise(words(line), { input })).err).toContain('not UTF-8');
  expect((await slotwise(words('--binary --eval -'), { input })).bytes.toString('latin1')).toBe('é\n');
});

it('repeats past errors unless told not to, and for ever until Ctrl-C', async () => {
  expect((await slotwise(words('-r 3 NOSUCH'))).err.match(/unknown command/g)).toHaveLength(3);
  expect((await slotwise(words('-e -r 3 NOSUCH'))).err.match(/unknown command/g)).toHaveLength(1);
  const running = begin(words('-r -1 -i 1ms INCR n'));
  await expect.poll(running.out).toContain('1\n2\n3\n');
  running.terminal.interrupt();
  expect(await running.exit).toBe(0);
});

it('leads --bigkeys and --stat to our commands, and shows rates', async () => {
  await server.node.call('SET', 'k', 'v');
  await server.node.call('GET', 'k');
  expect((await slotwise(words('exec --bigkeys -i 0.1'))).out).toContain('Largest by memory');
  const [first, second] = (await slotwise(words('--stat -i 0.001 --count 2 --json')))
    .json()
    .map(({ nodes }) => nodes[0].value);
  expect(first).not.toHaveProperty('rates');
  expect([second.hits > 0, second.rates.hits, second.rates.commands > 0]).toEqual([true, 0, true]);
  const running = begin(words('--stat'));
  await expect.poll(running.out).toContain('EVICT/S');
  running.terminal.interrupt();
  expect(await running.exit).toBe(0);
});

it('asks for the password without showing it', async () => {
  const running = begin(['exec', ...at, '--askpass', '-a', 'wrong', 'PING'], { tty: true });
  await expect.poll(running.err).toBe('Password: ');
  running.stdin.write('hunter3\x7f2\r');
  expect([await running.exit, running.out(), running.err()]).toEqual([0, 'PONG\n', 'Password: \n']);
});

it('takes AUTH where it was given no password, at the prompt or first in a load', async () => {
  const history = join(scratchFolder(), 'history');
  const session = begin(['exec', ...at], { tty: true, env: { SLOTWISE_HISTORY: history } });
  session.stdin.write('INCR n\rAUTH wrong\rAUTH hunter2\rINCR n\r');
  await expect.poll(session.out).toMatch(/NOAUTH.*WRONGPASS.*OK.*\(integer\) 1/s);
  session.stdin.write('get ');
  await expect.poll(session.out).toContain('\x1b[2mkey');
  session.stdin.write('\x15\x04');
  expect([await session.exit, readFileSync(history, 'utf8')]).toEqual([0, 'INCR n\nINCR n\n']);

  expect((await slotwise(['exec', ...at], { input: 'AUTH hunter2\nINCR n' })).out).toBe('OK\n2\n');
  const refused = await slotwise(['exec', ...at], { input: 'INCR n\nAUTH hunter2\nINCR n' });
  expect(refused).toMatchObject({ code: 1, out: '', err: expect.stringContaining('requires a password') });
});

it('hints at the arguments that may follow', async () => {
  const manual = await (await clientFor(server.options)).commandDocs();
  const hints = {
    getrange: 'key start end',
    'GETRANGE k 0': 'end',
    'get k': '',
    'getex k px': 'milliseconds',
    'zadd k nx 1': 'member [score member ...]',
    'zrangebyscore k 0 1 limit 0': 'count [WITHSCORES]',
    'blpop a b': '[key ...] timeout',
    'config set a': 'value [parameter value ...]',
    'constructor a': '',
  };
  for (const [line, hint] of Object.entries(hints)) expect(hintFor(manual, line.split(' ')), line).toBe(hint);
});

it('runs a line with more arguments than the stack holds, also in a transaction', async () => {
  const line = `RPUSH k${' x'.repeat(150_000)}`;
  const { out } = await slotwise(words('exec'), { input: `${line}\nMULTI\n${line}\nEXEC` });
  expect(out).toBe('150000\nOK\nQUEUED\n300000\n');
});

it('asks for few large replies while nobody reads them, even after many small ones', async () => {
  await server.node.call('SETRANGE', 'large', 99_999, 'x');
  await server.node.call('CONFIG', 'RESETSTAT');
  const running = begin(words('exec'));
  running.stdout.pause();
  running.stdin.end('HGET none field\n'.repeat(200) + 'GET large\n'.repeat(1000));
  await expect.poll(() => running.stdout.writableNeedDrain).toBe(true);
  const [, asked] = /calls=(\d+)/.exec((await server.node.info('commandstats')).cmdstat_get);
  expect(Number(asked)).toBeLessThanOrEqual(32);
  running.terminal.interrupt();
  expect(await running.exit).toBe(130);
});
