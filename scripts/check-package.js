// Uses the package as a stranger would: installed in an empty folder from the tarball, and from a git URL.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import {
  copyFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { startCluster } from 'slotwise/testing';
import { installWithOverride, MANAGERS, pack } from './override.js';
import { tools } from './tools.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const scratch = mkdtempSync(join(tmpdir(), 'slotwise-package-'));
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'], timeout: 240_000 }).trim();

// It blocks and watches, because those load a dependency late.
const PROGRAM = `
async function main() {
  const redis = await connect(process.argv[2]);
  await redis.mset({ a: '1', b: '2' });
  await redis.rpush('jobs', 'job');
  const { value } = await redis.blpop('jobs', 1);
  const [count] = await redis.watch('a', (tx) => tx.multi().incr('a').exec());
  const refused = await redis.lpush('b', 'x').catch((error) => error instanceof ReplyError);
  console.log(redis.kind, (await redis.mget(['a', 'b'])).join(), value, count, refused);
  await redis.close();
}
main();`;

function install(name, source) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  writeFileSync(join(folder, 'app.mjs'), `import { connect, ReplyError } from 'slotwise';${PROGRAM}`);
  writeFileSync(join(folder, 'app.cjs'), `const { connect, ReplyError } = require('slotwise');${PROGRAM}`);
  run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', '--allow-git=all', source);
  return folder;
}

const cluster = await startCluster();
const url = `redis://${cluster.nodes[0].address}`;

function check(title, folder, file) {
  assert.equal(run(folder, process.execPath, file, url), 'cluster 2,2 job 2 true', title);
  console.log(`ok: ${title}`);
}

function checkLinks(installed) {
  const pages = ['README.md', ...readdirSync(join(installed, 'docs')).map((file) => `docs/${file}`)];
  const links = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) => {
      const url = pathToFileURL(join(installed, page));
      const prose = readFileSync(url, 'utf8').replace(/```.*?```|`[^`\n]*`/gs, '');
      return [...prose.matchAll(/]\((?!https?:)([^)\s]+)\)/g)].map(([, link]) => new URL(link, url));
    });
  assert.ok(links.length > 50);
  assert.deepEqual(links.filter((url) => !existsSync(url)).map(String), []);
  console.log("ok: the manual's links work in the installed package");
}

function checkJest(folder) {
  const jest = join(tools('jest@30'), 'jest/bin/jest.js');
  copyFileSync(join(root, 'test/package/consumers/jest.cjs'), join(folder, 'client.test.js'));
  process.env.REDIS_URL = url;
  for (const enableGlobally of [false, true]) {
    const config = {
      fakeTimers: { enableGlobally },
      transform: {},
      testTimeout: 30_000,
      cacheDirectory: join(scratch, 'jest'),
    };
    run(folder, process.execPath, jest, '--runInBand', '--config', JSON.stringify(config));
  }
  console.log('ok: Jest, with real timers and with fake ones');
}

function checkOldTypeScript(folder) {
  const modules = tools('typescript@5.0', '@types/node@20.17');
  for (const name of ['@types', 'undici-types'])
    cpSync(join(modules, name), join(folder, 'node_modules', name), { recursive: true });
  // The other entry points name the types of their peers, which choose their own oldest compiler.
  const source = `import { Client, connect } from 'slotwise';
    ${['spring', 'testing', 'admin', 'cacheable', 'ioredis'].map((name) => `export * as ${name} from 'slotwise/${name}';`).join('')}
    export async function main(url: string) {
      const redis: Client = await connect(url);
      const [count, text] = await redis.pipeline().incr('n').get('k').exec();
      // @ts-expect-error
      const wrong: string = count;
      return [count + 1, text?.length, wrong];
    }`;
  writeFileSync(join(folder, 'app.ts'), source);
  const flags = '--noEmit --strict --target es2022 --lib es2022 --module node16 --types node app.ts'.split(' ');
  execFileSync(process.execPath, [join(modules, 'typescript/bin/tsc'), ...flags], { cwd: folder, stdio: 'inherit' });
  console.log('ok: the declarations compile on TypeScript 5.0');
}

async function checkOverride(manager, tarballs) {
  const folder = join(scratch, `override-${manager}`);
  cpSync(join(root, 'packages/ioredis/test'), folder, { recursive: true });
  installWithOverride(manager, folder, tarballs);
  const programs = ['app.mjs', 'app.cjs'];
  for (const source of ['app.mjs', 'app.cjs']) {
    const outfile = join(folder, `bundled-${source}.cjs`);
    await build({ entryPoints: [join(folder, source)], bundle: true, platform: 'node', outfile, logLevel: 'error' });
    programs.push(outfile);
  }
  for (const program of programs) assert.equal(run(folder, process.execPath, program, url), 'ok', program);

  const compile = (...args) => {
    const flags = '--noEmit --strict --target es2022 --types node'.split(' ');
    execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags, ...args], {
      cwd: folder,
      stdio: 'inherit',
    });
  };
  for (const [name, ...flags] of [
    ['types.cts', '--module', 'node16'],
    ['types.mts', '--module', 'node16'],
    ['types.ts', '--module', 'commonjs', '--moduleResolution', 'node'],
  ]) {
    if (name !== 'types.ts') copyFileSync(join(folder, 'types.ts'), join(folder, name));
    compile(...flags, name);
  }
  console.log(`ok: the override of ioredis with ${manager}: import, require, bundles and types`);
}

try {
  const tarballs = pack(scratch);
  const tarball = tarballs.slotwise;
  console.log(run(root, 'publint', 'run', '--strict', tarball));
  console.log(run(root, 'attw', '--format', 'ascii', tarball).match(/No problems found/)[0]);

  const packed = install('packed', tarball);
  check('import', packed, 'app.mjs');
  check('require', packed, 'app.cjs');
  for (const [format, outfile] of [
    ['esm', 'bundle.mjs'],
    ['cjs', 'bundle.cjs'],
  ]) {
    await build({
      entryPoints: [join(packed, 'app.mjs')],
      bundle: true,
      minify: true,
      platform: 'node',
      format,
      outfile: join(scratch, outfile),
    });
    check(`bundled by esbuild as ${format}`, scratch, outfile);
  }
  assert.equal(run(packed, join(packed, 'node_modules/.bin/slotwise'), '-u', url, 'exec', 'GET', 'b'), '2');
  console.log('ok: the slotwise command');

  // None of the optional peers is installed here.
  for (const entry of ['spring', 'testing', 'admin', 'cacheable']) {
    const compare = `import * as imported from 'slotwise/${entry}'; import { createRequire } from 'node:module';
      const required = Object.entries(createRequire(import.meta.url)('slotwise/${entry}'));
      console.log(required.length > 0 && required.every(([name, value]) => imported[name] === value));`;
    assert.equal(run(packed, process.execPath, '--input-type=module', '--eval', compare), 'true', entry);
  }
  console.log('ok: import and require give the same exports');

  const loaded = run(
    packed,
    process.execPath,
    '--print',
    "require('slotwise'); Object.keys(require.cache).join('\\n')",
  ).split('\n');
  const others = new RegExp(
    `/(${[
      ...Object.keys(manifest.exports)
        .map((path) => path.slice(2))
        .filter(Boolean),
      'cli',
    ].join('|')})\\.js$|/(yaml|properties-file)/`,
  );
  assert.deepEqual(
    loaded.filter((file) => others.test(file)),
    [],
  );
  console.log('ok: importing slotwise loads no other entry point');

  const readme = readFileSync(join(root, 'README.md'), 'utf8');
  assert.ok(readme.includes(`npm install /path/to/slotwise/${basename(tarball)}`), 'the README names the tarball');
  checkLinks(join(packed, 'node_modules/slotwise'));
  checkOldTypeScript(packed);
  checkJest(packed);
  console.log(run(root, 'publint', 'run', '--strict', tarballs.standIn));
  for (const manager of MANAGERS) await checkOverride(manager, tarballs);

  check('installed from a git URL', install('cloned', `git+${pathToFileURL(root).href}`), 'app.mjs');
} finally {
  await cluster.stop();
  rmSync(scratch, { recursive: true });
}
