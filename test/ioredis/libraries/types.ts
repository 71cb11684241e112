// Compiled, never run: the libraries' own declarations take the stand-in.
import fastifyRedis from '@fastify/redis';
import { ThrottlerStorageRedisService } from '@nest-lab/throttler-storage-redis';
import { Redlock } from '@sesamecare-oss/redlock';
import Bull from 'bull';
import { Queue, Worker } from 'bullmq';
import Fastify from 'fastify';
import { RedisPubSub } from 'graphql-redis-subscriptions';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import { Mutex } from 'redis-semaphore';
import redisDriver from 'unstorage/drivers/redis';

export async function use(options: RedisOptions, redis: Redis, cluster: Cluster) {
  const app = Fastify().register(fastifyRedis, { client: redis });
  const value: string | null = await app.redis.get('key');
  // @ts-expect-error If the declarations did not resolve, everything would be `any`.
  const wrong: number = await app.redis.get('key');
  return [
    value,
    wrong,
    new Bull('jobs', { redis: options, createClient: (type) => (type === 'client' ? redis : cluster) }),
    new Queue('jobs', { connection: cluster }),
    new Worker('jobs', async () => {}, { connection: redis }),
    new Queue('jobs', { connection: { ...options, maxRetriesPerRequest: null } }),
    new Redlock([redis, cluster]),
    new Mutex(redis, 'lock'),
    new RedisPubSub({ publisher: redis, subscriber: cluster }),
    new ThrottlerStorageRedisService(cluster),
    redisDriver({ ...options, base: 'app' }),
  ];
}
