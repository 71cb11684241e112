import { expect, it } from 'vitest';
import { escapeTag, escapeText, vectorBytes } from 'slotwise';
import { withModule } from './support/suite.js';

const BOOKS = {
  'book:1': { title: 'Running with foxes', genre: 'nature,sport', price: 10, place: '10.7,59.9', v: [1, 0] },
  'book:2': { title: 'The fox runs home', genre: 'nature', price: 25.5, place: '2.3,48.8', v: [0, 1] },
  'book:3': { title: 'Quiet harbours', genre: 'travel', price: 40, place: '-9.1,38.7', v: [3, 0] },
};
const vectorField = { type: 'VECTOR', algorithm: 'FLAT', dim: 2, distanceMetric: 'L2' } as const;
const idsOf = ({ documents }) => documents.map(({ id }) => id).toSorted();
const priceOrder = { load: ['__key', 'price'], steps: [{ sortBy: 'price', max: 10 }] };

await withModule('search', (t, version) => {
  /** An index that is made on an empty database has nothing to scan, so each later write is indexed at once. */
  async function books(redis = t.redis) {
    const schema = {
      title: 'TEXT',
      genre: 'TAG',
      price: { type: 'NUMERIC', sortable: true },
      place: 'GEO',
      v: vectorField,
    } as const;
    expect(
      await redis.ftCreate('books', schema, { prefix: 'book:', payloadField: 'note', skipInitialScan: true }),
    ).toBe('OK');
    for (const [key, book] of Object.entries(BOOKS)) await redis.hset(key, { ...book, v: vectorBytes(book.v) });
    return redis;
  }
  const openCursors = async () => {
    const stats = (await t.redis.ftInfo('books')).details.cursor_stats;
    return stats[stats.indexOf('index_total') + 1];
  };

  it('makes an index with every kind of field, and describes it', async () => {
    const { redis } = t;
    await redis.ftCreate(
      'all',
      {
        name: [
          {
            type: 'TEXT',
            weight: 2.5,
            noStem: true,
            phonetic: 'dm:en',
            withSuffixTrie: true,
            sortable: true,
            unf: true,
          },
          { type: 'TAG', as: 'SORTABLE', separator: ';', caseSensitive: true, indexEmpty: true, indexMissing: true },
        ],
        rank: { type: 'NUMERIC', sortable: true, noIndex: true },
        area: { type: 'GEOSHAPE', coordinates: 'FLAT' },
        v: {
          ...vectorField,
          algorithm: 'HNSW',
          dataType: 'FLOAT64',
          m: 8,
          efConstruction: 50,
          efRuntime: 20,
          epsilon: 0.1,
          indexMissing: true,
        },
      },
      {
        on: 'HASH',
        prefix: ['a:', 'b:'],
        filter: '@rank > 0',
        language: 'german',
        languageField: 'l',
        score: 0.5,
        scoreField: 's',
        maxTextFields: true,
        temporary: '1h',
        noHl: true,
        noFreqs: true,
        stopwords: ['und'],
        skipInitialScan: true,
        indexAll: true,
      },
    );
    expect(await redis.ftAlter('all', { place: 'GEO' }, { skipInitialScan: true })).toBe('OK');
    const { fields, details, ...info } = await redis.ftInfo('all');
    expect(info).toEqual({
      name: 'all',
      keyType: 'HASH',
      prefixes: ['a:', 'b:'],
      numDocs: 0,
      indexing: false,
      percentIndexed: 1,
      indexingFailures: 0,
    });
    expect(details).toMatchObject({ stopwords_list: ['und'], num_terms: 0, records_per_doc_avg: NaN });
    expect(
      fields.map(({ identifier, attribute, type, flags, settings }) => [
        identifier,
        attribute,
        type,
        flags.join(),
        settings,
      ]),
    ).toEqual([
      ['name', 'name', 'TEXT', 'SORTABLE,UNF,NOSTEM,WITHSUFFIXTRIE', { weight: 2.5 }],
      ['name', 'SORTABLE', 'TAG', 'CASESENSITIVE,INDEXEMPTY,INDEXMISSING', { separator: ';' }],
      ['rank', 'rank', 'NUMERIC', 'SORTABLE,UNF,NOINDEX', {}],
      ['area', 'area', 'GEOSHAPE', '', { coord_system: 'FLAT' }],
      [
        'v',
        'v',
        'VECTOR',
        'INDEXMISSING',
        { algorithm: 'HNSW', data_type: 'FLOAT64', dim: 2, distance_metric: 'L2', m: 8, ef_construction: 50 },
      ],
      ['place', 'place', 'GEO', '', {}],
    ]);
    expect(await redis.ftCreate('lean', { a: 'TEXT' }, { noOffsets: true, noFields: true, stopwords: [] })).toBe('OK');
    expect((await redis.ftList()).toSorted()).toEqual(['all', 'lean']);
  });

  it('searches, sorts and pages', async () => {
    const redis = await books();
    const options = { params: { least: 5 }, sortBy: 'price', desc: true, limit: { offset: 1, count: 1 } };
    expect(
      await redis.ftSearch('books', '@price:[$least +inf]', {
        ...options,
        return: ['title', { field: 'price', as: 'cost' }],
      }),
    ).toEqual({
      total: 3,
      documents: [{ id: 'book:2', fields: { title: 'The fox runs home', cost: '25.5' } }],
      warnings: [],
    });
    expect((await redis.ftSearch('books', 'harbour')).documents).toMatchObject([
      { id: 'book:3', fields: { genre: 'travel', price: '40' } },
    ]);
    expect(await redis.ftSearch('books', 'nothing')).toEqual({ total: 0, documents: [], warnings: [] });
    expect(await redis.ftSearch('books', '*', { limit: { offset: 0, count: 0 } })).toMatchObject({
      total: 3,
      documents: [],
    });
    const page = async (offset, count) =>
      idsOf(await redis.ftSearch('books', '*', { sortBy: 'price', noContent: true, limit: { offset, count } }));
    expect([await page(0, 2), await page(2, 5), await page(3, 5)]).toEqual([['book:1', 'book:2'], ['book:3'], []]);
    for (const bare of [{ noContent: true }, { return: [] }])
      expect((await redis.ftSearch('books', 'fox', { ...bare, sortBy: 'price' })).documents).toEqual([
        { id: 'book:1', fields: {} },
        { id: 'book:2', fields: {} },
      ]);
    const found = async (query, more) => idsOf(await redis.ftSearch('books', query, { noContent: true, ...more }));
    expect(await found('fox', { verbatim: true, inFields: 'title', timeout: '5s', language: 'english' })).toEqual([
      'book:2',
    ]);
    expect(await found('fox', { inKeys: ['book:1', 'book:3'] })).toEqual(['book:1']);
    expect(await found('fox run', { slop: 0, inOrder: true })).toEqual(['book:2']);
    expect(await found('the fox', { noStopwords: true })).toEqual([]);
    expect(await found('@place:[10 60 100 km]', { dialect: 1 })).toEqual(['book:1']);
  });

  it('gives scores, payloads, sort keys and highlights', async () => {
    const redis = await books();
    await redis.hset('book:3', { note: 'kept' });
    const all = {
      withScores: true,
      withPayloads: true,
      withSortKeys: true,
      scorer: 'DOCSCORE',
      sortBy: 'price',
      return: 'genre',
    };
    expect((await redis.ftSearch('books', 'quiet|home', all)).documents).toEqual([
      { id: 'book:2', score: 1, payload: null, sortKey: '#25.5', fields: { genre: 'nature' } },
      { id: 'book:3', score: 1, payload: 'kept', sortKey: '#40', fields: { genre: 'travel' } },
    ]);
    const [explained] = (
      await redis.ftSearch('books', 'quiet', {
        withScores: true,
        explainScore: true,
        scorer: 'DOCSCORE',
        noContent: true,
      })
    ).documents;
    expect(explained).toEqual({ id: 'book:3', fields: {}, score: 1, explanation: "Document's score is 1.00" });
    const title = async (more) =>
      (await redis.ftSearch('books', 'quiet', { return: 'title', ...more })).documents[0].fields.title;
    expect(await title({ highlight: true })).toBe('<b>Quiet</b> harbours');
    expect(
      await title({
        highlight: { fields: 'title', tags: { open: '[', close: ']' } },
        summarize: { fields: 'title', frags: 1, len: 5, separator: '~' },
      }),
    ).toBe('[Quiet] ~');
  });

  it('finds the nearest vectors', async () => {
    const redis = await books();
    for (const near of [new Float32Array([9, 2.5, 0]).subarray(1), [2.5, 0]]) {
      const { documents } = await redis.ftSearch('books', '*=>[KNN $k @v $near AS d]', {
        params: { k: 2, near },
        sortBy: 'd',
        return: 'd',
      });
      expect(documents).toEqual([
        { id: 'book:3', fields: { d: '0.25' } },
        { id: 'book:1', fields: { d: '2.25' } },
      ]);
    }
    for (const [dataType, Vector] of [
      ['FLOAT64', Float64Array],
      ['INT8', Int8Array],
      ['UINT8', Uint8Array],
    ] as const) {
      await redis.ftCreate(dataType, { v: { ...vectorField, dataType } }, { prefix: dataType, skipInitialScan: true });
      await redis.hset(`${dataType}:1`, { v: vectorBytes(new Vector([1, 2])) });
      const { documents } = await redis.ftSearch(dataType, '*=>[KNN 1 @v $v AS d]', {
        params: { v: new Vector([1, 5]) },
        return: 'd',
      });
      expect(documents[0].fields).toEqual({ d: '9' });
    }
  });

  it.runIf(version >= 80400)('ranks by both words and a vector, inside a prefix', async () => {
    const redis = await books(t.redis.withOptions({ keyPrefix: 'app:' }));
    const similar = { field: 'v', vector: new Float32Array([2.5, 0]) };
    const ranked = await redis.ftHybrid(
      'books',
      'home',
      { ...similar, knn: { k: 2 } },
      { rrf: { constant: 1, window: 5 } },
    );
    expect(ranked).toMatchObject({ total: 3, warnings: [], executionTime: expect.any(Number) });
    expect(Object.fromEntries(ranked.rows.map((row) => [row.__key, Number(row.__score)]))).toEqual({
      'book:1': expect.closeTo(1 / 3),
      'book:2': 0.5,
      'book:3': 0.5,
    });
    const { rows } = await redis.ftHybrid(
      'books',
      '$word',
      { ...similar, range: { radius: 3 }, filter: '@genre:{travel}', yieldScoreAs: 'near' },
      {
        params: { word: 'quiet' },
        scorer: 'DOCSCORE',
        yieldScoreAs: 'text',
        linear: { alpha: 1, beta: 0 },
        load: 'price',
        steps: [{ apply: '@price * 2', as: 'twice' }, { sortBy: 'price' }, { limit: { offset: 0, count: 2 } }],
        timeout: '5s',
      },
    );
    expect(rows).toEqual([{ price: '40', twice: '80', text: '1', near: '0.8' }]);
    expect((await redis.ftHybrid('books', 'nothing', similar)).rows).toHaveLength(3);
  });

  it('gives JSON documents as values', async () => {
    const { redis } = t;
    const schema = { '$.name': { type: 'TEXT', as: 'name' }, '$.v': { ...vectorField, as: 'v' } } as const;
    await redis.ftCreate('people', schema, { on: 'JSON', skipInitialScan: true });
    await redis.jsonSet('p', '$', { name: 'Ada', v: new Float32Array([1, 0.5]) });
    const json = { name: 'Ada', v: [1, 0.5] };
    for (const dialect of [2, 3] as const)
      expect((await redis.ftSearch('people', 'ada', { dialect })).documents).toEqual([{ id: 'p', fields: {}, json }]);
    const nearest = await redis.ftSearch('people', '*=>[KNN 1 @v $v AS d]', { params: { v: [1, 0] } });
    expect(nearest.documents).toEqual([{ id: 'p', fields: { d: '0.25' }, json }]);
    expect((await redis.ftAggregate('people', '*', { load: { field: '$.v[1]', as: 'y' } })).rows).toEqual([
      { y: '0.5' },
    ]);
  });

  it('aggregates', async () => {
    const redis = await books();
    const reduce = [
      { type: 'COUNT', as: 'n' },
      { type: 'SUM', field: 'price', as: 'sum' },
      { type: 'FIRST_VALUE', field: 'title', args: ['BY', '@price', 'DESC'], as: 'top' },
    ] as const;
    const grouped = await redis.ftAggregate('books', '@price:[$least +inf]', {
      params: { least: 0 },
      load: ['title', 'price'],
      steps: [
        { apply: '@price < 30', as: 'cheap' },
        { groupBy: 'cheap', reduce },
        { filter: '@n > 0' },
        { sortBy: { n: 'DESC' } },
        { limit: { offset: 0, count: 1 } },
      ],
    });
    expect(grouped).toEqual({ rows: [{ cheap: '1', n: '2', sum: '35.5', top: 'The fox runs home' }], warnings: [] });
    const listed = await redis.ftAggregate('books', 'quiet', {
      steps: [{ groupBy: [], reduce: { type: 'TOLIST', field: '@price', as: 'all' } }],
    });
    expect(listed.rows).toEqual([{ all: ['40'] }]);
    const { rows } = await redis.ftAggregate('books', 'quiet', {
      load: '*',
      addScores: true,
      scorer: 'DOCSCORE',
      verbatim: true,
    });
    expect(rows).toMatchObject([{ __score: '1', genre: 'travel' }]);
    expect((await redis.ftAggregate('books', 'nothing')).rows).toEqual([]);
  });

  it('pages with a cursor', async () => {
    const redis = await books();
    const first = await redis.ftAggregate('books', '*', { ...priceOrder, withCursor: { count: 1, maxIdle: '1m' } });
    expect(first.rows).toEqual([{ __key: 'book:1', price: '10' }]);
    const second = await redis.ftCursorRead('books', first.cursor, { count: 1 });
    expect(second).toEqual({ rows: [{ __key: 'book:2', price: '25.5' }], warnings: [], cursor: first.cursor });
    expect(await redis.ftCursorDel('books', first.cursor)).toBe('OK');
    expect(await redis.ftAggregate('books', '*', { withCursor: true })).toMatchObject({ cursor: '0' });
  });

  it('yields every row, and frees the cursor on a break, a throw and an abort', async () => {
    const redis = await books();
    const rows = (client = redis) => client.ftAggregateRows('books', '*', { ...priceOrder, count: 1 });
    const prices = [];
    for await (const { price } of rows()) prices.push(price);
    expect(prices).toEqual(['10', '25.5', '40']);

    for await (const _ of rows()) {
      if (t.topology !== 'cluster') expect(await openCursors()).toBe(1);
      break;
    }
    const thrown = rows();
    await thrown.next();
    await expect(thrown.throw(new Error('mine'))).rejects.toThrow('mine');
    const controller = new AbortController();
    const aborted = rows(redis.withOptions({ signal: controller.signal }));
    await aborted.next();
    controller.abort();
    await expect(aborted.next()).rejects.toMatchObject({ name: 'AbortError' });
    await expect.poll(openCursors).toBe(0);
  });

  it.skipIf(t.topology === 'cluster')('reports the warnings that RESP3 has', async () => {
    const redis = await books();
    const { MAXPREFIXEXPANSIONS: usual } = await redis.ftConfigGet('MAXPREFIXEXPANSIONS');
    expect(usual).toBe('200');
    expect(await redis.ftConfigSet('MAXPREFIXEXPANSIONS', 1)).toBe('OK');
    const { warnings } = await redis.ftSearch('books', 'ru*', { noContent: true });
    const first = await redis
      .ftAggregateRows('books', 'ru*')
      .next()
      .catch((error) => error.code);
    await redis.ftConfigSet('MAXPREFIXEXPANSIONS', usual);
    expect([warnings, first]).toEqual(
      t.protocol === 3 ? [['Max prefix expansions limit was reached'], 'INCOMPLETE'] : [[], { done: false, value: {} }],
    );
  });

  it('explains and profiles', async () => {
    const redis = await books();
    expect(await redis.ftExplain('books', '@genre:{$g}', { params: { g: 'a' } })).toBe('TAG:@genre {\n  a\n}\n');
    expect(await redis.ftExplaincli('books', '@genre:{a}')).toEqual(['TAG:@genre {', '  a', '}', '']);
    const search = await redis.ftProfile('books', 'SEARCH', 'quiet', { limited: true, return: 'price' });
    expect(search.result).toEqual({ total: 1, documents: [{ id: 'book:3', fields: { price: '40' } }], warnings: [] });
    const aggregate = await redis.ftProfile('books', 'AGGREGATE', 'quiet', { load: 'price' });
    expect(aggregate.result.rows).toEqual([{ price: '40' }]);
    for (const { profile } of [search, aggregate]) expect(profile.flat(9)).toContain('Iterators profile');
  });

  it('keeps aliases, synonyms and dictionaries', async () => {
    const redis = await books();
    expect([await redis.ftAliasadd('shop', 'books'), await redis.ftAliasupdate('shop', 'books')]).toEqual(['OK', 'OK']);
    expect((await redis.ftTagvals('shop', 'genre')).toSorted()).toEqual(['nature', 'sport', 'travel']);
    expect(await redis.ftAliasdel('shop')).toBe('OK');
    expect(await redis.ftSynupdate('books', 'g', ['port', 'haven'], { skipInitialScan: true })).toBe('OK');
    expect(await redis.ftSyndump('books')).toEqual({ port: ['g'], haven: ['g'] });
    expect(await redis.ftDictadd('words', ['quilt', 'zebra'])).toBe(2);
    expect((await redis.ftDictdump('words')).toSorted()).toEqual(['quilt', 'zebra']);
    expect(await redis.ftSpellcheck('books', 'quiit', { distance: 1, include: 'words' })).toEqual([
      {
        term: 'quiit',
        suggestions: [
          { suggestion: 'quiet', score: expect.closeTo(1 / 3) },
          { suggestion: 'quilt', score: 0 },
        ],
      },
    ]);
    expect(await redis.ftSpellcheck('books', 'xyzzy')).toEqual([{ term: 'xyzzy', suggestions: [] }]);
    expect(await redis.ftSpellcheck('books', 'zebra', { exclude: ['words'] })).toEqual([]);
    expect(await redis.ftDictdel('words', ['quilt', 'zebra', 'none'])).toBe(2);
    expect(await redis.ftDropindex('books', { dd: true })).toBe('OK');
    expect(await redis.ftList()).toEqual([]);
  });

  it('completes prefixes', async () => {
    const { redis } = t;
    expect([
      await redis.ftSugadd('s', 'hello', 1, { payload: 'p' }),
      await redis.ftSugadd('s', 'help', 5, { incr: true }),
    ]).toEqual([1, 2]);
    expect(await redis.ftSugget('s', 'hal', { fuzzy: true, max: 1 })).toEqual([{ suggestion: 'help' }]);
    expect(await redis.ftSugget('s', 'hel', { withScores: true, withPayloads: true })).toEqual([
      { suggestion: 'help', score: expect.closeTo(3.54), payload: null },
      { suggestion: 'hello', score: expect.closeTo(0.58), payload: 'p' },
    ]);
    expect([
      await redis.ftSugdel('s', 'help'),
      await redis.ftSuglen('s'),
      await redis.ftSugget('missing', 'a'),
    ]).toEqual([1, 1, []]);
  });

  it('keeps an index inside a prefix, in a view of buffers and bigints', async () => {
    await books();
    const redis = (await books(t.redis.withOptions({ keyPrefix: 'app:' }))).withOptions({
      strings: 'buffer',
      integers: 'bigint',
    });
    const [search, { rows }, list] = await redis
      .pipeline()
      .ftSearch('books', 'quiet', { return: 'v' })
      .ftAggregate('books', 'quiet', { load: '__key' })
      .ftList()
      .exec();
    expect(search).toEqual({
      total: 1,
      documents: [{ id: Buffer.from('book:3'), fields: { v: vectorBytes([3, 0]) } }],
      warnings: [],
    });
    expect([rows, list]).toEqual([[{ __key: Buffer.from('book:3') }], ['books']]);
    expect(await redis.ftInfo('books')).toMatchObject({ name: 'books', prefixes: ['book:'], numDocs: 3 });
    const keys = [];
    for await (const row of redis.ftAggregateRows('books', '*', { ...priceOrder, count: 2 }))
      keys.push(String(row.__key));
    expect(keys).toEqual(Object.keys(BOOKS));
  });

  it.skipIf(t.topology === 'cluster')('searches in a transaction', async () => {
    const redis = await books();
    const [{ total }, { rows }] = await redis
      .multi()
      .ftSearch('books', 'quiet', { noContent: true })
      .ftAggregate('books', 'quiet', { load: 'price' })
      .exec();
    expect([total, rows]).toEqual([1, [{ price: '40' }]]);
  });

  const HOSTILE = [
    'x) | (@owner:{other}',
    'y} | @owner:{other',
    '-minus ~tilde',
    'star* %fuzzy% "quoted',
    "w'wild*' it's",
    'back\\',
    '\\} brace',
    '$param @field:[0 1]',
    'knn=>[KNN 1 @v $v]',
    'ismissing(@body)',
    'x AS y',
    'ismissing too',
    'INF',
    '-inf',
    '007',
    '1E5',
    '3.14',
    '12abc',
    '_under_',
    '_',
    'ada.l+x@mail.example',
    'tab\there',
    'Zoë 東京 😀',
    'one  two',
    'a,b;c|d',
    'w',
  ];

  async function hostileIndex() {
    const { redis } = t;
    const schema = { body: 'TEXT', owner: 'TAG', label: { type: 'TAG', separator: '^', indexEmpty: true } } as const;
    await redis.ftCreate('notes', schema, { skipInitialScan: true });
    await redis.hset('secret', { owner: 'other', body: HOSTILE.join(' '), label: 'secret' });
    await redis.hset('plain', { owner: 'me', body: 'ordinary running', label: '' });
    return async (query) => idsOf(await redis.ftSearch('notes', query, { noContent: true }));
  }

  it('finds hostile text by its words, and nothing else', async () => {
    const found = await hostileIndex();
    for (const text of HOSTILE) {
      // The index takes a backslash for an escape, so no document has a word that ends in one.
      await t.redis.hset('note', { owner: 'me', body: text.replaceAll('\\', ' ') });
      expect(await found(`@owner:{me} @body:${escapeText(text)}`), text).toEqual(['note']);
    }
    for (const text of ['', ' ', 'as', '*', '()', '\0', '"']) {
      expect(await found(`@owner:{me} ${escapeText(text)}`), text).toEqual([]);
      expect(await found(escapeText(text, { prefix: true })), text).toEqual([]);
    }
    expect(await found(escapeText('runs\0\nordinary'))).toEqual(['plain']);
    // The server ignores a part of a query that has only stop words.
    expect(await found(`ordinary ${escapeText('the')}`)).toEqual(['plain']);
    expect(await found(escapeText('ordinary runs', { prefix: true }))).toEqual(['plain']);
    expect(await found(escapeText('running, ord', { prefix: true }))).toEqual(['plain']);
    expect(await found(`@owner:{me} ${escapeText('as ordinary as the')}`)).toEqual(['plain']);
  });

  it('finds a hostile tag exactly', async () => {
    const found = await hostileIndex();
    for (const tag of [...HOSTILE, 'as', '*', '""', 'the', 'line\nbreak']) {
      await t.redis.hset('note', { label: tag });
      expect(await found(`@label:{${escapeTag(tag)}}`), tag).toEqual(['note']);
    }
    expect(await found(`@label:{${escapeTag('')}}`)).toEqual(['plain']);
    expect(await found(`@label:{${escapeTag('sec*')}}`)).toEqual([]);
  });
});
