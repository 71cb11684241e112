import { type Check, filledText, group, or, refuse, wholeNumber } from '../../config/checks.js';
import { DEFAULT_PORT, parseEndpoint } from '../../config/endpoint.js';
import type { ClientOptions } from '../../index.js';
import { settingsOf, withDialer } from '../dialer.js';
import { invalid } from '../errors.js';
import { type Member, myself } from '../survey/member.js';
import { examine, haveMet, requireEmpty, requireNoOtherCluster, sharedHostWarnings } from './newcomer.js';
import { place } from './placement.js';
import { makePlan, type Plan } from './plan.js';
import type { PlanStep } from './steps.js';
import { busObstacle, copyObstacle, quorumObstacle, refuseIf } from './fitness.js';
import { checkKeyCounts, type KeyCounts, keyCounts } from './restored.js';
import {
  countSlots,
  describeSlots,
  expand,
  plural,
  shares,
  SLOT_COUNT,
  slotList,
  type SlotRange,
  toRanges,
  unclaimed,
} from '../survey/slots.js';

/** One shard of a new cluster, by the addresses at which the nodes reach each other. */
export interface ShardLayout {
  primary: string;
  replicas?: readonly string[] | undefined;
  /** For all shards or none, as when restoring a backup. Default: an even share. */
  slots?: string | readonly (number | SlotRange)[] | undefined;
  /**
   * When restoring, the `keys` of the backup's shard, which the primary must have loaded. With `null`, for a backup
   * that has no counts, an empty primary gets a warning.
   */
  keys?: Readonly<Record<string, { keys: number; expires: number }>> | null | undefined;
}

/** The shards of a new cluster, or nodes to be placed with so many replicas (default 0) for each primary. */
export type ClusterLayout =
  { shards: readonly ShardLayout[] } | { nodes: readonly string[]; replicas?: number | undefined };

interface Shard {
  addresses: string[];
  slots?: SlotRange[] | undefined;
  keys?: KeyCounts | null | undefined;
}

function listOf<T>(check: Check<T>): Check<T[]> {
  return (value, name) => (Array.isArray(value) ? value.map((item) => check(item, name)) : refuse(name, 'a list'));
}

const checkLayout = group({
  shards: listOf(
    group({ primary: filledText, replicas: listOf(filledText), slots: slotList, keys: or(keyCounts, null) }),
  ),
  nodes: listOf(filledText),
  replicas: wholeNumber(0),
});

function hostOf(address: string): string {
  return parseEndpoint(address, DEFAULT_PORT, "A node's address").host;
}

function shardsOf(layout: ClusterLayout): Shard[] {
  const { shards, nodes, replicas } = checkLayout(layout, '');
  if (shards?.length && nodes === undefined && replicas === undefined) {
    return shards.map(({ primary, replicas: followers = [], ...rest }) => ({
      addresses: [primary ?? refuse('shards.primary', 'set'), ...followers],
      ...rest,
    }));
  }
  if (shards || !nodes?.length) invalid('Give either shards, or nodes and a number of replicas.');
  const size = (replicas ?? 0) + 1;
  if (nodes.length % size !== 0) {
    invalid(
      `${plural(nodes.length, 'node')} cannot form shards of ${size}. Give a multiple of ${size}, or name the pairs.`,
    );
  }
  return place(nodes, nodes.length / size, hostOf).map((addresses) => ({ addresses }));
}

function slotsFor(shards: Shard[]): SlotRange[][] {
  if (shards.some(({ slots }) => slots)) {
    const given = shards.map(({ slots }) => slots ?? invalid('Give slots for every shard, or for none.'));
    if (countSlots(given.flat()) === SLOT_COUNT && unclaimed(given.flat()).length === 0) return given;
    invalid('The shards must hold every slot exactly once.');
  }
  let next = 0;
  return shares(shards.map(() => 1)).map((count) => [[next, (next += count) - 1]]);
}

function assignment(primary: Member, slots: SlotRange[], restoring: boolean): PlanStep[] {
  const wanted = new Set(expand(slots));
  if (primary.role === 'replica') invalid(`${primary.address} is a replica already.`);
  // It may hold part of its share: from an earlier run, or from loading a backup.
  const foreign = expand(primary.slots).filter((slot) => !wanted.has(slot));
  if (restoring && foreign.length > 0) {
    invalid(
      `${primary.address} is not empty: it claims ${describeSlots(toRanges(foreign))} of other shards. Name the servers ` +
        "in the manifest's order. If they are, its file holds stray keys: release those slots with CLUSTER DELSLOTS, " +
        'run this again, and then slotwise cluster fix.',
    );
  }
  if (primary.slots.length === 0 || foreign.length > 0) requireEmpty(primary);
  return countSlots(primary.slots) === wanted.size ? [] : [{ action: 'assign-slots', node: primary.address, slots }];
}

function pairing(replica: Member, primary: Member): PlanStep[] {
  const follows = myself(replica.table!).primaryId;
  if (follows === primary.id) return [];
  if (follows !== null) invalid(`${replica.address} is a replica of another node already.`);
  requireEmpty(replica);
  return [{ action: 'replicate', node: replica.address, primary: primary.address }];
}

/** Plans a cluster of empty nodes. `connection` has the credentials, TLS and address map, and needs no address. */
export async function planCreate(layout: ClusterLayout, connection: ClientOptions = {}): Promise<Plan> {
  const shards = shardsOf(layout);
  const slots = slotsFor(shards);
  const { url, host, path, cluster } = connection;
  const located = (url ?? host ?? path ?? (cluster || undefined)?.nodes) !== undefined;
  const settings = settingsOf(located ? connection : { ...connection, host: hostOf(shards[0]!.addresses[0]!) });

  return withDialer(settings, async (dialer) => {
    const groups = await Promise.all(
      shards.map(({ addresses }) => Promise.all(addresses.map((address) => examine(dialer, address)))),
    );
    const members = groups.flat();
    for (const member of members) {
      if (members.find(({ id }) => id === member.id) !== member)
        invalid(`The node at ${member.address} is named twice.`);
      requireNoOtherCluster(member, members);
    }
    const [via, ...others] = members.map(({ address }) => address);
    const acquainted = members.every((a) => members.every((b) => haveMet(a, b)));
    const pairs = groups.flatMap(([primary, ...replicas]) => replicas.map((replica) => [replica, primary!] as const));
    const steps: PlanStep[] = [
      ...groups.flatMap(([primary], at) => assignment(primary!, slots[at]!, shards[at]!.keys !== undefined)),
      ...(acquainted ? [] : [{ action: 'join' as const, nodes: others, via: via! }]),
      ...pairs.flatMap((pair) => pairing(...pair)),
    ];
    const warnings = pairs.flatMap((pair) => sharedHostWarnings(...pair));
    if (shards.length < 3) warnings.push('With fewer than 3 primaries, the cluster cannot fail over by itself.');
    for (const member of acquainted ? [] : members.slice(1)) refuseIf(await busObstacle(member, members[0]!));
    for (const [replica, primary] of pairs) {
      if (replica.role !== 'replica') refuseIf(await copyObstacle(dialer, replica, primary));
    }
    // Clients may have written to a cluster that an earlier run has formed.
    const formed = members.length > 1 && steps.every(({ action }) => action === 'replicate');
    for (const [at, [primary, ...replicas]] of groups.entries()) {
      if (!formed) refuseIf(await quorumObstacle(primary!, replicas.length));
      warnings.push(...checkKeyCounts(primary!, shards[at]!.keys, formed));
    }
    return makePlan(settings, { members, steps, warnings, subjects: members.map(({ address }) => address) });
  });
}
