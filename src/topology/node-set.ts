import { type Endpoint, formatEndpoint } from '../config/endpoint.js';
import { locate, type Place } from '../config/place.js';
import type { Settings } from '../config/settings.js';
import type { LinkOptions } from '../connection/handshake.js';
import { Node, type NodeOwner } from '../connection/node.js';
import { ClosedError } from '../errors.js';
import { parseAnnounced } from './cluster-view.js';

const ignore = (): void => {};
const BYSTANDER: NodeOwner = {
  onReply: ignore,
  onReturn: ignore,
  onPush: ignore,
  onReady: ignore,
  onDown: ignore,
  onSilence: ignore,
  onError: ignore,
};

function linkOptions(settings: Settings, tier: LinkOptions['tier']): LinkOptions {
  const { protocol, clientName, connectTimeout } = settings;
  const server = tier === 'server';
  return {
    tier,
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
  private readonly nodes = new Map<string, Node>();
  /** Not in the set, but perhaps still waiting for replies. */
  private leaving: Node[] = [];
  private closed = false;

  constructor(
    readonly settings: Settings,
    readonly owner: NodeOwner,
    /** Called by a topology after it has changed anything. */
    readonly changed: () => void,
  ) {}

  all(): Node[] {
    return [...this.nodes.values()];
  }

  find(address: string): Node | undefined {
    return this.nodes.get(address);
  }

  /** By the address that servers know it under, such as one read from CLUSTER NODES. */
  findAnnounced(address: string): Node | undefined {
    if (!/:\d+$/.test(address)) return undefined;
    return this.find(formatEndpoint(this.targetOf(parseAnnounced(address, ''))));
  }

  /** The node at an address that is dialled as written. */
  at(target: Place, tier: LinkOptions['tier'] = 'server'): Node {
    if (this.closed) throw new ClosedError('The client is closed.');
    let node = this.nodes.get(formatEndpoint(target));
    if (node === undefined) {
      node = new Node(target, linkOptions(this.settings, tier), this.settings, this.owner);
      if (tier === 'sentinel') node.role = 'sentinel';
      this.nodes.set(node.address, node);
    }
    return node;
  }

  /** A node outside the set, for one errand. `remove` ends it. */
  visit(target: Place): Node {
    if (this.closed) throw new ClosedError('The client is closed.');
    const node = new Node(target, linkOptions(this.settings, 'server'), this.settings, BYSTANDER);
    this.leaving.push(node);
    return node;
  }

  /** Where to dial an address that a server announced. This is the one place that applies `addressMap`. */
  targetOf(announced: Endpoint, hostname?: string): Place {
    return locate(this.settings, announced, hostname);
  }

  announced(endpoint: Endpoint, hostname?: string, tier?: LinkOptions['tier']): Node {
    const target = this.targetOf(endpoint, hostname);
    const node = this.at(target, tier);
    if (hostname !== undefined || node.target.announcedHost === undefined) node.target = target;
    return node;
  }

  remove(node: Node): void {
    if (this.nodes.get(node.address) === node) this.nodes.delete(node.address);
    node.blockingPool.unblockAll();
    node.close(true);
    const busy = (each: Node): boolean =>
      each.connection !== undefined || each.blockingPool.leases.size + each.watchPool.leases.size > 0;
    this.leaving = [...new Set([...this.leaving, node])].filter(busy);
  }

  /** Ends every link and forgets every node. */
  clear(): void {
    const nodes = [...this.nodes.values(), ...this.leaving.splice(0)];
    this.nodes.clear();
    for (const node of nodes) node.close(false);
  }

  close(): void {
    this.closed = true;
    this.clear();
  }
}
