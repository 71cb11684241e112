// The deployments that the workloads run on, and the pinning of processes to cores.
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { connect } from 'slotwise';
import { startCluster, startServer } from 'slotwise/testing';
import { seed } from './workloads.js';

export const cores = availableParallelism();
export const pinned = cores >= 2 && spawnSync('taskset', ['-c', `0,${cores - 1}`, 'true']).status === 0;

/** A command line that runs on the clients' core. */
export function onClientCore(command, args) {
  return pinned ? ['taskset', ['-c', '0', command, ...args]] : [command, args];
}

function certificates() {
  const cwd = mkdtempSync(join(tmpdir(), 'slotwise-bench-'));
  const create = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1';
  const leaf = '-CA ca -CAkey ca-key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE';
  try {
    for (const rest of [
      '-subj /CN=authority -keyout ca-key -out ca',
      `-subj /CN=server -keyout key -out cert ${leaf}`,
    ]) {
      execFileSync('openssl', `${create} ${rest}`.split(' '), { cwd, stdio: 'pipe' });
    }
    return Object.fromEntries(['ca', 'cert', 'key'].map((name) => [name, readFileSync(join(cwd, name), 'utf8')]));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/** The benchmark's own process makes load and relays it, which is not the client's work. */
export function onServerCores(pid) {
  if (pinned) execFileSync('taskset', ['-a', '-p', '-c', `1-${cores - 1}`, String(pid)]);
}

/** `kind` is server, tls, far (1 ms away), cluster (3 shards) or wide (30). */
export async function deploy(kind) {
  const tls = kind === 'tls' ? certificates() : undefined;
  const shards = { cluster: 3, wide: 30 }[kind];
  const deployment = await (shards ? startCluster({ shards, nodeTimeout: '15s' }) : startServer({ tls }));
  for (const { pid } of deployment.nodes) onServerCores(pid);
  const redis = await connect(deployment.options);
  await seed(redis);
  await redis.close();
  const [node] = deployment.nodes;
  const { host } = node;
  const workerData = { host, port: node.port, delay: 1 };
  const relay = kind === 'far' ? new Worker(new URL('distance.js', import.meta.url), { workerData }) : undefined;
  const [port] = relay ? await once(relay, 'message') : [node.port];
  return {
    server: `${deployment.flavor === 'redis' ? 'Redis' : 'Valkey'} ${deployment.version}`,
    target: { host, port, cluster: shards !== undefined, ca: tls?.ca },
    bytesReceived: async () =>
      shards ? NaN : Number(/total_net_input_bytes:(\d+)/.exec(await node.call('INFO', 'stats'))[1]),
    stop: () => Promise.all([relay?.terminate(), deployment.stop()]),
  };
}
