import { Layout } from '../models/cluster-layout.js';
import { ClusterNode } from '../models/cluster-node.js';
import { dataServer } from '../models/data-server.js';
import { type SentinelView, startSentinels } from '../models/sentinel.js';
import type { Server } from '../models/server.js';
import { slotOf } from '../models/slots.js';
import { Clock } from '../world/clock.js';
import { Network } from '../world/network.js';
import { Random } from '../world/random.js';
import { Conversation } from './conversation.js';
import { OUTPUT_LIMIT, PASSWORD, type Rig, type Undo } from './rig.js';

const LONGEST_WAIT_MS = 10_000;

interface Place {
  readonly host: string;
  readonly port: number;
}

/** The models, at the addresses of the real servers. The primaries come first, and then one replica of each. */
export class ModelRig implements Rig {
  private readonly network = new Network(new Clock(), new Random(1, 0));
  private readonly servers: Server[];
  private readonly sentinels: SentinelView[];

  constructor(kind: 'server' | 'cluster' | 'sentinel', nodes: readonly Place[], sentinels: readonly Place[]) {
    const password = kind === 'server' ? PASSWORD : undefined;
    const servers = nodes.map(({ host, port }, at) =>
      dataServer(this.network, { name: `node${at}`, host, port, password }),
    );
    const primaries = servers.length / 2;
    for (const [at, server] of servers.entries()) {
      server.outputLimit = OUTPUT_LIMIT;
      if (at >= primaries) server.replication.follow(servers[at - primaries]!);
    }
    this.servers = servers;
    this.sentinels = startSentinels(this.network, [...sentinels], servers[0]!);
    if (kind !== 'cluster') return;
    const layout = Layout.of(servers, primaries);
    for (const server of servers) server.cluster = new ClusterNode(server, layout);
  }

  async open(node: number): Promise<Conversation> {
    return this.dial(this.servers[node]!);
  }

  async openSentinel(): Promise<Conversation> {
    return this.dial(this.sentinels[0]!.server);
  }

  async ids(): Promise<string[]> {
    return (this.sentinels.length > 0 ? this.sentinels.map(({ server }) => server) : this.servers).map(({ id }) => id);
  }

  async load(node: number): Promise<Undo> {
    this.servers[node]!.loading++;
    return async () => void this.servers[node]!.loading--;
  }

  async fill(node: number): Promise<Undo> {
    this.servers[node]!.full++;
    return async () => void this.servers[node]!.full--;
  }

  async failOver(): Promise<void> {
    const [old, successor] = this.servers as [Server, Server];
    const [leader] = this.sentinels;
    leader?.select(successor);
    successor.replication.catchUp();
    successor.replication.promote();
    leader?.notePromotion(successor, 1);
    leader?.switchTo(successor, [old], 1);
    old.replication.follow(successor);
  }

  async beginMove(key: string): Promise<{ finish: Undo }> {
    const [source, target] = this.servers as [Server, Server];
    const slot = slotOf(key);
    source.cluster!.migrating.set(slot, target);
    target.cluster!.importing.set(slot, source);
    const finish = async (): Promise<void> => {
      for (const [name, entry] of source.keyspace.entries) if (slotOf(name) === slot) target.keyspace.set(name, entry);
      this.spread(source.cluster!.layout.withSlot(slot, target));
    };
    return { finish };
  }

  async goDown(allowsReads: boolean): Promise<Undo> {
    const node = this.servers[0]!.cluster!;
    node.allowsReadsWhenDown = allowsReads;
    const recover = node.goDown();
    return async () => recover();
  }

  async resetReplica(): Promise<void> {
    this.spread(this.servers[0]!.cluster!.layout.withMember(this.servers[2]!, { server: undefined }));
  }

  private spread(layout: Layout): void {
    for (const { server } of layout.members) server?.cluster!.adopt(layout);
  }

  private dial({ address }: Server): Conversation {
    const { clock } = this.network;
    let ended = false;
    const connection = this.network.dial(address, { onConnect() {}, onActivity() {}, onEnd: () => (ended = true) });
    clock.advance(1);
    const read = async (): Promise<string | undefined> => {
      for (const limit = clock.now + LONGEST_WAIT_MS; !connection.readable && !ended;)
        if (!clock.step(limit)) throw new Error('The model does not answer.');
      return connection.readable ? connection.read(Infinity) : undefined;
    };
    return new Conversation({ write: (bytes) => connection.write(Buffer.from(bytes, 'latin1')), read });
  }
}
