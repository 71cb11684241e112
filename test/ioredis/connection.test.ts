import { Cluster as TheirCluster, Redis as TheirRedis } from 'ioredis';
import { beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { Cluster, MaxRetriesPerRequestError, Redis } from 'slotwise/ioredis';
import { startServer } from 'slotwise/testing';
import { shared, temporary } from '../support/faults.js';
import { startProxy } from '../support/proxy.js';
import { kept, next, statusesOf } from './support.js';

let node;
let proxy;
shared(startServer, (server) => (node = server.nodes[0]));
beforeEach(async () => {
  await node.call('FLUSHALL');
  proxy = await temporary(startProxy(node));
});

const open = (options = {}) => kept(new Redis(proxy.port, proxy.host, options));
async function ready(options) {
  const redis = open(options);
  await next(redis, 'ready');
  return redis;
}

/** Sends an INCR that runs, and loses its reply. */
async function loseReply(redis) {
  proxy.dropReplies();
  const outcomes = Promise.allSettled([redis.incr('n'), redis.strlen('n')]);
  await expect.poll(() => node.call('GET', 'n')).toBe('1');
  proxy.cut();
  return outcomes;
}

it('repeats a read whose reply was lost, but not a write, in a duplicate too', async () => {
  const redis = kept(open({ lazyConnect: true }).duplicate());
  await redis.connect();
  const [write, read] = await loseReply(redis);
  expect(write.reason).toMatchObject({ message: 'Connection is closed.', outcome: 'unknown' });
  expect([read.value, await redis.get('n')]).toEqual([1, '1']);
});

it('repeats the write when autoResendUnfulfilledCommands is set', async () => {
  const [write] = await loseReply(await ready({ autoResendUnfulfilledCommands: true }));
  expect(write.value).toBe(2);
});

it('asks retryStrategy after each failure, and sends what waited in order', async () => {
  const retryStrategy = vi.fn((times) => (times === 3 && proxy.heal(), times));
  const redis = await ready({ retryStrategy, db: 1 });
  await redis.select(2);
  const seen = statusesOf(redis);
  proxy.refuse();
  proxy.cut();
  expect(await next(redis, 'reconnecting')).toEqual([1]);
  expect(await Promise.all([redis.incr('n'), redis.multi().incr('n').exec(), redis.incr('n')])).toEqual([
    1,
    [[null, 2]],
    3,
  ]);
  expect(retryStrategy.mock.calls).toEqual([[1], [2], [3]]);
  expect(seen.join(' ')).toBe(`${'close reconnecting connecting '.repeat(3)}connect ready`);
  expect(await redis.client('INFO')).toContain(' db=2 ');
});

it('ends when retryStrategy gives up', async () => {
  proxy.refuse();
  const redis = open({ retryStrategy: (times) => (times < 2 ? 0 : null), lazyConnect: true });
  const error = next(redis, 'error');
  const [connected, read] = await Promise.allSettled([redis.connect(), redis.get('k')]);
  expect([connected.reason.message, read.reason.message, redis.status]).toEqual([
    'Connection is closed.',
    'Connection is closed.',
    'end',
  ]);
  expect((await error)[0].code).toMatch(/^(ECONNRESET|EPIPE)$/);
});

it('gives up commands, sent or not, at maxRetriesPerRequest, and keeps the client beneath', async () => {
  const redis = await ready({ maxRetriesPerRequest: 2, retryStrategy: () => 1 });
  const { slotwise } = redis;
  proxy.dropReplies();
  const sent = redis.get('k').catch((error) => error);
  await expect.poll(() => proxy.sent()).toContain('GET');
  proxy.refuse();
  proxy.cut();
  await next(redis, 'close');
  await expect(redis.set('k', 'late')).rejects.toBeInstanceOf(MaxRetriesPerRequestError);
  expect(await sent).toBeInstanceOf(MaxRetriesPerRequestError);
  proxy.heal();
  await next(redis, 'ready');
  expect(await slotwise.get('k')).toBeNull();
});

it('never sends a command that timed out in the offline queue', async () => {
  proxy.refuse();
  const redis = open({ commandTimeout: 30, retryStrategy: () => 5, maxRetriesPerRequest: null });
  await expect(redis.set('k', 'late')).rejects.toThrow('Command timed out');
  proxy.heal();
  await next(redis, 'ready');
  expect(await redis.slotwise.get('k')).toBeNull();
});

it('reconnects on an error, and sends the command again if told to', async () => {
  const reconnectOnError = () => (redis.del('k'), redis.select(0), 2);
  const redis = await ready({ db: 3, retryStrategy: () => 0, reconnectOnError });
  await redis.set('k', 'text');
  const id = await redis.client('ID');
  expect(await redis.incr('k')).toBe(1);
  expect([await redis.get('k'), await redis.select(3), await redis.get('k')]).toEqual([null, 'OK', '1']);
  expect(await redis.client('ID')).not.toBe(id);
});

it('reports a refused login, and takes a password that is set later', async () => {
  await node.call('ACL', 'SETUSER', 'app', 'on', '>right', '+@all', '~*');
  const redis = open({ username: 'app', password: 'wrong', retryStrategy: () => 5 });
  await expect(redis.get('k')).rejects.toMatchObject({
    name: 'ReplyError',
    message: expect.stringMatching(/^WRONGPASS/),
  });
  redis.options.password = 'right';
  await next(redis, 'ready');
  expect(await redis.acl('WHOAMI')).toBe('app');

  const other = open({ retryStrategy: () => 0 });
  await other.auth('app', 'right');
  proxy.cut();
  await next(other, 'ready');
  expect(await other.acl('WHOAMI')).toBe('app');
  expect([await other.reset(), await other.acl('WHOAMI')]).toEqual(['RESET', 'default']);
});

it('names one connection, again after a loss, and repeats a SETNAME whose reply was lost', async () => {
  const redis = await ready({ connectionName: 'first', retryStrategy: () => 0 });
  const names = async () => (await node.call('CLIENT', 'LIST')).match(/ name=\S+/g);
  await Promise.all([redis.blpop('q', 0.01), redis.subscribe('news')]);
  expect(await names()).toEqual([' name=first']);
  proxy.dropReplies();
  const renamed = redis.client('SETNAME', 'second');
  await expect.poll(names).toEqual([' name=second']);
  proxy.cut();
  expect(await renamed).toBe('OK');
  await redis.ping();
  redis.stream.destroy();
  await next(redis, 'ready');
  expect(await redis.client('GETNAME')).toBe('second');
});

it('follows an address that the strategy changes', async () => {
  proxy.refuse();
  const redis = open({ retryStrategy: () => ((redis.options.port = node.port), 0) });
  expect(await redis.ping()).toBe('PONG');
});

it('tells of a cluster or sentinels that cannot be reached', async () => {
  proxy.refuse();
  const { host, port } = proxy;
  const cluster = kept(new Cluster([{ host, port }], { clusterRetryStrategy: null }));
  const error = next(cluster, 'error');
  await expect(cluster.get('k')).rejects.toThrow('None of startup nodes is available');
  expect((await error)[0]).toMatchObject({
    message: 'Failed to refresh slots cache.',
    lastNodeError: expect.any(Error),
  });
  const redis = kept(new Redis({ sentinels: [{ host, port }], name: 'main', sentinelRetryStrategy: null }));
  await expect(redis.get('k')).rejects.toThrow(/^All sentinels are unreachable and retry is disabled/);
});

it.each([
  ['select', [1], ' db=1 '],
  ['auth', ['other', 'secret'], ' user=other '],
])('holds the commands behind %s through a lost connection', async (method, args, expected) => {
  await node.call('ACL', 'SETUSER', 'other', 'on', '>secret', '+@all', '~*');
  const redis = await ready({ retryStrategy: (times) => (times === 3 && proxy.heal(), 5) });
  proxy.refuse();
  proxy.cut();
  expect(await Promise.all([redis[method](...args), redis.client('INFO')])).toEqual([
    'OK',
    expect.stringContaining(expected),
  ]);
});

it.each([
  [{ maxRetriesPerRequest: 1 }, /max retries per request/],
  [{ retryStrategy: null }, /Connection is closed/],
])('gives up a waiting SELECT with the commands behind it, under %j', async (options, message) => {
  const redis = await ready({ retryStrategy: () => 5, ...options });
  proxy.refuse();
  proxy.cut();
  await Promise.all([redis.select(1), redis.set('k', 1)].map((call) => expect(call).rejects.toThrow(message)));
});

it.each(['exec', 'discard', 'incr'])('commits no part of an open transaction whose %s was refused', async (method) => {
  const redis = await ready({ enableOfflineQueue: false, retryStrategy: () => 5 });
  await redis.multi({ pipeline: false });
  await redis.incr('n');
  redis.disconnect(true);
  await expect(method === 'incr' ? redis.incr('n') : redis[method]()).rejects.toThrow("Stream isn't writeable");
  await next(redis, 'ready');
  if (method === 'incr') await expect(redis.exec()).rejects.toThrow('EXECABORT');
  expect(await redis.incr('n')).toBe(1);
});

it('keeps neither an open transaction nor the offline queue past a disconnect', async () => {
  const redis = await ready({ retryStrategy: () => 60_000 });
  await redis.multi({ pipeline: false });
  redis.disconnect();
  await next(redis, 'end');
  await redis.connect();
  expect(await redis.incr('n')).toBe(1);

  redis.disconnect(true);
  const queued = redis.incr('n').catch((error) => error.message);
  redis.disconnect();
  expect(redis.status).toBe('end');
  await redis.connect();
  expect([await queued, await redis.get('n')]).toEqual(['Connection is closed.', '1']);
});

it('calls back a subscribe before it emits a message that came with the confirmation', async () => {
  const redis = await ready();
  await redis.subscribe('old');
  const seen = [];
  redis.on('message', (channel) => seen.push(channel));
  const link = proxy.links.find(({ sent }) => /subscribe/i.test(sent));
  await link.gather(async () => {
    redis.subscribe('new', () => seen.push('subscribed'));
    await expect.poll(() => node.call('PUBLISH', 'new', 'x')).toBe(1);
    await node.call('PUBLISH', 'old', 'last');
    await expect.poll(() => link.received.includes('last')).toBe(true);
  });
  await expect.poll(() => seen).toEqual(['subscribed', 'new', 'old']);
});

it('emits ready before connect resolves', async () => {
  const redis = open({ lazyConnect: true });
  const seen = statusesOf(redis);
  await redis.connect();
  expect(seen.at(-1)).toBe('ready');
});

it('goes on after a listener throws, which is an uncaught exception', async () => {
  const thrown = [];
  process.setUncaughtExceptionCaptureCallback((error) => thrown.push(error.message));
  onTestFinished(() => process.setUncaughtExceptionCaptureCallback(null));
  const failOn = (emitter, event) =>
    emitter.once(event, () => {
      throw new Error(event);
    });
  proxy.refuse();
  const redis = open({ retryStrategy: () => (proxy.heal(), 5) });
  failOn(failOn(redis, 'error'), 'select');
  expect(await redis.select(1)).toBe('OK');
  const lines = [];
  failOn(kept(await redis.monitor()), 'monitor').on('monitor', (_, args) => lines.push(args[1]));
  await redis.echo('first');
  await redis.echo('second');
  await expect.poll(() => lines).toContain('second');
  expect(thrown).toEqual(['error', 'select', 'monitor']);
});

it('stores a Buffer as it was when the command was called', async () => {
  const redis = await ready();
  const [scratch, pipeline] = [Buffer.from('a'), redis.pipeline()];
  void redis.rpush('l', scratch);
  void redis.rpush('l', scratch.fill('b'));
  const sent = pipeline.rpush('l', scratch.fill('c')).exec();
  scratch.fill('d');
  await sent;
  expect(await redis.lrange('l', 0, -1)).toEqual(['a', 'b', 'c']);
});

it('leaves to subclasses and defined commands every name that ioredis leaves them', async () => {
  const namesOf = (object) =>
    object ? [...Object.getOwnPropertyNames(object), ...namesOf(Object.getPrototypeOf(object))] : [];
  const [seeds, lazy] = [[{ host: proxy.host, port: proxy.port }], { lazyConnect: true }];
  const [redis, theirs] = [open(lazy), new TheirRedis({ ...seeds[0], ...lazy })];
  const taken = new Set([theirs, theirs.pipeline(), new TheirCluster(seeds, lazy)].flatMap(namesOf));
  const commands = new Set(redis.getBuiltinCommands());
  const ours = [redis, redis.pipeline(), kept(new Cluster(seeds, lazy))].flatMap(namesOf);
  const extra = ours.filter(
    (name) => !taken.has(name) && !commands.has(name.replace(/Buffer$/, '')) && name[0] !== '$',
  );
  expect([...new Set(extra)].toSorted()).toEqual(['slotwise', 'stream']);

  const names = ['add', 'dispatch', 'retry', 'session', 'transact'];
  for (const name of names) redis.defineCommand(name, { lua: `return '${name}'`, numberOfKeys: 0 });
  expect(await Promise.all(names.map((name) => redis[name]()))).toEqual(names);
  expect(await redis.multi().dispatch().exec()).toEqual([[null, 'dispatch']]);
});

it('works behind a Proxy', async () => {
  const redis = new Proxy(open(), {});
  expect(await new Proxy(redis.pipeline(), {}).incr('n').exec()).toEqual([[null, 1]]);
  const cluster = new Proxy(kept(new Cluster([{ host: proxy.host, port: proxy.port }], { lazyConnect: true })), {});
  expect([cluster.nodes(), cluster.slots]).toEqual([[], []]);
});

it('logs in by an auth that is called before a server that needs it is ready', async () => {
  const [{ host, port }] = (await temporary(startServer({ password: 'right' }))).nodes;
  const redis = kept(new Redis({ host, port, retryStrategy: () => 5 }));
  await expect(redis.auth('wrong')).rejects.toThrow(/^WRONGPASS/);
  expect(await Promise.all([redis.auth('right'), redis.incr('n')])).toEqual(['OK', 1]);
});

it('tells why a SELECT is not permitted, and stays where it was', async () => {
  await node.call('ACL', 'SETUSER', 'settled', 'on', '>secret', '+@all', '-select', '~*');
  const redis = open({ username: 'settled', password: 'secret' });
  await expect(redis.select(1)).rejects.toMatchObject({
    name: 'ReplyError',
    message: expect.stringMatching(/^NOPERM/),
  });
  expect(await redis.client('INFO')).toContain(' db=0 ');
});
