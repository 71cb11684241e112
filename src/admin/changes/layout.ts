import type { Dialer } from '../dialer.js';
import { invalid, notReady } from '../errors.js';
import { type Member, myself, primariesOf } from '../survey/member.js';
import type { PlanStep } from './plan.js';
import { describeSlots, expand, SLOT_COUNT, toRanges, unclaimed } from '../survey/slots.js';
import { openSlotsOf } from '../survey/survey-cluster.js';
import { surveyReachable } from '../survey/survey.js';

/** Slots by the two nodes of a step, in the order that the pairs first came up. */
class Transfers {
  private readonly pairs = new Map<string, [Member, Member, number[]]>();

  add(from: Member, to: Member, slot: number): void {
    const key = `${from.id} ${to.id}`;
    if (!this.pairs.has(key)) this.pairs.set(key, [from, to, []]);
    this.pairs.get(key)![2].push(slot);
  }

  take(action: 'move-slots' | 'close-slots'): PlanStep[] {
    const pairs = [...this.pairs.values()];
    this.pairs.clear();
    return pairs.map(([{ address: from }, { address: to }, slots]) =>
      action === 'move-slots'
        ? { action, from, to, slots: toRanges(slots) }
        : { action, node: from, owner: to, slots: toRanges(slots) },
    );
  }
}

/** Who owns each slot once the steps so far have run. A plan is worked out by changing it. */
export class Layout {
  readonly steps: PlanStep[] = [];
  readonly primaries: Member[];
  private readonly owners = Array<Member | undefined>(SLOT_COUNT).fill(undefined);
  private readonly moves = new Transfers();
  private readonly closings = new Transfers();

  private constructor(readonly members: Member[]) {
    this.primaries = primariesOf(members).filter(({ table, error }) => table && !error);
    // Of two claims, the cluster honours the one with the higher epoch.
    const epoch = ({ table }: Member): number => myself(table!).configEpoch;
    for (const primary of this.primaries.toSorted((a, b) => epoch(a) - epoch(b))) {
      for (const slot of expand(primary.slots)) this.owners[slot] = primary;
    }
  }

  /** Nodes that are down are tolerated only if they own nothing and the cluster has given up on them. */
  static async read(dialer: Dialer): Promise<Layout> {
    const { kind, members } = await surveyReachable(dialer);
    if (kind !== 'cluster') invalid('This deployment is not a cluster.');
    for (const { address, error, slots, repute, denied } of members) {
      if (denied.includes('CLUSTER NODES')) invalid(`${address} denies CLUSTER NODES. Use an administrator's login.`);
      if (error && (slots.length > 0 || repute === 'up')) {
        notReady(`${address} cannot be reached, so nothing was changed. Run slotwise doctor. ${error.message}`);
      }
    }
    return new Layout(members);
  }

  slotsOf(member: Member): number[] {
    return [...this.owners.keys()].filter((slot) => this.owners[slot] === member);
  }

  move(slots: readonly number[], to: Member): void {
    for (const slot of slots) {
      if (this.owners[slot] !== to) this.moves.add(this.owners[slot]!, to, slot);
      this.owners[slot] = to;
    }
    this.steps.push(...this.moves.take('move-slots'));
  }

  /** Moves slots from those who have more than their quota to those who have fewer. */
  meetQuotas(quotas: ReadonlyMap<Member, number>): void {
    const spare = [...quotas].flatMap(([member, quota]) => this.slotsOf(member).slice(quota));
    for (const [member, quota] of quotas) {
      this.move(spare.splice(0, Math.max(0, quota - this.slotsOf(member).length)), member);
    }
  }

  /** Plans the end of every interrupted move. Moves go forward, because clients may have written to the target. */
  finishOpenMoves(): this {
    const open = new Map(this.primaries.map((primary) => [primary, new Set(openSlotsOf(primary))]));
    for (const slot of new Set([...open.values()].flatMap((slots) => [...slots]))) {
      const owner = this.owners[slot];
      if (owner === undefined) continue;
      const marked = this.primaries.filter((primary) => open.get(primary)!.has(slot));
      const importer = marked.find(({ table }) => myself(table!).importing.some((move) => move.slot === slot));
      const to = this.destination(owner, slot) ?? importer ?? owner;
      if (to !== owner) this.moves.add(owner, to, slot);
      for (const node of marked) {
        if (to === owner || (node !== owner && node !== to)) this.closings.add(node, to, slot);
      }
      this.owners[slot] = to;
    }
    this.steps.push(...this.moves.take('move-slots'), ...this.closings.take('close-slots'));
    return this;
  }

  /** Gives each slot without an owner to the primary that has most of its keys, or else to the one with fewest slots. */
  async coverAllSlots(): Promise<void> {
    const slots = this.uncovered();
    const keys = await Promise.all(
      this.primaries.map(({ client }) => Promise.all(slots.map((slot) => client!.clusterCountkeysinslot(slot)))),
    );
    const [smallest] = this.primaries.toSorted((a, b) => this.slotsOf(a).length - this.slotsOf(b).length);
    slots.forEach((slot, at) => {
      const held = (primary: Member): number => keys[this.primaries.indexOf(primary)]![at]!;
      const [owner = smallest!, ...others] = this.primaries.filter(held).sort((a, b) => held(b) - held(a));
      this.owners[slot] = owner;
      for (const other of others) this.closings.add(other, owner, slot);
    });
    for (const primary of this.primaries) {
      const gained = toRanges(slots.filter((slot) => this.owners[slot] === primary));
      if (gained.length > 0) this.steps.push({ action: 'assign-slots', node: primary.address, slots: gained });
    }
    this.steps.push(...this.closings.take('close-slots'));
  }

  requireCoverage(): this {
    const slots = toRanges(this.uncovered());
    return slots.length === 0
      ? this
      : notReady(`No node owns ${describeSlots(slots)}. Run slotwise cluster fix first.`);
  }

  private uncovered(): number[] {
    return unclaimed(this.primaries.flatMap(({ slots }) => slots));
  }

  private destination(owner: Member, slot: number): Member | undefined {
    const id = myself(owner.table!).migrating.find((move) => move.slot === slot)?.to;
    const named = id === undefined ? undefined : this.members.find((member) => member.id === id);
    // After a failover, the keys that had arrived are with the target's successor.
    const target = named?.primary ?? named;
    if (target === undefined || this.primaries.includes(target)) return target;
    return notReady(
      `Slot ${slot} was moving to ${target.address}, which is down and may hold its keys. Start it first.`,
    );
  }
}
