import type { CommandName } from './names.js';
import type { CommandSpec } from './spec.js';

/** Commands that would change a shared connection under its other callers, by what to do instead. */
const ADVICE: [advice: string, ...commands: CommandName[]][] = [
  ['set the `database` option of a client', 'SELECT'],
  ['use multi()', 'MULTI', 'EXEC', 'DISCARD'],
  ['use watch()', 'WATCH', 'UNWATCH'],
  ['use subscribe(), and unsubscribe() on what it returns', 'SUBSCRIBE', 'UNSUBSCRIBE'],
  ['use psubscribe(), and unsubscribe() on what it returns', 'PSUBSCRIBE', 'PUNSUBSCRIBE'],
  ['use ssubscribe(), and unsubscribe() on what it returns', 'SSUBSCRIBE', 'SUNSUBSCRIBE'],
  ['use monitor()', 'MONITOR'],
  ['every command needs its reply; use pipeline() to send many at once', 'CLIENT REPLY'],
  ['set the `cache` option', 'CLIENT TRACKING', 'CLIENT CACHING'],
  ['use close(), and connect() for a fresh start', 'RESET', 'QUIT'],
  ['set the `username` and `password` options, or `credentials`', 'AUTH'],
  ['set the `protocol`, `credentials` or `clientName` option', 'HELLO'],
  ['the client follows redirects by itself', 'ASKING', 'CLIENT CAPA'],
  ['set the `readFrom` option', 'READONLY', 'READWRITE'],
  ['it is for replicas; use replicaof() to make one, or `redis-cli --rdb` for a snapshot', 'SYNC', 'PSYNC', 'REPLCONF'],
  ['it is for the nodes of a migration; use clusterMigrateslots() or clusterMigrationImport()', 'CLUSTER SYNCSLOTS'],
  ['debug scripts with `redis-cli --ldb`', 'SCRIPT DEBUG'],
];

/** The `refusal` of a command's spec. */
export function refusalOf(name: string): CommandSpec['refusal'] {
  const advice = ADVICE.find((entry) => entry.includes(name, 1))?.[0];
  if (advice === undefined) return undefined;
  const reason = `${name} would change a connection that other commands share: ${advice}`;
  // Without arguments, HELLO only describes the connection.
  return (args) => (name === 'HELLO' && args.length === 0 ? undefined : reason);
}
