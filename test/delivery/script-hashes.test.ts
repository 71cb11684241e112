import { expect, it } from 'vitest';
import { defineScript, type ScriptOptions } from 'slotwise';
import { onEveryTopology } from '../support/deployments.js';
import { behindProxies, callsOf, holderOf, open, PATIENT, range } from '../support/faults.js';

const pusher = (name: string, options?: ScriptOptions) =>
  defineScript<number>(`return redis.call('RPUSH', KEYS[1], ARGV[1]) --${name.padEnd(5000, '.')}`, options);
const [first, second] = [pusher('first'), pusher('second')];
const loose = pusher('loose', { ordered: false });

onEveryTopology('a heavy script', (context) => {
  let lists = 0;

  /** A client whose connection has run every script. */
  async function acquainted() {
    const key = `{k}hashes:${lists++}`;
    const proxies = await behindProxies(context.deployment);
    const server = await holderOf(context.deployment, key);
    const redis = await open(proxies.options, PATIENT);
    for (const script of [first, second, loose]) await redis.run(script, [key], ['x']);
    await redis.del(key);
    const before = await callsOf(server, 'eval');
    const bodies = async () => (await callsOf(server, 'eval')) - before;
    const push = (script: typeof first, item: number) => redis.run(script, [key], [item]);
    const stored = async () => (await redis.lrange(key, 0, -1)).map(Number);
    return { key, redis, server, proxy: proxies.of(server), bodies, push, stored };
  }

  it('goes without its body for callers that overlap', async () => {
    const { push, bodies, stored } = await acquainted();
    let next = 0;
    const caller = async (at: number) => {
      for (const _ of range(at)) await new Promise(setImmediate);
      while (next < 400) await push(first, next++);
    };
    await Promise.all(range(8).map(caller));
    expect([await bodies(), await stored()]).toEqual([0, range(400)]);
  });

  it('keeps its place when another client loads it between two writes, after a flush', async () => {
    const { key, redis, server, proxy, push, stored } = await acquainted();
    await server.call('SCRIPT', 'FLUSH');
    proxy.delay(150);
    const early = range(3).map((item) => push(first, item));
    await expect.poll(() => proxy.received().split('-NOSCRIPT').length - 1, { interval: 5 }).toBe(3);
    for (const { source } of [first, second]) await server.call('SCRIPT', 'LOAD', source);
    const late = [push(first, 3), push(second, 4), redis.rpush(key, 5), push(first, 6)];
    proxy.delay(0);
    expect(await Promise.all([...early, ...late])).toEqual(range(7).map((n) => n + 1));
    expect(await stored()).toEqual(range(7));
  });

  it('keeps its place beside another script that alone was loaded again', async () => {
    const { server, push, stored } = await acquainted();
    await server.call('SCRIPT', 'FLUSH');
    await server.call('SCRIPT', 'LOAD', second.source);
    await Promise.all(range(6).map((item) => push(item % 2 ? second : first, item)));
    expect(await stored()).toEqual(range(6));
  });

  it('goes as its hash among any commands if it is unordered, and still outlives a flush', async () => {
    const { key, redis, server, push, bodies, stored } = await acquainted();
    const mixed = (from: number) =>
      Promise.all(range(10).map((at) => (at % 2 ? redis.rpush(key, from + at) : push(loose, from + at))));
    await mixed(0);
    expect([await bodies(), await stored()]).toEqual([0, range(10)]);
    await server.call('SCRIPT', 'FLUSH');
    await mixed(10);
    expect((await stored()).toSorted((a, b) => a - b)).toEqual(range(20));
  });

  it.each([
    ['long text', '', ['x'.repeat(1000)]],
    ['text of three bytes a character', '', ['世'.repeat(400)]],
    ['long numbers', '', range(30).map(() => -Math.PI / 1e100)],
    ['a long prefix', 'p'.repeat(1000), ['x']],
  ])('sends a burst with its body if the server would read it in pieces: %s', async (_, padding, args) => {
    const { key, redis, bodies } = await acquainted();
    const prefixed = redis.withOptions({ keyPrefix: key + padding });
    await Promise.all(range(20).map(() => prefixed.run(first, ['list'], args)));
    expect(await bodies()).toBe(1);
  });

  it('is not overtaken by a command without keys after a flush', async () => {
    const { key, redis, server, push } = await acquainted();
    await server.call('SCRIPT', 'FLUSH');
    const pushes = range(4).map((item) => push(first, item));
    await new Promise((resolve) => process.nextTick(resolve));
    expect((await Promise.all([redis.keys(key), ...pushes]))[0]).toEqual([key]);
  });

  it('does not overtake a forgotten short script, though it is unordered', async () => {
    const { key, redis, server, push, stored } = await acquainted();
    const short = defineScript<number>("return redis.call('RPUSH', KEYS[1], ARGV[1])");
    await push(short, 0);
    await server.call('SCRIPT', 'FLUSH');
    await server.call('SCRIPT', 'LOAD', loose.source);
    const early = push(short, 1);
    await new Promise((resolve) => process.nextTick(resolve));
    await Promise.all([early, push(loose, 2), redis.raw().send(loose, [1, key, 3])]);
    expect(await stored()).toEqual(range(4));
  });

  it('does not make watch run its callback again after a flush', async () => {
    const { key, redis, server } = await acquainted();
    let attempts = 0;
    await redis.watch('{k}unchanged', async (tx) => {
      attempts++;
      for (const script of [first, loose]) {
        await tx.run(script, [key], [0]);
        await server.call('SCRIPT', 'FLUSH');
        await Promise.all(range(3).map((item) => tx.run(script, [key], [item])));
      }
    });
    expect([attempts, await redis.llen(key)]).toEqual([1, 8]);
  });
});
