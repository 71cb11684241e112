import { createInterface } from 'node:readline';
import { addAbortSignal } from 'node:stream';
import { misuse } from './arguments.js';
import type { Terminal } from './output/terminal.js';

/** The first line of a pipe. The rest stays unread, as it may be commands. */
async function firstLine({ streams: { stdin }, interrupted }: Terminal): Promise<string> {
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of addAbortSignal(interrupted, stdin).iterator({ destroyOnReturn: false })) {
    held = Buffer.concat([held, chunk as Buffer]);
    const end = held.indexOf(10);
    if (end < 0) continue;
    stdin.unshift(held.subarray(end + 1));
    held = held.subarray(0, end);
    break;
  }
  return held.toString().replace(/^\ufeff|\r$/g, '');
}

function typedLine(terminal: Terminal): Promise<string> {
  const { stdin, stderr } = terminal.streams;
  // With no output, readline takes the keys and echoes none.
  const lines = createInterface({ input: stdin, terminal: true, historySize: 0, signal: terminal.interrupted });
  stderr.write('Password: ');
  return new Promise<string>((resolve) => {
    lines.on('SIGINT', () => terminal.interrupt());
    lines.on('line', resolve).on('close', () => resolve(''));
  }).finally(() => {
    lines.close();
    stderr.write('\n');
  });
}

export async function askPassword(terminal: Terminal): Promise<string> {
  const password = await (terminal.streams.stdin.isTTY ? typedLine(terminal) : firstLine(terminal));
  return password || misuse('--askpass got no password.');
}
