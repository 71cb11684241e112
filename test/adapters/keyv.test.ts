import keyvTestSuite, { keyvIteratorTests } from '@keyv/test-suite';
import { createCache } from 'cache-manager';
import Keyv from 'keyv';
import * as vitest from 'vitest';
import { KeyvStore } from 'slotwise/keyv';
import { collect, numbered, throughFailover, withReplicas } from './support.js';

const { describe, expect, it } = vitest;

withReplicas('KeyvStore', (context) => {
  const store = (options?) => new KeyvStore(context.redis, options);

  // The suite gives some entries 100 ms and expects to read them in time, which a busy machine can miss.
  describe("Keyv's own suite", { retry: 3 }, () => {
    keyvTestSuite(vitest, Keyv, store);
    keyvIteratorTests(vitest, Keyv, store);
  });

  it('stores entries where @keyv/redis does, with an expiry on the server', async () => {
    await new Keyv(store()).set('a', 1, 60_000.5);
    await new Keyv(store(), { namespace: 'users', useKeyPrefix: false }).set('b', 2);
    await new Keyv(store({ namespace: '' }), { useKeyPrefix: false }).set('c', 3);
    await new Keyv(store({ namespace: 'own', separator: '/' }), { useKeyPrefix: false }).set('d', 4);
    expect((await collect(context.redis.scanKeys())).sort()).toEqual(['c', 'keyv::keyv:a', 'own/d', 'users::b']);
    expect(await context.redis.pttl('keyv::keyv:a')).toBeGreaterThan(30_000);
    expect(await context.redis.get('users::b')).toBe('{"value":2}');
    expect(await context.redis.pttl('users::b')).toBe(-1);
  });

  it('reads, writes and deletes many keys across slots', async () => {
    const keyv = new Keyv(store());
    const keys = numbered(40);
    expect(await keyv.setMany(keys.map((key) => ({ key, value: +key, ttl: 60_000 })))).toEqual(keys.map(() => true));
    expect(await keyv.getMany([...keys, 'none'])).toEqual([...keys.map(Number), undefined]);
    expect(await keyv.deleteMany(keys.slice(1))).toBe(true);
    expect(await keyv.hasMany(['0', '1'])).toEqual([true, false]);
    expect([await keyv.getMany([]), await keyv.deleteMany([])]).toEqual([[], false]);
  });

  it('iterates over and clears one namespace, whatever its name', async () => {
    const caches = ['a*', 'a', 'ab', '[a]', 'a\\'].map((namespace) => new Keyv(store(), { namespace }));
    for (const keyv of caches) await keyv.setMany(numbered(300).map((key) => ({ key, value: keyv.namespace })));
    for (const keyv of caches) {
      const entries = await collect(keyv.iterator!(undefined));
      expect(entries.sort()).toEqual(
        numbered(300)
          .map((key) => [key, keyv.namespace])
          .sort(),
      );
      await keyv.clear();
      expect(await keyv.has('7')).toBe(false);
    }
    expect(await context.redis.dbsize()).toBe(0);
  });

  it('clears bare keys only under a keyPrefix', async () => {
    await context.redis.mset({ other: '1', 'app:mine': '2' });
    await expect(store({ namespace: '' }).clear()).rejects.toThrow('every string key would be deleted');
    await new KeyvStore(context.redis.withOptions({ keyPrefix: 'app:' }), { namespace: '' }).clear();
    expect(await collect(context.redis.scanKeys())).toEqual(['other']);
  });

  it.each(['', undefined])('leaves the default namespace alone when that of Keyv is %j', async (namespace) => {
    const [usual, bare] = [new Keyv(store()), new Keyv(store(), { namespace })];
    await Promise.all([usual.set('a', 1), bare.set('b', 2)]);
    await bare.clear();
    expect([await usual.get('a'), await bare.get('b')]).toEqual([1, undefined]);
  });

  it('leaves every namespace alone when it has none', async () => {
    const client = context.redis.withOptions({ keyPrefix: 'app::' });
    const bare = new Keyv(new KeyvStore(client, { namespace: '' }), { useKeyPrefix: false });
    const named = new Keyv(new KeyvStore(client), { namespace: 'tokens' });
    await Promise.all([bare.set('tea', 1), named.set('ada', 2)]);
    expect(await collect(bare.iterator!(undefined))).toEqual([['tea', 1]]);
    await bare.clear();
    expect([await bare.get('tea'), await named.get('ada')]).toEqual([undefined, 2]);
  });

  it('makes one error event of each failure', async () => {
    const keyv = new Keyv(new KeyvStore(context.redis.withOptions({ signal: AbortSignal.abort() })));
    const onError = vitest.vi.fn();
    keyv.on('error', onError);
    const calls = [
      () => keyv.get('a'),
      () => keyv.getMany(['a', 'b']),
      () => keyv.has('a'),
      () => keyv.hasMany(['a', 'b']),
      () => collect(keyv.iterator!(undefined)),
      () => keyv.set('a', 1),
      () => keyv.setMany([{ key: 'a', value: 1 }]),
      () => keyv.delete('a'),
      () => keyv.deleteMany(['a', 'b']),
      () => keyv.clear(),
    ];
    for (const call of calls) {
      await call().catch(() => {});
      expect(onError.mock.calls.splice(0), String(call)).toMatchObject([[{ name: 'AbortError' }]]);
    }
  });

  // Keyv 6 needs a newer Node than the tests do, so this takes the store as it would.
  it('gives Keyv 6 an answer for each deleted key, and leaves its error events to it', async () => {
    const stop = new AbortController();
    const onError = vitest.vi.fn();
    const taken = new KeyvStore(context.redis.withOptions({ signal: stop.signal }));
    expect(taken.capabilities).toBeUndefined();
    taken.on('error', onError);
    await taken.set('b', '1');
    expect(await taken.deleteMany(['a', 'b', 'c'])).toEqual([false, true, false]);
    expect(await taken.delete('b')).toBe(false);
    stop.abort();
    await expect(taken.get('a')).rejects.toThrow();
    expect(onError).not.toHaveBeenCalled();
  });

  it('serves cache-manager, and leaves the client open', async () => {
    const binary = context.redis.withOptions({ strings: 'buffer', integers: 'bigint' });
    const cache = createCache({ stores: [new Keyv(new KeyvStore(binary))], ttl: 60_000 });
    const load = vitest.vi.fn(async () => ({ name: 'Ada' }));
    expect([await cache.wrap('u', load), await cache.wrap('u', load)]).toEqual([{ name: 'Ada' }, { name: 'Ada' }]);
    expect(load).toHaveBeenCalledOnce();
    await cache.mset([
      { key: 'a', value: 1 },
      { key: 'b', value: 2 },
    ]);
    await cache.del('a');
    expect(await cache.mget(['a', 'b'])).toEqual([undefined, 2]);
    await cache.clear();
    await cache.disconnect();
    expect(await context.redis.dbsize()).toBe(0);
  });

  throughFailover(context, 'keeps working when a primary dies', async (crash) => {
    const keyv = new Keyv(store(), { throwOnErrors: true });
    await keyv.set('kept', 1);
    await crash('keyv::keyv:kept');
    await Promise.all(numbered(30).map((key) => keyv.set(key, key)));
    expect(await keyv.get('kept')).toBe(1);
    expect(await collect(keyv.iterator!(undefined))).toHaveLength(31);
  });
});

it('refuses what is not a client', () => {
  expect(() => new KeyvStore('redis://cache.example' as never)).toThrow('needs a slotwise client');
});
