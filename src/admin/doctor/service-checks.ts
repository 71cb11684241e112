import { type Client, type ClusterNodeInfo, keySlot, ReplyError, type ServerInfo } from '../../index.js';
import { isDenied } from '../errors.js';
import { type Member, myself } from '../survey/member.js';
import { describeSlots, expand, rangesOf, toRanges } from '../survey/slots.js';
import { openSlotsOf } from '../survey/survey-cluster.js';
import { critical, type Finding } from './findings.js';
import { isOutOfMemory } from './node-checks.js';

const CLUSTER_DOWN = 'CLUSTERDOWN The cluster is down';
const SILENCE = 'it gave no answer in time';
const REMEDIES: [refusal: RegExp, remedy: string][] = [
  [/NOREPLICAS/, 'Bring its replicas back, or lower min-replicas-to-write.'],
  [/OOM/, 'Raise maxmemory, delete keys, or choose a maxmemory-policy that has keys to evict.'],
  [/MISCONF/, "Check the server's log, free disk space and the folder's permissions, then save again."],
  [/CLUSTERDOWN/, 'Bring back the primaries that it cannot reach, or run slotwise cluster fix.'],
  [/READONLY|MASTERDOWN/, 'Unless a failover is under way, find out which node should be the primary.'],
  [/LOADING/, 'Wait, and find out why it restarted.'],
  [/BUSY/, 'Wait for the script, or end it with SCRIPT KILL or FUNCTION KILL.'],
  [/no answer|paused/, 'End a pause with CLIENT UNPAUSE, or a stuck failover with FAILOVER ABORT.'],
];

/** A key that the node should serve, in a slot that is not on its way elsewhere if it has one. */
function keyFor(primary: Member): string {
  const open = new Set(openSlotsOf(primary));
  const owned = expand(primary.slots);
  const resting = owned.filter((slot) => !open.has(slot));
  const slots = new Set(resting.length > 0 ? resting : owned);
  let number = 0;
  while (slots.size > 0 && !slots.has(keySlot(`slotwise:doctor:${number}`))) number++;
  return `slotwise:doctor:${number}`;
}

/** How the node turns a command away; undefined if it does not, and null if we may not ask. */
async function refusalOf(client: Client, command: string, ...args: string[]): Promise<string | undefined | null> {
  try {
    await client.call(command, ...args);
    return undefined;
  } catch (error) {
    if (isDenied(error)) return null;
    const reply = [error, (error as Error).cause].find((each) => each instanceof ReplyError);
    // A redirect is news that came after the survey.
    if (reply) return /^(WRONGTYPE|ASK|MOVED)$/.test(reply.code) ? undefined : reply.message;
    return (error as Error).name === 'TimeoutError' ? SILENCE : (error as Error).message;
  }
}

/** What can be told of writes without trying one. */
async function evidentRefusal(client: Client, info: ServerInfo = {}): Promise<string | undefined> {
  if (isOutOfMemory(info)) return 'OOM It is above maxmemory, with nothing to evict';
  if ((info.paused_actions ?? 'none') !== 'none' || (info.master_failover_state ?? 'no-failover') !== 'no-failover') {
    return 'it has paused them';
  }
  // INFO counts the good replicas only where some are required, and does not say how many.
  if (info.min_slaves_good_slaves === undefined) return undefined;
  const setting = await client.configGet('min-replicas-to-write').catch(() => undefined);
  const short = Number(info.min_slaves_good_slaves) < Number(setting?.['min-replicas-to-write'] ?? 1);
  return short ? 'NOREPLICAS Not enough good replicas to write' : undefined;
}

async function isClusterDown({ id, client }: Member): Promise<boolean> {
  return id !== undefined && (await client!.clusterInfo().catch(() => undefined))?.cluster_state === 'fail';
}

/**
 * Tries a write on a primary, since only that finds every cause. The write is of no bytes: it meets each of
 * the server's checks, and then neither makes a key nor reaches a replica or the AOF. A paused write holds up its
 * connection, so nothing may be asked of the node afterwards.
 */
export async function serviceFindings(primary: Member): Promise<Finding[]> {
  const { address, client, info, denied } = primary;
  if (client === undefined) return [];
  // Pinned, so that a refusal comes back at once and is not waited out.
  const node = client.node(client.nodes()[0]!.address);
  const key = keyFor(primary);
  let write = await refusalOf(node, 'SETRANGE', key, '0', '');
  // A node that takes writes takes reads, and a needless one would count as a miss.
  const read = write === undefined || write === SILENCE ? undefined : await refusalOf(node, 'STRLEN', key);
  if (write === null) {
    denied.push('SETRANGE');
    if (read === null) denied.push('STRLEN');
    write = read ?? ((await isClusterDown(primary)) ? CLUSTER_DOWN : await evidentRefusal(client, info));
  }
  const cause = read ?? write;
  if (cause === undefined) return [];
  const remedy = REMEDIES.find(([refusal]) => refusal.test(cause))?.[1] ?? "Check the server's log.";
  const message = `The primary ${address} refuses ${read ? 'reads and ' : ''}writes: ${cause.replace(/\.$/, '')}.`;
  return [critical(read ? 'reads-refused' : 'writes-refused', [primary], message, remedy)];
}

async function ownLineOf(member: Member | undefined): Promise<ClusterNodeInfo | undefined> {
  const table = await member?.client?.clusterNodes().catch(() => undefined);
  return table && myself(table);
}

/** In a slot on its way out, keys that the primary lacks are sent to the target, which must be there to take them. */
export async function deadEndFindings(primary: Member, members: readonly Member[]): Promise<Finding[]> {
  const moves = primary.table ? myself(primary.table).migrating : [];
  const findings: Finding[] = [];
  for (const id of new Set(moves.map(({ to }) => to))) {
    const target = members.find((member) => member.id === id);
    if (target?.denied.includes('CLUSTER NODES')) continue;
    // The source is read both before and after the target, so that a move which is running does not look broken.
    const line = await ownLineOf(target);
    const still = new Set((await ownLineOf(primary))?.migrating.map(({ slot }) => slot));
    const taken = new Set(line && [...line.importing.map(({ slot }) => slot), ...expand(rangesOf(line))]);
    const slots = moves.flatMap(({ slot, to }) => (to === id && still.has(slot) && !taken.has(slot) ? slot : []));
    if (slots.length === 0) continue;
    const where = `${describeSlots(toRanges(slots))} to ${target?.address ?? id}`;
    const message = `The primary ${primary.address} sends new and moved keys of ${where}, which does not take them.`;
    findings.push(critical('reads-refused', [primary], message, 'Run slotwise cluster fix.'));
  }
  return findings;
}
