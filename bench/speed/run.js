// Usage: npm run bench -- [--only get-500,cluster] [--clients slotwise,node-redis] [--rounds 5] [--most-rounds 160]
//                         [--seconds 0.15] [--resume FILE] [--write]
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { CLIENTS } from './clients.js';
import { chart, headline, interval, markdown } from './report.js';
import { isSteady, leadsOf, measure } from './rounds.js';
import { ROWS } from './rows.js';
import { cores, deploy, onServerCores, pinned } from './servers.js';

const LEAST_ROUNDS = 5;
const LEAST_SECONDS = 0.15;
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const text = (fallback) => ({ type: 'string', default: fallback });

function refuse(message) {
  console.error(message);
  process.exit(2);
}

function readFlags() {
  const options = {
    only: text(''),
    clients: text(Object.keys(CLIENTS).join()),
    rounds: text(String(LEAST_ROUNDS)),
    'most-rounds': text('160'),
    seconds: text(String(LEAST_SECONDS)),
    resume: text(''),
    write: { type: 'boolean' },
  };
  try {
    return parseArgs({ options }).values;
  } catch (error) {
    return refuse(error.message);
  }
}

const flags = readFlags();
const effort = { least: Number(flags.rounds), most: Number(flags['most-rounds']), seconds: Number(flags.seconds) };
const clients = flags.clients.split(',');
const parts = flags.only.split(',');
const picks = (id, part) => id === part || flags.only === '' || id.startsWith(`${part}-`);
const rows = ROWS.filter(
  ({ id, entrants }) => parts.some((part) => picks(id, part)) && clients.includes(entrants[0].client),
)
  .map((row) => ({ ...row, entrants: row.entrants.filter(({ client }) => clients.includes(client)) }))
  .filter(({ entrants }) => entrants.length > 1);

if (!parts.every((part) => ROWS.some(({ id }) => picks(id, part))))
  refuse(`--only takes some of: ${ROWS.map(({ id }) => id).join(', ')}`);
if (!clients.every((name) => Object.hasOwn(CLIENTS, name)))
  refuse(`--clients takes some of: ${Object.keys(CLIENTS).join(', ')}`);
if (rows.length === 0) refuse('--clients must name slotwise or the stand-in, and a client to compare it with.');
if (!Object.values(effort).every((value) => value > 0 && value < Infinity))
  refuse('--rounds, --most-rounds and --seconds take positive numbers.');
if (
  flags.write &&
  (flags.only ||
    new Set(clients).size < Object.keys(CLIENTS).length ||
    effort.least < LEAST_ROUNDS ||
    effort.seconds < LEAST_SECONDS)
)
  refuse(
    `--write needs every row and every client, for ${LEAST_ROUNDS} rounds or more, in slices of ${LEAST_SECONDS} s or more.`,
  );

onServerCores(process.pid);
const sites = new Map();
const siteOf = (kind) => sites.get(kind) ?? sites.set(kind, deploy(kind)).get(kind);
const versions = [...new Set(clients.map((name) => CLIENTS[name].module))]
  .filter((name) => !name.startsWith('slotwise'))
  .map(
    (name) => `${name} ${JSON.parse(readFileSync(here(`../../node_modules/${name}/package.json`), 'utf8')).version}`,
  );
const software = [`Node ${process.versions.node}`, (await siteOf('server')).server, ...versions].join(', ');
const machine = `${cores} cores of ${cpus()[0].model}, ${pinned ? 'pinned' : 'not pinned'}`;
const setting = `${software}; ${machine}; slices of ${effort.seconds} s.`;

// Rounds are kept only for the same clients, the same code and the same benchmark.
const digest = createHash('sha1').update([setting, effort.least, clients].join());
for (const folder of [here('../../dist/'), here('./')])
  for (const name of readdirSync(folder, { recursive: true }).sort())
    if (name.endsWith('.js')) digest.update(readFileSync(folder + name));
const key = digest.digest('hex');

function readSaved() {
  try {
    return existsSync(flags.resume) ? JSON.parse(readFileSync(flags.resume, 'utf8')) : { key, results: {} };
  } catch (error) {
    return refuse(`${flags.resume} cannot be read as saved rounds: ${error.message}`);
  }
}

const saved = readSaved();
if (saved?.key !== key) refuse(`${flags.resume} is from other clients, code or settings. Name a new file.`);
const results = {};
for (const row of rows) {
  // Idle servers would take time from the busy one.
  for (const [kind, site] of sites)
    if (!row.entrants.some(({ on }) => on === kind) && sites.delete(kind)) await (await site).stop();
  const rounds = await measure(row, siteOf, effort, saved.results[row.id]);
  results[row.id] = saved.results[row.id] = rounds;
  if (flags.resume) writeFileSync(flags.resume, JSON.stringify(saved));
  const leads = Object.entries(leadsOf(row, rounds)).map(([field, each]) => `${field} ${interval(each)} ${each.rival}`);
  console.error(`${row.id}, ${rounds.length} rounds: ${leads.join(', ').replaceAll('*', '')}`);
}
for (const site of sites.values()) await (await site).stop();

const report = `${setting}\n\n${markdown(results)}`;
console.log(report);

function rewrite(path, figures) {
  const between = /(?<=<!-- figures -->\n).*(?=<!-- \/figures -->)/s;
  if (!between.test(readFileSync(path, 'utf8'))) refuse(`${path} has lost its <!-- figures --> marks.`);
  writeFileSync(
    path,
    readFileSync(path, 'utf8').replace(between, () => `\n${figures}\n\n`),
  );
  execFileSync('npx', ['prettier', '--write', path], { stdio: 'ignore' });
}

if (flags.write) {
  const unsteady = rows.filter((row) => !isSteady(row, results[row.id])).map(({ id }) => id);
  if (unsteady.length > 0)
    refuse(
      `Nothing was written, since these rows are not steady: ${unsteady.join(', ')}. Use a quieter machine, or raise --most-rounds.`,
    );
  rewrite(here('../../docs/performance.md'), report);
  rewrite(here('../../README.md'), headline(results));
  writeFileSync(here('../../docs/performance.svg'), chart(results));
}
