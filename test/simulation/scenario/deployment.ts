import type { ClientOptions } from 'slotwise';
import { dataServer } from '../models/data-server.js';
import type { Server } from '../models/server.js';
import type { ClientPlan, FaultStep, Setup } from './schedule.js';
import { TAGS } from './schedule.js';
import type { Stage } from './stage.js';

export const PASSWORD = 'secret';
const ENDPOINT = 'primary.test';
const OUTPUT_LIMIT = 8000;

export interface Shard {
  readonly index: number;
  members: Server[];
  /** The true one, whatever any node or client believes. */
  primary: Server;
  /** One change of primary at a time. */
  changing: boolean;
}

/** A primary with its replicas, and the operator who fails it over. Clusters and Sentinel groups build on it. */
export class Deployment {
  readonly shards: Shard[] = [];
  readonly sentinels: Server[] = [];
  /** Servers that their peers cannot reach, once for each fault that cuts them off. */
  readonly isolated: Server[] = [];
  readonly setup: Setup;

  constructor(readonly stage: Stage) {
    this.setup = stage.history.setup;
    const { primary } = this.addShard(this.setup.replicas);
    if (this.setup.topology === 'endpoint') this.pointEndpointAt(primary);
    for (const tag of TAGS) stage.history.shardsOfTag.set(tag, new Set([0]));
  }

  /** Where a client finds it. */
  location(plan: ClientPlan): ClientOptions {
    const { members } = this.shards[0]!;
    if (this.setup.topology === 'list') {
      const nodes = members.map(({ address }) => address);
      return { masterReplica: { nodes: plan.detects ? nodes.toReversed() : nodes } };
    }
    return { host: this.setup.topology === 'endpoint' ? ENDPOINT : members[0]!.host };
  }

  /** The shard that owns a key. */
  shardOf(_key: string): Shard {
    return this.shards[0]!;
  }

  /** The server that a correct client's command for the key would end up on. */
  holderOf(key: string): Server {
    return this.shardOf(key).primary;
  }

  reachable(server: Server): boolean {
    return server.responsive && !this.isolated.includes(server);
  }

  /** Gives every tag a value that no connection survives reading. */
  load(): void {
    for (const tag of TAGS) {
      const entry = { value: 'x'.repeat(OUTPUT_LIMIT), expiresAt: Infinity };
      for (const { keyspace } of this.shardOf(`{${tag}}`).members) keyspace.entries.set(`{${tag}}:oversized`, entry);
    }
  }

  /** The FAILOVER command: writes pause until the replica has caught up. */
  failOver(shard: Shard, fault: FaultStep): void {
    const { stage } = this;
    const old = shard.primary;
    const successor = this.successorIn(shard);
    if (successor === undefined || !this.reachable(old) || this.setup.topology === 'server') return;
    const finish = this.beginChange(shard);
    const resumeWrites = old.pauseWrites();
    stage.later(1 + fault.variant * 2, () => {
      if (this.reachable(old) && this.reachable(successor)) {
        successor.replication.catchUp(true);
        this.promote(shard, successor);
        this.spreadPromotion(shard, old, fault, finish);
      } else finish();
      resumeWrites();
    });
  }

  /** A replica takes over from a primary that is out of reach. Returns whether one does. */
  replace(shard: Shard, fault: FaultStep): boolean {
    const { topology } = this.setup;
    const old = shard.primary;
    const successor = this.successorIn(shard);
    // A provider ends the old primary before it re-points its endpoint, or no client could know.
    if (successor === undefined || topology === 'server' || (topology === 'endpoint' && old.running)) return false;
    const finish = this.beginChange(shard);
    this.promote(shard, successor);
    this.spreadPromotion(shard, old, fault, finish);
    return true;
  }

  /** Called as a server starts again, before it serves anyone. */
  onRestart(server: Server): void {
    const shard = this.shards.find(({ members }) => members.includes(server));
    if (shard !== undefined && this.setup.topology === 'endpoint') this.realign(shard, server);
  }

  /** A replica forgets its primary, and so says that it is one. */
  detach(shard: Shard, duration: number): void {
    const replica = this.successorIn(shard);
    if (replica === undefined) return;
    const end = this.stage.begin('detach', shard.index, replica.name);
    shard.changing = true;
    replica.replication.promote();
    this.stage.later(duration, () =>
      this.whenReachable(replica, () => {
        this.realign(shard, replica);
        shard.changing = false;
        end();
      }),
    );
  }

  protected addShard(replicas: number): Shard {
    const { network, history } = this.stage;
    const index = this.shards.length;
    const members = Array.from({ length: 1 + replicas }, (_, at) => {
      const password = this.setup.password ? PASSWORD : undefined;
      const server = dataServer(network, {
        name: `node${index}${'abc'[at]}`,
        host: `10.0.${index}.${at + 1}`,
        port: 6379,
        password,
      });
      server.outputLimit = OUTPUT_LIMIT;
      history.servers.set(server.name, { address: server.address, kind: 'data', shard: index });
      return server;
    });
    for (const replica of members.slice(1)) replica.replication.follow(members[0]!);
    this.shards.push({ index, members, primary: members[0]!, changing: false });
    return this.shards[index]!;
  }

  protected successorIn({ members, primary, changing }: Shard): Server | undefined {
    const fit = members.filter((server) => server.replication.primary === primary && this.reachable(server));
    return changing || fit.length === 0 ? undefined : this.stage.random.pick(fit);
  }

  protected beginChange(shard: Shard, kind: 'failover' | 'repoint' = 'failover'): () => void {
    const end = this.stage.begin(kind, shard.index);
    shard.changing = true;
    return () => {
      shard.changing = false;
      end();
    };
  }

  protected promote(shard: Shard, successor: Server): void {
    const { history, clock } = this.stage;
    history.promotions.push({ at: clock.stamp(), from: shard.primary.name, to: successor.name });
    shard.primary = successor;
    successor.replication.promote();
  }

  /** Tells everyone else of a promotion, and calls `done` when a client could know of it. */
  protected spreadPromotion(shard: Shard, _old: Server, { variant }: FaultStep, done: () => void): void {
    for (const server of shard.members) this.whenReachable(server, () => this.realign(shard, server));
    if (this.setup.topology !== 'endpoint') return done();
    this.stage.later(variant * 20, () => {
      this.pointEndpointAt(shard.primary);
      done();
    });
  }

  protected whenReachable(server: Server, action: () => void): void {
    this.stage.when(() => this.reachable(server), action);
  }

  /** Makes a server a replica of the true primary. Returns whether that was a change. */
  protected realign(shard: Shard, server: Server): boolean {
    if (server === shard.primary || server.replication.primary === shard.primary) return false;
    if (server.replication.primary === undefined) this.stage.begin('demotion', shard.index, server.name)();
    server.replication.follow(shard.primary);
    return true;
  }

  private pointEndpointAt(server: Server): void {
    this.stage.network.hosts.set(`${ENDPOINT}:6379`, server);
    this.stage.note(`${ENDPOINT} leads to ${server.name}`);
  }
}
