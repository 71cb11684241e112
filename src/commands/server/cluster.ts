import type { Duration } from '../../config/duration.js';
import type { ClusterNodeInfo, ClusterSlotRange } from '../../protocol/node-table.js';
import type { Reply } from '../../protocol/reply.js';
import { type AtMostOne, flag, optionTable, timed, valued, withEach, withOptional } from '../arguments.js';
import {
  type ClusterLink,
  type ClusterShard,
  type ClusterSlotsEntry,
  type ClusterSlotStats,
  readClusterNode,
  readClusterNodes,
  readLinks,
  readShards,
  readSlots,
  readSlotStats,
} from './cluster-replies.js';
import { CommandGroup, type Key, type OneOrMore, type Result, type Surface } from '../group.js';
import { type ClusterInfo, readInfo } from './info-replies.js';
import { type FlushOptions, withFlushOptions, withRanges } from './operator-arguments.js';
import { listOf, text } from '../readers.js';
import { figure, splitOnce } from './reports.js';
import {
  type MigrationJob,
  type MigrationTask,
  type MigrationTaskFilter,
  readJobs,
  readTasks,
  type SlotTransfer,
  taskArguments,
  transferArguments,
} from './slot-migrations.js';

/** Options of `clusterFailover`. */
export type ClusterFailoverOptions = AtMostOne<{
  /** Do not wait for the primary, which may be down. Writes may be lost. */
  force: boolean;
  /** Do not wait for an election either. */
  takeover: boolean;
}>;

/** Options of `clusterReset`. */
export type ClusterResetOptions = AtMostOne<{
  /** Also take a new id, and zero the epochs. */
  hard: boolean;
  /** Keep the id and the epochs. The default. */
  soft: boolean;
}>;

/** The state that `clusterSetslot` gives a slot. */
export type ClusterSlotState = AtMostOne<{
  /** It is on its way in from the node with this id. */
  importing: string;
  /** It is on its way out to the node with this id. */
  migrating: string;
  /** It belongs to the node with this id. */
  node: string;
  /** It is not moving. */
  stable: boolean;
}> & {
  /** How long to wait for replicas to learn of it: milliseconds, or text such as `'5s'`. Valkey 8. */
  timeout?: Duration | undefined;
};

/** Which slots `clusterSlotStats` reports: a range, or the top by some figure. */
export type ClusterSlotQuery =
  | { slotsRange: ClusterSlotRange; orderBy?: undefined }
  | {
      slotsRange?: undefined;
      /** `memory-bytes` needs Redis 8.4. */
      orderBy: 'key-count' | 'memory-bytes' | 'cpu-usec' | 'network-bytes-in' | 'network-bytes-out';
      /** 16 unless told. */
      limit?: number | undefined;
      /** Start from the least. */
      asc?: boolean | undefined;
      /** Start from the greatest. The default. */
      desc?: boolean | undefined;
    };

const withFailoverOptions = optionTable<ClusterFailoverOptions>({ force: flag('FORCE'), takeover: flag('TAKEOVER') }, [
  'force',
  'takeover',
]);
const withResetOptions = optionTable<ClusterResetOptions>({ hard: flag('HARD'), soft: flag('SOFT') }, ['hard', 'soft']);
const withSlotState = optionTable<ClusterSlotState>(
  {
    importing: valued('IMPORTING'),
    migrating: valued('MIGRATING'),
    node: valued('NODE'),
    stable: flag('STABLE'),
    timeout: timed('TIMEOUT', 'milliseconds'),
  },
  ['importing', 'migrating', 'node', 'stable'],
);
const withSlotQuery = optionTable<ClusterSlotQuery>(
  {
    slotsRange: (args, given) => args.push(...withRanges(['SLOTSRANGE'], given as ClusterSlotRange)),
    orderBy: valued('ORDERBY'),
    limit: valued('LIMIT'),
    asc: flag('ASC'),
    desc: flag('DESC'),
  },
  ['slotsRange', 'orderBy'],
  ['asc', 'desc'],
);

function readEpoch(reply: Reply): { bumped: boolean; epoch: number } {
  const [status, epoch] = splitOnce(text(reply), ' ');
  return { bumped: status === 'BUMPED', epoch: figure(epoch) };
}

/** Commands on a cluster's layout. Most concern the node that gets them; pick it with `node(address)`. */
export abstract class ClusterCommands<S extends Surface> extends CommandGroup<S> {
  /** Sums up the cluster's health, as one node sees it. */
  clusterInfo(): Result<S, ClusterInfo> {
    return this.send('CLUSTER INFO', [], readInfo);
  }

  /** Describes every node that one node knows. */
  clusterNodes(): Result<S, ClusterNodeInfo[]> {
    return this.send('CLUSTER NODES', [], readClusterNodes);
  }

  /** Describes the replicas of a primary. */
  clusterReplicas(nodeId: string): Result<S, ClusterNodeInfo[]> {
    return this.send('CLUSTER REPLICAS', [nodeId], listOf(readClusterNode));
  }

  /** Lists the shards with their slots and nodes. */
  clusterShards(): Result<S, ClusterShard[]> {
    return this.send('CLUSTER SHARDS', [], readShards);
  }

  /** Lists the runs of slots with the nodes that serve them. */
  clusterSlots(): Result<S, ClusterSlotsEntry[]> {
    return this.send('CLUSTER SLOTS', [], readSlots);
  }

  /** Lists a node's connections to its peers. */
  clusterLinks(): Result<S, ClusterLink[]> {
    return this.send('CLUSTER LINKS', [], readLinks);
  }

  /** Gives a node's id. */
  clusterMyid(): Result<S, string> {
    return this.send('CLUSTER MYID', [], text);
  }

  /** Gives the id of a node's shard. Since 7.2. */
  clusterMyshardid(): Result<S, string> {
    return this.send('CLUSTER MYSHARDID', [], text);
  }

  /** Asks for the slot of a key as given, without `keyPrefix`. `keySlot` needs no server. */
  clusterKeyslot(key: Key): Result<S, number> {
    return this.send('CLUSTER KEYSLOT', [key], figure);
  }

  /** Counts a slot's keys, on whichever primaries hold them. */
  clusterCountkeysinslot(slot: number): Result<S, S['integer']> {
    return this.send('CLUSTER COUNTKEYSINSLOT', [slot]);
  }

  /** Lists up to `count` of a slot's keys, from whichever primaries hold them, under their full stored names. */
  clusterGetkeysinslot(slot: number, count: number): Result<S, S['text'][]> {
    return this.send('CLUSTER GETKEYSINSLOT', [slot, count]);
  }

  /** Reports the load on slots, from all primaries. Redis 8.2, Valkey 8. */
  clusterSlotStats(query: ClusterSlotQuery): Result<S, ClusterSlotStats[]> {
    return this.send('CLUSTER SLOT-STATS', withSlotQuery([], query), readSlotStats);
  }

  /** Counts the peers that have lately told a node that another is failing. */
  clusterCountFailureReports(nodeId: string): Result<S, S['integer']> {
    return this.send('CLUSTER COUNT-FAILURE-REPORTS', [nodeId]);
  }

  /** Has a node claim slots that have no owner. */
  clusterAddslots(slots: OneOrMore<number>): Result<S, 'OK'> {
    return this.send('CLUSTER ADDSLOTS', withEach([], slots));
  }

  /** Has a node claim ranges of slots that have no owner. */
  clusterAddslotsrange(ranges: OneOrMore<ClusterSlotRange>): Result<S, 'OK'> {
    return this.send('CLUSTER ADDSLOTSRANGE', withRanges([], ranges));
  }

  /** Has a node forget who owns these slots. */
  clusterDelslots(slots: OneOrMore<number>): Result<S, 'OK'> {
    return this.send('CLUSTER DELSLOTS', withEach([], slots));
  }

  /** Has a node forget who owns these ranges of slots. */
  clusterDelslotsrange(ranges: OneOrMore<ClusterSlotRange>): Result<S, 'OK'> {
    return this.send('CLUSTER DELSLOTSRANGE', withRanges([], ranges));
  }

  /** Has a node without keys give up all its slots. */
  clusterFlushslots(): Result<S, 'OK'> {
    return this.send('CLUSTER FLUSHSLOTS', []);
  }

  /** Deletes a slot's keys in every database, whatever their prefix. Valkey 9. */
  clusterFlushslot(slot: number, options?: FlushOptions): Result<S, 'OK'> {
    return this.send('CLUSTER FLUSHSLOT', withFlushOptions([slot], options));
  }

  /** Has a node delete the keys that it holds in slots which it does not serve. Redis 8.4. */
  trimslots(ranges: OneOrMore<ClusterSlotRange>): Result<S, 'OK'> {
    return this.send('TRIMSLOTS', withRanges(['RANGES', [ranges].flat().length], ranges));
  }

  /** Has a primary start to take slots from their owner in an atomic migration. Gives the task's id. Redis 8.4. */
  clusterMigrationImport(ranges: OneOrMore<ClusterSlotRange>): Result<S, string> {
    return this.send('CLUSTER MIGRATION', withRanges(['IMPORT'], ranges), text);
  }

  /** Describes present and recent atomic migrations, as each primary at either end sees them. Redis 8.4. */
  clusterMigrationStatus(filter?: MigrationTaskFilter): Result<S, MigrationTask[]> {
    return this.send('CLUSTER MIGRATION', taskArguments('STATUS', filter ?? { all: true }), readTasks);
  }

  /** Cancels atomic migrations, and counts the ends that stopped. At a source alone, it may be retried. Redis 8.4. */
  clusterMigrationCancel(filter: MigrationTaskFilter): Result<S, S['integer']> {
    return this.send('CLUSTER MIGRATION', taskArguments('CANCEL', filter));
  }

  /** Has the owner of slots start to hand them to other nodes in atomic migrations. Valkey 9. */
  clusterMigrateslots(transfers: OneOrMore<SlotTransfer>): Result<S, 'OK'> {
    return this.send('CLUSTER MIGRATESLOTS', transferArguments(transfers));
  }

  /** Describes present and recent atomic migrations, as each primary at either end sees them. Valkey 9. */
  clusterGetslotmigrations(): Result<S, MigrationJob[]> {
    return this.send('CLUSTER GETSLOTMIGRATIONS', [], readJobs);
  }

  /** Cancels the atomic migrations of all primaries, and rejects if there is none. Valkey 9. */
  clusterCancelslotmigrations(): Result<S, 'OK'> {
    return this.send('CLUSTER CANCELSLOTMIGRATIONS', []);
  }

  /** Takes one step of a slot's move on one node. */
  clusterSetslot(slot: number, state: ClusterSlotState): Result<S, 'OK'> {
    return this.send('CLUSTER SETSLOT', withSlotState([slot], state));
  }

  /** Has a node greet another, which joins their clusters. */
  clusterMeet(ip: string, port: number, busPort?: number): Result<S, 'OK'> {
    return this.send('CLUSTER MEET', withOptional([ip, port], busPort));
  }

  /** Has a node drop another from its table, and ignore talk of it for a minute. */
  clusterForget(nodeId: string): Result<S, 'OK'> {
    return this.send('CLUSTER FORGET', [nodeId]);
  }

  /** Makes a replica a primary without slots, which drops its data. Valkey 9. */
  clusterReplicate(no: 'NO', one: 'ONE'): Result<S, 'OK'>;
  /** Makes a node the replica of a primary. */
  clusterReplicate(nodeId: string): Result<S, 'OK'>;
  clusterReplicate(nodeId: string, one?: string): unknown {
    return this.send('CLUSTER REPLICATE', withOptional([nodeId], one));
  }

  /** Has a replica start to take its primary's place. */
  clusterFailover(options?: ClusterFailoverOptions): Result<S, 'OK'> {
    return this.send('CLUSTER FAILOVER', withFailoverOptions([], options));
  }

  /** Has a node forget its peers and slots. A primary must be empty; a replica drops its data. */
  clusterReset(options?: ClusterResetOptions): Result<S, 'OK'> {
    return this.send('CLUSTER RESET', withResetOptions([], options));
  }

  /** Gives a node the highest configuration epoch, without an election, unless it has it already. */
  clusterBumpepoch(): Result<S, { bumped: boolean; epoch: number }> {
    return this.send('CLUSTER BUMPEPOCH', [], readEpoch);
  }

  /** Sets the configuration epoch of a new node that knows no other. */
  clusterSetConfigEpoch(epoch: number): Result<S, 'OK'> {
    return this.send('CLUSTER SET-CONFIG-EPOCH', [epoch]);
  }

  /** Has a node write its view of the cluster to disk now. */
  clusterSaveconfig(): Result<S, 'OK'> {
    return this.send('CLUSTER SAVECONFIG', []);
  }
}
