import { type ClusterNodeInfo, parseNodeTable } from '../protocol/node-table.js';
import type { TestNode } from './node.js';
import { demand } from './wait.js';

export const SLOT_COUNT = 16_384;

/** What one node believes about the cluster. */
export interface NodeTable {
  readonly myself: ClusterNodeInfo;
  readonly members: readonly ClusterNodeInfo[];
}

export async function readTable(node: TestNode): Promise<NodeTable> {
  const members = parseNodeTable(await node.call<string>('CLUSTER', 'NODES'));
  return { myself: members.find((member) => member.flags.includes('myself'))!, members };
}

export function owns(member: ClusterNodeInfo, slot: number): boolean {
  return member.slots.some(({ start, end }) => start <= slot && slot <= end);
}

export function slotsBetween(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

type SlotRange = [first: number, last: number, ...nodes: [host: string, port: number, id: string][]];

/** Each range of `CLUSTER SLOTS`, which is what clients go by, with its primary's and its replicas' ids. */
export async function readSlotMap(node: TestNode): Promise<string[]> {
  const ranges = await node.call<SlotRange[]>('CLUSTER', 'SLOTS');
  return ranges
    .map(([first, last, ...nodes]) =>
      describeRange(
        first,
        last,
        nodes.map(([, , id]) => id),
      ),
    )
    .toSorted();
}

/** What {@link readSlotMap} gives once every node has heard from these members, and given up on all others. */
export function expectedSlotMap(members: readonly ClusterNodeInfo[]): string[] {
  return members
    .flatMap(({ id, slots }) => {
      const replicas = members.filter((member) => member.primaryId === id).map((member) => member.id);
      return slots.map(({ start, end }) => describeRange(start, end, [id, ...replicas]));
    })
    .toSorted();
}

function describeRange(first: number, last: number, [primary, ...replicas]: string[]): string {
  return [first, last, primary, ...replicas.toSorted()].join(' ');
}

/** Throws unless `node` would list all these members to a client, even those whose shard has no slots yet. */
export async function demandOnline(node: TestNode, members: readonly ClusterNodeInfo[]): Promise<void> {
  const shards = await node.call<[string, unknown, string, unknown[][]][]>('CLUSTER', 'SHARDS');
  const online = shards
    .flatMap(([, , , nodes]) => nodes)
    .filter((fields) => fields[fields.indexOf('health') + 1] === 'online');
  const ids = online.map((fields) => fields[fields.indexOf('id') + 1]);
  demand(
    members.every(({ id }) => ids.includes(id)),
    `${node.address} counts a replica as still loading`,
  );
}
