// The way to one primary with its replicas, with or without sentinels. Every copy is made before one is given up.
import { type Endpoint, formatEndpoint } from '../../config/endpoint.js';
import { isDeposed, switchOver } from '../changes/failover/failover.js';
import { LAG, LEAST_REPLICAS, limitsBeforeTether, untether } from '../changes/failover/tether.js';
import { writeObstacle } from '../changes/fitness.js';
import type { Run } from '../changes/run.js';
import { outdated } from '../errors.js';
import { type Member, newMember, visit } from '../survey/member.js';
import { followersOf } from '../survey/survey.js';
import { waitUntilClear } from '../waiting.js';
import { type Draft, Unsettled } from './draft.js';
import {
  type Group,
  isFenced,
  isPrimary,
  requireExpendable,
  requireUnclaimed,
  rootOf,
  surveyGroup,
} from './group-survey.js';
import { placeNodes } from './placing.js';
import {
  addSyncWait,
  callRoll,
  type Entry,
  holdsKeys,
  isLeaving,
  isLinked,
  isAwaited,
  reach,
  requireCopyable,
  untilInSync,
} from './roster.js';
import { SentinelTasks, surveyWatch } from './sentinels.js';
import { changeAndSave, FENCE, liftFence, planSettings, requireQuorum } from './settings.js';

const LOOK_MS = 2000;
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

/** A spare is about to be seated, and a silent node may be the replica whose place it takes. */
function doubtAbsences(draft: Draft, entries: Entry[]): void {
  for (const { address, repute } of entries.map(({ member }) => member).filter(({ error }) => error)) {
    if (repute === 'up')
      throw new Unsettled(`${address} cannot be reached, though its primary reaches it. Run slotwise doctor`);
    draft.doubt = `${address} does not answer, and may only be restarting`;
  }
}

export async function draftGroup(draft: Draft): Promise<void> {
  const { dialer, wanted } = draft;
  const entries = await callRoll(dialer, wanted.nodes, 'standalone');
  const watch = wanted.kind === 'sentinel' ? await surveyWatch(draft) : undefined;
  const group = await surveyGroup(dialer, entries, watch);
  const { primary: current, replaces, fenced, remembered } = group;
  const belongs = (node: Member): boolean =>
    !!current && (rootOf(node) === rootOf(current) || isDeposed(node, current));
  const whole = group.members.some((node) => belongs(node) && isLeaving(entries, node));
  const [shard] = placeNodes(draft, entries, current ? [current] : [], whole, (node) => ({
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

  if (watch?.primary === undefined) await requireUnclaimed(group, watch, primary);
  if (current && !seated.every(belongs)) doubtAbsences(draft, entries);
  // First of all, because the pause of an interrupted failover is running out.
  const deposed = remembered.filter((node) => isDeposed(node, primary) && !fenced.includes(node));
  for (const node of deposed) addFollow(node, primary);
  for (const node of watch ? new Set([primary, ...seated]) : []) {
    if (!(await limitsBeforeTether(node.client!))) continue;
    const description = `Put back the ${LEAST_REPLICAS} that an interrupted failover has raised on ${node.address}`;
    draft.add('configure', [node], description, async (run) => untether(await reach(run, node)));
  }
  if (current === undefined) requireExpendable(group, heir);
  if (replicas.length === wanted.replicas && !fenced.includes(heir)) await requireQuorum(draft, heir, replicas.length);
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
  // A mended link lets a replica copy its primary again, which may have come back empty.
  for (const node of followers.filter((each) => tuning.rewired.has(each) && !holdsKeys(primary))) {
    if (!deposed.includes(node)) requireExpendable(group, node);
  }
  for (const node of strays) {
    requireExpendable(group, node);
    if (!belongs(node)) await requireUnclaimed(group, watch, node);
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
      const { timeout, signal } = run.options;
      if (sentinels) return switchOver(run.dialer.settings, { timeout, signal });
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
  tuning.finish(replicas.length);
  draft.verify = async (run) => {
    await untilInSync(run, seated);
    const leader = await leaderAmong(run, seated);
    if (draft.unmet.length === 0) await waitUntilClear(() => writeObstacle(leader), run.options);
  };
}
