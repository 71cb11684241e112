import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { planCopy, planRestore } from 'slotwise/admin';
import { scratchFolder, slotwise } from '../../cli/support.js';
import { onEveryTopology } from '../../support/deployments.js';
import { clientFor } from '../support.js';
import { contents, fill, fillFields, LATER, LIBRARY } from './data.js';
import {
  cutShort,
  FIELDS_EXPIRE,
  numbered,
  origin,
  PATIENT,
  SAMPLES,
  saved,
  source,
  toolsFor,
  WAYS,
} from './support.js';

onEveryTopology(
  'loading',
  (context) => {
    const { topology } = context;
    const { run, once } = toolsFor(context);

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

      once('fails if a key is missing in the end, unless that is allowed', async () => {
        const { redis, deployment } = context;
        await source.mset({ a: 1, b: 1 });
        const { words, plan } = await WAYS[way]();
        const onProgress = ({ stage }) => stage === 'loading' && redis.del('a');
        // A target that never evicts has no excuse.
        for (const options of [{}, { existing: 'skip', allowEviction: true }]) {
          await expect((await plan(deployment.options, options)).apply({ onProgress })).rejects.toThrow(
            /lacks 1 key of the source, such as "a".*--skip-existing.*--allow-missing/,
          );
        }
        expect(await run(words, '--yes', '--skip-existing')).toMatchObject({ code: 0, err: '' });
        expect(await redis.dbsize()).toBe(2);
        const lenient = await plan(deployment.options, { existing: 'replace', allowMissing: true });
        expect(await lenient.apply({ onProgress })).toMatchObject({ found: 1, missing: 1 });
      });
    });

    once('does not go on where it was, once another backup has replaced its keys', async () => {
      const { redis, deployment } = context;
      const options = { existing: 'replace' };
      await source.set('k', 'monday');
      const monday = await WAYS.restore();
      await source.set('k', 'friday');
      const friday = await WAYS.restore();
      await cutShort(await monday.plan(deployment.options, options));
      for (const { plan } of [friday, monday]) await (await plan(deployment.options, options)).apply();
      expect([await redis.get('k'), await redis.dbsize()]).toEqual(['monday', 1]);
    });

    once('shows no password of either end when it fails', async () => {
      const { address } = origin.node;
      for (const from of [
        `redis://nobody:hunter2@${address}`,
        `redis://:hunter2@${address}/x`,
        `redis://:hun/hunter2@${address}`,
        `nonsense://:hunter2@${address}`,
        `redis+sentinel://${address}/none?sentinelPassword=hunter2`,
      ]) {
        const to = `redis://nobody:hunter2@${context.deployment.node.address}`;
        const { code, out, err } = await slotwise(['copy', '--from', from, '-u', to, '--yes']);
        expect(code).not.toBe(0);
        expect(out + err).not.toContain('hunter2');
      }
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

    once('reads a journal of version 1', async () => {
      const { redis, deployment } = context;
      await source.mset(numbered(2, 1));
      const { words, plan } = await WAYS.restore();
      await cutShort(await plan(deployment.options));
      const [journal] = await redis.keys('slotwise:loading:*');
      for (const edited of ['{"version":1,"existing":"refuse","done":1}', 'null']) {
        await redis.set(journal, edited);
        expect((await run(words, '--yes')).err).toMatch(/already has 2 keys/);
      }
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
        [
          editManifest(({ shards: [first, second] }) => Object.assign(second, first, { slots: second.slots })),
          /does not list each shard/,
        ],
        [
          (folder) => (rmSync(join(folder, 'shard-1.rdb')), execFileSync('mkfifo', [join(folder, 'shard-1.rdb')])),
          /is not a file/,
        ],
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
  },
  PATIENT,
);
