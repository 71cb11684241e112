// Makes a value of any server readable by another, which may be older or of the other vendor.
import { type Layout, STREAM_HEAD } from '../../backup/rdb.js';
import type { Cursor } from './cursor.js';
import { unpack } from './listpack.js';
import { encodeLength, encodeString, encodeTime, seal } from './payload.js';
import { fieldsOf, hasFieldExpiry, isExpiringHash, isStream, Type, type Value, VALKEY_FORMAT } from './value.js';

/** The RDB version of Redis 7.0, the oldest server that is supported. */
const OLDEST = 10;
const GROUP: Layout = ['string', 'length', 'length', 'length', [24, 'length']];

function hashPayload(value: Value, format: number, now: number): Buffer {
  const fields = [...fieldsOf(value, now)];
  const times = fields.flatMap(({ expiresAt }) => expiresAt ?? []);
  const encode = (each: (pair: Buffer[], expiresAt: bigint | undefined) => Buffer[]): Buffer[] => [
    encodeLength(fields.length),
    ...fields.flatMap(({ name, content, expiresAt }) => each([name, content].flatMap(encodeString), expiresAt)),
  ];
  if (times.length === 0 || !hasFieldExpiry(format)) {
    const parts = encode((pair) => pair);
    return seal(Type.hash, parts, OLDEST);
  }
  if (format === VALKEY_FORMAT) {
    const parts = encode((pair, time = -1n) => [...pair, encodeTime(time)]);
    return seal(Type.valkeyExpiringHash, parts, format);
  }
  const earliest = times.reduce((a, b) => (a < b ? a : b));
  const parts = encode((pair, time) => [encodeLength(time === undefined ? 0 : time - earliest + 1n), ...pair]);
  return seal(Type.expiringHash, [encodeTime(earliest), ...parts], 12);
}

/** A stream from `head`, which is its entries and counters, and the groups that `cursor` is at. */
export function streamPayload(value: Value, head: Buffer[], cursor: Cursor, format: number): Buffer {
  const newest = format === 13 ? Type.stream13 : format > OLDEST ? Type.stream11 : Type.stream10;
  const type = Math.min(value.type, newest);
  const parts = [...head];
  const count = (): number => {
    const length = cursor.length();
    parts.push(encodeLength(length));
    return length;
  };
  for (let groups = count(); groups > 0; groups--) {
    parts.push(cursor.raw(GROUP));
    for (let consumers = count(); consumers > 0; consumers--) {
      parts.push(cursor.raw(['string', 8]));
      const lastActive = cursor.take(value.type === Type.stream10 ? 0 : 8);
      parts.push(...(type === Type.stream10 ? [] : [lastActive]), cursor.raw([[16]]));
    }
  }
  // What Redis 8.6 remembers of idempotent producers.
  if (type === Type.stream13) parts.push(cursor.take(value.start.at + value.size - cursor.at));
  return seal(type, parts, type === Type.stream13 ? 13 : Math.min(format, 11));
}

/** What RESTORE takes on a server of this RDB version. Where that has no expiring fields, they become lasting. */
export function payloadFor(value: Value, format: number, now: number): Buffer {
  const { type, layout, size } = value;
  const cursor = value.start.fork();
  if (layout === undefined) return seal(type, [cursor.take(size)], value.format);
  if (isExpiringHash(value)) return hashPayload(value, format, now);
  if (isStream(value)) return streamPayload(value, [cursor.raw(STREAM_HEAD)], cursor, format);
  if (type === Type.packedSet && format === OLDEST) {
    const members = unpack(cursor.string());
    return seal(Type.set, [encodeLength(members.length), ...members.flatMap(encodeString)], OLDEST);
  }
  // The other types have not changed, but a server refuses a payload that names a later version than its own.
  return seal(type, [cursor.take(size)], Math.min(format, 11));
}
