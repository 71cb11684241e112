import { isUtf8 } from 'node:buffer';
import type { Node } from '../../topology/node.js';
import type { Request } from '../../delivery/request.js';
import { Subscriber, type SubscribeVerb } from '../../connection/subscriber.js';
import { ClosedError, ReplyError } from '../../errors.js';
import type { ErrorFrame } from '../../protocol/reply.js';
import { after, type Cancel, settleWithin } from '../../runtime/clock.js';
import { backoff } from '../../runtime/random.js';
import { NO_SLOT, slotOf } from '../../topology/key-slot.js';
import type { SharedClient, Follower } from '../shared-client.js';
import { isPassing } from '../../connection/passing.js';

type Text = string | Buffer;

/** What one subscription wants. */
export interface Interest {
  readonly verb: SubscribeVerb;
  readonly names: readonly Buffer[];
  readonly binary: boolean;
  readonly address: string | undefined;
  everywhere(name: Buffer): boolean;
  deliver(name: Text, channel: Text, message: Text): void;
  onRestored(): void;
  onEnd(error?: Error): void;
}

/** One name on one room, shared by every member that wants it there. */
interface Seat {
  readonly room: Room;
  readonly verb: SubscribeVerb;
  readonly name: Buffer;
  readonly members: Set<Member>;
  /** A copy for delivery, during which a handler may subscribe or unsubscribe. Dropped on every change. */
  audience: readonly Member[] | undefined;
  confirmed: boolean;
}

/** One node's subscriber connection, with its seats. */
interface Room {
  readonly node: Node;
  readonly subscriber: Subscriber;
  readonly seats: Record<SubscribeVerb, Map<string, Seat>>;
}

interface Member {
  readonly interest: Interest;
  seats: Set<Seat>;
  /** The seats that the server has yet to confirm. */
  readonly awaited: Set<Seat>;
  /** The call that waits for the first confirmation. */
  request: Request | undefined;
  /** It has a seat for everything that it wants. */
  placed: boolean;
  interrupted: boolean;
}

const UNSUBSCRIBE = { subscribe: 'unsubscribe', psubscribe: 'punsubscribe', ssubscribe: 'sunsubscribe' } as const;
// A new primary announces itself to nobody, and what it publishes locally is missed until it is found.
const FIND_NEW_PRIMARIES_MS = 5000;
const hubs = new WeakMap<SharedClient, SubscriptionHub>();

// A lone surrogate cannot come from UTF-8, so it marks the names that are not text.
function idOf(name: Text): string {
  return typeof name === 'string' ? name : isUtf8(name) ? name.toString() : `\udc00${name.toString('latin1')}`;
}

function setConfirmed(seat: Seat, confirmed: boolean): void {
  seat.confirmed = confirmed;
  for (const { awaited } of seat.members) awaited[confirmed ? 'delete' : 'add'](seat);
}

/** Keeps a client's subscriptions in place: one connection to each node involved, brought in line after every change. */
export class SubscriptionHub implements Follower {
  private readonly members = new Map<Interest, Member>();
  private readonly rooms = new Map<Node, Room>();
  /** Serves ordinary channels. On a cluster any node will do, so it stays for as long as it works. */
  private home: Node | undefined = undefined;
  private failures = 0;
  private cancelRetry: Cancel | undefined = undefined;

  private constructor(private readonly shared: SharedClient) {
    shared.followers.add(this);
  }

  static of(shared: SharedClient): SubscriptionHub {
    if (!hubs.has(shared)) hubs.set(shared, new SubscriptionHub(shared));
    return hubs.get(shared)!;
  }

  add(interest: Interest, request: Request): void {
    const member: Member = {
      interest,
      seats: new Set(),
      awaited: new Set(),
      request,
      placed: false,
      interrupted: false,
    };
    this.members.set(interest, member);
    request.onAbandon(() => void this.remove(interest));
    this.place(member);
  }

  async remove(interest: Interest): Promise<void> {
    const member = this.members.get(interest);
    if (member === undefined) return;
    this.members.delete(interest);
    await settleWithin(
      [...member.seats].map((seat) => this.leave(member, seat)),
      this.shared.settings.view.timeout,
    );
  }

  onTopology(): void {
    for (const member of this.members.values()) this.place(member);
  }

  close(): void {
    this.cancelRetry?.();
    const members = [...this.members.values()];
    this.members.clear();
    for (const room of this.rooms.values()) this.closeRoom(room);
    for (const { interest } of members) interest.onEnd();
  }

  private nodesFor({ verb, address, everywhere }: Interest, name: Buffer): (Node | undefined)[] {
    const { topology, nodes } = this.shared.directory;
    const cluster = topology.kind === 'cluster';
    if (address !== undefined) return [nodes.named(address)];
    if (!cluster) return [topology.primaryFor(NO_SLOT)];
    if (verb === 'ssubscribe') return [topology.primaryFor(slotOf(name))];
    if (everywhere(name)) {
      topology.refresher.request(FIND_NEW_PRIMARIES_MS);
      return nodes.all().filter((node) => node.role === 'primary');
    }
    if (this.home === undefined || this.home.closed || this.home.down || !this.rooms.has(this.home))
      this.home = topology.primaryFor(NO_SLOT);
    return [this.home];
  }

  private place(member: Member): void {
    const { interest, seats: before } = member;
    member.seats = new Set();
    member.awaited.clear();
    member.placed = true;
    for (const name of interest.names) {
      for (const node of this.nodesFor(interest, name)) {
        if (node === undefined || node.closed) member.placed = false;
        else member.seats.add(this.join(member, this.roomAt(node), name));
      }
    }
    for (const seat of member.seats) {
      member.interrupted ||= !before.has(seat);
      if (!seat.confirmed) member.awaited.add(seat);
    }
    for (const seat of before) if (!member.seats.has(seat)) void this.leave(member, seat);
    if (member.placed) this.checkConfirmed(member);
    else this.retryLater();
  }

  private checkConfirmed(member: Member): void {
    if (!member.placed || !member.interrupted || !this.members.has(member.interest)) return;
    if (member.awaited.size > 0) return;
    const { request } = member;
    member.request = undefined;
    member.interrupted = false;
    if (request === undefined) member.interest.onRestored();
    else request.succeed(undefined);
  }

  private join(member: Member, room: Room, name: Buffer): Seat {
    const { verb, binary } = member.interest;
    if (binary || !isUtf8(name)) room.subscriber.receiveBytes();
    let seat = room.seats[verb].get(idOf(name));
    if (seat === undefined) {
      const created: Seat = (seat = { room, verb, name, members: new Set(), audience: undefined, confirmed: false });
      room.seats[verb].set(idOf(name), seat);
      room.subscriber.change(verb, name).then(
        (refusal) => this.onAnswer(created, refusal),
        () => {},
      );
    }
    seat.members.add(member);
    seat.audience = undefined;
    return seat;
  }

  private async leave(member: Member, seat: Seat): Promise<void> {
    const { room, verb, name } = seat;
    seat.members.delete(member);
    seat.audience = undefined;
    if (seat.members.size > 0 || !this.vacate(seat) || room.subscriber.connection.closed) return;
    const { connection } = room.subscriber;
    const told = room.subscriber.change(UNSUBSCRIBE[verb], name).then(
      (refusal) =>
        refusal?.code === 'NOPERM' &&
        this.shared.onDenied(`+${UNSUBSCRIBE[verb]}`, 'unsubscribing', connection.address),
      () => {},
    );
    const unused = (): boolean => Object.values(room.seats).every((seats) => seats.size === 0);
    if (connection.ready && !connection.silent) await told;
    if (unused()) this.closeRoom(room);
  }

  /** Returns false if the seat was gone already. */
  private vacate(seat: Seat): boolean {
    const seats = seat.room.seats[seat.verb];
    setConfirmed(seat, false);
    return seats.get(idOf(seat.name)) === seat && seats.delete(idOf(seat.name));
  }

  private onAnswer(seat: Seat, refusal: ErrorFrame | undefined): void {
    if (seat.room.seats[seat.verb].get(idOf(seat.name)) !== seat) return;
    if (refusal === undefined) {
      setConfirmed(seat, true);
      this.failures = 0;
      return seat.members.forEach((member) => this.checkConfirmed(member));
    }
    this.vacate(seat);
    const details = {
      command: seat.verb.toUpperCase(),
      address: seat.room.node.address,
      outcome: 'not-run',
    } as const;
    const error = new ReplyError(refusal.code, refusal.text, details);
    const passing = refusal.code === 'MOVED' || refusal.code === 'ASK' || isPassing(refusal);
    for (const { request, interest } of seat.members) {
      const retries =
        passing &&
        !(
          refusal.code === 'MOVED' &&
          (interest.address !== undefined || this.shared.directory.topology.kind !== 'cluster')
        );
      if (retries && request !== undefined) request.heldUpBy(error);
      else if (request !== undefined) request.fail(error);
      else if (!retries) interest.onEnd(error);
    }
    if (passing) this.retryLater();
  }

  private roomAt(node: Node): Room {
    const existing = this.rooms.get(node);
    if (existing !== undefined) return existing;
    const seats: Room['seats'] = { subscribe: new Map(), psubscribe: new Map(), ssubscribe: new Map() };
    const subscriber = new Subscriber((listener) => node.dial(listener), {
      onMessage: (verb, name, channel, message) => {
        const seat = seats[verb].get(idOf(name));
        if (seat === undefined) return;
        for (const { interest } of (seat.audience ??= [...seat.members])) {
          if (this.members.has(interest)) interest.deliver(name, channel, message);
        }
      },
      onEvicted: (channel) => {
        const seat = seats.ssubscribe.get(idOf(channel));
        if (seat?.confirmed === true && this.vacate(seat)) this.retryLater();
      },
      onError: (error) => this.shared.onError(error),
      onSilence: () => this.shared.directory.topology.refresher.request(),
      onClose: (error) => {
        if (this.rooms.get(node) !== room) return;
        this.rooms.delete(node);
        for (const seat of Object.values(seats).flatMap((each) => [...each.values()])) {
          setConfirmed(seat, false);
          for (const { request } of seat.members) if (request !== undefined) request.heldUpBy(error);
        }
        if (!(error instanceof ClosedError)) this.shared.onError(error);
        this.retryLater();
      },
    });
    const room: Room = { node, subscriber, seats };
    this.rooms.set(node, room);
    // The shared connection is the one that can ask whether the node is still a primary.
    if (node.role === 'primary') node.keepConnected(true);
    return room;
  }

  private closeRoom(room: Room): void {
    if (this.rooms.get(room.node) === room) this.rooms.delete(room.node);
    room.subscriber.connection.destroy();
  }

  private retryLater(): void {
    if (this.cancelRetry !== undefined || this.members.size === 0) return;
    this.shared.directory.topology.refresher.request();
    const retry = (): void => {
      this.cancelRetry = undefined;
      this.onTopology();
    };
    this.cancelRetry = after(backoff(++this.failures, this.shared.settings.reconnect), retry, true);
  }
}
