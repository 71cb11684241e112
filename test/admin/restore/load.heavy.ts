import { describe, expect, it } from 'vitest';
import { slotwise, urlOf } from '../../cli/support.js';
import { onEveryTopology } from '../../support/deployments.js';
import { clientFor } from '../support.js';
import { contents, fillFields, fillLarge, noise, range } from './data.js';
import { cutShort, FIELDS_EXPIRE, numbered, origin, PATIENT, source, toolsFor, WAYS } from './support.js';

onEveryTopology(
  'loading',
  (context) => {
    const { topology } = context;
    const { run, setEverywhere, once } = toolsFor(context);

    describe.each(Object.keys(WAYS))('%s', (way) => {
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

      once('keeps the sign of a zero score in a huge value', async () => {
        await Promise.all(range(300).map((at) => source.call('ZADD', 'sorted', '-0', noise(at, 2000))));
        await setEverywhere('proto-max-bulk-len', '1mb');
        await (await (await WAYS[way]()).plan(context.deployment.options)).apply();
        expect(await context.redis.call('ZSCORE', 'sorted', noise(0, 2000))).toEqual(
          await source.call('ZSCORE', 'sorted', noise(0, 2000)),
        );
      });

      once('stops when a second run takes over', async () => {
        const { redis, deployment } = context;
        await source.mset(numbered(2500, 1));
        const { plan } = await WAYS[way]();
        const plans = await Promise.all([0, 1].map(() => plan(deployment.options, { existing: 'replace' })));
        // Both read the journal and then wait to write it, so that they are sure to overlap.
        await deployment.node.call('CLIENT', 'PAUSE', 60_000, 'WRITE');
        const ending = Promise.allSettled(plans.map((each) => each.apply()));
        await expect.poll(async () => (await redis.info('clients')).blocked_clients).toBe(2);
        await deployment.node.call('CLIENT', 'UNPAUSE');
        expect((await ending).map((end) => end.reason?.message ?? end.value.found).sort()).toEqual([
          2500,
          expect.stringMatching(/Another run.*has taken over/),
        ]);
        expect(await redis.dbsize()).toBe(2500);
      });
    });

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
        code: 1,
        err: expect.stringMatching(/lacks 1 key/),
      });
      expect(await run(words, '--yes', '--replace', '--allow-missing')).toMatchObject({
        code: 0,
        err: expect.stringMatching(/lacks 1 of/),
      });
      expect(await redis.mget(keys)).toEqual(keys.map((key) => (key === changed ? '2' : key === deleted ? null : '1')));
    });

    once('loads again only what is missing, after a flush of another database', async () => {
      const { redis, deployment } = context;
      await source.mset(numbered(2500, 1));
      const { words, plan } = await WAYS.restore();
      await cutShort(await plan(deployment.options, { existing: 'replace' }));
      const [changed, deleted] = await redis.keys('key:*');
      const other = await context.connect({ database: 7 });
      await Promise.all([redis.incr(changed), redis.del(deleted), other.flushdb()]);
      await cutShort(await plan(deployment.options, { existing: 'replace' }));
      expect((await run(words, '--yes', '--replace')).out).toMatch(/was flushed.*only if they are missing.*Done/s);
      expect([...(await redis.mget([changed, deleted])), await redis.dbsize()]).toEqual(['2', '1', 2500]);
    });

    once('does not take a finished run for an unfinished one, where DEL is denied', async () => {
      const { redis, deployment } = context;
      await deployment.node.call('ACL', 'SETUSER', 'keeper', 'on', '>secret', '~*', '+@all', '-del');
      await source.set('k', 'saved');
      const { words } = await WAYS.restore();
      for (const value of ['first', 'second']) {
        await redis.set('k', value);
        expect(await run(words, '--yes', '--replace', '--user', 'keeper', '-a', 'secret')).toMatchObject({ code: 0 });
        expect(await redis.get('k')).toBe('saved');
      }
    });

    once('names the key that the source denies', async () => {
      await origin.node.call('ACL', 'SETUSER', 'narrow', 'on', '>from', '~open', '+@all');
      await source.mset({ open: 1, closed: 1 });
      const from = `redis://narrow:from@${origin.node.address}`;
      expect(await run(['copy', '--from', from], '--yes')).toMatchObject({
        code: 1,
        err: expect.stringMatching(/The source .* "closed"/),
      });
    });

    once('does not fail for keys that are made in the source too late', async () => {
      await source.set('early', 1);
      const { plan } = await WAYS.copy();
      const onProgress = ({ stage }) => stage === 'loading' && source.set('late', 1);
      expect(await (await plan(context.deployment.options)).apply({ onProgress })).toMatchObject({
        found: 1,
        missing: 1,
      });
    });

    once('does not fail for keys that expire while they are counted', async () => {
      await Promise.all(range(5000).map((at) => source.set(`key:${at}`, 1, { px: 1 + at })));
      const { plan } = await WAYS.restore();
      do await (await plan(context.deployment.options, { existing: 'replace' })).apply();
      while ((await context.redis.dbsize()) > 0);
      expect(await context.redis.keys('*')).toEqual([]);
    });

    once("does not take a journal in a backup for a database's keys", async () => {
      await source.set(`slotwise:loading:${'0'.repeat(32)}`, '{}');
      await (await clientFor({ ...origin.options, database: 3 })).set('k', 1);
      expect(await run((await WAYS.restore()).words, '--yes', '-n', '5')).toMatchObject({ code: 0 });
      expect([await (await context.connect({ database: 5 })).keys('*'), await context.redis.dbsize()]).toEqual([
        ['k'],
        0,
      ]);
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
  PATIENT,
);
