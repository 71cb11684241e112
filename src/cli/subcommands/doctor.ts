import { type Diagnosis, doctor, type ExaminedNode } from '../../admin/doctor/doctor.js';
import { formatBytes } from '../../admin/doctor/findings.js';
import { countSlots, formatRanges, plural } from '../../admin/survey/slots.js';
import { pause, stopIfAborted } from '../../admin/waiting.js';
import { misuse } from '../arguments.js';
import type { Handler } from '../subcommand.js';
import { targetOf } from '../target.js';
import { hanging, table } from '../output/layout.js';
import { count, escapeControls } from '../output/text.js';

const EXIT_CODES = { healthy: 0, warning: 1, critical: 2 };

function topology({ kind, nodes }: Diagnosis, width: number): string {
  const rows: (string | undefined)[][] = [];
  const [common, other] = new Set(nodes.flatMap(({ version }) => version ?? []));
  const left = new Set(nodes);
  const draw = (node: ExaminedNode, branch: string, trunk: string): void => {
    if (!left.delete(node)) return;
    const { address, role, reachable, version, keys, usedMemory, slots } = node;
    const owned =
      slots.length > 0 ? `${formatRanges(slots, 3)} (${countSlots(slots)})` : role === 'primary' ? 'none' : '';
    rows.push([
      branch + address,
      role,
      reachable ? 'up' : 'UNREACHABLE',
      ...(other ? [version] : []),
      keys === undefined ? undefined : count(keys),
      usedMemory === undefined ? undefined : formatBytes(usedMemory),
      owned,
    ]);
    const replicas = nodes.filter(({ replicaOf }) => replicaOf === address);
    for (const replica of replicas) {
      const last = replica === replicas.at(-1);
      draw(replica, trunk + (last ? '└─ ' : '├─ '), trunk + (last ? '   ' : '│  '));
    }
  };
  for (const node of [...nodes.filter(({ replicaOf }) => replicaOf === undefined), ...nodes]) draw(node, '', '');
  const headings = ['NODE', 'ROLE', 'STATE', ...(other ? ['VERSION'] : []), '>KEYS', '>MEMORY'];
  const drawn = table(kind === 'cluster' ? [...headings, 'SLOTS'] : headings, rows, width);
  return common && !other ? `${escapeControls(common)}\n${drawn}` : drawn;
}

function describe(diagnosis: Diagnosis, width: number): string {
  const { findings, skipped, advice } = diagnosis;
  const entry = (label: string, ...lines: string[]): string => hanging(label.padEnd(10), lines, width);
  const critical = findings.filter(({ severity }) => severity === 'critical').length;
  const verdict =
    findings.length === 0
      ? 'Healthy: no findings'
      : `${critical} critical, ${plural(findings.length - critical, 'warning')}`;
  return [
    topology(diagnosis, width),
    ...findings.map(({ severity, code, message, remedy }) =>
      entry(severity.toUpperCase(), `${message} [${code}]`, `Remedy: ${remedy}`),
    ),
    ...advice.map(({ code, nodes, message, remedy }) =>
      entry('ADVICE', `${message} [${code}]`, `On ${nodes.join(', ')}.`, `Remedy: ${remedy}`),
    ),
    ...skipped.map(({ command, checks, nodes }) =>
      entry('SKIPPED', `${command} is denied on ${nodes.join(', ')}.`, `Not checked: ${checks.join(', ')}.`),
    ),
    `${verdict}${skipped.length > 0 ? ', but some checks were skipped' : ''}.`,
  ].join('\n\n');
}

/** What must change for a watch to report again. Figures, in the table and in messages, change all the time. */
function gistOf({ nodes, findings, advice, skipped }: Diagnosis): string {
  return [
    ...nodes.map(({ address, role, replicaOf, reachable, version, slots }) => [
      address,
      role,
      replicaOf,
      reachable,
      version,
      slots,
    ]),
    ...findings.map(({ code, severity, nodes: concerned }) => [code, severity, concerned.toSorted()]),
    ...advice.map(({ code, nodes: concerned }) => [code, concerned.toSorted()]),
    ...skipped.map(({ command }) => command),
  ]
    .map(String)
    .sort()
    .join('\n');
}

export const examine: Handler = async (args, terminal) => {
  const limits = { maxLag: args.duration('max-lag'), maxLagBytes: args.integer('max-lag-bytes', 0) };
  const json = args.has('json');
  const [interval = 5000, rounds = Infinity] = [args.interval(), args.integer('count')];
  if (!args.has('watch') && (args.has('interval') || args.has('count'))) misuse('--interval and --count need --watch.');
  const target = await targetOf(args, terminal);
  const exitCode = ({ status, advice }: Diagnosis): number =>
    EXIT_CODES[status] || Number(args.has('strict') && advice.some(({ code }) => code !== 'not-audited'));
  if (!args.has('watch')) {
    const diagnosis = await doctor(target, limits);
    stopIfAborted(terminal.interrupted);
    await terminal.show(json, diagnosis, () => describe(diagnosis, terminal.width));
    return exitCode(diagnosis);
  }
  let shown: string | undefined;
  for (let round = 1; !terminal.unwanted.aborted; round++) {
    const diagnosis = await doctor(target, limits);
    const [gist, time] = [gistOf(diagnosis), new Date().toISOString()];
    const heading = `${round === 1 ? '' : '\n'}${time}\n`;
    if (gist !== shown)
      await terminal.show(json, { time, ...diagnosis }, () => heading + describe(diagnosis, terminal.width));
    shown = gist;
    if (round === rounds) return exitCode(diagnosis);
    await pause(interval, terminal.unwanted).catch(() => {});
  }
  return 0;
};
