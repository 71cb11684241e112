import type { Endpoint } from '../../config/endpoint.js';
import type { Client, ClusterNodeInfo } from '../../index.js';
import type { Dialer } from '../dialer.js';
import { type Member, myself } from '../survey/member.js';
import type { Patience } from '../waiting.js';

/** A cluster node that a plan can steer. */
export interface Peer {
  readonly id: string;
  readonly address: string;
  readonly announced: Endpoint;
  /** When the plan was made. */
  readonly role: Member['role'];
  readonly client: Client;
}

export interface RunOptions extends Patience {
  replace: boolean;
  report(): void;
}

export async function ownLine({ client }: Peer): Promise<ClusterNodeInfo> {
  return myself(await client.clusterNodes());
}

/** One application of a plan: the nodes that answered when it was made, and the work done so far. */
export class Run {
  readonly moved = { movedSlots: 0, movedKeys: 0 };
  readonly newReplicas: Peer[] = [];

  private constructor(
    readonly dialer: Dialer,
    public peers: Peer[],
    readonly options: RunOptions,
  ) {}

  static async start(dialer: Dialer, members: Member[], options: RunOptions): Promise<Run> {
    const peers = members
      .filter(({ table, error }) => table && !error)
      .map(async ({ id, address, announced, role, place }) => {
        const client = (await dialer.dial(place)).withOptions({ timeout: options.timeout });
        return { id: id!, address, announced, role, client };
      });
    return new Run(dialer, await Promise.all(peers), options);
  }

  peer(address: string): Peer {
    return this.peers.find((peer) => peer.address === address)!;
  }
}
