import { isBytes } from '../config/checks.js';
import type { Argument, Reply } from '../protocol/reply.js';
import { COUNTED, grammar, optionsOf, SORT, span, wordOf } from './key-positions.js';
import type { CommandName } from './names.js';
import { list } from './readers.js';
import { entriesOf } from './series.js';
import type { CommandSpec, Prefix } from './spec.js';

// What `keyPrefix` means for a command, beyond its keys.

type Scope = NonNullable<CommandSpec['scope']>;

function hasStar(pattern: Argument | undefined): boolean {
  return typeof pattern === 'string' ? pattern.includes('*') : isBytes(pattern) && pattern.includes(0x2a);
}

function prefixAll(args: Argument[], positions: readonly number[], view: Prefix): undefined {
  for (const at of positions) if (at < args.length) args[at] = view.prefix(args[at]!);
}

/** The places of the items that follow a count. */
function itemsAfter(args: Argument[], countAt: number): number[] {
  return span(args, countAt + 1, countAt + Number(wordOf(args[countAt])), 1);
}

/** SORT looks a key up only for a pattern with a star, which leaves out `GET #` and `BY nosort`. */
const sortPatterns: Scope = (args, view) => {
  const patterns = optionsOf(args, 1, SORT)
    .filter(([word, at]) => (word === 'BY' || word === 'GET') && hasStar(args[at]))
    .map(([, at]) => at);
  if (patterns.length > 0 && hasStar(view.prefix('')))
    return 'the server would take the * in keyPrefix for that of the BY or GET pattern';
  return prefixAll(args, patterns, view);
};

const lonePattern: Scope = (args, view) => {
  if (args.length > 0) args[0] = view.prefixPattern(args[0]!);
};

/** After its cursor, a scan takes options with one value each. The server heeds the last MATCH. */
const matchOption: Scope = (args, view) => {
  const match = args.findLastIndex((arg, at) => at % 2 === 1 && wordOf(arg) === 'MATCH');
  if (match < 0) args.push('MATCH', view.prefixPattern('*'));
  else if (match + 1 < args.length) args[match + 1] = view.prefixPattern(args[match + 1]!);
};

const CREATE = grammar({
  ON: 1,
  PREFIX: COUNTED,
  FILTER: 1,
  LANGUAGE: 1,
  LANGUAGE_FIELD: 1,
  SCORE_FIELD: 1,
  PAYLOAD_FIELD: 1,
  STOPWORDS: COUNTED,
  SCHEMA: Infinity,
});

/** The places of the items of each PREFIX option of FT.CREATE. */
export function prefixLists(args: Argument[]): number[][] {
  return optionsOf(args, 1, CREATE).flatMap(([word, at]) => (word === 'PREFIX' ? [itemsAfter(args, at)] : []));
}

/** An index without a PREFIX would cover every key. */
const coveredKeys: Scope = (args, view) => {
  const lists = prefixLists(args);
  if (lists.length === 0) args.splice(wordOf(args[1]) === 'ON' ? 3 : 1, 0, 'PREFIX', 1, view.prefix(''));
  if (lists.some((items) => items.length === 0)) return 'under a keyPrefix, PREFIX needs a count of 1 or more';
  return prefixAll(args, lists.flat(), view);
};

/** The options of a query whose values may be any text. */
const QUERY = grammar({
  ...Object.fromEntries('INKEYS INFIELDS RETURN PARAMS FIELDS LOAD GROUPBY'.split(' ').map((word) => [word, COUNTED])),
  ...Object.fromEntries('FILTER GEOFILTER SORTBY PAYLOAD SEPARATOR APPLY AS'.split(' ').map((word) => [word, 1])),
  TAGS: 2,
});

function inKeys(firstOption: (args: Argument[]) => number): Scope {
  return (args, view) => {
    const options = optionsOf(args, firstOption(args), QUERY);
    const keys = options.flatMap(([word, at]) => (word === 'INKEYS' ? itemsAfter(args, at) : []));
    return prefixAll(args, keys, view);
  };
}

const SPELLCHECK = grammar({ TERMS: 2 });

const dictionaries: Scope = (args, view) => {
  const names = optionsOf(args, 2, SPELLCHECK).flatMap(([word, at]) => (word === 'TERMS' ? [at + 1] : []));
  return prefixAll(args, names, view);
};

const secondName: Scope = (args, view) => prefixAll(args, [1], view);

/** The commands of Search that have a further name of an index or a dictionary. */
const NAMES: Partial<Record<CommandName, Scope>> = {
  'FT.SPELLCHECK': dictionaries,
  'FT.ALIASADD': secondName,
  'FT._ALIASADDIFNX': secondName,
  'FT.ALIASUPDATE': secondName,
};

const SCOPES: Partial<Record<CommandName, Scope>> = {
  SORT: sortPatterns,
  SORT_RO: sortPatterns,
  'FT.CREATE': coveredKeys,
  'FT._CREATEIFNX': coveredKeys,
  'FT.SEARCH': inKeys(() => 2),
  'FT.AGGREGATE': inKeys(() => 2),
  'FT.PROFILE': inKeys((args) => (wordOf(args[2]) === 'LIMITED' ? 5 : 4)),
  'FT.ADD': secondName,
  'FT.SAFEADD': secondName,
  'FT.DEL': secondName,
  'FT.GET': secondName,
  'FT.MGET': (args, view) => prefixAll(args, span(args, 1, args.length, 1), view),
  'TS.QUERYLABELS': () => 'it would list the labels of series outside the keyPrefix. Use a client without one',
};

/** The `scope` of a command's spec. */
export function scopeOf(name: string, traits: readonly string[]): Scope | undefined {
  const own = SCOPES[name as CommandName] ?? NAMES[name as CommandName];
  if (traits.includes('index')) return (args, view) => prefixAll(args, [0], view) ?? own?.(args, view);
  if (traits.includes('pattern')) return traits.includes('cursor') ? matchOption : lonePattern;
  return own;
}

/** Raw replies give keys whole, so a key that is under the prefix already does not take it again. */
export function rawSearchScope(name: string, declaredKeys: (args: Argument[]) => number[]): Scope {
  return (args, view) => {
    prefixAll(args, declaredKeys(args), view);
    const covers = (key: string | Buffer): boolean => view.covers(key);
    const prefix = (key: Argument): Argument =>
      covers(isBytes(key) ? Buffer.from(key) : String(key)) ? key : view.prefix(key);
    return SCOPES[name as CommandName]?.(args, { prefix, covers, prefixPattern: (glob) => view.prefixPattern(glob) });
  };
}

function ownNames(reply: Reply, view: Pick<Prefix, 'covers'>): Reply {
  return list(reply).filter((name) => view.covers(name as string | Buffer));
}

function ownSeries(reply: Reply, view: Pick<Prefix, 'covers'>): Reply {
  return entriesOf(reply).flatMap(({ key, items }) => (view.covers(key) ? items : []));
}

/** The commands that list names, and cannot be told a prefix. */
export const CONFINED: Partial<Record<CommandName, CommandSpec['confine']>> = {
  'TS.QUERYINDEX': ownNames,
  'TS.MGET': ownSeries,
  'TS.MRANGE': ownSeries,
  'TS.MREVRANGE': ownSeries,
};
