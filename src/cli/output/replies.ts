import type { NodeResult } from '../../admin/index.js';
import { ArgumentError, type Reply } from '../../index.js';
import type { Arguments } from '../arguments.js';
import { headOf } from '../shell/node-commands.js';
import type { Terminal } from './terminal.js';
import { csvCell, decode, escapeControls, escapeLines, formatDouble, quoted, toJson } from './text.js';

export type Format = 'human' | 'raw' | 'json' | 'csv';

/** The replies of every node to one command. */
export class NodeReplies {
  constructor(readonly results: NodeResult<Reply>[]) {}
}

export type Answer = Reply | NodeReplies;

const ITEM_BYTES = 100;

/** Commands whose reply is a report for people. */
const REPORTS =
  /^(INFO|LOLWUT|CLUSTER (INFO|NODES)|CLIENT (INFO|LIST)|MEMORY (DOCTOR|MALLOC-STATS)|LATENCY (DOCTOR|GRAPH))\b/;

export function formatOf(args: Arguments, terminal: Terminal): Format {
  const chosen = args.oneOf('json', 'csv', 'raw', 'no-raw') ?? (terminal.isTerminal ? 'no-raw' : 'raw');
  return chosen === 'no-raw' ? 'human' : chosen;
}

/** A script can nest its reply deeper than the call stack goes. */
function leaves(reply: Reply): Reply[] {
  const found: Reply[] = [];
  for (const left = [reply]; left.length > 0;) {
    const next = left.pop() as Reply;
    if (!Array.isArray(next)) found.push(next);
    else for (let at = next.length - 1; at >= 0; at--) left.push(next[at] as Reply);
  }
  return found;
}

/** About how many bytes of memory an answer takes. */
export function sizeOf(answer: Answer): number {
  const items = leaves(answer instanceof NodeReplies ? answer.results.map(({ value }) => value ?? null) : answer);
  return items.reduce<number>((sum, item) => sum + ITEM_BYTES + ((item as Buffer | null)?.length ?? 0), 0);
}

/** The failures inside an answer: of single nodes, or of commands in a transaction. */
export function errorsIn(answer: Answer): Error[] {
  if (!(answer instanceof NodeReplies)) return leaves(answer).filter((leaf) => leaf instanceof Error);
  return answer.results.flatMap(({ address, error }) => (error ? [new Error(`${address}: ${error.message}`)] : []));
}

function plain(leaf: Reply): Buffer | string {
  if (Buffer.isBuffer(leaf)) return leaf;
  if (leaf instanceof Error) return `(error) ${leaf.message}`;
  return typeof leaf === 'number' ? formatDouble(leaf) : String(leaf ?? '');
}

function human(reply: Reply): string {
  if (reply === null) return '(nil)';
  if (Buffer.isBuffer(reply)) return quoted(reply);
  if (typeof reply === 'bigint') return `(integer) ${reply}`;
  if (typeof reply === 'number') return `(double) ${formatDouble(reply)}`;
  if (typeof reply === 'boolean') return `(${reply})`;
  if (!Array.isArray(reply)) return escapeControls(decode(plain(reply)));
  const width = String(reply.length).length;
  const indent = `\n${' '.repeat(width + 2)}`;
  const items = reply.map((item, at) => `${String(at + 1).padStart(width)}) ${human(item).replaceAll('\n', indent)}`);
  return items.join('\n') || '(empty array)';
}

/** Turns answers into output in one format. */
export class Printer {
  constructor(
    readonly format: Format,
    private readonly terminal: Terminal,
  ) {}

  print(answer: Answer, command: readonly Buffer[] = []): Promise<void> {
    try {
      return this.write(answer, command);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      throw new ArgumentError('A reply is too long or too deeply nested for this format. Use --raw.', { cause: error });
    }
  }

  private write(answer: Answer, command: readonly Buffer[]): Promise<void> {
    const { format, terminal } = this;
    if (format === 'json')
      return terminal.print(toJson(answer instanceof NodeReplies ? answer.results : jsonOf(answer)));
    if (answer instanceof NodeReplies) return this.printEach(answer, command);
    if (format === 'csv') return terminal.print(this.row(leaves(answer)));
    if (format === 'raw') return terminal.print(this.lines(leaves(answer).map(plain)));
    const isReport = Buffer.isBuffer(answer) && REPORTS.test(headOf(command));
    return terminal.print(isReport ? escapeLines(decode(answer).trimEnd()) : human(answer));
  }

  private async printEach({ results }: NodeReplies, command: readonly Buffer[]): Promise<void> {
    for (const { address, role, value, error } of results) {
      const reply = error ?? value!;
      if (this.format === 'csv') await this.print([address, reply]);
      else if (this.format === 'raw') {
        // Every line names its node, for grep.
        const lines = leaves(reply).flatMap((leaf) =>
          Buffer.from(plain(leaf))
            .toString('latin1')
            .replace(/\r?\n$/, '')
            .split('\n'),
        );
        await this.print(
          (lines.length > 0 ? lines : ['']).map((line) =>
            Buffer.concat([Buffer.from(`${address} `), Buffer.from(line, 'latin1')]),
          ),
        );
      } else {
        await this.terminal.print(escapeControls(`${address} (${role})`));
        await this.print(reply, command);
      }
    }
  }

  private row(cells: Reply[]): string {
    const cell = (leaf: Reply): string =>
      Buffer.isBuffer(leaf) || typeof leaf === 'string' || leaf instanceof Error
        ? csvCell(decode(plain(leaf)))
        : String(plain(leaf));
    const row = cells.map(cell).join(',');
    return this.terminal.isTerminal ? escapeControls(row) : row;
  }

  private lines(values: (Buffer | string)[]): Buffer | string {
    if (this.terminal.isTerminal) return values.map((value) => escapeLines(decode(value))).join('\n');
    if (values.length === 1) return values[0]!;
    return Buffer.concat(values.flatMap((value, at) => [Buffer.from(at === 0 ? '' : '\n'), Buffer.from(value)]));
  }
}

function jsonOf(reply: Reply): unknown {
  return reply instanceof Error ? { error: reply } : Array.isArray(reply) ? reply.map(jsonOf) : reply;
}
