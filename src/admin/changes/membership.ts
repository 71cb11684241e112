import { lookup } from 'node:dns/promises';
import type { ClusterNodeInfo } from '../../index.js';
import { ignoring, outdated } from '../errors.js';
import { type Command, together } from '../survey/census.js';
import { myself } from '../survey/member.js';
import { ownLine, type Peer, type Run } from './run.js';
import { expand, rangesOf, type SlotRange, toRanges } from '../survey/slots.js';
import { isSilent, joined } from '../survey/survey-cluster.js';
import { firstObstacle, waitUntilClear } from '../waiting.js';

/** Slots are taken from a node that was down when the plan was made only if it still is. */
function requireStillDown(run: Run, lines: ClusterNodeInfo[]): void {
  const back = lines.find((line) => !isSilent(line) && !run.peers.some(({ id }) => id === line.id));
  if (back) outdated(`${back.host}:${back.port} has come back`);
}

export async function assignSlots(run: Run, peer: Peer, ranges: SlotRange[]): Promise<void> {
  const { client } = peer;
  const claims = await Promise.all(run.peers.map(async (each) => new Set(expand(rangesOf(await ownLine(each))))));
  const own = claims[run.peers.indexOf(peer)]!;
  const slots = expand(ranges).filter((slot) => !own.has(slot));
  const taken = slots.find((slot) => claims.some((claim) => claim.has(slot)));
  if (taken !== undefined) outdated(`Slot ${taken} has got an owner`);
  if (slots.length === 0) return;

  const table = await client.clusterNodes();
  requireStillDown(
    run,
    table.filter((line) => line.slots.length > 0),
  );
  const lone = table.length === 1;
  // Distinct epochs spare a new cluster the rounds of resolving their collisions.
  if (lone && myself(table).configEpoch === 0) await client.clusterSetConfigEpoch(run.peers.indexOf(peer) + 1);
  const believed = new Set(expand(table.flatMap(rangesOf)));
  const stale = slots.filter((slot) => believed.has(slot));
  // In one write: a claim without the new epoch would lose to the old owner's, and the node would delete the keys.
  await together(client, [
    ...(stale.length > 0 ? [['CLUSTER', 'DELSLOTSRANGE', ...toRanges(stale).flat()] as Command] : []),
    ['CLUSTER', 'ADDSLOTSRANGE', ...toRanges(slots).flat()],
    ...(lone ? [] : [['CLUSTER', 'BUMPEPOCH'] as Command]),
  ]);
}

/** Puts a replica in the place of a dead primary that the cluster holds no election for. */
export async function promote(run: Run, replica: Peer): Promise<void> {
  const table = await replica.client.clusterNodes();
  const { primaryId } = myself(table);
  if (primaryId === null) return;
  if (run.peers.some(({ id }) => id === primaryId)) outdated(`${replica.address} has got another primary`);
  requireStillDown(
    run,
    table.filter(({ id }) => id === primaryId),
  );
  await replica.client.clusterFailover({ takeover: true });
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
  await waitUntilClear(async () => {
    const table = await replica.client.clusterNodes();
    if (myself(table).primaryId === primary.id) return undefined;
    if (!table.some(({ id, flags }) => id === primary.id && flags.includes('master'))) {
      return `${replica.address} does not know ${primary.address} as a primary`;
    }
    // A drained primary may still be deleting its copies of the keys that it has handed over.
    const done = await replica.client.clusterReplicate(primary.id).catch(ignoring(/must be empty/));
    return done ? undefined : `${replica.address} still has keys or slots`;
  }, run.options);
}

/**
 * What is done last is what a second run finds the node by. One that is given its address asks the node, which knows
 * the cluster until it is reset. One that is not asks the cluster, and needs `resetFirst`.
 */
export async function forget(run: Run, id: string, { resetFirst = false } = {}): Promise<void> {
  const leaver = run.peers.find((peer) => peer.id === id);
  if (leaver && (await ownLine(leaver)).slots.length > 0) outdated(`${leaver.address} has gained slots`);
  run.peers = run.peers.filter((peer) => peer !== leaver);
  const stillNeeds = async ({ address, client }: Peer): Promise<string | undefined> => {
    const table = await client.clusterNodes();
    if (myself(table).primaryId === id) return `${address} still follows the leaving node`;
    const line = table.find((each) => each.id === id);
    return line?.slots.length ? `${address} still takes the leaving node for an owner of slots` : undefined;
  };
  await waitUntilClear(() => firstObstacle(run.peers, stillNeeds), run.options);
  // A new id lets it join again at once: the others ban the old one for a minute.
  const reset = async (): Promise<string | undefined> =>
    !leaver || (await leaver.client.clusterReset({ hard: true }).catch(ignoring(/containing keys/)))
      ? undefined
      : `${leaver.address} still has keys, and is not reset`;
  if (resetFirst) await waitUntilClear(reset, run.options);
  await Promise.all(run.peers.map(({ client }) => client.clusterForget(id).catch(ignoring(/unknown node/i))));
  if (!resetFirst) await waitUntilClear(reset, run.options);
}
