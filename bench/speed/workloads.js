// What is measured. `operation` makes the function that one caller awaits again and again, `check` judges each
// reply, and `ceiling` is the same load in redis-benchmark's words.

const KEYS = 1024;
const names = (prefix) => Array.from({ length: KEYS }, (_, i) => flat(`${prefix}:${i}`));
// Joined strings are ropes until first used; that work is not the client's.
const flat = (text) => Buffer.from(text).toString();

const small = names('small');
const smallValues = small.map((key) => flat(key.padEnd(64, '.')));
const large = names('large');
const largeValue = flat('x'.repeat(16 * 1024));
const foreign = names('ключ');
const foreignValue = flat('Grüße, 世界! Привет 🌍 '.repeat(2));
const hashes = names('hash');
const fields = Object.fromEntries(Array.from({ length: 20 }, (_, i) => [`field${i}`, `value ${i}`.padEnd(64, '.')]));
const blobs = names('blob').slice(0, 8);
const blob = Buffer.alloc(1024 * 1024, 'binary\xff\x00', 'latin1');
const mixKeys = ['text', 'text', 'count', 'record', 'record', 'set', 'scores', 'list', 'list', 'list'].map((kind) =>
  names(`mix:${kind}`),
);
const windowOf = (size) =>
  Array.from({ length: KEYS }, (_, from) => Array.from({ length: size }, (_, i) => small[(from + i) % KEYS]));
const isSmall = (reply, i) => reply === smallValues[i % KEYS];
const areSmall = (size) => (replies, i) =>
  replies.length === size && replies.every((reply, at) => isSmall(reply, i + at));

export const CHANNEL = 'news';
export const MESSAGE = smallValues[0];

export async function seed(redis) {
  await redis.mset(small.map((key, i) => [key, smallValues[i]]));
  await redis.mset([...large.map((key) => [key, largeValue]), ...foreign.map((key) => [key, foreignValue])]);
  await redis.mset([...blobs.map((key) => [key, blob]), ...mixKeys[0].map((key) => [key, MESSAGE])]);
  await Promise.all(hashes.map((key) => redis.hset(key, fields)));
  await Promise.all(mixKeys[3].map((key) => redis.hset(key, { field: MESSAGE })));
  await Promise.all(mixKeys[7].map((key) => redis.rpush(key, ['a', 'b', 'c', 'd', 'e'])));
}

const get = { operation: (client) => (i) => client.get(small[i % KEYS]), check: isSmall, ceiling: ['GET', small[0]] };
const set = {
  operation: (client) => (i) => client.set(small[i % KEYS], smallValues[i % KEYS]),
  check: (reply) => reply === 'OK',
  ceiling: ['SET', small[0], smallValues[0]],
};
const isCount = (reply) => Number(reply) >= 0;
const isMessage = (reply) => reply === MESSAGE;
const mixChecks = [
  set.check,
  isMessage,
  (reply) => reply > 0,
  isCount,
  isMessage,
  isCount,
  isCount,
  (reply) => reply[4] === 'e',
  Boolean,
  Boolean,
];
const mix = {
  operation: (client) => (i) => client.mix[i % 10](mixKeys[i % 10][Math.floor(i / 10) % KEYS], MESSAGE),
  check: (reply, i) => mixChecks[i % 10](reply),
};

function overWindows(size, send) {
  return (client) => {
    const windows = windowOf(size);
    return (i) => send(client, windows[i % KEYS]);
  };
}

export const THROUGHPUT = [
  { id: 'get-1', title: 'GET', callers: 1, ...get },
  { id: 'get-50', title: 'GET', callers: 50, ...get },
  { id: 'get-500', title: 'GET', callers: 500, ...get },
  { id: 'set-500', title: 'SET', callers: 500, ...set },
  {
    id: 'get-16k',
    title: 'GET 16 KiB',
    callers: 50,
    operation: (client) => (i) => client.get(large[i % KEYS]),
    check: (reply) => reply === largeValue,
    ceiling: ['GET', large[0]],
  },
  {
    id: 'hgetall',
    title: 'HGETALL, 20 fields',
    callers: 50,
    operation: (client) => (i) => client.hgetall(hashes[i % KEYS]),
    // GLIDE gives a list of { field, value }.
    check: (reply) => (reply.field19 ?? reply.find(({ field }) => field === 'field19').value) === fields.field19,
    ceiling: ['HGETALL', hashes[0]],
  },
  { id: 'cluster-get', title: '3-shard GET', on: 'cluster', callers: 500, ...get, ceiling: undefined },
  { id: 'cluster-set', title: '3-shard SET', on: 'cluster', callers: 500, ...set, ceiling: undefined },
  {
    id: 'cluster-mget',
    title: '3-shard MGET, 100 scattered keys',
    on: 'cluster',
    callers: 10,
    operation: overWindows(100, (client, keys) => client.mget(keys)),
    check: areSmall(100),
  },
  {
    id: 'pipeline',
    title: 'Pipeline of 1,000 GETs',
    callers: 1,
    operation: overWindows(1000, (client, keys) => client.pipeline(keys)),
    check: areSmall(1000),
  },
  { id: 'pubsub-1', title: 'Pub/sub delivery to 1 client', mode: 'pubsub', subscribers: 1 },
  { id: 'pubsub-4', title: 'Pub/sub delivery to 4 clients', mode: 'pubsub', subscribers: 4 },
  {
    id: 'non-ascii',
    title: 'Non-ASCII SET and GET',
    callers: 500,
    operation: (client) => (i) => (i % 2 ? client.get(foreign[i % KEYS]) : client.set(foreign[i % KEYS], foreignValue)),
    check: (reply, i) => reply === (i % 2 ? foreignValue : 'OK'),
  },
  {
    id: 'buffers',
    title: '1 MiB buffers, SET and GET',
    callers: 4,
    operation: (client) => (i) => (i % 2 ? client.getBuffer(blobs[i % 8]) : client.set(blobs[i % 8], blob)),
    check: (reply, i) => (i % 2 ? blob.equals(reply) : reply === 'OK'),
  },
  { id: 'tls', title: 'GET over TLS', on: 'tls', callers: 500, ...get, ceiling: undefined },
  { id: 'mix', title: 'Ten different commands', callers: 500, ...mix },
  {
    id: 'cache',
    title: 'Cached GET',
    callers: 50,
    cache: true,
    clients: ['slotwise', 'node-redis'],
    ...get,
    ceiling: undefined,
  },
];

// The same code, written for ioredis, with only its import changed.
export const SWITCH = ['server', 'cluster'].flatMap((on) =>
  [
    ['get', 'GET', get],
    ['mix', 'Ten different commands', mix],
  ].flatMap(([name, title, { operation, check }]) =>
    [1, 50].map((callers) => ({
      id: `switch-${on}-${name}-${callers}`,
      title: `${title}, ${on === 'server' ? 'one server' : '3 shards'}`,
      clients: ['ioredis', 'stand-in'],
      on,
      callers,
      operation,
      check,
    })),
  ),
);

// For these, lower is better, and slotwise must be no higher than the best peer.
export const COSTS = [
  { id: 'p99-10k', title: 'p99 latency at 10,000 GET/s', mode: 'paced', rate: 10_000, unit: 'ms', ...get },
  { id: 'p99-50k', title: 'p99 latency at 50,000 GET/s', mode: 'paced', rate: 50_000, unit: 'ms', ...get },
  { id: 'memory', title: 'Memory added by 100,000 commands in flight', mode: 'burst', unit: 'MiB', ...get },
  { id: 'import', title: 'Import time', mode: 'import', unit: 'ms' },
];

function keysOf(size) {
  return Array.from({ length: size }, (_, i) => small[i % KEYS]);
}

// slotwise alone, at sizes ten times apart. `units` is the work in one operation, so a linear cost per unit is flat.
const scaled = (id, title, sizes, make) =>
  sizes.map((size) => ({
    id: `${id}-${size}`,
    series: title,
    size,
    units: size,
    callers: 1,
    clients: ['slotwise'],
    ...make(size),
  }));
const overKeys = (method) => (size) => ({
  operation(client) {
    const keys = keysOf(size);
    return () => client[method](keys);
  },
  check: (replies) => areSmall(size)(replies, 0),
});

export const SCALING = [
  ...scaled('scale-keys', 'Keys in one 3-shard MGET', [20_000, 200_000], (size) => ({
    on: 'cluster',
    ...overKeys('mget')(size),
  })),
  ...scaled('scale-batch', 'Commands in one pipeline', [1000, 10_000, 100_000], overKeys('pipeline')),
  ...scaled('scale-value', 'MB in one value, written and read', [10, 100], (size) => ({
    operation(client) {
      const value = Buffer.alloc(size * 1e6, 'v');
      return () => client.set('huge', value).then(() => client.getBuffer('huge'));
    },
    check: (reply) => reply.length === size * 1e6,
  })),
  ...scaled('scale-shards', 'Shards, with 100 callers each', [3, 30], (size) => ({
    ...get,
    on: size === 3 ? 'cluster' : 'wide',
    callers: size * 100,
    units: 1,
  })),
];

export const WORKLOADS = [...THROUGHPUT, ...SWITCH, ...COSTS, ...SCALING];
