import type { ReadFrom } from '../config/options.js';
import type { ViewSettings } from '../config/settings.js';
import type { RequestView } from '../delivery/command.js';
import { AS_BIGINTS, AS_BUFFERS } from '../protocol/decoder.js';
import { formatNumber } from '../protocol/encoder.js';
import type { Argument } from '../protocol/reply.js';
import type { WatchSession } from '../delivery/watch-session.js';

export function bytesOf(value: Argument): Buffer {
  // A buffer that was detached is empty, and throws when it is read.
  if (typeof value === 'object')
    return value.length === 0 ? Buffer.alloc(0) : Buffer.from(value.buffer, value.byteOffset, value.length);
  return Buffer.from(typeof value === 'string' ? value : formatNumber(value));
}

/** The options under which commands are sent, and where they are bound to go. */
export class View implements RequestView {
  readonly timeout: number;
  readonly signal: AbortSignal | undefined;
  readonly readFrom: ReadFrom;
  readonly idempotent: boolean;
  readonly mode: number;
  /** It names the node, or the connection. */
  readonly bound: boolean;
  /** Nothing here changes a command's keys or its node. */
  readonly direct: boolean;
  private readonly prefixText: string;
  private readonly prefixIsText: boolean;

  constructor(
    readonly settings: ViewSettings,
    /** Set by `node(address)`. */
    readonly address?: string,
    /** Set inside `watch`. */
    readonly session?: WatchSession,
  ) {
    const { keyPrefix } = settings;
    this.timeout = settings.timeout;
    this.signal = settings.signal;
    this.readFrom = settings.readFrom;
    this.idempotent = settings.idempotent;
    this.mode = (settings.strings === 'buffer' ? AS_BUFFERS : 0) | (settings.integers === 'bigint' ? AS_BIGINTS : 0);
    this.bound = address !== undefined || session !== undefined;
    this.direct = keyPrefix === undefined && !this.bound;
    this.prefixText = keyPrefix?.toString() ?? '';
    this.prefixIsText = keyPrefix?.equals(Buffer.from(this.prefixText)) ?? true;
  }

  with(changes: Partial<ViewSettings>): View {
    return new View({ ...this.settings, ...changes }, this.address, this.session);
  }

  at(address: string): View {
    return new View(this.settings, address);
  }

  prefix(key: Argument): Argument {
    if (this.settings.keyPrefix === undefined) return key;
    if (typeof key === 'string' && this.prefixIsText) return this.prefixText + key;
    return Buffer.concat([this.settings.keyPrefix!, bytesOf(key)]);
  }

  /** A glob pattern for the prefixed keys, in which the prefix matches only itself. */
  prefixPattern(pattern: Argument): Buffer {
    const literal = this.settings.keyPrefix!.toString('latin1').replace(/[\\*?[\]]/g, '\\$&');
    return Buffer.concat([Buffer.from(literal, 'latin1'), bytesOf(pattern)]);
  }

  covers(key: string | Buffer): boolean {
    return this.settings.keyPrefix === undefined || this.unprefix(key).length < key.length;
  }

  unprefix(key: string | Buffer): string | Buffer {
    const { keyPrefix } = this.settings;
    if (keyPrefix === undefined) return key;
    if (typeof key === 'string') return key.startsWith(this.prefixText) ? key.slice(this.prefixText.length) : key;
    return keyPrefix.equals(key.subarray(0, keyPrefix.length)) ? key.subarray(keyPrefix.length) : key;
  }
}
