import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { Queue } from 'bullmq';
import Keyv from 'keyv';
import { expect, it, onTestFinished } from 'vitest';
import { bullmqConnection } from 'slotwise/bullmq';
import { Cacheable } from 'slotwise/cacheable';
import { KeyvStore } from 'slotwise/keyv';
import { SessionStore } from 'slotwise/session';
import { socketIoClient } from 'slotwise/socket-io';
import { startServer } from 'slotwise/testing';
import { open, temporary } from '../support/faults.js';

it("runs each callback in its own caller's async context, or in none", async () => {
  const requests = new AsyncLocalStorage<string>();
  const seen: Record<string, Set<string | undefined>> = {};
  const note = (name: string) => () => void (seen[name] ??= new Set()).add(requests.getStore());
  const follow = (name: string) => {
    const subscriber = note(name);
    subscribe(`slotwise:${name}`, subscriber);
    const stop = () => void unsubscribe(`slotwise:${name}`, subscriber);
    onTestFinished(stop);
    return stop;
  };
  const server = await temporary(startServer());
  const { client, bridge, connection, cacheable } = await requests.run('first', async () => {
    const client = await open(server.options, { timeout: '30s' });
    const bridge: any = socketIoClient(client, { onError: note('socket.io error') });
    const connection = bullmqConnection(client);
    bridge.subscribe(['room'], note('socket.io message'));
    await Promise.all([bridge.ready(), connection.connect()]);
    const cacheable = new Cacheable(client, { name: 'c', ttl: '1h', onError: note('cacheable error') });
    return { client, bridge, connection, cacheable };
  });

  await requests.run('second', async () => {
    const queue = new Queue('q', { connection }).on('error', note('bullmq error'));
    onTestFinished(() => queue.close());
    await queue.waitUntilReady();
    await client.mset({ 'cache:c:k': '1v{' });
    await client.lpush('keyv::keyv:k', 'not a string');
    const stop = follow('command:end');
    await new SessionStore({ client }).get('id', note('session'));
    await cacheable.getOrLoad('k', note('load'));
    const keyv = new Keyv(new KeyvStore(client));
    keyv.on('error', note('keyv error'));
    await keyv.get('k');
    stop();
    await bridge.publish('room', 'hello');
  });
  await expect.poll(() => seen).toHaveProperty(['socket.io message']);
  follow('disconnect');
  await server.node.kill();

  const [own, none] = [new Set(['second']), new Set([undefined])];
  await expect
    .poll(() => seen)
    .toEqual({
      session: own,
      load: own,
      'cacheable error': own,
      'keyv error': own,
      'command:end': own,
      'socket.io message': none,
      'socket.io error': none,
      'bullmq error': none,
      disconnect: none,
    });
});
