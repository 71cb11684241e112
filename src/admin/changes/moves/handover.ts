// The steps of a move by MIGRATE. After each, clients find every key, and the marks tell how far the move has come.
import type { ClusterSlotState } from '../../../index.js';
import { ignoring } from '../../errors.js';
import { batches, type Command, countKeys, peek, together } from '../../survey/census.js';
import { expand, rangesOf } from '../../survey/slots.js';
import { acquaint } from '../agreement.js';
import { drain, dropDuplicates } from './keys.js';
import { ownLine, type Peer, type Run } from '../run.js';

/** Few enough for a server to read their commands in one go. */
const SLOTS_PER_TURN = 32;

// A primary that loses its last slot may turn into a replica at once. Valkey then also drops a SETSLOT that waits.
export const unlessReplica = ignoring(/only with (masters|primaries)|^UNBLOCKED/i);

export async function mark({ client }: Peer, slots: number[], state: ClusterSlotState): Promise<void> {
  const repeatable = client.withOptions({ idempotent: true });
  await Promise.all(slots.map((slot) => repeatable.clusterSetslot(slot, state)));
}

/** Opens slots, moves their keys and closes them. It carries on a move that is open already. */
export async function handOver(run: Run, from: Peer, to: Peer, slots: number[]): Promise<void> {
  await mark(to, slots, { importing: from.id });
  // From here on the source accepts no new key, so it can be emptied.
  await mark(from, slots, { migrating: to.id });
  await drain(run, from, to, slots);
  // The target first, or a crash in between would leave the slots with no owner.
  await mark(to, slots, { node: to.id });
  await mark(from, slots, { node: to.id }).catch(unlessReplica);
  const turned = (await ownLine(to)).migrating.map(({ slot }) => slot).filter((slot) => slots.includes(slot));
  await mark(to, turned, { stable: true });
}

/**
 * Swaps the ends of an open move. The owner lets go first, because a node that hears of a slot's loss deletes its
 * keys. It keeps its mark, which tells a later run that the move is on its way back.
 */
async function turn(run: Run, owner: Peer, holder: Peer, slots: number[], owned: Set<number>): Promise<void> {
  const setslot = (slot: number, state: string, { id }: Peer): Command => ['CLUSTER', 'SETSLOT', slot, state, id];
  await together(
    owner.client,
    slots.flatMap((slot) => [
      ...(owned.has(slot) ? [['CLUSTER', 'DELSLOTS', slot] as Command] : []),
      setslot(slot, 'NODE', holder),
    ]),
  );
  await together(
    holder.client,
    slots.flatMap((slot) => [
      setslot(slot, 'IMPORTING', owner),
      setslot(slot, 'NODE', holder),
      setslot(slot, 'MIGRATING', owner),
    ]),
  );
  await acquaint(run, owner, holder);
}

/**
 * Undoes the open move of slots that clients are being redirected for. An owner accepts no key while it redirects, and
 * would deny having the moved ones if it stopped. So where keys have moved, the move is turned around and finished.
 */
export async function takeBack(run: Run, owner: Peer, holder: Peer, slots: number[]): Promise<void> {
  const owned = new Set(expand(rangesOf(await ownLine(owner))));
  for (const group of batches(slots, SLOTS_PER_TURN)) {
    const kept = group.filter((slot) => owned.has(slot));
    await mark(holder, kept, { importing: owner.id });
    // A stale copy would be the one that clients see after the turn.
    await dropDuplicates(run, holder, owner, kept);
    // This unmarks the holder, which from then on takes no more keys.
    const first = await peek(holder.client, kept, owner.id);
    const all = await countKeys(run.dialer, holder, kept);
    const untouched = kept.filter((slot, at) => first[at] === 0 && !all.has(slot));
    await mark(owner, untouched, { stable: true });
    const split = group.filter((slot) => !untouched.includes(slot));
    if (split.length === 0) continue;
    await turn(run, owner, holder, split, owned);
    await handOver(run, holder, owner, split);
  }
}
