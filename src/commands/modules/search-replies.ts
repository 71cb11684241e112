import type { Reply } from '../../protocol/reply.js';
import type { Reader } from '../group.js';
import * as read from '../readers.js';
import { fromJson, type JsonValue } from './json-values.js';
import type { FtSearchOptions } from './search-options.js';
import { asList } from './shared.js';

/** A part of a report that is meant for people. A map is a flat list of names and values. */
export type SearchReport = string | number | null | SearchReport[];

/** A document that a search found. */
export interface SearchDocument<Text = string, Json = JsonValue> {
  /** Its key. */
  id: Text;
  /** A hash's fields, or those that `return` asked for. */
  fields: Record<string, Text>;
  /** From an index on JSON: the document, unless `return` or `noContent` left it out. */
  json?: Json;
  /** With `withScores`. */
  score?: number;
  /** With `explainScore`. */
  explanation?: SearchReport;
  /** With `withPayloads`. */
  payload?: Text | null;
  /** With `withSortKeys`: `#` and a number, or `$` and text. */
  sortKey?: string | null;
}

/** The reply of `ftSearch`. */
export interface SearchResult<Text = string, Json = JsonValue> {
  /** How many documents match, whatever the limit. */
  total: number;
  documents: SearchDocument<Text, Json>[];
  /** Why the result may be incomplete, as after a timeout. The server sends none under RESP2. */
  warnings: string[];
}

/** A row of an aggregate. Numbers are text, and a reducer such as `TOLIST` gives a list. */
export type AggregateRow<Text = string> = Record<string, Text | Text[] | null>;

/** The reply of `ftAggregate`. */
export interface AggregateResult<Text = string> {
  rows: AggregateRow<Text>[];
  /** Why the result may be incomplete, as after a timeout. The server sends none under RESP2. */
  warnings: string[];
}

/** A page of an aggregate that has a cursor. */
export interface AggregatePage<Text = string> extends AggregateResult<Text> {
  /** `'0'` after the last page. */
  cursor: string;
}

/** The reply of `ftHybrid`. Without `load`, a row has `__key` and `__score`. */
export interface HybridResult<Text = string> extends AggregateResult<Text> {
  total: number;
  /** In milliseconds. */
  executionTime: number;
}

/** The reply of `ftProfile`. */
export interface Profiled<T> {
  result: T;
  /** Where the time went. Its form depends on the module's version. */
  profile: SearchReport;
}

/** A field of an index. */
export interface IndexField {
  /** The hash field or the JSON path. */
  identifier: string;
  /** The name in queries. */
  attribute: string;
  type: string;
  /** Such as `'SORTABLE'`. */
  flags: string[];
  /** Such as `weight` or `dim`, by the server's names in lower case. */
  settings: Record<string, SearchReport>;
}

/** The reply of `ftInfo`. */
export interface IndexInfo {
  name: string;
  keyType: string;
  prefixes: string[];
  fields: IndexField[];
  numDocs: number;
  /** The documents that existed before the index are still being added. */
  indexing: boolean;
  /** How far that has come, from 0 to 1. */
  percentIndexed: number;
  /** How many documents were left out, as for text in a numeric field. */
  indexingFailures: number;
  /** The other figures, by the server's names. */
  details: Record<string, SearchReport>;
}

/** A word that the index lacks, with what may have been meant. */
export interface Misspelling {
  term: string;
  suggestions: { suggestion: string; score: number }[];
}

/** A completion from `ftSugget`. */
export interface Suggestion<Text = string> {
  suggestion: Text;
  /** With `withScores`. */
  score?: number;
  /** With `withPayloads`. */
  payload?: Text | null;
}

/** RESP2 sends as text the numbers that RESP3 sends as doubles. */
function report(reply: Reply | undefined): SearchReport {
  if (Array.isArray(reply)) return reply.map(report);
  if (reply === null || reply === undefined) return null;
  if (typeof reply === 'number') return reply;
  const text = read.text(reply);
  return /^-?(\d+(\.\d+)?(e[+-]?\d+)?|inf|nan)$/.test(text) ? read.number(text) : text;
}

export const texts = (reply: Reply | undefined): string[] => read.list(reply ?? []).map(read.text);

/** Under RESP2, results are a list that begins with a count. RESP3 has a map. */
const isCounted = (reply: Reply[]): boolean => typeof reply[0] === 'number' || typeof reply[0] === 'bigint';

/** A document that expired during the query has no fields. */
const row: Reader<Record<string, Reply>> = (reply, context) => {
  const fields = read.record(reply ?? []);
  if (fields['__key']) fields['__key'] = read.key(fields['__key'], context);
  return fields;
};

function takeJson(fields: Record<string, Reply>, dialect: number): { json?: JsonValue } {
  if (fields['$'] === undefined) return {};
  try {
    const json = fromJson(fields['$']);
    delete fields['$'];
    // From dialect 3 on, a path gives the list of its matches.
    return { json: dialect >= 3 && Array.isArray(json) ? (json[0] as JsonValue) : json };
  } catch {
    // A hash may have a field of that name.
    return {};
  }
}

/** What RESP2 lists for each document, under the names that RESP3 gives it. */
function partsFor(options: FtSearchOptions): string[] {
  const bare = options.noContent || (options.return !== undefined && asList(options.return).length === 0);
  const parts = [
    'id',
    options.withScores && 'score',
    options.withPayloads && 'payload',
    options.withSortKeys && 'sortkey',
    !bare && 'extra_attributes',
  ];
  return parts.filter((part) => typeof part === 'string');
}

/** Results as RESP3 has them: a map, with a map for each document. */
function asMaps(
  items: Reply[],
  parts: string[],
): { total: number; found: Record<string, Reply>[]; warnings: string[] } {
  if (!isCounted(items)) {
    const { total_results: total, results, warning } = read.record(items);
    return { total: read.number(total), found: read.list(results).map(read.record), warnings: texts(warning) };
  }
  if ((items.length - 1) % parts.length !== 0) throw new TypeError('a document lacks a part');
  const found: Record<string, Reply>[] = [];
  for (let at = 1; at < items.length; at += parts.length)
    found.push(Object.fromEntries(parts.map((part, offset) => [part, items[at + offset] as Reply])));
  return { total: read.number(items[0]), found, warnings: [] };
}

export function searchResult(options: FtSearchOptions | undefined): Reader<SearchResult<Reply>> {
  const parts = partsFor(options ?? {});
  const dialect = options?.dialect ?? 2;
  const offset = Number(options?.limit?.offset ?? 0);
  const count = Number(options?.limit?.count ?? Infinity);
  return (reply, context) => {
    const items = read.list(reply);
    const { total, found, warnings } = asMaps(items, parts);
    // On a cluster under RESP3, releases up to 8.6.0 give the skipped documents too. Dialect 4 has no true total.
    const tooMany = found.length > count || (dialect < 4 && offset + found.length > total);
    if (tooMany && !isCounted(items)) found.splice(0, offset);
    const documents = found.map(({ id, score, payload, sortkey, extra_attributes: attributes }) => {
      const fields = row(attributes ?? null, context);
      const json = takeJson(fields, dialect);
      const document: SearchDocument<Reply> = { id: read.key(id as Reply, context), fields, ...json };
      if (parts.includes('score')) document.score = read.number(Array.isArray(score) ? score[0] : score);
      if (Array.isArray(score)) document.explanation = report(score[1]);
      if (parts.includes('payload')) document.payload = payload ?? null;
      if (parts.includes('sortkey')) document.sortKey = sortkey ? read.text(sortkey) : null;
      return document;
    });
    return { total, documents, warnings };
  };
}

/** Leaves out the count, which means nothing after most steps, and differs between the protocols. */
export const aggregateResult: Reader<AggregateResult<Reply>> = (reply, context) => {
  const items = read.list(reply);
  if (isCounted(items)) return { rows: items.slice(1).map((each) => row(each, context)), warnings: [] };
  const { results, warning } = read.record(items);
  const rows = read.list(results).map((each) => row(read.record(each)['extra_attributes'] ?? null, context));
  return { rows, warnings: texts(warning) };
};

export const aggregatePage: Reader<AggregatePage<Reply>> = (reply, context) => {
  const [page, cursor] = read.list(reply);
  return { ...aggregateResult(page as Reply, context), cursor: read.text(cursor) };
};

export const hybridResult: Reader<HybridResult<Reply>> = (reply, context) => {
  const map = read.record(reply);
  return {
    total: read.number(map['total_results']),
    rows: read.list(map['results']).map((each) => row(each, context)),
    warnings: texts(map['warnings']),
    executionTime: read.number(map['execution_time']),
  };
};

export function profiled(result: Reader): Reader<Profiled<unknown>> {
  return (reply, context) => {
    const items = read.list(reply);
    const map = Array.isArray(items[0]) ? { Results: items[0], Profile: items[1] } : read.record(items);
    // Before version 8, RESP3 has the profile among the results.
    return {
      result: result(map['Results'] ?? items, context),
      profile: report(map['Profile'] ?? (map as Record<string, Reply>)['profile']),
    };
  };
}

/** RESP2 puts these among a field's names and values, with no value of their own. */
const FIELD_FLAGS = /^(SORTABLE|UNF|NOSTEM|NOINDEX|CASESENSITIVE|WITHSUFFIXTRIE|INDEXEMPTY|INDEXMISSING)$/;

function indexField(reply: Reply): IndexField {
  const items = read.list(reply);
  const field: IndexField = { identifier: '', attribute: '', type: '', flags: [], settings: {} };
  for (let at = 0; at < items.length; at++) {
    const name = read.text(items[at]);
    if (FIELD_FLAGS.test(name)) field.flags.push(name);
    else if (name === 'flags') field.flags = texts(items[++at]);
    else if (name === 'identifier' || name === 'attribute' || name === 'type') field[name] = read.text(items[++at]);
    else read.setField(field.settings, name.toLowerCase(), report(items[++at]));
  }
  return field;
}

export const indexInfo: Reader<IndexInfo> = (reply, context) => {
  const {
    index_name: name,
    attributes,
    num_docs: numDocs,
    indexing,
    percent_indexed: percentIndexed,
    hash_indexing_failures: failures,
    ...details
  } = read.record(reply);
  const definition = read.record(details['index_definition']);
  const unprefixed = (text: string): string => read.text(context.unprefix(text));
  return {
    name: unprefixed(read.text(name)),
    keyType: read.text(definition['key_type']),
    prefixes: texts(definition['prefixes']).map(unprefixed),
    fields: read.list(attributes).map(indexField),
    numDocs: read.number(numDocs),
    indexing: read.number(indexing ?? 0) > 0,
    percentIndexed: read.number(percentIndexed ?? 1),
    indexingFailures: read.number(failures),
    details: Object.fromEntries(Object.entries(details).map(([detail, value]) => [detail, report(value)])),
  };
};

/** RESP2 has `['TERM', term, [[score, word]…]]` for each term, and RESP3 `{ results: { term: [{ word: score }…] } }`. */
export const misspellings: Reader<Misspelling[]> = (reply) => {
  const items = read.list(reply);
  const mapped = items.length > 0 && !Array.isArray(items[0]);
  const terms = mapped ? read.pairs(items[1]) : items.map((each) => read.list(each).slice(1));
  return terms.map(([term, found]) => ({
    term: read.text(term),
    suggestions: read.list(found).map((each) => {
      const [suggestion, score] = mapped ? read.list(each) : read.list(each).toReversed();
      return { suggestion: read.text(suggestion), score: read.number(score) };
    }),
  }));
};

export function suggestions(withScores: boolean, withPayloads: boolean): Reader<Suggestion<Reply>[]> {
  return (reply) => {
    const items = read.list(reply ?? []);
    const found: Suggestion<Reply>[] = [];
    for (let at = 0; at < items.length;) {
      found.push({
        suggestion: items[at++] as Reply,
        ...(withScores && { score: read.number(items[at++]) }),
        ...(withPayloads && { payload: items[at++] as Reply }),
      });
    }
    return found;
  };
}
