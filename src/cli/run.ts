import { nearest } from '../config/suggest.js';
import { ConfigError, type SlotwiseError, toError } from '../errors.js';
import { VERSION } from '../version.js';
import { Arguments, leadingOptions, misuse, type Option, UsageError } from './arguments.js';
import { COMMON_OPTIONS, SUBCOMMANDS, TARGET_OPTIONS } from './catalog.js';
import { translate } from './habits.js';
import { helpFor, overview } from './help.js';
import type { Terminal } from './output/terminal.js';

const SHARED_OPTIONS: Option[] = [...TARGET_OPTIONS, ...COMMON_OPTIONS];
/** The client's errors name its options. These are the flags for them. */
const HINTS: Partial<Record<string, string>> = {
  AUTH_FAILED:
    'Here, use REDISCLI_AUTH, --askpass or -a, and --user. Sentinels take ?sentinelPassword= in the URL, or SLOTWISE_SENTINEL_PASSWORD.',
  TLS_FAILED: 'Here, use --tls, --cacert, --cert, --key and --sni.',
  UNREACHABLE_NODES: 'Here, use --map ANNOUNCED=REACHABLE. slotwise doctor shows each node.',
};
const FAILED = 1;
const MISUSED = 2;
const INTERRUPTED = 130;

/** Takes the subcommand's name out of the words. The target's options may come before it. */
function takeName(words: string[]): string {
  const take = (): string => {
    const at = leadingOptions(words, SHARED_OPTIONS).operand;
    return at < 0 ? '' : words.splice(at, 1)[0]!;
  };
  let name = take();
  if (name === 'help') {
    name = take();
    words.unshift('--help');
  }
  return name === 'cluster' ? `${name} ${take()}` : name;
}

function checkOperands({ operands }: Arguments, name: string, syntax = ''): void {
  const least = syntax === '' || syntax.startsWith('[') ? 0 : 1;
  const most = syntax.includes('...') ? Infinity : syntax === '' ? 0 : 1;
  if (operands.length < least) misuse(`${name} needs ${syntax}.`);
  if (operands.length > most) misuse(`${name} takes ${most === 0 ? 'options only' : `one ${syntax}`}.`);
}

async function dispatch(name: string, words: string[], terminal: Terminal): Promise<number> {
  const show = (text: string): Promise<number> => terminal.print(text).then(() => 0);
  if (name === '' || name === 'cluster ') {
    if (words.includes('--version') || words.includes('-v')) return show(VERSION);
    if (words.includes('--help') || words.at(-1) === '-h') return show(overview(name));
    terminal.streams.stderr.write(`${overview(name)}\n`);
    return MISUSED;
  }
  if (!Object.hasOwn(SUBCOMMANDS, name)) {
    const near = nearest(name, Object.keys(SUBCOMMANDS)) ?? nearest(`cluster ${name}`, Object.keys(SUBCOMMANDS));
    misuse(`Unknown command. ${near ? `Did you mean ${near}?` : 'To send one to a server, use slotwise exec.'}`);
  }
  const { options = [], operands, local, load } = SUBCOMMANDS[name]!;
  const args = new Arguments(words, [...options, ...(local ? COMMON_OPTIONS : SHARED_OPTIONS)], name === 'exec');
  if (args.has('help')) return show(helpFor(name));
  checkOperands(args, name, operands);
  return (await load())(args, terminal);
}

/** Runs a command line, and gives the exit code. It never rejects. */
export async function run(commandLine: readonly string[], terminal: Terminal): Promise<number> {
  let name = '';
  let code: number;
  try {
    const words = translate([...commandLine], SHARED_OPTIONS);
    name = takeName(words);
    code = await dispatch(name, words, terminal);
  } catch (error) {
    if (terminal.interrupted.aborted) {
      terminal.note('slotwise: Interrupted.');
      return INTERRUPTED;
    }
    terminal.note(`slotwise: ${toError(error).message}`);
    const hint = HINTS[(error as SlotwiseError).code];
    if (hint !== undefined) terminal.note(hint);
    if (error instanceof UsageError)
      terminal.note(`See slotwise ${Object.hasOwn(SUBCOMMANDS, name) ? `${name} ` : ''}--help.`);
    // For doctor, 1 means warnings.
    code = error instanceof UsageError || error instanceof ConfigError || name === 'doctor' ? MISUSED : FAILED;
  }
  terminal.clearProgress();
  // A failed write is reported on a later tick.
  await new Promise((resolve) => setImmediate(resolve));
  if (terminal.outputError === undefined) return code;
  terminal.note(`slotwise: The output could not be written: ${terminal.outputError.message}`);
  return code || FAILED;
}
