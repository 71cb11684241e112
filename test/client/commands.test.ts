import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { connect, createClient, defineCommand, defineScript, hashTag, keySlot } from 'slotwise';
import { startCluster, type ClusterDeployment } from 'slotwise/testing';
import { collect, failure, linksOf, onPrimaries, ownerOf, range, suite } from './helpers.js';

const user = hashTag('user:42');

suite(
  'commands',
  (t) => {
    it('runs the tour of the API', async () => {
      const { redis } = t;
      expect(redis.kind).toBe(t.topology);
      expect(await redis.set('k', 'v', { ex: 60, nx: true })).toBe('OK');
      expect(await redis.set('k', 'w', { ex: 60, nx: true })).toBeNull();
      expect(await redis.get('k')).toBe('v');
      expect(await redis.mset({ a: '1', b: '2' })).toBe('OK');
      expect(await redis.mget(['a', 'none', 'b'])).toEqual(['1', null, '2']);
      expect(await redis.del(['a', 'b'])).toBe(2);
      expect(await redis.rpush('list', 'x')).toBe(1);
      expect(await redis.hset('h', { plan: 'pro' })).toBe(1);
      expect(await redis.hgetall('h')).toEqual({ plan: 'pro' });
      expect(await redis.zadd('z', { member: 'm', score: 1 })).toBe(1);
      expect(await redis.zrange('z', 0, -1, { withScores: true })).toEqual([{ member: 'm', score: 1 }]);
      expect(await redis.blpop('list', 5)).toEqual({ key: 'list', value: 'x' });
      expect(await redis.configGet('maxmemory')).toEqual({ maxmemory: '0' });
      expect(await redis.call('object', 'encoding', 'k')).toBe('embstr');
      expect(user('cart')).toBe('{user:42}:cart');
      await redis.sadd(user('likes'), ['a', 'b']);
      await redis.sadd(user('seen'), 'b');
      expect(await redis.sinter([user('likes'), user('seen')])).toEqual(['b']);
      expect(await redis.pipeline().set('a', '1').incr('b').exec()).toEqual(['OK', 1]);
      expect(await redis.multi().incr(user('n')).get(user('cart')).exec()).toEqual([1, null]);
      const take = defineScript<number>('return redis.call("DECRBY", KEYS[1], ARGV[1])');
      expect(await redis.run(take, ['stock'], [2])).toBe(-2);
      expect(redis.stats().redirects).toBe(0);
    });

    it('changes reply types in a view, and not in its parent', async () => {
      const bytes = Buffer.from([0xff, 0, 0xfe]);
      const exact = t.redis.withOptions({ strings: 'buffer' }).withOptions({ integers: 'bigint' });
      await t.redis.mset({ bytes, n: 2n ** 60n });
      expect(await exact.mget(['bytes', 'n'])).toEqual([bytes, Buffer.from(String(2n ** 60n))]);
      expect(await exact.incr('n')).toBe(2n ** 60n + 1n);
      expect(await exact.exists(['bytes', 'n'])).toBe(2n);
      await expect(t.redis.incr('n')).rejects.toMatchObject({ code: 'UNSAFE_INTEGER', value: 2n ** 60n + 2n });
      expect(await t.redis.get('n')).toBe(String(2n ** 60n + 2n));
    });

    it('keeps a field named __proto__ as data', async () => {
      await t.redis.call('HSET', 'h', '__proto__', 'x');
      const fields = await t.redis.hgetall('h');
      expect(Object.entries(fields)).toEqual([['__proto__', 'x']]);
      expect(Object.getPrototypeOf(fields)).toBe(Object.prototype);
    });

    it('refuses what cannot be sent, and unknown options', async () => {
      for (const bad of [undefined, null, NaN, { secret: 'hidden' }, ['hidden'], true, Promise.resolve()]) {
        for (const sent of [t.redis.set('k', bad as never), t.redis.call('SET', 'k', bad as never)]) {
          const error = await failure(sent);
          expect(error).toMatchObject({ code: 'INVALID_ARGUMENT', command: 'SET', outcome: 'not-run' });
          expect(error.message).not.toContain('hidden');
        }
      }
      await expect(t.redis.set('k', 'v', { keepttl: true } as never)).rejects.toThrow(/keepTtl/);
      await expect(t.redis.call('SET k v')).rejects.toThrow(/one word/);
      expect(() => t.redis.withOptions({ timeuot: 1 } as never)).toThrow(/timeout/);
      expect(await t.redis.exists('k')).toBe(0);
    });

    it('refuses commands that would corrupt a shared connection, and names what to use', async () => {
      const cases = {
        'SELECT 1': 'database',
        multi: 'multi()',
        EXEC: 'multi()',
        'WATCH k': 'watch()',
        'SUBSCRIBE c': 'subscribe()',
        MONITOR: 'monitor()',
        'client reply off': 'pipeline()',
        RESET: 'close()',
        'HELLO 2': 'protocol',
      };
      for (const [line, advice] of Object.entries(cases)) {
        const [name, ...args] = line.split(' ') as [string];
        await expect(t.redis.call(name, ...args)).rejects.toThrow(advice);
        await expect(
          t.redis
            .pipeline()
            .call(name, ...args)
            .exec(),
        ).rejects.toThrow(advice);
        await expect(
          t.redis
            .multi()
            .call(name, ...args)
            .exec(),
        ).rejects.toThrow(advice);
      }
      expect(await t.redis.ping()).toBe('PONG');
    });

    it("sends a user's own command on a client, in a pipeline and in a transaction", async () => {
      const size = defineCommand({
        name: 'STRLEN',
        args: (key: string) => [key],
        keys: [0],
        reply: (n) => `${n} bytes`,
      });
      const encoding = defineCommand({ name: 'OBJECT ENCODING', args: (key: string) => [key], reply: String });
      const app = t.redis.withOptions({ keyPrefix: 'app:' });
      await app.set('k', 'abc');
      expect(await app.invoke(size, 'k')).toBe('3 bytes');
      expect(await app.pipeline().invoke(size, 'k').invoke(encoding, 'k').exec()).toEqual(['3 bytes', 'embstr']);
      expect(await app.multi().invoke(size, 'k').invoke(encoding, 'k').exec()).toEqual(['3 bytes', 'embstr']);
    });

    it("turns a fault in a command's definition into a rejection", async () => {
      const fault = new Error('my own fault');
      const fail = () => {
        throw fault;
      };
      const base = { name: 'OBJECT ENCODING', args: () => ['k'] };
      await expect(t.redis.invoke(defineCommand({ ...base, args: fail }))).rejects.toThrow(/ENCODING.*my own fault/);
      await expect(t.redis.invoke(defineCommand({ ...base, args: () => 'k' as never }))).rejects.toThrow(/array/);
      await expect(t.redis.invoke(defineCommand({ ...base, keys: fail }))).rejects.toMatchObject({
        code: 'INVALID_ARGUMENT',
        outcome: 'not-run',
        cause: fault,
      });
      await expect(t.redis.invoke(defineCommand({ ...base, reply: fail }))).rejects.toMatchObject({
        outcome: 'ran',
        cause: fault,
      });
      await expect(t.redis.invoke(undefined as never)).rejects.toThrow(/defineCommand/);
      expect(() => defineCommand({ ...base, keys: [-1] })).toThrow(/positions/);
    });

    it('reaches every node that a command concerns, or one alone', async () => {
      const { redis } = t;
      const keys = range(30).map((i) => `k${i}`);
      await redis.mset(Object.fromEntries(keys.map((key) => [key, 1])));
      expect(await redis.dbsize()).toBe(30);
      expect((await redis.keys('k*')).sort()).toEqual(keys.toSorted());
      expect(keys).toContain(await redis.randomkey());
      expect(await redis.memoryPurge()).toBe('OK');
      expect(await redis.latencyReset()).toBe(0);
      const sha = await redis.scriptLoad('return 7');
      for (const node of t.deployment.nodes) expect(await node.call('SCRIPT', 'EXISTS', sha)).toEqual([1]);

      const primaries = await t.deployment.primaries();
      const sizes = await Promise.all(primaries.map(({ address }) => redis.node(address).dbsize()));
      expect(sizes).toEqual(await onPrimaries(t, 'DBSIZE'));
      for (const node of t.deployment.nodes) expect((await redis.node(node.address).info()).tcp_port).toBe(node.port);
      await expect(redis.node('127.0.0.1:1').ping()).rejects.toMatchObject({ code: 'UNKNOWN_NODE' });
      await redis.flushall();
      expect(await onPrimaries(t, 'DBSIZE')).toEqual(primaries.map(() => 0));
      expect(await redis.randomkey()).toBeNull();
    });

    describe.each([
      ['text', 'app:'],
      ['glob characters', 'a[p]?\\:'],
      ['a hash tag', '{tenant}:'],
      ['an open brace', 'x{'],
      ['bytes', Buffer.from([0xff, 0xc3])],
    ])('keyPrefix of %s', (_, keyPrefix) => {
      it('goes on every key and comes off replies', async () => {
        const app = t.redis.withOptions({ keyPrefix });
        const stored = (key: string) => Buffer.concat([Buffer.from(keyPrefix), Buffer.from(key)]);
        const key = (name: string) => `{t}${name}`;
        await t.redis.mset({ 'apx:other': 1, other: 1 });
        await app.mset({ é: 'é', b: 'b' });
        expect(await t.redis.mget([stored('é'), stored('b'), 'b'])).toEqual(['é', 'b', null]);
        expect((await app.keys('*')).sort()).toEqual(['b', 'é']);
        expect((await collect(app.scanKeys())).sort()).toEqual(['b', 'é']);
        expect(await collect(app.withOptions({ strings: 'buffer' }).scanKeys({ match: 'b*' }))).toEqual([
          Buffer.from('b'),
        ]);

        await app.rpush(key('l'), [3, 1, 2]);
        expect(await app.sort(key('l'), { store: key('sorted') })).toBe(3);
        await app.rename(key('sorted'), key('s'));
        expect(await app.blpop([key('none'), key('s')], 1)).toEqual({ key: key('s'), value: '1' });
        expect(await app.lmpop([key('none'), key('s')], 'LEFT')).toMatchObject({ key: key('s') });
        await app.zadd(key('z'), { member: 'm', score: 1 });
        expect(await app.zunionstore(key('u'), [key('z'), key('z')])).toBe(1);
        await app.xadd(key('x'), '1-1', { f: 'v' });
        expect(await app.xread({ [key('x')]: '0' })).toMatchObject([{ key: key('x') }]);
        await app.run(defineScript('redis.call("SET", KEYS[1], ARGV[1])'), [key('lua')], ['arg']);
        await app.watch(key('lua'), (tx) => tx.multi().append(key('lua'), '!').exec());
        expect(await t.redis.get(stored(key('lua')))).toBe('arg!');
        expect(await t.redis.exists([stored(key('s')), stored(key('u'))])).toBe(2);
        expect(t.redis.stats().redirects).toBe(0);
      });
    });

    it('nests prefixes, and leaves channels alone', async () => {
      const inner = t.redis.withOptions({ keyPrefix: 'a:' }).withOptions({ keyPrefix: 'b:' });
      await inner.set('a:b:k', 1);
      expect(inner.keyPrefix).toBe('a:b:');
      expect(await t.redis.keys('*')).toEqual(['a:b:a:b:k']);
      expect(await inner.keys('*')).toEqual(['a:b:k']);
      await t.redis.ssubscribe('news', () => {});
      expect(await inner.spublish('news', 'x')).toBe(1);
    });

    it.runIf(t.topology !== 'cluster')("prefixes SORT's patterns, unless the prefix would break them", async () => {
      const app = t.redis.withOptions({ keyPrefix: 'app:' });
      await app.rpush('ids', [1, 2]);
      await app.mset({ w1: 9, w2: 3 });
      expect(await app.sort('ids', { by: 'w*', get: ['#', 'w*'] })).toEqual(['2', '3', '1', '9']);
      await expect(t.redis.withOptions({ keyPrefix: '*:' }).sort('ids', { by: 'w*' })).rejects.toThrow(/keyPrefix/);
    });

    it('connects on first use, in call order, and closes with its scope', async () => {
      {
        await using lazy = createClient({ ...t.deployment.options, clientName: 'lazy', timeout: '30s' });
        expect([lazy.kind, lazy.nodes(), await linksOf(t, 'lazy')]).toEqual([undefined, [], []]);
        expect(await Promise.all([lazy.set('n', 1), lazy.incr('n'), lazy.get('n')])).toEqual(['OK', 2, '2']);
        await using copy = lazy.withOptions({ keyPrefix: 'p:' }).duplicate();
        await copy.set('k', 1);
      }
      expect(await t.redis.get('p:k')).toBe('1');
      await expect.poll(() => linksOf(t, 'lazy')).toEqual([]);
    });

    it('lets pending commands finish on close(), and not on destroy()', async () => {
      const pending = Promise.all(range(300).map((i) => t.redis.incr(`n${i % 3}`)));
      const closed = t.redis.close();
      await expect(t.redis.get('n0')).rejects.toMatchObject({ code: 'CLOSED', outcome: 'not-run' });
      expect((await pending).at(-1)).toBe(100);
      await closed;

      const other = await t.connect();
      const lost = other.incr('n0');
      other.destroy();
      await expect(lost).rejects.toMatchObject({ code: 'CLOSED', outcome: 'not-run' });
      expect(String(await (await ownerOf(t, 'n0')).call('GET', 'n0'))).toBe('100');
    });
  },
  { protocols: [3, 2] },
);

// A renamed command is unknown to the client, and the server describes it, just as a module's.
describe('commands that are not built in', () => {
  let cluster: ClusterDeployment;
  beforeAll(async () => {
    const config = { 'rename-command': ['APPEND MY.APPEND', 'BRPOP MY.POP'] };
    cluster = await startCluster({ config, password: 'hunter2', nodeTimeout: 20_000 });
  });
  afterAll(() => cluster.stop());

  it.each([3, 2] as const)('are looked up once, routed, prefixed and kept in order (RESP%i)', async (protocol) => {
    await using redis = await connect({ ...cluster.options, protocol, keyPrefix: `${protocol}:`, timeout: '30s' });
    await redis.configResetstat();
    const keys = range(20).map((i) => `k${i}`);
    const replies = keys.map((key) =>
      Promise.all([redis.set(key, 'a'), redis.call('my.append', key, 'b'), redis.get(key)]),
    );
    expect(await Promise.all(replies)).toEqual(keys.map(() => ['OK', 2, 'ab']));
    expect(await redis.multi().call('MY.APPEND', 'k1', 'c').get('k1').exec()).toEqual([3, 'abc']);
    expect(redis.stats().redirects).toBe(0);
    const reports = await Promise.all(cluster.nodes.map((node) => node.call('INFO', 'commandstats')));
    // Several nodes are asked at the same time, in case one of them is in trouble.
    expect(new Set(reports.join().match(/command\|info:calls=\d+/g))).toEqual(new Set(['command|info:calls=1']));

    const popped = redis.call('MY.POP', 'list', 0);
    await redis.rpush('list', 'x');
    expect(await popped).toEqual([`${protocol}:list`, 'x']);
  });

  it('are refused under a prefix when their keys are unknown', async () => {
    await using redis = await connect({ ...cluster.options, timeout: '30s' });
    const error = await failure(redis.call('NO.SUCH', 'k', 'hidden'));
    expect(error).toMatchObject({ name: 'ReplyError', outcome: 'not-run' });
    expect(error.message).not.toContain('hidden');
    await expect(redis.withOptions({ keyPrefix: 'p:' }).call('NO.SUCH', 'k')).rejects.toThrow(/defineCommand/);
  });

  it('finds the cluster behind a plain URL, and shows no secret or value when inspected', async () => {
    await using redis = await connect(`redis://:hunter2@${cluster.nodes[0]!.address}`, { cache: true, timeout: '30s' });
    const owner = redis
      .nodes()
      .find(({ slots }) => slots.some(([from, to]) => from <= keySlot('k') && keySlot('k') <= to));
    expect(owner?.address).toBe((await cluster.ownerOf('k')).address);
    await redis.set('k', 'hidden');
    await redis.get('k');
    const error = await failure(redis.pipeline().get('k').incr('k').exec());
    const aclError = await failure(redis.multi().call('ACL', 'SETUSER', 'u', '<hunter2').exec());
    const subscription = await redis.subscribe('news');
    const things = [
      redis,
      redis.withOptions({}),
      redis.multi().set('k', 'hidden'),
      subscription,
      redis.stats(),
      error,
      aclError,
    ];
    for (const thing of things) {
      const shown = [
        inspect(thing, { depth: null }),
        inspect(thing, { depth: null, customInspect: false }),
        JSON.stringify(thing),
      ];
      expect(shown.join()).not.toMatch(/hunter2|hidden/);
    }
    expect(inspect(redis)).toContain(cluster.nodes[0]!.address);
  });
});
