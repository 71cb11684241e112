import { constants } from 'node:buffer';

const { MAX_STRING_LENGTH } = constants;
const MAX_NAME_BYTES = 32;
const NAME_SLOTS = 1024;
const recentNames: string[] = Array.from({ length: NAME_SLOTS }, () => '');

// What `toString` calls, at twice the cost, once it has checked its arguments.
const { utf8Slice = sliceByToString } = Buffer.prototype as { utf8Slice?: typeof sliceByToString };

function sliceByToString(this: Buffer, start: number, stop: number): string {
  return this.toString('utf8', start, stop);
}

/** UTF-8 bytes as a string of their own, or undefined when they are too many for one. */
export function decodeText(bytes: Buffer, start: number, stop: number): string | undefined {
  return stop - start > MAX_STRING_LENGTH ? undefined : utf8Slice.call(bytes, start, stop);
}

/**
 * Names repeat from reply to reply. Handing out the same string again saves a call into C++,
 * and V8's lookup of the name when it becomes a property.
 */
export function decodeName(bytes: Buffer, start: number, stop: number): string | undefined {
  const length = stop - start;
  if (length > MAX_NAME_BYTES) return decodeText(bytes, start, stop);
  let hash = length;
  let highBits = 0;
  for (let at = start; at < stop; at++) {
    hash = (hash * 31 + bytes[at]!) & (NAME_SLOTS - 1);
    highBits |= bytes[at]!;
  }
  // Only ASCII compares byte for character.
  if (highBits > 127) return utf8Slice.call(bytes, start, stop);
  const recent = recentNames[hash]!;
  let same = recent.length === length;
  for (let i = 0; same && i < length; i++) same = recent.charCodeAt(i) === bytes[start + i];
  return same ? recent : (recentNames[hash] = utf8Slice.call(bytes, start, stop));
}

// V8 copies a substring up to this length. A longer one would point into its parent, and keep all of that alive.
const MAX_COPIED_LENGTH = 12;
const SHEET_BYTES = 2048;

/** Decodes the items of long lists. Short ones are cut from one sheet of text, which saves a call into C++ for each. */
export class ItemTexts {
  private sheet = '';
  private from = 0;

  /** Must be called whenever the bytes change. */
  reset(): void {
    this.sheet = '';
  }

  decode(bytes: Buffer, start: number, stop: number): string | undefined {
    if (stop - start > MAX_COPIED_LENGTH) return decodeText(bytes, start, stop);
    let highBits = 0;
    for (let at = start; at < stop; at++) highBits |= bytes[at]!;
    if (highBits > 127) return decodeText(bytes, start, stop);
    if (stop > this.from + this.sheet.length || start < this.from) {
      this.from = start;
      this.sheet = bytes.toString('latin1', start, start + SHEET_BYTES);
    }
    return this.sheet.slice(start - this.from, stop - this.from);
  }
}
