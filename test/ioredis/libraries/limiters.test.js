import 'reflect-metadata';
import assert from 'node:assert/strict';
import rateLimit from '@fastify/rate-limit';
import { ThrottlerStorageRedisService } from '@nest-lab/throttler-storage-redis';
import Bottleneck from 'bottleneck';
import Fastify from 'fastify';
import { RedisStore } from 'rate-limit-redis';
import { RateLimiterRedis } from 'rate-limiter-flexible';
import { library, range } from './support.js';

const LIMIT = 100_000;
const WINDOW = 600_000;

library('rate-limiter-flexible', async ({ client, through, stored }) => {
  const limiter = new RateLimiterRedis({ storeClient: client(), points: LIMIT, duration: 600, keyPrefix: 'limit' });
  const count = await through('limit:ada', async (n) => {
    const results = await Promise.all(range(5).map(() => limiter.consume('ada')));
    assert.deepEqual(
      results.map(({ consumedPoints }) => consumedPoints),
      range(5).map((at) => n * 5 + at + 1),
    );
  });
  assert.equal(await stored('GET', 'limit:ada'), String(count * 5));
  assert.equal((await limiter.get('ada')).remainingPoints, LIMIT - count * 5);
  await assert.rejects(limiter.consume('ada', LIMIT), ({ remainingPoints }) => remainingPoints === 0);
  assert.equal(await limiter.delete('ada'), true);
  assert.equal(await limiter.get('ada'), null);
});

library('@fastify/rate-limit', async ({ client, defer, through }) => {
  const app = Fastify();
  defer(() => app.close());
  await app.register(rateLimit, { redis: client(), max: LIMIT, timeWindow: WINDOW, nameSpace: '{limit}' });
  app.get('/', () => 'open');
  app.get('/once', { config: { rateLimit: { max: 1 } } }, () => 'open');
  assert.equal((await app.inject('/once')).statusCode, 200);
  await through('{limit}', async (n) => {
    assert.equal((await app.inject('/')).headers['x-ratelimit-remaining'], String(LIMIT - n - 1));
  });
  assert.equal((await app.inject('/once')).statusCode, 429);
});

library('rate-limit-redis', async ({ client, through, stored }) => {
  const redis = client();
  const store = new RedisStore({ sendCommand: (command, ...args) => redis.call(command, ...args) });
  await store.init({ windowMs: WINDOW });
  const count = await through('rl:ada', async (n) => assert.equal((await store.increment('ada')).totalHits, n + 1));
  assert.equal(await stored('GET', 'rl:ada'), String(count));
  await store.resetKey('ada');
  assert.equal(await stored('GET', 'rl:ada'), null);
});

library('@nest-lab/throttler-storage-redis', async ({ client, through }) => {
  const redis = client();
  const storage = new ThrottlerStorageRedisService(redis);
  // It takes anything but an instance of Redis or Cluster for options.
  assert.equal(storage.redis, redis);
  const hit = (limit) => storage.increment('ada', WINDOW, limit, WINDOW, 'default');
  await through('{ada:default}', async (n) => assert.equal((await hit(LIMIT)).totalHits, n + 1));
  assert.equal((await hit(1)).isBlocked, true);
});

library('bottleneck', async ({ cluster, nodes, options, defer, through, stored }) => {
  const limiter = new Bottleneck({
    id: '{neck}',
    datastore: 'ioredis',
    reservoir: LIMIT,
    maxConcurrent: 1,
    ...(cluster ? { clusterNodes: nodes } : { clientOptions: options }),
  });
  limiter.on('error', () => {});
  defer(() => limiter.disconnect());
  await limiter.ready();
  const count = await through('{neck}', async (n) => assert.equal(await limiter.schedule(async () => n), n));
  assert.equal(await limiter.currentReservoir(), LIMIT - count);
  assert.equal(await stored('HGET', 'b_{neck}_settings', 'reservoir'), String(LIMIT - count));
});
