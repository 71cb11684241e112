import Denque from 'denque';
import { type Cancel, every, now } from '../runtime/clock.js';
import { between } from '../runtime/random.js';
import { ErrorFrame, type Frame } from '../protocol/reply.js';
import type { Node } from '../topology/node.js';
import { PING } from './command.js';
import type { Gate, Lane } from './lane.js';
import type { Request } from './request.js';

const TICK_MS = 10;
const MAX_PAUSE_MS = 100;
// A redirect or a lost connection is usually cured by the next try. Past these, something is still settling.
export const FREE_RETRIES = 2;

/** Stands in a lane for a request that travels outside it. It is never sent. */
const TURN = { ...PING };

/** How soon a request that came back may be tried again. */
export type Retry = 'at-once' | 'later' | 'when-node-recovers';

export interface Gatekeeper {
  route(request: Request): Node | undefined;
  send(request: Request, node: Node): void;
  /** The first request at a gate has nowhere to go. */
  onUnroutable(request: Request): void;
}

function pause(gate: Gate<Request>): void {
  gate.notBefore = now() + Math.min(5 * 2 ** gate.setbacks, MAX_PAUSE_MS) * between(0.75, 1);
}

/**
 * Keeps call order when requests come back. A closed lane holds every request until nothing is in flight,
 * then lets them go oldest first, and only to one node at a time.
 */
export class Gates {
  readonly closed = new Set<Lane<Request>>();
  private stopTicking: Cancel | undefined = undefined;

  constructor(private readonly keeper: Gatekeeper) {}

  /** Queues a new request behind everything else in its lane. */
  hold(request: Request, lane: Lane<Request>): void {
    this.close(lane).held.push(request);
  }

  /** Takes back a request that was in flight. */
  putBack(request: Request, lane: Lane<Request>, retry: Retry): void {
    const gate = this.close(lane);
    if (gate.returned.length === 0) {
      gate.probe = true;
      gate.nodeWide = retry === 'when-node-recovers';
      if (++gate.setbacks > FREE_RETRIES || retry !== 'at-once') pause(gate);
    }
    if (!request.head.harmless) gate.firstWrite = Math.min(gate.firstWrite, request.order);
    const { obstacle } = request.particulars;
    gate.readOnly ||= obstacle instanceof ErrorFrame && /\b(READONLY|CLUSTERDOWN)\b/.test(obstacle.text);
    gate.returned.push(request);
    request.leaveLane();
    if (lane.inFlight === 0) this.advance(lane, gate);
  }

  /** An answer in a closed lane. */
  answer(request: Request, gate: Gate<Request>, frame: Frame, irregular: boolean): void {
    if (request.head.harmless && request.order > gate.firstWrite) gate.overtakers.push([request, frame, irregular]);
    else {
      if (!request.head.harmless && !gate.readOnly)
        for (const [read, ...reply] of gate.overtakers.splice(0)) read.complete(...reply);
      request.complete(frame, irregular);
    }
    this.leave(request, true);
  }

  /** A request that was in flight has left for good: `accepted` by its node, or given up. */
  leave(request: Request, accepted: boolean): void {
    const { lane } = request;
    request.leaveLane();
    if (lane?.gate === undefined) return;
    const { gate } = lane;
    const recovered = accepted && gate.returned.length === 0;
    const othersWait = recovered && gate.nodeWide;
    if (recovered) {
      gate.setbacks = 0;
      gate.nodeWide = false;
    }
    if (lane.inFlight === 0) this.advance(lane, gate);
    if (othersWait) this.wake(lane.node);
  }

  /** Calls `then` once `principal` has all these lanes to itself, which it keeps until it settles. */
  reserve(lanes: readonly Lane<Request>[], principal: Request, then: () => void): void {
    let missing = lanes.length;
    const granted: Request[] = [];
    const turns = lanes.map((lane) => {
      const onGranted = (): void => void (granted.push(turn), --missing === 0 && then());
      const turn = principal.derive(TURN, [], onGranted, () => {});
      turn.enter(lane, undefined);
      return turn;
    });
    principal.dependOn(turns);
    principal.onSettling(() => granted.forEach((turn) => this.leave(turn, false)));
    for (const turn of turns) {
      const lane = turn.lane!;
      if (lane.busy) this.hold(turn, lane);
      else this.grant(turn);
    }
  }

  /** Ends the pauses, because something changed: anywhere, or at `node`. */
  wake(node?: Node): void {
    for (const lane of Array.from(this.closed)) {
      const { gate } = lane;
      if (gate === undefined || (node !== undefined && lane.node !== node)) continue;
      gate.notBefore = 0;
      gate.nodeWide = false;
      if (lane.inFlight === 0) this.advance(lane, gate);
    }
  }

  stop(): void {
    this.stopTicking?.();
    this.stopTicking = undefined;
  }

  private grant(turn: Request): void {
    turn.handTo(undefined);
    turn.succeed(undefined);
  }

  private close(lane: Lane<Request>): Gate<Request> {
    if (lane.gate !== undefined) return lane.gate;
    this.closed.add(lane);
    this.stopTicking ??= every(TICK_MS, () => this.tick());
    return (lane.gate = {
      held: new Denque(),
      returned: [],
      probe: false,
      setbacks: 0,
      notBefore: 0,
      nodeWide: false,
      firstWrite: Infinity,
      readOnly: false,
      overtakers: [],
    });
  }

  private tick(): void {
    const time = now();
    const probed = new Set<Node | undefined>();
    for (const lane of this.closed) {
      const gate = lane.gate!;
      while (gate.held.peekFront()?.settled === true) gate.held.shift();
      if (lane.inFlight > 0 || gate.notBefore > time) continue;
      // Thousands of slots may wait for one loading node. One of them asks for all.
      if (gate.nodeWide && probed.has(lane.node)) continue;
      if (this.advance(lane, gate) && gate.nodeWide) probed.add(lane.node);
    }
    if (this.closed.size === 0) this.stop();
  }

  /** Call only with nothing in flight. Returns whether anything was sent. */
  private advance(lane: Lane<Request>, gate: Gate<Request>): boolean {
    const { held } = gate;
    for (const [request] of gate.overtakers.splice(0)) {
      request.comeBack(true);
      gate.returned.push(request);
    }
    for (const request of gate.returned.sort((a, b) => a.order - b.order).reverse()) held.unshift(request);
    gate.returned = [];
    gate.firstWrite = Infinity;
    gate.readOnly = false;
    if (gate.notBefore > now()) return false;

    let target: Node | undefined;
    for (let request = held.peekFront(); request !== undefined; request = held.peekFront()) {
      if (request.settled) {
        held.shift();
        continue;
      }
      if (request.head === TURN) {
        if (target === undefined) this.grant(held.shift()!);
        return true;
      }
      const node = this.keeper.route(request);
      if (target !== undefined && node !== target) return true;
      if (node === undefined) {
        gate.setbacks++;
        pause(gate);
        this.keeper.onUnroutable(request);
        return false;
      }
      target = node;
      held.shift();
      const { probe } = gate;
      gate.probe = false;
      this.keeper.send(request, node);
      // Sending can hand requests back at once, and so run this method again.
      if (probe || lane.gate !== gate || gate.returned.length > 0) return true;
    }
    lane.gate = undefined;
    this.closed.delete(lane);
    return target !== undefined;
  }
}
