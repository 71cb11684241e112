import { isUtf8 } from 'node:buffer';
import { open } from 'node:fs/promises';
import { addAbortSignal } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pause } from '../../admin/waiting.js';
import { toError } from '../../errors.js';
import { type Arguments, misuse } from '../arguments.js';
import { errorsIn, formatOf, Printer } from '../output/replies.js';
import type { Terminal } from '../output/terminal.js';
import { count } from '../output/text.js';
import { load } from '../shell/bulk.js';
import { readFrames } from '../shell/frames.js';
import { asUtf8, readCommands, trim } from '../shell/lines.js';
import { bearingOf } from '../shell/node-commands.js';
import { nameOf, Session } from '../shell/session.js';
import { stream, STREAMING } from '../shell/streams.js';
import { splitWords } from '../shell/words.js';
import type { Handler } from '../subcommand.js';
import { targetOf } from '../target.js';

const TIMEOUT_MS = 30_000;

function unquote(operand: string): Buffer {
  const [only, ...others] = splitWords(Buffer.from(operand));
  return only && others.length === 0
    ? only
    : misuse('With --quoted-input, each argument must be one word or be in quotes.');
}

async function inputOf(path: string | undefined, terminal: Terminal): Promise<AsyncIterable<Buffer>> {
  const input = path === undefined || path === '-' ? terminal.streams.stdin : (await open(path)).createReadStream();
  return addAbortSignal(terminal.interrupted, input);
}

/** As for redis-cli, the keys end at the first comma that stands alone. */
async function evalOf(path: string, args: Arguments, words: Buffer[], terminal: Terminal): Promise<Buffer[]> {
  const script = trim(await buffer(asUtf8(await inputOf(path, terminal))));
  if (!isUtf8(script) && !args.has('binary')) {
    misuse('The script is not UTF-8. Save it as UTF-8, or pass --binary to send its bytes as they are.');
  }
  const keys = args.operands.includes(',') ? args.operands.indexOf(',') : words.length;
  return [Buffer.from('EVAL'), script, Buffer.from(String(keys)), ...words.toSpliced(keys, 1)];
}

async function commandOf(args: Arguments, terminal: Terminal): Promise<Buffer[]> {
  const { operands } = args;
  const script = args.text('eval');
  if (operands.length === 0 && script === undefined) {
    return args.has('stdin') || args.has('repeat') ? misuse('-x and -r need a command.') : [];
  }
  if (args.has('file') || args.has('pipe'))
    misuse(`Give a command or --${args.has('file') ? 'file' : 'pipe'}, not both.`);
  // Node has replaced such bytes before this program sees them.
  if (operands.some((operand) => operand.includes('\ufffd'))) {
    misuse('An argument is not UTF-8. Write its bytes as "\\xNN" with --quoted-input, or pass it with -x.');
  }
  const words = operands.map((operand) => (args.has('quoted-input') ? unquote(operand) : Buffer.from(operand)));
  const command = script === undefined ? words : await evalOf(script, args, words, terminal);
  if (/^(MULTI|WATCH|SELECT)$/.test(nameOf(command))) {
    misuse(
      `${nameOf(command)} would last for this one command only. Use -n for a database, or --file for several commands.`,
    );
  }
  if (args.has('stdin')) command.push(await buffer(await inputOf('-', terminal)));
  return command;
}

/** Resolves with whether it went well, and rejects if there is no reply to print. */
async function runOnce(
  session: Session,
  command: Buffer[],
  printer: Printer,
  terminal: Terminal,
  quiet: boolean,
): Promise<boolean> {
  const answer = await session.run(command, terminal.interrupted).catch(async (error: unknown) => {
    if (printer.format === 'json') await printer.print(toError(error));
    throw error;
  });
  const errors = errorsIn(answer);
  if (!quiet) await printer.print(answer, command);
  else for (const { message } of errors) terminal.note(message);
  return errors.length === 0;
}

async function repeat(
  once: () => Promise<boolean>,
  times: number,
  interval: number,
  stopsAtError: boolean,
  terminal: Terminal,
): Promise<number> {
  // Ctrl-C, or a reader that leaves, is how an endless repeat is meant to end.
  const end = times === Infinity ? terminal.unwanted : terminal.interrupted;
  let code = 0;
  for (let round = 1; round <= times && !(stopsAtError && code !== 0); round++) {
    try {
      await pause(round === 1 ? 0 : interval, end);
      if (!(await once())) code = 1;
    } catch (error) {
      if (end.aborted && times === Infinity) break;
      if (end.aborted || round === times) throw error;
      terminal.note(`slotwise: ${toError(error).message}`);
      code = 1;
    }
  }
  return code;
}

async function runInput(session: Session, args: Arguments, printer: Printer, terminal: Terminal): Promise<number> {
  const input = await inputOf(args.text('file'), terminal);
  const piped = args.has('pipe');
  const silent = piped || args.has('quiet');
  const entries = (piped ? readFrames : readCommands)(input, args.has('binary'));
  const options = { printer: silent ? undefined : printer, unit: piped ? 'command' : 'line' };
  const { code, commands, failures } = await load(session, entries, options, terminal);
  // Scripts look for these words of redis-cli.
  const summary = (): string => `errors: ${failures}, replies: ${commands}`;
  if (piped) await terminal.show(args.has('json'), { errors: failures, replies: commands }, summary);
  else if (silent || failures > 0) terminal.note(`${count(commands)} commands, ${count(failures)} failed.`);
  return code;
}

export const exec: Handler = async (args, terminal) => {
  const printer = new Printer(formatOf(args, terminal), terminal);
  const allNodes = args.oneOf('all-nodes', 'node') === 'all-nodes';
  const times = args.text('repeat') === '-1' ? Infinity : (args.integer('repeat', 0) ?? 1);
  const interval = args.interval() ?? 0;
  const target = await targetOf(args, terminal);
  target.timeout ??= TIMEOUT_MS;
  const command = await commandOf(args, terminal);
  const prompts = command.length === 0 && !args.has('file') && !args.has('pipe') && !!terminal.streams.stdin.isTTY;
  const alone = prompts || bearingOf(command) !== undefined;
  const note = (text: string): void => terminal.note(text);
  const session = await Session.open(target, { allNodes, node: args.text('node'), alone, note });
  try {
    if (prompts) return await (await import('../shell/prompt.js')).prompt(session, printer, terminal);
    if (command.length === 0) return await runInput(session, args, printer, terminal);
    const name = nameOf(command);
    if (session.refusal && name !== 'AUTH') throw session.refusal;
    if (STREAMING.test(name)) {
      await stream(session.redis, name, command.slice(1), printer, terminal, terminal.unwanted);
      return 0;
    }
    const once = (): Promise<boolean> => runOnce(session, command, printer, terminal, args.has('quiet'));
    return await repeat(once, times, interval, args.has('exit-on-error'), terminal);
  } finally {
    session.close();
  }
};
