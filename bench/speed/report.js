// Turns the rounds into Markdown tables and a chart. `results` maps a workload's id to each client's rounds.
import { COSTS, SCALING, SWITCH, THROUGHPUT } from './workloads.js';

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const figure = (value) =>
  Number.isFinite(value) ? Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 3 }) : '–';
const of = (rounds, field = 'value') => median(rounds.map((round) => round[field] ?? NaN));
const titleOf = ({ title, callers }) => (callers ? `${title} (${callers})` : title);
const table = (head, rows) => [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');

function withSpread(rounds) {
  if (rounds === undefined) return '–';
  const values = rounds.map(({ value }) => value);
  return `${figure(of(rounds))} ±${Math.round((50 * (Math.max(...values) - Math.min(...values))) / of(rounds))}%`;
}

/** slotwise beside the peer that `pick` (Math.max or Math.min) calls best. */
function compare(workloads, results, pick) {
  return workloads.flatMap((workload) => {
    const { slotwise, ceiling, ...peers } = results[workload.id] ?? {};
    if (slotwise === undefined || Object.keys(peers).length === 0) return [];
    const best = pick(...Object.values(peers).map((rounds) => of(rounds)));
    const peer = Object.keys(peers).find((name) => of(peers[name]) === best);
    return [{ workload, slotwise, peer, peerRounds: peers[peer], ceiling, ratio: of(slotwise) / best }];
  });
}

export function markdown(results, clients) {
  const speeds = compare(THROUGHPUT, results, Math.max);
  const costs = compare(COSTS, results, Math.min);
  const each = ({ id }) => clients.map((name) => withSpread(results[id][name]));
  const pair = ({ slotwise, peerRounds }, field) => `${figure(of(slotwise, field))} / ${figure(of(peerRounds, field))}`;
  const series = SCALING.filter(({ id }) => results[id]?.slotwise);
  const perUnit = ({ id, units }) => of(results[id].slotwise, 'cpu') / units;
  const sections = {
    'Operations a second': [
      ['Workload (callers)', ...clients, 'redis-benchmark', 'Ratio'],
      speeds.map(({ workload, ceiling, ratio }) => [
        titleOf(workload),
        ...each(workload),
        ceiling ? figure(of(ceiling)) : '–',
        `**${ratio.toFixed(2)}**`,
      ]),
    ],
    'At full load, slotwise / the fastest peer': [
      ['Workload (callers)', 'Peer', 'Client CPU, µs an operation', 'p50, ms', 'p99, ms', 'Peak memory, MiB'],
      speeds.map((row) => [
        titleOf(row.workload),
        row.peer,
        ...['cpu', 'p50', 'p99', 'peakMiB'].map((field) => pair(row, field)),
      ]),
    ],
    'Code written for ioredis, operations a second': [
      ['Workload (callers)', 'ioredis', 'slotwise/ioredis', 'Ratio', 'Client CPU, µs an operation'],
      SWITCH.flatMap((workload) => {
        const { ioredis, 'stand-in': standIn } = results[workload.id] ?? {};
        if (!ioredis || !standIn) return [];
        const ratio = `**${(of(standIn) / of(ioredis)).toFixed(2)}**`;
        const cpu = `${figure(of(ioredis, 'cpu'))} / ${figure(of(standIn, 'cpu'))}`;
        return [[titleOf(workload), withSpread(ioredis), withSpread(standIn), ratio, cpu]];
      }),
    ],
    'Where lower is better': [
      ['Measure', ...clients, 'Ratio'],
      costs.map(({ workload, ratio }) => [
        `${workload.title}, ${workload.unit}`,
        ...each(workload),
        `**${ratio.toFixed(2)}**`,
      ]),
    ],
    'At ten times the size': [
      ['What grows', 'Sizes', 'Client CPU a key, command or MB, µs', 'Ratio (1 is linear)'],
      series.flatMap((low, at) => {
        const high = series[at + 1];
        if (high?.series !== low.series) return [];
        const sizes = `${figure(low.size)} → ${figure(high.size)}`;
        return [
          [
            low.series,
            sizes,
            `${figure(perUnit(low))} → ${figure(perUnit(high))}`,
            (perUnit(high) / perUnit(low)).toFixed(2),
          ],
        ];
      }),
    ],
  };
  return Object.entries(sections)
    .filter(([, [, rows]]) => rows.length > 0)
    .map(([title, [head, rows]]) => `### ${title}\n\n${table(head, rows)}`)
    .join('\n\n');
}

export function chart(results) {
  const rows = compare(THROUGHPUT, results, Math.max);
  const [left, span, top, step] = [285, 430, 56, 26];
  const x = (ratio) => (left + (span * ratio) / Math.max(...rows.map((row) => row.ratio))).toFixed(1);
  const height = top + rows.length * step + 12;
  const bars = rows.map(({ workload, ratio, peer }, at) => {
    const y = top + at * step;
    return (
      `<text x="${left - 10}" y="${y + 13}" text-anchor="end">${titleOf(workload)}</text>` +
      `<rect x="${left}" y="${y}" width="${(x(ratio) - left).toFixed(1)}" height="18" fill="${ratio >= 1 ? '#2b7bba' : '#d9822b'}"/>` +
      `<text x="${Number(x(Math.max(ratio, 1))) + 8}" y="${y + 13}">${ratio.toFixed(ratio < 2 ? 2 : 1)}× ${peer}</text>`
    );
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 850 ${height}" font-family="sans-serif" font-size="13" fill="#111">`,
    `<rect width="850" height="${height}" fill="#fff"/>`,
    '<text x="16" y="22" font-size="15" font-weight="bold">Operations a second: slotwise ÷ the fastest peer</text>',
    '<text x="16" y="40" fill="#555">Callers in brackets. The dashed line is the peer, and an orange bar is slower than it.</text>',
    ...bars,
    `<path d="M${x(1)} ${top - 4}V${height - 12}" stroke="#111" stroke-dasharray="3 3"/>`,
    '</svg>\n',
  ].join('\n');
}
