import { connect as connectTcp, isIP, type Socket } from 'node:net';
import { checkServerIdentity, connect as connectTls } from 'node:tls';
import { identityOf, type Place } from '../../config/place.js';
import type { Access } from '../../config/settings.js';
import { encodeCommand } from '../../protocol/encoder.js';
import type { Patience } from '../waiting.js';

const MARK_BYTES = 40;
const LONGEST_LINE = 4096;

async function open(place: Place, { tls }: Access): Promise<Socket> {
  const where = place.path === undefined ? { host: place.host, port: place.port } : { path: place.path };
  if (tls === undefined) return connectTcp(where);
  const { certificates, servername, ...rest } = { ...tls, ...identityOf(place, tls, checkServerIdentity) };
  return connectTls({ ...rest, ...(await certificates?.()), ...(isIP(servername) ? {} : { servername }), ...where });
}

/** Reads lines and then bytes from one stream. */
class Reader {
  private rest: Buffer = Buffer.alloc(0);

  constructor(private readonly chunks: AsyncIterator<Buffer>) {}

  async bytes(): Promise<Buffer> {
    const { rest } = this;
    this.rest = Buffer.alloc(0);
    if (rest.length > 0) return rest;
    const next = await this.chunks.next();
    if (next.done) throw new Error('the server closed the connection before the end');
    return next.value;
  }

  /** Skips the empty lines that a server sends while it prepares the snapshot. */
  async line(): Promise<string> {
    for (let held: Buffer = Buffer.alloc(0); held.length < LONGEST_LINE;) {
      held = Buffer.concat([held, await this.bytes()]);
      while (held[0] === 10) held = held.subarray(1);
      const end = held.indexOf('\r\n');
      if (end < 0) continue;
      this.rest = held.subarray(end + 2);
      return held.toString('utf8', 0, end);
    }
    throw new Error('the server does not speak the replication protocol');
  }
}

async function* sized(reader: Reader, length: number): AsyncGenerator<Buffer> {
  for (let left = length; left > 0;) {
    const chunk = (await reader.bytes()).subarray(0, left);
    left -= chunk.length;
    yield chunk;
  }
}

/** The mark may be split over chunks, so its length is always held back. */
async function* untilMark(reader: Reader, mark: Buffer): AsyncGenerator<Buffer> {
  for (let held: Buffer = Buffer.alloc(0); ;) {
    held = Buffer.concat([held, await reader.bytes()]);
    const end = held.indexOf(mark);
    if (end >= 0) return yield held.subarray(0, end);
    yield held.subarray(0, -MARK_BYTES);
    held = held.subarray(-MARK_BYTES);
  }
}

/** Asks a server for an RDB as a new replica would, and yields its bytes. `timeout` is the longest silence. */
export async function* snapshot(
  place: Place,
  access: Access,
  mayBeWatched: boolean,
  { timeout, signal }: Patience,
): AsyncGenerator<Buffer> {
  const login = await access.credentials?.();
  const socket = await open(place, access);
  const abort = (): void => void socket.destroy(new Error('it was stopped'));
  signal?.addEventListener('abort', abort);
  socket.setTimeout(timeout, () => socket.destroy(new Error(`the server was silent for ${timeout / 1000} s`)));
  const reader = new Reader(socket[Symbol.asyncIterator]());
  const send = (...words: string[]): Promise<string> => {
    socket.write(encodeCommand(words));
    return reader.line();
  };
  try {
    // A refused login shows in the answer to SYNC. The answer to AUTH might quote the password.
    if (login) await send('AUTH', ...(login.username ? [login.username] : []), login.password);
    // Sentinels remember for ever each follower that a primary lists, unless its port is one that cannot exist.
    const hidden = await send('REPLCONF', 'listening-port', '-1');
    if (mayBeWatched && /^-(NOPERM|ERR unknown)/.test(hidden)) {
      throw new Error(
        'the server refused REPLCONF, without which sentinels take this for a replica. Grant +replconf +sync.',
      );
    }
    // Valkey writes an old format for a follower of unknown version, and gives up at a value that this cannot hold.
    await send('REPLCONF', 'version', '255.0.0');
    // Both are optional: the first allows a transfer without a file on the server, the second spares it a backlog.
    await send('REPLCONF', 'capa', 'eof');
    await send('REPLCONF', 'rdb-only', '1');
    const header = await send('SYNC');
    const [, length, mark] = /^\$(?:(\d+)|EOF:(.{40}))$/.exec(header) ?? [];
    if (mark !== undefined) yield* untilMark(reader, Buffer.from(mark));
    else if (length !== undefined) yield* sized(reader, Number(length));
    else throw new Error(`the server refused SYNC: ${header.slice(1, 200)}`);
  } finally {
    signal?.removeEventListener('abort', abort);
    socket.destroy();
  }
}
