import { expect, it } from 'vitest';
import { keySlot } from 'slotwise';
import type { TopologyContext } from '../support/deployments.js';
import { callsOf, holderOf } from '../support/faults.js';
import { kept, next, standIn, statusesOf } from './support.js';

export function deployments(t: TopologyContext) {
  const open = (options?, clusterOptions?) => standIn(t.deployment, options, clusterOptions);

  it('goes through the statuses, from a lazy start to the end and back', async () => {
    const redis = open({ lazyConnect: true });
    const seen = statusesOf(redis);
    expect(redis.status).toBe('wait');
    expect(await Promise.all([redis.incr('n'), redis.quit(), next(redis, 'end')])).toEqual([1, 'OK', []]);
    expect(seen).toEqual(['wait', 'connecting', 'connect', 'ready', 'close', 'end']);
    await expect(redis.get('n')).rejects.toThrow('Connection is closed.');
    await expect(redis.slotwise.get('n')).rejects.toMatchObject({ code: 'CLOSED' });
    await redis.connect();
    await expect(redis.connect()).rejects.toThrow('Redis is already connecting/connected');
    expect(await kept(redis.duplicate()).get('n')).toBe('1');
  });

  it('runs a command that was called just before disconnect', async () => {
    const redis = open();
    await next(redis, 'ready');
    const written = redis.set('k', 'v');
    redis.disconnect();
    expect([await written, await t.redis.get('k')]).toEqual(['OK', 'v']);
  });

  it('refuses commands until it is ready, without the offline queue', async () => {
    const redis = open({ enableOfflineQueue: false });
    await expect(redis.get('k')).rejects.toThrow(/ and enableOfflineQueue options is false$/);
    await next(redis, 'ready');
    expect(await redis.get('k')).toBeNull();
  });

  it.runIf(t.topology === 'cluster')('gives a client of each node, and the slots', async () => {
    const cluster = open();
    await cluster.set('k', 'v');
    const holder = await holderOf(t.deployment, 'k');
    const [replica] = await t.deployment.replicas(holder);
    await expect.poll(async () => (await cluster.slotwise.refresh(), cluster.nodes('slave').length)).toBe(3);
    expect(cluster.slots[keySlot('k')]).toEqual([holder.address, replica.address]);
    expect((await Promise.all(cluster.nodes('master').map((node) => node.dbsize()))).toSorted()).toEqual([0, 0, 1]);
    const reader = cluster.nodes().find((node) => node.options.port === replica.port);
    await expect.poll(() => reader.get('k')).toBe('v');
    await Promise.all([cluster.quit(), next(reader, 'end')]);
  });

  it.runIf(t.topology !== 'standalone')('reads from a replica when told to', async () => {
    const redis = open({ role: 'slave' }, { scaleReads: 'slave' });
    const [replica] = await t.deployment.replicas(await holderOf(t.deployment, 'k'));
    await expect.poll(async () => (await redis.strlen('k'), callsOf(replica, 'strlen'))).toBeGreaterThan(0);
  });

  it.runIf(t.topology !== 'standalone')('keeps writes in order, and subscriptions, through a failover', async () => {
    const redis = open();
    await redis.subscribe('news');
    let failedOver = false;
    const failover = t.deployment.failover(await holderOf(t.deployment, 'log')).finally(() => (failedOver = true));
    const acknowledged = [];
    for (let at = 0; !failedOver; at += 3) {
      const writes = [at, at + 1, at + 2].map((item) => redis.rpush('log', item).then(() => item));
      for (const write of await Promise.allSettled(writes)) {
        if (write.status === 'fulfilled') acknowledged.push(write.value);
        else expect(write.reason).toMatchObject({ message: 'Connection is closed.', outcome: 'unknown' });
      }
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    await failover;
    const stored = (await redis.lrange('log', 0, -1)).map(Number);
    expect(stored).toEqual([...new Set(stored)].toSorted((a, b) => a - b));
    expect(stored.at(-1)).toBe(acknowledged.at(-1));
    let heard = false;
    redis.on('message', () => (heard = true));
    await expect.poll(async () => (await redis.publish('news', 'x'), heard)).toBe(true);
  });
}
