// The quick cases. deployments.heavy.ts has the others.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { planApply } from 'slotwise/admin';
import { begin, slotwise } from '../../cli/support.js';
import { emptyNodes, expectAcceptedByRedisCli, startTraffic } from '../support.js';
import { addresses, primariesOf, reach, servers, settingOf, shapeFile } from './support.js';

it('creates a cluster, and turns a drained primary into a replica under traffic', async () => {
  const nodes = await emptyNodes(['127.0.0.1', '127.0.0.2']);
  const shape = { kind: 'cluster', nodes: addresses(nodes) };
  await reach({ ...shape, shards: 2 });
  const traffic = await startTraffic(`redis://${nodes[0].address}`);
  const { actions, of } = await reach({ ...shape, shards: 1 });
  expect(actions).toEqual(['move-slots', 'replicate']);
  await traffic.finish();
  expect((await primariesOf(nodes)).filter(Boolean)).toEqual([of('move-slots')[0].to]);
  expectAcceptedByRedisCli(nodes[0]);
});

it('checks, prints, asks and applies, with a password that is not in the file', async () => {
  const nodes = await servers([1, 2], { password: 'hunter2' });
  for (const node of nodes) await node.call('CONFIG', 'SET', 'masterauth', '');
  await nodes[1].call('SET', 'k', 'kept');
  const file = shapeFile({ kind: 'replicas', nodes: addresses(nodes), config: { 'min-replicas-to-write': 1 } });
  const run = (...words) => slotwise(['apply', file, ...words], { env: { REDISCLI_AUTH: 'hunter2' } });

  expect(await slotwise(['apply', file, '--check'])).toMatchObject({
    code: 1,
    err: expect.stringContaining('REDISCLI_AUTH'),
  });
  expect(await run('--check')).toMatchObject({ code: 1, out: expect.stringContaining('differs from the shape') });
  expect(await run('--dry-run')).toMatchObject({
    code: 0,
    out: expect.stringContaining(`replica of ${nodes[1].address}`),
  });
  expect(await run()).toMatchObject({ code: 2, err: expect.stringContaining('Pass --yes') });
  expect(await primariesOf(nodes)).toEqual([undefined, undefined]);

  const done = await run('--yes', '--json');
  expect(done.json()).toMatchObject([{ applied: true, unsaved: [] }]);
  expect(done.out + done.err).not.toContain('hunter2');
  expect(await nodes[0].call('GET', 'k')).toBe('kept');
  expect(readFileSync(`${nodes[0].dir}/server.conf`, 'utf8')).toContain(`replicaof ${nodes[1].host} ${nodes[1].port}`);
  expect(await run('--check')).toMatchObject({ code: 0, out: 'Nothing to do.\nNo drift.\n' });
  expect(await run()).toMatchObject({ code: 0, out: 'Nothing to do.\n' });
});

it("takes no server's spelling of a setting for drift, and names the line of one that it refuses", async () => {
  const [node] = await servers([1]);
  const shape = { kind: 'replicas', nodes: [node.address] };
  const config = {
    maxmemory: '1GB',
    'maxmemory-policy': 'ALLKEYS-LRU',
    'maxmemory-clients': '10%',
    'lazyfree-lazy-expire': true,
    save: '3600 1 300 100',
    'notify-keyspace-events': 'KEAn',
    'client-output-buffer-limit': 'replica 1gb 64m 90',
    'latency-tracking-info-percentiles': '50.0 99.90',
    'shutdown-on-sigint': 'now nosave',
  };
  await reach({ ...shape, config });
  expect(await settingOf(node, 'maxmemory')).toBe(String(1024 ** 3));
  await reach({ ...shape, config: { save: '', 'notify-keyspace-events': 'xE' } });
  expect(await settingOf(node, 'save')).toBe('');

  const run = (line) =>
    slotwise(['apply', '--yes', shapeFile(`kind: replicas\nnodes: [${node.address}]\nconfig:\n  ${line}`)]);
  for (const [line, message] of [
    ['maxmemory-polcy: x', /line 4: config.maxmemory-polcy is unknown to .* "maxmemory-policy"/],
    ['maxmemory-policy: x', /line 4: config.maxmemory-policy is refused by .*allkeys-lru/],
    ['databases: 3', /line 4: config.databases is refused by .*restart/],
    ['hz: 9999', /line 4: config.hz is turned into "500"/],
  ]) {
    expect(await run(line)).toMatchObject({ code: 2, err: expect.stringMatching(message) });
  }
});

it('discards nothing that has no other copy', async () => {
  const [a, b] = await servers([1, 2]);
  const shape = { kind: 'replicas' as const, nodes: addresses([a, b]) };
  await a.call('SET', 'a', 1);
  const stale = await planApply(shape);
  await b.call('SET', 'b', 1);
  await expect(stale.apply()).rejects.toThrow(`${b.address} has got keys`);
  await expect(planApply(shape)).rejects.toThrow('each have keys of their own');
  expect(await b.call('DEL', 'b')).toBe(1);
  await b.call('FUNCTION', 'LOAD', "#!lua name=own\nredis.register_function('f', function() return 1 end)");
  await expect(planApply(shape)).rejects.toThrow('has function libraries');

  const tight = { ...shape, nodes: [a.address], config: { maxmemory: '100kb', 'maxmemory-policy': 'allkeys-lru' } };
  await expect(planApply(tight)).rejects.toThrow('would evict keys');
  expect((await planApply(tight, {}, { allowEviction: true })).steps).toHaveLength(1);
});

it('goes on converging, backs off, and follows the file', async () => {
  const [node] = await servers([1]);
  const shape = { kind: 'replicas', nodes: [node.address], config: { hz: 20 } };
  const file = shapeFile(shape);
  expect(await slotwise(['apply', file, '--watch'])).toMatchObject({ code: 2 });
  const watcher = begin(['apply', file, '--watch', '--yes', '-i', '50ms']);
  await expect.poll(watcher.err).toContain('has the shape');
  await node.call('CONFIG', 'SET', 'hz', 11);
  await expect.poll(() => settingOf(node, 'hz')).toBe('20');
  shapeFile('kind: replica', file);
  await expect.poll(watcher.err).toMatch(/line 1: kind must be[^]*in 0.1 s[^]*in 0.2 s[^]*in 0.4 s/);
  shapeFile({ ...shape, config: { hz: 30 } }, file);
  await expect.poll(() => settingOf(node, 'hz')).toBe('30');
  watcher.terminal.interrupt();
  expect(await watcher.exit).toBe(0);
});
