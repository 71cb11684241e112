// How each kind of deployment changes its primary. A switch that cannot finish leaves the old primary taking writes.
import type { Client } from '../../../index.js';
import { listed } from '../../doctor/findings.js';
import { AdminError, ignoring } from '../../errors.js';
import type { Member } from '../../survey/member.js';
import { firstObstacle, type Patience, pause, waitUntilClear } from '../../waiting.js';
import { tether, untether } from './tether.js';

export interface Switch {
  members: Member[];
  primary: Member;
  /** The replicas that may take over, the best first. */
  candidates: Member[];
  patience: Patience;
}

/** The servers give up a cluster's manual failover after this long. Writes are held about as long on other topologies. */
export const HOLD_MS = 5000;
const CATCH_UP_MS = 2000;
/** A sentinel learns of a promotion from an INFO that it sends each second. */
const PROMOTION_MS = 10_000;

async function isPrimary({ client }: Member): Promise<boolean> {
  // A replica that has stopped answering has not taken over.
  const info = await client!
    .withOptions({ timeout: CATCH_UP_MS })
    .info('replication')
    .catch(() => undefined);
  return info?.role === 'master';
}

/** The first of the candidates to be a primary within `timeout`. */
async function promoted(
  candidates: Member[],
  timeout: number,
  meanwhile?: () => Promise<unknown>,
): Promise<Member | undefined> {
  const deadline = performance.now() + timeout;
  for (;;) {
    const over = performance.now() >= deadline;
    await meanwhile?.();
    const winner = candidates[(await Promise.all(candidates.map(isPrimary))).indexOf(true)];
    if (winner || over) return winner;
    await pause(50, undefined);
  }
}

/** SENTINEL RESET takes a pattern. */
export function resetGroup(sentinel: Client, master: string): Promise<unknown> {
  return sentinel.sentinelReset(master.replace(/[\\*?[\]]/g, '\\$&'));
}

function calledOff({ primary, candidates }: Switch): AdminError {
  const outcome = `the switch was called off and ${primary.address} is still the primary`;
  return new AdminError('NOT_SETTLED', `No replica took over, so ${outcome}. Check the log of ${listed(candidates)}.`);
}

export async function switchShard(change: Switch): Promise<Member> {
  const { members, primary, patience } = change;
  const heir = change.candidates[0]!;
  const deadline = performance.now() + patience.timeout;
  // An attempt cannot be called off, so each is waited out. For two node timeouts after an election, none gets votes.
  for (;;) {
    await heir.client!.clusterFailover().catch(ignoring(/to a replica/));
    if (await promoted([heir], HOLD_MS + 1000)) break;
    await pause(0, patience.signal);
    if (performance.now() > deadline) throw calledOff(change);
  }
  const unaware = async ({ address, client }: Member): Promise<string | undefined> => {
    const table = await client!.clusterNodes();
    const follows = ({ id }: Member): unknown => table.find((line) => line.id === id)?.primaryId;
    return follows(heir) === null && follows(primary) === heir.id
      ? undefined
      : `${address} has not heard of the switch`;
  };
  const answering = members.filter(({ table }) => table);
  await waitUntilClear(() => firstObstacle(answering, unaware), patience);
  return heir;
}

/**
 * Sees a FAILOVER to its end, and tells whether it switched. Its TIMEOUT covers only the catching up: after that the
 * server stays a paused replica until the heir accepts it, or it is told to abort.
 */
export async function concludeFailover(primary: Member, heir: Member | undefined, timeout: number): Promise<boolean> {
  const old = primary.client!;
  const deadline = performance.now() + timeout;
  while ((await old.info('replication')).master_failover_state !== 'no-failover') {
    if (performance.now() > deadline) await old.failover({ abort: true }).catch(ignoring(/no failover/i));
    else await pause(50, undefined);
  }
  if ((await old.info('replication')).role !== 'master') return true;
  // The heir may have accepted just too late. The clients and their writes are with the old primary.
  if (heir && (await isPrimary(heir))) await heir.client!.replicaof(primary.announced.host, primary.announced.port);
  return false;
}

export async function switchPair(change: Switch): Promise<Member> {
  const { primary, patience } = change;
  const heir = change.candidates[0]!;
  const { host, port } = heir.announced;
  await primary.client!.failover({ to: { host, port }, timeout: HOLD_MS });
  if (await concludeFailover(primary, heir, Math.min(patience.timeout, HOLD_MS + CATCH_UP_MS))) return heir;
  throw calledOff(change);
}

/**
 * Left to itself, Sentinel lets the old primary accept writes for seconds after the promotion, and they are lost.
 * So writes are paused until the old primary has been made a replica. The pause ends by itself if this process dies.
 */
async function promoteUnderPause(change: Switch, leader: Member, master: string): Promise<Member> {
  const { members, primary, candidates, patience } = change;
  const old = primary.client!;
  const hold = (): Promise<unknown> => old.call('CLIENT', 'PAUSE', HOLD_MS + CATCH_UP_MS, 'WRITE');
  // While it is unknown whether the sentinels will promote a replica, the tether stays.
  let inDoubt = false;
  await hold();
  try {
    const { master_repl_offset: end = 0 } = await old.info('replication');
    const behind = async ({ address, client }: Member): Promise<string | undefined> =>
      Number((await client!.info('replication')).slave_repl_offset) >= end
        ? undefined
        : `${address} has not caught up, so nothing was changed`;
    await waitUntilClear(() => firstObstacle(candidates, behind), { ...patience, timeout: CATCH_UP_MS });
    await tether(old);
    inDoubt = true;
    await leader.client!.sentinelFailover(master).catch((error: Error) => {
      inDoubt = error.name !== 'ReplyError';
      throw error;
    });
    const replicas = members.filter((member) => member.primary === primary && member.client);
    let heir = await promoted(replicas, Math.min(patience.timeout, PROMOTION_MS), hold);
    if (heir === undefined) {
      // Only a reset calls a sentinel's failover off. It finds the replicas and its peers again within seconds.
      const { configEpoch } = await leader.client!.sentinelMaster(master);
      const decided = configEpoch > leader.watched!.configEpoch;
      if (!decided) await resetGroup(leader.client!, master);
      heir = await promoted(replicas, 0);
      if (heir && !decided) await heir.client!.replicaof(primary.announced.host, primary.announced.port);
      inDoubt = decided;
      if (!heir || !decided) throw calledOff(change);
    }
    await old.replicaof(heir.announced.host, heir.announced.port);
    inDoubt = false;
    return heir;
  } finally {
    await old.call('CLIENT', 'UNPAUSE').finally(() => inDoubt || untether(old));
  }
}

export async function switchGroup(change: Switch, master: string): Promise<Member> {
  const { members, primary, patience } = change;
  const sentinels = members.filter(({ watched, client }) => watched && client);
  const heir = await promoteUnderPause(change, sentinels[0]!, master);
  const unaware = async ({ address, client }: Member): Promise<string | undefined> => {
    const { ip, port, flags } = await client!.sentinelMaster(master);
    const aware = ip === heir.announced.host && port === heir.announced.port && !flags.includes('failover_in_progress');
    return aware ? undefined : `the sentinel ${address} does not name the new primary`;
  };
  await waitUntilClear(() => firstObstacle(sentinels, unaware), patience);
  // What Sentinel does when it demotes a primary itself. Some clients look for the new one only once they are cut off.
  const old = primary.client!;
  await Promise.allSettled([
    old.configRewrite(),
    ...['normal', 'pubsub'].map((type) => old.call('CLIENT', 'KILL', 'TYPE', type)),
  ]);
  return heir;
}
