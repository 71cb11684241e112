// Finds the one cluster that a shape's nodes are in, or are to form.
import { refuseIf } from '../changes/fitness.js';
import { isWrittenOff } from '../changes/losses.js';
import { examine } from '../changes/newcomer.js';
import { formatEndpoint } from '../../config/endpoint.js';
import type { Dialer } from '../dialer.js';
import { invalid } from '../errors.js';
import { type Member, nameOf, replicasOf } from '../survey/member.js';
import { countSlots, SLOT_COUNT, sum, unclaimed } from '../survey/slots.js';
import { joined, surveyCluster } from '../survey/survey-cluster.js';
import { Unsettled } from './draft.js';
import { type Entry, holdsKeys, mayBeListed, running } from './roster.js';

export function knows({ table }: Member, { id }: Member): boolean {
  return joined(table ?? []).some((line) => line.id === id);
}

export function isAlone({ table }: Member): boolean {
  return table !== undefined && joined(table).length === 1;
}

/** Groups that know nothing of each other. They are safe to join only as the parts of a cluster that is being formed. */
function requireOneCluster(groups: Member[][], entries: Entry[]): void {
  const slotsOf = (group: Member[]): Member['slots'] => group.flatMap(({ slots }) => slots);
  const weight = (group: Member[]): number => SLOT_COUNT - unclaimed(slotsOf(group)).length;
  const [main, ...others] = groups.toSorted((a, b) => weight(b) - weight(a));
  const isListed = (node: Member): boolean => entries.some(({ member }) => member === node);
  const claims = others.filter((group) => countSlots(slotsOf(group)) > 0);
  const overlap = sum([main!, ...claims].map(weight)) > weight(groups.flat());
  for (const group of others) {
    const { address } = group.find(isListed)!;
    const foreign = (overlap && claims.includes(group)) || group.some((node) => !node.error && !isListed(node));
    if (group.length > 1 && foreign) {
      invalid(`${address} and ${main!.find(isListed)!.address} are in different clusters. List the nodes of one.`);
    }
    if (foreign || group.some(holdsKeys)) {
      invalid(
        `${address} is not in the cluster, and has keys or slots of its own. Empty and reset it, or take it out of the shape.`,
      );
    }
  }
}

/** A primary that has just died is for the cluster to replace, if it can. */
function requireVerdicts(members: Member[], entries: Entry[]): void {
  const owners = members.filter(({ slots }) => slots.length > 0);
  const canElect = owners.filter(({ error }) => !error).length * 2 > owners.length;
  for (const member of members.filter(({ error }) => error)) {
    const name = nameOf(member);
    if (member.repute === 'up')
      throw new Unsettled(`${name} cannot be reached, though its peers reach it. Run slotwise doctor`);
    const listed = mayBeListed(entries, member);
    if (!isWrittenOff(member) && (listed || owners.includes(member))) {
      throw new Unsettled(`${name} does not answer, and the cluster has not marked it as down yet`);
    }
    if (!owners.includes(member) || replicasOf(members, member).every(({ error }) => error)) continue;
    if (canElect) {
      throw new Unsettled(
        `${name} is down, and no replica has been elected. To promote one, run slotwise cluster fix --give-up`,
      );
    }
    if (listed) {
      refuseIf(
        `${name} is down, and too few primaries are left for an election. Start it, or take it out of the shape if it is gone for good`,
      );
    }
  }
}

/** Every listed node that answers, and every node that those know of. It points the entries at these members. */
export async function surveyListed(dialer: Dialer, entries: Entry[]): Promise<Member[]> {
  const look = async (entry: Entry): Promise<[Entry, Member]> => [
    entry,
    await examine(dialer, formatEndpoint(entry.endpoint)),
  ];
  const seeds = await Promise.all(running(entries).map(look));
  const byId = new Map<string | undefined, Member>();
  let groups: Member[][] = [];
  for (const [entry, seed] of seeds.sort(([, a], [, b]) => b.table!.length - a.table!.length)) {
    if (!byId.has(seed.id)) {
      const found = isAlone(seed) ? [seed] : await surveyCluster(dialer, [seed]);
      const fresh = found.filter(({ id }) => !byId.has(id));
      const related = groups.filter((group) => group.some(({ id }) => found.some((each) => each.id === id)));
      groups = [...groups.filter((group) => !related.includes(group)), [...related.flat(), ...fresh]];
      for (const member of fresh) byId.set(member.id, member);
      for (const member of fresh) member.primary &&= byId.get(member.primary.id);
    }
    const member = byId.get(seed.id);
    if (!member || member.error)
      throw new Unsettled(`${seed.address} cannot be reached at the address that it announces. Run slotwise doctor`);
    entry.member = member;
  }
  requireOneCluster(groups, entries);
  const members = [...byId.values()];
  requireVerdicts(members, entries);
  return members;
}
