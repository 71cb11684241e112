import { createHash, randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { backup, planMoveSlots } from 'slotwise/admin';
import { type ServerDeployment, startCluster, startSentinel, startServer } from 'slotwise/testing';
import { RdbCensus } from '../../src/admin/backup/rdb.js';
import { scratchFolder, slotwise, urlOf } from '../cli/support.js';
import { createCertificates } from '../support/certificates.js';
import { onEveryTopology } from '../support/deployments.js';
import { startProxy } from '../support/proxy.js';
import { serverIs } from '../support/deployments.js';
import { clientFor, emptyNodes, expectAcceptedByRedisCli, forThisTest, idOf } from './support.js';

async function fill(redis) {
  await Promise.all(
    Array.from({ length: 300 }, (_, at) => redis.set(Buffer.from([at >> 8, at, 0xfe]), randomBytes(2000))),
  );
  await redis.rpush('list', ['a', 'b']);
  await redis.set('expiring', 'x', { ex: 1000 });
}

async function contents(client) {
  const redis = client.withOptions({ strings: 'buffer' });
  const found = {};
  for await (const key of redis.scanKeys()) {
    found[key.toString('hex')] = `${(await redis.dump(key)).toString('hex')} ${await redis.call('PEXPIRETIME', key)}`;
  }
  return found;
}

async function keyspaceOf(node) {
  const lines = Object.entries<string>(await node.info('keyspace'));
  const counts = (line) => ({ keys: +/keys=(\d+)/.exec(line)[1], expires: +/expires=(\d+)/.exec(line)[1] });
  return Object.fromEntries(lines.map(([database, line]) => [database.slice(2), counts(line)]));
}

onEveryTopology(
  'backup',
  (context) => {
    it('holds all data, taken from the replicas', async () => {
      const { deployment, redis } = context;
      await fill(redis);
      await deployment.settle();
      const folder = join(scratchFolder(), 'new', 'monday');
      const { code, json } = await slotwise(['backup', folder, '-u', urlOf(deployment), '--json']);
      expect(code).toBe(0);
      const manifest = JSON.parse(readFileSync(join(folder, 'manifest.json'), 'utf8'));
      expect(json()).toEqual([manifest]);
      expect(manifest).toMatchObject({ format: 'slotwise-backup', version: 1, kind: context.topology });
      const replicas = (await deployment.replicas()).map(({ address }) => address);
      expect(manifest.shards.map(({ source }) => source).sort()).toEqual(replicas.sort());

      const restored = {};
      for (const { file, sha256, bytes, keys } of manifest.shards) {
        const rdb = join(folder, file);
        expect(createHash('sha256').update(readFileSync(rdb)).digest('hex')).toBe(sha256);
        expect([statSync(rdb).size, statSync(rdb).mode & 0o077]).toEqual([bytes, 0]);
        const server = await forThisTest(startServer({ rdb }));
        expect(keys).toEqual(await keyspaceOf(server.node));
        Object.assign(restored, await contents(await clientFor(server.options)));
      }
      expect(Object.keys(restored)).toHaveLength(302);
      expect(restored).toEqual(await contents(redis));
    });

    it.runIf(context.topology === 'standalone')('passes over a replica that has stopped applying writes', async () => {
      const [primary, replica] = context.deployment.nodes;
      await replica.call('CLIENT', 'PAUSE', 60_000, 'WRITE');
      await primary.call('SET', 'last', 1);
      const { shards } = await backup(`redis://${replica.address}`, scratchFolder());
      await replica.call('CLIENT', 'UNPAUSE');
      expect(shards).toMatchObject([{ source: primary.address, keys: { 0: { keys: 1, expires: 0 } } }]);

      await replica.call('ACL', 'SETUSER', 'blind', 'on', '>secret', '+@all', '-info');
      await expect(backup(`redis://blind:secret@${replica.address}`, scratchFolder())).rejects.toThrow(/is a replica/);
    });
  },
  { deployment: { replicas: 1 } },
);

it.runIf(serverIs({ redis: '8.4', valkey: '9' }))('refuses during an atomic move', async () => {
  const cluster = await forThisTest(startCluster({ shards: 2, nodeTimeout: '15s' }));
  const [from, to] = cluster.nodes;
  await from.call('SET', 'b', 'slow');
  // The job stays at this key.
  await from.call('CONFIG', 'SET', 'rdb-key-save-delay', 60_000_000);
  if (serverIs({ valkey: '9' }))
    await from.call('CLUSTER', 'MIGRATESLOTS', 'SLOTSRANGE', 0, 5000, 'NODE', await idOf(to));
  else await to.call('CLUSTER', 'MIGRATION', 'IMPORT', 0, 5000);
  const parent = scratchFolder();
  await expect(backup(cluster.options, join(parent, 'backup'))).rejects.toThrow(/atomic move of .*0-5000/);
  expect(readdirSync(parent)).toEqual([]);
});

it('restores a cluster by the steps in the manual, and refuses while slots move', async () => {
  const cluster = await forThisTest(startCluster({ shards: 2, nodeTimeout: '15s' }));
  const redis = await clientFor(cluster.options);
  await fill(redis);
  const parent = scratchFolder();
  const folder = join(parent, 'backup');
  const move = await cluster.beginMove('list');
  await expect(backup(cluster.options, folder)).rejects.toThrow(/could miss keys.*cluster fix/);
  await move.finish();

  // The second snapshot is held back until a slot has changed hands.
  const [first, second] = cluster.nodes;
  await second.call('CONFIG', 'SET', 'repl-diskless-sync-delay', 600);
  const plan = await planMoveSlots(cluster.options, { slots: '16000', to: first.address });
  let moving;
  const onProgress = () =>
    (moving ??= plan.apply().then(() => second.call('CONFIG', 'SET', 'repl-diskless-sync-delay', 0)));
  await expect(backup(cluster.options, folder, { onProgress })).rejects.toThrow(/changed hands|could miss keys/);
  await moving;
  expect(readdirSync(parent)).toEqual([]);

  const { shards } = await backup(cluster.options, folder);
  const nodes = [];
  for (const { file } of shards) nodes.push(...(await emptyNodes(['127.0.0.1'], { rdb: join(folder, file) })));
  const create = ['cluster', 'create', '--yes', '--manifest', join(folder, 'manifest.json')];
  const addresses = nodes.map(({ address }) => address);
  expect(await slotwise([...create, ...addresses.toReversed()])).toMatchObject({ code: 1 });
  expect(await slotwise([...create, ...addresses])).toMatchObject({ code: 0 });
  expectAcceptedByRedisCli(nodes[0]);
  expect(await contents(await clientFor(`redis://${addresses[0]}`))).toEqual(await contents(redis));
});

it('works over TLS with an ACL user, from a server that syncs through its disk', async () => {
  const { server: tls, client } = createCertificates();
  const user = ['copier on >secret +sync +replconf +info', 'reader on >secret +replconf +info'];
  const config = { user, 'repl-diskless-sync': false };
  const server = await forThisTest(
    startServer({ tls: { ...tls, requireClientCert: true }, password: 'other', config }),
  );
  await server.node.call('SET', 'k', 'v');
  const target = { host: server.node.host, port: server.node.port, tls: client, password: 'secret' };
  const folder = scratchFolder();
  await expect(backup({ ...target, username: 'reader' }, folder)).rejects.toThrow(/refused SYNC: NOPERM/);
  await backup({ ...target, username: 'copier' }, folder);
  const { node } = await forThisTest(startServer({ rdb: join(folder, 'shard-0.rdb') }));
  expect(await node.call('GET', 'k')).toBe('v');
});

it('verifies a replica that is announced by address against the name of the seed', async () => {
  const { server: tls, ca } = createCertificates({ serverNames: ['localhost'] });
  const { nodes } = await forThisTest(startServer({ tls, replicas: 1 }));
  const target = { port: nodes[0].port, tls: { ca } };
  await expect(backup({ ...target, host: nodes[0].host }, scratchFolder())).rejects.toMatchObject({
    code: 'TLS_FAILED',
  });
  const { shards } = await backup({ ...target, host: 'localhost' }, scratchFolder());
  expect(shards[0].source).toBe(nodes[1].address);
});

it('leaves nothing behind when the connection breaks or it is aborted, and never overwrites', async () => {
  const server = await forThisTest(startServer({ config: { 'rdb-key-save-delay': 5000 } }));
  await fill(await clientFor(server.options));
  const proxy = await forThisTest(startProxy(server.node, { record: false }));
  const parent = scratchFolder();
  const folder = join(parent, 'backup');
  const midway = (act) => ({ onProgress: ({ bytes }) => bytes > 0 && act() });
  await expect(backup(`redis://${proxy.address}`, folder, midway(proxy.cut))).rejects.toMatchObject({
    code: 'BACKUP_FAILED',
  });
  const stop = new AbortController();
  const options = { ...midway(() => stop.abort()), signal: stop.signal };
  await expect(backup(server.options, folder, options)).rejects.toMatchObject({ code: 'ABORTED' });
  expect(readdirSync(parent)).toEqual([]);

  mkdirSync(folder);
  writeFileSync(join(folder, 'notes'), '');
  await expect(backup(server.options, folder)).rejects.toThrow(/never overwrites/);
  expect(readdirSync(folder)).toEqual(['notes']);
});

describe('from one server', () => {
  let server: ServerDeployment;
  beforeAll(async () => {
    server = await startServer({ config: { 'maxmemory-policy': 'allkeys-lfu' } });
  });
  afterAll(() => server?.stop());

  it('counts keys of every type and database, however the file is split, and sees a file cut short', async () => {
    const long = 'x'.repeat(20_000);
    const commands = [
      'SET number 70000 EX 1000',
      `SET compressed ${long}`,
      `SET ${randomBytes(100).toString('hex')} ${randomBytes(10_000).toString('hex')}`,
      'COPY number number DB 11',
      `RPUSH list a ${long}`,
      ...['1', 'a', long].flatMap((item, at) => [
        `SADD set${at} ${item}`,
        `ZADD sorted${at} 1.5 ${item}`,
        `HSET hash${at} a ${item} b c`,
        `COPY hash${at} fading${at}`,
      ]),
      'XADD stream * a b',
      'XGROUP CREATE stream group 0',
      'XREADGROUP GROUP group reader STREAMS stream >',
    ];
    for (const command of commands) await server.node.call(...command.split(' '));
    await server.node.call('FUNCTION', 'LOAD', "#!lua name=l\nredis.register_function('f', function() end)");
    // Not every server has these.
    for (const command of [
      'HEXPIRE fading1 1000 FIELDS 1 a',
      'HEXPIRE fading2 1000 FIELDS 1 a',
      'XADD stream IDMP producer one * a b',
      'VADD vectors VALUES 2 1 1 item',
    ]) {
      await server.node.call(...command.split(' ')).catch(() => {});
    }
    const folder = scratchFolder();
    const [{ keys }] = (await backup(server.options, folder)).shards;
    expect(keys).toEqual(await keyspaceOf(server.node));
    expect(keys[11]).toEqual({ keys: 1, expires: 1 });

    const census = (bytes: Buffer, step: number) => {
      const reader = new RdbCensus();
      for (let at = 0; at < bytes.length; at += step) reader.write(bytes.subarray(at, at + step));
      reader.end();
      return reader.keys;
    };
    const rdb = readFileSync(join(folder, 'shard-0.rdb'));
    for (const step of [1, 7, 300]) expect(census(rdb, step)).toEqual(keys);
    for (const end of [9, 200, 15_000, -9, -1]) expect(() => census(rdb.subarray(0, end), 999)).toThrow(/cut short/);
    expect(census(Buffer.from('REDIS0099\x63 a type to come'), 1)).toBeUndefined();
  });

  it('fills a folder that exists from within, also after a run that was killed', async () => {
    const parent = scratchFolder();
    const folder = join(parent, 'own');
    mkdirSync(join(folder, '.partial-a1B2c3'), { recursive: true });
    const before = [statSync(folder).ino, statSync(parent).mtimeMs];
    const results = await Promise.allSettled([backup(server.options, folder), backup(server.options, folder)]);
    expect(results.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    expect(readdirSync(folder).sort()).toEqual(['.partial-a1B2c3', 'manifest.json', 'shard-0.rdb']);
    expect([statSync(folder).ino, statSync(parent).mtimeMs]).toEqual(before);
  });

  it('does not settle for a snapshot that was begun before the last write', async () => {
    const { node, options } = server;
    await node.call('FLUSHALL');
    await node.call('SET', 'early', 1);
    await node.call('CONFIG', 'SET', 'repl-diskless-sync', 'no', 'rdb-key-save-delay', 500_000);
    const forks = (await node.info('stats')).total_forks;
    const earlier = backup(options, scratchFolder());
    await expect.poll(async () => (await node.info('stats')).total_forks).not.toBe(forks);
    await node.call('CONFIG', 'SET', 'rdb-key-save-delay', 0);
    await node.call('SET', 'late', 1);
    expect((await backup(options, scratchFolder())).shards[0].keys[0].keys).toBe(2);
    await earlier;
  });
});

it('leaves no replica behind in the memory of a sentinel', async () => {
  const group = await forThisTest(startSentinel({ replicas: 0, sentinels: 1, downAfter: '30s' }));
  const [[primary], [sentinel]] = [group.nodes, group.sentinels];
  await sentinel.call('SENTINEL', 'DEBUG', 'INFO-PERIOD', 50);
  await primary.call('CONFIG', 'SET', 'repl-diskless-sync-delay', 600);
  const saving = backup(group.options, scratchFolder());
  await expect
    .poll(async () => String(await sentinel.call('SENTINEL', 'INFO-CACHE', group.master)))
    .toContain('slave0:');
  await primary.call('CONFIG', 'SET', 'repl-diskless-sync-delay', 0);
  await saving;
  expect(await sentinel.call('SENTINEL', 'REPLICAS', group.master)).toEqual([]);

  await primary.call('ACL', 'SETUSER', 'default', '-replconf');
  await expect(backup(group.options, scratchFolder())).rejects.toThrow(/Grant \+replconf/);
});

it('restores a backup made by version 0.1.0', async () => {
  const folder = 'test/samples/0.1.0/backup';
  const started = [0, 1].map((shard) => emptyNodes(['127.0.0.1'], { rdb: join(folder, `shard-${shard}.rdb`) }));
  const addresses = (await Promise.all(started)).map(([{ address }]) => address);
  const create = ['cluster', 'create', '--yes', '--manifest', join(folder, 'manifest.json')];
  expect(await slotwise([...create, ...addresses])).toMatchObject({ code: 0 });
  const redis = await clientFor(`redis://${addresses[0]}`);
  expect([await redis.get('a'), await redis.lrange('b', 0, -1)]).toEqual(['café au lait', ['1', 'two\n']]);
});
