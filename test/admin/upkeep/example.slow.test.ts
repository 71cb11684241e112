import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';

it('runs examples/operations.js to its end', { timeout: 300_000 }, async () => {
  const file = fileURLToPath(new URL('../../../examples/operations.js', import.meta.url));
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [file], { timeout: 290_000 });
  expect(stderr).toBe('');
  expect(stdout).toMatch(/Restored 101 keys, with (\d+) of \1 acknowledged visits/);
});
