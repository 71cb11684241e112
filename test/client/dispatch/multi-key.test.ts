import { expect, it } from 'vitest';
import type { BatchError, CrossSlotError } from 'slotwise';
import { callsOf, clusterOf, connectAs, failure, halfMove, meanwhile, onPrimaries, range, suite } from '../helpers.js';

suite('multi-key commands', (t) => {
  const cluster = t.topology === 'cluster';

  it('keep input order and count repeats as one server does', async () => {
    const { redis } = t;
    await redis.mset([
      ['a', 'old'],
      ['b', '2'],
      ['a', '1'],
      [Buffer.from([0xff]), '3'],
    ]);
    expect(await redis.mget(['b', 'a', 'none', 'b', Buffer.from([0xff]), 'a'])).toEqual([
      '2',
      '1',
      null,
      '2',
      '3',
      '1',
    ]);
    expect(await redis.call('MGET', 'a', 'b')).toEqual(['1', '2']);
    expect(await redis.exists(['a', 'b', 'a', 'none'])).toBe(3);
    expect(await redis.touch(['a', 'b', 'none'])).toBe(2);
    expect(await redis.unlink(['a', 'none', 'a'])).toBe(1);
    expect(await redis.del(['b', 'b', Buffer.from([0xff])])).toBe(2);
    expect(await redis.mget([])).toEqual([]);
  });

  it('keep their place among unawaited commands', async () => {
    const { redis } = t;
    const replies = [
      redis.set('a', 0),
      redis.mset({ a: 1, b: 2 }),
      redis.incr('b'),
      redis.mget(['a', 'b']),
      redis.del(['a', 'b']),
      redis.get('a'),
    ];
    expect(await Promise.all(replies)).toEqual(['OK', 'OK', 3, ['1', '3'], 2, null]);
  });

  it.runIf(t.topology !== 'sentinel')(
    'take 500,000 keys',
    async () => {
      const app = t.redis.withOptions({ keyPrefix: 'p:', timeout: '2m' });
      const keys = range(500_000).map(String);
      await app.mset(keys.map((key) => [key, key] as const));
      const values = await app.mget(keys);
      expect([values.length, values.findIndex((value, at) => value !== keys[at])]).toEqual([500_000, -1]);
      expect(await app.unlink(keys)).toBe(500_000);
    },
    180_000,
  );

  it.runIf(cluster)('have every primary save', async () => {
    await onPrimaries(t, 'CONFIG', 'RESETSTAT');
    expect(await t.redis.bgsave()).toContain('Background saving');
    expect(await callsOf(t, 'bgsave')).toBe(3);
  });

  it.runIf(cluster)('say which keys failed, as the caller named them', async () => {
    const app = await connectAs(t, 'partial', ['resetkeys', '~app:ok*'], { keyPrefix: 'app:' });
    const error = await failure<BatchError>(app.mset({ ok1: 'hidden', no1: 'hidden', ok2: 'hidden', no2: 'hidden' }));
    expect(error).toMatchObject({
      code: 'BATCH_FAILED',
      command: 'MSET',
      outcome: 'ran',
      failedKeys: ['no1', 'no2'],
    });
    expect(error.results.map(({ status, keys }) => `${keys} ${status}`)).toEqual([
      'ok1 fulfilled',
      'no1 rejected',
      'ok2 fulfilled',
      'no2 rejected',
    ]);
    expect(error.message).toContain('"no1", "no2"');
    expect(error.message).not.toContain('hidden');
    expect(await t.redis.exists(['app:ok1', 'app:ok2', 'app:no1'])).toBe(2);
    await expect(app.del(['no1', 'no2'])).rejects.toMatchObject({ code: 'NOPERM', outcome: 'not-run' });
  });

  it.runIf(cluster)('name the keys of a shard that does not answer, and keep the rest', async () => {
    await t.redis.mset({ a: 1, b: 2 });
    const frozen = await clusterOf(t).ownerOf('a');
    await frozen.freeze();
    const error = await failure<BatchError>(t.redis.withOptions({ timeout: '2s' }).mget(['a', 'b'])).finally(() =>
      frozen.resume(),
    );
    expect(error.failedKeys).toEqual(['a']);
    expect(error.results).toMatchObject([{ reason: { code: 'TIMEOUT' } }, { value: ['2'] }]);
  });

  it.runIf(cluster)('that need one slot are refused before they are sent', async () => {
    const { redis } = t;
    await onPrimaries(t, 'CONFIG', 'RESETSTAT');
    const calls = [
      redis.msetnx({ a: 1, b: 2 }),
      redis.rename('a', 'b'),
      redis.sinter(['a', 'b']),
      redis.blpop(['a', 'b'], 1),
      redis.multi().get('a').get('b').exec(),
      redis.watch(['a', 'b'], () => {}),
    ];
    for (const error of await Promise.all(calls.map((call) => failure<CrossSlotError>(call)))) {
      expect(error).toMatchObject({ name: 'CrossSlotError', keys: ['a', 'b'], outcome: 'not-run' });
      expect(error.message).toContain('hashTag');
    }
    expect((await onPrimaries(t, 'INFO', 'errorstats')).join()).not.toContain('CROSSSLOT');
    expect(await callsOf(t, 'multi')).toBe(0);
  });

  it.runIf(cluster)('follow a half-moved slot, and wait where its keys are on both sides', async () => {
    const { move, moved, stayed } = await halfMove(t, 'half');
    expect(await t.redis.mset({ [moved]: 'm', other: 'o' })).toBe('OK');
    expect(await t.redis.mget([moved, 'other'])).toEqual(['m', 'o']);
    const both = t.redis.mget([moved, 'other', stayed]);
    await expect.poll(async () => (await onPrimaries(t, 'INFO', 'errorstats')).join()).toContain('TRYAGAIN');
    await move.finish();
    expect(await both).toEqual(['m', 'o', '0']);
  });

  it.runIf(cluster)('stay exact while slots move', async () => {
    const keys = range(60).map((i) => `{${i % 6}}${i}`);
    const stop = meanwhile(async (round) => {
      const [, values] = await Promise.all([
        t.redis.mset(keys.map((key) => [key, round] as const)),
        t.redis.mget(keys),
      ]);
      expect(values).toEqual(keys.map(() => String(round)));
    });
    for (const tag of range(6)) await clusterOf(t).moveSlot(`{${tag}}`);
    expect(await stop()).toBeGreaterThan(0);
    expect(await t.redis.dbsize()).toBe(60);
  });
});
