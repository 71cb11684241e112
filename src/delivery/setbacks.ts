import { failureFor } from '../connection/failures.js';
import { ConnectionError, ProtocolError, RoutingError, type SlotwiseError, toError } from '../errors.js';
import { ErrorFrame } from '../protocol/reply.js';
import type { Directory } from '../topology/directory.js';
import { NO_SLOT, SLOT_COUNT } from '../topology/key-slot.js';
import { bench } from '../topology/read-from.js';
import type { Retry } from './gates.js';
import { type Redirect, type Refusal, refusalOf } from './refusals.js';
import type { Request } from './request.js';

// With the pauses between them this is about half a second: enough for a refresh to show a slot that only seemed
// uncovered.
const TRIES_BEFORE_UNCOVERED = 8;
// After two losses a request travels alone, so two more are its own doing.
const MOST_LOSSES = 3;

/** An error reply, the end of the request's connection, a recall from it, or the lack of any node to go to. */
export type Setback = ErrorFrame | SlotwiseError | 'recalled' | 'unroutable';

/** Another try, an error of the client's own, or `answer`: the error reply is for the caller. */
export type Verdict = Retry | Error | 'answer';

/** Decides what follows a setback, and tells the topology what it shows. */
export function decide(request: Request, setback: Setback, directory: Directory): Verdict {
  if (setback === 'unroutable') return afterNoRoute(request, directory);
  if (setback instanceof ErrorFrame) {
    const refusal = refusalOf(setback, request);
    // A script that met a replica halfway is not run again, but the next command should find the primary.
    const halfway = refusal === undefined && request.head.script && setback.code === 'READONLY';
    if (halfway && request.particulars.pinned === undefined && request.node!.role === 'primary')
      directory.topology.onDemoted(request.node!, true);
    if (refusal === undefined && setback.code === 'MOVED') directory.topology.refresher.request();
    if (refusal === undefined) return 'answer';
    const repeated =
      request.particulars.obstacle instanceof ErrorFrame && request.particulars.obstacle.code === 'NOGROUP';
    if (refusal.kind === 'KEY-LEFT' && (repeated || directory.topology.kind !== 'cluster')) return 'answer';
    request.comeBack(true);
    request.heldUpBy(setback);
    return request.particulars.pinned === undefined ? afterRefusal(refusal, request, directory) : whenPinned(refusal);
  }
  const { sent } = request;
  request.comeBack(false);
  if (setback !== 'recalled') {
    if (sent && request.hangsUp && setback instanceof ConnectionError) request.succeed('OK');
    // A peer that breaks the protocol would break it again.
    if (sent && (!request.retryable || setback instanceof ProtocolError)) return failureFor(setback, request.details());
    if (sent && request.countLoss() > MOST_LOSSES) return killerError(request, setback);
    request.heldUpBy(setback);
    request.startOver(false);
  }
  return 'at-once';
}

function whenPinned({ kind }: Refusal): Verdict {
  return kind === 'NOSCRIPT' ? 'at-once' : kind === 'LOADING' || kind === 'TRYAGAIN' ? 'later' : 'answer';
}

function afterRefusal(refusal: Refusal, request: Request, directory: Directory): Verdict {
  const { topology } = directory;
  const { kind } = refusal;
  const node = request.node!;
  const benched = request.anyRole && node.role === 'replica' && kind !== 'ASK' && kind !== 'TRYAGAIN';
  if (benched) bench(node);
  if (kind === 'MOVED' || kind === 'ASK') return afterRedirect(refusal, request, directory);
  if (request.startOver(kind === 'UNSERVED') >= TRIES_BEFORE_UNCOVERED) return uncoveredError(request);
  switch (kind) {
    case 'READONLY':
      return topology.onDemoted(node, true, refusal.successor) ? 'later' : 'answer';
    case 'NOSCRIPT':
    case 'KEY-LEFT':
      return 'at-once';
    case 'TRYAGAIN':
      return 'later';
    case 'UNBLOCKED':
      // An operator's CLIENT UNBLOCK is meant to be heard.
      return !request.takeUnblock() && node.role === 'primary' && !node.closed ? 'answer' : 'at-once';
    default:
      topology.refresher.request();
      return benched ? 'at-once' : kind === 'UNSERVED' ? 'later' : 'when-node-recovers';
  }
}

function afterRedirect({ kind, slot, endpoint }: Redirect, request: Request, directory: Directory): Verdict {
  const from = request.node!;
  if (directory.topology.redirect === undefined || slot >= SLOT_COUNT) return 'answer';
  try {
    const to = directory.redirect(kind, slot, endpoint, from);
    const { maxRedirects } = directory.nodes.settings.cluster;
    // The server knows a command's keys better than we do.
    const offMap = kind === 'ASK' || request.slot !== slot;
    if (request.redirect(offMap ? to : undefined, kind === 'ASK') <= maxRedirects) return 'at-once';
    const message =
      `${request.head.name} was redirected more than ${maxRedirects} times, last by ${from.address} to ${to.address}. ` +
      `The nodes disagree about slot ${slot}; check the cluster, or raise cluster.maxRedirects.`;
    return new RoutingError('TOO_MANY_REDIRECTS', message, request.details());
  } catch (error) {
    return failureFor(toError(error), request.details());
  }
}

function afterNoRoute(request: Request, { topology }: Directory): Verdict {
  const { pinned, obstacle } = request.particulars;
  if (pinned !== undefined) {
    const { address } = pinned;
    return new RoutingError('UNKNOWN_NODE', `${address} has left the deployment.`, { ...request.details(), address });
  }
  if (topology.holdsWrites) {
    request.heldUpBy(new Error('a failover is under way'));
    return 'later';
  }
  const lacking = request.anyRole && request.view.readFrom === 'replica' ? 'replica' : 'primary';
  const primary = topology.primaryFor(request.slot);
  request.heldUpBy(primary?.unconfirmed ?? obstacle ?? new Error(`no ${lacking} is available`));
  topology.refresher.request();
  const unserved = request.slot !== NO_SLOT && primary === undefined;
  return request.startOver(unserved) >= TRIES_BEFORE_UNCOVERED ? uncoveredError(request) : 'later';
}

function killerError(request: Request, cause: SlotwiseError): Error {
  const message =
    `${request.head.name} lost its connection each of the ${MOST_LOSSES + 1} times that it was sent. Its reply may be over ` +
    `the server's client-output-buffer-limit or maxmemory-clients. ${cause.message}`;
  return new ConnectionError('CONNECTION_LOST', message, request.details(cause));
}

export function uncoveredError(request: Request): RoutingError {
  const message = `${request.head.name} failed: no node serves slot ${request.slot}. Assign the slot to a primary.`;
  return new RoutingError('SLOT_NOT_COVERED', message, request.details());
}
