import { latency, type NodeResult, type SlowEntry, slowlog, type SlowlogReport } from '../../admin/reports/reports.js';
import type { Handler } from '../subcommand.js';
import { reading } from '../target.js';
import type { Terminal } from '../output/terminal.js';
import { count, shorten, word } from '../output/text.js';

const COMMAND_WIDTH = 60;

/** Names the nodes that gave no answer, and gives the exit code. */
export function reportFailures(terminal: Terminal, results: { address: string; error?: Error | undefined }[]): number {
  const failed = results.filter(({ error }) => error);
  for (const { address, error } of failed) terminal.note(`${address}: ${error!.message}`);
  return failed.length > 0 ? 1 : 0;
}

export function rowsOf<T>(
  results: NodeResult<T>[],
  cells: (value: T) => (string | undefined)[],
): (string | undefined)[][] {
  return results.map(({ address, role, value }) => [address, role, ...(value === undefined ? [] : cells(value))]);
}

function describeSlowlog({ commands, entries }: SlowlogReport, listed: boolean, terminal: Terminal): string {
  if (entries.length === 0) return 'No slow commands.';
  const ms = (microseconds: number): string => (microseconds / 1000).toFixed(1);
  const text = ({ args }: SlowEntry): string => shorten(args.map(word).join(' '), COMMAND_WIDTH);
  if (listed) {
    const when = ({ timestamp }: SlowEntry): string => new Date(timestamp * 1000).toISOString().replace('.000', '');
    return terminal.table(
      ['TIME', 'NODE', '>MS', 'CLIENT', 'COMMAND'],
      entries.map((entry) => [
        when(entry),
        entry.address,
        ms(entry.microseconds),
        entry.clientName || entry.clientAddress,
        text(entry),
      ]),
    );
  }
  return terminal.table(
    ['COMMAND', '>COUNT', '>TOTAL MS', '>MEAN MS', '>MAX MS', 'SLOWEST ON', 'SLOWEST'],
    commands.map(({ command, count: runs, totalMicroseconds: total, slowest }) => [
      command,
      count(runs),
      ...[total, total / runs, slowest.microseconds].map(ms),
      slowest.address,
      text(slowest),
    ]),
  );
}

export const showSlowlog: Handler = (args, terminal) =>
  reading(args, terminal, async (redis) => {
    const report = await slowlog(redis, { count: args.integer('count') });
    await terminal.show(args.has('json'), report, () => describeSlowlog(report, args.has('entries'), terminal));
    return reportFailures(terminal, report.failures);
  });

export const showLatency: Handler = (args, terminal) =>
  reading(args, terminal, async (redis) => {
    const onProgress = (share: number): void => terminal.progress(`Measuring: ${Math.floor(share * 100)}%`);
    const options = { samples: args.integer('samples'), interval: args.interval() };
    const nodes = await latency(redis, { ...options, onProgress, signal: terminal.unwanted });
    const rows = rowsOf(nodes, ({ min, p50, p95, p99, max }) => [min, p50, p95, p99, max].map((ms) => ms.toFixed(2)));
    await terminal.show(args.has('json'), { nodes }, () =>
      terminal.table(['NODE', 'ROLE', '>MIN MS', '>P50 MS', '>P95 MS', '>P99 MS', '>MAX MS'], rows),
    );
    return reportFailures(terminal, nodes);
  });
