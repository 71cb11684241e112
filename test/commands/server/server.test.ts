import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connect } from 'slotwise';
import { startServer } from 'slotwise/testing';
import { onEveryTopology, serverIs } from '../../support/deployments.js';
import { anyId, anyNumber, rawView, reportTest } from './views.js';

const since72 = serverIs({ redis: '7.2', valkey: '7.2' });
const valkey81 = serverIs({ valkey: '8.1' });
const config = { 'enable-debug-command': 'yes', 'enable-module-command': 'yes', 'latency-monitor-threshold': 5 };
const suite = (title, body) =>
  onEveryTopology(title, body, { only: 'standalone', protocols: [2, 3], deployment: { config } });

suite('diagnostics', (context) => {
  const report = reportTest(context);
  const node = () => context.deployment.nodes[0];

  report('info, role, time and hello', async (redis) => {
    await redis.set('k', 'v');
    await redis.clientId();
    expect(await redis.info('everything')).toMatchObject({
      tcp_port: node().port,
      process_id: node().pid,
      run_id: anyId,
      redis_git_sha1: expect.any(String),
      master_replid2: '0'.repeat(40),
      mem_fragmentation_ratio: anyNumber,
      db0: { keys: 1, expires: 0 },
      cmdstat_set: { calls: anyNumber, usec_per_call: anyNumber },
      'cmdstat_client|id': { failed_calls: 0 },
    });
    expect(Object.keys(await redis.info(['cluster', 'keyspace']))).toEqual(['cluster_enabled', 'db0']);
    expect(await redis.role()).toEqual({ role: 'master', offset: anyNumber, replicas: [] });
    const { seconds, microseconds } = await redis.time();
    expect(Math.abs(seconds * 1000 + microseconds / 1000 - Date.now())).toBeLessThan(60_000);
    const { flavor, version } = context.deployment;
    const hello = { server: flavor, version, proto: context.protocol, mode: 'standalone', role: 'master' };
    expect(await redis.hello()).toEqual({ ...hello, id: await redis.clientId(), modules: await redis.moduleList() });
    expect(await redis.lolwut({ version: 5, args: [4, 1, 1] })).toContain(`ver. ${version}`);
  });

  report('memory', async (redis) => {
    await redis.set('k', 'v'.repeat(5000));
    expect(await redis.memoryUsage('k', { samples: 0 })).toBeGreaterThan(5000);
    expect(await redis.memoryUsage('none')).toBeNull();
    expect(await redis.memoryStats()).toMatchObject({
      keysCount: 1,
      keysBytesPerKey: anyNumber,
      peakPercentage: anyNumber,
      allocatorFragmentationRatio: anyNumber,
      db0: { overheadHashtableMain: anyNumber },
    });
    expect(await redis.memoryDoctor()).toMatch(/memory/);
    expect(await redis.memoryMallocStats()).toMatch(/jemalloc|not supported/);
    expect(await redis.memoryPurge()).toBe('OK');
  });

  report('latency and the slow log', async (redis) => {
    await Promise.all([
      redis.latencyReset(),
      redis.slowlogReset(),
      redis.configResetstat(),
      redis.clientSetname('007'),
    ]);
    expect(await redis.debug('SLEEP', 0.02)).toBe('OK');
    const spike = { timestamp: anyNumber, milliseconds: expect.toSatisfy((time) => time >= 19) };
    expect(await redis.latencyLatest()).toContainEqual(
      expect.objectContaining({ event: 'command', maxMilliseconds: spike.milliseconds }),
    );
    expect(await redis.latencyHistory('command')).toContainEqual(spike);
    expect(await redis.latencyGraph('command')).toMatch(/^command - high \d+ ms/);
    expect(await redis.latencyDoctor()).toContain('command: ');
    expect(await redis.latencyHistogram('debug')).toEqual({
      debug: { calls: 1, buckets: [{ microseconds: expect.toSatisfy((time) => time >= 19_000), calls: 1 }] },
    });
    expect(Number(await redis.latencyReset('command'))).toBe(1);
    expect(await redis.slowlogGet(-1)).toContainEqual({
      id: anyNumber,
      timestamp: anyNumber,
      microseconds: expect.toSatisfy((time) => time >= 19_000),
      args: ['DEBUG', 'SLEEP', '0.02'],
      clientAddress: (await redis.clientInfo()).addr,
      clientName: '007',
    });
  });

  reportTest(context, valkey81)('the command log', async (redis) => {
    await redis.set('big', 'x'.repeat(2 ** 21));
    expect(await redis.commandlogGet(-1, 'large-request')).toMatchObject([
      { value: expect.toSatisfy((bytes) => bytes > 2 ** 21), args: ['SET', 'big', expect.any(String)] },
    ]);
    expect(Number(await redis.commandlogLen('large-request'))).toBe(1);
    expect(await redis.commandlogReset('large-request')).toBe('OK');
  });

  report('the table of commands', async (redis) => {
    const all = await redis.command();
    expect(all).toHaveLength(Number(await redis.commandCount()));
    const [get, none, object] = await redis.commandInfo(['get', 'none', 'object']);
    expect(get).toEqual({
      name: 'get',
      arity: 2,
      flags: ['readonly', 'fast'],
      firstKey: 1,
      lastKey: 1,
      keyStep: 1,
      aclCategories: ['@read', '@string', '@fast'],
      tips: [],
      keySpecs: [
        {
          flags: ['RO', 'access'],
          beginSearch: { type: 'index', spec: { index: 1 } },
          findKeys: { type: 'range', spec: { lastkey: 0, keystep: 1, limit: 0 } },
        },
      ],
      subcommands: [],
    });
    expect(all).toContainEqual(get);
    expect(none).toBeNull();
    expect(object.subcommands.map(({ name }) => name)).toContain('object|freq');
    expect(await redis.commandList({ pattern: 'pfa*' })).toEqual(['pfadd']);
    expect(await redis.commandList({ aclCat: 'hyperloglog' })).toContain('pfmerge');
    expect(await redis.commandList({ module: 'none' })).toEqual([]);
    expect(await redis.commandDocs(['del', 'exists', 'object'])).toMatchObject({
      del: { since: '1.0.0', arguments: [{ name: 'key', keySpecIndex: 0, flags: ['multiple'] }] },
      exists: { history: [{ version: '3.0.3', change: expect.any(String) }] },
      object: { subcommands: { 'object|freq': { group: 'generic' } } },
    });
  });

  it('picks out keys, as the view gives them', async () => {
    expect(await context.redis.commandGetkeys('MSET', ['a', 1, 'b', 2])).toEqual(['a', 'b']);
    expect(await rawView(context.redis).commandGetkeysandflags('GET', 'a')).toEqual([
      { key: Buffer.from('a'), flags: ['RO', 'access'] },
    ]);
  });
});

suite('server', (context) => {
  const report = reportTest(context);
  const node = () => context.deployment.nodes[0];

  report('settings stay text', async (redis) => {
    expect(await redis.configSet('maxmemory', '9007199254740993')).toBe('OK');
    expect((await redis.info('memory')).maxmemory).toBe('9007199254740993');
    expect(await redis.configSet({ maxmemory: 0, hz: 11 })).toBe('OK');
    expect(await redis.configGet(['maxmemory', 'h?'])).toEqual({ maxmemory: '0', hz: '11' });
  });

  it('swaps databases', async () => {
    await context.redis.set('k', 'v');
    expect(await context.redis.swapdb(0, 1)).toBe('OK');
    expect(await context.redis.info('keyspace')).toMatchObject({ db1: { keys: 1 } });
  });

  it('saves', async () => {
    const { redis } = context;
    const idle = () =>
      expect
        .poll(() => redis.info('persistence'))
        .toMatchObject({ rdb_bgsave_in_progress: 0, aof_rewrite_in_progress: 0 });
    expect(await redis.save()).toBe('OK');
    expect(await redis.lastsave()).toBe((await redis.info()).rdb_last_save_time);
    expect(await redis.bgsave({ schedule: true })).toBe('Background saving started');
    await idle();
    expect(await redis.bgrewriteaof()).toMatch(/rewriting started/);
    await idle();
  });

  it('asks for modules', async () => {
    const { redis } = context;
    const path = join(node().dir, 'missing.so');
    await redis.configSet('slowlog-log-slower-than', 0);
    await expect(redis.moduleLoad(path, ['a', 1])).rejects.toThrow(/Error loading/);
    await expect(redis.moduleLoadex(path, { args: 'x', config: { a: 1, b: 2 } })).rejects.toThrow(/Error loading/);
    expect((await redis.slowlogGet(5)).map(({ args }) => args.join(' '))).toEqual(
      expect.arrayContaining([`MODULE LOAD ${path} a 1`, `MODULE LOADEX ${path} CONFIG a 1 CONFIG b 2 ARGS x`]),
    );
    await redis.configSet('slowlog-log-slower-than', 10_000);
    await expect(redis.moduleUnload('none')).rejects.toThrow(/no such module/);
    const listed = await node().call('MODULE', 'LIST');
    expect(await redis.moduleList()).toEqual(listed.map((m) => ({ name: m[1], ver: m[3], path: m[5], args: m[7] })));
  });

  report('users', async (redis) => {
    expect(await redis.aclSetuser('42', ['on', '>secret', '~a*', '&news', '+get', '(+set ~b)'])).toBe('OK');
    expect(await redis.aclGetuser('42')).toEqual({
      flags: expect.arrayContaining(['on']),
      passwords: ['2bb80d537b1da3e38bd30361aa855686bde0eacd7162fef6a25fe97bf527a25b'],
      commands: '-@all +get',
      keys: '~a*',
      channels: '&news',
      selectors: [{ commands: '-@all +set', keys: '~b', channels: '' }],
    });
    expect(await redis.aclUsers()).toEqual(['42', 'default']);
    expect((await redis.aclList())[0]).toMatch(/^user 42 on /);
    expect(await redis.aclWhoami()).toBe('default');
    expect(await redis.aclDryrun('42', 'GET', 'a')).toBe('OK');
    expect(await redis.aclDryrun('42', 'GET', ['c'])).toMatch(/no permissions to access the 'c' key/);
    expect(await redis.aclCat()).toContain('geo');
    expect(await redis.aclCat('geo')).toContain('geoadd');
    expect(await redis.aclGenpass()).toMatch(/^[0-9a-f]{64}$/);
    expect(await redis.aclGenpass(8)).toMatch(/^[0-9a-f]{2}$/);
    await expect(node().call('AUTH', '42', 'wrong')).rejects.toThrow(/WRONGPASS/);
    expect(await redis.aclLog(1)).toMatchObject([
      { count: 1, reason: 'auth', username: '42', ageSeconds: anyNumber, clientInfo: { cmd: 'auth', db: 0 } },
    ]);
    expect(await redis.aclLogReset()).toBe('OK');
    expect(await redis.aclLog()).toEqual([]);
    expect(Number(await redis.aclDeluser(['42', 'none']))).toBe(1);
    expect(await redis.aclGetuser('42')).toBeNull();
  });
});

suite('connections', (context) => {
  const report = reportTest(context);

  it('ping and echo', async () => {
    expect(await context.redis.ping()).toBe('PONG');
    expect(await rawView(context.redis).ping()).toBe('PONG');
    expect(await context.redis.ping('é')).toBe('é');
    expect(await rawView(context.redis).echo(Buffer.of(255))).toEqual(Buffer.of(255));
  });

  report('describe themselves', async (redis) => {
    expect(await redis.clientSetname('')).toBe('OK');
    expect(await redis.clientGetname()).toBeNull();
    await redis.clientSetname('1=2');
    expect(await redis.clientGetname()).toBe('1=2');
    expect(await redis.clientNoEvict(true)).toBe('OK');
    const id = await redis.clientId();
    const own = { id, name: '1=2', flags: 'e', multi: -1, totMem: anyNumber, user: 'default', resp: context.protocol };
    expect(await redis.clientInfo()).toMatchObject(own);
    expect(await redis.clientList({ id: [id, 2 ** 40] })).toMatchObject([own]);
    expect(await redis.clientList()).toContainEqual(expect.objectContaining(own));
    expect(await redis.clientList({ type: 'replica' })).toEqual([]);
    expect(await redis.clientGetredir()).toBe(-1);
    expect(await redis.clientTrackinginfo()).toEqual({ flags: ['off'], redirect: -1, prefixes: [] });
  });

  reportTest(context, since72)('take a library version and the no-touch flag', async (redis) => {
    expect([await redis.clientSetinfo('lib-ver', '1.10'), await redis.clientNoTouch(true)]).toEqual(['OK', 'OK']);
    expect(await redis.clientInfo()).toMatchObject({ libVer: '1.10', flags: 'T' });
  });

  reportTest(context, valkey81)('take the filters and flags of Valkey', async (redis) => {
    expect(await redis.clientImportSource(false)).toBe('OK');
    const { id, addr } = await redis.clientInfo();
    expect(await redis.clientList({ addr, user: 'default', skipMe: false })).toMatchObject([{ id }]);
    expect(await redis.clientList({ addr, skipMe: true })).toEqual([]);
    expect(await redis.clientList({ maxAge: '1h' })).toEqual([]);
  });

  it('are unblocked, paused and killed', async () => {
    const { redis } = context;
    const other = await context.connect();
    const blocked = other.call('BLPOP', 'none', 0).catch((error) => error.code);
    const waiting = async () => (await redis.clientList()).find(({ flags }) => flags.includes('b'));
    await expect.poll(waiting).toBeDefined();
    const { id } = await waiting();
    expect(await redis.clientUnblock(id, { error: true })).toBe(true);
    expect(await blocked).toBe('UNBLOCKED');
    expect(await redis.clientUnblock(id)).toBe(false);
    expect(await redis.clientKill({ id, user: 'default', skipMe: false })).toBe(1);

    expect(await redis.clientPause('1m', { write: true })).toBe('OK');
    const held = other.set('k', 'v');
    await expect.poll(waiting).toMatchObject({ cmd: 'set' });
    expect(await redis.clientUnpause()).toBe('OK');
    expect(await held).toBe('OK');
  });

  it.each([
    ['clientKill', [], /pass a condition/],
    ['clientKill', [{ type: 'normal', id: undefined }], /"id" has no value/],
    ['clientKill', [{ usr: 'x' }], /unknown option "usr"/],
    ['clientNoEvict', ['off'], /true or false/],
    ['aclDeluser', ['a', 'b'], /too many arguments/],
    ['configSet', ['hz', 10, 'maxmemory', 1], /too many arguments/],
    ['configSet', [{ hz: 10 }, 1], /one name and its value/],
    ['eval', ['return 1', 1, 'key'], /without their count/],
    ['flushall', ['ASYNC'], /trailing object/],
    ['flushdb', [{ async: true, sync: true }], /exclude each other/],
    ['failover', [{ to: 'host:1' }], /"host" and "port"/],
    ['clusterAddslotsrange', [[0, 5]], /"start" and "end"/],
    ['moduleLoadex', ['x', { config: 'a' }], /expected an object/],
    ['latencyReset', [[]], /empty/],
  ])('%s refuses %j unsent', async (method, args, reason) => {
    await expect(context.redis[method](...args)).rejects.toMatchObject({
      outcome: 'not-run',
      message: expect.stringMatching(reason),
    });
  });
});

describe.each([2, 3])('servers of their own (RESP%i)', (protocol) => {
  async function start() {
    const server = await startServer();
    const { node } = server;
    const redis = await connect({ host: node.host, port: node.port, protocol });
    onTestFinished(async () => {
      await redis.destroy();
      await server.stop();
    });
    return { node, redis };
  }

  it('replicate, swap roles and shut down', async () => {
    const [a, b] = await Promise.all([start(), start()]);
    const { host, port } = b.node;
    expect(await b.redis.replicaof(a.node.host, a.node.port)).toBe('OK');
    const replica = { role: 'slave', host: a.node.host, port: a.node.port, state: 'connected', offset: anyNumber };
    await expect.poll(() => rawView(b.redis).role()).toEqual(replica);
    await expect.poll(() => a.redis.info()).toMatchObject({ slave0: { ip: host, port, state: 'online' } });
    expect(await a.redis.role()).toMatchObject({ replicas: [{ host, port, offset: anyNumber }] });
    expect(await a.redis.failover({ to: { host, port }, force: true, timeout: '100ms' })).toBe('OK');
    await expect.poll(() => a.redis.info()).toMatchObject({ role: 'slave', master_failover_state: 'no-failover' });
    expect(await a.redis.replicaof('NO', 'ONE')).toBe('OK');
    expect((await a.redis.role()).role).toBe('master');
    await expect(a.redis.shutdown({ abort: true })).rejects.toThrow(/No shutdown in progress/);
    expect(await a.redis.shutdown({ noSave: true, now: true })).toBe('OK');
    await expect.poll(() => a.node.log()).toMatch(/ready to exit/);
  });

  it('save and load users', async () => {
    const { node, redis } = await start();
    const aclfile = join(node.dir, 'users.acl');
    writeFileSync(aclfile, '');
    await node.restart({ config: { aclfile } });
    await expect.poll(() => redis.ping()).toBe('PONG');
    await redis.aclSetuser('kept');
    expect(await redis.aclSave()).toBe('OK');
    expect(readFileSync(aclfile, 'utf8')).toContain('user kept off');
    await redis.aclSetuser('lost');
    expect(await redis.aclLoad()).toBe('OK');
    expect(await redis.aclUsers()).toEqual(['default', 'kept']);
  });
});
