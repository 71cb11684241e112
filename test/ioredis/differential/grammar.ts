// Turns a form's pattern into arguments, each as JavaScript source.
//
// `[a|b]` is optional, `(a|b)` is a choice, and `+` after a word or a bracket repeats it. A word in KEYS or WORDS is
// drawn at random. Any other stands for itself.
import { createHash } from 'node:crypto';
import type { Random } from '../../chaos/random.js';

export const quote = (text: string) => (/['\\\n\r]/.test(text) ? JSON.stringify(text) : `'${text}'`);
const words = (text: string) => text.split(' ').map(quote);

export const REFLECT = 'return {KEYS, ARGV}';
export const LIBRARY = `#!lua name=mirror
redis.register_function{function_name='reflect', callback=function(k, a) return {k, a} end, flags={'no-writes'}}`;

export const SCRIPTS = [
  REFLECT,
  'return {1, -2, 3.9, "x", false, true, {}, {{"deep"}}}',
  'return 9007199254740993',
  'return nil',
  'return redis.status_reply("FINE")',
  'return redis.error_reply("MINE went wrong")',
  'return {1, redis.error_reply("INNER fault")}',
  'return "\\255\\0"',
  'return KEYS[1] and redis.call("GET", KEYS[1])',
];

/** The first name of each kind holds data at the start of a round. */
const KEYS: Record<string, string[]> = {
  text: ['text', 'text', 'текст'],
  counter: ['counter', 'counter', 'huge', 'counter2'],
  ...Object.fromEntries(
    ['hash', 'list', 'set', 'zset', 'places', 'stream', 'sketch', 'vectors'].map((kind) => [
      kind,
      [kind, kind, kind, `${kind}2`],
    ]),
  ),
  any: ['text', 'counter', 'hash', 'list', 'set', 'zset', 'stream', 'absent'],
};
/** Nothing adds to these, so that a random member of one is always the same. */
const FIXED_KEYS = ['lone', 'loneHash', 'loneZset', 'loneVectors', 'missing'];

const MEMBERS = [...words('a a a b b c ü __proto__ constructor'), '7', "''", "Buffer.from('b')"];
const ODD_VALUES = ['null', 'undefined', 'true', 'NaN', '-0', '1e21', '10n ** 20n', 'Infinity', 'new Date(0)'];
const AWKWARD = ['1.5', "'世界 🌍'", "'\\ud800'", "'a\\r\\nb c'", 'Buffer.from([255, 0, 13, 10])', 'Buffer.alloc(0)'];
const OBJECTS = ['{ a: 1 }', "{ toString: () => 'mine' }", 'new Uint8Array([1, 2])', "[['x', 'y']]"];

const WORDS: Record<string, string[]> = {
  member: MEMBERS,
  value: [...MEMBERS, ...ODD_VALUES, ...OBJECTS, ...AWKWARD],
  count: ['1', '2', '3', "'2'", '2n', "Buffer.from('1')"],
  index: ['0', '0', '1', '-1', '-1', "'-2'", '5'],
  integer: ['1', '-7', "'12'", '2 ** 40', '2n ** 60n'],
  float: ['0.5', '-1.25', "'3e2'", '0.1', '2'],
  score: ['1', '2.5', '-0.1', "'3'", '1e21', '1e-7', '1 / 3', "'+inf'", '-Infinity', '2 ** 53', '1e17'],
  low: ['0', "'-inf'", "'(1'", '-Infinity'],
  high: ['2', "'+inf'", "'(3'", 'Infinity'],
  from: words('- [a (a'),
  to: words('+ [c (c'),
  degrees: ['13.361389', '38.115556', "'15'", '-2.5'],
  // Far apart, so that the time between two runs does not show once they are rounded.
  seconds: ['100000', "'200000'"],
  millis: ['3e8', "'400000000'"],
  date: ['4102444800', "'5102444800'"],
  dateMillis: ['6102444800000'],
  id: words('1-1 2-1 3-1 0'),
  newId: words('4-1 5-1 6-1 7-1 8-1 9-1'),
  glob: words('* a* *e* nothing'),
  json: [quote('{"size":1}')],
  script: SCRIPTS.map(quote),
  sha: [quote(createHash('sha1').update(REFLECT).digest('hex'))],
  unknownSha: ["'0'.repeat(40)"],
  library: [quote(LIBRARY)],
  weights: [quote('weight:*')],
  dumped: ['dumped'],
  host: ['host'],
  port: ['port'],
};

export interface Drawing {
  random: Random;
  /** Put before each key, so that the keys of one step share a slot. */
  tag: string;
  /** Whether a key may be of the wrong type. */
  careless: boolean;
}

function word(token: string, { random, tag, careless }: Drawing) {
  if (FIXED_KEYS.includes(token)) return quote(tag + token);
  if (Object.hasOwn(KEYS, token)) {
    const key = quote(tag + random.pick(KEYS[careless && random.below(12) === 0 ? 'any' : token]));
    return random.below(8) === 0 ? `Buffer.from(${key})` : key;
  }
  if (Object.hasOwn(WORDS, token)) return random.pick(WORDS[token]);
  if (/^[\d.]+$/.test(token)) return random.pick([token, quote(token)]);
  return quote(random.below(4) === 0 ? token.toLowerCase() : token);
}

export function draw(pattern: string, drawing: Drawing): string[] {
  const { random } = drawing;
  const tokens = pattern.match(/[[(|]|[\])]\+?|[^\s[\]()|]+/g) ?? [];
  const repeat = (part: () => string[]) => () => Array.from({ length: 1 + random.below(3) }, part).flat();

  /** Reads up to the bracket that closes the group, and leaves it. */
  function choice(): () => string[] {
    const branches: (() => string[])[][] = [[]];
    while (tokens.length > 0 && !/^[\])]/.test(tokens[0])) {
      const token = tokens.shift()!;
      if (token === '|') branches.push([]);
      else branches.at(-1)!.push(item(token));
    }
    return () => random.pick(branches).flatMap((part) => part());
  }

  function item(token: string): () => string[] {
    if (/^\w+\+$/.test(token)) return repeat(item(token.slice(0, -1)));
    if (token !== '(' && token !== '[') return () => [word(token, drawing)];
    const inner = choice();
    const group = tokens.shift()!.endsWith('+') ? repeat(inner) : inner;
    return token === '(' ? group : () => (random.below(2) ? group() : []);
  }

  return choice()();
}
