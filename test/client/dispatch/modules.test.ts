import { delimiter } from 'node:path';
import { describe, expect, it } from 'vitest';
import { defineCommand, vectorBytes, type Client } from 'slotwise';
import { startCluster, startServer, type ClusterDeployment } from 'slotwise/testing';
import { findSpec } from '../../../src/commands/registry.js';
import { MODULE_FACTS } from '../../../src/commands/modules/facts.js';
import { scriptedPeer } from '../../connection/support.js';
import { serverIs } from '../../support/deployments.js';
import { behindProxies, failureOf, open, PATIENT, range, shared, temporary } from '../../support/faults.js';

const modules = process.env.SLOTWISE_MODULES?.split(delimiter).filter(Boolean) ?? [];
const has = (name: string) => modules.some((path) => path.toLowerCase().includes(name));

function encode(reply: unknown): string {
  if (Array.isArray(reply)) return `*${reply.length}\r\n${reply.map(encode).join('')}`;
  if (reply === null) return '$-1\r\n';
  return typeof reply === 'number' ? `:${reply}\r\n` : `$${String(reply).length}\r\n${reply}\r\n`;
}

// No real module is at hand that declares each of these things.
describe('a module that is not built in', () => {
  const fixed = (index: number, flags: string[] = []) => {
    const find = ['type', 'range', 'spec', ['lastkey', 0, 'keystep', 1, 'limit', 0]];
    return ['flags', flags, 'begin_search', ['type', 'index', 'spec', ['index', index]], 'find_keys', find];
  };
  const vague = [
    'flags',
    [],
    'begin_search',
    ['type', 'unknown', 'spec', []],
    'find_keys',
    ['type', 'unknown', 'spec', []],
  ];
  const entry = (name: string, flags: string[], specs: unknown[], subcommands: unknown[] = []) =>
    [name, -1, flags, 0, 0, 0, [], [], specs, subcommands] as const;
  const entries = [
    entry('my.box', [], [], [entry('my.box|get', ['readonly'], [fixed(2)]), entry('my.box|list', ['readonly'], [])]),
    entry('json.debug', [], [], [entry('json.debug|novel', ['readonly'], [fixed(3)])]),
    entry('my.movable', ['write', 'movablekeys'], [fixed(1)]),
    entry('my.incomplete', ['write'], [fixed(1, ['incomplete'])]),
    entry('my.vague', ['write'], [fixed(1), vague]),
    entry('my.query', ['readonly'], []),
    entry('my.setting', [], []),
    entry('ft.info', ['readonly'], [fixed(1)]),
    entry('ft.cursor', ['readonly'], [fixed(2)]),
  ];

  async function connectToPeer() {
    const peer = await scriptedPeer((command) => {
      const name = /^COMMAND INFO (.+)/.exec(command)?.[1]!.toLowerCase();
      if (name !== undefined) return encode([entries.find((each) => each[0] === name) ?? null]);
      return /^(my|json|ft)\./i.test(command) ? encode(command) : '-ERR unknown command\r\n';
    });
    return open(peer.address, { protocol: 2 });
  }

  it.each([
    ['MY.BOX get k', 'MY.BOX get p:k'],
    ['MY.BOX LIST', 'MY.BOX LIST'],
    ['JSON.DEBUG novel 1 k', 'JSON.DEBUG novel 1 p:k'],
    ['MY.SETTING a', 'MY.SETTING a'],
    ['MY.QUERY a', 'MY.QUERY a'],
    ['MY.BOX LIST a', 'MY.BOX LIST a'],
    // Only some versions of Search declare an index as a key.
    ['FT.INFO i', 'FT.INFO p:i'],
    ['FT.CURSOR DEL i 7', 'FT.CURSOR DEL p:i 7'],
    ['FT.ALIASADD a i', 'FT.ALIASADD a i'],
    ['FT.SEARCH i * INKEYS 2 a p:b', 'FT.SEARCH i * INKEYS 2 p:a p:b'],
    ['FT.CREATE i PREFIX 2 a p:b SCHEMA t TAG', 'FT.CREATE i PREFIX 2 p:a p:b SCHEMA t TAG'],
    ['FT.CREATE i SCHEMA t TAG', 'FT.CREATE i PREFIX 1 p: SCHEMA t TAG'],
  ])('has %s sent under a prefix as %s', async (line, sent) => {
    const redis = (await connectToPeer()).withOptions({ keyPrefix: 'p:' });
    expect(await redis.call(...(line.split(' ') as [string]))).toBe(sent);
  });

  it.each(['MY.MOVABLE a b', 'MY.INCOMPLETE a b', 'MY.VAGUE a b'])(
    'has %s refused under a prefix, and only there',
    async (line) => {
      const redis = await connectToPeer();
      const words = line.split(' ') as [string];
      const prefixed = redis.withOptions({ keyPrefix: 'p:' });
      for (const call of [
        prefixed.call(...words),
        prefixed
          .multi()
          .call(...words)
          .exec(),
      ].map(failureOf))
        expect(await call).toMatchObject({ name: 'ArgumentError', message: expect.stringContaining('defineCommand') });
      expect(await redis.call(...words)).toBe(line);
    },
  );

  it('is sent no parameter of a search that could pass for an option', async () => {
    const sent: string[] = [];
    const peer = await scriptedPeer((command) => (sent.push(command), '-ERR unknown command\r\n'));
    const redis = await open(peer.address, { protocol: 2 });
    const params = { limit: 5, w: 'Format', weight: 'timeout' };
    await failureOf(redis.ftSearch('i', String.raw`@n:[0 $limit] $w \$w "$w" $ww=>{$weight: 2}`, { params }));
    expect(sent.at(-1)).toBe(
      String.raw`FT.SEARCH i @n:[0 $slotwise_limit] Format \$w "$w" $ww=>{$weight: 2} PARAMS 2 slotwise_limit 5 DIALECT 2`,
    );
  });

  it('takes only the stated keys of a command of your own', async () => {
    const redis = (await connectToPeer()).withOptions({ keyPrefix: 'p:' });
    const search = (keys: number[]) => defineCommand({ name: 'FT.SEARCH', args: () => ['index', '*'], keys });
    expect(await redis.invoke(search([]))).toBe('FT.SEARCH index *');
    expect(await redis.invoke(search([0]))).toBe('FT.SEARCH p:index *');
  });
});

describe('the commands of modules on a cluster', () => {
  let cluster: ClusterDeployment;
  shared(
    () => startCluster({ shards: 2, replicas: 0, nodeTimeout: '30s', modules }),
    (started) => (cluster = started),
  );
  let prefixes = 0;
  const tenant = (redis: Client) => redis.withOptions({ keyPrefix: `t${prefixes++}:` });
  const names = range(12).map((at) => `k${String(at).padStart(2, '0')}`);

  it.runIf(!has('search'))('say that Search is missing', async () => {
    const redis = await open(cluster.options);
    expect((await failureOf(redis.call('FT.SEARCH', 'i', '*'))).message).toContain('lacks the Search module');
  });

  it('refuse a search that is not known to cover every shard, unless one slot has all the keys', async () => {
    const config = { 'rename-command': 'HELLO ""' };
    const mute = await temporary(startCluster({ shards: 2, replicas: 0, nodeTimeout: '30s', config }));
    const redis = await open(mute.options);
    const error = await failureOf(redis.call('FT.SEARCH', 'i', '*'));
    expect(error).toMatchObject({ name: 'ArgumentError', message: expect.stringContaining('one shard only') });
    for (const view of [redis.withOptions({ keyPrefix: '{t}:' }), redis.node(mute.nodes[0]!.address)])
      expect(await failureOf(view.call('FT.SEARCH', 'i', '*'))).toMatchObject({ name: 'ReplyError' });
    const { address } = await mute.ownerOf('t');
    for (const call of [
      () => redis.withOptions({ keyPrefix: '{t}:' }).call('FT.SEARCH', 'b', '*'),
      () => redis.call('FT.SEARCH', '{t}i', '*'),
      () => redis.ftCreate('{t}i', { a: 'TAG' }, { prefix: 'x{t}' }),
    ])
      expect(await failureOf(call())).toMatchObject({ name: 'ReplyError', address });
    for (const prefix of [undefined, ['{t}', 'x']])
      expect((await failureOf(redis.ftCreate('{t}i', { a: 'TAG' }, { prefix }))).message).toContain('one shard only');
  });

  it.runIf(has('search'))('stay on a primary when a search is sent by call', async () => {
    const redis = await open(cluster.options, { readFrom: 'replica' });
    await redis.ftCreate('unreplicated', { n: 'NUMERIC' }, { prefix: 'none:' });
    for (const view of [redis, tenant(redis)]) expect(await view.call('FT.SEARCH', 'unreplicated', '*')).toContain(0);
    const error = await failureOf(redis.withOptions({ timeout: 100 }).ftSearch('unreplicated', '*'));
    expect(error.message).toContain('no replica');
  });

  it('are refused in a transaction, where they would cover one shard', async () => {
    const redis = await open(cluster.options);
    for (const words of ['TS.MGET FILTER a=b', 'FT.SEARCH i *', 'FT._LIST']) {
      const error = await failureOf(
        redis
          .multi()
          .call(...(words.split(' ') as [string]))
          .exec(),
      );
      expect(error.message).toContain('one shard only');
    }
  });

  it.runIf(modules.length > 0)('have at least the keys that the modules declare, and no write is retried', async () => {
    const compared = [];
    for (const name of Object.keys(MODULE_FACTS)) {
      const [info] = await cluster.nodes[0]!.call<any[]>('COMMAND', 'INFO', name.replace(' ', '|'));
      const [word, ...subcommand] = name.split(' ');
      const spec = findSpec(word!, subcommand);
      if (info === null || spec === undefined) continue;
      const [, , flags, firstKey] = info;
      if (flags.includes('write')) expect([name, spec.retryable]).toEqual([name, false]);
      if (firstKey > 0 && spec.target !== 'index')
        expect([name, spec.keys(['a', '1', 'b'])[0]]).toEqual([name, firstKey - spec.words.length]);
      compared.push(name);
    }
    expect(compared.length).toBeGreaterThan(10);
  });

  describe.each([2, 3] as const)('under RESP%i', (protocol) => {
    const connect = () => open(cluster.options, { protocol }, PATIENT);

    it.runIf(has('json'))('split JSON.MGET, and keep JSON.MSET whole', async () => {
      const redis = tenant(await connect());
      await Promise.all(names.map((name, at) => redis.call('JSON.SET', name, '$', at)));
      expect(await redis.call('JSON.MGET', ...names, 'none', '$')).toEqual([...names.map((_, at) => `[${at}]`), null]);
      const error = await failureOf(redis.call('JSON.MSET', 'a', '$', 1, 'b', '$', 2));
      expect(error.name).toBe('CrossSlotError');
    });

    it.runIf(has('json'))('pop by index from the root', async () => {
      const redis = tenant(await connect());
      await redis.jsonSet('list', '$', [1, 2]);
      expect(await redis.jsonArrpop('list', undefined, 0)).toBe(1);
    });

    it.runIf(has('bloom'))('prefix the sources of a merge', async () => {
      const redis = tenant(await connect());
      for (const key of ['{s}a', '{s}b', '{s}sum']) await redis.call('CMS.INITBYDIM', key, 10, 2);
      for (const key of ['{s}a', '{s}b']) await redis.call('CMS.INCRBY', key, 'x', 2);
      await redis.call('CMS.MERGE', '{s}sum', 2, '{s}a', '{s}b');
      expect(await redis.call('CMS.QUERY', '{s}sum', 'x')).toEqual([4]);
    });

    it.runIf(has('search'))("search every shard once, within the tenant's own index", async () => {
      const redis = await connect();
      const [mine, theirs] = [tenant(redis), tenant(redis)];
      for (const view of [mine, theirs]) {
        await view.ftCreate('index', { n: 'NUMERIC' });
        await Promise.all(names.map((name, n) => view.hset(name, { n })));
      }
      const found = async (...options: (string | number)[]) =>
        JSON.stringify(
          await mine.call('FT.SEARCH', `${mine.keyPrefix}index`, '@n:[0 99]', 'NOCONTENT', 'LIMIT', 0, 99, ...options),
        )
          .match(/t\d+:k\d+/g)
          ?.toSorted();
      await expect.poll(found).toEqual(names.map((name) => mine.keyPrefix + name));
      expect(await found('INKEYS', 1, 'k03')).toEqual([`${mine.keyPrefix}k03`]);
      expect(await mine.ftList()).toEqual(['index']);
    });

    it.runIf(has('search'))('reach by call an index whose name has no prefix', async () => {
      const redis = await connect();
      const mine = tenant(redis);
      const index = `of-${mine.keyPrefix}`;
      await redis.call('FT.CREATE', index, 'PREFIX', 1, mine.keyPrefix!, 'SCHEMA', 'n', 'NUMERIC');
      await mine.hset('a', { n: 1 });
      expect(JSON.stringify(await mine.call('FT.SEARCH', index, '*'))).toContain(`${mine.keyPrefix}a`);
      expect(await mine.call('FT._LIST')).toContain(index);
    });

    it.runIf(has('search'))('take no parameter of a hybrid search for an option', async ({ skip }) => {
      const redis = tenant(await connect());
      if ((await redis.moduleList()).find(({ name }) => name === 'search')!.ver < 80_400) skip();
      await redis.ftCreate('index', {
        tag: 'TAG',
        v: { type: 'VECTOR', algorithm: 'FLAT', dim: 1, distanceMetric: 'L2' },
      });
      for (const tag of ['timeout', 'other']) await redis.hset(tag, { tag, v: vectorBytes([1]) });
      const query = '@tag:{$limit}';
      const similar = { field: 'v', vector: [1], filter: query };
      const { rows } = await redis.ftHybrid('index', query, similar, { params: { limit: 'timeout' } });
      expect(rows).toMatchObject([{ __key: 'timeout' }]);
    });

    it.runIf(has('search'))('take no parameter for an option', async () => {
      const redis = tenant(await connect());
      await redis.ftCreate('index', { tag: 'TAG', text: 'TEXT' });
      const words = 'limit sortby return params Dialect format timeout scorer verbatim nocontent withscores addscores';
      for (const word of `${words} explainscore withsortkeys withpayloads withcursor withcount load filter`.split(
        ' ',
      )) {
        await redis.hset('doc', { tag: word, text: word });
        for (const [query, params] of [
          ['@tag:{$value}', { value: word }],
          ['$value', { value: word }],
          [`@tag:{$${word}}`, { [word]: word }],
          [`@tag:{$value} -@tag:{$${word}}`, { value: word, [word]: 'other' }],
          [word, undefined],
        ] as const) {
          const { documents } = await redis.ftSearch('index', query, { params, return: 'tag' });
          expect(documents).toEqual([{ id: 'doc', fields: { tag: word } }]);
          expect((await redis.ftAggregate('index', query, { params, load: 'tag' })).rows).toEqual([{ tag: word }]);
        }
      }
    });
  });

  it.runIf(has('json'))('cache a JSON read until any kind of write changes it', async () => {
    const [cached, writer] = [await open(cluster.options, { cache: true }), await open(cluster.options)];
    await writer.call('JSON.SET', 'doc', '$', '{"n":1,"s":"","b":true,"l":[]}');
    const writes = 'SET $.n 2,NUMINCRBY $.n 1,NUMMULTBY $.n 2,STRAPPEND $.s "x",TOGGLE $.b,ARRAPPEND $.l 1 2 3';
    for (const write of `${writes},ARRINSERT $.l 0 0,ARRPOP $.l,ARRTRIM $.l 0 0,CLEAR $.l,DEL $.b`.split(',')) {
      const before = await cached.call('JSON.GET', 'doc');
      const [verb, ...args] = write.split(' ');
      expect(cached.cacheStats().entries).toBe(1);
      await writer.call(`JSON.${verb}`, 'doc', ...args);
      await expect.poll(() => cached.call('JSON.GET', 'doc'), { message: write }).not.toBe(before);
    }
  });

  // Only on Redis 8 can the shards of TimeSeries ask each other.
  const ways = serverIs({ redis: '8.0' }) ? ['alone', 'together'] : ['alone'];
  describe.runIf(has('timeseries')).each(ways)('with shards of TimeSeries that work %s', (how) => {
    it.each([2, 3] as const)('list each series once under RESP%i, and group all or none', async (protocol) => {
      if (how === 'together' && protocol === 2)
        for (const node of cluster.nodes) await node.call('timeseries.REFRESHCLUSTER');
      const redis = await open(cluster.options, { protocol }, PATIENT);
      const [mine, theirs] = [tenant(redis), tenant(redis)];
      const filter = `test=${mine.keyPrefix}`;
      for (const view of [mine, theirs])
        await Promise.all(names.map((name) => view.call('TS.CREATE', name, 'LABELS', 'test', mine.keyPrefix!)));
      expect(await mine.call('TS.MADD', ...names.flatMap((name, at) => [name, at + 1, 1]))).toEqual(range(13).slice(1));

      const keysIn = (reply: unknown) => JSON.stringify(reply).match(/t\d+:k\d+/g);
      for (const query of ['TS.QUERYINDEX', 'TS.MGET FILTER', 'TS.MRANGE - + FILTER', 'TS.MREVRANGE - + FILTER']) {
        const words = [...query.split(' '), filter] as [string];
        expect(keysIn(await mine.call(...words))).toEqual(names.map((name) => mine.keyPrefix + name));
        expect(keysIn(await redis.call(...words))).toHaveLength(24);
      }
      const grouped = ['-', '+', 'WITHLABELS', 'FILTER', filter, 'GROUPBY', 'test', 'REDUCE', 'sum'];
      expect((await failureOf(mine.call('TS.MRANGE', ...grouped))).message).toContain('keyPrefix');
      if (how === 'together') expect(keysIn(await redis.call('TS.MRANGE', ...grouped))).toHaveLength(24);
      else expect((await failureOf(redis.call('TS.MRANGE', ...grouped))).message).toContain('several shards');
    });
  });

  it.runIf(has('search'))('keep a cursor on its node, and never read a page twice', async () => {
    const proxies = await behindProxies(cluster);
    const redis = tenant(await open(proxies.options, { protocol: 2, idempotent: true }, PATIENT));
    await redis.call('FT.CREATE', 'index', 'SCHEMA', 'n', 'NUMERIC');
    await Promise.all(names.map((name, n) => redis.hset(name, { n })));
    const home = await cluster.ownerOf('index');
    const [, cursor] = await redis.call<[unknown, number]>(
      'FT.AGGREGATE',
      'index',
      '*',
      'LOAD',
      1,
      '@n',
      'WITHCURSOR',
      'COUNT',
      2,
    );
    await cluster.moveSlot('index');
    await redis.refresh();
    const read = () => redis.call<[unknown, number]>('FT.CURSOR', 'READ', 'index', cursor);
    expect((await read())[1]).toBe(cursor);

    proxies.of(home).dropReplies();
    const lost = failureOf(read());
    await expect.poll(() => proxies.of(home).sent().split('FT.CURSOR').length).toBe(3);
    proxies.of(home).heal();
    proxies.of(home).cut();
    expect(await lost).toMatchObject({ outcome: 'unknown' });
  });
});

it.runIf(has('timeseries'))("a transaction's query lists only the series under the prefix", async () => {
  const server = await temporary(startServer({ modules }));
  const redis = await open(server.options);
  for (const key of ['p:a', 'q:a']) await redis.call('TS.CREATE', key, 'LABELS', 'a', 'b');
  const mine = redis.withOptions({ keyPrefix: 'p:', strings: 'buffer' });
  expect(await mine.multi().call('TS.QUERYINDEX', 'a=b').exec()).toEqual([[Buffer.from('p:a')]]);
});

it.runIf(has('timeseries'))('groups series under a prefix, unless one of them is outside it', async () => {
  const server = await temporary(startServer({ modules }));
  const redis = await open(server.options);
  const mine = redis.withOptions({ keyPrefix: 'ro' });
  for (const key of ['a', 'b']) await mine.tsAdd(key, 1, 2, { labels: { room: 'x' } });
  const query = ['-', '+', 'room=x', { groupBy: { label: 'room', reduce: 'SUM' } }] as const;
  for (const view of [mine, mine.node(server.nodes[0]!.address)])
    expect(await view.tsMrange(...query)).toMatchObject([{ key: 'room=x', samples: [{ value: 4 }] }]);
  expect(
    (
      await failureOf(
        mine
          .multi()
          .tsMrange(...query)
          .exec(),
      )
    ).message,
  ).toContain('outside the transaction');
  await redis.tsAdd('theirs', 1, 2, { labels: { room: 'x' } });
  expect((await failureOf(mine.tsMrange(...query))).message).toContain('outside the keyPrefix');
});
