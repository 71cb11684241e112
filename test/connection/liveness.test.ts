import { describe, expect, it } from 'vitest';
import type { ClientOptions } from 'slotwise';
import { startServer, type ServerDeployment } from 'slotwise/testing';
import { callsOf, open, PATIENT, shared, temporary, untilBlockedOn } from '../support/faults.js';
import { startProxy } from '../support/proxy.js';

// Liveness is a matter of one connection, and the same on every topology.

let server: ServerDeployment;
shared(
  () => startServer({ config: { user: 'app on >secret ~* &* +@all -@dangerous -@admin' } }),
  (started) => (server = started),
);

const USERS = [
  ['may list clients', {}],
  ['may not list clients', { username: 'app', password: 'secret' }],
] as const;

async function throughProxy(...options: ClientOptions[]) {
  const proxy = await temporary(startProxy(server.node));
  const redis = await open({ url: `redis://${proxy.address}` }, ...options);
  return { proxy, redis, patient: redis.withOptions(PATIENT) };
}

it('keeps a blocked pop and a subscriber through a stall far longer than the timeout', async () => {
  const clients = await Promise.all(USERS.map(([, login]) => open(server.options, login, { timeout: 500 })));
  const gaps: unknown[] = [];
  for (const redis of clients)
    await redis.withOptions(PATIENT).subscribe('news', () => {}, { onGap: (gap) => gaps.push(gap) });
  const pops = clients.map((redis) => redis.withOptions(PATIENT).blpop('stalled', 0));
  await untilBlockedOn(server.node, 2);
  await Promise.all([server.node.call('DEBUG', 'SLEEP', 3), server.node.call('RPUSH', 'stalled', 'job', 'job')]);
  expect(await Promise.all(pops)).toMatchObject([{ value: 'job' }, { value: 'job' }]);
  expect([gaps, ...clients.map((redis) => redis.stats().disconnects)]).toEqual([[], 0, 0]);
});

describe.each(USERS)('for a user who %s', (_, login) => {
  it('replaces a forgotten connection before it costs a read its deadline', async () => {
    const { proxy, redis } = await throughProxy(login, { timeout: '8s' });
    await redis.set('kept', 'value');
    proxy.silence();
    expect(await redis.get('kept')).toBe('value');
  });
});

it('notices an endless block whose connection alone is lost, and leaves a sound one blocked', async () => {
  const blocks = [];
  for (const [, login] of USERS) {
    for (const fate of ['forgotten', 'closed by the server', 'out of reach', 'sound']) {
      const { proxy, patient } = await throughProxy(login, { timeout: 2000, clientName: `block-${blocks.length}` });
      const key = `jobs:${blocks.length}`;
      blocks.push({ fate, proxy, key, pop: patient.blpop(key, 0).catch((error) => error) });
    }
  }
  await untilBlockedOn(server.node, blocks.length);
  const before = await callsOf(server.node, 'blpop');
  const clients = (await server.node.call<string>('CLIENT', 'LIST')).split('\n');
  for (const [at, { fate, proxy }] of blocks.entries()) {
    if (fate !== 'sound') proxy.links.find(({ sent }) => sent.includes('BLPOP'))!.silence();
    if (fate === 'out of reach') {
      proxy.silence();
      proxy.refuse();
    }
    const line = clients.find((each) => each.includes(`name=block-${at} `) && each.includes('cmd=blpop'))!;
    if (fate === 'closed by the server') await server.node.call('CLIENT', 'KILL', 'ID', /^id=(\d+)/.exec(line)![1]!);
  }
  for (const { pop } of blocks.filter(({ fate }) => fate !== 'sound'))
    expect(await pop).toMatchObject({ code: 'CONNECTION_LOST', outcome: 'unknown' });
  // By now the user who may not list clients is in a second slice.
  await expect.poll(() => callsOf(server.node, 'blpop')).toBeGreaterThan(before);
  for (const { pop, key } of blocks.filter(({ fate }) => fate === 'sound')) {
    await server.node.call('RPUSH', key, 'job');
    expect(await pop).toEqual({ key, value: 'job' });
  }
});

it("keeps a user's blocked pop through that user's own long script, though CLIENT LIST is refused", async () => {
  const { proxy, patient } = await throughProxy(USERS[1][1], { timeout: 600 });
  const pop = patient.blpop('scripted', 0);
  await untilBlockedOn(server.node, 1);
  await server.node.call('CONFIG', 'SET', 'busy-reply-threshold', 10);
  const refusals = async () => proxy.received().split('-BUSY').length - 1;
  const script = patient
    .withOptions({ timeout: 300 })
    .eval('while true do end')
    .catch(() => {});
  await expect.poll(refusals).toBeGreaterThan(6);
  await Promise.all([server.node.call('SCRIPT', 'KILL'), script]);
  await expect.poll(() => server.node.call('RPUSH', 'scripted', 'job').catch(String)).toBe(1);
  expect(await pop).toMatchObject({ value: 'job' });
});

it('does not take the word of another server behind the same endpoint', async () => {
  const { proxy, patient } = await throughProxy({ timeout: 600 });
  const { node: other } = await temporary(startServer());
  const pop = patient.blpop('balanced', 0);
  await untilBlockedOn(server.node, 1);
  proxy.retarget(other);
  proxy.links[0]!.cut();
  // The witness is the second connection there, after the shared one, and is closed once it has been heard.
  await expect.poll(() => proxy.links.slice(3).some((link) => !link.open)).toBe(true);
  await server.node.call('RPUSH', 'balanced', 'job');
  expect(await pop).toMatchObject({ value: 'job' });
});

it('keeps a connection on which a large value is still trickling in', async () => {
  const { proxy, redis, patient } = await throughProxy({ timeout: 4000 });
  await patient.ping();
  const [link] = proxy.links;
  link!.trickle(20_000, 200);
  expect(await patient.set('large', Buffer.alloc(400_000))).toBe('OK');
  expect(redis.stats().disconnects).toBe(0);
});

it('keeps a blocked pop when the shared connection is given up without evidence', async () => {
  const { proxy, patient } = await throughProxy(USERS[1][1], { timeout: 600 });
  const pop = patient.blpop('spared', 0);
  await untilBlockedOn(server.node, 1);
  proxy.links[0]!.silence();
  await expect.poll(() => patient.stats().disconnects).toBe(1);
  await server.node.call('RPUSH', 'spared', 'job');
  expect(await pop).toMatchObject({ value: 'job' });
});

it('notices a subscriber that hears messages but is not heard', async () => {
  const { proxy, patient } = await throughProxy({ timeout: 600 });
  const gaps: unknown[] = [];
  await patient.subscribe('one-way', () => {}, { onGap: (gap) => gaps.push(gap) });
  proxy.links.find(({ sent }) => sent.includes('one-way'))!.dropsRequests = true;
  const publish = () => server.node.call('PUBLISH', 'one-way', 'x').then(() => gaps.length);
  // Often enough to break every silence, and too few bytes to pass for a backlog.
  await expect.poll(publish, { interval: 200 }).toBe(1);
});

it('gives up an endless block when every link falls silent and the address leads to another server', async () => {
  const { proxy, patient } = await throughProxy({ timeout: 600 });
  const { node: other } = await temporary(startServer());
  const pop = patient.blpop('abandoned', 0).catch((error) => error);
  await untilBlockedOn(server.node, 1);
  proxy.retarget(other);
  proxy.silence();
  expect(await pop).toMatchObject({ code: 'CONNECTION_LOST', outcome: 'unknown' });
  proxy.cut();
});

it('keeps a blocked pop when the shared connection is closed and new ones are hung up on', async () => {
  const { proxy, patient } = await throughProxy({ timeout: 600 });
  const pop = patient.blpop('drained', 0);
  await expect.poll(() => proxy.sent()).toContain('BLPOP');
  proxy.refuse();
  proxy.links[0]!.cut();
  // Enough dials for the shared connection's backoff to outlast an inquiry and its patience.
  await expect.poll(() => proxy.connections).toBeGreaterThan(17);
  await server.node.call('RPUSH', 'drained', 'job');
  expect(await pop).toMatchObject({ value: 'job' });
});
