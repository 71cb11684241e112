// The way to a cluster's shape. Every copy is made before one is given up.
import { LEAST_REPLICAS } from '../changes/failover/tether.js';
import { busObstacle, configOf, refuseIf } from '../changes/fitness.js';
import { Layout } from '../changes/layout.js';
import { giveUp } from '../changes/losses.js';
import { cover, mend, resumeRollbacks } from '../changes/mending.js';
import { haveMet } from '../changes/newcomer.js';
import { invalid } from '../errors.js';
import { keyCount } from '../reports/reports.js';
import { type Member, replicasOf } from '../survey/member.js';
import { shares } from '../survey/slots.js';
import { ClusterTasks } from './cluster-tasks.js';
import { isAlone, knows, surveyListed } from './cluster-survey.js';
import type { Draft } from './draft.js';
import { placeNodes } from './placing.js';
import {
  addSyncWait,
  callRoll,
  type Entry,
  holdsKeys,
  isAwaited,
  isLeaving,
  isLinked,
  hasCopy,
  librariesOf,
  librariesOnlyOn,
  mayBeListed,
  requireCopyable,
} from './roster.js';
import { planSettings, requireQuorum, type Tuning } from './settings.js';

type Pair = [replica: Member, primary: Member];

const MIB = 1024 * 1024;

function ownersIn({ primaries, owners }: Layout): Member[] {
  const owning = new Set(owners);
  return primaries.filter((primary) => owning.has(primary));
}

/** Brings every slot to rest with a running owner, unless the cluster is yet to be formed. */
async function repair(layout: Layout, entries: Entry[]): Promise<void> {
  const { members } = layout;
  // Taking a dead primary out of the shape says that it is gone for good, but never that its keys may go.
  const gone = members.filter(
    (node) => node.error && !mayBeListed(entries, node) && replicasOf(members, node).some(hasCopy),
  );
  resumeRollbacks(layout);
  giveUp(layout, gone);
  if (members.some(holdsKeys) || layout.troubles.size > 0) {
    if (ownersIn(layout).length === 0)
      invalid(`${members.find(holdsKeys)?.address} has keys, and no slots. Empty it first.`);
    cover(layout, ownersIn(layout));
  }
  await mend(layout);
}

/** The shards that stay: first those whose nodes are listed, then those that would be most to move. */
function keepers(layout: Layout, entries: Entry[], count: number): Member[] {
  const isListed = (node: Member): boolean => entries.some(({ member }) => member === node);
  const merits = (primary: Member): number[] => [
    Number(isListed(primary)),
    Number(replicasOf(layout.members, primary).some(isListed)),
    Math.round(Number(primary.info!.used_memory_dataset ?? 0) / (4 * MIB)),
    keyCount(primary.info!),
    layout.slotsOf(primary).length,
  ];
  const owners = ownersIn(layout);
  const ranked = owners
    .map((primary) => [primary, merits(primary)] as const)
    .sort(([, a], [, b]) => b.map((merit, at) => merit - a[at]!).find(Boolean) ?? 0);
  return owners.filter((owner) => ranked.findIndex(([primary]) => primary === owner) < count);
}

/** Joins the nodes that have not all met, the best connected first. */
async function introduce({ steps, owners }: Layout, nodes: Member[], reset: Member[]): Promise<void> {
  const met = (a: Member, b: Member): boolean => a !== b && !reset.includes(a) && !reset.includes(b) && haveMet(a, b);
  const reach = (node: Member): number =>
    nodes.filter((other) => met(node, other)).length + Number(owners.includes(node));
  const ordered = nodes
    .map((node) => [node, reach(node)] as const)
    .sort(([, a], [, b]) => b - a)
    .map(([node]) => node);
  const newcomers = ordered.filter((node, at) => ordered.slice(0, at).some((other) => !met(node, other)));
  if (newcomers.length === 0) return;
  for (const node of newcomers) refuseIf(await busObstacle(node, ordered[0]!));
  steps.push({ action: 'join', nodes: newcomers.map(({ address }) => address), via: ordered[0]!.address });
}

/**
 * Gives replicas to their primaries. Those that leave another wait for the earlier copies, and then go together:
 * between two turns, the cluster would send a replica of its own choice to the primary that has none.
 */
async function pair(tasks: ClusterTasks, pairs: Pair[], { rewired }: Tuning): Promise<void> {
  const movers = pairs.filter(([node]) => node.primary);
  tasks.flush();
  for (const each of [...pairs.filter((other) => !movers.includes(other)), ...movers]) {
    await requireCopyable(tasks.draft.dialer, ...each, rewired);
    const leavers = each === movers[0] ? movers.map(([node]) => node) : undefined;
    if (leavers) await requireQuorumWithout(tasks, leavers);
    tasks.replicate(...each, leavers && tasks.copied());
    each[0].primary = each[1];
  }
}

async function requireQuorumWithout({ draft, layout }: ClusterTasks, leavers: Member[]): Promise<void> {
  for (const owner of ownersIn(layout).filter((each) => leavers.some(({ primary }) => primary === each))) {
    const staying = replicasOf(layout.members, owner).filter((node) => !node.error && !leavers.includes(node));
    await requireQuorum(draft, owner, staying.length);
  }
}

/** Whether the cluster has forgotten a node while it was down. */
function isOutcast(node: Member, members: Member[], owners: Member[]): boolean {
  const isKnown = members.some((other) => other !== node && knows(other, node));
  return !isKnown && !owners.includes(node) && owners.some((owner) => knows(node, owner));
}

/** Makes one cluster of the nodes that have a seat, in which every leader is a primary. Gives its running members. */
async function assemble(tasks: ClusterTasks, leaders: Member[], seated: Member[]): Promise<Member[]> {
  const { draft, layout } = tasks;
  const owners = ownersIn(layout);
  const founders = leaders.filter((leader) => !owners.includes(leader));
  draft.peers = layout.members.filter(
    (node) => !node.error && (seated.includes(node) || owners.includes(node) || !isAlone(node)),
  );
  // Only a reset makes a primary of a replica without a failover.
  const raised = founders.filter(({ role }) => role === 'replica');
  const reset = draft.peers.filter((node) => raised.includes(node) || isOutcast(node, layout.members, owners));
  await requireQuorumWithout(tasks, reset);
  for (const node of reset) {
    tasks.reset(node, seated.includes(node));
    node.primary = undefined;
  }
  layout.primaries.push(...raised);
  cover(layout, leaders);
  const present = draft.peers.filter((node) => seated.includes(node) || !reset.includes(node));
  await introduce(layout, present, reset);
  for (const node of owners.length > 0 ? founders : []) {
    const lacking = await (reset.includes(node) ? librariesOf(owners[0]!) : librariesOnlyOn(owners[0]!, node));
    if (lacking.length > 0)
      layout.steps.push({ action: 'copy-functions', node: node.address, from: owners[0]!.address });
  }
  tasks.flush();
  return present;
}

/** Gives the leaders their replicas and even shares of the slots. A shard keeps its replicas until it is drained. */
async function reshard(tasks: ClusterTasks, leaders: Member[], wanted: Pair[], tuning: Tuning): Promise<void> {
  const { draft, layout } = tasks;
  const drained = ownersIn(layout).filter((owner) => !leaders.includes(owner));
  const pairs = wanted.filter(([node, primary]) => node.primary !== primary);
  const lagging = wanted.flatMap(([node, primary]) => (node.primary === primary && !isLinked(node) ? [node] : []));
  const bereft = pairs.filter(([node]) => node.primary && drained.includes(node.primary));
  const demoted = pairs.filter(([node]) => drained.includes(node));
  const free = pairs.filter((each) => !bereft.includes(each) && !demoted.includes(each));
  addSyncWait(draft, lagging);
  await pair(tasks, free, tuning);

  for (const node of leaders) {
    const awaitsReplicas =
      free.some(([, primary]) => primary === node) && Number((await configOf(node))[LEAST_REPLICAS]) > 0;
    if (node.role === 'replica' || tuning.relimited.has(node) || awaitsReplicas) layout.changing.add(node);
  }
  const held = leaders.map((leader) => layout.slotsOf(leader).length);
  const quotas = new Map(
    shares(
      held.map(() => 1),
      held,
    ).map((quota, at) => [leaders[at]!, quota]),
  );
  for (const node of drained) quotas.set(node, 0);
  await layout.meetQuotas(quotas);
  await pair(tasks, bereft, tuning);
  await pair(tasks, demoted, tuning);
}

export async function draftCluster(draft: Draft): Promise<void> {
  const { dialer, wanted, allowEviction } = draft;
  const entries = await callRoll(dialer, wanted.nodes, 'cluster');
  const layout = await Layout.read(dialer, allowEviction, async () => ({
    kind: 'cluster',
    members: await surveyListed(dialer, entries),
  }));
  const { members } = layout;
  await repair(layout, entries);

  const owners = ownersIn(layout);
  const kept = keepers(layout, entries, wanted.shards);
  const whole = owners.length !== wanted.shards || members.some((node) => isLeaving(entries, node));
  const shards = placeNodes(draft, entries, kept, whole, (node) =>
    isOutcast(node, members, owners)
      ? { home: node, reluctance: 3 }
      : { home: node.primary ?? node, reluctance: isAlone(node) ? 2 : Number(!isLinked(node)) },
  );
  // A primary that is leaving leads its shard until the very end.
  const leaders = shards.map(({ current, primary }) => current ?? primary);
  const rows = shards.map(({ primary, replicas }) => [primary, ...replicas]);
  const seated = rows.flat();
  const pairs = leaders.flatMap((leader, at) =>
    rows[at]!.flatMap((node): Pair[] => (node === leader ? [] : [[node, leader]])),
  );
  if (draft.unmet.length === 0) for (const { primary } of shards) await requireQuorum(draft, primary, wanted.replicas);

  const tuning = await planSettings(draft, seated, pairs.length > 0);
  const tasks = new ClusterTasks(draft, layout);
  const present = await assemble(tasks, leaders, seated);
  await reshard(tasks, leaders, pairs, tuning);
  for (const { current, primary } of shards) if (current && current !== primary) tasks.failOver(current, primary);

  const dead = members.filter((node) => node.error && !isAwaited(draft, entries, node));
  const leavers = present.filter((node) => !seated.includes(node));
  // A node cannot forget its own primary.
  leavers.sort((a, b) => Number(a.role === 'primary') - Number(b.role === 'primary'));
  for (const node of [...leavers, ...dead]) tasks.remove(node);
  tasks.finish(seated);
  tuning.finish(Math.min(...shards.map(({ replicas }) => replicas.length)));
  draft.warnings.push(...layout.warnings);
  if (wanted.shards < 3) draft.warnings.push('With fewer than 3 primaries, the cluster cannot fail over by itself.');
}
