import type { ClientOptions } from 'slotwise';
import { GROUP, type SentinelView, startSentinels } from '../models/sentinel.js';
import type { Server } from '../models/server.js';
import { Deployment, type Shard } from './deployment.js';
import type { ClientPlan, FaultStep } from './schedule.js';
import type { Stage } from './stage.js';

const LONGEST_PROMOTION_DELAY_MS = 100;

/** Three sentinels, each of which learns of a change in its own time. */
export class SentinelDeployment extends Deployment {
  private readonly views: SentinelView[];
  private epoch = 0;
  /** The primary as the sentinels are being told. */
  private announced: Server;

  constructor(stage: Stage) {
    super(stage);
    this.announced = this.shards[0]!.primary;
    const places = [1, 2, 3].map((at) => ({ host: `10.0.9.${at}`, port: 26_379 }));
    this.views = startSentinels(stage.network, places, this.announced);
    // Some groups have been failed over before.
    this.epoch = stage.random.between(0, 1);
    for (const view of this.views) {
      view.epoch = this.epoch;
      this.sentinels.push(view.server);
      stage.history.servers.set(view.server.name, { address: view.server.address, kind: 'sentinel', shard: undefined });
    }
  }

  override location({ detects }: ClientPlan): ClientOptions {
    const nodes = this.sentinels.slice(0, detects ? 2 : 3).map(({ address }) => address);
    return { sentinel: { master: GROUP, nodes } };
  }

  /** SENTINEL FAILOVER: nothing pauses, and the old primary goes on accepting writes for a while. */
  override failOver(shard: Shard, fault: FaultStep): void {
    this.elect(shard, fault, fault.variant % 10 === 0);
  }

  override replace(shard: Shard, fault: FaultStep): boolean {
    const old = shard.primary;
    const mark = (down: boolean): void =>
      this.views.forEach((view) => view.server.whenAwake(() => view.markDown(old, down)));
    mark(true);
    this.whenReachable(old, () => mark(false));
    return this.elect(shard, fault, false);
  }

  /** An operator moves the group to another server. The old one stays a primary, and its clients are disconnected. */
  repoint(shard: Shard): void {
    const old = shard.primary;
    const successor = this.successorIn(shard);
    const everyone = [...this.sentinels, ...shard.members];
    const agreed = this.views.every(({ primary }) => primary === old);
    if (successor === undefined || !agreed || !everyone.every((server) => this.reachable(server))) return;
    const finish = this.beginChange(shard, 'repoint');
    this.promote(shard, successor);
    shard.members = shard.members.filter((server) => server !== old);
    for (const server of shard.members) this.realign(shard, server);
    this.epoch = 0;
    this.announced = successor;
    for (const view of this.views) view.monitor(successor, this.replicasOf(successor), 0);
    old.closeSessions();
    finish();
  }

  private replicasOf(primary: Server): Server[] {
    return this.shards[0]!.members.filter((server) => server !== primary);
  }

  private elect(shard: Shard, fault: FaultStep, aborts: boolean): boolean {
    const { stage } = this;
    const old = shard.primary;
    const successor = this.successorIn(shard);
    const leader = stage.random.pick(this.views);
    if (successor === undefined || !this.reachable(leader.server) || leader.primary !== old) return false;
    const finish = this.beginChange(shard);
    const abort = (): void =>
      this.whenReachable(leader.server, () => {
        leader.abort();
        finish();
      });
    leader.select(successor);
    stage.later(stage.random.between(5, LONGEST_PROMOTION_DELAY_MS), () => {
      if (aborts || !this.reachable(successor)) return stage.later(fault.duration, abort);
      this.promote(shard, successor);
      successor.closeSessions();
      stage.later(10 + fault.variant * 15, () =>
        this.whenReachable(leader.server, () => this.conclude(shard, leader, old, fault, finish)),
      );
    });
    return true;
  }

  private conclude(shard: Shard, leader: SentinelView, old: Server, fault: FaultStep, finish: () => void): void {
    const { stage } = this;
    this.announced = shard.primary;
    leader.notePromotion(shard.primary, ++this.epoch);
    for (const view of this.views) {
      stage.later(view === leader ? 300 : stage.random.between(1, 250), () =>
        this.whenReachable(view.server, () => {
          view.switchTo(this.announced, this.replicasOf(this.announced), this.epoch);
          if (!this.reachable(old)) view.markDown(old, true);
          if (view === leader) finish();
        }),
      );
    }
    for (const server of shard.members) {
      // A sentinel disconnects the clients of each server that it reconfigures.
      const reconfigure = (): void => {
        if (shard.members.includes(server) && this.realign(shard, server)) server.closeSessions();
        for (const view of this.views) view.server.whenAwake(() => view.markDown(server, false));
      };
      stage.later(server === old ? Math.min(fault.duration, 2500) : 50, () => this.whenReachable(server, reconfigure));
    }
  }
}
