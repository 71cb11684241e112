import { notReady, unlessDenied } from '../errors.js';
import { countKeys } from '../survey/census.js';
import { expand, rangesOf } from '../survey/slots.js';
import { firstObstacle, waitUntilClear } from '../waiting.js';
import { disagreement } from './agreement.js';
import { evicts, type Obstacle, roomOf, writeObstacle } from './fitness.js';
import { ownLine, type Peer, type Run } from './run.js';
import type { PlanStep } from './steps.js';

/** Refuses to go on with a node that may have dropped keys that it was given. */
export async function requireIntact({ options }: Run, { address, client, before }: Peer): Promise<void> {
  const now = (await client.info().catch(unlessDenied)) ?? {};
  if (now.run_id !== before.run_id) {
    notReady(`${address} restarted during the change, and has only the keys that it had saved. Check its data.`);
  }
  const cure = 'Raise its maxmemory, or move slots off it';
  if (!evicts(now) && roomOf(now) < 0) notReady(`${address} has become full, and refuses writes. ${cure}.`);
  if (!options.allowEviction && Number(now.evicted_keys) > Number(before.evicted_keys)) {
    notReady(`${address} has begun to evict keys. ${cure}, or accept that with allowEviction (--allow-eviction).`);
  }
}

/** By slot, the address of the owner that the steps leave it with. */
function outcomeOf(steps: readonly PlanStep[]): Map<number, string> {
  const owners = new Map<number, string>();
  for (const step of steps) {
    if (!('slots' in step)) continue;
    const owner = step.action === 'move-slots' ? step.to : step.action === 'close-slots' ? step.owner : step.node;
    for (const slot of expand(step.slots)) owners.set(slot, owner);
  }
  return owners;
}

async function misplacement(run: Run, peer: Peer, outcome: Map<number, string>): Promise<Obstacle> {
  const { address } = peer;
  const line = await ownLine(peer);
  const owned = new Set(expand(rangesOf(line)));
  const slots = [...outcome.keys()];
  const missing = slots.find((slot) => outcome.get(slot) === address && !owned.has(slot));
  if (missing !== undefined) return `${address} does not own slot ${missing}. Run slotwise cluster fix`;
  if (line.primaryId !== null) return undefined;
  const open = [...line.migrating, ...line.importing].find(({ slot }) => outcome.has(slot));
  if (open) return `slot ${open.slot} is still open on ${address}. Run slotwise cluster fix`;
  const foreign = slots.filter((slot) => !owned.has(slot));
  const [stray] = foreign.length > 0 ? (await countKeys(run.dialer, peer, foreign)).keys() : [];
  return stray === undefined ? undefined : `${address} still has keys of slot ${stray}. Run slotwise cluster fix`;
}

async function idleness(peer: Peer): Promise<Obstacle> {
  const { primaryId, slots } = await ownLine(peer);
  if (primaryId === null) return slots.length > 0 ? writeObstacle(peer) : undefined;
  const { master_link_status: link, master_sync_in_progress: syncing } = await peer.client.info('replication');
  return link === 'up' || syncing === 1 ? undefined : `${peer.address} has no link to its primary. Check its log`;
}

/**
 * Waits until all nodes agree, the slots of the steps and their keys are with the planned owners alone, those take
 * writes, and new replicas have begun to copy. The `subjects` must serve even if no step was left for them.
 */
export async function verify(run: Run, steps: readonly PlanStep[], subjects: readonly string[]): Promise<void> {
  const outcome = outcomeOf(steps);
  const cast = steps.flatMap((step) =>
    step.action === 'assign-slots' || step.action === 'replicate' ? [step.node] : [],
  );
  const gone = steps.flatMap((step) => (step.action === 'forget' ? [step.node] : []));
  const peersAt = (addresses: Iterable<string>): Peer[] =>
    [...new Set(addresses)].filter((address) => !gone.includes(address)).map((address) => run.peer(address));
  await waitUntilClear(() => disagreement(run), run.options);
  const targets = steps.flatMap((step) => (step.action === 'move-slots' ? [step.to] : []));
  for (const target of peersAt(targets)) await requireIntact(run, target);
  await waitUntilClear(() => firstObstacle(run.peers, (peer) => misplacement(run, peer, outcome)), run.options);
  await waitUntilClear(() => firstObstacle(peersAt([...targets, ...cast, ...subjects]), idleness), run.options);
}
