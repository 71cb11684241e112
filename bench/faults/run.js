// Usage: npm run bench:faults -- [--only cluster-kill,silent-connection] [--clients slotwise,ioredis]
// Prints a Markdown table, and exits with 1 if a trial of slotwise gave no result.
import { parseArgs } from 'node:util';
import { findServer } from 'slotwise/testing';
import { CLIENTS } from './clients.js';
import { SCENARIOS } from './scenarios.js';
import { Stage } from './stage.js';

const { values: flags } = parseArgs({ options: { only: { type: 'string' }, clients: { type: 'string' } } });

function choose(flag, known) {
  const chosen = flags[flag]?.split(',') ?? known;
  if (chosen.every((name) => known.includes(name))) return chosen;
  console.error(`--${flag} takes one or more of ${known.join(', ')}.`);
  process.exit(2);
}

async function trial(scenario, client) {
  if (scenario.sentinel && !CLIENTS[client].sentinel) return { text: 'has no Sentinel support' };
  const stage = new Stage(client);
  try {
    return await scenario.run(stage);
  } catch (error) {
    if (client === 'slotwise') process.exitCode = 1;
    return { text: `no result: ${error.message.replace(/[\s|]+/g, ' ')}` };
  } finally {
    await stage.end();
  }
}

const clients = choose('clients', Object.keys(CLIENTS));
const ids = choose(
  'only',
  SCENARIOS.map(({ id }) => id),
);
const heads = ['Fault', ...clients];
const rows = [heads, heads.map(() => '---')];

for (const scenario of SCENARIOS.filter(({ id }) => ids.includes(id))) {
  const results = {};
  for (const client of clients) {
    results[client] = await trial(scenario, client);
    console.error(`${scenario.id}, ${client}: ${results[client].text}`);
  }
  rows.push([scenario.fault, ...clients.map((client) => results[client].text)]);
}

const { flavor, version } = findServer();
console.log(`Node ${process.versions.node}, ${flavor} ${version}, node timeout 1.5 s, down-after 1 s.\n`);
console.log(rows.map((cells) => `| ${cells.join(' | ')} |`).join('\n'));
