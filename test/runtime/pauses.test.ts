import { expect, it, onTestFinished, vi } from 'vitest';
import { connect } from 'slotwise';
import { after, now, onBeat, resumedAt } from '../../src/runtime/clock.js';
import { platform } from '../../src/runtime/platform.js';
import { onEveryTopology } from '../support/deployments.js';
import { behindProxies, holderOf, open, PATIENT, patientDetection, pauseEventLoop } from '../support/faults.js';

it('leaves a pause out of the clock, and out of a timer that spans it', async () => {
  const started = performance.now();
  const fired = new Promise<number>((resolve) => after(400, () => resolve(performance.now())));
  const before = now();
  pauseEventLoop(600);
  expect(now() - before).toBeLessThanOrEqual(100);
  expect((await fired) - started).toBeGreaterThanOrEqual(890);
});

it('takes a jump of the date for a pause, as after a suspend of the whole machine', async () => {
  onTestFinished(onBeat(() => {}));
  const date = vi.spyOn(platform, 'date').mockImplementation(() => Date.now() + 60_000);
  onTestFinished(() => date.mockRestore());
  const time = platform.now() + 1;
  expect(resumedAt(time)).toBe(time);
});

onEveryTopology(
  'a pause of the process',
  (context) => {
    it.runIf(context.topology === 'standalone')('is not counted against connectTimeout or timeout', async () => {
      const connecting = connect(context.deployment.options, { connectTimeout: 1500, timeout: 1500 });
      await new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));
      pauseEventLoop(1800);
      await (await connecting).close();
      expect((await connecting).stats().disconnects).toBe(0);
    });

    it('is followed by no write to a connection that was closed meanwhile, shared or pooled', async () => {
      const redis = await context.connect(PATIENT);
      const server = await holderOf(context.deployment, '{k}');
      await redis.rpush('{k}jobs', ['first', 'second']);
      await redis.blpop('{k}jobs', 0);
      const killing = server.call('CLIENT', 'KILL', 'TYPE', 'normal');
      pauseEventLoop(500);
      const calls = [redis.blpop('{k}jobs', 0), redis.incr('{k}n')];
      expect(await Promise.all(calls)).toEqual([{ key: '{k}jobs', value: 'second' }, 1]);
      await killing;
    });

    it('is followed by no cache hit from a connection that was forgotten meanwhile', async () => {
      const proxies = await behindProxies(context.deployment);
      const server = await holderOf(context.deployment, 'role');
      await server.call('SET', 'role', 'admin');
      const redis = await open(proxies.options, PATIENT, { cache: true });
      await expect.poll(() => redis.get('role').then(() => redis.cacheStats().hits)).toBeGreaterThan(0);
      proxies.of(server).silence();
      await server.call('SET', 'role', 'revoked');
      pauseEventLoop(400);
      expect(await redis.get('role')).toBe('revoked');
    });

    it.runIf(context.topology === 'standalone')('in every turn of the event loop still lets commands out', async () => {
      const redis = await context.connect(PATIENT);
      let answer: unknown;
      pauseEventLoop(350);
      void redis.incr('n').then((count) => (answer = count));
      for (let turns = 0; turns < 20 && answer === undefined; turns++) {
        await new Promise(setImmediate);
        pauseEventLoop(350);
      }
      expect(answer).toBe(1);
    });
  },
  { deployment: patientDetection },
);
