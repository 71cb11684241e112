import { switchOver } from '../changes/failover/failover.js';
import type { Layout } from '../changes/layout.js';
import { forget, replicate } from '../changes/membership.js';
import { perform } from '../changes/plan.js';
import { ownLine, Run } from '../changes/run.js';
import type { PlanStep } from '../changes/steps.js';
import { verify } from '../changes/verify.js';
import { outdated } from '../errors.js';
import { type Member, myself, nameOf } from '../survey/member.js';
import { joined } from '../survey/survey-cluster.js';
import { isAlone } from './cluster-survey.js';
import type { Draft } from './draft.js';
import { reach, untilInSync } from './roster.js';

type Work = (run: Run) => Promise<unknown>;

/** A replica drops its data when it leaves. If its primary has died meanwhile, that is the only copy. */
async function requireOtherCopy(run: Run, { address }: Member): Promise<void> {
  const table = await run.peer(address).client.clusterNodes();
  const primary = table.find(({ id }) => id === myself(table).primaryId);
  if (!primary?.slots.length) return;
  const peer = run.peers.find(({ id }) => id === primary.id);
  if (!(await peer?.brief.ping().catch(() => undefined))) outdated(`The primary of ${address} has stopped answering`);
}

/** Meeting a node of another cluster would merge the two. */
async function requireStillFree(run: Run, { address }: Member): Promise<void> {
  const known = joined(await run.peer(address).client.clusterNodes());
  const isStranger = ({ id }: { id: string }): boolean => !run.peers.some((peer) => peer.id === id);
  if (known.some(isStranger)) outdated(`${address} has joined another cluster`);
}

/** Turns the steps of a layout, and those that only a shape needs, into tasks in the order that they are added. */
export class ClusterTasks {
  /** Verified before a failover or a removal, after which the nodes that they name have other roles. */
  private readonly unverified: PlanStep[] = [];
  private readonly copying: Member[] = [];

  constructor(
    readonly draft: Draft,
    readonly layout: Layout,
  ) {}

  /** Takes over the steps that have been added to the layout. */
  flush(): void {
    for (const step of this.layout.steps.splice(0)) {
      const named = step.action === 'join' ? [step.via, ...step.nodes] : [];
      const strangers = this.draft.peers.filter((node) => isAlone(node) && named.includes(node.address));
      const copied = step.action === 'move-slots' ? this.copied() : undefined;
      this.add(step, async (run) => {
        await copied?.(run);
        for (const node of strangers) await requireStillFree(run, node);
        await perform(run, step);
      });
    }
  }

  /** Waits for the copies that the tasks so far have begun. */
  copied(): Work {
    const replicas = this.copying.splice(0);
    return (run) => untilInSync(run, replicas);
  }

  replicate(node: Member, primary: Member, first?: Work): void {
    this.add({ action: 'replicate', node: node.address, primary: primary.address }, async (run) => {
      await first?.(run);
      await requireOtherCopy(run, node);
      await replicate(run, run.peer(node.address), run.peer(primary.address));
    });
    this.copying.push(node);
  }

  failOver(from: Member, to: Member): void {
    const verified = this.verified([]);
    this.draft.add('failover', [from, to], `Fail over from ${from.address} to ${to.address}`, async (run) => {
      await verified(run);
      const heir = run.peer(to.address);
      if ((await ownLine(heir)).primaryId === null) return;
      const { timeout, signal } = run.options;
      await switchOver({ ...run.dialer.settings, seeds: [heir.place] }, { node: heir.id, timeout, signal });
    });
  }

  /** Resets a replica. One that `returns` stays in the run under its new id, to be joined again. */
  reset(node: Member, returns: boolean): void {
    this.flush();
    this.forget(node, undefined, async (run) => {
      if (!returns) return;
      const { id } = myself(await (await reach(run, node)).clusterNodes());
      run.peers.push(...(await Run.start(run.dialer, [{ ...node, id, role: 'primary' }], run.options)).peers);
    });
  }

  remove(node: Member): void {
    this.forget(node, this.unverified.length > 0 ? this.verified([]) : undefined);
  }

  /** The last check, of all that is not verified yet and of the nodes that must serve. */
  finish(subjects: Member[]): void {
    this.draft.verify = this.verified(subjects.map(({ address }) => address));
  }

  private verified(subjects: string[]): Work {
    const steps = this.unverified.splice(0);
    return (run) => verify(run, steps, subjects);
  }

  private forget(node: Member, first?: Work, then?: Work): void {
    const task = async (run: Run): Promise<void> => {
      await first?.(run);
      if (run.peers.some(({ id }) => id === node.id)) await requireOtherCopy(run, node);
      await forget(run, node.id!, { resetFirst: true });
      await then?.(run);
    };
    this.draft.tasks.push({ step: { action: 'forget', node: nameOf(node), id: node.id! }, perform: task });
  }

  private add(step: PlanStep, work: Work): void {
    this.unverified.push(step);
    this.draft.tasks.push({ step, perform: work });
  }
}
