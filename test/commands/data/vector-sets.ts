import { expect, it } from 'vitest';
import { serverIs } from '../../support/deployments.js';
import { A, B, C, NONE, type View } from './view.js';

const near = (value: number) => expect.closeTo(value, 2);
const floats = (...values: number[]) => Buffer.from(Float32Array.from(values).buffer);

export function vectorSets(view: View) {
  const { t, ts, n } = view;

  const hasVectorSets = serverIs({ redis: '8.0' });

  it.runIf(hasVectorSets)('keeps vectors', async () => {
    const redis = view.redis;
    expect(await redis.vinfo(A)).toBe(null);
    expect(await redis.vadd(A, [3, 4], 'a', { noQuant: true, m: 8, ef: 50, setAttr: '{"n":1}' })).toBe(1);
    expect(await redis.vadd(A, Float32Array.of(3, 4), 'a', { noQuant: true, m: 8 })).toBe(0);
    expect(await redis.vcard(A)).toBe(n(1));
    expect(await redis.vdim(A)).toBe(n(2));
    expect(await redis.vemb(A, 'a')).toStrictEqual([near(3), near(4)]);
    expect(await redis.vemb(A, 'none')).toBe(null);
    expect(await redis.vismember(A, 'a')).toBe(1);
    expect(await redis.vrandmember(A)).toStrictEqual(t('a'));
    expect(await redis.vrandmember(A, -2)).toStrictEqual(ts('a', 'a'));
    expect(await redis.vgetattr(A, 'a')).toStrictEqual(t('{"n":1}'));
    expect(await redis.vinfo(A)).toStrictEqual({
      quantType: 'f32',
      hnswM: 8,
      vectorDim: 2,
      projectionInputDim: 0,
      size: 1,
      maxLevel: expect.any(Number),
      attributesCount: 1,
      vsetUid: expect.any(Number),
      hnswMaxNodeUid: expect.any(Number),
    });
    expect(await redis.vsetattr(A, 'a', '')).toBe(1);
    expect(await redis.vgetattr(A, 'a')).toBe(null);
    expect(await redis.vrem(A, 'none')).toBe(0);
    expect(await redis.vrem(A, 'a')).toBe(1);
  });

  it.runIf(hasVectorSets)('quantizes and reduces vectors', async () => {
    const redis = view.redis;
    await redis.vadd(A, floats(0, 2), 'a', { noQuant: true });
    expect(await redis.vemb(A, 'a', { raw: true })).toStrictEqual({
      quantization: 'f32',
      data: floats(0, 1),
      norm: 2,
      range: null,
    });
    await redis.vadd(B, Float64Array.of(0, -2), 'a', { q8: true });
    expect(await redis.vemb(B, 'a', { raw: true })).toStrictEqual({
      quantization: 'int8',
      data: Buffer.of(0, -127),
      norm: 2,
      range: 1,
    });
    await redis.vadd(C, [1, 2, 3, 4], 'a', { bin: true, reduce: 2 });
    expect(await redis.vinfo(C)).toMatchObject({ quantType: 'bin', vectorDim: 2, projectionInputDim: 4 });
  });

  it.runIf(serverIs({ redis: '8.2' }))('gives attributes with similar vectors', async () => {
    const redis = view.redis;
    await redis.vadd(A, [1, 0], 'x');
    await redis.vadd(A, [0, 1], 'y', { setAttr: '{"n":2}' });
    const x = { member: t('x'), attributes: null };
    const y = { member: t('y'), attributes: t('{"n":2}') };
    expect(await redis.vsim(A, [1, 0], { withAttribs: true })).toStrictEqual([x, y]);
    expect(await redis.vsim(A, [1, 0], { withAttribs: true, withScores: true })).toStrictEqual([
      { ...x, score: near(1) },
      { ...y, score: near(0.5) },
    ]);
    expect(await redis.vsim(NONE, [1, 0], { withAttribs: true, withScores: true })).toStrictEqual([]);
  });

  it.runIf(serverIs({ redis: '8.4' }))('lists members in order', async () => {
    const redis = view.redis;
    for (const member of ['c', 'a', 'b']) await redis.vadd(A, [1, 0], member);
    expect(await redis.vrange(A, '-', '+')).toStrictEqual(ts('a', 'b', 'c'));
    expect(await redis.vrange(A, '(a', '[c', 1)).toStrictEqual(ts('b'));
    expect(await redis.vrange(NONE, '-', '+')).toStrictEqual([]);
  });

  it.runIf(hasVectorSets)('finds similar vectors', async () => {
    const redis = view.redis;
    await redis.vadd(A, [1, 0], 'x');
    await redis.vadd(A, [0, 1], 'y', { cas: true, setAttr: '{"n":2}' });
    const y = { member: t('y'), score: near(0.5) };
    expect(await redis.vsim(A, [0.1, 1], { ef: 50, epsilon: 1, noThread: true })).toStrictEqual(ts('y', 'x'));
    expect(await redis.vsim(A, { member: 'x' }, { count: 1, truth: true })).toStrictEqual(ts('x'));
    expect(await redis.vsim(A, { member: 'x' }, { withScores: true })).toStrictEqual([
      { member: t('x'), score: near(1) },
      y,
    ]);
    expect(await redis.vsim(A, [1, 0], { filter: '.n > 1', filterEf: 100 })).toStrictEqual(ts('y'));
    expect(await redis.vsim(NONE, [1, 0], { withScores: true })).toStrictEqual([]);
    // The number of levels is left to chance, but the lowest has every member.
    expect((await redis.vlinks(A, 'x'))!.at(-1)).toStrictEqual(ts('y'));
    expect((await redis.vlinks(A, 'x', { withScores: true }))!.at(-1)).toStrictEqual([y]);
    expect(await redis.vlinks(A, 'none', { withScores: true })).toBe(null);
  });
}
