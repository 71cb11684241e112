import { describe, expect, it } from 'vitest';
import { connect, defineCommand, defineScript, type Client } from 'slotwise';
import { startProxy } from '../../support/proxy.js';
import {
  callsOf,
  clusterOf,
  connectAs,
  cutLinks,
  halfMove,
  meanwhile,
  onPrimaries,
  ownerOf,
  range,
  suite,
  untilBlocked,
} from '../helpers.js';

/** Reads until the reply comes from the cache. */
async function warm<T>(redis: Client, read: () => Promise<T>): Promise<T> {
  let reply: T;
  await expect
    .poll(
      async () => {
        const { misses } = redis.cacheStats();
        reply = await read();
        return redis.cacheStats().misses - misses;
      },
      { interval: 1 },
    )
    .toBe(0);
  return reply!;
}

suite(
  'the cache',
  (t) => {
    const cluster = t.topology === 'cluster';
    const elsewhere = async (...args: [string, string, ...string[]]) => (await ownerOf(t, args[1])).call(...args);
    const warmGet = (key: string, redis = t.redis) => warm(redis, () => redis.get(key));

    it('answers repeated reads, and shares a miss', async () => {
      const { redis } = t;
      await redis.mset({ a: 1, b: 2 });
      await onPrimaries(t, 'CONFIG', 'RESETSTAT');
      expect(await Promise.all(range(20).map(() => redis.get('a')))).toEqual(range(20).map(() => '1'));
      expect(await redis.mget(['a', 'b', 'a'])).toEqual(['1', '2', '1']);
      expect(await redis.pipeline().get('b').get('a').exec()).toEqual(['2', '1']);
      expect([await callsOf(t, 'get'), await callsOf(t, 'mget')]).toEqual([2, 0]);
      expect(redis.cacheStats()).toMatchObject({ hits: 4, misses: 21, evictions: 0, entries: 2 });
      await redis.withOptions({ cache: false }).get('a');
      expect(await callsOf(t, 'get')).toBe(3);
    });

    it('keeps apart commands, arguments, prefixes and reply types', async () => {
      const { redis } = t;
      const [one, other] = [Buffer.from([0xff]), Buffer.from([0xfe])];
      await redis.mset([
        ['k', 'abc'],
        ['p:k', 'prefixed'],
        [one, '1'],
        [other, '2'],
      ]);
      const exact = redis.withOptions({ strings: 'buffer', integers: 'bigint' });
      const read = () =>
        Promise.all([
          redis.get('k'),
          exact.get('k'),
          redis.strlen('k'),
          exact.strlen('k'),
          redis.getrange('k', 0, 0),
          redis.getrange('k', 0, 1),
          redis.withOptions({ keyPrefix: 'p:' }).get('k'),
          redis.get(one),
          redis.get(other),
        ]);
      expect(await warm(redis, read)).toEqual(['abc', Buffer.from('abc'), 3, 3n, 'a', 'ab', 'prefixed', '1', '2']);
      await (await t.connect()).set(one, 'changed');
      await expect.poll(() => redis.get(one)).toBe('changed');
    });

    it('keeps no errors and no replies that vary', async () => {
      await t.redis.sadd('set', ['a', 'b']);
      await expect(t.redis.get('set')).rejects.toMatchObject({ code: 'WRONGTYPE' });
      expect(await t.redis.mget(['set'])).toEqual([null]);
      await Promise.all([t.redis.srandmember('set'), t.redis.ttl('set'), t.redis.sscan('set', '0')]);
      expect(t.redis.cacheStats().entries).toBe(0);
    });

    it('cannot be changed through a reply', async () => {
      const bytes = t.redis.withOptions({ strings: 'buffer' });
      await t.redis.pipeline().hset('h', { f: 'v' }).rpush('l', 'x').set('s', 'v').exec();
      for (const _ of range(3)) {
        const [hash, list, value, twin] = await Promise.all([
          t.redis.hgetall('h'),
          bytes.lrange('l', 0, -1),
          bytes.get('s'),
          bytes.get('s'),
        ]);
        expect([hash, list, value]).toEqual([{ f: 'v' }, [Buffer.from('x')], Buffer.from('v')]);
        hash['f'] = 'changed';
        list.pop()!.fill(0);
        value!.fill(0);
        expect(twin).toEqual(Buffer.from('v'));
      }
      expect(t.redis.cacheStats().hits).toBe(8);
    });

    it('rejects, and does not throw, when a reader fails on a hit', async () => {
      await t.redis.set('k', 'not json');
      await warmGet('k');
      const json = defineCommand({
        name: 'GET',
        args: (key: string) => [key],
        reply: (text) => JSON.parse(String(text)),
      });
      await expect(t.redis.invoke(json, 'k')).rejects.toMatchObject({ cause: { name: 'SyntaxError' } });
    });

    describe('sees its own write, unawaited,', () => {
      const setKey = defineScript('return redis.call("SET", KEYS[1], ARGV[1])');
      const setBlindly = defineScript('return redis.call("SET", "k", ARGV[1])');
      const writes: Record<string, (value: string) => Promise<unknown>> = {
        'of one key': (value) => t.redis.set('k', value),
        'of several keys': (value) => t.redis.mset({ other: 1, k: value }),
        'of a key in bytes': (value) => t.redis.set(Buffer.from('k'), value),
        'from a view': (value) => t.redis.withOptions({ keyPrefix: 'k', cache: false }).set('', value),
        'in a pipeline': (value) => t.redis.pipeline().set('k', value).exec(),
        'in a transaction': (value) => t.redis.multi().set('k', value).exec(),
        'in a script': (value) => t.redis.run(setKey, ['k'], [value]),
        ...(!cluster && { 'in a script that names no keys': (value) => t.redis.run(setBlindly, [], [value]) }),
      };
      it.each(Object.entries(writes))('%s', async (_, write) => {
        await t.redis.set('k', 'old');
        await warmGet('k');
        const [, first, , second] = await Promise.all([write('1'), t.redis.get('k'), write('2'), t.redis.get('k')]);
        expect([first, second, await warmGet('k')]).toEqual(['1', '2', '2']);
        const earlier = write('3');
        const later = write('4');
        await earlier;
        expect(await t.redis.get('k')).toBe('4');
        await later;
      });

      it('of a flush', async () => {
        await t.redis.set('k', 'old');
        await warmGet('k');
        expect(await Promise.all([t.redis.flushall(), t.redis.get('k')])).toEqual(['OK', null]);
      });
    });

    it('hears of writes and flushes elsewhere, also in a loop that does nothing but hit', async () => {
      await t.redis.mset({ k: 'old', other: 1 });
      await warmGet('k');
      const owner = await ownerOf(t, 'k');
      for (const redis of [t.redis, t.redis.withOptions({ keyPrefix: 'k' })]) {
        const key = redis === t.redis ? 'k' : '';
        const before = await warmGet(key, redis);
        const written = owner.call('APPEND', 'k', '!');
        const giveUpAt = Date.now() + 20_000;
        while ((await redis.get(key)) === before && Date.now() < giveUpAt);
        expect(await redis.get(key)).toBe(`${before}!`);
        await written;
      }
      await warmGet('other');
      await onPrimaries(t, 'FLUSHALL');
      await expect.poll(() => t.redis.mget(['k', 'other'])).toEqual([null, null]);
    });

    it('ends on the last value when fills race writes', async () => {
      const writer = await t.connect({ cache: false });
      let last = 0;
      const stops = range(3).map(() => meanwhile(() => t.redis.mget(['a', 'b'])));
      for (const _ of range(15)) {
        for (const _write of range(10)) await writer.mset({ a: ++last, b: last });
        await expect.poll(() => t.redis.mget(['a', 'b']), { interval: 1 }).toEqual([`${last}`, `${last}`]);
      }
      await Promise.all(stops.map((stop) => stop()));
    });

    it("never outlives a key's expiry, nor its own ttl", async () => {
      const brief = await t.connect({ cache: { ttl: 50 } });
      await onPrimaries(t, 'DEBUG', 'SET-ACTIVE-EXPIRE', '0');
      await t.redis.set('k', 'v', { px: 300 });
      await t.redis.get('k');
      await brief.set('lasting', 'v');
      await brief.get('lasting');
      await new Promise((resolve) => setTimeout(resolve, 310));
      expect(await t.redis.get('k')).toBeNull();
      await brief.get('lasting');
      expect(brief.cacheStats()).toMatchObject({ hits: 0, misses: 2 });
      await onPrimaries(t, 'DEBUG', 'SET-ACTIVE-EXPIRE', '1');
    });

    it('keeps nothing whose expiry it may not ask for', async () => {
      const limited = await connectAs(t, 'no-ttl', ['-pttl']);
      await limited.set('k', 'v');
      expect([await limited.get('k'), limited.cacheStats().entries]).toEqual(['v', 0]);
    });

    it('stays within its limits, and keeps what is read often', async () => {
      const few = await t.connect({ cache: { maxEntries: 10 } });
      const small = await t.connect({ cache: { maxBytes: 5000 } });
      await t.redis.mset([
        ...range(50).map((i) => [`k${i}`, 'x'.repeat(1000)] as const),
        ['hot', 'v'],
        ['huge', 'x'.repeat(6000)],
      ]);
      for (const i of range(50)) await Promise.all([few.get('hot'), few.get(`k${i}`), small.get(`k${i}`)]);
      expect(few.cacheStats()).toMatchObject({ entries: 10, evictions: 41, hits: 49 });
      expect(await small.get('huge')).toHaveLength(6000);
      expect(small.cacheStats().entries).toBe(3);
      expect(small.cacheStats().bytes).toBeLessThanOrEqual(5000);
    });

    it("does not let one caller's signal end a shared miss", async () => {
      await t.redis.set('k', 'v');
      const controller = new AbortController();
      const reads = Promise.allSettled([t.redis.withOptions({ signal: controller.signal }).get('k'), t.redis.get('k')]);
      controller.abort();
      expect(await reads).toMatchObject([{ reason: { code: 'ABORTED' } }, { value: 'v' }]);
      await expect(t.redis.withOptions({ signal: controller.signal }).get('k')).rejects.toMatchObject({
        code: 'ABORTED',
      });
    });

    it('drops what a lost link had filled, and tracks on the next', async () => {
      await t.redis.set('k', '1');
      await warmGet('k');
      await cutLinks(t);
      for (const value of ['2', '3']) {
        await elsewhere('SET', 'k', value);
        await expect.poll(() => warmGet('k')).toBe(value);
      }
    });

    it.runIf(cluster)('is right on both sides of a slot move, also about missing keys', async () => {
      const other = await t.connect({ cache: false });
      const keys = ['{c}a', '{c}b', '{c}missing'];
      const read = () => Promise.all(keys.map((key) => t.redis.get(key)));
      const change = async (value: string) => {
        await read();
        for (const key of keys) await other.set(key, value);
        await expect.poll(read).toEqual(keys.map(() => value));
        await other.del('{c}missing');
      };
      await change('before');
      await read();
      const { move } = await halfMove(t, 'c');
      await change('during');
      await read();
      await move.finish();
      await change('after');
      expect(await warmGet('{c}a')).toBe('after');
      await clusterOf(t).moveSlot('c');
      await change('again');
    });

    describe.runIf(t.topology === 'standalone')('when invalidations are held up', () => {
      async function behindProxy() {
        const proxy = await startProxy(t.deployment.nodes[0]!);
        const redis = await connect({ host: proxy.host, port: proxy.port, cache: true, timeout: '30s' });
        return { redis, shared: proxy.links[0]!, [Symbol.asyncDispose]: () => (redis.destroy(), proxy.stop()) };
      }

      it('sees its own writes from watch and from blocking commands, and reads afresh inside watch', async () => {
        await using setup = await behindProxy();
        const { redis, shared } = setup;
        await redis.set('n', 1);
        const moved = redis.blmove('from', 'to', 'LEFT', 'LEFT', 0);
        await untilBlocked(t, 1);
        await warm(redis, () => Promise.all([redis.get('n'), redis.llen('to')]));
        shared.replyDelay = 150;
        await elsewhere('RPUSH', 'from', 'x');
        await moved;
        expect(await redis.llen('to')).toBe(1);
        await elsewhere('SET', 'n', '5');
        await redis.watch('n', async (tx) =>
          tx
            .multi()
            .set('n', Number(await tx.get('n')) + 1)
            .exec(),
        );
        expect(await redis.get('n')).toBe('6');
      });

      it('stops serving from a link that has gone silent', async () => {
        await using setup = await behindProxy();
        const { redis, shared } = setup;
        await redis.set('k', 'old');
        await warmGet('k', redis);
        shared.silence();
        await elsewhere('SET', 'k', 'new');
        await expect
          .poll(() =>
            redis
              .withOptions({ timeout: 50 })
              .get('k')
              .catch(() => 'no answer'),
          )
          .toBe('no answer');
      });
    });

    it.runIf(t.topology === 'standalone')('needs RESP3', async () => {
      await expect(t.connect({ protocol: 2 })).rejects.toMatchObject({ code: 'INVALID_CONFIG' });
    });
  },
  { client: { cache: true } },
);
