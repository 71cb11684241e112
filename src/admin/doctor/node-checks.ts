import { formatEndpoint } from '../../config/endpoint.js';
import type { SlotwiseError } from '../../errors.js';
import type { ServerInfo } from '../../index.js';
import { keyCount } from '../reports/reports.js';
import { camps, critical, type Finding, formatBytes, listed, warning } from './findings.js';
import { type Member, replicasOf, type Survey } from '../survey/member.js';
import { plural } from '../survey/slots.js';
import { followersOf } from '../survey/survey.js';

const HIGH_SHARE = 0.8;

export interface LagLimits {
  maxLag: number;
  maxLagBytes: number;
}

export function servesData(member: Member, { kind }: Survey): boolean {
  return member.role === 'primary' && (kind !== 'cluster' || member.slots.length > 0 || member.id === undefined);
}

export function versionOf({ info }: Member): string | undefined {
  return info?.valkey_version ? `Valkey ${info.valkey_version}` : info?.redis_version && `Redis ${info.redis_version}`;
}

/** Above `maxmemory` as the server counts it, with no key that its policy may evict. */
export function isOutOfMemory(info: ServerInfo): boolean {
  const { used_memory: used = 0, maxmemory = 0, maxmemory_policy: policy = '' } = info;
  if (maxmemory === 0 || used - Number(info.mem_not_counted_for_evict ?? 0) <= maxmemory) return false;
  return policy === 'noeviction' || keyCount(info, policy.startsWith('volatile') ? 'expires' : 'keys') === 0;
}

export function* reachability(member: Member, deployment: Survey): Generator<Finding> {
  const { address, role, error, repute, info } = member;
  const alone = !deployment.members.some(({ client }) => client);
  const report = alone || servesData(member, deployment) ? critical : warning;
  const cause = error?.message.replace(/\.$/, '');
  if (error && /max number of clients/.test(error.message)) {
    const remedy = 'Raise maxclients, or close idle connections.';
    yield report('clients-high', [member], `${address} has reached maxclients and refuses connections.`, remedy);
  } else if (error && /^(AUTH|TLS)_FAILED$/.test((error as SlotwiseError).code)) {
    const remedy = 'Check the credentials and certificates. Every node must accept the same ones.';
    yield report('node-unreachable', [member], `Cannot get into ${address}: ${cause}.`, remedy);
  } else if (error && repute === 'up') {
    yield report(
      'address-unreachable',
      [member],
      `The ${role} announced as ${formatEndpoint(member.announced)} is up for its peers, but not from here: ${cause}.`,
      'Open the route, make the node announce an address that clients can reach, or set addressMap (--map).',
    );
  } else if (error) {
    const how = deployment.kind === 'sentinel' ? ' with SENTINEL RESET on each sentinel' : '';
    const remedy = `Start it, or check its log and the network. If it is gone for good, remove it${how}.`;
    yield report('node-unreachable', [member], `The ${role} ${address} does not answer: ${cause}.`, remedy);
  }
  if (repute === 'failed' || repute === 'suspected') {
    yield report(
      'node-failing',
      [member],
      `Its peers ${repute === 'failed' ? 'have marked' : 'suspect'} the ${role} ${address} as down.`,
      'Check the process, and the connections between the servers, including the cluster bus port.',
    );
  } else if (info?.loading === 1) {
    yield report('node-failing', [member], `${address} is loading its data.`, 'Wait, and find out why it restarted.');
  }
}

export function* resources(member: Member): Generator<Finding> {
  const { address, info } = member;
  if (info === undefined) return;
  const { used_memory: used = 0, maxmemory = 0, connected_clients: clients = 0, evicted_keys: evicted = 0 } = info;
  const percent = (part: number, whole: number): string => `${Math.floor((100 * part) / whole)}%`;

  const limit = maxmemory || Number(info.total_system_memory);
  if (limit > 0 && used > limit * HIGH_SHARE) {
    const full = maxmemory > 0 ? isOutOfMemory(info) : used >= limit;
    yield (member.role === 'primary' && full ? critical : warning)(
      'memory-high',
      [member],
      `${address} uses ${percent(used, limit)} of ${maxmemory ? 'maxmemory' : "its host's memory"} (${formatBytes(limit)}).`,
      'Give it more memory, add a shard, or find what to delete with slotwise bigkeys.',
    );
  }
  const maxClients = Number(info.maxclients);
  // The servers count the cluster bus against the limit.
  const connections = clients + Number(info.cluster_connections ?? 0);
  if (connections > maxClients * HIGH_SHARE) {
    const message = `${address} has ${connections} connections, ${percent(connections, maxClients)} of maxclients.`;
    yield warning('clients-high', [member], message, 'Raise maxclients, or look for a leak in CLIENT LIST.');
  }
  if (evicted > 0) {
    yield warning(
      'evictions',
      [member],
      `${address} has evicted ${plural(evicted, 'key')} since its counters were reset.`,
      'Unless it is a cache, raise maxmemory or add a shard. CONFIG RESETSTAT clears the count.',
    );
  }
  const saves = {
    snapshot: info.rdb_last_bgsave_status,
    'AOF write': info.aof_last_write_status,
    'AOF rewrite': info.aof_last_bgrewrite_status,
  };
  for (const [what, status] of Object.entries(saves)) {
    if (status !== 'err') continue;
    const remedy = "Check the server's log, free disk space and the folder's permissions, then save again.";
    yield critical('save-failed', [member], `The last ${what} of ${address} failed.`, remedy);
  }
}

export function* redundancy(primary: Member, deployment: Survey): Generator<Finding> {
  // Without INFO, replicas may exist that could not be found.
  if (!servesData(primary, deployment) || primary.info === undefined) return;
  const { address, announced } = primary;
  const working = replicasOf(deployment.members, primary).filter(({ client, repute }) => client || repute === 'up');
  if (working.length === 0) {
    const how = deployment.kind === 'cluster' ? `slotwise cluster add-node NEW --replica-of ${address}` : 'REPLICAOF';
    const remedy = `Add one on another host with ${how}.`;
    yield warning('no-replica', [primary], `The primary ${address} has no working replica.`, remedy);
  } else if (working.every((replica) => replica.announced.host === announced.host)) {
    const message = `The primary ${address} shares its host with every replica it has (${listed(working)}).`;
    yield warning('shared-host', [primary, ...working], message, 'Run a replica on another host.');
  }
}

export function* replication(replica: Member, { maxLag, maxLagBytes }: LagLimits): Generator<Finding> {
  const { address, info, primary, announced } = replica;
  if (replica.role !== 'replica') return;
  if (info?.master_link_status === 'down') {
    const syncing = info.master_sync_in_progress === 1;
    return yield warning(
      'replication-down',
      [replica],
      `The replica ${address} ${syncing ? 'is still copying the data of' : 'has no link to'} its primary.`,
      syncing
        ? 'Wait. If it starts over, raise client-output-buffer-limit.'
        : "Check masterauth and the replica's log.",
    );
  }
  const online = followersOf(primary?.info).filter(({ state, port }) => state === 'online' && port === announced.port);
  const entry = online.find(({ ip }) => ip === announced.host) ?? (online.length === 1 ? online[0] : undefined);
  // A replica acknowledges once a second, so its own offset is the fresher one.
  const offset = Math.max(entry?.offset ?? -1, Number(info?.slave_repl_offset ?? -1));
  const behind = offset < 0 ? 0 : Math.max(0, (primary?.info?.master_repl_offset ?? 0) - offset);
  const silence = entry?.lag ?? 0;
  if (behind > maxLagBytes || silence * 1000 > maxLag) {
    yield warning(
      'replication-lag',
      [replica],
      `The replica ${address} is ${formatBytes(behind)} behind, and last acknowledged ${silence} s ago.`,
      'Check its load, its slow log and the network. A failover now would lose those writes.',
    );
  }
}

export function* versions(members: readonly Member[]): Generator<Finding> {
  const groups = camps(members, versionOf);
  if (groups.length < 2) return;
  yield warning(
    'mixed-versions',
    groups.slice(1).flatMap(([, group]) => group),
    `The nodes run different versions: ${groups.map(([version, group]) => `${version} on ${listed(group)}`).join('; ')}.`,
    "Finish the upgrade, replicas first: an older server may not load a newer one's data.",
  );
}
