import type { ClientOptions } from '../../index.js';

/**
 * How a command without keys bears on the node that gets it. It `describes` or `changes` it, `saves` its data, or
 * `sets` a value that no other node should share.
 */
export type Bearing = 'describes' | 'changes' | 'saves' | 'sets';

const CHANGES =
  /^(SHUTDOWN|DEBUG|FAILOVER|REPLICAOF|SLAVEOF|TRIMSLOTS|MODULE (UN)?LOAD\w*|CLIENT (KILL|UNBLOCK|(UN)?PAUSE)|CLUSTER (ADD|DEL|SET|FLUSHSLOTS|BUMP|SAVE|MEET|FORGET|REPLICATE|FAILOVER|RESET|MIGRATESLOTS|CANCEL)\S*)( |$)/;
const DESCRIBES =
  /^(INFO|ROLE|SCAN|TIME|PING|LATENCY|MODULE|CONFIG GET|CLIENT (LIST|INFO|ID)|MEMORY (STATS|DOCTOR|MALLOC-STATS)|CLUSTER (?!\w+KEYSINSLOT|FLUSHSLOT$)\S+)( |$)/;
const SAVES = /^((BG|LAST)?SAVE|BGREWRITEAOF)( |$)/;
/** Each makes a node write all its data. */
const SAVE_SETTING = /^(save|appendonly)$/i;
const OWN_SETTING = new RegExp(
  `^(${[
    // Where it is.
    '(.+-)?port|(rdma-)?bind.*|unixsocket.*|.+-announce.+|availability-zone|socket-mark-id',
    // Its part in a failover or a migration.
    '(replica|slave)-(priority|read-only)|cluster-(replica|slave)-no-failover|cluster-allow-replica-migration|import-mode',
    // Its host's files and processors.
    '(.+-)?dir|.*file(name|-pass)?|appenddirname|.+cpulist',
  ].join('|')})$`,
  'i',
);
const WIPES: [command: RegExp, what: string][] = [
  [/^FLUSHALL( |$)/, 'every key'],
  [/^FLUSHDB( |$)/, 'every key of this database'],
  [/^FUNCTION FLUSH$/, 'every function'],
];

/** The first two words, in upper case. */
export function headOf(command: readonly Buffer[]): string {
  const words = command.slice(0, 2).map((word) => word.toString('latin1', 0, 32));
  return words.join(' ').toUpperCase();
}

/** Undefined where keys route the command, or where it is meant for the whole deployment. */
export function bearingOf(command: readonly Buffer[]): Bearing | undefined {
  const head = headOf(command);
  if (head === 'CLUSTER MIGRATION') return /^status$/i.test(String(command[2])) ? 'describes' : 'changes';
  if (head !== 'CONFIG SET') {
    return CHANGES.test(head) ? 'changes' : SAVES.test(head) ? 'saves' : DESCRIBES.test(head) ? 'describes' : undefined;
  }
  const names = command.filter((_, at) => at >= 2 && at % 2 === 0).map((name) => name.toString('latin1', 0, 64));
  if (names.some((name) => OWN_SETTING.test(name))) return 'sets';
  return names.some((name) => SAVE_SETTING.test(name)) ? 'saves' : undefined;
}

/** What a command deletes on every shard, if it is of that kind. */
export function wipedBy(command: readonly Buffer[]): string | undefined {
  const head = headOf(command);
  const replacesAll = head === 'FUNCTION RESTORE' && /^flush$/i.test(String(command[3]));
  return WIPES.find(([pattern]) => pattern.test(replacesAll ? 'FUNCTION FLUSH' : head))?.[1];
}

/** Options for the node that the target names, by itself. Undefined if it names several, or sentinels. */
export function namedNode(options: ClientOptions): ClientOptions | undefined {
  const { url, cluster, sentinel, masterReplica } = options;
  return cluster || sentinel || masterReplica || url?.includes(',') ? undefined : { ...options, cluster: false };
}
