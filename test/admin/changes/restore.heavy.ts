import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { backup, planCopy, planRestore } from 'slotwise/admin';
import { findServer, startCluster, startSentinel, startServer } from 'slotwise/testing';
import { scratchFolder, slotwise, spawnProgram, urlOf } from '../../cli/support.js';
import { createCertificates } from '../../support/certificates.js';
import { serverIs } from '../../support/deployments.js';
import { contents, fill, fillBoundaries, fillFields, fillLarge, noise, range } from '../restore/data.js';
import { clientFor, forThisTest, setForThisTest, startTraffic } from '../support.js';

const KEYS = range(20_000).map((at) => `key:${at}`);
const TARGETS = {
  server: () => startServer(),
  sentinel: () => startSentinel({ downAfter: '15s' }),
  cluster: () => startCluster({ nodeTimeout: '15s' }),
};

async function stage(starting = startCluster({ shards: 2, nodeTimeout: '15s' })) {
  const origin = await forThisTest(starting);
  const source = await clientFor(origin.options);
  await source.mset(Object.fromEntries(KEYS.map((key) => [key, 100])));
  const folder = join(scratchFolder(), 'backup');
  const save = () => backup(origin.options, folder);
  const words = { restore: ['restore', folder], copy: ['copy', '--from', urlOf(origin)] };
  return { origin, source, folder, save, words };
}

/** Kills the command at a moment at which `reached` holds. */
async function killWhen(words: string[], reached: () => Promise<boolean>) {
  const { child, exit, err } = spawnProgram(words);
  const frozenThere = async () => {
    if (child.exitCode !== null) return `it ended with ${child.exitCode}: ${err()}`;
    child.kill('SIGSTOP');
    return (await reached()) || !child.kill('SIGCONT');
  };
  await expect.poll(frozenThere, { interval: 3, timeout: 120_000 }).toBe(true);
  child.kill('SIGKILL');
  expect(await exit).toBe('SIGKILL');
}

/** Runs `act` once, at the first batch, and gives the options for that and a wait for its end. */
function atFirstBatch(act: () => Promise<unknown>) {
  let acting;
  return { onProgress: ({ stage }) => void (stage === 'loading' && (acting ??= act())), acted: () => acting };
}

describe.each(['restore', 'copy'])('%s', { timeout: 600_000 }, (way) => {
  it.each(Object.keys(TARGETS))('killing the command at each stage loses no write to a %s', async (shape) => {
    const [{ save, words }, target] = await Promise.all([stage(), forThisTest(TARGETS[shape]())]);
    await save();
    const redis = await clientFor(target.options);
    const traffic = await startTraffic(target.options);
    const command = [...words[way], '-u', urlOf(target), '--yes'];
    const expected = new Map(KEYS.map((key) => [key, '100']));
    const sample = KEYS.filter((_, at) => at % 100 === 0);
    const hasJournal = async () => (await redis.keys('slotwise:*')).length > 0;

    for (const share of [0, 0.2, 0.6, 1]) {
      await killWhen(command, async () => (await redis.exists(sample)) >= share * sample.length && hasJournal());
      for (const key of sample) if (await redis.exists(key)) expected.set(key, String(await redis.incr(key)));
    }
    expect(await slotwise(command)).toMatchObject({ code: 0, err: expect.not.stringMatching(/lacks/) });
    expect(await redis.mget(KEYS)).toEqual([...expected.values()]);
    expect((await traffic.finish()) + KEYS.length).toBe(await redis.dbsize());
  });

  it('killing the command inside a huge value leaves no part of it', async () => {
    const [{ source, save, words }, target] = await Promise.all([stage(startServer()), forThisTest(startServer())]);
    await source.flushall();
    await Promise.all(range(3000).map((at) => source.rpush('huge', noise(at, 10_000))));
    await save();
    const redis = await clientFor(target.options);
    const command = [...words[way], '-u', urlOf(target), '--yes'];
    await killWhen(command, async () => {
      const [scratch] = await redis.keys('{*}slotwise:*');
      return scratch !== undefined && (await redis.llen(scratch)) < 2000;
    });
    expect(await redis.exists('huge')).toBe(0);
    expect(await slotwise(command)).toMatchObject({ code: 0 });
    expect(await contents(redis)).toEqual(await contents(source));
  });

  it('killing the target fails the run, and the next brings what its replica had missed', async () => {
    const starting = forThisTest(startCluster({ replicas: 1, nodeTimeout: '3s' }));
    const [{ origin, folder, save }, target] = await Promise.all([stage(), starting]);
    await save();
    const plan = () =>
      way === 'copy' ? planCopy(target.options, origin.options) : planRestore(target.options, folder);
    const [primary] = await target.primaries();
    const [replica] = await target.replicas(primary);
    const first = await plan();
    await replica.call('CONFIG', 'SET', 'masteruser', 'nobody', 'masterauth', 'wrong');
    await replica.call('CLIENT', 'KILL', 'TYPE', 'master');
    const { onProgress } = atFirstBatch(() => primary.kill());
    await expect(first.apply({ onProgress })).rejects.toMatchObject({ code: 'RESTORE_FAILED' });
    await target.settle();
    expect(await (await plan()).apply()).toMatchObject({ missing: 0 });
    const redis = await clientFor(target.options);
    expect([await redis.exists(KEYS), await redis.dbsize()]).toEqual([KEYS.length, KEYS.length]);
  });
});

it('copy: slots may move at both ends, under writes to the source', { timeout: 600_000 }, async () => {
  const [{ origin }, target] = await Promise.all([stage(), forThisTest(TARGETS.cluster())]);
  const traffic = await startTraffic(origin.options);
  const { onProgress, acted } = atFirstBatch(async () => {
    for (const key of KEYS.slice(0, 8)) await Promise.all([origin.moveSlot(key), target.moveSlot(key)]);
  });
  await (await planCopy(target.options, origin.options, { rate: 5000 })).apply({ onProgress });
  await acted();
  await traffic.finish();
  expect(await (await clientFor(target.options)).mget(KEYS)).toEqual(KEYS.map(() => '100'));
});

it.runIf(serverIs({ valkey: '9' }))('restore and copy: a cluster with several databases', async () => {
  const config = { 'cluster-databases': 4 };
  const [cluster, server] = await Promise.all([forThisTest(startCluster({ config })), forThisTest(startServer())]);
  const third = await clientFor({ ...server.options, database: 3 });
  await fill(third);
  const expected = await contents(third);
  const folder = scratchFolder();
  await backup(server.options, folder);
  await (await planRestore(cluster.options, folder)).apply();
  await third.flushall();
  await (await planCopy(server.options, cluster.options)).apply();
  expect(await contents(third)).toEqual(expected);
});

it('copy: each end has its own TLS and passwords', async () => {
  const [first, second] = [createCertificates(), createCertificates()];
  const [origin, target] = await Promise.all([
    forThisTest(startSentinel({ tls: first.server, password: 'from', sentinelPassword: 'watch', downAfter: '15s' })),
    forThisTest(startCluster({ tls: second.server, password: 'to', nodeTimeout: '15s' })),
  ]);
  await (await clientFor(origin.options)).mset({ a: 1, b: 2 });
  const [fromCa, toCa] = [first, second].map(({ ca }) => {
    const path = join(scratchFolder(), 'ca.pem');
    writeFileSync(path, ca);
    return path;
  });
  const from = ['--from', `${urlOf(origin)}?sentinelPassword=watch`, '--from-cacert', fromCa];
  const words = ['copy', ...from, '-u', urlOf(target), '--cacert', toCa, '--yes'];
  // The source is not offered the target's password, even where that would do.
  expect((await slotwise(words, { env: { REDISCLI_AUTH: 'from' } })).err).toMatch(/The source|of the source/);
  const env = { REDISCLI_AUTH: 'to', SLOTWISE_FROM_AUTH: 'from' };
  expect(await slotwise(words, { env })).toMatchObject({ code: 0, err: '' });
  expect(await (await clientFor(target.options)).mget(['a', 'b'])).toEqual(['1', '2']);
});

it.runIf(serverIs({ redis: '8' }))("restore and copy: a module's values", async ({ skip }) => {
  const [origin, target] = await Promise.all([forThisTest(startServer()), forThisTest(startServer())]);
  const [known] = await origin.node.call<unknown[]>('COMMAND', 'INFO', 'VADD');
  if (known === null) skip('This build has no vector sets.');
  await origin.node.call('VADD', 'points', 'VALUES', 2, 1, 0, 'east');
  const folder = scratchFolder();
  await backup(origin.options, folder);
  for (const plan of [await planRestore(target.options, folder), await planCopy(target.options, origin.options)]) {
    await plan.apply();
    expect(await target.node.call('VSIM', 'points', 'VALUES', 2, 1, 0)).toEqual(['east']);
    await target.node.call('FLUSHALL');
  }
});

const servers = process.env.RESTORE_SERVERS?.split(',') ?? [findServer().path];

describe.each(servers)('restore and copy: between servers, from %s', { timeout: 600_000 }, (from) => {
  async function filled(binary: string, fieldsMayExpire = true) {
    const server = await forThisTest(startServer({ binary }));
    const redis = await clientFor(server.options);
    const [known] = await server.node.call<unknown[]>('COMMAND', 'INFO', 'HPEXPIREAT');
    const expires = fieldsMayExpire && known !== null;
    await fill(redis);
    await fillFields(redis, expires);
    const large = await clientFor({ ...server.options, database: 1 });
    await fillLarge(large, 300, 2000);
    await fillFields(large, expires, 200_000);
    return { server, expires, read: () => Promise.all([redis, large].map(contents)), redis };
  }

  it.each(servers)('items at the boundaries of a listpack, to %s', async (to) => {
    const ends = await Promise.all([from, to].map((binary) => forThisTest(startServer({ binary }))));
    const [origin, target] = ends.map(({ options }) => options);
    const [source, redis] = [await clientFor(origin), await clientFor(target)];
    await fillBoundaries(source);
    const folder = scratchFolder();
    await backup(origin, folder);
    const expected = await contents(source);
    for (const plan of [await planRestore(target, folder), await planCopy(target, origin)]) {
      await plan.apply();
      expect(await contents(redis)).toEqual(expected);
      await redis.flushall();
    }
  });

  it.each(servers)('to %s', async (to) => {
    const source = await filled(from);
    const target = await filled(to, source.expires);
    const expected = await target.read();
    const folder = scratchFolder();
    await backup(source.server.options, folder);
    const options = { dropFieldExpiry: !target.expires };
    // With the lower limit, the large values go in pieces.
    for (const limit of ['512mb', '1mb']) {
      await setForThisTest(target.server.node, 'proto-max-bulk-len', limit);
      for (const way of ['restore', 'copy']) {
        await Promise.all([target.redis.flushall(), target.redis.functionFlush()]);
        const plan = await (way === 'copy'
          ? planCopy(target.server.options, source.server.options, options)
          : planRestore(target.server.options, folder, options));
        await plan.apply();
        expect(await target.read(), `${way}, ${limit}`).toEqual(expected);
        expect(await target.redis.call('FCALL', 'greet', 0)).toBe('héllo');
      }
    }
  });
});
