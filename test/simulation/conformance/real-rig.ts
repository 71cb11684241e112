import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import type { ClusterDeployment, Deployment, SentinelDeployment, TestNode } from 'slotwise/testing';
import { expect } from 'vitest';
import { Conversation } from './conversation.js';
import type { Rig, Undo } from './rig.js';

const FILLER_KEYS = 2000;

export class RealRig implements Rig {
  private readonly sockets: Socket[] = [];

  /** `nodes` has the primaries first, and node 0's replica after them. */
  constructor(
    private readonly deployment: Deployment,
    readonly nodes: readonly TestNode[],
    readonly sentinels: readonly TestNode[] = [],
  ) {}

  open(node: number): Promise<Conversation> {
    return this.dial(this.nodes[node]!);
  }

  openSentinel(): Promise<Conversation> {
    return this.dial(this.sentinels[0]!);
  }

  close(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  async ids(): Promise<string[]> {
    const [nodes, family] = this.sentinels.length > 0 ? [this.sentinels, 'SENTINEL'] : [this.nodes, 'CLUSTER'];
    return Promise.all(nodes.map(async (node) => String(await node.call(family, 'MYID').catch(() => 'no id'))));
  }

  async load(node: number): Promise<Undo> {
    const server = this.nodes[node]!;
    const [loader, watcher] = [await this.loggedIn(server), await this.loggedIn(server)];
    await server.call('DEBUG', 'POPULATE', FILLER_KEYS, '{b}:filler', 1000);
    await server.call('CONFIG', 'SET', 'key-load-delay', 20_000);
    const reloaded = loader.ask('DEBUG RELOAD');
    await watcher.until('PING', /LOADING/);
    return async () => {
      await server.call('CONFIG', 'SET', 'key-load-delay', 0);
      await reloaded;
    };
  }

  async fill(node: number): Promise<Undo> {
    await this.nodes[node]!.call('CONFIG', 'SET', 'maxclients', 1);
    return async () => void (await this.nodes[node]!.call('CONFIG', 'SET', 'maxclients', 1000));
  }

  async failOver(): Promise<void> {
    const [sentinel] = this.sentinels;
    if (sentinel === undefined) await this.deployment.failover(this.nodes[1]);
    else
      await expect
        .poll(() => sentinel.call('SENTINEL', 'FAILOVER', (this.deployment as SentinelDeployment).master).catch(String))
        .toBe('OK');
  }

  async beginMove(key: string): Promise<{ finish: Undo }> {
    const move = await (this.deployment as ClusterDeployment).beginMove(key, this.nodes[1]);
    return { finish: () => move.finish() };
  }

  async goDown(allowsReads: boolean): Promise<Undo> {
    const node = this.nodes[0]!;
    const state = (): Promise<unknown> => node.call('CLUSTER', 'INFO');
    await node.call('CONFIG', 'SET', 'cluster-allow-reads-when-down', allowsReads ? 'yes' : 'no');
    await node.call('CLUSTER', 'DELSLOTS', 0);
    await expect.poll(state).toContain('cluster_state:fail');
    return async () => {
      await node.call('CLUSTER', 'ADDSLOTS', 0);
      await expect.poll(state).toContain('cluster_state:ok');
    };
  }

  async resetReplica(): Promise<void> {
    await this.nodes[2]!.call('CLUSTER', 'RESET', 'HARD');
    await this.nodes[2]!.restart();
    await expect.poll(() => this.nodes[0]!.call('CLUSTER', 'NODES')).toContain('noaddr');
  }

  private async loggedIn(node: TestNode): Promise<Conversation> {
    const conversation = await this.dial(node);
    const { password } = this.deployment.options;
    if (password !== undefined) await conversation.ask(['AUTH', password]);
    return conversation;
  }

  private async dial({ host, port }: TestNode): Promise<Conversation> {
    const socket = connect({ host, port }).setEncoding('latin1').setNoDelay(true);
    this.sockets.push(socket.on('error', () => {}));
    await once(socket, 'connect');
    const chunks = socket[Symbol.asyncIterator]();
    return new Conversation({
      write: (bytes) => void socket.write(bytes, 'latin1'),
      read: () =>
        chunks.next().then(
          ({ value }) => value as string | undefined,
          () => undefined,
        ),
    });
  }
}
