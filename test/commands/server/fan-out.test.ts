import { createHash } from 'node:crypto';
import { expect, it } from 'vitest';
import { onEveryTopology, serverIs } from '../../support/deployments.js';
import { anyNumber, rawView, reportTest } from './views.js';

const LIBRARY = `#!lua name=lib
redis.register_function('put', function(keys, args) return redis.call('SET', keys[1], args[1]) end)
redis.register_function{function_name='take', description='Reads', flags={'no-writes'},
  callback=function(keys) return redis.call('GET', keys[1]) end}
redis.register_function('spin', function() while true do end end)`;

onEveryTopology(
  'commands for several nodes',
  (context) => {
    const ask = (nodes, ...command) => Promise.all(nodes.map((node) => node.call(...command)));
    const onAll = (...command) => ask(context.deployment.nodes, ...command);
    const onPrimaries = async (...command) => ask(await context.deployment.primaries(), ...command);
    const allBe = (replies, value) => expect(replies).toEqual(replies.map(() => value));
    const keys = ['a', 'b', 'c', 'd'];

    it.each(['flushall', 'flushdb'])('dbsize and %s', async (flush) => {
      const { redis } = context;
      await Promise.all(keys.map((key) => redis.set(key, 1)));
      expect([await redis.dbsize(), await rawView(redis).dbsize()]).toEqual([4, 4n]);
      expect(await redis[flush]({ async: true })).toBe('OK');
      allBe(await onPrimaries('DBSIZE'), 0);
    });

    it('settings, users and logs', async () => {
      const { redis, deployment } = context;
      expect(await redis.configSet('slowlog-log-slower-than', 0)).toBe('OK');
      allBe(await onAll('CONFIG', 'GET', 'slowlog-log-slower-than'), ['slowlog-log-slower-than', '0']);
      await onAll('ECHO', 'logged');
      await redis.configSet('slowlog-log-slower-than', -1);
      const log = await redis.slowlogGet(-1);
      expect(log.filter(({ args }) => args[1] === 'logged')).toHaveLength(deployment.nodes.length);
      expect(await redis.slowlogLen()).toBe(log.length);
      expect(await redis.slowlogReset()).toBe('OK');
      allBe(await onAll('SLOWLOG', 'LEN'), 0);

      expect([await redis.configResetstat(), await redis.configRewrite()]).toEqual(['OK', 'OK']);
      for (const stats of await onAll('INFO', 'commandstats')) {
        expect(stats).toContain('cmdstat_config|rewrite:calls=1,');
        expect(stats).not.toContain('cmdstat_echo');
      }

      await redis.aclSetuser('app', 'on');
      allBe(await onAll('ACL', 'USERS'), ['app', 'default']);
      expect(await redis.aclDeluser('app')).toBe(1);
      allBe(await onAll('ACL', 'USERS'), ['default']);

      await redis.save();
      allBe(await onPrimaries('INFO', 'commandstats'), expect.stringContaining('cmdstat_save:calls=1,'));
      expect(await redis.lastsave()).toBe(Math.min(...(await onPrimaries('LASTSAVE'))));
    });

    it('scripts', async () => {
      const { redis } = context;
      const script = "return {redis.call('GET', KEYS[1]), ARGV[1], 7}";
      const sha1 = await rawView(redis).scriptLoad(script);
      expect(sha1).toBe(createHash('sha1').update(script).digest('hex'));
      allBe(await onAll('SCRIPT', 'EXISTS', sha1), [1]);
      for (const key of keys) {
        expect(await redis.eval("return redis.call('SET', KEYS[1], ARGV[1])", [key], [key])).toBe('OK');
        expect(await redis.evalRo(script, key, 'x')).toEqual([key, 'x', 7]);
        expect(await redis.evalsha(sha1, [key], ['x'])).toEqual([key, 'x', 7]);
        expect(await rawView(redis).evalshaRo(sha1, key, 1)).toEqual([Buffer.from(key), Buffer.from('1'), 7n]);
      }
      expect(await redis.eval('return #KEYS + #ARGV')).toBe(0);
      expect(await redis.eval('return ARGV', [], [1, 2])).toEqual(['1', '2']);
      expect(await redis.scriptExists([sha1, '0'.repeat(40)])).toEqual([true, false]);
      await (await context.deployment.primaries()).at(-1).call('SCRIPT', 'FLUSH');
      expect(await redis.scriptExists(sha1)).toEqual([false]);
      expect(await redis.scriptFlush({ sync: true })).toBe('OK');
      allBe(await onAll('SCRIPT', 'EXISTS', sha1), [0]);
    });

    reportTest(context, serverIs({ valkey: '8.0' }))('the text of a script', async (redis) => {
      expect(await redis.scriptShow(await redis.scriptLoad('return 1'))).toBe('return 1');
    });

    reportTest(context)('functions', async (redis) => {
      expect(await redis.functionLoad(LIBRARY)).toBe('lib');
      expect(await redis.functionLoad(LIBRARY, { replace: true })).toBe('lib');
      const take = { name: 'take', description: 'Reads', flags: ['no-writes'] };
      const functions = expect.arrayContaining([take, { name: 'put', description: null, flags: [] }]);
      expect(await redis.functionList({ withCode: true })).toEqual([
        { libraryName: 'lib', engine: 'LUA', functions, libraryCode: LIBRARY },
      ]);
      expect(await redis.functionList({ libraryName: 'x*' })).toEqual([]);
      const engines = { LUA: { librariesCount: 1, functionsCount: 3 } };
      expect(await redis.functionStats()).toEqual({ runningScript: null, engines });
      const dump = await redis.functionDump();
      expect(await redis.functionDelete('lib')).toBe('OK');
      allBe(await onPrimaries('FUNCTION', 'LIST'), []);
      expect(await redis.functionRestore(dump, { flush: true })).toBe('OK');
      for (const key of keys) {
        expect(await redis.fcall('put', key, key)).toBe('OK');
        expect(String(await redis.fcallRo('take', [key]))).toBe(key);
      }
      expect(await redis.functionFlush()).toBe('OK');
      allBe(await onPrimaries('FUNCTION', 'LIST'), []);
    });

    it('kills a script or a function wherever it runs', async () => {
      const { redis } = context;
      await redis.configSet('busy-reply-threshold', 10);
      await redis.functionLoad(LIBRARY);
      const busy = (await context.deployment.primaries()).at(-1);
      await expect(redis.scriptKill()).rejects.toThrow(/NOTBUSY/);

      const script = busy.call('EVAL', 'while true do end', 0).catch(String);
      await expect.poll(() => redis.scriptKill()).toBe('OK');
      expect(await script).toMatch(/killed/);

      const call = busy.call('FCALL', 'spin', 0).catch(String);
      await expect
        .poll(() => redis.node(busy.address).functionStats())
        .toMatchObject({ runningScript: { name: 'spin', command: ['FCALL', 'spin', '0'], durationMs: anyNumber } });
      expect(await redis.functionKill()).toBe('OK');
      expect(await call).toMatch(/killed/);
      await redis.functionFlush();
    });

    it('counts subscribers on every node', async () => {
      const { redis, deployment } = context;
      const channels = ['news', '__proto__'];
      const shardChannels = ['a', 'b'];
      const heard = [];
      for (const { host, port } of deployment.nodes) {
        const direct = await context.connect({ host, port, cluster: false, sentinel: undefined });
        for (const channel of channels) await direct.subscribe(channel, (message) => heard.push(message));
      }
      await redis.psubscribe('other*', () => {});
      for (const channel of shardChannels) await redis.ssubscribe(channel, () => {});

      const count = deployment.nodes.length;
      expect((await redis.pubsubChannels()).toSorted()).toEqual(expect.arrayContaining(channels));
      expect(await rawView(redis).pubsubChannels('n*')).toEqual([Buffer.from('news')]);
      expect(Object.entries(await redis.pubsubNumsub([...channels, 'none']))).toEqual([
        ['news', count],
        ['__proto__', count],
        ['none', 0],
      ]);
      expect(await redis.pubsubNumpat()).toBe(1);
      expect((await redis.pubsubShardchannels()).toSorted()).toEqual(shardChannels);
      expect(await redis.pubsubShardnumsub(shardChannels)).toEqual({ a: 1, b: 1 });
      expect(await redis.spublish('a', 'm')).toBe(1);
      expect(await redis.publish('news', 'm')).toBe(1);
      await expect.poll(() => heard).toEqual(deployment.nodes.map(() => 'm'));
    });
  },
  {
    protocols: [2, 3],
    // A busy script must not be taken for a dead node.
    deployment: (topology) =>
      ({ standalone: {}, cluster: { shards: 2, replicas: 1, nodeTimeout: '1m' }, sentinel: { downAfter: '1m' } })[
        topology
      ],
  },
);
