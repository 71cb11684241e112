import { createInterface } from 'node:readline';
import { toError } from '../../errors.js';
import type { CommandArgumentDocs } from '../../index.js';
import { History, HISTORY_SIZE, holdsSecret } from './history.js';
import type { Printer } from '../output/replies.js';
import { nameOf, type Session } from './session.js';
import { stream, STREAMING } from './streams.js';
import type { Terminal } from '../output/terminal.js';
import { escapeControls, escapeLines } from '../output/text.js';
import { commandOf } from './words.js';

const HELP = 'Type a command. Tab completes its name, HELP COMMAND describes it, and QUIT or Ctrl-D leaves.';

/** Such as `GET` and `CONFIG GET`. The server knows its modules' commands too. */
async function commandNames({ redis }: Session): Promise<string[]> {
  const names = await redis.commandList().catch(() => []);
  return [
    ...new Set(['HELP', 'QUIT', ...names.map((name) => escapeControls(name.replace('|', ' ').toUpperCase()))]),
  ].sort();
}

/** Completes the word at the cursor, in the case that it is being typed in. */
export function complete(names: readonly string[], line: string): [candidates: string[], typed: string] {
  const words = line
    .trimStart()
    .replace(/^help\s+/i, '')
    .split(/\s+/);
  const typed = words.at(-1)!;
  const start = words.join(' ').toUpperCase();
  const lower = /[a-z]/.test(typed || line);
  const candidates = names
    .filter((name) => name.startsWith(start) && name.split(' ').length === words.length)
    .map((name) => name.slice(start.length))
    .map((rest) => typed + (lower ? rest.toLowerCase() : rest));
  return [candidates.length === 1 ? [`${candidates[0]} `] : candidates, typed];
}

function syntaxOf({ name, type, token, flags, arguments: parts }: CommandArgumentDocs): string {
  const value = type === 'pure-token' ? undefined : (parts?.map(syntaxOf).join(type === 'oneof' ? '|' : ' ') ?? name);
  const text = [token, value, flags?.includes('multiple') && '...'].filter(Boolean).join(' ');
  return flags?.includes('optional') ? `[${text}]` : text;
}

async function describe({ redis }: Session, words: string[]): Promise<string> {
  if (words.length === 0) return HELP;
  const [docs] = Object.values(await redis.commandDocs(words.join('|')));
  if (docs === undefined) return 'The server has no such command.';
  const syntax = [words.join(' ').toUpperCase(), ...(docs.arguments ?? []).map(syntaxOf)].join(' ');
  return [syntax, docs.summary, docs.complexity].filter(Boolean).join('\n  ');
}

/** Reads and runs commands until QUIT or Ctrl-D. Ctrl-C ends the running command, or drops the line. */
export async function prompt(session: Session, printer: Printer, terminal: Terminal): Promise<number> {
  const { stdin, stdout, stderr, env } = terminal.streams;
  const history = new History(env);
  const names = await commandNames(session);
  const output = terminal.isTerminal ? stdout : stderr;
  const lines = createInterface({
    input: stdin,
    output,
    history: history.read(),
    historySize: HISTORY_SIZE,
    completer: (line: string) => complete(names, line),
    signal: terminal.interrupted,
  });
  let running: AbortController | undefined;
  let closed = false;
  const ask = (): void => {
    if (closed) return;
    lines.setPrompt(`${escapeControls(session.label)}> `);
    lines.prompt();
  };
  lines.on('close', () => (closed = true));
  terminal.interrupted.addEventListener('abort', () => running?.abort());
  lines.on('history', (past) => holdsSecret(past[0] ?? '') && past.shift());
  lines.on('SIGINT', () => {
    if (running) return running.abort();
    if (lines.line === '') return lines.close();
    lines.write(null, { ctrl: true, name: 'e' });
    lines.write(null, { ctrl: true, name: 'u' });
  });

  terminal.note(HELP);
  ask();
  for await (const line of lines) {
    history.add(line);
    const { signal } = (running = new AbortController());
    try {
      const command = commandOf(Buffer.from(line));
      const name = command.length > 0 ? nameOf(command) : '';
      if (name === 'QUIT' || name === 'EXIT') break;
      if (name === 'HELP') await terminal.print(escapeLines(await describe(session, command.slice(1).map(String))));
      else if (name === 'CLEAR') output.write('\x1b[H\x1b[2J');
      else if (STREAMING.test(name)) await stream(session.redis, name, command.slice(1), printer, terminal, signal);
      else if (name !== '') await printer.print(await session.run(command, signal), command);
    } catch (error) {
      session.spoil();
      await printer.print(toError(error));
    }
    running = undefined;
    ask();
  }
  if (closed) output.write('\n');
  lines.close();
  return 0;
}
