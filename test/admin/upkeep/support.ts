import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { type ClientOptions, connect } from 'slotwise';
import type { RollNode } from 'slotwise/admin';
import {
  type Deployment,
  type SentinelDeployment,
  startCluster,
  startSentinel,
  startServer,
  type TestNode,
} from 'slotwise/testing';
import { scratchFolder, urlOf } from '../../cli/support.js';

/** With failure detection that neither load nor a restart sets off. */
export const KINDS = {
  replicas: (options = {}) => startServer({ replicas: 2, ...options }),
  cluster: (options = {}) => startCluster({ shards: 2, replicas: 1, nodeTimeout: '15s', ...options }),
  sentinel: (options = {}) => startSentinel({ replicas: 2, downAfter: '15s', ...options }),
};

export function serversOf(deployment: Deployment): TestNode[] {
  return [...deployment.nodes, ...((deployment as SentinelDeployment).sentinels ?? [])];
}

/** What a client needs to follow a failover. */
export function listOf(deployment: Deployment): ClientOptions {
  const { host, port: _port, ...rest } = deployment.options;
  return host ? { ...rest, url: `redis://${deployment.nodes.map(({ address }) => address)}` } : rest;
}

/** A `run` for planRoll, which notes each node and its own word on its role at that moment. */
export function restarter(deployment: Deployment, restart = (node: TestNode) => node.restart()) {
  const turns: string[] = [];
  const run = async ({ address }: Pick<RollNode, 'address'>) => {
    const node = serversOf(deployment).find((each) => each.address === address);
    const role = node.state === 'running' ? ((await node.info()).role ?? 'sentinel') : 'down';
    turns.push(`${role} ${address}`);
    await restart(node);
  };
  return { run, turns };
}

/** The words of a `slotwise roll` whose shell command has this process do the restart, and waits for that. */
export function rollWords(deployment: Deployment, run: (node: { address: string }) => Promise<unknown>) {
  const folder = scratchFolder();
  const busy = new Set<string>();
  const timer = setInterval(() => {
    for (const address of readdirSync(folder).filter((name) => name.includes(':') && !busy.has(name))) {
      busy.add(address);
      void run({ address }).finally(() => {
        rmSync(join(folder, address), { force: true });
        busy.delete(address);
      });
    }
  }, 20);
  onTestFinished(() => clearInterval(timer));
  const command = `f="${folder}/$SLOTWISE_NODE"; touch "$f"; while [ -e "$f" ]; do sleep 0.05; done`;
  const state = join(folder, 'state.json');
  return { state, words: ['roll', '-u', urlOf(deployment), '--run', command, '--state', state, '--yes'] };
}

export function secretFile(password: string) {
  const file = join(scratchFolder(), 'secret');
  writeFileSync(file, `${password}\n`);
  return file;
}

/** Sends one command on a connection of its own. Gives the error's code if the login fails. */
export async function callAs({ host, port }: TestNode, login: ClientOptions, name: string, ...args: string[]) {
  const client = await connect({ host, port, cluster: false, ...login }).catch((error) => error.code as string);
  return typeof client === 'string' ? client : client.call<any>(name, ...args).finally(() => client.destroy());
}

export async function expectLogins(nodes: readonly TestNode[], username: string, verdicts: Record<string, boolean>) {
  for (const [password, works] of Object.entries(verdicts)) {
    const replies = await Promise.all(nodes.map((node) => callAs(node, { username, password }, 'PING')));
    expect(replies, password).toEqual(nodes.map(() => (works ? 'PONG' : 'AUTH_FAILED')));
  }
}
