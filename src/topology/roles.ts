import type { Connection } from '../connection/connection.js';
import { fieldsOf, type Greeting, roleOf } from '../connection/handshake.js';
import type { Node } from './node.js';
import { isPermanent } from '../connection/failures.js';
import { ConnectionError } from '../errors.js';
import { firstSuccess } from './first-success.js';
import { requireAnswers } from '../connection/passing.js';

/** The server's present role, or undefined where the user may not ask. HELLO needs no permission. */
export async function askRole(connection: Connection): Promise<Greeting['role']> {
  const asked = connection.greeting!.protocol === 3 ? [['HELLO']] : [['ROLE'], ['INFO', 'replication']];
  const [first, info] = await Promise.all(asked.map((words) => connection.askFirst(...words)));
  const stated = info === undefined ? fieldsOf(first).role : Array.isArray(first) ? first[0] : undefined;
  const role = roleOf(stated ?? /^role:(\w+)/m.exec(String(info))?.[1]);
  if (role !== undefined) return role;
  requireAnswers(first, info);
  // Only a real server gives ids, and so knows HELLO.
  const real = info !== undefined && connection.greeting!.clientId !== undefined;
  return real ? roleOf(fieldsOf(await connection.askFirst('HELLO')).role) : undefined;
}

/** Resolves when one of the primaries that `source` announced answers, and explains the usual mistake if none does. */
export async function reachAnnounced(primaries: readonly Node[], source: string): Promise<void> {
  const candidates = primaries.map((node) => {
    const { opened } = node.connect();
    return { address: node.address, attempt: () => opened };
  });
  try {
    await firstSuccess(candidates, 0);
  } catch (error) {
    if (!(error instanceof ConnectionError) || isPermanent(error)) throw error;
    const message =
      `${source} answered, but the addresses that it announces cannot be reached from here, as often happens ` +
      'behind Docker, Kubernetes or NAT. Either make the servers announce reachable addresses (cluster-announce-ip ' +
      'and cluster-announce-port, or replica-announce-ip and `sentinel monitor`), or translate them with the ' +
      `\`addressMap\` option. ${error.message}`;
    throw new ConnectionError('UNREACHABLE_NODES', message, { attempts: error.attempts, cause: error });
  }
}
