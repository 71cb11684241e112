import type { SubscribeVerb } from '../models/session.js';
import type { Phase } from '../world/event-loop.js';

// A schedule is plain data, and any of its steps can be left out. That is what lets a failing one shrink.

/** `endpoint` is a name that leads to the primary of the moment; `list` is a fixed list of servers. */
export type Topology = 'server' | 'endpoint' | 'list' | 'sentinel' | 'cluster';

export interface Setup {
  readonly topology: Topology;
  readonly replicas: number;
  readonly password: boolean;
  /** A cluster has one more primary, without slots or replicas. */
  readonly spareNode: boolean;
  readonly fullCoverage: boolean;
  readonly readsWhenDown: boolean;
}

export interface ClientPlan {
  readonly name: string;
  readonly startAt: number;
  /** `createClient` rather than `connect`. */
  readonly lazy: boolean;
  readonly protocol: 2 | 3;
  readonly timeout: number;
  readonly cache: boolean;
  /** It may not send COMMAND. */
  readonly limited: boolean;
  /** It is not told that its seed is a cluster. */
  readonly detects: boolean;
  readonly onlyListens: boolean;
}

/** Hash tags, whose slots fall to different shards of a cluster of two or three. */
export const TAGS = ['b', 'c', 'a'] as const;
export type Tag = (typeof TAGS)[number];

export type Operation =
  | 'set'
  | 'set-expiring'
  | 'set-large'
  | 'set-detached'
  | 'get'
  | 'getrange'
  | 'get-oversized'
  | 'rpush'
  | 'lrange'
  | 'unlisted'
  | 'pipeline'
  | 'transaction'
  | 'watch'
  | 'script'
  | 'script-read'
  | 'script-publish'
  | 'script-flush'
  | 'script-runaway'
  | 'pop'
  | 'wait'
  | 'subscribe'
  | 'close';

export interface CallStep {
  readonly type: 'call';
  readonly at: number;
  /** Unique in the schedule. The commands carry it. */
  readonly id: number;
  readonly client: string;
  readonly operation: Operation;
  readonly tag: Tag;
  timeout?: number;
  abortAfter?: number;
  idempotent?: true;
  fromReplica?: true;
  /** For a pop: its block time; 0 is for ever. */
  block?: number;
  /** For a pop: when its element is pushed. At 0 the caller pushes it first. */
  feedAfter?: number;
  /** For a subscription. `keyspace` is followed on every primary. */
  verb?: SubscribeVerb | 'keyspace';
  unsubscribeAfter?: number;
}

/** The client's process stands still. Calls at the same time that come after it run before its timers and sockets. */
export interface PauseStep {
  readonly type: 'pause';
  readonly at: number;
  readonly duration: number;
  readonly phase: Phase;
}

/** What some other program does to the servers. */
export interface OutsideStep {
  readonly type: 'write' | 'publish';
  readonly at: number;
  readonly id: number;
  readonly tag: Tag;
}

export type FaultKind =
  | 'split'
  | 'delay'
  | 'slow'
  | 'partition'
  | 'lose'
  | 'cut'
  | 'stall'
  | 'busy'
  | 'loading'
  | 'maxclients'
  | 'crash'
  | 'lag'
  | 'flush-scripts'
  | 'failover'
  | 'migrate'
  | 'clusterdown'
  | 'reuse-address'
  | 'addressless'
  | 'repoint'
  | 'detach';

export interface FaultStep {
  readonly type: 'fault';
  readonly at: number;
  readonly kind: FaultKind;
  /** Picks the shard that holds this tag's keys at the time. */
  readonly tag: Tag;
  readonly target: 'primary' | 'replica' | 'sentinel';
  readonly duration: number;
  /** Picks among the forms of the fault. */
  readonly variant: number;
  /** When a replica takes over from a primary that is still in this trouble. */
  failoverAfter?: number;
}

export type Step = CallStep | PauseStep | OutsideStep | FaultStep;

export interface Schedule {
  readonly seed: number;
  readonly setup: Setup;
  readonly clients: readonly ClientPlan[];
  /** By time. */
  readonly steps: readonly Step[];
}

function fields(record: object): string {
  return Object.entries(record)
    .filter(([, value]) => value !== false && value !== undefined)
    .map(([name, value]) => (value === true ? name : `${name}=${value}`))
    .join(' ');
}

export function describeSchedule({ setup, clients, steps }: Schedule): string[] {
  return [
    fields(setup),
    ...clients.map(({ name, ...plan }) => `client ${name}: ${fields(plan)}`),
    ...steps.map(({ at, type, ...step }) => `${String(at).padStart(6)} ms  ${type} ${fields(step)}`),
  ];
}
