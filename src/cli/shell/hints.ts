import type { CommandArgumentDocs as Argument, CommandDocs } from '../../index.js';

export type Manual = Record<string, CommandDocs>;

const isOptional = ({ flags }: Argument): boolean => flags?.includes('optional') === true;

export function syntaxOf(argument: Argument): string {
  const { name, displayText = name, type, token, flags, arguments: parts } = argument;
  const inner = parts?.map(syntaxOf).join(type === 'oneof' ? '|' : ' ');
  const value = type === 'pure-token' ? undefined : (inner ?? displayText);
  const text = [token, value, flags?.includes('multiple') && '...'].filter(Boolean).join(' ');
  return isOptional(argument) ? `[${text}]` : text;
}

/** The arguments that could come next: the optional ones up to the first that is required. */
function reach(args: Argument[]): Argument[] {
  const required = args.findIndex((argument) => !isOptional(argument));
  return required < 0 ? args : args.slice(0, required + 1);
}

/** Whether an argument starts with this keyword; with no keyword, whether it starts with a free value. */
function startsWith({ token, type, arguments: parts }: Argument, keyword?: string): boolean {
  if (token !== undefined || parts === undefined) return token?.toUpperCase() === keyword;
  return (type === 'oneof' ? parts : reach(parts)).some((part) => startsWith(part, keyword));
}

function choose(args: Argument[], word: string): Argument | undefined {
  return args.find((each) => startsWith(each, word.toUpperCase())) ?? args.find((each) => startsWith(each));
}

/** Takes one argument's words off the list, and gives what it still lacks. */
function lackOf(argument: Argument, words: string[]): string[] {
  const { token, type, arguments: parts } = argument;
  if (token !== undefined) words.shift();
  if (type === 'pure-token') return [];
  if (words.length === 0) return [syntaxOf({ ...argument, token: undefined!, flags: [] })];
  if (type === 'block') return lackOfAll(parts!, words);
  const chosen = parts && choose(parts, words[0]!);
  if (chosen) return lackOf(chosen, words);
  words.shift();
  return [];
}

function lackOfAll(args: Argument[], words: string[]): string[] {
  let left = args;
  let lack: string[] = [];
  while (words.length > 0) {
    const next = choose(reach(left), words[0]!);
    if (next === undefined) return [];
    const at = left.indexOf(next);
    const again = next.flags?.includes('multiple') ? [{ ...next, flags: ['optional', 'multiple'] }] : [];
    // Options come in any order, so those that were passed over may yet follow another option.
    const passed = isOptional(next) && !startsWith(next) ? left.slice(0, at).filter((each) => !startsWith(each)) : [];
    left = [...passed, ...again, ...left.slice(at + 1)];
    lack = lackOf(next, words);
  }
  return [...lack, ...left.map(syntaxOf)];
}

/** The arguments that may follow what has been typed. */
export function hintFor(manual: Manual, typed: readonly string[]): string {
  const [name = '', ...words] = typed;
  let docs = Object.hasOwn(manual, name.toLowerCase()) ? manual[name.toLowerCase()] : undefined;
  if (docs?.subcommands) docs = docs.subcommands[`${name}|${words.shift()}`.toLowerCase()];
  return lackOfAll(docs?.arguments ?? [], words).join(' ');
}
