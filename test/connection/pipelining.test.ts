import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { startServer } from 'slotwise/testing';
import { platform } from '../../src/runtime/platform.js';
import { backoff } from '../../src/runtime/random.js';
import { at, failureOf, open, proxyTo } from './support.js';

let server: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => void (server = await startServer()));
afterAll(() => server?.stop());

async function openWithSocket() {
  const sockets: Socket[] = [];
  const note = (message: unknown) => void sockets.push((message as { socket: Socket }).socket);
  subscribe('net.client.socket', note);
  const redis = await open(server.options).finally(() => unsubscribe('net.client.socket', note));
  expect(sockets.length).toBe(1);
  return { redis, socket: sockets[0]! };
}

it('joins the commands of one tick into few writes, in order', async () => {
  const { redis, socket } = await openWithSocket();
  let writes = 0;
  const write = socket.write.bind(socket);
  socket.write = (chunk: Uint8Array) => (writes++, write(chunk));
  const counts = await Promise.all(Array.from({ length: 1000 }, () => redis.incr('counter')));
  expect(counts).toEqual(counts.map((_, n) => n + 1));
  expect(writes).toBeGreaterThan(0);
  expect(writes).toBeLessThan(40);
});

it('stops writing while the server does not read, and what it held back can be withdrawn', async () => {
  const { redis, socket } = await openWithSocket();
  const valueOf = (n: number) => String(n).padEnd(10_000, '.');
  // After a pause of this process, as on a busy machine, nothing at all would be written to a frozen server.
  const clock = vi.spyOn(platform, 'now').mockReturnValue(platform.now());
  onTestFinished(() => clock.mockRestore());
  await redis.ping();
  await server.node.freeze();
  onTestFinished(() => server.node.resume());
  const writes = Array.from({ length: 4000 }, (_, n) => redis.set(`k${n}`, valueOf(n)));
  const controller = new AbortController();
  const withdrawn = failureOf(redis.withOptions({ signal: controller.signal }).set('withdrawn', 'x'));
  await setImmediate();
  expect(socket.writableLength).toBeGreaterThan(0);
  expect(socket.writableLength).toBeLessThan(2 << 20);
  controller.abort();
  expect(await withdrawn).toMatchObject({ code: 'ABORTED', outcome: 'not-run' });

  await server.node.resume();
  await Promise.all(writes);
  const stored = await redis.mget(writes.map((_, n) => `k${n}`));
  expect(stored.findIndex((value, n) => value !== valueOf(n))).toBe(-1);
  expect(await redis.exists('withdrawn')).toBe(0);
});

it('doubles the pause between attempts up to its limit, and spreads each over a range', () => {
  const limits = { minDelay: 100, maxDelay: 1000 };
  expect(backoff(1, limits)).toBe(0);
  for (const [failures, most] of [
    [2, 100],
    [3, 200],
    [5, 800],
    [6, 1000],
    [5000, 1000],
  ] as const) {
    const pauses = Array.from({ length: 300 }, () => backoff(failures, limits) / most);
    expect(Math.min(...pauses)).toBeGreaterThanOrEqual(0.5);
    expect(Math.max(...pauses)).toBeLessThanOrEqual(1);
    expect(Math.max(...pauses) - Math.min(...pauses)).toBeGreaterThan(0.3);
  }
});

it('backs off while the server is away, however many commands wait, and then serves them', async () => {
  const proxy = await proxyTo(server.node);
  const redis = await open({ ...at(proxy), reconnect: { minDelay: 40, maxDelay: 320 } });
  proxy.refuse();
  proxy.cut();
  const started = performance.now();
  const waiting = Promise.all(Array.from({ length: 100 }, () => redis.get('absent')));
  await expect.poll(() => proxy.connections).toBeGreaterThanOrEqual(6);
  // Four pauses of at least 20, 40, 80 and 160 ms. A slow machine only makes them longer.
  expect(performance.now() - started).toBeGreaterThan(280);
  proxy.heal();
  expect(new Set(await waiting)).toEqual(new Set([null]));
});
