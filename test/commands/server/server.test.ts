import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connect } from 'slotwise';
import { startServer } from 'slotwise/testing';
import { readInfo } from '../../../src/commands/server/info-replies.js';
import { onEveryTopology, serverIs } from '../../support/deployments.js';
import { anyId, anyNumber, rawView, reportTest } from './views.js';

const since72 = serverIs({ redis: '7.2', valkey: '7.2' });
const valkey81 = serverIs({ valkey: '8.1' });
const valkey9 = serverIs({ valkey: '9.0' });
const valkey91 = serverIs({ valkey: '9.1' });
const redis86 = serverIs({ redis: '8.6' });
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

  reportTest(context, redis86)('the figures of Redis 8.6', async (redis) => {
    await redis.hsetex('h', { a: 1 }, { ex: 600 });
    expect(await redis.info('everything')).toMatchObject({
      used_memory_peak_time: expect.closeTo(Date.now() / 1000, -4),
      mem_cluster_slot_migration_input_buffer: 0,
      rdb_saves_consecutive_failures: 0,
      expired_keys_active: 0,
      acl_access_denied_tls_cert: 0,
      db0: { keys: 1, subexpiry: 1 },
    });
    expect(await redis.memoryStats()).toMatchObject({
      replicaFullsyncBuffer: 0,
      scriptVMs: anyNumber,
      dbDictRehashingCount: 0,
    });
    expect(await redis.clientInfo()).toMatchObject({ ioThread: 0, totCmds: anyNumber, totNetIn: anyNumber });
  });

  reportTest(context, valkey91)('the figures of Valkey 9.1', async (redis) => {
    await redis.hsetex('h', { a: 1 }, { ex: 600 });
    await redis.configSet('availability-zone', '1');
    expect(await redis.info('everything')).toMatchObject({
      availability_zone: '1',
      tls_server_cert_serial: 'none',
      mem_cluster_slot_import: 0,
      expired_fields: 0,
      used_active_time_main_thread: anyNumber,
      engines_count: 1,
      engine_0: { name: 'LUA', module: 'lua', abi_version: expect.any(String), used_memory: anyNumber },
      db0: { keys: 1, keys_with_volatile_items: 1 },
    });
    expect(await redis.hello()).toMatchObject({ availabilityZone: '1' });
    await redis.configSet('availability-zone', '');
    expect(await redis.memoryStats()).toMatchObject({
      replicasReplBuffer: 0,
      clusterSlotImport: 0,
      clusterSlotExport: 0,
    });
  });

  it("keeps a certificate's serial number as text", () => {
    expect(readInfo('tls_server_cert_serial:1234\r\n')).toEqual({ tls_server_cert_serial: '1234' });
  });

  it.runIf(redis86)('hot keys', async () => {
    const { redis } = context;
    expect([await redis.hotkeysStop(), await redis.hotkeysGet()]).toEqual([null, []]);
    expect(await redis.hotkeysStart({ count: 2, duration: '10m' })).toBe('OK');
    await redis.mset({ cold: 1 });
    await redis.set('warm', 'x'.repeat(1000));
    await redis.set('hot', 'x'.repeat(5000));
    expect(await redis.info('hotkeys')).toMatchObject({ 'hotkeys-tracking-active': 1 });
    const timed = { key: expect.stringMatching(/^(cold|warm|hot)$/), microseconds: anyNumber };
    expect(await redis.hotkeysGet()).toEqual([
      {
        trackingActive: true,
        sampleRatio: 1,
        selectedSlots: [{ start: 0, end: 16383 }],
        collectionStartTimeUnixMs: expect.closeTo(Date.now(), -6),
        collectionDurationMs: anyNumber,
        allCommandsAllSlotsUs: anyNumber,
        netBytesAllCommandsAllSlots: anyNumber,
        totalCpuTimeUserMs: anyNumber,
        totalCpuTimeSysMs: anyNumber,
        totalNetBytes: anyNumber,
        byCpuTimeUs: [timed, timed],
        byNetBytes: [
          { key: 'hot', bytes: 5036 },
          { key: 'warm', bytes: 1037 },
        ],
      },
    ]);
    for (const options of [{ net: true }, { cpu: false }]) {
      expect(await redis.hotkeysStop()).toBe('OK');
      await redis.hotkeysStart(options);
      const [found] = await redis.hotkeysGet();
      expect([found.byNetBytes, found.byCpuTimeUs]).toEqual([[], undefined]);
    }
    await redis.hotkeysStop();
    expect(await rawView(redis).hotkeysGet()).toMatchObject([{ trackingActive: false, sampleRatio: 1 }]);
    expect([await redis.hotkeysReset(), await redis.hotkeysGet()]).toEqual(['OK', []]);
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
    const databases = valkey91 ? { databases: 'alldbs' } : {};
    expect(await redis.aclGetuser('42')).toEqual({
      ...databases,
      flags: expect.arrayContaining(['on']),
      passwords: ['2bb80d537b1da3e38bd30361aa855686bde0eacd7162fef6a25fe97bf527a25b'],
      commands: '-@all +get',
      keys: '~a*',
      channels: '&news',
      selectors: [{ commands: '-@all +set', keys: '~b', channels: '', ...databases }],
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

  reportTest(context, valkey91)('users of some databases', async (redis) => {
    await redis.aclSetuser('few', ['on', '>secret', '~*', '+@all', 'db=0,2']);
    expect(await redis.aclGetuser('few')).toMatchObject({ databases: 'db=0,2' });
    const few = await context.connect({ username: 'few', password: 'secret' });
    await expect(few.move('k', 1)).rejects.toMatchObject({ code: 'NOPERM' });
    expect(await redis.aclLog(1)).toMatchObject([{ reason: 'database', object: '1', username: 'few' }]);
    await few.destroy();
    await Promise.all([redis.aclDeluser('few'), redis.aclLogReset()]);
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

  it.runIf(valkey9)('take the filters of Valkey 9, and their opposites', async () => {
    const { redis } = context;
    const other = await context.connect({ database: 3, clientName: 'other' });
    await Promise.all([
      other.clientSetinfo('lib-name', 'lib'),
      other.clientSetinfo('lib-ver', '7'),
      other.clientNoEvict(true),
    ]);
    const { id, addr, laddr } = await other.clientInfo();
    const finds = async (filter) => (await redis.clientList(filter)).some((client) => client.id === id);
    const met = {
      id,
      addr,
      laddr,
      type: 'normal',
      user: 'default',
      name: 'other',
      flags: 'e',
      libName: 'lib',
      libVer: '7',
      db: 3,
      ip: '127.0.0.1',
    };
    const unmet = { name: 'none', flags: 'b', libName: 'none', libVer: '8', db: 4, ip: '127.0.0.9' };
    for (const [conditions, holds] of [
      [met, true],
      [unmet, false],
    ]) {
      for (const [name, value] of Object.entries(conditions)) {
        const opposite = `not${name[0].toUpperCase()}${name.slice(1)}`;
        expect([name, await finds({ [name]: value }), await finds({ [opposite]: value })]).toEqual([
          name,
          holds,
          !holds,
        ]);
      }
    }
    expect(await finds({ idle: '1h' })).toBe(false);

    const [node] = context.deployment.nodes;
    await node.call('CLIENT', 'CAPA', 'redirect');
    const capable = await node.call('CLIENT', 'ID');
    expect(await redis.clientList({ id: capable, capa: 'r' })).toMatchObject([{ capa: 'r' }]);
    expect(await redis.clientList({ id: capable, notCapa: 'r' })).toEqual([]);
    expect(await redis.clientKill({ name: 'other', idle: '1h' })).toBe(0);
    expect(await redis.clientKill({ name: 'other', notId: [capable, 2 ** 40], notDb: 0 })).toBe(1);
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
    ['clientKill', [{ flags: '' }], /at least one letter/],
    ['clusterMigrationCancel', [{ id: undefined }], /pass \{ id \} or \{ all: true \}/],
    ['clusterMigrationImport', [[]], /empty/],
    ['clusterMigrateslots', [{ node: 'id' }], /"start" and "end"/],
    ['hotkeysStart', [{ slot: 1 }], /unknown option "slot"/],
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
