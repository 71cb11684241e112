import { isUtf8 } from 'node:buffer';
import { addAbortSignal, type Readable } from 'node:stream';
import { ArgumentError, ConnectionError, TimeoutError, toError } from '../../errors.js';
import { readLines } from './lines.js';
import { concernsOneNode } from './node-commands.js';
import { type Answer, errorsIn, type Printer } from '../output/replies.js';
import { nameOf, type Session } from './session.js';
import { STREAMING } from './streams.js';
import type { Terminal } from '../output/terminal.js';
import { count } from '../output/text.js';
import { commandOf } from './words.js';

const WINDOW_COMMANDS = 1000;
const WINDOW_BYTES = 8 * 1024 * 1024;

// The client keeps the order of commands on one key. These have no key, or travel on a connection of their own, or
// change the session, so they run alone.
const RUNS_ALONE = new RegExp(
  '^(SELECT|AUTH|WATCH|UNWATCH|EXEC|DISCARD|FLUSH.*|SWAPDB|DBSIZE|KEYS|RANDOMKEY|.*SAVE|BGREWRITEAOF|' +
    'SCRIPT|FUNCTION|CONFIG|ACL|CLUSTER|WAIT.*|B[LRZ].*|XREAD.*)$',
);

export interface LoadOptions {
  /** Undefined to print failures only. */
  printer: Printer | undefined;
  /** Whether bytes that are not UTF-8 are meant. Most often they are text in a legacy code page. */
  binary: boolean;
}

interface Sent {
  line: number;
  command: Buffer[];
  answer: Promise<Answer>;
}

/** Pipelines lines a window at a time, and reports on them in their order. */
class Load {
  line = 0;
  commands = 0;
  failures = 0;
  /** Why the rest of the input must not run. */
  stopped: string | undefined = undefined;
  private window: Sent[] = [];
  private bytes = 0;
  /** The line of the open MULTI, and those of its commands. */
  transaction: number[] = [];

  constructor(
    private readonly session: Session,
    private readonly options: LoadOptions,
    private readonly terminal: Terminal,
  ) {}

  /** Resolves with false at QUIT. */
  async take(line: Buffer): Promise<boolean> {
    this.line++;
    let command: Buffer[] = [];
    try {
      command = commandOf(line);
      if (command.length === 0) return true;
      if (!this.options.binary && !isUtf8(line)) {
        throw new ArgumentError(
          'The line is not UTF-8. Save the file as UTF-8, or pass --binary to send its bytes as they are.',
        );
      }
      if (/^\*\d+$/.test(nameOf(command)))
        this.stopped = 'the input is in the wire protocol; use redis-cli --pipe for that';
      if (STREAMING.test(nameOf(command))) throw new ArgumentError(`${nameOf(command)} never ends. Run it by itself.`);
    } catch (error) {
      this.session.spoil();
      this.window.push({ line: this.line, command, answer: Promise.resolve(toError(error)) });
      if (this.window.length >= WINDOW_COMMANDS) await this.flush();
      return true;
    }
    const name = nameOf(command);
    if (name === 'QUIT' || name === 'EXIT') return false;
    const queues = this.session.inTransaction && name !== 'EXEC' && name !== 'DISCARD';
    const alone = !queues && (RUNS_ALONE.test(name) || concernsOneNode(command));
    if (alone) await this.flush();
    if (this.stopped !== undefined) {
      this.line--;
      return true;
    }
    if (queues) this.transaction.push(this.line);
    else if (name === 'MULTI') this.transaction = [this.line];
    // What is pipelined is let finish on Ctrl-C, so that the report is exact. What runs alone may block for ever.
    const answer = this.session.run(command, alone ? this.terminal.interrupted : undefined).catch(toError);
    this.window.push({ line: this.line, command, answer });
    this.bytes += line.length;
    if (alone || this.window.length >= WINDOW_COMMANDS || this.bytes >= WINDOW_BYTES) await this.flush();
    return true;
  }

  async flush(): Promise<void> {
    const { printer } = this.options;
    this.bytes = 0;
    for (const sent of this.window.splice(0)) {
      const answer = await sent.answer;
      this.commands++;
      this.reportFailures(sent, answer);
      // In JSON a failure keeps its place, so that the nth document answers the nth command.
      if (!(answer instanceof Error) || printer?.format === 'json') await printer?.print(answer, sent.command);
    }
    if (!printer || !this.terminal.isTerminal) {
      this.terminal.progress(`${count(this.commands)} commands, ${count(this.failures)} failed`);
    }
  }

  fail(line: number, message: string): void {
    this.failures++;
    this.terminal.note(`line ${line}: ${message}`);
  }

  private reportFailures({ line, command }: Sent, answer: Answer): void {
    const name = command.length > 0 ? nameOf(command) : '';
    if (name === 'EXEC' && Array.isArray(answer)) {
      answer.forEach((reply, at) => reply instanceof Error && this.fail(this.transaction[at + 1]!, reply.message));
    } else if (name === 'EXEC' && answer === null)
      this.fail(line, 'A watched key changed, so the transaction did not run.');
    else {
      const errors = errorsIn(answer);
      if (errors.length > 0) this.fail(line, errors.map(({ message }) => message).join(' '));
    }
    if (!(answer instanceof Error)) return;
    if (name === 'SELECT' || name === 'AUTH') this.stopped ??= `${name} failed, and the rest depends on it`;
    if (answer instanceof ConnectionError || answer instanceof TimeoutError)
      this.stopped ??= 'a server stopped answering';
  }
}

/** Runs a file of commands. Memory is bounded by the window, however long the input is. */
export async function load(
  session: Session,
  input: Readable,
  options: LoadOptions,
  terminal: Terminal,
): Promise<number> {
  const work = new Load(session, options, terminal);
  const { interrupted } = terminal;
  try {
    reading: for await (const lines of readLines(addAbortSignal(interrupted, input))) {
      for (const line of lines) {
        if (!(await work.take(line)) || work.stopped !== undefined || interrupted.aborted) break reading;
      }
      // The writer may be waiting for these replies before it sends more.
      await work.flush();
      if (work.stopped !== undefined) break;
    }
  } catch (error) {
    if (!interrupted.aborted) work.stopped = toError(error).message.replace(/\.$/, '');
  }
  await work.flush();
  if (interrupted.aborted) work.stopped = 'interrupted';
  if (session.inTransaction) work.fail(work.transaction[0]!, 'This MULTI has no EXEC, so its commands did not run.');
  if (work.stopped !== undefined) terminal.note(`Nothing from line ${work.line + 1} on was sent: ${work.stopped}.`);
  if (!options.printer || work.failures > 0)
    terminal.note(`${count(work.commands)} commands, ${count(work.failures)} failed.`);
  return interrupted.aborted ? 130 : work.failures > 0 || work.stopped !== undefined ? 1 : 0;
}
