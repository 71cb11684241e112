import { ArgumentError, ConnectionError, TimeoutError, toError } from '../../errors.js';
import { type Answer, errorsIn, type Printer } from '../output/replies.js';
import type { Terminal } from '../output/terminal.js';
import { count } from '../output/text.js';
import type { Entry } from './lines.js';
import { bearingOf } from './node-commands.js';
import { nameOf, type Session } from './session.js';
import { STREAMING } from './streams.js';
import { mayAnswerAtLength, Window } from './window.js';

// The client keeps the order of commands on one key. These have no key, or travel on a connection of their own, or
// change the session, so they run alone.
const RUNS_ALONE = new RegExp(
  '^(SELECT|AUTH|WATCH|UNWATCH|EXEC|DISCARD|FLUSH.*|SWAPDB|DBSIZE|KEYS|RANDOMKEY|.*SAVE|BGREWRITEAOF|' +
    'SCRIPT|FUNCTION|CONFIG|ACL|CLUSTER|WAIT.*|B[LRZ].*|XREAD.*)$',
);

export interface LoadOptions {
  /** Undefined to print failures only. */
  printer: Printer | undefined;
  /** What the input is counted in. */
  unit: string;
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
  private readonly sent: Sent[] = [];
  private readonly window = new Window();
  /** The line of the open MULTI, and those of its commands. */
  transaction: number[] = [];

  constructor(
    private readonly session: Session,
    private readonly options: LoadOptions,
    private readonly terminal: Terminal,
  ) {}

  /** Resolves with false at QUIT, and where only AUTH could go on. */
  async take(command: Entry): Promise<boolean> {
    this.line++;
    if (command instanceof Error) return this.refuse(command);
    if (command.length === 0) return true;
    const name = nameOf(command);
    if (name === 'QUIT' || name === 'EXIT') return false;
    if (this.session.refusal && name !== 'AUTH') return false;
    if (STREAMING.test(name)) return this.refuse(new ArgumentError(`${name} never ends. Run it by itself.`));
    const queues = this.session.inTransaction && name !== 'EXEC' && name !== 'DISCARD';
    const alone = !queues && (RUNS_ALONE.test(name) || bearingOf(command) !== undefined);
    if (alone) await this.flush();
    if (this.stopped !== undefined) {
      this.line--;
      return true;
    }
    if (queues) this.transaction.push(this.line);
    else if (name === 'MULTI') this.transaction = [this.line];
    // What is pipelined is let finish on Ctrl-C, so that the report is exact. What runs alone may block for ever.
    const answer = this.session.run(command, alone ? this.terminal.interrupted : undefined).catch(toError);
    this.sent.push({ line: this.line, command, answer });
    this.window.sent(command, !queues && mayAnswerAtLength(name, command));
    if (alone || this.window.full) await this.flush();
    return true;
  }

  async flush(): Promise<void> {
    const { printer } = this.options;
    // One at a time, so that a reply is let go as soon as it is printed.
    for (let sent = this.sent.shift(); sent; sent = this.sent.shift()) {
      const answer = await sent.answer;
      this.window.received(answer);
      this.commands++;
      this.reportFailures(sent, answer);
      // In JSON a failure keeps its place, so that the nth document answers the nth command.
      if (!(answer instanceof Error) || printer?.format === 'json') await printer?.print(answer, sent.command);
    }
    this.window.reopen();
    if (!printer || !this.terminal.isTerminal) {
      this.terminal.progress(`${count(this.commands)} commands, ${count(this.failures)} failed`);
    }
  }

  fail(line: number, message: string): void {
    this.failures++;
    this.terminal.note(`${this.options.unit} ${line}: ${message}`);
  }

  private async refuse(error: Error): Promise<true> {
    this.session.spoil();
    this.sent.push({ line: this.line, command: [], answer: Promise.resolve(error) });
    this.window.sent([], false);
    if (this.window.full) await this.flush();
    return true;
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
  input: AsyncIterable<Iterable<Entry>>,
  options: LoadOptions,
  terminal: Terminal,
): Promise<{ code: number; commands: number; failures: number }> {
  const work = new Load(session, options, terminal);
  const { interrupted } = terminal;
  try {
    reading: for await (const entries of input) {
      for (const entry of entries) {
        if (!(await work.take(entry)) || work.stopped !== undefined || interrupted.aborted) break reading;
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
  const { line, stopped, commands, failures } = work;
  if (session.refusal && commands === 0) throw session.refusal;
  if (stopped !== undefined) terminal.note(`Nothing from ${options.unit} ${line + 1} on was sent: ${stopped}.`);
  return { code: interrupted.aborted ? 130 : failures > 0 || stopped !== undefined ? 1 : 0, commands, failures };
}
