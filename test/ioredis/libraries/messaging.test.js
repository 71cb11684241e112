import 'reflect-metadata';
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ClientProxyFactory, EventPattern, MessagePattern, RpcException, Transport } from '@nestjs/microservices';
import { createAdapter } from '@socket.io/redis-streams-adapter';
import { RedisPubSub } from 'graphql-redis-subscriptions';
import { firstValueFrom, timeout } from 'rxjs';
import { Server } from 'socket.io';
import { io } from 'socket.io-client';
import { library, until } from './support.js';

library('graphql-redis-subscriptions', async ({ cluster, options, client, defer, through, subscribedTo }) => {
  const pubsub = new RedisPubSub(
    cluster ? { publisher: client(), subscriber: client() } : { connection: options, connectionListener() {} },
  );
  defer(() => pubsub.close());
  const [heard, matched] = [[], []];
  const id = await pubsub.subscribe('news', ({ n }) => heard.push(n));
  await pubsub.subscribe('ne*', ({ n }) => matched.push(n), { pattern: true });

  let n = await through(await subscribedTo('news'), (n) => pubsub.publish('news', { n }));
  // What is published while the subscriber is away is lost, with any client. The rest comes once, in order.
  const resumed = n;
  await until(async () => {
    await pubsub.publish('news', { n: n++ });
    return heard.at(-1) >= resumed && matched.at(-1) >= resumed;
  });
  assert.deepEqual(heard.slice(0, 3), [0, 1, 2]);
  assert.equal(new Set(heard).size, heard.length);

  const iterator = pubsub.asyncIterableIterator('scores');
  const first = iterator.next();
  await until(() => subscribedTo('scores').catch(() => false));
  await pubsub.publish('scores', { score: 3 });
  assert.deepEqual((await first).value, { score: 3 });
  pubsub.unsubscribe(id);
  await until(() =>
    subscribedTo('news').then(
      () => false,
      () => true,
    ),
  );
});

// Its transport has no cluster mode.
library(
  '@nestjs/microservices',
  async ({ options, defer, through }) => {
    const events = [];
    class Sums {
      add(numbers) {
        if (numbers.length === 0) throw new RpcException('nothing to add');
        return numbers.reduce((a, b) => a + b);
      }
      note(event) {
        events.push(event);
      }
    }
    class App {}
    const decorate = (decorator, method) =>
      decorator(Sums.prototype, method, Object.getOwnPropertyDescriptor(Sums.prototype, method));
    decorate(MessagePattern('add'), 'add');
    decorate(EventPattern('note'), 'note');
    Controller()(Sums);
    Module({ controllers: [Sums] })(App);

    const transport = { transport: Transport.REDIS, options: { ...options, retryAttempts: 1000, retryDelay: 50 } };
    const service = await NestFactory.createMicroservice(App, { ...transport, logger: false });
    defer(() => service.close());
    await service.listen();
    const proxy = ClientProxyFactory.create(transport);
    defer(() => proxy.close());
    const add = (numbers, patience = 30_000) => firstValueFrom(proxy.send('add', numbers).pipe(timeout(patience)));
    assert.equal(await add([1, 2]), 3);

    // Nest refuses calls while it reconnects, and a request that nobody hears is never answered.
    await through('any', (n) => until(async () => (await add([n, 1], 500).catch(() => {})) === n + 1));
    await assert.rejects(add([]), { message: 'nothing to add' });
    await firstValueFrom(proxy.emit('note', { done: true }), { defaultValue: undefined });
    await until(() => events.length > 0);
    assert.deepEqual(events, [{ done: true }]);
  },
  ['server', 'sentinel'],
);

library('@socket.io/redis-streams-adapter', async ({ client, defer, through, stored, ownerOf }) => {
  const http = createServer().listen(0, '127.0.0.1');
  await once(http, 'listening');
  const adapter = () => createAdapter(client(), { blockTimeInMs: 500 });
  // It closes a reader only once its XREAD is answered, so the server must outlast that.
  defer(() => until(async () => !(await (await ownerOf('socket.io')).call('CLIENT', 'LIST')).includes('cmd=xread')));
  const sender = new Server({ adapter: adapter() });
  const receiver = new Server(http, { adapter: adapter() });
  const browser = io(`http://127.0.0.1:${http.address().port}`, { transports: ['websocket'] });
  defer(() => Promise.all([browser.close(), sender.of('/').adapter.close(), receiver.close()]));
  const heard = [];
  let greeted = false;
  browser.on('hello', () => (greeted = true)).on('count', (n, bytes) => heard.push([n, bytes]));
  await until(() => sender.emit('hello') && greeted);

  const count = await through('socket.io', async (n) => {
    sender.emit('count', n, Buffer.from([255, n % 256]));
    await until(() => heard.length > n);
    assert.deepEqual(heard.slice(n), [[n, Buffer.from([255, n % 256])]]);
  });
  assert.ok((await stored('XLEN', 'socket.io')) > count);
});
