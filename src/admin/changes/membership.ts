import { lookup } from 'node:dns/promises';
import { AdminError, ignoring } from '../errors.js';
import { myself } from '../survey/member.js';
import { ownLine, type Peer, type Run } from './run.js';
import { countSlots, expand, rangesOf, SLOT_COUNT, type SlotRange, toRanges } from '../survey/slots.js';
import { joined, signatureOf } from '../survey/survey-cluster.js';
import { firstObstacle, waitUntilClear } from '../waiting.js';

export async function assignSlots(run: Run, peer: Peer, ranges: SlotRange[]): Promise<void> {
  const { client } = peer;
  const claims = await Promise.all(run.peers.map(async (each) => new Set(expand(rangesOf(await ownLine(each))))));
  const own = claims[run.peers.indexOf(peer)]!;
  const slots = expand(ranges).filter((slot) => !own.has(slot));
  const taken = slots.find((slot) => claims.some((claim) => claim.has(slot)));
  if (taken !== undefined) throw new AdminError('PLAN_OUTDATED', `Slot ${taken} has an owner by now. Plan again.`);
  if (slots.length === 0) return;

  const table = await client.clusterNodes();
  const lone = table.length === 1;
  // Distinct epochs spare a new cluster the rounds of resolving their collisions.
  if (lone && myself(table).configEpoch === 0) await client.clusterSetConfigEpoch(run.peers.indexOf(peer) + 1);
  const believed = new Set(expand(table.flatMap(rangesOf)));
  const stale = slots.filter((slot) => believed.has(slot));
  if (stale.length > 0) await client.clusterDelslots(stale);
  await client.clusterAddslotsrange(toRanges(slots).map(([start, end]) => ({ start, end })));
  if (!lone) await client.clusterBumpepoch();
}

/** Functions are not moved with slots, and a primary without them would refuse FCALL. */
export async function copyFunctions(from: Peer, to: Peer): Promise<void> {
  await to.client.call('FUNCTION', 'RESTORE', await from.client.functionDump(), 'REPLACE');
}

async function introduce(peer: Peer, to: Peer): Promise<void> {
  const { host, port, busPort } = await ownLine(to);
  // CLUSTER MEET takes no host names.
  const ip = host || (await lookup(to.announced.host)).address;
  await peer.client.clusterMeet(ip, port, busPort);
}

async function strangersTo({ client }: Peer, others: readonly Peer[]): Promise<Peer[]> {
  const known = new Set(joined(await client.clusterNodes()).map(({ id }) => id));
  return others.filter(({ id }) => !known.has(id));
}

export async function join(run: Run, addresses: string[], via: Peer): Promise<void> {
  const newcomers = addresses.map((address) => run.peer(address));
  // Gossip would spread the news from `via`, but takes seconds for each hop.
  for (const [at, newcomer] of newcomers.entries()) {
    const earlier = run.peers.filter((peer) => !newcomers.includes(peer, at));
    for (const peer of await strangersTo(newcomer, [via, ...earlier.filter((each) => each !== via)])) {
      await introduce(newcomer, peer);
    }
  }
  const unmet = async (peer: Peer): Promise<string | undefined> => {
    const [stranger] = await strangersTo(peer, run.peers);
    return stranger && `${peer.address} has not met ${stranger.address}. Check that their cluster bus ports are open`;
  };
  await waitUntilClear(() => firstObstacle(run.peers, unmet), run.options);
}

export async function replicate(run: Run, replica: Peer, primary: Peer): Promise<void> {
  if ((await ownLine(replica)).primaryId !== primary.id) await replica.client.clusterReplicate(primary.id);
  run.newReplicas.push(replica);
}

/** The node is reset last. Until then it knows the cluster, which is how a second run recognises it. */
export async function forget(run: Run, id: string): Promise<void> {
  const leaver = run.peers.find((peer) => peer.id === id);
  if (leaver && (await ownLine(leaver)).slots.length > 0) {
    throw new AdminError('PLAN_OUTDATED', `${leaver.address} has gained slots since the plan was made. Plan again.`);
  }
  run.peers = run.peers.filter((peer) => peer !== leaver);
  const stillNeeds = async ({ address, client }: Peer): Promise<string | undefined> => {
    const line = (await client.clusterNodes()).find((each) => each.id === id);
    return line?.slots.length ? `${address} still takes the leaving node for an owner of slots` : undefined;
  };
  await waitUntilClear(() => firstObstacle(run.peers, stillNeeds), run.options);
  await Promise.all(run.peers.map(({ client }) => client.clusterForget(id).catch(ignoring(/unknown node/i))));
  // A new id lets it join again at once: the others ban the old one for a minute.
  await leaver?.client.clusterReset({ hard: true });
}

/** Waits until all nodes agree and serve, and new replicas have begun to copy. */
export async function settle(run: Run): Promise<void> {
  const disagreement = async (): Promise<string | undefined> => {
    const tables = await Promise.all(run.peers.map(({ client }) => client.clusterNodes()));
    const odd = tables.findIndex((table) => signatureOf(table) !== signatureOf(tables[0]!));
    if (odd >= 0) return `${run.peers[0]!.address} and ${run.peers[odd]!.address} disagree about the cluster`;
    if (countSlots(tables[0]!.flatMap(rangesOf)) < SLOT_COUNT) return undefined;
    return firstObstacle(run.peers, async ({ address, client }) =>
      (await client.clusterInfo()).cluster_state === 'ok' ? undefined : `${address} reports that the cluster is down`,
    );
  };
  const unlinked = async ({ address, client }: Peer): Promise<string | undefined> => {
    const { master_link_status: link, master_sync_in_progress: syncing } = await client.info('replication');
    return link === 'up' || syncing === 1 ? undefined : `${address} has no link to its primary. Check masterauth`;
  };
  await waitUntilClear(async () => (await disagreement()) ?? firstObstacle(run.newReplicas, unlinked), run.options);
}
