// What DUMP gives and RESTORE takes: a type, a value as an RDB holds it, the RDB version, and a checksum.

/** CRC-64 with the Jones polynomial, in halves, since BigInt is too slow for every byte. */
const [LOW, HIGH] = [new Int32Array(256), new Int32Array(256)];
for (let byte = 0; byte < 256; byte++) {
  let crc = BigInt(byte);
  for (let bit = 0; bit < 8; bit++) crc = (crc >> 1n) ^ (crc & 1n ? 0x95ac9329ac4bc9b5n : 0n);
  LOW[byte] = Number(crc & 0xffffffffn);
  HIGH[byte] = Number(crc >> 32n);
}

export const TRAILER = 10;
const BLANK_TRAILER = Buffer.alloc(TRAILER);

export function seal(type: number, parts: readonly Buffer[], version: number): Buffer {
  const payload = Buffer.concat([Buffer.from([type]), ...parts, BLANK_TRAILER]);
  const end = payload.writeUInt16LE(version, payload.length - TRAILER);
  let [low, high] = [0, 0];
  for (let at = 0; at < end; at++) {
    const index = (low ^ payload[at]!) & 0xff;
    low = LOW[index]! ^ ((low >>> 8) | (high << 24));
    high = HIGH[index]! ^ (high >>> 8);
  }
  payload.writeInt32LE(high, payload.writeInt32LE(low, end));
  return payload;
}

/** Always in the widest form, which every server reads. */
export function encodeLength(length: number | bigint): Buffer {
  const bytes = Buffer.alloc(9, 0x81);
  bytes.writeBigUInt64BE(BigInt(length), 1);
  return bytes;
}

export function encodeString(text: Buffer): Buffer[] {
  return [encodeLength(text.length), text];
}

export function encodeTime(milliseconds: bigint): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64LE(milliseconds);
  return bytes;
}
