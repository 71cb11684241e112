import type { Argument } from '../../protocol/reply.js';
import { flag, optionTable, valued, withEach } from '../arguments.js';
import { type CountOptions, type Cursor, withCountOptions } from '../data/shared-options.js';
import {
  type Arguments,
  CommandGroup,
  type Key,
  type OneOrMore,
  Refused,
  type Result,
  type Surface,
} from '../group.js';
import * as read from '../readers.js';
import type { JsonValue } from './json-values.js';
import {
  type AggregateCursorOptions,
  type FtAggregateOptions,
  type FtHybridOptions,
  type FtSearchOptions,
  type FtSpellcheckOptions,
  type QueryOptions,
  type VectorQuery,
  withAggregateOptions,
  withHybridQuery,
  withQueryOptions,
  withSearchOptions,
  withSpellcheckOptions,
} from './search-options.js';
import {
  type AggregatePage,
  aggregatePage,
  type AggregateResult,
  aggregateResult,
  type HybridResult,
  hybridResult,
  type IndexInfo,
  indexInfo,
  type Misspelling,
  misspellings,
  type Profiled,
  profiled,
  type SearchResult,
  searchResult,
  type Suggestion,
  suggestions,
  texts,
} from './search-replies.js';
import {
  type FtCreateOptions,
  type InitialScanOptions,
  type SearchSchema,
  withIndexOptions,
  withScanOptions,
  withSchema,
} from './search-schema.js';
import { withAll } from './shared.js';

/** Options of `ftDropindex`. */
export interface FtDropindexOptions {
  /** Delete the indexed keys too. */
  dd?: boolean | undefined;
}

/** What `ftProfile` takes beside the query's own options. */
export interface ProfileOptions {
  /** Leave out the details of each word that a prefix or a fuzzy term stands for. */
  limited?: boolean | undefined;
}

/** Options of `ftSugadd`. */
export interface FtSugaddOptions {
  /** Add to the present score. */
  incr?: boolean | undefined;
  /** Kept with the suggestion. */
  payload?: Argument | undefined;
}

/** Options of `ftSugget`. */
export interface FtSuggetOptions {
  /** Allow one wrong character in the prefix. */
  fuzzy?: boolean | undefined;
  /** At most this many. Default 5. */
  max?: number | undefined;
  withScores?: boolean | undefined;
  withPayloads?: boolean | undefined;
}

const withDropOptions = optionTable<FtDropindexOptions>({ dd: flag('DD') });
const withSugaddOptions = optionTable<FtSugaddOptions>({ incr: flag('INCR'), payload: valued('PAYLOAD') });
const withSuggetOptions = optionTable<FtSuggetOptions>({
  fuzzy: flag('FUZZY'),
  max: valued('MAX'),
  withScores: flag('WITHSCORES'),
  withPayloads: flag('WITHPAYLOADS'),
});

/** Commands on search indexes, which need the Search module. */
export abstract class SearchCommands<S extends Surface> extends CommandGroup<S> {
  /** Makes an index of hashes or JSON documents. Those that exist are added in the background. */
  ftCreate(index: string, schema: SearchSchema, options?: FtCreateOptions): Result<S, 'OK'> {
    return this.send('FT.CREATE', withSchema(withAll(withIndexOptions([index], options), ['SCHEMA']), schema));
  }

  /** Adds fields to an index. */
  ftAlter(index: string, schema: SearchSchema, options?: InitialScanOptions): Result<S, 'OK'> {
    return this.send('FT.ALTER', withSchema(withAll(withScanOptions([index], options), ['SCHEMA', 'ADD']), schema));
  }

  /** Removes an index, and keeps its documents unless `dd` is set. */
  ftDropindex(index: string, options?: FtDropindexOptions): Result<S, 'OK'> {
    return this.send('FT.DROPINDEX', withDropOptions([index], options));
  }

  /** Describes an index. */
  ftInfo(index: string): Result<S, IndexInfo> {
    return this.send('FT.INFO', [index], indexInfo);
  }

  /** Lists the indexes. */
  ftList(): Result<S, string[]> {
    return this.send('FT._LIST', [], (reply, context) =>
      texts(reply).flatMap((name) => (context.covers(name) ? [context.unprefix(name)] : [])),
    );
  }

  /** Finds the documents that match a query. `Json`, the type of JSON documents, is not checked. */
  ftSearch<Json = JsonValue>(
    index: string,
    query: string,
    options?: FtSearchOptions,
  ): Result<S, SearchResult<S['text'], Json>> {
    return this.send('FT.SEARCH', withSearchOptions([index, query], options), searchResult(options));
  }

  /** Gives the first page of an aggregate, and a cursor. The client's `ftAggregateRows` follows it for you. */
  ftAggregate(
    index: string,
    query: string,
    options: FtAggregateOptions & { withCursor: true | AggregateCursorOptions },
  ): Result<S, AggregatePage<S['text']>>;
  /** Makes a row of each document that matches a query, and groups, sorts and transforms the rows. */
  ftAggregate(index: string, query: string, options?: FtAggregateOptions): Result<S, AggregateResult<S['text']>>;
  ftAggregate(
    index: string,
    query: string,
    options?: FtAggregateOptions & { withCursor?: true | AggregateCursorOptions },
  ): unknown {
    const args = withAggregateOptions([index, query], options);
    return this.send('FT.AGGREGATE', args, options?.withCursor ? aggregatePage : aggregateResult);
  }

  /** Reads an aggregate's next page. It is never sent twice, since that would skip a page. */
  ftCursorRead(index: string, cursor: Cursor, options?: CountOptions): Result<S, AggregatePage<S['text']>> {
    return this.send('FT.CURSOR READ', withCountOptions([index, cursor], options), aggregatePage);
  }

  /** Frees a cursor that has not reached its end. */
  ftCursorDel(index: string, cursor: Cursor): Result<S, 'OK'> {
    return this.send('FT.CURSOR DEL', [index, cursor]);
  }

  /** Ranks documents by both a query and their likeness to a vector. It needs Redis 8.4. */
  ftHybrid(
    index: string,
    query: string,
    similar: VectorQuery,
    options?: FtHybridOptions,
  ): Result<S, HybridResult<S['text']>> {
    return this.send('FT.HYBRID', withHybridQuery([index, 'SEARCH', query], similar, options), hybridResult);
  }

  /** Runs a search, and reports where the time went. */
  ftProfile(
    index: string,
    kind: 'SEARCH',
    query: string,
    options?: FtSearchOptions & ProfileOptions,
  ): Result<S, Profiled<SearchResult<S['text']>>>;
  /** Runs an aggregate, and reports where the time went. */
  ftProfile(
    index: string,
    kind: 'AGGREGATE',
    query: string,
    options?: FtAggregateOptions & ProfileOptions,
  ): Result<S, Profiled<AggregateResult<S['text']>>>;
  ftProfile(index: string, kind: 'SEARCH' | 'AGGREGATE', query: string, options?: ProfileOptions): unknown {
    const { limited, ...rest } = options ?? {};
    const head: Arguments = limited ? [index, kind, 'LIMITED', 'QUERY', query] : [index, kind, 'QUERY', query];
    const own = typeof options === 'object' ? rest : options;
    if (kind === 'SEARCH') return this.send('FT.PROFILE', withSearchOptions(head, own), profiled(searchResult(own)));
    if (kind !== 'AGGREGATE') head.push(new Refused("the kind must be 'SEARCH' or 'AGGREGATE'"));
    return this.send('FT.PROFILE', withAggregateOptions(head, own), profiled(aggregateResult));
  }

  /** Shows how the server reads a query. */
  ftExplain(index: string, query: string, options?: QueryOptions): Result<S, string> {
    return this.send('FT.EXPLAIN', withQueryOptions([index, query], options), read.text);
  }

  /** As `ftExplain`, line by line. */
  ftExplaincli(index: string, query: string, options?: QueryOptions): Result<S, string[]> {
    return this.send('FT.EXPLAINCLI', withQueryOptions([index, query], options), texts);
  }

  /** Gives an index another name. */
  ftAliasadd(alias: string, index: string): Result<S, 'OK'> {
    return this.send('FT.ALIASADD', [alias, index]);
  }

  /** Points an alias at an index, whether or not the alias exists. */
  ftAliasupdate(alias: string, index: string): Result<S, 'OK'> {
    return this.send('FT.ALIASUPDATE', [alias, index]);
  }

  /** Removes an alias. */
  ftAliasdel(alias: string): Result<S, 'OK'> {
    return this.send('FT.ALIASDEL', [alias]);
  }

  /** Lists the distinct tags of a field, as they are indexed. */
  ftTagvals(index: string, field: string): Result<S, string[]> {
    return this.send('FT.TAGVALS', [index, field], texts);
  }

  /** Adds terms to a group of synonyms. */
  ftSynupdate(index: string, group: string, terms: OneOrMore<string>, options?: InitialScanOptions): Result<S, 'OK'> {
    return this.send('FT.SYNUPDATE', withEach(withScanOptions([index, group], options), terms));
  }

  /** Gives each term's groups of synonyms. */
  ftSyndump(index: string): Result<S, Record<string, string[]>> {
    return this.send('FT.SYNDUMP', [index], read.recordOf(texts));
  }

  /** Suggests spellings for the words of a query that the index lacks. */
  ftSpellcheck(index: string, query: string, options?: FtSpellcheckOptions): Result<S, Misspelling[]> {
    return this.send('FT.SPELLCHECK', withSpellcheckOptions([index, query], options), misspellings);
  }

  /** Adds terms to a dictionary for `ftSpellcheck`, and counts the new ones. */
  ftDictadd(dictionary: string, terms: OneOrMore<string>): Result<S, S['integer']> {
    return this.send('FT.DICTADD', withEach([dictionary], terms));
  }

  /** Removes terms from a dictionary, and counts them. */
  ftDictdel(dictionary: string, terms: OneOrMore<string>): Result<S, S['integer']> {
    return this.send('FT.DICTDEL', withEach([dictionary], terms));
  }

  /** Lists a dictionary's terms. */
  ftDictdump(dictionary: string): Result<S, string[]> {
    return this.send('FT.DICTDUMP', [dictionary], texts);
  }

  /** Adds a suggestion to a list of completions, and gives the list's length. */
  ftSugadd(key: Key, suggestion: string, score: number, options?: FtSugaddOptions): Result<S, S['integer']> {
    return this.send('FT.SUGADD', withSugaddOptions([key, suggestion, score], options));
  }

  /** Completes a prefix, best first. */
  ftSugget(key: Key, prefix: string, options?: FtSuggetOptions): Result<S, Suggestion<S['text']>[]> {
    const reader = suggestions(options?.withScores === true, options?.withPayloads === true);
    return this.send('FT.SUGGET', withSuggetOptions([key, prefix], options), reader);
  }

  /** Removes a suggestion; 1 if it was there. */
  ftSugdel(key: Key, suggestion: string): Result<S, S['integer']> {
    return this.send('FT.SUGDEL', [key, suggestion]);
  }

  /** Counts the suggestions in a list. */
  ftSuglen(key: Key): Result<S, S['integer']> {
    return this.send('FT.SUGLEN', [key]);
  }

  /** Reads one of the module's settings, or all for `'*'`. From Redis 8, `configGet('search-*')` has them too. */
  ftConfigGet(name: string): Result<S, Record<string, string | null>> {
    return this.send('FT.CONFIG GET', [name], read.recordOf(read.nullable(read.text)));
  }

  /** Changes one of the module's settings. It goes to primaries only, and a cluster of Redis 8 lacks it, so prefer `configSet`. */
  ftConfigSet(name: string, value: Argument): Result<S, 'OK'> {
    return this.send('FT.CONFIG SET', [name, value]);
  }
}
