// Uses every long-lived part of the client without a break, and says how much its process holds when it is asked.
import { createHook } from 'node:async_hooks';
import { subscribe } from 'node:diagnostics_channel';
import { getEventListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { getHeapCodeStatistics } from 'node:v8';
import { ArgumentError, ConfigError, connect, defineScript, SlotwiseError } from 'slotwise';

const sockets = new Set();
subscribe('net.client.socket', ({ socket }) => sockets.add(socket.once('close', () => sockets.delete(socket))));

// Node's own list leaves out the timers that do not keep the process alive.
const timers = new Set();
createHook({ init: (id, type) => type === 'Timeout' && timers.add(id), destroy: (id) => timers.delete(id) }).enable();

const shutdown = new AbortController();
const count = defineScript(`return redis.call('INCR', KEYS[1]) --${'.'.repeat(5000)}`);
const large = Buffer.alloc(300_000);
const totals = { calls: 0, failed: 0, messages: 0, successes: [] };
const heard = () => totals.messages++;
const key = (i, name) => `{${'abc'[i % 3]}}:${name}:${i % 500}`;

/** Each kind of work, with the milliseconds between its calls. */
const WORK = [
  [1, (redis, i) => Promise.all([redis.set(key(i, 'text'), i), redis.get(key(i + 1, 'text'))])],
  [1, (redis, i) => redis.withOptions({ signal: shutdown.signal }).hset(key(i, 'hash'), { at: i })],
  [
    1,
    (redis, i) =>
      redis.withOptions({ signal: new AbortController().signal, timeout: 100 + (i % 900) }).exists(key(i, 'text')),
  ],
  [1, (redis, i) => Promise.all([0, 1, 2].map(() => redis.run(count, [key(i, 'count')])))],
  [
    5,
    (redis, i) => redis.withOptions({ readFrom: 'replica-preferred' }).mget([0, 1, 2].map((at) => key(i + at, 'text'))),
  ],
  [5, (redis, i) => redis.multi().incr(key(i, 'count')).expire(key(i, 'count'), 60).exec()],
  [5, (redis, i) => redis.pipeline().publish('news', i).spublish('{a}:news', i).exec()],
  [20, (redis, i) => redis.watch(key(i, 'text'), (tx) => tx.multi().set(key(i, 'text'), i).exec())],
  [20, (redis, i) => Promise.all([redis.blpop(key(i, 'jobs'), 0.2), redis.rpush(key(i, 'jobs'), i)])],
  [
    20,
    (redis, i) =>
      Promise.all([
        redis.withOptions({ signal: AbortSignal.timeout(20_000) }).blpop(key(i, 'endless'), 0),
        redis.rpush(key(i, 'endless'), [i, i]),
      ]),
  ],
  [
    200,
    (redis, i) =>
      redis
        .withOptions({ signal: AbortSignal.timeout(20) })
        .blpop(key(i, 'none'), 0)
        .catch(() => {}),
  ],
  [
    100,
    (redis, i) =>
      redis
        .withOptions({ signal: shutdown.signal })
        .subscribe(`brief:${i}`, heard)
        .then((each) => each.unsubscribe()),
  ],
  [
    100,
    (redis) =>
      redis.set('large', large).then(() => redis.withOptions({ strings: 'buffer', cache: false }).get('large')),
  ],
  [
    1000,
    (redis) => {
      const copy = redis.duplicate();
      return copy.ping().finally(() => copy.close());
    },
  ],
];

async function keepAt(redis, [gap, work]) {
  const loop = totals.successes.push(0) - 1;
  for (let i = 0; ; i++, totals.calls++) {
    await work(redis, i).then(
      () => totals.successes[loop]++,
      (error) => {
        if (!(error instanceof SlotwiseError) || error instanceof ArgumentError || error instanceof ConfigError)
          throw error;
        totals.failed++;
      },
    );
    await sleep(gap);
  }
}

for (const options of JSON.parse(process.argv[2])) {
  // A cache that is full from the start, since one that fills looks like a leak.
  for (const cache of [false, { maxEntries: 100 }]) {
    const redis = await connect({ ...options, cache });
    await Promise.all([redis.subscribe('news', heard), redis.ssubscribe('{a}:news', heard)]);
    for (const work of WORK) void keepAt(redis, work);
  }
}

const listenersOn = (emitter) => emitter.eventNames().reduce((sum, name) => sum + emitter.listenerCount(name), 0);

/** The least of several readings, which leaves out what is only under way. */
async function sample() {
  const least = {};
  for (let reading = 0; reading < 5; reading++) {
    await sleep(70);
    globalThis.gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    const code = getHeapCodeStatistics();
    const compiled = code.code_and_metadata_size + code.bytecode_and_metadata_size;
    const levels = {
      'Heap, MiB': heapUsed / 2 ** 20,
      'Heap without compiled code, MiB': (heapUsed - compiled) / 2 ** 20,
      'Buffers, MiB': arrayBuffers / 2 ** 20,
      Sockets: sockets.size,
      'Listeners on sockets': [...sockets].reduce((sum, socket) => sum + listenersOn(socket), 0),
      'Other listeners': listenersOn(process) + getEventListeners(shutdown.signal, 'abort').length,
      Timers: timers.size,
    };
    for (const measure in levels) least[measure] = Math.min(least[measure] ?? Infinity, levels[measure]);
  }
  return { ...least, ...totals };
}

process.on('message', async () => process.send(await sample()));
process.on('disconnect', () => process.exit());
process.send('ready');
