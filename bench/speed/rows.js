// The rows of the report. The first of a row's `entrants` is compared with the best of the others, by its `fields`.
import { burst, closedLoop, paced, pubsub, webServer } from './drivers.js';
import * as work from './workloads.js';

export const FIELD = ['slotwise', 'ioredis', 'ioredis-auto', 'node-redis', 'glide'];

function row(id, title, callers, workload, { on = 'server', clients = FIELD, ...rest } = {}) {
  const entrants = clients.map((client) => ({ name: client, client, on }));
  return {
    id,
    title: callers ? `${title} (${callers})` : title,
    callers,
    entrants,
    drive: closedLoop,
    fields: ['rate', 'cpu'],
    ...workload,
    ...rest,
  };
}

const cluster = { on: 'cluster' };
const far = { on: 'far' };
const web = { drive: webServer };
const queues = { clients: FIELD.filter((name) => name !== 'glide'), longer: 2 };

export const APPLICATIONS = [
  row('web', 'Web server, 3 calls a request', 64, work.page, web),
  row('bullmq', 'BullMQ, jobs added and worked (20)', undefined, work.jobBursts, queues),
  row('bullmq-awaited', 'BullMQ, each job awaited', 20, work.awaitedJobs, queues),
  row('script', 'A 10 kB script', 8, work.script),
  row('mix', 'Ten different commands', 500, work.mix),
  row('range-z', 'ZRANGE of 100 with scores', 20, work.zrange),
  row('range-x', 'XRANGE of 100', 10, work.xrange),
  row('range-l', 'LRANGE of 1,000', 10, work.lrange),
  row('hgetall', 'HGETALL, 20 fields', 50, work.hgetall),
  row('signal', 'GET with a new signal each call', 50, work.signalledGet, { clients: ['slotwise', 'node-redis'] }),
  row('prefix', 'GET with a key prefix', 50, work.get, { options: { keyPrefix: work.PREFIX } }),
  row('large', 'GET 16 KiB', 50, work.largeGet),
  row('buffers', '1 MiB buffers, SET and GET', 4, work.buffers),
];

export const SMALL = [
  ...[1, 50, 500].map((callers) => row(`get-${callers}`, 'GET', callers, work.get)),
  row('set-500', 'SET', 500, work.set),
  row('non-ascii', 'Non-ASCII SET and GET', 500, work.nonAscii),
  row('tls', 'GET over TLS', 500, work.get, { on: 'tls' }),
  row('pipeline', 'Pipeline of 1,000 GETs', 1, work.pipeline),
  row('cache', 'Cached GET', 50, work.get, { options: { cache: true }, clients: ['slotwise', 'node-redis', 'glide'] }),
  row('pubsub-1', 'Pub/sub delivery to 1 client', undefined, { drive: pubsub, subscribers: 1 }),
  row('pubsub-4', 'Pub/sub delivery to 4 clients', undefined, { drive: pubsub, subscribers: 4 }),
  row('cluster-get', '3-shard GET', 500, work.get, cluster),
  row('cluster-set', '3-shard SET', 500, work.set, cluster),
  row('cluster-mget', '3-shard MGET, 100 scattered keys', 10, work.mget, cluster),
];

export const PRODUCTION = [
  ...[1, 50, 500].map((callers) => row(`far-get-${callers}`, '1 ms away: GET', callers, work.get, far)),
  row('far-web', '1 ms away: web server', 64, work.page, { ...web, ...far }),
  row('far-script', '1 ms away: a 10 kB script', 8, work.script, far),
  row('far-bullmq', '1 ms away: BullMQ (20)', undefined, work.jobBursts, { ...queues, ...far }),
  row('otel-get', 'OpenTelemetry on: GET', 50, work.get, { traced: true }),
  row('otel-web', 'OpenTelemetry on: web server', 64, work.page, { ...web, traced: true }),
];

// The same code, written for ioredis, with only its import changed.
const switched = { clients: ['stand-in', 'ioredis'] };
export const SWITCH = [
  row('switch-web', 'Web server, 3 calls a request', 64, work.page, { ...web, ...switched }),
  ...[1, 50].flatMap((callers) => [
    row(`switch-${callers}`, 'Ten different commands', callers, work.mix, switched),
    row(`switch-cluster-${callers}`, 'Ten different commands, 3 shards', callers, work.mix, {
      ...switched,
      ...cluster,
    }),
  ]),
];

const latency = (pace) => ({ drive: paced, pace, fields: ['p99'], longer: 2 });
const single = { once: true, fields: ['cost'] };
export const COSTS = [
  row('p99-10k', 'p99 latency at 10,000 GET/s, ms', undefined, work.get, latency(10_000)),
  row('p99-50k', 'p99 latency at 50,000 GET/s, ms', undefined, work.get, latency(50_000)),
  row('memory', 'Memory added by 100,000 commands in flight, MiB', undefined, work.get, { drive: burst, ...single }),
  row('import', 'Import time, ms', undefined, single),
];

/** slotwise against itself at ten times the size. Its lead is then the growth of the cost. */
function scaled(id, title, callers, sizes, sized, on = () => 'server') {
  const entrants = sizes.map((size) => ({
    name: size.toLocaleString('en-US'),
    client: 'slotwise',
    on: on(size),
    size,
  }));
  return row(`scale-${id}`, title, callers, { sized, entrants, fields: ['cpu'], longer: 2 });
}

const shards = (count) => (count === 3 ? 'cluster' : 'wide');
export const SCALING = [
  scaled('batch', 'Commands in one pipeline', 1, [10_000, 100_000], work.overKeys('pipeline')),
  scaled('value', 'MB in one value, written and read', 1, [10, 100], work.hugeValue),
  scaled('keys', 'Keys in one 3-shard MGET', 1, [20_000, 200_000], work.overKeys('mget'), () => 'cluster'),
  ...[500, 3000].map((callers) =>
    scaled(`shards-${callers}`, 'Shards, for GET', callers, [3, 30], () => work.get, shards),
  ),
];

export const ROWS = [...APPLICATIONS, ...SMALL, ...PRODUCTION, ...SWITCH, ...COSTS, ...SCALING];
