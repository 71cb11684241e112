// Runs libraries that were written for ioredis, unchanged, on slotwise through the override.
// Usage: npm run test:libraries -- [--with npm|pnpm] [--only PATTERN]
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { installWithOverride, MANAGERS, pack } from './override.js';

const { values: flags } = parseArgs({ options: { with: { type: 'string' }, only: { type: 'string' } } });
if (flags.with && !MANAGERS.includes(flags.with)) {
  console.error(`--with takes one of: ${MANAGERS.join(', ')}`);
  process.exit(2);
}

const scratch = mkdtempSync(join(tmpdir(), 'slotwise-libraries-'));
try {
  const tarballs = pack(scratch);
  for (const manager of flags.with ? [flags.with] : MANAGERS) {
    const cwd = join(scratch, manager);
    const node = (...args) => {
      if (spawnSync(process.execPath, args, { cwd, stdio: 'inherit', timeout: 1_200_000 }).status !== 0)
        process.exitCode = 1;
    };
    console.log(`Installing the libraries with ${manager}`);
    cpSync(new URL('../test/ioredis/libraries', import.meta.url), cwd, { recursive: true });
    installWithOverride(manager, cwd, tarballs);

    const compile = '--noEmit --strict --skipLibCheck --target es2022 --module nodenext --types node types.ts';
    node('node_modules/typescript/bin/tsc', ...compile.split(' '));
    const files = readdirSync(cwd).filter((name) => name.endsWith('.test.js'));
    node('--test', '--test-reporter=spec', ...(flags.only ? [`--test-name-pattern=${flags.only}`] : []), ...files);
  }
} finally {
  rmSync(scratch, { recursive: true });
}
