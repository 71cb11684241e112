import { type Endpoint, formatEndpoint } from '../config/endpoint.js';
import { locate, type Place } from '../config/place.js';
import type { Settings } from '../config/settings.js';
import { bare, type ConnectionOptions } from '../connection/handshake.js';
import { Node, type NodeOwner } from './node.js';
import { ClosedError, ConfigError } from '../errors.js';
import { parseNodeAddress } from '../protocol/node-table.js';

export interface NodeSetOwner extends NodeOwner {
  onChange(): void;
  /** A node has left the set, and its connections end as they fall idle. */
  onRemove?(node: Node): void;
}

function connectionOptions(settings: Settings, tier: ConnectionOptions['tier'], minimal: boolean): ConnectionOptions {
  const { protocol, clientName, connectTimeout } = settings;
  const server = tier === 'server';
  return {
    tier,
    minimal: server && minimal,
    protocol,
    clientName,
    connectTimeout,
    timeout: settings.view.timeout,
    access: server ? settings.access : settings.sentinel!.access,
    database: server ? settings.database : 0,
    tracking: server && settings.cache !== undefined,
    needsZone: server && settings.zone !== undefined,
  };
}

/** The nodes that a client knows, one for each address that it dials. */
export class NodeSet {
  /** Whether servers get the minimal handshake. */
  minimal: boolean;
  private readonly nodes = new Map<string, Node>();
  /** Not in the set, but perhaps still waiting for replies. */
  private leaving: Node[] = [];
  private readonly visited: Node[] = [];
  private closed = false;

  constructor(
    readonly settings: Settings,
    readonly owner: NodeSetOwner,
  ) {
    this.minimal = settings.handshake === 'minimal';
  }

  all(): Node[] {
    return [...this.nodes.values()];
  }

  find(address: string): Node | undefined {
    return this.nodes.get(address);
  }

  /** By the address that it is dialled at, or that servers know it under, such as one read from CLUSTER NODES. */
  named(address: string): Node | undefined {
    if (!/:\d+$/.test(address)) return this.find(address);
    return this.find(address) ?? this.find(this.addressOf(parseNodeAddress(address)));
  }

  /** The node at an address that is dialled as written. */
  at(place: Place, tier: ConnectionOptions['tier'] = 'server'): Node {
    if (this.closed) throw new ClosedError('The client is closed.');
    let node = this.nodes.get(formatEndpoint(place));
    if (node === undefined) {
      node = new Node(place, connectionOptions(this.settings, tier, this.minimal), this.settings, this.owner);
      if (tier === 'sentinel') node.role = 'sentinel';
      this.nodes.set(node.address, node);
    }
    return node;
  }

  /** A node outside the set, of which nobody hears. */
  visit(place: Place, minimal = this.minimal): Node {
    if (this.closed) throw new ClosedError('The client is closed.');
    const node = new Node(place, bare(connectionOptions(this.settings, 'server', minimal)), this.settings, {});
    this.visited.push(node);
    return node;
  }

  /** The address to dial for one that a server announced. */
  addressOf(announced: Endpoint): string {
    return formatEndpoint(locate(this.settings, announced));
  }

  /** Throws if two servers that are up would be dialled at one address, where one would pass for both. */
  requireDistinct(servers: readonly Endpoint[]): void {
    const seen = new Map<string, Endpoint>();
    for (const server of servers) {
      const address = this.addressOf(server);
      const other = seen.get(address);
      seen.set(address, server);
      if (other === undefined) continue;
      const names = [...new Set([other, server].map(formatEndpoint))];
      const message =
        names.length > 1
          ? `addressMap gives ${names.join(' and ')} the one address ${address}. Each node needs its own.`
          : `Several nodes announce the one address ${names[0]}. Give each its own cluster-announce-ip or cluster-announce-port.`;
      throw new ConfigError(message, { address });
    }
  }

  announced(endpoint: Endpoint, hostname?: string, tier?: ConnectionOptions['tier']): Node {
    const place = locate(this.settings, endpoint, hostname);
    const node = this.at(place, tier);
    if (hostname !== undefined || node.place.announcedHost === undefined) node.place = place;
    return node;
  }

  remove(node: Node): void {
    if (this.nodes.get(node.address) === node) this.nodes.delete(node.address);
    node.close(true);
    this.owner.onRemove?.(node);
    this.leaving = [...new Set([...this.leaving, node])].filter((each) => each.connections.length > 0);
  }

  /** Ends every connection and forgets every node. */
  clear(): void {
    const nodes = [...this.nodes.values(), ...this.leaving.splice(0), ...this.visited.splice(0)];
    this.nodes.clear();
    for (const node of nodes) node.close(false);
  }

  close(): void {
    this.closed = true;
    this.clear();
  }
}
