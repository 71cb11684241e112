import { afterAll, beforeAll, expect, it } from 'vitest';
import { doctor } from 'slotwise/admin';
import { type ServerDeployment, startSentinel, startServer } from 'slotwise/testing';
import { exposure } from '../../src/admin/doctor/audit.js';
import { begin, slotwise, urlOf } from '../cli/support.js';
import { startProxy } from '../support/proxy.js';
import { forThisTest, setForThisTest } from './support.js';

let servers: ServerDeployment;
beforeAll(async () => {
  const user = 'app on >secret ~* +@all -@admin';
  servers = await startServer({
    replicas: 1,
    config: { save: '3600 1', maxmemory: '1gb', 'enable-debug-command': 'local', user },
  });
  await servers.nodes[1].restart({ host: '127.0.0.2' });
  await servers.settle();
});
afterAll(() => servers?.stop());

const advised = async (target = servers.options) =>
  (await doctor(target)).advice.map(({ code, nodes }) => [code, ...nodes].join(' '));

it('has no advice for a sound deployment, and says what it may not see', async () => {
  expect(await advised()).toEqual([]);
  const { code, out } = await slotwise(['doctor', '-u', urlOf(servers), '--strict', '--user', 'app', '-a', 'secret']);
  expect([code, out]).toEqual([0, expect.stringContaining('[not-audited]')]);
});

it.each([
  ['no-persistence', 0, 'save', ''],
  ['writable-replica', 1, 'replica-read-only', 'no'],
  ['settings-differ', 1, 'maxmemory-policy', 'allkeys-lru'],
  ['unbounded-buffers', 0, 'client-output-buffer-limit', 'pubsub 0 0 0'],
])('advises of %s, and stays healthy unless it is strict', async (code, index, name, value) => {
  await setForThisTest(servers.nodes[index], name, value);
  expect(await advised()).toEqual([`${code} ${servers.nodes[index].address}`]);
  const lenient = await slotwise(['doctor', '-u', urlOf(servers)]);
  expect(lenient.out).toMatch(/ADVICE[^]*Remedy: [^]*Healthy: no findings/);
  expect([lenient.code, (await slotwise(['doctor', '-u', urlOf(servers), '--strict'])).code]).toEqual([0, 1]);
});

it('advises of a primary that could not follow its successor', async () => {
  await setForThisTest(servers.node, 'requirepass', 'secret');
  await setForThisTest(servers.nodes[1], 'requirepass', 'secret');
  expect(await advised({ ...servers.options, password: 'secret' })).toEqual([
    `no-replication-login ${servers.node.address}`,
  ]);
});

it('advises of unsafe commands, no limit, stalls and fragmentation', async () => {
  const { node, options } = await forThisTest(
    startServer({ config: { save: '3600 1', 'latency-monitor-threshold': 20 } }),
  );
  const codes = async () => (await doctor(options)).advice.map(({ code }) => code);
  expect(await codes()).toEqual(expect.arrayContaining(['unsafe-commands', 'no-memory-limit']));
  expect(await codes()).not.toContain('fragmentation');
  await node.call('DEBUG', 'SLEEP', 0.03);
  // One value in four is left on each page.
  await node.call('DEBUG', 'POPULATE', 120_000, 'key', 1000);
  await node.call('EVAL', "for i = 0, 119999 do if i % 4 > 0 then redis.call('DEL', 'key:' .. i) end end", 0);
  await expect.poll(codes, { interval: 100 }).toEqual(expect.arrayContaining(['fragmentation', 'latency-events']));
});

// Test servers listen on loopback only.
it.each([
  [true, {}],
  [true, { bind: '127.0.0.1 10.0.0.1' }],
  [false, { bind: '127.0.0.1 -::1' }],
  [false, { 'protected-mode': 'yes' }],
  [false, { port: '0', 'tls-auth-clients': 'yes' }],
])('finds access without a password open: %s with %j', (open, settings) => {
  const account = {
    config: { bind: '* -::*', 'protected-mode': 'no', port: '7000', ...settings },
    events: [],
    denied: [],
  };
  expect([...exposure({ ...account, passwordless: true })].map(([code]) => code)).toEqual(open ? ['open-access'] : []);
  expect([...exposure({ ...account, passwordless: false })]).toEqual([]);
});

it('advises of too few sentinels', async () => {
  const { options, sentinels } = await forThisTest(startSentinel({ replicas: 0, sentinels: 1 }));
  expect(await advised(options)).toContain(`few-sentinels ${sentinels[0].address}`);
});

it('watches, and reports changes only', async () => {
  const proxy = await forThisTest(startProxy(servers.nodes[1]));
  const words = [
    'doctor',
    '-u',
    urlOf(servers),
    '--map',
    `${servers.nodes[1].address}=${proxy.address}`,
    '--watch',
    '-i',
    '0.02',
    '--json',
  ];
  expect((await slotwise([...words, '--count', '3'])).json()).toHaveLength(1);
  const running = begin(words);
  const statuses = () => [...running.out().matchAll(/"status":"(\w+)"/g)].map(([, status]) => status);
  await expect.poll(statuses).toEqual(['healthy']);
  proxy.refuse();
  await expect.poll(statuses).toEqual(['healthy', 'warning']);
  running.terminal.interrupt();
  expect(await running.exit).toBe(0);
});
