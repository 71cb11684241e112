// Takes empty servers through a declared shape, growth, a rolling restart, a backup and a restore, while a client writes.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'slotwise';
import { backup, describeStep, planApply, planRestore, planRoll } from 'slotwise/admin';
import { startServer } from 'slotwise/testing';

async function carryOut(title, planning) {
  const plan = await planning;
  console.log(`${title}:`);
  for (const step of plan.steps) console.log(`  ${describeStep(step)}`);
  return plan.apply();
}

const servers = await Promise.all([1, 2, 3, 4].map(() => startServer({ clusterEnabled: true })));
const spare = await startServer();
const folder = await mkdtemp(join(tmpdir(), 'slotwise-example-'));
const clients = [];
let writing = true;
try {
  const nodes = servers.map(({ node }) => node);
  const shape = { kind: 'cluster', replicas: 1, nodes: nodes.map(({ address }) => address) };
  const url = `redis://${shape.nodes}`;
  await carryOut('Create', planApply({ ...shape, shards: 1, nodes: shape.nodes.slice(0, 2) }));

  const redis = await connect(`redis://${shape.nodes.slice(0, 2)}`, { timeout: '30s' });
  clients.push(redis);
  await Promise.all(Array.from({ length: 100 }, (_, id) => redis.set(`user:${id}`, id)));
  let acknowledged = 0;
  const writer = (async () => {
    for (; writing; await sleep(5)) await redis.incr('visits').then(() => acknowledged++, console.error);
  })();

  await carryOut('Grow', planApply({ ...shape, shards: 2 }));

  // In production this is a shell command, such as a restart of the node's service.
  const run = ({ address }) => nodes.find((node) => node.address === address).restart();
  await carryOut('Restart', planRoll(url, { run }));
  writing = false;
  await writer;

  // The backup of two shards goes into one plain server.
  await backup(url, join(folder, 'backup'));
  await carryOut('Restore', planRestore(spare.options, join(folder, 'backup')));
  const copy = await connect(spare.options);
  clients.push(copy);
  const [keys, visits] = [await copy.dbsize(), Number(await copy.get('visits'))];
  console.log(`Restored ${keys} keys, with ${visits} of ${acknowledged} acknowledged visits.`);
  if (keys !== 101 || visits !== acknowledged) process.exitCode = 1;
} finally {
  writing = false;
  await Promise.all(clients.map((client) => client.close()));
  await Promise.all([...servers, spare].map((server) => server.stop()));
  await rm(folder, { recursive: true });
}
