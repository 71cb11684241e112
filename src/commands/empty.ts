import type { Reply } from '../protocol/reply.js';
import { NO_ITEMS } from './arguments.js';
import type { Arguments } from './group.js';

// The server refuses an empty list, but for these commands the answer is plain, and callers would only add a guard.

const COUNTS = /^(DEL|UNLINK|EXISTS|TOUCH|HSET|HDEL|SADD|SREM|ZADD|ZREM|GEOADD|XDEL|XACK)$/;
const LISTS =
  /^(MGET|HMGET|SMISMEMBER|ZMSCORE|SUNION|GEOHASH|GEOPOS|SCRIPT EXISTS|PUBSUB (SHARD)?NUMSUB|HP?(EXPIRE(AT|TIME)?|TTL|ERSIST)|HGET(DEL|EX)|XDELEX|XACKDEL|JSON\.MGET|TS\.MADD|BF\.M(ADD|EXISTS)|CF\.MEXISTS)$/;

/** The raw reply of a call whose one fault is that it has no items, where the command has such a reply. */
export function emptyReply(name: string, args: Arguments, bigints: boolean): Reply | undefined {
  const isFine = (arg: unknown): boolean => arg === NO_ITEMS || typeof arg !== 'object' || ArrayBuffer.isView(arg);
  if (!args.includes(NO_ITEMS) || !args.every((arg) => arg !== undefined && isFine(arg))) return undefined;
  if (COUNTS.test(name)) return bigints ? 0n : 0;
  return LISTS.test(name) ? [] : name === 'MSET' || name === 'HMSET' ? 'OK' : undefined;
}
