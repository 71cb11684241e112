import { expectTypeOf } from 'vitest';
import type { AggregateRow, Client, JsonType, JsonValue, Sample } from 'slotwise';

declare const redis: Client;
declare const path: string;
interface User {
  name: string;
}

expectTypeOf(await redis.jsonGet('k')).toEqualTypeOf<JsonValue>();
expectTypeOf(await redis.jsonGet<User>('k')).toEqualTypeOf<User | null>();
expectTypeOf(await redis.jsonGet<string>('k', `$.users[${1}].name`)).toEqualTypeOf<string[] | null>();
expectTypeOf(await redis.jsonGet('k', ['$.a', '$.b'])).toEqualTypeOf<Record<'$.a' | '$.b', JsonValue[]> | null>();
expectTypeOf(await redis.jsonMget<User>(['a', 'b'])).toEqualTypeOf<(User | null)[]>();
expectTypeOf(await redis.jsonType('k')).toEqualTypeOf<JsonType | null>();
expectTypeOf(await redis.jsonNumincrby('k', '$.n', 1)).toEqualTypeOf<(number | null)[]>();
expectTypeOf(await redis.jsonNumincrby('k', '.n', 1)).toEqualTypeOf<number>();
expectTypeOf(await redis.jsonNumincrby('k', path, 1)).toEqualTypeOf<number | (number | null)[]>();

expectTypeOf((await redis.ftSearch<User>('i', '*')).documents[0].json).toEqualTypeOf<User | undefined>();
expectTypeOf((await redis.ftAggregate('i', '*', { withCursor: true })).cursor).toEqualTypeOf<string>();
// @ts-expect-error A tag has no weight.
await redis.ftCreate('i', { a: { type: 'TAG', weight: 2 } });
// @ts-expect-error A vector needs its size.
await redis.ftCreate('i', { v: { type: 'VECTOR', algorithm: 'FLAT', distanceMetric: 'L2' } });

const raw = redis.withOptions({ strings: 'buffer', integers: 'bigint' });
const replies = await raw
  .multi()
  .jsonGet<User>('k')
  .jsonArrlen('k', '$.a')
  .tsGet('k')
  .topkList('k')
  .bfAdd('k', 1)
  .exec();
expectTypeOf(replies).toEqualTypeOf<[User | null, (bigint | null)[] | null, Sample<bigint> | null, Buffer[], 0 | 1]>();
for await (const row of raw.ftAggregateRows('i', '*')) expectTypeOf(row).toEqualTypeOf<AggregateRow<Buffer>>();
