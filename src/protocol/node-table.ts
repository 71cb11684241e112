/** Slots from `start` to `end`, both included. */
export interface ClusterSlotRange {
  start: number;
  end: number;
}

/** A line of CLUSTER NODES. */
export interface ClusterNodeInfo {
  id: string;
  /** Its IP address. Empty while a node has met no other. */
  host: string;
  port: number;
  busPort: number;
  /** The name that it announces, if any. */
  hostname: string | null;
  /** Such as `myself`, `master`, `slave`, `fail?` and `fail`. */
  flags: string[];
  /** The id of its primary, if it is a replica. */
  primaryId: string | null;
  /** When the unanswered ping went out, in Unix milliseconds; 0 if there is none. */
  pingSent: number;
  /** When the last answer came, in Unix milliseconds. */
  pongReceived: number;
  configEpoch: number;
  linkState: 'connected' | 'disconnected';
  slots: ClusterSlotRange[];
  /** Slots on their way out, with the target's id. Only the node that was asked reports its own. */
  migrating: { slot: number; to: string }[];
  /** Slots on their way in, with the source's id. Only the node that was asked reports its own. */
  importing: { slot: number; from: string }[];
}

/** Reads the `host:port` by which a cluster names a node. An IPv6 host has colons of its own, and mostly no brackets. */
export function parseNodeAddress(text: string): { host: string; port: number } {
  const colon = text.lastIndexOf(':');
  return { host: text.slice(0, colon).replace(/^\[(.*)]$/, '$1'), port: Number(text.slice(colon + 1)) };
}

export function parseNodeLine(line: string): ClusterNodeInfo {
  const [id = '', addresses = '', flags = '', primary = '-', ping, pong, epoch, state, ...slots] = line.split(' ');
  if (state === undefined) throw new TypeError('a line of CLUSTER NODES has too few fields');
  const [endpoint = '', hostname] = addresses.split(',');
  const [address = '', busPort = 0] = endpoint.split('@');
  const node: ClusterNodeInfo = {
    id,
    ...parseNodeAddress(address),
    busPort: Number(busPort),
    hostname: hostname || null,
    flags: flags.split(','),
    primaryId: primary === '-' ? null : primary,
    pingSent: Number(ping),
    pongReceived: Number(pong),
    configEpoch: Number(epoch),
    linkState: state as ClusterNodeInfo['linkState'],
    slots: [],
    migrating: [],
    importing: [],
  };
  for (const entry of slots) {
    const [, slot, arrow, peer = ''] = /^\[(\d+)-([<>])-(.+)\]$/.exec(entry) ?? [];
    if (arrow === '>') node.migrating.push({ slot: Number(slot), to: peer });
    else if (arrow === '<') node.importing.push({ slot: Number(slot), from: peer });
    else {
      const [start, end = start] = entry.split('-');
      node.slots.push({ start: Number(start), end: Number(end) });
    }
  }
  return node;
}

/** Reads the reply to CLUSTER NODES. */
export function parseNodeTable(text: string): ClusterNodeInfo[] {
  return text.split(/\r?\n/).filter(Boolean).map(parseNodeLine);
}
