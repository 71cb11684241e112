import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadSpring, type LoadSpringOptions } from 'slotwise/spring';
import { directoryWith, expectRefusal, SECRET } from '../config/helpers.js';

type Files = Record<string, string | Buffer>;

const MAIN = 'application.properties';
const host = (name: string) => `spring.data.redis.host=${name}\n`;
const imports = (locations: string) => `spring.config.import=${locations}\n`;
const TIMEOUT = 'spring.data.redis.timeout=2s\n';

function load(files: Files, options: LoadSpringOptions = {}, from = '.') {
  return loadSpring(join(directoryWith(files), from), { env: {}, ...options });
}

// Each file must outrank all those before it. It sets the host to its index, and those after it set nothing.
async function expectOrder(names: string[], extra: Record<string, string>, options: LoadSpringOptions) {
  const winners: (string | undefined)[] = [];
  for (const last of names.keys()) {
    const files = names.map((name, at) => [name, (extra[name] ?? '') + (at <= last ? host(`h${at}`) : '')]);
    winners.push((await load({ ...extra, ...Object.fromEntries(files) }, options)).host);
  }
  expect(winners).toEqual(names.map((_, at) => `h${at}`));
}

const properties = (stems: string) => stems.split(/\s+/).map((stem) => `${stem}.properties`);

describe('precedence', () => {
  it('of the default locations', () =>
    expectOrder(
      properties(`src/main/resources/application src/main/resources/config/application src/main/resources/application-b
        application config/application config/x/application config/y/application
        application-a config/application-a application-b config/x/application-b`),
      {},
      { profiles: 'a,b' },
    ));

  it('of imports and their profile variants', () =>
    expectOrder(
      properties('application one sub/two sub/three one-a one-b sub/two-a application-a late late-b later'),
      {
        [MAIN]: imports('one.properties,sub/two.properties'),
        'sub/two.properties': imports('three.properties,../one.properties'),
        'application-a.properties': imports('late.properties,later.properties'),
      },
      { profiles: 'a,b' },
    ));

  it.each([
    ['x/,y/', 'x/app x/app-b y/app y/app-a more/app last'],
    ['x/;y/', 'x/app y/app y/app-a x/app-b more/app last'],
  ])('with the location %s', (location, order) => {
    const env = {
      SPRING_CONFIG_NAME: 'app',
      SPRING_CONFIG_LOCATION: location,
      SPRING_CONFIG_ADDITIONALLOCATION: 'file:more/',
      SPRING_CONFIG_IMPORT: 'last.properties',
    };
    return expectOrder(properties(order), { 'app.properties': imports('never.yml') }, { profiles: 'a,b', env });
  });

  it('of included profiles', () =>
    expectOrder(
      properties('application-high application-low application-a application-own application-b'),
      {
        [MAIN]: 'spring.profiles.include=low',
        [`config/${MAIN}`]: 'spring.profiles.include=high',
        'application-a.properties': 'spring.profiles.include=own\n',
      },
      { profiles: 'a,b' },
    ));
});

describe('imports', () => {
  it.each<[string, Files]>([
    ['optional:file:.env[.properties]', { '.env': host('h') }],
    ['file:mounted[extension=.yaml][encoding=utf-8]', { mounted: 'spring.data.redis.host: h' }],
    ['mounted[.properties]', { mounted: '', 'mounted-default': host('h') }],
    ['file:./site/', { [`site/${MAIN}`]: host('h') }],
    ['file:site/*/', { [`site/a/${MAIN}`]: host('a'), [`site/b/${MAIN}`]: host('h') }],
    ['site/*/r.properties', { 'site/a/r.properties': host('h'), 'site/b/other': '' }],
    ['classpath:/r.properties', { 'src/main/resources/r.properties': host('h') }],
    ['optional:classpath:r.properties', { 'r-default.properties': host('h') }],
    ['${name:r}.properties', { 'r.properties': host('h') }],
    ['env:BLOCK', {}],
    ['optional:env:UNSET,env:YAML[.yml]', {}],
    ['configtree:tree/', { 'tree/spring/data.redis/host': 'h\n', 'tree/store.p12': Buffer.from([0xff, 0, 0]) }],
    ['configtree:tree/*/', { 'tree/a/spring.data.redis.host': 'a', 'tree/b/spring.data.redis.host': 'h' }],
  ])('follows %s', async (location, files) => {
    const env = { BLOCK: host('h'), YAML: 'spring.data.redis.host: h' };
    expect(await load({ [MAIN]: imports(location) + host('localhost'), ...files }, { env })).toEqual({ host: 'h' });
  });

  it.each(['config', `config/${MAIN}`])('finds the class path and the working directory from %s', async (from) => {
    const files = {
      [`config/${MAIN}`]: imports('classpath:config/a.properties,file:b.properties'),
      'config/a.properties': host('${name}'),
      'b.properties': 'name=h',
    };
    expect(await load(files, {}, from)).toEqual({ host: 'h' });
  });

  it('reads a Kubernetes volume, and takes its values literally', async () => {
    const directory = directoryWith({
      [MAIN]: `${imports('configtree:tree/')}${host('h')}spring.data.redis.password=\${secret}`,
      'tree/..data/secret': ' ${a}\n',
    });
    symlinkSync('..data/secret', join(directory, 'tree/secret'));
    symlinkSync('.', join(directory, 'tree/loop'));
    expect(await loadSpring(directory, { env: {} })).toEqual({ host: 'h', password: ' ${a}' });
  });

  it('skips what is optional and absent', async () => {
    const absent = ['a.yml', 'file:b/', 'configtree:c/*/', 'classpath:d.yml', '${UNSET}/e.yml', 'file:.env'];
    const files = { [MAIN]: imports(absent.map((each) => `optional:${each}`).join()) + host('h') };
    expect(await load(files)).toEqual({ host: 'h' });
    const env = { SPRING_CONFIG_ON_NOT_FOUND: 'ignore' };
    expect(await load({ [MAIN]: imports('a.yml') + host('h') }, { env })).toEqual({ host: 'h' });
  });

  it.each([
    ['file:none/', /line 1\) names .*none": it does not exist/],
    ['configtree:none/', 'does not exist'],
    ['env:UNSET', 'the variable "UNSET"'],
    ['*.yml', 'wildcard must be the last directory'],
    ['configtree:tree/', /password" must be a readable file/],
    ['tree/spring.data.redis.password', 'needs a hint'],
  ])('refuses %s', (location, message) => {
    const files = { [MAIN]: imports(location) + host('h'), 'tree/spring.data.redis.password': Buffer.from([0xff]) };
    return expectRefusal(() => load(files), message);
  });
});

describe('a source that cannot be read', () => {
  const server = imports(`optional:configserver:http://u:${SECRET}@config.example`);

  it.each<Files>([
    { [MAIN]: server },
    { [MAIN]: server + TIMEOUT },
    { [MAIN]: server + host('h') },
    { [MAIN]: imports('vault://'), 'application-default.properties': host('${cache:localhost}') },
    { [MAIN]: imports('classpath:in-a-jar.yml') + host('h') },
    { [MAIN]: imports('optional:classpath:in-a-jar.yml') + host('${cache:localhost}') },
    { [MAIN]: imports('optional:file:${UNSET}/a.yml') + TIMEOUT },
    { [MAIN]: TIMEOUT, 'bootstrap.yml': '' },
  ])('is an error in %j', (files) =>
    expectRefusal(() => load(files), /may hold the Redis address.*ignoreUnreadSources/),
  );

  it('is also a file that the caller passed over, if no other has an address', async () => {
    const files = { [MAIN]: host('h'), 'application-a.properties': TIMEOUT, [`config/${MAIN}`]: host('other') };
    await expectRefusal(() => load(files, {}, 'application-a.properties'), 'Given the directory');
    expect(await load(files, {}, MAIN)).toEqual({ host: 'h' });
  });

  it.each<[Files, LoadSpringOptions]>([
    [{ [MAIN]: server + host('a') }, { env: { SPRING_DATA_REDIS_HOST: 'h' } }],
    [{ [MAIN]: server + host('h') }, { ignoreUnreadSources: true }],
    [{ [MAIN]: server, 'application-default.properties': host('h') }, {}],
    [{ [MAIN]: host('h'), 'application-cloud.properties': server }, {}],
  ])('does no harm in %j with %j', async (files, options) => expect(await load(files, options)).toEqual({ host: 'h' }));
});

describe('profiles', () => {
  it.each<LoadSpringOptions>([
    { profiles: 'live', env: { SPRING_PROFILES_ACTIVE: 'other' } },
    { env: { SPRING_PROFILES_ACTIVE: 'live' } },
    { env: { SPRING_APPLICATION_JSON: '{"spring":{"profiles":{"active":"live"}}}' } },
  ])('chosen by %j are seen by placeholders', async (options) => {
    const files = {
      [MAIN]: `spring.profiles.active=dev\n${imports('${spring.profiles.active}.properties')}`,
      'live.properties': host('cache.${spring.profiles.active}'),
    };
    expect(await load(files, options)).toEqual({ host: 'cache.live' });
  });

  it.each([
    ['on-cloud-platform=heroku', { DYNO: 'web.1' }],
    ['on-cloud-platform=cloud-foundry', { SPRING_MAIN_CLOUD_PLATFORM: 'CLOUD_FOUNDRY' }],
    ['on-profile=${STAGE}', { STAGE: 'a', SPRING_PROFILES_INCLUDE_0: 'a' }],
  ])('activate a document %s', async (condition, env) => {
    const files = { [MAIN]: `${host('a')}#---\nspring.config.activate.${condition}\n${host('h')}` };
    expect([(await load(files)).host, (await load(files, { env })).host]).toEqual(['a', 'h']);
  });
});

describe('an address that no key of Spring Boot gives', () => {
  const env = { SPRING_DATA_REDIS_PASSWORD: SECRET };

  it.each(['host=h', 'cluster.nodes[0]=h:1', 'app.redis.endpoint=h', 'app.redis.ip=h', 'spring.data.valkey.host=h'])(
    'does not become localhost in %s',
    (line) => expectRefusal(() => load({ [MAIN]: `server.port=80\n${line}` }, { env }), /may hold the address/),
  );

  it('is not a switch, nor a bare host beside Redis keys', async () => {
    const files = { [MAIN]: `${TIMEOUT}host=mail\napp.redis.server=false` };
    expect(await load(files)).toEqual({ host: 'localhost', timeout: 2000 });
  });

  it('may be behind a YAML tag above the prefix', () => {
    const files = { 'application.yml': 'spring:\n  data: !include redis.yml' };
    return expectRefusal(() => load(files, { env }), /line 2/);
  });

  it('is not taken from an application with another name', () =>
    expectRefusal(() => load({ 'orders.yml': 'host: mail' }, { env: { SPRING_CONFIG_NAME: 'orders' } }), /No spring/));

  it('is taken from a bare block with the older profile condition', async () => {
    const files = { 'redis.yml': 'host: a\n---\nspring.profiles: prod\nhost: h' };
    expect(await load(files, { profiles: 'prod' }, 'redis.yml')).toEqual({ host: 'h' });
  });

  it('is cured by a variable that would win', () => {
    const files = { [MAIN]: `${imports('configserver:')}spring.data.redis.cluster.nodes=a:1` };
    return expectRefusal(() => load(files), /SPRING_DATA_REDIS_CLUSTER_NODES/);
  });
});

describe('files around the application', () => {
  const RESOURCES = 'src/main/resources/';

  it('include a bootstrap file, which can choose the profiles', async () => {
    const files = { [MAIN]: host('dev'), 'application-prod.properties': host('h') };
    expect(await load({ ...files, 'bootstrap.yml': 'spring.profiles.active: prod' })).toEqual({ host: 'h' });
  });

  it.each<[Files, string]>([
    [{ [MAIN]: TIMEOUT, 'config/application-prod.properties': host('h') }, MAIN],
    [{ [RESOURCES + MAIN]: TIMEOUT, [`config/${MAIN}`]: host('h') }, RESOURCES + MAIN],
    [{ [MAIN]: TIMEOUT, [`${RESOURCES}config/bootstrap.yml`]: '' }, '.'],
    [{ [MAIN]: TIMEOUT, 'bootstrap-prod.yml': '' }, '.'],
    [{ 'bootstrap.properties': TIMEOUT }, 'bootstrap.properties'],
  ])('rule out localhost in %j', (files, from) =>
    expectRefusal(() => load(files, { profiles: 'prod' }, from), /may hold the Redis address/),
  );
});

describe('finds the same server as Spring', () => {
  it.each<[Files, LoadSpringOptions['env']]>([
    [{ [MAIN]: `${host('a')}spring.profiles.group[prod]=db`, 'application-db.properties': host('h') }, {}],
    [{ [MAIN]: host('${app.hosts[0]:a}') }, { APP_HOSTS_0: 'h' }],
    [{ [MAIN]: host('${cache.host:a}') }, { cache_host: 'h' }],
    [
      {
        [`src/main/resources/${MAIN}`]: imports('classpath:redis.properties'),
        'src/main/resources/redis.properties': host('h'),
        'redis-prod.properties': host('a'),
      },
      {},
    ],
  ])('in %j with %j', async (files, env) =>
    expect(await load(files, { env, profiles: 'prod' })).toEqual({ host: 'h' }),
  );
});
