import type { Duration } from '../../config/duration.js';
import type { Argument, Reply } from '../../protocol/reply.js';
import { type AtMostOne, flag, optionTable, type Pairs, timed, withEach, withPairs } from '../arguments.js';
import { CommandGroup, type OneOrMore, Refused, type Result, type Surface } from '../group.js';
import { type FlushOptions, listed, withAny, withBoth, withFlushOptions, withSettings } from './operator-arguments.js';
import { recordOf, text } from '../readers.js';
import { figure } from './reports.js';
import { type HostAndPort, type ModuleInfo, readModules } from './server-replies.js';

/** Options of `bgsave`. */
export type BgsaveOptions = AtMostOne<{
  /** If the append-only file is being rewritten, start afterwards instead of failing. */
  schedule: boolean;
  /** Stop the save that is running or scheduled. Valkey 8.1. */
  cancel: boolean;
}>;

/** Options of `failover`. */
export interface FailoverOptions {
  /** The replica to promote. By default, the first that catches up. */
  to?: HostAndPort | undefined;
  /** Promote it when the timeout passes, even if it is behind. Needs `to` and `timeout`. */
  force?: boolean | undefined;
  /** Call off the failover that is under way. */
  abort?: boolean | undefined;
  /** How long to wait for a replica to catch up: milliseconds, or text such as `'5s'`. */
  timeout?: Duration | undefined;
}

/** Options of `shutdown`. */
export type ShutdownOptions = AtMostOne<{
  /** Write a snapshot, even if none is configured. */
  save: boolean;
  /** Write no snapshot. */
  noSave: boolean;
}> & {
  /** Do not wait for replicas that are behind. */
  now?: boolean | undefined;
  /** Exit even if saving fails. */
  force?: boolean | undefined;
  /** Refuse if this is a cluster's primary that has slots. Valkey 9. */
  safe?: boolean | undefined;
  /** In a cluster, first have a replica that is in sync take over. Valkey 9. */
  failover?: boolean | undefined;
  /** Call off a shutdown that is waiting for replicas. */
  abort?: boolean | undefined;
};

/** Options of `moduleLoadex`. */
export interface ModuleLoadOptions {
  /** The module's settings. */
  config?: Pairs | undefined;
  /** The module's arguments. */
  args?: OneOrMore<Argument> | undefined;
}

const withBgsaveOptions = optionTable<BgsaveOptions>({ schedule: flag('SCHEDULE'), cancel: flag('CANCEL') }, [
  'schedule',
  'cancel',
]);
const withFailoverOptions = optionTable<FailoverOptions>({
  to: (args, given) => args.push(...withBoth(['TO'], given, 'host', 'port')),
  force: flag('FORCE'),
  abort: flag('ABORT'),
  timeout: timed('TIMEOUT', 'milliseconds'),
});
const withShutdownOptions = optionTable<ShutdownOptions>(
  {
    save: flag('SAVE'),
    noSave: flag('NOSAVE'),
    now: flag('NOW'),
    force: flag('FORCE'),
    safe: flag('SAFE'),
    failover: flag('FAILOVER'),
    abort: flag('ABORT'),
  },
  ['save', 'noSave'],
);
const withModuleOptions = optionTable<ModuleLoadOptions>({
  config: (args, given) => {
    for (const [i, part] of withPairs([], given as Pairs).entries()) {
      if (i % 2 === 0 && !(part instanceof Refused)) args.push('CONFIG');
      args.push(part);
    }
  },
  args: listed('ARGS'),
});

/** Commands that run a server. One that names no nodes goes to one primary; pick it with `node(address)`. */
export abstract class ServerCommands<S extends Surface> extends CommandGroup<S> {
  /** Counts the keys of all primaries, whatever their prefix. */
  dbsize(): Result<S, S['integer']> {
    return this.send('DBSIZE', []);
  }

  /** Deletes every key of every database on all primaries, whatever its prefix. */
  flushall(options?: FlushOptions): Result<S, 'OK'> {
    return this.send('FLUSHALL', withFlushOptions([], options));
  }

  /** Deletes every key of this client's database on all primaries, whatever its prefix. */
  flushdb(options?: FlushOptions): Result<S, 'OK'> {
    return this.send('FLUSHDB', withFlushOptions([], options));
  }

  /** Exchanges the contents of two databases. Not in a cluster. */
  swapdb(first: number, second: number): Result<S, 'OK'> {
    return this.send('SWAPDB', [first, second]);
  }

  /** Reads one node's settings, by name or pattern. */
  configGet(patterns: OneOrMore<string>): Result<S, Record<string, string>> {
    return this.send('CONFIG GET', withEach([], patterns), recordOf(text));
  }

  /** Changes a setting on every node. */
  configSet(name: string, value: Argument): Result<S, 'OK'>;
  /** Changes several settings on every node; each node takes all or none. */
  configSet(settings: Pairs): Result<S, 'OK'>;
  configSet(settings: string | Pairs, value?: Argument): unknown {
    return this.send('CONFIG SET', withSettings([], settings, value));
  }

  /** Zeroes the counters that `info` reports, on every node. */
  configResetstat(): Result<S, 'OK'> {
    return this.send('CONFIG RESETSTAT', []);
  }

  /** Has every node write its present settings to its configuration file. */
  configRewrite(): Result<S, 'OK'> {
    return this.send('CONFIG REWRITE', []);
  }

  /** Has every primary write a snapshot, serving nobody meanwhile. */
  save(): Result<S, 'OK'> {
    return this.send('SAVE', []);
  }

  /** Has every primary start a snapshot in the background. Returns a status line. */
  bgsave(options?: BgsaveOptions): Result<S, string> {
    return this.send('BGSAVE', withBgsaveOptions([], options), text);
  }

  /** Has every primary start to compact its append-only file. Returns a status line. */
  bgrewriteaof(): Result<S, string> {
    return this.send('BGREWRITEAOF', [], text);
  }

  /** Gives the time of the last snapshot in Unix seconds; of several primaries, the oldest. */
  lastsave(): Result<S, number> {
    return this.send('LASTSAVE', [], figure);
  }

  /** Makes a server the replica of another, which replaces its data. Not in a cluster. */
  replicaof(host: string, port: number): Result<S, string>;
  /** Makes a replica a primary, keeping its data. Not in a cluster. */
  replicaof(no: 'NO', one: 'ONE'): Result<S, 'OK'>;
  replicaof(host: string, port: number | string): unknown {
    return this.send('REPLICAOF', [host, port]);
  }

  /** Has a primary start to swap roles with a replica, losing no write. Not in a cluster. */
  failover(options?: FailoverOptions): Result<S, 'OK'> {
    return this.send('FAILOVER', withFailoverOptions([], options));
  }

  /** Stops one node. It exits without a reply, so this resolves when the node closes the connection. */
  shutdown(options?: ShutdownOptions): Result<S, 'OK'> {
    return this.send('SHUTDOWN', withShutdownOptions([], options));
  }

  /** Lists the modules of one node. */
  moduleList(): Result<S, ModuleInfo[]> {
    return this.send('MODULE LIST', [], readModules);
  }

  /** Has one node load a module from a file on its own machine. */
  moduleLoad(path: string, args?: OneOrMore<Argument>): Result<S, 'OK'> {
    return this.send('MODULE LOAD', withAny([path], args));
  }

  /** Has one node load a module with settings. */
  moduleLoadex(path: string, options?: ModuleLoadOptions): Result<S, 'OK'> {
    return this.send('MODULE LOADEX', withModuleOptions([path], options));
  }

  /** Has one node unload a module, by the name that `moduleList` gives. */
  moduleUnload(name: string): Result<S, 'OK'> {
    return this.send('MODULE UNLOAD', [name]);
  }

  /** Runs a DEBUG subcommand on one node, if `enable-debug-command` allows. A key is neither routed nor prefixed. */
  debug<T = Reply<S['text']>>(subcommand: string, args?: OneOrMore<Argument>): Result<S, T> {
    return this.send('DEBUG', withAny([subcommand], args));
  }
}
