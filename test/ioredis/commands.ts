import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Command, ReplyError } from 'slotwise/ioredis';
import type { TopologyContext } from '../support/deployments.js';
import { holderOf } from '../support/faults.js';
import { blockedOn, standIn } from './support.js';

export function commands(t: TopologyContext) {
  const open = (options?) => standIn(t.deployment, options);

  it('flattens and coerces arguments', async () => {
    const redis = open();
    await redis.rpush('l', null, undefined, true, [1, [2, 3]], Infinity, 5n, Buffer.from('b'));
    expect(await redis.lrange('l', 0, -1)).toEqual(['', '', 'true', '1', '2,3', 'Infinity', '5', 'b']);
    expect(await redis.echo(1e21)).toBe('1000000000000000000000');
    await redis.hset('h', { a: 1 });
    await redis.hmset('h', new Map([['__proto__', 'x']]));
    expect(Object.entries(await redis.hgetall('h'))).toEqual([
      ['a', '1'],
      ['__proto__', 'x'],
    ]);
    expect(await redis.call('HGETALL', ['h'])).toEqual(['a', '1', '__proto__', 'x']);
  });

  it.each([{}, { protocol: 2 }, { protocol: 3 }])("gives RESP2's shapes with %j", async (options) => {
    const redis = open(options);
    await Promise.all([redis.zadd('z', 1.5, 'a', 2, 'b'), redis.xadd('s', '1-1', 'f', 'v')]);
    expect(await redis.zrange('z', 0, -1, 'WITHSCORES')).toEqual(['a', '1.5', 'b', '2']);
    expect(await redis.zscoreBuffer('z', 'b')).toEqual(Buffer.from('2'));
    expect(await redis.typeBuffer('z')).toEqual(Buffer.from('zset'));
    expect(await redis.xread('STREAMS', 's', 0)).toEqual([['s', [['1-1', ['f', 'v']]]]]);
    expect(await redis.client('INFO')).toContain(`resp=${options.protocol ?? 2}`);
  });

  it("gives RESP3's shapes when asked", async () => {
    const redis = open({ replyMapping: 'resp3' });
    await Promise.all([redis.zadd('z', 1.5, 'a'), redis.xadd('s', '1-1', 'f', 'v')]);
    expect(await redis.zrange('z', 0, -1, 'WITHSCORES')).toEqual([['a', 1.5]]);
    expect(await redis.xread('STREAMS', 's', 0)).toEqual({ s: [['1-1', ['f', 'v']]] });
  });

  it('rounds large integers, or gives all as text', async () => {
    const redis = open();
    await redis.set('n', '9007199254740994');
    expect(await redis.incr('n')).toBe(Number(9007199254740995n));
    expect(await redis.eval('return {2^60}', 1, 'n')).toEqual([2 ** 60]);
    expect(await open({ stringNumbers: true }).incrby('n', 2)).toBe('9007199254740997');
  });

  it("calls back, with the server's own errors", async () => {
    const redis = open();
    const outcome = (name, ...args) => new Promise((resolve) => redis[name](...args, (...given) => resolve(given)));
    expect(await outcome('set', 'k', 'v')).toEqual([null, 'OK']);
    const [error] = await outcome('lpush', 'k', 1);
    expect(error).toBeInstanceOf(ReplyError);
    expect(error).toMatchObject({
      message: expect.stringMatching(/^WRONGTYPE Operation/),
      command: { name: 'lpush', args: ['k', '1'] },
    });
    await expect(redis.evalsha('0'.repeat(40), 1, 'k')).rejects.toThrow(/^NOSCRIPT No matching script/);
    const refused = await redis.auth('nobody', 'hunter2').catch((thrown) => thrown);
    expect(refused.message).toMatch(/^WRONGPASS/);
    expect(JSON.stringify(refused)).not.toContain('hunter2');
    expect(await redis.get('k')).toBe('v');
  });

  it('runs defined commands, also after the scripts were flushed', async () => {
    const redis = open({ keyPrefix: 'p:', scripts: { one: { lua: 'return {KEYS[1], ARGV[1]}', numberOfKeys: 1 } } });
    redis.defineCommand('any', { lua: 'return KEYS' });
    expect(await redis.one('k', 'a')).toEqual(['p:k', 'a']);
    await redis.script('FLUSH');
    expect(await redis.multi().oneBuffer('k', 'a').any(1, 'k').exec()).toEqual([
      [null, [Buffer.from('p:k'), Buffer.from('a')]],
      [null, ['p:k']],
    ]);
  });

  it('prefixes keys, and neither patterns nor replies', async () => {
    const redis = open({ keyPrefix: 'p:' });
    await redis.mset({ a: 1, b: 2 });
    await redis.rpush('l', 'x');
    expect((await redis.keys('p:[ab]')).toSorted()).toEqual(['p:a', 'p:b']);
    expect(await redis.blpop('l', 1)).toEqual(['p:l', 'x']);
    expect(await redis.slotwise.mget(['a', 'b'])).toEqual(['1', '2']);
  });

  it('applies transformers', async () => {
    onTestFinished(() => {
      Command.setArgumentTransformer('append', undefined);
      Command.setReplyTransformer('getdel', undefined);
    });
    const redis = open();
    Command.setArgumentTransformer('append', ([key, value]) => [key, JSON.stringify(value)]);
    Command.setReplyTransformer('getdel', JSON.parse);
    await redis.append('k', { a: 1 });
    expect(await redis.getdel('k')).toEqual({ a: 1 });
  });

  it('sends every command through a sendCommand that was wrapped', async () => {
    const redis = open();
    const spy = vi.spyOn(redis, 'sendCommand');
    await redis.hset('h', 'f', 1);
    expect(await redis.multi().hgetall('h').exec()).toEqual([[null, { f: '1' }]]);
    expect(spy.mock.calls.map(([{ name }]) => name)).toEqual(['hset', 'multi', 'hgetall', 'exec']);
    expect(await redis.sendCommand(new Command('hget', ['h', 'f']))).toEqual(Buffer.from('1'));
  });

  it('traces commands without their values', async () => {
    const seen = [];
    const listener = ({ command, args }) => seen.push([command, ...args]);
    subscribe('tracing:ioredis:command:start', listener);
    onTestFinished(() => void unsubscribe('tracing:ioredis:command:start', listener));
    await open().set('k', 'secret');
    expect(seen).toEqual([['set', 'k', '?']]);
  });

  it('holds later commands behind one that blocks', async () => {
    const redis = open();
    const replies = Promise.all([redis.brpoplpush('{q}in', '{q}out', 0), redis.llen('{q}out')]);
    const node = await holderOf(t.deployment, 'q');
    await expect.poll(() => blockedOn(node)).toBe(1);
    if (t.topology === 'cluster') expect(await redis.set('elsewhere', 1)).toBe('OK');
    await t.redis.rpush('{q}in', 'job');
    expect(await replies).toEqual(['job', 1]);
  });

  it('ends a block at commandTimeout or blockingTimeout', async () => {
    const [strict, lenient] = [open({ commandTimeout: 50 }), open({ blockingTimeout: 50 })];
    await expect(strict.blpop('q', 0)).rejects.toThrow('Command timed out');
    expect(await lenient.blpop('q', 0)).toBeNull();
  });

  it('counts the commands that are written together', async () => {
    const redis = standIn(t.deployment, { enableAutoPipelining: true }, { enableAutoPipelining: true });
    const replies = Promise.all([redis.get('a'), redis.get('b')]);
    expect(redis.autoPipelineQueueSize).toBe(2);
    await replies;
    expect(redis.autoPipelineQueueSize).toBe(0);
  });

  it('streams scans, over every shard', async () => {
    const redis = open();
    const keys = Array.from({ length: 40 }, (_, at) => `key:${at}`);
    await Promise.all([redis.mset(keys.flatMap((key) => [key, 1])), redis.sadd('set', 'm')]);
    const found = await redis.scanStream({ match: 'key:*', count: 7 }).toArray();
    expect(new Set(found.flat())).toEqual(new Set(keys));
    expect(await redis.sscanBufferStream('set').toArray()).toEqual([[Buffer.from('m')]]);
    await expect(redis.hscanStream('set').toArray()).rejects.toThrow(/^WRONGTYPE/);
    expect(await redis.del(keys)).toBe(40);
  });

  it('selects a database, in call order', async () => {
    const redis = open();
    if (t.topology === 'cluster')
      return expect(redis.select(1)).rejects.toThrow('ERR SELECT is not allowed in cluster mode');
    const calls = [
      redis.set('k', 0),
      redis.select(2),
      redis.set('k', 2),
      redis.select(0),
      redis.get('k'),
      redis.select('2'),
      redis.get('k'),
    ];
    expect(await Promise.all(calls)).toEqual(['OK', 'OK', 'OK', 'OK', '0', 'OK', '2']);
    await expect(redis.select(99)).rejects.toThrow('ERR DB index is out of range');
    expect(await redis.slotwise.get('k')).toBe('2');
    const results = await redis.multi().select(0).get('k').select(2).exec();
    expect(results).toEqual([
      [null, 'OK'],
      [null, '0'],
      [null, 'OK'],
    ]);
    await expect(redis.multi().del('k').select(0).del('k').exec()).rejects.toThrow(/^EXECABORT/);
    expect(await redis.get('k')).toBe('2');
  });
}
