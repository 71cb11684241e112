import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import type { Deployment, SentinelDeployment } from 'slotwise/testing';
import { run } from '../../src/cli/run.js';
import { Terminal } from '../../src/cli/output/terminal.js';

const PROGRAM = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

export function urlOf(deployment: Deployment) {
  const { sentinels, master } = deployment as SentinelDeployment;
  return sentinels ? `redis+sentinel://${sentinels[0].address}/${master}` : `redis://${deployment.nodes[0].address}`;
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'slotwise-cli-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

function record(stdout, stderr) {
  const [out, err] = [stdout, stderr].map((stream) => {
    const chunks: Buffer[] = [];
    stream.on('data', (chunk) => chunks.push(chunk));
    return chunks;
  });
  return {
    bytes: () => Buffer.concat(out),
    out: () => Buffer.concat(out).toString(),
    err: () => Buffer.concat(err).toString(),
  };
}

/** Starts the command in this process, on streams that a test can write to and read. */
export function begin(words: string[], { tty = false, env = {} } = {}) {
  const [stdin, stdout, stderr] = [0, 1, 2].map((fd) => Object.assign(new PassThrough(), { isTTY: tty && fd < 2 }));
  const terminal = new Terminal({ stdin, stdout, stderr, env: { SLOTWISE_HISTORY: '', ...env } });
  onTestFinished(() => terminal.interrupt());
  return { ...record(stdout, stderr), stdin, stdout, terminal, exit: run(words, terminal) };
}

/** Runs the command in this process, to its end. */
export async function slotwise(words: string[], { input = '' as string | Buffer, ...options } = {}) {
  const running = begin(words, options);
  running.stdin.end(input);
  const code = await running.exit;
  const out = running.out();
  const json = () =>
    out
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
  return { code, out, err: running.err(), bytes: running.bytes(), json };
}

/** Starts the built program, for what takes a real process: signals and pipes. */
export function spawnProgram(words: string[]) {
  const child = spawn(process.execPath, [PROGRAM, ...words], {
    env: { ...process.env, SLOTWISE_URL: '', REDISCLI_AUTH: '' },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const exit = new Promise((resolve) => child.on('close', (code, signal) => resolve(code ?? signal)));
  return { ...record(child.stdout, child.stderr), child, exit };
}
