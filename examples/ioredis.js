// A program written for ioredis, with only its import changed.
import Redis from 'slotwise/ioredis';
import { startServer } from 'slotwise/testing';

const server = await startServer();
const { host, port } = server.nodes[0];
const redis = new Redis({ host, port, keyPrefix: 'shop:' });

await redis.set('greeting', 'hello', 'EX', 60);
await redis.hset('user:1', { name: 'Ada', visits: 0 });
console.log(await redis.multi().hincrby('user:1', 'visits', 1).hgetall('user:1').exec());

redis.defineCommand('swap', { numberOfKeys: 1, lua: "return redis.call('GETSET', KEYS[1], ARGV[1])" });
console.log(await redis.swap('greeting', 'goodbye'));

// New code can use slotwise's own API, on the same connections and under the same prefix.
await redis.slotwise.zadd('scores', { member: 'Ada', score: 36 });
console.log(await redis.zrange('scores', 0, -1, 'WITHSCORES'));

await redis.quit();
await server.stop();
