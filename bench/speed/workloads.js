// The work and its data. `operation` makes the function that one caller awaits again and again, and `check` judges
// each reply.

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
const counters = names('counter');
const ranges = names('range').slice(0, 16);
const [rankings, streams, lists] = ['ranking', 'stream', 'list'].map((kind) =>
  ranges.map((key) => flat(`${kind}:${key}`)),
);
const members = names('player').slice(0, 1000);
// Whole numbers, short fractions, and fractions that need all 17 digits.
const scoreOf = (rank) => 1000 + rank * 10 + [0, 0, 0.5, 1 / 3][rank % 4];
const event = { kind: 'order.paid', user: 'user:1234', amount: '19.99' };
export const PREFIX = 'app:';
const windowOf = (size) =>
  Array.from({ length: KEYS }, (_, from) => Array.from({ length: size }, (_, i) => small[(from + i) % KEYS]));
const isSmall = (reply, i) => reply === smallValues[i % KEYS];
const areSmall = (size) => (replies, i) =>
  replies.length === size && replies.every((reply, at) => isSmall(reply, i + at));

export const MESSAGE = smallValues[0];

export async function seed(redis) {
  await redis.mset(small.map((key, i) => [key, smallValues[i]]));
  await redis.mset([...large.map((key) => [key, largeValue]), ...foreign.map((key) => [key, foreignValue])]);
  await redis.mset([...blobs.map((key) => [key, blob]), ...mixKeys[0].map((key) => [key, MESSAGE])]);
  await Promise.all(hashes.map((key) => redis.hset(key, fields)));
  await Promise.all(mixKeys[3].map((key) => redis.hset(key, { field: MESSAGE })));
  await Promise.all(mixKeys[7].map((key) => redis.rpush(key, ['a', 'b', 'c', 'd', 'e'])));
  await redis.mset(small.map((key, i) => [PREFIX + key, smallValues[i]]));
  const ranking = members.slice(0, 100).map((member, rank) => ({ member, score: scoreOf(rank) }));
  await Promise.all(rankings.map((key) => redis.zadd(key, ranking)));
  await Promise.all(lists.map((key) => redis.rpush(key, members)));
  const ids = ranking.map((_, at) => `${1_700_000_000_000 + at}-0`);
  await Promise.all(streams.flatMap((key) => ids.map((id) => redis.xadd(key, id, event))));
}

export const get = { operation: (client) => (i) => client.get(small[i % KEYS]), check: isSmall };
export const set = {
  operation: (client) => (i) => client.set(small[i % KEYS], smallValues[i % KEYS]),
  check: (reply) => reply === 'OK',
};
const isCount = (reply) => reply === 0 || reply === 1;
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
export const mix = {
  operation: (client) => (i) => client.mix[i % 10](mixKeys[i % 10][Math.floor(i / 10) % KEYS], MESSAGE),
  check: (reply, i) => mixChecks[i % 10](reply),
};

function overWindows(size, send) {
  return (client) => {
    const windows = windowOf(size);
    return (i) => send(client, windows[i % KEYS]);
  };
}

export const signalledGet = {
  operation: (client) => (i) => client.getUnless(small[i % KEYS], new AbortController().signal),
  check: isSmall,
};

export const largeGet = {
  operation: (client) => (i) => client.get(large[i % KEYS]),
  check: (reply) => reply === largeValue,
};

// GLIDE gives a list of { field, value }.
const isHash = (reply) => (reply.field19 ?? reply.find(({ field }) => field === 'field19').value) === fields.field19;
export const hgetall = { operation: (client) => (i) => client.hgetall(hashes[i % KEYS]), check: isHash };

export const mget = { operation: overWindows(100, (client, keys) => client.mget(keys)), check: areSmall(100) };

export const pipeline = {
  operation: overWindows(1000, (client, keys) => client.pipeline(keys)),
  check: areSmall(1000),
};

export const nonAscii = {
  operation: (client) => (i) => (i % 2 ? client.get(foreign[i % KEYS]) : client.set(foreign[i % KEYS], foreignValue)),
  check: (reply, i) => reply === (i % 2 ? foreignValue : 'OK'),
};

export const buffers = {
  operation: (client) => (i) => (i % 2 ? client.getBuffer(blobs[i % 8]) : client.set(blobs[i % 8], blob)),
  check: (reply, i) => (i % 2 ? blob.equals(reply) : reply === 'OK'),
};

// Each client gives ranges in a shape of its own, so the check looks for the last item's value in any of them.
const endsWith = (value) => (reply) => {
  const last = typeof reply === 'object' ? (Array.isArray(reply) ? reply : Object.values(reply)).at(-1) : undefined;
  return last === undefined ? String(reply) === value || Number(reply) === value : endsWith(value)(last);
};
const overRanges = (method, keys, size, last) => ({
  operation: (client) => (i) => client[method](keys[i % keys.length]),
  // ioredis gives a flat list of members and scores, and GLIDE gives entries by their ids.
  check: (reply) => [size, 2 * size].includes(reply.length ?? Object.keys(reply).length) && endsWith(last)(reply),
});
export const zrange = overRanges('zrange', rankings, 100, scoreOf(99));
export const xrange = overRanges('xrange', streams, 100, event.amount);
export const lrange = overRanges('lrange', lists, 1000, members.at(-1));

const helper = (_, i) =>
  `local function step${i}(count)\n  if count < 0 then return redis.call('DECRBY', KEYS[1], ${i}) end\n  return count\nend\n`;
// Like a library's script, it is mostly branches that one call does not take.
const SCRIPT = `if ARGV[1] == 'repair' then\n${Array.from({ length: 88 }, helper).join('')}end\nreturn redis.call('GET', KEYS[1])`;
export const script = {
  async operation(client) {
    const run = await client.script(flat(SCRIPT));
    return (i) => run(small[i % KEYS], 'read');
  },
  check: isSmall,
};

async function openQueue(client, onJob) {
  const { Queue, Worker } = await import('bullmq');
  const options = { connection: await client.bullmq() };
  const name = `jobs-${process.pid}`;
  const queue = new Queue(name, { ...options, defaultJobOptions: { removeOnComplete: true } });
  await new Worker(name, async ({ data }) => onJob(data), { ...options, concurrency: 20 }).waitUntilReady();
  return (i) => queue.add('mail', { i, ...event });
}

const BURST = 1000;

/** One operation is a burst of jobs, which 20 callers add while a worker works them. */
export const jobBursts = {
  callers: 1,
  units: BURST,
  async operation(client) {
    let worked;
    let finish;
    const add = await openQueue(client, (data) => worked.push(data) === BURST && finish());
    return async () => {
      worked = [];
      const finished = new Promise((resolve) => (finish = resolve));
      let next = 0;
      const caller = async () => {
        while (next < BURST) await add(next++);
      };
      await Promise.all([finished, ...Array.from({ length: 20 }, caller)]);
      return worked;
    };
  },
  check: (worked) =>
    new Set(worked.map(({ i }) => i)).size === BURST && worked.every(({ user }) => user === event.user),
};

export const awaitedJobs = {
  async operation(client) {
    const waiting = new Map();
    const add = await openQueue(client, (data) => waiting.get(data.i)(data));
    return async (i) => {
      const [data] = await Promise.all([new Promise((resolve) => waiting.set(i, resolve)), add(i)]);
      waiting.delete(i);
      return data;
    };
  },
  check: ({ user }) => user === event.user,
};

/** A session, a rate limit and a profile, one after another. */
export const page = {
  operation: (client) => async (i) => ({
    session: await client.get(small[i % KEYS]),
    visits: await client.incr(counters[i % KEYS]),
    profile: await client.hgetall(hashes[i % KEYS]),
  }),
  check: ({ session, visits, profile }, i) => isSmall(session, i) && visits > 0 && isHash(profile),
};

// These come in sizes. `units` is the work in one operation, so a linear cost for each unit is flat.

export const overKeys = (method) => (size) => ({
  units: size,
  operation(client) {
    const keys = Array.from({ length: size }, (_, i) => small[i % KEYS]);
    return () => client[method](keys);
  },
  check: (replies) => areSmall(size)(replies, 0),
});

export const hugeValue = (megabytes) => ({
  units: megabytes,
  operation(client) {
    const value = Buffer.alloc(megabytes * 1e6, 'v');
    return () => client.set('huge', value).then(() => client.getBuffer('huge'));
  },
  check: (reply) => reply.length === megabytes * 1e6,
});
