import { type Client, ReplyError } from '../../index.js';

/**
 * Turns XREAD's `$`, "from now on", into an id. The server would take it for the moment when the read arrives, which
 * may be after a connection has been dialled, and again after each outage, so entries would be missed.
 */
export class StreamStarts {
  readonly #byKey = new Map<string, string>();

  async resolve(client: Client, key: string, id: string): Promise<string> {
    if (id !== '$') return id;
    if (!this.#byKey.has(key)) this.#byKey.set(key, await lastId(client, key));
    return this.#byKey.get(key)!;
  }
}

async function lastId(client: Client, key: string): Promise<string> {
  try {
    const [last] = await client.call<[id: string][]>('XREVRANGE', key, '+', '-', 'COUNT', 1);
    return last?.[0] ?? '0-0';
  } catch (error) {
    // A user who may only XREAD still gets events.
    if (error instanceof ReplyError && error.code === 'NOPERM') return '$';
    throw error;
  }
}
