// What is checked before a switch.
import type { Dialer } from '../../dialer.js';
import { formatBytes } from '../../doctor/findings.js';
import { invalid, isDenied, unlessDenied } from '../../errors.js';
import { strayKeys } from '../../survey/census.js';
import { dialectOf, jobsOf } from '../../survey/jobs.js';
import { linkedReplicas, type Member, myself, type Survey } from '../../survey/member.js';
import { describeSlots, toRanges } from '../../survey/slots.js';
import { openSlotsOf } from '../../survey/survey-cluster.js';
import { configOf, evicts, followObstacle, type Obstacle, quorumObstacle, refuseIf, roomOf } from '../fitness.js';

const HELLO = '__sentinel__:hello';

export async function isWatched({ client }: Member): Promise<boolean> {
  const listeners = await client!.pubsubNumsub(HELLO).catch(unlessDenied);
  if (listeners?.[HELLO]) return true;
  // A sentinel that may not subscribe still names its connections.
  const clients = await client!.call<string>('CLIENT', 'LIST', 'TYPE', 'normal').catch(unlessDenied);
  return / name=sentinel-\w+-cmd /.test(clients ?? '');
}

/** Sentinels would go on naming the old primary, and make the new one its replica again. */
async function requireUnwatched(members: Member[]): Promise<void> {
  for (const member of members.filter(({ client }) => client)) {
    if (!(await isWatched(member))) continue;
    const url = 'redis+sentinel://HOST:26379/GROUP';
    invalid(`Sentinels watch ${member.address}, and must take part in a switch. Connect to them, as in ${url}.`);
  }
}

async function clusterObstacle(dialer: Dialer, members: Member[], primary: Member): Promise<Obstacle> {
  const voters = members.filter(({ role, slots }) => role === 'primary' && slots.length > 0);
  if (voters.filter(({ error, repute }) => !error || repute === 'up').length * 2 <= voters.length) {
    return 'too few primaries are up to hold an election. Start them, or run slotwise cluster fix';
  }
  const lines = members.flatMap(({ role, table }) => (role === 'primary' && table ? [myself(table)] : []));
  const marks = lines.flatMap(({ migrating, importing }) => [...migrating, ...importing]);
  const open = [
    ...openSlotsOf(primary),
    ...marks.filter((mark) => ('to' in mark ? mark.to : mark.from) === primary.id).map(({ slot }) => slot),
    ...(await jobsOf(primary.client!, dialectOf(primary.info))).flatMap(({ slots }) => slots),
    // Valkey deletes these when it promotes a replica.
    ...((await strayKeys(dialer, primary).catch(unlessDenied))?.keys() ?? []),
  ];
  if (open.length === 0) return undefined;
  const fact = `${primary.address} has an unfinished move of ${describeSlots(toRanges(open))}`;
  return `${fact}, whose keys a switch could strand. Let it end, or run slotwise cluster fix`;
}

/** Once the sentinels have promoted a replica, an old primary that cannot be demoted takes writes that are lost. */
async function demotionObstacle({ address, client }: Member): Promise<Obstacle> {
  // The right to a command is checked before its arguments, and these are never accepted.
  const denied = await client!.call('REPLICAOF', 'none', 'none').then(() => false, isDenied);
  return denied ? `${address} denies REPLICAOF, and so could not be made to step down. Allow that command` : undefined;
}

export async function requireSwitchable(dialer: Dialer, { kind, members }: Survey, primary: Member): Promise<void> {
  if (kind === 'cluster') refuseIf(await clusterObstacle(dialer, members, primary));
  else if (kind === 'sentinel') refuseIf(await demotionObstacle(primary));
  else await requireUnwatched(members);
}

/** A replica ignores these limits, and meets them all at once when it is promoted. */
async function limitObstacle(heir: Member, primary: Member): Promise<Obstacle> {
  const info = heir.info!;
  // A cache that is full is always just above or below its limit.
  const alike = evicts(info) && evicts(primary.info!) && info.maxmemory! >= primary.info!.maxmemory!;
  if (roomOf(info) < 0 && !alike) {
    const effect = evicts(info) ? 'evict keys' : 'refuse writes';
    return `${heir.address} holds ${formatBytes(-roomOf(info))} more than its maxmemory, and would ${effect}. Raise it`;
  }
  const { save, 'stop-writes-on-bgsave-error': stops } = await configOf(heir, ['save', 'stop-writes-on-bgsave-error']);
  const failed =
    (info.rdb_last_bgsave_status === 'err' && save && stops === 'yes') ||
    (info.aof_enabled === 1 && info.aof_last_write_status === 'err');
  return failed ? `${heir.address} cannot save, and would refuse writes. Repair its persistence` : undefined;
}

/** What would keep a replica from serving as the primary, or the others from following it. */
export async function heirObstacle(dialer: Dialer, { kind, members }: Survey, heir: Member): Promise<Obstacle> {
  const primary = heir.primary!;
  const siblings = kind === 'cluster' || kind === 'sentinel' ? linkedReplicas(members, primary) : [];
  const followers = [primary, ...siblings.filter((sibling) => sibling !== heir)];
  let obstacle = (await limitObstacle(heir, primary)) ?? (await quorumObstacle(heir, followers.length));
  for (const follower of followers) obstacle ??= await followObstacle(dialer, follower, heir);
  return obstacle;
}
