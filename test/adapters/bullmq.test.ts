import { once } from 'node:events';
import { FlowProducer, Queue, QueueEvents, QueueEventsProducer, Relay, Worker } from 'bullmq';
import { afterEach, beforeEach, expect, it, onTestFinished } from 'vitest';
import { createClient, type Client } from 'slotwise';
import { bullmqConnection } from 'slotwise/bullmq';
import { startServer } from 'slotwise/testing';
import { callsOf, keepBusy, open, PATIENT, temporary, untilBlockedOn } from '../support/faults.js';
import { startProxy } from '../support/proxy.js';
import { collect, gate, numbered, throughFailover, withReplicas } from './support.js';

/** Makes BullMQ's objects on one connection, and notes their errors. */
function kit(redis: Client) {
  const connection = bullmqConnection(redis);
  const shared = { connection, prefix: '{bull}' };
  const errors: Error[] = [];
  const made: { close(): Promise<void> }[] = [];
  const keep = <T>(item: T): T => (made.push((item as any).on('error', (error) => errors.push(error))), item);
  return {
    connection,
    errors,
    queue: (name = 'q') => keep(new Queue(name, shared)),
    worker: (work, options = {}, name = 'q') => keep(new Worker(name, work, { ...shared, ...options })),
    events: (name = 'q') => keep(new QueueEvents(name, { ...shared, lastEventId: '0' })),
    newEvents: () => keep(new QueueEvents('q', shared)),
    producer: () => keep(new QueueEventsProducer('q', shared)),
    relay: () => keep(new Relay({ connection })),
    flows: () => keep(new FlowProducer(shared)),
    close: () => Promise.all(made.map((item) => item.close())),
  };
}

withReplicas(
  'bullmqConnection',
  (context) => {
    let bull: ReturnType<typeof kit>;
    beforeEach(() => void (bull = kit(context.redis.withOptions({ strings: 'buffer', integers: 'bigint' }))));
    afterEach(async () => {
      await bull.close();
      expect(bull.errors).toEqual([]);
    });

    it('runs jobs by priority, with progress, logs, results and events', async () => {
      const [queue, events] = [bull.queue(), bull.events()];
      const seen: unknown[] = [];
      events.on('progress', ({ data }) => seen.push(data));
      const jobs = await queue.addBulk(
        [3, 1, 2].map((n) => ({ name: 'n', data: { n, text: 'é🙂' }, opts: { priority: n } })),
      );
      expect(await jobs[0].getState()).toBe('prioritized');
      bull.worker(async (job) => {
        await job.updateProgress(job.data.n);
        await job.log('first');
        await job.log('second');
        return job.data.text + job.data.n;
      });
      expect(await Promise.all(jobs.map((job) => job.waitUntilFinished(events)))).toEqual(['é🙂3', 'é🙂1', 'é🙂2']);
      await expect.poll(() => seen).toEqual([1, 2, 3]);
      expect(await queue.getJobLogs(jobs[0].id!)).toEqual({ logs: ['first', 'second'], count: 2 });
      await jobs[0].clearLogs(1);
      expect((await queue.getJobLogs(jobs[0].id!)).logs).toEqual(['second']);
      expect(await queue.getJobCounts('completed', 'waiting')).toMatchObject({ completed: 3, waiting: 0 });
    });

    it('delays, retries and fails jobs', async () => {
      const [queue, events] = [bull.queue(), bull.events()];
      const later = await queue.add('later', {}, { delay: 3_600_000 });
      const soon = await queue.add('soon', {}, { delay: 200 });
      const bad = await queue.add('bad', {}, { attempts: 3, backoff: 20 });
      bull.worker(async (job) =>
        job.name === 'bad' ? Promise.reject(new Error(`try ${job.attemptsMade}`)) : Date.now(),
      );
      expect(await soon.waitUntilFinished(events)).toBeGreaterThanOrEqual(soon.timestamp + 200);
      await expect(bad.waitUntilFinished(events)).rejects.toThrow('try 2');
      expect(await later.getState()).toBe('delayed');
      await later.promote();
      await later.waitUntilFinished(events);
    });

    it('repeats jobs', async () => {
      const queue = bull.queue();
      await queue.upsertJobScheduler('yearly', { pattern: '0 0 1 1 *' });
      await queue.upsertJobScheduler('often', { every: 100, limit: 3 });
      expect(await queue.getJobSchedulers(0, -1, true)).toMatchObject([
        { key: 'often', every: 100, next: expect.any(Number) },
        { key: 'yearly', next: new Date(new Date().getFullYear() + 1, 0).getTime() },
      ]);
      bull.worker(async () => {});
      await expect.poll(() => queue.getCompletedCount()).toBe(3);
      expect(await queue.removeJobScheduler('yearly')).toBe(true);
    });

    it('runs a flow across queues', async () => {
      const children = [1, 2, 3].map((data) => ({ name: 'part', queueName: 'parts', data }));
      const flows = bull.flows();
      const { job } = await flows.add({ name: 'sum', queueName: 'q', children });
      expect((await job.getDependencies()).unprocessed).toHaveLength(3);
      expect((await flows.getFlow({ id: job.id!, queueName: 'q', prefix: '{bull}' })).children).toHaveLength(3);
      bull.worker(async ({ data }) => data * 10, {}, 'parts');
      bull.worker(async (sum) => Object.values<number>(await sum.getChildrenValues()).reduce((a, b) => a + b));
      expect(await job.waitUntilFinished(bull.events())).toBe(60);
      const paged = await job.getDependencies({ processed: { count: 9 }, unprocessed: { count: 9 } });
      expect([Object.values(paged.processed!).sort(), paged.unprocessed]).toEqual([[10, 20, 30], []]);
    });

    it('serves settings, deduplication, custom events and clean-up', async () => {
      const queue = bull.queue();
      await queue.setGlobalConcurrency(2);
      await queue.setGlobalRateLimit(5, 1000);
      expect([await queue.getGlobalConcurrency(), await queue.getGlobalRateLimit()]).toEqual([
        2,
        { max: 5, duration: 1000 },
      ]);
      await queue.removeGlobalConcurrency();
      await queue.pause();
      expect([await queue.isPaused(), await queue.getGlobalConcurrency()]).toEqual([true, null]);
      await queue.rateLimit(60_000);
      expect(await queue.getRateLimitTtl()).toBeGreaterThan(0);
      const { id } = await queue.add('once', {}, { deduplication: { id: 'd' } });
      expect(await queue.getDeduplicationJobId('d')).toBe(id);

      const custom = once(bull.events(), 'custom');
      await bull.producer().publishEvent({ eventName: 'custom', n: 1 } as never);
      expect((await custom)[0]).toEqual({ n: '1' });
      expect(await queue.trimEvents(1000)).toBe(0);

      await context.redis.hset('{bull}:q:999', { name: 'orphan' });
      expect(await queue.removeOrphanedJobs()).toBe(1);
      await queue.obliterate();
      await context.redis.unlink('{bull}:q:limiter');
      await context.redis.set('mine', '1');
      expect(await collect(bull.connection.scanStream({ match: '*' }))).toEqual([['mine']]);
    });

    it('relays messages', async () => {
      const [sender, receiver] = [bull.relay(), bull.relay()];
      const heard: unknown[] = [];
      await receiver.subscribe('news', ({ data }) => void heard.push(data));
      await sender.publish('news', { n: 1 });
      await expect.poll(() => heard).toEqual([{ n: 1 }]);
    });

    it('lists each worker and listener once', async () => {
      const queue = bull.queue();
      const workers = [bull.worker(async () => {}, { name: 'with space' }), bull.worker(async () => {})];
      await (await queue.add('job', {})).waitUntilFinished(bull.events());
      const blocked = async () =>
        (await Promise.all((await context.deployment.primaries()).map((node) => node.info('clients')))).reduce(
          (sum, info) => sum + Number(info.blocked_clients),
          0,
        );
      await expect.poll(blocked).toBe(3);
      await expect.poll(() => queue.getWorkersCount()).toBe(2);
      await expect.poll(() => queue.getQueueEvents()).toHaveLength(1);
      await workers[0].close();
      await expect.poll(() => queue.getWorkersCount()).toBe(1);
    });

    it('pauses and resumes a worker, and closes it after its job without closing the client', async () => {
      const queue = bull.queue();
      const [started, finish] = [gate(), gate()];
      const worker = bull.worker(() => (started.open(), finish.promise));
      await once(worker, 'drained');
      await worker.pause();
      const job = await queue.add('job', {});
      await worker.resume();
      await started.promise;
      const closed = worker.close();
      finish.open();
      await closed;
      expect(await job.getState()).toBe('completed');
      await bull.close();
      expect(await context.redis.ping()).toBe('PONG');
    });

    it.runIf(context.topology === 'cluster')('asks for a hash tag when a queue has none', async () => {
      const queue = new Queue('plain', { connection: bull.connection });
      onTestFinished(() => queue.close());
      await expect(queue.add('job', {})).rejects.toThrow(/hash ?tag/i);
    });

    throughFailover(context, 'finishes every job once when the primary dies', async (crash) => {
      const [queue, events] = [bull.queue(), bull.events()];
      const [ran, completed, release] = [[] as string[], new Set<string>(), gate()];
      events.on('completed', ({ jobId }) => completed.add(jobId));
      const add = (n: string) => queue.add(n, {}, { jobId: `job${n}` });
      await Promise.all(numbered(10).map(add));
      const options = { concurrency: 3, runRetryDelay: 100, lockDuration: 300_000, skipStalledCheck: true };
      bull.worker((job) => (ran.push(job.name), release.promise), options);
      await expect.poll(() => ran.length).toBe(3);
      const lost = once(context.redis as never, 'disconnect');
      await crash('{bull}');
      await lost;
      release.open();
      await Promise.all(numbered(20).slice(10).map(add));
      await expect.poll(() => completed.size, { timeout: 60_000 }).toBe(20);
      expect(ran.sort()).toEqual(numbered(20).sort());
      expect(bull.errors.splice(0).filter(({ name }) => name !== 'ConnectionError')).toEqual([]);
    });
  },
  [2, 3],
);

async function downServer() {
  const server = await startServer();
  await server.node.kill();
  const redis = createClient({ ...server.options, timeout: 500 });
  const bull = kit(redis);
  onTestFinished(async () => {
    redis.destroy();
    await server.stop();
  });
  return { node: server.node, redis, bull };
}

it('waits for a server that is not up yet, and outlives an outage longer than the timeout', async () => {
  const { node, bull } = await downServer();
  const queue = bull.queue();
  const ran = new Set<string>();
  bull.worker(async ({ name }) => ran.add(name), {
    runRetryDelay: 100,
    drainDelay: 0.2,
    lockDuration: 1000,
    stalledInterval: 500,
  });
  const finishes = (name) =>
    expect.poll(() => queue.add(name, {}).then(() => ran.has(name)), { interval: 200 }).toBe(true);
  await expect.poll(() => bull.errors.map(({ name }) => name)).toContain('TimeoutError');
  await node.restart();
  await finishes('first');

  await node.kill();
  await expect
    .poll(() => queue.add('refused', {}).catch((error) => error))
    .toMatchObject({
      code: 'ECONNREFUSED',
      outcome: 'not-run',
      cause: { code: 'TIMEOUT' },
    });
  await node.restart();
  await finishes('second');
  await node.kill();
  await bull.close();
});

it('lets go of a server that never came up when the client closes', async () => {
  const { redis, bull } = await downServer();
  const starting = [bull.queue(), bull.worker(async () => {}), bull.events()].map((item) => item.waitUntilReady());
  const started = Promise.allSettled(starting);
  await expect.poll(() => bull.errors.length).toBeGreaterThan(0);
  await redis.close();
  expect((await started).map(({ status }) => status)).toEqual(['rejected', 'rejected', 'rejected']);
});

it('works on a managed server that has no CLIENT command', async () => {
  const server = await startServer({ config: { 'rename-command': 'CLIENT ""' } });
  const redis = createClient({ ...server.options, timeout: '30s' });
  onTestFinished(() => (redis.destroy(), server.stop()));
  const bull = kit(redis);
  const queue = bull.queue();
  bull.worker(async () => 'done');
  expect(await (await queue.add('job', {})).waitUntilFinished(bull.events())).toBe('done');
  expect(await queue.getWorkers()).toEqual([{ name: expect.stringContaining('does not support client list') }]);
  await bull.close();
  expect(bull.errors).toEqual([]);
});

it('fails at once on a closed client', async () => {
  const { redis, bull } = await downServer();
  await redis.close();
  await expect(bull.queue().add('job', {})).rejects.toThrow('Connection is closed.');
});

it("fails at once when its view's signal has fired", async () => {
  const { redis } = await downServer();
  const queue = kit(redis.withOptions({ signal: AbortSignal.abort() })).queue();
  await expect(queue.add('job', {})).rejects.toThrow('Connection is closed.');
});

it('refuses a keyPrefix', async () => {
  const { redis } = await downServer();
  expect(() => bullmqConnection(redis.withOptions({ keyPrefix: 'app:' }))).toThrow("BullMQ's `prefix` option");
});

it('starts once a busy server is free', async () => {
  const server = await temporary(startServer());
  const bull = kit(await open(server.options, PATIENT));
  const release = await keepBusy(server.node);
  const [queue, events] = [bull.queue(), bull.events()];
  bull.worker(async () => 'done');
  await expect.poll(() => bull.errors).toContainEqual(expect.objectContaining({ code: 'BUSY' }));
  await release();
  expect(await (await queue.add('job', {})).waitUntilFinished(events)).toBe('done');
  await bull.close();
});

it('keeps the event loop turning when a worker can never succeed', async () => {
  const server = await temporary(startServer());
  const stop = new AbortController();
  const redis = await open(server.options, PATIENT);
  const bull = kit(redis.withOptions({ signal: stop.signal }));
  const worker = bull.worker(async () => {}, { autorun: false, skipStalledCheck: true });
  await worker.waitUntilReady();
  stop.abort();
  let turned = false;
  setImmediate(() => (turned = true));
  const running = worker.run();
  await once(worker, 'error');
  expect(turned).toBe(true);
  await Promise.all([bull.close(), running]);

  await redis.call('ACL', 'SETUSER', 'default', '-info');
  const refused = kit(redis);
  await expect(refused.worker(async () => {}).waitUntilReady()).rejects.toMatchObject({
    code: 'ECONNREFUSED',
    message: expect.stringContaining('skipVersionCheck'),
    cause: { code: 'NOPERM' },
  });
  await refused.close();
});

it('needs no further connection once it is ready', async () => {
  const server = await temporary(startServer());
  const proxy = await temporary(startProxy(server.node));
  const bull = kit(await open({ host: proxy.host, port: proxy.port }, PATIENT));
  const [queue, events, worker] = [bull.queue(), bull.newEvents(), bull.worker(async () => 'done', { autorun: false })];
  await Promise.all([queue, events, worker].map((item) => item.waitUntilReady()));
  proxy.refuse();
  const { connections } = proxy;
  const running = worker.run();
  await untilBlockedOn(server.node, 2);
  expect(await (await queue.add('job', {})).waitUntilFinished(events)).toBe('done');
  expect(proxy.connections).toBe(connections);
  await Promise.all([bull.close(), running]);
});

it('misses no event between being ready and blocking, and replays none from before', async () => {
  const server = await temporary(startServer());
  const proxy = await temporary(startProxy(server.node));
  const near = kit(await open(server.options, PATIENT));
  const far = kit(await open({ host: proxy.host, port: proxy.port }, PATIENT, { pool: { maxIdle: 0 } }));
  const queue = near.queue();
  await queue.add('before', {});
  const added: string[] = [];
  const events = far.newEvents().on('added', ({ name }) => added.push(name));
  await events.waitUntilReady();
  proxy.refuse();
  await expect.poll(() => callsOf(server.node, 'xrevrange')).toBe(1);
  await queue.add('after', {});
  proxy.heal();
  await expect.poll(() => added).toEqual(['after']);
  await Promise.all([near.close(), far.close()]);
});

it("adds many jobs without sending or queueing a script's text for each", async () => {
  const server = await temporary(startServer());
  const bull = kit(await open(server.options, PATIENT, { queue: { maxBytes: 500_000 } }));
  const jobs = numbered(200).map((data) => ({ name: 'part', queueName: 'q', data }));
  await bull.queue().addBulk(jobs);
  await bull.flows().add({ name: 'whole', queueName: 'q', children: jobs });
  expect(await bull.queue().getWaitingCount()).toBe(400);
  expect(Number((await server.node.info('stats')).total_net_input_bytes)).toBeLessThan(1_000_000);
  await bull.close();
});
