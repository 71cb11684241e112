// Rolls and rotations on every kind of deployment, under writes that must all succeed.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { type ClientOptions, credentialsFromFile } from 'slotwise';
import { doctor, failover, planRoll, planRotatePassword } from 'slotwise/admin';
import { slotwise, urlOf } from '../../cli/support.js';
import { forThisTest, startTraffic } from '../support.js';
import { callAs, expectLogins, KINDS, listOf, restarter, secretFile, serversOf } from './support.js';

const SLOW = { timeout: 300_000 };

async function expectWhole(target: ClientOptions) {
  const faults = async () => (await doctor(target)).findings.filter(({ code }) => code !== 'shared-host');
  await expect.poll(faults, { interval: 200 }).toEqual([]);
}

describe.each(Object.entries(KINDS))('%s', (kind, start) => {
  it('rolls every server once, never as a primary, though each is killed and forgets its role', SLOW, async () => {
    const deployment = await forThisTest(start({ password: 'secret' }));
    const servers = serversOf(deployment);
    const primaries = await deployment.primaries();
    const traffic = await startTraffic(listOf(deployment));
    const { run, turns } = restarter(deployment, async (node) => {
      await node.kill();
      const file = join(node.dir, 'server.conf');
      writeFileSync(file, readFileSync(file, 'utf8').replace(/^replicaof .*$/gm, ''));
      await node.restart();
    });
    const plan = await planRoll(deployment.options, { run, failBack: kind === 'cluster' });
    const { restarted } = await plan.apply();
    expect(restarted.toSorted()).toEqual(servers.map(({ address }) => address).toSorted());
    expect(turns.map((turn) => turn.split(' ')[0])).toEqual(
      servers.map((node) => (deployment.nodes.includes(node) ? 'slave' : 'sentinel')),
    );
    expect(restarted.slice(0, deployment.nodes.length).slice(-primaries.length)).toEqual(
      primaries.map(({ address }) => address),
    );
    if (kind !== 'sentinel') expect(await deployment.primaries()).toEqual(primaries);
    await traffic.finish();
    await expectWhole(deployment.options);
  });

  it.each(['default', 'app'])('rotates the password of %s, with a failover after each step', SLOW, async (username) => {
    const config = { user: 'app on >old-secret ~* &* +@all', ...(username === 'app' && { masteruser: 'app' }) };
    const watch = kind === 'sentinel' &&
      username === 'app' && { sentinelConfig: { sentinel: 'auth-user mymaster app' } };
    const deployment = await forThisTest(start({ password: 'old-secret', config, ...watch }));
    const { nodes } = deployment;
    const passwordFile = secretFile('old-secret');
    const { password: _, ...where } = listOf(deployment);
    const target = { ...where, credentials: credentialsFromFile({ username, passwordFile }) };
    const login = { username, password: 'new-secret' };
    const traffic = await startTraffic(target);
    const switchOver = async (shard: number) => {
      const { address } = (await doctor(target)).nodes.filter(({ role }) => role === 'primary').at(shard);
      await failover(target, { node: address });
      await expectWhole(target);
    };

    expect((await (await planRotatePassword(target, { password: 'new-secret' })).apply()).unsaved).toEqual([]);
    await switchOver(0);
    await expectLogins(nodes, username, { 'old-secret': true, 'new-secret': true });
    writeFileSync(passwordFile, 'new-secret\n');
    await (await planRotatePassword(target, { password: 'new-secret', retire: true })).apply();
    // Links that stay up would hide a stale password.
    for (const node of nodes) await callAs(node, login, 'CLIENT', 'KILL', 'TYPE', 'replica');
    await expectWhole(target);
    await switchOver(-1);

    const run = ({ address }) =>
      serversOf(deployment)
        .find((node) => node.address === address)
        .restart();
    await (await planRoll(target, { run })).apply();
    await expectLogins(nodes, username, { 'old-secret': false, 'new-secret': true });
    await traffic.finish();
    for (const node of serversOf(deployment)) expect(node.log()).not.toContain('new-secret');
  });
});

it("rotates the sentinels' own password, and tells when it is the nodes' too", SLOW, async () => {
  const group = await forThisTest(KINDS.sentinel({ replicas: 1, password: 'old', sentinelPassword: 'old' }));
  const { options, sentinels, nodes } = group;
  expect((await planRotatePassword(options, { password: 'new' })).warnings.join()).toContain('--sentinels');
  const direct = { host: nodes[0].host, port: nodes[0].port, password: 'old' };
  await expect(planRotatePassword(direct, { password: 'new' })).rejects.toThrow('Sentinels watch');
  await expect(planRoll(direct, { run: 'true' })).rejects.toThrow('Sentinels watch');
  const env = { REDISCLI_AUTH: 'old', SLOTWISE_SENTINEL_PASSWORD: 'old', SLOTWISE_NEW_PASSWORD: 'new' };
  for (const step of [[], ['--retire'], ['--retire']]) {
    const { code, err } = await slotwise(['rotate-password', '-u', urlOf(group), '--sentinels', '-y', ...step], {
      env,
    });
    expect(code, err).toBe(0);
  }
  const target = { ...options, sentinel: { ...options.sentinel, password: 'new' } };
  const run = ({ address }) => sentinels.find((node) => node.address === address).restart();
  await (await planRoll(target, { run, skip: nodes.map(({ address }) => address) })).apply();
  await expectLogins(sentinels, 'default', { old: false, new: true });
  await expectLogins(nodes, 'default', { old: true, new: false });
  await nodes[0].kill();
  await expect.poll(async () => (await nodes[1].info()).role, { timeout: 90_000, interval: 200 }).toBe('master');
});

it('stops at a cluster node that has lost its identity, and refuses to begin with one that is down', SLOW, async () => {
  const cluster = await forThisTest(KINDS.cluster());
  const { run, turns } = restarter(cluster, async (node) => {
    await node.kill();
    rmSync(join(node.dir, 'nodes.conf'));
    rmSync(join(node.dir, 'dump.rdb'), { force: true });
    await node.restart();
  });
  const [first, last] = await cluster.replicas();
  await last.kill();
  await expect(planRoll(cluster.options, { run })).rejects.toThrow(
    `Nothing was changed: ${last.address} does not answer`,
  );
  const skip = cluster.nodes.filter((node) => node !== first).map(({ address }) => address);
  const plan = await planRoll(cluster.options, { run, skip });
  await expect(plan.apply({ timeout: '3s' })).rejects.toThrow(`${first.address} has not come back`);
  expect(turns).toEqual([`slave ${first.address}`]);
});

it('keeps a chain of replicas, and every write of a lone primary with an AOF', SLOW, async () => {
  const servers = await forThisTest(KINDS.replicas());
  const [primary, middle, end] = servers.nodes;
  await end.call('REPLICAOF', middle.host, middle.port);
  const { restarted } = await (await planRoll(servers.options, { run: restarter(servers).run })).apply();
  expect(restarted).toEqual([end, middle, primary].map(({ address }) => address));
  expect([await servers.replicas(primary), await servers.replicas(middle)]).toEqual([[middle], [end]]);

  const lone = await forThisTest(KINDS.replicas({ replicas: 0, config: { appendonly: true } }));
  await lone.node.call('SET', 'k', 1);
  const run = () => lone.node.kill().then(() => lone.node.restart());
  await (await planRoll(lone.options, { run, allowDowntime: true })).apply();
  expect(await lone.node.call('INCR', 'k')).toBe(2);
  const wipe = async () => {
    await lone.node.kill();
    rmSync(join(lone.node.dir, 'appendonlydir'), { recursive: true });
    await lone.node.restart();
  };
  const plan = await planRoll(lone.options, { run: wipe, allowDowntime: true });
  await expect(plan.apply()).rejects.toThrow('saved 1 key');
});
