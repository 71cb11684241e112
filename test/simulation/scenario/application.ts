import { type Client, type ClientOptions, connect, createClient, SlotwiseError } from 'slotwise';
import { type Call, type ClientLog, type Failure, newCall } from '../checks/history.js';
import { LIMITED_USER } from '../models/dispatch.js';
import { NEVER } from '../world/traffic.js';
import { type Deployment, PASSWORD } from './deployment.js';
import type { ClientPlan } from './schedule.js';
import type { Stage } from './stage.js';

function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause instanceof Error ? `${error.message} < ${messageOf(error.cause)}` : error.message;
}

function failureOf(error: unknown): Failure {
  const { code, outcome } = error instanceof SlotwiseError ? error : { code: undefined, outcome: undefined };
  return { code, outcome, message: messageOf(error) };
}

/** One client, and the record of what it is asked and what it says. */
export class Application {
  readonly log: ClientLog;
  readonly stage: Stage;
  client: Client | undefined = undefined;
  /** What was to be called while `connect` was still under way. */
  private readonly waiting: ((client: Client) => void)[] = [];

  constructor(
    readonly plan: ClientPlan,
    readonly deployment: Deployment,
  ) {
    this.stage = deployment.stage;
    this.log = { plan, views: [], errors: [], closeCalledAt: NEVER, closedAt: NEVER };
    this.stage.history.clients.set(plan.name, this.log);
  }

  get open(): boolean {
    return this.log.closeCalledAt === NEVER;
  }

  start(): void {
    const options = this.options();
    if (this.plan.lazy) return this.adopt(createClient(options));
    const call = this.newCall('connect');
    this.follow(call, connect(options)).then(() => {
      // An application whose first attempt fails goes on with a lazy client.
      this.adopt((call.value as Client | undefined) ?? createClient(options));
      call.value = undefined;
    });
  }

  withClient(use: (client: Client) => void): void {
    if (this.client === undefined) this.waiting.push(use);
    else use(this.client);
  }

  close(): void {
    this.withClient((client) => {
      if (!this.open) return;
      const { clock } = this.stage;
      this.log.closeCalledAt = clock.stamp();
      void client.close().then(() => (this.log.closedAt = clock.stamp()));
    });
  }

  newCall(operation: Call['operation'], timeout = this.plan.timeout): Call {
    const call = newCall(this.plan.name, operation, this.stage.clock.stamp(), timeout);
    call.beforeDiscovery = this.client?.kind === undefined;
    this.stage.history.calls.push(call);
    return call;
  }

  settle(call: Call, result: PromiseSettledResult<unknown>): void {
    call.settledAt = this.stage.clock.stamp();
    if (result.status === 'fulfilled') call.value = result.value;
    else call.failure = failureOf(result.reason);
  }

  follow(call: Call, promise: Promise<unknown>): Promise<void> {
    return promise.then(
      (value) => this.settle(call, { status: 'fulfilled', value }),
      (reason: unknown) => this.settle(call, { status: 'rejected', reason }),
    );
  }

  private options(): ClientOptions & { strings?: 'string'; integers?: 'number' } {
    const { name, protocol, timeout, cache, limited } = this.plan;
    const { deployment } = this;
    const login = { ...(limited && { username: LIMITED_USER }), password: PASSWORD };
    const options = { clientName: name, protocol, timeout, cache, strings: 'string', integers: 'number' } as const;
    return { ...deployment.location(this.plan), ...((limited || deployment.setup.password) && login), ...options };
  }

  private adopt(client: Client): void {
    const { log, stage } = this;
    this.client = client;
    client.on('error', (error) => {
      log.errors.push(failureOf(error));
      stage.note(`${log.plan.name} reports: ${error.message}`);
    });
    client.on('disconnect', ({ error }) => stage.note(`${log.plan.name} is disconnected: ${error.message}`));
    client.on('topology', ({ nodes }) => {
      const primaries = nodes.filter(({ role }) => role === 'primary').map(({ address }) => address);
      log.views.push({ at: stage.clock.stamp(), primaries });
    });
    for (const use of this.waiting.splice(0)) use(client);
  }
}
