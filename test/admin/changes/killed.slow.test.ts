import { expect, it } from 'vitest';
import { doctor } from 'slotwise/admin';
import { startCluster } from 'slotwise/testing';
import { seeded } from '../../chaos/random.js';
import { slotwise, spawnProgram, urlOf } from '../../cli/support.js';
import { serverIs } from '../../support/deployments.js';
import { clientFor, emptyNodes, expectAcceptedByRedisCli, forThisTest, startTraffic } from '../support.js';
import { CHANGES, TAGS } from './stages.js';
import { trial } from './trial.js';

it('loses no key or write when operations are killed midway and run again, under traffic', async () => {
  // The servers' own default, under which a drained primary turns into a replica.
  const config = {
    'cluster-allow-replica-migration': true,
    // This and the ACL below rule out atomic migration, which opens no slot.
    ...(serverIs({ valkey: '9' }) && { 'cluster-databases': 2 }),
  };
  const password = 'secret';
  const cluster = await forThisTest(startCluster({ nodeTimeout: '15s', password, config }));
  const [added] = await emptyNodes(['127.0.0.1'], { password, config });
  const nodes = [...cluster.nodes, added];
  if (serverIs({ redis: '8.4' })) {
    for (const node of nodes) await node.call('ACL', 'SETUSER', 'default', '-cluster|migration');
  }
  const redis = await clientFor(cluster.options);
  const entries = Array.from({ length: 20_000 }, (_, at) => [`key:${at}`, `value:${at}`]);
  await redis.mset(Object.fromEntries(entries));
  const traffic = await startTraffic(cluster.options);
  const target = ['-u', urlOf(cluster), '-a', password, '--yes'];

  const tables = async () => (await Promise.all(nodes.map((node) => node.call('CLUSTER', 'NODES')))).join('');
  const hasOpenSlot = async () => /\[\d+-[<>]-/.test(await tables());
  async function killThenRerun(...words: string[]) {
    const { child, exit, err } = spawnProgram(['cluster', ...words, ...target]);
    // Frozen first, so that the kill is known to land inside a move.
    await expect
      .poll(
        async () => {
          if (child.exitCode !== null) return `it ended with ${child.exitCode}: ${err()}`;
          child.kill('SIGCONT');
          if (!(await hasOpenSlot())) return false;
          child.kill('SIGSTOP');
          await tables();
          return (await hasOpenSlot()) && hasOpenSlot();
        },
        { interval: 5, timeout: 60_000 },
      )
      .toBe(true);
    child.kill('SIGKILL');
    expect(await exit).toBe('SIGKILL');
    expect(await slotwise(['cluster', ...words, ...target])).toMatchObject({ code: 0 });
    expectAcceptedByRedisCli(nodes[0], password);
  }
  const slotsOfAdded = async () =>
    (await doctor(cluster.options)).nodes
      .find(({ address }) => address === added.address)
      ?.slots.reduce((sum, [first, last]) => sum + last - first + 1, 0);

  expect(await slotwise(['cluster', 'add-node', added.address, ...target])).toMatchObject({ code: 0 });
  await killThenRerun('rebalance', '--weight', `${added.address}=0.2`);
  expect(await slotsOfAdded()).toBe(1024);
  await killThenRerun('move-slots', '--slots', '0-499', '--to', added.address);
  expect(await slotsOfAdded()).toBe(1524);
  await killThenRerun('remove-node', added.address);
  expect(await slotsOfAdded()).toBeUndefined();

  const counters = await traffic.finish();
  expect(await redis.mget(entries.map(([key]) => key))).toEqual(entries.map(([, value]) => value));
  await redis.refresh();
  expect(await redis.dbsize()).toBe(entries.length + counters);
}, 180_000);

// A sample of what npm run test:changes tries at every step.
it('loses no key when the source dies in mid-move', { timeout: 120_000 }, async () => {
  const random = seeded('sample');
  expect(await trial(await CHANGES.fix.stage(), TAGS, 'source', 3 + random.below(3), random)).toBeDefined();
});
