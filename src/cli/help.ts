import type { Option } from './arguments.js';
import { COMMON_OPTIONS, SUBCOMMANDS, TARGET_OPTIONS } from './catalog.js';
import { DEFAULT_WIDTH, hanging } from './output/layout.js';

function section(title: string, entries: readonly Option[]): string {
  const width = Math.max(...entries.map(([term]) => term.length));
  const entry = ([term, meaning]: Option): string => hanging(`  ${term.padEnd(width)}  `, [meaning], DEFAULT_WIDTH);
  return [`${title}:`, ...entries.map(entry)].join('\n');
}

function examples(lines: string[]): string {
  return ['Examples:', ...lines.map((line) => `  slotwise ${line}`)].join('\n');
}

/** The subcommands whose names start with `prefix`. */
export function overview(prefix = ''): string {
  const listed = Object.entries(SUBCOMMANDS).filter(([name]) => name.startsWith(prefix));
  return [
    'Usage: slotwise COMMAND [OPTION...]\n\nOperates a Redis or Valkey server, Sentinel group or cluster as a whole.',
    section(
      'Commands',
      listed.map(([name, { summary }]) => [name, summary]),
    ),
    section('Target', TARGET_OPTIONS),
    examples(listed.slice(0, 3).map(([name, command]) => `${name} ${command.examples[0]}`)),
    "redis-cli's --scan, --stat, --bigkeys, --hotkeys, --pipe and --eval need no\nCOMMAND.",
    'slotwise COMMAND --help says more. slotwise --version prints the version.',
  ].join('\n\n');
}

export function helpFor(name: string): string {
  const { summary, operands, details, options = [], local, examples: lines } = SUBCOMMANDS[name]!;
  return [
    `Usage: slotwise ${name} [OPTION...] ${operands ?? ''}`.trimEnd(),
    hanging('', [`${summary}.`, ...(details?.split('\n') ?? [])], DEFAULT_WIDTH),
    section('Options', [...options, ...COMMON_OPTIONS]),
    ...(local ? [] : [section('Target', TARGET_OPTIONS)]),
    examples(lines.map((line) => `${name} ${line}`)),
  ].join('\n\n');
}
