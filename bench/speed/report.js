// Turns the rounds into Markdown tables and a chart. `results` maps a row's id to its rounds.
import { leadsOf } from './rounds.js';
import { APPLICATIONS, COSTS, FIELD, PRODUCTION, ROWS, SCALING, SMALL, SWITCH } from './rows.js';
import { typical } from './statistics.js';

const figure = (value) =>
  Number.isFinite(value) ? Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 3 }) : '–';
const table = (head, rows) => [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');

export function interval({ ratio, low, high, steady }) {
  const [at, from, to] = [ratio, low, high].map((value) => value.toFixed(ratio < 10 ? 2 : 1));
  return `**${at}** (${from}–${to})${steady ? '' : ' unsteady'}`;
}

export function markdown(results) {
  const section = (title, rows, head, cells) => {
    const lines = rows
      .filter(({ id }) => id in results)
      .map((row) => {
        const rounds = results[row.id];
        const of = (names, field) => names.map((name) => figure(typical(rounds, name, field)));
        return [row.title, ...cells(of, leadsOf(row, rounds), row)];
      });
    return lines.length === 0 ? [] : [`### ${title}\n\n${table(head, lines)}`];
  };
  const speeds = (title, rows, names = FIELD) =>
    section(title, rows, ['Operations a second (callers)', ...names, 'Lead', 'Lead by CPU'], (of, { rate, cpu }) => [
      ...of(names, 'rate'),
      interval(rate),
      interval(cpu),
    ]);
  return [
    speeds('The work of applications', APPLICATIONS),
    speeds('Small commands', SMALL),
    speeds('Across a network, and with tracing', PRODUCTION),
    speeds('Code written for ioredis', SWITCH, ['stand-in', 'ioredis']),
    section(
      'At full load, slotwise / the fastest peer',
      [...APPLICATIONS, ...SMALL, ...PRODUCTION],
      ['Workload (callers)', 'Peer', 'Client CPU, µs', 'Bytes sent', 'p50, ms', 'p99, ms', 'Peak memory, MiB'],
      (of, { rate: { rival } }) => [
        rival,
        ...['cpu', 'sent', 'p50', 'p99', 'peakMiB'].map((field) => of(['slotwise', rival], field).join(' / ')),
      ],
    ),
    section('Where lower is better', COSTS, ['Measure', ...FIELD, 'Lead'], (of, leads, { fields: [field] }) => [
      ...of(FIELD, field),
      interval(leads[field]),
    ]),
    section(
      'At ten times the size',
      SCALING,
      ['What grows (callers)', 'Sizes', 'Client CPU a command, MB or key, µs', 'Growth (1 is linear)'],
      (of, { cpu }, { entrants }) => {
        const sizes = entrants.map(({ name }) => name);
        return [sizes.join(' → '), of(sizes, 'cpu').join(' → '), interval(cpu)];
      },
    ),
  ]
    .flat()
    .join('\n\n');
}

/** The README's table. */
export function headline(results) {
  const line = (id) => {
    const row = ROWS.find((each) => each.id === id);
    const { rate } = leadsOf(row, results[id]);
    const title = SWITCH.includes(row) ? `On \`slotwise/ioredis\`: ${row.title.toLowerCase()}` : row.title;
    return [title, interval(rate), rate.rival];
  };
  const ids = ['web', 'bullmq', 'get-1', 'get-50', 'get-500', 'cluster-get', 'switch-web', 'switch-50'];
  return table(['Workload (concurrent callers)', 'Times as fast (95% interval)', 'As'], ids.map(line));
}

export function chart(results) {
  const rows = [...APPLICATIONS, ...SMALL].map((row) => ({ row, ...leadsOf(row, results[row.id]).rate }));
  const [left, span, top, step] = [285, 430, 56, 26];
  const x = (ratio) => (left + (span * ratio) / Math.max(...rows.map((each) => each.ratio))).toFixed(1);
  const height = top + rows.length * step + 12;
  const bars = rows.map(({ row, ratio, rival }, at) => {
    const y = top + at * step;
    return (
      `<text x="${left - 10}" y="${y + 13}" text-anchor="end">${row.title}</text>` +
      `<rect x="${left}" y="${y}" width="${(x(ratio) - left).toFixed(1)}" height="18" fill="${ratio >= 1 ? '#2b7bba' : '#d9822b'}"/>` +
      `<text x="${Number(x(Math.max(ratio, 1))) + 8}" y="${y + 13}">${ratio.toFixed(ratio < 2 ? 2 : 1)}× ${rival}</text>`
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
