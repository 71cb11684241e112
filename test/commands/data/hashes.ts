import { expect, it } from 'vitest';
import { serverIs } from '../../support/deployments.js';
import { A, LATER, type View } from './view.js';

export function hashes(view: View) {
  const { t, ts, n, ns } = view;

  it('stores and reads fields', async () => {
    const redis = view.redis;
    expect(await redis.hgetall(A)).toStrictEqual({});
    expect(await redis.hset(A, { a: '1', b: 2 })).toBe(n(2));
    expect(await redis.hset(A, 'c', 'three')).toBe(n(1));
    expect(await redis.hmset(A, new Map([['d', '']]))).toBe('OK');
    expect(await redis.hsetnx(A, 'a', 'x')).toBe(n(0));
    expect(await redis.hget(A, 'a')).toStrictEqual(t('1'));
    expect(await redis.hmget(A, ['b', 'none'])).toStrictEqual(ts('2', null));
    expect(await redis.hgetall(A)).toStrictEqual({ a: t('1'), b: t('2'), c: t('three'), d: t('') });
    expect(await redis.hkeys(A)).toStrictEqual(ts('a', 'b', 'c', 'd'));
    expect(await redis.hvals(A)).toStrictEqual(ts('1', '2', 'three', ''));
    expect(await redis.hstrlen(A, 'c')).toBe(n(5));
    expect(await redis.hincrby(A, 'a', 4)).toBe(n(5));
    expect(await redis.hincrbyfloat(A, 'a', '0.5')).toBe(5.5);
    expect(await redis.hdel(A, ['a', 'none'])).toBe(n(1));
    expect(await redis.hexists(A, 'a')).toBe(n(0));
    expect(await redis.hlen(A)).toBe(n(3));
  });

  it('treats a field named __proto__ as data', async () => {
    const redis = view.redis;
    await redis.hset(A, JSON.parse('{"__proto__":"v"}'));
    expect(Object.entries(await redis.hgetall(A))).toStrictEqual([['__proto__', t('v')]]);
  });

  it('picks and scans fields', async () => {
    const redis = view.redis;
    expect(await redis.hrandfield(A)).toBe(null);
    expect(await redis.hrandfield(A, 1, { withValues: true })).toStrictEqual([]);
    await redis.hset(A, 'f', 'v');
    const entry = { field: t('f'), value: t('v') };
    expect(await redis.hrandfield(A)).toStrictEqual(t('f'));
    expect(await redis.hrandfield(A, -2)).toStrictEqual(ts('f', 'f'));
    expect(await redis.hrandfield(A, -2, { withValues: true })).toStrictEqual([entry, entry]);
    await redis.hset(A, 'g', 'w');
    expect(await redis.hscan(A, '0', { match: 'f*', count: 10 })).toStrictEqual({ cursor: '0', entries: [entry] });
  });

  it.runIf(serverIs({ redis: '7.4', valkey: '8.0' }))('scans names alone', async () => {
    const redis = view.redis;
    await redis.hset(A, { f: 'v', g: 'w' });
    expect(await redis.hscan(A, 0, { noValues: true })).toStrictEqual({ cursor: '0', fields: ts('f', 'g') });
  });

  it.runIf(serverIs({ redis: '7.4', valkey: '9.0' }))('expires fields', async () => {
    const redis = view.redis;
    await redis.hset(A, { a: 1, b: 2, c: 3 });
    expect(await redis.hexpire(A, '10m', ['a', 'none'])).toStrictEqual(ns(1, -2));
    expect(await redis.hpexpire(A, '10m', ['a', 'b'], { nx: true })).toStrictEqual(ns(0, 1));
    expect(Number((await redis.httl(A, 'b'))[0])).toBeCloseTo(600, -2);
    expect(Number((await redis.hpttl(A, 'a'))[0]) / 1000).toBeCloseTo(600, -2);
    expect(await redis.hexpireat(A, LATER, ['a', 'c'], { xx: true })).toStrictEqual(ns(1, 0));
    expect(await redis.hpexpireat(A, LATER * 1000, 'b', { gt: true })).toStrictEqual(ns(1));
    expect(await redis.hexpiretime(A, ['b', 'c'])).toStrictEqual(ns(LATER, -1));
    expect(await redis.hpexpiretime(A, 'a')).toStrictEqual(ns(LATER * 1000));
    expect(await redis.hpersist(A, ['a', 'c'])).toStrictEqual(ns(1, -1));
    expect(await redis.hexpire(A, 0, 'c', { lt: true })).toStrictEqual(ns(2));
  });

  it.runIf(serverIs({ valkey: '9.1' }))('stores fields if the key does or does not exist', async () => {
    const redis = view.redis;
    expect(await redis.hsetex(A, { a: 1 }, { xx: true })).toBe(n(0));
    expect(await redis.hsetex(A, { a: 2 }, { nx: true, exAt: LATER })).toBe(n(1));
    expect(await redis.hsetex(A, { b: 3 }, { nx: true })).toBe(n(0));
    expect(await redis.hsetex(A, { c: 4 }, { xx: true, fnx: true })).toBe(n(1));
    expect(await redis.hgetall(A)).toStrictEqual({ a: t('2'), c: t('4') });
  });

  it.runIf(serverIs({ redis: '8.0', valkey: '9.1' }))('stores and reads fields with expiries', async () => {
    const redis = view.redis;
    expect(await redis.hsetex(A, { a: 1, b: 2 }, { fnx: true, exAt: LATER })).toBe(n(1));
    expect(await redis.hsetex(A, { a: 3, c: 4 }, { fxx: true })).toBe(n(0));
    expect(await redis.hsetex(A, { a: 5 }, { keepTtl: true })).toBe(n(1));
    expect(await redis.hgetex(A, ['b', 'c'], { persist: true })).toStrictEqual(ts('2', null));
    expect(await redis.hexpiretime(A, ['a', 'b'])).toStrictEqual(ns(LATER, -1));
    expect(await redis.hgetdel(A, ['a', 'c'])).toStrictEqual(ts('5', null));
    expect(await redis.hkeys(A)).toStrictEqual(ts('b'));
  });
}
