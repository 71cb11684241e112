import type { Argument } from './reply.js';

const SLAB_BYTES = 128 * 1024;
// Larger values go to the socket as they are, uncopied.
const MAX_COPIED_BYTES = 16 * 1024;
// Up to here a JavaScript loop beats a call into C++.
const MAX_LOOPED_LENGTH = 32;
// `$`, the digits of a length, and two line ends.
const FRAMING_BYTES = 16;
const CR = 13;
const LF = 10;

/** The text that the server is sent for a number. */
export function formatNumber(value: number | bigint): string {
  return value === Infinity ? '+inf' : value === -Infinity ? '-inf' : `${value}`;
}

/** Encodes commands into a slab of memory, which is reused whenever the socket has taken its bytes at once. */
export class Encoder {
  private slab = Buffer.allocUnsafeSlow(0);
  // Bytes before `start` belong to chunks that were handed out; those from `start` to `at` are the open chunk.
  private start = 0;
  private at = 0;
  private reclaimable = 0;
  private chunks: Uint8Array[] = [];
  private chunkBytes = 0;

  /** The bytes encoded since the last `take`. */
  get size(): number {
    return this.chunkBytes + this.at - this.start;
  }

  command(words: readonly string[], args: readonly Argument[]): void {
    this.reserve(FRAMING_BYTES);
    this.at = writeHeader(this.slab, this.at, 42, words.length + args.length);
    for (let i = 0; i < words.length; i++) this.string(words[i]!);
    for (let i = 0; i < args.length; i++) {
      const arg = args[i]!;
      if (typeof arg === 'string') this.string(arg);
      else if (typeof arg === 'object') this.bytes(arg);
      else this.string(formatNumber(arg));
    }
  }

  /** Forgets what was encoded beyond `size`, such as the start of a command whose argument threw. */
  truncate(size: number): void {
    this.closeChunk();
    while (this.chunkBytes > size) {
      const last = this.chunks.pop()!;
      this.chunkBytes -= last.length;
      if (this.chunkBytes >= size) continue;
      this.chunks.push(last.subarray(0, size - this.chunkBytes));
      this.chunkBytes = size;
    }
  }

  /** Hands out what was encoded. The chunks stay valid unless `reclaim` is called. */
  take(): Uint8Array[] {
    this.closeChunk();
    const { chunks } = this;
    this.chunks = [];
    this.chunkBytes = 0;
    return chunks;
  }

  /** Says, straight after `take`, whether its chunks have been consumed, so that their memory can be used again. */
  reclaim(consumed: boolean): void {
    if (consumed) this.start = this.at = this.reclaimable;
    else this.reclaimable = this.at;
  }

  private string(value: string): void {
    const { length } = value;
    if (length > MAX_COPIED_BYTES) return this.bytes(Buffer.from(value));
    this.reserve(length * 3 + FRAMING_BYTES);
    const { slab } = this;
    // The header is written on the guess that the text is ASCII, which saves measuring it first.
    let body = writeHeader(slab, this.at, 36, length);
    let size = 0;
    if (length <= MAX_LOOPED_LENGTH) {
      for (; size < length; size++) {
        const code = value.charCodeAt(size);
        if (code > 127) break;
        slab[body + size] = code;
      }
    }
    if (size < length) size = slab.write(value, body);
    if (size !== length) {
      const shift = digitsOf(size) - digitsOf(length);
      if (shift > 0) slab.copyWithin(body + shift, body, body + size);
      body = writeHeader(slab, this.at, 36, size);
    }
    this.endLine(body + size);
  }

  private bytes(value: Uint8Array): void {
    const copied = value.length <= MAX_COPIED_BYTES;
    this.reserve((copied ? value.length : 0) + FRAMING_BYTES);
    this.at = writeHeader(this.slab, this.at, 36, value.length);
    if (copied) {
      this.slab.set(value, this.at);
      this.at += value.length;
    } else {
      this.closeChunk();
      this.chunks.push(value);
      this.chunkBytes += value.length;
    }
    this.endLine(this.at);
  }

  private endLine(at: number): void {
    this.slab[at] = CR;
    this.slab[at + 1] = LF;
    this.at = at + 2;
  }

  private reserve(bytes: number): void {
    if (this.at + bytes <= this.slab.length) return;
    this.closeChunk();
    this.slab = Buffer.allocUnsafeSlow(SLAB_BYTES);
    this.start = this.at = this.reclaimable = 0;
  }

  private closeChunk(): void {
    if (this.at === this.start) return;
    this.chunks.push(this.slab.subarray(this.start, this.at));
    this.chunkBytes += this.at - this.start;
    this.start = this.at;
  }
}

function digitsOf(count: number): number {
  let digits = 1;
  for (let limit = 10; count >= limit; limit *= 10) digits++;
  return digits;
}

function writeHeader(slab: Buffer, at: number, type: number, count: number): number {
  slab[at] = type;
  let end = at + 2;
  if (count < 10) slab[at + 1] = 48 + count;
  else {
    end = at + 1 + digitsOf(count);
    for (let i = end - 1, rest = count; i > at; i--, rest = (rest / 10) | 0) slab[i] = 48 + (rest % 10);
  }
  slab[end] = CR;
  slab[end + 1] = LF;
  return end + 2;
}

/** One command as bytes, for code off the hot path. */
export function encodeCommand(args: readonly Argument[]): Buffer {
  const encoder = new Encoder();
  encoder.command([], args);
  return Buffer.concat(encoder.take());
}
