import { delimiter } from 'node:path';
import { afterAll, afterEach, beforeEach, describe, expect } from 'vitest';
import { type Client, connect } from 'slotwise';
import { findServer, startServer } from 'slotwise/testing';
import { onEveryTopology, type TopologyName } from '../../support/deployments.js';
import { Recording, startTape } from './tape.js';

/** The real modules to test with, from SLOTWISE_MODULES. */
export const modulePaths = process.env.SLOTWISE_MODULES?.split(delimiter).filter(Boolean) ?? [];

export interface ModuleContext {
  readonly redis: Client;
  readonly protocol: 2 | 3;
  readonly topology: TopologyName;
}

/** `version` is the module's, such as 80400. The recordings are from modules that pass every test. */
type Body = (context: ModuleContext, version: number) => void;

/**
 * Runs a suite under both protocols. If the module of that name is among `modulePaths`, it runs against the module on
 * every topology, and SLOTWISE_RECORD=1 saves the single server's replies. If not, it runs against the saved replies.
 */
export async function withModule(name: string, body: Body): Promise<void> {
  const server = await startServer({ modules: modulePaths });
  afterAll(() => server.stop());
  const [node] = server.nodes;
  const probe = await connect(server.options);
  const loaded = (await probe.moduleList().finally(() => probe.destroy())).find((module) => module.name === name);
  const recording = new Recording(new URL(`../recordings/${name}.txt`, import.meta.url));
  if (loaded && process.env.SLOTWISE_RECORD) {
    const { flavor, version } = findServer();
    afterAll(() => recording.save(`Recorded from the module ${name}, version ${loaded.ver}, on ${flavor} ${version}.`));
  }

  describe.each([2, 3] as const)(`${name} (${loaded ? 'standalone' : 'recorded'}) RESP%i`, (protocol) => {
    const context = { protocol, topology: 'standalone' as const, redis: undefined as Client };
    let tape: Awaited<ReturnType<typeof startTape>>;
    const titleOf = (task: { name: string }) => `${task.name} (RESP${protocol})`;
    beforeEach(async ({ task }) => {
      await node.call('FLUSHALL');
      tape = await startTape(
        { host: node.host, port: node.port },
        loaded ? undefined : (recording.tests.get(titleOf(task)) ?? []),
      );
      context.redis = await connect({ ...tape.options, protocol });
    });
    afterEach(({ task }) => {
      context.redis.destroy();
      tape.close();
      if (loaded) recording.tests.set(titleOf(task), tape.exchanges);
      else expect(tape.exchanges).toEqual(recording.tests.get(titleOf(task)));
    });
    body(context, loaded?.ver ?? Infinity);
  });
  if (loaded)
    onEveryTopology(name, (context) => body(context, loaded.ver), {
      protocols: [2, 3],
      only: ['cluster', 'sentinel'],
      deployment: { modules: modulePaths },
    });
}
