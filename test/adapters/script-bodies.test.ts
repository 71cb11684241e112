import { beforeEach, expect, it } from 'vitest';
import { type BatchError, type Client, defineScript } from 'slotwise';
import { type ServerDeployment, startServer } from 'slotwise/testing';
import { callsOf, failureOf, open, PATIENT, range, shared } from '../support/faults.js';

const long = (source: string) => defineScript(`${source} --${'.'.repeat(10_000)}`);
const count = long('return redis.call("INCR", KEYS[1])');
let server: ServerDeployment;
let redis: Client;
shared(startServer, (started) => (server = started));
beforeEach(async () => {
  redis = await open(server.options, PATIENT, { queue: { maxBytes: 50_000 } });
  await redis.pipeline().flushall().scriptFlush().call('CONFIG', 'RESETSTAT').exec();
});

it.each(['pipeline', 'multi'] as const)('a first %s neither sends nor charges a body for each call', async (kind) => {
  const batch = redis[kind]();
  const before = redis.incr('n');
  for (const _ of range(200)) batch.run(count, ['n']).incr('n');
  expect([await before, ...(await batch.exec())]).toEqual(range(401).map((n) => n + 1));
  expect(await callsOf(server.node, 'eval')).toBeLessThanOrEqual(kind === 'multi' ? 1 : 10);
});

it('a transaction sends the body again after a flush in it, or after enough others to evict it', async () => {
  const batch = redis.multi();
  batch.run(count, ['n']).scriptFlush().run(count, ['n']).run(count, ['n']);
  for (const n of range(600)) batch.eval(`return ${n}`, [], []);
  batch.run(count, ['n']);
  expect(await batch.exec()).toEqual([1, 'OK', 2, 3, ...range(600), 4]);
  expect(await callsOf(server.node, 'evalsha')).toBe(1);
});

it.each(['pipeline', 'multi'] as const)('each call in a %s is told that its script does not compile', async (kind) => {
  const broken = long('return (');
  const error = (await failureOf(redis[kind]().run(broken).run(broken).run(broken).exec())) as BatchError;
  const rejected = { reason: { message: expect.stringContaining('Error compiling script') } };
  expect(error.results).toMatchObject([rejected, rejected, rejected]);
});
