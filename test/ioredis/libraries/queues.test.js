import assert from 'node:assert/strict';
import Bull from 'bull';
import { FlowProducer, Queue, QueueEvents, Worker } from 'bullmq';
import { library, range, until } from './support.js';

// A job whose reply was lost in a crash comes back once its lock has run out.
const recovery = { lockDuration: 5000, stalledInterval: 1000, maxStalledCount: 5 };
const ignore = () => {};

function double({ data, attemptsMade }) {
  if (data.failures > attemptsMade) throw new Error('not yet');
  return data.n * 2;
}

library('bull 4', async ({ cluster, options, client, defer, through, stored }) => {
  const connection = cluster ? { createClient: () => client() } : { redis: options };
  const queue = new Bull('sums', { ...connection, prefix: '{bull}', settings: recovery }).on('error', ignore);
  defer(() => queue.close());
  void queue.process(4, async (job) => double(job));

  const count = await through('{bull}', (n) => queue.add({ n }));
  await until(async () => (await queue.getCompletedCount()) === count);
  const results = (await queue.getCompleted()).map((job) => job.returnvalue).sort((a, b) => a - b);
  assert.deepEqual(
    results,
    range(count).map((n) => n * 2),
  );
  assert.equal(await stored('GET', '{bull}:sums:id'), String(count));

  const announced = new Map();
  queue.on('global:completed', (id, result) => announced.set(id, result));
  const retried = await queue.add({ n: 21, failures: 1 }, { attempts: 2, delay: 50 });
  assert.equal(await retried.finished(), 42);
  await until(() => announced.get(retried.id) === '42');
  await assert.rejects((await queue.add({ failures: 9 })).finished(), /not yet/);

  // A local pause ends the blocking call with disconnect(), and resuming calls connect().
  await queue.pause(true);
  const [held] = await queue.addBulk([{ data: { n: 1 } }]);
  assert.equal(await held.getState(), 'waiting');
  await queue.resume(true);
  assert.equal(await held.finished(), 2);
});

library('BullMQ 5', async ({ cluster, options, client, defer, through, stored }) => {
  const shared = { prefix: '{mq}', connection: cluster ? client({ maxRetriesPerRequest: null }) : options };
  const started = async (part) => {
    defer(() => part.close());
    await part.on('error', ignore).waitUntilReady();
    return part;
  };
  const work = async (job) => (job.name === 'parent' ? Object.values(await job.getChildrenValues()) : double(job));
  const queue = await started(new Queue('sums', shared));
  const events = await started(new QueueEvents('sums', { ...shared, lastEventId: '0' }));
  const flows = await started(new FlowProducer(shared));
  const worker = await started(
    new Worker('sums', work, { ...shared, ...recovery, concurrency: 4, runRetryDelay: 500 }),
  );
  const announced = [];
  events.on('completed', ({ returnvalue }) => announced.push(returnvalue));

  const count = await through('{mq}', (n) => queue.add('sum', { n }));
  await until(() => announced.length >= count);
  assert.deepEqual(
    announced.sort((a, b) => a - b),
    range(count).map((n) => n * 2),
  );
  assert.equal(await stored('ZCARD', '{mq}:sums:completed'), count);

  const retried = await queue.add('sum', { n: 21, failures: 1 }, { attempts: 2, delay: 50 });
  assert.equal(await retried.waitUntilFinished(events), 42);
  await assert.rejects((await queue.add('sum', { failures: 9 })).waitUntilFinished(events), /not yet/);
  const children = [{ name: 'sum', queueName: 'sums', data: { n: 4 } }];
  const { job: parent } = await flows.add({ name: 'parent', queueName: 'sums', children });
  assert.deepEqual(await parent.waitUntilFinished(events), [8]);
  if (!cluster) assert.equal((await queue.getWorkers()).length, 1);

  await worker.pause();
  const [held] = await queue.addBulk([{ name: 'sum', data: { n: 1 } }]);
  assert.equal(await held.getState(), 'waiting');
  worker.resume();
  assert.equal(await held.waitUntilFinished(events), 2);
});
