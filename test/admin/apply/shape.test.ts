import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { checkShape, KEYS, PER_NODE, SECRET } from '../../../src/admin/apply/shape.js';
import { parseShape } from '../../../src/admin/apply/shape-file.js';

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');
const [yaml, json] = [read('samples/cluster.yaml'), read('samples/sentinel.json')];
const shapeOf = (text) => ({ ...parseShape(Buffer.from(text), 'f'), complain: undefined });

it('reads the samples', () => {
  expect(shapeOf(yaml)).toMatchObject({
    kind: 'cluster',
    shards: 3,
    replicas: 1,
    nodes: [
      { endpoint: { host: 'a', port: 7000 } },
      { endpoint: { host: 'a', port: 7001 } },
      { endpoint: { host: 'b', port: 7000 }, zone: 'b' },
      { endpoint: { host: 'b', port: 7001 }, zone: 'b' },
      { endpoint: { host: '10.0.0.3', port: 7000 }, host: 'rack-3' },
      { endpoint: { host: '::1', port: 7001 } },
    ],
  });
  expect(Object.fromEntries(shapeOf(yaml).config)).toEqual({
    maxmemory: '2gb',
    'maxmemory-policy': 'allkeys-lru',
    appendonly: 'yes',
    'lazyfree-lazy-eviction': 'yes',
    save: '',
    hz: '20',
  });
  expect(shapeOf(json)).toMatchObject({ master: 'orders', quorum: 2, replicas: 1, nodes: [{}, { zone: '2' }] });
});

it('keeps the digits of a long number', () => {
  expect(shapeOf(`${yaml}  big: 9223372036854775807`).config.get('big')).toBe('9223372036854775807');
});

it.each<[string, (text: string) => string | Buffer]>([
  ['a byte-order mark', (text) => `\uFEFF${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['UTF-16 with the high byte first, and no mark', (text) => Buffer.from(text, 'utf16le').swap16()],
  ['no last line break', (text) => text.trimEnd()],
  ['spaces at the ends of lines', (text) => text.replaceAll('\n', ' \t\n')],
  ['no-break spaces', (text) => text.replaceAll(' ', '\u00A0')],
  ['a comment in Latin-1', (text) => Buffer.from(`# Größe\n${text}`, 'latin1')],
  ['a comment after slashes', (text) => `// Production\n${text.replace('\n', '\n  // note\n')}`],
  ['document marks', (text) => `---\n${text}---\n`],
  ['the end mark of DOS', (text) => `${text}\x1A`],
  ['tabs in JSON', (text) => (text === json ? text.replace(/^ +/gm, '\t') : text)],
])('reads a file with %s', (_, save) => {
  for (const text of [yaml, json]) expect(shapeOf(save(text))).toEqual(shapeOf(text));
});

it.each([
  ['shards: 3', 'shard: 3', 'line 3: shard is unknown. Did you mean "shards"?'],
  ['shards: 3', 'shards: three', 'line 3: shards must be a whole number'],
  ['shards: 3', 'shards: "3"', 'line 3: shards must be a number without quotes'],
  ['shards: 3', '', 'line 2: shards is missing'],
  ['hz: 20', 'hz: 20\n```', 'line 20: a Markdown fence'],
  ['shards: 3', 'quorum: 3', 'line 3: quorum is only for kind: sentinel'],
  ['replicas: 1', 'replicas: 2', 'line 4: replicas is too high: nodes lists 6 servers, and 9 would be needed'],
  ['replicas: 1', 'shards: 1', 'line 4: a key is there twice'],
  ['kind: cluster', 'kind: clustre', 'line 2: kind must be cluster, sentinel or replicas'],
  ['- a:7001', '- A:7000', 'line 7: nodes[1] is listed twice'],
  ['- a:7001', '- a', 'line 7: nodes[1] must be host:port'],
  ['  - a:7001', '\t- a:7001', 'line 7: a tab is used to indent'],
  ['host: rack-3', 'hots: rack-3', 'line 11: nodes[4].hots is unknown. Did you mean "host"?'],
  ['host: rack-3', 'host: “rack”', 'line 11: a quote is typographic'],
  ["save: ''", 'save:', 'line 18: config.save must be one value'],
  ['hz: 20', 'port: 7000', 'line 19: config.port differs from node to node'],
  ['hz: 20', 'min-replicas-to-write: 2', 'line 19: config.min-replicas-to-write is above replicas'],
  ['hz: 20', 'hz: 20\n---\nkind: replicas', 'line 20: a second document'],
  ['replicas: 1', 'password: hunter2', 'line 4: password is refused: a shape holds no password'],
  ['- a:7001', '- redis://:hunter2@a:7001', 'line 7: nodes[1] is refused'],
  ['host: rack-3', 'password: hunter2', 'line 11: nodes[4].password is refused'],
  ...['requirepass', 'MasterAuth', 'primaryauth', 'tls-key-file-pass', 'tls-client-key-file-pass', 'user'].map(
    (name) => ['hz: 20', `${name}: hunter2`, `line 19: config.${name} is refused`],
  ),
  ['hz: 20', 'requirepass hunter2: x', 'line 19: config.(a key) must be'],
  ['hz: 20', 'requirepass: *hunter2', 'line 19: a value that starts with a special character'],
  ['hz: 20', 'requirepass: "hunter2', 'line 19: a quote'],
])('names the line when %j becomes %j', (right, wrong, message) => {
  for (const end of ['\n', '\r\n']) {
    const reading = () => shapeOf(yaml.replace(right, wrong).replaceAll('\n', end));
    expect(reading).toThrow(`"f", ${message}`);
    expect(reading).not.toThrow('hunter2');
  }
});

it('refuses what is no shape', () => {
  expect(() => shapeOf('# nothing\n')).toThrow('is empty');
  expect(() => shapeOf('- a:7000')).toThrow('line 1: the shape must be');
  expect(() => shapeOf(Buffer.from([0x50, 0x4b, 0, 0, 0xff]))).toThrow('is not text');
  expect(() => shapeOf(Buffer.from(yaml.replace('rack-3', 'Köln'), 'latin1'))).toThrow('line 11: a character is not');
  expect(() => shapeOf(json.replace('"orders",', '"orders"'))).toThrow(/line [45]: /);
});

describe('the JSON Schema', () => {
  const schema = JSON.parse(read('../../../schema/shape.schema.json'));
  const validate = new Ajv({ strictTypes: false }).compile(schema);
  const accepts = (shape) => {
    try {
      return Boolean(checkShape(shape));
    } catch (error) {
      expect(error.name).toBe('ConfigError');
      // A schema cannot compare one part with another.
      return /is too high|is above replicas/.test(error.message);
    }
  };

  it("has the parser's keys and refused settings", () => {
    expect(Object.keys(schema.properties).sort()).toEqual([...new Set(Object.values(KEYS).flat())].sort());
    const refused = schema.properties.config.propertyNames.not.anyOf.map(({ pattern }) => pattern);
    expect(refused).toEqual([SECRET.source, PER_NODE.source]);
  });

  it('judges every change to a shape as the parser does', () => {
    const addresses = ['z:1', 'z:65535', 'z:65536', 'z:0', 'z', ':1', '::1:7', '[::2]:7', '/s', 'u@z:1', 'redis://z:1'];
    const plain = [undefined, null, true, -1, 0, 1, 1.5, '1', '', ' ', 'a b', ...Object.keys(KEYS), ...addresses];
    const values = [
      ...plain,
      [],
      {},
      ['z:1', 'z:1'],
      ...plain.filter((each) => each !== undefined).flatMap((each) => [[each], { hz: each }, [{ address: each }]]),
      ...['zone', 'host', 'other'].flatMap((key) => plain.map((each) => [{ address: 'z:1', [key]: each }])),
      ...['requirepass', 'masteruser', 'tls-auth-clients', 'port', 'HZ', 'a*', 'bf.x'].map((name) => ({ [name]: 1 })),
    ];
    const verdicts = [parse(yaml), parse(json), { kind: 'replicas', nodes: ['a:1'] }].flatMap((base) =>
      [...Object.keys(schema.properties), 'other'].flatMap((key) =>
        values.map((value) => {
          const shape = JSON.parse(JSON.stringify({ ...base, [key]: value }));
          return { kind: base.kind, key, value, schema: validate(shape), parser: accepts(shape) };
        }),
      ),
    );
    expect(verdicts.filter(({ schema: valid, parser }) => valid !== parser)).toEqual([]);
    expect(new Set(verdicts.map(({ parser }) => parser)).size).toBe(2);
  });

  it('accepts the shapes in the manual, as the parser does', () => {
    const samples = [...read('../../../docs/apply.md').matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => text);
    expect(samples.map((text) => shapeOf(text).kind)).toEqual(Object.keys(KEYS));
    for (const text of samples) expect(validate(parse(text))).toBe(true);
  });
});
