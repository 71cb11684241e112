import { AsyncLocalStorage } from 'node:async_hooks';
import { runInNewContext } from 'node:vm';
import { expect, it } from 'vitest';
import { ArgumentError, Client, connect, defineCommand, defineScript } from 'slotwise';
import { cutLinks, suite } from './helpers.js';

suite('habits from other clients and runtimes', (t) => {
  it('refuses an argument that it would otherwise drop', async () => {
    const redis: any = t.redis;
    expect(() => redis.pipeline([['set', 'k', 'v']])).toThrow(/Chain the commands/);
    expect(() => redis.multi([['set', 'k', 'v']])).toThrow(/Chain the commands/);
    expect(() => redis.duplicate({ db: 1 })).toThrow(/createClient/);
    expect(() => redis.nodes('master')).toThrow(/role/);
    await expect(redis.run(defineScript('return 1'), [], [], () => {})).rejects.toThrow(ArgumentError);
    const batch = redis.multi().incr('k');
    await expect(batch.exec(() => {})).rejects.toMatchObject({ code: 'INVALID_ARGUMENT', outcome: 'not-run' });
    expect(await batch.exec()).toEqual([1]);
  });

  it("advises on other clients' methods and URLs, and is a class that cannot be constructed", async () => {
    const redis: any = t.redis;
    const advice = { connect: 'first use', quit: 'close()', disconnect: 'destroy()', hGetAll: 'hgetall()' };
    for (const [method, cure] of Object.entries(advice)) expect(() => redis[method]()).toThrow(cure);
    await expect(connect('redis://127.0.0.1:1?family=0')).rejects.toThrow(/family.*both IPv4 and IPv6/);
    expect(redis.withOptions({})).toBeInstanceOf(Client);
    expect(() => new (Client as any)({ port: 1 })).toThrow('createClient()');
  });

  it('gives the empty result for an empty list, alone and in batches', async () => {
    const { redis } = t;
    const alone = [redis.del([]), redis.unlink([]), redis.sadd('s', []), redis.zadd('z', []), redis.hset('h', {})];
    expect(await Promise.all(alone)).toEqual([0, 0, 0, 0, 0]);
    expect(await Promise.all([redis.hmget('h', []), redis.mset({}), redis.pubsubNumsub([])])).toEqual([[], 'OK', {}]);
    expect(await redis.withOptions({ integers: 'bigint', keyPrefix: 'p' }).exists([])).toBe(0n);
    for (const batch of [redis.pipeline(), redis.multi()])
      expect(await batch.mget([]).set('k', 'v').del([]).get('k').exec()).toEqual([[], 'OK', 0, 'v']);
    expect(await redis.multi().del([]).exec()).toEqual([0]);
    await expect(redis.sadd(undefined as never, [])).rejects.toThrow(ArgumentError);
  });

  it("shows the command and the caller in an error's stack", async () => {
    await t.redis.set('text', 'v');
    async function addToCart(work: () => Promise<unknown>) {
      await work();
    }
    const stackOf = (work: () => Promise<unknown>) => addToCart(work).catch((error) => error.stack);
    expect(await stackOf(() => t.redis.lpush('text', 'x'))).toMatch(/WRONGTYPE.*\n +at LPUSH .*\n +at .*addToCart/);
    const late = t.redis.withOptions({ signal: AbortSignal.timeout(20) });
    expect(await stackOf(() => late.blpop('none', 0))).toMatch(/at BLPOP[^]*addToCart/);
    expect(await stackOf(() => t.redis.multi().call('GET').exec())).toContain('addToCart');
    expect(await stackOf(() => t.redis.get(undefined as never))).toContain('addToCart');
  });

  it("runs each callback in its own caller's async context", async () => {
    const request = new AsyncLocalStorage<string>();
    const seen: Record<string, Set<unknown>> = {};
    const note = (name: string) => () => void (seen[name] ??= new Set()).add(request.getStore());
    const addressMap = note('addressMap');
    const credentials = () => (note('credentials')(), { password: 'unused' });
    const redis = await request.run('maker', () => t.connect({ credentials, addressMap }));
    await request.run('first', () => Promise.all([redis.subscribe('first', () => {}), redis.blpop('none', 0.01)]));
    await request.run('second', async () => {
      redis.on('connect', note('listener'));
      await redis.subscribe('second', note('handler'), { onGap: note('onGap') });
      await redis.invoke(defineCommand({ name: 'PING', args: () => [], reply: note('reply') }));
    });
    await cutLinks(t);
    await expect
      .poll(() => t.redis.publish('second', 'x').then(() => seen.handler && seen.onGap && seen.listener))
      .toBeDefined();
    const [own, maker] = [new Set(['second']), new Set(['maker'])];
    const mapped = t.topology === 'standalone' ? {} : { addressMap: maker };
    expect(seen).toEqual({ handler: own, onGap: own, listener: own, reply: own, credentials: maker, ...mapped });
  });

  it('does not report success for a watch whose transaction was never sent', async () => {
    await expect(t.redis.watch('n', (tx) => tx.multi().incr('n'))).rejects.toThrow(/End it with \.exec\(\)/);
    expect(await t.redis.watch('n', (tx) => tx.multi().incr('n').exec())).toEqual([1]);
  });

  it('takes bytes and maps from another realm', async () => {
    const [key, value, fields] = runInNewContext('[Uint8Array.of(107), Uint8Array.of(118), new Map([["f", "v"]])]');
    await t.redis.set(key, value);
    await t.redis.withOptions({ keyPrefix: key }).hset('h', fields);
    expect(await t.redis.get('k')).toBe('v');
    expect(await t.redis.hgetall('kh')).toEqual({ f: 'v' });
  });

  it("reports the rejection of a handler's promise from another realm", async () => {
    const redis = await t.connect();
    const reported = new Promise((resolve) => redis.once('error', resolve));
    await redis.subscribe('news', runInNewContext('async (message) => { throw new Error(message); }'));
    await redis.publish('news', 'from the handler');
    expect(await reported).toMatchObject({ message: 'from the handler' });
  });
});
