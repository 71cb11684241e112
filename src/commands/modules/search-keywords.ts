import { isBytes } from '../../config/checks.js';
import { wordOf } from '../key-positions.js';
import { isRecord } from './shared.js';

// On a cluster, Search looks for its options among all of a query's arguments, those of PARAMS too.

const KEYWORDS =
  /^(LIMIT|SORTBY|RETURN|PARAMS|DIALECT|FORMAT|TIMEOUT|SCORER|VERBATIM|NOCONTENT|(ADD|WITH)SCORES|EXPLAINSCORE|WITH(SORTKEYS|PAYLOADS|CURSOR|(OUT)?COUNT|RAWIDS))$/;

/** `$name`, but not after a backslash, in a phrase, or as the name of an attribute. */
const REFERENCES = /\\.|"(?:\\.|[^"\\])*"|\$(\w+)(?!\w|\s*:)/gs;

const isKeyword = (value: unknown): boolean =>
  (typeof value === 'string' || isBytes(value)) && KEYWORDS.test(wordOf(value));

const enclosed = (query: string): string => (isKeyword(query) ? `(${query})` : query);

/**
 * Gives parameters of which none passes for an option, and what makes a query fit them. Such a name is changed. Such a
 * value is only letters, so it is written into the query.
 */
export function disguise<Params>(given: Params): { params: Params; rewrite: (query: string) => string } {
  const entries = isRecord(given) ? Object.entries(given) : [];
  if (!entries.some((entry) => entry.some(isKeyword))) return { params: given, rewrite: enclosed };
  const written = new Map<string, string>();
  const kept = entries.flatMap(([name, value]) => {
    const [inline, sent] = [isKeyword(value), isKeyword(name) ? `slotwise_${name}` : name];
    written.set(name, inline ? Buffer.from(value as string).toString() : `$${sent}`);
    return inline ? [] : [[sent, value]];
  });
  const rewrite = (query: string): string =>
    typeof query === 'string'
      ? enclosed(query.replace(REFERENCES, (whole, name: string) => written.get(name) ?? whole))
      : query;
  return { params: Object.fromEntries(kept) as Params, rewrite };
}
