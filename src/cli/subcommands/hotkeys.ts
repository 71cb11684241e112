import { formatBytes } from '../../admin/doctor/findings.js';
import { hotKeys, type HotKeysMethod, type HotKeysReport } from '../../admin/reports/hot-keys.js';
import { connect } from '../../index.js';
import { type Arguments, misuse } from '../arguments.js';
import { hanging } from '../output/layout.js';
import type { Terminal } from '../output/terminal.js';
import { count, shorten, word } from '../output/text.js';
import type { Handler } from '../subcommand.js';
import { targetOf } from '../target.js';
import { reportFailures } from './reports.js';

const KEY_WIDTH = 100;
const HEADINGS = { microseconds: '>CPU µS', bytes: '>TRAFFIC', frequency: '>FREQUENCY', commands: '>COMMANDS' };
const STARTS: Record<HotKeysMethod, string> = {
  hotkeys: 'Tracking with HOTKEYS…',
  lfu: 'Scanning the LFU counters…',
  monitor: 'Sampling with MONITOR, which slows the servers meanwhile…',
};

function describe({ method, unit, milliseconds, keys, failures }: HotKeysReport, terminal: Terminal): string {
  if (keys.length === 0 && failures.length > 0) return 'No key was measured.';
  const time = `${(milliseconds / 1000).toFixed(1)} s`;
  const source = {
    hotkeys: `Estimated by the servers' HOTKEYS over ${time}.`,
    lfu: "From the servers' LFU counters, which grow as a logarithm of use and decay over minutes. They are no rates.",
    monitor: `Counted in ${time} of MONITOR.`,
  }[method];
  const numbered = keys.some(({ database }) => database);
  const rows = keys.map(({ key, address, heat, database }) => [
    unit === 'bytes' ? formatBytes(heat) : count(heat),
    address,
    ...(numbered ? [String(database)] : []),
    shorten(word(key), KEY_WIDTH),
  ]);
  const table =
    keys.length > 0
      ? terminal.table([HEADINGS[unit], 'NODE', ...(numbered ? ['>DB'] : []), 'KEY'], rows)
      : 'No key was seen in use.';
  return `${table}\n\n${hanging('', [source], terminal.width)}`;
}

function choice<T extends string>(args: Arguments, name: string, ...choices: T[]): T | undefined {
  const text = args.text(name) as T | undefined;
  return text === undefined || choices.includes(text) ? text : misuse(`--${name} takes one of ${choices.join(', ')}.`);
}

export const hotkeys: Handler = async (args, terminal) => {
  const options = {
    method: choice(args, 'method', 'hotkeys', 'lfu', 'monitor'),
    by: choice(args, 'by', 'cpu', 'net'),
    duration: args.duration('duration'),
    top: args.integer('top'),
    replicas: args.has('replicas'),
  };
  // A client that Ctrl-C cancels could not end the tracking.
  const redis = await connect(await targetOf(args, terminal));
  try {
    const onStart = (method: HotKeysMethod): void => terminal.note(STARTS[method]);
    const report = await hotKeys(redis, { ...options, onStart, signal: terminal.interrupted });
    await terminal.show(args.has('json'), report, () => describe(report, terminal));
    return reportFailures(terminal, report.failures);
  } finally {
    redis.destroy();
  }
};
