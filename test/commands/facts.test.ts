import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startServer, type ServerDeployment } from 'slotwise/testing';
import { FACTS } from '../../src/commands/facts.generated.js';
import { MODULE_FACTS } from '../../src/commands/modules/facts.js';
import { findSpec, specFromCommandInfo, specOf, specWithKeys } from '../../src/commands/registry.js';

let server: ServerDeployment;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

/** Splits at spaces; `""` is the empty string. */
const split = (line) => line.split(' ').map((word) => (word === '""' ? '' : word));
const names = (list) => list.split(/,\s*/);
const allSpecs = () => Object.keys({ ...FACTS, ...MODULE_FACTS }).map(specOf);
const marking = { prefix: (key) => `p:${String(key)}`, prefixPattern: (glob) => `g:${String(glob)}` };

function resolve(line, convert = (word) => word) {
  const [name, ...rest] = split(line);
  const spec = findSpec(name, rest.map(convert));
  return { spec, args: rest.slice(spec.words.length - 1).map(convert) };
}

function keysOf(line, convert?) {
  const { spec, args } = resolve(line, convert);
  return spec.keys(args).map((at) => String(args[at]));
}

describe('key positions', () => {
  it.each([
    'get a',
    'MSET a 1 b 2',
    'BITOP AND d a b',
    'BLPOP a b 0',
    'LCS a b LEN',
    'object Encoding a',
    'XGROUP CREATE a g $',
    'MEMORY USAGE a SAMPLES 1',
    'EVAL s 2 a b c',
    'FCALL f 1 a b',
    'ZUNIONSTORE d 2 a b WEIGHTS 1 2',
    'BLMPOP 0 2 a b LEFT',
    'SINTERCARD 2 a b LIMIT 1',
    'SORT a',
    'SORT store LIMIT 0 1 BY w* GET # store d',
    'SORT a BY store GET store ALPHA',
    'SORT a STORE x STORE d',
    'SORT_RO a BY w*',
    'MIGRATE h 1 a 0 5 COPY',
    'MIGRATE h 1 "" 0 5 REPLACE keys a b',
    'MIGRATE h 1 "" 0 5 AUTH KEYS KEYS a',
    'MIGRATE h 1 "" 0 5 AUTH2 KEYS KEYS KEYS a KEYS',
    'XREAD COUNT 1 BLOCK 5 streams a b 0 0',
    'XREAD STREAMS STREAMS BLOCK 0 0',
    'XREADGROUP GROUP STREAMS STREAMS NOACK STREAMS a >',
    'GEORADIUS a 0 0 1 km COUNT 1 store d',
    'GEORADIUSBYMEMBER a STORE 1 km STOREDIST d',
    'GEORADIUSBYMEMBER a STORE 1 km',
  ])('agree with the server on %s', async (line) => {
    const expected = await server.node.call('COMMAND', 'GETKEYS', ...split(line));
    expect(keysOf(line)).toEqual(expected);
    expect(keysOf(line, (word) => Buffer.from(word))).toEqual(expected);
    expect(keysOf(line, (word) => (/^\d+$/.test(word) ? BigInt(word) : word))).toEqual(expected);
  });

  it('agree with the server on every command that has keys', async () => {
    let compared = 0;
    for (const [name, arity, , , , , , , keySpecs] of (await server.node.call('COMMAND')).flatMap((c) => [
      c,
      ...c[9],
    ])) {
      const words = name.split('|');
      const spec = findSpec(words[0], words.slice(1));
      if (keySpecs.length === 0 || !spec || spec.channels || name.startsWith('xread')) continue;
      const length = (arity < 0 ? 2 - arity : arity) - words.length;
      const args = Array.from({ length }, (_, at) => `k${at}`);
      const counted = keySpecs.find((keySpec) => keySpec.at(-1).includes('keynum'));
      if (counted) args[counted.at(-3)[3][1] - 1] = '2';
      const expected = await server.node.call('COMMAND', 'GETKEYS', ...words, ...args);
      expect([name, spec.keys(args).map((at) => args[at])]).toEqual([name, expected]);
      if (spec.soleKey >= 0) expect([name, args[spec.soleKey]]).toEqual([name, ...expected]);
      compared++;
    }
    expect(compared).toBeGreaterThan(170);
  });

  it.each([
    ['EVAL s 0 a', []],
    ['EVAL s x a', []],
    ['EVAL s -1 a', []],
    ['EVAL s 9007199254740991 a', ['a']],
    ['XREAD COUNT 1', []],
    ['SORT a STORE', ['a']],
    ['SPUBLISH c m', ['c']],
    ['PUBLISH c m', []],
  ])('of %s are %j', (line, keys) => expect(keysOf(line)).toEqual(keys));

  it('stay inside any arguments', () => {
    const odd = [null, undefined, {}, NaN, 2, 'STREAMS', 'KEYS', 'STORE', Symbol('s')];
    for (const spec of allSpecs()) {
      for (let length = 0; length <= odd.length; length++) {
        for (const args of [odd.slice(0, length), odd.slice(odd.length - length)]) {
          const found = spec.keys(args);
          expect(() => spec.scope?.(args.slice(), marking)).not.toThrow();
          expect(found.filter((at) => !(at in args))).toEqual([]);
          expect(spec.blockTime?.(args) ?? 1).toBeGreaterThan(0);
        }
      }
    }
  });

  it('mark what routes a command without being a key', () => {
    const channels = allSpecs().filter((spec) => spec.channels);
    expect(channels.map((spec) => spec.name)).toEqual(['CLUSTERSCAN', 'SPUBLISH', 'SSUBSCRIBE', 'SUNSUBSCRIBE']);
  });
});

// `p:` marks what takes the prefix, and `g:` what takes it as a glob. In brackets is what the client adds.
it.each([
  'SORT p:by BY nosort get # GET p:o*->f by p:w* STORE p:get',
  'SORT_RO p:a by p:w*',
  'KEYS g:a*',
  'SCAN 0 TYPE match [MATCH] [g:*]',
  'CLUSTERSCAN 0-{06S}-0 COUNT 5 match g:a*',
  'CLUSTERSCAN 0 SLOT 5 [MATCH] [g:*]',
  'MSETEX 2 p:a 1 p:b 2 EX 5',
  'XREADGROUP GROUP g c CLAIM 5 STREAMS p:a >',
  'JSON.MGET p:a p:b p:c $',
  'JSON.MSET p:a $ 1 p:b $ 2',
  'JSON.DEBUG memory p:a $',
  'CMS.MERGE p:d 2 p:a p:b WEIGHTS 1 2',
  'TDIGEST.MERGE p:d 2 p:a p:b COMPRESSION 5',
  'TS.MADD p:a 1 1 p:b 1 1',
  'TS.CREATERULE p:a p:b AGGREGATION avg 5',
  'TS.DELETERULE p:a p:b',
  'TS.MRANGE - + SELECTED_LABELS groupby FILTER a=b',
  'FT.CREATE p:i [PREFIX] [1] [p:] SCHEMA prefix TEXT',
  'FT.CREATE p:i ON JSON [PREFIX] [1] [p:] STOPWORDS 2 prefix 1 SCHEMA $.a TAG',
  'FT.CREATE p:i ON HASH SCORE_FIELD schema prefix 2 p:a p:schema FILTER prefix SCHEMA a TAG',
  'FT.SEARCH p:i inkeys RETURN 2 inkeys 1 PARAMS 4 inkeys 1 a b inkeys 2 p:a p:b SORTBY inkeys LIMIT 0 1',
  'FT.AGGREGATE p:i * LOAD * INKEYS 1 p:a',
  'FT.PROFILE p:i SEARCH LIMITED QUERY inkeys INKEYS 1 p:a',
  'FT.SPELLCHECK p:i terms DISTANCE 1 TERMS INCLUDE p:terms TERMS EXCLUDE p:d',
  'FT.ALIASUPDATE p:alias p:i',
  'FT.DICTADD p:d word',
  'FT.SUGADD p:k word 1',
  'FT.CURSOR READ p:i 77 COUNT 5',
  'FT.CONFIG SET TIMEOUT 5',
])('applies a prefix as in %s', (line) => {
  const { spec, args } = resolve(line.replace(/ \[\S+]/g, '').replace(/ [pg]:/g, ' '));
  if (!spec.channels) for (const at of spec.keys(args)) args[at] = marking.prefix(args[at]);
  expect(spec.scope?.(args, marking)).toBeUndefined();
  expect([...spec.words, ...args].join(' ').toLowerCase()).toBe(line.replace(/[[\]]/g, '').toLowerCase());
});

it.each([
  ['BLPOP a b 1.5', 1500],
  ['BLMOVE a b LEFT LEFT 0', Infinity],
  ['BZMPOP 2 1 a MIN', 2000],
  ['BRPOP a -1', undefined],
  ['BRPOP a ""', undefined],
  ['XREAD block 20 STREAMS a $', 20],
  ['XREAD BLOCK 0 STREAMS a $', Infinity],
  ['XREAD STREAMS BLOCK 0', undefined],
  ['XREADGROUP GROUP BLOCK 5 STREAMS a >', undefined],
  ['WAIT 1 0', undefined],
])('%s blocks for %s ms', (line, time) => {
  const { spec, args } = resolve(line);
  expect(spec.blockTime?.(args)).toBe(time);
});

describe('flags', () => {
  it('send FT.CONFIG SET to primaries only, since replicas refuse it', () => {
    expect(specOf('FT.CONFIG SET').fanOut.to).toBe('primaries');
  });

  it.each([
    [
      'retryable',
      'GET, XREAD, EVAL_RO, SCAN, PING, INFO, CONFIG GET, CLUSTER SHARDS, SENTINEL MASTERS, PUBSUB NUMSUB',
      `SET, PUBLISH, SPUBLISH, EVAL, FCALL, XREADGROUP, GETEX, SORT, CLIENT KILL, ACL LOG, DEBUG, CONFIG, SHUTDOWN,
       SENTINEL IS-MASTER-DOWN-BY-ADDR, SENTINEL CONFIG, CF.COMPACT, FT.CURSOR READ, FT.CONFIG SET`,
    ],
    [
      'readOnly',
      'GET, SORT_RO, FCALL_RO, TTL, VSIM, JSON.GET, FT.SEARCH',
      'SET, GEORADIUS, EVAL, PING, TOUCH, HSCAN, CLUSTERSCAN, BF.SCANDUMP',
    ],
    [
      'cacheable',
      'GET, MGET, HGETALL, SMEMBERS, ZRANGE, XRANGE, EXISTS, JSON.GET',
      `SET, TTL, HTTL, PEXPIRETIME, HEXPIRETIME, SRANDMEMBER, VRANDMEMBER, ZSCAN, TOUCH, OBJECT FREQ, XPENDING, XREAD,
       XINFO GROUPS, EVAL_RO, SORT_RO, DUMP, KEYS, DBSIZE, MEMORY USAGE, CLUSTERSCAN, JSON.MGET, TS.GET, FT.SEARCH`,
    ],
    ['script', 'EVAL, EVALSHA_RO, FCALL', 'SCRIPT LOAD, GET'],
    [
      'split',
      'MGET, MSET, DEL, UNLINK, EXISTS, TOUCH, MSETEX, JSON.MGET, TS.MADD',
      'MSETNX, JSON.MSET, SUNION, PFCOUNT',
    ],
    ['fanOut', 'DBSIZE, KEYS, WAIT, CONFIG SET', 'PING, INFO, SCAN, CLIENT LIST, MEMORY STATS, FUNCTION STATS, DEL'],
  ])('%s', (flag, yes, no) => {
    expect(names(yes).filter((name) => !specOf(name)[flag])).toEqual([]);
    expect(names(no).filter((name) => specOf(name)[flag])).toEqual([]);
  });

  it('never let a write of the server be retried', async () => {
    const writes = await server.node.call('COMMAND', 'LIST', 'FILTERBY', 'ACLCAT', 'write');
    expect(writes).toContain('set');
    expect(writes.filter((name) => resolve(name.replace('|', ' ')).spec.retryable)).toEqual([]);
  });

  it.each([
    ['select 1', '`database`'],
    ['EXEC', 'multi()'],
    ['UNWATCH', 'watch()'],
    ['SSUBSCRIBE c', 'ssubscribe()'],
    ['MONITOR', 'monitor()'],
    ['client tracking on', '`cache`'],
    ['HELLO 2', '`protocol`'],
    ['AUTH secret', '`credentials`'],
    ['READONLY', '`readFrom`'],
    ['QUIT', 'close()'],
  ])('refuse %s in favor of %s', (line, advice) => {
    const { spec, args } = resolve(line);
    expect(spec.refusal(args)).toContain(advice);
  });

  it('allow HELLO alone', () => expect(specOf('HELLO').refusal([])).toBeUndefined());
});

it.each([
  ['DBSIZE', [1n, 2n], 3n],
  [
    'WAITAOF',
    [
      [1, 0],
      [0, 2],
    ],
    [0, 0],
  ],
  [
    'SCRIPT EXISTS',
    [
      [1, 1],
      [1, 0],
    ],
    [1, 0],
  ],
  ['RANDOMKEY', [null, 'k', null], 'k'],
  ['RANDOMKEY', [null, null], null],
  [
    'PUBSUB NUMSUB',
    [
      ['7', 1, 'b', 0],
      ['7', 2, 'b', 1],
    ],
    ['7', 3, 'b', 1],
  ],
  ['PUBSUB CHANNELS', [[Buffer.of(254)], [Buffer.of(255), Buffer.of(254)]], [Buffer.of(254), Buffer.of(255)]],
  [
    'SLOWLOG GET',
    [[[9, 10]], [[1, 20]]],
    [
      [1, 20],
      [9, 10],
    ],
  ],
])('merges the replies of %s (%#)', (name, replies, merged) => {
  expect(specOf(name).fanOut.merge(replies)).toEqual(merged);
});

describe('lookup', () => {
  it('tells subcommands, containers and unknown names apart', () => {
    expect(findSpec('config', [Buffer.from('get'), 'x'])).toBe(specOf('CONFIG GET'));
    expect(findSpec('config', ['novel'])).toMatchObject({ words: ['CONFIG'], soleKey: -1, retryable: false });
    expect(findSpec('command', [])).toBe(specOf('COMMAND'));
    for (const name of ['MY.GET', 'config get', '__proto__', '']) expect(findSpec(name, [])).toBeUndefined();
  });

  it('reads what a server says of a command', async () => {
    const [union, missing] = await server.node.call('COMMAND', 'INFO', 'zunion', 'my.get');
    const spec = specFromCommandInfo('my.union', union);
    expect(spec).toMatchObject({ words: ['MY.UNION'], readOnly: true, retryable: true, cacheable: false });
    expect(spec.keys([2, 'a', 'b', 'WITHSCORES'])).toEqual([1, 2]);
    expect(specFromCommandInfo('my.get', missing)).toMatchObject({ retryable: false, soleKey: -1 });
    expect(specFromCommandInfo('my.mset', ['my.mset', -3, ['write'], 1, -1, 2]).keys(split('a 1 b 2'))).toEqual([0, 2]);
  });

  it('takes the word of a user, but not against a refusal', () => {
    expect(specWithKeys('my.get', { keys: [1], readOnly: true })).toMatchObject({ soleKey: 1, retryable: true });
    expect(specWithKeys('my.op sub', { keys: () => [5, 1, 0, 1] }).keys(['a', 'b'])).toEqual([0, 1]);
    expect(specWithKeys('select', {}).refusal([1])).toContain('database');
  });

  it('gives every spec one shape', () => {
    const specs = [...allSpecs(), specWithKeys('x', {}), specFromCommandInfo('x', null)];
    expect(new Set(specs.map((spec) => Object.keys(spec).join())).size).toBe(1);
  });
});
