import { type Endpoint, formatEndpoint } from '../../config/endpoint.js';
import { ConfigError } from '../../errors.js';
import type { SentinelInstance, ServerInfo } from '../../index.js';
import type { Dialer } from '../dialer.js';
import { ask, type Member, newMember, type Survey, visit } from './member.js';
import { surveyCluster } from './survey-cluster.js';

/** A replica as its primary lists it. */
type Follower = NonNullable<ServerInfo['slave0']>;

/** A link that only fetches a snapshot has no port, and is left out. */
export function followersOf(info: ServerInfo | undefined): Follower[] {
  return Object.entries(info ?? {})
    .flatMap(([field, value]) => (/^slave\d+$/.test(field) ? [value as Follower] : []))
    .filter(({ port }) => port > 0);
}

async function modeOf(seed: Member): Promise<unknown> {
  if (seed.info) return seed.info.redis_mode ?? seed.info.server_mode;
  // No ACL can deny HELLO.
  const hello = (await seed.client?.call<unknown[]>('HELLO').catch(() => [])) ?? [];
  return hello[hello.indexOf('mode') + 1];
}

/** Follows replication links both ways from the seeds. */
export async function surveyReplication(dialer: Dialer, seeds: Member[]): Promise<Member[]> {
  const members = [...seeds];
  const meet = async (announced: Endpoint, role: Member['role']): Promise<Member> => {
    const met = newMember(dialer.locate(announced), announced, role);
    let known = members.find(({ address }) => address === met.address);
    if (known === undefined) {
      const runId = (await visit(dialer, met)).info?.run_id;
      known = runId === undefined ? undefined : members.find(({ info }) => info?.run_id === runId);
    }
    if (known === undefined) members.push(met);
    else known.announced = announced;
    return known ?? met;
  };
  for (const member of members) {
    const { info } = member;
    if (info === undefined) continue;
    member.role = info.role === 'master' ? 'primary' : 'replica';
    if (member.role === 'replica' && member.primary === undefined) {
      member.primary = await meet({ host: info.master_host!, port: info.master_port! }, 'primary');
      if (info.master_link_status === 'up') member.primary.repute = 'up';
    }
    for (const { ip, port, state, lag } of followersOf(info)) {
      const replica = await meet({ host: ip, port }, 'replica');
      Object.assign(replica, { role: 'replica', primary: member });
      if (state === 'online' && lag <= 1) replica.repute = 'up';
    }
  }
  return members;
}

function reputeOf({ flags }: SentinelInstance): Member['repute'] {
  if (flags.includes('o_down')) return 'failed';
  return flags.includes('s_down') || flags.includes('disconnected') ? 'suspected' : 'up';
}

async function surveySentinel(dialer: Dialer, seeds: Member[]): Promise<Member[]> {
  const { master } = dialer.settings.sentinel!;
  const toMember = (instance: SentinelInstance, role: Member['role']): Member => {
    const announced = { host: instance.ip, port: instance.port };
    return { ...newMember(dialer.locate(announced), announced, role), repute: reputeOf(instance) };
  };
  const hear = async (sentinel: Member): Promise<void> => {
    sentinel.watched = await ask(sentinel, 'SENTINEL MASTER', (client) => client.sentinelMaster(master));
  };
  await Promise.all(seeds.map(hear));
  const sentinels = [...seeds];
  for (const sentinel of sentinels) {
    for (const peer of (await ask(sentinel, 'SENTINEL SENTINELS', (client) => client.sentinelSentinels(master))) ??
      []) {
      const met = toMember(peer, 'sentinel');
      if (sentinels.some(({ address, info }) => address === met.address || info?.run_id === peer.runid)) continue;
      sentinels.push(met);
      await hear(await visit(dialer, met));
    }
  }

  const [best] = sentinels
    .filter((each) => each.watched)
    .sort((a, b) => b.watched!.configEpoch - a.watched!.configEpoch);
  if (best === undefined) return sentinels;
  const primary = toMember(best.watched!, 'primary');
  const replicas = ((await ask(best, 'SENTINEL REPLICAS', (client) => client.sentinelReplicas(master))) ?? [])
    .map((replica) => ({ ...toMember(replica, 'replica'), primary, priority: replica.slavePriority }))
    .filter(({ announced }) => formatEndpoint(announced) !== formatEndpoint(primary.announced));
  return [...(await Promise.all([primary, ...replicas].map((member) => visit(dialer, member)))), ...sentinels];
}

/** Finds every server and asks each for its own account. A server that fails is noted, and is no error. */
export async function survey(dialer: Dialer): Promise<Survey> {
  const { topology, seeds: places } = dialer.settings;
  const role = topology === 'sentinel' ? 'sentinel' : 'primary';
  const seeds = await Promise.all(places.map((place) => visit(dialer, newMember(place, place, role))));
  if (topology === 'sentinel') return { kind: 'sentinel', members: await surveySentinel(dialer, seeds) };

  const modes = await Promise.all(seeds.map(modeOf));
  if (modes.includes('sentinel')) {
    const { address } = seeds[modes.indexOf('sentinel')]!;
    throw new ConfigError(`${address} is a sentinel. Name its group, as in redis+sentinel://${address}/mymaster.`);
  }
  if (modes.includes('cluster')) return { kind: 'cluster', members: await surveyCluster(dialer, seeds) };
  const answering = seeds.find(({ client }) => client);
  if (topology === 'cluster') {
    if (answering) throw new ConfigError(`${answering.address} is not a cluster node. Leave out the cluster option.`);
    return { kind: 'cluster', members: seeds };
  }
  return { kind: seeds.length > 1 ? 'master-replica' : 'standalone', members: await surveyReplication(dialer, seeds) };
}

/** A survey to act on: throws the cause if no server answers. */
export async function surveyReachable(dialer: Dialer): Promise<Survey> {
  const found = await survey(dialer);
  if (!found.members.some(({ client }) => client)) throw found.members[0]!.error!;
  return found;
}
