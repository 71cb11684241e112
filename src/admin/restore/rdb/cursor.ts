import { readSync } from 'node:fs';
import { type Layout, MODULE_VALUES } from '../../backup/rdb.js';
import { inflate } from './lzf.js';

const WINDOW = 256 * 1024;
const [ENCODED, COMPRESSED] = [0xc0, 0xc3];

/** Reads the RDB encoding from a buffer, or from a file of which it holds one window at a time. */
export class Cursor {
  /** Of the strings that were skipped: how many, their bytes once expanded, and the most in one. */
  readonly skipped = { strings: 0, bytes: 0, longest: 0 };

  /** A window is never written to again, so what `take` gave stays valid. */
  constructor(
    private window: Buffer,
    public at = 0,
    private readonly file?: number,
    private windowAt = 0,
  ) {}

  /** Another cursor on the same bytes. */
  fork(at = this.at): Cursor {
    return new Cursor(this.window, at, this.file, this.windowAt);
  }

  /** Moves on, and gives where in the window the bytes that were passed begin. */
  private pass(count: number): number {
    if (this.at < this.windowAt || this.at + count > this.windowAt + this.window.length) {
      const window = Buffer.allocUnsafe(Math.max(count, WINDOW));
      const filled = this.file === undefined ? 0 : readSync(this.file, window, 0, window.length, this.at);
      if (filled < count) throw new Error('the data is cut short');
      this.window = window.subarray(0, filled);
      this.windowAt = this.at;
    }
    return (this.at += count) - count - this.windowAt;
  }

  take(count: number): Buffer {
    const start = this.pass(count);
    return this.window.subarray(start, start + count);
  }

  byte(): number {
    const start = this.pass(1);
    return this.window[start]!;
  }

  length(first = this.byte()): number {
    if (first < 0x80) return first < 0x40 ? first : ((first & 0x3f) << 8) | this.byte();
    return first === 0x80 ? this.take(4).readUInt32BE() : Number(this.take(8).readBigUInt64BE());
  }

  /** A length that may be beyond 2^53, as times and stream ids are. */
  bigLength(): bigint {
    const first = this.byte();
    return first === 0x81 ? this.take(8).readBigUInt64BE() : BigInt(this.length(first));
  }

  /** A string of any size, a part at a time. */
  *chunks(): Generator<Buffer> {
    const first = this.byte();
    if (first === COMPRESSED) {
      this.length();
      yield* inflate(() => this.byte(), this.length(), WINDOW);
    } else if (first >= ENCODED) {
      const size = 2 ** (first - ENCODED);
      yield Buffer.from(String(this.take(size).readIntLE(0, size)));
    } else {
      for (let left = this.length(first); left > 0; left -= WINDOW) yield this.take(Math.min(left, WINDOW));
    }
  }

  string(): Buffer {
    const first = this.byte();
    if (first < ENCODED) return this.take(this.length(first));
    this.at--;
    return Buffer.concat([...this.chunks()]);
  }

  skip(layout: Layout): void {
    for (const part of layout) {
      if (part === 'string') this.skipString();
      else if (part === 'length') this.length();
      else if (typeof part === 'number') this.at += part;
      else if (part !== 'module') for (let left = this.length(); left > 0; left--) this.skip(part);
      else for (let next = MODULE_VALUES[this.length()]; next; next = MODULE_VALUES[this.length()]) this.skip(next);
    }
  }

  /** The next bytes, as they are encoded. */
  raw(layout: Layout): Buffer {
    const start = this.at;
    this.skip(layout);
    const count = this.at - start;
    this.at = start;
    return this.take(count);
  }

  private skipString(): void {
    const first = this.byte();
    const stored = first < ENCODED ? this.length(first) : first === COMPRESSED ? this.length() : 2 ** (first - ENCODED);
    const expanded = first === COMPRESSED ? this.length() : stored;
    this.at += stored;
    const { skipped } = this;
    skipped.strings++;
    skipped.bytes += expanded;
    skipped.longest = Math.max(skipped.longest, expanded);
  }
}
