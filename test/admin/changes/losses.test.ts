import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { doctor } from 'slotwise/admin';
import { startCluster, type TestNode } from 'slotwise/testing';
import { slotwise } from '../../cli/support.js';
import { forThisTest } from '../support.js';

const on = (node: TestNode, ...words: string[]) =>
  slotwise(['cluster', ...words, '-u', `redis://${node.address}`, '--yes']);

async function untilAllSee(nodes: TestNode[], pattern: RegExp) {
  for (const node of nodes)
    await expect.poll(() => node.call('CLUSTER', 'NODES'), { timeout: 40_000 }).toMatch(pattern);
}

it('takes in the successor of a replaced primary, and gives its shard up only when told to', async () => {
  const cluster = await forThisTest(startCluster({ nodeTimeout: '5s' }));
  const [a, b, lost] = cluster.nodes;
  await a.call('SET', '{b}', 'kept');
  await lost.kill();
  for (const file of ['nodes.conf', 'dump.rdb']) rmSync(join(lost.dir, file), { force: true });
  await lost.restart();
  await untilAllSee([a, b], /noaddr/);

  expect(await on(a, 'add-node', lost.address)).toMatchObject({ code: 0 });
  expect((await on(a, 'add-node', lost.address)).out).toBe('Nothing to do.\n');
  for (const command of ['fix', 'rebalance']) {
    expect(await on(a, command)).toMatchObject({ code: 1, err: expect.stringContaining('--give-up') });
  }
  const given = await on(a, 'fix', '--give-up');
  expect(given).toMatchObject({ code: 0, out: expect.stringMatching(/Warning: The keys of 5461 slots .* are lost/) });
  expect(await lost.call('SET', '{a}', 'new')).toBe('OK');
  expect(await a.call('GET', '{b}')).toBe('kept');
  expect((await doctor(cluster.options)).nodes).toHaveLength(3);
});
