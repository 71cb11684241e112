import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { generate } from './scenario/generate.js';
import type { Schedule } from './scenario/schedule.js';
import { shrink } from './shrink.js';

const program = fileURLToPath(new URL('simulate.js', import.meta.url));

// In a process of its own, since it replaces `platform` and listens for unhandled rejections.
function simulate(options: string): Promise<string> {
  return new Promise((resolve) =>
    execFile(process.execPath, [program, ...options.split(' ')], (_, stdout, stderr) => resolve(stdout + stderr)),
  );
}

test.concurrent('the client keeps its guarantees on 300 seeds', async () => {
  expect(await simulate('--seed 1 --runs 300')).toMatch(/^300 runs, 0 violations, trace [\da-f]{8}\n$/);
});

const RARE_SEEDS = [
  [484, 'SCRIPT KILL is called during a look-up'],
  [2479, 'a failover is announced for a primary that the client has yet to adopt'],
  [5736, 'a look-up is denied by some nodes, and another is busy'],
  [6066, 'the events of two failovers arrive together'],
  [13629, 'the invalidation of a write with unknown keys comes apart from its reply'],
  [20843, 'a failover was reversed during a pause'],
  [26214, 'the dial to ask about a lost connection takes seconds'],
  [36287, 'a failover is announced while the client cannot start'],
  [41658, 'the keys of a command are unknown, and another shard has crashed'],
  [48725, 'a busy server has given the id of a lost connection to the one that asks about it'],
  [54200, 'a restart gives the id of a lost connection to a client that blocks'],
  [54689, 'the client unblocks a pop on a node that turns out to be the primary after all'],
  [87311, 'the end of a block is reported late'],
  [13449, 'a watch meets two lost connections in a row'],
  [114499, 'a pop is blocked on a server that is both busy and full'],
  [118647, 'a pop has just begun on a restarted server when the old shared connection is given up'],
  [203211, 'messages go on arriving over a link that carries nothing to the server'],
  [210099, 'a connection that a busy server gave no id is lost'],
  [236525, 'two connections are asked about at a full server'],
  [244607, 'a pop waits behind a lost connection to a server that has filled up'],
  [409730, 'a forgotten script comes back during a hold'],
];

test.concurrent('and on seeds that meet a rare case', async () => {
  const seeds = RARE_SEEDS.map(([seed]) => `--seed ${seed}`).join(' ');
  expect(await simulate(`${seeds} --list`)).toMatch(new RegExp(`^${RARE_SEEDS.length} runs, 0 violations`));
});

test.concurrent('a seed gives the same run, whatever ran before it in its process', async () => {
  const [together, apart] = await Promise.all(
    [1, 2].map((jobs) => simulate(`--seed 1000 --runs 30 --list --jobs ${jobs}`)),
  );
  expect(together).toMatch(/30 runs, \d+ violations, trace [\da-f]{8}\n$/);
  expect(apart).toBe(together);
});

test('shrinking keeps only the steps that a failure needs', async () => {
  const schedule = generate(1);
  const needed = [
    schedule.steps.find(({ type }) => type === 'fault'),
    schedule.steps.find(({ type }) => type === 'call'),
  ];
  const fails = async ({ steps }: Schedule) => needed.every((step) => steps.includes(step!));
  const { steps, clients } = await shrink(schedule, fails);
  expect(new Set(steps)).toEqual(new Set(needed));
  expect(clients).toHaveLength(1);
});
