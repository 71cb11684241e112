import { isDenied, notReady } from '../errors.js';
import { roleOf } from '../reports/role.js';
import { linkedReplicas, type Member } from '../survey/member.js';
import { type Patience, pause } from '../waiting.js';

const CATCH_UP_MS = 3000;
const POLL_MS = 20;

/** A point in a primary's history. Offsets compare only under one id. */
export interface Position {
  id: string | undefined;
  offset: number;
}

/** Where the primary is now, and so what a backup must hold. Undefined if INFO is denied. */
export async function positionOf({ address, client, error }: Member): Promise<Position | undefined> {
  if (client === undefined) {
    const cause = error!.message.replace(/\.$/, '');
    notReady(`No backup was made, as the primary ${address} does not answer: ${cause}. Run slotwise doctor.`);
  }
  const [role, info] = await Promise.all([
    roleOf(client),
    client.info('replication').catch((cause: unknown) => (isDenied(cause) ? undefined : Promise.reject(cause))),
  ]);
  if (role === 'replica') {
    notReady(`No backup was made, as ${address} is a replica, and could be behind. Name its primary, or try again.`);
  }
  return info && { id: info.master_replid, offset: info.master_repl_offset ?? 0 };
}

/** A replica that reaches the position soon. That its link is up proves nothing: it may have stopped applying writes. */
export async function replicaAt(
  { id, offset }: Position,
  primary: Member,
  members: readonly Member[],
  { timeout, signal }: Patience,
): Promise<Member | undefined> {
  const replicas = linkedReplicas(members, primary);
  const deadline = performance.now() + Math.min(timeout, CATCH_UP_MS);
  let found: Member | undefined;
  const follow = async (replica: Member): Promise<Member> => {
    while (found === undefined && performance.now() < deadline) {
      const info = await replica.client!.info('replication');
      if (info.master_link_status !== 'up') break;
      if (info.master_replid === id && Number(info.slave_repl_offset) >= offset) return (found ??= replica);
      await pause(POLL_MS, signal);
    }
    throw new Error('It is behind.');
  };
  return Promise.any(replicas.map(follow)).catch(() => undefined);
}
