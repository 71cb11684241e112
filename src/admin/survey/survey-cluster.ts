import type { ClusterNodeInfo, ClusterSlotsEntry, ClusterSlotsNode } from '../../index.js';
import type { Dialer } from '../dialer.js';
import { ask, type Member, myself, newMember, visit } from './member.js';
import { expand, rangesOf, SLOT_COUNT, toRanges } from './slots.js';

/** The lines of nodes that have joined. One in a handshake has a made-up id. */
export function joined(table: readonly ClusterNodeInfo[]): ClusterNodeInfo[] {
  return table.filter(({ flags }) => !flags.includes('handshake'));
}

/** Whether the node whose table this line is from has lost touch with the node that it describes. */
export function isSilent({ flags, linkState }: ClusterNodeInfo): boolean {
  return linkState !== 'connected' || flags.some((flag) => /^(fail|noaddr)/.test(flag));
}

/**
 * Equal for nodes that agree on who is there, who follows whom, and who owns what. Gossip does not tell newcomers of
 * dead nodes, so only those that `counts` are compared: by default, all but the replaced ones.
 */
export function signatureOf(
  table: readonly ClusterNodeInfo[],
  counts = ({ flags, slots }: ClusterNodeInfo): boolean => slots.length > 0 || !flags.includes('noaddr'),
): string {
  const lines = joined(table).filter((line) => counts(line));
  const ids = new Set<string | null>(lines.map(({ id }) => id));
  return lines
    .map((line) => `${line.id} ${ids.has(line.primaryId) && line.primaryId} ${rangesOf(line).join(' ')}`)
    .sort()
    .join('\n');
}

async function readTable(member: Member): Promise<void> {
  member.table = await ask(member, 'CLUSTER NODES', (client) => client.clusterNodes());
}

/** For a user who may ask CLUSTER SLOTS only, as every client must. */
async function fromSlots(dialer: Dialer, seed: Member, entries: ClusterSlotsEntry[]): Promise<Member[]> {
  const members = new Map<string, Member>();
  const add = ({ id, host, port, metadata }: ClusterSlotsNode, primary?: Member): Member => {
    const announced = { host: host || seed.place.host, port };
    const place = dialer.locate(announced, metadata.hostname);
    if (!members.has(id)) members.set(id, { ...newMember(place, announced, primary && 'replica'), id, primary });
    return members.get(id)!;
  };
  for (const { start, end, primary, replicas } of entries) {
    const owner = add(primary);
    owner.slots.push([start, end]);
    for (const replica of replicas) add(replica, owner);
  }
  for (const member of members.values()) member.denied.push('CLUSTER NODES');
  return members.size === 0 ? [seed] : Promise.all([...members.values()].map((member) => visit(dialer, member)));
}

function reputeOf(opinions: ClusterNodeInfo[]): Member['repute'] {
  if (opinions.some(({ flags }) => flags.includes('fail'))) return 'failed';
  if (opinions.some(({ flags }) => flags.includes('fail?'))) return 'suspected';
  return opinions.some(({ linkState }) => linkState === 'connected') ? 'up' : undefined;
}

/** Every node that any node knows of. A node's role and slots are its own word, where it answers. */
export async function surveyCluster(dialer: Dialer, seeds: Member[]): Promise<Member[]> {
  await Promise.all(seeds.map(readTable));
  const [seed] = seeds.filter(({ client }) => client).sort((a, b) => (b.table?.length ?? 0) - (a.table?.length ?? 0));
  const entries = seed && (await ask(seed, 'CLUSTER SLOTS', (client) => client.clusterSlots()));
  if (seed?.table === undefined) return entries ? fromSlots(dialer, seed!, entries) : seeds;

  const preferred = new Set(entries?.map(({ primary }) => primary.host));
  const prefersNames = seed.table.some(({ hostname }) => hostname !== null && preferred.has(hostname));
  const members = new Map<string, Member>();

  const meet = async (line: ClusterNodeInfo): Promise<void> => {
    const asSeed = seeds.find(({ table }) => table && myself(table).id === line.id);
    const announced = { host: line.host || (asSeed?.place.host ?? ''), port: line.port };
    const named = { ...announced, host: (prefersNames && line.hostname) || announced.host };
    // A node that has met no other announces no address.
    const place = line.host === '' ? (asSeed?.place ?? announced) : dialer.locate(named, line.hostname);
    const member: Member = { ...newMember(place, announced), id: line.id };
    members.set(line.id, member);
    if (place.host === '') member.error = new Error('the cluster has no address for it');
    else await readTable(await visit(dialer, member));
    if (member.table && myself(member.table).id !== line.id) {
      const error = new Error(`another node, ${myself(member.table).id}, answers there`);
      Object.assign(member, { client: undefined, table: undefined, info: undefined, error });
    }
    if (member.error && asSeed)
      Object.assign(member, { client: asSeed.client, table: asSeed.table, info: asSeed.info });
    await meetAll(member.table ?? []);
  };
  const meetAll = (table: ClusterNodeInfo[]): Promise<unknown> =>
    Promise.all(joined(table).map((line) => (members.has(line.id) ? undefined : meet(line))));
  await meetAll(seed.table);

  const lines = [seed, ...members.values()].flatMap(({ table }) => table ?? []);
  const claimed = new Set(expand(lines.filter(({ flags }) => flags.includes('myself')).flatMap(rangesOf)));
  for (const member of members.values()) {
    const opinions = lines.filter(({ id, flags }) => id === member.id && !flags.includes('myself'));
    const line = member.table ? myself(member.table) : opinions[0]!;
    member.role = line.flags.includes('slave') ? 'replica' : 'primary';
    member.primary = members.get(line.primaryId ?? '');
    // A node that imports a slot ignores news of it, and so may still name an owner that has been succeeded.
    member.slots = member.table ? rangesOf(line) : toRanges(expand(rangesOf(line)).filter((at) => !claimed.has(at)));
    member.repute = member.error && member.client ? 'up' : reputeOf(opinions);
  }
  const firstSlot = ({ slots }: Member): number => slots[0]?.[0] ?? Number.MAX_SAFE_INTEGER;
  return [...members.values()].sort((a, b) => firstSlot(a) - firstSlot(b) || a.address.localeCompare(b.address));
}

/** Who owns each slot. Of two claims, the cluster honours the one with the higher epoch. */
export function ownersOf<T>(claims: readonly (readonly [T, ClusterNodeInfo])[]): (T | undefined)[] {
  const owners = Array<T | undefined>(SLOT_COUNT).fill(undefined);
  for (const [owner, { slots }] of claims.toSorted(([, a], [, b]) => a.configEpoch - b.configEpoch)) {
    for (const { start, end } of slots) owners.fill(owner, start, end + 1);
  }
  return owners;
}

/** The slots that a primary has marked as on their way in or out. */
export function openSlotsOf({ role, table }: Pick<Member, 'role' | 'table'>): number[] {
  if (role !== 'primary' || table === undefined) return [];
  const { migrating, importing } = myself(table);
  return [...migrating, ...importing].map(({ slot }) => slot);
}
