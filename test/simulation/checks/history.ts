import type { ClientPlan, FaultKind, Operation, Setup } from '../scenario/schedule.js';
import { NEVER, Traffic } from '../world/traffic.js';

// Everything that a run leaves behind for the checks. Times are stamps of the clock, as in `Traffic`.

export interface Failure {
  /** Undefined for anything but a SlotwiseError. */
  readonly code: string | undefined;
  readonly outcome: string | undefined;
  /** With those of its causes. */
  readonly message: string;
}

/** One call, or one command of a batch. */
export interface Call {
  readonly client: string;
  readonly operation: Operation | 'connect' | 'script-kill';
  /** A number among its arguments, by which the servers' log knows it. GET has none. */
  token: string | undefined;
  key: string | undefined;
  writes: boolean;
  /** It may be sent again after a lost reply. */
  repeatable: boolean;
  fromReplica: boolean;
  timeout: number;
  /** A blocking command's time; Infinity for ever. */
  block: number;
  /** The client had yet to find out what the deployment is. */
  beforeDiscovery: boolean;
  calledAt: number;
  abortedAt: number;
  settledAt: number;
  value: unknown;
  failure: Failure | undefined;
  /** For `wait`: the fewest replicas that had any one of the earlier writes when it returned. */
  replicated?: number;
}

export interface Period {
  readonly from: number;
  until: number;
}

/** A fault as it really came about. */
export interface Trouble extends Period {
  readonly kind: FaultKind | 'demotion';
  /** Undefined for a fault of the whole deployment, or of a sentinel. */
  readonly shard: number | undefined;
  readonly server: string | undefined;
}

export interface Promotion {
  readonly at: number;
  readonly from: string;
  readonly to: string;
}

export interface ServerFacts {
  readonly address: string;
  readonly kind: 'data' | 'sentinel' | 'foreign';
  readonly shard: number | undefined;
}

export interface ClientLog {
  readonly plan: ClientPlan;
  /** The addresses that each `topology` event gave as primaries. */
  readonly views: { at: number; primaries: string[] }[];
  readonly errors: Failure[];
  closeCalledAt: number;
  closedAt: number;
}

export interface Publication {
  readonly at: number;
  readonly channel: string;
  readonly message: string;
}

export interface SubscriptionLog {
  readonly call: Call;
  readonly channel: string;
  readonly heard: string[];
  readonly gaps: number[];
  unsubscribedAt: number;
}

export class History {
  readonly calls: Call[] = [];
  readonly troubles: Trouble[] = [];
  readonly pauses: Period[] = [];
  readonly promotions: Promotion[] = [];
  readonly servers = new Map<string, ServerFacts>();
  readonly clients = new Map<string, ClientLog>();
  /** For each hash tag, the shards that its keys have been on. */
  readonly shardsOfTag = new Map<string, Set<number>>();
  readonly subscriptions: SubscriptionLog[] = [];
  readonly publications: Publication[] = [];
  /** Exceptions and rejections that nobody handled. */
  readonly escaped: string[] = [];
  /** What still did not work when the time for recovery was up. */
  readonly unrecovered: string[] = [];
  /** The delays of the timers that outlived `close()`. */
  readonly leftoverTimers: number[] = [];
  /** For the timeline only. */
  readonly notes: { at: number; text: string }[] = [];
  endedAt = NEVER;
  /** The clients' last timer has fired, if only after the end. */
  ranOut = false;

  constructor(
    readonly setup: Setup,
    readonly traffic = new Traffic(),
  ) {}
}

export function newCall(client: string, operation: Call['operation'], calledAt: number, timeout: number): Call {
  return {
    client,
    operation,
    token: undefined,
    key: undefined,
    writes: false,
    repeatable: false,
    fromReplica: false,
    timeout,
    block: 0,
    beforeDiscovery: false,
    calledAt,
    abortedAt: NEVER,
    settledAt: NEVER,
    value: undefined,
    failure: undefined,
  };
}

export function tokenFor(id: number, part = 0): string {
  return String(7_000_000 + id * 10 + part);
}

/** A pop has its token in its key. Everything else has it in an argument after the first. */
export function tokenIn(args: string[]): string | undefined {
  if (args[0] === 'BLPOP') return args[1]!.slice(-7);
  for (let at = 2; at < args.length; at++) if (/^7\d{6}/.test(args[at]!)) return args[at]!.slice(0, 7);
  return undefined;
}

export function describeCall({ client, operation, key, token, calledAt }: Call): string {
  return `${client}'s ${[operation, key, token].filter(Boolean).join(' ')} (called at ${calledAt.toFixed(1)})`;
}
