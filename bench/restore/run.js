// Usage: npm run bench:restore -- [--keys 100000,1000000] [--huge 100]
// Prints a Markdown table of the time and peak memory of the built command. --huge is in MiB; 0 leaves that row out.
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { connect } from 'slotwise';
import { findServer, startCluster, startServer } from 'slotwise/testing';

const PROGRAM = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const PROBE = new URL('peak-memory.js', import.meta.url).href;
const MIB = 1024 * 1024;

const { values: flags } = parseArgs({
  options: { keys: { type: 'string', default: '100000,1000000' }, huge: { type: 'string', default: '100' } },
});
if (!/^[1-9]\d*(,[1-9]\d*)*$/.test(flags.keys) || !/^\d+$/.test(flags.huge)) {
  console.error('--keys takes whole numbers with commas between them, and --huge takes one.');
  process.exit(2);
}

function measure(...words) {
  const started = performance.now();
  const stdio = ['ignore', 'pipe', 'pipe', 'pipe'];
  const { status, stderr, output } = spawnSync(process.execPath, ['--import', PROBE, PROGRAM, ...words], { stdio });
  if (status !== 0) throw new Error(`slotwise ${words[0]} failed: ${stderr}`);
  return `${((performance.now() - started) / 1000).toFixed(1)} s, ${Math.round(Number(output[3]) / 1024)} MiB`;
}

async function repeat(count, command) {
  for (let done = 0; done < count; done += 1000) {
    await Promise.all(Array.from({ length: Math.min(1000, count - done) }, (_, at) => command(done + at)));
  }
}

/** Of ten keys, seven are strings of 100 bytes, one more has an expiry, and two are hashes of five fields. */
function smallKey(redis, at) {
  const text = randomBytes(50).toString('hex');
  if (at % 10 < 8) return redis.set(`key:${at}`, text, at % 10 === 0 ? { ex: 86_400 } : {});
  return redis.hset(`key:${at}`, Object.fromEntries(text.match(/.{20}/g).entries()));
}

const datasets = flags.keys.split(',').map((keys) => ({
  name: `${Number(keys).toLocaleString('en-US')} keys`,
  fill: (redis) => repeat(Number(keys), (at) => smallKey(redis, at)),
}));
if (Number(flags.huge) > 0) {
  const fill = (redis) => repeat(Number(flags.huge) * 1024, () => redis.rpush('huge', randomBytes(MIB / 1024)));
  datasets.push({ name: `One list of ${flags.huge} MiB`, fill });
}

const home = mkdtempSync(join(tmpdir(), 'slotwise-bench-'));
const deployments = [await startServer(), await startCluster({ nodeTimeout: '15s' })];
const [from, to] = deployments.map(({ nodes }) => `redis://${nodes[0].address}`);
const [source, target] = await Promise.all([from, to].map((url) => connect(url, { timeout: '60s' })));
const rows = [
  ['Data', '`backup`', '`restore`', '`copy`'],
  ['---', '---', '---', '---'],
];
try {
  for (const [at, { name, fill }] of datasets.entries()) {
    await source.flushall();
    await fill(source);
    const folder = join(home, String(at));
    const row = [name, measure('backup', folder, '-u', from)];
    for (const words of [
      ['restore', folder],
      ['copy', '--from', from],
    ]) {
      await target.flushall();
      row.push(measure(...words, '-u', to, '--yes'));
      if ((await target.dbsize()) !== (await source.dbsize())) throw new Error(`${words[0]} left other keys.`);
    }
    rows.push(row);
  }
} finally {
  for (const client of [source, target]) client.destroy();
  await Promise.all(deployments.map((deployment) => deployment.stop()));
  rmSync(home, { recursive: true, force: true });
}

const { flavor, version } = findServer();
console.log(`Node ${process.versions.node}, ${flavor} ${version}, ${cpus().length} cores of ${cpus()[0].model}.\n`);
console.log(rows.map((cells) => `| ${cells.join(' | ')} |`).join('\n'));
