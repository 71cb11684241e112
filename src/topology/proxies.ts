import { ConnectionError } from '../errors.js';
import type { NodeSet } from './node-set.js';

/** Whether discovery failed because the peer closed the connection on something that the client sent unasked. */
export function wasHungUpOn(error: unknown): boolean {
  const code = error instanceof ConnectionError ? (error.cause as NodeJS.ErrnoException | undefined)?.code : undefined;
  return code === 'ECONNRESET' || code === 'EPIPE' || (error instanceof ConnectionError && wasHungUpOn(error.cause));
}

/** Whether the lone seed answers a PING after the minimal handshake, as a proxy with a short list of commands does. */
export async function acceptsMinimalHandshake(nodes: NodeSet): Promise<boolean> {
  const seed = nodes.visit(nodes.settings.seeds[0]!, true);
  try {
    await seed.connect().ask('PING');
    return true;
  } catch (error) {
    // It has come far enough to refuse the password, which is the more telling failure.
    if (error instanceof ConnectionError && error.code === 'AUTH_FAILED') throw error;
    return false;
  } finally {
    seed.close(false);
  }
}
