import { DEFAULT_PORT, type Endpoint, formatEndpoint, parseEndpoint } from '../../config/endpoint.js';
import type { Place } from '../../config/place.js';
import { toError } from '../../errors.js';
import type { Client, ClusterNodeInfo, SentinelMasterInfo, ServerInfo, TopologyKind } from '../../index.js';
import type { Dialer } from '../dialer.js';
import { invalid, isDenied } from '../errors.js';
import type { SlotRange } from './slots.js';

/** A server, with what it and the others say of it. */
export interface Member {
  /** As it is dialled from here. */
  readonly address: string;
  readonly place: Place;
  /** As the other servers know it. */
  announced: Endpoint;
  role: 'primary' | 'replica' | 'sentinel';
  primary?: Member | undefined;
  id?: string;
  slots: SlotRange[];
  /** What the other servers make of it, where they say. */
  repute?: 'up' | 'suspected' | 'failed' | undefined;
  /** Its `replica-priority`, as the sentinels last read it. */
  priority?: number;
  client?: Client | undefined;
  /** Why its address gave no answer. A seed may still have a client, by another address. */
  error?: Error | undefined;
  info?: ServerInfo | undefined;
  /** Its CLUSTER NODES. */
  table?: ClusterNodeInfo[] | undefined;
  /** A sentinel's report of the primary. */
  watched?: SentinelMasterInfo | undefined;
  /** The commands that it would not answer. */
  readonly denied: string[];
}

/** A server that answers. */
export type Reached = Pick<Member, 'address' | 'place' | 'client'>;

/** A deployment at one moment. */
export interface Survey {
  readonly kind: TopologyKind;
  readonly members: Member[];
}

export function newMember(place: Place, announced: Endpoint = place, role: Member['role'] = 'primary'): Member {
  return { address: formatEndpoint(place), place, announced, role, slots: [], denied: [] };
}

/** Asks a member, and notes a refusal or a failure on it instead of throwing. */
export async function ask<T>(
  member: Member,
  command: string,
  question: (client: Client) => Promise<T>,
): Promise<T | undefined> {
  try {
    return member.client && (await question(member.client));
  } catch (error) {
    if (isDenied(error)) member.denied.push(command);
    else {
      member.error = toError(error);
      member.client = undefined;
    }
    return undefined;
  }
}

/** Dials a member and reads its INFO. */
export async function visit(dialer: Dialer, member: Member): Promise<Member> {
  try {
    member.client = await dialer.dial(member.place, member.role === 'sentinel' ? 'sentinel' : 'data');
  } catch (error) {
    member.error = toError(error);
  }
  member.info = await ask(member, 'INFO', (client) => client.info());
  return member;
}

export function myself(table: readonly ClusterNodeInfo[]): ClusterNodeInfo {
  return table.find(({ flags }) => flags.includes('myself'))!;
}

/** The cluster drops a node's address when another node takes it. */
export function nameOf({ address, place, id }: Member): string {
  return place.host === '' ? id! : address;
}

export function primariesOf(members: readonly Member[]): Member[] {
  return members.filter(({ role }) => role === 'primary');
}

export function replicasOf(members: readonly Member[], primary: Member): Member[] {
  return members.filter((member) => member.primary === primary);
}

/** The replicas that answer and follow their primary, the most advanced first. */
export function linkedReplicas(members: readonly Member[], primary: Member): Member[] {
  const offset = ({ info }: Member): number => Number(info?.slave_repl_offset);
  return replicasOf(members, primary)
    .filter(({ info }) => info?.master_link_status === 'up')
    .sort((a, b) => offset(b) - offset(a));
}

/** By dialled or announced address, or by cluster id. */
export function findMember(members: readonly Member[], name: string): Member | undefined {
  const byId = members.find(({ id }) => id === name);
  if (byId) return byId;
  const address = formatEndpoint(parseEndpoint(name, DEFAULT_PORT, 'The node'));
  // A node that was replaced shares its address with the one that answers there now.
  const candidates = members.toSorted((a, b) => Number(!a.client) - Number(!b.client));
  return (
    candidates.find((member) => member.address === address) ??
    candidates.find((member) => formatEndpoint(member.announced) === address)
  );
}

export function requireMember(members: readonly Member[], name: string): Member {
  const known = members.map(nameOf).join(', ');
  return findMember(members, name) ?? invalid(`${name} is not a node of this deployment, which has ${known}.`);
}
