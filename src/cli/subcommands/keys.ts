import { bigKeys, type BigKeysReport, type KeySize } from '../../admin/reports/big-keys.js';
import { formatBytes } from '../../admin/doctor/findings.js';
import { locateKey } from '../../admin/reports/reports.js';
import { pause } from '../../admin/waiting.js';
import type { KeyScanOptions } from '../../index.js';
import type { Handler } from '../subcommand.js';
import { reading } from '../target.js';
import type { Terminal } from '../output/terminal.js';
import { count, shorten, toJson, word } from '../output/text.js';

const KEY_WIDTH = 100;

export const slot: Handler = (args, terminal) =>
  reading(args, terminal, async (redis) => {
    const places = await Promise.all(args.operands.map(async (key) => ({ key, ...(await locateKey(redis, key)) })));
    const rows = places.map((place) => [
      word(place.key),
      String(place.slot),
      place.primary,
      place.replicas.join(', ') || undefined,
    ]);
    if (args.has('json')) for (const place of places) await terminal.print(toJson(place));
    else await terminal.print(terminal.table(['KEY', '>SLOT', 'PRIMARY', 'REPLICAS'], rows));
    return places.every(({ primary }) => primary !== undefined) ? 0 : 1;
  });

export const scan: Handler = (args, terminal) => {
  const limit = args.integer('limit');
  const style = args.oneOf('json', 'no-raw', 'null');
  const step = args.integer('count');
  const interval = args.interval() ?? 0;
  const options = { match: args.text('pattern'), count: step, type: args.text('type') as KeyScanOptions['type'] };
  return reading(args, terminal, async (redis) => {
    let seen = 0;
    for await (const key of redis.scanKeys(options)) {
      if (style === 'json') await terminal.print(toJson(key));
      else if (style === 'no-raw' || terminal.isTerminal) await terminal.print(word(key));
      else if (style === 'null') await terminal.print(key, '\0');
      // A bare line break would pass for the start of another key, which the next command in the pipe might delete.
      else await terminal.print(key.includes(10) ? word(key) : key);
      if (++seen === limit) break;
      if (interval > 0 && seen % (step ?? 10) === 0) await pause(interval, terminal.unwanted);
    }
    return 0;
  });
};

function describe({ scanned, largest, types }: BigKeysReport, terminal: Terminal): string {
  if (scanned === 0) return 'No keys.';
  const row = ({ key, type, length, bytes }: KeySize): (string | undefined)[] => [
    type,
    length === undefined ? undefined : count(length),
    bytes === undefined ? undefined : formatBytes(bytes),
    shorten(word(key), KEY_WIDTH),
  ];
  const keys = (sizes: KeySize[]): string => terminal.table(['TYPE', '>LENGTH', '>MEMORY', 'KEY'], sizes.map(row));
  const measured = largest.length > 0;
  const totals = types.map((type) => [type.type, count(type.keys), measured ? formatBytes(type.bytes) : undefined]);
  return [
    terminal.table(['TYPE', '>KEYS', '>MEMORY'], totals),
    measured ? `Largest by memory\n${keys(largest)}` : 'Sizes in memory were skipped: MEMORY USAGE is denied.',
    `Longest of each type, in bytes for a string and items otherwise\n${keys(types.flatMap(({ longest }) => longest))}`,
  ].join('\n\n');
}

export const bigkeys: Handler = (args, terminal) => {
  const interval = args.oneOf('rate', 'interval') === 'interval' ? args.interval() : undefined;
  const rate = interval ? Math.ceil(1_000_000 / interval) : args.integer('rate', 0);
  const options = { match: args.text('pattern'), top: args.integer('top'), rate: rate === 0 ? Infinity : rate };
  return reading(args, terminal, async (redis) => {
    const total = options.match === undefined ? await redis.dbsize().catch(() => undefined) : undefined;
    const onProgress = (scanned: number): void =>
      terminal.progress(`Measured ${count(scanned)}${total ? ` of about ${count(total)}` : ''} keys`);
    const report = await bigKeys(redis, { ...options, onProgress, signal: terminal.unwanted });
    await terminal.show(args.has('json'), report, () => describe(report, terminal));
    return 0;
  });
};
