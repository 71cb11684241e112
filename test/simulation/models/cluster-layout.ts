import type { Server } from './server.js';
import { LAST_SLOT } from './slots.js';

export interface Member {
  readonly id: string;
  /** Undefined for a member whose address was given to another: `noaddr`. */
  readonly server: Server | undefined;
  readonly primary: Server | undefined;
  readonly epoch: number;
  readonly failed: boolean;
}

export interface SlotRange {
  readonly first: number;
  readonly last: number;
  readonly owner: Server;
}

/** Who is in a cluster and who owns what, at one moment. Each node holds the latest that has reached it. */
export class Layout {
  constructor(
    readonly members: readonly Member[],
    readonly ranges: readonly SlotRange[],
  ) {}

  /** The first `owners` of the primaries share the slots evenly. */
  static of(servers: Server[], owners: number): Layout {
    const primaries = servers.filter((server) => server.replication.primary === undefined);
    const members = servers.map((server) => {
      const { primary } = server.replication;
      return { id: server.id, server, primary, epoch: primaries.indexOf(primary ?? server) + 1, failed: false };
    });
    const start = (at: number): number => Math.floor(((LAST_SLOT + 1) * at) / owners);
    const ranges = primaries
      .slice(0, owners)
      .map((owner, at) => ({ first: start(at), last: start(at + 1) - 1, owner }));
    return new Layout(members, ranges);
  }

  ownerOf(slot: number): Server {
    return this.ranges.find(({ last }) => slot <= last)!.owner;
  }

  memberFor(server: Server): Member | undefined {
    return this.members.find((member) => member.server === server);
  }

  withMember(server: Server, change: Partial<Member>): Layout {
    const members = this.members.map((member) => (member.server === server ? { ...member, ...change } : member));
    return new Layout(members, this.ranges);
  }

  withSlot(slot: number, owner: Server): Layout {
    const pieces = this.ranges.flatMap((range) => {
      if (slot < range.first || slot > range.last) return [range];
      const split = [
        { ...range, last: slot - 1 },
        { first: slot, last: slot, owner },
        { ...range, first: slot + 1 },
      ];
      return split.filter(({ first, last }) => first <= last);
    });
    const ranges: SlotRange[] = [];
    for (const piece of pieces)
      ranges.push(ranges.at(-1)?.owner === piece.owner ? { ...ranges.pop()!, last: piece.last } : piece);
    return new Layout(this.withMember(owner, { epoch: this.nextEpoch() }).members, ranges);
  }

  withSuccessor(old: Server, successor: Server): Layout {
    const members = this.members.map((member) => {
      if (member.server === successor) return { ...member, primary: undefined, epoch: this.nextEpoch() };
      return member.server === old || member.primary === old ? { ...member, primary: successor } : member;
    });
    const ranges = this.ranges.map((range) => (range.owner === old ? { ...range, owner: successor } : range));
    return new Layout(members, ranges);
  }

  private nextEpoch(): number {
    return Math.max(...this.members.map(({ epoch }) => epoch)) + 1;
  }
}
