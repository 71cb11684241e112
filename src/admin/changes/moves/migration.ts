import { AdminError, isDenied, notReady, outdated } from '../../errors.js';
import { countKeys } from '../../survey/census.js';
import { describeSlots, expand, rangesOf, type SlotRange, toRanges } from '../../survey/slots.js';
import { stopIfAborted } from '../../waiting.js';
import { acquaint } from '../agreement.js';
import { endJobs, moveAtomically, suitsAtomic } from './atomic.js';
import { Capacity } from './capacity.js';
import { handOver, mark, takeBack, unlessReplica } from './handover.js';
import { gather } from './keys.js';
import { ownLine, type Peer, type Run } from '../run.js';
import { requireIntact } from '../verify.js';

// An open slot costs clients a redirect, so slots are opened together only while they hold few keys.
const SLOTS_PER_GROUP = 64;
const KEYS_PER_GROUP = 500;
// An atomic move forks the source, so its groups grow: as long as they are small, a fault shows early.
const KEYS_PER_JOB = 100_000;

/** The first slots that hold at most so many keys, or else the very first. */
async function nextGroup(run: Run, from: Peer, slots: number[], most: number): Promise<[number[], number]> {
  const counts = await countKeys(run.dialer, from, slots);
  let keys = 0;
  const end = slots.findIndex((slot, at) => {
    const count = counts.get(slot) ?? 0;
    if (at > 0 && keys + count > most) return true;
    keys += count;
    return false;
  });
  return [end < 0 ? slots : slots.slice(0, end), keys];
}

/** A target that takes no keys, or a login that may not move them, would leave the slots open, so they are taken back. */
async function handOverOrBack(run: Run, from: Peer, to: Peer, slots: number[]): Promise<void> {
  try {
    await handOver(run, from, to, slots);
  } catch (error) {
    const { name, command, message } = error as AdminError;
    if (!isDenied(error) && (name !== 'ReplyError' || command !== 'MIGRATE')) throw error;
    const outcome = await to.brief
      .ping()
      .then(() => takeBack(run, from, to, slots))
      .then(
        () => 'It was rolled back',
        () => 'It is still open: run slotwise cluster fix',
      );
    const move = `The move of ${describeSlots(toRanges(slots))} from ${from.address} to ${to.address}`;
    throw new AdminError('NOT_READY', `${move} failed: ${message.replace(/\.?\s*$/, '')}. ${outcome}.`, {
      cause: error,
    });
  }
}

/** Leaves out the slots that have arrived, and refuses if the others are not the source's to give. */
async function remaining(run: Run, from: Peer, to: Peer, wanted: number[]): Promise<number[]> {
  const [source, target] = await Promise.all([ownLine(from), ownLine(to)]);
  if (target.primaryId !== null) outdated(`${to.address} has become a replica`);
  const arrived = new Set(expand(rangesOf(target)));
  const owned = new Set(expand(rangesOf(source)));
  const slots = wanted.filter((slot) => !arrived.has(slot));
  const rivals = new Set(run.peers.filter((peer) => peer !== to && peer.role === 'primary').map(({ id }) => id));
  for (const { slot, to: bound } of source.migrating) if (rivals.has(bound)) owned.delete(slot);
  const lost = slots.find((slot) => !owned.has(slot));
  return lost === undefined ? slots : outdated(`Slot ${lost} has left or is leaving ${from.address}`);
}

/** Moves slots atomically where every node can, and by MIGRATE where they cannot or that fails. */
export async function moveSlots(run: Run, from: Peer, to: Peer, ranges: SlotRange[]): Promise<void> {
  const { timeout, signal, allowEviction, report } = run.options;
  await endJobs(run, [from, to], expand(ranges), timeout);
  await acquaint(run, from, to);
  const slots = await remaining(run, from, to, expand(ranges));
  if (slots.length === 0) return;
  const obstacle = await new Capacity(run.dialer, allowEviction).admit(from, to, slots);
  if (obstacle) notReady(`The move cannot go on: ${obstacle}.`);

  let atomic = await suitsAtomic(run, from, to, slots);
  for (let width = SLOTS_PER_GROUP; slots.length > 0;) {
    stopIfAborted(signal);
    const [group, keys] = await nextGroup(run, from, slots.slice(0, width), atomic ? KEYS_PER_JOB : KEYS_PER_GROUP);
    if (!atomic) await handOverOrBack(run, from, to, group);
    else if (await moveAtomically(run, from, to, group)) {
      run.moved.movedKeys += keys;
      width = group.length * 8;
    } else {
      [atomic, width] = [false, SLOTS_PER_GROUP];
      // The job may have failed because an end was failed over.
      await acquaint(run, from, to);
      await remaining(run, from, to, slots);
      continue;
    }
    slots.splice(0, group.length);
    run.moved.movedSlots += group.length;
    report();
    await requireIntact(run, to);
  }
}

/** Ends whatever a node has to do with some slots, and leaves their keys with the owner. */
export async function closeSlots(run: Run, holder: Peer, owner: Peer, ranges: SlotRange[]): Promise<void> {
  const slots = expand(ranges);
  if ((await ownLine(holder)).primaryId !== null) return;
  await endJobs(run, [owner, holder], slots, 0);
  if (holder !== owner) {
    await acquaint(run, holder, owner);
    const line = await ownLine(owner);
    const redirected = new Set(line.migrating.map(({ slot }) => slot));
    const owned = new Set(expand(rangesOf(line)));
    const claimed = new Set(expand(rangesOf(await ownLine(holder))));
    const lost = slots.find((slot) => !owned.has(slot) && (claimed.has(slot) || !redirected.has(slot)));
    if (lost !== undefined) outdated(`Slot ${lost} has left ${owner.address}`);
    const strayed = slots.filter((slot) => !redirected.has(slot));
    await mark(holder, strayed, { node: owner.id }).catch(unlessReplica);
    // MIGRATE runs on a node that does not own the slot only while the slot is open there.
    await mark(holder, strayed, { importing: owner.id }).catch(unlessReplica);
    await gather(run, holder, owner, strayed).catch(async (error: Error) => {
      // Left open, the slot would look like one on its way here.
      if (error.name === 'ReplyError' || error instanceof AdminError) await mark(holder, strayed, { stable: true });
      throw error;
    });
    await takeBack(
      run,
      owner,
      holder,
      slots.filter((slot) => redirected.has(slot)),
    );
  }
  await mark(holder, slots, { stable: true }).catch(unlessReplica);
}
