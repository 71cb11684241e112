import { leadingOptions, misuse, type Option } from './arguments.js';
import { SUBCOMMANDS } from './catalog.js';

/** redis-cli's modes, and the command that does each one's work. */
const MODES = new Map([
  ['scan', 'scan'],
  ['stat', 'stat'],
  ['bigkeys', 'bigkeys'],
  ['memkeys', 'bigkeys'],
  ['hotkeys', 'hotkeys'],
]);

/** Rewrites a command line of redis-cli, which has flags where we have commands. Any other is left as it is. */
export function translate(words: string[], shared: readonly Option[]): string[] {
  const options = [...shared, ...['exec', ...MODES.values()].flatMap((name) => SUBCOMMANDS[name]!.options ?? [])];
  const { operand: first } = leadingOptions(words, options);
  const rest = words[first] === 'exec' ? words.toSpliced(first, 1) : words;
  const { flags, operand } = leadingOptions(rest, options);
  const [mode, second] = flags.filter(({ name }) => MODES.has(name));
  if (mode && second) misuse(`--${mode.name} and --${second.name} exclude each other.`);
  const has = (wanted: string): boolean => flags.some(({ name }) => name === wanted);
  if (mode && operand < 0) {
    const repeat = mode.name === 'stat' && !has('interval') ? ['--interval=1s'] : [];
    return [MODES.get(mode.name)!, ...repeat, ...rest.toSpliced(mode.index, 1)];
  }
  if (rest !== words || has('pipe') || has('eval')) return ['exec', ...rest];
  if (!has('repeat')) return words;
  // A word such as `failover` names both one of our commands and one of the server's.
  const isOurs = Object.keys(SUBCOMMANDS).some((name) => name.split(' ')[0] === words[operand]);
  return isOurs ? misuse("-r repeats a server's command. For that, use slotwise exec -r.") : ['exec', ...words];
}
