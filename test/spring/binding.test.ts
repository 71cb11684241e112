import { afterEach, describe, expect, it, vi } from 'vitest';
import { fromSpring } from 'slotwise/spring';
import { expectRefusal, pem, SECRET } from '../config/helpers.js';

const bind = (properties: object, env = {}) => fromSpring(properties, { env });
const host = 'h';

afterEach(() => vi.unstubAllEnvs());

describe('keys', () => {
  it.each([
    { spring: { data: { redis: { host, 'client-name': 'app' } }, application: { name: 'x' } }, server: { port: 80 } },
    { spring: { redis: { host, clientName: 'app' }, redisson: { a: 1 }, redis2: { host: 'x' } }, port: 80 },
    { 'spring.data.redis.host': host, 'spring.data': { 'redis.client_name': 'app', 'rest.url': 'x' } },
    { SPRING_DATA_REDIS_HOST: host, SPRING_DATA_REDIS_CLIENT_NAME: 'app' },
    { redis: { host, clientName: 'app' } },
    { HOST: host, CLIENT_NAME: 'app', 'mail.port': 25 },
    { host, clientName: 'app', clientType: 'jedis', repositories: { enabled: false }, sentinel: null, password: '' },
    { 'spring.data.redis': { host, clientName: 'app' }, 'spring.redis.host': 'old' },
  ])('reads %j', (properties) => expect(bind(properties)).toStrictEqual({ host, clientName: 'app' }));

  it('maps every key of a cluster', () => {
    const pool = {
      'max-active': -1,
      'max-idle': '4',
      'min-idle': 9,
      'max-wait': '-1ms',
      'time-between-eviction-runs': '1m',
    };
    const refresh = { period: '10s', adaptive: true, 'dynamic-refresh-sources': 'off' };
    expect(
      bind({
        host,
        username: 'u',
        password: 123_456,
        timeout: 'PT0.5S',
        'connect-timeout': 2000,
        ssl: 'yes',
        cluster: { nodes: 'a:1 , [::1]:2', 'max-redirects': 3 },
        lettuce: { pool, cluster: { refresh }, 'read-from': 'SLAVE_PREFERRED', 'shutdown-timeout': '100ms' },
      }),
    ).toStrictEqual({
      cluster: { nodes: ['a:1', '[::1]:2'], maxRedirects: 3, refresh: { period: 10_000, dynamicSources: false } },
      username: 'u',
      password: '123456',
      timeout: 500,
      connectTimeout: 2000,
      shutdownTimeout: 100,
      tls: true,
      readFrom: 'replica-preferred',
      pool: { maxActive: -1, maxIdle: 4, minIdle: 4, maxWait: -1, timeBetweenEvictionRuns: 60_000 },
    });
  });

  it("follows Spring's precedence", () => {
    const standalone = { url: 'rediss://u:p%40@x/2', host, password: 'no', database: 5, ssl: false };
    const replicas = { ...standalone, 'masterreplica.nodes[1]': 'b:2', 'masterreplica.nodes[0]': 'a:1' };
    const login = { username: 'u', password: 'p@', tls: true };
    const sentinel = { master: 'm', nodes: ['s:26379'], username: 'su', password: 'sp' };
    expect(bind(standalone)).toEqual({ url: standalone.url, database: 2, tls: true });
    expect(bind(replicas)).toEqual({ masterReplica: { nodes: ['a:1', 'b:2'] }, database: 2, ...login });
    expect(bind({ 'masterreplica.nodes': 'a', 'cluster.nodes': 'c:3' })).toEqual({ cluster: { nodes: ['c:3'] } });
    expect(bind({ ...replicas, 'cluster.nodes': 'c:3', sentinel })).toEqual({ sentinel, database: 2, ...login });
    expect(bind({ port: 7000, 'cluster.max-redirects': 3 })).toEqual({ host: 'localhost', port: 7000 });
  });

  it('takes the pool of the chosen Java client', () => {
    const pools = { host, 'lettuce.pool.max-active': 1, 'jedis.pool.max-active': 2, 'pool.max-idle': 3 };
    expect(bind(pools).pool).toEqual({ maxActive: 1, maxIdle: 3 });
    expect(bind({ ...pools, 'client-type': 'JEDIS' }).pool?.maxActive).toBe(2);
    expect(bind({ ...pools, 'lettuce.pool.enabled': false }).pool?.maxActive).toBe(2);
  });

  it.each([0, '0', '0s', 'PT0S', -1, '-1ms', ''])('leaves a time limit of %j to the default', (timeout) => {
    const limits = { timeout, 'connect-timeout': timeout, 'lettuce.shutdown-timeout': timeout };
    expect(bind({ host, ...limits })).toStrictEqual({ host });
  });

  it('takes extreme values that a Java service runs with', () => {
    const longest = 24 * 86_400_000;
    expect(bind({ host, timeout: '365d', pool: { 'max-active': 0, 'max-idle': 0, 'max-wait': '99d' } })).toEqual({
      host,
      timeout: longest,
      pool: { maxIdle: 0, maxWait: longest },
    });
  });

  it.each(['key-prefix', 'jedis.pool.test-on-borrow', 'timeout.read', 'cluster', 'hots'])(
    'lets the unknown key %s through on request',
    async (key) => {
      const properties = { 'spring.redis': { host, [key]: 'x' } };
      await expectRefusal(() => bind(properties), 'ignoreUnknownKeys: true');
      expect(fromSpring(properties, { env: {}, ignoreUnknownKeys: true })).toStrictEqual({ host });
    },
  );

  it.each([
    [{ host, password: { [SECRET]: null } }, 'must be text'],
    [{ timeout: 1, 'master.host': host }, 'may hold the address'],
  ])('does not let %j through', (redis, message) =>
    expectRefusal(() => fromSpring({ 'spring.redis': redis }, { env: {}, ignoreUnknownKeys: true }), message),
  );

  it.each([
    [{ 'spring.application.name': 'x', host }, 'No spring.data.redis settings'],
    [{ 'server.port': 80, url: 'redis://h' }, 'No spring.data.redis settings'],
    [{ 'logging.level.root': 'info', 'cluster.nodes': 'a:9300' }, 'No spring.data.redis settings'],
    [{ 'spring.redis.timeout': 1, 'app.redis.host': host }, '"app.redis.host" may hold the address'],
    [{ 'spring.redis': { timeout: 1, 'redisson.file': 'classpath:r.yml' } }, 'may hold the address'],
    [{ 'spring.redis.host': host, 'spring.config.import': 'more.yml' }, 'only loadSpring() can follow'],
  ])('does not guess the address of %j', (properties, message) => expectRefusal(() => bind(properties), message));

  it('keeps bare keys out of a redis block', () => {
    expect(bind({ 'spring.application.name': 'x', 'redis.host': host, password: 'mail' })).toStrictEqual({ host });
  });

  it.each([
    [{ pasword: SECRET }, '"spring.data.redis.pasword" is not a Redis key of Spring Boot. Did you mean "password"?'],
    [{ 'lettuce.pool.max-activ': 1 }, '"lettuce.pool.max-active"'],
    [{ 'max-redirects': 1 }, '"cluster.max-redirects"'],
    [{ password: { [SECRET]: null } }, 'must be text'],
    [{ cluster: 'a:1' }, 'group of keys'],
    [{ 'cluster.nodes': [{ host, port: 1 }] }, 'must be text'],
    [{ password: 1e21 }, 'as a string'],
    [{ port: 'x' }, '"spring.data.redis.port" must be'],
    [{ ssl: 'maybe' }, 'true or false'],
    [{ timeout: 'soon' }, 'must be a duration'],
    [{ database: '1.5' }, 'whole number'],
    [{ url: `redis://u:${SECRET}/x@a` }, '"spring.data.redis.url": The URL'],
    [{ host: undefined }, 'is blank'],
    [{ host: '${UNSET:}' }, 'is blank'],
    [{ 'sentinel.master': 'm' }, 'needs sentinel.nodes'],
    [{ 'sentinel.nodes': 'a' }, 'needs sentinel.master'],
    [{ 'lettuce.read-from': 'regex:.*' }, 'subnet or regex'],
    [{ password: '${REDIS_PASSWORD}' }, 'placeholder "REDIS_PASSWORD"'],
    [{ password: `a\${${SECRET}}` }, 'a placeholder'],
    [{ host: '${spring.data.redis.host}' }, 'refers to itself'],
    [{ 'ssl.bundle': 'none' }, 'names no bundle'],
  ])('refuses %j', (redis, message) => expectRefusal(() => bind({ 'spring.data.redis': { host, ...redis } }), message));

  it('refuses an object with no Redis keys, a mistyped prefix or a cycle', async () => {
    const cycle: Record<string, unknown> = {};
    cycle.self = cycle;
    await expectRefusal(() => bind({}), 'No spring.data.redis settings');
    await expectRefusal(() => bind({ 'spring.main.lazy': true, port: 80 }), 'No spring.data.redis settings');
    await expectRefusal(() => bind({ url: undefined, timeout: 1 }), 'is blank');
    await expectRefusal(() => bind({ 'spring.data.reids.host': host }), '"spring.data.redis.host"');
    await expectRefusal(() => bind(cycle), 'deeper than 64');
    await expectRefusal(() => bind(undefined as never), 'must be an object');
  });
});

describe('variables', () => {
  it('override keys and whole lists, and are taken literally', () => {
    const env = {
      SPRING_DATA_REDIS_CLUSTER_NODES_0_: 'z:9',
      SPRING_DATA_REDIS_PASSWORD: ' ${a} ',
      SPRING_REDIS_SERVICE_PORT_HTTP: 'x',
    };
    expect(bind({ 'spring.redis': { 'cluster.nodes': ['a:1', 'b:2'], password: 'p' } }, env)).toEqual({
      cluster: { nodes: ['z:9'] },
      password: ' ${a} ',
    });
  });

  it('are checked for slips, unless a placeholder names them', async () => {
    const env = { SPRING_DATA_REDIS_PASSWD: SECRET };
    await expectRefusal(() => bind({ host }, env), /variable "SPRING_DATA_REDIS_PASSWD".*"password"/);
    expect(bind({ host, password: '${SPRING_DATA_REDIS_PASSWD}' }, env).password).toBe(SECRET);
  });

  it('are outranked by SPRING_APPLICATION_JSON, except by its nulls', async () => {
    const json = { 'spring.data': { redis: { host: '${name}', port: null } }, name: 'json', password: 'mail' };
    const env = { SPRING_APPLICATION_JSON: JSON.stringify(json), SPRING_DATA_REDIS_HOST: 'variable', NAME: 'variable' };
    expect(bind({ host, port: 1 }, env)).toStrictEqual({ host: 'json', port: 1 });
    await expectRefusal(() => bind({ host }, { SPRING_APPLICATION_JSON: `{${SECRET}` }), 'must hold a JSON object');
  });

  it.each([
    ['random.uuid', /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/],
    ['random.value', /^[\da-f]{32}$/],
    ['random.int', /^-?\d{1,10}$/],
    ['random.long', /^-?\d{1,19}$/],
    ['random.int(1)', /^0$/],
    ['random.long[-7,-6]', /^-7$/],
    ['PID', new RegExp(`^${process.pid}$`)],
    ['user.dir', process.cwd()],
    ['vcap.services.cache.credentials.password:none', /^bound$/],
  ])('include the built-in %s', (name, expected) => {
    const env = { VCAP_SERVICES: '{"redis":[{"name":"cache","credentials":{"password":"bound"}}]}' };
    expect(bind({ host, password: `\${${name}}` }, env).password).toMatch(expected);
  });

  it('come from process.env unless env is given', () => {
    vi.stubEnv('SPRING_DATA_REDIS_HOST', 'outer');
    expect([fromSpring({ host }).host, bind({ host }).host]).toEqual(['outer', host]);
  });

  it.each([
    ['${A}-${B:x:y}', 'a-x:y'],
    ['${B:${C:${A}}}', 'a'],
    ['${A:${MISSING}}', 'a'],
    ['${app.db-secret}', 'a!'],
    ['${my.var}', 'v'],
    ['\\${A}', '${A}'],
    ['pa$$${word', 'pa$$${word'],
    ['${B:{x}}', '{x}'],
    ['${constructor:c}', 'c'],
  ])('fill in %s', (password, expected) => {
    const properties = { 'spring.data.redis': { host, password }, app: { dbSecret: '${A}!', other: '${UNUSED}' } };
    expect(bind(properties, { A: 'a', MY_VAR: 'v' }).password).toBe(expected);
  });
});

const withBundle = (bundle: object, env = {}, ssl = {}) =>
  bind({ spring: { 'data.redis': { host, ssl: { bundle: 'my-redis', ...ssl } }, ssl: { bundle } } }, env);

describe('TLS', () => {
  const truststore = { certificate: pem('ca') };

  it('reads a PEM bundle', () => {
    const keystore = {
      certificate: `base64:${btoa(pem('cert'))}`,
      privateKey: 'replaced',
      'private-key-password': '007',
    };
    const ciphers = ['TLS_AES_128_GCM_SHA256', 'TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384', 'TLS_RSA_WITH_AES_128_CBC_SHA'];
    const bundle = {
      pem: { 'my-redis': { truststore, keystore, options: { ciphers, 'enabled-protocols': 'TLSv1.3,TLSv1.2' } } },
    };
    expect(withBundle(bundle, { SPRING_SSL_BUNDLE_PEM_MYREDIS_KEYSTORE_PRIVATEKEY: pem('key') }).tls).toEqual({
      ca: pem('ca'),
      cert: pem('cert'),
      key: pem('key'),
      passphrase: '007',
      minVersion: 'TLSv1.2',
      maxVersion: 'TLSv1.3',
      ciphers: 'TLS_AES_128_GCM_SHA256:ECDHE-RSA-AES256-GCM-SHA384:AES128-SHA',
    });
    expect(withBundle(bundle, {}, { enabled: false }).tls).toBeUndefined();
  });

  it('is never dropped silently', async () => {
    await expectRefusal(() => withBundle({ jks: { 'my-redis': { 'truststore.location': 'a.p12' } } }), 'JKS bundle');
    await expectRefusal(() => withBundle({ pem: { 'my-redis': { 'truststore.certificate': SECRET } } }), 'neither PEM');
    await expectRefusal(() => withBundle({ pem: { 'my-redis': { keystore: truststore } } }), 'needs both');
    expect(bind({ host, ssl: true }, { SPRING_DATA_REDIS_SSL_ENABLED: '' }).tls).toBe(true);
  });
});
