// Finds the primary of a group of plain servers, and makes sure that following it costs no node its only copy.
import type { Endpoint } from '../../config/endpoint.js';
import { isDeposed } from '../changes/failover/failover.js';
import { isWatched } from '../changes/failover/readiness.js';
import { LEAST_REPLICAS } from '../changes/failover/tether.js';
import { configOf, refuseIf } from '../changes/fitness.js';
import type { Dialer } from '../dialer.js';
import { listed } from '../doctor/findings.js';
import { invalid } from '../errors.js';
import { type Member, newMember, visit } from '../survey/member.js';
import { surveyReplication } from '../survey/survey.js';
import { Unsettled } from './draft.js';
import { type Entry, hasCopy, holdsKeys, isAt, isLinked, librariesOf, mayBeListed, running } from './roster.js';
import type { Watch } from './sentinels.js';
import { FENCE } from './settings.js';

export interface Group {
  members: Member[];
  /** Undefined while all nodes are empty and none follows another. */
  primary: Member | undefined;
  /** The dead primary whose place `primary`, its replica, is to take. */
  replaces?: Member | undefined;
  fenced: Member[];
  /** The replicas that the sentinels remember. */
  remembered: Member[];
}

export function isPrimary({ info }: Member): boolean {
  return info?.role === 'master';
}

/** The end of a node's chain of primaries. */
export function rootOf(node: Member): Member {
  const chain = [node];
  for (let next = node.primary; next && !chain.includes(next); next = next.primary) chain.push(next);
  return chain.at(-1)!;
}

export async function isFenced(node: Pick<Member, 'address' | 'place' | 'client'>): Promise<boolean> {
  return (await configOf(node, [LEAST_REPLICAS]))[LEAST_REPLICAS] === FENCE;
}

/** Whether all that a replica has applied has reached the primary too. */
function isBehind({ info: own }: Member, { info }: Member): boolean {
  const offset = Number(own!.slave_repl_offset);
  if (own!.master_replid === info!.master_replid) return offset <= Number(info!.master_repl_offset);
  return own!.master_replid === info!.master_replid2 && offset < Number(info!.second_repl_offset);
}

async function gather(dialer: Dialer, entries: Entry[], named: Endpoint[]): Promise<[Member[], Member[]]> {
  const seeds = entries.map(({ member }) => member);
  const found: Member[] = [];
  for (const endpoint of named) {
    const met =
      entries.find((entry) => isAt(entry, endpoint))?.member ??
      (await visit(dialer, newMember(dialer.locate(endpoint), endpoint)));
    const known = seeds.find((seed) => seed === met || (met.info && seed.info?.run_id === met.info.run_id));
    if (known === undefined) seeds.push(met);
    found.push(known ?? met);
  }
  return [await surveyReplication(dialer, seeds), found];
}

/** Without sentinels, the primary is where the data is. */
async function findPrimary(
  entries: Entry[],
  members: Member[],
  fenced: Member[],
): Promise<Pick<Group, 'primary' | 'replaces'>> {
  const nodes = running(entries).map(({ member }) => member);
  const roots = [...new Set(nodes.map(rootOf))].filter((root) => !fenced.includes(root));
  const followers = (root: Member): Member[] => members.filter((node) => node !== root && rootOf(node) === root);
  const live = roots.filter(isPrimary);
  const holders = live.filter(holdsKeys);
  if (holders.length > 1) {
    invalid(
      `${listed(holders)} each have keys of their own, and only one can be the primary. Empty the others, or take them out of the shape.`,
    );
  }
  const orphan = nodes.find(
    (node) => holders[0] && rootOf(node).error && holdsKeys(node) && !isLinked(node) && !isBehind(node, holders[0]),
  );
  if (orphan) {
    const fact = `${orphan.address} has keys of ${rootOf(orphan).address}, which is down, that ${holders[0]!.address} may lack`;
    invalid(`${fact}. Only one can be the primary: take the other out of the shape.`);
  }
  const dead = roots.find((root) => root.error && followers(root).some(hasCopy));
  const [led] = live
    .filter((root) => followers(root).length > 0)
    .sort((a, b) => followers(b).length - followers(a).length);
  if (holders[0] || !dead || (led && !followers(dead).some(holdsKeys))) {
    const libraries = await Promise.all(live.map(librariesOf));
    return { primary: holders[0] ?? led ?? live.find((_, at) => libraries[at]!.length > 0) };
  }
  if (dead.repute === 'up')
    refuseIf(`${dead.address} cannot be reached, though its replicas reach it. Run slotwise doctor`);
  if (mayBeListed(entries, dead)) {
    refuseIf(`the primary ${dead.address} is down. Start it, or take it out of the shape if it is gone for good`);
  }
  const offset = ({ info }: Member): number => Number(info!.slave_repl_offset);
  return {
    primary: followers(dead)
      .filter(hasCopy)
      .sort((a, b) => offset(b) - offset(a))[0],
    replaces: dead,
  };
}

export async function surveyGroup(dialer: Dialer, entries: Entry[], watch: Watch | undefined): Promise<Group> {
  const [members, [named, ...remembered]] = await gather(
    dialer,
    entries,
    watch?.primary ? [watch.primary, ...watch.replicas] : [],
  );
  const answering = members.filter(({ info }) => info);
  for (const member of answering) {
    if ((member.info!.master_failover_state ?? 'no-failover') !== 'no-failover') {
      throw new Unsettled(`${member.address} is in a failover. If that does not end, send it FAILOVER ABORT`);
    }
  }
  const marks = await Promise.all(answering.map(isFenced));
  const fenced = answering.filter((_, at) => marks[at]);
  if (named && !isPrimary(named)) {
    const state = named.error ? 'does not answer' : 'is a replica';
    throw new Unsettled(`the sentinels name ${named.address} as the primary, which ${state}, and have not replaced it`);
  }
  return {
    members,
    fenced,
    remembered,
    ...(named ? { primary: named } : await findPrimary(entries, members, fenced.filter(isPrimary))),
  };
}

/** Sentinels other than the group's own would undo a change of roles, and make failovers of their own. */
export async function requireUnclaimed({ remembered }: Group, watch: Watch | undefined, node: Member): Promise<void> {
  if (remembered.includes(node) || !(await isWatched(node))) return;
  const cure = watch
    ? 'Give their name for it as master and list one of them, or take it out of the shape'
    : 'Use kind: sentinel, or take it out of the shape';
  invalid(`Sentinels watch ${node.address}${watch ? ' in another group' : ''}, and would undo changes. ${cure}.`);
}

/** Refuses to have a node copy the primary if it has keys that the primary is not known to have had. */
export function requireExpendable({ primary, fenced, remembered }: Group, node: Member): void {
  if (!holdsKeys(node)) return;
  if (primary && remembered.includes(node) && isPrimary(node) && !fenced.includes(node)) {
    if (isDeposed(node, primary)) return;
    throw new Unsettled(`${node.address} acts as a primary, and the sentinels have not demoted it yet`);
  }
  if (primary && node.role === 'replica' && ((isLinked(node) && rootOf(node) === primary) || isBehind(node, primary)))
    return;
  if (primary && holdsKeys(primary) && fenced.includes(node)) return;
  const cure = 'Empty it, or take it out of the shape';
  invalid(`${node.address} has keys that may have no other copy, and would lose them as a replica. ${cure}.`);
}
