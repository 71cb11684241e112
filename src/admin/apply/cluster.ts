// The way to a cluster's shape. Every copy is made before one is given up.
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
import { type Placed, placeNodes } from './placing.js';
import {
  addSyncWait,
  callRoll,
  type Entry,
  holdsKeys,
  isLinked,
  hasCopy,
  librariesOf,
  librariesOnlyOn,
  mayBeListed,
  requireCopyable,
} from './roster.js';
import { LEAST_REPLICAS, planSettings, requireQuorum, type Tuning } from './settings.js';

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
async function pair(tasks: ClusterTasks, pairs: [Member, Member][], { rewired }: Tuning): Promise<void> {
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

export async function draftCluster(draft: Draft): Promise<void> {
  const { dialer, wanted, allowEviction } = draft;
  const entries = await callRoll(dialer, wanted.nodes, 'cluster');
  const layout = await Layout.read(dialer, allowEviction, async () => ({
    kind: 'cluster',
    members: await surveyListed(dialer, entries),
  }));
  const { members, steps } = layout;
  await repair(layout, entries);

  const owners = ownersIn(layout);
  const kept = keepers(layout, entries, wanted.shards);
  const drained = owners.filter((owner) => !kept.includes(owner));
  // The cluster has forgotten such a node while it was down.
  const isOutcast = (node: Member): boolean =>
    !owners.includes(node) &&
    owners.some((owner) => knows(node, owner)) &&
    !members.some((other) => other !== node && knows(other, node));
  const shards = placeNodes(draft, entries, kept, owners.length !== wanted.shards, (node) => ({
    home: isOutcast(node) ? node : (node.primary ?? node),
    reluctance: isOutcast(node) ? 3 : isAlone(node) ? 2 : Number(!isLinked(node)),
  }));
  const leaderOf = ({ current, primary }: Placed): Member => current ?? primary;
  const leaders = shards.map(leaderOf);
  const seated = shards.flatMap(({ primary, replicas }) => [primary, ...replicas]);
  const founders = leaders.filter((leader) => !kept.includes(leader));
  for (const { primary, replicas } of draft.unmet.length > 0 ? [] : shards)
    await requireQuorum(draft, primary, replicas.length);

  const tuning = await planSettings(
    draft,
    seated,
    wanted.replicas > 0 || leaders.some((node) => !seated.includes(node)),
  );
  const tasks = new ClusterTasks(draft, layout);
  draft.peers = members.filter(
    (node) => !node.error && (seated.includes(node) || owners.includes(node) || !isAlone(node)),
  );

  // Only a reset makes a primary of a replica without a failover.
  const reset = draft.peers.filter((node) => isOutcast(node) || (founders.includes(node) && node.role === 'replica'));
  await requireQuorumWithout(tasks, reset);
  for (const node of reset) {
    tasks.reset(node, seated.includes(node));
    node.primary = undefined;
    if (founders.includes(node) && node.role === 'replica') layout.primaries.push(node);
  }
  cover(layout, leaders);
  const present = draft.peers.filter((node) => seated.includes(node) || !reset.includes(node));
  await introduce(layout, present, reset);
  for (const node of kept.length > 0 ? founders : []) {
    if (
      (await librariesOnlyOn(kept[0]!, node)).length > 0 ||
      (reset.includes(node) && (await librariesOf(kept[0]!)).length > 0)
    ) {
      steps.push({ action: 'copy-functions', node: node.address, from: kept[0]!.address });
    }
  }

  const wantedPairs = shards.flatMap((shard) =>
    [shard.primary, ...shard.replicas]
      .filter((node) => node !== leaderOf(shard))
      .map((node): [Member, Member] => [node, leaderOf(shard)]),
  );
  const pairs = wantedPairs.filter(([node, primary]) => node.primary !== primary);
  const lagging = wantedPairs.filter(([node, primary]) => node.primary === primary && !isLinked(node));
  tasks.flush();
  addSyncWait(
    draft,
    lagging.map(([node]) => node),
  );
  // A shard keeps its replicas until it is drained.
  const isBusy = ([node]: [Member, Member]): boolean => drained.includes(node.primary ?? node);
  const later = pairs.filter(isBusy);
  await pair(
    tasks,
    pairs.filter((each) => !later.includes(each)),
    tuning,
  );

  for (const node of leaders) {
    const awaitsReplicas =
      pairs.some(([, primary]) => primary === node) && Number((await configOf(node))[LEAST_REPLICAS]) > 0;
    if (node.role === 'replica' || tuning.relimited.has(node) || awaitsReplicas) layout.changing.add(node);
  }
  const quotas = shares(
    leaders.map(() => 1),
    leaders.map((leader) => layout.slotsOf(leader).length),
  );
  await layout.meetQuotas(
    new Map([
      ...leaders.map((leader, at) => [leader, quotas[at]!] as const),
      ...drained.map((node) => [node, 0] as const),
    ]),
  );
  await pair(
    tasks,
    later.filter(([node]) => !drained.includes(node)),
    tuning,
  );
  await pair(
    tasks,
    later.filter(([node]) => drained.includes(node)),
    tuning,
  );
  for (const { current, primary } of shards) if (current && current !== primary) tasks.failOver(current, primary);

  // A listed node that is down keeps its place until another has taken it.
  const isAwaited = (node: Member): boolean => draft.unmet.length > 0 && !!node.error && mayBeListed(entries, node);
  const leavers = members.filter(
    (node) => !seated.includes(node) && (node.error ? !isAwaited(node) : present.includes(node)),
  );
  // A node cannot forget its own primary.
  const rank = (node: Member): number => (node.error ? 2 : Number(node.role === 'primary'));
  for (const node of leavers.sort((a, b) => rank(a) - rank(b))) tasks.remove(node);
  tasks.finish(seated);
  tuning.finish();
  draft.warnings.push(...layout.warnings);
  if (wanted.shards < 3) draft.warnings.push('With fewer than 3 primaries, the cluster cannot fail over by itself.');
}
