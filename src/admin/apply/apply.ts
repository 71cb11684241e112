import { callable, durationFromZero, flag, group, isRecord, refuse } from '../../config/checks.js';
import { formatEndpoint } from '../../config/endpoint.js';
import { filePath } from '../../config/files.js';
import { locate } from '../../config/place.js';
import type { Settings } from '../../config/settings.js';
import type { ClientOptions, Duration } from '../../index.js';
import { checkApplyOptions, type Plan } from '../changes/plan.js';
import type { MoveOptions } from '../changes/reshape.js';
import { Run } from '../changes/run.js';
import { describeStep } from '../changes/steps.js';
import { settingsOf, withDialer } from '../dialer.js';
import { AdminError, notReady } from '../errors.js';
import { countSlots } from '../survey/slots.js';
import { abortSignal, type Patience, pause, SETTLE_TIMEOUT_MS, stopIfAborted } from '../waiting.js';
import { draftCluster } from './cluster.js';
import { Draft, type ShapeStep, Unsettled } from './draft.js';
import { draftGroup } from './group.js';
import { checkShape, type Shape, type Wanted } from './shape.js';

/** The login, TLS and address map of `connect`. The shape says where to dial, so `sentinel` needs only its login. */
export interface ShapeConnection extends Omit<ClientOptions, 'sentinel'> {
  sentinel?: Partial<NonNullable<ClientOptions['sentinel']>> | undefined;
}

/** What {@link planApply} takes. */
export interface PlanApplyOptions extends MoveOptions {
  /** The longest wait for the servers to end a failover, or to agree that a node is down. Default 60 s. */
  timeout?: Duration | undefined;
  /** Told what is being waited for. */
  onProgress?: ((obstacle: string) => void) | undefined;
  signal?: AbortSignal | undefined;
}

/** What applying a shape has done. */
export interface ShapeResult {
  movedSlots: number;
  movedKeys: number;
  /** The nodes that could not write their configuration file, and so forget a change when they restart. */
  unsaved: string[];
}

/** The way to a shape. The deployment has the shape if `steps` and `unmet` are both empty. */
export interface ShapePlan extends Plan<ShapeStep, ShapeResult> {
  /** The differences that no step removes, such as a dead node without a spare. `apply` rejects after its steps. */
  readonly unmet: readonly string[];
}

const RETRY_MS = 250;
/** A replica that only restarts or stalls is back sooner than a spare has copied the data. */
const GRACE_MS = 10_000;

const checkOptions = group({
  allowEviction: flag,
  timeout: durationFromZero,
  onProgress: callable<(obstacle: string) => void>(),
  signal: abortSignal,
});

/** The connection's login, TLS and address map. Only the shape says where to dial. */
function settingsFor({ kind, nodes, sentinels, master }: Wanted, connection: ShapeConnection): Settings {
  if (!isRecord(connection as unknown)) refuse('The connection', 'an object of options, such as { password }');
  const { url, host, path, cluster, sentinel, masterReplica } = connection;
  const endpoints = (kind === 'sentinel' ? sentinels : nodes).map(({ endpoint }) => endpoint);
  const located = url ?? host ?? path ?? (cluster || undefined)?.nodes ?? sentinel?.nodes ?? masterReplica;
  const own = sentinel
    ? { sentinel: { ...sentinel, master: master || kind, nodes: endpoints.map(formatEndpoint) } }
    : { host: endpoints[0]!.host };
  const given = settingsOf({ ...connection, ...(located === undefined && own) } as ClientOptions);
  const access = { credentials: undefined, tls: given.access.tls };
  return {
    ...given,
    topology: kind === 'replicas' ? 'master-replica' : kind,
    seeds: endpoints.map((endpoint) => locate(given, endpoint)),
    sentinel: kind === 'sentinel' ? { access, pollInterval: 0, failoverHold: 0, ...given.sentinel, master } : undefined,
  };
}

async function draftFor(
  settings: Settings,
  wanted: Wanted,
  allowEviction: boolean,
  { timeout, signal }: Patience,
  onProgress?: (obstacle: string) => void,
): Promise<Draft> {
  const deadline = performance.now() + timeout;
  const graceEnd = performance.now() + Math.min(timeout, GRACE_MS);
  for (stopIfAborted(signal); ; await pause(RETRY_MS, signal)) {
    try {
      const found = await withDialer(settings, async (dialer) => {
        const draft = new Draft(dialer, wanted, allowEviction);
        await (wanted.kind === 'cluster' ? draftCluster : draftGroup)(draft);
        return draft;
      });
      if (found.doubt === undefined || performance.now() >= graceEnd) return found;
      onProgress?.(found.doubt);
    } catch (error) {
      if (!(error instanceof Unsettled) || performance.now() >= deadline) throw error;
      onProgress?.(error.obstacle);
    }
  }
}

/** The last check is the next plan: it must be empty. */
async function requireShape(replan: () => Promise<Draft>): Promise<void> {
  const { tasks, unmet } = await replan().catch((error: unknown) => {
    if (!(error instanceof AdminError)) throw error;
    const message = error.message.replace(/^Nothing was changed: |, so nothing was changed/, '');
    throw new AdminError('NOT_SETTLED', `The steps are done, but the shape is not reached: ${message}`, {
      cause: error,
    });
  });
  if (unmet.length > 0) notReady(`The shape is not reached. ${unmet.join(' ')}`);
  if (tasks.length === 0) return;
  const next = describeStep(tasks[0]!.step);
  throw new AdminError('PLAN_OUTDATED', `The deployment has changed, and needs more: ${next}. Plan again.`);
}

/**
 * Plans the way from running servers to a shape, which is given as an object or as the path of a YAML or JSON file.
 * An address in `connection` is not used.
 */
export async function planApply(
  shape: Shape | string | URL,
  connection: ShapeConnection = {},
  options: PlanApplyOptions = {},
): Promise<ShapePlan> {
  const wanted =
    typeof shape === 'string' || shape instanceof URL
      ? await (await import('./shape-file.js')).readShape(filePath(shape, 'The shape'))
      : checkShape(shape);
  return planWanted(wanted, connection, options);
}

export async function planWanted(
  wanted: Wanted,
  connection: ShapeConnection,
  options: PlanApplyOptions,
): Promise<ShapePlan> {
  const { allowEviction = false, timeout: patience = SETTLE_TIMEOUT_MS, ...given } = checkOptions(options, '');
  const settings = settingsFor(wanted, connection);
  const draft = await draftFor(settings, wanted, allowEviction, { ...given, timeout: patience }, given.onProgress);
  const { tasks, warnings, unmet, unsaved } = draft;
  const steps = tasks.map(({ step }) => step);
  const totalSlots = countSlots(steps.flatMap((step) => (step.action === 'move-slots' ? step.slots : [])));

  const apply: ShapePlan['apply'] = async (applying = {}) => {
    const { onProgress, timeout = SETTLE_TIMEOUT_MS, replace = false, signal } = checkApplyOptions(applying, '');
    unsaved.clear();
    const moved = await withDialer(settings, async (dialer) => {
      let step = 0;
      const report = (): void => onProgress?.({ step, totalSlots, ...run.moved });
      const run: Run = await Run.start(dialer, draft.peers, { timeout, replace, allowEviction, signal, report });
      for (; step < tasks.length; step++) {
        stopIfAborted(signal);
        report();
        await tasks[step]!.perform(run);
      }
      report();
      await draft.verify(run);
      return run.moved;
    });
    await requireShape(() => draftFor(settings, wanted, allowEviction, { timeout, signal }));
    return { ...moved, unsaved: [...unsaved] };
  };
  return { steps, warnings, unmet, apply };
}
