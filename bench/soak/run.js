// Usage: npm run bench:soak -- [--minutes 10]
// Strikes a cluster and a Sentinel group with one fault after another, and fails if the application's process grows.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { startCluster, startSentinel } from 'slotwise/testing';
import { Stage } from '../faults/stage.js';
import { median } from '../speed/statistics.js';

function readMinutes() {
  try {
    return Number(parseArgs({ options: { minutes: { type: 'string', default: '10' } } }).values.minutes);
  } catch {
    return NaN;
  }
}

const minutes = readMinutes();
if (!(minutes >= 2 && minutes < Infinity)) {
  console.error('The only flag is --minutes, which takes a number from 2.');
  process.exit(2);
}

const MOST_FAILED = 0.01;
const SILENCE_NOTICED_MS = 5000;
// What each may gain from the first third of the run to the last. Idle pooled connections come and go.
const ALLOWED = {
  'Heap, MiB': 1.5,
  'Heap without compiled code, MiB': 0.5,
  'Buffers, MiB': 1.5,
  Sockets: 4,
  'Listeners on sockets': 40,
  'Other listeners': 2,
  Timers: 10,
};

const FAULTS = {
  kill: (deployment, node) =>
    node
      .kill()
      .then(() => deployment.settle())
      .then(() => node.restart()),
  freeze: async (deployment, node) => {
    await node.freeze();
    await deployment.settle();
    await node.resume();
  },
  failover: (deployment, node) => deployment.failover(node),
  cut: async (_, node) => {
    for (const type of ['normal', 'pubsub']) await node.call('CLIENT', 'KILL', 'TYPE', type);
  },
  silence: async (_, node) => {
    const proxy = proxies.get(node.address);
    proxy.dropRequests();
    proxy.dropReplies();
    await sleep(SILENCE_NOTICED_MS);
  },
  stall: (_, node) => node.call('DEBUG', 'SLEEP', 0.4),
  flush: (_, node) => node.call('SCRIPT', 'FLUSH'),
  move: (deployment) => deployment.moveSlot?.('{a}'),
};

const stage = new Stage();
const starting = [startCluster({ shards: 3, replicas: 1 }), startSentinel({ replicas: 1 })];
const deployments = await Promise.all(starting.map((each) => stage.deploy(each)));
const proxies = new Map();
for (const node of deployments.flatMap(({ nodes }) => nodes)) proxies.set(node.address, await stage.proxy(node));
const addressMap = Object.fromEntries([...proxies].map(([address, { host, port }]) => [address, `${host}:${port}`]));
const options = JSON.stringify(deployments.map((deployment) => ({ ...deployment.options, addressMap })));
const application = fork(new URL('application.js', import.meta.url), [options], { execArgv: ['--expose-gc'] });
application.on('exit', (code) => code === null || process.exit(1));
await once(application, 'message');

const samples = [];
let faults = 0;
for (const endsAt = Date.now() + minutes * 60_000; Date.now() < endsAt;) {
  const [name, strike] = Object.entries(FAULTS)[samples.length % Object.keys(FAULTS).length];
  const strikeAt = async (deployment) => {
    const primaries = await deployment.primaries();
    if ((await strike(deployment, primaries[samples.length % primaries.length])) !== undefined || name !== 'move')
      faults++;
    await deployment.settle();
  };
  await Promise.all(deployments.map(strikeAt));
  await sleep(2000);
  application.send('sample');
  samples.push((await once(application, 'message'))[0]);
  console.error(name, JSON.stringify({ ...samples.at(-1), successes: undefined }));
}
application.kill();
await stage.end();

const thirds = [0, 1, 2].map((at) => samples.slice((at * samples.length) / 3, ((at + 1) * samples.length) / 3));
const levels = (measure) => thirds.map((third) => median(third.map((sample) => sample[measure])));
const { calls, failed, messages } = samples.at(-1);
const count = (value) => value.toLocaleString('en-US');
console.log(
  `${minutes} minutes, ${faults} faults, ${count(calls)} calls, of which ${count(failed)} failed, and ${count(messages)} messages.\n`,
);
console.log('| Median | First third | Second | Last | Allowance |\n| --- | --- | --- | --- | --- |');
for (const measure in ALLOWED)
  console.log(`| ${[measure, ...levels(measure).map((level) => +level.toFixed(1)), ALLOWED[measure]].join(' | ')} |`);

const grown = Object.keys(ALLOWED).filter((measure) => levels(measure)[2] - levels(measure)[0] > ALLOWED[measure]);
const [before, after] = [thirds[2][0], samples.at(-1)];
const everyLoopWorks = after.successes.every((successes, at) => successes > before.successes[at]);
const working = everyLoopWorks && after.messages > before.messages && failed < calls * MOST_FAILED;
if (grown.length > 0) console.error(`These grew: ${grown.join('; ')}.`);
if (!working) console.error('Some of the work had stopped, or too many calls failed.');
process.exitCode = grown.length === 0 && working ? 0 : 1;
