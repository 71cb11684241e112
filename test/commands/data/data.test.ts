import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ArgumentError, connect } from 'slotwise';
import { startServer } from 'slotwise/testing';
import { onEveryTopology, type TopologyContext } from '../../support/deployments.js';
import { geo } from './geo.js';
import { hashes } from './hashes.js';
import { keys } from './keys.js';
import { lists } from './lists.js';
import { sets } from './sets.js';
import { sortedSets } from './sorted-sets.js';
import { streams } from './streams.js';
import { strings } from './strings.js';
import { vectorSets } from './vector-sets.js';
import { A, B, C, NONE, viewOf } from './view.js';

let target: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => {
  target = await startServer({ password: 'secret' });
});
afterAll(() => target?.stop());

function acrossGroups(context: TopologyContext) {
  it('gives null when a blocking command finds nothing in time', async () => {
    const { redis } = context;
    const replies = await Promise.all([
      redis.blpop(NONE, 0.01),
      redis.brpop(NONE, '10ms'),
      redis.blmpop('0.01', NONE, 'LEFT'),
      redis.blmove(NONE, A, 'LEFT', 'LEFT', 0.01),
      redis.bzpopmin(NONE, 0.01),
      redis.bzmpop(0.01, NONE, 'MIN'),
      redis.xread({ [NONE]: '$' }, { block: 10 }),
    ]);
    expect(replies).toStrictEqual(Array(7).fill(null));
  });

  it.each(['', 'app:'])('migrates keys under the prefix %j', async (keyPrefix) => {
    const redis = keyPrefix ? context.redis.withOptions({ keyPrefix }) : context.redis;
    const { host, port } = target.nodes[0]!;
    const password = 'secret';
    await redis.mset({ [A]: 'a', [B]: 'b', [C]: 'c' });
    await target.nodes[0]!.call('FLUSHALL');
    expect(await redis.migrate(host, port, A, 0, '4s', { password, copy: true })).toBe('OK');
    expect(await redis.migrate(host, port, [A, B], 0, 4000, { username: 'default', password, replace: true })).toBe(
      'OK',
    );
    expect(await redis.migrate(host, port, A, 0, 4000, { password })).toBe('NOKEY');
    expect(await redis.mget([A, B, C])).toStrictEqual([null, null, 'c']);
    const other = await connect(target.options);
    const moved = await other.mget([A, B, C].map((key) => keyPrefix + key)).finally(() => other.destroy());
    expect(moved).toStrictEqual(['a', 'b', null]);
  });

  it('keeps binary fields and 64-bit integers exact', async () => {
    const redis = context.redis.withOptions({ strings: 'buffer', integers: 'bigint' });
    const bytes = Buffer.of(0xff, 0, 0xfe);
    await redis.hset(A, bytes, bytes);
    expect((await redis.hscan(A, 0)).entries).toStrictEqual([{ field: bytes, value: bytes }]);
    const field = { encoding: 'i64', offset: 0 } as const;
    await redis.bitfield(B, { op: 'SET', ...field, value: 2n ** 63n - 1n });
    expect(await redis.bitfieldRo(B, { op: 'GET', ...field })).toStrictEqual([2n ** 63n - 1n]);
  });
}

// Calls that plain JavaScript allows, many in the manner of other clients.
const mistakes: [method: string, args: unknown[], advice: string][] = [
  ['del', [A, B], 'one array'],
  ['rpush', [B, 'x', 'y'], 'one array'],
  ['incr', [B, 5], 'too many arguments (2, where incr() takes at most 1)'],
  ['hset', [B, 'f', 'v', 'g', 'w'], 'one object'],
  ['hset', [B, ['f', 'v']], '[name, value] pairs'],
  ['xadd', [B, '*', {}], 'empty'],
  ['hset', [B, { plan: 'pro', verified: true }], 'the value of "verified" is a boolean'],
  ['xadd', [B, '*', new Map([['at', new Date(0)]])], 'the value of "at" is an object'],
  ['get', [A, () => {}], 'no callback'],
  ['set', [A, 'v', () => {}], 'no callback'],
  ['set', [A, 'v', { ex: 1.5 }], 'ex must be a whole number of seconds, not 1.5'],
  ['expire', [A, '1500ms'], 'whole number of seconds'],
  ['expireat', [A, 1_900_000_000.25], 'whole number of seconds'],
  ['pexpire', [A, 0.5], 'whole number of milliseconds'],
  ['hset', [B, 'f'], 'undefined'],
  ['hsetex', [B, 'f'], '[name, value] pairs'],
  ['set', [A, 'v', 'EX', 5], 'trailing object'],
  ['set', [A, 'v', 'NX'], 'trailing object'],
  ['set', [A, 'v', { EX: 5 }], 'unknown option "EX"'],
  ['set', [A, 'v', { ex: 5, keepTtl: true }], 'ex and keepTtl exclude each other'],
  ['expire', [A, 'soon'], 'must be a duration'],
  ['expire', [A, 0, { nx: true, lt: true }], 'nx and lt exclude each other'],
  ['rpush', [B, []], 'empty'],
  ['zadd', [B, 1], '{ member, score }'],
  ['zadd', [B, [null]], '{ member, score }'],
  ['zadd', [B, { value: 'm', score: 1 }], 'needs `member` and `score`'],
  ['zrange', [B, 0, 1, { byScore: true, limit: 5 }], '{ offset, count }'],
  ['zrange', [B, 0, 1, null], 'trailing object'],
  ['bitcount', [A, undefined, 1], 'undefined'],
  ['bitfield', [B, { op: 'DEL' }], '"op" must be'],
  ['geosearch', [B], 'the center'],
  ['geosearch', [B, { member: 'm' }, { radius: 1, width: 1, unit: 'm' }], 'the area'],
  ['xadd', [B, '*', { f: 'v' }, { approximate: true }], 'needs maxLen or minId'],
  ['xadd', [B, '*', { f: 'v' }, { idmp: 'p' }], '{ producerId, messageId }'],
  ['xtrim', [B, { maxLen: 1, acked: true, delRef: true }], 'delRef and acked exclude each other'],
  ['set', [A, 'v', { ifDeq: 'kept' }], '16 hexadecimal digits'],
  ['set', [A, 'v', { nx: true, ifNe: 'v' }], 'nx and ifNe exclude each other'],
  ['delex', [A, { ifEq: undefined }], 'condition "ifEq" has no value'],
  ['delex', [A, { ifDeq: null }], '16 hexadecimal digits'],
  ['delex', [A, 'kept'], 'trailing object'],
  ['msetex', [[A, 'v']], '[name, value] pairs'],
  ['geosearch', [B, { polygon: [] }], 'at least 3 positions'],
  ['geosearch', [B, { polygon: [1, 2, 3] }], '{ longitude, latitude }'],
  ['geosearch', [B, { polygon: [], member: 'm' }], 'takes the place of'],
  ['geosearch', [B, { member: 'm' }, { polygon: [] }], 'has no center'],
  ['xread', [B], '[name, value] pairs'],
  ['xpending', [B, 'g', '-', '+'], 'undefined'],
  ['vadd', [B, [1, Number.NaN], 'm'], 'component 1'],
  ['vsim', [B, 'm'], 'a vector must be'],
];

function input(context: TopologyContext) {
  it.each(mistakes)('refuses %s%j', async (method, args, advice) => {
    const { redis } = context;
    await redis.set(A, 'kept');
    const refusal: Promise<unknown> = Reflect.apply(Reflect.get(redis, method), redis, args);
    await expect(refusal).rejects.toThrow(advice);
    await expect(refusal).rejects.toBeInstanceOf(ArgumentError);
    await expect(refusal).rejects.toMatchObject({ command: method.toUpperCase(), outcome: 'not-run' });
    expect(await redis.mget([A, B])).toStrictEqual(['kept', null]);
  });

  it('allows surplus arguments that are undefined', async () => {
    expect(await Reflect.apply(context.redis.incr, context.redis, [A, undefined])).toBe(1);
  });

  it('refuses surplus arguments in a batch', async () => {
    const batch = context.redis.pipeline();
    const [result] = await Reflect.apply(batch.del, batch, [A, B]).settle();
    expect(result.reason.message).toContain('one array');
  });

  it('takes lists too long to spread into a call', async () => {
    const items = Array.from({ length: 200_000 }, (_, index) => index);
    expect(await context.redis.withOptions({ timeout: '50s' }).rpush(A, items)).toBe(items.length);
  });
}

onEveryTopology(
  'data commands',
  (context) => {
    for (const changed of [false, true]) {
      describe(changed ? 'with Buffers, bigints and a key prefix' : 'with default options', () => {
        const view = viewOf(context, changed);
        for (const suite of [strings, keys, hashes, lists, sets, sortedSets, geo, streams, vectorSets]) suite(view);
      });
    }
    acrossGroups(context);
    // Arguments are built before any topology or protocol comes into it.
    if (context.topology === 'standalone' && context.protocol === 3) input(context);
  },
  { protocols: [2, 3] },
);
