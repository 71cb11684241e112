import { expect, it } from 'vitest';
import type { TopologyContext } from '../support/deployments.js';
import { next, standIn } from './support.js';

export function messages(t: TopologyContext) {
  const open = (options?) => standIn(t.deployment, options);

  it('counts subscriptions, and emits messages as text and as bytes', async () => {
    const redis = open();
    const counts = [redis.subscribe('a', 'b'), redis.subscribe(['a']), redis.psubscribe('p*'), redis.ssubscribe('s')];
    expect(await Promise.all(counts)).toEqual([2, 2, 3, 1]);
    const heard = Promise.all(['message', 'messageBuffer', 'pmessage', 'smessage'].map((event) => next(redis, event)));
    const bytes = Buffer.from([0xff]);
    await Promise.all([redis.publish('a', bytes), redis.publish('pq', 'two'), redis.spublish('s', 'three')]);
    expect(await heard).toEqual([
      ['a', '\ufffd'],
      [Buffer.from('a'), bytes],
      ['p*', 'pq', 'two'],
      ['s', 'three'],
    ]);
    expect(await Promise.all([redis.unsubscribe('a'), redis.unsubscribe(), redis.punsubscribe()])).toEqual([2, 1, 0]);
  });

  it('is subscribed again when it is ready again', async () => {
    const redis = open({ retryStrategy: () => 0 });
    await redis.subscribe('news');
    const heard = [];
    redis.on('message', (_, message) => heard.push(message));
    redis.disconnect(true);
    await next(redis, 'ready');
    await t.redis.publish('news', 'one');
    await expect.poll(() => heard).toEqual(['one']);
    redis.disconnect();
    await next(redis, 'end');
    await redis.connect();
    await t.redis.publish('news', 'two');
    await expect.poll(() => heard).toEqual(['one', 'two']);
  });

  it('forgets subscriptions without autoResubscribe', async () => {
    const redis = open({ retryStrategy: () => 0, autoResubscribe: false });
    await redis.subscribe('news');
    redis.disconnect(true);
    await next(redis, 'ready');
    expect(await redis.subscribe('other')).toBe(1);
  });

  it.runIf(t.topology !== 'cluster')('is given over to its subscriptions under protocol 2', async () => {
    const redis = open({ protocol: 2 });
    await redis.subscribe('news');
    expect([redis.mode, await redis.ping()]).toEqual(['subscriber', ['pong', '']]);
    await expect(redis.get('k')).rejects.toThrow('Connection in subscriber mode, only subscriber commands may be used');
    await redis.unsubscribe();
    expect([redis.mode, await redis.get('k')]).toEqual(['normal', null]);
  });

  it.runIf(t.topology !== 'cluster')('monitors', async () => {
    const monitor = await open().monitor();
    const lines = [];
    monitor.on('monitor', (...line) => line[1][0] === 'SET' && lines.push(line));
    await t.redis.set('k', 'v');
    await expect
      .poll(() => lines)
      .toEqual([[expect.stringMatching(/^\d+\.\d{6}$/), ['SET', 'k', 'v'], expect.any(String), '0']]);
    monitor.disconnect(true);
    await next(monitor, 'ready');
    await t.redis.set('k', 'v');
    await expect.poll(() => lines.length).toBe(2);
    await expect(monitor.get('k')).rejects.toThrow(/monitoring mode/);
    monitor.disconnect();
  });
}
