import { notReady, unlessDenied } from '../errors.js';
import { countKeys, strayKeys } from '../survey/census.js';
import { myself } from '../survey/member.js';
import { expand, rangesOf } from '../survey/slots.js';
import { firstObstacle, pause, waitUntilClear } from '../waiting.js';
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

/** Those of some slots of other nodes in which a primary has keys. Redis 8.4 leaves them out of a plain count. */
async function heldAmong({ dialer }: Run, peer: Peer, foreign: number[]): Promise<number[]> {
  if (peer.dialect !== 'redis') return [...(await countKeys(dialer, peer, foreign)).keys()];
  const [table, info] = await Promise.all([peer.client.clusterNodes(), peer.client.info('keyspace')]);
  const strays = await strayKeys(dialer, {
    ...peer,
    role: 'primary',
    table,
    info,
    slots: rangesOf(myself(table)),
  }).catch(unlessDenied);
  return foreign.filter((slot) => strays?.has(slot));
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
  const [stray] = foreign.length > 0 ? await heldAmong(run, peer, foreign) : [];
  return stray === undefined ? undefined : `${address} still has keys of slot ${stray}. Run slotwise cluster fix`;
}

/** A copy takes as long as it takes: the servers end one that stalls. */
export async function unlinked(
  { options }: Run,
  { address, client }: Pick<Peer, 'address' | 'client'>,
): Promise<Obstacle> {
  for (; ; await pause(100, options.signal)) {
    const { role, master_link_status: link, master_sync_in_progress: copying } = await client.info('replication');
    if (role === 'master' || link === 'up') return undefined;
    if (copying !== 1) return `${address} has no link to its primary. Check its log`;
  }
}

async function unwritable(peer: Peer): Promise<Obstacle> {
  return (await ownLine(peer)).slots.length > 0 ? writeObstacle(peer) : undefined;
}

/**
 * Waits until new replicas are in sync, all nodes agree, and the slots of the steps and their keys are with the planned
 * owners alone, which take writes. The `subjects` must serve even if no step was left for them.
 */
export async function verify(run: Run, steps: readonly PlanStep[], subjects: readonly string[]): Promise<void> {
  const outcome = outcomeOf(steps);
  const nodesOf = (action: PlanStep['action']): string[] =>
    steps.flatMap((step) => (step.action === action && 'node' in step ? [step.node] : []));
  const targets = steps.flatMap((step) => (step.action === 'move-slots' ? [step.to] : []));
  const peersAt = (addresses: string[]): Peer[] =>
    [...new Set(addresses)].filter((address) => !nodesOf('forget').includes(address)).map((each) => run.peer(each));
  const until = (peers: Peer[], check: (peer: Peer) => Promise<Obstacle>): Promise<void> =>
    waitUntilClear(() => firstObstacle(peers, check), run.options);

  await until(peersAt([...nodesOf('replicate'), ...subjects]), (peer) => unlinked(run, peer));
  await waitUntilClear(() => disagreement(run), run.options);
  for (const target of peersAt(targets)) await requireIntact(run, target);
  await until(run.peers, (peer) => misplacement(run, peer, outcome));
  await until(peersAt([...targets, ...nodesOf('assign-slots'), ...subjects]), unwritable);
}
