import type { Settings } from '../config/settings.js';
import { QueueFullError, RoutingError, type SlotwiseError } from '../errors.js';
import { ErrorFrame, type Frame } from '../protocol/reply.js';
import { type Cancel, onBeat } from '../runtime/clock.js';
import type { Directory } from '../topology/directory.js';
import { NO_SLOT, perSlot } from '../topology/key-slot.js';
import type { Node } from '../topology/node.js';
import { chooseReader } from '../topology/read-from.js';
import { Budget } from './budget.js';
import { PING } from './command.js';
import { Deadlines } from './deadlines.js';
import { Destination } from './destination.js';
import { FREE_RETRIES, type Gatekeeper, Gates, type Retry } from './gates.js';
import { Lane } from './lane.js';
import type { OutboxOwner } from './outbox.js';
import type { Request } from './request.js';
import { decide, type Setback, uncoveredError } from './setbacks.js';

/** Takes each request to a node in call order, the same way for every topology, and again when it comes back. */
export class Router implements OutboxOwner, Gatekeeper {
  readonly deadlines = new Deadlines();
  readonly gates = new Gates(this);
  /** For requests that have no node yet. */
  readonly unrouted: Budget;
  private closed = false;
  private readonly keylessLane = new Lane<Request>(NO_SLOT);
  private slotLanes: (Lane<Request> | undefined)[] | undefined = undefined;
  /** Requests without a lane that wait for another try. */
  private readonly parked: Request[] = [];
  private stopBeat: Cancel | undefined = undefined;

  constructor(
    readonly settings: Settings,
    readonly directory: Directory,
  ) {
    this.unrouted = new Budget(settings.queue, undefined);
  }

  get load(): number {
    return this.deadlines.count;
  }

  close(): void {
    this.closed = true;
    this.gates.stop();
    this.deadlines.stop();
    this.stopBeat?.();
  }

  destinationOf(node: Node): Destination {
    return (node.destination ??= new Destination(node, this)) as Destination;
  }

  budgetOf(node: Node | undefined): Budget {
    return node === undefined ? this.unrouted : this.destinationOf(node).budget;
  }

  /** Takes a request that has a deadline, or works for one that has. */
  dispatch(request: Request): void {
    if (request.settled) return;
    const node = this.route(request);
    const destination = node && this.destinationOf(node);
    if (!request.chargeTo(destination?.budget ?? this.unrouted)) return;
    const lane = this.laneOf(request);
    const { pool, pinned } = request.particulars;
    if (pool !== undefined) {
      // Another connection could overtake what was called earlier.
      if (lane.busy && pinned === undefined && pool !== 'rescue')
        return this.fence(lane, request, () => this.place(request));
      return this.place(request, node);
    }
    // Replica reads travel outside the lanes.
    if (request.anyRole && !(request.view.readFrom === 'primary-preferred' && node?.role === 'primary' && node.usable))
      return this.place(request, node);
    request.enter(lane, node);
    if (destination !== undefined && lane.admits(destination.node)) this.send(request, destination.node, destination);
    else this.gates.hold(request, lane);
  }

  /** Calls `then` when it is the request's turn in all these slots. Later requests for them wait until it settles. */
  reserve(request: Request, slots: Iterable<number>, then: () => void): void {
    if (!request.chargeTo(this.unrouted)) return;
    const lanes = Array.from(slots, (slot) => this.laneAt(slot));
    this.gates.reserve(lanes, request, then);
  }

  /** Sends a request outside the lanes, as one must go that has reserved them, or works for one that has. */
  dispatchAside(request: Request): void {
    this.place(request);
  }

  /** Calls `then` once every earlier request in `lane` has been answered, or `principal` has failed. */
  fence(lane: Lane<Request>, principal: Request, then: () => void): void {
    // Any reply will do. A fence that was never sent, for want of room in the queue, lets nothing past.
    const onError = (error: Error): void => {
      if (error instanceof QueueFullError)
        principal.fail(this.budgetOf(this.route(principal)).refusal(principal.details()));
      then();
    };
    const fence = principal.derive(PING, [], then, onError).aimAt(lane.slot);
    principal.dependOn([fence]);
    this.dispatch(fence);
  }

  route(request: Request): Node | undefined {
    const { topology, nodes } = this.directory;
    const { pinned, asked, pool } = request.particulars;
    if (pinned !== undefined) return nodes.find(pinned.address);
    if (topology.holdsWrites && !request.head.harmless && pool !== 'rescue') return undefined;
    const redirected = asked?.closed === false;
    const named = redirected ? asked : topology.primaryFor(request.slot);
    const primary = named?.unconfirmed === undefined || pool === 'rescue' ? named : undefined;
    if (redirected || !request.anyRole) return primary;
    return chooseReader(request.view.readFrom, primary, topology.replicasFor(request.slot), this.settings.zone);
  }

  send(request: Request, node: Node, destination = this.destinationOf(node)): void {
    request.handTo(node);
    const { pinned } = request.particulars;
    if (request.asking && (!request.head.harmless || request.head.framing === 'watch')) destination.imported = true;
    const offPrimary = node.role === 'replica' && (request.anyRole || pinned !== undefined);
    if (offPrimary && this.directory.topology.kind === 'cluster') node.serveReplicaReads(true);
    destination.send(request);
  }

  onReply(request: Request, frame: Frame, irregular: boolean): void {
    if (irregular && frame instanceof ErrorFrame && this.setBack(request, frame)) return;
    const { lane } = request;
    if (lane?.gate === undefined) {
      request.leaveLane();
      return request.complete(frame, irregular);
    }
    // A fence that has overtaken a refused request has shown nothing.
    if (lane.recalling && request.head === PING) {
      request.comeBack(true);
      return this.retry(request, 'at-once');
    }
    this.gates.answer(request, lane.gate, frame, irregular);
  }

  belongs(request: Request, node: Node): boolean {
    // The choice among replicas is random, and any that works will do.
    if (request.anyRole && request.lane === undefined) return node.usable && !node.unfit && !node.unsynced;
    return this.route(request) === node;
  }

  onReturn(requests: Request[], error?: SlotwiseError): void {
    for (const request of requests) this.setBack(request, error ?? 'recalled');
  }

  onUnroutable(request: Request): void {
    const verdict = decide(request, 'unroutable', this.directory);
    if (typeof verdict !== 'string') this.fail(request, verdict);
    else if (request.lane === undefined) this.park(request);
  }

  /** Tries again whatever waits for a node. */
  wake(): void {
    this.gates.wake();
    this.retryParked();
  }

  /** Returns false when an error reply is the command's answer. */
  private setBack(request: Request, setback: Setback): boolean {
    const wasBlocked = request.blocks && request.sent;
    const verdict = decide(request, setback, this.directory);
    if (verdict === 'answer') return false;
    if (wasBlocked) this.deadlines.unblock(request);
    if (typeof verdict !== 'string') this.fail(request, verdict);
    this.retry(request, typeof verdict === 'string' ? verdict : 'at-once');
    return true;
  }

  private fail(request: Request, error: Error): void {
    request.fail(error);
    // What waits behind a request whose slot stays without an owner shares its fate.
    if (!(error instanceof RoutingError && error.code === 'SLOT_NOT_COVERED')) return;
    for (const each of request.lane?.gate?.held.toArray() ?? []) each.fail(uncoveredError(each));
  }

  private retry(request: Request, retry: Retry): void {
    if (this.closed) return;
    if (request.settled) return this.gates.leave(request, false);
    if (request.lane !== undefined) this.gates.putBack(request, request.lane, retry);
    else if (retry === 'at-once' && request.particulars.redirects <= FREE_RETRIES) this.place(request);
    else this.park(request);
  }

  /** Sends a request that has no lane, or has it wait for a node. */
  private place(request: Request, node = request.settled ? undefined : this.route(request)): void {
    if (node !== undefined) this.send(request, node);
    else if (!request.settled) this.onUnroutable(request);
  }

  private park(request: Request): void {
    this.parked.push(request);
    this.stopBeat ??= onBeat(() => this.retryParked());
  }

  private retryParked(): void {
    for (const request of this.parked.splice(0)) this.place(request);
    if (this.parked.length > 0) return;
    this.stopBeat?.();
    this.stopBeat = undefined;
  }

  private laneOf({ slot, particulars: { pinned } }: Request): Lane<Request> {
    if (pinned !== undefined) return this.destinationOf(pinned).lane;
    return this.laneAt(slot);
  }

  private laneAt(slot: number): Lane<Request> {
    if (slot === NO_SLOT) return this.keylessLane;
    return ((this.slotLanes ??= perSlot())[slot] ??= new Lane(slot));
  }
}
