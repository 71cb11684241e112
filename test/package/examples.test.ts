import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';

const folder = fileURLToPath(new URL('../../examples/', import.meta.url));

// operations.js is slow, and runs in test:slow.
it.each(readdirSync(folder).filter((file) => file.endsWith('.js') && file !== 'operations.js'))(
  'runs examples/%s to its end',
  async (file) => {
    const { stdout, stderr } = await promisify(execFile)(process.execPath, [folder + file], { timeout: 110_000 });
    expect(stderr).toBe('');
    expect(stdout).toMatch(file === 'demo.js' ? /The stored data matches what was acknowledged/ : /\S/);
  },
  120_000,
);
