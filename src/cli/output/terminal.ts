import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { DEFAULT_WIDTH, table } from './layout.js';
import { escapeControls, toJson } from './text.js';

type Output = Writable & { isTTY?: boolean; columns?: number };

/** The parts of `process` that the command uses. */
export interface Streams {
  stdin: Readable & { isTTY?: boolean };
  stdout: Output;
  stderr: Output;
  env: Record<string, string | undefined>;
}

const REDRAW_MS = 100;
const LOG_MS = 5000;

/** Results go to standard output; errors, questions and progress to standard error. */
export class Terminal {
  private readonly interruption = new AbortController();
  private readonly ending = new AbortController();
  private progressAt = performance.now();
  private progressShown = false;
  private outputGone = false;
  /** Why output was lost, unless its reader merely left. */
  outputError: Error | undefined = undefined;

  constructor(readonly streams: Streams) {
    streams.stderr.on('error', () => {});
    streams.stdout.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE') this.outputError ??= error;
      this.outputGone = true;
      this.ending.abort();
    });
  }

  /** Fires on Ctrl-C. Work that changes data listens to this alone, and goes on if nobody reads its output. */
  get interrupted(): AbortSignal {
    return this.interruption.signal;
  }

  /** Fires on Ctrl-C, and when standard output has closed. */
  get unwanted(): AbortSignal {
    return this.ending.signal;
  }

  get isTerminal(): boolean {
    return this.streams.stdout.isTTY === true;
  }

  get width(): number {
    return this.streams.stdout.columns || DEFAULT_WIDTH;
  }

  /** A table that fits this terminal. */
  table(headings: string[], rows: (string | undefined)[][]): string {
    return table(headings, rows, this.width);
  }

  interrupt(): void {
    this.interruption.abort();
    this.ending.abort();
  }

  /** Writes a line as it is, and waits if the reader is behind. */
  async print(line: string | Buffer, end = '\n'): Promise<void> {
    const { stdout } = this.streams;
    if (this.outputGone) return;
    if (this.isTerminal) this.clearProgress();
    if (stdout.write(typeof line === 'string' ? line + end : Buffer.concat([line, Buffer.from(end)]))) return;
    if (this.unwanted.aborted) return;
    await new Promise<void>((resolve) => {
      const done = (): void => {
        stdout.off('drain', done);
        this.unwanted.removeEventListener('abort', done);
        resolve();
      };
      stdout.on('drain', done);
      this.unwanted.addEventListener('abort', done);
    });
  }

  /** Prints a result for a script or for a person. */
  show(json: boolean, result: unknown, describe: () => string): Promise<void> {
    return this.print(json ? toJson(result) : describe());
  }

  /** The text may come from a server, so it is escaped. */
  note(text: string): void {
    this.clearProgress();
    this.streams.stderr.write(`${escapeControls(text)}\n`);
  }

  /** One line that is redrawn on a terminal, and an occasional line in a log. Short work shows none. */
  progress(text: string): void {
    const { stderr } = this.streams;
    if (performance.now() - this.progressAt < (stderr.isTTY ? REDRAW_MS : LOG_MS)) return;
    this.progressAt = performance.now();
    if (!stderr.isTTY) return this.note(text);
    stderr.write(`\r${escapeControls(text).slice(0, (stderr.columns || 80) - 1)}\x1b[K`);
    this.progressShown = true;
  }

  clearProgress(): void {
    if (this.progressShown) this.streams.stderr.write('\r\x1b[K');
    this.progressShown = false;
  }

  /** Anything but yes is no, and so are Ctrl-C and Ctrl-D. */
  confirm(question: string): Promise<boolean> {
    const lines = createInterface({ input: this.streams.stdin, output: this.streams.stderr, signal: this.interrupted });
    return new Promise((resolve) => {
      lines.on('close', () => resolve(false));
      lines.question(`${question} [y/N] `, (answer) => {
        resolve(/^y(es)?$/i.test(answer.trim()));
        lines.close();
      });
    });
  }
}
