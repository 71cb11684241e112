import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import type { Credentials, CredentialsProvider } from 'slotwise';
import { keepLoggedIn } from '../../src/connection/credentials.js';
import { platform } from '../../src/runtime/platform.js';
import { at, expectQuickFailure, linksNamed, open } from '../connection/support.js';
import { calm } from './support.js';

let server: Awaited<ReturnType<typeof calm.standalone>>;
beforeAll(async () => {
  // Each token belongs to a user of its own, so CLIENT LIST shows which one a connection holds.
  const user = ['first', 'second', 'third'].map((name) => `${name} on >${name}-token ~* &* +@all`);
  server = await calm.standalone({ password: 'admin', config: { user } });
});
afterAll(() => server?.stop());

const token = (username: string, life = 100) => ({
  username,
  password: `${username}-token`,
  expiresAt: new Date(Date.now() + life),
});
let clients = 0;

async function start(protocol: 2 | 3, first: CredentialsProvider) {
  const clientName = `renewing-${clients++}`;
  const state = { provider: first, calls: 0, errors: [] as string[], gaps: 0, messages: [] as string[] };
  const credentials = () => (state.calls++, state.provider());
  const redis = await open({ ...at(server.node), protocol, clientName, credentials });
  redis.on('error', (error) => state.errors.push(error.message)).on('gap', () => state.gaps++);
  const links = async (field: string) => (await linksNamed(server.nodes, clientName)).map((link) => link[field]);
  const subscribe = () => redis.subscribe(clientName, (message) => state.messages.push(message));
  const hears = (text: string) =>
    expect.poll(() => redis.publish(clientName, text).then(() => state.messages)).toContain(text);
  const afterCalls = (count: number) => expect.poll(() => state.calls).toBeGreaterThanOrEqual(state.calls + count);
  return { redis, state, links, subscribe, hears, afterCalls };
}

describe.each([3, 2] as const)('a token under RESP%i', (protocol) => {
  it('is renewed on shared, pooled and subscriber connections', async () => {
    const { redis, state, links, subscribe, hears } = await start(protocol, () => token('first'));
    await subscribe();
    await redis.watch('k', (tx) => tx.multi().get('k').exec());
    const ids = await links('id');
    state.provider = () => token('second');
    await expect.poll(() => links('user')).toEqual(['second', 'second', 'second']);
    await hears('renewed');
    // RESP2 has no AUTH in subscriber mode, so that link is replaced, and the gap is reported.
    const replaced = protocol === 2 ? 1 : 0;
    expect([(await links('id')).filter((id) => !ids.includes(id)).length, state.gaps]).toEqual([replaced, replaced]);
  });

  it('costs no connection while the provider fails or has nothing new', async () => {
    const { state, links, subscribe, hears, afterCalls } = await start(protocol, () => token('first'));
    await subscribe();
    const ids = await links('id');
    await afterCalls(4);
    expect(state.errors).toEqual([]);
    state.provider = () => Promise.reject(new Error('vault is sealed'));
    await afterCalls(2);
    await hears('kept');
    expect(state.errors[0]).toMatch(/provider failed.*vault is sealed/);
    expect([await links('id'), state.gaps]).toEqual([ids, 0]);
  });

  it('that is refused leaves the connection logged in, and is tried again', async () => {
    const { redis, state, links } = await start(protocol, () => token('first', 300));
    const ids = await links('id');
    state.provider = () => token('unknown');
    await expect.poll(() => state.errors[0]).toMatch(/refused the renewed password/);
    expect(await redis.aclWhoami()).toBe('first');
    state.provider = () => token('second');
    await expect.poll(() => redis.aclWhoami()).toBe('second');
    expect(await links('id')).toEqual(ids);
  });

  it('leaves a blocked command waiting, and catches up after it', async () => {
    const { redis, state, links, afterCalls } = await start(protocol, () => token('first'));
    const popped = redis.blpop(`jobs${protocol}`, 0);
    await expect.poll(() => links('cmd')).toContain('blpop');
    const ids = await links('id');
    state.provider = () => token('second');
    await afterCalls(5);
    state.provider = () => token('third', 60_000);
    await redis.rpush(`jobs${protocol}`, 'job');
    expect(await popped).toMatchObject({ value: 'job' });
    await expect.poll(() => links('user')).toEqual(['third', 'third']);
    expect([await links('id'), state.errors]).toEqual([ids, []]);
  });
});

it.each([
  ['an hour', 3_600_000, [2_520_000]],
  ['longer than a timer can wait', 2 ** 40, [2 ** 31 - 1]],
  ['for ever', Infinity, []],
])('plans the renewal of a token that lasts %s', (_, life, delays) => {
  const now = vi.spyOn(Date, 'now').mockReturnValue(0);
  const first = { password: 'token', expiresAt: life };
  const setTimer = vi.spyOn(platform, 'setTimer');
  keepLoggedIn(vi.fn(), 'node', () => first, first, vi.fn())();
  now.mockRestore();
  expect(setTimer.mock.calls.map(([, delay]) => delay)).toEqual(delays);
  setTimer.mockRestore();
});

it('goes on renewing after a call of the provider that never returns', async () => {
  const { redis, state, afterCalls } = await start(3, () => token('first'));
  state.provider = () => new Promise(() => {});
  await afterCalls(1);
  state.provider = () => token('second');
  await expect.poll(() => redis.aclWhoami()).toBe('second');
  expect(state.errors).toEqual([expect.stringMatching(/provider gave no answer/)]);
});

it('takes an empty username and a null expiry for none', async () => {
  const { redis } = await start(
    3,
    () => ({ username: '', password: 'admin', expiresAt: null }) as unknown as Credentials,
  );
  expect(await redis.aclWhoami()).toBe('default');
});

it.each([undefined, 'bare-token', { password: 123_456 }, { password: 'x', expiresAt: 'soon' }])(
  'refuses %j from a provider',
  async (given) => {
    await expectQuickFailure({ ...at(server.node), credentials: () => given as never }, 'AUTH_FAILED', /must return/);
  },
);

it('blames a provider that hangs at the first connect, and not the server', async () => {
  const options = { ...at(server.node), connectTimeout: 50, credentials: () => new Promise<never>(() => {}) };
  await expect(open(options)).rejects.toThrow(/provider gave no answer/);
});
