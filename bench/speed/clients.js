// Each client behind one small interface, set up the way that makes it fastest. slotwise keeps its defaults.
// A target is { host, port, cluster, ca, cache, keyPrefix }.

async function slotwise({ host, port, ca, cache, keyPrefix }) {
  const { connect, defineScript } = await import('slotwise');
  const redis = await connect({ host, port, tls: ca && { ca }, cache, keyPrefix });
  const bytes = redis.withOptions({ strings: 'buffer' });
  return {
    get: (key) => redis.get(key),
    getBuffer: (key) => bytes.get(key),
    set: (key, value) => redis.set(key, value),
    mget: (keys) => redis.mget(keys),
    hgetall: (key) => redis.hgetall(key),
    incr: (key) => redis.incr(key),
    getUnless: (key, signal) => redis.withOptions({ signal }).get(key),
    zrange: (key) => redis.zrange(key, 0, -1, { withScores: true }),
    xrange: (key) => redis.xrange(key, '-', '+'),
    lrange: (key) => redis.lrange(key, 0, -1),
    script(source) {
      const script = defineScript(source);
      return (key, argument) => redis.run(script, [key], [argument]);
    },
    bullmq: async () => (await import('slotwise/bullmq')).bullmqConnection(redis),
    pipeline(keys) {
      const batch = redis.pipeline();
      for (const key of keys) batch.get(key);
      return batch.exec();
    },
    subscribe: (channel, onMessage) => redis.subscribe(channel, onMessage),
    mix: [
      (key, value) => redis.set(key, value, { ex: 600 }),
      (key) => redis.get(key),
      (key) => redis.incr(key),
      (key, value) => redis.hset(key, { field: value }),
      (key) => redis.hget(key, 'field'),
      (key, value) => redis.sadd(key, value),
      (key, value) => redis.zadd(key, { member: value, score: 1.5 }),
      (key) => redis.lrange(key, 0, 4),
      (key) => redis.expire(key, 600),
      (key) => redis.exists(key),
    ],
  };
}

async function ioredis({ host, port, cluster, ca, keyPrefix }, module, tuning) {
  const { Redis, Cluster } = await import(module);
  const options = { ...tuning, keyPrefix, lazyConnect: true };
  const redis = cluster
    ? new Cluster([{ host, port }], options)
    : new Redis({ host, port, tls: ca && { ca }, ...options });
  await redis.connect();
  return {
    get: (key) => redis.get(key),
    getBuffer: (key) => redis.getBuffer(key),
    set: (key, value) => redis.set(key, value),
    // It refuses an MGET across slots, so its users send one GET for each key.
    mget: (keys) => (cluster ? Promise.all(keys.map((key) => redis.get(key))) : redis.mget(keys)),
    hgetall: (key) => redis.hgetall(key),
    incr: (key) => redis.incr(key),
    zrange: (key) => redis.zrange(key, 0, -1, 'WITHSCORES'),
    xrange: (key) => redis.xrange(key, '-', '+'),
    lrange: (key) => redis.lrange(key, 0, -1),
    script(lua) {
      redis.defineCommand('measured', { lua, numberOfKeys: 1 });
      return (key, argument) => redis.measured(key, argument);
    },
    bullmq: () => redis.duplicate({ maxRetriesPerRequest: null }),
    async pipeline(keys) {
      const batch = redis.pipeline();
      for (const key of keys) batch.get(key);
      return (await batch.exec()).map(([, value]) => value);
    },
    subscribe: (channel, onMessage) => redis.on('message', (_, message) => onMessage(message)).subscribe(channel),
    mix: [
      (key, value) => redis.set(key, value, 'EX', 600),
      (key) => redis.get(key),
      (key) => redis.incr(key),
      (key, value) => redis.hset(key, 'field', value),
      (key) => redis.hget(key, 'field'),
      (key, value) => redis.sadd(key, value),
      (key, value) => redis.zadd(key, 1.5, value),
      (key) => redis.lrange(key, 0, 4),
      (key) => redis.expire(key, 600),
      (key) => redis.exists(key),
    ],
  };
}

async function nodeRedis({ host, port, cluster, ca, cache, keyPrefix }) {
  const { createClient, createCluster, RESP_TYPES } = await import('redis');
  const socket = { host, port, ...(ca && { tls: true, ca }) };
  // Its default deadline costs a timer for each command, so it is turned off.
  const options = {
    RESP: 3,
    keyPrefix,
    commandOptions: { timeout: undefined },
    ...(cache && { clientSideCache: { maxEntries: 10_000 } }),
  };
  const redis = cluster
    ? createCluster({ rootNodes: [{ socket }], defaults: { commandOptions: options.commandOptions }, ...options })
    : createClient({ socket, ...options });
  await redis.connect();
  const bytes = redis.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer });
  return {
    get: (key) => redis.get(key),
    getBuffer: (key) => bytes.get(key),
    set: (key, value) => redis.set(key, value),
    mget: (keys) => redis.mGet(keys),
    hgetall: (key) => redis.hGetAll(key),
    incr: (key) => redis.incr(key),
    getUnless: (key, signal) => redis.withAbortSignal(signal).get(key),
    zrange: (key) => redis.zRangeWithScores(key, 0, -1),
    xrange: (key) => redis.xRange(key, '-', '+'),
    lrange: (key) => redis.lRange(key, 0, -1),
    async script(source) {
      const sha = await redis.scriptLoad(source);
      return (key, argument) => redis.evalSha(sha, { keys: [key], arguments: [argument] });
    },
    bullmq: async () => (await import('bullmq')).createNodeRedisClient(redis),
    pipeline(keys) {
      const batch = redis.multi();
      for (const key of keys) batch.get(key);
      return batch.execAsPipeline();
    },
    subscribe: (channel, onMessage) => redis.subscribe(channel, onMessage),
    mix: [
      (key, value) => redis.set(key, value, { expiration: { type: 'EX', value: 600 } }),
      (key) => redis.get(key),
      (key) => redis.incr(key),
      (key, value) => redis.hSet(key, 'field', value),
      (key) => redis.hGet(key, 'field'),
      (key, value) => redis.sAdd(key, value),
      (key, value) => redis.zAdd(key, { value, score: 1.5 }),
      (key) => redis.lRange(key, 0, 4),
      (key) => redis.expire(key, 600),
      (key) => redis.exists(key),
    ],
  };
}

async function glide({ host, port, cluster, ca, cache, keyPrefix }) {
  const { Batch, ClientSideCache, Decoder, GlideClient, GlideClusterClient, InfBoundary, Logger, Script, TimeUnit } =
    await import('@valkey/valkey-glide');
  Logger.init('off');
  const options = {
    addresses: [{ host, port }],
    requestTimeout: 60_000,
    inflightRequestsLimit: 200_000,
    ...(cache && { clientSideCache: ClientSideCache.create(64 * 1024, 0, { serverAssisted: true }) }),
    ...(ca && { useTLS: true, advancedConfiguration: { tlsAdvancedConfiguration: { rootCertificates: ca } } }),
  };
  const redis = await (cluster ? GlideClusterClient : GlideClient).createClient(options);
  return {
    get: keyPrefix ? (key) => redis.get(keyPrefix + key) : (key) => redis.get(key),
    getBuffer: (key) => redis.get(key, { decoder: Decoder.Bytes }),
    set: (key, value) => redis.set(key, value),
    mget: (keys) => redis.mget(keys),
    hgetall: (key) => redis.hgetall(key),
    incr: (key) => redis.incr(key),
    zrange: (key) => redis.zrangeWithScores(key, { start: 0, end: -1 }),
    xrange: (key) => redis.xrange(key, InfBoundary.NegativeInfinity, InfBoundary.PositiveInfinity),
    lrange: (key) => redis.lrange(key, 0, -1),
    script(source) {
      const script = new Script(source);
      return (key, argument) => redis.invokeScript(script, { keys: [key], args: [argument] });
    },
    pipeline(keys) {
      const batch = new Batch(false);
      for (const key of keys) batch.get(key);
      return redis.exec(batch, true);
    },
    subscribe: (channel, onMessage) =>
      GlideClient.createClient({
        ...options,
        pubsubSubscriptions: {
          channelsAndPatterns: { 0: new Set([channel]) },
          callback: ({ message }) => onMessage(message),
        },
      }),
    mix: [
      (key, value) => redis.set(key, value, { expiry: { type: TimeUnit.Seconds, count: 600 } }),
      (key) => redis.get(key),
      (key) => redis.incr(key),
      (key, value) => redis.hset(key, { field: value }),
      (key) => redis.hget(key, 'field'),
      (key, value) => redis.sadd(key, [value]),
      (key, value) => redis.zadd(key, [{ element: value, score: 1.5 }]),
      (key) => redis.lrange(key, 0, 4),
      (key) => redis.expire(key, 600),
      (key) => redis.exists([key]),
    ],
  };
}

export const CLIENTS = {
  slotwise: { module: 'slotwise', open: slotwise },
  ioredis: { module: 'ioredis', open: (target) => ioredis(target, 'ioredis') },
  'ioredis-auto': { module: 'ioredis', open: (target) => ioredis(target, 'ioredis', { enableAutoPipelining: true }) },
  'node-redis': { module: 'redis', open: nodeRedis },
  glide: { module: '@valkey/valkey-glide', open: glide },
  'stand-in': { module: 'slotwise/ioredis', open: (target) => ioredis(target, 'slotwise/ioredis') },
};
