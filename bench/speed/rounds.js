// Measures one row: its entrants take turns in short slices, round after round, until its ratios are steady.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onClientCore } from './servers.js';
import { lead } from './statistics.js';
import { visit } from './visitors.js';

const WORKER = fileURLToPath(new URL('worker.js', import.meta.url));
const WARM_UP_SECONDS = 0.8;
const SLICES = 5;
const ANSWER_WITHIN_MS = 60_000;
// After these rounds, a rival that is this far behind the best on every count is measured no more.
const ROUNDS_FOR_ALL = 2;
const FAR_BEHIND = 1.25;
// With this many callers node-redis runs at one of two speeds, and a few rounds could all meet the slower.
const MANY_CALLERS = 500;
const ROUNDS_FOR_BOTH_SPEEDS = 20;

class Entrant {
  constructor(row, { name, ...job }, site) {
    Object.assign(this, { row, name, site });
    const argument = JSON.stringify({ ...job, rowId: row.id, target: site.target });
    const stdio = ['ignore', 'ignore', 'inherit', 'ipc'];
    this.process = spawn(...onClientCore(process.execPath, [WORKER, argument]), { stdio });
    this.exited = once(this.process, 'exit');
  }

  async ask(message) {
    this.process.send(message);
    const answer = once(this.process, 'message', { signal: AbortSignal.timeout(ANSWER_WITHIN_MS) });
    const [result] = await Promise.race([answer, this.exited.then(() => [])]);
    if (result === undefined) throw new Error(`${this.name} failed in ${this.row.id}.`);
    return result;
  }

  async slice(seconds) {
    const { port } = (this.opened ??= await this.ask('open'));
    const receivedBefore = await this.site.bytesReceived();
    const load = port === undefined ? undefined : await visit(port, this.row.callers, seconds);
    const result = await this.ask({ seconds, load });
    return { ...result, sent: ((await this.site.bytesReceived()) - receivedBefore) / result.operations };
  }

  stop() {
    this.process.kill('SIGKILL');
    return this.exited;
  }
}

const rotated = (items, by) => items.map((_, at) => items[(at + by) % items.length]);

/** Fresh processes, since two runs of one program can be compiled differently. */
async function playRound(row, jobs, siteOf, seconds) {
  const entrants = [];
  try {
    for (const job of jobs) {
      entrants.push(new Entrant(row, job, await siteOf(job.on)));
      await (row.once ? entrants.at(-1).ask('open') : entrants.at(-1).slice(WARM_UP_SECONDS));
    }
    const round = Object.fromEntries(jobs.map(({ name }) => [name, []]));
    for (let turn = 0; turn < (row.once ? 1 : SLICES); turn++)
      for (const entrant of rotated(entrants, turn)) round[entrant.name].push(await entrant.slice(seconds));
    return round;
  } finally {
    await Promise.all(entrants.map((entrant) => entrant.stop()));
  }
}

/** The row's ratio for each field that it is judged by. Its first entrant is the subject. */
export function leadsOf(row, rounds) {
  const rivals = Object.keys(rounds.at(-1)).filter((name) => name !== row.entrants[0].name);
  return Object.fromEntries(row.fields.map((field) => [field, lead(rounds, row.entrants[0].name, rivals, field)]));
}

export function isSteady(row, rounds) {
  return Object.values(leadsOf(row, rounds)).every(({ steady }) => steady);
}

function contenders(row, rounds) {
  const [subject, ...rivals] = row.entrants;
  const best = leadsOf(row, rounds);
  const isNear = ({ name }) =>
    row.fields.some((field) => lead(rounds, subject.name, [name], field).ratio < best[field].ratio * FAR_BEHIND);
  return [subject, ...rivals.filter(isNear)];
}

/** Goes on from `rounds`, which are those of an earlier run. */
export async function measure(row, siteOf, { least, most, seconds }, rounds = []) {
  const varies = ({ client }) => client === 'node-redis' && row.callers >= MANY_CALLERS;
  const hasSettled = () =>
    isSteady(row, rounds) && (rounds.length >= ROUNDS_FOR_BOTH_SPEEDS || !row.entrants.some(varies));
  while (rounds.length < least || (rounds.length < most && !hasSettled())) {
    const near = rounds.length < ROUNDS_FOR_ALL ? row.entrants : contenders(row, rounds.slice(0, ROUNDS_FOR_ALL));
    const jobs = row.entrants.filter((entrant) => near.includes(entrant) || varies(entrant));
    rounds.push(await playRound(row, rotated(jobs, rounds.length), siteOf, seconds * (row.longer ?? 1)));
  }
  return rounds;
}
