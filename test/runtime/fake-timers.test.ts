import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startServer, type ServerDeployment } from 'slotwise/testing';
import { failureOf, open, PATIENT, shared } from '../support/faults.js';

let server: ServerDeployment;
shared(startServer, (started) => (server = started));

it.each([
  ['sinon', 'before'],
  ['sinon', 'after'],
  ['node:test', 'before'],
  ['node:test', 'after'],
])('answers, times out and reconnects under the fakes of %s, installed %s the import', async (faker, when) => {
  const program = fileURLToPath(new URL('fake-timers.js', import.meta.url));
  const args = [program, faker, when, `redis://${server.node.address}`];
  const { stdout } = await promisify(execFile)(process.execPath, args, { timeout: 50_000 });
  const expected = ['OK', null, 'TIMEOUT', 1, 'PONG'];
  expect(JSON.parse(stdout)).toEqual([expected, expected]);
});

it("does the same under Vitest's, which it leaves no timer with", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const redis = await open(server.options, PATIENT);
  expect(await Promise.all([redis.blpop('none', 0.01), redis.ping()])).toEqual([null, 'PONG']);
  const late = await failureOf(redis.withOptions({ timeout: 30, readFrom: 'replica' }).get('none'));
  expect([late.code, vi.getTimerCount()]).toEqual(['TIMEOUT', 0]);
});
