import type { ServerInfo } from '../../../index.js';
import { type Layout, LAYOUTS } from '../../backup/rdb.js';
import { isAtLeast } from '../../survey/jobs.js';
import { Cursor } from './cursor.js';
import { unpack } from './listpack.js';
import { TRAILER } from './payload.js';

/** The bytes that start a value, where it matters which. */
export const Type = {
  string: 0,
  set: 2,
  hash: 4,
  sortedSet: 5,
  module: 7,
  packedHash: 16,
  packedSortedSet: 17,
  list: 18,
  stream10: 19,
  packedSet: 20,
  stream11: 21,
  valkeyExpiringHash: 22,
  expiringHash: 24,
  packedExpiringHash: 25,
  stream13: 26,
} as const;

/** The RDB version at which Valkey's own begin. Up to 11, the two servers share theirs. */
export const VALKEY_FORMAT = 80;

/** A value as an RDB encodes it. One in a file is read only when it is needed. */
export interface Value {
  readonly type: number;
  /** The RDB version that it was written in. */
  readonly format: number;
  /** Undefined for a type that is newer than this code. Such a value can only be passed on as it is. */
  readonly layout: Layout | undefined;
  /** At its first byte. Read from a fork. */
  readonly start: Cursor;
  readonly size: number;
}

export function fromPayload(payload: Buffer): Value {
  const type = payload[0]!;
  const format = payload.readUInt16LE(payload.length - TRAILER);
  const layout = LAYOUTS[format < VALKEY_FORMAT ? 'REDIS' : 'VALKEY']![type];
  return { type, format, layout, start: new Cursor(payload, 1), size: payload.length - 1 - TRAILER };
}

function formatOf({ redis_version: redis, valkey_version: valkey }: ServerInfo): number {
  if (valkey) return isAtLeast(valkey, '9') ? VALKEY_FORMAT : 11;
  return 10 + ['7.2', '7.4', '8.6'].filter((version) => isAtLeast(redis, version)).length;
}

/** The newest RDB version that all of these servers read. */
export function commonFormat(servers: readonly ServerInfo[]): number {
  const formats = servers.map(formatOf);
  const valkeys = formats.filter((format) => format === VALKEY_FORMAT).length;
  return Math.min(...formats, valkeys > 0 && valkeys < formats.length ? 11 : Infinity);
}

export function hasFieldExpiry(format: number): boolean {
  return format >= 12;
}

export function isExpiringHash({ type, layout }: Value): boolean {
  return layout !== undefined && type >= Type.valkeyExpiringHash && type <= Type.packedExpiringHash;
}

export function isStream({ type, layout }: Value): boolean {
  return layout !== undefined && (type === Type.stream10 || type === Type.stream11 || type === Type.stream13);
}

/** The name that a module gave to its type. */
export function moduleTypeOf({ start }: Value): string {
  const id = start.fork().bigLength();
  const letters = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';
  return Array.from({ length: 9 }, (_, at) => letters[Number((id >> BigInt(58 - 6 * at)) & 63n)]).join('');
}

export interface Field {
  name: Buffer;
  content: Buffer;
  expiresAt: bigint | undefined;
}

function* allFields({ type, start }: Value): Generator<Field> {
  const cursor = start.fork();
  const earliest = type >= Type.expiringHash ? cursor.take(8).readBigInt64LE() : 0n;
  if (type === Type.packedExpiringHash) {
    const items = unpack(cursor.string());
    for (let at = 0; at < items.length; at += 3) {
      yield { name: items[at]!, content: items[at + 1]!, expiresAt: BigInt(String(items[at + 2])) || undefined };
    }
    return;
  }
  for (let left = cursor.length(); left > 0; left--) {
    // Redis counts from 1 at the earliest expiry, and Valkey writes the time after the field.
    const offset = type === Type.expiringHash ? cursor.bigLength() : 0n;
    const [name, content] = [cursor.string(), cursor.string()];
    const time = type === Type.valkeyExpiringHash ? cursor.take(8).readBigInt64LE() : offset && earliest + offset - 1n;
    yield { name, content, expiresAt: time > 0n ? time : undefined };
  }
}

/** The fields that have not expired, of a hash that is unpacked or has expiring fields. */
export function* fieldsOf(value: Value, now: number): Generator<Field> {
  for (const field of allFields(value)) if (field.expiresAt === undefined || field.expiresAt > now) yield field;
}
