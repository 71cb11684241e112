import type { ClientOptions } from '../../index.js';

const CHANGES_A_NODE =
  /^(SHUTDOWN|DEBUG|FAILOVER|REPLICAOF|SLAVEOF|MODULE (UN)?LOAD\w*|CLIENT (KILL|UNBLOCK|(UN)?PAUSE)|CLUSTER (ADD|DEL|SET|FLUSH|BUMP|SAVE|MEET|FORGET|REPLICATE|FAILOVER|RESET)\S*)( |$)/;
const DESCRIBES_A_NODE =
  /^(INFO|ROLE|SCAN|TIME|PING|LATENCY|MODULE|CONFIG GET|CLIENT (LIST|INFO|ID)|MEMORY (STATS|DOCTOR|MALLOC-STATS)|CLUSTER (?!\w+KEYSINSLOT)\S+)( |$)/;

/** The first two words, in upper case. */
export function headOf(command: readonly Buffer[]): string {
  const words = command.slice(0, 2).map((word) => word.toString('latin1', 0, 32));
  return words.join(' ').toUpperCase();
}

/** No key routes these, and it matters which node gets them. */
export function concernsOneNode(command: readonly Buffer[]): boolean {
  return changesOneNode(command) || DESCRIBES_A_NODE.test(headOf(command));
}

export function changesOneNode(command: readonly Buffer[]): boolean {
  return CHANGES_A_NODE.test(headOf(command));
}

/** Options for the node that the target names, by itself. Undefined if it names several, or sentinels. */
export function namedNode(options: ClientOptions): ClientOptions | undefined {
  const { url, cluster, sentinel, masterReplica } = options;
  return cluster || sentinel || masterReplica || url?.includes(',') ? undefined : { ...options, cluster: false };
}
