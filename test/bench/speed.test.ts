import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { estimate, lead } from '../../bench/speed/statistics.js';

const slices = (...rates: number[]) => rates.map((rate) => ({ rate, cpu: 1 / rate }));

it('gives the interval of a geometric mean, and calls only a narrow one steady', () => {
  // The logarithms have a standard error of ln 2 ÷ √3, and t is 4.303 for two degrees of freedom.
  const { ratio, low, high, steady } = estimate([1, 2, 4]);
  expect([ratio, low, high].map((value) => value.toFixed(2))).toEqual(['2.00', '0.36', '11.19']);
  expect([steady, estimate([2]).steady, estimate([2, 2.1, 1.9, 2, 2]).steady]).toEqual([false, false, true]);
});

it('takes a lead from slices of the same moment, over the rival that is nearest', () => {
  const round = (speed: number) => ({
    us: slices(30 * speed, 3 * speed),
    near: slices(20 * speed, 2 * speed),
    far: slices(10 * speed, speed),
  });
  for (const field of ['rate', 'cpu']) {
    const found = lead([1, 7, 0.2].map(round), 'us', ['far', 'near'], field);
    expect(found).toMatchObject({ rival: 'near', ratio: expect.closeTo(1.5), steady: true });
  }
});

it.each([
  ['--write --only get', '--write needs every row'],
  ['--write --rounds 2', '5 rounds or more'],
  ['--only get,nothing', '--only takes some of'],
  ['--seconds soon', 'take positive numbers'],
])('refuses %s', (flags, reason) => {
  const run = spawnSync(process.execPath, ['bench/speed/run.js', ...flags.split(' ')], { encoding: 'utf8' });
  expect([run.status, run.stderr]).toEqual([2, expect.stringContaining(reason)]);
});
