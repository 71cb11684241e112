import { ConnectionError, QueueFullError, TimeoutError } from '../errors.js';
import { ErrorFrame } from '../protocol/reply.js';
import { type Cancel, every, now, onBeat } from '../runtime/clock.js';
import { platform } from '../runtime/platform.js';
import { Aborts } from './aborts.js';
import { replyError } from './reply-errors.js';
import type { DeadlineList, Request } from './request.js';

const TICK_MS = 10;

/**
 * Knows every unsettled request of a client, wherever it waits, and fails it at its deadline or signal.
 * One coarse timer serves them all. It also stamps the deadlines, so a command costs no reading of the clock.
 */
export class Deadlines {
  /** A split request counts once for each part. */
  count = 0;
  /** Called whenever the last request has settled. */
  onEmpty: (() => void) | undefined = undefined;
  // Block times are keyed by their negative, apart from timeouts.
  private readonly lists = new Map<number, DeadlineList>();
  private recent: DeadlineList | undefined = undefined;
  private readonly aborts = new Aborts();
  private stopTicking: Cancel | undefined = undefined;
  private readonly origin = now();

  /** Returns false when the request's signal had fired, which has rejected it. */
  add(request: Request): boolean {
    const { timeout, signal } = request.view;
    const list = this.recent?.duration === timeout ? this.recent : (this.recent = this.listFor(timeout, false));
    this.append(request, list);
    this.count++;
    if (this.stopTicking === undefined) this.start();
    return signal === undefined || this.aborts.add(request, signal);
  }

  remove(request: Request): void {
    this.detach(request);
    if (request.view.signal !== undefined) this.aborts.remove(request, request.view.signal);
    this.count -= request.particulars.parts.length || 1;
    if (this.count === 0) this.onEmpty?.();
  }

  /** A blocking command has come back unanswered. The time for which it was blocked is not taken from its timeout. */
  unblock(request: Request): void {
    const { list, deadline, particulars, view } = request;
    if (list === undefined || (deadline === 0 && !list.blocked)) return;
    const blockedFor = Math.min(Math.floor(now() - particulars.blockedAt), particulars.blockTime!);
    const granted = list.blocked ? list.duration : 0;
    const left = deadline === 0 || granted === Infinity ? view.timeout : deadline - granted - this.now() + blockedFor;
    this.move(request, this.listFor(Math.max(Math.min(left, view.timeout), 1), false));
  }

  all(): Request[] {
    const requests: Request[] = [];
    for (const list of this.lists.values()) {
      for (let request = list.first; request !== undefined; request = request.later) requests.push(request);
    }
    return requests;
  }

  stop(): void {
    this.stopTicking?.();
    this.stopTicking = undefined;
  }

  private start(): void {
    const stops = [onBeat(() => {}), every(TICK_MS, () => this.tick(), true)];
    this.stopTicking = () => stops.forEach((stop) => stop());
  }

  // Small whole numbers are stored in a request without boxing.
  private now(): number {
    return Math.ceil(now() - this.origin);
  }

  private tick(): void {
    const time = this.now();
    let due = false;
    const polling: Request[] = [];
    for (const [key, list] of this.lists) {
      for (let request = list.last; request?.deadline === 0; request = request.earlier) {
        request.deadline = time + Math.min(Math.ceil(list.duration), 2 ** 40);
        if (request.pollsSignal) polling.push(request);
      }
      if (list.first !== undefined) due ||= list.first.deadline <= time;
      else if (list !== this.recent) this.lists.delete(key);
    }
    this.aborts.catchUp(polling.reverse());
    // Sockets are polled between timers and immediates, so a reply that has arrived wins.
    if (due) platform.nextTurn(() => this.expire(time));
    if (this.count === 0) this.stop();
  }

  private expire(cutoff: number): void {
    for (const list of this.lists.values()) {
      for (let request = list.first; request !== undefined; request = list.first) {
        if (request.deadline === 0 || request.deadline > cutoff) break;
        const { blockTime } = request.particulars;
        const allowed = request.view.timeout + (list.blocked ? list.duration : 0);
        if (blockTime !== undefined && request.sent && !list.blocked) {
          request.forgiveLosses();
          this.move(request, this.listFor(blockTime, true));
        } else request.interrupt((each) => lateError(each, allowed));
      }
    }
  }

  private listFor(duration: number, blocked: boolean): DeadlineList {
    const key = blocked ? -duration : duration;
    let list = this.lists.get(key);
    if (list === undefined)
      this.lists.set(key, (list = { first: undefined, last: undefined, duration, blocked, owner: this }));
    return list;
  }

  private move(request: Request, list: DeadlineList): void {
    this.detach(request);
    request.deadline = 0;
    this.append(request, list);
  }

  private append(request: Request, list: DeadlineList): void {
    const { last } = list;
    request.list = list;
    request.earlier = last;
    if (last === undefined) list.first = request;
    else last.later = request;
    list.last = request;
  }

  private detach(request: Request): void {
    const { earlier, later } = request;
    const list = request.list!;
    if (earlier === undefined) list.first = later;
    else earlier.later = later;
    if (later === undefined) list.last = earlier;
    else later.earlier = earlier;
    request.list = request.earlier = request.later = undefined;
  }
}

function lateError(request: Request, allowed: number): Error {
  const { node, particulars } = request.held;
  const { obstacle, pool } = particulars;
  if (obstacle instanceof QueueFullError) return obstacle;
  const trouble = node?.trouble ?? (pool && node?.dialError);
  // Why the node cannot be reached now says more than how its last connection ended.
  const latest = obstacle instanceof ConnectionError ? (trouble ?? obstacle) : (obstacle ?? trouble);
  const cause = latest instanceof ErrorFrame ? replyError(latest, request) : latest;
  const where = node === undefined ? '' : ` on ${node.address}`;
  const slot = request.slot < 0 ? '' : ` (slot ${request.slot})`;
  const state = request.outcome === 'unknown' ? 'It was sent and may have run.' : 'It did not run.';
  const reason = cause === undefined ? "Check the server's load, or raise `timeout`." : `Held up by: ${cause.message}`;
  const message = `${request.head.name} timed out after ${allowed} ms${where}${slot}. ${state} ${reason}`;
  return new TimeoutError(message, request.details(cause));
}
