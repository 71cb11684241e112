import type { Endpoint } from '../config/endpoint.js';
import type { SentinelSettings } from '../config/settings.js';
import type { Connection } from '../connection/connection.js';
import { isPermanent } from '../connection/failures.js';
import type { Node } from './node.js';
import { ConfigError, toError } from '../errors.js';
import { after, type Cancel, now, settleWithin } from '../runtime/clock.js';
import { firstSuccess } from './first-success.js';
import type { NodeSet } from './node-set.js';
import { Refresher } from './refresher.js';
import { askRole, reachAnnounced } from './roles.js';
import { type Listing, type Report, type SentinelEvent, SentinelPeer } from './sentinel-peer.js';
import { SingleShard } from './single-shard.js';
import type { Topology } from './topology.js';

const STRAGGLER_WAIT_MS = 250;
// Only a group that was set up anew has a lower epoch for good. A stale sentinel catches up sooner than this.
const REBUILT_AFTER_MS = 5000;
const POLLS_BEFORE_FORGETTING = 5;

interface Failover {
  readonly leader: SentinelPeer;
  readonly from: string;
  readonly to: string;
  readonly holdUntil: number;
}

/** A primary and its replicas, as the sentinel with the highest epoch reports them. */
export class SentinelTopology extends SingleShard implements Topology {
  readonly kind = 'sentinel';
  readonly refresher: Refresher;
  private readonly settings: SentinelSettings;
  private readonly sentinels = new Map<Node, SentinelPeer>();
  private readonly asking = new Set<SentinelPeer>();
  private epoch = -1;
  /** When the present primary was adopted, when a sentinel last named it, and when it was last seen to work. */
  private switchedAt = 0;
  private namedAt = 0;
  private usableAt = 0;
  private saidReplica = false;
  private cancelHold: Cancel | undefined = undefined;
  /** The failover that writes were last held for. */
  private held: Failover | undefined = undefined;
  /** One that was announced for a primary which we had not adopted yet. */
  private early: Failover | undefined = undefined;
  private started = false;
  private closed = false;

  constructor(private readonly nodes: NodeSet) {
    super();
    this.settings = nodes.settings.sentinel!;
    this.refresher = new Refresher(async () => this.pollAll(), this.settings.pollInterval);
    for (const seed of nodes.settings.seeds) this.addSentinel(nodes.at(seed, 'sentinel'), true);
  }

  async start(): Promise<void> {
    const giveUpAt = now() + this.nodes.settings.view.timeout;
    for (;;) {
      const sentinels = [...this.sentinels.values()];
      const polls = sentinels.map((sentinel) => this.poll(sentinel).then(() => sentinel));
      const stragglers = Promise.allSettled(polls);
      const first = await firstSuccess(
        sentinels.map((sentinel, at) => ({ address: sentinel.node.address, attempt: () => polls[at]! })),
        0,
      );
      await settleWithin([stragglers, ...sentinels.map((sentinel) => sentinel.subscribed)], STRAGGLER_WAIT_MS);
      try {
        await reachAnnounced([this.primary!], `The sentinel ${first.node.address}`);
        this.started = true;
        const { primary, replicas = [] } = first.report!;
        // One server can be listed twice, by name and by address.
        const distinct = new Map(replicas.filter(({ unfit }) => !unfit).map(({ id, endpoint }) => [id, endpoint]));
        return this.nodes.requireDistinct([primary, ...distinct.values()]);
      } catch (error) {
        const failingOver =
          this.saidReplica || this.holdsWrites || sentinels.some((sentinel) => sentinel.report?.primaryDown);
        if (this.closed || isPermanent(toError(error)) || !failingOver) throw error;
        if (now() > giveUpAt) throw toError(error).cause;
      }
    }
  }

  // The next connection is verified, so until the sentinels catch up nothing is read from the demoted node either.
  onDemoted(node: Node): boolean {
    if (node === this.primary) node.redial();
    this.refresher.request();
    return true;
  }

  async verify(node: Node, connection: Connection): Promise<void> {
    // The connection may have been lost to a failover of which no event has told.
    if (node === this.primary && node.lastError !== undefined) {
      const reachable = [...this.sentinels.values()].filter((sentinel) => sentinel.node.usable);
      await settleWithin(
        reachable.map((sentinel) => this.poll(sentinel)),
        STRAGGLER_WAIT_MS,
      );
    }
    if (node !== this.primary) return;
    this.saidReplica = (connection.greeting!.role ?? (await askRole(connection))) === 'replica';
    if (this.saidReplica) throw new Error('the sentinels name it as the primary, but it is a replica');
  }

  close(): void {
    this.closed = true;
    this.cancelHold?.();
    for (const sentinel of this.sentinels.values()) sentinel.close();
  }

  private addSentinel(node: Node, configured: boolean): SentinelPeer {
    let sentinel = this.sentinels.get(node);
    if (sentinel === undefined) {
      sentinel = new SentinelPeer(node, this.settings.master, configured, (event, words) =>
        this.onEvent(sentinel!, event, words),
      );
      this.sentinels.set(node, sentinel);
    }
    return sentinel;
  }

  // Each sentinel answers in its own time, so a frozen one delays nothing.
  private pollAll(): void {
    const ids = new Set(
      [...this.sentinels.values()].filter((sentinel) => sentinel.configured).map((sentinel) => sentinel.node.id),
    );
    for (const sentinel of this.sentinels.values()) {
      const gone = now() - sentinel.lastSeen > POLLS_BEFORE_FORGETTING * this.settings.pollInterval;
      if (!sentinel.configured && (gone || (sentinel.node.id !== undefined && ids.has(sentinel.node.id)))) {
        this.forget(sentinel);
      } else if (!this.asking.has(sentinel)) void this.pollQuietly(sentinel);
    }
  }

  private forget(sentinel: SentinelPeer): void {
    this.sentinels.delete(sentinel.node);
    sentinel.close();
    this.nodes.remove(sentinel.node);
  }

  /** Tells whether the sentinel answered. */
  private async pollQuietly(sentinel: SentinelPeer): Promise<boolean> {
    this.asking.add(sentinel);
    try {
      await this.poll(sentinel);
      return sentinel.report !== undefined;
    } catch (error) {
      if (error instanceof ConfigError) this.nodes.owner.onError?.(error);
      return false;
    } finally {
      this.asking.delete(sentinel);
    }
  }

  private async poll(sentinel: SentinelPeer): Promise<void> {
    const report = await sentinel.ask();
    if (this.closed || !this.sentinels.has(sentinel.node)) return;
    sentinel.report = report;
    sentinel.lastSeen = sentinel.reportedAt = now();
    if (this.isPrimary(report.primary)) this.epoch = Math.max(this.epoch, report.epoch ?? 0);
    else if (this.outranks(report)) {
      // The sentinels of one group say nothing of another.
      if (!this.isRelated(report))
        for (const each of this.sentinels.values()) if (!each.configured && each !== sentinel) this.forget(each);
      this.switchTo(report.primary, report.epoch ?? 0);
    } else return;
    this.learnSentinels(report.sentinels);
    this.namedAt = now();
    if (report.replicas !== undefined) this.setReplicas(report.replicas);
    this.nodes.owner.onChange();
  }

  /** Whether it is about our group. One that shares no server with it may be another's, of the same name. */
  private isRelated({ primary, replicas = [] }: Report): boolean {
    const ours = [this.primary, ...this.replicas].map((node) => node?.address);
    return [primary, ...replicas.map(({ endpoint }) => endpoint)].some((each) =>
      ours.includes(this.nodes.addressOf(each)),
    );
  }

  private outranks(report: Report): boolean {
    if (this.primary === undefined) return true;
    const peers = [...this.sentinels.values()];
    const naming = (address: string): SentinelPeer[] =>
      peers.filter(({ report }) => report !== undefined && this.nodes.addressOf(report.primary) === address);
    const agreeing = naming(this.nodes.addressOf(report.primary)).filter(
      ({ reportedAt }) => reportedAt >= this.switchedAt || !this.started,
    );
    if (!this.isRelated(report)) {
      // Epochs of different groups do not compare. At the start, the first to answer must not bring its own majority.
      const votes = (voters: SentinelPeer[]): number =>
        voters.filter(({ node, configured }) => node.usable && (configured || this.started)).length;
      const margin = votes(agreeing) - votes(naming(this.primary.address));
      if (margin < 0 || (margin === 0 && this.started)) return false;
      if (margin > 0 && 2 * agreeing.length > peers.filter(({ configured }) => configured || this.started).length)
        return true;
    }
    if ((report.epoch ?? -1) > this.epoch) return true;
    // A group that was set up anew starts its epochs again, so then only the sentinels' agreement can tell.
    if (agreeing.length === peers.length) return true;
    const disowned = now() - this.namedAt > REBUILT_AFTER_MS;
    if (disowned && 2 * agreeing.length > peers.length) return true;
    if (this.primary.usable) this.usableAt = now();
    const sameEpoch = report.epoch === undefined || report.epoch === this.epoch;
    return !this.primary.usable && (sameEpoch || (disowned && now() - this.usableAt > REBUILT_AFTER_MS));
  }

  private isPrimary(endpoint: Endpoint): boolean {
    return this.nodes.addressOf(endpoint) === this.primary?.address;
  }

  private switchTo(endpoint: Endpoint, epoch: number): void {
    const old = this.primary;
    const primary = (this.primary = this.nodes.announced(endpoint));
    this.epoch = epoch;
    this.switchedAt = this.namedAt = now();
    primary.role = 'primary';
    primary.down = primary.unfit = false;
    this.replicas = this.replicas.filter((node) => node !== primary);
    if (old !== undefined) {
      // It goes on believing that it is the primary for a while, and its data falls behind.
      old.role = 'replica';
      old.unfit = true;
      old.down = !old.usable;
      this.replicas.push(old);
    }
    // The first primary that is found may be the one which is about to be replaced.
    if (old !== undefined || primary.address === this.held?.to) this.releaseWrites();
    if (this.early?.from === primary.address) this.holdWrites(this.early);
    this.early = undefined;
  }

  private setReplicas(peers: Listing[]): void {
    const before = this.replicas;
    this.replicas = peers
      .filter((peer) => !this.isPrimary(peer.endpoint))
      .map((peer) => {
        const node = this.nodes.announced(peer.endpoint);
        node.role = 'replica';
        // A switch clears the sentinel's record, so a dead primary is listed as a replica that is not down yet.
        node.down = peer.down || (node.down && peer.unfit);
        node.unfit = peer.unfit;
        return node;
      });
    for (const node of before) if (!this.replicas.includes(node)) this.nodes.remove(node);
  }

  private learnSentinels(peers: Listing[]): void {
    for (const peer of peers) {
      if (peer.down) continue;
      const known = [...this.sentinels.values()].find(
        (sentinel) => sentinel.configured && sentinel.node.id === peer.id,
      );
      (known ?? this.addSentinel(this.nodes.announced(peer.endpoint, undefined, 'sentinel'), false)).lastSeen = now();
    }
  }

  // An event is a reason to ask, since only the answer carries an epoch.
  private onEvent(sentinel: SentinelPeer, event?: SentinelEvent, words: string[] = []): void {
    const endpointAt = (at: number): Endpoint => ({ host: words[at]!, port: Number(words[at + 1]) });
    if (event === '+selected-slave') {
      const [from, to] = [6, 2].map((at) => this.nodes.addressOf(endpointAt(at))) as [string, string];
      const failover = { leader: sentinel, from, to, holdUntil: now() + this.settings.failoverHold };
      if (this.primary === undefined || from === this.primary.address) this.holdWrites(failover);
      else this.early = failover;
    } else if (event === '-failover-abort-slave-timeout') {
      this.early = undefined;
      this.releaseWrites();
      this.nodes.owner.onChange();
    } else if (event === '+switch-master' || event === '+promoted-slave') {
      const [from, to] = event === '+switch-master' ? [1, 3] : [6, 2];
      // Without the permission to ask for epochs, the event is all that there is.
      const epochless = sentinel.report !== undefined && sentinel.report.epoch === undefined;
      if (epochless && this.isPrimary(endpointAt(from))) this.switchTo(endpointAt(to), this.epoch);
      else if (this.isPrimary(endpointAt(to)) && this.held?.to === this.primary!.address) this.releaseWrites();
      this.nodes.owner.onChange();
      if (this.early?.leader === sentinel) this.early = undefined;
      const ended = event === '+switch-master' && this.held?.leader === sentinel ? this.held : undefined;
      void this.pollQuietly(sentinel).then((answered) => answered && ended && this.releaseIfUndone(ended));
    } else this.refresher.request();
  }

  /** Events that waited through a pause of the process can tell of a failover which has since been reversed. */
  private releaseIfUndone(failover: Failover): void {
    if (failover !== this.held || !this.isPrimary(failover.leader.report!.primary)) return;
    this.releaseWrites();
    this.nodes.owner.onChange();
  }

  /** The chosen replica is about to stop replicating, while the old primary goes on accepting writes. */
  private holdWrites(failover: Failover): void {
    this.held = failover;
    const duration = failover.holdUntil - now();
    if (duration <= 0 || this.holdsWrites) return;
    this.holdsWrites = true;
    this.cancelHold = after(duration, () => {
      this.releaseWrites();
      this.nodes.owner.onChange();
    });
    this.nodes.owner.onChange();
  }

  private releaseWrites(): void {
    this.holdsWrites = false;
    this.cancelHold?.();
  }
}
