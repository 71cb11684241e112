import { toError } from '../../errors.js';
import type { Printer } from '../output/replies.js';
import type { Terminal } from '../output/terminal.js';
import { escapeControls, escapeLines } from '../output/text.js';
import { Editor } from './editor.js';
import { syntaxOf } from './hints.js';
import { wipedBy } from './node-commands.js';
import { nameOf, type Session } from './session.js';
import { stream, STREAMING } from './streams.js';
import { commandOf } from './words.js';

const HELP = 'Type a command. Tab completes it, HELP COMMAND describes it, and Ctrl-D leaves.';

/** The server knows its modules' commands too. */
async function learnCommands({ redis }: Session, editor: Editor): Promise<void> {
  const [names, manual] = await Promise.all([
    redis.commandList().catch(() => []),
    redis.commandDocs().catch(() => ({})),
  ]);
  const spelled = names.map((name) => escapeControls(name.replace('|', ' ').toUpperCase()));
  editor.names = [...new Set(['HELP', 'QUIT', ...spelled])].sort();
  editor.manual = manual;
}

async function describe(session: Session, words: string[]): Promise<string> {
  if (words.length === 0) return HELP;
  const [docs] = Object.values(await session.redis.commandDocs(words.join('|')));
  if (docs === undefined) return 'The server has no such command.';
  const syntax = [words.join(' ').toUpperCase(), ...(docs.arguments ?? []).map(syntaxOf)].join(' ');
  return [syntax, docs.summary, docs.complexity].filter(Boolean).join('\n  ');
}

/** Reads and runs commands until QUIT or Ctrl-D. Ctrl-C ends the running command, or drops the line. */
export async function prompt(session: Session, printer: Printer, terminal: Terminal): Promise<number> {
  let running: AbortController | undefined;
  const interrupt = (): void => running?.abort();
  const editor = new Editor(terminal, interrupt);
  terminal.interrupted.addEventListener('abort', interrupt);

  const obey = async (name: string, command: Buffer[], signal: AbortSignal): Promise<unknown> => {
    const args = command.slice(1);
    if (name === 'HELP') return terminal.print(escapeLines(await describe(session, args.map(String))));
    if (name === 'CLEAR') return editor.output.write('\x1b[H\x1b[2J');
    if (STREAMING.test(name)) return stream(session.redis, name, args, printer, terminal, signal);
    const wiped = wipedBy(command);
    if (wiped && !(await editor.confirm(`Delete ${wiped} on ${session.extent}?`))) {
      return terminal.note(`${name} was not sent.`);
    }
    const answer = await session.run(command, signal);
    if (name === 'AUTH') await learnCommands(session, editor);
    return printer.print(answer, command);
  };

  // The client's advice names its options, which a prompt has none of.
  if (session.refusal)
    terminal.note(`${session.refusal.message.replace(/ (Set|Check) `.*/, '')} Log in with AUTH [USER] PASSWORD.`);
  else await learnCommands(session, editor);
  terminal.note(HELP);
  for (let line; (line = await editor.command(session.label)) !== undefined;) {
    try {
      const command = commandOf(Buffer.from(line));
      const name = command.length > 0 ? nameOf(command) : '';
      if (name === 'QUIT' || name === 'EXIT') break;
      if (name !== '') await obey(name, command, (running = new AbortController()).signal);
    } catch (error) {
      session.spoil();
      await printer.print(toError(error));
    }
  }
  editor.close();
  return 0;
}
