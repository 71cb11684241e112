// Builds dist/: CommonJS for Node, whether it is imported or required, so that a process holds one copy of each
// class; ES modules for bundlers; and one set of declarations.
import { execFileSync } from 'node:child_process';
import {
  appendFileSync,
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const require = createRequire(import.meta.url);
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

// The package's exports are the one list of entry points: dist/types/X.d.ts comes from src/X.ts.
const input = Object.fromEntries(
  Object.values(manifest.exports)
    .filter((entry) => entry.types)
    .map(({ types, default: file }) => [
      file.replace(/^\.\/dist\/|\.js$/g, ''),
      types.replace('./dist/types/', 'src/').replace('.d.ts', '.ts'),
    ])
    .concat([['cli', 'src/cli/main.ts']])
    .filter(([, source]) => existsSync(source)),
);

const CORE = /src[\\/](client|commands|config|connection|delivery|protocol|runtime|topology|errors|version)\b/;
const isPackage = (id) => !id.startsWith('.') && !id.startsWith('src/') && !isAbsolute(id);

// Built aside and swapped in, so that dist/ is never half there.
const staging = `dist.${process.pid}`;
try {
  mkdirSync(staging);
  const common = { input, external: isPackage, platform: 'node', transform: { target: 'node20' } };
  await build({
    ...common,
    output: {
      dir: staging,
      format: 'cjs',
      strict: true,
      exports: 'named',
      chunkFileNames: 'shared/[name].js',
      dynamicImportInCjs: false,
      // The core stays one file, however much of it the other entry points share: each file costs import time.
      codeSplitting: { groups: [{ name: 'core', test: CORE }] },
      comments: false,
    },
  });
  await build({
    ...common,
    output: { dir: `${staging}/esm`, entryFileNames: '[name].mjs', chunkFileNames: 'shared/[name].mjs' },
  });
  // As with ioredis, `require` gives the class itself, which is also what a default import gets from CommonJS.
  appendFileSync(
    `${staging}/ioredis.js`,
    "\nmodule.exports = Object.defineProperty(Object.assign(exports.Redis, exports), '__esModule', { value: true });\n",
  );
  // One character beyond ASCII makes Node decode and keep a whole file at two bytes each, which slows its import.
  const core = `${staging}/shared/core.js`;
  writeFileSync(core, readFileSync(core, 'utf8').replaceAll('…', String.raw`\u2026`));
  writeFileSync(`${staging}/package.json`, '{ "type": "commonjs", "sideEffects": false }\n');
  rmSync(`${staging}/esm/cli.mjs`, { force: true });
  if (input.cli) chmodSync(`${staging}/cli.js`, 0o755);
  const tsc = [
    require.resolve('typescript/bin/tsc'),
    '--emitDeclarationOnly',
    '--noCheck',
    '--outDir',
    `${staging}/types`,
  ];
  execFileSync(process.execPath, tsc, { stdio: 'inherit' });
  // The compiler spells out this default of an inferred type, which TypeScript before 5.7 cannot read.
  for (const name of readdirSync(`${staging}/types`, { recursive: true }).filter((each) => each.endsWith('.d.ts'))) {
    const file = `${staging}/types/${name}`;
    writeFileSync(file, readFileSync(file, 'utf8').replace(/\b(Buffer|Uint8Array)<ArrayBufferLike>/g, '$1'));
  }
  rmSync('dist', { recursive: true, force: true });
  renameSync(staging, 'dist');
} finally {
  rmSync(staging, { recursive: true, force: true });
}
