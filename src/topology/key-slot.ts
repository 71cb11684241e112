import { isBytes } from '../config/checks.js';
import { ArgumentError } from '../errors.js';
import { formatNumber } from '../protocol/encoder.js';
import type { Argument } from '../protocol/reply.js';

export const SLOT_COUNT = 16384;
/**
 * The slot of a command without keys, and of any command outside a cluster.
 * @internal
 */
export const NO_SLOT = -1;
const OPEN_BRACE = 123;
const CLOSE_BRACE = 125;

/** @internal */
export function perSlot<T>(): (T | undefined)[] {
  return Array<T | undefined>(SLOT_COUNT).fill(undefined);
}

// CRC-16/XMODEM, as the cluster specification names it.
const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8;
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1;
  return crc;
});

function step(crc: number, byte: number): number {
  return ((crc << 8) & 0xffff) ^ CRC_TABLE[(crc >> 8) ^ byte]!;
}

function slotOfBytes(key: Uint8Array): number {
  // A buffer that was detached is empty, and throws when it is searched.
  if (key.length === 0) return 0;
  const open = key.indexOf(OPEN_BRACE);
  const close = open < 0 ? -1 : key.indexOf(CLOSE_BRACE, open + 1);
  const tagged = close > open + 1;
  let crc = 0;
  for (let i = tagged ? open + 1 : 0, stop = tagged ? close : key.length; i < stop; i++) crc = step(crc, key[i]!);
  return crc % SLOT_COUNT;
}

// ASCII is hashed in place. Anything else is hashed as the bytes that the encoder would send.
function slotOfText(key: string): number {
  let crc = 0;
  let inTag = false;
  let stop = key.length;
  for (let i = 0; i < stop; i++) {
    const code = key.charCodeAt(i);
    if (code > 127) return slotOfBytes(Buffer.from(key));
    if (code === OPEN_BRACE && !inTag) {
      inTag = true;
      const close = key.indexOf('}', i + 1);
      if (close > i + 1) {
        stop = close;
        crc = 0;
        continue;
      }
    }
    crc = step(crc, code);
  }
  return crc % SLOT_COUNT;
}

/** @internal */
export function slotOf(key: Argument): number {
  if (typeof key === 'string') return slotOfText(key);
  return typeof key === 'object' ? slotOfBytes(key) : slotOfText(formatNumber(key));
}

/** The cluster slot of a key, as `CLUSTER KEYSLOT` gives it. */
export function keySlot(key: string | Uint8Array): number {
  if (typeof key !== 'string' && !isBytes(key)) {
    throw new ArgumentError(`keySlot needs a string or a Buffer, not ${key === null ? 'null' : typeof key}.`);
  }
  return slotOf(key);
}

/** Makes keys that share a cluster slot: `hashTag('user:42')('cart')` is `'{user:42}:cart'`. */
export function hashTag(tag: string | number | bigint): (...parts: (string | number | bigint)[]) => string {
  const name = keyPart(tag);
  if (name === '' || name.includes('}')) {
    throw new ArgumentError('A hash tag must not be empty or hold "}": the server would hash something else.');
  }
  return (...parts) => [`{${name}}`, ...parts.map(keyPart)].join(':');
}

function keyPart(part: unknown): string {
  if (typeof part === 'string' || typeof part === 'bigint' || Number.isFinite(part)) return String(part);
  throw new ArgumentError(
    `hashTag needs strings or numbers, not ${typeof part === 'object' && part ? 'an object' : String(part)}.`,
  );
}
