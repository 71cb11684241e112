// Plans the way from an interrupted move back to slots that are at rest.
import { notReady } from '../errors.js';
import { type Member, nameOf, replicasOf } from '../survey/member.js';
import { describeSlots, toRanges } from '../survey/slots.js';
import { type Layout, Transfers } from './layout.js';
import { isWrittenOff, promoteReplica } from './losses.js';
import type { PlanStep } from './steps.js';
import { partiesOf, type Trouble } from './troubles.js';

export interface Mending {
  /** Which troubled slots to mend. Default: all. */
  only?: (slot: number, nodes: Member[]) => boolean;
  /** Whether an open move is to be undone, and not finished. */
  back?: (slot: number, owner: Member) => boolean;
  /** Dead nodes whose keys are not waited for. */
  givenUp?: readonly Member[];
  /** Leaves open, with a warning, what cannot be mended. */
  lenient?: boolean;
}

/** Redis 7.0 does not record who succeeded whom, but a successor was once a replica and has a newer epoch. */
function wasSucceeded({ primaries, members }: Layout, dead: Member): boolean {
  const epoch = ({ table }: Member, id: string): number => table!.find((line) => line.id === id)?.configEpoch ?? NaN;
  const succeeds = (node: Member): boolean =>
    /[^0]/.test(String(node.info!.master_replid2)) && epoch(node, node.id!) > epoch(node, dead.id!);
  return isWrittenOff(dead) && replicasOf(members, dead).every(({ error }) => error) && primaries.some(succeeds);
}

/** The node that the owner redirects clients to. After a failover, the keys that had arrived are with its successor. */
function namedTarget({ members, owners, troubles }: Layout, slot: number): Member | undefined {
  const id = troubles.get(slot)!.get(owners[slot]!)?.to;
  const named = id === undefined ? undefined : members.find((member) => member.id === id);
  return named?.primary ?? named;
}

/** Where a slot was going, which may be a node that is down. */
function destination(layout: Layout, slot: number, givenUp: readonly Member[]): Member | undefined {
  const { primaries, owners, troubles } = layout;
  const [owner, trouble] = [owners[slot]!, troubles.get(slot)!];
  const others = partiesOf(trouble).filter((node) => node !== owner);
  const target = namedTarget(layout, slot);
  if (target === undefined) {
    const stale = (id: string): boolean => primaries.some((primary) => primary.id === id && primary !== owner);
    return others.find((node) => {
      const { job, from } = trouble.get(node)!;
      return job || (from !== undefined && !stale(from));
    });
  }
  if (primaries.includes(target)) return target;
  // The cluster elects no successor for a primary that had no slots yet.
  const heir = (isWrittenOff(target) ? promoteReplica(layout, target) : undefined) ?? others[0];
  return heir ?? (givenUp.includes(target) || wasSucceeded(layout, target) ? undefined : target);
}

/** A rollback that was cut short shows in a migrating mark on a node that has let go of the slot. */
function returningTo(trouble: Trouble, owner: Member | undefined): Member | undefined {
  const [home] = [...trouble].find(([node, { to }]) => node !== owner && to !== undefined) ?? [];
  return owner === undefined || trouble.get(owner)?.to === home?.id ? home : undefined;
}

/** Gives each slot without an owner to the primary that has most of its keys, or else to those with fewest slots. */
export function cover(layout: Layout, heirs: Member[]): void {
  const { owners, troubles, steps } = layout;
  const slots = layout.slotsOf(undefined);
  for (const slot of slots) {
    const trouble = troubles.get(slot);
    if (trouble === undefined) continue;
    owners[slot] = partiesOf(trouble)[0];
    // No move is under way where there is no owner.
    for (const [node, { to, from, keys }] of trouble) {
      if (node === owners[slot] && !to && !from) trouble.delete(node);
      else trouble.set(node, { keys });
    }
  }
  const spare = layout.slotsOf(undefined);
  for (const [heir, quota] of layout.quotasWith(heirs, spare.length)) {
    for (const slot of spare.splice(0, quota - layout.slotsOf(heir).length)) owners[slot] = heir;
  }
  for (const primary of layout.primaries) {
    const gained = toRanges(slots.filter((slot) => owners[slot] === primary));
    if (gained.length > 0) steps.push({ action: 'assign-slots', node: primary.address, slots: gained });
  }
}

function closing({ address: node }: Member, { address: owner }: Member, slots: number[]): PlanStep {
  return { action: 'close-slots', node, owner, slots: toRanges(slots) };
}

/** Carries on the rollbacks that were cut short while neither end claimed the slot. */
export function resumeRollbacks(layout: Layout): void {
  const { troubles, owners, primaries } = layout;
  const returns = new Transfers();
  for (const [slot, trouble] of troubles) {
    const home = owners[slot] ? undefined : returningTo(trouble, undefined);
    const holder = home && primaries.find(({ id }) => id === trouble.get(home)!.to);
    if (!home || !holder) continue;
    returns.add(holder, home, slot);
    owners[slot] = home;
    for (const node of [home, holder]) trouble.delete(node);
    if (trouble.size === 0) troubles.delete(slot);
  }
  layout.steps.push(...[...returns].map((pair) => closing(...pair)));
}

/** Finishes each open move, or undoes it if its target cannot take the rest, and brings stray keys to their owner. */
export async function mend(layout: Layout, { only, back, givenUp = [], lenient }: Mending = {}): Promise<void> {
  const { troubles, owners, primaries, capacity, warnings, steps } = layout;
  const [strayed, forward, backward, orphaned] = [new Transfers(), new Transfers(), new Transfers(), new Transfers()];
  // Each step takes the nodes that it deals with out of a slot's trouble.
  const mending = new Set<number>();
  for (const [slot, trouble] of troubles) {
    const owner = owners[slot];
    if (owner === undefined) continue;
    const target = namedTarget(layout, slot);
    if (only?.(slot, [owner, ...trouble.keys(), ...(target ? [target] : [])]) === false) continue;
    const to = destination(layout, slot, givenUp) ?? owner;
    if (target && !primaries.includes(target) && (to === target || to === owner)) orphaned.add(to, target, slot);
    if (!primaries.includes(to)) continue;
    mending.add(slot);
    if (to === owner) for (const node of target ? [] : trouble.keys()) strayed.add(node, owner, slot);
    else if (back?.(slot, owner) && returningTo(trouble, owner) !== to) backward.add(to, owner, slot);
    else forward.add(owner, to, slot);
  }
  const name = (slots: number[]): string => describeSlots(toRanges(slots));
  const fail = (advice: string): unknown => warnings.push(lenient ? advice : notReady(advice));
  // A replica that is yet to be promoted cannot be judged.
  const judge = async (from: Member, to: Member, slots: number[]): Promise<string | undefined> =>
    slots.length === 0 || to.role === 'replica' ? undefined : capacity.admit(from, to, slots);
  const close = async (closings: Transfers, ownerToo = false): Promise<void> => {
    for (const [holder, owner, slots] of closings) {
      const parts = slots.map((slot) => troubles.get(slot)!.get(holder));
      const held = slots.filter((_, at) => holder !== owner && parts[at]?.keys && !parts[at].job);
      const obstacle = await judge(holder, owner, held);
      if (obstacle) fail(`The keys of ${name(held)} cannot go back from ${holder.address}: ${obstacle}.`);
      else steps.push(closing(holder, owner, slots));
      for (const slot of slots) {
        if (obstacle) mending.delete(slot);
        else for (const node of ownerToo ? [holder, owner] : [holder]) troubles.get(slot)!.delete(node);
      }
    }
  };

  for (const [to, dead, slots] of orphaned) {
    const fact = `${nameOf(dead)} is down, and may hold keys of ${name(slots)}, which it was taking.`;
    if (to === dead) fail(`${fact} Start it. If it is gone for good, run slotwise cluster fix --give-up (giveUp).`);
    else warnings.push(`${fact} The move is called off, and the owner stays ${to.address}.`);
  }
  // Before any move: a node that loses its last slot may turn into a replica, and drop the keys.
  await close(strayed);
  for (const [from, to, slots] of forward) {
    const obstacle = await judge(from, to, slots);
    if (obstacle) warnings.push(`The move of ${name(slots)} is rolled back: ${obstacle}.`);
    else layout.transfer(from, to, slots);
    for (const slot of slots) {
      if (obstacle) backward.add(to, from, slot);
      else for (const node of [from, to]) troubles.get(slot)!.delete(node);
    }
  }
  await close(backward, true);
  const rest = new Transfers();
  for (const slot of mending) for (const node of troubles.get(slot)!.keys()) rest.add(node, owners[slot]!, slot);
  await close(rest);
  for (const slot of mending) troubles.delete(slot);
}
