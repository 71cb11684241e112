import 'reflect-metadata';
import assert from 'node:assert/strict';
import { RedisManager } from '@adonisjs/redis';
import fastifyRedis from '@fastify/redis';
import Catbox from '@hapi/catbox';
import { Engine } from '@hapi/catbox-redis';
import Fastify from 'fastify';
import { ReplyError } from 'ioredis';
import { DataSource } from 'typeorm';
import { createStorage } from 'unstorage';
import redisDriver from 'unstorage/drivers/redis';
import { library, range, until } from './support.js';

library('@fastify/redis', async ({ cluster, options, client, defer, through, stored }) => {
  const app = Fastify();
  defer(() => app.close());
  const url = `redis://${options.host}:${options.port}`;
  await app.register(fastifyRedis, cluster ? { client: client(), closeClient: true } : { url });
  app.post('/visits', async () => ({ visits: await app.redis.incr('visits') }));
  const count = await through('visits', async (n) => {
    assert.deepEqual((await app.inject({ method: 'POST', url: '/visits' })).json(), { visits: n + 1 });
  });
  assert.equal(await stored('GET', 'visits'), String(count));
  await app.close();
  await until(() => app.redis.status === 'end');

  if (cluster) return;
  // It gives up at once only on an instance of ReplyError.
  const refused = Fastify().register(fastifyRedis, { ...options, username: 'nobody', password: 'wrong' });
  await assert.rejects(
    refused.ready(),
    (error) => error instanceof ReplyError && error.message.startsWith('WRONGPASS'),
  );
});

library('unstorage', async ({ cluster, nodes, options, defer, through, stored }) => {
  const driver = redisDriver({ base: '{app}', ttl: 600, ...(cluster ? { cluster: nodes } : options) });
  const storage = createStorage({ driver });
  defer(() => storage.dispose());
  const count = await through('{app}', async (n) => {
    await storage.setItem(`item:${n}`, { n });
    assert.deepEqual(await storage.getItem(`item:${n}`), { n });
  });
  const keys = range(count).map((n) => `item:${n}`);
  assert.deepEqual(
    (await storage.getItems(keys)).map(({ value }) => value.n),
    range(count),
  );
  assert.equal(await stored('GET', '{app}:item:0'), '{"n":0}');
  assert.ok((await stored('TTL', '{app}:item:0')) > 0);
  assert.deepEqual((await storage.getKeys()).sort(), keys.toSorted());
  await storage.removeItem('item:0');
  assert.equal(await storage.hasItem('item:0'), false);
  await storage.clear();
  assert.equal(await stored('EXISTS', '{app}:item:1'), 0);
});

library('@hapi/catbox-redis', async ({ cluster, nodes, options, defer, through, stored }) => {
  const cache = new Catbox.Client(Engine, { partition: 'app', ...(cluster ? { cluster: nodes } : options) });
  defer(() => cache.stop());
  await cache.start();
  const key = { segment: 'users', id: 'ada' };
  const count = await through('app:users:ada', async (n) => {
    // It refuses calls unless the status is 'ready'.
    await until(() => cache.isReady());
    await cache.set(key, { n }, 600_000);
    assert.deepEqual((await cache.get(key)).item, { n });
  });
  assert.deepEqual(JSON.parse(await stored('GET', 'app:users:ada')).item, { n: count - 1 });
  await cache.drop(key);
  assert.equal(await cache.get(key), null);
});

library('@adonisjs/redis', async ({ cluster, nodes, options, defer, through, stored }) => {
  const logger = { fatal() {} };
  const manager = new RedisManager(
    { connection: 'main', connections: { main: cluster ? { clusters: nodes } : options } },
    logger,
  );
  defer(() => manager.quitAll());
  manager.defineCommand('add', { numberOfKeys: 1, lua: 'return redis.call("INCRBY", KEYS[1], ARGV[1])' });
  const redis = manager.connection();
  const count = await through('total', async (n) => assert.equal(await redis.runCommand('add', 'total', 2), 2 * n + 2));
  assert.equal(await stored('GET', 'total'), String(2 * count));
  assert.deepEqual(await redis.multi().del('total').get('total').exec(), [
    [null, 1],
    [null, null],
  ]);

  const heard = [];
  await new Promise((onSubscription) => redis.subscribe('news', (message) => heard.push(message), { onSubscription }));
  await redis.publish('news', 'hello');
  await until(() => heard.length > 0);
  assert.deepEqual(heard, ['hello']);
});

library("typeorm's query cache", async ({ cluster, nodes, options, defer, through, stored }) => {
  const cache = cluster ? { type: 'ioredis/cluster', options: { startupNodes: nodes } } : { type: 'ioredis', options };
  const database = await new DataSource({ type: 'sqljs', cache }).initialize();
  defer(() => database.destroy());
  await database.query('CREATE TABLE visits AS SELECT 0 AS n');
  const read = () =>
    database.createQueryBuilder().select('n').from('visits', 'v').cache('visits', 600_000).getRawMany();
  const count = await through('visits', async () => {
    assert.deepEqual(await read(), [{ n: 0 }]);
    await database.query('UPDATE visits SET n = n + 1');
  });
  assert.equal(JSON.parse(await stored('GET', 'visits')).result, '[{"n":0}]');
  await database.queryResultCache.remove(['visits']);
  assert.deepEqual(await read(), [{ n: count }]);
});
