import { callable, filledText, group, positiveDuration } from '../../config/checks.js';
import type { Duration } from '../../index.js';
import { type Dialer, settingsOf, type Target, withDialer } from '../dialer.js';
import { ignoring, invalid, notReady } from '../errors.js';
import { listed } from '../doctor/findings.js';
import { linkedReplicas, type Member, requireMember } from '../survey/member.js';
import { servesData } from '../doctor/node-checks.js';
import { surveyReachable } from '../survey/survey.js';
import {
  abortSignal,
  firstObstacle,
  type Patience,
  SETTLE_TIMEOUT_MS,
  stopIfAborted,
  waitUntilClear,
} from '../waiting.js';

/** What {@link failover} takes. */
export interface PlannedFailoverOptions {
  /** The replica to promote, or the primary to step down. Needed where there are several shards. */
  node?: string | undefined;
  /** The longest wait for each stage. Default 60 s. */
  timeout?: Duration | undefined;
  /** Told what is being waited for. */
  onProgress?: ((stage: string) => void) | undefined;
  /** Ends the waiting. A switch that has begun goes on. */
  signal?: AbortSignal | undefined;
}

/** The addresses of the old and the new primary. */
export interface FailoverResult {
  from: string;
  to: string;
}

interface Switch {
  members: Member[];
  primary: Member;
  /** The replicas that may take over, the best first. */
  candidates: Member[];
  patience: Patience;
}

/** The servers give up a cluster's manual failover after this long. Writes are held no longer on other topologies. */
const HOLD_MS = 5000;
const CATCH_UP_MS = 2000;

const checkOptions = group({
  node: filledText,
  timeout: positiveDuration,
  onProgress: callable<(stage: string) => void>(),
  signal: abortSignal,
});

async function isPrimary({ client }: Member): Promise<boolean> {
  return (await client!.info('replication')).role === 'master';
}

async function promoted(candidates: Member[], patience: Patience, retry?: () => Promise<unknown>): Promise<Member> {
  let winner: Member | undefined;
  let asked = performance.now();
  await waitUntilClear(async () => {
    winner = candidates[(await Promise.all(candidates.map(isPrimary))).indexOf(true)];
    if (winner) return undefined;
    if (retry && performance.now() - asked > HOLD_MS + 1000) {
      await retry();
      asked = performance.now();
    }
    return `no replica has taken over. Check the log of ${listed(candidates)}`;
  }, patience);
  return winner!;
}

async function switchShard({ members, primary, candidates: [heir], patience }: Switch): Promise<Member> {
  const start = (): Promise<unknown> => heir!.client!.clusterFailover().catch(ignoring(/to a replica/));
  await start();
  await promoted([heir!], patience, start);
  const unaware = async ({ address, client }: Member): Promise<string | undefined> => {
    const table = await client!.clusterNodes();
    const follows = ({ id }: Member): unknown => table.find((line) => line.id === id)?.primaryId;
    return follows(heir!) === null && follows(primary) === heir!.id
      ? undefined
      : `${address} has not heard of the switch`;
  };
  const answering = members.filter(({ table }) => table);
  await waitUntilClear(() => firstObstacle(answering, unaware), patience);
  return heir!;
}

async function switchPair({ primary, candidates: [heir], patience }: Switch): Promise<Member> {
  const { host, port } = heir!.announced;
  await primary.client!.failover({ to: { host, port }, timeout: HOLD_MS });
  await promoted([heir!], patience);
  return heir!;
}

/**
 * Left to itself, Sentinel lets the old primary accept writes for seconds after the promotion, and they are lost.
 * So writes are paused until the old primary has been made a replica. The pause ends by itself if this process dies.
 */
async function promoteUnderPause(
  { primary, candidates, patience }: Switch,
  start: () => Promise<unknown>,
): Promise<Member> {
  const old = primary.client!;
  const { timeout } = patience;
  await old.call('CLIENT', 'PAUSE', HOLD_MS + CATCH_UP_MS, 'WRITE');
  try {
    const { master_repl_offset: end = 0 } = await old.info('replication');
    const behind = async ({ address, client }: Member): Promise<string | undefined> =>
      Number((await client!.info('replication')).slave_repl_offset) >= end
        ? undefined
        : `${address} has not caught up, so nothing was changed`;
    await waitUntilClear(() => firstObstacle(candidates, behind), { ...patience, timeout: CATCH_UP_MS });
    await start();
    const heir = await promoted(candidates, { timeout });
    await old.replicaof(heir.announced.host, heir.announced.port);
    return heir;
  } finally {
    await old.call('CLIENT', 'UNPAUSE');
  }
}

async function switchGroup(change: Switch, { settings }: Dialer): Promise<Member> {
  const { members, primary, patience } = change;
  const { master } = settings.sentinel!;
  const sentinels = members.filter(({ watched, client }) => watched && client);
  const heir = await promoteUnderPause(change, () => sentinels[0]!.client!.sentinelFailover(master));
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

/** Makes a replica the primary without losing a write, and resolves once the old primary follows it. */
export async function failover(target: Target, options: PlannedFailoverOptions = {}): Promise<FailoverResult> {
  const { node, timeout = SETTLE_TIMEOUT_MS, onProgress, signal } = checkOptions(options, '');
  const patience = { timeout, signal };
  return withDialer(settingsOf(target), async (dialer) => {
    const deployment = await surveyReachable(dialer);
    const { kind, members } = deployment;
    const primaries = members.filter((member) => servesData(member, deployment));
    if (node === undefined && primaries.length > 1) {
      invalid(`Name the replica to promote, or the primary to step down: ${listed(primaries)}.`);
    }
    const named = node === undefined ? primaries[0] : requireMember(members, node);
    const primary = named?.primary ?? named;
    if (primary?.info?.role !== 'master') {
      notReady('A planned switch needs a primary that is running and answers INFO. Run slotwise doctor.');
    }
    const linked = linkedReplicas(members, primary);
    const candidates = linked.filter((replica) => named === primary || replica === named);
    if (candidates.length === 0) notReady(`${primary.address} has no such replica that is in sync and can be reached.`);
    if (kind === 'sentinel' && candidates.length < linked.length) {
      invalid('The sentinels choose the replica. Name none, and set replica-priority to steer them.');
    }

    stopIfAborted(signal);
    onProgress?.(`Waiting for a replica to take over from ${primary.address}`);
    const perform = kind === 'cluster' ? switchShard : kind === 'sentinel' ? switchGroup : switchPair;
    const heir = await perform({ members, primary, candidates, patience }, dialer);
    onProgress?.(`Waiting for ${primary.address} to follow ${heir.address}`);
    await waitUntilClear(async () => {
      const { master_link_status: link } = await primary.client!.info('replication');
      return link === 'up'
        ? undefined
        : `${heir.address} is the primary, but ${primary.address} does not follow it yet`;
    }, patience);
    return { from: primary.address, to: heir.address };
  });
}
