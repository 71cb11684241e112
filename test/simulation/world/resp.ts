// Bytes are latin1 strings throughout. None of this shares code with the client, whose codec is under test.

export type Reply =
  | string
  | number
  | null
  | Reply[]
  | { status: string }
  | { error: string }
  | { map: Reply[] }
  | { set: Reply[] }
  | { push: Reply[] }
  | { verbatim: string }
  | { nullArray: true };

const LARGE_VALUE_BYTES = 64 * 1024;
const KEPT_BYTES = 32;

export const OK: Reply = { status: 'OK' };
export const NULL_ARRAY: Reply = { nullArray: true };

export function errorOf(reply: Reply | undefined): string | undefined {
  return typeof reply === 'object' && reply !== null && 'error' in reply ? reply.error : undefined;
}

export function encode(reply: Reply, protocol: 2 | 3): string {
  if (typeof reply === 'string') return `$${reply.length}\r\n${reply}\r\n`;
  if (typeof reply === 'number') return `:${reply}\r\n`;
  if (reply === null) return protocol === 3 ? '_\r\n' : '$-1\r\n';
  if (Array.isArray(reply)) return aggregate('*', reply.length, reply, protocol);
  if ('status' in reply) return `+${reply.status}\r\n`;
  if ('error' in reply) return `-${reply.error}\r\n`;
  if ('nullArray' in reply) return protocol === 3 ? '_\r\n' : '*-1\r\n';
  if (protocol === 2) return encode(Object.values(reply)[0]!, 2);
  if ('verbatim' in reply) return `=${reply.verbatim.length + 4}\r\ntxt:${reply.verbatim}\r\n`;
  if ('map' in reply) return aggregate('%', reply.map.length / 2, reply.map, 3);
  return 'set' in reply
    ? aggregate('~', reply.set.length, reply.set, 3)
    : aggregate('>', reply.push.length, reply.push, 3);
}

function aggregate(type: string, count: number, items: Reply[], protocol: 2 | 3): string {
  let text = `${type}${count}\r\n`;
  for (const item of items) text += encode(item, protocol);
  return text;
}

/** A reply without its RESP types, as a caller would get it. */
export function plain(reply: Reply): unknown {
  if (typeof reply !== 'object' || reply === null) return reply;
  if (Array.isArray(reply)) return reply.map(plain);
  if ('error' in reply) return reply;
  return 'nullArray' in reply ? null : plain(Object.values(reply)[0]!);
}

/** Splits what a client writes into commands. Throws on anything but arrays of bulk strings. */
export class CommandParser {
  private text = '';
  /** How much of the stream came before `text`. */
  private offset = 0;

  /** Calls back with each whole command, and where in the stream it ends. */
  feed(bytes: Buffer, onCommand: (args: string[], end: number) => void): void {
    const text = this.abridged(bytes) ?? this.text + bytes.toString('latin1');
    let start = 0;
    let at = 0;
    const header = (type: string): number => {
      // The server skips empty lines between commands.
      while (type === '*' && text.startsWith('\r\n', at)) start = at += 2;
      const end = text.indexOf('\r\n', at);
      if (end < 0) return -1;
      const count = Number(text.slice(at + 1, end));
      if (text[at] !== type || !(count >= 0))
        throw new Error(`expected ${type} in ${JSON.stringify(text.slice(at, at + 20))}`);
      at = end + 2;
      return count;
    };
    for (let count = header('*'); count >= 0; count = header('*')) {
      const args: string[] = [];
      while (args.length < count) {
        const length = header('$');
        if (length < 0 || at + length + 2 > text.length) break;
        if (text[at + length] !== '\r') throw new Error('an argument is not as long as its header says');
        args.push(text.slice(at, at + length));
        at += length + 2;
      }
      if (args.length < count) break;
      start = at;
      onCommand(args, this.offset + at);
    }
    this.text = text.slice(start);
    this.offset += start;
  }

  /** Of a large value that is written by itself only the start is kept, since copying it would dominate a run. */
  private abridged(bytes: Buffer): string | undefined {
    const header = `$${bytes.length}\r\n`;
    if (bytes.length < LARGE_VALUE_BYTES || !this.text.endsWith(header)) return undefined;
    const text = `${this.text.slice(0, -header.length)}$${KEPT_BYTES}\r\n${bytes.toString('latin1', 0, KEPT_BYTES)}`;
    this.offset += this.text.length + bytes.length - text.length;
    return text;
  }
}
