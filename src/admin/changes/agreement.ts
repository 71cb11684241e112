import type { ClusterNodeInfo } from '../../index.js';
import { ignoring } from '../errors.js';
import { myself } from '../survey/member.js';
import { countSlots, rangesOf, SLOT_COUNT } from '../survey/slots.js';
import { ownersOf, signatureOf } from '../survey/survey-cluster.js';
import { firstObstacle, waitUntilClear } from '../waiting.js';
import type { Obstacle } from './fitness.js';
import type { Peer, Run } from './run.js';

type Tables = Map<Peer, ClusterNodeInfo[]>;

/** Redis ignores news of a slot that it imports. After the source's failover it is down until it is told the owner. */
async function correct(tables: Tables): Promise<void> {
  const owners = ownersOf([...tables].map(([peer, table]) => [peer, myself(table)]));
  for (const [peer, table] of tables) {
    const { importing, migrating, primaryId } = myself(table);
    // A slot that has both marks is shown as migrating.
    const open = [...importing, ...migrating];
    if (open.length === 0 || primaryId !== null) continue;
    const believed = ownersOf(table.map((line) => [line.id, line]));
    for (const { slot } of open) {
      const owner = owners[slot];
      if (owner === undefined || [peer.id, owner.id].includes(believed[slot]!) || owner === peer) continue;
      await peer.client
        .clusterSetslot(slot, { node: owner.id })
        .catch(ignoring(/unknown node|not a (master|primary)/i));
    }
  }
}

function firstDown(peers: readonly Peer[]): Promise<Obstacle> {
  return firstObstacle(peers, async ({ address, client }) =>
    (await client.clusterInfo()).cluster_state === 'ok' ? undefined : `${address} reports that the cluster is down`,
  );
}

/**
 * A node takes a slot under an epoch above all that it knows of. If it had not heard the giver's, an older claim
 * that is still on its way could win the slot back, and the node would delete the keys.
 */
function unaware(tables: Tables, node: Peer, other: Peer): Obstacle {
  const [table, theirs] = [tables.get(node), tables.get(other)];
  if (table === undefined) return `${node.address} does not answer`;
  if (theirs === undefined) return `${other.address} does not answer`;
  const [heard, truth] = [table.find(({ id }) => id === other.id), myself(theirs)];
  const current = heard?.primaryId === truth.primaryId && (truth.primaryId || heard.configEpoch >= truth.configEpoch);
  return current ? undefined : `${node.address} has no news of ${other.address}`;
}

/** Waits until two nodes can pass keys and slots to each other. */
export function acquaint(run: Run, a: Peer, b: Peer): Promise<void> {
  return waitUntilClear(async () => {
    const tables = await run.tables();
    await correct(tables);
    return unaware(tables, a, b) ?? unaware(tables, b, a) ?? firstDown([a, b]);
  }, run.options);
}

/** What keeps the nodes that answer from agreeing about each other and, if they cover all slots, from serving. */
export async function disagreement(run: Run): Promise<Obstacle> {
  const tables = await run.tables();
  const silent = run.peers.find((peer) => !tables.has(peer));
  if (silent) return `${silent.address} does not answer`;
  await correct(tables);
  const ids = new Set(run.peers.map(({ id }) => id));
  const signatures = [...tables.values()].map((table) => signatureOf(table, ({ id }) => ids.has(id)));
  const odd = signatures.findIndex((signature) => signature !== signatures[0]);
  if (odd >= 0) return `${run.peers[0]!.address} and ${run.peers[odd]!.address} disagree about the cluster`;
  const covered = countSlots([...tables.values()].map(myself).flatMap(rangesOf)) === SLOT_COUNT;
  return covered ? firstDown(run.peers) : undefined;
}
