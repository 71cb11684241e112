// What a list of independent calls cannot show: the state of a connection, events and streams.
import { expect } from 'vitest';
import { open, outcome, show, view } from './compare.js';
import type { Stage } from './stage.js';

interface Tools {
  library;
  stage: Stage;
  /** A client, which is disconnected afterwards. */
  client(options?: object);
  /** Records how each act ends, one after the other. */
  record(...acts: (() => unknown)[]): Promise<void>;
  /** Records these events from now on, and returns the growing list. */
  listen(emitter, events: string): unknown[][];
}

export interface Scenario {
  title: string;
  /** The commands that it stands in for, as in COMMAND LIST. */
  covers?: string;
  only?: 'server' | 'cluster';
  /** The acts that end differently on purpose, and how ours end. The manual lists each. */
  differs?: Record<string, RegExp>;
  run(tools: Tools): Promise<void>;
}

const MESSAGES = 'message messageBuffer pmessage pmessageBuffer smessage smessageBuffer';
const LIFECYCLE = 'wait connecting connect ready close reconnecting end';
/** Unlike `once`, it is not ended by an error event. */
const next = (emitter, event: string) => new Promise((resolve) => emitter.once(event, resolve));
const calls = (redis, lines: string) =>
  lines.split(/\s*[;\n]\s*/).map((line) => {
    const [method, ...args] = line.split(' ');
    return Object.assign(() => redis[method](...args), { toString: () => line });
  });
const drain = async (stream) => (await stream.toArray()).flat().sort();

export const SCENARIOS: Scenario[] = [
  {
    title: 'channels and patterns',
    covers: 'subscribe psubscribe unsubscribe punsubscribe',
    async run({ client, record, listen }) {
      const [subscriber, publisher] = [client({ keyPrefix: 'app:' }), client()];
      const heard = listen(subscriber, MESSAGES);
      await record(
        ...calls(subscriber, 'subscribe a b; subscribe a; psubscribe n*'),
        () => subscriber.subscribe(['c', Buffer.from('d')]),
        () => new Promise((resolve) => subscriber.subscribe('e', (...args) => resolve(args))),
      );
      await publisher.publish('a', 'plain');
      await expect.poll(() => heard.length).toBe(2);
      await publisher.publish('news', Buffer.from([255, 0]));
      await expect.poll(() => heard.length).toBe(4);
      await record(...calls(subscriber, 'unsubscribe a; unsubscribe never; punsubscribe n*; unsubscribe; get {a}text'));
    },
  },
  {
    title: 'a subscriber on RESP2 refuses other commands',
    only: 'server',
    async run({ client, record }) {
      await record(
        ...calls(client({ protocol: 2 }), 'subscribe a; get text; ping; unsubscribe a; get text; subscribe'),
      );
    },
  },
  {
    title: 'sharded channels',
    covers: 'ssubscribe sunsubscribe',
    async run({ client, record, listen }) {
      const [subscriber, publisher] = [client({ shardedSubscribers: true }), client()];
      const heard = listen(subscriber, MESSAGES);
      await record(...calls(subscriber, 'ssubscribe {a}1 {a}2'), ...calls(publisher, 'spublish {a}2 hello'));
      await expect.poll(() => heard.length).toBe(2);
      await record(...calls(subscriber, 'sunsubscribe {a}2'), ...calls(publisher, 'spublish {a}2 unheard'));
    },
  },
  {
    title: 'subscriptions and the database outlast a lost connection',
    only: 'server',
    async run({ client, record, listen, stage }) {
      const [subscriber, redis] = [client(), client()];
      const heard = listen(subscriber, 'message');
      await record(...calls(subscriber, 'subscribe a'), ...calls(redis, 'select 2; set here 1'));
      const back = [next(subscriber, 'ready'), next(redis, 'ready')];
      subscriber.disconnect(true);
      redis.disconnect(true);
      await Promise.all(back);
      await expect.poll(() => stage.nodes[0].call('PUBLISH', 'a', 'again')).toBe(1);
      await expect.poll(() => heard.length).toBe(1);
      await record(...calls(redis, 'get here'));
    },
  },
  {
    title: 'select',
    covers: 'select',
    only: 'server',
    async run({ client, record, listen }) {
      const redis = client();
      await next(redis, 'ready');
      await record(...calls(redis, 'select 99; select x; get text'));
      listen(redis, 'select');
      await record(
        ...calls(redis, 'select 1; set a 1; get a; get text'),
        () => Promise.all([redis.select(2), redis.set('b', 2), redis.select(0), redis.get('b')]),
        () => redis.pipeline().select(1).get('a').select(2).get('b').exec(),
      );
    },
  },
  {
    title: 'transactions by hand',
    covers: 'multi exec discard watch unwatch',
    only: 'server',
    async run({ client, record }) {
      const [redis, other] = [client(), client()];
      const begin = () => redis.multi({ pipeline: false });
      await record(
        ...calls(redis, 'exec; discard; unwatch; watch text counter'),
        () => other.incr('counter'),
        () => redis.multi().incr('counter').exec(),
        ...calls(redis, 'watch counter; unwatch'),
        () => other.incr('counter'),
        begin,
        ...calls(redis, 'incr counter; hgetall hash; lpush text x; exec'),
        () => redis.multi().exec(),
        () => redis.pipeline().exec(),
        () => redis.multi().call('nosuch').incr('counter').exec(),
        () => redis.pipeline().watch('text').multi().get('text').exec().multi().incr('counter').exec().exec(),
        () => [redis.pipeline().get('a').get('b').length, redis.multi().get('a').length],
      );
    },
  },
  {
    title: 'a malformed command in a transaction by hand',
    only: 'server',
    differs: { get: /resolves: 'QUEUED'/, exec: /EXECABORT.*previousErrors.*wrong number of arguments/ },
    async run({ client, record }) {
      const redis = client();
      await record(() => redis.multi({ pipeline: false }), ...calls(redis, 'incr counter; get; exec; get counter'));
    },
  },
  {
    title: 'select in a transaction',
    only: 'server',
    async run({ client, record }) {
      const redis = client();
      await record(
        () => redis.multi({ pipeline: false }),
        ...calls(redis, 'incr a; select 1; exec; incr c'),
        () => redis.multi().select(2).incr('d').exec(),
        () => redis.incr('e'),
      );
    },
  },
  {
    title: 'select in the middle of a transaction',
    only: 'server',
    differs: { exec: /EXECABORT.*SELECT must come first or last/ },
    async run({ client, record }) {
      const redis = client();
      await record(() => redis.multi({ pipeline: false }), ...calls(redis, 'get text; select 1; get text; exec'));
    },
  },
  {
    title: 'logging in',
    covers: 'auth hello reset',
    differs: { 'auth needless': /resolves: 'OK'/ },
    only: 'server',
    async run({ client, record, stage }) {
      await stage.nodes[0].call('ACL', 'SETUSER', 'guest', 'on', '>secret', '~text', '+@all');
      const redis = client({ protocol: 2 });
      await record(
        ...calls(redis, 'auth needless; auth guest wrong; auth guest secret; acl whoami; get text; get counter'),
        async () => (await redis.hello()).slice(0, 4),
        ...calls(redis, 'hello 9; reset; acl whoami'),
        ...calls(client({ username: 'guest', password: 'secret' }), 'acl whoami; get counter'),
      );
    },
  },
  {
    title: "a connection's settings",
    covers: `client|setname client|setinfo client|no-evict client|no-touch client|tracking client|caching client|capa
      client|import-source client|pause asking readonly readwrite`,
    differs: Object.fromEntries(
      ['tracking on optin', 'caching yes', 'capa nosuch'].map((rest) => [`client ${rest}`, /rejects.*ArgumentError/]),
    ),
    only: 'server',
    async run({ client, record }) {
      await record(
        ...calls(
          client({ connectionName: 'first' }),
          `client getname; client setname second; client getname; client setinfo lib-ver 1; client no-evict on
          client no-touch on; client tracking on optin; client caching yes; client capa nosuch
          client import-source off; client pause 1 write; asking; readonly; readwrite`,
        ),
      );
    },
  },
  {
    title: 'saving, and flushing scripts',
    covers: 'save script|flush function|flush',
    only: 'server',
    async run({ client, record }) {
      const redis = client();
      redis.defineCommand('twice', { numberOfKeys: 1, lua: 'return redis.call("INCRBY", KEYS[1], 2)' });
      await record(...calls(redis, 'twice n; script flush; twice n; function flush; fcall reflect 0; save'));
    },
  },
  {
    title: 'scripts given as an option',
    async run({ client, record }) {
      const redis = client({
        keyPrefix: 'app:',
        scripts: { reflect: { numberOfKeys: 1, lua: 'return {KEYS, ARGV}' } },
      });
      await record(...calls(redis, 'reflect {a}k v; reflectBuffer {a}k v'), () =>
        redis.multi().reflect('{a}k', 1).exec(),
      );
    },
  },
  {
    title: 'transformers',
    async run({ client, record, library: { Command } }) {
      const redis = client({ keyPrefix: 'app:' });
      // They cannot be removed, so they are set for a spelling that nothing else uses.
      Command.setArgumentTransformer('Append', ([key, value]) => [key, JSON.stringify(value)]);
      Command.setReplyTransformer('Append', (length) => ({ length }));
      await record(
        () => redis.call('Append', '{a}k', { a: 1 }),
        () => redis.pipeline().call('Append', '{a}k', { b: 2 }).exec(),
        () => redis.multi().call('Append', '{a}k', { c: 3 }).exec(),
      );
    },
  },
  {
    title: 'the lowest of the random levels of a vector set',
    only: 'server',
    async run({ client, record }) {
      const redis = client();
      await record(...calls(redis, 'call vadd vectors VALUES 2 2 1 b NOQUANT'), async () =>
        (await redis.call('vlinks', 'vectors', 'a', 'WITHSCORES')).at(-1),
      );
    },
  },
  {
    title: 'scan streams',
    async run({ client, record, stage }) {
      const redis = client();
      const tag = stage.cluster ? '{a}' : '';
      await record(
        ...['sscan set', 'hscan hash', 'zscan zset', 'sscan absent', 'sscan text'].flatMap((line) => {
          const [command, key] = line.split(' ');
          return [
            () => drain(redis[`${command}Stream`](tag + key)),
            () => drain(redis[`${command}BufferStream`](tag + key, { match: 'a*', count: 1 })),
          ];
        }),
      );
      if (stage.cluster) return;
      await record(
        () => drain(redis.scanStream()),
        () => drain(redis.scanStream({ match: 's*', count: 2, type: 'set' })),
        () => drain(redis.scanBufferStream({ match: 'lone*' })),
        () => drain(client({ keyPrefix: 'lone' }).scanStream({ match: 'lone*' })),
      );
    },
  },
  {
    title: 'monitor',
    covers: 'monitor',
    only: 'server',
    async run({ client, record }) {
      const redis = client({ db: 1 });
      await redis.ping();
      const monitor = await redis.monitor();
      const seen = new Promise((resolve) =>
        monitor.on('monitor', (time, args, source, db) => {
          if (/^set$/i.test(args[0])) resolve([typeof time, args.slice(1), typeof source, db]);
        }),
      );
      await record(
        () => redis.set('a key', 'say "hi"'),
        () => seen,
      );
      monitor.disconnect();
    },
  },
  {
    title: 'status and events, from connect to quit',
    covers: 'quit',
    async run({ client, record, listen }) {
      const redis = client({ lazyConnect: true });
      listen(redis, LIFECYCLE);
      const status = () => redis.status;
      const ended = (end: () => unknown) => () => Promise.all([next(redis, 'end'), end()]);
      await record(status, ...calls(redis, 'connect; connect'), status);
      // In a cluster of ioredis, connecting again races with the closing of the old connections.
      if (!redis.isCluster)
        await record(
          ended(() => redis.disconnect()),
          status,
          ...calls(redis, 'get a; connect; get a'),
        );
      await record(
        ended(() => Promise.all([redis.incr('last'), redis.quit()])),
        status,
        ...calls(redis, 'get a'),
        () => redis.pipeline().get('a').exec(),
      );
    },
  },
  {
    title: 'no offline queue',
    async run({ client, record }) {
      const redis = client({ enableOfflineQueue: false });
      const ready = next(redis, 'ready');
      await record(...calls(redis, 'get a'), () => ready, ...calls(redis, 'get a'));
    },
  },
  {
    title: 'commandTimeout',
    only: 'server',
    async run({ client, record }) {
      const redis = client({ commandTimeout: 500 });
      await record(...calls(redis, 'blpop absent 0'));
    },
  },
  {
    title: 'duplicate',
    only: 'server',
    async run({ client, record }) {
      const copy = client({ keyPrefix: 'app:', db: 1 }).duplicate({ db: 2 });
      await record(...calls(copy, 'set a 1'), () => [copy.options.keyPrefix, copy.options.db, copy.isCluster]);
      copy.disconnect();
    },
  },
  {
    title: 'the nodes of a cluster',
    covers: `cluster|slots cluster|shards cluster|replicas cluster|slaves cluster|countkeysinslot cluster|getkeysinslot
      cluster|count-failure-reports cluster|slot-stats`,
    only: 'cluster',
    async run({ client, record }) {
      const redis = client();
      await next(redis, 'ready');
      const nodes = redis.nodes('master').sort((a, b) => a.options.port - b.options.port);
      const id = await nodes[0].cluster('MYID');
      await record(
        () => ['all', 'master', 'slave', undefined].map((role) => redis.nodes(role).length),
        () => redis.nodes('nosuch'),
        () => [redis.isCluster, redis.slots.length, redis.slots[0], nodes.map(({ options }) => options.port)],
        async () => (await redis.cluster('SHARDS')).length,
        ...nodes.flatMap((node) => [
          async () => (await node.keys('*')).sort(),
          ...calls(
            node,
            `dbsize; get {a}text; cluster slots; cluster replicas ${id}; cluster slaves ${id}
            cluster count-failure-reports ${id}; cluster countkeysinslot 3300; cluster getkeysinslot 1 1
            cluster slot-stats slotsrange 0 1`,
          ),
        ]),
      );
    },
  },
];

/** All that a scenario recorded, and the stored data. */
export async function perform({ run }: Scenario, library, stage: Stage) {
  await stage.reset({});
  const clients = [];
  const acts: [act: string, ending: string][] = [];
  const events: unknown[][][] = [];
  try {
    await run({
      library,
      stage,
      client: (options) => clients[clients.push(open(library, stage, options)) - 1],
      async record(...list) {
        for (const act of list) acts.push([String(act), show(view(await outcome(act), library))]);
      },
      listen(emitter, names) {
        const heard: unknown[][] = [];
        for (const name of names.split(' '))
          emitter.on(name, (...args) => heard.push([name, ...args.filter((arg) => arg !== undefined)]));
        events.push(heard);
        return heard;
      },
    });
    return { acts, events: view(events, library).map(show), data: await stage.contents() };
  } finally {
    for (const client of clients) client.disconnect();
  }
}
