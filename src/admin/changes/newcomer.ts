import { DEFAULT_PORT, parseEndpoint } from '../../config/endpoint.js';
import type { Dialer } from '../dialer.js';
import { ignoring, invalid } from '../errors.js';
import { type Member, myself, newMember, visit } from '../survey/member.js';
import { keyCount } from '../reports/reports.js';
import { rangesOf } from '../survey/slots.js';
import { joined } from '../survey/survey-cluster.js';

/** Looks at a node by the address that its peers are to know it by. */
export async function examine(dialer: Dialer, address: string): Promise<Member> {
  const announced = parseEndpoint(address, DEFAULT_PORT, "A node's address");
  if (announced.path !== undefined) invalid('A cluster node is named by host:port, not by a socket.');
  const member = await visit(dialer, newMember(dialer.locate(announced), announced));
  if (member.error) throw member.error;
  if (member.info === undefined) invalid(`${member.address} denies INFO. Use an administrator's login.`);
  const table = await member.client!.clusterNodes().catch(ignoring(/support disabled/));
  if (table === undefined) invalid(`${member.address} is not in cluster mode. Start it with cluster-enabled yes.`);
  const line = myself(table);
  return Object.assign(member, {
    table,
    id: line.id,
    slots: rangesOf(line),
    role: line.primaryId ? 'replica' : 'primary',
  });
}

/** Joining two clusters, or making a replica of a node with data, would lose keys. */
export function requireNoOtherCluster({ address, table }: Member, members: readonly Member[]): void {
  // A peer without an address has been replaced, and will not be heard from.
  const peers = joined(table!).filter(({ flags }) => !flags.includes('myself') && !flags.includes('noaddr'));
  if (peers.every((line) => members.some(({ id }) => id === line.id))) return;
  invalid(`${address} belongs to another cluster. Remove it from that one first.`);
}

/** Whether each of two nodes has the other in its node table. */
export function haveMet(a: Member, b: Member): boolean {
  const knows = ({ table }: Member, { id }: Member): boolean => joined(table!).some((line) => line.id === id);
  return knows(a, b) && knows(b, a);
}

export function requireEmpty({ address, slots, info }: Member): void {
  if (slots.length > 0 || (info && keyCount(info) > 0)) invalid(`${address} is not empty: it has keys or slots.`);
}

export function sharedHostWarnings(replica: Member, primary: Member): string[] {
  if (replica.announced.host !== primary.announced.host) return [];
  return [`The replica ${replica.address} is on the same host as its primary, ${primary.address}.`];
}
