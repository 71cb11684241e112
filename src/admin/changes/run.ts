import type { Endpoint } from '../../config/endpoint.js';
import type { Place } from '../../config/place.js';
import type { Client, ClusterNodeInfo, ServerInfo } from '../../index.js';
import type { Dialer } from '../dialer.js';
import { notReady, unlessDenied } from '../errors.js';
import { type Dialect, dialectOf } from '../survey/jobs.js';
import { type Member, myself } from '../survey/member.js';
import { isSilent } from '../survey/survey-cluster.js';
import type { Patience } from '../waiting.js';

/** A cluster node that a plan can steer. */
export interface Peer {
  readonly id: string;
  readonly address: string;
  readonly place: Place;
  readonly announced: Endpoint;
  /** When the plan was made. */
  readonly role: Member['role'];
  readonly dialect: Dialect | undefined;
  /** When the run began. */
  readonly before: ServerInfo;
  readonly client: Client;
  /** With the deadline of one command, for questions to a node that may have died. */
  readonly brief: Client;
}

export interface RunOptions extends Patience {
  replace: boolean;
  allowEviction: boolean;
  report(): void;
}

export async function ownLine({ client }: Peer): Promise<ClusterNodeInfo> {
  return myself(await client.clusterNodes());
}

/** One application of a plan: the nodes that answer, and the work done so far. */
export class Run {
  readonly moved = { movedSlots: 0, movedKeys: 0 };

  private constructor(
    readonly dialer: Dialer,
    public peers: Peer[],
    readonly options: RunOptions,
  ) {}

  static async start(dialer: Dialer, members: Member[], options: RunOptions): Promise<Run> {
    const peers = members
      .filter(({ table, error }) => table && !error)
      .map(async ({ id, address, announced, role, place, slots }): Promise<Peer[]> => {
        const brief = await dialer.dial(place).catch((error) => (slots.length > 0 ? Promise.reject(error) : undefined));
        if (brief === undefined) return [];
        const client = brief.withOptions({ timeout: options.timeout });
        const before = (await client.info().catch(unlessDenied)) ?? {};
        return [{ id: id!, address, place, announced, role, dialect: dialectOf(before), before, client, brief }];
      });
    return new Run(dialer, (await Promise.all(peers)).flat(), options);
  }

  peer(address: string): Peer {
    return (
      this.peers.find((peer) => peer.address === address) ??
      notReady(`${address} has stopped answering. Start it or let its replica take over, then run this again.`)
    );
  }

  /** The node tables of the peers that answer. A peer that has died and owns nothing leaves the run. */
  async tables(): Promise<Map<Peer, ClusterNodeInfo[]>> {
    const read = await Promise.all(this.peers.map(({ brief }) => brief.clusterNodes().catch(() => undefined)));
    const tables = new Map(this.peers.flatMap((peer, at) => (read[at] ? [[peer, read[at]] as const] : [])));
    const lines = [...tables.values()].flat();
    this.peers = this.peers.filter((peer) => {
      const opinions = lines.filter(({ id }) => id === peer.id);
      const dead = opinions.every(isSilent) && opinions.some(({ slots }) => slots.length === 0);
      return tables.has(peer) || !dead;
    });
    return tables;
  }
}
