import { parseArgs } from 'node:util';
import { durationFromZero } from '../config/checks.js';
import { nearest } from '../config/suggest.js';
import { SlotwiseError } from '../errors.js';

/** The command line is wrong. Nothing was done. */
export class UsageError extends SlotwiseError {
  constructor(message: string) {
    super('USAGE', message);
  }
}

export function misuse(message: string): never {
  throw new UsageError(message);
}

/** An option as the help shows it, such as `-u, --url URL` or `--map FROM=TO...`, and what it does. */
export type Option = readonly [syntax: string, meaning: string];

type Config = Record<string, { type: 'string' | 'boolean'; short?: string; multiple: boolean }>;

function configOf(options: readonly Option[]): Config {
  return Object.fromEntries(
    options.map(([syntax]) => {
      const [, short, name, value] = /^(?:-(\w), )?--([\w-]+)(?: (.+))?$/.exec(syntax)!;
      return [name, { type: value ? 'string' : 'boolean', multiple: syntax.endsWith('...'), ...(short && { short }) }];
    }),
  );
}

/** Where the first word is that is no option and no option's value, or -1; and the options before it. */
export function leadingOptions(
  words: string[],
  options: readonly Option[],
): { operand: number; flags: { name: string; index: number }[] } {
  const { tokens } = parseArgs({ args: words, options: configOf(options), strict: false, tokens: true });
  const operand = tokens.find(({ kind }) => kind === 'positional')?.index ?? -1;
  const flags = tokens.flatMap((token) =>
    token.kind === 'option' && (operand < 0 || token.index < operand) ? token : [],
  );
  return { operand, flags };
}

/** A subcommand's options and operands. No error quotes a value, which could be a password. */
export class Arguments {
  readonly operands: string[] = [];
  private readonly values = new Map<string, string[]>();

  /** With `verbatim`, options end at the first operand, so that `-1` and the like reach the server. */
  constructor(words: string[], options: readonly Option[], verbatim = false) {
    const config = configOf(options);
    const end = verbatim ? leadingOptions(words, options).operand : -1;
    const args = end < 0 ? words : words.slice(0, end);
    const { tokens } = parseArgs({ args, options: config, strict: false, tokens: true });
    for (const token of tokens) {
      if (token.kind === 'positional') this.operands.push(token.value);
      if (token.kind !== 'option') continue;
      const { name, rawName, value, inlineValue } = token;
      if (rawName === '-h' && value === undefined) {
        this.values.set('help', ['']);
        continue;
      }
      if (!Object.hasOwn(config, name)) misuse(`Unknown option ${rawName}.${suggest(name, Object.keys(config))}`);
      const { type, multiple } = config[name]!;
      const swallowed = !inlineValue && value?.startsWith('--') && Object.hasOwn(config, value.slice(2));
      if (type === 'string' && (value === undefined || swallowed)) misuse(`${rawName} needs a value.`);
      if (type === 'boolean' && value !== undefined) misuse(`${rawName} takes no value.`);
      if (type === 'string' && !multiple && this.values.has(name)) misuse(`${rawName} is given twice.`);
      this.values.set(name, [...this.all(name), value ?? '']);
    }
    if (end < 0) return;
    this.operands = words.slice(end);
    const stray = this.operands.find((each) => each.startsWith('--') && Object.hasOwn(config, each.slice(2)));
    if (stray !== undefined && tokens.at(-1)?.kind !== 'option-terminator') {
      misuse(`Put ${stray} before the command. To send it as data, put -- before the command.`);
    }
  }

  has(name: string): boolean {
    return this.values.has(name);
  }

  text(name: string): string | undefined {
    return this.values.get(name)?.[0];
  }

  all(name: string): string[] {
    return this.values.get(name) ?? [];
  }

  integer(name: string, least = 1): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    return /^\d{1,15}$/.test(text) && +text >= least
      ? +text
      : misuse(`--${name} must be a whole number from ${least} up.`);
  }

  /** Milliseconds. A unit is required, because a bare number means seconds to redis-cli. */
  duration(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^[\d.]+$/.test(text) && Number(text) !== 0) misuse(`--${name} needs a unit, as in 500ms or 5s.`);
    return durationFromZero(text, `--${name}`);
  }

  /** Milliseconds. Here a bare number is seconds, as for redis-cli's `-i`. */
  interval(): number | undefined {
    const text = this.text('interval');
    return /^(\d+\.?\d*|\.\d+)$/.test(text ?? '') ? Number(text) * 1000 : this.duration('interval');
  }

  /** The values of an option that is given as `NAME=VALUE`, any number of times. */
  pairs(name: string): [string, string][] {
    return this.all(name).map((pair) => {
      const [, key, value] = /^([^=]+)=(.+)$/.exec(pair) ?? misuse(`--${name} takes two parts joined by "=".`);
      return [key!, value!];
    });
  }

  /** The one of these options that is given, if any. */
  oneOf<Name extends string>(...names: Name[]): Name | undefined {
    const [first, second] = names.filter((name) => this.has(name));
    return second === undefined ? first : misuse(`--${first} and --${second} exclude each other.`);
  }
}

function suggest(name: string, known: string[]): string {
  const near = nearest(name, known);
  return near === undefined || name.length === 1 ? '' : ` Did you mean --${near}?`;
}
