// Runs the tests on every supported server and on the newest Node, and a smoke test on Bun and Deno.
// Usage: npm run test:matrix -- [TARGET...] [VITEST ARGUMENT...]
import { execFileSync, spawnSync } from 'node:child_process';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cached, packagedServer } from './servers.js';
import { tools } from './tools.js';

const root = fileURLToPath(new URL('..', import.meta.url));

/** Debian's suites that move on to newer versions. */
const ROLLING = new Set(['sid', 'experimental']);

function server(flavor, version, suite) {
  const path = packagedServer(`${flavor}-${version}`, { flavor, suite });
  const banner = execFileSync(path, ['--version'], { encoding: 'utf8' });
  const age = (/v=(\d+\.\d+)\./.exec(banner)?.[1] ?? '').localeCompare(version, 'en', { numeric: true });
  if (age < 0 || (age > 0 && !ROLLING.has(suite))) {
    throw new Error(`Expected ${flavor} ${version} at ${path}, found ${banner}`);
  }
  console.log(banner.trim());
  return { env: { SLOTWISE_SERVER: path, SLOTWISE_SERVER_IMAGE: '' } };
}

function node(major) {
  const name = `node-${process.platform}-${process.arch}`;
  const folder = cached(`node-${major}`, `Node ${major}`, (draft) => {
    const flags = ['--prefix', draft, '--no-save', '--ignore-scripts', '--no-audit', '--no-fund'];
    execFileSync('npm', ['install', ...flags, `${name}@${major}`], { stdio: ['ignore', 2, 2] });
  });
  const program = join(folder, 'node_modules', name, 'bin/node');
  return { program, env: { PATH: `${dirname(program)}${delimiter}${process.env.PATH}` } };
}

function smoke(name, file, ...flags) {
  return { command: ['node', 'scripts/smoke.js', join(tools(name), name.replace(/(?<=.)@.*/, ''), file), ...flags] };
}

const { platform, arch } = process;
const TARGETS = {
  'redis-7.0': () => server('redis', '7.0', 'bookworm'),
  'redis-8.0': () => server('redis', '8.0', 'trixie'),
  'redis-8.6': () => server('redis', '8.6', 'experimental'),
  'valkey-8.1': () => server('valkey', '8.1', 'trixie'),
  'valkey-9.1': () => server('valkey', '9.1', 'sid'),
  'node-24': () => node(24),
  bun: () => smoke(`@oven/bun-${platform}-${arch === 'arm64' ? 'aarch64' : arch}@1`, 'bin/bun'),
  deno: () => smoke(`@deno/${platform}-${arch}${platform === 'linux' ? '-glibc' : ''}@2`, 'deno', 'run', '-A'),
};

function passes(name, vitestArguments) {
  console.log(`\n=== ${name} ===`);
  try {
    const { program = process.execPath, env, command = ['vitest', 'run', ...vitestArguments] } = TARGETS[name]();
    const { status, signal } = spawnSync(program, ['scripts/with-setup.js', ...command], {
      cwd: root,
      env: { ...process.env, ...env },
      stdio: 'inherit',
    });
    if (signal === 'SIGINT' || status === 130) process.exit(130);
    return status === 0;
  } catch (error) {
    console.error(error.message);
    return false;
  }
}

const args = process.argv.slice(2);
const chosen = args.filter((arg) => /^((redis|valkey|node)-[\d.]+|bun|deno)$/.test(arg));
const unknown = chosen.find((name) => !Object.hasOwn(TARGETS, name));
if (unknown) {
  console.error(`Unknown target ${unknown}. The targets are ${Object.keys(TARGETS).join(', ')}.`);
  process.exit(2);
}
const vitestArguments = args.filter((arg) => !chosen.includes(arg));
const results = (chosen.length > 0 ? chosen : Object.keys(TARGETS)).map((name) => [
  name,
  passes(name, vitestArguments),
]);

console.log();
for (const [name, passed] of results) console.log(`${name.padEnd(12)}${passed ? 'passed' : 'FAILED'}`);
process.exitCode = results.every(([, passed]) => passed) ? 0 : 1;
