import { describe, expect, it } from 'vitest';
import { defineScript } from 'slotwise';
import { startServer, type TestNode } from 'slotwise/testing';
import { serverIs } from '../support/deployments.js';
import {
  believedHolder,
  failureOf,
  open,
  PATIENT,
  range,
  shared,
  startLoad,
  temporary,
  untilBlockedOn,
} from '../support/faults.js';
import { startProxy } from '../support/proxy.js';

describe.runIf(serverIs({ valkey: '8.0' }))('a primary that answers REDIRECT', () => {
  let [primary, replica]: TestNode[] = [];
  shared(
    () => startServer({ replicas: 1 }),
    (started) => ([primary, replica] = started.nodes),
  );
  const at = ({ host, port }: { host: string; port: number }) => ({ host, port, ...PATIENT });
  const linked = (node: TestNode) =>
    expect.poll(async () => (await node.info('replication')).master_link_status).toBe('up');

  async function failOver() {
    await linked(replica!);
    await primary!.call('FAILOVER');
    await linked(primary!);
    [primary, replica] = [replica, primary];
  }

  it.each([2, 3] as const)('is left for its successor under RESP%i, there and back, in order', async (protocol) => {
    const redis = await open(at(primary!), { protocol, database: 1 });
    const heard: string[] = [];
    await redis.subscribe('news', (message) => heard.push(message));
    const popped = redis.blpop(`jobs${protocol}`, 0);
    await untilBlockedOn(primary!, 1);
    const load = startLoad(redis, [`a${protocol}`, `b${protocol}`], 1);
    for (const _ of range(2)) {
      await load.progress();
      await failOver();
      await load.progress();
      expect(redis.nodes()).toMatchObject([{ address: primary!.address, role: 'primary' }]);
    }
    await load.expectFlawless();
    await redis.rpush(`jobs${protocol}`, 'job');
    expect(await popped).toMatchObject({ value: 'job' });
    await expect.poll(() => primary!.call('PUBLISH', 'news', 'm')).toBe(1);
    await expect.poll(() => heard).toEqual(['m']);
  });

  it('is left by a client that only reads, runs scripts, or runs transactions', async () => {
    const increment = defineScript("return redis.call('INCR', KEYS[1])");
    const flagged = defineScript("#!lua\nreturn redis.call('INCR', KEYS[1])");
    const clients = await Promise.all(range(5).map(() => open(at(primary!))));
    await failOver();
    expect(await clients[0]!.get('n')).toBeNull();
    expect(await clients[1]!.run(increment, ['n'])).toBe(1);
    expect(await clients[2]!.run(flagged, ['n'])).toBe(2);
    expect(await clients[3]!.multi().incr('n').exec()).toEqual([3]);
    expect(await clients[4]!.watch('n', (watched) => watched.multi().incr('n').exec())).toEqual([4]);
    expect(clients.map((client) => believedHolder(client, ''))).toEqual(clients.map(() => primary!.address));
  });

  it('goes on serving reads while its successor is out of reach, and `addressMap` applies', async () => {
    const proxy = await temporary(startProxy(replica!));
    proxy.refuse();
    const redis = await open(at(primary!), { addressMap: { [replica!.address]: proxy.address } });
    await redis.set('k', 'before');
    await failOver();
    expect(await redis.get('k')).toBe('before');
    expect(await redis.xread({ none: '0' }, { block: 1 })).toEqual(await redis.xread({ none: '0' }));
    expect(await failureOf(redis.withOptions({ timeout: 200 }).set('k', 'lost'))).toMatchObject({ code: 'TIMEOUT' });
    proxy.heal();
    expect(await redis.set('k', 'after')).toBe('OK');
    expect(believedHolder(redis, '')).toBe(proxy.address);

    // Once the successor is gone, the address that was configured is asked again.
    proxy.refuse();
    proxy.cut();
    await failOver();
    expect(await redis.get('k')).toBe('after');
    expect(believedHolder(redis, '')).toBe(primary!.address);
  });

  it('is not left by a client for that node alone, nor is a replica by one that chose it', async () => {
    const [alone, reader] = [await open(at(primary!), { cluster: false }), await open(at(replica!))];
    await alone.set('k', 'v');
    await expect.poll(() => reader.get('k')).toBe('v');
    expect(await failureOf(reader.set('k', 'w'))).toMatchObject({ code: 'READONLY' });
    await failOver();
    expect(await alone.get('k')).toBe('v');
    expect(await failureOf(alone.withOptions({ timeout: 200 }).set('k', 'w'))).toMatchObject({ code: 'TIMEOUT' });
    expect(believedHolder(alone, '')).toBe(replica!.address);
  });
});
