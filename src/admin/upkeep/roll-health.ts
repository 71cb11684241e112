// When it is safe to take the next node away.
import { formatEndpoint } from '../../config/endpoint.js';
import type { Settings } from '../../config/settings.js';
import type { SentinelInstance } from '../../index.js';
import type { Obstacle } from '../changes/fitness.js';
import { type Dialer, withDialer } from '../dialer.js';
import { listed } from '../doctor/findings.js';
import { servesData } from '../doctor/node-checks.js';
import { unlessDenied } from '../errors.js';
import type { Member, Survey } from '../survey/member.js';
import { isSilent, openSlotsOf, signatureOf } from '../survey/survey-cluster.js';
import { followersOf, survey } from '../survey/survey.js';
import { firstObstacle } from '../waiting.js';
import { type Entry, keyOf } from './roll-state.js';

/** A survey, with its connections still open. */
export interface Look extends Survey {
  dialer: Dialer;
  entries: readonly Entry[];
}

/** Surveys from every known server, on new connections: an old one may be to a process that has ended. */
export function looking<T>(
  settings: Settings,
  entries: readonly Entry[],
  work: (look: Look) => Promise<T>,
): Promise<T> {
  const known = entries.filter(({ role }) => (role === 'sentinel') === (settings.topology === 'sentinel'));
  const seeds = known.length > 0 ? known.map(({ place }) => place) : settings.seeds;
  return withDialer({ ...settings, seeds }, async (dialer) => work({ ...(await survey(dialer)), dialer, entries }));
}

export function find({ members }: Survey, name: string | undefined): Member | undefined {
  return members.find((member) => keyOf(member) === name);
}

export function isPlain({ kind }: Survey): boolean {
  return kind !== 'cluster' && kind !== 'sentinel';
}

/** The node that a replica should copy. Plain replicas that were chained stay so, and the others go with the primary. */
export function upstreamOf(look: Look, member: Member, primary: Member | undefined): Member | undefined {
  if (!isPlain(look)) return member.primary;
  const entryOf = (name: string | undefined): Entry | undefined => look.entries.find((entry) => entry.name === name);
  const before = entryOf(entryOf(keyOf(member))?.follows);
  return before?.role === 'replica' ? find(look, before.name) : primary;
}

export function actingPrimaries({ members }: Survey): Member[] {
  return members.filter(({ info }) => info?.role === 'master');
}

/** Whether a node is doing work that takes as long as its data is large. */
export function isFilling({ info }: Member): boolean {
  return info?.loading === 1 || info?.master_sync_in_progress === 1;
}

/** Any other failure, such as a refused login or a timeout, may come from a server that is serving others. */
export function isNotListening(error: Error | undefined): boolean {
  return /^(ECONNREFUSED|ENOENT)$/.test((error?.cause as NodeJS.ErrnoException | undefined)?.code ?? '');
}

/** Whether the nodes that answer show that whatever runs at a silent node's address is not needed. */
export function isDispensable(look: Look, { place, role }: Entry): boolean {
  if (role === 'sentinel') return true;
  if (look.kind !== 'cluster') return actingPrimaries(look).length > 0;
  const isNeeded = (member: Member): boolean => servesData(member, look) || member.info?.role === 'slave';
  const there = look.members.filter(({ address }) => address === formatEndpoint(place));
  return look.members.some(({ table }) => table) && !there.some(isNeeded);
}

function silence({ address, error, info }: Member): Obstacle {
  if (error) return `${address} does not answer (${error.message.replace(/\.$/, '')})`;
  if (info === undefined) return `${address} denies INFO, without which a restart cannot be verified`;
  if (info.loading === 1) return `${address} is loading its data`;
  return (info.master_failover_state ?? 'no-failover') === 'no-failover' ? undefined : `${address} is in a failover`;
}

/** By replica and history, the primary's offset when their link was first seen up. It moves on, and the mark does not. */
export type Marks = Map<string, number>;

async function lag(replica: Member, upstream: Member | undefined, marks: Marks): Promise<Obstacle> {
  const { address, client, info } = replica;
  if (info!.role === 'master') return `${address} acts as a primary, and should be a replica`;
  if (upstream?.info === undefined) return `the primary of ${address} does not answer`;
  if (info!.master_sync_in_progress === 1) return `${address} is still copying ${upstream.address}`;
  const { master_replid: history, master_repl_offset: offset = 0 } = upstream.info;
  const online = followersOf(upstream.info).some(({ state }) => state === 'online');
  if (replica.primary !== upstream || info!.master_link_status !== 'up' || info!.master_replid !== history || !online) {
    return `${address} is not in sync with ${upstream.address}. Check its log`;
  }
  const link = `${info!.run_id} ${history}`;
  if (!marks.has(link)) marks.set(link, offset);
  const reached = Number((await client!.info('replication')).slave_repl_offset);
  return reached >= marks.get(link)! ? undefined : `${address} has not caught up with ${upstream.address}`;
}

async function clusterUnrest(member: Member, members: Member[]): Promise<Obstacle> {
  const { address, table, client } = member;
  if (table === undefined) return `${address} denies CLUSTER NODES`;
  if (openSlotsOf(member).length > 0)
    return `${address} has an unfinished move. Let it end, or run slotwise cluster fix`;
  const missed = members.find(({ id }) => id !== member.id && table.every((line) => line.id !== id || isSilent(line)));
  if (missed) return `${address} has no news of ${missed.address}`;
  const signature = (of: Member): string =>
    signatureOf(of.table ?? [], ({ id }) => members.some((each) => each.id === id));
  if (signature(member) !== signature(members[0]!))
    return `${address} and ${members[0]!.address} disagree about the cluster`;
  return (await client!.clusterInfo()).cluster_state === 'ok'
    ? undefined
    : `${address} reports that the cluster is down`;
}

/** Whether a sentinel names this primary, and has no doubt of it. */
export function trusts({ watched }: Member, { announced }: Member): boolean {
  return watched?.ip === announced.host && watched.port === announced.port && watched.flags.join() === 'master';
}

async function sentinelUnrest(sentinel: Member, members: Member[], group: string): Promise<Obstacle> {
  const { address, client } = sentinel;
  const primary = members.find(({ role }) => role === 'primary');
  if (primary && !trusts(sentinel, primary))
    return `the sentinel ${address} does not see ${primary.address} as a healthy primary`;
  const isUp = ({ flags }: SentinelInstance): boolean => !flags.some((flag) => /^(s_down|disconnected)$/.test(flag));
  const replicas = (await client!.sentinelReplicas(group))
    .filter(isUp)
    .map(({ ip, port }) => formatEndpoint({ host: ip, port }));
  const missed = members.find(
    ({ role, announced }) => role === 'replica' && !replicas.includes(formatEndpoint(announced)),
  );
  if (missed) return `the sentinel ${address} does not see ${missed.address} as a healthy replica`;
  const peers = (await client!.sentinelSentinels(group)).filter(isUp).length;
  const others = members.filter(({ role }) => role === 'sentinel').length - 1;
  return peers >= others ? undefined : `the sentinel ${address} sees only ${peers} of the ${others} others`;
}

/** What keeps a deployment from being whole and at rest. The `excused` nodes may be in any state. */
export async function unrest(look: Look, excused: (name: string) => boolean, marks: Marks): Promise<Obstacle> {
  const entries = look.entries.filter(({ name }) => !excused(name));
  const lost = entries.find(({ name }) => find(look, name) === undefined);
  if (lost) return `${formatEndpoint(lost.place)} is no longer known to the others`;
  const members = entries.map(({ name }) => find(look, name)!);
  const silent = members.map(silence).find(Boolean);
  if (silent) return silent;

  const [primary, rival] = actingPrimaries(look).filter((member) => !excused(keyOf(member)));
  if (look.kind !== 'cluster') {
    if (rival) return `${listed([primary!, rival])} each act as the primary`;
    if (primary === undefined) return 'no node acts as the primary';
  }
  const check = async (member: Member): Promise<Obstacle> => {
    if (member.role === 'sentinel') return sentinelUnrest(member, members, look.dialer.settings.sentinel!.master);
    const behind = member.role === 'replica' ? await lag(member, upstreamOf(look, member, primary), marks) : undefined;
    return behind ?? (look.kind === 'cluster' ? clusterUnrest(member, members) : undefined);
  };
  return firstObstacle(members, (member) =>
    check(member)
      .catch(unlessDenied)
      .catch((error: Error) => `${member.address} failed a check (${error.message.replace(/\.$/, '')})`),
  );
}
