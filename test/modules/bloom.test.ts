import { expect, it } from 'vitest';
import { BatchError } from 'slotwise';
import { withModule } from './support/suite.js';

await withModule('bf', (t) => {
  it('adds to a Bloom filter and asks it', async () => {
    const { redis } = t;
    expect(await redis.bfReserve('f', 0.001, 100, { expansion: 4 })).toBe('OK');
    expect([await redis.bfAdd('f', 'a'), await redis.bfAdd('f', 'a')]).toEqual([1, 0]);
    expect(await redis.bfMadd('f', ['a', 'b', 3])).toEqual([0, 1, 1]);
    expect([await redis.bfExists('f', 'b'), await redis.bfExists('f', 'z')]).toEqual([1, 0]);
    expect(await redis.bfMexists('f', ['z', 3])).toEqual([0, 1]);
    expect(await redis.bfCard('f')).toBe(3);
    expect(await redis.bfInfo('f')).toEqual({
      capacity: 100,
      size: expect.any(Number),
      filters: 1,
      itemsInserted: 3,
      expansionRate: 4,
    });
    expect(await redis.bfInsert('g', ['a', 'a'], { capacity: 7, error: 0.001, nonScaling: true })).toEqual([1, 0]);
    expect(await redis.bfInfo('g')).toMatchObject({ capacity: 7, expansionRate: null });
    await expect(redis.bfInsert('none', 'a', { noCreate: true })).rejects.toThrow(/not found/);
  });

  it('rejects when a filter fills up part way, alone and in batches', async () => {
    const { redis } = t;
    await redis.bfReserve('f', 0.0001, 2, { nonScaling: true });
    const error = await redis.bfMadd('f', ['a', 'b', 'c', 'd']).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(BatchError);
    expect(error).toMatchObject({ outcome: 'ran', message: expect.stringMatching(/number 3: .*filter is full/) });
    expect(error.results.map((each) => each.value ?? each.reason.name)).toEqual([1, 1, 'ReplyError']);
    for (const batch of [redis.pipeline(), redis.multi()]) {
      expect(await batch.bfInsert('f', ['a', 'e']).bfExists('f', 'a').settle()).toEqual([
        { status: 'rejected', reason: expect.any(BatchError) },
        { status: 'fulfilled', value: 1 },
      ]);
    }
  });

  it('adds to a cuckoo filter, counts and removes', async () => {
    const { redis } = t;
    expect(await redis.cfReserve('f', 64, { bucketSize: 4, maxIterations: 10, expansion: 2 })).toBe('OK');
    expect([await redis.cfAdd('f', 'a'), await redis.cfAddnx('f', 'a'), await redis.cfAddnx('f', 'b')]).toEqual([
      1, 0, 1,
    ]);
    expect(await redis.cfInsert('f', ['a', 'c'], { noCreate: true })).toEqual([1, 1]);
    expect(await redis.cfInsertnx('f', ['a', 'd'], { capacity: 10 })).toEqual([0, 1]);
    expect(await redis.cfCount('f', 'a')).toBe(2);
    expect([await redis.cfDel('f', 'b'), await redis.cfDel('f', 'b'), await redis.cfExists('f', 'c')]).toEqual([
      1, 0, 1,
    ]);
    expect(await redis.cfMexists('f', ['a', 'b'])).toEqual([1, 0]);
    expect(await redis.cfInfo('f')).toEqual({
      size: expect.any(Number),
      buckets: 16,
      filters: 1,
      itemsInserted: 4,
      itemsDeleted: 1,
      bucketSize: 4,
      expansionRate: 2,
      maxIterations: 10,
    });
    expect(await redis.cfCompact('f')).toBe('OK');
  });

  it('gives -1 for what a full cuckoo filter turns away', async () => {
    await t.redis.cfReserve('f', 4, { bucketSize: 2, expansion: 0 });
    expect((await t.redis.cfInsert('f', [...'aaaaaa'])).slice(-2)).toEqual([-1, -1]);
  });

  it.each(['bf', 'cf'])('copies a filter piece by piece with %sScandump', async (kind) => {
    const { redis } = t;
    await redis[`${kind}Insert`]('from', ['a', 'b'], { capacity: 8 });
    for (let piece = await redis[`${kind}Scandump`]('from', 0); piece !== null;) {
      expect(await redis[`${kind}Loadchunk`]('to', piece.iterator, piece.data)).toBe('OK');
      piece = await redis[`${kind}Scandump`]('from', piece.iterator);
    }
    expect(await redis[`${kind}Mexists`]('to', ['a', 'b', 'c'])).toEqual([1, 1, 0]);
  });

  it('counts in a count-min sketch, and merges under a prefix', async () => {
    const redis = t.redis.withOptions({ keyPrefix: '{app}:' });
    for (const key of ['a', 'b', 'sum']) expect(await redis.cmsInitbydim(key, 100, 5)).toBe('OK');
    expect(await redis.cmsIncrby('a', { x: 2, y: 3 })).toEqual([2, 3]);
    expect(await redis.cmsIncrby('b', [['x', 10]])).toEqual([10]);
    expect(await redis.cmsMerge('sum', ['a', 'b'], { weights: [1, 2] })).toBe('OK');
    expect(await t.redis.cmsQuery('{app}:sum', ['x', 'y', 'z'])).toEqual([22, 3, 0]);
    expect(await redis.cmsInfo('sum')).toEqual({ width: 100, depth: 5, count: 25 });
    expect(await redis.cmsInitbyprob('p', 0.01, 0.01)).toBe('OK');
    expect(await redis.cmsInfo('p')).toEqual({ width: 200, depth: 7, count: 0 });
    await expect(redis.cmsIncrby('a', { x: 2 ** 32 - 1 })).rejects.toThrow(/number 1: .*overflow/);
  });

  it('keeps the top items', async () => {
    const { redis } = t;
    expect(await redis.topkReserve('top', 2, { width: 50 })).toBe('OK');
    expect(await redis.topkAdd('top', ['a', 'b', 'b'])).toEqual([null, null, null]);
    expect(await redis.topkIncrby('top', { c: 5 })).toEqual(['a']);
    expect(await redis.topkQuery('top', ['a', 'c'])).toEqual([0, 1]);
    expect(await redis.topkCount('top', ['b', 'c'])).toEqual([2, 5]);
    expect(await redis.topkList('top')).toEqual(['c', 'b']);
    expect(await redis.topkList('top', { withCount: true })).toEqual([
      { item: 'c', count: 5 },
      { item: 'b', count: 2 },
    ]);
    expect(await redis.topkInfo('top')).toEqual({ k: 2, width: 50, depth: 7, decay: 0.9 });
    await expect(redis.topkIncrby('top', { a: -1 })).rejects.toThrow(BatchError);
  });

  it('estimates quantiles in a t-digest', async () => {
    const { redis } = t;
    expect(await redis.tdigestCreate('{d}1', { compression: 50 })).toBe('OK');
    expect([await redis.tdigestMin('{d}1'), await redis.tdigestQuantile('{d}1', 0.5)]).toEqual([NaN, [NaN]]);
    expect(await redis.tdigestAdd('{d}1', [1, 2, 3, 4, 5.5])).toBe('OK');
    expect(await redis.tdigestMerge('{d}', '{d}1', { compression: 60, override: true })).toBe('OK');
    expect([await redis.tdigestMin('{d}'), await redis.tdigestMax('{d}')]).toEqual([1, 5.5]);
    expect(await redis.tdigestQuantile('{d}', [0, 0.5])).toEqual([1, 3]);
    expect(await redis.tdigestCdf('{d}', [0, 3])).toEqual([0, 0.5]);
    expect(await redis.tdigestTrimmedMean('{d}', 0.2, 0.8)).toBe(3);
    expect(await redis.tdigestRank('{d}', [0, 2])).toEqual([-1, 1]);
    expect(await redis.tdigestRevrank('{d}', [9, 2])).toEqual([-1, 3]);
    expect(await redis.tdigestByrank('{d}', [0, 9])).toEqual([1, Infinity]);
    expect(await redis.tdigestByrevrank('{d}', [0, 9])).toEqual([5.5, -Infinity]);
    const info = await redis.tdigestInfo('{d}');
    expect(info).toMatchObject({ compression: 60, observations: 5, mergedWeight: 5, unmergedNodes: 0 });
    expect(Object.values(info).map((value) => typeof value)).toEqual(Array(9).fill('number'));
    expect(await redis.tdigestReset('{d}')).toBe('OK');
    expect(await redis.tdigestRank('{d}', 1)).toEqual([-2]);
  });

  it('follows a view of buffers and bigints', async () => {
    const redis = t.redis.withOptions({ strings: 'buffer', integers: 'bigint' });
    const item = Buffer.from([0xff, 0xfe]);
    const replies = await redis
      .multi()
      .bfAdd('{k}f', item)
      .bfCard('{k}f')
      .bfInfo('{k}f')
      .topkReserve('{k}', 1)
      .topkAdd('{k}', item)
      .topkList('{k}', { withCount: true })
      .exec();
    expect(replies).toEqual([
      1,
      1n,
      expect.objectContaining({ itemsInserted: 1 }),
      'OK',
      [null],
      [{ item, count: 1n }],
    ]);
  });
});
