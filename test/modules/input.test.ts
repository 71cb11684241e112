import { afterAll, expect, it, onTestFinished } from 'vitest';
import { ArgumentError, connect, escapeTag, escapeText, vectorBytes } from 'slotwise';
import { startServer } from 'slotwise/testing';
import { MODULE_FACTS } from '../../src/commands/modules/facts.js';
import { startTape } from './support/tape.js';

const server = await startServer();
const redis = await connect(server.options);
afterAll(() => (redis.destroy(), server.stop()));

it('has a method for every command of the modules, or a reason', () => {
  const withoutAMethod: [reason: string, names: RegExp][] = [
    ['help and debugging text is for people at a prompt', / HELP$|^[BC]F\.DEBUG$/],
    ['servers send these to each other', /^FT\._(?!LIST)|^FT\.CURSOR (PROFILE|GC)$|^BF\.LOAD$/],
    ['newer than the modules of Redis 8.6', /^(FT\.ALIASLIST|TS\.QUERYLABELS)$/],
    ['left from Search 1, where documents were not keys', /^FT\.(ADD|SAFEADD|GET|MGET|DEL|DROP|SYNADD)$/],
  ];
  const methodOf = (name) => name.toLowerCase().replaceAll(/[ ._]+(.)/g, (_, letter) => letter.toUpperCase());
  const missing = Object.entries(MODULE_FACTS)
    .filter(([name, [traits]]) => traits !== 'container' && typeof redis[methodOf(name)] !== 'function')
    .map(([name]) => name);
  expect(missing.filter((name) => !withoutAMethod.some(([, pattern]) => pattern.test(name)))).toEqual([]);
  expect(withoutAMethod.filter(([, pattern]) => !missing.some((name) => pattern.test(name)))).toEqual([]);
});

it('names the module that a server lacks', async () => {
  await expect(redis.jsonSet('k', '$', 'private')).rejects.toThrow(/^(?!.*private).*lacks the JSON module/);
  await expect(redis.ftAggregateRows('i', '*').next()).rejects.toThrow(/lacks the Search module/);
  await expect(redis.pipeline().tsGet('k').exec()).rejects.toThrow(/lacks the TimeSeries module/);
  await expect(redis.multi().topkList('k').exec()).rejects.toThrow(/lacks the Bloom module/);
});

it('answers an empty list without the server', async () => {
  const replies = await redis.pipeline().jsonMget([]).tsMadd([]).bfMadd('k', []).cfMexists('k', []).exec();
  expect(replies).toEqual([[], [], [], []]);
});

const circular = {};
circular.self = circular;
const vector = { type: 'VECTOR', algorithm: 'FLAT', dim: 2, distanceMetric: 'L2' };

it.each([
  ['jsonSet', ['k', '$', undefined], /as JSON: it is undefined/],
  ['jsonSet', ['k', '$', { a: [NaN] }], /JSON has no NaN/],
  ['jsonSet', ['k', '$', { a: new Map([[1, 2]]) }], /a Map or a Set would lose its items/],
  ['jsonSet', ['k', '$', [Object(NaN)]], /JSON has no NaN/],
  ['jsonSet', ['k', '$', { a: new ArrayBuffer(1) }], /would lose its bytes/],
  ['jsonMerge', ['k', '$', { a: new Date(NaN) }], /Date is invalid/],
  ['jsonGet', ['k', 'noescape'], /write ".noescape"/],
  ['jsonGet', ['k', ['a', 'Space', 'b']], /write ".Space"/],
  ['jsonSet', ['k', '$', Promise.resolve(1)], /await/],
  ['jsonSet', ['k', '$', { a: 1n }], /BigInt/],
  ['jsonSet', ['k', '$', circular], /circular/],
  ['jsonSet', ['k', '$', 1, { nx: true, xx: true }], /exclude each other/],
  ['jsonStrappend', ['k', '$', 5], /must be a string/],
  ['jsonArrappend', ['k', '$', 1, 2], /too many arguments/],
  ['jsonMset', [['k', '$', 1]], /expected { key, path, value }/],
  ['tsAdd', ['k', new Date(NaN), 1], /Date is invalid/],
  ['tsAdd', ['k', 1, NaN], /argument 3 is NaN/],
  ['tsCreate', ['k', { labels: { retention: 5 } }], /take "retention" among the labels for an option/],
  ['tsIncrby', ['k', 1, { labels: { by: Buffer.from('Timestamp') } }], /take "Timestamp"/],
  ['tsMget', ['a=b', { selectedLabels: ['count'] }], /take "count"/],
  ['tsRange', ['k', '-', '+', { empty: true }], /needs aggregation/],
  ['tsRange', ['k', '-', '+', { aggregation: 'AVG' }], /must be { type, bucket }/],
  ['tsRange', ['k', '-', '+', { aggregation: { type: 'AVG', bucket: 'soon' } }], /must be a duration/],
  ['tsMrange', ['-', '+', 'a=b', { groupBy: 'a' }], /must be { label, reduce }/],
  ['cmsMerge', ['k', ['a', 'b'], { weights: [1] }], /a number for each source/],
  ['topkReserve', ['k', 1, { with: 5 }], /Did you mean.*width/],
  ['topkReserve', ['k', 1, 8], /one trailing object/],
  ['ftCreate', ['i', {}], /schema must be an object of fields/],
  ['ftCreate', ['i', { a: 'TXT' }], /field "a": its type must be one of.*Did you mean.*TEXT/],
  ['ftCreate', ['i', { a: { type: 'TAG', weight: 2 } }], /field "a": unknown option "weight"/],
  ['ftCreate', ['i', { a: 'VECTOR' }], /needs algorithm, dim and distanceMetric/],
  ['ftCreate', ['i', { a: { ...vector, sortable: true } }], /unknown option "sortable"/],
  ['ftSearch', ['i', '*', { params: { v: new Float32Array([1, NaN]) } }], /parameter "v": component 1/],
  ['ftSearch', ['i', '*', { params: { v: new Int32Array(2) } }], /parameter "v": a vector must be/],
  ['ftSearch', ['i', '*', { params: { name: undefined } }], /parameter "name" is undefined/],
  ['ftSearch', ['i', '*', { inKeys: [] }], /list is empty/],
  ['ftSearch', ['i', '*', { desc: true }], /needs sortBy/],
  ['ftSearch', ['i', '*', { LIMIT: {} }], /Did you mean.*limit/],
  ['ftAggregate', ['i', '*', { steps: [{ group: 'a' }] }], /each step must be/],
  ['ftAggregate', ['i', '*', { steps: [{ filter: 'a', apply: 'b', as: 'c' }] }], /unknown option "filter"/],
  ['ftAggregate', ['i', '*', { steps: [{ groupBy: 'a', reduce: 'COUNT' }] }], /a reducer must be/],
  ['ftProfile', ['i', 'EXPLAIN', '*'], /the kind must be/],
  ['ftHybrid', ['i', '*', { field: 'v' }], /{ field, vector }/],
])('refuses bad input to %s (%#)', async (method, args, message) => {
  const error = await redis[method](...args).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ArgumentError);
  expect(error.message).toMatch(message);
});

it('refuses what the helpers cannot make safe', () => {
  expect(() => escapeText(undefined)).toThrow(/takes a string/);
  expect(() => escapeTag(['a', 'b'])).toThrow(/takes a string/);
  expect(() => escapeTag('a\0b')).toThrow(/control character/);
  expect(() => vectorBytes([1e39])).toThrow(/component 0/);
});

async function replaying(sent: string, reply: string) {
  const [{ host, port }] = server.nodes;
  const tape = await startTape({ host, port }, [{ sent: sent.split(' '), reply }]);
  const client = await connect(tape.options);
  onTestFinished(() => (client.destroy(), tape.close()));
  return client;
}

// What the coordinator of Search 8.0 does on a cluster. The search suite meets it there, when it has the module.
it.each([
  [1, 1, 'ab', 'b'],
  [2, 5, 'abc', 'c'],
  [3, 5, 'abc', ''],
])('drops the documents before offset %i that a cluster sends under RESP3', async (offset, count, sent, kept) => {
  const results = [...sent].map((id) => `%1\r\n+id\r\n+${id}\r\n`);
  const reply = `%2\r\n+total_results\r\n:3\r\n+results\r\n*${results.length}\r\n${results.join('')}`;
  const client = await replaying(`FT.SEARCH i * NOCONTENT LIMIT ${offset} ${count} DIALECT 2`, reply);
  const { documents } = await client.ftSearch('i', '*', { noContent: true, limit: { offset, count } });
  expect(documents.map(({ id }) => id)).toEqual([...kept]);
});
