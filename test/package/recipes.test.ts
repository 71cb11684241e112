import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { transformSync } from 'esbuild';
import { connect } from 'slotwise';
import { startCluster, startServer } from 'slotwise/testing';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { recipes } from '../../scripts/recipes.js';

// Inside the package, so that `slotwise` resolves.
const scratch = fileURLToPath(new URL('../../.scratch/', import.meta.url));
let folder, cluster, redis;

beforeAll(async () => {
  mkdirSync(scratch, { recursive: true });
  folder = mkdtempSync(join(scratch, 'recipes-'));
  cluster = await startCluster();
  redis = await connect(cluster.options, { timeout: '30s' });
});

afterAll(async () => {
  await redis?.close();
  await cluster?.stop();
  rmSync(folder, { recursive: true });
});

function write(title, driver = '') {
  const file = join(folder, `${title.replaceAll(' ', '-')}.js`);
  writeFileSync(file, transformSync(recipes.get(title) + driver, { loader: 'ts' }).code);
  return file;
}

async function start(title, driver) {
  const server = await startServer();
  const env = { ...process.env, REDIS_URL: `redis://${server.node.address}` };
  const child = spawn(process.execPath, [write(title, driver)], { env, stdio: ['pipe', 'pipe', 'inherit'] });
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await server.stop();
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  return { node: server.node, child, line: async () => (await lines.next()).value };
}

it('locks out a second caller, and releases only its own lock', async () => {
  const { withLock } = await import(write('Lock'));
  const contend = async () => expect(await withLock(redis, 'lock', async () => {})).toBe(false);
  expect(await withLock(redis, 'lock', contend)).toBe(true);
  await expect(withLock(redis, 'lock', () => Promise.reject(new Error('failed')))).rejects.toThrow('failed');
  expect(await withLock(redis, 'lock', () => redis.set('lock', 'the next holder'))).toBe(true);
  expect(await redis.get('lock')).toBe('the next holder');
});

it('limits a rate, without moving the window', async () => {
  const { allow } = await import(write('Rate limiter'));
  const answers = await Promise.all(['1h', '1d', '1d'].map((window) => allow(redis, '42', 2, window)));
  expect(answers).toEqual([true, true, false]);
  expect(await redis.ttl('rate:42')).toSatisfy((ttl) => ttl > 3000 && ttl <= 3600);
});

it('consumes a stream, and takes over from a worker that failed', async () => {
  const { consume } = await import(write('Stream consumer group'));
  const stop = new AbortController();
  await redis.xadd('orders', '*', { n: 1 });
  await expect(consume(redis, 'a', () => Promise.reject(new Error('crash')), stop.signal)).rejects.toThrow('crash');
  const seen = [];
  const worker = consume(redis, 'b', async ({ n }) => seen.push(n), stop.signal, '0s');
  await redis.xadd('orders', '*', { n: 2 });
  await expect.poll(() => seen).toEqual(['1', '2']);
  stop.abort();
  await worker;
  expect((await redis.call('XPENDING', 'orders', 'billing'))[0]).toBe(0);
});

it('loads in bulk, and deletes by pattern on every shard', async () => {
  const { load } = await import(write('Bulk load'));
  const { deleteMatching } = await import(write('Delete by pattern'));
  await load(redis, [...Array.from({ length: 1234 }, (_, n) => [`row:${n}`, `${n}`]), ['other', 'kept']]);
  expect(await redis.mget(['row:0', 'row:1233'])).toEqual(['0', '1233']);
  expect(await deleteMatching(redis, 'row:*')).toBe(1234);
  expect(await deleteMatching(redis, 'row:*')).toBe(0);
  expect(await redis.get('other')).toBe('kept');
});

it('finishes a request after SIGTERM, and then ends', async () => {
  const { child, line } = await start(
    'Graceful shutdown',
    `import { createServer } from 'node:http';
    import { connect } from 'slotwise';
    const redis = await connect(process.env.REDIS_URL);
    const server = createServer((_, response) => {
      process.once('SIGTERM', async () => response.setHeader('connection', 'close').end(String(await redis.incr('n'))));
      console.log('serving');
    }).listen(0, '127.0.0.1', () => console.log(server.address().port));
    closeOnSignal(server, redis);`,
  );
  const exited = once(child, 'exit');
  const response = fetch(`http://127.0.0.1:${await line()}`);
  expect(await line()).toBe('serving');
  child.kill('SIGTERM');
  expect(await (await response).text()).toBe('1');
  expect(await exited).toEqual([0, null]);
});

it('serves an invocation after a freeze in which the connection ended', async () => {
  const { node, child, line } = await start(
    'Serverless',
    `process.stdin.on('data', async () => console.log((await handler({ user: '42' })).body));`,
  );
  child.stdin.write('\n');
  expect(await line()).toBe('free');
  child.kill('SIGSTOP');
  await node.call('SET', 'plan:42', 'pro');
  expect(await node.call('CLIENT', 'KILL', 'TYPE', 'normal')).toBeGreaterThan(0);
  child.stdin.write('\n');
  child.kill('SIGCONT');
  expect(await line()).toBe('pro');
});

it('has a stub that answers as the client does', async () => {
  const { planOf, stub } = await import(write('Stubbing in unit tests'));
  await redis.set('plan:42', 'pro');
  for (const each of [stub, redis])
    expect([await planOf(each, '42'), await planOf(each, '7')]).toEqual(['pro', 'free']);
});
