import { once } from 'node:events';
import { inspect } from 'node:util';
import { RedisStore } from 'connect-redis';
import express from 'express';
import session from 'express-session';
import { createClient, createCluster } from 'redis';
import { expect, it, onTestFinished, vi } from 'vitest';
import { SessionStore } from 'slotwise/session';
import { numbered, throughFailover, withReplicas } from './support.js';

const lasting = (seconds?: number, data = {}): any => ({
  cookie: { expires: seconds && new Date(Date.now() + seconds * 1000).toISOString() },
  ...data,
});

/** A site that counts visits. The result visits it with a cookie. */
async function site(store: session.Store) {
  const server = express()
    .use(session({ store, secret: 's', resave: false, saveUninitialized: false, cookie: { maxAge: 600_000 } }))
    .get('/visit', (request, response) => response.json((request.session.visits = (request.session.visits ?? 0) + 1)))
    .get('/login', (request, response) => request.session.regenerate(() => response.json((request.session.visits = 0))))
    .get('/logout', (request, response) => request.session.destroy(() => response.json(null)))
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return async (path: string, cookie = '') => {
    const response = await fetch(`http://127.0.0.1:${server.address().port}${path}`, { headers: { cookie } });
    return { visits: await response.json(), cookie: response.headers.get('set-cookie')?.split(';')[0] };
  };
}

withReplicas('SessionStore', (context) => {
  const ours = (options = {}) => new SessionStore({ client: context.redis, ...options });
  async function theirs(options = {}) {
    const sockets = (await context.deployment.primaries()).map(({ host, port }) => ({ socket: { host, port } }));
    const client = context.topology === 'cluster' ? createCluster({ rootNodes: sockets }) : createClient(sockets[0]);
    await client.connect();
    onTestFinished(() => client.destroy());
    return new RedisStore({ client, ...options });
  }

  it('shares a login with a site on connect-redis', async () => {
    const [before, after] = [await site(await theirs()), await site(ours())];
    const { cookie } = await before('/visit');
    expect((await after('/visit', cookie)).visits).toBe(2);
    expect((await before('/visit', cookie)).visits).toBe(3);
    const renewed = await after('/login', cookie);
    expect((await before('/visit', cookie)).visits).toBe(1);
    expect((await before('/visit', renewed.cookie)).visits).toBe(1);
    await after('/logout', renewed.cookie);
    expect((await before('/visit', renewed.cookie)).visits).toBe(1);
  });

  it('keeps a session for good with a ttl of Infinity', async () => {
    const store = ours({ ttl: Infinity });
    await store.set('forever', lasting());
    await store.touch('forever', lasting());
    expect(await context.redis.ttl('sess:forever')).toBe(-1);
  });

  const base64 = {
    stringify: (value) => Buffer.from(JSON.stringify(value)).toString('base64'),
    parse: async (text) => JSON.parse(Buffer.from(text, 'base64').toString()),
  };
  it.each([
    ['a cookie with an expiry', {}, 1000, 1000, 5000],
    ['a cookie without one', {}, undefined, 86_400, 5000],
    ['ttl and prefix', { ttl: 2000, prefix: 'app/' }, undefined, 2000, 5000],
    ['a ttl function', { ttl: (data) => (data.user ? 3000 : 4000) }, 1000, 3000, 4000],
    ['disableTouch', { disableTouch: true }, 1000, 1000, 1000],
    ['disableTTL', { disableTTL: true }, 1000, -1, -1],
    ['a serializer', { serializer: base64 }, 1000, 1000, 5000],
    ['a ttl given as text', { ttl: '2000', scanCount: '10' }, undefined, 2000, 5000],
    ['empty options', { ttl: 0, prefix: null, scanCount: 0, serializer: null, disableTTL: 0 }, undefined, 86_400, 5000],
    ['an expired cookie', {}, -5, -2, -2],
  ])('writes what connect-redis writes: %s', async (_, options: any, seconds, ttl, touched) => {
    const data = lasting(seconds, { user: 'Zoë 🙂' });
    const stores = { ours: ours(options), theirs: await theirs(options) };
    const key = (id) => `${options.prefix ?? 'sess:'}${id}`;
    const roughTtl = async (id) => {
      const left = await context.redis.ttl(key(id));
      return left < 0 ? left : Math.ceil(left / 100) * 100;
    };
    for (const [id, store] of Object.entries(stores)) {
      await context.redis.set(key(id), 'older');
      await store.set(id, data);
      expect(await roughTtl(id)).toBe(ttl);
      await store.touch(id, lasting(5000));
      expect(await roughTtl(id)).toBe(touched);
    }
    expect(await context.redis.get(key('ours'))).toBe(await context.redis.get(key('theirs')));
    const expected = ttl === -2 ? null : data;
    expect([await stores.ours.get('theirs'), await stores.theirs.get('ours')]).toEqual([expected, expected]);
  });

  it('lists, counts and clears the sessions of every shard, and no others', async () => {
    const [store, old] = [ours(), await theirs()];
    const globbed = ours({ prefix: 's*' });
    const ids = numbered(600).sort();
    await Promise.all(ids.map((id) => (+id % 2 ? store : old).set(id, lasting(undefined, { n: id }))));
    await globbed.set('x', lasting());
    expect((await store.ids()).sort()).toEqual(ids);
    expect([await store.length(), await old.length(), await globbed.length()]).toEqual([600, 600, 1]);
    expect((await store.all()).sort((a, b) => (a.id < b.id ? -1 : 1))).toEqual(
      ids.map((id) => ({ id, n: id, cookie: {} })),
    );
    await store.clear();
    expect(await store.all()).toEqual([]);
    await expect(ours({ prefix: '' }).clear()).rejects.toThrow('Nothing was cleared');
    expect(await globbed.ids()).toEqual(['x']);
  });

  it('scans in steps of scanCount', async () => {
    await context.redis.mset(Object.fromEntries(numbered(100).map((id) => [`sess:${id}`, '{}'])));
    const commandsFor = async (scanCount: number) => {
      const before = context.redis.stats().commands;
      expect(await ours({ scanCount }).length()).toBe(100);
      return context.redis.stats().commands - before;
    };
    expect(await commandsFor(2)).toBeGreaterThan((await commandsFor(1000)) + 10);
  });

  it('calls back once with an error that does not quote the session', async () => {
    await context.redis.set('sess:bad', 'hunter2');
    const callback = vi.fn();
    await ours().get('bad', callback);
    expect(callback.mock.calls).toEqual([[expect.objectContaining({ code: 'DECODE_FAILED' })]]);
    expect(inspect(callback.mock.calls)).not.toContain('hunter2');
  });

  throughFailover(context, 'logs nobody out when a primary dies', async (crash) => {
    const store = ours();
    const visit = await site(store);
    const { cookie } = await visit('/visit');
    await crash(`sess:${(await store.ids())[0]}`);
    expect((await visit('/visit', cookie)).visits).toBe(2);
    expect((await visit('/visit', cookie)).visits).toBe(3);
  });
});

it('names the option that is wrong', () => {
  expect(() => new SessionStore({} as never)).toThrow('needs a client');
  expect(() => new SessionStore({ ttl: '1d' } as never)).toThrow('ttl must be a number of seconds');
  expect(() => new SessionStore({ scanCount: -5 } as never)).toThrow('scanCount must be');
});
