import { open } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { addAbortSignal, type Readable } from 'node:stream';
import { type SlotwiseError, toError } from '../../errors.js';
import { type Arguments, misuse } from '../arguments.js';
import { load } from '../shell/bulk.js';
import type { Handler } from '../subcommand.js';
import { concernsOneNode, namedNode } from '../shell/node-commands.js';
import { errorsIn, formatOf, Printer } from '../output/replies.js';
import { nameOf, Session } from '../shell/session.js';
import { stream, STREAMING } from '../shell/streams.js';
import { targetOf } from '../target.js';
import type { Terminal } from '../output/terminal.js';
import { splitWords } from '../shell/words.js';

const TIMEOUT_MS = 30_000;

function unquote(operand: string): Buffer {
  const [only, ...others] = splitWords(Buffer.from(operand));
  return only && others.length === 0
    ? only
    : misuse('With --quoted-input, each argument must be one word or be in quotes.');
}

async function commandOf(args: Arguments, terminal: Terminal): Promise<Buffer[]> {
  if (args.operands.length === 0) return args.has('stdin') ? misuse('-x needs a command.') : [];
  if (args.has('file')) misuse('Give a command or --file, not both.');
  // Node has replaced such bytes before this program sees them.
  if (args.operands.some((operand) => operand.includes('\ufffd'))) {
    misuse('An argument is not UTF-8. Write its bytes as "\\xNN" with --quoted-input, or pass it with -x.');
  }
  const command = args.operands.map((operand) => (args.has('quoted-input') ? unquote(operand) : Buffer.from(operand)));
  if (/^(MULTI|WATCH|SELECT)$/.test(nameOf(command))) {
    misuse(
      `${nameOf(command)} would last for this one command only. Use -n for a database, or --file for several commands.`,
    );
  }
  if (args.has('stdin')) command.push(await buffer(addAbortSignal(terminal.interrupted, terminal.streams.stdin)));
  return command;
}

async function inputOf(path: string | undefined, terminal: Terminal): Promise<Readable> {
  if (path === undefined || path === '-') return terminal.streams.stdin;
  return (await open(path)).createReadStream();
}

async function runOne(
  session: Session,
  command: Buffer[],
  printer: Printer,
  terminal: Terminal,
  quiet: boolean,
): Promise<number> {
  const name = nameOf(command);
  if (STREAMING.test(name)) {
    await stream(session.redis, name, command.slice(1), printer, terminal, terminal.unwanted);
    return 0;
  }
  const answer = await session.run(command, terminal.interrupted).catch(async (error: unknown) => {
    if (printer.format === 'json') await printer.print(toError(error));
    throw error;
  });
  const errors = errorsIn(answer);
  if (!quiet) await printer.print(answer, command);
  else for (const { message } of errors) terminal.note(message);
  return errors.length > 0 ? 1 : 0;
}

export const exec: Handler = async (args, terminal) => {
  const printer = new Printer(formatOf(args, terminal), terminal);
  const scope = { allNodes: args.oneOf('all-nodes', 'node') === 'all-nodes', node: args.text('node') };
  const target = await targetOf(args, terminal);
  target.timeout ??= TIMEOUT_MS;
  const command = await commandOf(args, terminal);
  const prompts = command.length === 0 && !args.has('file') && terminal.streams.stdin.isTTY === true;
  const session = await Session.open(target, scope).catch(async (error: SlotwiseError) => {
    // A cluster that is broken, or not yet formed, is when its nodes most need to be asked.
    const named = namedNode(target);
    const fits = (prompts || concernsOneNode(command)) && !scope.allNodes && scope.node === undefined;
    if (!named || !fits || /^(AUTH|TLS)_FAILED$/.test(error.code)) throw error;
    const alone = await Session.open(named, scope);
    if (prompts) terminal.note(`Talking to this node alone. ${error.message}`);
    return alone;
  });
  try {
    if (command.length > 0) return await runOne(session, command, printer, terminal, args.has('quiet'));
    if (prompts) {
      return await (await import('../shell/prompt.js')).prompt(session, printer, terminal);
    }
    const options = { printer: args.has('quiet') ? undefined : printer, binary: args.has('binary') };
    return await load(session, await inputOf(args.text('file'), terminal), options, terminal);
  } finally {
    session.close();
  }
};
