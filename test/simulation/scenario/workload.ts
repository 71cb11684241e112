import { type Client, defineScript } from 'slotwise';
import { type Call, type SubscriptionLog, tokenFor, tokenIn } from '../checks/history.js';
import { UNLISTED_COMMAND } from '../models/data-commands.js';
import { SCRIPTS } from '../models/scripts.js';
import { NEVER } from '../world/traffic.js';
import type { Application } from './application.js';
import { channelFor, Outsider } from './outsider.js';
import { type CallStep, type Operation, TAGS } from './schedule.js';

const append = defineScript(SCRIPTS.append.lua);
const heavy = defineScript(SCRIPTS.heavy.lua);
const peek = defineScript(SCRIPTS.peek.lua, { readOnly: true });
const announce = defineScript(SCRIPTS.announce.lua);
const spin = defineScript(SCRIPTS.spin.lua);

// Six of these are more than the client leaves to its socket.
const LARGE_BYTES = 280_000;
const LIFE_MS = 250;
const WAIT_MS = 200;
const KILL_AFTER_MS = 250;

function largeValue(token: string): Buffer {
  const value = Buffer.allocUnsafe(LARGE_BYTES).fill('.', 0, 100);
  value.write(token);
  return value;
}

type Access = 'read' | 'write';

/** Makes the calls of one step. A read's token is the end of its range, which lies far beyond its data. */
class Performance {
  readonly calls: Call[] = [];
  readonly redis: Client;
  readonly token: string;

  constructor(
    readonly application: Application,
    client: Client,
    readonly step: CallStep,
  ) {
    const { timeout, idempotent, fromReplica, abortAfter } = step;
    const readFrom = fromReplica && 'replica-preferred';
    const signal = abortAfter === undefined ? undefined : this.abortSignal(abortAfter);
    const ownOptions = (timeout ?? idempotent ?? readFrom ?? signal) !== undefined;
    this.redis = ownOptions ? client.withOptions({ timeout, idempotent, readFrom, signal }) : client;
    this.token = tokenFor(step.id);
  }

  key(name: string): string {
    return `{${this.step.tag}}:${name}`;
  }

  record(access: Access, key: string | undefined, token: string | undefined, operation?: Call['operation']): Call {
    const { step } = this;
    const call = this.application.newCall(operation ?? step.operation, step.timeout);
    call.key = key;
    call.token = token;
    call.writes = access === 'write';
    call.repeatable = access === 'read' || step.idempotent === true;
    call.fromReplica = step.fromReplica === true;
    this.calls.push(call);
    return call;
  }

  follow(call: Call, promise: Promise<unknown>): Promise<void> {
    return this.application.follow(call, promise);
  }

  single(access: Access, name: string, send: (key: string, token: string) => Promise<unknown>): void {
    const key = this.key(name);
    void this.follow(this.record(access, key, this.token), send(key, this.token));
  }

  batch(calls: Call[], results: Promise<PromiseSettledResult<unknown>[]>): void {
    void results.then((settled) => calls.forEach((call, at) => this.application.settle(call, settled[at]!)));
  }

  /** The application's own timer. The faults have not ended before it has fired. */
  after(delay: number, action: () => void): void {
    const { stage } = this.application;
    stage.outstanding++;
    stage.loop.at(stage.clock.now + delay, 'timers', () => {
      stage.outstanding--;
      action();
    });
  }

  private abortSignal(delay: number): AbortSignal {
    const controller = new AbortController();
    const abort = (): void => {
      for (const call of this.calls) call.abortedAt = this.application.stage.clock.stamp();
      controller.abort('enough');
    };
    if (delay === 0) queueMicrotask(abort);
    else this.after(delay, abort);
    return controller.signal;
  }
}

function pipeline(p: Performance): void {
  const [first, second, third] = [0, 1, 2].map((part) => tokenFor(p.step.id, part)) as [string, string, string];
  const list = p.key('list');
  const elsewhere = `{${TAGS[p.step.id % TAGS.length]}}:text`;
  const calls = [p.record('write', list, first), p.record('write', elsewhere, second), p.record('read', list, third)];
  p.batch(calls, p.redis.pipeline().rpush(list, first).set(elsewhere, second).lrange(list, 0, Number(third)).settle());
}

/** Some calls are of a script that is long enough to travel in convoys, and come in pairs. */
function script(p: Performance): void {
  if (p.step.id % 3 !== 0) return p.single('write', 'list', (key, token) => p.redis.run(append, [key], [token]));
  for (const token of [p.token, tokenFor(p.step.id, 1)])
    void p.follow(p.record('write', p.key('list'), token), p.redis.run(heavy, [p.key('list')], [token]));
}

function transaction(p: Performance): void {
  const second = tokenFor(p.step.id, 1);
  const calls = [p.record('write', p.key('text'), p.token), p.record('write', p.key('list'), second)];
  p.batch(calls, p.redis.multi().set(p.key('text'), p.token).rpush(p.key('list'), second).settle());
}

function watch(p: Performance): void {
  p.single('write', 'text', (key, token) =>
    p.redis.watch(key, async (tx) => {
      await tx.getrange(key, 0, -1);
      return (await tx.multi().set(key, token).exec())[0];
    }),
  );
}

function pop(p: Performance): void {
  const { block = 0, feedAfter, id } = p.step;
  const key = p.key(`queue:${p.token}`);
  const item = tokenFor(id, 1);
  const { stage, deployment } = p.application;
  if (feedAfter === 0) void p.follow(p.record('write', key, item, 'rpush'), p.redis.rpush(key, item));
  else if (feedAfter !== undefined) stage.later(feedAfter, () => new Outsider(deployment).push(key, item));
  const call = p.record('write', key, p.token);
  call.block = block || Infinity;
  const popped = p.redis.blpop(key, block / 1000);
  void p.follow(
    call,
    popped.then((reply) => reply && [reply.key, reply.value]),
  );
}

function wait(p: Performance): void {
  const { stage, deployment } = p.application;
  const { calls, traffic, promotions } = stage.history;
  const acknowledged = calls.filter(
    ({ client, writes, settledAt, failure }) => client === p.step.client && writes && settledAt !== NEVER && !failure,
  );
  const call = p.record('read', undefined, undefined);
  call.block = WAIT_MS;
  const replicasWith = ({ token, key }: Call): number => {
    const run = traffic.exchanges.findLast(({ tookEffect, args }) => tookEffect && tokenIn(args) === token);
    const holder = deployment.holderOf(key!);
    // WAIT speaks only of what the present primary holds.
    const stayed = run?.connection.server === holder.name && !promotions.some(({ to }) => to === holder.name);
    return stayed ? holder.replication.countAt(run.offset, true) : Infinity;
  };
  void p.follow(call, p.redis.wait(1, WAIT_MS)).then(() => {
    call.replicated = Math.min(...acknowledged.filter(({ token }) => token !== undefined).map(replicasWith));
  });
}

function subscribe(p: Performance): void {
  const { verb = 'subscribe', unsubscribeAfter } = p.step;
  const { history, clock } = p.application.stage;
  const channel = channelFor(p.step);
  const call = p.record('read', undefined, undefined);
  const log: SubscriptionLog = { call, channel, heard: [], gaps: [], unsubscribedAt: NEVER };
  const calledAt = clock.now;
  history.subscriptions.push(log);
  const subscribed = p.redis[verb === 'keyspace' ? 'subscribe' : verb](
    verb === 'psubscribe' ? `${channel.slice(0, -1)}*` : channel,
    (message) => void log.heard.push(message),
    { onGap: () => void log.gaps.push(clock.stamp()) },
  );
  const endLater = (subscription: Awaited<typeof subscribed>): void => {
    if (unsubscribeAfter === undefined) return;
    p.after(calledAt + unsubscribeAfter - clock.now, () => {
      log.unsubscribedAt = clock.stamp();
      void subscription.unsubscribe();
    });
  };
  void p.follow(call, subscribed.then(endLater));
}

const OPERATIONS: Record<Operation, (p: Performance) => unknown> = {
  set: (p) => p.single('write', 'text', (key, token) => p.redis.set(key, token)),
  'set-expiring': (p) => p.single('write', 'text', (key, token) => p.redis.set(key, token, { px: LIFE_MS })),
  'set-large': (p) => p.single('write', 'large', (key, token) => p.redis.set(key, largeValue(token))),
  'set-detached'(p) {
    const bytes = new Uint8Array(8);
    void p.follow(p.record('write', p.key('detached'), undefined), p.redis.set(p.key('detached'), bytes));
    structuredClone(bytes.buffer, { transfer: [bytes.buffer] });
  },
  get: (p) => p.follow(p.record('read', p.key('text'), undefined), p.redis.get(p.key('text'))),
  getrange: (p) => p.single('read', 'text', (key, token) => p.redis.getrange(key, 0, Number(token))),
  'get-oversized': (p) => p.single('read', 'oversized', (key, token) => p.redis.getrange(key, 0, Number(token))),
  rpush: (p) => p.single('write', 'list', (key, token) => p.redis.rpush(key, token)),
  lrange: (p) => p.single('read', 'list', (key, token) => p.redis.lrange(key, 0, Number(token))),
  unlisted: (p) => p.single('write', 'text', (key, token) => p.redis.call(UNLISTED_COMMAND, key, token)),
  pipeline,
  transaction,
  watch,
  script,
  'script-read': (p) => p.single('read', 'list', (key, token) => p.redis.run(peek, [key], [token])),
  'script-publish': (p) => p.single('write', 'list', (key, token) => p.redis.run(announce, [key], [token])),
  'script-flush': (p) => p.follow(p.record('write', undefined, undefined), p.redis.scriptFlush()),
  'script-runaway'(p) {
    p.single('write', 'runaway', (key, token) => p.redis.run(spin, [key], [token]));
    p.after(KILL_AFTER_MS, () => {
      const { application } = p;
      void p.follow(application.newCall('script-kill'), application.client!.scriptKill());
    });
  },
  pop,
  wait,
  subscribe,
  close: (p) => p.application.close(),
};

/** Gives the calls that it has made, which are none while the client is still connecting. */
export function perform(application: Application, step: CallStep): Call[] {
  let calls: Call[] = [];
  application.withClient((client) => {
    const performance = new Performance(application, client, step);
    OPERATIONS[step.operation](performance);
    ({ calls } = performance);
  });
  return calls;
}
