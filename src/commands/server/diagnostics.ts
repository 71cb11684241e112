import type { Argument } from '../../protocol/reply.js';
import { type AtMostOne, optionTable, type OptionWriter, valued, withEach, withOptional } from '../arguments.js';
import { type CommandDocs, type CommandInfo, readCommandDocs, readCommandInfo } from './command-replies.js';
import { CommandGroup, type Key, type OneOrMore, type Result, type Surface } from '../group.js';
import { type HotKeysOptions, type HotKeysReport, readHotKeys, trackingArguments } from './hot-keys.js';
import { readInfo, type ServerInfo } from './info-replies.js';
import { withAny } from './operator-arguments.js';
import { asIs, listOf, nullable, recordOf, text } from '../readers.js';
import { placesOf, texts } from './reports.js';
import {
  type CommandlogEntry,
  type LatencyEvent,
  type LatencyHistogram,
  type LatencySample,
  type MemoryStats,
  readCommandlog,
  readHistogram,
  readLatencyEvents,
  readLatencySamples,
  readMemoryStats,
  readRole,
  readSlowlog,
  readTime,
  type RoleInfo,
  type ServerTime,
  type SlowlogEntry,
} from './server-replies.js';

/** One of Valkey's command logs. */
export type CommandlogType = 'slow' | 'large-request' | 'large-reply';

/** Options of `memoryUsage`. */
export interface MemoryUsageOptions {
  /** How many of a collection's elements to measure: 5 unless told, 0 for all. */
  samples?: number | undefined;
}

/** Options of `commandList`. */
export type CommandListOptions = AtMostOne<{
  /** Only the commands of this module. */
  module: string;
  /** Only the commands of this ACL category. */
  aclCat: string;
  /** Only the names that match this pattern. */
  pattern: string;
}>;

/** Options of `lolwut`. */
export interface LolwutOptions {
  /** The major version whose piece to draw. */
  version?: number | undefined;
  /** That piece's own parameters, such as its width. */
  args?: OneOrMore<number> | undefined;
}

function filterBy(word: string): OptionWriter {
  return (args, given) => args.push('FILTERBY', word, given as Argument);
}

const withUsageOptions = optionTable<MemoryUsageOptions>({ samples: valued('SAMPLES') });
const withListOptions = optionTable<CommandListOptions>(
  { module: filterBy('MODULE'), aclCat: filterBy('ACLCAT'), pattern: filterBy('PATTERN') },
  ['module', 'aclCat', 'pattern'],
);
const withLolwutOptions = optionTable<LolwutOptions>({
  version: valued('VERSION'),
  args: (args, given) => withAny(args, given as OneOrMore<number>),
});
const readKeyFlags = listOf(placesOf({ key: asIs, flags: texts }));

/** What a server reports on itself. A report that names no nodes is of one primary; pick it with `node(address)`. */
export abstract class DiagnosticCommands<S extends Surface> extends CommandGroup<S> {
  /** Reads one node's statistics: the usual sections, or those named, such as `'memory'` or `'everything'`. */
  info(sections?: OneOrMore<string>): Result<S, ServerInfo> {
    return this.send('INFO', withAny([], sections), readInfo);
  }

  /** Tells whether a node is a primary, a replica or a sentinel, and who its peers are. */
  role(): Result<S, RoleInfo> {
    return this.send('ROLE', [], readRole);
  }

  /** Reads one node's clock. */
  time(): Result<S, ServerTime> {
    return this.send('TIME', [], readTime);
  }

  /** Draws a piece of computer art, signed with the server's version. */
  lolwut(options?: LolwutOptions): Result<S, string> {
    return this.send('LOLWUT', withLolwutOptions([], options), text);
  }

  /** Estimates the bytes that a key and its value take, or gives null if there is no such key. */
  memoryUsage(key: Key, options?: MemoryUsageOptions): Result<S, S['integer'] | null> {
    return this.send('MEMORY USAGE', withUsageOptions([key], options));
  }

  /** Breaks down one node's use of memory. */
  memoryStats(): Result<S, MemoryStats> {
    return this.send('MEMORY STATS', [], readMemoryStats);
  }

  /** Gives one node's advice on its memory, in prose. */
  memoryDoctor(): Result<S, string> {
    return this.send('MEMORY DOCTOR', [], text);
  }

  /** Gives the report of one node's allocator, as text. */
  memoryMallocStats(): Result<S, string> {
    return this.send('MEMORY MALLOC-STATS', [], text);
  }

  /** Has every primary's allocator hand unused pages back to the system. */
  memoryPurge(): Result<S, 'OK'> {
    return this.send('MEMORY PURGE', []);
  }

  /** Lists one node's latest spike of each kind. Needs `latency-monitor-threshold`. */
  latencyLatest(): Result<S, LatencyEvent[]> {
    return this.send('LATENCY LATEST', [], readLatencyEvents);
  }

  /** Lists one node's spikes of one kind, oldest first. */
  latencyHistory(event: string): Result<S, LatencySample[]> {
    return this.send('LATENCY HISTORY', [event], readLatencySamples);
  }

  /** Tells how long one node took for each command, or for those named. */
  latencyHistogram(commands?: OneOrMore<string>): Result<S, Record<string, LatencyHistogram>> {
    return this.send('LATENCY HISTOGRAM', withAny([], commands), recordOf(readHistogram));
  }

  /** Draws one node's spikes of one kind, as text. */
  latencyGraph(event: string): Result<S, string> {
    return this.send('LATENCY GRAPH', [event], text);
  }

  /** Gives one node's advice on its latency, in prose. */
  latencyDoctor(): Result<S, string> {
    return this.send('LATENCY DOCTOR', [], text);
  }

  /** Forgets the spikes of all kinds, or of those named, on every node. Returns how many series were dropped. */
  latencyReset(events?: OneOrMore<string>): Result<S, S['integer']> {
    return this.send('LATENCY RESET', events === undefined ? [] : withEach([], events));
  }

  /** Lists the slow commands of all nodes, newest first: `count` of each node, 10 unless told, -1 for all. */
  slowlogGet(count?: number): Result<S, SlowlogEntry[]> {
    return this.send('SLOWLOG GET', withOptional([], count), readSlowlog);
  }

  /** Counts the entries in the slow logs of all nodes. */
  slowlogLen(): Result<S, S['integer']> {
    return this.send('SLOWLOG LEN', []);
  }

  /** Empties the slow log of every node. */
  slowlogReset(): Result<S, 'OK'> {
    return this.send('SLOWLOG RESET', []);
  }

  /** Lists slow or large commands of all nodes, newest first: `count` of each node, -1 for all. Valkey 8.1. */
  commandlogGet(count: number, type: CommandlogType): Result<S, CommandlogEntry[]> {
    return this.send('COMMANDLOG GET', [count, type], readCommandlog);
  }

  /** Counts the entries in one command log of all nodes. Valkey 8.1. */
  commandlogLen(type: CommandlogType): Result<S, S['integer']> {
    return this.send('COMMANDLOG LEN', [type]);
  }

  /** Empties one command log of every node. Valkey 8.1. */
  commandlogReset(type: CommandlogType): Result<S, 'OK'> {
    return this.send('COMMANDLOG RESET', [type]);
  }

  /** Has every primary, or the owner of `slots`, start to rank keys by the load that they cause. Redis 8.6. */
  hotkeysStart(options?: HotKeysOptions): Result<S, 'OK'> {
    return this.send('HOTKEYS START', trackingArguments(options));
  }

  /** Has every primary stop ranking keys, and keep the ranks. Gives null if none were being ranked. Redis 8.6. */
  hotkeysStop(): Result<S, 'OK' | null> {
    return this.send('HOTKEYS STOP', []);
  }

  /** Gives the ranks so far, with a report for each primary that has any. Redis 8.6. */
  hotkeysGet(): Result<S, HotKeysReport<S['text']>[]> {
    return this.send('HOTKEYS GET', [], readHotKeys);
  }

  /** Has every primary forget its ranks, after `hotkeysStop`. Redis 8.6. */
  hotkeysReset(): Result<S, 'OK'> {
    return this.send('HOTKEYS RESET', []);
  }

  /** Describes every command that a node has. */
  command(): Result<S, CommandInfo[]> {
    return this.send('COMMAND', [], listOf(readCommandInfo));
  }

  /** Counts a node's commands, without subcommands. */
  commandCount(): Result<S, S['integer']> {
    return this.send('COMMAND COUNT', []);
  }

  /** Lists the names of a node's commands, and of subcommands as `config|get`. */
  commandList(options?: CommandListOptions): Result<S, string[]> {
    return this.send('COMMAND LIST', withListOptions([], options), texts);
  }

  /** Describes commands in the order given, with null for one that the node does not have. */
  commandInfo(names: OneOrMore<string>): Result<S, (CommandInfo | null)[]> {
    return this.send('COMMAND INFO', withEach([], names), listOf(nullable(readCommandInfo)));
  }

  /** Reads the documentation of all commands, or of those named. */
  commandDocs(names?: OneOrMore<string>): Result<S, Record<string, CommandDocs>> {
    return this.send('COMMAND DOCS', withAny([], names), readCommandDocs);
  }

  /** Picks the keys out of a command's arguments, without running it. */
  commandGetkeys(command: string, args: OneOrMore<Argument>): Result<S, S['text'][]> {
    return this.send('COMMAND GETKEYS', withAny([command], args));
  }

  /** Picks the keys out of a command's arguments, and tells what it would do with each. */
  commandGetkeysandflags(command: string, args: OneOrMore<Argument>): Result<S, { key: S['text']; flags: string[] }[]> {
    return this.send('COMMAND GETKEYSANDFLAGS', withAny([command], args), readKeyFlags);
  }
}
