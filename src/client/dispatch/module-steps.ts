import { wordOf } from '../../commands/key-positions.js';
import { specOf } from '../../commands/registry.js';
import { filtersOf, isGrouped } from '../../commands/series.js';
import type { Request } from '../../delivery/request.js';
import { ArgumentError } from '../../errors.js';
import type { Frame } from '../../protocol/reply.js';
import { slotOf } from '../../topology/key-slot.js';
import { shardsWithSlots } from '../scans/cluster-cursor.js';
import { runErrand, takeOver } from './errands.js';
import { Procedure } from './procedure.js';
import type { Call } from './steps.js';

// Queries of Search and TimeSeries, which name no key and concern every shard.

const MAX_CURSORS = 10_000;

function spansShards({ view, router }: Call): boolean {
  return view.address === undefined && shardsWithSlots(router.directory.topology).length > 1;
}

/** One node answers for all only where Search itself asks the others. Hits, scores and groups cannot be merged here. */
export function requireCoordinator(call: Call): boolean {
  const { request, view, lookups, entrance } = call;
  // A hash tag in the prefix puts the index's name and all its keys in one slot.
  if (!spansShards(call) || /^[^{]*\{[^}]+\}/.test(view.settings.keyPrefix?.toString('latin1') ?? '')) return false;
  const search = lookups.search();
  if (search === undefined) {
    entrance.holdUntil(lookups.lookUpSearch(), request);
    return true;
  }
  if (search.failure !== undefined) throw search.failure(request.head.name);
  if (search.coordinates) return false;
  const reason = search.absent
    ? 'the server lacks the Search module. moduleList() shows what it has loaded'
    : "it would cover one shard only, since Search does not coordinate this cluster's shards. " +
      'Use Redis 8, or valkey-search with use-coordinator, or ask each primary through node(address)';
  const message = `${request.head.name} was not sent: ${reason}.`;
  throw new ArgumentError(message, request.details());
}

/** An index's commands keep their order by the slot of its name. A cursor's go to the node that made it. */
export function routeByIndex(call: Call): boolean {
  const { request, procedure, view, router, cache, cursors } = call;
  const { args } = request;
  if (view.address !== undefined || args.length === 0) return false;
  const cluster = router.directory.topology.kind === 'cluster';
  if (view.session !== undefined && !spansShards(call)) return false;
  const continues = procedure.words[0] === 'FT.CURSOR';
  const opens = procedure.name === 'FT.AGGREGATE' && args.some((arg) => wordOf(arg) === 'WITHCURSOR');
  if (cluster) request.aimAt(slotOf(args[0]!));
  if (view.readFrom !== 'primary' && procedure.spec.readOnly && !opens) request.allowReplicas();
  cache?.noteWrite(request, cluster);
  if (!opens && !continues) {
    router.dispatch(request);
    return true;
  }

  const id = continues ? wordOf(args[1]) : undefined;
  const send = (errand: Request): void => {
    const home = cursors.get(id!);
    if (home !== undefined) errand.pinTo(home);
    router.dispatch(errand.aimAt(request.slot));
  };
  const note = ([reply, node]: Awaited<ReturnType<typeof runErrand>>): void => {
    const next = Array.isArray(reply) ? String(reply[1]) : '0';
    cursors.delete(id!);
    if (next !== '0') cursors.set(next, node);
    // Cursors that were abandoned are never heard of again.
    if (cursors.size > MAX_CURSORS) cursors.delete(cursors.keys().next().value!);
    request.complete(reply, false);
  };
  request.markSent();
  return takeOver(request, runErrand(request, procedure, args, send).then(note));
}

/** Groups cannot be merged, so one node must see every series: by asking the others, or by holding them all. */
export function groupOnOneNode(call: Call): boolean {
  return spansShards(call) && isGrouped(call.request.args) && takeOver(call.request, askWhoSeesAll(call));
}

async function askWhoSeesAll({ request, procedure, router }: Call): Promise<void> {
  const { args } = request;
  const ask = (head: Procedure, sent: typeof args, slot: number): Promise<Frame> =>
    runErrand(request, head, sent, (errand) => router.dispatch(errand.aimAt(slot))).then(([reply]) => reply);
  const slots = shardsWithSlots(router.directory.topology).map((shard) => shard.slots[0]![0]);
  const listing = specOf('TS.QUERYINDEX');
  const seen = await Promise.all(slots.map((slot) => ask(new Procedure(listing), filtersOf(args), slot)));
  const all = listing.fanOut!.merge(seen as string[][], args) as string[];
  const whole = seen.findIndex((keys) => (keys as Frame[]).length === all.length);
  if (whole >= 0) return request.complete(await ask(procedure, args, slots[whole]!), false);
  const message =
    `${procedure.name} was not sent: its series are on several shards, and GROUPBY would see those of one. ` +
    'Give them a common hash tag, or have TimeSeries coordinate the shards (timeseries.REFRESHCLUSTER on every node).';
  throw new ArgumentError(message, { command: procedure.name });
}
