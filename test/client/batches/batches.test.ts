import { describe, expect, it } from 'vitest';
import { defineScript, type BatchError, type Client } from 'slotwise';
import {
  callsOf,
  clusterOf,
  connectAs,
  cutLinks,
  failure,
  halfMove,
  linksOf,
  meanwhile,
  onPrimaries,
  ownerOf,
  range,
  suite,
} from '../helpers.js';

const increment = (redis: Client, key: string, retries?: number) =>
  redis.watch(
    key,
    async (tx) =>
      tx
        .multi()
        .set(key, Number(await tx.get(key)) + 1)
        .exec(),
    { retries },
  );

const APPEND = 'return redis.call("APPEND", KEYS[1], ARGV[1])';
const shortScript = defineScript<number>(APPEND);
const longScript = defineScript<number>(`${APPEND} --${'-'.repeat(600)}`);

suite(
  'batches',
  (t) => {
    const cluster = t.topology === 'cluster';

    describe('pipeline', () => {
      it('gives replies in order across nodes, and is empty afterwards', async () => {
        const pipeline = t.redis.pipeline();
        for (const i of range(3000)) pipeline.incr(`n${i % 100}`);
        expect(pipeline.length).toBe(3000);
        expect(await pipeline.exec()).toEqual(range(3000).map((i) => Math.floor(i / 100) + 1));
        expect(await pipeline.exec()).toEqual([]);
        expect(await pipeline.mget(['n1', 'n2']).dbsize().exec()).toEqual([['30', '30'], 100]);
      });

      it('reports every result when some fail', async () => {
        const make = () => t.redis.pipeline().set('a', 'text').incr('a').get('a');
        const results = [
          { value: 'OK' },
          { status: 'rejected', reason: { name: 'ReplyError', command: 'INCR' } },
          { value: 'text' },
        ];
        const error = await failure<BatchError>(make().exec());
        expect(error).toMatchObject({ code: 'BATCH_FAILED', outcome: 'ran' });
        expect(error.results).toMatchObject(results);
        expect(await make().settle()).toMatchObject(results);
      });

      it('sends nothing from exec() when an argument is bad, and the rest from settle()', async () => {
        const make = () =>
          t.redis
            .pipeline()
            .incr('n')
            .set('a', undefined as never);
        await expect(make().exec()).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
        expect(await make().settle()).toMatchObject([{ value: 1 }, { reason: { code: 'INVALID_ARGUMENT' } }]);
      });

      it.runIf(cluster)('sends only the refused commands again', async () => {
        const { move, moved, stayed } = await halfMove(t, 'pipe');
        const run = () => t.redis.pipeline().incr(moved).incr(stayed).incr('other').incr(moved).exec();
        expect(await run()).toEqual([1, 1, 1, 2]);
        await move.finish();
        expect(await run()).toEqual([3, 2, 2, 4]);
      });
    });

    describe('multi', () => {
      it('is never seen half done', async () => {
        const reads = range(200).map(() => {
          void t.redis.multi().incr('{t}a').incr('{t}b').exec();
          return t.redis.mget(['{t}a', '{t}b']);
        });
        expect(await Promise.all(reads)).toEqual(range(200).map((i) => [`${i + 1}`, `${i + 1}`]));
      });

      it('shapes each reply as the command alone would', async () => {
        await t.redis.hset('{t}h', { f: 'é' });
        await t.redis.set('{t}big', 2n ** 60n);
        const results = await t.redis
          .multi()
          .hgetall('{t}h')
          .dump('{t}h')
          .incr('{t}big')
          .incr('{t}h')
          .blpop('{t}l', 0)
          .settle();
        expect(results).toMatchObject([
          { value: { f: 'é' } },
          { value: await t.redis.dump('{t}h') },
          { reason: { code: 'UNSAFE_INTEGER' } },
          { reason: { code: 'WRONGTYPE', command: 'INCR', outcome: 'ran' } },
          { value: null },
        ]);
      });

      it('runs nothing when one command is refused', async () => {
        const error = await failure(t.redis.multi().incr('n').call('GET', 'n', 'surplus').exec());
        expect(error).toMatchObject({ name: 'ReplyError', outcome: 'not-run' });
        expect(error.message).toContain('wrong number');
        expect(await t.redis.get('n')).toBeNull();
      });

      it.each(['-multi', '-exec'])('runs no fragment for a user with %s', async (rule) => {
        const limited = await connectAs(t, 'limited', [rule]);
        const [first, between, second] = await Promise.allSettled([
          limited.multi().incr('n').incr('n').exec(),
          limited.incr('{n}other'),
          increment(limited, 'n'),
        ]);
        for (const result of [first, second])
          expect(result).toMatchObject({ reason: { name: 'ReplyError', outcome: 'not-run' } });
        expect(between).toMatchObject({ value: 1 });
        expect(await t.redis.get('n')).toBeNull();
        await onPrimaries(t, 'ACL', 'SETUSER', 'limited', '+@all');
        expect(await limited.multi().incr('n').exec()).toEqual([1]);
      });

      it.runIf(cluster)('is redirected whole', async () => {
        const { move, moved, stayed } = await halfMove(t, 'multi');
        expect(await t.redis.multi().incr(moved).incr(moved).exec()).toEqual([1, 2]);
        await onPrimaries(t, 'CONFIG', 'RESETSTAT');
        const both = t.redis.multi().incr(stayed).incr(moved).exec();
        await expect.poll(() => callsOf(t, 'multi')).toBeGreaterThan(3);
        expect(String(await move.from.call('GET', stayed))).toBe('0');
        const after = t.redis.get(stayed);
        await move.finish();
        expect([await both, await after]).toEqual([[1, 3], '1']);
      });
    });

    describe('watch', () => {
      it('gives the exact total for 50 loops on one client', async () => {
        await Promise.all(
          range(50).map(async () => {
            for (const _ of range(4)) await increment(t.redis, 'n');
          }),
        );
        expect(await t.redis.get('n')).toBe('200');
      });

      it('runs again after a conflict, until its retries are spent', async () => {
        let runs = 0;
        const contended = (conflicts: number) =>
          t.redis.watch(
            'n',
            async (tx) => {
              if (++runs <= conflicts) await t.redis.incr('n');
              return tx.multi().exec();
            },
            { retries: 2 },
          );
        await expect(contended(3)).rejects.toMatchObject({ code: 'WATCH_CONFLICT', outcome: 'not-run' });
        expect(runs).toBe(3);
        expect(await contended(5)).toEqual([]);
        expect(runs).toBe(6);
      });

      it('returns its connection with nothing watched', async () => {
        const redis = await t.connect({ clientName: 'watcher', pool: { maxActive: 1 } });
        const fault = new Error('mine');
        expect(await redis.watch('{t}a', () => 'no transaction')).toBe('no transaction');
        await expect(redis.watch('{t}b', () => Promise.reject(fault))).rejects.toBe(fault);
        const escaped = await redis.watch('{t}c', (tx) => ({ tx }));
        await expect(escaped.tx.multi().incr('{t}c').exec()).rejects.toThrow(/no longer watched/);
        await redis.watch(
          '{t}d',
          async (tx) => {
            await t.redis.mset({ '{t}a': 1, '{t}b': 1, '{t}c': 1 });
            await tx.multi().incr('{t}d').exec();
            await expect(tx.multi().incr('{t}d').exec()).rejects.toThrow(/no longer watched/);
          },
          { retries: 0 },
        );
        expect(await redis.get('{t}d')).toBe('1');
        expect(await linksOf(t, 'watcher')).toHaveLength((await t.deployment.primaries()).length + 1);
      });

      it('never commits what it read before its link was lost', async () => {
        let runs = 0;
        await t.redis.watch('n', async (tx) => {
          const n = Number(await tx.get('n'));
          if (++runs === 1) {
            await cutLinks(t);
            await (await ownerOf(t, 'n')).call('SET', 'n', '10');
            await expect.poll(() => t.redis.stats().nodes.every((node) => node.pooled === 0)).toBe(true);
          }
          await tx
            .multi()
            .set('n', n + 1)
            .exec();
        });
        expect([runs, await t.redis.get('n')]).toEqual([2, '11']);
      });

      it('lets its callback read any keys, and ask every node', async () => {
        await t.redis.mset({ a: 1, b: 2, c: 3 });
        const read = await t.redis.watch('a', (tx) => Promise.all([tx.get('b'), tx.mget(['a', 'b']), tx.dbsize()]));
        expect(read).toEqual(['2', ['1', '2'], 3]);
      });

      it.runIf(cluster)('refuses a transaction in another slot', async () => {
        await expect(t.redis.watch('a', (tx) => tx.multi().incr('b').exec())).rejects.toMatchObject({
          code: 'CROSSSLOT',
        });
      });

      it.runIf(cluster)('works on either side of a half-moved slot, and never splits a key', async () => {
        const { move, moved, stayed } = await halfMove(t, 'watch', '5');
        await Promise.all([increment(t.redis, moved), increment(t.redis, stayed)]);
        expect(await t.redis.watch(moved, (tx) => tx.get(stayed))).toBe('6');
        let runs = 0;
        const across = t.redis.watch(moved, (tx) => (runs++, tx.multi().incr(stayed).exec()));
        await expect.poll(() => runs).toBeGreaterThan(1);
        await move.finish();
        expect([await across, await t.redis.get(moved)]).toEqual([[7], '6']);
      });

      it.runIf(cluster)('stays exact for two clients while the slot moves', async () => {
        const clients = [t.redis, await t.connect()];
        const stops = range(6).map((i) => meanwhile(() => increment(clients[i % 2]!, 'moving', 1000)));
        for (const _ of range(3)) await clusterOf(t).moveSlot('moving');
        const rounds = await Promise.all(stops.map((stop) => stop()));
        expect(Number(await t.redis.get('moving'))).toBe(rounds.reduce((a, b) => a + b));
      });
    });

    describe('scripts', () => {
      it('go by their hash once known, and outlive SCRIPT FLUSH', async () => {
        await onPrimaries(t, 'CONFIG', 'RESETSTAT');
        for (const _ of range(20)) await t.redis.run(shortScript, ['k'], ['x']);
        expect(await callsOf(t, 'eval')).toBeLessThan(10);
        await onPrimaries(t, 'SCRIPT', 'FLUSH');
        const alone = t.redis.run(shortScript, ['k'], ['y']);
        await new Promise((resolve) => process.nextTick(resolve));
        expect(await Promise.all([alone, t.redis.append('k', 'z')])).toEqual([21, 22]);
        await onPrimaries(t, 'SCRIPT', 'FLUSH');
        expect(await t.redis.multi().run(shortScript, ['k'], ['!']).strlen('k').exec()).toEqual([23, 23]);
      });

      it('keep their place while another client flushes', async () => {
        const stop = meanwhile(() => onPrimaries(t, 'SCRIPT', 'FLUSH'));
        for (const round of range(60)) {
          const key = `k${round}`;
          const size = 1 + (round % 20);
          const calls = range(size).map((i) =>
            i % 2 ? t.redis.append(key, 'x') : t.redis.run(shortScript, [key], ['x']),
          );
          expect(await Promise.all(calls)).toEqual(range(size).map((i) => i + 1));
        }
        await stop();
      });

      it('send a long body once in a write, and again after a flush in it', async () => {
        const run = (batch = t.redis.pipeline()) => batch.run(longScript, ['k'], ['x']) as never as typeof batch;
        await run().exec();
        await onPrimaries(t, 'CONFIG', 'RESETSTAT');
        expect(await run(run(run())).exec()).toEqual([2, 3, 4]);
        expect(await callsOf(t, 'eval')).toBe(1);
        expect(
          await run(run().scriptFlush() as never)
            .append('k', 'y')
            .exec(),
        ).toEqual([5, 'OK', 6, 7]);
      });

      it('run again inside watch without running the callback again', async () => {
        let runs = 0;
        await t.redis.watch('{k}w', async (tx) => {
          runs++;
          await tx.run(shortScript, ['{k}'], ['x']);
          await onPrimaries(t, 'SCRIPT', 'FLUSH');
          await tx.run(shortScript, ['{k}'], ['y']);
        });
        expect([runs, await t.redis.get('{k}')]).toEqual([1, 'xy']);
      });

      it('are not repeated when their own error looks like a refusal', async () => {
        const sly = defineScript('redis.call("INCR", KEYS[1]) return redis.error_reply(ARGV[1])');
        const texts = ['NOSCRIPT mine', 'TRYAGAIN later', 'NOSCRIPT mine', 'LOADING trucks'];
        for (const text of texts)
          await expect(t.redis.run(sly, ['n'], [text])).rejects.toMatchObject({ outcome: 'ran' });
        expect(await t.redis.get('n')).toBe('4');
      });

      it('refuse writes when read-only, and bad calls', async () => {
        await expect(t.redis.run(defineScript(APPEND, { readOnly: true }), ['k'], ['x'])).rejects.toThrow(/read-only/);
        await expect(t.redis.run(APPEND as never)).rejects.toThrow(/defineScript/);
        await expect(t.redis.run(shortScript, 'k' as never)).rejects.toThrow(/arrays/);
        expect(await t.redis.exists('k')).toBe(0);
      });

      it.runIf(cluster)('keep their place on a node that has never seen them', async () => {
        await onPrimaries(t, 'SCRIPT', 'FLUSH');
        const { move, moved } = await halfMove(t, 'script', '');
        const run = () =>
          t.redis.pipeline().run(longScript, [moved], ['a']).run(longScript, [moved], ['b']).append(moved, 'c').exec();
        await run();
        await move.finish();
        await run();
        expect(await t.redis.get(moved)).toBe('abcabc');
      });
    });
  },
  { protocols: [3, 2] },
);
