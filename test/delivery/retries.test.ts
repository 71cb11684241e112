import { describe, expect, it, onTestFinished } from 'vitest';
import { defineScript, type Client } from 'slotwise';
import { startServer, type ServerDeployment } from 'slotwise/testing';
import { onEveryTopology } from '../support/deployments.js';
import { failureOf, holderOf, keepBusy, open, PATIENT, patientDetection, range, shared } from '../support/faults.js';

function detach(bytes: Uint8Array<ArrayBuffer>): void {
  structuredClone(bytes, { transfer: [bytes.buffer] });
}

onEveryTopology(
  'one bad command',
  (context) => {
    it('that keeps ending its connection fails alone, and takes no later write with it', async () => {
      const { redis } = context;
      const server = await holderOf(context.deployment, '{k}');
      await server.call('SETRANGE', '{k}big', 2_000_000, 'x');
      await server.call('CONFIG', 'SET', 'client-output-buffer-limit', 'normal 1mb 0 0');
      onTestFinished(
        async () => void (await server.call('CONFIG', 'SET', 'client-output-buffer-limit', 'normal 0 0 0')),
      );
      const lost = new Promise((resolve) => redis.once('disconnect', resolve));
      const reads = range(5).map(() => redis.get('{k}none'));
      // Valkey 9 sends GET's value without copying it, and so outside the limit.
      const big = failureOf(redis.getrange('{k}big', 0, -1));
      reads.push(...range(5).map(() => redis.get('{k}none')));
      await lost;
      const writes = range(20).map(() => redis.incr('{k}n'));
      expect(await big).toMatchObject({
        code: 'CONNECTION_LOST',
        message: expect.stringContaining('output-buffer-limit'),
      });
      expect(await Promise.all([...reads, ...writes])).toEqual([
        ...range(10).map(() => null),
        ...range(20).map((n) => n + 1),
      ]);
      expect(redis.stats().disconnects).toBeLessThan(6);
    });

    const script = defineScript('return redis.call("SET", KEYS[1], ARGV[1])');
    it.each<[string, (redis: Client, bytes: Uint8Array) => Promise<unknown>]>([
      ['a value', (redis, bytes) => redis.set('{k}blob', bytes)],
      ['a key', (redis, bytes) => redis.set(bytes, 'v')],
      ['part of a transaction', (redis, bytes) => redis.multi().incr('{k}n').set('{k}blob', bytes).exec()],
      ['an argument of a script', (redis, bytes) => redis.run(script, ['{k}blob'], [bytes])],
      ['a value after a large one', (redis, bytes) => redis.rpush('{k}blob', [Buffer.alloc(200_000), bytes])],
    ])('whose buffer is transferred, as %s, touches no other command or client', async (_, send) => {
      const [redis, other] = [context.redis, await context.connect()];
      await Promise.all([redis.multi().get('{k}n').exec(), other.get('{k}n')]);
      const bytes = new Uint8Array(100);
      const [before, bad, later] = [redis.incr('{k}n'), failureOf(send(redis, bytes)), redis.incr('{k}n')];
      detach(bytes);
      expect(await bad).toMatchObject({ code: 'INVALID_ARGUMENT', outcome: 'not-run' });
      expect([await before, await later, await other.mget(['{k}n', '{k}blob'])]).toEqual([1, 2, ['2', null]]);
      expect(redis.stats()).toMatchObject({ pending: 0, disconnects: 0 });
    });

    it('that runs away is killed through the same client', async () => {
      const redis = await context.connect({ database: context.topology === 'cluster' ? 0 : 1, cache: true });
      const server = await holderOf(context.deployment, 'k');
      await server.call('CONFIG', 'SET', 'busy-reply-threshold', 10);
      const runaway = failureOf(redis.eval('while true do end', ['k']));
      await expect.poll(() => server.call('PING').catch((error) => error.code)).toBe('BUSY');
      expect(await redis.scriptKill()).toBe('OK');
      expect((await runaway).message).toContain('killed');
    });

    it("is killed when it is another client's, too", async () => {
      const redis = await context.connect({ database: context.topology === 'cluster' ? 0 : 1 });
      await keepBusy(await holderOf(context.deployment, 'k'));
      // Their connections cannot be set up while the server is busy, and must not hold up the one that ends that.
      const pops = range(30).map(() => redis.blpop('k', 0.01).catch(() => null));
      await expect
        .poll(() =>
          redis
            .withOptions({ timeout: 50 })
            .blpop('k', 1)
            .catch((error) => error.message),
        )
        .toContain('BUSY');
      expect(await redis.withOptions({ timeout: '10s' }).scriptKill()).toBe('OK');
      await Promise.all(pops);
    });

    it.each([
      [
        'in its source',
        'redis.call("INCR", KEYS[1]); return redis.error_reply("LOADING Redis is loading the dataset")',
        [],
      ],
      [
        'built, and raises',
        'redis.call("INCR", KEYS[1]); error({ err = "LOAD" .. "ING Redis is loading the dataset" })',
        [],
      ],
      ['as an argument', 'redis.call("INCR", KEYS[1]); return redis.error_reply(ARGV[1])', ['MOVED 1 127.0.0.1:1']],
    ])('that writes and then returns a refusal which it has %s runs once', async (_, source, args) => {
      expect(await failureOf(context.redis.eval(source, ['n'], args))).toMatchObject({ outcome: 'ran' });
      expect(await context.redis.get('n')).toBe('1');
    });
  },
  { deployment: patientDetection, client: PATIENT },
);

describe('a script that meets a primary which has just been demoted', () => {
  let server: ServerDeployment;
  shared(
    () => startServer({ replicas: 1 }),
    (started) => (server = started),
  );
  const incr = 'redis.call("INCR", KEYS[1])';

  it('is run again only if it can have had no effect, and shows the client the new primary', async () => {
    const sources = {
      [`redis.call("PUBLISH", "orders", "x"); return ${incr}`]: 'ran',
      [`redis.call("PUBLISH", "orders", "x"); return redis.pcall("INCR", KEYS[1])`]: 'ran',
      [`local run = redis.call; run("PUB" .. "LISH", "orders", "x"); return ${incr}`]: 'ran',
      [`redis.call(ARGV[1], "orders", "x"); return ${incr}`]: 'ran',
      [`#!lua\nredis.call("PUBLISH", "orders", "x"); return ${incr}`]: 1,
      [`redis.call("HSET", KEYS[1] .. "h", "server", 'load') -- count it in redis\nreturn ${incr}`]: 1,
      [`local rcall = redis.call\nrcall("GET", KEYS[1]); return ${incr}`]: 1,
    };
    const nodes = server.nodes.map(({ address }) => address);
    const clients = await Promise.all(Object.keys(sources).map(() => open({ masterReplica: { nodes } }, PATIENT)));
    await Promise.all(clients.map((redis) => redis.refresh()));
    const old = (await server.primaries())[0]!;
    const next = (await server.replicas())[0]!;
    await next.call('REPLICAOF', 'NO', 'ONE');
    await old.call('REPLICAOF', next.host, next.port);
    const run = (source: string, at: number) => clients[at]!.run(defineScript(source), [`n${at}`], ['PUBLISH']);
    const results = await Promise.all(
      Object.keys(sources).map((source, at) => run(source, at).catch((error) => error.outcome)),
    );
    expect(results).toEqual(Object.values(sources));
    expect(await run(Object.keys(sources)[0]!, 0)).toBe(1);
  });
});
