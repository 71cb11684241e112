// The way to one primary with its replicas, with or without sentinels. Every copy is made before one is given up.
import { type Endpoint, formatEndpoint } from '../../config/endpoint.js';
import { isDeposed, switchOver } from '../changes/failover/failover.js';
import { writeObstacle } from '../changes/fitness.js';
import type { Run } from '../changes/run.js';
import { outdated } from '../errors.js';
import { type Member, newMember, visit } from '../survey/member.js';
import { followersOf } from '../survey/survey.js';
import { waitUntilClear } from '../waiting.js';
import type { Draft } from './draft.js';
import { type Group, isFenced, isPrimary, requireExpendable, rootOf, surveyGroup } from './group-survey.js';
import { placeNodes } from './placing.js';
import {
  addSyncWait,
  callRoll,
  holdsKeys,
  isLinked,
  isAwaited,
  reach,
  requireCopyable,
  untilInSync,
} from './roster.js';
import { SentinelTasks, surveyWatch } from './sentinels.js';
import { changeAndSave, FENCE, LEAST_REPLICAS, liftFence, planSettings, requireQuorum } from './settings.js';

const LOOK_MS = 2000;
/** At 0, it turns min-replicas-to-write off. */
const LAG = 'min-replicas-max-lag';
const USUAL_LAG = 10;

function revisit({ dialer }: Run, { place, announced }: Member): Promise<Member> {
  return visit(dialer, newMember(place, announced));
}

/** The one of these nodes that is the primary now. */
async function leaderAmong(run: Run, nodes: Member[]): Promise<Member> {
  const now = await Promise.all(nodes.map((node) => revisit(run, node)));
  return now.find(isPrimary) ?? outdated(`${nodes[0]!.address} has stopped being the primary`);
}

async function follow(draft: Draft, run: Run, node: Member, primary: Member, { host, port }: Endpoint): Promise<void> {
  const leader = await leaderAmong(run, [primary]);
  const client = await reach(run, node);
  const repoint = (): Promise<void> => changeAndSave(draft, run, node, ['REPLICAOF', host, port]);
  if (!isPrimary(await revisit(run, node))) return repoint();
  // No write may come between the look and the change.
  await client.call('CLIENT', 'PAUSE', LOOK_MS, 'WRITE');
  try {
    const now = await revisit(run, node);
    if (now.error) throw now.error;
    const isCopy = !isPrimary(now) || isDeposed(now, leader) || (await isFenced(now));
    if (holdsKeys(now) && !isCopy) outdated(`${node.address} has got keys`);
    await repoint();
  } finally {
    await client.call('CLIENT', 'UNPAUSE');
  }
}

async function promote(draft: Draft, run: Run, heir: Member, dead: Member): Promise<void> {
  if (isLinked(await revisit(run, heir)) || !(await revisit(run, dead)).error)
    outdated(`${dead.address} has come back`);
  await changeAndSave(draft, run, heir, ['REPLICAOF', 'NO', 'ONE']);
}

/**
 * If this process dies after the sentinels have promoted a replica, the old primary's pause ends before they demote it.
 * So it is first made to need every replica, and refuses writes from the moment that one has left it.
 */
async function stepDown(run: Run, primary: Member): Promise<void> {
  const { timeout, signal } = run.options;
  const client = await reach(run, primary);
  const before = await client.configGet([LEAST_REPLICAS, LAG]);
  const online = followersOf(await client.info('replication')).filter(({ state }) => state === 'online');
  await client.configSet({ [LEAST_REPLICAS]: online.length, [LAG]: Number(before[LAG]) || USUAL_LAG });
  try {
    await switchOver(run.dialer.settings, { timeout, signal });
  } finally {
    await client.configSet(before).catch(() => {});
  }
}

async function detach(draft: Draft, run: Run, node: Member, staying: Member[]): Promise<void> {
  const leader = await leaderAmong(run, staying);
  if (isPrimary(await revisit(run, node))) outdated(`${node.address} has become a primary`);
  // FAILOVER does not save the new roles, and after a restart the primary would follow this node again.
  await changeAndSave(draft, run, leader);
  const client = await reach(run, node);
  await client.configSet({ [LEAST_REPLICAS]: FENCE, [LAG]: USUAL_LAG });
  await changeAndSave(draft, run, node, ['REPLICAOF', 'NO', 'ONE']);
}

/** The running replicas that have no seat. One that cannot be reached is a difference that no step removes. */
function findLeavers({ unmet }: Draft, { members }: Group, primary: Member, seated: Member[]): Member[] {
  const followers = members.filter((node) => node !== primary && rootOf(node) === rootOf(primary) && node.primary);
  const reached = followers.filter(({ error }) => !error);
  // Behind NAT, a primary lists a replica by an address of no use, and the same replica is known by another.
  if (followersOf(primary.info).length > reached.filter((node) => node.primary === primary).length) {
    for (const { address } of followers.filter(({ error, repute }) => error && repute === 'up')) {
      unmet.push(`The replica ${address} cannot be reached from here. Map its address, or stop it.`);
    }
  }
  return reached.filter((node) => !seated.includes(node));
}

export async function draftGroup(draft: Draft): Promise<void> {
  const { dialer, wanted } = draft;
  const entries = await callRoll(dialer, wanted.nodes, 'standalone');
  const watch = wanted.kind === 'sentinel' ? await surveyWatch(draft) : undefined;
  const group = await surveyGroup(dialer, entries, watch);
  const { primary: current, replaces, fenced, remembered } = group;
  const belongs = (node: Member): boolean =>
    !!current && (rootOf(node) === rootOf(current) || isDeposed(node, current));
  const [shard] = placeNodes(draft, entries, current ? [current] : [], current === undefined, (node) => ({
    home: belongs(node) ? current! : node,
    reluctance: belongs(node) ? Number(!isLinked(node)) : 2 + Number(holdsKeys(node)),
  }));
  const { primary: heir, replicas } = shard!;
  const primary = current ?? heir;
  const seated = [heir, ...replicas];
  const followers = seated.filter((node) => node !== primary);
  const endpointOf = (node: Member): Endpoint => {
    const entry = entries.find(({ member }) => member === node);
    // A sentinel corrects a replica that spells its primary in another way.
    return (
      watch?.primary ??
      (entry && watch?.resolvesNames === false
        ? { ...entry.endpoint, host: entry.ip }
        : (entry?.endpoint ?? node.announced))
    );
  };
  const addFollow = (node: Member, leader: Member): void =>
    draft.add('follow', [node], `Make ${node.address} a replica of ${leader.address}`, (run) =>
      follow(draft, run, node, leader, endpointOf(leader)),
    );

  // First of all, because the pause of an interrupted failover is running out.
  const deposed = remembered.filter((node) => isDeposed(node, primary) && !fenced.includes(node));
  for (const node of deposed) addFollow(node, primary);
  if (current === undefined) requireExpendable(group, heir);
  if (draft.unmet.length === 0 && !fenced.includes(heir)) await requireQuorum(draft, heir, replicas.length);
  const tuning = await planSettings(draft, seated, followers.length > 0);
  if (!isPrimary(primary)) {
    const dead = replaces ?? rootOf(primary);
    draft.add('promote', [primary], `Promote ${primary.address} in place of ${dead.address}, which is down`, (run) =>
      promote(draft, run, primary, dead),
    );
    draft.warnings.push(
      `Writes that had not reached ${primary.address} are lost. ${dead.address} must not be serving anyone.`,
    );
  }
  const strays = followers.filter((node) => node.primary !== primary && !deposed.includes(node));
  for (const node of strays) {
    requireExpendable(group, node);
    await requireCopyable(dialer, node, primary, tuning.rewired);
    addFollow(node, primary);
  }
  for (const node of seated.filter((each) => fenced.includes(each))) await liftFence(draft, node, primary);
  addSyncWait(
    draft,
    followers.filter((node) => strays.includes(node) || !isLinked(node)),
  );

  const addDetach = (node: Member, staying: Member[]): void =>
    draft.add('detach', [node], `Detach ${node.address}, which keeps its copy and refuses writes`, (run) =>
      detach(draft, run, node, staying),
    );
  const leavers = [...findLeavers(draft, group, primary, seated), ...deposed.filter((node) => !seated.includes(node))];
  const sentinels = watch && new SentinelTasks(draft, watch);
  const stale = remembered.filter(
    (node) => node !== primary && !seated.includes(node) && !isAwaited(draft, entries, node),
  );
  sentinels?.arrange(primary, endpointOf(primary), followers.length);
  for (const node of leavers) addDetach(node, [primary]);
  sentinels?.refresh(primary, followers.length, leavers.length + stale.length > 0);

  if (heir !== primary) {
    const to = sentinels ? 'the replica that the sentinels choose' : heir.address;
    draft.add('failover', [primary], `Fail over from ${primary.address} to ${to}`, async (run) => {
      await leaderAmong(run, [primary]);
      if (sentinels) return stepDown(run, primary);
      const { timeout, signal } = run.options;
      const settings = { ...run.dialer.settings, seeds: [primary.place, heir.place] };
      return switchOver(settings, { node: heir.address, timeout, signal });
    });
    if (!sentinels) {
      for (const node of replicas) addFollow(node, heir);
      draft.warnings.push(
        `Clients that know only ${primary.address} must be pointed at ${formatEndpoint(endpointOf(heir))}.`,
      );
    }
    if (replicas.length > 0) addSyncWait(draft, seated);
    addDetach(primary, seated);
    sentinels?.reset(seated, replicas.length);
  }
  tuning.finish();
  draft.verify = async (run) => {
    await untilInSync(run, seated);
    const leader = await leaderAmong(run, seated);
    if (draft.unmet.length === 0) await waitUntilClear(() => writeObstacle(leader), run.options);
  };
}
