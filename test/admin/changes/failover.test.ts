import { expect, it } from 'vitest';
import { connect } from 'slotwise';
import { AdminError, failover } from 'slotwise/admin';
import { startCluster, startSentinel, startServer, type TestNode } from 'slotwise/testing';
import { slotwise, urlOf } from '../../cli/support.js';
import { forThisTest, startTraffic } from '../support.js';

async function expectSwitched(from, to) {
  expect((await to.info('replication')).role).toBe('master');
  expect(await from.info('replication')).toMatchObject({ master_port: String(to.port), master_link_status: 'up' });
}

it('switches a shard there and back under traffic', async () => {
  const cluster = await forThisTest(startCluster({ shards: 2, replicas: 1, nodeTimeout: '15s' }));
  const [primary] = cluster.nodes;
  const [replica] = await cluster.replicas(primary);
  await expect(failover(cluster.options)).rejects.toThrow(/Name the replica to promote/);
  const traffic = await startTraffic(cluster.options);
  const { code, json } = await slotwise(['failover', replica.address, '-u', urlOf(cluster), '--json']);
  expect([code, ...json()]).toEqual([0, { from: primary.address, to: replica.address }]);
  await expectSwitched(primary, replica);
  await failover(cluster.options, { node: replica.address });
  await expectSwitched(replica, primary);
  await traffic.finish();
});

it('switches a Sentinel group, and keeps every write that the old primary acknowledged', async () => {
  const group = await forThisTest(startSentinel({ password: 'secret', downAfter: '10s' }));
  const [primary, replica] = group.nodes;
  for (const { host, port } of group.nodes) {
    await expect(failover({ host, port, password: 'secret' })).rejects.toThrow(/Sentinels watch .* redis\+sentinel:/);
  }
  await primary.call('CONFIG', 'SET', 'min-replicas-max-lag', 7);
  // This writer knows nothing of Sentinel, and stays on the old primary until that refuses.
  const direct = await connect({ host: primary.host, port: primary.port, password: 'secret', cluster: false });
  let acknowledged = await direct.incr('n');
  const writing = (async () => {
    for (;;) acknowledged = await direct.incr('n');
  })().catch(() => {});
  const result = await failover(group.options).finally(() => direct.destroy());
  await writing;
  expect(result).toEqual({ from: primary.address, to: replica.address });
  await expectSwitched(primary, replica);
  expect(await replica.call('GET', 'n')).toBe(String(acknowledged));
  expect(await primary.call('CONFIG', 'GET', 'min-replicas-to-write')).toContain('0');
  expect(await primary.call('CONFIG', 'GET', 'min-replicas-max-lag')).toContain('7');
  for (const sentinel of group.sentinels) {
    expect(await sentinel.call('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', group.master)).toContain(String(replica.port));
  }
});

it('lets the sentinels promote neither a stale replica nor by an old priority, and leaves no second primary', async () => {
  const group = await forThisTest(startSentinel({ replicas: 2, downAfter: '10s' }));
  const [primary, favourite, stale] = group.nodes;
  await primary.call('ACL', 'SETUSER', 'default', '-replicaof');
  await expect(failover(group.options)).rejects.toThrow(/Nothing was changed: .* denies REPLICAOF/);
  await primary.call('ACL', 'SETUSER', 'default', '+replicaof');

  await stale.call('CONFIG', 'SET', 'masteruser', 'nobody', 'masterauth', 'wrong');
  await stale.call('CLIENT', 'KILL', 'TYPE', 'master');
  await expect(failover(group.options)).rejects.toThrow(`the sentinels could promote ${stale.address}`);
  expect(await primary.call('SET', 'still', 'primary')).toBe('OK');

  await stale.call('CONFIG', 'SET', 'masteruser', '', 'masterauth', '');
  await group.settle();
  await favourite.call('CONFIG', 'SET', 'replica-priority', 1);
  expect(await failover(group.options)).toEqual({ from: primary.address, to: favourite.address });
  expect(await favourite.call('GET', 'still')).toBe('primary');
});

it('switches a plain primary to its replica, and refuses without one', async () => {
  const server = await forThisTest(startServer({ replicas: 1 }));
  const [primary, replica] = server.nodes;
  expect((await slotwise(['failover', '-u', urlOf(server)])).out).toContain(`${replica.address} is the primary`);
  await expectSwitched(primary, replica);
  await primary.kill();
  await expect(failover(`redis://${replica.address}`)).rejects.toMatchObject({ code: 'NOT_READY' });
});

it('refuses a switch that could not work, and picks a replica with which it can', async () => {
  const servers = await forThisTest(startServer({ replicas: 2, password: 'secret' }));
  const [primary, unfit, fit] = servers.nodes;
  const refuses = async (node: TestNode, name: string, value: string | number, cause: RegExp) => {
    const [, before] = await node.call<string[]>('CONFIG', 'GET', name);
    await node.call('CONFIG', 'SET', name, value);
    await expect(failover(servers.options, { node: unfit.address })).rejects.toThrow(cause);
    await node.call('CONFIG', 'SET', name, before);
    expect(await primary.call('SET', 'k', 1)).toBe('OK');
  };
  await refuses(primary, 'masterauth', 'stale', /cannot log in .* masterauth/);
  await refuses(primary, 'masterauth', '', /cannot log in .* masterauth/);
  await refuses(unfit, 'maxmemory', 1, /more than its maxmemory/);
  await refuses(unfit, 'min-replicas-to-write', 2, /min-replicas-to-write 2/);
  await unfit.call('CONFIG', 'SET', 'min-replicas-to-write', 2);
  expect(await failover(servers.options)).toEqual({ from: primary.address, to: fit.address });
});

it('calls off a switch that does not finish, also one that a killed run left', async () => {
  // With CONFIG denied, nothing tells beforehand that the old primary cannot log in.
  const config = { user: 'operator on >secret ~* &* +@all -config' };
  const servers = await forThisTest(startServer({ replicas: 1, password: 'secret', config }));
  const [primary, replica] = servers.nodes;
  await primary.call('CONFIG', 'SET', 'masterauth', 'stale');
  const switching = failover({ ...servers.options, username: 'operator' }, { timeout: '1s' });
  await expect(switching).rejects.toThrow(/called off/);
  expect(await primary.call('SET', 'k', 1)).toBe('OK');

  await servers.settle();
  await primary.call('FAILOVER', 'TO', replica.host, replica.port);
  await expect.poll(async () => (await primary.info('replication')).role).toBe('slave');
  await expect(failover(servers.options, { timeout: '1s' })).rejects.toBeInstanceOf(AdminError);
  expect(await primary.call('SET', 'k', 2)).toBe('OK');
});
