// Data of every kind, and a reading of it that is the same on every server and in every encoding.
import { createHash } from 'node:crypto';

/** In the year 2200. */
export const LATER = 7_258_118_400_000;
export const LIBRARY = "#!lua name=greetings\nredis.register_function('greet', function() return 'héllo' end)";

export const range = (length: number) => Array.from({ length }, (_, at) => at);

/** Bytes that do not compress, and are the same in every run. */
export function noise(seed, length: number) {
  return createHash('shake256', { outputLength: length }).update(String(seed)).digest();
}

/** One of each form that a listpack has for an item. */
const ITEMS = [0, 127, -1, -4096, 4095, -32_768, 8_388_607, -2_147_483_648, '9223372036854775807', '', '007', 'é'];

async function fillStream(redis, key, entries: number, size: number) {
  const fields = (at) => (at % 7 ? ['a', at, 'b', noise(at, size)] : ['other', ITEMS[at % ITEMS.length]]);
  await Promise.all(range(entries).map((at) => redis.call('XADD', key, `${at + 1}-${(at * 5) % 3}`, ...fields(at))));
  await redis.call('XADD', key, '18446744073709551000-18446744073709551001', 'a', 'last');
  await redis.call('XGROUP', 'CREATE', key, 'idle', '$');
  await redis.call('XGROUP', 'CREATE', key, 'workers', '0');
  await redis.call('XGROUP', 'CREATECONSUMER', key, 'workers', 'resting');
  await redis.call('XREADGROUP', 'GROUP', 'workers', 'ada', 'COUNT', 3, 'STREAMS', key, '>');
  await redis.call('XCLAIM', key, 'workers', 'bob', 0, '1-0', '2-2', '3-1', 'TIME', 1000, 'RETRYCOUNT', 5);
  // It stays pending.
  await redis.call('XDEL', key, '2-2');
}

/** Collections that are too large to be packed. Each takes `count` times `size` bytes. */
export async function fillLarge(redis, count: number, size: number) {
  const items = range(count).map((at) => noise(at, size));
  const scores = ['inf', '-inf', '1e-300', '0.1'];
  await redis.set('large:string', noise('string', count * size));
  await redis.set('large:compressed', Buffer.concat(items.flatMap((item) => [item, item.subarray(0, size / 2)])));
  await Promise.all(
    items.flatMap((item, at) => [
      redis.call('RPUSH', 'large:list', item, ITEMS[at % ITEMS.length]),
      redis.call('SADD', 'large:set', item),
      redis.call('ZADD', 'large:sorted', scores[at] ?? at, item),
      redis.call('HSET', 'large:hash', at, item),
    ]),
  );
  await fillStream(redis, 'large:stream', Math.ceil(count * 1.3), size);
  await redis.call('PEXPIREAT', 'large:set', LATER);
}

export async function fill(redis) {
  await redis.set(Buffer.from([0, 0xff, 0x0d, 0x0a, 0xc3]), noise('binary', 300));
  await redis.mset({ '': 'empty name', 12_345: -70_000, ['long'.repeat(50)]: 'ab'.repeat(9000), empty: '' });
  await redis.call('SET', 'expiring', 'x', 'PXAT', LATER);
  await redis.call('SET', 'beyond 2^53', 'x', 'PXAT', '9007199254740993');
  await redis.call('RPUSH', 'list', ...ITEMS);
  await redis.call('SADD', 'set', ...ITEMS, 'x'.repeat(64));
  await redis.call('SADD', 'integers', 1, 2, 70_000);
  await redis.call('ZADD', 'sorted', 1.5, 'a', '-inf', 'b');
  await redis.call('HSET', 'hash', ...ITEMS);
  await redis.call('PFADD', 'log', 'a', 'b');
  await redis.call('XGROUP', 'CREATE', 'no entries', 'group', '$', 'MKSTREAM');
  await fillStream(redis, 'stream', 10, 4);
  await fillLarge(redis, 8, 100);
  await redis.functionLoad(LIBRARY, { replace: true });
}

/** Packed values with an item of a length at which servers differ in how they write a listpack, or next to one. */
export async function fillBoundaries(redis) {
  for (const type of ['hash', 'zset', 'set']) {
    // Redis 7.0 packs no sets.
    await redis.call('CONFIG', 'SET', `${type}-max-listpack-value`, 3_000_000).catch(() => {});
  }
  await redis.call('CONFIG', 'SET', 'list-max-listpack-size', -5);
  for (const length of [125, 126, 16_377, 16_378, 16_379, 2_097_146]) {
    const item = Buffer.alloc(length, 'x');
    await redis.call('RPUSH', `list:${length}`, 'before', item, 'after');
    await redis.call('SADD', `set:${length}`, 'before', item, 'after');
    await redis.call('HSET', `hash:${length}`, 'long', item, 'after', 1);
    await redis.call('ZADD', `sorted:${length}`, 0.1, item, 'inf', 'after');
    await redis.call('XADD', `stream:${length}`, '1-1', 'long', item, 'after', 1);
  }
}

/** A packed and an unpacked hash. Without `expire`, they are as a server that has no such thing would hold them. */
export async function fillFields(redis, expire: boolean, size = 100) {
  for (const [key, content] of Object.entries({ 'fields:packed': 7, 'fields:table': noise('field', size) })) {
    await redis.call('HSET', key, 'lasting', content, 'first', content, 'second', content);
    if (!expire) continue;
    await redis.call('HPEXPIREAT', key, LATER, 'FIELDS', 1, 'first');
    await redis.call('HPEXPIREAT', key, LATER + 5000, 'FIELDS', 1, 'second');
  }
}

function plain(reply) {
  if (Array.isArray(reply)) return reply.map(plain);
  if (!Buffer.isBuffer(reply)) return String(reply);
  return reply.length > 64 ? createHash('sha1').update(reply).digest('hex') : reply.toString('latin1');
}

function record(flat) {
  return Object.fromEntries(flat.flatMap((name, at) => (at % 2 ? [] : [[name, flat[at + 1]]])));
}

async function valueOf(call, type: string, key: Buffer, redis) {
  if (type === 'string') return call('GET', key);
  if (type === 'list') return call('LRANGE', key, 0, -1);
  if (type === 'set') return (await call('SMEMBERS', key)).sort();
  if (type === 'zset') {
    return (await call('ZRANGE', key, 0, -1, 'WITHSCORES')).flat().map((item, at) => (at % 2 ? +item || item : item));
  }
  if (type === 'hash') {
    const names = await redis.call('HKEYS', key);
    const times = await call('HPEXPIRETIME', key, 'FIELDS', names.length, ...names).catch(() => []);
    const contents = await call('HMGET', key, ...names);
    return Object.fromEntries(names.map((name, at) => [plain(name), [contents[at], times[at] ?? '-1']]));
  }
  const info = record(await call('XINFO', 'STREAM', key, 'FULL', 'COUNT', 0));
  const groups = info.groups.map(record).map((group) => ({
    ...Object.fromEntries(['name', 'last-delivered-id', 'pending'].map((name) => [name, group[name]])),
    consumers: group.consumers.map(record).map(({ name, pending }) => [name, pending]),
  }));
  const counters = ['length', 'last-generated-id', 'max-deleted-entry-id', 'entries-added', 'recorded-first-entry-id'];
  return { entries: info.entries, groups, counters: counters.map((name) => info[name]) };
}

export async function contents(client) {
  const redis = client.withOptions({ strings: 'buffer', integers: 'bigint' });
  const call = async (...words) => plain(await redis.call(...words));
  const found = {};
  for await (const key of redis.scanKeys()) {
    const type = await call('TYPE', key);
    found[key.toString('latin1')] = [type, await call('PEXPIRETIME', key), await valueOf(call, type, key, redis)];
  }
  return found;
}
