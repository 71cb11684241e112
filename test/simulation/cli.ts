import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Runner, type Summary } from './runner.js';
import { generate } from './scenario/generate.js';
import { describeSchedule, type Schedule } from './scenario/schedule.js';

const SEEDS_LISTED = 12;
// Stacks are a good part of the cost of a run, and a report names only the top frame.
Error.stackTraceLimit = 1;

const { values: options } = parseArgs({
  options: {
    seed: { type: 'string', multiple: true, default: ['1'] },
    runs: { type: 'string', default: '1' },
    jobs: { type: 'string', default: '1' },
    trace: { type: 'boolean', default: false },
    whole: { type: 'boolean', default: false },
    rule: { type: 'string' },
    list: { type: 'boolean', default: false },
    job: { type: 'string' },
  },
});

function wholeNumber(name: 'seed' | 'runs' | 'jobs', least: number, text = options[name]): number {
  const value = Number(text);
  if (Number.isInteger(value) && value >= least && value < 2 ** 31) return value;
  console.error(`--${name} takes a whole number from ${least}.`);
  return process.exit(2);
}

const firsts = options.seed.map((text) => wholeNumber('seed', 0, text));
const [runs, jobs] = [wholeNumber('runs', 1), wholeNumber('jobs', 1)];
const runner = new Runner(join(__dirname, 'engine.cjs'));
const print = (lines: string[], indent = ''): void => console.log(lines.map((line) => indent + line).join('\n'));

async function runJob(job: number): Promise<Summary> {
  const child = fork(__filename, [...process.argv.slice(2), '--job', String(job)]);
  let summary: Summary | undefined;
  child.on('message', (message) => (summary = message as Summary));
  await once(child, 'close');
  if (summary === undefined) throw new Error(`Job ${job} ended without a result.`);
  return summary;
}

function combine(parts: Summary[]): Summary {
  return {
    trace: parts.reduce((sum, { trace }) => (sum + trace) >>> 0, 0),
    failures: parts.flatMap(({ failures }) => failures).sort((a, b) => a.seed - b.seed),
  };
}

async function runShare(job: number): Promise<Summary> {
  const parts: Summary[] = [];
  for (const first of firsts) parts.push(await runner.runSeeds(first + job, first + runs, jobs));
  return combine(parts);
}

async function runAll(): Promise<Summary> {
  return jobs === 1 ? runShare(0) : combine(await Promise.all(Array.from({ length: jobs }, (_, job) => runJob(job))));
}

async function show(schedule: Schedule): Promise<void> {
  const result = await runner.run(schedule);
  print(describeSchedule(schedule), '    ');
  if (options.trace) print(result.timeline());
  for (const { rule, text } of result.violations) console.log(`  ${rule}: ${text}`);
}

/** For each rule that was broken: its seeds, and the first of them shrunk. */
async function report({ failures }: Summary): Promise<void> {
  const breaches = failures.flatMap(({ seed, violations }) => violations.map((violation) => ({ seed, ...violation })));
  for (const rule of new Set(breaches.map((breach) => breach.rule))) {
    if (rule !== (options.rule ?? rule)) continue;
    const own = breaches.filter((breach) => breach.rule === rule);
    if (options.list) {
      print(own.map(({ seed, text }) => `seed ${seed} ${rule}: ${text}`));
      continue;
    }
    const seeds = own.slice(0, SEEDS_LISTED).map(({ seed }) => seed);
    console.log(
      `${rule} is broken by ${own.length} of the seeds: ${seeds.join(' ')}${own.length > seeds.length ? ' …' : ''}`,
    );
    console.log(`  seed ${seeds[0]}${options.whole ? '' : ', shrunk'}:`);
    await show(options.whole ? generate(seeds[0]!) : await runner.shrink(seeds[0]!, rule));
  }
}

async function main(): Promise<void> {
  if (options.job !== undefined) {
    const summary = await runShare(Number(options.job));
    return void process.send!(summary, () => process.disconnect());
  }
  const summary = await runAll();
  const { failures, trace } = summary;
  if (options.trace && failures.length === 0) await show(generate(firsts[0]!));
  await report(summary);
  const violations = failures.reduce((sum, failure) => sum + failure.violations.length, 0);
  console.log(`${runs * firsts.length} runs, ${violations} violations, trace ${trace.toString(16).padStart(8, '0')}`);
  process.exitCode = violations === 0 ? 0 : 1;
}

void main();
