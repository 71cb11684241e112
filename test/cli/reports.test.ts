import { expect, it } from 'vitest';
import { bigKeys, latency } from 'slotwise/admin';
import { onEveryTopology } from '../support/deployments.js';
import { startProxy } from '../support/proxy.js';
import { begin, slotwise, urlOf } from './support.js';

onEveryTopology('reports', (context) => {
  const words = (...rest: string[]) => ['-u', urlOf(context.deployment), ...rest];
  const report = (...rest: string[]) => slotwise(words(...rest));
  const addresses = () => context.deployment.nodes.map(({ address }) => address).sort();
  const fill = (count: number) =>
    context.redis.mset(Object.fromEntries(Array.from({ length: count }, (_, at) => [`k${at}`, 'v'])));

  it('slot', async () => {
    const { deployment } = context;
    const owner = context.topology === 'cluster' ? await (deployment as any).ownerOf('foo') : deployment.nodes[0];
    expect((await report('slot', '{foo}x', '--json')).json()).toMatchObject([{ slot: 12182, primary: owner.address }]);
    expect((await report('slot', 'foo')).out).toMatch(new RegExp(`foo +12182 +${owner.address}`));
  });

  it('scan', async () => {
    await fill(600);
    await context.redis.sadd(Buffer.from('\xff\x1b\nk1', 'latin1'), 'x');
    expect(new Set((await report('scan', '--pattern', 'k*')).out.trim().split('\n')).size).toBe(600);
    expect((await report('scan', '--limit', '5', '--json')).json()).toHaveLength(5);
    expect((await report('scan', '--type', 'set', '-0')).bytes.toString('latin1')).toBe('\xff\x1b\nk1\0');
    for (const tty of [true, false]) {
      expect((await slotwise(words('scan', '--type', 'set'), { tty })).out).toBe('"\\xff\\x1b\\nk1"\n');
    }
  });

  it('bigkeys', async () => {
    const { redis } = context;
    await fill(300);
    const heavy = Buffer.from([0xff, 0x1b]);
    await redis.rpush(heavy, 'x'.repeat(100_000));
    await redis.rpush('long', Array(500).fill('1'));
    await redis.set('text', 'x'.repeat(50_000));
    const started = performance.now();
    const { scanned, largest, types } = await bigKeys(redis, { top: 2, rate: 1000 });
    expect(performance.now() - started).toBeGreaterThan(290);
    expect(scanned).toBe(303);
    expect(largest.map(({ key }) => key)).toEqual([heavy, Buffer.from('text')]);
    expect(types).toMatchObject([
      { type: 'list', keys: 2, longest: [{ length: 500 }, { length: 1 }] },
      { type: 'string', keys: 301, longest: [{ length: 50_000 }, { length: 1 }] },
    ]);
    expect((await report('bigkeys', '--rate', '0')).out).toMatch(/list +1 +[\d.]+ KiB +"\\xff\\x1b"/);
  });

  it('slowlog', async () => {
    const { nodes } = context.deployment;
    for (const node of nodes) {
      await node.call('SLOWLOG', 'RESET');
      await node.call('DEBUG', 'SLEEP', node === nodes.at(-1) ? 0.2 : 0.02);
    }
    const [{ commands, entries }] = (await report('slowlog', '--json')).json();
    const sleeps = entries.filter(({ args }) => args[0] === 'DEBUG');
    expect(sleeps.map(({ address }) => address).sort()).toEqual(addresses());
    const times = sleeps.map(({ microseconds }) => microseconds);
    expect(commands.find(({ command }) => command === 'DEBUG SLEEP')).toMatchObject({
      count: nodes.length,
      totalMicroseconds: times.reduce((sum, time) => sum + time),
      slowest: { microseconds: Math.max(...times) },
    });
    expect((await report('slowlog')).out).toMatch(new RegExp(`DEBUG SLEEP +${nodes.length} `));
    expect((await report('slowlog', '--entries')).out).toContain('DEBUG SLEEP 0.2');
  });

  it('stat', async () => {
    await fill(1200);
    const rounds = (await report('stat', '--json', '--count', '2', '-i', '1ms')).json();
    expect(rounds.map(({ nodes }) => nodes.map(({ address }) => address).sort())).toEqual([addresses(), addresses()]);
    expect((await report('stat')).out).toMatch(/primar\w+ +1,200 /);
  });

  it('fits every table in 80 columns', async () => {
    await context.redis.set('a long key '.repeat(20), 'v');
    for (const line of ['stat', 'stat --count 2 -i 0', 'doctor', 'slowlog', 'slowlog --entries', 'bigkeys']) {
      expect((await report(...line.split(' '))).out).toMatch(/^(.{0,80}\n)+$/);
    }
  });

  it.runIf(context.topology === 'sentinel')('calls a replica a replica where it is the only node named', async () => {
    const [primary, replica] = context.deployment.nodes;
    const ask = async (line) =>
      (await slotwise(['-u', `redis://${replica.address}`, '--json', ...line.split(' ')])).json();
    expect(await ask('stat')).toMatchObject([{ nodes: [{ role: 'replica' }] }]);
    expect(await ask('latency --samples 1 -2')).toMatchObject([{ nodes: [{ role: 'replica' }] }]);
    expect(await ask('exec --all-nodes PING')).toMatchObject([[{ role: 'replica' }]]);
    expect(await ask('slot k')).toMatchObject([{ primary: primary.address, replicas: [replica.address] }]);
  });

  it('latency', async () => {
    const [{ nodes }] = (await report('latency', '--samples', '10', '-i', '0', '--json')).json();
    expect(nodes.map(({ address }) => address).sort()).toEqual(addresses());
    await using proxy = await startProxy(context.deployment.nodes[0]);
    const slow = await context.connect({ host: proxy.host, port: proxy.port, cluster: false, sentinel: undefined });
    const onProgress = (share) => proxy.delay(share >= 0.9 ? 300 : 0);
    const [{ value }] = await latency(slow, { samples: 10, interval: 0, onProgress });
    expect(value.p95).toBeGreaterThan(290);
    expect([value.min, value.p50, value.p95, value.max]).toEqual(
      [value.min, value.p50, value.p99, value.max].sort((a, b) => a - b),
    );
  });

  it('monitor', async () => {
    const running = begin(words('monitor'));
    await expect.poll(running.err).toContain('Monitoring');
    for (const node of context.deployment.nodes) {
      await node.call('ECHO', '\x1b[2J');
      await expect.poll(running.out).toMatch(new RegExp(`${node.address} \\[0 .*\\] "ECHO" "\\\\x1b\\[2J"`));
    }
    running.terminal.interrupt();
    expect(await running.exit).toBe(0);
  });
});
