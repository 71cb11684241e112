import type { Dialer } from '../dialer.js';
import { invalid, notReady } from '../errors.js';
import { type Member, myself, nameOf, primariesOf } from '../survey/member.js';
import { describeSlots, expand, rangesOf, SLOT_COUNT, sum, toRanges } from '../survey/slots.js';
import { ownersOf } from '../survey/survey-cluster.js';
import { surveyReachable } from '../survey/survey.js';
import { Capacity } from './moves/capacity.js';
import { refuseIf } from './fitness.js';
import type { Draft } from './plan.js';
import type { PlanStep } from './steps.js';
import { findTroubles, type Trouble } from './troubles.js';

const READINGS = 5;

/** Slots by the two nodes of a step, in the order that the pairs first came up. */
export class Transfers {
  private readonly pairs = new Map<string, [from: Member, to: Member, slots: number[]]>();

  add(from: Member, to: Member, slot: number): void {
    const key = `${from.id} ${to.id}`;
    if (!this.pairs.has(key)) this.pairs.set(key, [from, to, []]);
    this.pairs.get(key)![2].push(slot);
  }

  [Symbol.iterator](): Iterator<[from: Member, to: Member, slots: number[]]> {
    return this.pairs.values();
  }
}

async function hasChanged({ client, slots }: Member): Promise<boolean> {
  return String(rangesOf(myself(await client!.clusterNodes()))) !== String(slots);
}

/** Who owns each slot once the steps so far have run. A plan is worked out by changing it. */
export class Layout implements Draft {
  readonly steps: PlanStep[] = [];
  readonly warnings: string[] = [];
  readonly subjects: string[] = [];
  readonly primaries: Member[];
  /** Only nodes that answer own slots here. */
  readonly owners: (Member | undefined)[];
  readonly capacity: Capacity;
  /** Nodes that earlier steps change, so that their moves can be judged only when its turn comes. */
  readonly changing = new Set<Member>();
  /** The slots that the steps so far do not bring to rest. */
  troubles = new Map<number, Trouble>();

  private constructor(
    readonly dialer: Dialer,
    readonly members: Member[],
    readonly allowEviction: boolean,
  ) {
    this.primaries = primariesOf(members).filter(({ table, error }) => table && !error);
    this.owners = ownersOf(this.primaries.map((primary) => [primary, myself(primary.table!)]));
    this.capacity = new Capacity(dialer, allowEviction);
  }

  /** Who is there and who owns what. A node that does not answer is tolerated only if its peers have lost it too. */
  static async outline(dialer: Dialer, allowEviction = false, find = surveyReachable): Promise<Layout> {
    const { kind, members } = await find(dialer);
    if (kind !== 'cluster') invalid('This deployment is not a cluster.');
    for (const { address, error, repute, denied } of members) {
      const command = denied.find((name) => name !== 'CLUSTER SLOTS');
      if (command) invalid(`${address} denies ${command}. Use an administrator's login.`);
      if (error && repute === 'up') {
        notReady(`${address} cannot be reached, so nothing was changed. Run slotwise doctor. ${error.message}`);
      }
    }
    return new Layout(dialer, members, allowEviction);
  }

  /** The outline with its troubles. An atomic move that a killed run began may end while they are read. */
  static async read(dialer: Dialer, allowEviction = false, find = surveyReachable): Promise<Layout> {
    for (let reading = 0; reading < READINGS; reading++) {
      const layout = await Layout.outline(dialer, allowEviction, find);
      layout.troubles = await findTroubles(dialer, layout.primaries);
      if (!(await Promise.all(layout.primaries.map(hasChanged))).includes(true)) return layout;
    }
    return notReady('Slots keep changing hands, so nothing was changed. Wait for the other change to end.');
  }

  slotsOf(member: Member | undefined): number[] {
    return [...this.owners.keys()].filter((slot) => this.owners[slot] === member);
  }

  /** Adds a move that has been judged possible. */
  transfer(from: Member, to: Member, slots: number[]): void {
    this.steps.push({ action: 'move-slots', from: from.address, to: to.address, slots: toRanges(slots) });
    for (const slot of slots) this.owners[slot] = to;
  }

  async move(slots: readonly number[], to: Member): Promise<void> {
    const moves = new Transfers();
    for (const slot of slots.filter((each) => this.owners[each] !== to)) {
      if (this.troubles.has(slot)) notReady(`Slot ${slot} cannot move while it is open. Run slotwise cluster fix.`);
      moves.add(this.owners[slot]!, to, slot);
    }
    for (const [from, , moving] of moves) {
      if (!this.changing.has(from) && !this.changing.has(to)) refuseIf(await this.capacity.admit(from, to, moving));
      this.transfer(from, to, moving);
    }
  }

  /** Moves slots from those who have more than their quota to those who have fewer. Open ones are the last to go. */
  async meetQuotas(quotas: ReadonlyMap<Member, number>): Promise<void> {
    const open = (slot: number): number => Number(this.troubles.has(slot));
    const spare = [...quotas].flatMap(([member, quota]) =>
      this.slotsOf(member)
        .sort((a, b) => open(b) - open(a))
        .slice(quota),
    );
    for (const [member, quota] of quotas) {
      await this.move(spare.splice(0, Math.max(0, quota - this.slotsOf(member).length)), member);
    }
  }

  /** What each heir would hold if so many more slots went to those who have fewest. */
  quotasWith(heirs: Member[], count: number): Map<Member, number> {
    const held = heirs.map((heir) => this.slotsOf(heir).length);
    for (let left = Math.min(count, SLOT_COUNT - sum(held)); left > 0; left--) held[held.indexOf(Math.min(...held))]!++;
    return new Map(heirs.map((heir, at) => [heir, held[at]!]));
  }

  /** Refuses while a node that is down owns slots, unless it is among those given up. */
  requireOwners(givenUp: readonly Member[] = []): void {
    for (const member of this.members) {
      const slots = expand(member.slots).filter((slot) => this.owners[slot] === undefined);
      if (!member.error || slots.length === 0 || givenUp.includes(member)) continue;
      notReady(
        `${nameOf(member)} owns ${describeSlots(toRanges(slots))} and is down, so nothing was changed. Start it, or ` +
          'let its replica take over. If it is gone for good, run slotwise cluster fix --give-up (giveUp).',
      );
    }
  }

  requireCoverage(): void {
    this.requireOwners();
    const slots = toRanges(this.slotsOf(undefined));
    if (slots.length > 0) notReady(`No node owns ${describeSlots(slots)}. Run slotwise cluster fix first.`);
  }
}
