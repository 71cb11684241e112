import { createHash } from 'node:crypto';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { connect } from 'slotwise';
import { backup, planCopy, planRestore } from 'slotwise/admin';
import { startServer } from 'slotwise/testing';
import { scratchFolder, slotwise, urlOf } from '../../cli/support.js';
import { onEveryTopology, serverIs } from '../../support/deployments.js';
import { clientFor, setForThisTest } from '../support.js';
import { contents, fill, fillFields, fillLarge, LATER, LIBRARY, noise, range } from './data.js';

const FIELDS_EXPIRE = serverIs({ redis: '7.4', valkey: '9' });
const SAMPLES = 'test/samples';

let origin, source, home;
beforeAll(async () => {
  origin = await startServer();
  source = await connect(origin.options, { timeout: '30s' });
  home = mkdtempSync(join(tmpdir(), 'slotwise-restore-'));
});
afterAll(async () => {
  source?.destroy();
  await origin?.stop();
  rmSync(home, { recursive: true, force: true });
});
beforeEach(() => Promise.all([source.flushall(), source.functionFlush()]));

async function saved(deployment = origin) {
  const folder = mkdtempSync(join(home, 'backup-'));
  await backup(deployment.options, folder);
  return folder;
}

const numbered = (count, value) => Object.fromEntries(range(count).map((at) => [`key:${at}`, value]));

/** The two ways to load what the source holds now. */
const WAYS = {
  async restore() {
    const folder = await saved();
    return { words: ['restore', folder], plan: (target, options?) => planRestore(target, folder, options) };
  },
  async copy() {
    const plan = (target, options?) => planCopy(target, origin.options, options);
    return { words: ['copy', '--from', urlOf(origin)], plan };
  },
};

/** Applies a plan, and stops it after its first batch. */
async function cutShort(plan) {
  const stop = new AbortController();
  const onProgress = ({ stage }) => stage === 'loading' && stop.abort();
  await expect(plan.apply({ signal: stop.signal, onProgress })).rejects.toMatchObject({ name: 'AbortError' });
}

onEveryTopology(
  'loading',
  (context) => {
    const { topology } = context;
    const run = (words, ...flags) => slotwise([...words, '-u', urlOf(context.deployment), ...flags]);
    const setEverywhere = async (name, value) => {
      for (const node of context.deployment.nodes) await setForThisTest(node, name, value);
    };
    // For what does not depend on the target's shape.
    const once = topology === 'standalone' ? it : () => {};
    beforeEach(() => context.redis.functionFlush());

    describe.each(Object.keys(WAYS))('%s', (way) => {
      it('carries every kind of value, expiry and functions', async () => {
        const { redis } = context;
        await fill(source);
        await fillFields(source, FIELDS_EXPIRE);
        const { words } = await WAYS[way]();
        const expected = await contents(source);
        const keys = Object.keys(expected).length;

        const dry = await run(words, '--dry-run');
        expect(dry.out).toMatch(new RegExp(`library greetings.*\n.*Load ${keys} keys from .* into database 0`));
        expect([dry.code, (await run(words)).code, await redis.dbsize()]).toEqual([0, 2, 0]);

        const { code, err, json } = await run(words, '--yes', '--json');
        expect([code, err]).toEqual([0, '']);
        expect(json()).toMatchObject([{ applied: true, written: keys, found: keys, skipped: 0, missing: 0 }]);
        expect(await contents(redis)).toEqual(expected);
        for (const node of await context.deployment.primaries())
          expect(await node.call('FCALL', 'greet', 0)).toBe('héllo');
      });

      it('refuses keys and libraries that exist, unless told to skip or replace them', async () => {
        const { redis } = context;
        await source.mset({ a: 'saved', b: 'saved' });
        await source.functionLoad(LIBRARY);
        const { words, plan } = await WAYS[way]();
        const early = await plan(context.deployment.options);
        await redis.mset({ a: 'own', other: 'own' });
        await expect(early.apply()).rejects.toMatchObject({ code: 'KEY_CONFLICT' });
        expect(await run(words, '--yes')).toMatchObject({
          code: 1,
          err: expect.stringMatching(/has 1 key.*"a".*--replace/),
        });
        expect([await redis.dbsize(), await redis.functionList()]).toEqual([2, []]);

        await redis.functionLoad(LIBRARY.replace('héllo', 'own'));
        expect((await run(words, '--yes')).err).toMatch(/other code for the function library greetings/);
        const state = async () => [...(await redis.mget(['a', 'b', 'other'])), await redis.call('FCALL', 'greet', 0)];
        expect((await run(words, '--yes', '--skip-existing')).out).toMatch(/1 written, 1 skipped/);
        expect(await state()).toEqual(['own', 'saved', 'own', 'own']);
        expect((await run(words, '--yes', '--replace')).out).toMatch(/replacing 2 .*2 written/s);
        expect(await state()).toEqual(['saved', 'saved', 'own', 'héllo']);
      });

      it.runIf(topology !== 'sentinel')('keeps databases apart', async () => {
        await source.set('k', 'zero');
        await (await clientFor({ ...origin.options, database: 3 })).set('k', 'three');
        const { words } = await WAYS[way]();
        expect((await run(words, '--yes', '--database', '0', '--database', '3=0')).err).toMatch(/could clash/);
        if (topology === 'cluster') {
          expect((await run(words, '--yes')).err).toMatch(/Nothing was changed.*no database 3.*--database 3=0/);
          expect((await run(words, '--yes', '--database', '3=0')).out).toMatch(/Database 0 has keys, and is left out/);
          return expect(await context.redis.get('k')).toBe('three');
        }
        expect((await run(words, '--yes', '-n', '5')).err).toMatch(/names database 5, and the source has keys in 0, 3/);
        expect(await run(words, '--yes')).toMatchObject({ code: 0 });
        const third = await context.connect({ database: 3 });
        expect([await context.redis.get('k'), await third.get('k')]).toEqual(['zero', 'three']);
      });

      it.runIf(topology === (way === 'copy' ? 'standalone' : 'cluster'))(
        'builds a huge value from pieces',
        async () => {
          await fillLarge(source, 300, 2000);
          await fillFields(source, FIELDS_EXPIRE, 200_000);
          await source.call('RPUSH', 'large:list', noise('item', 20_000));
          await setEverywhere('proto-max-bulk-len', '1mb');
          await context.redis.set('large:list', 'own');
          const { plan } = await WAYS[way]();
          const load = async (existing) => (await plan(context.deployment.options, { existing })).apply();
          expect(await load('skip')).toMatchObject({ written: 8, skipped: 1 });
          expect(await load('replace')).toMatchObject({ written: 9, found: 9 });
          expect(await contents(context.redis)).toEqual(await contents(source));

          await source.set('too long', noise('x', 1_100_000));
          const { words } = await WAYS[way]();
          expect((await run(words, '--yes', '--replace')).err).toMatch(/"too long" needs 1.0 MiB.*proto-max-bulk-len/);
        },
      );

      once('goes on after it was cut short, and keeps what clients wrote meanwhile', async () => {
        const { redis, deployment } = context;
        await source.mset(numbered(2500, 1));
        const { words, plan } = await WAYS[way]();
        await cutShort(await plan(deployment.options));
        const [key] = await redis.keys('key:*');
        await redis.incr(key);
        expect((await run(words, '--yes')).out).toMatch(/An earlier run did not finish.*Done: 1,500 written/s);
        expect([await redis.get(key), await redis.dbsize()]).toEqual(['2', 2500]);
      });

      once('refuses a target without room, and evicts only if allowed to', async () => {
        const { redis, deployment } = context;
        await source.mset(numbered(300, noise('value', 20_000)));
        await redis.set('own', 1);
        const { words, plan } = await WAYS[way]();
        const early = await plan(deployment.options);
        await setEverywhere('maxmemory', (await redis.info()).used_memory + 3_000_000);
        expect((await run(words, '--yes', '--allow-eviction')).err).toMatch(
          /Nothing was changed.*Raise its maxmemory\./,
        );
        await setEverywhere('maxmemory-policy', 'allkeys-random');
        expect((await run(words, '--yes')).err).toMatch(/Nothing was changed.*need about 5.\d MiB.*--allow-eviction/);
        await expect(early.apply()).rejects.toThrow(/stopped before keys were evicted/);
        expect(await redis.get('own')).toBe('1');
        expect(await run(words, '--yes', '--allow-eviction')).toMatchObject({
          code: 0,
          err: expect.stringMatching(/lacks \d+/),
        });
      });

      once('fails if keys are missing in the end, and brings them in the next run', async () => {
        await source.mset(numbered(2500, 1));
        const { plan } = await WAYS[way]();
        const { options, node } = context.deployment;
        let flushing;
        const onProgress = ({ stage }) => stage === 'loading' && (flushing ??= context.redis.flushall());
        await expect((await plan(options)).apply({ onProgress })).rejects.toMatchObject({
          code: 'RESTORE_FAILED',
          message: expect.stringMatching(new RegExp(`lacks \\d+ keys.*${node.address} was flushed`)),
        });
        expect(await (await plan(options)).apply()).toMatchObject({ found: 2500, missing: 0 });
      });
    });

    it('restores backups made by version 0.1.0', async () => {
      const { redis } = context;
      expect(await run(['restore', `${SAMPLES}/0.1.0/backup`], '--yes')).toMatchObject({ code: 0 });
      expect([await redis.get('a'), await redis.lrange('b', 0, -1)]).toEqual(['café au lait', ['1', 'two\n']]);
      await redis.flushall();
      expect(await run(['restore', `${SAMPLES}/0.1.0/backup-of-every-type`], '--yes')).toMatchObject({ code: 0 });
      await fill(source);
      expect(await contents(redis)).toEqual(await contents(source));
      expect(await redis.call('FCALL', 'greet', 0)).toBe('héllo');
    });

    it('copies from this shape, and refuses to copy into itself', async () => {
      const { redis, deployment } = context;
      await redis.mset(numbered(50, 'x'));
      const prefixed = { ...deployment.options, keyPrefix: 'ignored:' };
      await (await planCopy({ ...origin.options, keyPrefix: 'too:' }, prefixed, { match: 'key:1*' })).apply();
      expect((await source.keys('*')).sort()).toEqual((await redis.keys('key:1*')).sort());
      const itself = `redis://${deployment.nodes.at(-1).address}`;
      expect((await run(['copy', '--from', itself], '--yes', '--replace')).err).toMatch(/are the same deployment/);
    });

    for (const sample of ['redis-8.6', 'valkey-9.1']) {
      once(`translates a backup of ${sample}`, async () => {
        const words = ['restore', `${SAMPLES}/backups/${sample}`, '--yes'];
        if (!FIELDS_EXPIRE) expect((await run(words)).err).toMatch(/Nothing was changed.*fields that expire/);
        expect(await run(words, '--drop-field-expiry')).toMatchObject({ code: 0 });
        await fill(source);
        await fillFields(source, FIELDS_EXPIRE);
        expect(await contents(context.redis)).toEqual(await contents(source));
      });
    }

    once('does not replace again, or bring back, what an earlier run had restored', async () => {
      const { redis, deployment } = context;
      await source.mset(numbered(2500, 1));
      await redis.mset(numbered(2500, 'old'));
      const { words, plan } = await WAYS.restore();
      await cutShort(await plan(deployment.options, { existing: 'replace' }));
      const keys = Object.keys(numbered(2500, 1));
      const values = await redis.mget(keys);
      const [changed, deleted] = keys.filter((_, at) => values[at] === '1');
      await Promise.all([redis.incr(changed), redis.del(deleted)]);
      expect((await run(words, '--yes')).err).toMatch(/already has/);
      expect(await run(words, '--yes', '--replace')).toMatchObject({
        code: 0,
        err: expect.stringMatching(/lacks 1 of/),
      });
      expect(await redis.mget(keys)).toEqual(keys.map((key) => (key === changed ? '2' : key === deleted ? null : '1')));
    });

    once('reads a journal of version 1', async () => {
      const { redis, deployment } = context;
      await source.mset(numbered(2, 1));
      const { words, plan } = await WAYS.restore();
      await cutShort(await plan(deployment.options));
      const [journal] = await redis.keys('slotwise:loading:*');
      await redis.set(journal, readFileSync(`${SAMPLES}/journal-1.json`));
      expect((await run(words, '--yes')).out).toMatch(/did not finish, and 127.0.0.1:17202 has restarted.*2 skipped/s);
      expect(await redis.exists(journal)).toBe(0);
    });

    once('leaves out what has expired since the backup', async () => {
      await source.call('DEBUG', 'SET-ACTIVE-EXPIRE', 0);
      await source.set('gone', 'saved', { px: 1 });
      await source.call('SET', 'stays', 'saved', 'PXAT', LATER);
      if (FIELDS_EXPIRE) {
        for (const key of ['partly', 'wholly'])
          await source.hset(key, { brief: 1, ...(key === 'partly' && { lasting: 1 }) });
        for (const key of ['partly', 'wholly']) await source.call('HPEXPIRE', key, 20, 'FIELDS', 1, 'brief');
      }
      const { plan } = await WAYS.restore();
      await source.call('DEBUG', 'SET-ACTIVE-EXPIRE', 1);
      await expect.poll(() => source.exists(['gone', 'wholly'])).toBe(0);
      await context.redis.set('gone', 'own');
      const result = await (await plan(context.deployment.options, { existing: 'replace' })).apply();
      expect(result).toMatchObject({ expired: FIELDS_EXPIRE ? 2 : 1, missing: 0 });
      await source.set('gone', 'own');
      expect(await contents(context.redis)).toEqual(await contents(source));
    });

    once("takes a stranded key, and the owner's copy of a doubled one", async () => {
      // "b" is in the first half of the slots, and "a" in the second.
      const folder = scratchFolder();
      const manifest = JSON.parse(readFileSync(`${SAMPLES}/0.1.0/backup/manifest.json`, 'utf8'));
      const held = [
        { a: 'stray', b: 'owner', '{a}alone': 'stray' },
        { a: 'owner', b: 'stray' },
      ];
      for (const [at, shard] of manifest.shards.entries()) {
        await source.flushall();
        await source.mset(held[at]);
        const part = await saved();
        cpSync(join(part, 'shard-0.rdb'), join(folder, shard.file));
        const [{ bytes, sha256 }] = JSON.parse(readFileSync(join(part, 'manifest.json'), 'utf8')).shards;
        Object.assign(shard, { bytes, sha256 });
      }
      writeFileSync(join(folder, 'manifest.json'), JSON.stringify(manifest));
      expect((await run(['restore', folder], '--yes', '--replace')).out).toMatch(
        /1 key on a shard.*2 keys twice.*3 written/s,
      );
      expect(await context.redis.mget(['a', 'b', '{a}alone'])).toEqual(['owner', 'owner', 'stray']);
    });

    once('refuses a damaged backup before it writes anything', async () => {
      const edit = (name, change) => (folder) =>
        writeFileSync(join(folder, name), change(readFileSync(join(folder, name))));
      const editManifest = (change) =>
        edit('manifest.json', (text) => JSON.stringify(((manifest) => (change(manifest), manifest))(JSON.parse(text))));
      const resealed = (change) => (folder) => {
        edit('shard-1.rdb', change)(folder);
        const file = readFileSync(join(folder, 'shard-1.rdb'));
        const sums = { bytes: file.length, sha256: createHash('sha256').update(file).digest('hex') };
        editManifest(({ shards }) => Object.assign(shards[1], sums))(folder);
      };
      const harms = [
        [edit('shard-1.rdb', (bytes) => bytes.fill(0, 100, 104)), /shard-1.rdb does not have the checksum/],
        [edit('shard-1.rdb', (bytes) => bytes.subarray(1)), /has 193 bytes, and the manifest says 194/],
        [resealed((bytes) => bytes.subarray(0, -12)), /cannot be read: the data is cut short/],
        [resealed((bytes) => bytes.fill(200, 9, 10)), /kind of record \(200\)/],
        [(folder) => rmSync(join(folder, 'shard-1.rdb')), /shard-1.rdb is missing/],
        [(folder) => rmSync(join(folder, 'manifest.json')), /does not exist/],
        [edit('manifest.json', (bytes) => bytes.subarray(0, 99)), /is not JSON/],
        [editManifest((manifest) => (manifest.version = 2)), /cannot read/],
        [editManifest(({ shards }) => shards.pop()), /does not list each shard/],
        [editManifest(({ shards }) => (shards[0].file = '../shard-0.rdb')), /invalid field/],
        [
          editManifest(({ shards }) => (shards[1].keys = { 0: { keys: 2 } })),
          /1 key in database 0, and the manifest says 2/,
        ],
      ] as const;
      const copied = () => {
        const folder = scratchFolder();
        cpSync(`${SAMPLES}/0.1.0/backup`, folder, { recursive: true });
        return folder;
      };
      for (const [harm, message] of harms) {
        const folder = copied();
        harm(folder);
        expect(await run(['restore', folder], '--yes')).toMatchObject({ code: 1, err: expect.stringMatching(message) });
      }
      const folder = copied();
      const plan = await planRestore(context.deployment.options, folder);
      harms[1][0](folder);
      await expect(plan.apply()).rejects.toMatchObject({ code: 'BACKUP_DAMAGED' });
      expect(await context.redis.dbsize()).toBe(0);
    });

    once('copies a database at a rate, with a login for each end and few rights', async () => {
      const { node } = context.deployment;
      await (await clientFor({ ...origin.options, database: 2 })).mset({ ...numbered(40, 'x'), other: 1 });
      await origin.node.call(
        'ACL',
        'SETUSER',
        'reader',
        'on',
        '>from',
        '~key:*',
        '+@read',
        '+@connection',
        '+@transaction',
        '+info',
        '-memory',
      );
      await node.call(
        'ACL',
        'SETUSER',
        'writer',
        'on',
        '>to',
        '~key:*',
        '+@connection',
        '+restore',
        '+exists',
        '+info',
      );
      const words = [
        'copy',
        '--from',
        `${urlOf(origin)}/2`,
        '--from-user',
        'reader',
        '--pattern',
        'key:*',
        '--rate',
        '200',
      ];
      const started = performance.now();
      const env = { SLOTWISE_FROM_AUTH: 'from', REDISCLI_AUTH: 'to' };
      const { out, err } = await slotwise([...words, '-u', `redis://${node.address}/4`, '--user', 'writer', '--yes'], {
        env,
      });
      expect(err).toBe('');
      expect(out).toMatch(/from database 2 .* into database 4.*denies FUNCTION LIST.*slotwise:loading.*40 written/s);
      expect(performance.now() - started).toBeGreaterThan(95);
      expect(await (await context.connect({ database: 4 })).dbsize()).toBe(40);
    });

    it.runIf(topology === 'sentinel')('refuses a replica as the target, and waits for it otherwise', async () => {
      const [replica] = await context.deployment.replicas();
      await source.set('k', 1);
      const { plan } = await WAYS.copy();
      await expect(plan(`redis://${replica.address}`)).rejects.toThrow(/is a replica. Name its primary/);
      await replica.call('CLIENT', 'PAUSE', 60_000, 'WRITE');
      const applying = (await plan(context.deployment.options)).apply({ timeout: '500ms' });
      await expect(applying.finally(() => replica.call('CLIENT', 'UNPAUSE'))).rejects.toThrow(/replica .* still lacks/);
    });
  },
  { deployment: (topology) => ({ cluster: { nodeTimeout: '15s' }, sentinel: { downAfter: '15s' } })[topology] ?? {} },
);
