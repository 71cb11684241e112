import { expect, it, vi } from 'vitest';
import type { TopologyContext } from '../support/deployments.js';
import { holderOf } from '../support/faults.js';
import { standIn } from './support.js';

export function batches(t: TopologyContext) {
  const open = (options?) => standIn(t.deployment, options);
  const failure = (text) => [expect.objectContaining({ name: 'ReplyError', message: expect.stringMatching(text) })];

  it('gives a pair for each command of a pipeline, on any keys, and runs it once', async () => {
    const redis = open();
    const callback = vi.fn();
    const pipeline = redis
      .pipeline([['set', 'a', 'x']])
      .incr('a')
      .getBuffer('a', callback)
      .incr('b');
    const expected = [[null, 'OK'], failure(/^ERR value is not/), [null, Buffer.from('x')], [null, 1]];
    expect(await pipeline.exec()).toEqual(expected);
    expect(await pipeline.exec()).toEqual(expected);
    expect(callback.mock.calls).toEqual([[null, Buffer.from('x')]]);
    expect(await redis.pipeline().exec()).toEqual([]);
    expect(() => redis.pipeline([['nothing']])).toThrow('A pipeline has no command "nothing".');
  });

  it('runs a transaction, with or without callbacks', async () => {
    const redis = open();
    const callback = vi.fn();
    for (const last of [[], [callback]]) {
      const results = await redis
        .multi()
        .hset('h', 'f', 'v')
        .hgetall('h')
        .incr('h')
        .hgetBuffer('h', 'f', ...last)
        .exec();
      expect(results.slice(1)).toEqual([[null, { f: 'v' }], failure(/^WRONGTYPE/), [null, Buffer.from('v')]]);
    }
    expect(callback.mock.calls).toEqual([[null, Buffer.from('QUEUED')]]);
  });

  it('discards a transaction with a command that cannot be queued', async () => {
    const redis = open();
    await expect(redis.multi().set('k', 1).get().exec()).rejects.toMatchObject({
      message: 'EXECABORT Transaction discarded because of previous errors.',
      previousErrors: [{ command: { name: 'get' } }],
    });
    expect(await redis.exists('k')).toBe(0);
    await expect(redis.exec()).rejects.toThrow('ERR EXEC without MULTI');
  });

  it('runs a transaction inside a pipeline, or on the client itself', async () => {
    const redis = open();
    const results = await redis.pipeline().incr('n').multi().incr('n').exec().incr('n').exec();
    expect(results.map(([, value]) => value)).toEqual([1, 'OK', 'QUEUED', [2], 3]);
    await redis.multi({ pipeline: false });
    expect(await redis.incr('n')).toBe('QUEUED');
    expect(await t.redis.get('n')).toBe('3');
    expect(await redis.exec()).toEqual([[null, 4]]);
    expect(
      await Promise.all([redis.multi({ pipeline: false }), redis.incr('n'), redis.discard(), redis.get('n')]),
    ).toEqual(['OK', 'QUEUED', 'OK', '4']);
  });

  it('gives null when a key of any WATCH has changed', async () => {
    const redis = open();
    const increment = () => redis.multi().incr('{w}n').exec();
    await Promise.all([redis.watch('{w}a'), redis.watch('{w}b')]);
    await t.redis.set('{w}b', 1);
    expect(await increment()).toBeNull();
    await redis.watch('{w}a');
    await t.redis.set('{w}a', 1);
    await redis.unwatch();
    expect(await increment()).toEqual([[null, 1]]);
    const unawaited = [redis.watch('{w}a'), redis.incr('{w}n'), increment(), redis.incr('{w}n')];
    expect(await Promise.all(unawaited)).toEqual(['OK', 2, [[null, 3]], 4]);
  });

  it('gives null, and does not commit, when the watching connection was lost', async () => {
    const redis = open();
    await redis.watch('k');
    const node = await holderOf(t.deployment, 'k');
    const [, id] = /^id=(\d+) .*cmd=watch/m.exec(await node.call('CLIENT', 'LIST'));
    await node.call('CLIENT', 'KILL', 'ID', id);
    await expect.poll(() => redis.slotwise.stats().nodes.every((each) => each.pooled === 0)).toBe(true);
    expect(await redis.multi().set('k', 1).exec()).toBeNull();
    expect(await redis.get('k')).toBeNull();
  });

  it.runIf(t.topology === 'cluster')('keeps a WATCH to its slot, and a transaction to one', async () => {
    const redis = open();
    await Promise.all([redis.watch('a'), redis.watch('b')]);
    await t.redis.set('a', 1);
    expect(await redis.multi().incr('c').exec()).toEqual([[null, 1]]);
    expect(await redis.multi().incr('b').exec()).toEqual([[null, 1]]);
    expect(await redis.multi().incr('a').exec()).toBeNull();
    await expect(redis.multi().incr('a').incr('b').exec()).rejects.toThrow(/^CROSSSLOT/);
  });
}
