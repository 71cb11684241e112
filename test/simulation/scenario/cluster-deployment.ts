import type { ClientOptions } from 'slotwise';
import { Layout } from '../models/cluster-layout.js';
import { ClusterNode } from '../models/cluster-node.js';
import { dataServer } from '../models/data-server.js';
import type { Server } from '../models/server.js';
import { slotOf } from '../models/slots.js';
import { Deployment, type Shard } from './deployment.js';
import { type ClientPlan, type FaultStep, TAGS } from './schedule.js';
import type { Stage } from './stage.js';

const SHARDS = 3;
const LONGEST_GOSSIP_MS = 200;

/** A cluster, its gossip, and the operator who moves its slots. */
export class ClusterDeployment extends Deployment {
  private layout: Layout;
  private readonly seeds: Server[];
  /** By slot, the shard that it is moving to. */
  private readonly moves = new Map<number, Shard>();
  /** Servers that have left for good. */
  private readonly departed = new Set<Server>();

  constructor(stage: Stage) {
    super(stage);
    while (this.shards.length < SHARDS) this.addShard(this.setup.replicas);
    if (this.setup.spareNode) this.addShard(0);
    this.layout = Layout.of(this.servers(), SHARDS);
    for (const server of this.servers())
      server.cluster = new ClusterNode(server, this.layout, this.setup.readsWhenDown);
    this.seeds = stage.random.shuffled(this.shards.slice(0, SHARDS).map(({ primary }) => primary)).slice(0, 2);
    for (const tag of TAGS) stage.history.shardsOfTag.set(tag, new Set([this.shardOf(tag).index]));
  }

  override location({ detects }: ClientPlan): ClientOptions {
    return detects ? { host: this.seeds[0]!.host } : { cluster: { nodes: this.seeds.map(({ address }) => address) } };
  }

  override shardOf(key: string): Shard {
    const owner = this.layout.ownerOf(slotOf(key));
    return this.shards.find(({ members }) => members.includes(owner))!;
  }

  override holderOf(key: string): Server {
    const { primary } = this.shardOf(key);
    return primary.keyspace.entries.has(key) ? primary : (this.moves.get(slotOf(key))?.primary ?? primary);
  }

  override replace(shard: Shard, fault: FaultStep): boolean {
    const old = shard.primary;
    if (!super.replace(shard, fault)) return false;
    this.layout = this.layout.withMember(old, { failed: true });
    shard.primary.cluster!.adopt(this.layout);
    if (this.setup.fullCoverage) this.goDown(1 + fault.variant * 4);
    this.whenReachable(old, () => {
      this.layout = this.layout.withMember(old, { failed: false });
      this.gossip();
    });
    return true;
  }

  goDown(duration: number): void {
    const end = this.stage.begin('clusterdown');
    const recoveries = this.servers().map((server) => server.cluster!.goDown());
    this.stage.later(duration, () => [...recoveries, end].forEach((recover) => recover()));
  }

  /** Moves a tag's slot as `redis-cli` would, marking both ends again at each step in case one has failed over. */
  migrate({ tag, variant, duration }: FaultStep): void {
    const { stage } = this;
    const slot = slotOf(tag);
    const from = this.shardOf(tag);
    const others = this.shards.filter((shard) => shard !== from);
    const to = this.setup.spareNode && variant % 2 === 0 ? others.at(-1)! : others[variant % others.length]!;
    if (this.moves.has(slot)) return;
    this.moves.set(slot, to);
    stage.history.shardsOfTag.get(tag)!.add(to.index);
    const ends = [from, to].map(({ index }) => stage.begin('migrate', index));
    const step = (share: number, then: () => void): void =>
      stage.when(
        () => [from, to].every(({ primary, changing }) => !changing && this.reachable(primary)),
        () => {
          this.moveKeys(slot, from.primary, to.primary, share);
          then();
        },
      );
    const finish = (): void => {
      this.layout = this.layout.withSlot(slot, to.primary);
      for (const { primary } of [to, from]) primary.cluster!.adopt(this.layout);
      stage.note(`slot ${slot} of {${tag}} now belongs to ${to.primary.name}`);
      this.gossip();
      stage.later(LONGEST_GOSSIP_MS, () => {
        this.moves.delete(slot);
        for (const end of ends) end();
      });
    };
    const half = (then: () => void) => (): void => stage.later(duration / 2, then);
    step(
      0,
      half(() =>
        step(
          0.5,
          half(() => step(1, finish)),
        ),
      ),
    );
  }

  /** A primary dies, and a node of another cluster gets its address. */
  reuseAddress(shard: Shard, fault: FaultStep, everyClientKnowsCluster: boolean): void {
    const { network, history } = this.stage;
    const old = shard.primary;
    // A client that has only this seed to go by could not tell.
    const misleads = this.seeds.includes(old) && !everyClientKnowsCluster;
    if (misleads || !this.reachable(old) || this.successorIn(shard) === undefined) return;
    old.kill();
    this.departed.add(old);
    shard.members = shard.members.filter((server) => server !== old);
    this.replace(shard, fault);
    this.layout = this.layout.withMember(old, { server: undefined });
    const { host, port, password } = old;
    const stranger = dataServer(network, { name: `stranger${shard.index}`, host, port, password });
    stranger.cluster = new ClusterNode(stranger, Layout.of([stranger], 1));
    history.servers.set(stranger.name, { address: stranger.address, kind: 'foreign', shard: shard.index });
    this.stage.begin('reuse-address', shard.index, old.name)();
  }

  /** A replica came back under a new id, so the old id is listed without an address. */
  addAddressless({ primary, index }: Shard): void {
    const { members, ranges } = this.layout;
    const id = String(members.length).padEnd(40, 'd');
    this.layout = new Layout([...members, { id, server: undefined, primary, epoch: 0, failed: false }], ranges);
    this.stage.note(`shard ${index} has a replica without an address`);
    this.gossip();
  }

  protected override spreadPromotion(shard: Shard, old: Server, _: FaultStep, done: () => void): void {
    this.layout = this.layout.withSuccessor(old, shard.primary);
    shard.primary.cluster!.adopt(this.layout);
    if (this.reachable(old)) this.inform(old);
    this.gossip();
    this.stage.later(LONGEST_GOSSIP_MS, done);
  }

  protected override whenReachable(server: Server, action: () => void): void {
    this.stage.when(
      () => this.reachable(server) || this.departed.has(server),
      () => this.departed.has(server) || action(),
    );
  }

  private servers(): Server[] {
    return this.shards.flatMap(({ members }) => members);
  }

  private gossip(): void {
    for (const server of this.servers()) {
      const delay = this.stage.random.between(1, LONGEST_GOSSIP_MS);
      this.stage.later(delay, () => this.whenReachable(server, () => this.inform(server)));
    }
  }

  private inform(server: Server): void {
    const wasPrimary = server.replication.primary === undefined;
    if (server.cluster!.layout !== this.layout) server.cluster!.adopt(this.layout);
    if (wasPrimary && server.replication.primary !== undefined)
      this.stage.begin('demotion', this.stage.history.servers.get(server.name)!.shard, server.name)();
  }

  private moveKeys(slot: number, source: Server, target: Server, share: number): void {
    for (const server of [target, source]) this.inform(server);
    target.cluster!.importing.set(slot, source);
    source.cluster!.migrating.set(slot, target);
    const moving = [...source.keyspace.entries].filter(
      ([key]) => slotOf(key) === slot && this.stage.random.chance(share),
    );
    for (const [key, entry] of moving) {
      target.keyspace.set(key, entry);
      source.keyspace.set(key, undefined);
    }
    target.keyspace.serveBlocked();
    this.stage.note(
      `slot ${slot} is moving from ${source.name} to ${target.name}: ${moving.map(([key]) => key).join(' ')}`,
    );
  }
}
