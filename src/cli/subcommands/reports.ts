import { formatBytes } from '../../admin/doctor/findings.js';
import {
  latency,
  type NodeResult,
  type NodeStat,
  type SlowEntry,
  slowlog,
  type SlowlogReport,
  stat,
} from '../../admin/reports/reports.js';
import { pause } from '../../admin/waiting.js';
import type { Handler } from '../subcommand.js';
import { reading } from '../target.js';
import type { Terminal } from '../output/terminal.js';
import { count, shorten, table, word } from '../output/text.js';

const COMMAND_WIDTH = 60;

/** Names the nodes that gave no answer, and gives the exit code. */
function reportFailures(terminal: Terminal, results: { address: string; error?: Error | undefined }[]): number {
  const failed = results.filter(({ error }) => error);
  for (const { address, error } of failed) terminal.note(`${address}: ${error!.message}`);
  return failed.length > 0 ? 1 : 0;
}

function rowsOf<T>(results: NodeResult<T>[], cells: (value: T) => (string | undefined)[]): (string | undefined)[][] {
  return results.map(({ address, role, value }) => [address, role, ...(value === undefined ? [] : cells(value))]);
}

function describeSlowlog({ commands, entries }: SlowlogReport, listed: boolean): string {
  if (entries.length === 0) return 'No slow commands.';
  const ms = (microseconds: number): string => (microseconds / 1000).toFixed(1);
  const text = ({ args }: SlowEntry): string => shorten(args.map(word).join(' '), COMMAND_WIDTH);
  if (listed) {
    const when = ({ timestamp }: SlowEntry): string => new Date(timestamp * 1000).toISOString().replace('.000', '');
    return table(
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
  return table(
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
    await terminal.show(args.has('json'), report, () => describeSlowlog(report, args.has('entries')));
    return reportFailures(terminal, report.failures);
  });

function describeStat(results: NodeResult<NodeStat>[]): string {
  const cells = (node: NodeStat): (string | undefined)[] => [
    count(node.keys),
    formatBytes(node.usedMemory),
    node.maxMemory > 0 ? formatBytes(node.maxMemory) : undefined,
    ...[node.clients, node.blockedClients, node.opsPerSecond].map(count),
    node.hits + node.misses > 0 ? `${Math.round((100 * node.hits) / (node.hits + node.misses))}%` : undefined,
    count(node.evictedKeys),
  ];
  const rows = rowsOf(results, cells);
  const [first, ...others] = results.flatMap(({ role, value }) => (role === 'primary' && value ? [value] : []));
  if (others.length > 0) {
    const total = { ...first! };
    for (const field of Object.keys(total) as (keyof NodeStat)[])
      for (const node of others) total[field] += node[field];
    rows.push(['all primaries', '', ...cells(total)]);
  }
  return table(
    ['NODE', 'ROLE', '>KEYS', '>MEMORY', '>LIMIT', '>CLIENTS', '>BLOCKED', '>OPS/S', '>HITS', '>EVICTED'],
    rows,
  );
}

export const showStat: Handler = (args, terminal) => {
  const interval = args.duration('interval') ?? 1000;
  const rounds = args.integer('count') ?? (args.has('interval') ? Infinity : 1);
  return reading(args, terminal, async (redis) => {
    let code = 0;
    try {
      for (let round = 0; round < rounds; round++) {
        if (round > 0) await pause(interval, terminal.unwanted);
        const nodes = await stat(redis);
        if (terminal.unwanted.aborted) break;
        const time = new Date().toISOString();
        const heading = rounds === 1 ? '' : `${round === 0 ? '' : '\n'}${time}\n`;
        await terminal.show(args.has('json'), { time, nodes }, () => heading + describeStat(nodes));
        code = reportFailures(terminal, nodes) || code;
      }
    } catch (error) {
      if (!terminal.unwanted.aborted) throw error;
    }
    return code;
  });
};

export const showLatency: Handler = (args, terminal) =>
  reading(args, terminal, async (redis) => {
    const onProgress = (share: number): void => terminal.progress(`Measuring: ${Math.floor(share * 100)}%`);
    const options = { samples: args.integer('samples'), interval: args.duration('interval') };
    const nodes = await latency(redis, { ...options, onProgress, signal: terminal.unwanted });
    const rows = rowsOf(nodes, ({ min, p50, p95, p99, max }) => [min, p50, p95, p99, max].map((ms) => ms.toFixed(2)));
    await terminal.show(args.has('json'), { nodes }, () =>
      table(['NODE', 'ROLE', '>MIN MS', '>P50 MS', '>P95 MS', '>P99 MS', '>MAX MS'], rows),
    );
    return reportFailures(terminal, nodes);
  });
