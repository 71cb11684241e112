import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join, relative } from 'node:path';
import { describe, it, vi } from 'vitest';
import { findServer, startCluster, startSentinel, startServer } from 'slotwise/testing';

describe.concurrent('startServer', () => {
  it('serves on loopback, and leaves nothing after stop', async ({ expect }) => {
    const server = await startServer({ config: { maxmemory: '10mb', appendonly: true, 'notify-keyspace-events': '' } });
    const { node } = server;
    expect(server.options).toEqual({ host: '127.0.0.1', port: node.port });
    expect(findServer()).toMatchObject({ flavor: server.flavor, version: server.version });
    expect(await node.call('CONFIG', 'GET', 'bind')).toEqual(['bind', '127.0.0.1']);
    expect(await node.info()).toMatchObject({ maxmemory: '10485760', aof_enabled: '1', process_id: String(node.pid) });
    expect(await node.call('DEBUG', 'SLEEP', 0)).toBe('OK');
    await expect(node.call('INCR')).rejects.toMatchObject({ name: 'ReplyError', code: 'ERR' });

    await Promise.all([server.stop(), server.stop()]);
    expect(() => process.kill(node.pid, 0)).toThrow('ESRCH');
    expect(existsSync(node.dir)).toBe(false);
    await expect(node.restart()).rejects.toThrow('has been stopped');
  });

  it('hands modules to the server, and says why one did not load', async ({ expect }) => {
    await using server = await startServer();
    const path = join(server.node.dir, 'no "module".so');
    await expect(startServer({ modules: [path] })).rejects.toThrow(`modules: there is no file at ${path}`);
    await expect(startServer({ modules: path })).rejects.toThrow('modules must be a list');
    writeFileSync(path, 'text', { mode: 0o755 });
    const refused = startServer({ modules: [{ path: relative('.', path), args: ['a b', 1] }] });
    await expect(refused).rejects.toMatchObject({
      code: 'START_FAILED',
      message: expect.stringContaining(`Module ${path} failed to load`),
    });
  });

  it('freezes, resumes, kills and restarts a node', async ({ expect }) => {
    await using server = await startServer();
    const { node } = server;
    const { address, pid } = node;
    await node.call('SET', 'saved', 'yes');
    await node.call('SAVE');
    await node.call('SET', 'unsaved', 'yes');

    const inFlight = node.call('BLPOP', 'nothing', 0.05).catch((error) => error);
    await node.freeze();
    expect(await inFlight).toMatchObject({ code: 'NODE_UNAVAILABLE' });
    await expect(node.call('PING')).rejects.toThrow('is frozen');
    await node.resume();
    expect(await node.call('PING')).toBe('PONG');

    await node.kill();
    expect(node.state).toBe('stopped');
    await node.restart({ config: { hz: 20 } });
    expect(node.address).toBe(address);
    expect(node.pid).not.toBe(pid);
    expect(await node.call('MGET', 'saved', 'unsaved')).toEqual(['yes', null]);
    expect(await node.call('CONFIG', 'GET', 'hz')).toEqual(['hz', '20']);
    expect(node.log().match(/Ready to accept/g)).toHaveLength(2);
  });

  it("keeps its claim on a dead node's port, and says so when another program takes it anyway", async ({ expect }) => {
    await using server = await startServer();
    const { host, port } = server.node;
    await server.node.kill();
    const rival = createSocket('udp4').bind(port, host);
    await expect(once(rival, 'listening')).rejects.toThrow('EADDRINUSE');
    rival.close();

    await using squatter = createServer().listen(port, host);
    await once(squatter, 'listening');
    await expect(server.node.restart()).rejects.toThrow(/did not start[^]*in use/);
    await server.node.restart({ port: 0 });
    expect(server.options.port).not.toBe(port);
  });

  it('fails over to a chosen replica, and the roles survive restarts at new addresses', async ({ expect }) => {
    await using server = await startServer({ replicas: 2 });
    const [first, second, third] = server.nodes;
    await first.call('SET', 'k', 'v');
    expect(await server.failover(third)).toBe(third);
    await third.call('SAVE');
    await first.restart();
    await third.restart({ host: '127.0.0.2', port: 0 });
    await server.settle();
    expect(await server.primaries()).toEqual([third]);
    expect(await server.replicas(third)).toEqual([first, second]);
    expect(await first.call('GET', 'k')).toBe('v');
  });

  it('starts from an RDB file, on a Unix socket or as an empty cluster node', async ({ expect }) => {
    await using source = await startServer({ unixSocket: true });
    expect(source.options).toEqual({ path: join(source.node.dir, 'server.sock') });
    expect(existsSync(source.options.path!)).toBe(true);
    await source.node.call('SET', 'k', 'v');
    await source.node.call('SAVE');
    await using copy = await startServer({ rdb: join(source.node.dir, 'dump.rdb') });
    expect(await copy.node.call('GET', 'k')).toBe('v');
    await using empty = await startServer({ clusterEnabled: true });
    expect(await empty.node.call('CLUSTER', 'SLOTS')).toEqual([]);
  });

  it('starts when the commands it would use are renamed', async ({ expect }) => {
    await using server = await startServer({ config: { 'rename-command': ['INFO ""', 'PING ""'] } });
    await expect(server.node.call('INFO')).rejects.toThrow('unknown command');
  });

  it("reports a refused directive without the directive's value", async ({ expect }) => {
    const error = await startServer({ config: { requirepas: 'hunter2' } }).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'START_FAILED', message: expect.stringContaining('requirepas') });
    expect(error.message).not.toContain('hunter2');
  });
});

it.for([
  [() => startServer({ replica: 1 } as never), 'Did you mean "replicas"?'],
  [() => startServer({ host: 'cache.example' }), 'must be a loopback address'],
  [() => startServer({ config: { daemonize: true } }), 'daemonize is chosen for each node'],
  [() => startServer({ config: { hz: '10\ndaemonize yes' } }), 'on one line'],
  [() => startServer({ config: { loglevel: 'warning' } }), 'notice or finer'],
  [() => startServer({ password: '' }), 'not empty'],
  [() => startServer({ rdb: 'missing.rdb' }), 'no file at missing.rdb'],
  [() => startServer({ tls: { ca: 'ca.pem', cert: 'cert.pem', key: 'key.pem' } }), 'PEM text rather than a path'],
  [() => startServer({ binary: './missing-server' }), 'No program was found at ./missing-server'],
  [() => startServer({ binary: process.execPath }), 'did not answer --version'],
  [() => startServer({ binary: 'redis-server', image: 'redis' }), 'either binary or image'],
  [() => startCluster({ shards: 0 }), 'shards must be a whole number of at least 1'],
  [() => startSentinel({ master: 'my master' }), 'master may hold only'],
] as const)('refuses bad options: %$', async ([start, message], { expect }) => {
  await expect(start()).rejects.toThrow(message);
});

it('says what to install when there is no server', ({ expect, onTestFinished }) => {
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('PATH', '')
    .stubEnv('SLOTWISE_SERVER', '')
    .stubEnv('XDG_CACHE_HOME', import.meta.dirname);
  expect(() => findServer()).toThrow('apt-get install redis-server');
});
