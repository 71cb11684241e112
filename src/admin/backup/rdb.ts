import type { BackupShard } from './manifest.js';

/** How a record is laid out. A number is that many bytes, and a list is a count followed by that many of its layout. */
export type Layout = readonly ('length' | 'string' | 'module' | number | Layout)[];
/** Pauses whenever it needs more bytes. */
type Walk = Generator<void, void, void>;

const N = 'length';
const S = 'string';
export const STREAM_HEAD: Layout = [[S, S], N, N, N, N, N, N, N, N];
const groups = (timeBytes: number): Layout => [S, N, N, N, [24, N], [S, timeBytes, [16]]];

/** What servers from 7.0 on write, by the byte that starts it. From 240 up, a record is no key. */
const SHARED: Record<number, Layout> = {
  0: [S], // string
  2: [[S]], // set
  4: [[S, S]], // hash
  5: [[S, 8]], // sorted set
  7: [N, 'module'],
  11: [S], // packed: set of integers, hash, sorted set, list, set
  16: [S],
  17: [S],
  18: [[N, S]],
  20: [S],
  19: [...STREAM_HEAD, groups(8)],
  21: [...STREAM_HEAD, groups(16)],
  244: [N, N, N], // a slot's sizes
  245: [S], // function
  247: [N, 'module'],
  248: [N], // idle time
  249: [1], // frequency
  251: [N, N], // a database's sizes
  252: [8], // expiry
};
/** The two servers have since given the same bytes different meanings. */
export const LAYOUTS: Record<string, Partial<Record<number, Layout>>> = {
  REDIS: {
    ...SHARED,
    24: [8, [N, S, S]], // hashes whose fields expire
    25: [8, S],
    26: [...STREAM_HEAD, groups(16), N, N, [S, [S, N, N]], N, N],
  },
  VALKEY: { ...SHARED, 22: [[S, S, 8]] },
};
/** By the tag before each value that a module saves. */
export const MODULE_VALUES: Partial<Record<number, Layout>> = { 1: [N], 2: [N], 3: [4], 4: [8], 5: [S] };
export const [FIRST_NON_KEY, AUX, EXPIRY, DATABASE, END] = [240, 250, 252, 254, 255];
/** Enough for any header, and for the short fields at the start of the file. */
const LOOKAHEAD = 256;

/** Reads an RDB as it passes, to count its keys and see that it is whole. It skips values, and so holds none. */
export class RdbCensus {
  /** Undefined once a record of an unknown kind has hidden the rest. */
  keys: BackupShard['keys'] = {};
  /** The short fields of the header, such as `repl-offset`. */
  readonly fields = new Map<string, string>();
  private bytes: Buffer = Buffer.alloc(0);
  /** Beyond `bytes` while a value is being skipped. */
  private at = 0;
  private ended = false;
  private readonly walk = this.file();

  write(chunk: Buffer): void {
    const passed = Math.min(this.at, this.bytes.length);
    this.bytes = passed === this.bytes.length ? chunk : Buffer.concat([this.bytes.subarray(passed), chunk]);
    this.at -= passed;
    if (this.walk.next().done) this.at = this.bytes.length;
  }

  /** Throws if the file is cut short. */
  end(): void {
    this.ended = true;
    this.walk.next();
  }

  private get starved(): boolean {
    if (this.ended && this.at > this.bytes.length) throw new Error('the RDB that the server sent is cut short');
    return !this.ended && this.at + LOOKAHEAD > this.bytes.length;
  }

  private *file(): Walk {
    while (this.starved) yield;
    const layouts = LAYOUTS[/^(REDIS|VALKEY)/.exec(this.bytes.toString('latin1', 0, 6))?.[0] ?? ''];
    if (layouts === undefined) throw new Error('what the server sent is no RDB file');
    this.at = 9;
    let database = 0;
    let expiring = false;
    for (let type = 0; type !== END;) {
      while (this.starved) yield;
      type = this.byte();
      const layout = layouts[type];
      if (type === END) this.at += 8;
      else if (type === DATABASE) database = this.length();
      else if (type === AUX) yield* this.field();
      else if (layout === undefined) return void (this.keys = undefined);
      else {
        if (type < FIRST_NON_KEY) {
          const counts = (this.keys![database] ??= { keys: 0, expires: 0 });
          counts.keys++;
          if (expiring) counts.expires++;
          this.skipString();
        }
        expiring = type === EXPIRY || (expiring && type >= FIRST_NON_KEY);
        yield* this.skip(layout, 1);
      }
    }
    while (this.starved) yield;
  }

  private *skip(layout: Layout, times: number): Walk {
    for (let left = times; left > 0; left--) {
      for (const part of layout) {
        while (this.starved) yield;
        if (part === S) this.skipString();
        else if (part === N) this.length();
        else if (part === 'module') yield* this.skipModuleValues();
        else if (typeof part === 'number') this.at += part;
        else yield* this.skip(part, this.length());
      }
    }
  }

  private *skipModuleValues(): Walk {
    for (let layout = MODULE_VALUES[this.length()]; layout; layout = MODULE_VALUES[this.length()]) {
      yield* this.skip(layout, 1);
      while (this.starved) yield;
    }
  }

  private *field(): Walk {
    const name = this.shortString();
    while (this.starved) yield;
    const value = this.shortString();
    if (name !== undefined && value !== undefined) this.fields.set(name, value);
  }

  private byte(): number {
    if (this.at >= this.bytes.length) throw new Error('the RDB that the server sent is cut short');
    return this.bytes[this.at++]!;
  }

  private length(): number {
    const first = this.byte();
    let value = first < 0x80 ? first & 0x3f : 0;
    for (let more = first < 0x80 ? first >> 6 : first === 0x80 ? 4 : 8; more > 0; more--) {
      value = value * 256 + this.byte();
    }
    return value;
  }

  /** A string is plain, an integer of 1, 2 or 4 bytes, or compressed. */
  private skipString(): void {
    const form = this.bytes[this.at]! - 0xc0;
    if (form >= 0) this.at++;
    const size = form >= 0 && form < 3 ? 2 ** form : this.length();
    if (form === 3) this.length();
    this.at += size;
  }

  private shortString(): string | undefined {
    const { bytes, at: start } = this;
    this.skipString();
    if (this.at > bytes.length) return undefined;
    if (bytes[start]! < 0x40) return bytes.toString('latin1', start + 1, this.at);
    const isInteger = bytes[start]! >= 0xc0 && bytes[start]! < 0xc3;
    return isInteger ? String(bytes.readIntLE(start + 1, this.at - start - 1)) : undefined;
  }
}
