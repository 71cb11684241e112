import { once } from 'node:events';
import { createServer } from 'node:http';
import { createAdapter, createShardedAdapter } from '@socket.io/redis-adapter';
import { Server } from 'socket.io';
import { io as dial } from 'socket.io-client';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createClient, type Client } from 'slotwise';
import { socketIoClient } from 'slotwise/socket-io';
import { startServer } from 'slotwise/testing';
import { keepBusy, open, PATIENT, temporary } from '../support/faults.js';
import { startProxy } from '../support/proxy.js';
import { numbered, throughFailover, withReplicas } from './support.js';

const ADAPTERS = Object.entries({ classic: createAdapter, sharded: createShardedAdapter });

/** A socket.io server with one browser connected to it. */
async function site(redis: Client, adapter: any) {
  const onError = vi.fn();
  const bridge = socketIoClient(redis, { onError });
  const http = createServer().listen(0, '127.0.0.1');
  const io = new Server(http, { adapter: adapter(bridge, bridge) });
  await once(http, 'listening');
  const arrived = once(io, 'connection');
  const browser = dial(`http://127.0.0.1:${http.address().port}`, { transports: ['websocket'], reconnection: false });
  const heard: unknown[][] = [];
  browser.onAny((...event) => heard.push(event));
  onTestFinished(() => (browser.close(), io.close()));
  const [socket] = await arrived;
  return { io, bridge, browser, socket, heard, onError };
}

async function pair(redis: Client, adapter: unknown) {
  const [a, b] = [await site(redis, adapter), await site(redis, adapter)];
  await Promise.all([a.bridge.ready(), b.bridge.ready()]);
  return [a, b];
}

withReplicas('socketIoClient', (context) => {
  describe.each(ADAPTERS)('%s', (_, adapter) => {
    it('broadcasts text and bytes both ways, in order', async () => {
      const [a, b] = await pair(context.redis, adapter);
      const events = numbered(50).map((n) => ['news', +n % 2 ? `é${n}` : { bytes: Buffer.from([0xff, 0, +n]) }]);
      for (const [name, payload] of events) a.io.emit(name as string, payload);
      await expect.poll(() => b.heard).toEqual(events);
      b.io.to(a.socket.id).emit('private');
      await expect.poll(() => a.heard).toEqual([...events, ['private']]);
      expect([...a.onError.mock.calls, ...b.onError.mock.calls]).toEqual([]);
    });

    it('reaches rooms in any slot as they are joined, left and joined again', async () => {
      const [a, b] = await pair(context.redis, adapter);
      const rooms = numbered(12).map((n) => `room ${n}`);
      b.socket.join([...rooms, 'left']);
      b.socket.leave('left');
      b.socket.leave(rooms[0]);
      b.socket.join(rooms[0]);
      await b.bridge.ready();
      for (const room of ['left', ...rooms]) a.io.to(room).emit(room);
      await expect.poll(() => b.heard.flat().sort()).toEqual(rooms.sort());
      expect(b.onError).not.toHaveBeenCalled();
    });

    it('counts servers, fetches sockets and gathers acknowledgements', async () => {
      const [a, b] = await pair(context.redis, adapter);
      b.socket.data = { user: 'Ada' };
      expect(await a.io.sockets.adapter.serverCount()).toBe(2);
      const sockets = await a.io.fetchSockets();
      expect(Object.fromEntries(sockets.map(({ id, data }) => [id, data]))).toEqual({
        [a.socket.id]: {},
        [b.socket.id]: { user: 'Ada' },
      });
      a.browser.on('who', (reply) => reply('a'));
      b.browser.on('who', (reply) => reply('b'));
      expect((await a.io.timeout(30_000).emitWithAck('who')).sort()).toEqual(['a', 'b']);
      b.io.on('double', (n, reply) => reply(n * 2));
      expect(await a.io.serverSideEmitWithAck('double', 21)).toEqual([42]);
    });

    it("ends a closed server's connections, and leaves the client open", async () => {
      const redis = await context.connect({ clientName: 'site' });
      const subscribers = async () => {
        const lists = (await context.deployment.primaries()).map((node) =>
          node.call('CLIENT', 'LIST', 'TYPE', 'pubsub'),
        );
        return (await Promise.all(lists)).join('').includes('name=site');
      };
      const [a, b] = await pair(redis, adapter);
      await b.io.close();
      await expect.poll(() => a.io.sockets.adapter.serverCount()).toBe(1);
      expect([await redis.ping(), await subscribers()]).toEqual(['PONG', true]);
      await redis.close();
      await expect.poll(subscribers).toBe(false);
    });
  });

  throughFailover(context, 'delivers and counts again after a primary dies', async (crash) => {
    const pairs = [await pair(context.redis, createShardedAdapter)];
    const classic = (pub, sub) => createAdapter(pub, sub, { key: 'classic' });
    pairs.push(await pair(context.redis, classic));
    await crash('socket.io#/#');
    for (const [a, b] of pairs) {
      await expect.poll(() => (a.io.emit('after'), b.heard[0]), { timeout: 60_000, interval: 200 }).toEqual(['after']);
      await expect.poll(async () => (await a.io.fetchSockets()).length, { timeout: 60_000 }).toBe(2);
    }
  });
});

it.each(ADAPTERS)('serves local browsers while Redis is down, and subscribes when it is up: %s', async (_, adapter) => {
  const server = await startServer();
  await server.node.kill();
  const redis = createClient({ ...server.options, timeout: 300 });
  onTestFinished(() => (redis.destroy(), server.stop()));
  const [a, b] = [await site(redis, adapter), await site(redis, adapter)];
  a.io.emit('local');
  await expect.poll(() => a.heard).toEqual([['local']]);
  await expect(a.io.timeout(500).emitWithAck('who')).rejects.toThrow('timed out');
  await expect.poll(() => a.onError.mock.calls.map(([error]) => error.command).join()).toContain('PUBSUB');

  await server.node.restart();
  await b.bridge.ready();
  await expect.poll(() => (a.io.emit('remote'), b.heard.flat()), { interval: 200 }).toContain('remote');
});

it('subscribes once a busy server is free', async () => {
  const server = await temporary(startServer());
  const proxy = await temporary(startProxy(server.node));
  const redis = await open({ host: proxy.host, port: proxy.port }, PATIENT);
  const listener = vi.fn();
  const bridge: any = socketIoClient(redis, { onError: () => {} });
  bridge.subscribe(['first'], listener);
  await bridge.ready();
  const release = await keepBusy(server.node);
  bridge.subscribe(['second'], listener);
  await expect.poll(() => proxy.links.at(-1)!.received.toString()).toContain('-BUSY');
  await release();
  await bridge.ready();
  expect(await redis.publish('second', 'hello')).toBe(1);
});
