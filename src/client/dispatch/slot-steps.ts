import { wordOf } from '../../commands/key-positions.js';
import { specOf } from '../../commands/registry.js';
import { ownedSlots, slotNamed } from '../../commands/slots.js';
import { formatEndpoint } from '../../config/endpoint.js';
import type { Request } from '../../delivery/request.js';
import { ArgumentError, ReplyError, RoutingError } from '../../errors.js';
import { type ClusterNodeInfo, parseNodeTable } from '../../protocol/node-table.js';
import type { Argument, Frame, Reply } from '../../protocol/reply.js';
import { SLOT_COUNT, slotOf } from '../../topology/key-slot.js';
import type { Node } from '../../topology/node.js';
import type { Shard } from '../../topology/topology.js';
import { runErrand, takeOver } from './errands.js';
import { Procedure } from './procedure.js';
import type { Call } from './steps.js';

// Commands that name slots. No node redirects them: one that lacks the slot answers as if it were empty.

function amongShards({ view, router }: Call): boolean {
  const { topology } = router.directory;
  return view.address === undefined && topology.kind === 'cluster' && topology.shards().length > 1;
}

/** They only change a node's table of slots. Those that delete or fetch keys always need `node(address)`. */
const FOR_THE_SEED = /^CLUSTER (ADD|DEL|SET)SLOT/;

/**
 * A command that sets up slots goes to their owner if it is meant for that. Else the caller must name the node, with
 * `node(address)` or by giving the client no other address.
 */
export function aimAtOwner(call: Call): boolean {
  const { request, router } = call;
  const ranges = amongShards(call) ? ownedSlots(request.head.name, request.args) : undefined;
  if (ranges === undefined) return false;
  const { nodes } = router.directory;
  const { seeds } = nodes.settings;
  if (ranges.length === 0 && seeds.length === 1 && FOR_THE_SEED.test(request.head.name)) {
    // Under a name that no node announces, it goes the way of any command without keys.
    const seed = nodes.find(formatEndpoint(seeds[0]!));
    if (seed !== undefined) request.pinTo(seed);
    return false;
  }
  const ownsAll = ({ slots }: Shard): boolean =>
    ranges.every(([first, last]) => slots.some(([start, end]) => start <= first && last <= end));
  const owner = router.directory.topology.shards().find(ownsAll);
  if (ranges.length === 0 || owner === undefined) {
    const reason = ranges.length === 0 ? 'it acts on the node that gets it' : 'no one node owns all its slots';
    const message = `${request.head.name} was not sent: ${reason}. Send it through node(address).`;
    throw new ArgumentError(message, request.details());
  }
  router.dispatch(request.aimAt(ranges[0]![0]));
  return true;
}

/** A command on a slot's keys goes to the nodes that hold them, in the order of the other commands on those keys. */
export function sendToHolders(call: Call): boolean {
  const { request, router, cache } = call;
  const slot = slotNamed(request.args);
  // The server has the right words for what is no slot.
  if (!amongShards(call) || !(slot < SLOT_COUNT)) return false;
  cache?.noteWrite(request, true);
  router.reserve(request, [slot], () => takeOver(request, askHolders(call, slot)));
  return true;
}

async function askHolders(call: Call, slot: number): Promise<void> {
  const { request, procedure, router } = call;
  const { args } = request;
  const { refresher } = router.directory.topology;
  while (!request.settled) {
    const holders = await holdersOf(call, slot);
    if (holders.length === 0) {
      await refresher.fresh();
      continue;
    }
    // Keys move from the first to the second, so in this order none slips between them.
    const replies: Reply[] = [];
    for (const [at, node] of holders.entries()) {
      const send = (errand: Request): void => {
        if (at > 0) errand.pinTo(node);
        request.markSent();
        router.dispatchAside(errand.aimAt(slot));
      };
      replies.push((await runErrand(request, procedure, args, send))[0] as Reply);
    }
    const after = await holdersOf(call, slot).catch((cause: unknown) => {
      if (procedure.harmless) throw cause;
      return [];
    });
    if (after.length === holders.length && after.every((node, at) => node === holders[at]))
      return request.complete(procedure.spec.fanOut!.merge(replies, args) as Frame, false);
    if (request.retryable) continue;
    const message = `Slot ${slot} moved during ${procedure.name}, which may have missed keys. Send it again.`;
    throw new RoutingError('SLOT_MOVED', message, request.details());
  }
}

/**
 * CLUSTERSCAN is routed by its cursor, like a key. While a slot is moved key by key it would see one end only, so a
 * step that passes over such a slot is taken again when the move is over.
 */
export function awaitMoves(call: Call): boolean {
  return amongShards(call) && call.keys.length > 0 && takeOver(call.request, stepPastMoves(call));
}

async function stepPastMoves({ request, procedure, router }: Call): Promise<void> {
  const { args, slot } = request;
  const oneSlot = args.some((arg, at) => at % 2 === 1 && wordOf(arg) === 'SLOT');
  for (;;) {
    const [reply, node] = await runErrand(request, procedure, args, (errand) => router.dispatch(errand.aimAt(slot)));
    // The first step only makes a cursor.
    if (wordOf(args[0]) === '0') return request.complete(reply, false);
    const next = (reply as Argument[])[0]!;
    const last = oneSlot ? slot : wordOf(next) === '0' ? SLOT_COUNT : slotOf(next);
    const [self] = await askOwnEntry(request, (errand) => (errand.pinTo(node), router.dispatchAside(errand)));
    const moves = self === undefined ? [] : [...self.migrating, ...self.importing];
    const move = moves.find((each) => slot <= each.slot && each.slot <= last);
    if (move === undefined) return request.complete(reply, false);
    request.heldUpBy(new Error(`slot ${move.slot} is being moved`));
    await router.directory.topology.refresher.fresh();
  }
}

/** The slot's owner, and then the node that it is handing keys to. None if the owner says that the slot map is wrong. */
async function holdersOf({ request, router }: Call, slot: number): Promise<Node[]> {
  const { nodes, topology } = router.directory;
  const [self, asked] = await askOwnEntry(request, (errand) => router.dispatchAside(errand.aimAt(slot)));
  if (self === undefined || asked === undefined) {
    await topology.refresher.fresh();
    // Any primary may be importing it.
    const owner = topology.primaryFor(slot);
    const others = topology.shards().flatMap(({ primary }) => (primary === owner ? [] : [primary]));
    return owner === undefined ? [] : [owner, ...others];
  }
  if (!self.slots.some(({ start, end }) => start <= slot && slot <= end)) return [];
  const to = self.migrating.find((move) => move.slot === slot)?.to;
  if (to === undefined) return [asked];
  const target = nodes.all().find(({ id }) => id === to);
  return target === undefined ? [] : [asked, target];
}

/** What a node says of itself in CLUSTER NODES. Nothing, where the user may not ask. */
async function askOwnEntry(call: Request, send: (errand: Request) => void): Promise<[ClusterNodeInfo, Node] | []> {
  try {
    const [table, node] = await runErrand(call, new Procedure(specOf('CLUSTER NODES')), [], send);
    return [parseNodeTable(String(table)).find(({ flags }) => flags.includes('myself'))!, node];
  } catch (error) {
    if (error instanceof ReplyError && error.code === 'NOPERM') return [];
    throw error;
  }
}
