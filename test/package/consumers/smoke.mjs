// Run by `npm run test:matrix` on Bun and Deno. Arguments: a cluster's URL, and a TLS server's options as JSON.
import assert from 'node:assert/strict';
import process from 'node:process';
import { connect, ReplyError } from 'slotwise';

const redis = await connect(process.argv[2], { cache: true });
assert.equal(redis.kind, 'cluster');
const large = 'é'.repeat(500_000);
await redis.mset({ a: '1', b: large });
assert.deepEqual(await redis.mget(['a', 'b']), ['1', large]);
assert.deepEqual(await redis.watch('a', (tx) => tx.multi().incr('a').exec()), [2]);
assert.equal(await redis.get('a'), '2');
await assert.rejects(redis.lpush('a', 'x'), ReplyError);
const [job] = await Promise.all([redis.blpop('jobs', 5), redis.rpush('jobs', 'job')]);
assert.equal(job.value, 'job');
const news = await redis.subscribe('news');
await redis.publish('news', 'hello');
assert.equal((await news[Symbol.asyncIterator]().next()).value.message, 'hello');
await redis.close();

const secure = await connect(JSON.parse(process.argv[3]));
await secure.set('b', large);
assert.equal(await secure.get('b'), large);
await secure.close();
console.log('ok');
