import { filledText, group, isRecord, refuse, satisfying } from '../../config/checks.js';
import { type Dialer, settingsOf, type Target, withDialer } from '../dialer.js';
import { invalid, isDenied } from '../errors.js';
import { Layout } from './layout.js';
import { findMember, type Member, replicasOf, requireMember } from '../survey/member.js';
import { examine, requireEmpty, requireNoOtherCluster, sharedHostWarnings } from './newcomer.js';
import { makePlan, type Plan } from './plan.js';
import { expand, shares, SLOT_COUNT, slotList, type SlotRange } from '../survey/slots.js';
import { joined } from '../survey/survey-cluster.js';

/** What {@link planMoveSlots} takes: the slots, a primary whose slots all move, or both. */
export interface MoveSlotsOptions {
  to: string;
  /** Such as `'0-99,120'` or `[[0, 99], 120]`. */
  slots?: string | readonly (number | SlotRange)[] | undefined;
  /** With `slots`, only those that this primary owns. */
  from?: string | undefined;
}

/** `change` adds its steps to the layout, and gives any warnings. */
function plan(target: Target, change: (layout: Layout, dialer: Dialer) => Promise<string[] | void>): Promise<Plan> {
  const settings = settingsOf(target);
  return withDialer(settings, async (dialer) => {
    const layout = await Layout.read(dialer);
    const warnings = await change(layout, dialer);
    return makePlan(settings, layout.members, layout.steps, warnings ?? []);
  });
}

function requirePrimary(layout: Layout, name: string): Member {
  const member = requireMember(layout.members, name);
  return layout.primaries.includes(member) ? member : invalid(`${member.address} is not a running primary.`);
}

/** Plans the end of interrupted moves, and an owner for every slot that has none. */
export async function planFix(target: Target): Promise<Plan> {
  return plan(target, async (layout) => {
    if (layout.members.length === 1 && layout.primaries[0]?.slots.length === 0) {
      invalid(`${layout.members[0]!.address} is an empty node in no cluster. Use cluster create or add-node.`);
    }
    await layout.coverAllSlots();
    layout.finishOpenMoves();
  });
}

/** Plans a move of slots and their keys. */
export async function planMoveSlots(target: Target, options: MoveSlotsOptions): Promise<Plan> {
  const given = group({ to: filledText, from: filledText, slots: slotList })(options, '');
  const { to = refuse('to', 'set to the primary that takes the slots'), from, slots } = given;
  if (from === undefined && slots === undefined) invalid('Say what to move: slots, from, or both.');
  return plan(target, async (layout) => {
    layout.requireCoverage().finishOpenMoves();
    const taker = requirePrimary(layout, to);
    // A source that has given up its last slot may follow the taker by now.
    const drained = from !== undefined && requireMember(layout.members, from).primary === taker;
    const held = from === undefined ? undefined : new Set(drained ? [] : layout.slotsOf(requirePrimary(layout, from)));
    layout.move(slots ? expand(slots).filter((slot) => held?.has(slot) ?? true) : [...held!], taker);
  });
}

const weightTable = satisfying<Record<string, number>>(
  (value) => isRecord(value) && Object.values(value).every((weight) => Number.isFinite(weight) && Number(weight) >= 0),
  'a number from 0 up for each node',
);

/** Plans the fewest moves that give each primary, empty ones too, its share of slots. Weights are by node, default 1. */
export async function planRebalance(
  target: Target,
  options: { weights?: Readonly<Record<string, number>> | undefined } = {},
): Promise<Plan> {
  const { weights: named = {} } = group({ weights: weightTable })(options, '');
  return plan(target, async (layout) => {
    const { primaries, members } = layout.requireCoverage().finishOpenMoves();
    const weightOf = new Map(
      Object.entries(named).map(([name, weight]) => [
        weight === 0 ? requireMember(members, name) : requirePrimary(layout, name),
        weight,
      ]),
    );
    const weights = primaries.map((primary) => weightOf.get(primary) ?? 1);
    if (!weights.some(Boolean)) invalid('At least one primary needs a weight above 0.');
    const held = primaries.map((primary) => layout.slotsOf(primary).length);
    layout.meetQuotas(new Map(shares(weights, held).map((quota, at) => [primaries[at]!, quota])));
  });
}

async function hasFunctions({ client }: Member): Promise<boolean> {
  const libraries = await client!.functionList().catch((error) => (isDenied(error) ? [] : Promise.reject(error)));
  return libraries.length > 0;
}

/** Plans the joining of an empty node: as a replica, or as a primary that a rebalance then gives slots. */
export async function planAddNode(
  target: Target,
  address: string,
  options: { replicaOf?: string | undefined } = {},
): Promise<Plan> {
  const { replicaOf } = group({ replicaOf: filledText })(options, '');
  return plan(target, async (layout, dialer) => {
    const { members, steps } = layout;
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
    const met = members.every(({ table }) => !table || joined(table).some(({ id }) => id === node.id));
    if (!met || joined(node.table!).length < members.length) {
      steps.push({ action: 'join', nodes: [node.address], via: via.address });
    }
    if (primary && !node.primary) steps.push({ action: 'replicate', node: node.address, primary: primary.address });
    return primary && sharedHostWarnings(node, primary);
  });
}

/** The leaver's slots go to those who have fewest. No other slot moves. */
function drain(layout: Layout, leaver: Member, heirs: Member[]): void {
  const quotas = new Map(heirs.map((heir) => [heir, layout.slotsOf(heir).length]));
  const held = [...quotas.values()].reduce((sum, count) => sum + count, 0);
  for (let left = SLOT_COUNT - held; left > 0; left--) {
    const poorest = heirs.reduce((a, b) => (quotas.get(b)! < quotas.get(a)! ? b : a));
    quotas.set(poorest, quotas.get(poorest)! + 1);
  }
  layout.meetQuotas(quotas.set(leaver, 0));
}

/** Gives each of the leaver's replicas to the primary that has fewest, on another host if there is one. */
function rehome({ members, steps }: Layout, leaver: Member, heirs: Member[]): string[] {
  return replicasOf(members, leaver).flatMap((replica) => {
    if (replica.error) return [];
    const cost = (heir: Member): number =>
      sharedHostWarnings(replica, heir).length * members.length + replicasOf(members, heir).length;
    replica.primary = heirs.reduce((a, b) => (cost(b) < cost(a) ? b : a));
    steps.push({ action: 'replicate', node: replica.address, primary: replica.primary.address });
    return sharedHostWarnings(replica, replica.primary);
  });
}

/** Plans the removal of a node, by address or id. Its slots and replicas go to other primaries first. It keeps running. */
export async function planRemoveNode(target: Target, node: string): Promise<Plan> {
  filledText(node, 'The node');
  return plan(target, async (layout, dialer) => {
    const { members, steps } = layout.requireCoverage().finishOpenMoves();
    let leaver = findMember(members, node);
    if (leaver === undefined) {
      // An earlier run may have got as far as forgetting it, or to the end.
      const outsider = node.includes(':') ? await examine(dialer, node).catch(() => undefined) : undefined;
      leaver = members.find(({ id }) => id === outsider?.id);
      if (outsider && !leaver && outsider.slots.length === 0) {
        if (outsider.table!.length === 1) return [`${outsider.address} is not in the cluster.`];
        if (outsider.table!.some((line) => members.some(({ id }) => id === line.id))) members.push((leaver = outsider));
      }
      leaver ??= requireMember(members, node);
    }
    const heirs = layout.primaries.filter((primary) => primary !== leaver && layout.slotsOf(primary).length > 0);
    if (heirs.length === 0) invalid(`${leaver.address} is the only primary with slots. Move them to another first.`);
    drain(layout, leaver, heirs);
    const warnings = rehome(layout, leaver, heirs);
    steps.push({ action: 'forget', node: leaver.address, id: leaver.id! });
    const { primary } = leaver;
    if (primary && replicasOf(members, primary).length === 1) warnings.push(`${primary.address} will have no replica.`);
    return warnings;
  });
}
