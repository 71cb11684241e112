import { createHash } from 'node:crypto';
import { specOf } from '../../commands/registry.js';
import type { Request } from '../../delivery/request.js';
import type { Router } from '../../delivery/router.js';
import { ArgumentError, ReplyError, RoutingError } from '../../errors.js';
import { parseNodeTable } from '../../protocol/node-table.js';
import type { Argument, Frame } from '../../protocol/reply.js';
import type { Shard, Topology } from '../../topology/topology.js';
import { keyText } from '../arguments.js';
import { runErrand } from '../dispatch/errands.js';
import { Procedure } from '../dispatch/procedure.js';

// A plain SCAN on a cluster goes through the shards in turn. Its cursor holds the shard, the layout of the slots, the
// node and that node's cursor, so any client can go on with it. It is all digits, for loops that compare it with 0.
// It cannot follow keys that move, as `scanKeys` does, so it refuses once slots have.

const CURSOR = /^1(\d{5})(\d{10})(\d{10})(\d+)$/;

function digest(value: unknown): string {
  return String(createHash('sha256').update(JSON.stringify(value)).digest().readUInt32BE()).padStart(10, '0');
}

/** In the order of their slots. */
export function shardsWithSlots(topology: Topology): Shard[] {
  return topology.shards().filter(({ slots }) => slots.length > 0);
}

function layoutOf(shards: Shard[]): string {
  return digest(shards.map(({ slots }) => slots));
}

/** Whether a call of SCAN needs more than one node's cursor. */
export function spansShards({ args }: Request, topology: Topology): boolean {
  return args.length > 0 && (shardsWithSlots(topology).length > 1 || CURSOR.test(keyText(args[0]!)));
}

/** Carries out one step of such a scan. */
export async function scanShards(request: Request, router: Router): Promise<void> {
  const { topology } = router.directory;
  const given = keyText(request.args[0]!);
  // A redirect after a failover corrects one slot, which looks like a move until the whole map has been read.
  if (topology.refresher.pending && CURSOR.exec(given)?.[2] !== layoutOf(shardsWithSlots(topology)))
    await topology.refresher.fresh();
  const shards = shardsWithSlots(topology);
  const layout = layoutOf(shards);
  const [, index = '0', startedOn = layout, node, position = '0'] = CURSOR.exec(given) ?? [];
  if (node === undefined && given !== '0') {
    const message =
      "SCAN was not sent: on a cluster, its cursor is '0' or the last step's, as text and not rounded to a number. For one node's cursor, use node(address).";
    throw new ArgumentError(message, { command: 'SCAN' });
  }
  const shard = shards[Number(index)];
  if (startedOn !== layout || shard === undefined) throw slotsMoved();

  const ask = async (name: 'SCAN' | 'CLUSTER NODES', args: Argument[]): Promise<[Frame, string]> => {
    const send = (errand: Request): void => router.dispatch(errand.aimAt(shard.slots[0]![0]));
    const [reply, from] = await runErrand(request, new Procedure(specOf(name)), args, send);
    return [reply, digest(from.id ?? '')];
  };
  request.markSent();
  const { args } = request;
  let [reply, server] = await ask('SCAN', args.with(0, position));
  // After a failover the cursor means nothing, and the shard starts over.
  if (position !== '0' && server !== node) [reply, server] = await ask('SCAN', args.with(0, '0'));
  const cursorAt = (at: number, own: string): string => `1${String(at).padStart(5, '0')}${layout}${server}${own}`;
  const [next, keys] = reply as [Frame, Frame];
  if (String(next) !== '0') return request.complete([cursorAt(Number(index), String(next)), keys], false);

  // A key can only have been missed by leaving this shard before the scan got to it.
  const [table] = await ask('CLUSTER NODES', []).catch(async (error: unknown) => {
    if (!(error instanceof ReplyError && error.code === 'NOPERM')) throw error;
    return [await topology.refresher.fresh()];
  });
  const self =
    table === undefined ? undefined : parseNodeTable(String(table)).find(({ flags }) => flags.includes('myself'));
  if (self?.flags.includes('slave') === true) {
    // It has stepped down and may lack keys, so the shard starts over on its successor.
    await topology.refresher.fresh();
    return request.complete([cursorAt(Number(index), '0'), keys], false);
  }
  const ranges = self?.slots.map(({ start, end }) => [start, end]) ?? shard.slots;
  if (
    self?.migrating.length ||
    digest(ranges) !== digest(shard.slots) ||
    layoutOf(shardsWithSlots(topology)) !== layout
  ) {
    topology.refresher.request();
    throw slotsMoved();
  }
  const following = Number(index) + 1;
  request.complete([following === shards.length ? '0' : cursorAt(following, '0'), keys], false);
}

function slotsMoved(): RoutingError {
  const message =
    'Slots have moved during the SCAN, so it could miss keys. Start again from 0, or use scanKeys(), which follows them.';
  return new RoutingError('SCAN_INTERRUPTED', message, { command: 'SCAN', outcome: 'not-run' });
}
