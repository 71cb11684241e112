import { expect, it } from 'vitest';
import { withModule } from './support/suite.js';

const user = { name: 'Zoë "Z"', age: 30, admin: false, tags: ['a', 'b'], home: { name: 7, tags: [] }, none: null };

for (const module of ['ReJSON', 'json']) {
  await withModule(module, (t) => {
    const stored = async () => (await t.redis.jsonSet('u', '$', user), t.redis);

    it('stores and reads values', async () => {
      const redis = await stored();
      expect(await redis.jsonGet('u')).toEqual(user);
      expect(await redis.jsonGet('u', '$')).toEqual([user]);
      expect(await redis.jsonGet('u', '$..name')).toEqual([user.name, 7]);
      expect(await redis.jsonGet('u', '.tags')).toEqual(['a', 'b']);
      expect(await redis.jsonGet('u', '$.nothing')).toEqual([]);
      expect(await redis.jsonGet('u', ['$.age', '$.none'])).toEqual({ '$.age': [30], '$.none': [null] });
      expect(await redis.jsonGet('u', ['$.age'])).toEqual({ '$.age': [30] });
      expect([await redis.jsonGet('missing'), await redis.jsonGet('missing', ['$.a'])]).toEqual([null, null]);
      expect(await redis.jsonSet('u', '$.age', 31, { nx: true })).toBeNull();
      expect(await redis.jsonSet('u', '$.age', '31', { xx: true })).toBe('OK');
      expect(await redis.jsonGet('u', '.age')).toBe('31');
    });

    it('keeps awkward values', async () => {
      const { redis } = t;
      await redis.jsonSet('k', '$', { vector: new Float32Array([1, 0.5]), at: new Date(0), none: null, empty: {} });
      expect(await redis.jsonGet('k')).toEqual({
        vector: [1, 0.5],
        at: '1970-01-01T00:00:00.000Z',
        none: null,
        empty: {},
      });
      const odd = JSON.parse('{"__proto__":{"a":1},"line":"\\r\\n😀\\\\"}');
      await redis.jsonSet('k', '$', odd);
      expect(Object.entries(await redis.jsonGet('k'))).toEqual(Object.entries(odd));
    });

    it('writes and reads several keys, under a prefix', async () => {
      const redis = t.redis.withOptions({ keyPrefix: 'app:' });
      const writes = [1, 2].map((n) => ({ key: `{a}${n}`, path: '$', value: { n } }));
      expect(await redis.jsonMset(writes)).toBe('OK');
      await redis.jsonSet('b', '$', { n: 3 });
      expect(await redis.jsonMget(['{a}1', 'missing', 'b', '{a}2'])).toEqual([{ n: 1 }, null, { n: 3 }, { n: 2 }]);
      expect(await t.redis.jsonMget(['app:b', 'b'], '$.n')).toEqual([[3], null]);
    });

    it('names types', async () => {
      const redis = await stored();
      expect(await redis.jsonType('u')).toBe('object');
      expect(await redis.jsonType('u', '.none')).toBe('null');
      expect(await redis.jsonType('u', '$.age')).toEqual(['integer']);
      expect(await redis.jsonType('u', '$..name')).toEqual(['string', 'integer']);
      expect(await redis.jsonType('u', '$.nothing')).toEqual([]);
      expect([await redis.jsonType('missing'), await redis.jsonType('missing', '$')]).toEqual([null, null]);
    });

    it('changes numbers, booleans and strings', async () => {
      const redis = await stored();
      expect(await redis.jsonNumincrby('u', '$..name', 0.5)).toEqual([null, 7.5]);
      expect(await redis.jsonNumincrby('u', '.age', 2)).toBe(32);
      expect(await redis.jsonNummultby('u', '$.age', 2)).toEqual([64]);
      expect(await redis.jsonNumincrby('u', '$.nothing', 2)).toEqual([]);
      expect(await redis.jsonToggle('u', '$.admin')).toEqual([true]);
      expect(await redis.jsonToggle('u', '.admin')).toBe(false);
      expect(await redis.jsonToggle('u', '$.age')).toEqual([null]);
      expect(await redis.jsonStrappend('u', '$..name', '"')).toEqual([9, null]);
      expect(await redis.jsonStrlen('u', '.name')).toBe(9);
      expect(await redis.jsonGet('u', '.name')).toBe('Zoë "Z""');
    });

    it('changes arrays', async () => {
      const redis = await stored();
      expect(await redis.jsonArrappend('u', '$..tags', [{ c: 1 }, ['d']])).toEqual([4, 2]);
      expect(await redis.jsonArrinsert('u', '.tags', 0, 'first')).toBe(5);
      expect(await redis.jsonArrindex('u', '$..tags', 'b')).toEqual([2, -1]);
      expect(await redis.jsonArrindex('u', '.tags', 'b', 0, 2)).toBe(-1);
      expect(await redis.jsonArrpop('u', '$..tags')).toEqual([['d'], ['d']]);
      expect(await redis.jsonArrpop('u', '.tags', 0)).toBe('first');
      expect(await redis.jsonArrtrim('u', '$.tags', 1, 2)).toEqual([2]);
      expect(await redis.jsonArrlen('u', '$..tags')).toEqual([2, 1]);
      expect(await redis.jsonGet('u', '.tags')).toEqual(['b', { c: 1 }]);
      await redis.jsonSet('list', '$', [[1]]);
      expect([await redis.jsonArrpop('list'), await redis.jsonArrpop('list'), await redis.jsonArrlen('list')]).toEqual([
        [1],
        null,
        0,
      ]);
    });

    it('describes, clears and removes', async () => {
      const redis = await stored();
      expect(await redis.jsonObjkeys('u')).toEqual(Object.keys(user));
      expect(await redis.jsonObjkeys('u', '$.home')).toEqual([['name', 'tags']]);
      expect(await redis.jsonObjkeys('missing')).toBeNull();
      expect(await redis.jsonObjlen('u', '$.home')).toEqual([2]);
      expect(await redis.jsonResp('u', '.tags')).toEqual(['[', 'a', 'b']);
      expect(await redis.jsonDebugMemory('u')).toBeGreaterThan(0);
      expect(await redis.jsonDebugMemory('u', '$.home')).toEqual([expect.any(Number)]);
      expect(await redis.jsonClear('u', '$.tags')).toBe(1);
      expect(await redis.jsonDel('u', '$..name')).toBe(2);
      expect(await redis.jsonForget('u', '$.home')).toBe(1);
      expect(await redis.jsonGet('u')).toEqual({ age: 30, admin: false, tags: [], none: null });
      expect([await redis.jsonDel('u'), await redis.jsonDel('u')]).toEqual([1, 0]);
    });

    it('gives values, not bytes, in batches of a view of buffers and bigints', async () => {
      const redis = (await stored()).withOptions({ strings: 'buffer', integers: 'bigint' });
      for (const batch of [redis.pipeline(), redis.multi()]) {
        const replies = await batch
          .jsonGet('u')
          .jsonType('u', '$.age')
          .jsonObjkeys('u', '.home')
          .jsonNumincrby('u', '$.age', 0)
          .jsonArrlen('u', '$.tags')
          .jsonToggle('u', '$.none')
          .exec();
        expect(replies).toEqual([user, ['integer'], ['name', 'tags'], [30], [2n], [null]]);
      }
    });

    it.runIf(module === 'ReJSON')('merges, and raises to a power', async () => {
      const redis = await stored();
      expect(await redis.jsonMerge('u', '$.home', { name: null, city: 'Oslo' })).toBe('OK');
      expect(await redis.jsonGet('u', '.home')).toEqual({ tags: [], city: 'Oslo' });
      expect(await redis.jsonNumpowby('u', '$.age', 2)).toEqual([900]);
    });

    it.runIf(module === 'json')('measures a document', async () => {
      const redis = await stored();
      expect(await redis.jsonDebugFields('u', '$.home')).toEqual([2]);
      expect(await redis.jsonDebugDepth('u')).toBe(2);
    });
  });
}
