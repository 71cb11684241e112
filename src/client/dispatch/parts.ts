import type { FanOut, Split } from '../../commands/spec.js';
import { onBeat } from '../../runtime/clock.js';
import type { Node } from '../../topology/node.js';
import type { Request } from '../../delivery/request.js';
import { BatchError, type Outcome, type PartResult, type SlotwiseError } from '../../errors.js';
import type { Argument, Frame, Reply } from '../../protocol/reply.js';
import { NO_SLOT, SLOT_COUNT, slotOf } from '../../topology/key-slot.js';
import type { Router } from '../../delivery/router.js';
import type { Shard } from '../../topology/topology.js';
import { givenKey, measure } from '../arguments.js';
import { Collector } from './collector.js';

// One command carried out as several requests: split by slot, or sent to many nodes.

const KEYS_NAMED = 5;

export function resultsOf(
  values: readonly unknown[],
  errors: readonly (Error | undefined)[] | undefined,
): PromiseSettledResult<unknown>[] {
  return Array.from(values, (value, at) => {
    const reason = errors?.[at];
    return reason === undefined ? { status: 'fulfilled', value } : { status: 'rejected', reason };
  });
}

/** `what` completes "2 of 5 … failed". */
export function batchError(command: string, what: string, results: readonly PartResult[]): BatchError {
  const failures = results.filter((part) => part.status === 'rejected');
  const outcomes = new Set(
    results.map((part) => (part.status === 'fulfilled' ? 'ran' : (part.reason as SlotwiseError).outcome)),
  );
  const outcome: Outcome = outcomes.has('unknown') ? 'unknown' : outcomes.has('ran') ? 'ran' : 'not-run';
  const keys = failures.flatMap((part) => part.keys ?? []);
  const listed = keys
    .slice(0, KEYS_NAMED)
    .map((key) => JSON.stringify(key.slice(0, 100)))
    .join(', ');
  const named = keys.length === 0 ? '' : ` (keys ${listed}${keys.length > KEYS_NAMED ? ', …' : ''})`;
  const cause = failures[0]!.reason as Error;
  const first = `number ${results.indexOf(failures[0]!) + 1}: ${cause.message}`;
  const message = `${failures.length} of ${results.length} ${what} failed${named}; error.results has each result. The first is ${first}`;
  return new BatchError(message, results, { command, outcome, cause });
}

/** Makes a request's parts, and collects their results. */
export class Parts extends Collector<Reply> {
  readonly requests: Request[];

  constructor(
    private readonly whole: Request,
    argsOfParts: Argument[][],
    onSettled: () => void,
    head = whole.head,
  ) {
    super(argsOfParts.length, onSettled);
    this.requests = argsOfParts.map((args, at) => {
      const part = whole.derive(head, args, this.resolve, this.reject, at);
      part.weigh(measure(args));
      return part;
    });
    whole.splitInto(this.requests);
  }

  /** Where every part failed alike, that failure is the command's own. */
  fail(what: string, label: (at: number) => Pick<PartResult, 'keys' | 'address'>): void {
    const errors = Array.from(this.values, (_, at) => this.errors![at] as SlotwiseError | undefined);
    const [first] = errors;
    if (first && errors.every((error) => error?.code === first.code && error.outcome === first.outcome))
      return this.whole.fail(first);
    const results = resultsOf(this.values, errors).map((result, at) => ({ ...result, ...label(at) }));
    this.whole.fail(batchError(this.whole.head.name, `${what} of ${this.whole.head.name}`, results));
  }
}

// For the split in progress: each slot's group, counted from 1. All zeros between splits.
let groupOfSlot: Uint16Array | undefined;

/** Sends a multi-key command as one command for each slot. */
export function split(request: Request, { step, merge, extent }: Split, router: Router): void {
  const { args } = request;
  const [from, to] = extent(args) ?? [0, 0];
  const groupOf = (groupOfSlot ??= new Uint16Array(SLOT_COUNT));
  const slots: number[] = [];
  const groups: Argument[][] = [];
  const groupOfKey: number[] = [];
  for (let at = from; at < to; at += step) {
    const key = args[at]!;
    const slot = slotOf(key);
    if (groupOf[slot] === 0) {
      groups.push([key]);
      groupOf[slot] = slots.push(slot);
    } else groups[groupOf[slot]! - 1]!.push(key);
    const group = groupOf[slot]! - 1;
    for (let value = 1; value < step; value++) groups[group]!.push(args[at + value]!);
    groupOfKey.push(group);
  }
  for (const slot of slots) groupOf[slot] = 0;
  if (slots.length <= 1) return router.dispatch(request.aimAt(slots[0] ?? NO_SLOT));

  // What comes before the keys is their count.
  const framed = (group: Argument[]): Argument[] => [
    ...(from > 0 ? [group.length / step] : []),
    ...group,
    ...args.slice(to),
  ];
  const parts: Parts = new Parts(request, to - from === args.length ? groups : groups.map(framed), () => {
    const { values, errors } = parts;
    if (errors !== undefined)
      parts.fail('parts', (at) => ({
        keys: groups[at]!.filter((_, i) => i % step === 0).map((key) => givenKey(key, request.view)),
      }));
    else if (merge === 'first') request.complete(values[0] as Frame, false);
    else if (merge === 'sum')
      request.complete(
        (values as number[]).reduce((sum, count) => sum + count),
        false,
      );
    else {
      const taken = Array<number>(groups.length).fill(0);
      request.complete(
        groupOfKey.map((group) => (values[group] as Frame[])[taken[group]!++]!),
        false,
      );
    }
  });
  parts.requests.forEach((part, at) => router.dispatch(part.aimAt(slots[at]!)));
}

/** Addresses a request to a shard by one of its slots, so that it follows a failover. */
export function aimAtShard(request: Request, { primary, slots }: Shard, cluster: boolean): void {
  if (slots.length > 0) request.aimAt(slots[0]![0]);
  else if (cluster) request.pinTo(primary);
}

/**
 * Sends a keyless command to every node that it concerns. A replica is left out once it is known to be down, and
 * from a read also once an attempt to reach it has failed: a dead primary is at first listed as a healthy replica.
 * Returns false when there is only one node.
 */
export function fanOut(request: Request, { to, merge, anySucceeds }: FanOut, router: Router): boolean {
  const { topology } = router.directory;
  const shards = topology.shards();
  const replicas = to === 'all-nodes' ? shards.flatMap((shard) => shard.replicas).filter((node) => !node.down) : [];
  const nodes = [...shards.map((shard) => shard.primary), ...replicas];
  if (nodes.length <= 1) return false;

  const leftOut = new Set<number>();
  const stops: (() => void)[] = [];
  const parts: Parts = new Parts(
    request,
    nodes.map(() => request.args),
    () => {
      for (const stop of stops) stop();
      const replies = parts.values.filter((_, at) => parts.errors?.[at] === undefined && !leftOut.has(at));
      if (replies.length < (anySucceeds ? 1 : nodes.length - leftOut.size))
        return parts.fail('nodes', (at) => ({ address: nodes[at]!.address }));
      try {
        request.complete(merge(replies, request.args) as Frame, false);
      } catch (cause) {
        request.failAsMisshapen(cause);
      }
    },
  );
  const leaveOutWhenDown = (part: Request, node: Node, at: number): (() => void) => {
    const { lastError } = node;
    return onBeat(() => {
      const unreachable = node.lastError !== undefined && node.lastError !== lastError;
      if (part.settled || !(node.down || (unreachable && part.head.harmless))) return;
      leftOut.add(at);
      part.succeed(null);
    });
  };
  parts.requests.forEach((part, at) => {
    const node = nodes[at]!;
    const shard = shards[at];
    if (request.particulars.pool !== undefined) part.borrowFrom(request.particulars.pool);
    if (shard === undefined) {
      part.pinTo(node);
      stops.push(leaveOutWhenDown(part, node, at));
    } else aimAtShard(part, shard, topology.kind === 'cluster');
    router.dispatch(part);
  });
  return true;
}
