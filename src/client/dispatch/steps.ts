import type { Entrance } from '../../delivery/entrance.js';
import type { Request } from '../../delivery/request.js';
import type { Router } from '../../delivery/router.js';
import { ArgumentError, RoutingError } from '../../errors.js';
import type { Argument } from '../../protocol/reply.js';
import { NO_SLOT, slotOf } from '../../topology/key-slot.js';
import type { Node } from '../../topology/node.js';
import { commonSlot, keysOf, withPrefix } from '../arguments.js';
import type { Cache } from '../cache/cache.js';
import type { View } from '../view.js';
import { takeOver } from './errands.js';
import type { Lookups } from './lookups.js';
import { fanOut, split } from './parts.js';
import type { Procedure } from './procedure.js';
import { Wait, waitTime } from './wait.js';
import { scanShards, shardsWithSlots, spansShards } from '../scans/cluster-cursor.js';

// The steps that procedures are made of. A call that none of them takes over goes to the router.

const WHOLE_KEYSPACE = /^(SCAN|CLUSTERSCAN|KEYS|DBSIZE|FLUSHALL|FLUSHDB|FT\._LIST)$/;

/** What the steps work with. */
export interface Services {
  readonly router: Router;
  readonly entrance: Entrance;
  readonly lookups: Lookups;
  readonly cache: Cache | undefined;
  /** The node that holds each open cursor of Search. */
  readonly cursors: Map<string, Node>;
}

/** One call of a command, as it passes through its steps. */
export interface Call extends Services {
  readonly request: Request;
  readonly view: View;
  procedure: Procedure<Call>;
  keys: Argument[];
}

export function pinToView({ request, view: { address }, router }: Call): void {
  if (address === undefined) return;
  const { nodes } = router.directory;
  const node = nodes.named(address);
  if (node !== undefined) return request.pinTo(node);
  const known = nodes.all().map((each) => each.address);
  const message = `${JSON.stringify(address)} is not a node of this deployment, which has ${known.join(', ')}.`;
  throw new RoutingError('UNKNOWN_NODE', message, request.details());
}

export function findKeys(call: Call): void {
  const { request, procedure, view } = call;
  request.restate(procedure, withPrefix(procedure, request.args, view));
  call.keys = keysOf(procedure, request.args);
}

export function findSlot({ request, procedure: { name, spec }, keys, view, router }: Call): void {
  if (router.directory.topology.kind !== 'cluster' || view.address !== undefined || keys.length === 0) return;
  const splits = spec.split !== undefined && keys.length > 1 && spec.split.extent(request.args) !== undefined;
  if (!splits) request.aimAt(commonSlot(name, keys));
}

/** A node that shuts down sends no reply. */
export function expectHangUp({ request }: Call): void {
  request.expectHangUp();
}

/** On the shared connection it would wait behind the very script that it is meant to stop. */
export function bypassScripts({ request }: Call): void {
  request.borrowFrom('rescue');
}

/** The same, for a command that is better off in order for as long as the shared connection answers. */
export function bypassIfStuck({ request, router }: Call): void {
  if (router.route(request)?.connection?.silent === true) request.borrowFrom('rescue');
}

/** Where the server will not say which arguments are keys, any of them may be one. */
export function routeByGuess({ request, view, router }: Call): boolean {
  const commands = [request, ...request.particulars.commands].filter(
    ({ head }) => (head as Procedure).spec.keysUnknown,
  );
  const cluster = router.directory.topology.kind === 'cluster';
  if (commands.length === 0 || !cluster || view.address !== undefined || request.slot !== NO_SLOT) return false;
  const slots = commands.flatMap(({ args }) => args.map(slotOf));
  // Most commands begin with a key, and then no other shard's trouble is theirs.
  const [likeliest = NO_SLOT] = slots;
  if (router.directory.topology.primaryFor(likeliest) !== undefined) request.aimAt(likeliest);
  router.reserve(request, new Set([NO_SLOT, ...slots]), () => router.dispatchAside(request));
  return true;
}

export function awaitReplicas({ request, router }: Call): boolean {
  const limit = waitTime(request);
  if (limit === undefined) return false;
  return takeOver(request, new Wait(request, limit, router).run());
}

export function scanEveryShard({ request, view, router }: Call): boolean {
  const aimed = view.address !== undefined || request.slot !== NO_SLOT;
  if (aimed || !spansShards(request, router.directory.topology)) return false;
  return takeOver(request, scanShards(request, router));
}

/** A transaction runs on one shard, whose answer to these would pass for the whole cluster's. */
export function refuseWholeKeyspace({ request, view, router }: Call): void {
  const heads = request.particulars.commands.map(({ head }) => head as Procedure);
  const name = heads.find((head) => WHOLE_KEYSPACE.test(head.name) || head.spec.target !== undefined)?.name;
  if (name === undefined || view.address !== undefined || shardsWithSlots(router.directory.topology).length <= 1)
    return;
  const message = `MULTI was not sent: its ${name} would cover one shard only. Send it outside the transaction, or through node(address).`;
  throw new ArgumentError(message, request.details());
}

export function aimAtSentinel({ request, view, router }: Call): void {
  const sentinels = router.directory.nodes.all().filter((node) => node.role === 'sentinel');
  const sentinel = sentinels.find((node) => node.ready) ?? sentinels[0];
  if (sentinel !== undefined && view.address === undefined) request.pinTo(sentinel);
}

export function noteBlockTime({ request, procedure }: Call): void {
  const time = procedure.spec.blockTime!(request.args);
  if (time !== undefined) request.blockFor(time);
}

/** Keys that the watching connection cannot serve take the ordinary path, except in a transaction. */
export function joinSession({ request, keys, view: { session }, cache }: Call): boolean {
  if (session === undefined || request.particulars.pool === 'rescue' || request.particulars.pinned?.role === 'sentinel')
    return false;
  if (request.head.framing !== 'transaction' && !session.serves(keys)) return false;
  if (request.head.framing === 'transaction' && session.slot !== NO_SLOT)
    commonSlot('MULTI', [session.keys[0]!, ...keys]);
  cache?.noteWrite(request, true);
  session.send(request, keys);
  return true;
}

export function borrowToBlock({ request }: Call): void {
  if (request.blocks) request.borrowFrom('blocking');
}

export function routeByKeys(call: Call): boolean {
  if (call.keys.length === 0 || call.view.address !== undefined) return false;
  dispatchKeyed(call.request, call.procedure, call.view, call);
  return true;
}

/** The last step of a command with keys, and the only one that most need. */
export function dispatchKeyed(request: Request, procedure: Procedure, view: View, { router, cache }: Services): void {
  if (cache?.intercept(request, procedure, view) === true) return;
  const { readOnly, split: splitting } = procedure.spec;
  if (view.readFrom !== 'primary' && readOnly && !request.blocks) request.allowReplicas();
  if (splitting !== undefined && request.slot === NO_SLOT && router.directory.topology.kind === 'cluster')
    split(request, splitting, router);
  else router.dispatch(request);
}

export function tellCache({ request, view, cache }: Call): void {
  cache?.noteWrite(request, view.address !== undefined);
}

export function sendToAll({ request, procedure, view, router }: Call): boolean {
  return view.address === undefined && fanOut(request, procedure.spec.fanOut!, router);
}
