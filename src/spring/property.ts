import { ConfigError } from '../errors.js';
import { quote } from '../config/checks.js';

export type Env = Readonly<Record<string, string | undefined>>;

/** One key and its value, as written. Every format is flattened to these, as Spring does. */
export interface Property {
  readonly key: string;
  /** Empty for a blank or null value. */
  readonly value: string;
  readonly file?: string;
  readonly line?: number;
  /** Implies `literal`. */
  readonly fromEnv?: boolean;
  /** The value is taken as it is, with no placeholders. */
  readonly literal?: boolean;
  /** The error for using it. Until then it may have nothing to do with Redis. */
  readonly flaw?: string | undefined;
}

/** One object, or one document of a file. In a list of them, later ones override earlier ones. */
export type Source = readonly Property[];

/** A source that Spring would read and we cannot. */
export interface Unread {
  /** The start of an error message. */
  readonly what: string;
  /** The address that makes it harmless: one of a higher rank, one that is no placeholder's default, or any. */
  readonly yieldsTo: 'higher' | 'stated' | 'any';
}

export interface Configuration {
  /** The documents that apply, lowest first. A document's index is its rank. */
  readonly documents: readonly Source[];
  readonly unread: readonly (Unread & { readonly rank: number })[];
}

const DEEPEST_NESTING = 64;
const MOST_VALUES = 200_000;

/** The spelling that kebab, camel, underscore and upper case have in common. Dots and indexes stay. */
export function canonical(key: string): string {
  return key.toLowerCase().replace(/[-_]/g, '');
}

/** Variables cannot tell a dot from a dash, so this spelling has neither. */
export function squash(key: string): string {
  return canonical(key).replace(/[.[\]]/g, '');
}

export function describeFile(file: string, line?: number): string {
  return line === undefined ? quote(file) : `${quote(file)}, line ${line}`;
}

/** The key and where it came from, for errors. Never the value. */
export function describe({ key, file, line, fromEnv }: Property): string {
  if (fromEnv) return `The variable ${quote(key)}`;
  return file === undefined ? quote(key) : `${quote(key)} (${describeFile(file, line)})`;
}

export function reject(property: Property, problem: string): never {
  throw new ConfigError(`${describe(property)} ${problem}`);
}

/** The properties that make up the list at `key`: its comma text, or its indexed items. `a[b]` is `a.b`. */
export function itemsOf(source: Source, key: string): Property[] {
  const [inFile, inVariable] = [canonical(key), squash(key)];
  return source.filter((item) =>
    item.fromEnv
      ? squash(item.key.replace(/_\d+_?$/, '')) === inVariable
      : canonical(item.key)
          .replace(/\[\d+\]$/, '')
          .replace(/\.?\[(.+?)\]/g, '.$1') === inFile,
  );
}

export function splitList(text: string, separator = ','): string[] {
  return text
    .split(separator)
    .map((item) => item.trim())
    .filter(Boolean);
}

/** Counts the values of one input, so that aliases, cycles and deep nesting cannot run away. */
export function createBudget(input: string): (depth: number) => void {
  let values = 0;
  return (depth) => {
    if (depth > DEEPEST_NESTING) throw new ConfigError(`${input} nests deeper than ${DEEPEST_NESTING} levels.`);
    if (++values > MOST_VALUES) throw new ConfigError(`${input} expands to more than ${MOST_VALUES} values.`);
  };
}

/** Flattens a nested or flat object. */
export function flattenObject(object: object): Source {
  const source: Property[] = [];
  const spend = createBudget('The object');
  const add = (key: string, value: unknown, depth: number): void => {
    spend(depth);
    if (Array.isArray(value)) {
      if (value.length === 0) source.push({ key, value: '' });
      value.forEach((item, index) => add(`${key}[${index}]`, item, depth + 1));
    } else if (typeof value === 'object' && value !== null && !(value instanceof URL)) {
      for (const [name, item] of Object.entries(value)) add(`${key}.${name}`, item, depth + 1);
    } else if (typeof value === 'number' && !Number.isSafeInteger(value) && /password$/i.test(key)) {
      source.push({
        key,
        value: '',
        flaw: `${quote(key)} is a number that has lost its spelling. Pass it as a string.`,
      });
    } else {
      // An undefined value is blank rather than absent, so that an unset URL is refused and does not become localhost.
      source.push({ key, value: String(value ?? '') });
    }
  };
  for (const [key, value] of Object.entries(object)) add(key, value, 1);
  return source;
}
