import type { Call } from './call.js';
import { commandError } from './errors.js';

/**
 * The options that decide the shape of replies.
 * @internal
 */
export interface Dialect {
  readonly protocol: 2 | 3;
  /** Maps are objects and doubles numbers. Otherwise replies have RESP2's shapes under either protocol. */
  readonly native: boolean;
  readonly stringNumbers: boolean;
}

/** Under RESP3 these give a list of pairs, and under RESP2 one flat list. */
const PAIRED = /^(z(rev)?range(byscore)?|zunion|zinter|zdiff|zpopm(in|ax)|[hz]rand(field|member)|vsim)$/;

function convert(reply: unknown, bytes: boolean, dialect: Dialect): unknown {
  if (typeof reply === 'string') return bytes ? Buffer.from(reply) : reply;
  if (typeof reply === 'boolean') return dialect.native ? reply : Number(reply);
  if (typeof reply === 'bigint')
    return dialect.stringNumbers || reply !== BigInt.asIntN(65, reply) ? String(reply) : Number(reply);
  if (typeof reply !== 'object' || reply === null) return reply;
  if (Buffer.isBuffer(reply)) return bytes ? reply : reply.toString();
  if (Array.isArray(reply)) return reply.map((item) => convert(item, bytes, dialect));
  if (reply instanceof Error) return commandError(reply);
  return Object.fromEntries(Object.entries(reply).map(([key, value]) => [key, convert(value, bytes, dialect)]));
}

function asUnderResp2(reply: unknown[], name: string): unknown[] {
  if (PAIRED.test(name)) return reply.flat();
  if (name !== 'xread' && name !== 'xreadgroup') return reply;
  return Array.from({ length: reply.length / 2 }, (_, at) => reply.slice(2 * at, 2 * at + 2));
}

/**
 * Gives a raw reply the shape that ioredis gives it.
 * @internal
 */
export function shape(raw: unknown, { traits, bytes }: Call, dialect: Dialect): unknown {
  let reply = convert(raw, bytes, dialect);
  if (dialect.protocol === 3 && !dialect.native && Array.isArray(reply)) reply = asUnderResp2(reply, traits.name);
  return traits.transformReply === undefined ? reply : traits.transformReply(reply);
}

/**
 * Makes text of every Buffer in a reply.
 * @internal
 */
export function decode(reply: unknown, encoding: BufferEncoding): unknown {
  if (Buffer.isBuffer(reply)) return reply.toString(encoding);
  if (Array.isArray(reply)) return reply.map((item) => decode(item, encoding));
  if (typeof reply !== 'object' || reply === null || reply instanceof Error) return reply;
  return Object.fromEntries(Object.entries(reply).map(([key, value]) => [key, decode(value, encoding)]));
}
