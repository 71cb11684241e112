import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { ROWS } from '../../bench/speed/rows.js';

const published = () =>
  ['README.md', 'docs/performance.md', 'docs/performance.svg'].map((path) => readFileSync(path, 'utf8'));

it('publishes nothing while one row is unsteady', { timeout: 180_000 }, () => {
  const folder = mkdtempSync(join(tmpdir(), 'slotwise-bench-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'rounds.json');
  const bench = (...flags: string[]) =>
    spawnSync(process.execPath, ['bench/speed/run.js', '--most-rounds', '5', '--resume', file, ...flags], {
      encoding: 'utf8',
    });

  // The cheapest row gives a file that the next run accepts. Its rounds are then replaced.
  expect(bench('--only', 'import').status).toBe(0);
  const saved = JSON.parse(readFileSync(file, 'utf8'));
  for (const { id, entrants, fields } of ROWS) {
    const slices = (value: number) => [Object.fromEntries(fields.map((field) => [field, value]))];
    saved.results[id] = [1, 2, 3, 4, 5].map((round) =>
      Object.fromEntries(entrants.map(({ name }, at) => [name, slices(id === 'tls' && at === 0 ? round : 1)])),
    );
  }
  writeFileSync(file, JSON.stringify(saved));

  const before = published();
  const { status, stderr } = bench('--write');
  expect([status, stderr]).toEqual([2, expect.stringContaining('these rows are not steady: tls.')]);
  expect(published()).toEqual(before);
});
