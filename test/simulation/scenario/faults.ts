import { KILLED } from '../models/scripts.js';
import type { RunawayScript, Server } from '../models/server.js';
import type { Loss } from '../world/network.js';
import type { Conditions } from '../world/pipe.js';
import type { ClusterDeployment } from './cluster-deployment.js';
import type { Deployment, Shard } from './deployment.js';
import type { FaultKind, FaultStep } from './schedule.js';
import type { SentinelDeployment } from './sentinel-deployment.js';
import type { Stage } from './stage.js';

/** An operator kills a client's runaway script after this long, if the client has not. */
export const RUNAWAY_LIMIT_MS = 2500;

const LOSSES: Loss[] = ['silent', 'behind-proxy', 'reset-on-write', 'requests', 'replies'];
const DATA_NODES_ONLY = new Set<FaultKind>(['busy', 'loading', 'lag', 'flush-scripts']);

interface Target {
  readonly stage: Stage;
  readonly deployment: Deployment;
  readonly server: Server;
  readonly fault: FaultStep;
}

/** Starts a fault of one server, and gives the function that ends it. One that gives none is over at once. */
type Injection = (target: Target) => (() => void) | void;

function count<Name extends string>(counters: Record<Name, number>[], name: Name, amount = 1): () => void {
  for (const counter of counters) counter[name] += amount;
  return () => counters.forEach((counter) => (counter[name] -= amount));
}

function directions({ server: { route }, fault }: Target): Conditions[] {
  return [[route.up, route.down], [route.up], [route.down]][fault.variant % 3]!;
}

function block(target: Target, blocked: Conditions[]): () => void {
  const { deployment, server, stage } = target;
  const unblock = count(blocked, 'blocked');
  deployment.isolated.push(server);
  return () => {
    deployment.isolated.splice(deployment.isolated.indexOf(server), 1);
    unblock();
    stage.network.resume();
  };
}

function crash(target: Target): (() => void) | void {
  const { stage, deployment, server, fault } = target;
  if (!server.running) return;
  // A machine that vanishes closes nothing, and answers no dial.
  const vanishes = fault.variant % 3 === 0;
  if (vanishes) for (const connection of stage.network.connectionsTo(server)) connection.lose('silent');
  const reappear = vanishes ? block(target, [server.route.up]) : undefined;
  server.kill();
  return () => {
    reappear?.();
    server.start();
    deployment.onRestart(server);
    if (fault.variant % 2 === 0 && server.sentinel === undefined)
      afflict({ ...target, fault: { ...fault, kind: 'loading', duration: fault.variant * 10 } });
  };
}

const INJECTIONS: Partial<Record<FaultKind, Injection>> = {
  split: (target) => count(directions(target), 'splitting'),
  slow: (target) => count(directions(target), 'slow'),
  delay: (target) => count(directions(target), 'extraDelay', 5 + target.fault.variant * 4),
  partition: (target) => block(target, directions(target)),
  lose({ stage, server, fault }) {
    for (const connection of stage.network.connectionsTo(server))
      if (fault.variant < 30 || stage.random.chance(0.5)) connection.lose(LOSSES[fault.variant % LOSSES.length]!);
  },
  cut({ stage, server, fault }) {
    for (const session of server.sessions)
      if (fault.variant < 30 || stage.random.chance(0.5)) session.close(fault.variant % 2 === 0 ? 'close' : 'reset');
  },
  stall: ({ server }) => server.stall(),
  busy({ server }) {
    if (!server.responsive) return undefined;
    const script = { caller: undefined, killable: false };
    server.startRunaway(script);
    return () => server.endRunaway(script, null);
  },
  loading: ({ server }) => count([server], 'loading'),
  maxclients: ({ server }) => count([server], 'full'),
  crash,
  lag({ server: { replication } }) {
    const replicas = [...replication.replicas].map((replica) => replica.replication);
    const end = count(replicas, 'lagging');
    return () => {
      end();
      for (const replica of replicas) replica.catchUp();
    };
  },
  'flush-scripts': ({ server }) => server.scripts.clear(),
};

function afflict(target: Target): void {
  const { stage, server, fault } = target;
  const end = stage.begin(fault.kind, stage.history.servers.get(server.name)!.shard, server.name);
  const heal = INJECTIONS[fault.kind]!(target);
  if (heal === undefined) return end();
  stage.later(fault.duration, () => {
    end();
    heal();
  });
}

function serverFor(deployment: Deployment, { primary, members }: Shard, fault: FaultStep): Server {
  const sentinels = DATA_NODES_ONLY.has(fault.kind) ? [] : deployment.sentinels;
  const choices = { primary: [], replica: members.filter((server) => server !== primary), sentinel: sentinels };
  const candidates = choices[fault.target];
  return candidates.length === 0 ? primary : deployment.stage.random.pick(candidates);
}

export function inject(deployment: Deployment, fault: FaultStep, everyClientHasConnected: boolean): void {
  const { stage } = deployment;
  const shard = deployment.shardOf(fault.tag);
  const cluster = deployment as ClusterDeployment;
  switch (fault.kind) {
    case 'failover':
      return deployment.failOver(shard, fault);
    case 'detach':
      return deployment.detach(shard, fault.duration);
    case 'repoint':
      return (deployment as SentinelDeployment).repoint(shard);
    case 'migrate':
      return cluster.migrate(fault);
    case 'clusterdown':
      return cluster.goDown(fault.duration);
    case 'reuse-address':
      return cluster.reuseAddress(shard, fault, everyClientHasConnected);
    case 'addressless':
      return cluster.addAddressless(shard);
  }
  const server = serverFor(deployment, shard, fault);
  afflict({ stage, deployment, server, fault });
  if (fault.failoverAfter === undefined) return;
  stage.later(fault.failoverAfter, () => {
    if (shard.primary === server && !deployment.reachable(server)) deployment.replace(shard, fault);
  });
}

/** Makes a client's runaway script a recorded trouble, with an end. */
export function superviseScripts({ stage, shards }: Deployment): void {
  for (const { members, index } of shards) {
    for (const server of members) {
      server.onRunaway = (script: RunawayScript) => {
        if (script.caller === undefined) return;
        const limit = stage.clock.now + RUNAWAY_LIMIT_MS;
        const end = stage.begin('busy', index, server.name);
        stage.when(
          () => server.runaway !== script || stage.clock.now >= limit,
          () => {
            server.endRunaway(script, KILLED);
            end();
          },
        );
      };
    }
  }
}
