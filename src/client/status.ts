import { ReplyError, toError } from '../errors.js';
import { SLOT_COUNT } from '../topology/key-slot.js';
import type { TopologyKind } from '../topology/topology.js';
import type { SharedClient } from './shared-client.js';
import { procedureOf } from './dispatch/procedures.js';
import type { View } from './view.js';
import { now } from '../runtime/clock.js';

/** One node's part of {@link Stats}. */
export interface NodeStats {
  readonly address: string;
  readonly connected: boolean;
  /** Unsettled commands bound for it, sent or not. */
  readonly pending: number;
  readonly pendingBytes: number;
  /** Open exclusive connections, and how many of them are in use. */
  readonly pooled: number;
  readonly pooledInUse: number;
}

/** What `stats()` gives. The totals run from the client's start. */
export interface Stats {
  /** Undefined until the deployment has been found. */
  readonly kind: TopologyKind | undefined;
  readonly commands: number;
  /** Requests that have not settled. A split command counts once for each part. */
  readonly pending: number;
  readonly redirects: number;
  readonly disconnects: number;
  /** How often the topology was read again. */
  readonly refreshes: number;
  readonly nodes: readonly NodeStats[];
}

/** What `health()` gives. */
export interface Health {
  /** Every slot has a primary, and every primary answered and can serve. */
  readonly ok: boolean;
  /** What is wrong, a sentence each. */
  readonly problems: readonly string[];
  /** The primaries, each with its round trip in milliseconds if it answered. */
  readonly primaries: readonly { readonly address: string; readonly latency: number | undefined }[];
}

/** @internal */
export function stats({ router, dispatcher, counts }: SharedClient): Stats {
  const topology = router.directory.started ? router.directory.topology : undefined;
  const destinations = router.directory.nodes.all().map((node) => router.destinationOf(node));
  return {
    kind: topology?.kind,
    commands: dispatcher.commands,
    pending: router.deadlines.count,
    ...counts,
    refreshes: topology?.refresher.count ?? 0,
    nodes: destinations.map(({ node, budget, leases, pools }) => ({
      address: node.address,
      connected: node.ready,
      pending: budget.commands,
      pendingBytes: budget.bytes,
      pooled: leases.length,
      pooledInUse: pools.blocking.lent + pools.watch.lent,
    })),
  };
}

/** @internal */
export async function health(shared: SharedClient, view: View): Promise<Health> {
  try {
    await shared.ready('PING', view);
  } catch (error) {
    return { ok: false, problems: [toError(error).message], primaries: [] };
  }
  const { topology } = shared.directory;
  const cluster = topology.kind === 'cluster';
  const shards = topology.shards().filter(({ slots }) => !cluster || slots.length > 0);
  const problems: string[] = [];
  const covered = shards.flatMap(({ slots }) => slots).reduce((sum, [first, last]) => sum + last - first + 1, 0);
  if (cluster && covered < SLOT_COUNT) problems.push(`${SLOT_COUNT - covered} slots have no primary.`);
  if (shards.length === 0) problems.push('There is no primary.');

  const probe = async (address: string): Promise<Health['primaries'][number]> => {
    const started = now();
    try {
      const procedure = procedureOf(cluster ? 'CLUSTER INFO' : 'PING');
      const reply = await shared.dispatcher.execute(procedure, [], undefined, view.at(address));
      if (String(reply).includes('cluster_state:fail')) problems.push(`${address} reports that the cluster is down.`);
    } catch (error) {
      // A user who may not PING has still been answered.
      if (!(error instanceof ReplyError && error.code === 'NOPERM')) {
        problems.push(toError(error).message);
        return { address, latency: undefined };
      }
    }
    return { address, latency: now() - started };
  };
  const primaries = await Promise.all(shards.map(({ primary }) => probe(primary.address)));
  return { ok: problems.length === 0, problems, primaries };
}
