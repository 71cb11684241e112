import { formatEndpoint } from '../../config/endpoint.js';
import type { Settings } from '../../config/settings.js';
import { toError } from '../../errors.js';
import { switchOver } from '../changes/failover/failover.js';
import { type Obstacle, refuseIf } from '../changes/fitness.js';
import { withDialer } from '../dialer.js';
import { servesData } from '../doctor/node-checks.js';
import { AdminError, outdated } from '../errors.js';
import { linkedReplicas, type Member, newMember, visit } from '../survey/member.js';
import { type Patience, pause, waitUntilClear } from '../waiting.js';
import { isRunning, launch, type RollCommand, type RollNode } from './roll-command.js';
import { holdAndSave, persistenceObstacle, requireLoaded } from './roll-downtime.js';
import {
  find,
  isDispensable,
  isFilling,
  isNotListening,
  isPlain,
  type Look,
  looking,
  type Marks,
  unrest,
} from './roll-health.js';
import { mendRoles } from './roll-roles.js';
import { type Entry, keyOf, type Restart, type RollState, writeState } from './roll-state.js';

/** What a roll was asked to do. */
export interface Brief {
  settings: Settings;
  run: RollCommand;
  runTimeout: number;
  allowDowntime: boolean;
  stateFile: string | undefined;
  /** By name. */
  skipped: ReadonlySet<string>;
}

const POLL_MS = 100;
const GUARD_MS = 20;

/** A node that is left out may be down. While it is up, it counts like any other. */
export function isAway(look: Look, skipped: ReadonlySet<string>, name: string): boolean {
  return skipped.has(name) && find(look, name)?.info === undefined;
}

function failure(message: string, cause?: unknown): AdminError {
  return new AdminError('ROLL_FAILED', message, cause === undefined ? undefined : { cause });
}

/** One application of a roll. Each of its acts looks at the deployment first, and can be repeated. */
export class Roll {
  constructor(
    private readonly brief: Brief,
    private readonly state: RollState,
    private readonly patience: Patience,
    private readonly report: (stage: string) => void,
  ) {}

  /** The command of a run that was killed goes on, and could take its node away at any moment. */
  async begin(): Promise<void> {
    const pid = this.state.restarting?.pid;
    const obstacle = `the command of an earlier run is still running, as process ${pid}`;
    if (pid !== undefined && isRunning(pid)) {
      this.report(`Waiting: ${obstacle}`);
      const patience = { ...this.patience, timeout: this.brief.runTimeout };
      await waitUntilClear(async () => (isRunning(pid) ? obstacle : undefined), patience);
    }
    if (this.state.restarting) this.state.restarting.pid = undefined;
    this.save();
    await this.release();
  }

  /** Waits until all nodes but one that is about to go are in sync and agree. */
  settle(leaving?: Entry): Promise<void> {
    const marks: Marks = new Map();
    return this.until(this.patience, async (look) => {
      const member = find(look, leaving?.name);
      // An old primary may be unable to copy its upgraded successor, which its own upgrade cures.
      const spare = member && !servesData(member, look) && member.info?.role !== 'master' ? leaving!.name : undefined;
      return unrest(look, (name) => name === spare || isAway(look, this.brief.skipped, name), marks);
    });
  }

  /** Has a replica take over from a node, if that is a primary and has one. */
  async stepDown(entry: Entry): Promise<void> {
    await this.settle(entry);
    const node = await this.look(async (look) => {
      const member = find(look, entry.name)!;
      const heirs = servesData(member, look) ? linkedReplicas(look.members, member).map(keyOf) : [];
      const isDue = ({ name, done }: Entry): boolean => heirs.includes(name) && !done && !this.brief.skipped.has(name);
      if (this.state.nodes.some(isDue)) outdated(`${member.address} has become a primary`);
      return heirs.length > 0 ? this.nameInFailover(member, entry) : undefined;
    });
    if (node === undefined) return;
    await this.switchOver(node);
    await this.settle(entry);
  }

  /** Makes a node the primary again. */
  async reinstate(entry: Entry): Promise<void> {
    await this.settle();
    const member = await this.look(async (look) => find(look, entry.name)!);
    if (member.role === 'replica') await this.switchOver(this.nameInFailover(member, entry));
    await this.settle();
    await this.look((look) => this.recordRoles(look, entry));
  }

  async restart(entry: Entry): Promise<void> {
    const earlier = this.state.restarting?.name === entry.name ? this.state.restarting : undefined;
    const isDown = earlier && (await this.look((look) => this.isLeftDown(look, entry)));
    if (!isDown) await this.stepDown(entry);
    const others = new Map<string, string | undefined>();
    const [node, restart] = await this.look(async (look): Promise<[RollNode, Restart]> => {
      const member = find(look, entry.name);
      for (const each of look.members) if (each !== member) others.set(keyOf(each), each.info?.run_id);
      const { place, announced, role, id } = { id: undefined, ...entry, ...(member?.place.host ? member : {}) };
      const { host, port } = place;
      const described = { address: formatEndpoint(place), host, port, announced: formatEndpoint(announced), role, id };
      return [described, isDown ? earlier : await this.prepare(look, entry, earlier)];
    });
    this.state.restarting = restart;
    this.save();

    const requireOthersKept = ({ members }: Look): void => {
      const odd = members.find(
        (each) => each.info && (others.get(keyOf(each)) ?? each.info.run_id) !== each.info.run_id,
      );
      if (odd)
        throw failure(`${odd.address} restarted during the turn of ${node.address}. Check the command and its log.`);
    };

    await this.runCommand(node, restart);
    // Ctrl-C waits for this much, since a node that is back in a wrong role must not be left so.
    await this.until({ timeout: this.patience.timeout }, async (look) => {
      const member = find(look, entry.name);
      const { info, error } = member ?? {};
      if (info === undefined)
        return `${node.address} has not come back${error ? ` (${error.message.replace(/\.$/, '')})` : ''}`;
      if (info.run_id === restart.runId) {
        requireOthersKept(look);
        return `${node.address} has not restarted: the same process still answers there`;
      }
      if (info.loading === 1) return `${node.address} is loading its data`;
      if (restart.savedKeys !== undefined) requireLoaded(member!, restart.savedKeys);
      if (look.kind === 'cluster') entry.place = member!.place;
      return undefined;
    }).catch((error: unknown) => this.release().then(() => Promise.reject(error)));
    await this.settle();
    await this.look(async (look) => requireOthersKept(look));
    entry.done = true;
    this.state.restarting = undefined;
    this.save();
  }

  /** A node that the last attempt left down can only gain by another. One that only this login cannot see may lose data. */
  private async isLeftDown(look: Look, entry: Entry): Promise<boolean> {
    if (find(look, entry.name)?.info) return false;
    if (isDispensable(look, entry)) return true;
    const { address, error, info } = await visit(look.dialer, newMember(entry.place));
    if (isNotListening(error)) return true;
    const doubt = info
      ? `The server there is not the member that the earlier run left. Delete the state file, and begin again.`
      : (error?.message ?? 'It denies INFO.');
    throw failure(`${address} may be serving data, and was not restarted. ${doubt}`, error);
  }

  private async prepare(look: Look, entry: Entry, earlier: Restart | undefined): Promise<Restart> {
    const member = find(look, entry.name);
    if (member?.info === undefined) return outdated(`${formatEndpoint(entry.place)} has stopped answering`);
    const restart = { name: entry.name, runId: member.info.run_id };
    if (!servesData(member, look)) {
      if (entry.role === 'primary') await this.recordRoles(look, entry);
      const primary = look.members.find((each) => servesData(each, look));
      return { ...restart, primaryRunId: isPlain(look) ? primary?.info?.run_id : undefined };
    }
    if (!this.brief.allowDowntime) outdated(`${member.address} has been left without a replica`);
    // If it came back empty, another save would overwrite the only copy.
    if (earlier?.savedKeys !== undefined && earlier.runId !== restart.runId) requireLoaded(member, earlier.savedKeys);
    refuseIf(await persistenceObstacle(member));
    // Noted first, so that a rerun knows of the pause.
    this.state.restarting = { ...restart, savedKeys: 0 };
    this.save();
    this.report(`Pausing writes, and saving ${member.address}`);
    return { ...restart, savedKeys: await holdAndSave(member, this.brief.runTimeout + this.patience.timeout) };
  }

  private async runCommand(node: RollNode, restart: Restart): Promise<void> {
    this.report(`Running the command for ${node.address}`);
    const { pid, ended } = launch(this.brief.run, node);
    let outcome: { error?: unknown } | undefined;
    ended.then(
      () => (outcome = {}),
      (error: unknown) => (outcome = { error }),
    );
    restart.pid = pid;
    this.save();
    const deadline = performance.now() + this.brief.runTimeout;
    while (outcome === undefined) {
      if (performance.now() > deadline) {
        const which = pid === undefined ? '' : `, as process ${pid}`;
        throw failure(
          `After ${this.brief.runTimeout / 1000} s, the command for ${node.address} is still running${which}.`,
        );
      }
      // The node may be back long before the command ends, and nothing else would stop it from acting as a primary.
      const unguarded = restart.primaryRunId !== undefined;
      if (unguarded && (await this.actsAsPrimary(restart.name))) await this.look((look) => this.mend(look));
      await pause(unguarded ? GUARD_MS : POLL_MS, undefined);
    }
    restart.pid = undefined;
    this.save();
    if (!('error' in outcome)) return;
    await this.look((look) => this.mend(look));
    const cause = toError(outcome.error).message.replace(/\.$/, '');
    await this.release();
    throw failure(`The command failed for ${node.address}: ${cause}.`, outcome.error);
  }

  private async actsAsPrimary(name: string): Promise<boolean> {
    const { place } = this.state.nodes.find((entry) => entry.name === name)!;
    return withDialer(
      this.brief.settings,
      async (dialer) => (await visit(dialer, newMember(place))).info?.role === 'master',
    );
  }

  /** Lets a primary that was paused for a restart, and then not restarted, take writes again. */
  private async release(): Promise<void> {
    const { name, runId, savedKeys } = this.state.restarting ?? {};
    if (savedKeys === undefined) return;
    await this.look(async (look) => {
      const member = find(look, name);
      if (member?.info?.run_id === runId) await member?.client?.call('CLIENT', 'UNPAUSE');
    }).catch(() => {});
  }

  /** As sentinels do after a switch. Nodes that wait for their turn are spared, since a rewrite undoes edits to a file. */
  private async recordRoles(look: Look, subject: Entry): Promise<void> {
    if (!isPlain(look)) return;
    const entries = this.state.nodes.filter((entry) => entry.done || entry === subject);
    await Promise.allSettled(entries.map(({ name }) => find(look, name)?.client?.configRewrite()));
  }

  private nameInFailover({ id }: Member, { announced }: Entry): string {
    return id ?? formatEndpoint(announced);
  }

  private async switchOver(node: string): Promise<void> {
    await this.look(({ dialer }) => switchOver(dialer.settings, { node, ...this.patience, onProgress: this.report }));
  }

  /** A node may go away at any point of this, and the next look shows it. */
  private mend(look: Look): Promise<void> {
    return mendRoles(look, this.state.restarting).catch((error: Error) => {
      if (error.name !== 'ConnectionError' && error.name !== 'TimeoutError') throw error;
    });
  }

  /** The time in which a node loads or copies data does not count. The servers end a copy that stalls. */
  private async until({ timeout, signal }: Patience, obstacle: (look: Look) => Promise<Obstacle>): Promise<void> {
    for (let waited = 0; ;) {
      const start = performance.now();
      const [found, filling] = await this.look(async (look) => {
        await this.mend(look);
        return [await obstacle(look), look.members.some(isFilling)] as const;
      });
      if (found === undefined) return;
      if (waited > timeout) throw new AdminError('NOT_SETTLED', `After ${timeout / 1000} s, ${found}.`);
      this.report(`Waiting: ${found}`);
      await pause(POLL_MS, signal);
      if (!filling) waited += performance.now() - start;
    }
  }

  private look<T>(work: (look: Look) => Promise<T>): Promise<T> {
    return looking(this.brief.settings, this.state.nodes, work);
  }

  private save(): void {
    writeState(this.brief.stateFile, this.state);
  }
}
