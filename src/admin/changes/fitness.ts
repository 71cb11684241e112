// What servers must be able to do for a change to work. Each check gives the obstacle with its cure, or nothing.
// One whose command is denied is skipped.
import type { ServerInfo, SlotwiseError } from '../../index.js';
import type { Dialer } from '../dialer.js';
import { notReady, unlessDenied } from '../errors.js';
import { databasesIn } from '../survey/census.js';
import { isAtLeast } from '../survey/jobs.js';
import type { Member, Reached } from '../survey/member.js';
import { plural } from '../survey/slots.js';
import { limitsBeforeTether } from './failover/tether.js';

export type Obstacle = string | undefined;

const SETTINGS = ['masterauth', 'masteruser', 'min-replicas-*', 'port', 'tls-port', 'tls-cluster', 'tls-replication'];
const CURES: Record<string, string> = {
  OOM: 'Raise its maxmemory, or move slots off it',
  NOREPLICAS: 'Give it replicas, or lower its min-replicas-to-write',
  MISCONF: 'Repair its persistence',
  READONLY: 'It is a replica',
  LOADING: 'Wait until it has loaded its data',
  BUSY: 'Wait for its script, or kill that',
  TIMEOUT: 'Check whether it is paused or stalled',
};

export async function configOf({ client }: Reached, names = SETTINGS): Promise<Partial<Record<string, string>>> {
  return (await client!.configGet(names).catch(unlessDenied)) ?? {};
}

export function refuseIf(obstacle: Obstacle): void {
  if (obstacle !== undefined) notReady(`Nothing was changed: ${obstacle}.`);
}

/** A script that declares no flags is refused whenever a write would be, though this one writes nothing. */
export async function writeObstacle(node: Reached, excused?: 'OOM'): Promise<Obstacle> {
  const { address, client } = node;
  try {
    await client!.call('EVAL', '#!lua\nreturn 1', 0);
    return undefined;
  } catch (error) {
    const { code } = error as SlotwiseError;
    if (code in CURES) return code === excused ? undefined : `${address} refuses writes (${code}). ${CURES[code]}`;
    // Without scripts, the commonest cause can still be told.
    const info = await client!.info('replication').catch(unlessDenied);
    return quorumObstacle(node, Number(info?.min_slaves_good_slaves));
  }
}

/** Whether a node would take writes as a primary with so many replicas. */
export async function quorumObstacle(node: Reached, replicas: number): Promise<Obstacle> {
  const { 'min-replicas-to-write': least, 'min-replicas-max-lag': lag } =
    (await limitsBeforeTether(node.client!)) ?? (await configOf(node));
  if (lag === '0' || !(Number(least) > replicas)) return undefined;
  const cause = `it has min-replicas-to-write ${least}, and would have ${plural(replicas, 'replica')}`;
  return `${node.address} would refuse writes: ${cause}. Add replicas, or lower the setting`;
}

/** The bytes that a primary can take before it evicts keys or refuses writes. */
export function roomOf({
  maxmemory,
  used_memory: used = 0,
  mem_not_counted_for_evict: exempt = 0,
}: ServerInfo): number {
  return maxmemory ? maxmemory - used + Number(exempt) : Infinity;
}

export function evicts({ maxmemory, maxmemory_policy: policy }: ServerInfo): boolean {
  return Boolean(maxmemory) && policy !== 'noeviction';
}

/** The RDB version, which ends every payload. */
async function formatOf({ client }: Reached): Promise<number> {
  const payload = await client!.functionDump().catch(unlessDenied);
  return payload ? payload.readUInt16LE(payload.length - 10) : NaN;
}

export async function formatObstacle(from: Reached, to: Reached): Promise<Obstacle> {
  const [written, read] = await Promise.all([formatOf(from), formatOf(to)]);
  // Redis and Valkey parted after version 11, and Valkey counts on from 80.
  const foreign = written > 11 && written < 80 && read >= 80;
  if (!(written > read || foreign)) return undefined;
  const cure = 'Run the same kind of server there, in the same or a later version';
  return `${to.address} cannot read the data of ${from.address} (RDB version ${written}). ${cure}`;
}

export function hasDatabase(dialer: Dialer, { place }: Reached, database: number): Promise<boolean> {
  return dialer.dial(place, 'data', database).then(
    () => true,
    (error: Error) => (error.name === 'ConfigError' ? false : Promise.reject(error)),
  );
}

export async function databaseObstacle(dialer: Dialer, from: Reached, to: Reached, used: number[]): Promise<Obstacle> {
  const last = Math.max(0, ...used);
  if (await hasDatabase(dialer, to, last)) return undefined;
  const cure = 'Restart it with more databases (cluster-databases in a cluster)';
  return `${from.address} has keys in database ${last}, which ${to.address} lacks. ${cure}`;
}

async function loginObstacle(dialer: Dialer, replica: Reached, primary: Reached): Promise<Obstacle> {
  const { masterauth: password, masteruser: user } = await configOf(replica);
  if (password === undefined) return undefined;
  const username = (password && user) || undefined;
  const { client, address, place } = primary;
  // A server without a password answers a lone one with an error, at which a replica gives up.
  const needless =
    password && !username && (await client!.aclGetuser('default').catch(unlessDenied))?.flags.includes('nopass');
  if (needless || (await dialer.rejects(place, password ? () => ({ username, password }) : undefined))) {
    return `${replica.address} cannot log in to ${address} to replicate. Correct its masterauth and masteruser`;
  }
  const verdict = await client!.aclDryrun(username ?? 'default', 'PSYNC', ['?', -1]).catch(unlessDenied);
  if (verdict === undefined || verdict === 'OK') return undefined;
  return `${address} denies PSYNC to the masteruser of ${replica.address}. Grant it +psync +replconf +ping`;
}

async function portObstacle(replica: Member, primary: Member): Promise<Obstacle> {
  const [own, theirs] = await Promise.all([configOf(replica), configOf(primary)]);
  const secure = own['tls-replication'];
  if (secure === undefined) return undefined;
  // Which of its ports the replica is told of. A cluster tells of both since 7.2.
  let told = theirs['tls-replication'];
  if (replica.table) told = isAtLeast(replica.info?.redis_version, '7.2') ? secure : own['tls-cluster'];
  if ((told ?? secure) === secure && theirs[secure === 'yes' ? 'tls-port' : 'port'] !== '0') return undefined;
  const cure = 'Give the nodes the same tls-replication, to match their ports';
  return `${replica.address} has tls-replication ${secure}, which the port of ${primary.address} does not fit. ${cure}`;
}

/** Whether a node that has the data already could go on to replicate from another. */
export async function followObstacle(dialer: Dialer, replica: Member, primary: Member): Promise<Obstacle> {
  return (await portObstacle(replica, primary)) ?? loginObstacle(dialer, replica, primary);
}

/** Whether a node could copy a primary from the start. */
export async function copyObstacle(dialer: Dialer, replica: Member, primary: Member): Promise<Obstacle> {
  return (
    (await followObstacle(dialer, replica, primary)) ??
    (await formatObstacle(primary, replica)) ??
    databaseObstacle(dialer, primary, replica, databasesIn(primary.info ?? {}))
  );
}

/** Whether two nodes could talk on the cluster bus. */
export async function busObstacle(node: Reached, peer: Reached): Promise<Obstacle> {
  const [{ 'tls-cluster': own }, { 'tls-cluster': theirs }] = await Promise.all([configOf(node), configOf(peer)]);
  if (own === undefined || theirs === undefined || own === theirs) return undefined;
  return `${node.address} has tls-cluster ${own}, and ${peer.address} has ${theirs}. Give them the same`;
}
