import { expect, it } from 'vitest';
import { defineScript, keyPositions } from 'slotwise';
import type { TopologyContext } from '../support/deployments.js';
import { holderOf } from '../support/faults.js';
import { blockedOn } from './support.js';

/** What the public client offers for the stand-in's sake, tested without it. */
export function clientFeatures(t: TopologyContext) {
  it('gives raw replies in the form asked for', async () => {
    await t.redis.zadd('{t}z', { member: 'm', score: 2 });
    await t.redis.hset('{t}h', JSON.parse('{"__proto__":"x","f":"v"}'));
    expect(await t.redis.raw().send('zscore', ['{t}z', 'm'])).toBe(2);
    expect(await t.redis.raw().send('HGETALL', ['{t}h'])).toEqual(['__proto__', 'x', 'f', 'v']);
    const raw = t.redis.raw({ doubles: 'string', maps: 'object', integers: 'bigint' });
    expect(await raw.send('ZSCORE', ['{t}z', 'm'])).toBe('2');
    expect(Object.entries(await raw.send('hgetall', ['{t}h']))).toEqual([
      ['__proto__', 'x'],
      ['f', 'v'],
    ]);
    const nested = defineScript('redis.setresp(3) return {KEYS[1], {map={a={map={}}}}, {}, 7}');
    expect(await raw.send(nested, [1, '{t}h'])).toEqual(['{t}h', { a: {} }, [], 7n]);
    expect(await raw.send('config', ['GET', 'maxmemory'])).toEqual({ maxmemory: '0' });
    expect(await raw.send('config', ['RESETSTAT'])).toBe('OK');
    expect(await t.redis.raw({ strings: 'buffer' }).send('HGET', ['{t}h', 'f'])).toEqual(Buffer.from('v'));
  });

  it("sends more arguments than a call can take, under the view's prefix, and leaves the caller's list alone", async () => {
    const args = ['list', ...Array(150_000).fill('x')];
    const sent = t.redis.withOptions({ keyPrefix: 'p:' }).raw().send('RPUSH', args);
    args.length = 1;
    expect(await sent).toBe(150_000);
    expect(await t.redis.llen('p:list')).toBe(150_000);
  });

  it('refuses bad input to a raw sender', async () => {
    const raw = t.redis.raw();
    expect(() => t.redis.raw({ maps: 'map' })).toThrow(/maps has an unknown value/);
    await expect(raw.send('GET', 'k')).rejects.toThrow(/one array/);
    await expect(raw.send('CONFIG GET', [])).rejects.toThrow(/one word/);
    await expect(raw.send('SELECT', [1])).rejects.toThrow(/other commands share/);
    await expect(raw.transact(['GET'])).rejects.toThrow(/a list of/);
  });

  it('puts the errors of a raw transaction in place of their replies', async () => {
    const replies = await t.redis.raw().transact([
      ['SET', ['k', 'v']],
      ['INCR', ['k']],
      ['GET', ['k']],
    ]);
    expect(replies).toMatchObject(['OK', { code: 'ERR' }, 'v']);
    await expect(
      t.redis.raw().transact([
        ['DEL', ['k']],
        ['GET', []],
      ]),
    ).rejects.toMatchObject({ outcome: 'not-run' });
    expect(await t.redis.get('k')).toBe('v');
  });

  it("aborts one raw sender's commands, and no others", async () => {
    const raw = t.redis.raw();
    const [aborted, other] = [raw.send('BLPOP', ['q', 0]), t.redis.blpop('{q}2', 0)];
    const node = await holderOf(t.deployment, 'q');
    await expect.poll(() => blockedOn(node)).toBe(2);
    raw.abort('enough');
    await expect(aborted).rejects.toMatchObject({ code: 'ABORTED', cause: 'enough' });
    await raw.send('RPUSH', ['{q}2', 'x']);
    expect(await other).toEqual({ key: '{q}2', value: 'x' });
  });

  it('finds the keys of built-in commands', () => {
    expect(keyPositions('mset', ['a', 1, 'b', 2])).toEqual([0, 2]);
    expect(keyPositions('OBJECT', ['encoding', 'k'])).toEqual([1]);
    expect(keyPositions('PING', [])).toEqual([]);
    expect(keyPositions('MY.COMMAND', ['k'])).toBeUndefined();
  });

  it('watches keys that are added later', async () => {
    let runs = 0;
    await t.redis.watch('{w}a', async (tx) => {
      await tx.alsoWatch(['{w}b']);
      if (++runs === 1) await t.redis.set('{w}b', 'changed');
      if (t.topology === 'cluster') await expect(tx.alsoWatch('other')).rejects.toMatchObject({ code: 'CROSSSLOT' });
      return tx.multi().incr('{w}a').exec();
    });
    expect([runs, await t.redis.get('{w}a')]).toEqual([2, '1']);
    await expect(t.redis.alsoWatch('k')).rejects.toThrow(/hands to its callback/);
  });

  it('reconnects without losing or repeating a write', async () => {
    const node = t.redis.node((await holderOf(t.deployment, 'n')).address);
    const before = await node.clientId();
    const counts = [t.redis.incr('n')];
    await new Promise(setImmediate);
    t.redis.reconnect();
    counts.push(t.redis.incr('n'));
    expect(await Promise.all(counts)).toEqual([1, 2]);
    expect(await node.clientId()).not.toBe(before);
  });
}
