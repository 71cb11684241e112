import { RECOVERY_MS } from '../checks/bounds.js';
import { type Call, describeCall, tokenFor, tokenIn } from '../checks/history.js';
import { isListening, unreportedMisses } from '../checks/subscriptions.js';
import { NEVER } from '../world/traffic.js';
import type { Application } from './application.js';
import type { Deployment } from './deployment.js';
import { Outsider } from './outsider.js';
import { type Operation, type Tag, TAGS } from './schedule.js';
import { perform } from './workload.js';

const FIRST_PROBE_ID = 1000;
const FIRST_LOOK_MS = 20;
const LONGEST_LOOK_MS = 1000;

/** Something that must come to work. It is tried again until it does. */
interface Goal {
  readonly text: string;
  attempt(): void;
  met(): boolean;
}

/** Once the faults have ended, uses every client until all of it works, or the time for that is up. */
export class Recovery {
  private readonly outsider: Outsider;
  private readonly tags: readonly Tag[];
  private lastId = FIRST_PROBE_ID;

  constructor(
    private readonly deployment: Deployment,
    private readonly applications: Application[],
  ) {
    this.outsider = new Outsider(deployment);
    this.tags = deployment.setup.topology === 'cluster' ? TAGS : TAGS.slice(0, 1);
  }

  async run(): Promise<void> {
    const { clock, loop, history } = this.deployment.stage;
    const limit = clock.now + RECOVERY_MS;
    // Listeners and blocked pops go first, since other traffic would tell their clients what has changed.
    for (let goals of [[...this.listenerGoals(), ...this.popGoals()], this.commandGoals()]) {
      const end = Math.max(limit, clock.now + RECOVERY_MS / 2);
      for (let look = FIRST_LOOK_MS; goals.length > 0 && clock.now < end; look = Math.min(look * 3, LONGEST_LOOK_MS)) {
        for (const goal of goals) goal.attempt();
        await loop.sleep(look);
        goals = goals.filter((goal) => !goal.met());
      }
      history.unrecovered.push(...goals.map(({ text }) => text));
    }
  }

  private listenerGoals(): Goal[] {
    const { history } = this.deployment.stage;
    const listening = history.subscriptions.filter((log) => isListening(history, log));
    if (listening.length === 0) return [];
    const start = history.publications.length;
    const origins = new Map<string, Tag>();
    const hearsAll = ({ channel, heard }: (typeof listening)[number]): boolean => {
      const probes = history.publications.slice(start).filter((each) => each.channel === channel);
      const heardFrom = new Set(heard.map((message) => origins.get(message)));
      return probes.every(({ message }) => heardFrom.has(origins.get(message)));
    };
    let publishedAt = -1;
    const attempt = (): void => {
      if (publishedAt === this.deployment.stage.clock.now) return;
      publishedAt = this.deployment.stage.clock.now;
      for (const tag of TAGS) {
        const message = tokenFor(++this.lastId);
        origins.set(message, tag);
        this.outsider.publish(tag, message);
      }
    };
    return listening.map((log) => ({
      text: `${describeCall(log.call)} hears ${log.channel} again`,
      attempt,
      met: () => hearsAll(log) && unreportedMisses(history, log).length === 0,
    }));
  }

  private popGoals(): Goal[] {
    const blocked = this.deployment.stage.history.calls.filter(
      (call) => call.block === Infinity && call.settledAt === NEVER,
    );
    for (const { key } of blocked) this.outsider.push(key!, tokenFor(++this.lastId));
    return blocked.map((call) => ({
      text: `${describeCall(call)} settles`,
      attempt() {},
      met: () => call.settledAt !== NEVER,
    }));
  }

  private commandGoals(): Goal[] {
    const { deployment } = this;
    const { exchanges } = deployment.stage.history.traffic;
    const ranOnPrimary = ({ token, key }: Call): boolean => {
      const run = exchanges.findLast(({ tookEffect, args }) => tookEffect && tokenIn(args) === token);
      return run?.connection.server === deployment.holderOf(key!).name;
    };
    const isCurrent = ({ key, value }: Call): boolean =>
      value === (deployment.holderOf(key!).keyspace.get(key!)?.value ?? null);
    const users = this.applications.filter(({ open, plan }) => open && !plan.onlyListens);
    return users.flatMap((application) =>
      this.tags.flatMap((tag) => [
        this.callGoal(application, 'rpush', tag, ranOnPrimary, 'writes to the primary'),
        ...(application.plan.cache
          ? [this.callGoal(application, 'get', tag, isCurrent, 'reads the present value')]
          : []),
      ]),
    );
  }

  private callGoal(
    application: Application,
    operation: Operation,
    tag: Tag,
    right: (call: Call) => boolean,
    text: string,
  ): Goal {
    const client = application.plan.name;
    let call: Call | undefined;
    return {
      text: `${client} ${text} of {${tag}}`,
      attempt: () => {
        if (call?.settledAt === NEVER) return;
        [call] = perform(application, { type: 'call', at: 0, id: ++this.lastId, client, operation, tag });
      },
      met: () => call !== undefined && call.settledAt !== NEVER && call.failure === undefined && right(call),
    };
  }
}
