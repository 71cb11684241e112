import { formatEndpoint } from '../config/endpoint.js';
import type { Connection } from '../connection/connection.js';
import { permissionError } from '../connection/handshake.js';
import { requireAnswers } from '../connection/passing.js';
import { toError } from '../errors.js';
import { ErrorFrame } from '../protocol/reply.js';
import { now } from '../runtime/clock.js';
import type { Node } from './node.js';
import { shuffled } from '../runtime/random.js';
import { ClusterIdentity, fetchSlotMap, type Member, parseAnnounced, parseSlotMap } from './slot-map.js';
import { type Candidate, firstSuccess } from './first-success.js';
import { NO_SLOT, perSlot, SLOT_COUNT } from './key-slot.js';
import type { NodeSet } from './node-set.js';
import { Refresher } from './refresher.js';
import { reachAnnounced } from './roles.js';
import type { Shard, Topology } from './topology.js';

const SOURCE_HEAD_START_MS = 150;
// A new replica becomes fit without any redirect or failure that would prompt a refresh.
const RECHECK_UNFIT_MS = 2000;
// A cluster that is being restarted is back sooner.
const GONE_AFTER_MS = 5000;
const NO_REPLICAS: readonly Node[] = [];

interface SlotMap {
  readonly source: string;
  readonly members: Member[];
}

function askedHost(node: Node): string {
  return node.place.announcedHost ?? node.place.host;
}

/** Redis Cluster: a map from slots to primaries, corrected by redirects and read again from any node. */
export class ClusterTopology implements Topology {
  readonly kind = 'cluster';
  readonly holdsWrites = false;
  readonly refresher: Refresher;
  private readonly owners = perSlot<Node>();
  /** Worked out from `owners` when needed. */
  private knownRanges: Map<Node, [number, number][]> | undefined = undefined;
  /** The map that `owners` is a copy of, if any. Most refreshes find it unchanged. */
  private adopted: string | undefined = undefined;
  /** For each slot, the lowest epoch at which a map may give it to another node. */
  private readonly epochs = new Float64Array(SLOT_COUNT);
  private replicas = new Map<Node, Node[]>();
  /** Serves commands without keys. It stays the same while it works, which keeps them in order. */
  private keyless: Node | undefined = undefined;
  private identity: ClusterIdentity | undefined = undefined;
  /** Nodes at whose addresses some other server answers. */
  private readonly strangers = new WeakSet<Node>();
  private readonly seeds: Node[];
  private closed = false;

  constructor(private readonly nodes: NodeSet) {
    this.refresher = new Refresher(() => this.refresh(), nodes.settings.cluster.refreshPeriod);
    this.seeds = nodes.settings.seeds.map((seed) => nodes.visit(seed));
  }

  async start(): Promise<void> {
    const seeds = this.nodes.settings.seeds.map((seed) => this.memberSource(this.nodes.at(seed)));
    const map = await firstSuccess(seeds, SOURCE_HEAD_START_MS);
    this.apply(map.members);
    await reachAnnounced(this.slotOwners(), `The seed ${map.source}`);
    this.requireDistinct(map.members);
  }

  primaryFor(slot: number): Node | undefined {
    if (slot !== NO_SLOT) return this.owners[slot];
    // A primary that has given away its slots is about to be shut down.
    if (this.keyless?.usable === true && this.replicas.has(this.keyless)) return this.keyless;
    const primaries = shuffled([...this.replicas.keys()].filter((node) => node.role === 'primary' && !node.closed));
    const present = primaries.find((node) => node === this.keyless);
    return (this.keyless =
      primaries.find((node) => node.ready) ?? primaries.find((node) => node.usable) ?? present ?? primaries[0]);
  }

  replicasFor(slot: number): readonly Node[] {
    const primary = this.primaryFor(slot);
    return (primary && this.replicas.get(primary)) ?? NO_REPLICAS;
  }

  shards(): Shard[] {
    const ranges = new Map(this.ranges());
    for (const node of this.nodes.all()) if (node.role === 'primary' && !ranges.has(node)) ranges.set(node, []);
    return [...ranges].map(([primary, slots]) => {
      const replicas = (this.replicas.get(primary) ?? []).filter((node) => node.role === 'replica');
      return { primary, slots: slots.map(([first, last]) => [first, last] as const), replicas };
    });
  }

  ownsSlots(node: Node): boolean {
    return this.ranges().has(node);
  }

  redirect(kind: 'MOVED' | 'ASK', slot: number, endpoint: string, from: Node): Node {
    const node = this.nodes.announced(parseAnnounced(endpoint, askedHost(from)));
    if (kind === 'ASK') return node;
    if (this.owners[slot] !== node) {
      this.owners[slot] = node;
      this.knownRanges = this.adopted = undefined;
      // A map from before the move still names the old owner, at the epoch that we knew.
      this.epochs[slot] = Math.floor(this.epochs[slot]!) + 0.5;
      node.role = 'primary';
    }
    this.refresher.request();
    return node;
  }

  onDemoted(): boolean {
    this.keyless = undefined;
    this.refresher.request();
    return true;
  }

  async identify(node: Node, connection: Connection): Promise<void> {
    if (this.identity === undefined) return;
    const slots = await connection.askFirst('CLUSTER', 'SLOTS');
    requireAnswers(slots);
    if (slots instanceof ErrorFrame && slots.code === 'NOPERM')
      throw permissionError(node.address, '+cluster|slots', 'a cluster');
    if (!(slots instanceof ErrorFrame) && this.identity.matches(parseSlotMap(slots, null, askedHost(node))))
      return void this.strangers.delete(node);
    this.strangers.add(node);
    throw new Error('the server at that address is not part of this cluster');
  }

  close(): void {
    this.closed = true;
  }

  private slotOwners(): Node[] {
    return [...this.ranges().keys()];
  }

  private ranges(): Map<Node, [number, number][]> {
    if (this.knownRanges !== undefined) return this.knownRanges;
    const ranges = (this.knownRanges = new Map<Node, [number, number][]>());
    for (let first = 0, last = 0; first < SLOT_COUNT; first = ++last) {
      const owner = this.owners[first];
      while (last + 1 < SLOT_COUNT && this.owners[last + 1] === owner) last++;
      if (owner === undefined) continue;
      if (!ranges.has(owner)) ranges.set(owner, []);
      ranges.get(owner)!.push([first, last]);
    }
    return ranges;
  }

  private async refresh(): Promise<void> {
    const { cluster } = this.nodes.settings;
    const foreign: Member[][] = [];
    const known = cluster.dynamicSources ? shuffled(this.nodes.all()) : [];
    const sources = (wanted: (node: Node) => boolean): Candidate<SlotMap>[] =>
      known.filter(wanted).map((node) => this.memberSource(node));
    const candidates = [
      ...sources((node) => node.ready),
      ...sources((node) => node.usable && !node.ready && !node.unfit),
      ...shuffled(this.seeds.map((seed) => this.seedSource(seed, foreign))),
      ...sources((node) => node.lastError !== undefined),
    ];
    const members = await firstSuccess(candidates, SOURCE_HEAD_START_MS).then(
      (map) => map.members,
      () => this.successorAmong(foreign),
    );
    if (this.closed || members === undefined) return;
    try {
      this.requireDistinct(members);
      this.apply(members);
    } catch (error) {
      this.nodes.owner.onError?.(error as Error);
    }
  }

  /** A cluster that was made anew is followed once nothing is left of the old one, and most seeds lead to it. */
  private successorAmong(seedMaps: Member[][]): Member[] | undefined {
    const gone = (node: Node): boolean =>
      this.strangers.has(node) || now() - (node.absentSince ?? Infinity) > GONE_AFTER_MS;
    if (!this.slotOwners().every(gone) || this.nodes.all().some((node) => node.connection?.ready)) return undefined;
    const successor = seedMaps.find((members) => {
      const identity = new ClusterIdentity(members);
      return 2 * seedMaps.filter((other) => identity.matches(other)).length > this.nodes.settings.seeds.length;
    });
    if (successor !== undefined) {
      this.owners.fill(undefined);
      this.epochs.fill(0);
      this.knownRanges = this.adopted = undefined;
    }
    return successor;
  }

  private memberSource(node: Node): Candidate<SlotMap> {
    return {
      address: node.address,
      attempt: async () => this.vet(node.address, await fetchSlotMap(node.connect(), askedHost(node)), []),
    };
  }

  /** A seed is dialled anew by its name, which may lead somewhere else by now. */
  private seedSource(seed: Node, foreign: Member[][]): Candidate<SlotMap> {
    const attempt = async (): Promise<SlotMap> => {
      const connection = seed.connect();
      try {
        return this.vet(seed.address, await fetchSlotMap(connection, seed.place.host), foreign);
      } catch (error) {
        connection.destroy(new Error(toError(error).message));
        throw error;
      } finally {
        connection.destroy();
      }
    };
    return { address: seed.address, attempt };
  }

  /** Refuses the map of a node that is new, was reset, or is part of some other cluster. Those go to `foreign`. */
  private vet(source: string, members: Member[], foreign: Member[][]): SlotMap {
    if (!members.some((member) => member.slots.length > 0)) {
      throw new Error(
        `${source} knows of no slots. Create the cluster first, or talk to this node alone with cluster: false.`,
      );
    }
    if (this.identity?.matches(members) !== false) return { source, members };
    foreign.push(members);
    throw new Error(`${source} is not part of this cluster.`);
  }

  private requireDistinct(members: Member[]): void {
    const serving = members.filter(({ down, slots }) => !down && slots.length > 0).map(({ endpoint }) => endpoint);
    const announced = new Map(
      members.filter(({ down }) => !down).map(({ endpoint }) => [formatEndpoint(endpoint), endpoint]),
    );
    for (const endpoints of [serving, [...announced.values()]]) this.nodes.requireDistinct(endpoints);
  }

  private apply(members: Member[]): void {
    // A node that died and was replaced leaves a stale entry at the same address. The later one here wins.
    const ranked = members.toSorted((a, b) => Number(b.unfit) - Number(a.unfit) || a.slots.length - b.slots.length);
    const listed = new Map(ranked.map((member) => [this.nodes.announced(member.endpoint, member.hostname), member]));
    const stale = this.assignSlots(ranked, listed);
    const owners = new Set(this.slotOwners());
    for (const node of owners) node.role = 'primary';
    if (stale) this.refresher.request(RECHECK_UNFIT_MS);
    else {
      this.assignRoles(listed, owners);
      this.identity = new ClusterIdentity(members);
    }
    this.nodes.owner.onChange();
  }

  /** Returns whether the map was behind ours on a whole shard, which makes its roles worthless. */
  private assignSlots(members: Member[], listed: Map<Node, Member>): boolean {
    const nodeOf = new Map(members.map((member) => [member, this.nodes.announced(member.endpoint, member.hostname)]));
    const summary = JSON.stringify(members.map((member) => [nodeOf.get(member)!.address, member.epoch, member.slots]));
    if (summary === this.adopted) return false;
    const claims = perSlot<Member>();
    for (const member of members) for (const [first, last] of member.slots) claims.fill(member, first, last + 1);
    let [stale, whole] = [false, true];
    let claim: Member | undefined;
    let claimant: Node | undefined;
    for (let slot = 0; slot < SLOT_COUNT; slot++) {
      if (claims[slot] !== claim) claimant = (claim = claims[slot]) && nodeOf.get(claim!);
      const owner = this.owners[slot];
      if (owner !== undefined && owner !== claimant && this.isOutdated(claim, slot, owner, listed.get(owner))) {
        const asListed = listed.get(owner);
        stale ||= asListed === undefined || asListed.primaryId !== undefined;
        whole = false;
        continue;
      }
      this.epochs[slot] = claim?.epoch ?? 0;
      this.owners[slot] = claimant;
    }
    this.knownRanges = undefined;
    this.adopted = whole ? summary : undefined;
    return stale;
  }

  /** Whether a map that takes `slot` away from `owner` is behind ours. `asListed` is what it says of the owner. */
  private isOutdated(claim: Member | undefined, slot: number, owner: Node, asListed: Member | undefined): boolean {
    // A node's word that it does not own a slot is final. Anyone else needs a higher epoch, or an unknown one.
    if (asListed?.myself === true) return false;
    const below = (epoch: number): boolean =>
      claim === undefined || (claim.epoch > 0 && claim.epoch < epoch && claim.id !== owner.id);
    if (owner.usable) return below(this.epochs[slot]!);
    // A connection in trouble is no reason to go back to a deposed primary, unless the cluster has lost the owner too.
    return asListed?.down === false && below(Math.floor(this.epochs[slot]!));
  }

  private assignRoles(listed: Map<Node, Member>, owners: Set<Node>): void {
    const byId = new Map([...listed].map(([node, member]) => [member.id, node]));
    this.replicas = new Map([...owners].map((node) => [node, []]));
    for (const [node, member] of listed) {
      node.id = member.id;
      node.down = member.down;
      node.unfit = member.unfit;
      // A failed primary whose slots went to its replica will come back as a replica.
      node.role = owners.has(node) || (member.primaryId === undefined && !member.unfit) ? 'primary' : 'replica';
      if (node.role === 'replica') this.replicas.get(byId.get(member.primaryId ?? '')!)?.push(node);
      if (member.unfit) this.refresher.request(RECHECK_UNFIT_MS);
    }
    for (const node of this.nodes.all()) if (!listed.has(node) && !owners.has(node)) this.nodes.remove(node);
  }
}
