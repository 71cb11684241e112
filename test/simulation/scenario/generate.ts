import { Random } from '../world/random.js';
import {
  type CallStep,
  type ClientPlan,
  type FaultKind,
  type FaultStep,
  type Operation,
  type Schedule,
  type Setup,
  type Step,
  type Tag,
  TAGS,
  type Topology,
} from './schedule.js';

type Weights<Name extends string> = Partial<Record<Name, number>>;

const FIRST_FAULT_AT = 20;
const LAST_FAULT_AT = 2000;

const ANYWHERE: Weights<FaultKind> = {
  split: 2,
  delay: 1,
  slow: 2,
  partition: 2,
  lose: 3,
  cut: 2,
  stall: 3,
  busy: 2,
  loading: 2,
  maxclients: 2,
  crash: 3,
  lag: 1,
  'flush-scripts': 1,
};
const FAULTS: Record<Topology, Weights<FaultKind>> = {
  server: ANYWHERE,
  endpoint: { ...ANYWHERE, failover: 10 },
  list: { ...ANYWHERE, failover: 6, detach: 6 },
  sentinel: { ...ANYWHERE, failover: 12, repoint: 2 },
  cluster: { ...ANYWHERE, failover: 6, migrate: 12, clusterdown: 3, 'reuse-address': 2, addressless: 1 },
};
const OPERATIONS: Weights<Operation> = {
  set: 10,
  'set-expiring': 2,
  'set-large': 0.6,
  'set-detached': 0.4,
  get: 12,
  getrange: 5,
  'get-oversized': 0.4,
  rpush: 8,
  lrange: 4,
  unlisted: 1.5,
  pipeline: 3,
  transaction: 4,
  watch: 3,
  script: 4,
  'script-read': 2,
  'script-publish': 3,
  'script-flush': 0.6,
  'script-runaway': 0.3,
  pop: 5,
  wait: 1.5,
  subscribe: 2,
  close: 0.15,
};
const OUTAGES = new Set<FaultKind>(['partition', 'stall', 'crash']);

/** Leaves out some of the choices, so that a run is dense in the rest and rare combinations come up. */
function thinned<Name extends string>(random: Random, weights: Weights<Name>, kept: Name): Weights<Name> {
  const entries = Object.entries(weights).filter(([name]) => name === kept || random.chance(0.6));
  return Object.fromEntries(entries) as Weights<Name>;
}

class Generator {
  private readonly random: Random;
  private readonly setup: Setup;
  private readonly steps: Step[] = [];
  /** When something begins or ends. Calls crowd around these. */
  private readonly moments: number[] = [];
  private readonly mainTag: Tag;
  private readonly operations: Weights<Operation>;
  private lastId = 0;

  constructor(private readonly seed: number) {
    const random = (this.random = new Random(seed, 0));
    const topology = random.weighted<Topology>({ server: 2, endpoint: 1, list: 1.5, sentinel: 2.5, cluster: 3 });
    const cluster = topology === 'cluster';
    this.setup = {
      topology,
      replicas: topology === 'server' ? random.between(0, 1) : cluster ? 1 : random.between(1, 2),
      password: random.chance(0.25),
      spareNode: cluster && random.chance(0.3),
      fullCoverage: cluster && random.chance(0.3),
      readsWhenDown: cluster && random.chance(0.5),
    };
    this.mainTag = random.pick(TAGS);
    this.operations = thinned(random, OPERATIONS, 'set');
  }

  generate(): Schedule {
    const { random, setup, seed } = this;
    const faults = thinned(random, FAULTS[setup.topology], 'cut');
    for (let count = random.between(1, 4); count > 0; count--) this.addFault(random.weighted(faults));
    const clients = Array.from({ length: random.between(1, 3) }, (_, at) => this.clientPlan(at));
    const callers = clients.filter(({ onlyListens }) => !onlyListens);
    for (const client of clients) {
      const count = client.onlyListens ? random.between(1, 3) : Number(random.chance(0.2));
      for (let made = 0; made < count; made++) this.addCall(client, client.startAt + 10, 'subscribe', this.tag());
    }
    if (random.chance(0.25)) this.addPause(this.time(), callers);
    const reuse = this.steps.find((step) => step.type === 'fault' && step.kind === 'reuse-address');
    if (reuse !== undefined && random.chance(0.5)) this.addPause(reuse.at - 1, callers);
    for (let count = random.between(4, 10); count > 0; count--) this.addBurst(random.pick(callers), this.time());
    for (let count = random.between(2, 6); count > 0; count--)
      this.steps.push({ type: random.pick(['write', 'publish']), at: this.time(), id: ++this.lastId, tag: this.tag() });
    return { seed, setup, clients, steps: this.steps.sort((a, b) => a.at - b.at) };
  }

  private tag(): Tag {
    return this.random.chance(0.6) ? this.mainTag : this.random.pick(TAGS);
  }

  private time(): number {
    const { random, moments } = this;
    if (moments.length === 0 || random.chance(0.3)) return random.between(FIRST_FAULT_AT, LAST_FAULT_AT);
    const [before, after] = random.pick([
      [2, 1],
      [10, 100],
      [300, 600],
    ]);
    return Math.max(1, random.pick(moments) + random.between(-before!, after!));
  }

  private duration(): number {
    const { random } = this;
    const length = random.weighted({ short: 4, medium: 5, long: 1 });
    return length === 'short'
      ? random.between(5, 300)
      : length === 'medium'
        ? random.between(300, 2000)
        : random.between(2000, 7000);
  }

  private addFault(kind: FaultKind, at = this.time()): void {
    const { random } = this;
    const sentinel = this.setup.topology === 'sentinel' ? 2 : 0;
    const target = random.weighted({ primary: 8, replica: 1.5, sentinel });
    const duration = this.duration();
    const fault: FaultStep = {
      type: 'fault',
      at,
      kind,
      tag: this.tag(),
      target,
      duration,
      variant: random.between(0, 59),
    };
    if (OUTAGES.has(kind) && duration > 400 && random.chance(0.5))
      fault.failoverAfter = random.between(300, Math.min(duration - 1, 1500));
    this.steps.push(fault);
    this.moments.push(at, at + duration, at + (fault.failoverAfter ?? 0));
    if (kind === 'detach' && random.chance(0.7)) this.addFault('stall', at + random.between(0, duration));
  }

  private clientPlan(index: number): ClientPlan {
    const { random } = this;
    const onlyListens = index > 0 && random.chance(0.25);
    const protocol = random.chance(0.3) ? 2 : 3;
    return {
      name: 'ABC'[index]!,
      startAt: random.chance(0.2) ? this.time() : 0,
      lazy: random.chance(0.4),
      protocol,
      timeout: random.pick([1000, 2000, 5000]),
      cache: protocol === 3 && !onlyListens && random.chance(0.45),
      limited: random.chance(0.2),
      detects: random.chance(0.5),
      onlyListens,
    };
  }

  private addPause(at: number, callers: ClientPlan[]): void {
    const { random } = this;
    if (random.chance(0.4)) this.addBurst(random.pick(callers), at);
    const duration = random.pick([200, 800, 2500, 4000, 8000]);
    this.steps.push({ type: 'pause', at, duration, phase: random.pick(['timers', 'sockets', 'turn']) });
    if (random.chance(0.8)) this.addBurst(random.pick(callers), at);
    this.moments.push(at + duration);
  }

  /** Calls that are not awaited, mostly on the same keys. */
  private addBurst(client: ClientPlan, at: number): void {
    const { random } = this;
    const tag = this.tag();
    for (let count = random.between(1, 5); count > 0; count--) {
      const operation = random.weighted(this.operations);
      const repeats = operation === 'set-large' ? random.pick([1, 1, 6]) : 1;
      for (let made = 0; made < repeats; made++)
        this.addCall(client, at, operation, random.chance(0.85) ? tag : this.tag());
    }
    if (client.cache && random.chance(0.5)) this.addCall(client, at + random.pick([0, 5, 400]), 'get', tag);
  }

  private addCall({ name, startAt }: ClientPlan, time: number, operation: Operation, tag: Tag): void {
    const { random } = this;
    const at = Math.max(time, startAt);
    const step: CallStep = { type: 'call', at, id: ++this.lastId, client: name, operation, tag };
    this.steps.push(step);
    if (random.chance(operation === 'set-large' ? 0.6 : 0.15)) step.timeout = random.pick([300, 1500, 12_000]);
    if (operation === 'subscribe') {
      const keyspace = this.setup.topology === 'cluster' ? 2 : 0;
      step.verb = random.weighted({ subscribe: 2, psubscribe: 1, ssubscribe: 3, keyspace });
      if (random.chance(0.3)) step.unsubscribeAfter = Math.max(1, this.time() - at);
      return;
    }
    if (random.chance(0.06)) step.abortAfter = random.pick([0, 1, 50, 700]);
    if (operation === 'set' && random.chance(0.15)) step.idempotent = true;
    if (/^(getrange|lrange|script-read)$/.test(operation) && random.chance(0.2)) step.fromReplica = true;
    if (operation !== 'pop') return;
    step.block = random.pick([0, 0, 300, 2000]);
    if (random.chance(0.8)) step.feedAfter = Math.max(0, this.time() - at);
  }
}

export function generate(seed: number): Schedule {
  return new Generator(seed).generate();
}
