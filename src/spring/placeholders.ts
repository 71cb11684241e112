import { quote } from '../config/checks.js';
import { ConfigError } from '../errors.js';
import { builtIn } from './built-ins.js';
import type { Environment } from './environment.js';
import { canonical, reject, type Property, type Source } from './property.js';

const MOST_EXPANSIONS = 256;
const LONGEST_VALUE = 1024 * 1024;

/** The rank of a value that no source gives. */
export const DEFAULTED = -1;

export interface Expand {
  /** Gives a property's value with every `${name}` and `${name:default}` replaced. */
  (property: Property): string;
  /** Leaves a placeholder that has no value as it is. */
  leniently(property: Property): string;
  /** The lowest rank among the sources that make up the value. */
  rank(property: Property): number;
}

// The index of the first `wanted` outside nested braces, or -1.
function findUnnested(text: string, wanted: string, from: number): number {
  for (let index = from, depth = 0; index < text.length; index++) {
    if (text[index] === wanted && depth === 0) return index;
    if (text[index] === '{') depth++;
    else if (text[index] === '}') depth--;
  }
  return -1;
}

function finder(sources: readonly Source[]): (name: string) => Property | undefined {
  const exact = new Map(sources.flat().map((item) => [item.key, item]));
  const relaxed = new Map(sources.flat().map((item) => [canonical(item.key), item]));
  // As in Spring, only a name in lower kebab case matches other spellings.
  return (name) => (/[A-Z_]/.test(name) ? exact.get(name) : relaxed.get(canonical(name)));
}

/** Placeholders name a variable or another property. Only the values that are asked for get expanded. */
export function createExpander(documents: readonly Source[], { env, overrides }: Environment): Expand {
  const ranks = new Map(documents.flatMap((document, rank) => document.map((item) => [item, rank] as const)));
  const [inDocuments, inOverrides] = [finder(documents), finder(overrides)];

  const variable = (name: string): string | undefined => {
    const flat = name.replace(/[.[]/g, '_').replaceAll(']', '');
    const forms = [flat.replaceAll('-', ''), flat.replaceAll('-', '_')];
    const spellings = [name, ...forms.map((form) => form.toUpperCase()), ...forms];
    return spellings.map((spelling) => env[spelling]).find((value) => typeof value === 'string');
  };
  const find = (key: string): Property | undefined => {
    const value = variable(key) ?? builtIn(key);
    return inOverrides(key) ?? (value === undefined ? inDocuments(key) : { key, value, literal: true });
  };

  const resolve = (owner: Property, lenient: boolean): { value: string; rank: number } => {
    let expansions = 0;
    let rank = Infinity;

    const valueOf = (property: Property): string => {
      if (property.flaw) throw new ConfigError(property.flaw);
      rank = Math.min(rank, ranks.get(property) ?? Infinity);
      return property.fromEnv || property.literal ? property.value : expand(property.value);
    };

    const missing = (name: string): never => {
      // Inside a longer value, what looks like a name may be a piece of a password.
      const shown =
        owner.value.trim() === `\${${name}}` || /^[A-Z][A-Z\d]*(_[A-Z\d]+)+$|^[a-z-]+(\.[a-z-]+)+$/.test(name);
      const what = shown || !/(password|url)$/i.test(owner.key) ? `the placeholder ${quote(name)}` : 'a placeholder';
      return reject(owner, `has ${what} with no value. Set it, give it a default, or write \\\${ for the text \${.`);
    };

    const replace = (body: string): string => {
      if (++expansions > MOST_EXPANSIONS) {
        reject(owner, `has a placeholder that refers to itself, or more than ${MOST_EXPANSIONS} placeholders.`);
      }
      const colon = findUnnested(body, ':', 0);
      const name = expand(colon < 0 ? body : body.slice(0, colon));
      const found = find(name);
      if (found) return valueOf(found);
      rank = DEFAULTED;
      if (colon >= 0) return expand(body.slice(colon + 1));
      return lenient ? `\${${name}}` : missing(name);
    };

    const expand = (text: string): string => {
      let result = '';
      let done = 0;
      for (let start = text.indexOf('${'); start >= 0; start = text.indexOf('${', done)) {
        const end = findUnnested(text, '}', start + 2);
        if (end < 0) break;
        if (text[start - 1] === '\\') result += text.slice(done, start - 1) + text.slice(start, end + 1);
        else result += text.slice(done, start) + replace(text.slice(start + 2, end));
        done = end + 1;
        if (result.length > LONGEST_VALUE) reject(owner, 'expands to more than 1 MiB.');
      }
      return result + text.slice(done);
    };

    const value = valueOf(owner);
    return { value, rank };
  };

  return Object.assign((owner: Property) => resolve(owner, false).value, {
    leniently: (owner: Property) => resolve(owner, true).value,
    rank: (owner: Property) => resolve(owner, true).rank,
  });
}
