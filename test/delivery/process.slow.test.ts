import { fork } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { ClientOptions } from 'slotwise';
import { startServer } from 'slotwise/testing';
import { onEveryTopology } from '../support/deployments.js';
import { behindProxies, holderOf, patientDetection, temporary } from '../support/faults.js';

interface Run {
  flags?: string[];
  onMessage?(message: unknown): unknown;
}

/** Runs a program to its natural end, and gives the JSON that it printed. */
async function run(program: string, scenario: string, options: ClientOptions, { flags = [], onMessage }: Run = {}) {
  const path = new URL(`programs/${program}.js`, import.meta.url);
  const child = fork(path, [scenario, JSON.stringify(options)], { execArgv: ['--expose-gc', ...flags], silent: true });
  onTestFinished(() => void child.kill('SIGKILL'));
  child.on('message', async (message) => {
    await onMessage?.(message);
    child.send('done', () => {});
  });
  const [output, errors, [status]] = await Promise.all([text(child.stdout!), text(child.stderr!), once(child, 'exit')]);
  expect({ status, errors }).toEqual({ status: 0, errors: '' });
  return JSON.parse(output);
}

describe('overload', { timeout: 120_000 }, () => {
  const unhurried = { timeout: '100s' };

  it('refuses the excess of 1 GB offered during an outage, under a small heap, and recovers', async () => {
    const { all, options } = await behindProxies(await temporary(startServer()), { record: false });
    const [proxy] = all;
    const onMessage = (message: unknown) => (message === 'heal' ? proxy!.heal() : [proxy!.refuse(), proxy!.cut()]);
    const flags = ['--max-old-space-size=96'];
    const { outcomes, stored } = await run('overload', 'outage', { ...options, ...unhurried }, { flags, onMessage });
    expect(stored).toBeGreaterThan(0);
    expect(outcomes).toEqual({ ok: stored, QueueFullError: 10_000 - stored });
  });

  it('answers or clearly refuses each of a million commands issued in one tick', async () => {
    const { options } = await temporary(startServer());
    const { outcomes, stored } = await run('overload', 'burst', { ...options, ...unhurried });
    expect(stored).toBeGreaterThan(100_000);
    expect({ QueueFullError: 0, ...outcomes }).toEqual({ ok: stored, QueueFullError: 1_000_000 - stored });
  });

  it('keeps heap, sockets and timers flat over thousands of reconnects', async () => {
    const { options } = await temporary(startServer());
    const { outcomes, before, after, links } = await run('overload', 'reconnects', { ...options, ...unhurried });
    expect(outcomes).toEqual({ ok: 3000 });
    expect(after.handles).toBeLessThanOrEqual(before.handles + 1);
    expect(Number(links)).toBe(1);
    // A kept connection would cost several kilobytes.
    expect((after.heap - before.heap) / 2000).toBeLessThan(400);
  });
});

onEveryTopology(
  'close() settles everything and lets the process exit',
  (context) => {
    it.each([
      ['connecting', ['TIMEOUT', 'CLOSED']],
      ['backing off', ['TIMEOUT']],
      ['blocked', ['CLOSED']],
      ['subscribed', ['ended']],
      ['frozen', ['TIMEOUT', 'CLOSED']],
    ])('while %s', async (scenario, expected) => {
      const proxies = await behindProxies(context.deployment);
      const server = await holderOf(context.deployment, 'k');
      onTestFinished(() => (server.state === 'frozen' ? server.resume() : undefined));
      const strikes: Record<string, () => unknown> = {
        connecting: () => proxies.all.map((proxy) => proxy.blackhole()),
        'backing off': () => proxies.all.map((proxy) => [proxy.refuse(), proxy.cut()]),
        blocked: () => expect.poll(async () => (await server.info('clients')).blocked_clients).toBe('1'),
        frozen: () => server.freeze(),
      };
      // Any timer that outlives the client would outlast the test too.
      const slow = { timeout: '1h', connectTimeout: '1h', reconnect: { minDelay: '1h', maxDelay: '1h' } };
      const options = { ...(scenario === 'frozen' ? context.deployment.options : proxies.options), ...slow };
      expect(await run('close', scenario, options, { onMessage: strikes[scenario] })).toEqual(expected);
    });
  },
  { deployment: patientDetection },
);
