import type { Argument } from '../../protocol/reply.js';
import { flag, optionTable, type Pairs, withEach, withPairs } from '../arguments.js';
import { CommandGroup, type OneOrMore, type Result, type Surface } from '../group.js';
import { withSettings } from './operator-arguments.js';
import { listOf, nullable, recordOf, text } from '../readers.js';
import { figure } from './reports.js';
import {
  readInfoCache,
  readMaster,
  readPeers,
  readReplicas,
  readScripts,
  readVerdict,
  type SentinelCachedInfo,
  type SentinelMasterInfo,
  type SentinelPeerInfo,
  type SentinelReplicaInfo,
  type SentinelScript,
  type SentinelVerdict,
} from './sentinel-replies.js';
import { type HostAndPort, readHostAndPort } from './server-replies.js';

/** The moment of a failover at which a sentinel is to crash. */
export type SentinelCrashPoint = 'crash-after-election' | 'crash-after-promotion';

/** Options of `sentinelFailover`. */
export interface SentinelFailoverOptions {
  /** Have the primary hand over, once the sentinels agree, so that no write is lost. Valkey 9. */
  coordinated?: boolean | undefined;
}

const withFailoverOptions = optionTable<SentinelFailoverOptions>({ coordinated: flag('COORDINATED') });

/** Commands for one sentinel. Sentinels do not share changes of settings, so make those on each. */
export abstract class SentinelCommands<S extends Surface> extends CommandGroup<S> {
  /** Gives the address of a primary, or null if the name is not watched. */
  sentinelGetMasterAddrByName(name: string): Result<S, HostAndPort | null> {
    return this.send('SENTINEL GET-MASTER-ADDR-BY-NAME', [name], nullable(readHostAndPort));
  }

  /** Describes a watched primary. */
  sentinelMaster(name: string): Result<S, SentinelMasterInfo> {
    return this.send('SENTINEL MASTER', [name], readMaster);
  }

  /** Describes every watched primary. */
  sentinelMasters(): Result<S, SentinelMasterInfo[]> {
    return this.send('SENTINEL MASTERS', [], listOf(readMaster));
  }

  /** Describes the replicas of a primary. */
  sentinelReplicas(name: string): Result<S, SentinelReplicaInfo[]> {
    return this.send('SENTINEL REPLICAS', [name], readReplicas);
  }

  /** Describes the other sentinels that watch a primary. */
  sentinelSentinels(name: string): Result<S, SentinelPeerInfo[]> {
    return this.send('SENTINEL SENTINELS', [name], readPeers);
  }

  /** Gives the sentinel's id. */
  sentinelMyid(): Result<S, string> {
    return this.send('SENTINEL MYID', [], text);
  }

  /** Checks that enough sentinels are up for a failover. Returns a status line, or rejects with `NOQUORUM`. */
  sentinelCkquorum(name: string): Result<S, string> {
    return this.send('SENTINEL CKQUORUM', [name], text);
  }

  /** Asks whether the sentinel takes a primary to be down. With a run id other than `*`, also asks for its vote. */
  sentinelIsMasterDownByAddr(ip: string, port: number, epoch?: number, runId?: string): Result<S, SentinelVerdict> {
    return this.send('SENTINEL IS-MASTER-DOWN-BY-ADDR', [ip, port, epoch ?? 0, runId ?? '*'], readVerdict);
  }

  /** Gives the last INFO of each named primary, followed by those of its replicas. */
  sentinelInfoCache(names: OneOrMore<string>): Result<S, Record<string, SentinelCachedInfo[]>> {
    return this.send('SENTINEL INFO-CACHE', withEach([], names), readInfoCache);
  }

  /** Lists the scripts that the sentinel is running or has yet to run. */
  sentinelPendingScripts(): Result<S, SentinelScript[]> {
    return this.send('SENTINEL PENDING-SCRIPTS', [], readScripts);
  }

  /** Starts a failover. Unless it is `coordinated`, the other sentinels are not asked. */
  sentinelFailover(name: string, options?: SentinelFailoverOptions): Result<S, 'OK'> {
    return this.send('SENTINEL FAILOVER', withFailoverOptions([name], options));
  }

  /** Starts to watch a primary. `quorum` sentinels must agree that it is down. */
  sentinelMonitor(name: string, host: string, port: number, quorum: number): Result<S, 'OK'> {
    return this.send('SENTINEL MONITOR', [name, host, port, quorum]);
  }

  /** Stops watching a primary. */
  sentinelRemove(name: string): Result<S, 'OK'> {
    return this.send('SENTINEL REMOVE', [name]);
  }

  /** Forgets the replicas, peers and failovers of the primaries that match a pattern. Returns how many matched. */
  sentinelReset(pattern: string): Result<S, S['integer']> {
    return this.send('SENTINEL RESET', [pattern]);
  }

  /** Changes a setting of a watched primary, such as `quorum`. */
  sentinelSet(name: string, setting: string, value: Argument): Result<S, 'OK'>;
  /** Changes several settings of a watched primary. */
  sentinelSet(name: string, settings: Pairs): Result<S, 'OK'>;
  sentinelSet(name: string, settings: string | Pairs, value?: Argument): unknown {
    return this.send('SENTINEL SET', withSettings([name], settings, value));
  }

  /** Reads the sentinel's own settings, by name or pattern. Several need 7.2. */
  sentinelConfigGet(patterns: OneOrMore<string>): Result<S, Record<string, string>> {
    return this.send('SENTINEL CONFIG', withEach(['GET'], patterns), recordOf(text));
  }

  /** Changes one of the sentinel's own settings. */
  sentinelConfigSet(name: string, value: Argument): Result<S, 'OK'>;
  /** Changes several of the sentinel's own settings. More than one needs 7.2. */
  sentinelConfigSet(settings: Pairs): Result<S, 'OK'>;
  sentinelConfigSet(settings: string | Pairs, value?: Argument): unknown {
    return this.send('SENTINEL CONFIG', withSettings(['SET'], settings, value));
  }

  /** Has the sentinel write its state to its configuration file now. */
  sentinelFlushconfig(): Result<S, 'OK'> {
    return this.send('SENTINEL FLUSHCONFIG', []);
  }

  /** Reads the sentinel's internal timings, in milliseconds. */
  sentinelDebug(): Result<S, Record<string, number>>;
  /** Changes the sentinel's internal timings, for tests. */
  sentinelDebug(timings: Pairs): Result<S, 'OK'>;
  sentinelDebug(timings?: Pairs): unknown {
    if (timings === undefined) return this.send('SENTINEL DEBUG', [], recordOf(figure));
    return this.send('SENTINEL DEBUG', withPairs([], timings));
  }

  /** Has the sentinel crash during its next failover, for tests. */
  sentinelSimulateFailure(points: OneOrMore<SentinelCrashPoint>): Result<S, 'OK'> {
    return this.send('SENTINEL SIMULATE-FAILURE', withEach([], points));
  }
}
