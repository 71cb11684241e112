// The steps that set the shape's `config`.
import { quote } from '../../config/checks.js';
import { nearest } from '../../config/suggest.js';
import type { ServerInfo } from '../../index.js';
import { LEAST_REPLICAS, limitsBeforeTether } from '../changes/failover/tether.js';
import { configOf, evicts, type Obstacle, quorumObstacle, refuseIf, roomOf } from '../changes/fitness.js';
import type { Run } from '../changes/run.js';
import type { Dialer } from '../dialer.js';
import { formatBytes } from '../doctor/findings.js';
import { notReady } from '../errors.js';
import { keyCount } from '../reports/reports.js';
import type { Command } from '../survey/census.js';
import type { Member } from '../survey/member.js';
import { pause } from '../waiting.js';
import type { Draft } from './draft.js';
import { reach } from './roster.js';
import { isSameValue, plainValue } from './setting-values.js';

/**
 * The min-replicas-to-write of a detached node. It refuses the writes of clients that have not heard of its leaving,
 * and so also shows that the node holds nothing but an old copy.
 */
export const FENCE = '1000000';
const QUORUM = /^min-(replicas|slaves)-to-write$/;

type Changes = Map<string, string>;

/** The command's own login. It is asked for when a step runs, so that no plan holds it. */
export async function loginOf({
  settings,
}: Dialer): Promise<{ username?: string | undefined; password?: string | undefined }> {
  return (await settings.access.credentials?.()) ?? {};
}

/** Sends a command and CONFIG REWRITE in one write, so that no kill leaves a change that a restart would undo. */
export async function changeAndSave(draft: Draft, run: Run, node: Member, command?: Command): Promise<void> {
  const pipeline = (await reach(run, node)).pipeline();
  pipeline.call(...(command ?? (['PING'] as Command)));
  pipeline.call('CONFIG', 'REWRITE');
  const [changed, saved] = (await pipeline.settle()) as PromiseSettledResult<unknown>[];
  if (changed!.status === 'rejected') throw changed!.reason;
  if (saved!.status === 'rejected') draft.unsaved.add(node.address);
}

/** A lower limit takes effect at once, and an evicted key has no other copy. */
function memoryObstacle({ allowEviction }: Draft, address: string, info: ServerInfo, changes: Changes): Obstacle {
  const then = {
    ...info,
    maxmemory: changes.has('maxmemory') ? Number(plainValue(changes.get('maxmemory')!)) : info.maxmemory!,
    maxmemory_policy: changes.get('maxmemory-policy')?.toLowerCase() ?? info.maxmemory_policy!,
  } as ServerInfo;
  const tighter = roomOf(then) < roomOf(info) || evicts(then) !== evicts(info);
  if (!tighter || !(roomOf(then) < 0) || (evicts(then) && (allowEviction || keyCount(info) === 0))) return undefined;
  const effect = evicts(then)
    ? 'evict keys. Raise it, or accept that with allowEviction (--allow-eviction)'
    : 'refuse writes. Raise it';
  return `${address} holds ${formatBytes(-roomOf(then))} more than the shape's maxmemory, and would ${effect}`;
}

/** A server that starts with appendonly reads nothing else, and is empty if its first file was not finished. */
async function beginAppending(run: Run, node: Member): Promise<void> {
  const client = await reach(run, node);
  await client.configSet({ appendonly: 'yes' });
  for (; ; await pause(50, run.options.signal)) {
    const info = await client.info('persistence');
    if (info.aof_rewrite_in_progress === 1) continue;
    if (info.aof_last_bgrewrite_status === 'err') {
      await client.configSet({ appendonly: 'no' });
      notReady(`${node.address} could not write its append-only file, so appendonly is off again. Check its log.`);
    }
    if (info.aof_rewrite_scheduled !== 1) return;
  }
}

async function configure(draft: Draft, run: Run, node: Member, changes: Changes): Promise<void> {
  const { complain } = draft.wanted;
  const client = await reach(run, node);
  const obstacle = memoryObstacle(draft, node.address, await client.info(), changes);
  if (obstacle) notReady(`${obstacle}.`);
  if (changes.get('appendonly')?.toLowerCase() === 'yes') await beginAppending(run, node);
  await changeAndSave(draft, run, node, ['CONFIG', 'SET', ...[...changes].flat()]).catch((error: Error) => {
    const [, name, reason] = /argument '(.+?)'\) - (.*?)\.?$/m.exec(error.message) ?? [];
    if (name === undefined) throw error;
    const advice = /immutable|protected/.test(reason!) ? " Set it in the server's own file, and restart that." : '';
    complain(['config', name], `is refused by ${node.address}: ${reason}.${advice}`);
  });
  const now = await client.configGet([...changes.keys()]);
  for (const [name, value] of changes) {
    if (isSameValue(name, value, now[name]!)) continue;
    complain(['config', name], `is turned into ${quote(now[name]!)} by ${node.address}. Write that.`);
  }
}

async function differences({ wanted }: Draft, node: Member): Promise<[early: Changes, late: Changes]> {
  const [early, late]: [Changes, Changes] = [new Map(), new Map()];
  const actual = wanted.config.size > 0 ? await node.client!.configGet([...wanted.config.keys()]) : {};
  if (wanted.kind === 'sentinel') Object.assign(actual, await limitsBeforeTether(node.client!));
  for (const [name, value] of wanted.config) {
    if (!Object.hasOwn(actual, name)) {
      const near = nearest(name, Object.keys(await node.client!.configGet('*')));
      wanted.complain(['config', name], `is unknown to ${node.address}.${near ? ` Did you mean "${near}"?` : ''}`);
    }
    if (isSameValue(name, value, actual[name]!) || (QUORUM.test(name) && actual[name] === FENCE)) continue;
    // A primary must have its replicas before it insists on them.
    (QUORUM.test(name) && Number(value) > Number(actual[name]) ? late : early).set(name, value);
  }
  return [early, late];
}

/** A node that demands the default user's password, and has none to replicate with, is given that one. */
async function lacksLogin({ dialer, wanted }: Draft, node: Member): Promise<boolean> {
  const { username = 'default', password } = await loginOf(dialer);
  if (!password || username !== 'default' || wanted.config.has('masteruser')) return false;
  const { masterauth, masteruser } = await configOf(node);
  return masterauth === '' && !masteruser && dialer.rejects(node.place, undefined);
}

/** What {@link planSettings} has planned. */
export interface Tuning {
  /** The nodes whose replication settings change. */
  rewired: Set<Member>;
  /** The nodes whose limits on writes change. */
  relimited: Set<Member>;
  /** Adds the steps that must wait until the replicas are in place, if the primary with fewest has enough. */
  finish(fewestReplicas: number): void;
}

/** `replicates` tells whether any node is to copy another. */
export async function planSettings(draft: Draft, nodes: Member[], replicates: boolean): Promise<Tuning> {
  const add = (node: Member, changes: Changes): void => {
    if (changes.size === 0) return;
    const list = [...changes].map(([name, value]) => `${name} ${/^[\w.%-]+$/.test(value) ? value : quote(value)}`);
    draft.add('configure', [node], `Set ${list.join(', ')} on ${node.address}`, (run) =>
      configure(draft, run, node, changes),
    );
  };
  const found = await Promise.all(
    nodes.map(async (node) => {
      const [early, late] = await differences(draft, node);
      return { node, early, late, needsLogin: replicates && (await lacksLogin(draft, node)) };
    }),
  );
  for (const { node, early } of found) {
    refuseIf(memoryObstacle(draft, node.address, node.info!, early));
    add(node, early);
  }
  for (const { node } of found.filter(({ needsLogin }) => needsLogin)) {
    draft.add('configure', [node], `Set masterauth on ${node.address} to the password of this login`, async (run) =>
      changeAndSave(draft, run, node, ['CONFIG', 'SET', 'masterauth', (await loginOf(run.dialer)).password!]),
    );
  }
  const changing = (names: RegExp): Member[] =>
    found.filter(({ early }) => [...early.keys()].some((name) => names.test(name))).map(({ node }) => node);
  return {
    rewired: new Set([
      ...changing(/^(tls-replication|masteruser|primaryuser)$/),
      ...found.filter(({ needsLogin }) => needsLogin).map(({ node }) => node),
    ]),
    relimited: new Set(changing(/^(maxmemory|min-)/)),
    finish(fewestReplicas) {
      if (Number(declaredQuorum(draft)) <= fewestReplicas) for (const { node, late } of found) add(node, late);
    },
  };
}

function declaredQuorum({ wanted }: Draft): string | undefined {
  return [...wanted.config].find(([name]) => QUORUM.test(name))?.[1];
}

/** For a detached node that has become a replica again. */
export async function liftFence(draft: Draft, node: Member, primary: Member): Promise<void> {
  const theirs = ((await limitsBeforeTether(primary.client!)) ?? (await configOf(primary)))[LEAST_REPLICAS];
  const least = declaredQuorum(draft) ?? (theirs === FENCE ? undefined : theirs) ?? '0';
  draft.add('configure', [node], `Set ${LEAST_REPLICAS} ${least} on ${node.address}`, (run) =>
    changeAndSave(draft, run, node, ['CONFIG', 'SET', LEAST_REPLICAS, least]),
  );
}

/** Refuses to leave a primary, even for a while, with fewer replicas than it needs to take writes. */
export async function requireQuorum(draft: Draft, primary: Member, replicas: number): Promise<void> {
  const declared = declaredQuorum(draft);
  if (declared === undefined || Number(declared) > replicas) refuseIf(await quorumObstacle(primary, replicas));
}
