import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { TlsOptions } from 'slotwise';
import { loadSpring } from 'slotwise/spring';
import { directoryWith, expectRefusal, pem, SECRET } from '../config/helpers.js';

function load(files: Record<string, string | Buffer>, options = {}) {
  return loadSpring(join(directoryWith(files), Object.keys(files)[0]), { env: {}, ...options });
}

const samples = {
  'a.yml': (password) =>
    `# Café\nspring:\n  data.redis:\n    username:\n    password: ${password} # note\n    cluster:\n      nodes:\n        - a:1\n        - b:2\n`,
  'a.properties': (password) =>
    `# Café\nspring.data.redis.username=\nspring.data.redis.password = ${password}\nspring.data.redis.cluster.nodes: a:1, \\\n  b:2 \n`,
  'a.json': (password) =>
    `{\n\t"spring.data.redis": {\n\t\t"username": null, "password": "${password}",\n\t\t"cluster": {"nodes": ["a:1", "b:2"]}\n\t}\n}\n`,
};
const savedAs = {
  'UTF-8 with a mark': (text) => `\ufeff${text}`,
  'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16 without a mark': (text) => Buffer.from(text, 'utf16le'),
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
};

describe.each(Object.entries(samples))('%s', (name, sample) => {
  it.each(Object.entries(savedAs))('saved as %s', async (_, save) => {
    expect(await load({ [name]: save(sample('pässword')) })).toStrictEqual({
      cluster: { nodes: ['a:1', 'b:2'] },
      password: 'pässword',
    });
  });

  it.each(['123456', '007', '1e5', '0x1F', '1.10', 'true', 'no', '2024-01-01', 'a#b', '@x'])(
    'keeps the password %s',
    async (password) => {
      expect((await load({ [name]: sample(password) })).password).toBe(password);
    },
  );
});

it('keeps the spelling of a JSON number', async () => {
  expect((await load({ 'a.json': '{"host":"h","password":1e5}' })).password).toBe('1e5');
});

it('keeps a UTF-8 password beside a Latin-1 comment', async () => {
  const bytes = Buffer.concat([Buffer.from('# Café\n', 'latin1'), Buffer.from('host=h\npassword=pä')]);
  expect((await load({ 'a.properties': bytes })).password).toBe('pä');
});

it('follows anchors and merges', async () => {
  const text = 'v: @project.version@\nbase: &base\n  host: h\n  port: 1\nspring.redis:\n  port: 2\n  <<: *base\n';
  expect(await load({ 'a.yml': text })).toEqual({ host: 'h', port: 2 });
});

it.each([
  'a:\n  b: [\n  /a,\n  /b\n  ]',
  "a:\n  b: {\n    s: it's, # ]\n t: [\n']',\n2]\n}",
  "a:\n  - \"first\nsecond: \\\"x\"\n  - k: &x 'it''s\nmore'",
  'a:\n  b:\n    [1,\n2]',
  'a: "tea"#note\nb: [1]#note',
  'a:\n  [com.example.A]: debug\n  [com.example.B]: "x\ny"',
  'a: |\n  "open\n\n  b: [\nc: plain\n  \'still',
  'a: {{ template }}\nb: &blank\nc: !tag x\nd: 1\nd: 2',
])('reads the Redis block after %j', async (other) => {
  const text = `${other}\nspring.redis:\n  cluster.nodes: [\n  a:1,\nb:2]\n  password: "one\ntwo"\n`;
  expect(await load({ 'a.yml': text })).toEqual({ cluster: { nodes: ['a:1', 'b:2'] }, password: 'one two' });
});

it('reads XML properties', async () => {
  const text = `<properties><!-- <entry key="port">1</entry> --><entry key="host">h</entry>
    <entry key='password'>&lt;&#x41;&#66;<![CDATA[&amp;]]></entry><entry key="username"/></properties>`;
  expect(await load({ 'a.xml': text })).toEqual({ host: 'h', password: '<AB&amp;' });
});

it('takes #--- under a comment for a comment', async () => {
  const text = 'redis.host=a\n#---\nredis.host=b\n# note\n#---\nspring.config.activate.on-profile=x';
  expect(await load({ 'a.properties': text })).toEqual({ host: 'a' });
});

describe('profiles', () => {
  const files = {
    'application.yml': [
      'spring.data.redis: { host: base, port: 1 }\nspring.profiles: { active: "${STAGE:dev}", group.live: [prod, eu] }',
      'spring.config.activate.on-profile: dev\nspring.data.redis.host: dev',
      'spring.config.activate.on-profile: prod & (eu | !us)\nspring.data.redis.port: 2',
      'spring.profiles: old, older\nspring.data.redis.host: old',
      'spring.config.activate.on-cloud-platform: kubernetes\nspring.data.redis.port: 3',
      '',
    ].join('\n---\n'),
    'application-prod.properties':
      'spring.data.redis.host=prod\n#---\nspring.config.activate.on-profile=us\nspring.data.redis.port=4',
    'application-eu.yml': 'spring.data.redis.host: eu',
    'application-default.json': '{"spring.data.redis.host": "default"}',
  };

  it.each([
    [{}, 'dev', 1],
    [{ profiles: [] }, 'default', 1],
    [{ profiles: 'older' }, 'old', 1],
    [{ profiles: 'eu, prod' }, 'prod', 2],
    [{ profiles: ['prod', 'us'] }, 'prod', 4],
    [{ profiles: 'live' }, 'eu', 2],
    [{ env: { STAGE: 'eu' } }, 'eu', 1],
    [{ env: { SPRING_PROFILES_ACTIVE: 'prod', SPRING_DATA_REDIS_PORT: '9' } }, 'prod', 9],
    [{ env: { KUBERNETES_SERVICE_HOST: 'k', KUBERNETES_SERVICE_PORT: '1' } }, 'dev', 3],
  ])('with %j', async (options, host, port) => expect(await load(files, options)).toEqual({ host, port }));

  it('refuses a name that is a path', () =>
    expectRefusal(() => load(files, { profiles: '../x' }), 'not a profile name'));
});

it('reads a directory, a list of files, and imports', async () => {
  const directory = directoryWith({
    'application.yml':
      'spring.redis: { host: yml, port: 1 }\nspring.config.import: optional:none.yml, more/secret.properties',
    'application.properties': 'spring.redis.host=properties',
    'more/secret.properties': 'spring.redis.port=2\nspring.config.import=../application.yml',
  });
  expect(await loadSpring(directory, { env: {} })).toEqual({ host: 'properties', port: 2 });
  const paths = ['application.properties', 'application.yml'].map((name) => join(directory, name));
  expect(await loadSpring(paths, { env: {} })).toEqual({ host: 'yml', port: 2 });
});

it('finds a classpath: certificate beside the file', async () => {
  const text = 'spring.data.redis.ssl.bundle=b\nspring.ssl.bundle.pem.b.truststore.certificate=classpath:/tls/ca.pem';
  const { tls } = await load({ 'a.properties': text, 'tls/ca.pem': pem('ca') });
  expect(await (tls as TlsOptions).certificates?.()).toEqual({ ca: pem('ca') });
});

const aliasBomb = Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`).join('\n');

it.each([
  ['tab.yml', 'redis:\n\thost: h', /tab.yml", line 2: a tab/],
  ['quote.yml', `host: h\npassword: "${SECRET}`, /quote.yml", line 2: a quote/],
  ['alias.yml', `host: h\npassword: *${SECRET}`, /line 2: .*needs quotes/],
  ['tag.yml', `host: h\npassword: !${SECRET}`, /line 2: .*needs quotes/],
  ['anchor.yml', `host: h\npassword: &${SECRET}`, /line 2: .*needs quotes/],
  ['braces.yml', `host: h\npassword: {${SECRET}}`, 'must be text'],
  ['twice.yml', 'host: a\nhost: b', 'line 2: the key "host" is there twice'],
  ['helm.yml', `host: h\npassword: {{${SECRET}}}`, 'must be text'],
  ['tls.yml', 'host: h\nssl: !true', /line 2: .*needs quotes/],
  ['application.yml', 'host: mail.example', 'No spring.data.redis settings'],
  ['list.yml', '- a', 'expected "key: value"'],
  ['typo.yml', 'spring.redis:\n  hots: h', /typo.yml", line 2\).*"host"/],
  ['empty.yml', '# nothing', /No spring.data.redis settings are in ".*empty.yml"/],
  ['bomb.yml', `a0: &a0 x\n${aliasBomb}`, 'more than 200000 values'],
  ['cycle.yml', 'a: &a\n  <<: *a', 'deeper than 64'],
  ['deep.json', `${'['.repeat(5000)}${']'.repeat(5000)}`, /deep.json.*deep/],
  ['large.yml', '#'.repeat(2 ** 20 + 1), 'larger than 1 MiB'],
  ['binary.yml', Buffer.from([1, 2, 0, 0, 0xff]), 'is not UTF-8'],
  ['bad.json', `{"password": ${SECRET}}`, /bad.json.*not valid JSON/],
  ['escape.properties', `host=h\npassword=\\u${SECRET}`, 'line 2: \\u needs four hex digits'],
  ['joined.properties', `host=h\npassword-${SECRET}`, 'before its value'],
  ['windows.properties', Buffer.from('host=h\npassword=5\x80', 'latin1'), 'Save the file as UTF-8'],
  ['mixed.properties', Buffer.from('host=h\npassword=\xc3\xa4\xe4', 'latin1'), 'Save the file as UTF-8'],
  ['quoted.properties', 'host="h"', 'has quotes as part of its value'],
  ['import.yml', 'spring.config.import: none.yml', /none.yml": it does not exist/],
  ['a.toml', '', 'must end in'],
])('says what is wrong with %s', (name, content, message) => expectRefusal(() => load({ [name]: content }), message));
