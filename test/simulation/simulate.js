// Bundles the simulation with the client's source, which takes a moment and needs no build, and runs it.
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'slotwise-simulation-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

buildSync({
  entryPoints: [here('cli.ts'), here('engine.ts')],
  alias: { slotwise: here('../../src/index.ts') },
  bundle: true,
  platform: 'node',
  target: 'node20',
  outdir: folder,
  outExtension: { '.js': '.cjs' },
});
createRequire(import.meta.url)(join(folder, 'cli.cjs'));
