import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { planApply } from 'slotwise/admin';
import { startSentinel, startServer, type TestNode } from 'slotwise/testing';
import { scratchFolder } from '../../cli/support.js';
import { forThisTest } from '../support.js';

export const addresses = (nodes: readonly TestNode[]) => nodes.map(({ address }) => address);

/** Empty servers on 127.0.0.N, for each N. */
export function servers(hosts: number[], options = {}) {
  return Promise.all(
    hosts.map(async (n) => (await forThisTest(startServer({ ...options, host: `127.0.0.${n}` }))).node),
  );
}

/** Sentinels that watch nothing, and ask often once they do. */
export async function idleSentinels(count: number, options = {}) {
  const group = await forThisTest(startSentinel({ ...options, replicas: 0, sentinels: count, downAfter: '20s' }));
  for (const sentinel of group.sentinels) {
    await sentinel.call('SENTINEL', 'REMOVE', group.master);
    await sentinel.call('SENTINEL', 'DEBUG', 'info-period', 1000);
  }
  await group.nodes[0].kill();
  return group.sentinels;
}

export function shapeFile(shape: object | string, file = join(scratchFolder(), 'shape.yaml')) {
  writeFileSync(file, typeof shape === 'string' ? shape : JSON.stringify(shape, null, 2));
  return file;
}

/** Applies a shape, and gives the steps. A second plan must find nothing to do. */
export async function reach(shape, connection = {}) {
  const plan = await planApply(shape, connection);
  await plan.apply().catch((error) => {
    throw Object.assign(error, { message: `${error.message}\n${JSON.stringify(plan.steps, null, 1)}` });
  });
  expect(await planApply(shape, connection)).toMatchObject({ steps: [], unmet: [] });
  const of = (action: string): any[] => plan.steps.filter((step) => step.action === action);
  return { ...plan, of, actions: plan.steps.map(({ action }) => action) };
}

/** The node that each follows, by its own word. */
export function primariesOf(nodes: readonly TestNode[]) {
  return Promise.all(
    nodes.map(async (node) => {
      const { role, master_host: host, master_port: port, master_link_status: link } = await node.info('replication');
      return role === 'master' ? undefined : `${host}:${port}${link === 'up' ? '' : ' (no link)'}`;
    }),
  );
}

export const settingOf = async (node: TestNode, name: string) => (await node.call<string[]>('CONFIG', 'GET', name))[1];
