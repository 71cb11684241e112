import type { Socket } from 'node:net';
import { platform, type Platform } from '../../../src/runtime/platform.js';
import { LONGEST_CALL_MS } from '../checks/bounds.js';
import { type History, tokenFor } from '../checks/history.js';
import { Random } from '../world/random.js';
import { type DialOptions, VirtualSocket } from '../world/socket.js';
import { NEVER } from '../world/traffic.js';
import { Application } from './application.js';
import { ClusterDeployment } from './cluster-deployment.js';
import { Deployment } from './deployment.js';
import { inject, superviseScripts } from './faults.js';
import { Outsider } from './outsider.js';
import { Recovery } from './recovery.js';
import type { CallStep, PauseStep, Schedule } from './schedule.js';
import { SentinelDeployment } from './sentinel-deployment.js';
import { Stage } from './stage.js';
import { perform } from './workload.js';

const FIRST_DATE = Date.UTC(2030, 0, 1);
const LOOK_MS = 100;

function virtualPlatform({ clock, loop, network }: Stage, random: Random): Platform {
  return {
    now() {
      loop.noteWork();
      return clock.now;
    },
    date: () => FIRST_DATE + Math.floor(clock.now),
    random: () => random.next(),
    setTimer: (callback, delay) => loop.setTimer(callback, delay),
    nextTick: (callback) => loop.nextTick(callback),
    nextTurn: (callback) => loop.nextTurn(callback),
    dial: (options) => new VirtualSocket(network, loop, options as unknown as DialOptions) as unknown as Socket,
    loadTls: () => Promise.reject(new Error('The simulation has no TLS.')),
  };
}

function deploy(stage: Stage): Deployment {
  const { topology } = stage.history.setup;
  const Kind = topology === 'cluster' ? ClusterDeployment : topology === 'sentinel' ? SentinelDeployment : Deployment;
  const deployment = new Kind(stage);
  deployment.load();
  superviseScripts(deployment);
  return deployment;
}

/** Steps of the servers' side happen on time, whatever the client's process is doing. */
function scheduleWorld({ steps }: Schedule, deployment: Deployment, applications: Application[]): void {
  const outsider = new Outsider(deployment);
  const connected = (): boolean => applications.every(({ client }) => client?.kind !== undefined);
  for (const step of steps) {
    const at = (action: () => void): void => deployment.stage.later(step.at, action);
    if (step.type === 'fault') at(() => inject(deployment, step, connected()));
    else if (step.type === 'write') at(() => outsider.set(`{${step.tag}}:text`, tokenFor(step.id)));
    else if (step.type === 'publish') at(() => outsider.publish(step.tag, tokenFor(step.id)));
  }
}

/** The application's steps of one moment run in one callback, with nothing in between. */
function scheduleProcess({ steps }: Schedule, stage: Stage, applications: Application[]): void {
  const { clock, loop, history } = stage;
  const own = steps.filter((step): step is CallStep | PauseStep => step.type === 'call' || step.type === 'pause');
  const take = (step: CallStep | PauseStep): void => {
    if (step.type === 'call')
      return void perform(
        applications.find(({ plan }) => plan.name === step.client)!,
        step,
      );
    const from = clock.stamp();
    clock.advance(step.duration);
    history.pauses.push({ from, until: clock.stamp() });
  };
  for (const time of new Set([...applications.map(({ plan }) => plan.startAt), ...own.map(({ at }) => at)])) {
    const due = own.filter(({ at }) => at === time);
    stage.outstanding++;
    loop.at(time, due.find((step) => step.type === 'pause')?.phase ?? 'timers', () => {
      stage.outstanding--;
      for (const application of applications) if (application.plan.startAt === time) application.start();
      due.forEach(take);
    });
  }
}

async function main(schedule: Schedule, stage: Stage): Promise<void> {
  const { clock, loop, history } = stage;
  const deployment = deploy(stage);
  const applications = schedule.clients.map((plan) => new Application(plan, deployment));
  const waitFor = async (condition: () => boolean): Promise<void> => {
    for (const limit = clock.now + LONGEST_CALL_MS; !condition() && clock.now < limit;) await loop.sleep(LOOK_MS);
  };
  scheduleWorld(schedule, deployment, applications);
  scheduleProcess(schedule, stage, applications);
  const callsAreOver = (): boolean =>
    history.calls.every(({ settledAt, block }) => settledAt !== NEVER || block === Infinity);
  do {
    while (stage.outstanding > 0) await loop.sleep(LOOK_MS);
    await waitFor(callsAreOver);
  } while (stage.outstanding > 0);
  stage.note('the faults have ended');
  await new Recovery(deployment, applications).run();
  for (const application of applications) application.close();
  await loop.sleep(0);
  await waitFor(() => applications.every(({ log }) => log.closedAt !== NEVER));
  history.leftoverTimers.push(...loop.clientTimers.values());
  history.endedAt = clock.stamp();
  await waitFor(() => loop.clientTimers.size === 0);
  history.ranOut = loop.clientTimers.size === 0;
}

/** Runs the real client through a schedule. Only one may be under way at a time, since they share `platform`. */
export async function play(schedule: Schedule): Promise<History> {
  const stage = new Stage(schedule);
  const real = { ...platform };
  Object.assign(platform, virtualPlatform(stage, new Random(schedule.seed, 2)));
  process
    .on('unhandledRejection', stage.onEscape)
    .on('uncaughtException', stage.onEscape)
    .on('warning', stage.onEscape);
  try {
    await stage.loop.run(() => main(schedule, stage)).catch(stage.onEscape);
    await new Promise((resolve) => setImmediate(resolve));
  } finally {
    process
      .off('unhandledRejection', stage.onEscape)
      .off('uncaughtException', stage.onEscape)
      .off('warning', stage.onEscape);
    Object.assign(platform, real);
  }
  return stage.history;
}
