// Usage: npm run bench -- [--only get-500,cluster] [--clients slotwise,node-redis] [--rounds 5] [--seconds 1] [--write]
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { CLIENTS } from './clients.js';
import { chart, markdown } from './report.js';
import { ceiling, deploy, onClientCore, pinned } from './servers.js';
import { THROUGHPUT, WORKLOADS } from './workloads.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const text = (fallback) => ({ type: 'string', default: fallback });
const { values: flags } = parseArgs({
  options: {
    only: text(''),
    clients: text(Object.keys(CLIENTS).join()),
    rounds: text('5'),
    seconds: text('1'),
    write: { type: 'boolean' },
  },
});
const [rounds, seconds] = [Number(flags.rounds), Number(flags.seconds)];
const clients = flags.clients.split(',');
// The stand-in for ioredis runs only the workloads that name it.
const peers = clients.filter((name) => name !== 'stand-in');
const picks = (id, part) => id === part || part === '' || id.startsWith(`${part}-`);
const workloads = WORKLOADS.filter(({ id }) => flags.only.split(',').some((part) => picks(id, part)));

function refuse(message) {
  console.error(message);
  process.exit(2);
}
if (workloads.length === 0) refuse(`--only takes some of: ${WORKLOADS.map(({ id }) => id).join(', ')}`);
if (!clients.every((name) => name in CLIENTS)) refuse(`--clients takes some of: ${Object.keys(CLIENTS).join(', ')}`);
if (!(rounds >= 1 && seconds > 0)) refuse('--rounds and --seconds take positive numbers.');
if (flags.write && (flags.only || clients.length < Object.keys(CLIENTS).length)) refuse('--write needs a whole run.');

function measure(clientName, workload, target) {
  const job = JSON.stringify({ clientName, workloadId: workload.id, target, seconds });
  const options = { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'], timeout: 120_000 };
  return JSON.parse(execFileSync(...onClientCore(process.execPath, [here('worker.js'), job]), options));
}

const results = {};
let server;
for (const kind of new Set(workloads.map(({ on = 'server' }) => on))) {
  const { deployment, target } = await deploy(kind);
  server = `${deployment.flavor === 'redis' ? 'Redis' : 'Valkey'} ${deployment.version}`;
  for (const workload of workloads.filter(({ on = 'server' }) => on === kind)) {
    const names = clients.filter((name) => workload.clients?.includes(name) ?? peers.includes(name));
    const result = (results[workload.id] = {});
    for (let round = 0; round < rounds; round++) {
      process.stderr.write(`${workload.id}, round ${round + 1} of ${rounds}\n`);
      // Each round starts with another client, so that a drift of the machine favours none.
      for (const name of names.map((_, at) => names[(at + round) % names.length]))
        (result[name] ??= []).push(measure(name, workload, target));
      if (!workload.ceiling || !THROUGHPUT.includes(workload) || names.length < 2) continue;
      const value = ceiling(workload, target, deployment.flavor, result[names[0]][0].value * seconds);
      if (value !== undefined) (result.ceiling ??= []).push({ value });
    }
  }
  await deployment.stop();
}

const versions = [...new Set(clients.map((name) => CLIENTS[name].module))]
  .filter((name) => !name.startsWith('slotwise'))
  .map(
    (name) => `${name} ${JSON.parse(readFileSync(here(`../../node_modules/${name}/package.json`), 'utf8')).version}`,
  );
const machine = `${availableParallelism()} cores of ${cpus()[0].model}, ${pinned ? 'pinned' : 'not pinned'}`;
const report = `Node ${process.versions.node}, ${[server, ...versions].join(', ')}; ${machine}; ${rounds} rounds of ${seconds} s.\n\n${markdown(results, peers)}`;
console.log(report);

if (flags.write) {
  const page = here('../../docs/performance.md');
  const figures = /(?<=<!-- figures -->\n).*(?=<!-- \/figures -->)/s;
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(figures, () => `\n${report}\n\n`),
  );
  writeFileSync(here('../../docs/performance.svg'), chart(results));
  execFileSync('npx', ['prettier', '--write', page], { stdio: 'ignore' });
}
