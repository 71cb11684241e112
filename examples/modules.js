// JSON, search, a time series and a Bloom filter. Each part runs if the server has its module.
// To load modules, list their files in SLOTWISE_MODULES, joined as in PATH.
import { delimiter } from 'node:path';
import { connect, escapeTag, escapeText, vectorBytes } from 'slotwise';
import { startServer } from 'slotwise/testing';

const server = await startServer({ modules: process.env.SLOTWISE_MODULES?.split(delimiter).filter(Boolean) });
const redis = await connect(server.options);
const loaded = (await redis.moduleList()).map(({ name }) => name);

async function part(title, modules, run) {
  const present = modules.some((name) => loaded.includes(name));
  console.log(`${title}:`, present ? await run() : 'skipped, because the server lacks the module');
}

await part('JSON', ['ReJSON', 'json'], async () => {
  await redis.jsonSet('user:1', '$', { name: 'Ada', visits: 0, tags: [] });
  await redis.multi().jsonNumincrby('user:1', '$.visits', 1).jsonArrappend('user:1', '$.tags', ['admin']).exec();
  return redis.jsonGet('user:1');
});

await part('Search', ['search'], async () => {
  const embedding = { type: 'VECTOR', algorithm: 'FLAT', dim: 2, distanceMetric: 'L2' };
  await redis.ftCreate('books', { title: 'TEXT', shelf: 'TAG', embedding }, { prefix: 'book:' });
  await redis.hset('book:1', { title: 'Running foxes', shelf: 'sci-fi', embedding: vectorBytes([1, 0]) });
  await redis.hset('book:2', { title: 'A fox in the harbour', shelf: 'sci-fi', embedding: vectorBytes([0, 1]) });

  const filter = `@title:${escapeText('fox?!')} @shelf:{${escapeTag('sci-fi')}}`;
  const { documents } = await redis.ftSearch('books', `(${filter})=>[KNN 1 @embedding $near]`, {
    params: { near: new Float32Array([0.1, 0.9]) },
    return: 'title',
  });
  const shelves = [];
  const steps = [{ groupBy: 'shelf', reduce: { type: 'COUNT', as: 'books' } }];
  for await (const row of redis.ftAggregateRows('books', '*', { steps })) shelves.push(row);
  return { nearest: documents[0].fields.title, shelves };
});

await part('TimeSeries', ['timeseries'], async () => {
  for (let minute = 0; minute < 120; minute += 30) await redis.tsAdd('heat', minute * 60_000, 20 + minute / 60);
  return redis.tsRange('heat', '-', '+', { aggregation: { type: 'AVG', bucket: '1h' } });
});

await part('Bloom', ['bf'], async () => {
  await redis.bfAdd('seen', 'ada');
  return redis.bfMexists('seen', ['ada', 'grace']);
});

await redis.close();
await server.stop();
