import { callable, filledText, flag, group, positiveDuration, quote, refuse, satisfying } from '../../config/checks.js';
import { formatEndpoint } from '../../config/endpoint.js';
import { filePath } from '../../config/files.js';
import type { Duration } from '../../index.js';
import { heirObstacle, requireSwitchable } from '../changes/failover/readiness.js';
import { type Obstacle, quorumObstacle, refuseIf } from '../changes/fitness.js';
import type { Plan } from '../changes/plan.js';
import type { DescribedStep } from '../changes/steps.js';
import { settingsOf, type Target } from '../dialer.js';
import { listed } from '../doctor/findings.js';
import { servesData } from '../doctor/node-checks.js';
import { invalid } from '../errors.js';
import { linkedReplicas, type Member, requireMember } from '../survey/member.js';
import { plural } from '../survey/slots.js';
import { abortSignal, pause, SETTLE_TIMEOUT_MS, stopIfAborted } from '../waiting.js';
import type { RollCommand } from './roll-command.js';
import { persistenceObstacle } from './roll-downtime.js';
import { find, isNotListening, isPlain, type Look, looking, type Marks, unrest } from './roll-health.js';
import { type Brief, isAway, Roll } from './roll-run.js';
import {
  digest,
  dropState,
  type Entry,
  entryOf,
  keyOf,
  readState,
  type RollState,
  targetDigest,
} from './roll-state.js';
import { outsiderWarnings, rewriteWarnings } from './side-effects.js';

/** What {@link planRoll} takes. */
export interface RollOptions {
  /** Restarts one node. A shell command finds it in `SLOTWISE_NODE` and the like, and writes to standard error. */
  run: RollCommand;
  /** The longest that `run` may take for one node. Default 10 min. */
  runTimeout?: Duration | undefined;
  /** Nodes to leave as they are, which may be down. `sentinels` stands for all of those. */
  skip?: readonly string[] | undefined;
  /** Restart a primary that has no replica, from its disk, or a replica without which a primary refuses writes. */
  allowDowntime?: boolean | undefined;
  /** In a cluster, make each primary the primary again after its restart. Plain replicas always do that. */
  failBack?: boolean | undefined;
  /** Keeps the progress, so that the next plan carries on after a kill. Without it, that restarts every node again. */
  stateFile?: string | URL | undefined;
  /** Also restart the nodes that an unfinished roll has done. Another shell command does that by itself. */
  fromStart?: boolean | undefined;
}

/** A step of a roll. */
export interface RollStep extends DescribedStep<'restart' | 'failover' | 'fail-back'> {
  node: string;
}

/** What the `apply` of a roll or of a password's rotation takes. */
export interface UpkeepOptions {
  /** The longest wait for the servers at each stage. Loading and copying data do not count. Default 60 s. */
  timeout?: Duration | undefined;
  /** Told the index of the step under way, and what it is doing or waiting for. */
  onProgress?: ((progress: { step: number; stage: string }) => void) | undefined;
  /** Stops at the next point where no node is half changed. */
  signal?: AbortSignal | undefined;
}

/** What a roll did. */
export interface RollResult {
  /** The addresses of the nodes that this run restarted, in order. */
  restarted: string[];
}

export const checkUpkeepOptions = group({
  timeout: positiveDuration,
  onProgress: callable<NonNullable<UpkeepOptions['onProgress']>>(),
  signal: abortSignal,
});

const checkOptions = group({
  run: (value, name) => (typeof value === 'function' ? callable<RollCommand>() : filledText)(value, name),
  runTimeout: positiveDuration,
  skip: satisfying<string[]>(
    (value) => Array.isArray(value) && value.every((each) => typeof each === 'string'),
    'a list of nodes',
  ),
  allowDowntime: flag,
  failBack: flag,
  stateFile: filePath,
  fromStart: flag,
});

interface Draft {
  brief: Brief;
  state: RollState;
  warnings: string[];
  agenda: [Entry, RollStep][];
}

/** News of a recent change, such as the last roll's, takes a moment to spread. */
const CALM_ATTEMPTS = 15;

/** Adds the members that an earlier run did not know. A node that another has replaced has no address to restart. */
function enrol(look: Look, known: readonly Entry[]): Entry[] {
  const isNew = (member: Member): boolean =>
    known.length === 0 ? member.place.host !== '' : !!member.info && known.every(({ name }) => name !== keyOf(member));
  return [...known, ...look.members.filter(isNew).map(entryOf)];
}

function namesOf({ members }: Look, skip: readonly string[]): Set<string> {
  const named = (name: string): Member[] =>
    name === 'sentinels' ? members.filter(({ role }) => role === 'sentinel') : [requireMember(members, name)];
  return new Set(skip.flatMap(named).map(keyOf));
}

async function heirlessness(look: Look, primary: Member, replicas: Member[]): Promise<Obstacle> {
  await requireSwitchable(look.dialer, look, primary);
  const eligible = replicas.filter(({ info }) => look.kind !== 'sentinel' || Number(info!.slave_priority) !== 0);
  if (eligible.length === 0) return `${listed(replicas)} may not be promoted. Set a replica-priority above 0`;
  const obstacles = await Promise.all(eligible.map((heir) => heirObstacle(look.dialer, look, heir)));
  return obstacles.every(Boolean) ? obstacles[0] : undefined;
}

/** Refuses what could not be carried through for one primary and its replicas, and gives the risks of the rest. */
async function vetShard(
  look: Look,
  primary: Member,
  isDue: (member: Member) => boolean,
  brief: Brief,
): Promise<string[]> {
  const { address, info } = primary;
  const replicas = linkedReplicas(look.members, primary);
  const downtime = (cause: string): string =>
    brief.allowDowntime ? `${cause}.` : (refuseIf(`${cause}. Add a replica, or pass --allow-downtime`) as never);
  if (replicas.length === 0) {
    if (!isDue(primary)) return [];
    refuseIf(await persistenceObstacle(primary));
    return [downtime(`${address} has no replica, so its keys are out of reach while it restarts`)];
  }
  const warnings: string[] = [];
  const serving = isDue(primary) ? [primary, ...replicas] : replicas.some(isDue) ? [primary] : [];
  for (const member of serving) {
    if ((await quorumObstacle(member, replicas.length - 1)) === undefined) continue;
    warnings.push(downtime(`By its min-replicas-to-write, ${member.address} refuses writes while a replica restarts`));
  }
  if (!isDue(primary)) return warnings;
  refuseIf(await heirlessness(look, primary, replicas));
  if (look.kind === 'cluster') return warnings;
  if (info!.config_file) {
    warnings.push(
      `The switch rewrites the configuration file of ${address}. Let the command make any edit to that file.`,
    );
  } else if (isPlain(look)) {
    warnings.push(
      `${address} has no configuration file, so it comes back as a primary for a moment. Start it with --replicaof.`,
    );
  }
  if (isPlain(look)) warnings.push(`While ${address} is a replica, only clients that list every node can write.`);
  return warnings;
}

async function vet(look: Look, due: readonly Entry[], brief: Brief): Promise<string[]> {
  const isDue = (member: Member): boolean => due.some(({ name }) => name === keyOf(member));
  const warnings = outsiderWarnings(look.members);
  for (const primary of look.members.filter((member) => servesData(member, look) && member.info)) {
    warnings.push(...(await vetShard(look, primary, isDue, brief)));
  }
  const nodes = look.members.filter(({ role, info }) => role !== 'sentinel' && info);
  if (look.kind !== 'cluster' && nodes.length > 1) warnings.push(...(await rewriteWarnings(nodes)));
  const sentinels = look.members.filter(({ role }) => role === 'sentinel');
  const running = sentinels.filter(({ watched }) => watched);
  const needed = Math.max(Math.floor(sentinels.length / 2) + 1, running[0]?.watched!.quorum ?? 0);
  if (running.some(isDue) && running.length <= needed) {
    warnings.push('While a sentinel restarts, too few are left for an automatic failover.');
  }
  return warnings;
}

/** Replicas go first, those at the end of a chain before the rest: an older server may not load a newer one's data. */
function arrange(look: Look, state: RollState, brief: Brief, failBack: boolean): [Entry, RollStep][] {
  const depth = (member: Member | undefined, left = look.members.length): number =>
    member?.primary && left > 0 ? 1 + depth(member.primary, left - 1) : 0;
  const rank = ({ name, role }: Entry): number => {
    if (name === state.restarting?.name) return -Infinity;
    if (role === 'sentinel') return 2;
    const level = depth(find(look, name));
    return level === 0 ? 1 : role === 'primary' ? 0 : -level;
  };
  const entries = state.nodes.filter(({ name }) => !brief.skipped.has(name)).sort((a, b) => rank(a) - rank(b));
  return entries.flatMap((entry) => {
    const member = find(look, entry.name);
    const node = formatEndpoint(entry.place);
    const serves = member !== undefined && servesData(member, look) && member.info !== undefined;
    const switches = !entry.done && serves && linkedReplicas(look.members, member).length > 0;
    const hadReplicas = entry.role === 'primary' && state.nodes.some(({ follows }) => follows === entry.name);
    const returns = failBack && hadReplicas && (switches || member?.role === 'replica' || !member?.info || entry.done);
    const restart =
      entry.role === 'sentinel'
        ? `Restart the sentinel ${node}, and wait until it has rejoined`
        : serves && !switches
          ? `Pause writes, save and restart ${node}, and check that it has loaded its data`
          : `Restart ${node}, and wait until it is in sync`;
    const steps: (RollStep | false)[] = [
      switches && { action: 'failover', node, description: `Have a replica take over from ${node}` },
      !entry.done && { action: 'restart', node, description: restart },
      returns && { action: 'fail-back', node, description: `Make ${node} the primary again` },
    ];
    return steps.flatMap((step) => (step ? [[entry, step] as [Entry, RollStep]] : []));
  });
}

/**
 * Plans to restart every server in turn, by the operator's own means: replicas, then each primary after a failover,
 * then sentinels. A node's turn comes only when all the others are in sync, and the first trouble ends the roll.
 */
export async function planRoll(
  target: Target,
  options: RollOptions,
): Promise<Plan<RollStep, RollResult, UpkeepOptions>> {
  const checked = checkOptions(options, '');
  const { runTimeout = 600_000, skip = [], allowDowntime = false, failBack = false, stateFile, fromStart } = checked;
  const run = checked.run ?? refuse('run', 'a shell command or a function');
  const settings = settingsOf(target);
  if (failBack && settings.sentinel) invalid('The sentinels choose the primary, so a roll cannot fail back.');
  const command = digest(typeof run === 'string' ? run : '');
  const earlier = stateFile === undefined ? undefined : readState(stateFile, targetDigest(settings));
  const resumed = earlier?.command === command && !fromStart;
  const known = earlier?.nodes.map((entry) => ({ ...entry, done: resumed && entry.done })) ?? [];

  const marks: Marks = new Map();
  const draft = async (seen: Look, patient: boolean): Promise<Draft | undefined> => {
    const shut = seen.members.find(({ error }) => !earlier || !isNotListening(error));
    if (shut && !seen.members.some(({ client }) => client)) throw shut.error!;
    const look = { ...seen, entries: enrol(seen, known) };
    const brief = { settings, run, runTimeout, allowDowntime, stateFile, skipped: namesOf(look, skip) };
    const obstacle = await unrest(look, (name) => isAway(look, brief.skipped, name), marks);
    // What an unfinished roll has left is for its `apply` to wait out or mend.
    if (obstacle && !earlier) {
      if (patient) return undefined;
      refuseIf(
        `${obstacle}. A roll needs a deployment that is whole: run slotwise doctor, or --skip a node that is down`,
      );
    }
    const state: RollState = {
      format: 'slotwise-roll',
      version: 1,
      target: targetDigest(settings),
      command,
      updatedAt: '',
      nodes: look.entries,
      restarting: earlier?.restarting && !brief.skipped.has(earlier.restarting.name) ? earlier.restarting : undefined,
    };
    const due = state.nodes.filter(({ name, done }) => !done && !brief.skipped.has(name));
    const left = `The earlier run left this: ${obstacle}. If the members have changed since, delete`;
    const warnings = obstacle ? [`${left} ${quote(stateFile!)}.`] : await vet(look, due, brief);
    const done = known.filter((entry) => entry.done).length;
    if (done > 0)
      warnings.unshift(
        `This carries on a roll that has restarted ${plural(done, 'node')}. --from-start includes those.`,
      );
    return { brief, state, warnings, agenda: arrange(look, state, brief, failBack || isPlain(look)) };
  };
  let drafted: Draft | undefined;
  for (let attempt = 1; drafted === undefined; attempt++) {
    await pause(attempt === 1 ? 0 : 200, undefined);
    drafted = await looking(settings, known, (look) => draft(look, attempt < CALM_ATTEMPTS));
  }
  const { brief, state, warnings, agenda } = drafted;

  const apply = async (applyOptions: UpkeepOptions = {}): Promise<RollResult> => {
    const { timeout = SETTLE_TIMEOUT_MS, onProgress, signal } = checkUpkeepOptions(applyOptions, '');
    let step = 0;
    const roll = new Roll(brief, state, { timeout, signal }, (stage) => onProgress?.({ step, stage }));
    const restarted: string[] = [];
    stopIfAborted(signal);
    await roll.begin();
    for (const [entry, { action, node, description }] of agenda) {
      stopIfAborted(signal);
      onProgress?.({ step, stage: description });
      if (action === 'fail-back') await roll.reinstate(entry);
      else if (action === 'failover' && !entry.done) await roll.stepDown(entry);
      else if (!entry.done) await roll.restart(entry).then(() => restarted.push(node));
      step++;
    }
    await roll.settle();
    dropState(stateFile);
    return { restarted };
  };
  return { steps: agenda.map(([, step]) => step), warnings, apply };
}
