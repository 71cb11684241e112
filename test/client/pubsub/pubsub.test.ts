import { getEventListeners } from 'node:events';
import { describe, expect, it } from 'vitest';
import type { GapEvent, Message, MonitorLine } from 'slotwise';
import { clusterOf, collect, connectAs, cutLinks, linksOf, onPrimaries, range, suite } from '../helpers.js';

suite(
  'subscriptions',
  (t) => {
    it('deliver channels, patterns and shard channels in order, until unsubscribed', async () => {
      const redis = await t.connect({ clientName: 'listener' });
      const seen: Record<string, string[]> = { plain: [], pattern: [], shard: [] };
      const into = (kind: string) => (message: string, channel: string) => seen[kind]!.push(`${channel} ${message}`);
      const subscriptions = await Promise.all([
        redis.subscribe(['news', 'news', 'pong'], into('plain')),
        redis.psubscribe('n*', into('pattern')),
        redis.ssubscribe(['a', 'b'], into('shard')),
      ]);
      await Promise.all(range(50).map((i) => redis.publish('news', `é${i}`)));
      await Promise.all([redis.spublish('a', 1), redis.spublish('b', '')]);
      const news = range(50).map((i) => `news é${i}`);
      await expect
        .poll(() => ({ ...seen, shard: seen['shard']!.toSorted() }))
        .toEqual({ plain: news, pattern: news, shard: ['a 1', 'b '] });
      await Promise.all(subscriptions.map((subscription) => subscription.unsubscribe()));
      expect([await redis.pubsubChannels('n*'), await redis.pubsubNumpat(), await redis.pubsubShardchannels()]).toEqual(
        [[], 0, []],
      );
      await expect
        .poll(async () => (await linksOf(t, 'listener')).length)
        .toBe((await t.deployment.primaries()).length);
    });

    it('give text or bytes on one link, each its own copy', async () => {
      const name = Buffer.from([0xff, 0]);
      const payload = Buffer.from([0xfe, 1]);
      const bytes = t.redis.withOptions({ strings: 'buffer' });
      const text = (await t.redis.psubscribe('t*'))[Symbol.asyncIterator]();
      await bytes.subscribe([name, 'text'], (message) => message.fill(0));
      const binary = (await bytes.subscribe([name, Buffer.from([0xfe, 0])]))[Symbol.asyncIterator]();
      await t.redis.publish(name, payload);
      await t.redis.publish('text', 'é');
      expect((await binary.next()).value).toEqual({ channel: name, message: payload });
      expect((await text.next()).value).toEqual({ pattern: 't*', channel: 'text', message: 'é' });
    });

    it('keep a channel for as long as anyone wants it, whatever a handler throws', async () => {
      const errors: string[] = [];
      const seen: string[] = [];
      t.redis.on('error', (error) => errors.push(error.message));
      const thrower = await t.redis.subscribe('news', () => {
        throw new Error('thrown');
      });
      const rejecter = await t.redis.subscribe('news', () => Promise.reject(new Error('rejected')));
      await t.redis.subscribe('news', (message) => seen.push(message));
      await t.redis.publish('news', 'a');
      await expect.poll(() => errors.toSorted()).toEqual(['rejected', 'thrown']);
      await Promise.all([thrower.unsubscribe(), rejecter.unsubscribe(), thrower.unsubscribe()]);
      await t.redis.publish('news', 'b');
      await expect.poll(() => seen).toEqual(['a', 'b']);
      expect(errors).toHaveLength(2);
    });

    it('survive subscribing and unsubscribing in any overlap', async () => {
      await Promise.all(
        range(5).map(async () => {
          for (const _ of range(10)) await (await t.redis.subscribe('news', () => {})).unsubscribe();
        }),
      );
      const leaving = (await t.redis.subscribe('news', () => {})).unsubscribe();
      const subscription = await t.redis.subscribe('news');
      await leaving;
      await t.redis.publish('news', 'last');
      for await (const { message } of subscription) {
        expect(message).toBe('last');
        break;
      }
      expect(await t.redis.pubsubChannels('news')).toEqual([]);
    });

    it('bound what waits for a slow loop', async () => {
      const gaps: GapEvent[] = [];
      let delivered = 0;
      const dropping = await t.redis.subscribe('news', { maxMessages: 3, onGap: (gap) => gaps.push(gap) });
      const bySize = await t.redis.subscribe('news', { maxBytes: 2 });
      const strict = await t.redis.subscribe('news', { maxMessages: 3, overflow: 'error' });
      await t.redis.subscribe('news', () => delivered++);
      await Promise.all(range(10).map((i) => t.redis.publish('news', i)));
      await expect.poll(() => delivered).toBe(10);
      await t.redis.close();
      const texts = (messages: Message[]) => messages.map(({ message }) => message).join();
      expect([texts(await collect(dropping)), dropping.dropped]).toEqual(['7,8,9', 7]);
      expect(gaps).toEqual([{ channels: ['news'], reason: 'overflow' }]);
      expect(texts(await collect(bySize))).toBe('8,9');
      const read: Message[] = [];
      await expect(
        (async () => {
          for await (const message of strict) read.push(message);
        })(),
      ).rejects.toMatchObject({ code: 'SUBSCRIPTION_OVERFLOW' });
      expect(texts(read)).toBe('0,1,2');
    });

    it('end on a signal', async () => {
      const controller = new AbortController();
      const loop = collect(await t.redis.withOptions({ signal: controller.signal }).subscribe('news'));
      controller.abort();
      await expect(loop).rejects.toMatchObject({ code: 'ABORTED' });
      await expect.poll(() => t.redis.pubsubChannels('news')).toEqual([]);
    });

    it('take many channels, and many handlers under one signal', async () => {
      const controller = new AbortController();
      const redis = t.redis.withOptions({ signal: controller.signal });
      let delivered = 0;
      const channels = range(5000).map((i) => `c${i}`);
      await redis.subscribe(channels, () => delivered++);
      await Promise.all(range(1000).map(() => redis.subscribe('c4999', () => delivered++)));
      expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
      await redis.publish('c4999', '');
      await expect.poll(() => delivered).toBe(1001);
      controller.abort();
      await expect.poll(() => t.redis.pubsubChannels('c*')).toEqual([]);
      expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
    });

    it('refuse bad calls', async () => {
      await expect(t.redis.subscribe([])).rejects.toThrow(/empty/);
      await expect(t.redis.subscribe('a', 'b' as never)).rejects.toThrow(/one array/);
      await expect(t.redis.subscribe('a', { maxMesages: 1 } as never)).rejects.toThrow(/maxMessages/);
    });

    it('report a denied channel, at first or later', async () => {
      const limited = await connectAs(t, 'listener', ['resetchannels', '&open']);
      await expect(limited.subscribe(['open', 'shut'])).rejects.toMatchObject({ code: 'NOPERM' });
      await expect.poll(() => t.redis.pubsubChannels('open')).toEqual([]);
      const loop = collect(await limited.subscribe('open')).catch((error: unknown) => error);
      await onPrimaries(t, 'ACL', 'SETUSER', 'listener', 'resetchannels');
      expect(await loop).toMatchObject({ code: 'NOPERM' });
    });

    it('follow keyspace notifications on all primaries, also after a lost link', async () => {
      await onPrimaries(t, 'CONFIG', 'SET', 'notify-keyspace-events', 'E$');
      const keys = range(20)
        .map((i) => `k${i}`)
        .sort();
      let seen: string[] = [];
      let gaps = 0;
      await t.redis.psubscribe('__keyevent@*__:set', (key) => seen.push(key), { onGap: () => gaps++ });
      await Promise.all(keys.map((key) => t.redis.set(key, 1)));
      await expect.poll(() => seen.toSorted()).toEqual(keys);
      seen = [];
      await cutLinks(t);
      await expect.poll(() => onPrimaries(t, 'PUBSUB', 'NUMPAT')).not.toContain(0);
      await Promise.all(keys.map((key) => t.redis.withOptions({ idempotent: true }).set(key, 1)));
      await expect.poll(() => [seen.toSorted(), gaps > 0]).toEqual([keys, true]);
    });

    it.runIf(t.topology === 'cluster')('follow a shard channel when its slot moves', async () => {
      const gaps: GapEvent[] = [];
      const seen: string[] = [];
      const publisher = await t.connect();
      t.redis.on('gap', (gap) => gaps.push(gap));
      const move = await clusterOf(t).beginMove('orders');
      await t.redis.ssubscribe('orders', (message) => seen.push(message));
      await publisher.spublish('orders', 'during');
      await move.finish();
      await expect.poll(() => gaps).toEqual([{ channels: ['orders'], reason: 'resubscribed' }]);
      await publisher.spublish('orders', 'after');
      await expect.poll(() => seen).toEqual(['during', 'after']);

      await clusterOf(t).moveSlot('stale');
      await t.redis.ssubscribe('stale', (message) => seen.push(message));
      expect(await publisher.spublish('stale', 'x')).toBe(1);
    });

    describe('monitor', () => {
      it('streams parsed lines from every node, also after a lost link', async () => {
        // Valkey 8.1 writes quotes and backslashes unescaped, so nothing can read them back.
        const quotes = t.deployment.flavor === 'redis' ? '" "b\\" \\x41' : '';
        const value = Buffer.from(`a ${quotes}\n\xff`, 'latin1');
        const monitor = await t.redis.withOptions({ strings: 'buffer' }).monitor();
        const lines: MonitorLine<Buffer>[] = [];
        const loop = (async () => {
          for await (const line of monitor) if (String(line.args[0]) === 'LPOS') lines.push(line);
        })();
        const addresses = (await t.deployment.primaries()).map((node) => node.address).sort();
        const reached = async () => {
          await Promise.all(['a', 'b', 'c', ''].map((key) => t.redis.lpos(key, value)));
          return [...new Set(lines.map((line) => line.address))].sort();
        };
        await expect.poll(reached).toEqual(addresses);
        expect(lines.find(({ args }) => args[1]!.length === 0)).toMatchObject({
          database: 0,
          args: [Buffer.from('LPOS'), Buffer.alloc(0), value],
        });
        expect(Math.abs(lines[0]!.time - Date.now() / 1000)).toBeLessThan(600);
        await cutLinks(t);
        lines.length = 0;
        await expect.poll(reached).toEqual(addresses);
        await monitor.stop();
        await loop;
        await expect.poll(async () => (await onPrimaries(t, 'CLIENT', 'LIST')).join()).not.toContain('cmd=monitor');
      });

      it('rejects when denied, and ends with the client', async () => {
        await expect((await connectAs(t, 'blind', ['-monitor'])).monitor()).rejects.toMatchObject({ code: 'NOPERM' });
        const loop = collect(await t.redis.monitor());
        await t.redis.close();
        await expect(loop).resolves.toBeInstanceOf(Array);
      });
    });
  },
  { protocols: [3, 2] },
);
