import { ProtocolError } from '../errors.js';
import { allocate } from './allocate.js';
import { decodeDouble } from './double.js';
import { ErrorFrame, type Frame } from './reply.js';
import { decodeName, decodeText, ItemTexts } from './text.js';

/** Bits of a decoding mode. With neither, bulk strings are strings and integers are numbers. */
export const AS_BUFFERS = 1;
export const AS_BIGINTS = 2;
/** Doubles stay the text that the server wrote. */
export const DOUBLES_AS_TEXT = 4;
/** Maps are flat lists all the same, but are noted in `mapLists`. */
export const NOTE_MAPS = 8;

export const mapLists = new WeakSet<unknown[]>();

/** Each limit is above anything that Redis sends. */
export const LIMITS = { bulkBytes: 2 ** 32 - 3, lineBytes: 2 ** 29, items: 2 ** 32 - 1, depth: 10_000 } as const;

export interface FrameSink {
  /** The mode for the reply that is about to be decoded. */
  replyMode?(): number;
  /** `irregular` says that the frame is or holds an error, or an integer too large for a number. */
  onReply(frame: Frame, irregular: boolean): void;
  onPush(frame: Frame[]): void;
}

const CR = 13;
const LF = 10;
const BULK = 36; // $
const BULK_ERROR = 33; // !
const VERBATIM = 61; // =
const SIMPLE = 43; // +
const ERROR = 45; // -
const INTEGER = 58; // :
const DOUBLE = 44; // ,
const BIG_NUMBER = 40; // (
const BOOLEAN = 35; // #
const NULL = 95; // _
const LIST = 42; // *
const MAP = 37; // %
const SET = 126; // ~
const PUSH = 62; // >
const ATTRIBUTE = 124; // |
const TYPES = '$!=+-:,(#_*%~>|';
const MAX_HEADER_BYTES = 32;
const MAX_EXACT_DIGITS = 15;
// A header can claim any count, so only small lists are allocated on its word.
const MAX_PREALLOCATED_ITEMS = 1024;
const MANY_ITEMS = 16;

class Aggregate {
  readonly items: Frame[];
  filled = 0;
  /** Where it stands in its parent. */
  private readonly position: number;
  /** It has many items, or is part of one that has. */
  readonly long: boolean;

  constructor(
    readonly type: number,
    readonly size: number,
    readonly parent: Aggregate | undefined,
    readonly outerMode: number,
    readonly depth: number,
  ) {
    this.long = size >= MANY_ITEMS || parent?.long === true;
    this.position = parent?.filled ?? 0;
    // oxlint-disable-next-line unicorn/no-new-array -- a length
    this.items = size <= MAX_PREALLOCATED_ITEMS ? new Array<Frame>(size) : [];
  }

  /** The next item is a map's key, a push's kind or channel, or likely a field of a stream's entry. */
  get awaitsName(): boolean {
    if (this.type === PUSH) return this.filled < this.size - 1;
    return (this.filled & 1) === 0 && (this.type === MAP || (this.position === 1 && this.depth > 2));
  }
}

/**
 * Decodes RESP2 and RESP3 from bytes split anywhere, looking at each byte a bounded number of times.
 * It copies whatever it keeps, so the caller may reuse a chunk as soon as `write` returns.
 */
export class Decoder {
  /** The mode for push frames. */
  pushMode = 0;
  private readonly itemTexts = new ItemTexts();
  private mode = 0;
  private irregular = false;
  private open: Aggregate | undefined = undefined;
  // At most one of `line` and `body` is set: the header or the payload that the last chunk ended in.
  private line: Buffer[] | undefined = undefined;
  private lineBytes = 0;
  private body: Buffer | undefined = undefined;
  private bodyFilled = 0;
  private bodyType = 0;

  constructor(private readonly sink: FrameSink) {}

  get midFrame(): boolean {
    return this.open !== undefined || this.line !== undefined || this.body !== undefined;
  }

  /** Throws `ProtocolError` at the first bad byte, after which the decoder is of no further use. */
  write(chunk: Buffer, end: number = chunk.length): void {
    let at = 0;
    if (this.line !== undefined) at = this.resumeLine(this.line, chunk, end);
    if (this.body !== undefined) at = this.resumeBody(this.body, chunk, at, end);
    this.parse(chunk, at, end);
  }

  private parse(chunk: Buffer, from: number, end: number): void {
    let at = from;
    this.itemTexts.reset();
    while (at < end) {
      if (this.open === undefined) this.mode = this.sink.replyMode?.() ?? 0;
      const start = at;
      const type = chunk[at++]!;
      let count = 0;
      for (; at < end; at++) {
        const digit = chunk[at]! - 48;
        if (digit < 0 || digit > 9) break;
        count = count * 10 + digit;
      }
      const digits = at - start - 1;
      const counted =
        digits > 0 && digits <= MAX_EXACT_DIGITS && at + 1 < end && chunk[at] === CR && chunk[at + 1] === LF;

      if (counted && (type === BULK || type === VERBATIM || type === BULK_ERROR)) {
        at = this.readBulk(type, count, chunk, at + 2, end);
      } else if (counted && type === INTEGER) {
        at += 2;
        this.emit(this.mode & AS_BIGINTS ? BigInt(count) : count);
      } else if (counted && (type === LIST || type === MAP || type === SET || type === PUSH || type === ATTRIBUTE)) {
        at += 2;
        this.begin(type, count);
      } else {
        while (at < end && chunk[at] !== LF) at++;
        if (at === end) {
          this.keepLine(chunk, start, end);
          return;
        }
        if (chunk[at - 1] !== CR) throw badFrame(chunk, start);
        this.emit(this.readLine(type, chunk, start + 1, at - 1));
        at++;
      }
    }
  }

  private readBulk(type: number, length: number, chunk: Buffer, at: number, end: number): number {
    const stop = at + length;
    if (stop + 2 > end) {
      if (length > LIMITS.bulkBytes) throw new ProtocolError(`A string of ${length} bytes is over the limit of 4 GiB.`);
      this.body = allocate(length + 2);
      this.bodyType = type;
      this.bodyFilled = chunk.copy(this.body, 0, at, end);
      return end;
    }
    this.emit(this.bulkValue(type, chunk, at, stop, false));
    return stop + 2;
  }

  private bulkValue(type: number, bytes: Buffer, from: number, stop: number, owned: boolean): Frame {
    if (bytes[stop] !== CR || bytes[stop + 1] !== LF) throw new ProtocolError('A string is not as long as it claims.');
    let start = from;
    if (type === BULK_ERROR) return this.error(bytes.toString('utf8', start, stop));
    if (type === VERBATIM) {
      start += 'txt:'.length;
      if (start > stop || bytes[start - 1] !== 58) throw new ProtocolError('A verbatim string has no format.');
    }
    if (this.mode & AS_BUFFERS) {
      if (owned) return bytes.subarray(start, stop);
      const copy = Buffer.allocUnsafe(stop - start);
      bytes.copy(copy, 0, start, stop);
      return copy;
    }
    const { open } = this;
    let text: string | undefined;
    if (open?.awaitsName === true) text = decodeName(bytes, start, stop);
    else if (open?.long === true && !owned) text = this.itemTexts.decode(bytes, start, stop);
    else text = decodeText(bytes, start, stop);
    return text ?? this.error("TOOLONG too long for a string; use strings: 'buffer'");
  }

  private readLine(type: number, chunk: Buffer, start: number, stop: number): Frame {
    if (type === SIMPLE && stop - start === 2 && chunk[start] === 79 && chunk[start + 1] === 75) return 'OK';
    if (type === NULL && stop === start) return null;
    const double = type === DOUBLE && !(this.mode & DOUBLES_AS_TEXT) ? decodeDouble(chunk, start, stop) : undefined;
    if (double !== undefined) return double;
    const text = decodeText(chunk, start, stop);
    if (text === undefined) throw new ProtocolError('A line is over the limit of 512 MiB.');
    if (type === SIMPLE) return text;
    if (type === ERROR) return this.error(text);
    if ((type === BULK || type === LIST) && text === '-1') return null;
    if (type === BOOLEAN && (text === 't' || text === 'f')) return text === 't';
    if (type === INTEGER && /^[+-]?\d{1,20}$/.test(text)) return this.integer(BigInt(text));
    // A script can put any text here, and converting takes more than linear time. The rest stays text, as under RESP2.
    if (type === BIG_NUMBER) return /^[+-]?\d{1,10000}$/.test(text) ? BigInt(text) : text;
    if (type === DOUBLE && this.mode & DOUBLES_AS_TEXT) return text;
    throw badFrame(chunk, start - 1);
  }

  private integer(exact: bigint): number | bigint {
    if (this.mode & AS_BIGINTS) return exact;
    if (Number.isSafeInteger(Number(exact))) return Number(exact);
    this.irregular = true;
    return exact;
  }

  private error(text: string): ErrorFrame {
    this.irregular = true;
    return new ErrorFrame(text);
  }

  private begin(type: number, count: number): void {
    const size = type === MAP || type === ATTRIBUTE ? count * 2 : count;
    const depth = (this.open?.depth ?? 0) + 1;
    if (size > LIMITS.items) throw new ProtocolError(`A list of ${size} items is over the limit of ${LIMITS.items}.`);
    if (depth > LIMITS.depth) throw new ProtocolError(`A reply is nested deeper than ${LIMITS.depth} levels.`);
    if (size > 0) {
      this.open = new Aggregate(type, size, this.open, this.mode, depth);
      if (type === PUSH) this.mode = this.pushMode;
      else if (type === MAP) this.noteMap(this.open.items);
    } else if (type === PUSH) this.sink.onPush([]);
    else if (type !== ATTRIBUTE) this.emit(type === MAP ? this.noteMap([]) : []);
  }

  private noteMap(items: Frame[]): Frame[] {
    if (this.mode & NOTE_MAPS) mapLists.add(items);
    return items;
  }

  private emit(frame: Frame): void {
    let value = frame;
    for (let open = this.open; open !== undefined; open = this.open) {
      open.items[open.filled++] = value;
      if (open.filled < open.size) return;
      this.open = open.parent;
      // Pushes and attributes are not items of the reply that they interrupt.
      if (open.type === PUSH || open.type === ATTRIBUTE) {
        this.mode = open.outerMode;
        if (open.parent === undefined) this.irregular = false;
        if (open.type === PUSH) this.sink.onPush(open.items);
        return;
      }
      value = open.items;
    }
    const { irregular } = this;
    this.irregular = false;
    this.sink.onReply(value, irregular);
  }

  private keepLine(chunk: Buffer, start: number, end: number): void {
    const line = (this.line ??= []);
    line.push(Buffer.from(chunk.subarray(start, end)));
    this.lineBytes += end - start;
    const first = line[0]!;
    const type = String.fromCharCode(first[0]!);
    const limit = '+-,('.includes(type) ? LIMITS.lineBytes : MAX_HEADER_BYTES;
    if (!TYPES.includes(type) || this.lineBytes > limit) throw badFrame(first, 0);
  }

  private resumeLine(pieces: Buffer[], chunk: Buffer, end: number): number {
    const stop = chunk.subarray(0, end).indexOf(LF) + 1;
    if (stop === 0) {
      this.keepLine(chunk, 0, end);
      return end;
    }
    const line = Buffer.concat([...pieces, chunk.subarray(0, stop)]);
    this.line = undefined;
    this.lineBytes = 0;
    this.parse(line, 0, line.length);
    return stop;
  }

  private resumeBody(body: Buffer, chunk: Buffer, at: number, end: number): number {
    const copied = chunk.copy(body, this.bodyFilled, at, end);
    this.bodyFilled += copied;
    if (this.bodyFilled === body.length) {
      this.body = undefined;
      this.emit(this.bulkValue(this.bodyType, body, 0, body.length - 2, true));
    }
    return at + copied;
  }
}

// Only the first byte is shown: what follows a broken frame may be a stored value.
function badFrame(chunk: Buffer, start: number): ProtocolError {
  const byte = chunk[start]!;
  const shown = `0x${byte.toString(16).padStart(2, '0')}`;
  if (TYPES.includes(String.fromCharCode(byte))) return new ProtocolError(`A frame of type ${shown} is malformed.`);
  if (byte === 0x48) return new ProtocolError('The peer answered with HTTP, not RESP. Check the host and port.');
  if (byte === 0x15 || byte === 0x16) return new ProtocolError('The peer speaks TLS. Use rediss:// or tls: true.');
  return new ProtocolError(`Byte ${shown} starts no RESP frame. Check that the peer is a Redis or Valkey server.`);
}
