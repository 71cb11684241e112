import { expect, it } from 'vitest';
import { serverIs } from '../../support/deployments.js';
import { A, B, type View } from './view.js';

// On the equator, a degree apart.
const places = [
  { member: 'west', longitude: 10, latitude: 0 },
  { member: 'east', longitude: 11, latitude: 0 },
];
const DEGREE_KM = 111.226;
const eastPosition = { longitude: expect.closeTo(11, 4), latitude: expect.closeTo(0, 4) };

export function geo(view: View) {
  const { t, ts, n } = view;

  it('keeps positions', async () => {
    const redis = view.redis;
    expect(await redis.geoadd(A, places)).toBe(n(2));
    expect(await redis.geopos(A, ['east', 'none'])).toStrictEqual([eastPosition, null]);
    expect(await redis.geohash(A, ['west', 'none'])).toStrictEqual([expect.stringMatching(/^s0p0581b\w{3}$/), null]);
    expect(await redis.geodist(A, 'west', 'east', 'km')).toStrictEqual(expect.closeTo(DEGREE_KM, 2));
    expect(await redis.geodist(A, 'west', 'east')).toStrictEqual(expect.closeTo(DEGREE_KM * 1000, -1));
    expect(await redis.geodist(A, 'west', 'none')).toBe(null);
    const moved = { member: 'east', longitude: 12, latitude: 0 };
    expect(await redis.geoadd(A, moved, { nx: true, ch: true })).toBe(n(0));
    expect(await redis.geoadd(A, moved, { xx: true, ch: true })).toBe(n(1));
  });

  it.runIf(serverIs({ valkey: '9.0' }))('searches polygons', async () => {
    const redis = view.redis;
    await redis.geoadd(A, places);
    const corners = [
      [10.5, -1],
      [12.5, -1],
      [12.5, 1],
      [10.5, 1],
    ];
    const area = { polygon: corners.map(([longitude, latitude]) => ({ longitude, latitude })) };
    expect(await redis.geosearch(A, area)).toStrictEqual(ts('east'));
    expect(await redis.geosearch(A, area, { withCoord: true, withDist: true })).toStrictEqual([
      { member: t('east'), position: eastPosition, distance: expect.closeTo(DEGREE_KM * 500, -2) },
    ]);
    expect(await redis.geosearchstore(B, A, area, { storeDist: true })).toBe(n(1));
    expect(await redis.zscore(B, 'east')).toBeCloseTo(DEGREE_KM * 500, -2);
  });

  it('searches areas', async () => {
    const redis = view.redis;
    await redis.geoadd(A, places);
    const west = { member: 'west' };
    const circle = { radius: 200, unit: 'km' } as const;
    const hash = await redis.zscore(A, 'east');
    const farthest = { desc: true, count: 1 } as const;
    expect(await redis.geosearch(A, west, circle, { asc: true })).toStrictEqual(ts('west', 'east'));
    expect(
      await redis.geosearch(A, { longitude: 11, latitude: 0.5 }, { width: 10, height: 200, unit: 'km' }),
    ).toStrictEqual(ts('east'));
    expect(await redis.geosearch(A, west, circle, { count: 1, any: true })).toHaveLength(1);
    expect(await redis.geosearch(A, west, circle, { ...farthest, withCoord: true })).toStrictEqual([
      { member: t('east'), position: eastPosition },
    ]);
    expect(
      await redis.geosearch(A, west, circle, { ...farthest, withCoord: true, withHash: true, withDist: true }),
    ).toStrictEqual([{ member: t('east'), distance: expect.closeTo(DEGREE_KM, 2), hash, position: eastPosition }]);
    expect(await redis.geosearchstore(B, A, west, circle, { ...farthest, storeDist: true })).toBe(n(1));
    expect(await redis.zscore(B, 'east')).toStrictEqual(expect.closeTo(DEGREE_KM, 2));
  });

  it('searches by radius', async () => {
    const redis = view.redis;
    await redis.geoadd(A, places);
    const hash = await redis.zscore(A, 'east');
    expect(await redis.georadius(A, 11, 0, 200, 'km', { asc: true })).toStrictEqual(ts('east', 'west'));
    expect(await redis.georadiusRo(A, 11, 0, 1, 'mi', { withHash: true })).toStrictEqual([{ member: t('east'), hash }]);
    expect(await redis.georadiusbymember(A, 'east', 1, 'ft', { withDist: true })).toStrictEqual([
      { member: t('east'), distance: 0 },
    ]);
    expect(await redis.georadiusbymemberRo(A, 'east', 200, 'km', { desc: true })).toStrictEqual(ts('west', 'east'));
    expect(await redis.georadius(A, 11, 0, 1, 'km', { store: B })).toBe(n(1));
    expect(await redis.zscore(B, 'east')).toStrictEqual(hash);
    expect(await redis.georadiusbymember(A, 'west', 200, 'km', { storeDist: B })).toBe(n(2));
    expect(await redis.zscore(B, 'east')).toStrictEqual(expect.closeTo(DEGREE_KM, 2));
  });
}
