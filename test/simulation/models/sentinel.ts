import type { Network } from '../world/network.js';
import { NULL_ARRAY, type Reply } from '../world/resp.js';
import type { Command, Commands } from './command.js';
import { connectionCommands } from './connection-commands.js';
import { deliver, pubsubCommands } from './pubsub.js';
import { Server } from './server.js';

export const GROUP = 'mymaster';

/** What one sentinel believes about its group. */
export class SentinelView {
  epoch = 0;
  /** Set on the leader of a failover, from the promotion until the switch. */
  promoted: Server | undefined = undefined;
  failingOver = false;
  readonly down = new Set<Server>();
  peers: Server[] = [];

  constructor(
    readonly server: Server,
    public primary: Server,
    public replicas: Server[],
  ) {
    server.sentinel = this;
  }

  /** Publishes an event about the primary or one of its replicas. */
  announce(event: string, about: Server): void {
    const group = `${GROUP} ${this.primary.host} ${this.primary.port}`;
    const replica = `slave ${about.address} ${about.host} ${about.port} @ ${group}`;
    deliver(this.server, event, about === this.primary ? `master ${group}` : replica);
  }

  select(replica: Server): void {
    this.failingOver = true;
    this.announce('+selected-slave', replica);
  }

  abort(): void {
    this.failingOver = false;
    this.announce('-failover-abort-slave-timeout', this.primary);
  }

  notePromotion(replica: Server, epoch: number): void {
    this.promoted = replica;
    this.epoch = epoch;
    this.announce('+promoted-slave', replica);
  }

  switchTo(primary: Server, replicas: Server[], epoch: number): void {
    const old = this.primary;
    this.monitor(primary, replicas, epoch);
    if (old === primary) return;
    deliver(this.server, '+switch-master', `${GROUP} ${old.host} ${old.port} ${primary.host} ${primary.port}`);
    for (const replica of replicas) this.announce('+slave', replica);
  }

  /** As SENTINEL REMOVE and SENTINEL MONITOR do, which announce no switch. */
  monitor(primary: Server, replicas: Server[], epoch: number): void {
    Object.assign(this, { primary, replicas, epoch, promoted: undefined, failingOver: false });
    this.down.clear();
  }

  markDown(server: Server, down: boolean): void {
    if (this.down.has(server) === down || (server !== this.primary && !this.replicas.includes(server))) return;
    this.down[down ? 'add' : 'delete'](server);
    this.announce(down ? '+sdown' : '-sdown', server);
  }
}

function describe(name: string, server: Server, flags: unknown[], more: string[]): Reply {
  const identity = ['name', name, 'ip', server.host, 'port', `${server.port}`, 'runid', server.runId];
  return { map: [...identity, 'flags', flags.filter(Boolean).join(','), ...more] };
}

function describePrimary({ primary, down, failingOver, epoch }: SentinelView): Reply {
  const flags = [down.has(primary) && 's_down', 'master', failingOver && 'failover_in_progress'];
  return describe(GROUP, primary, flags, ['config-epoch', `${epoch}`]);
}

function describeReplica({ down }: SentinelView, replica: Server): Reply {
  const { primary, connected, offset } = replica.replication;
  const flags = [down.has(replica) && 's_down', 'slave', !replica.running && 'disconnected'];
  const state = ['role-reported', primary ? 'slave' : 'master', 'master-link-status', connected ? 'ok' : 'err'];
  return describe(replica.address, replica, flags, [...state, 'slave-repl-offset', `${primary ? offset : 0}`]);
}

function query(answer: (view: SentinelView) => Reply, unknown?: Reply): Command {
  const refusal = unknown ?? { error: 'ERR No such master with that name' };
  return { run: ({ server, args }) => (args[2] === GROUP ? answer(server.sentinel!) : refusal) };
}

const { SUBSCRIBE, UNSUBSCRIBE, PSUBSCRIBE, PUNSUBSCRIBE } = pubsubCommands;

const commands: Commands = {
  ...connectionCommands,
  ...({ SUBSCRIBE, UNSUBSCRIBE, PSUBSCRIBE, PUNSUBSCRIBE } as Commands),
  ROLE: { run: () => ['sentinel', [GROUP]] },
  'SENTINEL MYID': { run: ({ server }) => server.id },
  'SENTINEL MASTERS': { run: ({ server }) => [describePrimary(server.sentinel!)] },
  'SENTINEL MASTER': query(describePrimary),
  'SENTINEL REPLICAS': query((view) => view.replicas.map((replica) => describeReplica(view, replica))),
  'SENTINEL SENTINELS': query(({ peers }) =>
    peers.map((peer) => {
      const flags = ['sentinel', !peer.running && 'disconnected'].filter(Boolean).join(',');
      return { map: ['name', peer.id, 'ip', peer.host, 'port', `${peer.port}`, 'runid', peer.id, 'flags', flags] };
    }),
  ),
  'SENTINEL GET-MASTER-ADDR-BY-NAME': query(({ promoted, primary }) => {
    const { host, port } = promoted ?? primary;
    return [host, `${port}`];
  }, NULL_ARRAY),
};

export function startSentinels(
  network: Network,
  places: { host: string; port: number }[],
  primary: Server,
): SentinelView[] {
  const views = places.map(({ host, port }, at) => {
    const server = new Server(network, { name: `sentinel${at}`, host, port, commands });
    return new SentinelView(server, primary, [...primary.replication.replicas]);
  });
  for (const view of views) view.peers = views.filter((other) => other !== view).map(({ server }) => server);
  return views;
}
