import { getEventListeners } from 'node:events';
import { expect, it } from 'vitest';
import { AbortError, ConnectionError, QueueFullError, TimeoutError, type Client, type ClientOptions } from 'slotwise';
import { onEveryTopology } from '../support/deployments.js';
import {
  behindProxies,
  believedHolder,
  failureOf,
  holderOf,
  open,
  PATIENT,
  patientDetection,
  pauseEventLoop,
  range,
} from '../support/faults.js';

onEveryTopology(
  'a broken link',
  (context) => {
    /** A client whose link to the holder of `{k}` is up and goes through `proxy`. */
    async function throughProxy(options: ClientOptions = PATIENT) {
      const proxies = await behindProxies(context.deployment);
      const server = await holderOf(context.deployment, '{k}');
      const redis = await open(proxies.options, options);
      await redis.withOptions(PATIENT).set('{k}text', 'value');
      const proxy = proxies.of(server);
      const unplug = async () => {
        proxy.refuse();
        proxy.cut();
        await expect.poll(() => redis.stats().disconnects).toBeGreaterThan(0);
      };
      return { redis, server, proxy, proxies, unplug };
    }

    it('runs no write twice and answers every read when replies are lost', async () => {
      const { redis, server, proxy } = await throughProxy();
      proxy.dropReplies();
      const calls = range(100).map(() => [failureOf(redis.incr('{k}n')), redis.get('{k}text')] as const);
      await expect.poll(() => server.call('GET', '{k}n')).toBe('100');
      proxy.cut();
      for (const [write, read] of calls) {
        expect(await write).toBeInstanceOf(ConnectionError);
        expect(await write).toMatchObject({ outcome: 'unknown', command: 'INCR', address: proxy.address });
        expect(await read).toBe('value');
      }
      expect(await redis.get('{k}n')).toBe('100');
    });

    it('does not repeat a transaction or a script, and repeats a write that is called idempotent', async () => {
      const { redis, server, proxy } = await throughProxy();
      await redis.multi().get('{k}text').exec();
      proxy.dropReplies();
      const doubts = [
        failureOf(redis.multi().incr('{k}once').exec()),
        failureOf(redis.call('EVAL', 'return redis.call("INCR", KEYS[1])', 1, '{k}once')),
      ];
      const repeated = redis.withOptions({ idempotent: true }).incr('{k}twice');
      await expect.poll(() => server.call('GET', '{k}twice')).toBe('1');
      proxy.cut();
      expect((await Promise.all(doubts)).map(({ outcome }) => outcome)).toEqual(['unknown', 'unknown']);
      expect([await repeated, await redis.get('{k}once')]).toEqual([2, '2']);
    });

    it('sends what was queued in an outage in order, and never what was rejected unsent', async () => {
      const { redis, proxy, unplug } = await throughProxy();
      await unplug();
      const controller = new AbortController();
      const pushes = range(100).map((at) => redis.rpush('{k}list', at));
      const aborted = failureOf(redis.withOptions({ signal: controller.signal }).rpush('{k}list', 'aborted'));
      const late = await failureOf(redis.withOptions({ timeout: 300 }).rpush('{k}list', 'late'));
      controller.abort();
      pushes.push(redis.rpush('{k}list', 100));
      proxy.heal();
      expect([late, await aborted]).toEqual([expect.any(TimeoutError), expect.any(AbortError)]);
      expect([late.outcome, (await aborted).outcome]).toEqual(['not-run', 'not-run']);
      expect(late.cause).toBeInstanceOf(ConnectionError);
      await Promise.all(pushes);
      expect(await redis.lrange('{k}list', 0, -1)).toEqual(range(101).map(String));
    });

    it('replaces a link that has gone silent', async () => {
      const { redis, proxy } = await throughProxy({ timeout: 1000 });
      proxy.silence();
      expect(await failureOf(redis.incr('{k}n'))).toMatchObject({ outcome: 'unknown' });
      expect(await redis.withOptions(PATIENT).incr('{k}n')).toBe(1);
    });

    it('replaces a silent link on which a command with a long timeout waits', async () => {
      const { redis, proxy } = await throughProxy({ timeout: 1000 });
      proxy.silence();
      expect(await redis.withOptions({ timeout: '1h' }).get('{k}text')).toBe('value');
    });

    it.runIf(context.topology === 'standalone').each([
      ['busy', ['DEBUG', 'SLEEP', 2.2]],
      ['paused', ['CLIENT', 'PAUSE', 3200, 'WRITE']],
    ])('keeps the link to a %s server for a command that was given the time', async (_, command) => {
      const { redis } = await throughProxy({ timeout: 500 });
      const patient = redis.withOptions(PATIENT);
      const [name, ...args] = command as [string];
      expect(await Promise.all([patient.call(name, ...args), patient.incr('{k}n')])).toEqual(['OK', 1]);
    });

    it('drops a late reply without shifting the others', async () => {
      const { redis, proxy } = await throughProxy();
      await redis.mset({ '{k}a': 'a', '{k}b': 'b' });
      proxy.delay(600);
      const late = failureOf(redis.withOptions({ timeout: 50, strings: 'buffer' }).get('{k}a'));
      const others = [redis.get('{k}b'), redis.get('{k}text')];
      expect(await late).toBeInstanceOf(TimeoutError);
      expect(await Promise.all([...others, redis.get('{k}b')])).toEqual(['b', 'value', 'b']);
      expect(redis.stats().disconnects).toBe(0);
    });

    it("does not fail commands whose replies arrived during a pause of the application's event loop", async () => {
      const { redis, server } = await throughProxy();
      const direct = await context.connect({ timeout: 1000 });
      await direct.withOptions(PATIENT).get('{k}text');
      // The deadlines are running by the time that the pause begins, and the replies come during it.
      await server.call('CLIENT', 'PAUSE', 200, 'WRITE');
      const writes = Promise.all(range(100).map(() => direct.incr('{k}n')));
      await new Promise((resolve) => setTimeout(resolve, 30));
      pauseEventLoop(2000);
      expect((await writes).at(-1)).toBe(100);
      expect([direct.stats().disconnects, await redis.get('{k}n')]).toEqual([0, '100']);
    });

    it('lets an idle subscriber and a blocked command notice that their links are dead', async () => {
      const { redis, server, proxies } = await throughProxy({ timeout: 1500 });
      const patient = redis.withOptions(PATIENT);
      const heard: string[] = [];
      await patient.subscribe('news', (message) => heard.push(message));
      const pop = failureOf(patient.blpop('{k}jobs', 0));
      const read = patient.call('XREAD', 'BLOCK', 0, 'STREAMS', '{k}stream', 0);
      await expect.poll(async () => (await server.info('clients')).blocked_clients).toBe('2');
      for (const proxy of proxies.all) proxy.silence();
      await context.redis.call('XADD', '{k}stream', '1-1', 'field', 'value');
      expect(await pop).toMatchObject({ code: 'CONNECTION_LOST', outcome: 'unknown' });
      expect(JSON.stringify(await read)).toContain('1-1');
      await expect.poll(() => context.redis.publish('news', 'again').then(() => heard)).toContain('again');
    });

    it('heeds a signal of one command before the write, before the reply, and while nothing happens', async () => {
      const { redis, proxy } = await throughProxy();
      const start = (key: string) => {
        const controller = new AbortController();
        return { controller, error: failureOf(redis.withOptions({ signal: controller.signal }).incr(key)) };
      };
      await redis.del(['{k}unsent', '{k}sent']);
      const unsent = start('{k}unsent');
      unsent.controller.abort();
      expect(await unsent.error).toMatchObject({ code: 'ABORTED', outcome: 'not-run' });

      const sent = start('{k}sent');
      await new Promise(setImmediate);
      sent.controller.abort();
      expect(await sent.error).toMatchObject({ code: 'ABORTED' });
      expect(await redis.get('{k}unsent')).toBeNull();

      proxy.dropReplies();
      const { controller, error } = start('{k}sent');
      await expect.poll(() => getEventListeners(controller.signal, 'abort').length).toBe(1);
      controller.abort();
      expect(await error).toMatchObject({ code: 'ABORTED' });
      expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
    });

    it('frees the room of aborted commands at once, and reports an abort before any later failure', async () => {
      const abortedGet = (redis: Client) => {
        const controller = new AbortController();
        const error = failureOf(redis.withOptions({ signal: controller.signal }).get('{k}text'));
        controller.abort();
        return error;
      };
      const tight = await throughProxy({ ...PATIENT, queue: { maxCommands: 10 } });
      const errors = range(10).map(() => abortedGet(tight.redis));
      await Promise.all(range(10).map(() => tight.redis.get('{k}text')));
      const { redis } = await throughProxy();
      errors.push(abortedGet(redis));
      redis.destroy();
      for (const error of await Promise.all(errors)) expect(error).toBeInstanceOf(AbortError);
    });

    it('listens once to a signal that many commands share, and lets go of it', async () => {
      const { redis, unplug } = await throughProxy();
      const controller = new AbortController();
      const listeners = () => getEventListeners(controller.signal, 'abort').length;
      const view = redis.withOptions({ signal: controller.signal });
      const reads = Promise.all(range(5000).map(() => view.get('{k}text')));
      expect(listeners()).toBe(1);
      await reads;
      expect(listeners()).toBe(0);

      await unplug();
      const errors = range(100).map(() => failureOf(view.get('{k}text')));
      controller.abort('enough');
      for (const error of await Promise.all(errors)) expect(error).toMatchObject({ code: 'ABORTED', cause: 'enough' });
      expect([listeners(), redis.stats().pending]).toEqual([0, 0]);
    });

    it.each([
      ['maxCommands', { maxCommands: 10 }],
      ['maxBytes', { maxBytes: 105_000 }],
    ])("bounds a dead node's queue by %s, and serves the other nodes", async (limit, queue) => {
      const { redis, proxy, unplug } = await throughProxy({ ...PATIENT, queue });
      await unplug();
      const value = 'x'.repeat(10_000);
      const accepted = range(10).map(() => redis.rpush('{k}list', value));
      const refusal = await failureOf(redis.rpush('{k}list', value));
      expect(refusal).toBeInstanceOf(QueueFullError);
      expect(refusal).toMatchObject({ outcome: 'not-run', address: proxy.address });
      expect(refusal.message).toContain(`queue.${limit}`);
      const elsewhere = range(20).filter((at) => believedHolder(redis, String(at)) !== proxy.address);
      expect(elsewhere.length > 0).toBe(context.topology === 'cluster');
      for (const at of elsewhere) expect(await redis.set(String(at), value)).toBe('OK');
      proxy.heal();
      await Promise.all(accepted);
      expect(await redis.rpush('{k}list', value)).toBe(11);
    });
  },
  { deployment: patientDetection },
);
