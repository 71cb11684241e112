const HEADER = 6;
const END = 0xff;
/** By the byte that starts the item. */
const INTEGER_BYTES: Partial<Record<number, number>> = { 0xf1: 2, 0xf2: 3, 0xf3: 4, 0xf4: 8 };
/** An item is followed by its own size, in groups of 7 bits. */
const SIZE_STEPS = [0, 2 ** 7, 2 ** 14, 2 ** 21, 2 ** 28];
const LONG_HEAD = 5;
/**
 * The lengths of the items whose size just fills its groups. Most servers put a zero byte before such a size and
 * Valkey 9.1 does not, so neither reads the other's listpack.
 */
export const UNPORTABLE_LENGTHS = SIZE_STEPS.slice(2).map((step) => step - 1 - LONG_HEAD);

/** The items of a listpack, in which servers keep small collections. Integers come as their digits. */
export function unpack(pack: Buffer): Buffer[] {
  const items: Buffer[] = [];
  for (let at = HEADER, first = pack.readUInt8(at); first !== END; first = pack.readUInt8(at)) {
    const integer = (size: number, value: number | bigint): number => (items.push(Buffer.from(String(value))), size);
    const text = (head: number, length: number): number => (
      items.push(pack.subarray(at + head, at + head + length)),
      head + length
    );
    const width = INTEGER_BYTES[first];
    let size: number;
    if (first < 0x80) size = integer(1, first);
    else if (first < 0xc0) size = text(1, first & 0x3f);
    else if (first < 0xe0) size = integer(2, (pack.readUInt16BE(at) << 19) >> 19);
    else if (first < 0xf0) size = text(2, pack.readUInt16BE(at) & 0xfff);
    else if (width === undefined) size = text(LONG_HEAD, pack.readUInt32LE(at + 1));
    else size = integer(1 + width, width === 8 ? pack.readBigInt64LE(at + 1) : pack.readIntLE(at + 1, width));
    at += size + (pack[at + size] === 0 ? 1 : 0) + SIZE_STEPS.filter((step) => size >= step).length;
  }
  return items;
}
