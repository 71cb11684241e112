import { formatBytes } from '../../admin/doctor/findings.js';
import { type NodeResult, type NodeStat, stat } from '../../admin/reports/reports.js';
import { pause } from '../../admin/waiting.js';
import type { Terminal } from '../output/terminal.js';
import { count } from '../output/text.js';
import type { Handler } from '../subcommand.js';
import { reading } from '../target.js';
import { reportFailures, rowsOf } from './reports.js';

const COUNTERS = ['commands', 'hits', 'misses', 'evictedKeys'] as const;

/** How fast each counter rose since the round before, in a second. */
type Rates = Record<(typeof COUNTERS)[number], number>;
type Load = NodeStat & { rates?: Rates | undefined };

/** Undefined without an earlier round, and across a restart or CONFIG RESETSTAT. */
export function ratesOf(now: NodeStat, before: NodeStat | undefined, milliseconds: number): Rates | undefined {
  if (before === undefined || COUNTERS.some((name) => now[name] < before[name])) return undefined;
  const rate = (name: keyof Rates): number => Math.round((1e6 * (now[name] - before[name])) / milliseconds) / 1000;
  return Object.fromEntries(COUNTERS.map((name) => [name, rate(name)])) as Rates;
}

function sum<T extends object>(items: T[]): T {
  const total = (field: string): number => items.reduce((all, item) => all + Number(item[field as keyof T]), 0);
  return Object.fromEntries(Object.keys(items[0]!).map((field) => [field, total(field)])) as T;
}

function describe(results: NodeResult<Load>[], repeating: boolean, terminal: Terminal): string {
  const figure = (value: number): string => (value < 10 ? String(+value.toFixed(1)) : count(Math.round(value)));
  const cells = (node: Load): (string | undefined)[] => {
    const { hits = 0, misses = 0, evictedKeys } = (repeating ? node.rates : node) ?? {};
    return [
      count(node.keys),
      formatBytes(node.usedMemory),
      node.maxMemory > 0 ? formatBytes(node.maxMemory) : undefined,
      ...[node.clients, node.blockedClients, node.rates?.commands ?? node.opsPerSecond].map(figure),
      hits + misses > 0 ? `${Math.round((100 * hits) / (hits + misses))}%` : undefined,
      evictedKeys === undefined ? undefined : figure(evictedKeys),
    ];
  };
  const rows = rowsOf(results, cells);
  const primaries = results.flatMap(({ role, value }) => (role === 'primary' && value ? [value] : []));
  if (primaries.length > 1) {
    const rates = primaries.flatMap((node) => node.rates ?? []);
    const total = { ...sum(primaries), rates: rates.length === primaries.length ? sum(rates) : undefined };
    rows.push(['all primaries', '', ...cells(total)]);
  }
  const headings = ['NODE', 'ROLE', '>KEYS', '>MEMORY', '>LIMIT', '>CLIENTS', '>BLOCKED', '>OPS/S', '>HITS'];
  return terminal.table([...headings, repeating ? '>EVICT/S' : '>EVICTED'], rows);
}

export const showStat: Handler = (args, terminal) => {
  const interval = args.interval() ?? 1000;
  const rounds = args.integer('count') ?? (args.has('interval') ? Infinity : 1);
  return reading(args, terminal, async (redis) => {
    let code = 0;
    let last = { at: 0, nodes: [] as NodeResult<Load>[] };
    try {
      for (let round = 0; round < rounds; round++) {
        if (round > 0) await pause(interval, terminal.unwanted);
        const at = performance.now();
        const nodes: NodeResult<Load>[] = await stat(redis);
        if (terminal.unwanted.aborted) break;
        for (const { address, value } of nodes) {
          const before = last.nodes.find((node) => node.address === address)?.value;
          if (value) value.rates = ratesOf(value, before, at - last.at);
        }
        last = { at, nodes };
        const time = new Date().toISOString();
        const heading = rounds === 1 ? '' : `${round === 0 ? '' : '\n'}${time}\n`;
        await terminal.show(args.has('json'), { time, nodes }, () => heading + describe(nodes, rounds > 1, terminal));
        code = reportFailures(terminal, nodes) || code;
      }
    } catch (error) {
      if (!terminal.unwanted.aborted) throw error;
    }
    return code;
  });
};
