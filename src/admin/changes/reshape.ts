import { filledText, flag, group, isRecord, refuse, satisfying } from '../../config/checks.js';
import { settingsOf, type Target, withDialer } from '../dialer.js';
import { invalid, unlessDenied } from '../errors.js';
import { findMember, type Member, nameOf, replicasOf, requireMember } from '../survey/member.js';
import { describeSlots, expand, shares, SLOT_COUNT, slotList, type SlotRange, toRanges } from '../survey/slots.js';
import { busObstacle, copyObstacle, quorumObstacle, refuseIf } from './fitness.js';
import { Layout } from './layout.js';
import { giveUp } from './losses.js';
import { cover, mend, resumeRollbacks } from './mending.js';
import { examine, haveMet, requireEmpty, requireNoOtherCluster, sharedHostWarnings } from './newcomer.js';
import { makePlan, type Plan } from './plan.js';

/** What every plan that moves slots takes. */
export interface MoveOptions {
  /** Lets a target without room evict keys, if its `maxmemory-policy` does. For caches. */
  allowEviction?: boolean | undefined;
}

/** What {@link planMoveSlots} takes: the slots, a primary whose slots all move, or both. */
export interface MoveSlotsOptions extends MoveOptions {
  to: string;
  /** Such as `'0-99,120'` or `[[0, 99], 120]`. */
  slots?: string | readonly (number | SlotRange)[] | undefined;
  /** With `slots`, only those that this primary owns. */
  from?: string | undefined;
}

/** What {@link planRemoveNode} takes. */
export interface RemoveNodeOptions extends MoveOptions {
  /** The node is gone for good. A replica takes its place; without one, its keys are lost. */
  giveUp?: boolean | undefined;
}

/** What {@link planFix} takes. */
export interface FixOptions extends MoveOptions {
  /** Undoes open moves instead of finishing them. */
  rollBack?: boolean | undefined;
  /** The primaries that are down are gone for good. Replicas take their places; without one, the keys are lost. */
  giveUp?: boolean | undefined;
}

/** `change` adds its steps and warnings to the layout. */
function plan(
  target: Target,
  { allowEviction }: MoveOptions,
  change: (layout: Layout) => Promise<void>,
  read = Layout.read,
): Promise<Plan> {
  const settings = settingsOf(target);
  return withDialer(settings, async (dialer) => {
    const layout = await read(dialer, allowEviction);
    resumeRollbacks(layout);
    await change(layout);
    if (layout.troubles.size > 0) {
      const slots = describeSlots(toRanges(layout.troubles.keys()));
      layout.warnings.push(`An earlier move of ${slots} stays unfinished. Run slotwise cluster fix.`);
    }
    return makePlan(settings, layout);
  });
}

function requirePrimary(layout: Layout, name: string): Member {
  const member = requireMember(layout.members, name);
  return layout.primaries.includes(member) ? member : invalid(`${member.address} is not a running primary.`);
}

/** Plans the end of interrupted moves, the return of stray keys, and an owner for every slot that has none. */
export async function planFix(target: Target, options: FixOptions = {}): Promise<Plan> {
  const given = group({ rollBack: flag, giveUp: flag, allowEviction: flag })(options, '');
  return plan(target, given, async (layout) => {
    const { members, primaries, steps } = layout;
    if (members.length === 1 && primaries[0]?.slots.length === 0) {
      invalid(`${members[0]!.address} is an empty node in no cluster. Use cluster create or add-node.`);
    }
    const givenUp = given.giveUp ? members.filter(({ error, role }) => error && role === 'primary') : [];
    giveUp(layout, givenUp);
    if (primaries.length === 0) invalid('No primary answers, so there is none to give slots to.');
    cover(layout, primaries);
    await mend(layout, { back: () => given.rollBack === true, givenUp });
    for (const dead of givenUp) {
      await rehome(layout, dead, primaries);
      steps.push({ action: 'forget', node: nameOf(dead), id: dead.id! });
    }
  });
}

/** Plans a move of slots and their keys. Moving an open slot to its owner rolls its move back. */
export async function planMoveSlots(target: Target, options: MoveSlotsOptions): Promise<Plan> {
  const given = group({ to: filledText, from: filledText, slots: slotList, allowEviction: flag })(options, '');
  const { to = refuse('to', 'set to the primary that takes the slots'), from, slots } = given;
  if (from === undefined && slots === undefined) invalid('Say what to move: slots, from, or both.');
  return plan(target, given, async (layout) => {
    layout.requireCoverage();
    const taker = requirePrimary(layout, to);
    // A source that has given up its last slot may follow the taker by now.
    const drained = from !== undefined && requireMember(layout.members, from).primary === taker;
    const giver = from === undefined ? undefined : drained ? taker : requirePrimary(layout, from);
    const named = expand(slots ?? [[0, SLOT_COUNT - 1]]);
    const wanted = (): number[] => named.filter((slot) => !giver || layout.owners[slot] === giver);
    const [asked, leaving] = [new Set(named), new Set(wanted())];
    // A primary that loses its last slot may turn into a replica, so it must be left with no other business.
    const emptied = layout.primaries.filter((primary) => {
      const own = layout.slotsOf(primary);
      return primary !== taker && own.length > 0 && own.every((slot) => leaving.has(slot));
    });
    await mend(layout, {
      only: (slot, nodes) =>
        (asked.has(slot) && (!giver || nodes.includes(giver))) || nodes.some((node) => emptied.includes(node)),
      back: (slot, owner) => owner === taker && asked.has(slot) && !drained,
    });
    await layout.move(wanted(), taker);
  });
}

const weightTable = satisfying<Record<string, number>>(
  (value) => isRecord(value) && Object.values(value).every((weight) => Number.isFinite(weight) && Number(weight) >= 0),
  'a number from 0 up for each node',
);

/** Plans the fewest moves that give each primary, empty ones too, its share of slots. Weights are by node, default 1. */
export async function planRebalance(
  target: Target,
  options: { weights?: Readonly<Record<string, number>> | undefined } & MoveOptions = {},
): Promise<Plan> {
  const { weights: named = {}, ...given } = group({ weights: weightTable, allowEviction: flag })(options, '');
  return plan(target, given, async (layout) => {
    const { primaries, members } = layout;
    layout.requireCoverage();
    await mend(layout, { lenient: true });
    const weightOf = new Map(
      Object.entries(named).map(([name, weight]) => [
        weight === 0 ? requireMember(members, name) : requirePrimary(layout, name),
        weight,
      ]),
    );
    const weights = primaries.map((primary) => weightOf.get(primary) ?? 1);
    if (!weights.some(Boolean)) invalid('At least one primary needs a weight above 0.');
    const held = primaries.map((primary) => layout.slotsOf(primary).length);
    await layout.meetQuotas(new Map(shares(weights, held).map((quota, at) => [primaries[at]!, quota])));
  });
}

async function hasFunctions({ client }: Member): Promise<boolean> {
  return Boolean((await client!.functionList().catch(unlessDenied))?.length);
}

/** Plans the joining of an empty node: as a replica, or as a primary that a rebalance then gives slots. */
export async function planAddNode(
  target: Target,
  address: string,
  options: { replicaOf?: string | undefined } = {},
): Promise<Plan> {
  const { replicaOf } = group({ replicaOf: filledText })(options, '');
  const add = async (layout: Layout): Promise<void> => {
    const { dialer, members, steps } = layout;
    const examined = await examine(dialer, filledText(address, 'The address'));
    const via = layout.primaries.find(({ slots }) => slots.length > 0);
    if (via === undefined) invalid('No node of the target owns slots. Connect to the cluster, not to the new node.');
    const primary = replicaOf === undefined ? undefined : requirePrimary(layout, replicaOf);
    const node = members.find(({ id }) => id === examined.id) ?? examined;
    if (node === primary) invalid('A node cannot be its own replica.');
    if (node.role === 'replica' && node.primary !== primary) invalid(`${node.address} is a replica already.`);
    if (node === examined || (primary && node.role === 'primary')) requireEmpty(node);
    if (node === examined) {
      requireNoOtherCluster(node, members);
      members.push(node);
      if (!primary && (await hasFunctions(via)))
        steps.push({ action: 'copy-functions', node: node.address, from: via.address });
    }
    if (!members.every((member) => !member.table || haveMet(member, node))) {
      refuseIf(await busObstacle(node, via));
      steps.push({ action: 'join', nodes: [node.address], via: via.address });
    }
    if (primary === undefined) return;
    layout.subjects.push(node.address);
    layout.warnings.push(...sharedHostWarnings(node, primary));
    if (node.primary) return;
    refuseIf(await copyObstacle(dialer, node, primary));
    steps.push({ action: 'replicate', node: node.address, primary: primary.address });
  };
  return plan(target, {}, add, Layout.outline);
}

/** Gives each of the leaver's replicas to the primary that has fewest, on another host if there is one. */
async function rehome({ dialer, members, steps, warnings }: Layout, leaver: Member, heirs: Member[]): Promise<void> {
  for (const replica of replicasOf(members, leaver).filter(({ error }) => !error)) {
    const cost = (heir: Member): number =>
      sharedHostWarnings(replica, heir).length * members.length + replicasOf(members, heir).length;
    replica.primary = heirs.reduce((a, b) => (cost(b) < cost(a) ? b : a));
    refuseIf(await copyObstacle(dialer, replica, replica.primary));
    steps.push({ action: 'replicate', node: replica.address, primary: replica.primary.address });
    warnings.push(...sharedHostWarnings(replica, replica.primary));
  }
}

/** An earlier run may have got as far as having the others forget the node, or to the end: then there is none. */
async function findLeaver({ dialer, members, warnings }: Layout, name: string): Promise<Member | undefined> {
  const known = findMember(members, name);
  if (known) return known;
  const outsider = name.includes(':') ? await examine(dialer, name).catch(() => undefined) : undefined;
  const alias = members.find(({ id }) => id === outsider?.id);
  if (outsider && !alias && outsider.slots.length === 0) {
    if (outsider.table!.length === 1) return void warnings.push(`${outsider.address} is not in the cluster.`);
    if (outsider.table!.some((line) => members.some(({ id }) => id === line.id))) {
      members.push(outsider);
      return outsider;
    }
  }
  return alias ?? requireMember(members, name);
}

/** Plans the removal of a node, by address or id. Its slots and replicas go to other primaries first. It keeps running. */
export async function planRemoveNode(target: Target, node: string, options: RemoveNodeOptions = {}): Promise<Plan> {
  filledText(node, 'The node');
  const given = group({ giveUp: flag, allowEviction: flag })(options, '');
  return plan(target, given, async (layout) => {
    const { members, steps, warnings } = layout;
    const leaver = await findLeaver(layout, node);
    if (leaver === undefined) return;
    const { primary, error } = leaver;
    const givenUp = given.giveUp && error ? [leaver] : [];
    // A node without slots can leave a cluster that lacks another shard.
    if (leaver.slots.length > 0) giveUp(layout, givenUp);
    const others = (): Member[] =>
      layout.primaries.filter((each) => each !== leaver && layout.slotsOf(each).length > 0);
    if (others().length === 0) invalid(`${nameOf(leaver)} is the only primary with slots. Move them to another first.`);
    if (error && leaver.slots.length > 0) cover(layout, others());
    const only = (_: number, nodes: Member[]): boolean =>
      nodes.includes(leaver) || (leaver.slots.length > 0 && !!error);
    if ([...layout.troubles.values()].some((trouble) => trouble.has(leaver)) || leaver.slots.length > 0) {
      layout.requireCoverage();
    }
    await mend(layout, { only, givenUp });
    const quotas = layout.quotasWith(others(), layout.slotsOf(leaver).length);
    await layout.meetQuotas(quotas.set(leaver, 0));
    await rehome(layout, leaver, others());
    steps.push({ action: 'forget', node: nameOf(leaver), id: leaver.id! });
    if (primary === undefined || primary.error) return;
    const left = replicasOf(members, primary).filter((replica) => replica !== leaver && !replica.error).length;
    if (!error && primary.slots.length > 0) refuseIf(await quorumObstacle(primary, left));
    if (left === 0) warnings.push(`${primary.address} will have no replica.`);
  });
}
