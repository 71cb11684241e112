import type { ClusterSlotState } from '../../index.js';
import { AdminError, ignoring } from '../errors.js';
import { myself } from '../survey/member.js';
import { ownLine, type Peer, type Run } from './run.js';
import { expand, rangesOf, type SlotRange } from '../survey/slots.js';
import { stopIfAborted, waitUntilClear } from '../waiting.js';

// MIGRATE blocks both servers, and an open slot costs clients a redirect. So batches are small, and slots are opened
// together only while they hold few keys.
const KEYS_PER_MIGRATE = 100;
const SLOTS_PER_GROUP = 64;
const KEYS_PER_GROUP = 500;

// A primary that loses its last slot may turn into a replica at once. Valkey then also drops a SETSLOT that waits.
const unlessReplica = ignoring(/only with (masters|primaries)|^UNBLOCKED/i);

async function mark({ client }: Peer, slots: number[], state: ClusterSlotState): Promise<void> {
  const repeatable = client.withOptions({ idempotent: true });
  await Promise.all(slots.map((slot) => repeatable.clusterSetslot(slot, state)));
}

async function drain(run: Run, from: Peer, to: Peer, slot: number, fromOwner: boolean): Promise<void> {
  const { timeout, replace, report } = run.options;
  const source = from.client.withOptions({ strings: 'buffer' });
  for (;;) {
    const keys = await source.clusterGetkeysinslot(slot, KEYS_PER_MIGRATE);
    if (keys.length === 0) return;
    const { username, password } = (await run.dialer.settings.access.credentials?.()) ?? {};
    const options = { username, password, replace: replace && fromOwner };
    try {
      await source.migrate(to.announced.host, to.announced.port, keys, 0, timeout, options);
    } catch (cause) {
      if (!/BUSYKEY/.test((cause as Error).message)) throw cause;
      const advice = fromOwner
        ? `Clients see the copy on ${from.address}. To keep that one, run this again with replace (--replace).`
        : `Clients see the copy on ${to.address}. Delete one of the two, and run this again.`;
      const message = `A key of slot ${slot} exists on both ${from.address} and ${to.address}. ${advice}`;
      throw new AdminError('KEY_CONFLICT', message, { cause });
    }
    run.moved.movedKeys += keys.length;
    report();
  }
}

async function nextGroup({ client }: Peer, slots: number[]): Promise<number[]> {
  const counts = await Promise.all(slots.slice(0, SLOTS_PER_GROUP).map((slot) => client.clusterCountkeysinslot(slot)));
  let keys = 0;
  const fitting = counts.filter((count) => (keys += count) <= KEYS_PER_GROUP).length;
  return slots.splice(0, Math.max(1, fitting));
}

/**
 * The target takes a slot under an epoch above all that it knows of. If it had not heard the source's, an older
 * claim still on the wire could win the slot back, and the target would delete the keys.
 */
async function unacquainted(from: Peer, to: Peer): Promise<string | undefined> {
  const [fromTable, toTable] = await Promise.all([from.client.clusterNodes(), to.client.clusterNodes()]);
  if (!fromTable.some(({ id }) => id === to.id)) return `${from.address} does not know ${to.address}`;
  const heard = toTable.find(({ id }) => id === from.id)?.configEpoch ?? -1;
  return heard < myself(fromTable).configEpoch ? `${to.address} has no news of ${from.address}` : undefined;
}

/** Keys are on the source or the target at every moment, and the marks on both say how far the move has come. */
export async function moveSlots(run: Run, from: Peer, to: Peer, ranges: SlotRange[]): Promise<void> {
  await waitUntilClear(() => unacquainted(from, to), run.options);
  const [source, target] = await Promise.all([ownLine(from), ownLine(to)]);
  const arrived = new Set(expand(rangesOf(target)));
  const owned = new Set(expand(rangesOf(source)));
  const slots = expand(ranges).filter((slot) => !arrived.has(slot));
  const rivals = new Set(run.peers.filter((peer) => peer !== to && peer.role === 'primary').map(({ id }) => id));
  for (const { slot, to: bound } of source.migrating) if (rivals.has(bound)) owned.delete(slot);
  const lost = slots.find((slot) => !owned.has(slot));
  if (lost !== undefined || target.primaryId !== null) {
    const change =
      lost === undefined ? `${to.address} has become a replica` : `Slot ${lost} has left or is leaving ${from.address}`;
    throw new AdminError('PLAN_OUTDATED', `${change} since the plan was made. Plan again.`);
  }

  while (slots.length > 0) {
    stopIfAborted(run.options.signal);
    const group = await nextGroup(from, slots);
    await mark(to, group, { importing: from.id });
    await mark(from, group, { migrating: to.id });
    // Counted after the marks: from then on the source accepts no new key.
    const counts = await Promise.all(group.map((slot) => from.client.clusterCountkeysinslot(slot)));
    for (const slot of group.filter((_, at) => counts[at]! > 0)) await drain(run, from, to, slot, true);
    // The target first, or a crash in between would leave the slots with no owner.
    await mark(to, group, { node: to.id });
    await mark(from, group, { node: to.id }).catch(unlessReplica);
    run.moved.movedSlots += group.length;
    run.options.report();
  }
}

/** Clears the marks that an interrupted move left on a node, after handing any keys there to the owner. */
export async function closeSlots(run: Run, holder: Peer, owner: Peer, ranges: SlotRange[]): Promise<void> {
  const slots = expand(ranges);
  if ((await ownLine(holder)).primaryId !== null) return;
  if (holder !== owner) {
    for (const slot of slots) {
      if ((await holder.client.clusterCountkeysinslot(slot)) === 0) continue;
      // MIGRATE runs on a node that does not own the slot only while the slot is open there.
      await mark(holder, [slot], { importing: owner.id });
      await drain(run, holder, owner, slot, false);
    }
    await mark(holder, slots, { node: owner.id }).catch(unlessReplica);
  }
  await mark(holder, slots, { stable: true }).catch(unlessReplica);
}
