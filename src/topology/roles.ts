import type { Connection } from '../connection/connection.js';
import { fieldsOf, type Greeting, roleOf } from '../connection/handshake.js';
import type { Node } from './node.js';
import { isPermanent } from '../connection/failures.js';
import { ConnectionError } from '../errors.js';
import { firstSuccess } from './first-success.js';

/** The server's present role, or undefined where the user may not ask. HELLO needs no permission. */
export async function askRole(connection: Connection): Promise<Greeting['role']> {
  if (connection.greeting!.protocol === 3) return roleOf(fieldsOf(await connection.askFirst('HELLO')).role);
  const [role, info] = await Promise.all([connection.askFirst('ROLE'), connection.askFirst('INFO', 'replication')]);
  return roleOf(Array.isArray(role) ? role[0] : /^role:(\w+)/m.exec(String(info))?.[1]);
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
