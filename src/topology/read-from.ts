import type { ReadFrom } from '../config/options.js';
import type { Connection } from '../connection/connection.js';
import type { Node } from './node.js';
import { now } from '../runtime/clock.js';
import { anyOf } from '../runtime/random.js';
import { isPassing } from '../connection/passing.js';

const BENCH_MS = 1000;
const RECHECK_SYNC_MS = 250;
const NEVER_SYNCED = /^master_link_down_since_seconds:-1/m;

/** Keeps a replica that refused a read out of the choice for a while. */
export function bench(replica: Node): void {
  replica.benchedUntil = now() + BENCH_MS;
  // Its READONLY may have been refused too, so the next read brings another.
  replica.serveReplicaReads(false);
}

/** A replica that has just started refuses nothing: until its first sync, it answers that no key exists. */
export async function checkSync(replica: Node, connection: Connection): Promise<void> {
  const info = await connection.askFirst('INFO', 'replication');
  replica.unsynced = isPassing(info) || NEVER_SYNCED.test(String(info));
  if (replica.unsynced) connection.later(RECHECK_SYNC_MS, () => checkSync(replica, connection).catch(() => {}));
}

function isFit(replica: Node): boolean {
  if (replica.benchedUntil !== 0 && replica.benchedUntil <= now()) replica.benchedUntil = 0;
  return replica.usable && !replica.unfit && !replica.unsynced && replica.benchedUntil === 0;
}

/** The node that serves a read. Undefined only for `'replica'` with none fit, or when there is no primary either. */
export function chooseReader(
  policy: ReadFrom,
  primary: Node | undefined,
  replicas: readonly Node[],
  zone: string | undefined,
): Node | undefined {
  if (policy === 'primary-preferred' && primary?.usable === true) return primary;
  const measured = policy === 'lowest-latency';
  // The connection is what shows that a replica has recovered, where it is, and how far away.
  for (const replica of replicas) if (!replica.unfit) replica.keepConnected(measured);
  const fit = replicas.filter(isFit);
  // At random rather than in turn: a turn shared by all shards can fall into step with the application's keys.
  if (policy === 'replica') return anyOf(fit);
  if (policy === 'replica-preferred' || policy === 'primary-preferred') return anyOf(fit) ?? primary;

  const all = primary?.usable === true ? [...fit, primary] : fit;
  if (policy === 'any') return anyOf(all) ?? primary;
  if (policy === 'zone-affinity') {
    const near = (node: Node): boolean => zone !== undefined && node.connection?.greeting?.zone === zone;
    return anyOf(fit.filter(near)) ?? all.find(near) ?? anyOf(fit) ?? primary;
  }
  primary?.keepConnected(true);
  const latency = (node: Node): number => (node.ready ? node.connection!.liveness.latency : Infinity);
  return (
    all.reduce<Node | undefined>((best, node) => (best && latency(best) < latency(node) ? best : node), undefined) ??
    primary
  );
}
