import { expectTypeOf } from 'vitest';
import type {
  Client,
  FullStreamInfo,
  GeoMatch,
  GeoPosition,
  HashEntry,
  LcsMatches,
  RawVector,
  ScoredMember,
  ScoredRank,
  SetOptions,
  StreamEntry,
  StreamInfo,
  VectorMatch,
  VSimOptions,
} from 'slotwise';

declare const redis: Client;
declare const maybe: boolean;
declare const setOptions: SetOptions;
const exact = redis.withOptions({ strings: 'buffer', integers: 'bigint' });

// Replies follow options.
expectTypeOf(await redis.set('k', 'v', { ex: 60, nx: true })).toEqualTypeOf<'OK' | null>();
expectTypeOf(await exact.set('k', 'v', { get: true })).toEqualTypeOf<Buffer | null>();
expectTypeOf(await exact.set('k', 'v', setOptions)).toEqualTypeOf<Buffer | 'OK' | null>();
expectTypeOf(await redis.lcs('a', 'b')).toEqualTypeOf<string>();
expectTypeOf(await redis.lcs('a', 'b', { len: true })).toEqualTypeOf<number>();
expectTypeOf(await redis.lcs('a', 'b', { idx: true })).toEqualTypeOf<LcsMatches>();
expectTypeOf(await redis.sort('k')).toEqualTypeOf<string[]>();
expectTypeOf(await redis.sort('k', { get: '#' })).toEqualTypeOf<(string | null)[]>();
expectTypeOf(await redis.sort('k', { store: 'to' })).toEqualTypeOf<number>();
expectTypeOf(await redis.hrandfield('k', 2, { withValues: true })).toEqualTypeOf<HashEntry[]>();
expectTypeOf(await redis.lpop('k')).toEqualTypeOf<string | null>();
expectTypeOf(await redis.lpop('k', 2)).toEqualTypeOf<string[] | null>();
expectTypeOf(await redis.lpos('k', 'v', { count: 0 })).toEqualTypeOf<number[]>();
expectTypeOf(await redis.zrange('k', 0, -1)).toEqualTypeOf<string[]>();
expectTypeOf(await redis.zrange('k', 0, 9, { byScore: true, withScores: true })).toEqualTypeOf<ScoredMember[]>();
expectTypeOf(await redis.zrange('k', 0, -1, { withScores: maybe })).toEqualTypeOf<string[] | ScoredMember[]>();
expectTypeOf(await redis.zrank('k', 'm', { withScore: true })).toEqualTypeOf<ScoredRank | null>();
expectTypeOf(await redis.xadd('k', '*', { f: 1 }, { maxLen: 9, approximate: true })).toEqualTypeOf<string>();
expectTypeOf(await redis.xadd('k', '*', { f: 1 }, { noMkStream: true })).toEqualTypeOf<string | null>();
expectTypeOf(await redis.xclaim('k', 'g', 'c', 0, '1', { justId: true })).toEqualTypeOf<string[]>();
expectTypeOf(await redis.xinfoStream('k')).toEqualTypeOf<StreamInfo>();
expectTypeOf(await redis.xinfoStream('k', { full: true })).toEqualTypeOf<FullStreamInfo>();
expectTypeOf(await redis.vemb('k', 'm', { raw: true })).toEqualTypeOf<RawVector | null>();

const from = { member: 'm' };
const circle = { radius: 1, unit: 'km' } as const;
expectTypeOf(await redis.geosearch('k', from, circle)).toEqualTypeOf<string[]>();
expectTypeOf(await redis.geosearch('k', from, circle, { asc: true, withDist: false })).toEqualTypeOf<string[]>();
expectTypeOf(await redis.geosearch('k', from, circle, { withDist: maybe })).toEqualTypeOf<string[] | GeoMatch[]>();
const match = (await redis.geosearch('k', from, circle, { withDist: true, withCoord: true }))[0]!;
expectTypeOf(match.distance).toEqualTypeOf<number>();
expectTypeOf(match.position).toExtend<GeoPosition>();
expectTypeOf(match.hash).toEqualTypeOf<number | undefined>();
expectTypeOf(await redis.georadius('k', 0, 0, 1, 'm', { store: 'to' })).toEqualTypeOf<number>();
expectTypeOf(await redis.georadius('k', 0, 0, 1, 'm', { count: 1 })).toEqualTypeOf<string[]>();

// Values, keys and integer replies follow the view. Ids, cursors, names and scores do not.
expectTypeOf(await exact.hgetall('k')).toEqualTypeOf<Record<string, Buffer>>();
expectTypeOf(await exact.blpop('k', 1)).toEqualTypeOf<{ key: Buffer; value: Buffer } | null>();
expectTypeOf(await exact.scan(0)).toEqualTypeOf<{ cursor: string; keys: Buffer[] }>();
expectTypeOf(await exact.smismember('k', ['a'])).toEqualTypeOf<bigint[]>();
expectTypeOf(await exact.zadd('k', { member: 'm', score: 1 })).toEqualTypeOf<bigint>();
expectTypeOf(await exact.zadd('k', { member: 'm', score: 1 }, { incr: true })).toEqualTypeOf<number | null>();
expectTypeOf(await exact.xrange('k', '-', '+')).toEqualTypeOf<StreamEntry<Buffer>[]>();
expectTypeOf(await redis.dump('k')).toEqualTypeOf<Buffer | null>();

// A batch keeps each reply's type.
const batch = redis.pipeline().lpop('k', 2).zrange('k', 0, 1, { withScores: true }).geosearch('k', from, circle);
expectTypeOf(await batch.exec()).toEqualTypeOf<[string[] | null, ScoredMember[], string[]]>();

// Flags that go together.
await redis.expire('k', 1, { xx: true, gt: true });
await redis.zadd('k', { member: 'm', score: 1 }, { xx: true, lt: true, ch: true });

const area = { polygon: [{ longitude: 0, latitude: 0 }] };
expectTypeOf(await redis.geosearch('k', area)).toEqualTypeOf<string[]>();
expectTypeOf((await redis.geosearch('k', area, { withDist: true }))[0]!.distance).toEqualTypeOf<number>();
expectTypeOf(await redis.vsim('k', [1], { withAttribs: true })).toEqualTypeOf<VectorMatch[]>();
expectTypeOf((await redis.vsim('k', [1], { withAttribs: true, withScores: true }))[0]!.score).toEqualTypeOf<number>();
expectTypeOf(await redis.vsim('k', [1], {} as VSimOptions)).toEqualTypeOf<string[] | ScoredMember[]>();

// @ts-expect-error a polygon has no center
await redis.geosearch('k', from, area);
// @ts-expect-error two comparisons
await redis.delex('k', { ifEq: 'a', ifNe: 'b' });
// @ts-expect-error two ways to treat groups
await redis.xtrim('k', { maxLen: 1, acked: true, delRef: true });
// @ts-expect-error two conditions
await redis.set('k', 'v', { nx: true, ifEq: 'old' });
// @ts-expect-error two expiries
await redis.getex('k', { ex: 1, persist: true });
// @ts-expect-error nx goes with no other condition
await redis.expire('k', 1, { nx: true, gt: true });
// @ts-expect-error a field takes one condition
await redis.hexpire('k', 1, 'f', { xx: true, gt: true });
// @ts-expect-error opposite conditions
await redis.zadd('k', { member: 'm', score: 1 }, { gt: true, lt: true });
// @ts-expect-error two kinds of range
await redis.zrange('k', 0, 1, { byScore: true, byLex: true });
// @ts-expect-error a range by member has no scores
await redis.zrange('k', '-', '+', { byLex: true, withScores: true });
// @ts-expect-error two thresholds
await redis.xtrim('k', { maxLen: 1, minId: '1' });
// @ts-expect-error no threshold
await redis.xtrim('k', { approximate: true });
// @ts-expect-error two directions
await redis.geosearch('k', from, circle, { asc: true, desc: true });
// @ts-expect-error a misspelt option
await redis.geosearch('k', from, circle, { asc: true, withDistance: true });
// @ts-expect-error a stored result has no details
await redis.georadius('k', 0, 0, 1, 'm', { store: 'to', withDist: true });
// @ts-expect-error a write in a read-only command
await redis.bitfieldRo('k', { op: 'SET', encoding: 'u8', offset: 0, value: 1 });
// @ts-expect-error several keys go in an array
await redis.del('a', 'b');
