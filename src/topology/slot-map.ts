import type { Endpoint } from '../config/endpoint.js';
import type { Connection } from '../connection/connection.js';
import { fieldsOf, permissionError } from '../connection/handshake.js';
import { ConfigError, ProtocolError } from '../errors.js';
import { parseNodeAddress, parseNodeTable } from '../protocol/node-table.js';
import { ErrorFrame, type Frame } from '../protocol/reply.js';
import { SLOT_COUNT } from './key-slot.js';
import { requireAnswers } from '../connection/passing.js';

/** A cluster node as one node describes it. */
export interface Member {
  readonly id: string;
  readonly endpoint: Endpoint;
  readonly hostname: string | undefined;
  /** Undefined on a primary. */
  readonly primaryId: string | undefined;
  readonly slots: [number, number][];
  epoch: number;
  down: boolean;
  /** Down, or a replica that has no data yet. */
  unfit: boolean;
  /** The node that gave the map. */
  myself: boolean;
}

/** A missing or empty host means "the one you are talking to". `?` is a host name that was never set. */
function hostOf(announced: Frame | undefined, ip: Frame | undefined, askedHost: string): string {
  if (typeof announced === 'string' && announced !== '' && announced !== '?') return announced;
  return announced === '?' && typeof ip === 'string' && ip !== '' ? ip : askedHost;
}

/** Reads the `host:port` of a redirect. */
export function parseAnnounced(text: string, askedHost: string): Endpoint {
  const { host, port } = parseNodeAddress(text);
  return { host: hostOf(host, undefined, askedHost), port };
}

/**
 * CLUSTER SLOTS gives the endpoints that clients are meant to use. CLUSTER NODES, where the user may ask it,
 * adds what SLOTS leaves out: epochs, failures, and nodes without slots or data.
 */
export function parseSlotMap(slots: Frame, nodes: Frame, askedHost: string): Member[] {
  const members = new Map<string, Member>();
  const add = (entry: Frame | undefined, primaryId: string | undefined): Member => {
    if (!Array.isArray(entry) || typeof entry[1] !== 'number') throw malformed();
    const { ip, hostname } = fieldsOf(entry[3]);
    const endpoint = { host: hostOf(entry[0], ip, askedHost), port: entry[1] };
    const id = typeof entry[2] === 'string' ? entry[2] : `${endpoint.host}:${endpoint.port}`;
    const name = typeof hostname === 'string' && hostname !== '' ? hostname : undefined;
    if (!members.has(id))
      members.set(id, {
        id,
        endpoint,
        hostname: name,
        primaryId,
        slots: [],
        epoch: 0,
        unfit: false,
        down: false,
        myself: false,
      });
    return members.get(id)!;
  };
  if (!Array.isArray(slots)) throw malformed();
  for (const range of slots) {
    const [first, last, owner, ...replicas] = Array.isArray(range) ? range : [];
    if (typeof first !== 'number' || typeof last !== 'number' || first < 0 || last >= SLOT_COUNT) throw malformed();
    // A member whose address is unknown has port 0. Its slots have no owner that can be dialled.
    if (Array.isArray(owner) && owner[1] === 0) continue;
    const primary = add(owner, undefined);
    primary.slots.push([first, last]);
    for (const replica of replicas) if (!Array.isArray(replica) || replica[1] !== 0) add(replica, primary.id);
  }
  if (typeof nodes === 'string') addNodeLines(members, nodes, askedHost);
  return [...members.values()];
}

function addNodeLines(members: Map<string, Member>, text: string, askedHost: string): void {
  const lines = parseNodeTable(text);
  const prefersNames = lines.some(
    ({ id, hostname }) => hostname !== null && members.get(id)?.endpoint.host === hostname,
  );
  for (const { id, host: ip, port, hostname, flags, primaryId, configEpoch: epoch } of lines) {
    let member = members.get(id);
    if (member === undefined) {
      if (flags.includes('handshake') || flags.includes('noaddr') || port === 0) continue;
      const replica = flags.includes('slave');
      const host = (prefersNames && hostname) || ip || askedHost;
      const listed = {
        endpoint: { host, port },
        hostname: hostname ?? undefined,
        primaryId: replica ? (primaryId ?? '') : undefined,
      };
      members.set(id, (member = { id, ...listed, slots: [], epoch, unfit: replica, down: false, myself: false }));
    }
    member.epoch = epoch;
    member.down = flags.includes('fail');
    member.unfit ||= member.down;
    member.myself = flags.includes('myself');
  }
}

function malformed(): ProtocolError {
  return new ProtocolError('CLUSTER SLOTS gave an answer that Redis would not.');
}

export async function fetchSlotMap(connection: Connection, askedHost: string): Promise<Member[]> {
  const { address } = connection;
  const [slots, nodes] = await Promise.all([connection.ask('CLUSTER', 'SLOTS'), connection.ask('CLUSTER', 'NODES')]);
  requireAnswers(slots, nodes);
  if (!(slots instanceof ErrorFrame)) return parseSlotMap(slots, nodes, askedHost);
  const standalone = (connection.greeting?.mode ?? 'cluster') !== 'cluster' || /support disabled/.test(slots.text);
  if (standalone)
    throw new ConfigError(`${address} is not a cluster node. Leave out the \`cluster\` option.`, { address });
  if (slots.code === 'NOPERM') throw permissionError(address, '+cluster|slots', 'finding the cluster');
  const message = `${address} refused CLUSTER SLOTS: ${slots.text}`;
  throw slots.code === 'ERR' ? new ConfigError(message, { address }) : new Error(message);
}

/** The ids of a cluster's members, by which its nodes are told from those of another at the same addresses. */
export class ClusterIdentity {
  private readonly ids: Set<string>;
  private readonly needed: number;

  constructor(members: readonly Member[]) {
    this.ids = new Set(members.map(({ id }) => id));
    // One is too few where more can be had: a node that leaves keeps its id, and may join another cluster.
    this.needed = members.filter(({ slots }) => slots.length > 0).length > 2 ? 2 : 1;
  }

  matches(members: readonly Member[]): boolean {
    return members.filter(({ id }) => this.ids.has(id)).length >= Math.max(Math.min(this.needed, members.length), 1);
  }
}
