// Run by `npm run check:package` beside the installed tarball, with and without Jest's global fake timers.
const { Client, connect, ReplyError, TimeoutError } = require('slotwise');
const { startServer } = require('slotwise/testing');

async function exercise() {
  const redis = await connect(process.env.REDIS_URL);
  try {
    expect(redis).toBeInstanceOf(Client);
    await redis.mset({ x: '1', y: '2' });
    expect(await redis.mget(['x', 'y'])).toStrictEqual(['1', '2']);
    await redis.hset('hash', { bytes: Buffer.from('b') });
    expect(await redis.hgetall('hash')).toStrictEqual({ bytes: 'b' });
    await expect(redis.lpush('x', 'v')).rejects.toBeInstanceOf(ReplyError);
    expect(await redis.blpop('nothing', 0.05)).toBeNull();
    // Only a real timer can end a command that nothing answers: this cluster has no replicas.
    const slow = redis.withOptions({ timeout: 50, readFrom: 'replica' }).get('x');
    await expect(slow).rejects.toBeInstanceOf(TimeoutError);
  } finally {
    await redis.close();
  }
}

test('works with the timers that the configuration gives', exercise);

test('works with timers that a test fakes', async () => {
  jest.useFakeTimers();
  await exercise();
});

test('starts a server of its own', async () => {
  jest.useRealTimers();
  const server = await startServer();
  expect(await server.node.call('PING')).toBe('PONG');
  await server.stop();
});
