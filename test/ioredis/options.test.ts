import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Cluster, Redis } from 'slotwise/ioredis';
import { platform } from '../../src/runtime/platform.js';
import { kept, next } from './support.js';

// Nothing here opens a socket: the core's one door to the network only notes where it was asked to go.
let dial;
beforeEach(() => {
  dial = vi.spyOn(platform, 'dial').mockImplementation(() => {
    throw new Error('not dialled');
  });
});
afterEach(() => vi.restoreAllMocks());

const root = fileURLToPath(new URL('../..', import.meta.url));
const lazy = { lazyConnect: true };

it("keeps ioredis's default address, and its lack of a command timeout", async () => {
  const redis = kept(new Redis({ retryStrategy: null }));
  await next(redis, 'end');
  expect(dial.mock.calls).toMatchObject([[{ host: 'localhost', port: 6379 }]]);
  expect(redis.options).toMatchObject({ host: 'localhost', port: 6379, db: 0 });
  expect(redis.options.commandTimeout).toBeUndefined();
});

it.each([
  [[7000], { host: 'localhost', port: 7000 }],
  [[7000, 'cache.example'], { host: 'cache.example', port: 7000 }],
  [['cache.example:7000'], { host: 'cache.example', port: 7000 }],
  [['/run/redis.sock?db=2'], { path: '/run/redis.sock', db: 2 }],
  [['redis://me:p%40ss@[::1]:7000/3'], { host: '::1', port: 7000, username: 'me', password: 'p@ss', db: 3 }],
  [['redis://:100%@:7000'], { host: 'localhost', port: 7000, password: '100%' }],
  [['rediss://cache.example?password=123'], { port: 6379, tls: true, password: '123' }],
  [['redis://a.example', { host: 'b.example', port: '7000', db: '1' }], { host: 'a.example', port: 7000, db: 1 }],
  [[undefined, { host: undefined, password: null, somebodyElses: 1 }], { host: 'localhost', somebodyElses: 1 }],
])('reads the address %j', (args, expected) => {
  expect(new Redis(...args, lazy).options).toMatchObject(expected);
});

it.each([
  [{ Connector: class {} }, /cannot honour the option Connector/],
  [{ tls: 'RedisCloudFixed' }, /no TLS profiles/],
  [{ tls: { secureProtocol: 'TLSv1_2_method' } }, /tls.secureProtocol/],
  [{ protocol: 2, replyMapping: 'resp3' }, /only supported with protocol 3/],
  [{ port: 'seven' }, /port must be a whole number/],
  [{ sentinels: [{ port: 1 }] }, /Requires the name of master/],
])('refuses %j', (options, message) => {
  expect(() => new Redis({ ...options, ...lazy })).toThrow(message);
});

it('refuses what a cluster cannot honour, and keeps passwords out of the errors', () => {
  expect(() => new Cluster([7000], { useSRVRecords: true, ...lazy })).toThrow(/useSRVRecords/);
  expect(() => new Cluster([7000], { scaleReads: 'some', ...lazy })).toThrow(/Invalid option scaleReads/);
  const seeds = [
    { port: 7000, password: 'hunter1' },
    { port: 7001, password: 'hunter2' },
  ];
  for (const make of [() => new Cluster(seeds, lazy), () => new Redis('redis://:hunter2@[bad', lazy)]) {
    const error = vi.fn(make);
    expect(error).toThrow(/a password for each node|not a URL/);
    expect(inspect(error.mock.results[0].value)).not.toContain('hunter');
  }
});

it('warns once of an option that it does not apply', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  new Redis({ ...lazy, family: 0, noDelay: true, enableAutoPipelining: true }).duplicate();
  new Cluster([7000], lazy).duplicate();
  expect(warn).not.toHaveBeenCalled();
  new Redis({ ...lazy, socketTimeout: 100 }).duplicate();
  void new Cluster([7000], { ...lazy, retryDelayOnMoved: 5, redisOptions: { keepAlive: 1 } });
  expect(warn.mock.calls.map(([text]) => /option (\w+)/.exec(text)[1])).toEqual([
    'socketTimeout',
    'retryDelayOnMoved',
    'keepAlive',
  ]);
});

it('names every option in the manual', () => {
  const names = readFileSync(`${root}src/ioredis/options.ts`, 'utf8').matchAll(/^  (\w+):.*[^,]$/gm);
  const page = readFileSync(`${root}docs/from-ioredis.md`, 'utf8');
  const options = [...names].map(([, name]) => name).filter((name) => !/^(fields|callback)$/.test(name));
  expect(options.length).toBeGreaterThan(70);
  expect(options.filter((name) => !new RegExp(`\`${name}[\`:]`).test(page))).toEqual([]);
});

it('has methods that are up to date with the command facts', () => {
  expect(() => execFileSync(process.execPath, ['scripts/generate-ioredis.js', '--check'], { cwd: root })).not.toThrow();
});

it('is the class itself to require and to a default import', () => {
  const program = `import Default, { Redis, Cluster } from 'slotwise/ioredis';
    const required = (await import('node:module')).createRequire(process.cwd() + '/')('slotwise/ioredis');
    console.log([Default, required, required.default, required.Redis].every((each) => each === Redis), required.Cluster === Cluster);`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', program], { cwd: root });
  expect(String(output)).toBe('true true\n');
});
