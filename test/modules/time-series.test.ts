import { expect, it } from 'vitest';
import { BatchError } from 'slotwise';
import { withModule } from './support/suite.js';

const at = (timestamp, value) => ({ timestamp, value });
const byKey = (series) => series.toSorted((a, b) => String(a.key).localeCompare(String(b.key)));

await withModule('timeseries', (t) => {
  async function rooms(redis = t.redis) {
    await redis.tsCreate('{r}a', { labels: { kind: 'heat', room: 'attic' } });
    await redis.tsCreate('{r}b', { labels: { kind: 'heat' } });
    const samples = [
      ['{r}a', 10, 1.5],
      ['{r}a', 20, 2.5],
      ['{r}b', 10, 4],
      ['{r}a', 45, 8],
    ];
    expect(await redis.tsMadd(samples.map(([key, timestamp, value]) => ({ key, timestamp, value })))).toEqual([
      10, 20, 10, 45,
    ]);
    return redis;
  }

  it('makes, changes and describes a series', async () => {
    const { redis } = t;
    const ignore = { maxTimeDiff: 5, maxValueDiff: 0.5 };
    const options = {
      retention: '1h',
      encoding: 'UNCOMPRESSED',
      chunkSize: 128,
      duplicatePolicy: 'LAST',
      ignore,
    } as const;
    expect(await redis.tsCreate('s', { ...options, labels: { a: 1 } })).toBe('OK');
    expect(await redis.tsGet('s')).toBeNull();
    expect(await redis.tsAdd('s', new Date(1000), 0.1)).toBe(1000);
    expect(await redis.tsInfo('s', { debug: true })).toEqual({
      totalSamples: 1,
      memoryUsage: expect.any(Number),
      firstTimestamp: 1000,
      lastTimestamp: 1000,
      retentionTime: 3_600_000,
      chunkCount: 1,
      chunkSize: 128,
      chunkType: 'UNCOMPRESSED',
      duplicatePolicy: 'LAST',
      labels: { a: '1' },
      sourceKey: null,
      rules: [],
      ignoreMaxTimeDiff: 5,
      ignoreMaxValDiff: 0.5,
      chunks: [{ startTimestamp: 1000, endTimestamp: 1000, samples: 1, size: 128, bytesPerSample: 128 }],
    });
    expect(await redis.tsAlter('s', { retention: 0, labels: {} })).toBe('OK');
    const { retentionTime, labels, chunks } = await redis.tsInfo('s');
    expect([retentionTime, labels, chunks]).toEqual([0, {}, undefined]);
  });

  it('adds and removes samples', async () => {
    const { redis } = t;
    await redis.tsAdd('s', 1, 1, { labels: { a: 'b' } });
    await redis.tsAdd('s', 1, 2, { onDuplicate: 'SUM' });
    expect(await redis.tsIncrby('s', 0.5, { timestamp: 2 })).toBe(2);
    expect(await redis.tsDecrby('s', 4, { timestamp: new Date(3) })).toBe(3);
    await redis.tsAdd('s', 4, 'NaN');
    expect(await redis.tsRange('s', '-', '+')).toEqual([at(1, 3), at(2, 3.5), at(3, -0.5), at(4, NaN)]);
    expect(await redis.tsDel('s', 3, '+')).toBe(2);
    expect(await redis.tsGet('s')).toEqual(at(2, 3.5));
    expect(await redis.tsAdd('s', '*', 1)).toBeGreaterThan(1e12);
  });

  it('rejects when one of several samples fails, and says which', async () => {
    await t.redis.tsCreate('a');
    const error = await t.redis
      .tsMadd(['a', 'missing'].map((key) => ({ key, timestamp: 5, value: 1 })))
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(BatchError);
    expect(error.results).toMatchObject([{ value: 5 }, { status: 'rejected' }]);
  });

  it('reads ranges', async () => {
    const redis = await rooms();
    expect(await redis.tsRevrange('{r}a', 0, new Date(30), { count: 1 })).toEqual([at(20, 2.5)]);
    const filters = { filterByTs: [10, new Date(45)], filterByValue: { min: 2, max: 9 } };
    expect(await redis.tsRange('{r}a', '-', '+', filters)).toEqual([at(45, 8)]);
    expect(await redis.tsRange('{r}a', '-', '+', { aggregation: { type: 'AVG', bucket: '1s' } })).toEqual([at(0, 4)]);
    const buckets = {
      aggregation: { type: 'MAX', bucket: 10 },
      align: 'start',
      bucketTimestamp: 'end',
      empty: true,
    } as const;
    expect(await redis.tsRange('{r}a', 5, '+', buckets)).toEqual([
      at(15, 1.5),
      at(25, 2.5),
      at(35, NaN),
      at(45, NaN),
      at(55, 8),
    ]);
  });

  it('reads the series that filters select', async () => {
    const redis = await rooms();
    await redis.tsCreate('c', { labels: { kind: 'heat', room: 'cellar' } });
    expect((await redis.tsQueryindex(['kind=heat', 'room!='])).toSorted()).toEqual(['c', '{r}a']);
    expect(byKey(await redis.tsMget('kind=heat', { selectedLabels: 'room' }))).toEqual([
      { key: '{r}a', labels: { room: 'attic' }, sample: at(45, 8) },
      { key: '{r}b', labels: { room: null }, sample: at(10, 4) },
      { key: 'c', labels: { room: 'cellar' }, sample: null },
    ]);
    expect(await redis.tsMrange(0, 20, 'room=attic', { withLabels: true })).toEqual([
      { key: '{r}a', labels: { kind: 'heat', room: 'attic' }, samples: [at(10, 1.5), at(20, 2.5)] },
    ]);
    expect(
      await redis.tsMrevrange('-', '+', 'room=(attic,hall)', { aggregation: { type: 'COUNT', bucket: 40 } }),
    ).toEqual([{ key: '{r}a', labels: {}, samples: [at(40, 1), at(0, 2)] }]);
    expect([await redis.tsMget('kind=none'), await redis.tsMrange('-', '+', 'kind=none')]).toEqual([[], []]);
  });

  it.skipIf(t.topology === 'cluster')('groups series', async () => {
    const redis = await rooms();
    const groupBy = { label: 'kind', reduce: 'SUM' } as const;
    const group = { key: 'kind=heat', samples: [at(10, 5.5)] };
    expect(await redis.tsMrange(0, 10, 'kind=heat', { groupBy })).toEqual([{ ...group, labels: {} }]);
    expect(await redis.tsMrange(0, 10, 'kind=heat', { groupBy, withLabels: true })).toEqual([
      { ...group, labels: { kind: 'heat' } },
    ]);
  });

  it('keeps rules and replies inside a prefix', async () => {
    await rooms();
    const redis = await rooms(t.redis.withOptions({ keyPrefix: 'app:' }));
    await redis.tsCreate('{r}sum');
    expect(await redis.tsCreaterule('{r}a', '{r}sum', 'STD.P', '1s', 5)).toBe('OK');
    await redis.tsAdd('{r}a', 50, 1);
    expect([await redis.tsGet('{r}sum'), await redis.tsGet('{r}sum', { latest: true })]).toEqual([null, at(5, 0)]);
    expect((await redis.tsInfo('{r}a')).rules).toEqual([
      { key: '{r}sum', bucket: 1000, aggregator: 'STD.P', align: 5 },
    ]);
    expect((await redis.tsInfo('{r}sum')).sourceKey).toBe('{r}a');
    expect(await redis.tsDeleterule('{r}a', '{r}sum')).toBe('OK');
    expect(await redis.tsQueryindex('room=attic')).toEqual(['{r}a']);
    expect(await redis.tsMget('room=attic')).toEqual([{ key: '{r}a', labels: {}, sample: at(50, 1) }]);
  });

  it('follows a view of buffers and bigints', async () => {
    const redis = t.redis.withOptions({ strings: 'buffer', integers: 'bigint' });
    const nanoseconds = 1_700_000_000_000_000_001n;
    const key = Buffer.from([0xff]);
    const replies = await redis
      .multi()
      .tsAdd(key, nanoseconds, 0.25, { labels: { a: 'é' } })
      .tsGet(key)
      .exec();
    expect(replies).toEqual([nanoseconds, at(nanoseconds, 0.25)]);
    expect(await redis.tsMrange('-', '+', 'a=é', { withLabels: true })).toEqual([
      { key, labels: { a: 'é' }, samples: [at(nanoseconds, 0.25)] },
    ]);
  });
});
