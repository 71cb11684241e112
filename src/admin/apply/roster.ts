// The servers that a shape lists, as they are found.
import { lookup } from 'node:dns/promises';
import type { Endpoint } from '../../config/endpoint.js';
import { isName } from '../../config/place.js';
import type { Client, SlotwiseError } from '../../index.js';
import { copyObstacle, formatObstacle, refuseIf } from '../changes/fitness.js';
import type { Run } from '../changes/run.js';
import { unlinked } from '../changes/verify.js';
import type { Dialer } from '../dialer.js';
import { listed } from '../doctor/findings.js';
import { invalid, unlessDenied } from '../errors.js';
import { keyCount } from '../reports/reports.js';
import { type Member, newMember, visit } from '../survey/member.js';
import { firstObstacle, waitUntilClear } from '../waiting.js';
import { type Draft, Unsettled } from './draft.js';
import type { WantedNode } from './shape.js';

export interface Entry extends WantedNode {
  member: Member;
  /** What its host resolves to, or the host itself. */
  ip: string;
  /** Equal for the nodes of one machine. */
  host: string;
}

const MODES = { cluster: 'a cluster node', standalone: 'a server without cluster mode', sentinel: 'a sentinel' };

/** A server that turns the login or the certificate down is running, and must not be replaced as a dead one. */
function isRefusal(error: Error): boolean {
  return error.name === 'ConfigError' || /^(AUTH_FAILED|TLS_FAILED|NOPERM)$/.test((error as SlotwiseError).code);
}

export async function callRoll(dialer: Dialer, nodes: WantedNode[], mode: keyof typeof MODES): Promise<Entry[]> {
  const call = async (node: WantedNode): Promise<Entry> => {
    const { endpoint } = node;
    const role = mode === 'sentinel' ? mode : 'primary';
    const member = await visit(dialer, newMember(dialer.locate(endpoint), endpoint, role));
    const { address, error, info } = member;
    if (error && isRefusal(error)) throw error;
    // It is neither dead nor empty, though it may look so.
    if (
      /^(LOADING|BUSY)$/.test(String((error as SlotwiseError | undefined)?.code)) ||
      (info?.loading === 1 && (info.role === 'master' || mode === 'cluster'))
    ) {
      throw new Unsettled(`${address} is loading its data or running a script`);
    }
    if (!error && !info) invalid(`${address} denies INFO. Use an administrator's login.`);
    const actual = (info?.redis_mode ?? info?.server_mode ?? mode) as typeof mode;
    if (actual !== mode) invalid(`${address} is ${MODES[actual]}, and the shape needs ${MODES[mode]} there.`);
    const { address: ip = endpoint.host } = await lookup(endpoint.host, { verbatim: false }).catch(() => ({
      address: undefined,
    }));
    return { ...node, member, ip, host: node.host ?? ip };
  };
  const entries = await Promise.all(nodes.map(call));
  if (entries.every(({ member }) => member.error)) throw entries[0]!.member.error!;
  for (const { member } of running(entries)) {
    const same = entries.map((each) => each.member).filter(({ info }) => info?.run_id === member.info!.run_id);
    if (same.length > 1) invalid(`${listed(same)} are the same server. List it once.`);
  }
  return entries;
}

export function running(entries: Entry[]): Entry[] {
  return entries.filter(({ member }) => !member.error);
}

export function holdsKeys({ info }: Pick<Member, 'info'>): boolean {
  return info !== undefined && keyCount(info) > 0;
}

export function isLinked({ info }: Member): boolean {
  return info?.master_link_status === 'up';
}

/** Whether a replica answers, and has had its primary's data. */
export function hasCopy(node: Member): boolean {
  return !node.error && (holdsKeys(node) || Number(node.info!.master_link_down_since_seconds) !== -1);
}

export function isAt({ endpoint, ip }: Entry, { host, port }: Endpoint): boolean {
  return port === endpoint.port && [endpoint.host, ip].includes(host);
}

/** Whether a node that is down may be one that the shape lists. A name may stand for any address. */
export function mayBeListed(entries: Entry[], { announced }: Member): boolean {
  const isAlias = ({ ip, endpoint }: Entry): boolean =>
    endpoint.port === announced.port && (isName(ip) || isName(announced.host));
  return entries.some((entry) => entry.member.error && (isAt(entry, announced) || isAlias(entry)));
}

/** Whether a member runs, and is not listed. */
export function isLeaving(entries: Entry[], node: Member): boolean {
  return !node.error && !entries.some(({ member }) => member === node);
}

/** A listed node that is down keeps its place until another has taken it. */
export function isAwaited({ unmet }: Draft, entries: Entry[], node: Member): boolean {
  return unmet.length > 0 && node.error !== undefined && mayBeListed(entries, node);
}

/** A node that is down is drift only while the shape lacks it. */
export function noteAbsences({ unmet, warnings }: Draft, entries: Entry[], needed: boolean): void {
  for (const { member } of entries.filter((entry) => entry.member.error)) {
    const advice = needed ? 'and no spare can take its place' : 'and the shape does without it';
    (needed ? unmet : warnings).push(`${member.address} does not answer, ${advice}. ${member.error!.message}`);
  }
}

/** A member's client in a run. The one that it was surveyed with is closed by then. */
export async function reach({ dialer, options }: Run, { place, role }: Member): Promise<Client> {
  return (await dialer.dial(place, role === 'sentinel' ? role : 'data')).withOptions({ timeout: options.timeout });
}

export function untilInSync(run: Run, replicas: Iterable<Member>): Promise<void> {
  const check = async (replica: Member): Promise<string | undefined> =>
    unlinked(run, { address: replica.address, client: await reach(run, replica) });
  return waitUntilClear(() => firstObstacle([...replicas], check), run.options);
}

export function addSyncWait(draft: Draft, replicas: Member[]): void {
  if (replicas.length === 0) return;
  draft.add('wait', replicas, `Wait for ${listed(replicas)} to be in sync`, (run) => untilInSync(run, replicas));
}

export async function librariesOf({ client }: Member): Promise<string[]> {
  return ((await client!.functionList().catch(unlessDenied)) ?? []).map(({ libraryName }) => libraryName);
}

/** The function libraries that only the first of two nodes has. */
export async function librariesOnlyOn(node: Member, other: Member): Promise<string[]> {
  const [own, theirs] = await Promise.all([librariesOf(node), librariesOf(other)]);
  return own.filter((name) => !theirs.includes(name));
}

/** `rewired` are the nodes whose replication settings the plan changes first, so that those cannot be judged yet. */
export async function requireCopyable(dialer: Dialer, node: Member, from: Member, rewired: Set<Member>): Promise<void> {
  refuseIf(await (rewired.has(node) ? formatObstacle(from, node) : copyObstacle(dialer, node, from)));
  if (node.role === 'replica' || node.slots.length > 0 || (await librariesOnlyOn(node, from)).length === 0) return;
  const fact = `${node.address} has function libraries that ${from.address} lacks, and would lose them as its replica`;
  refuseIf(`${fact}. Load them there, or delete them with FUNCTION FLUSH`);
}
