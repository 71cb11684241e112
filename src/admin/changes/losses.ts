// Plans for nodes that are gone.
import { notReady } from '../errors.js';
import { type Member, nameOf, replicasOf } from '../survey/member.js';
import { describeSlots, expand } from '../survey/slots.js';
import type { Layout } from './layout.js';

/** Whether the cluster too holds a node that does not answer to be down. */
export function isWrittenOff({ error, repute, place }: Member): boolean {
  return error !== undefined && (repute === 'failed' || repute === 'suspected' || place.host === '');
}

/** Puts the most advanced replica of a dead primary in its place, if one answers. */
export function promoteReplica({ members, primaries, owners, steps }: Layout, dead: Member): Member | undefined {
  const offset = ({ info }: Member): number => Number(info?.slave_repl_offset);
  const [heir, ...others] = replicasOf(members, dead)
    .filter(({ error }) => !error)
    .sort((a, b) => offset(b) - offset(a));
  if (heir === undefined) return undefined;
  steps.push({ action: 'assign-slots', node: heir.address, slots: dead.slots, replaces: nameOf(dead) });
  for (const slot of expand(dead.slots)) owners[slot] ??= heir;
  primaries.push(heir);
  heir.primary = undefined;
  for (const node of [dead, ...others]) node.primary = heir;
  for (const { address } of others) steps.push({ action: 'replicate', node: address, primary: heir.address });
  return heir;
}

/** Stops waiting for dead nodes. A shard's keys are lost only if no replica of it answers. */
export function giveUp(layout: Layout, dead: readonly Member[]): void {
  layout.requireOwners(dead);
  for (const node of dead.filter(({ slots }) => slots.length > 0)) {
    if (!isWrittenOff(node)) {
      notReady(
        `The cluster has not marked ${nameOf(node)} as down, so nothing was changed. Wait for its node timeout.`,
      );
    }
    const heir = promoteReplica(layout, node);
    layout.warnings.push(
      heir
        ? `Writes that had not reached ${heir.address} are lost. ${nameOf(node)} must not be serving anyone.`
        : `The keys of ${describeSlots(node.slots)} are lost with ${nameOf(node)}.`,
    );
  }
}
