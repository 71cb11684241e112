import { expect, it } from 'vitest';
import { connect } from 'slotwise';
import { failover } from 'slotwise/admin';
import { startCluster, startSentinel, startServer } from 'slotwise/testing';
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
  // This writer knows nothing of Sentinel, and stays on the old primary until that refuses.
  const direct = await connect({ host: primary.host, port: primary.port, password: 'secret' });
  let acknowledged = await direct.incr('n');
  const writing = (async () => {
    for (;;) acknowledged = await direct.incr('n');
  })().catch(() => {});
  const result = await failover(group.options).finally(() => direct.destroy());
  await writing;
  expect(result).toEqual({ from: primary.address, to: replica.address });
  await expectSwitched(primary, replica);
  expect(await replica.call('GET', 'n')).toBe(String(acknowledged));
  for (const sentinel of group.sentinels) {
    expect(await sentinel.call('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', group.master)).toContain(String(replica.port));
  }
});

it('switches a plain primary to its replica, and refuses without one', async () => {
  const server = await forThisTest(startServer({ replicas: 1 }));
  const [primary, replica] = server.nodes;
  expect((await slotwise(['failover', '-u', urlOf(server)])).out).toContain(`${replica.address} is the primary`);
  await expectSwitched(primary, replica);
  await primary.kill();
  await expect(failover(`redis://${replica.address}`)).rejects.toMatchObject({ code: 'NOT_READY' });
});
