import { createInterface, type Interface } from 'node:readline';
import type { Writable } from 'node:stream';
import { DEFAULT_WIDTH } from '../output/layout.js';
import type { Terminal } from '../output/terminal.js';
import { escapeControls } from '../output/text.js';
import { hintFor, type Manual } from './hints.js';
import { History, HISTORY_SIZE, holdsSecret } from './history.js';
import { splitWords } from './words.js';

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

/** The line that is being typed, with its history, completion and hints. */
export class Editor {
  /** Such as `GET` and `CONFIG GET`. */
  names: string[] = [];
  manual: Manual = {};
  readonly output: Writable & { columns?: number };
  private readonly lines: Interface;
  private readonly typed: AsyncIterator<string>;
  private readonly history: History;
  private awaited: 'command' | 'answer' | undefined = undefined;
  private hinted = false;
  private closed = false;

  /** `interrupt` is told of Ctrl-C while no line is awaited. */
  constructor(
    private readonly terminal: Terminal,
    interrupt: () => void,
  ) {
    const { stdin, stdout, stderr, env } = terminal.streams;
    this.history = new History(env);
    this.output = terminal.isTerminal ? stdout : stderr;
    const lines = (this.lines = createInterface({
      input: stdin,
      output: this.output,
      history: this.history.read(),
      historySize: HISTORY_SIZE,
      completer: (line: string) => complete(this.names, line),
      signal: terminal.interrupted,
    }));
    this.typed = lines[Symbol.asyncIterator]();
    lines.on('close', () => (this.closed = true));
    lines.on('history', (past) => (this.awaited === 'answer' || holdsSecret(past[0] ?? '')) && past.shift());
    lines.on('SIGINT', () => {
      if (this.awaited === undefined) return interrupt();
      if (this.awaited === 'command' && lines.line === '') return lines.close();
      lines.write(null, { ctrl: true, name: 'e' });
      lines.write(null, { ctrl: true, name: 'u' });
      if (this.awaited === 'answer') lines.write('\n');
    });
    lines.on('line', () => (this.awaited = undefined));
    if (!lines.terminal || env.TERM === 'dumb') return;
    // Readline knows nothing of the hint, so it is gone whenever readline draws.
    stdin.prependListener('keypress', () => this.eraseHint());
    stdin.on('data', () => this.showHint());
  }

  /** Undefined after Ctrl-D. */
  async command(label: string): Promise<string | undefined> {
    const line = await this.read(`${escapeControls(label)}> `, 'command');
    if (line !== undefined) this.history.add(line);
    return line;
  }

  /** Anything but yes is no, and so is a command that was pasted along with the one in question. */
  async confirm(question: string): Promise<boolean> {
    return /^y(es)?$/i.test((await this.read(`${escapeControls(question)} [y/N] `, 'answer'))?.trim() ?? '');
  }

  close(): void {
    if (this.closed) this.output.write('\n');
    this.lines.close();
  }

  private async read(prompt: string, awaited: 'command' | 'answer'): Promise<string | undefined> {
    if (!this.closed) {
      this.lines.setPrompt(prompt);
      this.lines.prompt(true);
    }
    this.awaited = awaited;
    const next = await this.typed.next();
    this.awaited = undefined;
    return next.done || this.terminal.interrupted.aborted ? undefined : next.value;
  }

  private eraseHint(): void {
    if (this.hinted) this.output.write('\x1b[K');
    this.hinted = false;
  }

  private showHint(): void {
    const { lines, output } = this;
    const width = output.columns || DEFAULT_WIDTH;
    const { line } = lines;
    if (this.closed || this.awaited !== 'command' || lines.cursor < line.length || line.length >= width) return;
    let words: string[];
    try {
      words = splitWords(Buffer.from(line)).map(String);
    } catch {
      // A quote is still open.
      return;
    }
    const hint = hintFor(this.manual, words).replace(/[^ -~]/g, '?');
    const shown = (line.endsWith(' ') ? hint : ` ${hint}`).slice(0, Math.max(0, width - 1 - lines.getCursorPos().cols));
    this.hinted = shown.trim() !== '';
    if (this.hinted) output.write(`\x1b[2m${shown}\x1b[22m\x1b[${shown.length}D`);
  }
}
