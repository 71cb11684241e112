import { expect, it } from 'vitest';
import { serverIs } from '../../support/deployments.js';
import { A, B, type View } from './view.js';

const someNumber = expect.any(Number);

export function streams(view: View) {
  const { t, n, ns } = view;

  const entry = (id: number) => ({ id: `${id}-0`, fields: { n: t(String(id)) } });
  const sinceRedis72 = serverIs({ redis: '7.2', valkey: '7.2' }) ? someNumber : null;

  async function fill(key: string, length: number) {
    for (let id = 1; id <= length; id++) await view.redis.xadd(key, id, { n: id });
  }

  /** Three entries, of which `ann` holds the first two. */
  async function fillGroup() {
    await fill(A, 3);
    await view.redis.xgroupCreate(A, 'g', '0');
    await view.redis.xreadgroup('g', 'ann', { [A]: '>' }, { count: 2 });
  }

  it('appends and reads entries', async () => {
    const redis = view.redis;
    expect(await redis.xadd(A, '*', { n: 1 }, { noMkStream: true })).toBe(null);
    expect(await redis.xadd(B, '*', { n: 1 })).toMatch(/^\d{13}-0$/);
    await fill(A, 3);
    expect(await redis.xlen(A)).toBe(n(3));
    expect(await redis.xrange(A, '(1', '+')).toStrictEqual([entry(2), entry(3)]);
    expect(await redis.xrange(A, '-', '+', { count: 0 })).toStrictEqual([]);
    expect(await redis.xrevrange(A, '+', '-', { count: 1 })).toStrictEqual([entry(3)]);
    expect(await redis.xdel(A, ['2-0', '9-0'])).toBe(n(1));
    expect(await redis.xsetid(A, '9-0', { entriesAdded: 7, maxDeletedId: '5-0' })).toBe('OK');
    expect(await redis.xinfoStream(A)).toMatchObject({
      lastGeneratedId: '9-0',
      entriesAdded: 7,
      maxDeletedEntryId: '5-0',
    });
  });

  it('trims streams', async () => {
    const redis = view.redis;
    await fill(A, 5);
    expect(await redis.xtrim(A, { maxLen: 4, approximate: true, limit: 1000 })).toBe(n(0));
    expect(await redis.xtrim(A, { maxLen: 4 })).toBe(n(1));
    expect(await redis.xtrim(A, { minId: '4' })).toBe(n(2));
    expect(await redis.xadd(A, '6-0', { n: 6 }, { maxLen: 2 })).toBe('6-0');
    expect(await redis.xrange(A, '-', '+')).toStrictEqual([entry(5), entry(6)]);
  });

  it('reads several streams', async () => {
    const redis = view.redis;
    await fill(A, 2);
    await fill(B, 3);
    expect(await redis.xread({ [A]: '0', [B]: '2' }, { count: 1 })).toStrictEqual([
      { key: t(A), entries: [entry(1)] },
      { key: t(B), entries: [entry(3)] },
    ]);
    expect(await redis.xread([[A, '1']], { block: '1s' })).toStrictEqual([{ key: t(A), entries: [entry(2)] }]);
    expect(await redis.xread({ [A]: '$' })).toBe(null);
  });

  it('manages groups', async () => {
    const redis = view.redis;
    expect(await redis.xgroupCreate(A, 'g', '$', { mkStream: true, entriesRead: 0 })).toBe('OK');
    expect(await redis.xinfoStream(A)).toMatchObject({ length: 0, firstEntry: null, lastEntry: null });
    expect(await redis.xpending(A, 'g')).toStrictEqual({ count: 0, firstId: null, lastId: null, consumers: [] });
    await fill(A, 3);
    expect(await redis.xgroupSetid(A, 'g', '1', { entriesRead: 1 })).toBe('OK');
    expect(await redis.xgroupCreateconsumer(A, 'g', 'ann')).toBe(n(1));
    expect(await redis.xinfoGroups(A)).toStrictEqual([
      { name: 'g', consumers: 1, pending: 0, lastDeliveredId: '1-0', entriesRead: 1, lag: 2 },
    ]);
    expect(await redis.xreadgroup('g', 'ann', { [A]: '>' }, { noAck: true, block: 1000 })).toStrictEqual([
      { key: t(A), entries: [entry(2), entry(3)] },
    ]);
    expect(await redis.xreadgroup('g', 'ann', { [A]: '>' })).toBe(null);
    expect(await redis.xgroupDelconsumer(A, 'g', 'ann')).toBe(n(0));
    expect(await redis.xgroupDestroy(A, 'g')).toBe(n(1));
  });

  it('tracks pending entries', async () => {
    const redis = view.redis;
    await fillGroup();
    expect(await redis.xpending(A, 'g')).toStrictEqual({
      count: 2,
      firstId: '1-0',
      lastId: '2-0',
      consumers: [{ name: 'ann', count: 2 }],
    });
    expect(await redis.xpending(A, 'g', '-', '+', 1)).toStrictEqual([
      { id: '1-0', consumer: 'ann', idle: someNumber, deliveryCount: 1 },
    ]);
    expect(await redis.xpending(A, 'g', '-', '+', 9, { consumer: 'bob' })).toStrictEqual([]);
    expect(await redis.xpending(A, 'g', '-', '+', 9, { idle: '1h', consumer: 'ann' })).toStrictEqual([]);
    await redis.xdel(A, '1-0');
    expect(await redis.xreadgroup('g', 'ann', { [A]: '0' })).toStrictEqual([
      { key: t(A), entries: [{ id: '1-0', fields: null }, entry(2)] },
    ]);
    expect(await redis.xack(A, 'g', ['1-0', '2-0', '3-0'])).toBe(n(2));
  });

  it('claims entries', async () => {
    const redis = view.redis;
    await fillGroup();
    expect(await redis.xclaim(A, 'g', 'bob', '1h', '1-0')).toStrictEqual([]);
    expect(await redis.xclaim(A, 'g', 'bob', 0, '1-0', { idle: '2h', retryCount: 7 })).toStrictEqual([entry(1)]);
    expect(await redis.xpending(A, 'g', '-', '+', 9, { idle: '1h' })).toStrictEqual([
      { id: '1-0', consumer: 'bob', idle: expect.closeTo(7_200_000, -5), deliveryCount: 7 },
    ]);
    expect(
      await redis.xclaim(A, 'g', 'bob', 0, ['3-0'], { force: true, justId: true, time: 1000, lastId: '3-0' }),
    ).toStrictEqual(['3-0']);
    expect(await redis.xautoclaim(A, 'g', 'cy', '1h', '0', { count: 1 })).toStrictEqual({
      cursor: '2-0',
      entries: [entry(1)],
      deletedIds: [],
    });
    await redis.xdel(A, '2-0');
    expect(await redis.xautoclaim(A, 'g', 'cy', 0, '2-0', { justId: true })).toStrictEqual({
      cursor: '0-0',
      ids: ['3-0'],
      deletedIds: ['2-0'],
    });
  });

  const pendingIds = async () => (await view.redis.xpending(A, 'g', '-', '+', 9)).map(({ id }) => id);

  it.runIf(serverIs({ redis: '8.2' }))('deletes entries with regard to their groups', async () => {
    const redis = view.redis;
    await fillGroup();
    expect(await redis.xdelex(A, ['1-0', '3-0'], { acked: true })).toStrictEqual(ns(2, 2));
    expect(await redis.xdelex(A, ['1-0', '9-0'], { keepRef: true })).toStrictEqual(ns(1, -1));
    expect(await redis.xdelex(A, '2-0', { delRef: true })).toStrictEqual(ns(1));
    expect(await pendingIds()).toStrictEqual(['1-0']);
    await redis.xreadgroup('g', 'ann', { [A]: '>' });
    await redis.xgroupCreate(A, 'late', '0');
    expect(await redis.xackdel(A, 'g', ['3-0', '9-0'], { acked: true })).toStrictEqual(ns(2, -1));
    await redis.xreadgroup('late', 'bob', { [A]: '>' });
    expect(await redis.xackdel(A, 'late', '3-0')).toStrictEqual(ns(1));
    expect(await redis.xlen(A)).toBe(n(0));
  });

  it.runIf(serverIs({ redis: '8.2' }))('trims streams with regard to their groups', async () => {
    const redis = view.redis;
    await fillGroup();
    expect(await redis.xtrim(A, { maxLen: 0, acked: true })).toBe(n(0));
    await redis.xack(A, 'g', '1-0');
    expect(await redis.xadd(A, 4, { n: 4 }, { maxLen: 0, acked: true })).toBe('4-0');
    expect(await redis.xrange(A, '-', '+')).toStrictEqual([entry(2), entry(3), entry(4)]);
    expect(await redis.xtrim(A, { minId: 3, delRef: true })).toBe(n(1));
    expect(await pendingIds()).toStrictEqual([]);
  });

  it.runIf(serverIs({ redis: '8.4' }))('claims idle entries while it reads', async () => {
    const redis = view.redis;
    await fillGroup();
    await redis.xclaim(A, 'g', 'ann', 0, '2-0', { idle: '2h', retryCount: 7 });
    expect(await redis.xreadgroup('g', 'bob', { [A]: '>' }, { claim: '1h', block: '1s' })).toStrictEqual([
      {
        key: t(A),
        entries: [
          { ...entry(2), idle: expect.closeTo(7_200_000, -5), deliveryCount: 7 },
          { ...entry(3), idle: 0, deliveryCount: 0 },
        ],
      },
    ]);
  });

  it.runIf(serverIs({ redis: '8.6' }))('adds a message once', async () => {
    const redis = view.redis;
    await fill(A, 1);
    expect(await redis.xcfgset(A, { idmpDuration: '10m', idmpMaxSize: 5 })).toBe('OK');
    const add = (fields, options) => redis.xadd(A, '*', fields, options);
    const idmp = { producerId: 'p', messageId: 1 };
    expect(await add({ n: 2 }, { idmp })).toBe(await add({ n: 3 }, { idmp }));
    const auto = await add({ n: 4 }, { idmpAuto: 'q' });
    expect(await add({ n: 4 }, { idmpAuto: 'q' })).toBe(auto);
    expect(await add({ n: 5 }, { idmpAuto: 'q' })).not.toBe(auto);
    expect(await redis.xinfoStream(A)).toMatchObject({
      length: 4,
      idmpDuration: 600,
      idmpMaxSize: 5,
      pidsTracked: 2,
      iidsTracked: 3,
      iidsAdded: 3,
      iidsDuplicates: 2,
    });
    expect(await redis.xidmprecord(A, 'p', 'first', '1-0')).toBe('OK');
    expect(await add({ n: 6 }, { idmp: { ...idmp, messageId: 'first' } })).toBe('1-0');
  });

  it('describes streams', async () => {
    const redis = view.redis;
    await fillGroup();
    const stats = {
      length: 3,
      radixTreeKeys: 1,
      radixTreeNodes: 2,
      lastGeneratedId: '3-0',
      maxDeletedEntryId: '0-0',
      entriesAdded: 3,
      recordedFirstEntryId: '1-0',
      ...(serverIs({ redis: '8.6' }) && {
        idmpDuration: 100,
        idmpMaxSize: 100,
        pidsTracked: 0,
        iidsTracked: 0,
        iidsAdded: 0,
        iidsDuplicates: 0,
      }),
    };
    const recently = expect.closeTo(Date.now(), -6);
    const delivery = { id: '1-0', deliveryTime: recently, deliveryCount: 1 };
    expect(await redis.xinfoStream(A)).toStrictEqual({
      ...stats,
      groups: 1,
      firstEntry: entry(1),
      lastEntry: entry(3),
    });
    expect(await redis.xinfoStream(A, { full: true, count: 1 })).toStrictEqual({
      ...stats,
      entries: [entry(1)],
      groups: [
        {
          name: 'g',
          lastDeliveredId: '2-0',
          entriesRead: 2,
          lag: 1,
          pelCount: 2,
          pending: [{ ...delivery, consumer: 'ann' }],
          consumers: [{ name: 'ann', seenTime: recently, activeTime: sinceRedis72, pelCount: 2, pending: [delivery] }],
        },
      ],
    });
    expect(await redis.xinfoConsumers(A, 'g')).toStrictEqual([
      { name: 'ann', pending: 2, idle: someNumber, inactive: sinceRedis72 },
    ]);
    await redis.xgroupCreate(A, 'unsure', '2');
    expect(await redis.xinfoGroups(A)).toMatchObject([{ name: 'g' }, { name: 'unsure', entriesRead: null, lag: null }]);
  });
}
