import { getEventListeners } from 'node:events';
import { inspect } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import { formatEndpoint, parseEndpoint } from '../../src/config/endpoint.js';
import { resolveSettings, resolveView } from '../../src/config/resolve.js';
import { expectRefusal, pem, SECRET } from './helpers.js';

const host = 'a.example';
const sentinel = { master: 'm', nodes: 's1, s2:5000' };

describe('client options', () => {
  it('fills in the documented defaults', () => {
    expect(resolveSettings({ host, cache: true })).toMatchObject({
      topology: 'detect',
      seeds: [{ host, port: 6379 }],
      access: { credentials: undefined, tls: undefined },
      database: 0,
      protocol: 3,
      connectTimeout: 3000,
      shutdownTimeout: Infinity,
      cluster: { maxRedirects: 16, refreshPeriod: 30_000, dynamicSources: true },
      reconnect: { minDelay: 25, maxDelay: 1000 },
      pool: { maxActive: 64, maxIdle: 8, minIdle: 0, maxWait: undefined, evictionInterval: 30_000 },
      cache: { maxEntries: 10_000, maxBytes: 2 ** 26, ttl: 300_000 },
      view: { timeout: 5000, readFrom: 'primary', idempotent: false, keyPrefix: undefined, cache: true },
    });
  });

  it.each([
    [{ port: 7000 }, 'detect', 'localhost:7000'],
    [{ url: undefined, host }, 'detect', 'a.example:6379'],
    [{ host: '::1', cluster: false }, 'standalone', '[::1]:6379'],
    [{ path: 'r.sock' }, 'detect', 'r.sock'],
    [{ url: 'redis://a,b', cluster: {} }, 'cluster', 'a:6379,b:6379'],
    [{ cluster: { nodes: ['a:1', { host: 'a', port: 1 }, 'b'] } }, 'cluster', 'a:1,b:6379'],
    [{ sentinel }, 'sentinel', 's1:26379,s2:5000'],
    [{ masterReplica: { nodes: 'a:1,b:2,' } }, 'master-replica', 'a:1,b:2'],
  ])('finds the topology of %j', (options, topology, seeds) => {
    const settings = resolveSettings(options as never);
    expect([settings.topology, settings.seeds.map(formatEndpoint).join()]).toEqual([topology, seeds]);
  });

  it.each([
    undefined,
    null,
    '',
    {},
    { url: undefined },
    { host: undefined },
    { url: undefined, port: 6379 },
    { host: undefined, port: 6379 },
    { password: SECRET },
    { cluster: {} },
  ])('does not turn %j into localhost', (target) =>
    expectRefusal(() => resolveSettings(target as never), 'Pass a URL'),
  );

  it.each([
    [{ pasword: SECRET }, 'Unknown option "pasword". Did you mean "password"?'],
    [{ cluster: { refresh: { peroid: 1 } } }, '"cluster.refresh.peroid". Did you mean "period"?'],
    [{ db: 1 }, 'Use "database"'],
    [{ commandTimeout: 1 }, 'Use "timeout"'],
    [{ sentinels: [] }, 'sentinel.nodes'],
    [{ constructor: 1 }, 'Unknown option'],
    [{ 'a\u001b[2J': 1 }, String.raw`"a\u001b[2J"`],
    [{ host: '' }, 'host is empty'],
    [{ host: `redis://:${SECRET}@a` }, 'as url'],
    [{ host: 'a:1' }, 'not hold a port'],
    [{ port: NaN }, 'port must be'],
    [{ database: -1 }, 'database must be'],
    [{ password: 123 }, 'must be a string'],
    [{ timeout: 0 }, 'longer than 0'],
    [{ timeout: Infinity }, '24 days'],
    [{ clientName: 'a b' }, 'without spaces'],
    [{ readFrom: 'replicaPreferred' }, '"replica-preferred"'],
    [{ pool: { maxActive: 0 } }, 'pool.maxActive'],
    [{ pool: { minIdle: 3, maxIdle: 2 } }, 'pool.minIdle'],
    [{ reconnect: { minDelay: 9, maxDelay: 8 } }, 'minDelay'],
    [{ tls: 'false' }, 'tls must be'],
    [{ tls: { ca: '/etc/ca.pem' } }, 'certificatesFromFiles'],
    [{ tls: { key: pem(SECRET) } }, 'set together'],
    [{ url: 'rediss://a', tls: false }, 'asks for TLS'],
    [{ cache: true, protocol: 2 }, 'RESP3'],
    [{ sentinel, cluster: {} }, 'exclude each other'],
    [{ sentinel }, 'Keep one'],
    [{ path: '/r' }, 'Keep one'],
    [{ cluster: { nodes: [] } }, 'at least one'],
    [{ url: 'redis://a,b', cluster: false }, 'one host'],
    [{ host: undefined, sentinel: { nodes: 'a' } }, 'sentinel.master'],
    [{ password: SECRET, credentials: () => ({}) }, 'exclude each other'],
  ])('refuses %j', (options, message) => expectRefusal(() => resolveSettings({ host, ...options } as never), message));

  it('merges overrides group by group', () => {
    const base = { cluster: { nodes: 'a' }, timeout: 7, tls: { ca: pem('x') }, pool: { maxActive: -1 } };
    const overrides = {
      cluster: { refresh: { period: false as const } },
      timeout: undefined,
      tls: true,
      pool: { maxWait: 0 },
    };
    expect(resolveSettings(base, overrides)).toMatchObject({
      seeds: [{ host: 'a' }],
      cluster: { refreshPeriod: Infinity },
      view: { timeout: 7 },
      access: { tls: base.tls },
      pool: { maxActive: Infinity, maxWait: 0 },
    });
  });

  it('gives sentinels the TLS settings but not the password', () => {
    expect(resolveSettings({ sentinel, password: 'p', tls: true }).sentinel?.access).toEqual({
      credentials: undefined,
      tls: {},
    });
    expect(resolveSettings({ sentinel: { ...sentinel, tls: false }, tls: true }).sentinel?.access.tls).toBeUndefined();
  });

  it('lends username to a provider that returns none', async () => {
    const { access } = resolveSettings({ host, username: 'app', credentials: () => ({ password: 'p', expiresAt: 5 }) });
    expect(await access.credentials?.()).toEqual({ username: 'app', password: 'p', expiresAt: 5 });
  });

  it('keeps secrets out of inspect', () => {
    const settings = resolveSettings({
      sentinel: { ...sentinel, password: SECRET },
      password: SECRET,
      tls: { passphrase: SECRET },
    });
    expect(inspect(settings, { depth: null })).not.toContain(SECRET);
  });
});

const map = (addressMap, address: string) =>
  formatEndpoint(resolveSettings({ host, addressMap }).mapAddress(parseEndpoint(address, 0, 'address')));

describe('addressMap', () => {
  it('maps once, by address and then by host', () => {
    const table = { 'a:1': 'b:2', 'b:2': 'c:3', A: 'd', '[::1]:1': '[::2]:2' };
    const mapped = ['a:1', 'a:9', 'constructor:1', '[::1]:1'].map((address) => map(table, address));
    expect(mapped).toEqual(['b:2', 'd:9', 'constructor:1', '[::2]:2']);
  });

  it('calls a function, and reports one that fails', async () => {
    expect(map((address) => `x.${address}`, 'a:1')).toBe('x.a:1');
    expect(map(() => undefined, 'a:1')).toBe('a:1');
    await expectRefusal(() => map(() => JSON.parse(''), 'a:1'), 'threw for "a:1"');
    await expectRefusal(() => map(() => Promise.reject(new Error('late')), 'a:1'), 'addressMap("a:1") must be');
  });
});

describe('views', () => {
  const root = resolveSettings({ host, keyPrefix: 'a:', timeout: 9 }).view;

  it('inherits what it does not change, and appends prefixes', async () => {
    const view = resolveView(resolveView(root, { keyPrefix: Buffer.from('b:'), strings: 'buffer' }), { keyPrefix: '' });
    expect(view).toEqual({ ...root, keyPrefix: Buffer.from('a:b:'), strings: 'buffer' });
    await expectRefusal(() => resolveView(root, { timeOut: 1 } as never), '"timeout"');
    await expectRefusal(() => resolveView(root, { signal: new AbortController() } as never), 'AbortSignal');
  });

  it.each([0, 1, 2])('aborts with signal %i of three', (index) => {
    const controllers = [new AbortController(), new AbortController(), new AbortController()];
    const view = controllers.reduce((parent, { signal }) => resolveView(parent, { signal }), root);
    controllers[index].abort('why');
    expect(view.signal?.reason).toBe('why');
    expect(resolveView(view, { signal: new AbortController().signal }).signal?.aborted).toBe(true);
  });

  it('lets go of dropped views, and keeps live ones working', async () => {
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc');
    const controller = new AbortController();
    const parent = resolveView(root, { signal: controller.signal });
    const child = (of = parent) => resolveView(of, { signal: new AbortController().signal });
    const kept = child(child());
    const dropped = Array.from({ length: 100 }, () => new WeakRef(child().signal!));
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
    const countLive = () => {
      collect();
      return dropped.filter((signal) => signal.deref()).length;
    };
    await expect.poll(countLive).toBe(0);
    controller.abort();
    expect(kept.signal?.aborted).toBe(true);
  });
});
