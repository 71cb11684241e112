// The steps of a move by MIGRATE. After each, clients find every key, and the marks tell how far the move has come.
import type { ClusterSlotState } from '../../../index.js';
import { ignoring, notReady } from '../../errors.js';
import { batches, type Command, countKeys, together } from '../../survey/census.js';
import { expand, rangesOf } from '../../survey/slots.js';
import { acquaint } from '../agreement.js';
import { writeObstacle } from '../fitness.js';
import { drain, dropDuplicates } from './keys.js';
import { ownLine, type Peer, type Run } from '../run.js';

/** Few enough for a server to read their commands in one go. */
const SLOTS_PER_TURN = 16;

// A primary that loses its last slot may turn into a replica at once. Valkey then also drops a SETSLOT that waits.
export const unlessReplica = ignoring(/only with (masters|primaries)|^UNBLOCKED/i);

export async function mark({ client }: Peer, slots: number[], state: ClusterSlotState): Promise<void> {
  const repeatable = client.withOptions({ idempotent: true });
  await Promise.all(slots.map((slot) => repeatable.clusterSetslot(slot, state)));
}

function setslot(slot: number, ...state: string[]): Command {
  return ['CLUSTER', 'SETSLOT', slot, ...state];
}

/** Opens slots, moves their keys and closes them. It carries on a move that is open already. */
export async function handOver(run: Run, from: Peer, to: Peer, slots: number[]): Promise<void> {
  const turned = new Set((await ownLine(to)).migrating.map(({ slot }) => slot));
  await mark(to, slots, { importing: from.id });
  // From here on the source accepts no new key, so it can be emptied.
  await mark(from, slots, { migrating: to.id });
  await drain(run, from, to, slots);
  // The target first, or a crash in between would leave the slots with no owner.
  await together(
    to.client,
    slots.flatMap((slot) => [setslot(slot, 'NODE', to.id), ...(turned.has(slot) ? [setslot(slot, 'STABLE')] : [])]),
  );
  await mark(from, slots, { node: to.id }).catch(unlessReplica);
}

/**
 * Clears an importing mark on a primary alone. Valkey's replicas must keep theirs, or they would delete the keys when
 * promoted; while a primary that kept its own would claim the slot as soon as the other end does not.
 */
function unmarkLocally(slot: number, owner: Peer): Command[] {
  return [['CLUSTER', 'DELSLOTS', slot], setslot(slot, 'NODE', owner.id)];
}

/**
 * Swaps the ends of an open move. The owner lets go first, because a node that hears of a slot's loss deletes its
 * keys. It keeps its migrating mark, which tells a later run that the move is on its way back.
 */
async function turn(run: Run, owner: Peer, holder: Peer, slots: number[], owned: Set<number>): Promise<void> {
  await together(
    owner.client,
    slots.flatMap((slot): Command[] => [
      ...(owned.has(slot) ? [] : [setslot(slot, 'NODE', holder.id)]),
      ['CLUSTER', 'DELSLOTS', slot],
      setslot(slot, 'IMPORTING', holder.id),
      ['CLUSTER', 'ADDSLOTS', slot],
      ...unmarkLocally(slot, holder),
    ]),
  );
  // No transaction: a full node refuses one, and SETSLOT in one crashes a Valkey primary that has replicas.
  await together(
    holder.client,
    slots.flatMap((slot) => [
      setslot(slot, 'IMPORTING', owner.id),
      setslot(slot, 'NODE', holder.id),
      setslot(slot, 'MIGRATING', owner.id),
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
    const obstacle = (await countKeys(run.dialer, holder, kept)).size > 0 ? await writeObstacle(owner) : undefined;
    if (obstacle) notReady(`The move cannot be rolled back: ${obstacle}.`);
    // A stale copy would be the one that clients see after the turn.
    await dropDuplicates(run, holder, owner, kept);
    // Unmarked, the holder takes no more keys. Redis 8.4 then hides them too, so they are counted in the same write.
    const replies = await together<number>(
      holder.client,
      kept.flatMap((slot): Command[] => [['CLUSTER', 'COUNTKEYSINSLOT', slot], ...unmarkLocally(slot, owner)]),
    );
    const held = await countKeys(run.dialer, holder, kept);
    const untouched = kept.filter((slot, at) => replies[at * 3] === 0 && !held.has(slot));
    for (const end of [owner, holder]) await mark(end, untouched, { stable: true });
    const split = group.filter((slot) => !untouched.includes(slot));
    if (split.length === 0) continue;
    await turn(run, owner, holder, split, owned);
    await handOver(run, holder, owner, split);
  }
}
