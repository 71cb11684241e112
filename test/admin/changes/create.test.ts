import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { doctor, planAddNode, planCreate, planRebalance, planRemoveNode, planFix } from 'slotwise/admin';
import { startServer } from 'slotwise/testing';
import { place } from '../../../src/admin/changes/placement.js';
import { begin, scratchFolder, slotwise, spawnProgram } from '../../cli/support.js';
import { createCertificates } from '../../support/certificates.js';
import { startProxy } from '../../support/proxy.js';
import { clientFor, emptyNodes, expectAcceptedByRedisCli, forThisTest } from '../support.js';

const [A, B, C] = ['127.0.0.1', '127.0.0.2', '127.0.0.3'];

it('keeps replicas off their primary’s host whenever the hosts allow it', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 6 }),
      fc.array(fc.nat(3), { minLength: 12, maxLength: 12 }),
      (count, pool) => {
        const nodes = pool.slice(0, 2 * count).map((host) => ({ host: String(host) }));
        const shards = place(nodes, count, ({ host }) => host);
        expect(new Set(shards.flat())).toEqual(new Set(nodes));
        const crowd = Math.max(...nodes.map(({ host }) => nodes.filter((node) => node.host === host).length));
        expect(shards.filter(([primary, replica]) => primary.host === replica.host)).toHaveLength(
          Math.max(0, crowd - count),
        );
      },
    ),
    { seed: 7, numRuns: 500 },
  );
});

it('places nodes on different hosts, and finishes after being killed', async () => {
  const nodes = await emptyNodes([A, A, B, B, C, C]);
  const words = ['cluster', 'create', '--replicas', '1', ...nodes.map(({ address }) => address), '--yes'];
  const first = spawnProgram(words);
  await expect.poll(() => nodes[0].call('CLUSTER', 'INFO'), { interval: 2 }).not.toContain('known_nodes:1\r');
  first.child.kill('SIGKILL');
  expect(await first.exit).toBe('SIGKILL');

  expect(await slotwise(words)).toMatchObject({ code: 0 });
  expectAcceptedByRedisCli(nodes[0]);
  const url = `redis://${nodes[0].address}`;
  await expect.poll(async () => (await doctor(url)).findings).toEqual([]);
  const primaries = (await doctor(url)).nodes.filter(({ role }) => role === 'primary');
  expect(primaries.map(({ address }) => address.split(':')[0])).toEqual([A, B, C]);
  expect(await slotwise(words)).toMatchObject({ code: 0, out: 'Nothing to do.\n' });
});

it('makes the pairs that are named, and only after consent', async () => {
  const [a, b, c, d] = await emptyNodes([A, A, A, A]);
  const words = ['cluster', 'create', `${a.address}=${d.address}`, `${c.address}=${b.address}`];
  const dry = await slotwise([...words, '--dry-run']);
  expect(dry.code).toBe(0);
  expect(dry.out).toContain(`1. Assign 8192 slots (0-8191) to ${a.address}`);
  expect(dry.out).toMatch(/Warning: The replica .* same host[^]*fewer than 3 primaries/);
  expect(await slotwise(words, { input: 'yes\n' })).toMatchObject({ code: 2, err: expect.stringContaining('--yes') });
  for (const input of ['n\n', '\n', '']) expect(await slotwise(words, { tty: true, input })).toMatchObject({ code: 1 });
  expect(await a.call('CLUSTER', 'INFO')).toMatch(/slots_assigned:0\r[^]*known_nodes:1\r/);

  const asking = begin(words, { tty: true });
  await expect.poll(asking.err).toContain('Go ahead? [y/N]');
  asking.stdin.write('y\n');
  expect(await asking.exit).toBe(0);
  expectAcceptedByRedisCli(b);
  expect(await d.info('replication')).toMatchObject({ master_port: String(a.port), master_link_status: 'up' });
  expect((await b.info('replication')).master_port).toBe(String(c.port));
  expect(await (await clientFor(`redis://${a.address}`)).mset({ a: '1', b: '2' })).toBe('OK');

  const [stranger] = await emptyNodes([A]);
  await expect(planCreate({ nodes: [stranger.address, a.address] })).rejects.toThrow(/belongs to another cluster/);
});

it('refuses nodes that do not fit', async () => {
  const [a, b] = await emptyNodes([A, A]);
  const { node: plain } = await forThisTest(startServer());
  const refuses = (layout, cause) => expect(planCreate(layout)).rejects.toThrow(cause);
  await refuses({ nodes: [a.address, plain.address] }, /cluster-enabled yes/);
  await refuses({ nodes: [a.address, a.address] }, /named twice/);
  await refuses({ nodes: [a.address, b.address], replicas: 2 }, /multiple of 3/);
  await refuses({ shards: [{ primary: a.address, slots: '0-100' }] }, /every slot exactly once/);
  await a.call('CONFIG', 'SET', 'min-replicas-to-write', 1);
  await refuses({ nodes: [a.address, b.address] }, /min-replicas-to-write 1/);
  await a.call('CONFIG', 'SET', 'min-replicas-to-write', 0, 'masterauth', 'needless');
  await refuses({ shards: [{ primary: b.address, replicas: [a.address] }] }, /masterauth/);
  await b.call('CLUSTER', 'ADDSLOTS', 0);
  await refuses({ nodes: [a.address, b.address] }, /not empty/);
  await refuses({ shards: [{ primary: a.address, replicas: [b.address] }] }, /not empty/);
});

it('checks the key counts of a backup, and warns where a manifest has none', async () => {
  const [a, b] = await emptyNodes([A, A]);
  await a.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16_383);
  await expect.poll(() => a.call('SET', '{b}', 'restored')).toBe('OK');
  await a.call('CLUSTER', 'DELSLOTSRANGE', 8192, 16_383);
  const path = join(scratchFolder(), 'manifest.json');
  const restore = (...counts: ([keys: number, expires: number] | undefined)[]) => {
    const shards = counts.map((count, at) => ({
      slots: [[at * 8192, at * 8192 + 8191]],
      keys: count && (count[0] === 0 ? {} : { 0: { keys: count[0], expires: count[1] } }),
    }));
    writeFileSync(path, JSON.stringify({ format: 'slotwise-backup', version: 1, kind: 'cluster', shards }));
    return slotwise(['cluster', 'create', '--manifest', path, a.address, b.address, '--dry-run']);
  };
  const refusal = (text: string) => ({ code: 1, err: expect.stringContaining(text) });
  const warning = { code: 0, out: expect.stringContaining(`Warning: ${b.address} has no keys`) };
  expect(await restore([1, 0], [5, 0])).toMatchObject(refusal(`${b.address} has 0 keys in database 0, and the backup`));
  expect(await restore([2, 0], [0, 0])).toMatchObject(refusal(`${a.address} has 1 key`));
  expect(await restore([0, 0], [0, 0])).toMatchObject(refusal(`${a.address} has 1 key`));
  expect(await restore([1, 0], [5, 5])).toMatchObject(warning);
  expect(await restore(undefined, undefined)).toMatchObject(warning);
  expect(await restore([3, 2], [0, 0])).toMatchObject({ code: 0, out: expect.not.stringContaining('has no keys') });

  await (await planCreate({ nodes: [a.address, b.address] })).apply();
  expect(await restore([1, 0], [5, 0])).toMatchObject(refusal(`${b.address} has 0 keys`));
  expect(await restore([2, 0], [0, 0])).toMatchObject({
    code: 0,
    out: expect.stringContaining(`Warning: ${a.address} has 1 key`),
  });
});

it('shows the way out where a backup holds stray keys, and is not done until they are home', async () => {
  const [a, b] = await emptyNodes([A, A]);
  await a.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16_383);
  await expect.poll(() => a.call('SET', 'a', 'stray')).toBe('OK');
  await a.call('CLUSTER', 'DELSLOTSRANGE', 8192, 15_494, 15_496, 16_383);
  const shards = [a, b].map(({ address }) => ({ primary: address, keys: null }));
  await expect(planCreate({ shards })).rejects.toThrow(/claims slot 15495 .* CLUSTER DELSLOTS/);
  await a.call('CLUSTER', 'DELSLOTS', 15_495);
  // Formed beforehand, so that only the wait for the keys can run out.
  const plan = await planCreate({ shards });
  await b.call('CLUSTER', 'ADDSLOTSRANGE', 8192, 16_383);
  await (await planCreate({ shards })).apply();
  await expect(plan.apply({ timeout: '2s' })).rejects.toThrow(/still has keys of slot 15495/);
  await (await planFix(`redis://${a.address}`)).apply();
  expect(await b.call('GET', 'a')).toBe('stray');
});

it('honours TLS, an ACL user and the address map throughout', async () => {
  const { server, client } = createCertificates();
  const nodes = await emptyNodes([A, A, A], {
    tls: { ...server, requireClientCert: true },
    password: 'unused',
    config: { user: 'admin on >secret ~* &* +@all' },
  });
  const proxies = await Promise.all(nodes.map((node) => forThisTest(startProxy(node, { record: false }))));
  const addressMap = Object.fromEntries(nodes.map(({ address }, at) => [address, proxies[at].address]));
  const access = { tls: client, credentials: () => ({ username: 'admin', password: 'secret' }), addressMap };
  await (await planCreate({ nodes: [nodes[0].address, nodes[1].address] }, access)).apply();

  const target = { ...access, host: proxies[0].host, port: proxies[0].port };
  const redis = await clientFor(target);
  await redis.functionLoad("#!lua name=lib\nredis.register_function('one', function() return 1 end)");
  const entries = Object.fromEntries(Array.from({ length: 500 }, (_, at) => [`k${at}`, `${at}`]));
  await redis.mset(entries);
  await (await planAddNode(target, nodes[2].address)).apply();
  expect(proxies[2].connections).toBeGreaterThan(0);
  expect(await nodes[2].call('FCALL', 'one', 0)).toBe(1);

  const weights = { [nodes[2].address]: 0.1 };
  const { movedSlots, movedKeys } = await (await planRebalance(target, { weights })).apply();
  expect(movedSlots).toBe(780);
  expect(await nodes[2].call('DBSIZE')).toBe(movedKeys);
  await (await planRemoveNode(target, nodes[2].address)).apply();
  expect(await redis.mget(Object.keys(entries))).toEqual(Object.values(entries));
  expect(await nodes[2].call('DBSIZE')).toBe(0);
});
