import { wordOf } from '../../commands/key-positions.js';
import { prefixLists } from '../../commands/prefixes.js';
import { specOf } from '../../commands/registry.js';
import { filtersOf, isGrouped } from '../../commands/series.js';
import type { Request } from '../../delivery/request.js';
import { ArgumentError } from '../../errors.js';
import type { Argument, Frame } from '../../protocol/reply.js';
import { NO_SLOT, slotOf } from '../../topology/key-slot.js';
import { shardsWithSlots } from '../scans/cluster-cursor.js';
import { bytesOf } from '../view.js';
import { runErrand, takeOver } from './errands.js';
import { Procedure } from './procedure.js';
import type { Call } from './steps.js';

// Queries of Search and TimeSeries, which name no key and concern every shard.

const MAX_CURSORS = 10_000;

function spansShards({ view, router }: Call): boolean {
  return view.address === undefined && shardsWithSlots(router.directory.topology).length > 1;
}

function tagOf(name: Argument | undefined): string | undefined {
  return /^[^{]*\{([^}]+)\}/.exec(bytesOf(name ?? '').toString('latin1'))?.[1];
}

/** A hash tag, in `keyPrefix` or in the index's name and each of its prefixes, puts all its keys in one slot. */
function inOneSlot({ request: { args }, procedure, view }: Call): boolean {
  if (tagOf(view.settings.keyPrefix) !== undefined) return true;
  const tag = tagOf(args[0]);
  if (tag === undefined || !procedure.name.includes('CREATE')) return tag !== undefined;
  const prefixes = prefixLists(args).flat();
  return prefixes.length > 0 && prefixes.every((at) => tagOf(args[at]) === tag);
}

/** One node answers for all only where Search itself asks the others. Hits, scores and groups cannot be merged here. */
export function requireCoordinator(call: Call): boolean {
  const { request, lookups, entrance } = call;
  if (!spansShards(call) || inOneSlot(call)) return false;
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
  const { keyPrefix } = view.settings;
  if (cluster) request.aimAt(slotOf(tagOf(keyPrefix) === undefined ? args[0]! : keyPrefix!));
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

/**
 * Groups can be neither merged nor filtered. So one node must see every series, by asking the others or by holding them
 * all, and none of them may be outside `keyPrefix`.
 */
export function groupOnOneNode(call: Call): boolean {
  const checked = spansShards(call) || call.view.settings.keyPrefix !== undefined;
  return checked && isGrouped(call.request.args) && takeOver(call.request, askWhoSeesAll(call));
}

async function askWhoSeesAll(call: Call): Promise<void> {
  const { request, procedure, view, router } = call;
  const { args, particulars } = request;
  const ask = async (head: Procedure, sent: typeof args, slot: number): Promise<Frame> => {
    const send = (errand: Request): void => {
      if (particulars.pinned !== undefined) errand.pinTo(particulars.pinned);
      router.dispatch(errand.aimAt(slot));
    };
    return (await runErrand(request, head, sent, send))[0];
  };
  const refuse = (reason: string): never => {
    throw new ArgumentError(`${procedure.name} was refused: ${reason}.`, { command: procedure.name });
  };
  const listing = specOf('TS.QUERYINDEX');
  const list = async (slot: number): Promise<string[]> => {
    const keys = (await ask(new Procedure(listing), filtersOf(args), slot)) as string[];
    if (!keys.every((key) => view.covers(key)))
      refuse('GROUPBY would mix in series from outside the keyPrefix. Add a filter that leaves them out');
    return keys;
  };

  let slot = NO_SLOT;
  if (spansShards(call)) {
    const slots = shardsWithSlots(router.directory.topology).map((shard) => shard.slots[0]![0]);
    const seen = await Promise.all(slots.map(list));
    const all = listing.fanOut!.merge(seen, args) as string[];
    slot =
      slots[seen.findIndex((keys) => keys.length === all.length)] ??
      refuse(
        'its series are on several shards, and GROUPBY would see those of one. ' +
          'Give them a common hash tag, or have TimeSeries coordinate the shards (timeseries.REFRESHCLUSTER on every node)',
      );
  }
  // Sent together, so that the query keeps its place among other commands, and the lists are of the same moment.
  const check = (): unknown => view.settings.keyPrefix && list(slot);
  const [, reply] = await Promise.all([check(), ask(procedure, args, slot), check()]);
  request.complete(reply, false);
}
