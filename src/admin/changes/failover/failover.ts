import { callable, filledText, group, positiveDuration } from '../../../config/checks.js';
import type { Settings } from '../../../config/settings.js';
import type { Duration } from '../../../index.js';
import { type Dialer, settingsOf, type Target, withDialer } from '../../dialer.js';
import { listed } from '../../doctor/findings.js';
import { servesData } from '../../doctor/node-checks.js';
import { invalid, notReady } from '../../errors.js';
import { linkedReplicas, type Member, replicasOf, requireMember, type Survey } from '../../survey/member.js';
import { surveyReachable } from '../../survey/survey.js';
import { abortSignal, type Patience, SETTLE_TIMEOUT_MS, stopIfAborted, waitUntilClear } from '../../waiting.js';
import { refuseIf, writeObstacle } from '../fitness.js';
import { heirObstacle, requireSwitchable } from './readiness.js';
import { concludeFailover, HOLD_MS, switchGroup, switchPair, switchShard } from './switches.js';
import { releaseTethers } from './tether.js';

/** What {@link failover} takes. */
export interface PlannedFailoverOptions {
  /** The replica to promote, or the primary to step down. Needed where there are several shards. */
  node?: string | undefined;
  /** The longest wait for each stage. Default 60 s. */
  timeout?: Duration | undefined;
  /** Told what is being waited for. */
  onProgress?: ((stage: string) => void) | undefined;
  /** Stops once the switch under way has been made or called off. */
  signal?: AbortSignal | undefined;
}

/** The addresses of the old and the new primary. */
export interface FailoverResult {
  from: string;
  to: string;
}

const checkOptions = group({
  node: filledText,
  timeout: positiveDuration,
  onProgress: callable<(stage: string) => void>(),
  signal: abortSignal,
});

/** Whether a node still acts as a primary, though its replica has been promoted. */
export function isDeposed({ info }: Member, heir: Member | undefined): boolean {
  return info?.role === 'master' && heir?.info?.role === 'master' && heir.info.master_replid2 === info.master_replid;
}

/** Surveys the deployment once no earlier switch, as a killed run leaves one, is under way, and sentinels are up to date. */
async function surveyAtRest(dialer: Dialer, patience: Patience): Promise<Survey> {
  let deployment!: Survey;
  let touched: Member | undefined;
  await waitUntilClear(async () => {
    const { kind, members } = (deployment = await surveyReachable(dialer));
    const stuck = members.find(({ info }) => (info?.master_failover_state ?? 'no-failover') !== 'no-failover');
    if (stuck) {
      await concludeFailover((touched = stuck), stuck.primary, Math.min(patience.timeout, HOLD_MS));
      return `${stuck.address} is in a failover`;
    }
    const busy = members.find(({ watched }) => watched?.flags.includes('failover_in_progress'));
    if (busy) return `the sentinel ${busy.address} is in a failover`;
    // They choose by what they last read, which may be 10 s old.
    const misread = members.find(
      ({ priority, info, repute }) =>
        repute === 'up' && priority !== undefined && priority !== Number(info?.slave_priority ?? priority),
    );
    if (misread) return `the sentinels have not read the replica-priority of ${misread.address}`;
    // The sentinels would take several seconds to demote their primary's predecessor, and lose what it accepts meanwhile.
    const deposed = members.find((member) => isDeposed(member, member.primary));
    if (kind === 'sentinel' && deposed) {
      const { host, port } = deposed.primary!.announced;
      await (touched = deposed).client!.replicaof(host, port);
      await deposed.client!.call('CLIENT', 'UNPAUSE');
      return `${deposed.address} still acts as a primary`;
    }
    const unlinked = touched && members.every(({ info }) => info?.master_link_status !== 'up');
    return unlinked ? `no replica follows the primary since the earlier switch of ${touched!.address}` : undefined;
  }, patience);
  if (deployment.kind === 'sentinel') await releaseTethers(deployment.members);
  return deployment;
}

/** The replicas that may take over, the best first. */
async function choose(dialer: Dialer, deployment: Survey, primary: Member, named: Member): Promise<Member[]> {
  const linked = linkedReplicas(deployment.members, primary);
  const candidates = linked.filter((replica) => named === primary || replica === named);
  if (candidates.length === 0) notReady(`${primary.address} has no such replica that is in sync and can be reached.`);
  const judge = (heirs: Member[]): Promise<(string | undefined)[]> =>
    Promise.all(heirs.map((heir) => heirObstacle(dialer, deployment, heir)));
  if (deployment.kind !== 'sentinel') {
    const obstacles = await judge(candidates);
    if (obstacles.every(Boolean)) refuseIf(obstacles[0]);
    return candidates.filter((_, at) => obstacles[at] === undefined);
  }
  if (candidates.length < linked.length) {
    invalid('The sentinels choose the replica. Name none, and set replica-priority to steer them.');
  }
  // They take the lowest priority above 0, and among equals any one.
  const rank = ({ info, priority }: Member): number => Number(info?.slave_priority ?? priority) || Infinity;
  const best = Math.min(...candidates.map(rank));
  if (best === Infinity) refuseIf(`${listed(candidates)} may not be promoted. Set a replica-priority above 0`);
  // They do not ask whether a replica has the data.
  const rival = replicasOf(deployment.members, primary).find(
    (replica) => !linked.includes(replica) && (replica.info || replica.repute === 'up') && rank(replica) <= best,
  );
  if (rival) {
    const risk = `the sentinels could promote ${rival.address}, which is not known to be in sync`;
    refuseIf(`${risk}. Let it catch up, stop it, or set its replica-priority to 0`);
  }
  refuseIf((await judge(candidates.filter((replica) => rank(replica) === best))).find(Boolean));
  return candidates.filter((replica) => rank(replica) < Infinity);
}

/** Makes a replica the primary without losing a write, and resolves once it takes writes and the old primary follows it. */
export async function failover(target: Target, options: PlannedFailoverOptions = {}): Promise<FailoverResult> {
  return switchOver(settingsOf(target), options);
}

export async function switchOver(settings: Settings, options: PlannedFailoverOptions): Promise<FailoverResult> {
  const { node, timeout = SETTLE_TIMEOUT_MS, onProgress, signal } = checkOptions(options, '');
  const patience = { timeout, signal };
  return withDialer(settings, async (dialer) => {
    const deployment = await surveyAtRest(dialer, patience);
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
    await requireSwitchable(dialer, deployment, primary);
    const candidates = await choose(dialer, deployment, primary, named!);

    stopIfAborted(signal);
    onProgress?.(`Waiting for a replica to take over from ${primary.address}`);
    const perform = kind === 'cluster' ? switchShard : kind === 'sentinel' ? switchGroup : switchPair;
    const heir = await perform({ members, primary, candidates, patience }, dialer.settings.sentinel?.master ?? '');
    onProgress?.(`Waiting for ${primary.address} to follow ${heir.address}`);
    await waitUntilClear(async () => {
      const { master_link_status: link } = await primary.client!.info('replication');
      return link === 'up'
        ? writeObstacle(heir)
        : `${heir.address} is the primary, but ${primary.address} does not follow it yet`;
    }, patience);
    return { from: primary.address, to: heir.address };
  });
}
