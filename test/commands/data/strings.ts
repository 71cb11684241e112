import { expect, it } from 'vitest';
import { serverIs } from '../../support/deployments.js';
import { A, B, C, LATER, NONE, type View } from './view.js';

export function strings(view: View) {
  const { t, ts, n, ns } = view;

  it('stores and reads strings', async () => {
    const redis = view.redis;
    expect(await redis.get(A)).toBe(null);
    expect(await redis.set(A, 'é')).toBe('OK');
    expect(await redis.get(A)).toStrictEqual(t('é'));
    expect(await redis.strlen(A)).toBe(n(2));
    expect(await redis.getset(A, 'hello')).toStrictEqual(t('é'));
    expect(await redis.append(A, ' world')).toBe(n(11));
    expect(await redis.setrange(A, 6, 'W')).toBe(n(11));
    expect(await redis.getrange(A, -5, -1)).toStrictEqual(t('World'));
    expect(await redis.substr(A, 0, 1)).toStrictEqual(t('he'));
    expect(await redis.getdel(A)).toStrictEqual(t('hello World'));
    expect(await redis.getdel(A)).toBe(null);
  });

  it('stores under conditions', async () => {
    const redis = view.redis;
    expect(await redis.set(A, '1', { xx: true })).toBe(null);
    expect(await redis.set(A, '1', { nx: true, get: false })).toBe('OK');
    expect(await redis.set(A, '2', { nx: true })).toBe(null);
    expect(await redis.set(A, '3', { xx: true, get: true })).toStrictEqual(t('1'));
    expect(await redis.setnx(A, '4')).toBe(n(0));
    expect(await redis.setnx(B, '4')).toBe(n(1));
    expect(await redis.mget([A, B])).toStrictEqual(ts('3', '4'));
  });

  it.runIf(serverIs({ redis: '8.4', valkey: '8.1' }))('compares before it stores', async () => {
    const redis = view.redis;
    await redis.set(A, '');
    expect(await redis.set(A, 'new', { ifEq: 'other' })).toBe(null);
    expect(await redis.set(A, 'new', { ifEq: '' })).toBe('OK');
  });

  it.runIf(serverIs({ redis: '8.4' }))('compares values and digests', async () => {
    const redis = view.redis;
    expect(await redis.digest(A)).toBe(null);
    await redis.set(A, '1');
    const digest = await redis.digest(A);
    expect(digest).toBe('65cd25028f98f158');
    expect(await redis.set(A, '2', { ifNe: '1' })).toBe(null);
    expect(await redis.set(A, '2', { ifDne: digest })).toBe(null);
    expect(await redis.set(A, '2', { ifDeq: digest, get: true })).toStrictEqual(t('1'));
    expect(await redis.set(A, '3', { ifDeq: digest })).toBe(null);
    expect(await redis.set(A, '3', { ifDne: digest })).toBe('OK');
    expect(await redis.set(A, '1', { ifNe: '1' })).toBe('OK');
    for (const [unmet, met] of [
      [{ ifEq: 2 }, { ifEq: 1 }],
      [{ ifNe: 1 }, { ifNe: '' }],
      [{ ifDeq: '0'.repeat(16) }, { ifDeq: digest }],
      [{ ifDne: digest }, undefined],
    ]) {
      await redis.set(A, '1');
      expect([await redis.delex(A, unmet), await redis.delex(A, met), await redis.exists(A)]).toStrictEqual(
        ns(0, 1, 0),
      );
    }
  });

  it.runIf(serverIs({ valkey: '9.0' }))('compares before it deletes', async () => {
    const redis = view.redis;
    await redis.set(A, 'mine');
    expect(await redis.delifeq(A, 'yours')).toBe(n(0));
    expect(await redis.delifeq(A, 'mine')).toBe(n(1));
    expect(await redis.get(A)).toBe(null);
  });

  it.runIf(serverIs({ redis: '8.4', valkey: '9.1' }))('stores several keys with one expiry', async () => {
    const redis = view.redis;
    expect(await redis.msetex({ [A]: 1, [B]: 2 }, { nx: true, exAt: LATER })).toBe(n(1));
    expect(await redis.msetex({ [B]: 0, [C]: 0 }, { nx: true })).toBe(n(0));
    expect(await redis.msetex({ [B]: 0, [C]: 0 }, { xx: true })).toBe(n(0));
    expect(await redis.msetex([[B, 3]], { xx: true, keepTtl: true })).toBe(n(1));
    expect(await redis.mget([A, B, C])).toStrictEqual(ts('1', '3', null));
    expect([await redis.expiretime(A), await redis.expiretime(B)]).toStrictEqual(ns(LATER, LATER));
    await redis.msetex({ [C]: 4 }, { px: '10m' });
    expect(Number(await redis.ttl(C))).toBeCloseTo(600, -2);
    await redis.msetex({ [C]: 4 });
    expect(await redis.ttl(C)).toBe(n(-1));
  });

  it.runIf(serverIs({ redis: '8.2' }))('takes differences of bits', async () => {
    const redis = view.redis;
    await redis.mset({ [A]: Buffer.of(0b1100), [B]: Buffer.of(0b1010) });
    for (const [operation, bits] of Object.entries({ DIFF: 0b0100, DIFF1: 0b0010, ANDOR: 0b1000, ONE: 0b0110 })) {
      expect(await redis.bitop(operation, C, [A, B])).toBe(n(1));
      expect(await redis.get(C)).toStrictEqual(t(String.fromCodePoint(bits)));
    }
  });

  it('sets expiries with values', async () => {
    const redis = view.redis;
    for (const expiry of [{ ex: 600 }, { ex: '10m' }, { px: 600_000 }, { px: '10m' }]) {
      await redis.set(A, 'v', expiry);
      await redis.set(B, 'v');
      expect(await redis.getex(B, expiry)).toStrictEqual(t('v'));
      for (const key of [A, B]) expect(Number(await redis.ttl(key))).toBeCloseTo(600, -2);
    }
    await redis.set(A, 'v', { exAt: LATER });
    await redis.set(A, 'w', { keepTtl: true });
    expect(await redis.getex(A)).toStrictEqual(t('w'));
    expect(await redis.expiretime(A)).toBe(n(LATER));
    await redis.set(A, 'v', { pxAt: LATER * 1000 + 1 });
    expect(await redis.pexpiretime(A)).toStrictEqual(n(LATER * 1000 + 1));
    await redis.getex(A, { persist: true });
    expect(await redis.ttl(A)).toBe(n(-1));
    expect(await redis.setex(A, '10m', 'a')).toBe('OK');
    expect(await redis.psetex(B, '10m', 'b')).toBe('OK');
    expect(await redis.mget([A, B])).toStrictEqual(ts('a', 'b'));
    for (const key of [A, B]) expect(Number(await redis.pttl(key)) / 1000).toBeCloseTo(600, -2);
  });

  it('stores and reads several keys', async () => {
    const redis = view.redis;
    expect(await redis.mset({ one: '1', two: 2 })).toBe('OK');
    expect(await redis.mset(new Map([[Buffer.from('three'), 3n]]))).toBe('OK');
    expect(await redis.mget(['two', NONE, 'three', 'one'])).toStrictEqual(ts('2', null, '3', '1'));
    expect(await redis.mget('one')).toStrictEqual(ts('1'));
    expect(
      await redis.msetnx([
        [A, 'a'],
        [B, 'b'],
      ]),
    ).toBe(n(1));
    expect(await redis.msetnx({ [B]: 'x', [C]: 'c' })).toBe(n(0));
  });

  it('counts', async () => {
    const redis = view.redis;
    expect(await redis.incr(A)).toBe(n(1));
    expect(await redis.incrby(A, 10n)).toBe(n(11));
    expect(await redis.decr(A)).toBe(n(10));
    expect(await redis.decrby(A, 4)).toBe(n(6));
    expect(await redis.incrbyfloat(A, 0.25)).toBe(6.25);
  });

  it('finds common subsequences', async () => {
    const redis = view.redis;
    await redis.mset({ [A]: 'xxabcyde', [B]: 'abczzzde' });
    expect(await redis.lcs(A, B)).toStrictEqual(t('abcde'));
    expect(await redis.lcs(A, B, { len: true })).toBe(n(5));
    const abc = { first: [2, 4], second: [0, 2] };
    expect(await redis.lcs(A, B, { idx: true })).toStrictEqual({
      matches: [{ first: [6, 7], second: [6, 7] }, abc],
      length: 5,
    });
    expect(await redis.lcs(A, B, { idx: true, minMatchLen: 3, withMatchLen: true })).toStrictEqual({
      matches: [{ ...abc, length: 3 }],
      length: 5,
    });
  });

  it('reads and writes bits', async () => {
    const redis = view.redis;
    expect(await redis.setbit(A, 9, 1)).toBe(n(0));
    await redis.setbit(A, 20, 1);
    expect(await redis.getbit(A, 9)).toBe(n(1));
    expect(await redis.bitcount(A)).toBe(n(2));
    expect(await redis.bitcount(A, 0, 1)).toBe(n(1));
    expect(await redis.bitcount(A, 0, 8, { unit: 'BIT' })).toBe(n(0));
    expect(await redis.bitpos(A, 1)).toBe(n(9));
    expect(await redis.bitpos(A, 1, 2)).toBe(n(20));
    expect(await redis.bitpos(A, 1, 10, 19, { unit: 'BIT' })).toBe(n(-1));
    expect(await redis.bitop('NOT', B, A)).toBe(n(3));
    expect(await redis.bitop('OR', C, [A, B])).toBe(n(3));
    expect(await redis.bitcount(C)).toBe(n(24));
  });

  it('reads and writes bit fields', async () => {
    const redis = view.redis;
    const field = { encoding: 'u8', offset: '#1' } as const;
    expect(
      await redis.bitfield(A, [
        { op: 'SET', ...field, value: 250 },
        { op: 'INCRBY', ...field, increment: 10 },
        { op: 'OVERFLOW', behavior: 'FAIL' },
        { op: 'INCRBY', ...field, increment: 255 },
        { op: 'GET', ...field },
      ]),
    ).toStrictEqual(ns(0, 4, null, 4));
    expect(await redis.bitfieldRo(A, { op: 'GET', encoding: 'i4', offset: 12 })).toStrictEqual(ns(4));
  });

  it('estimates distinct items', async () => {
    const redis = view.redis;
    expect(await redis.pfadd(A, ['x', 'y'])).toBe(n(1));
    expect(await redis.pfadd(A, 'x')).toBe(n(0));
    expect(await redis.pfadd(B)).toBe(n(1));
    await redis.pfadd(B, 'z');
    expect(await redis.pfcount([A, B])).toBe(n(3));
    expect(await redis.pfmerge(C)).toBe('OK');
    expect(await redis.pfmerge(C, [A, B])).toBe('OK');
    expect(await redis.pfcount(C)).toBe(n(3));
  });
}
