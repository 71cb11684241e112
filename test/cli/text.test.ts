import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readFrames } from '../../src/cli/shell/frames.js';
import { bearingOf, wipedBy } from '../../src/cli/shell/node-commands.js';
import { ratesOf } from '../../src/cli/subcommands/stat.js';
import { History, holdsSecret } from '../../src/cli/shell/history.js';
import { readLines } from '../../src/cli/shell/lines.js';
import { complete } from '../../src/cli/shell/editor.js';
import { table } from '../../src/cli/output/layout.js';
import { csvCell, quoted, toJson, word } from '../../src/cli/output/text.js';
import { splitWords } from '../../src/cli/shell/words.js';

const split = (line: string) => splitWords(Buffer.from(line)).map(String);

it.each([
  [' SET\tk  v ', ['SET', 'k', 'v']],
  [String.raw`"a b" 'c\'d\n' "\x41\n\"\q\xZ" "" a"b c"`, ['a b', "c'd\\n", 'A\n"qxZ', '', 'ab c']],
  ['voilà\u00a0là c:\\dir', ['voilà\u00a0là', 'c:\\dir']],
])('splits %j as redis-cli does', (line, words) => expect(split(line)).toEqual(words));

it.each(['"a', "it's", '"a"b', '"a\\', 'a\rb'])('refuses %j', (line) => {
  expect(() => split(line)).toThrow(/quote|carriage return/);
});

it('prints any bytes without a control character, in a form that reads back', () => {
  const text = fc.string({ unit: 'binary' }).map((value) => Buffer.from(value));
  fc.assert(
    fc.property(fc.oneof(fc.uint8Array().map(Buffer.from), text), (bytes) => {
      for (const shown of [quoted(bytes), word(bytes)]) expect(splitWords(Buffer.from(shown))).toEqual([bytes]);
      expect(quoted(bytes) + toJson(bytes)).not.toMatch(/[\p{Cc}\u202e]/u);
      const parsed = JSON.parse(toJson(bytes));
      expect(typeof parsed === 'string' ? Buffer.from(parsed) : Buffer.from(parsed.base64, 'base64')).toEqual(bytes);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

it.each([
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-8 with a mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16LE with a mark', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(text, 'utf16le').swap16()],
])('reads lines in %s, split anywhere', async (_, encode) => {
  const bytes = [...encode('SET é 😀\r\n\nlast')].map((byte) => Buffer.from([byte]));
  const lines = (await Readable.from(readLines(Readable.from(bytes))).toArray()).flat();
  expect(lines.map(String)).toEqual(['SET é 😀', '', 'last']);
});

it('quotes CSV cells, and disarms formulas but not numbers', () => {
  const cells = ['a,"b"', '=1+1', ' @x', '-2+3', '\tx', '-1.5'].map(csvCell);
  expect(cells).toEqual(['"a,""b"""', `"'=1+1"`, `"' @x"`, `"'-2+3"`, `"'\tx"`, '"-1.5"']);
});

it('aligns tables by width on screen', () => {
  expect(table(['KEY', '>N'], [['日本語', '5'], ['\x1b', '100'], ['a']]).split('\n')).toEqual([
    'KEY       N',
    '日本語    5',
    '\\x1b    100',
    'a         -',
  ]);
});

it('knows which lines hold a secret', () => {
  const secret = ['auth x', '"AUTH" x', 'ACL  SETUSER u >x', 'config set a b masterauth x', 'MIGRATE h 1 k 0 1 AUTH x'];
  expect(secret.filter(holdsSecret)).toEqual(secret);
  expect(['GET author', 'ACL LIST', 'CONFIG GET port'].filter(holdsSecret)).toEqual([]);
});

it('completes commands and subcommands in the case typed', () => {
  const names = ['CONFIG', 'CONFIG GET', 'GET', 'GETEX'];
  expect(complete(names, 'ge')).toEqual([['get', 'getex'], 'ge']);
  expect(complete(names, 'CONFIG G')).toEqual([['GET '], 'G']);
  expect(complete(names, 'GET k')).toEqual([[], 'k']);
});

it('reads the history of version 0.1.0', () => {
  const history = new History({ SLOTWISE_HISTORY: 'test/samples/0.1.0/history' });
  expect(history.read()).toEqual(['get a', String.raw`RPUSH b 1 "two\n"`, 'SET a "café au lait"']);
});

it('fits a table to its width, and cuts nothing', () => {
  const draw = (width) =>
    table(['NODE', '>N', 'NONE', 'TEXT'], [['host:6379', '10', undefined, 'one two 日本語 four']], width);
  expect(draw(34)).toBe('NODE        N  TEXT\nhost:6379  10  one two 日本語 four');
  expect(draw(27)).toBe('NODE       N TEXT\nhost:6379 10 one two 日本語\n             four');
  expect(draw(20)).toBe('NODE\n   N  TEXT\nhost:6379\n  10  one two 日本語\n      four');
});

it('turns counters into rates, but not across a reset', () => {
  const counted = (commands, hits): any => ({ commands, hits, misses: 1, evictedKeys: 0 });
  expect(ratesOf(counted(150, 8), counted(100, 5), 2000)).toEqual({
    commands: 25,
    hits: 1.5,
    misses: 0,
    evictedKeys: 0,
  });
  expect(ratesOf(counted(3, 8), counted(100, 5), 2000)).toBeUndefined();
});

async function frames(text: string, step: number) {
  const bytes = Buffer.from(text);
  const chunks = Array.from({ length: Math.ceil(bytes.length / step) }, (_, at) =>
    bytes.subarray(at * step, (at + 1) * step),
  );
  const found: string[] = [];
  for await (const entries of readFrames(Readable.from(chunks), false)) found.push(...Array.from(entries, String));
  return found;
}

it.each([1, 3, 1000])('reads RESP and plain lines, in chunks of %i', async (step) => {
  const text = '\ufeff*2\r\n$4\r\nECHO\r\n$6\r\n*é\r\n \r\n\r\n*0\r\nGET "a b"\n*2\r\n$1\r\nX\r\n$0\r\n\r\nPING';
  expect(await frames(text, step)).toEqual(['ECHO,*é\r\n ', 'GET,a b', 'X,', 'PING']);
});

it.each(['*1\n$4\nPING\n*1\n', '*1\r\n$1\r\né\r\n', '*2\r\n$1\r\na\r\n', '*1\r\n$4\r\nPI', '*1\r\nPING\r\n', '*x\r\n'])(
  'stops at the broken frame %j',
  (text) => expect(frames(text, 1000)).rejects.toThrow(/not valid RESP/),
);

it('tells the settings of one node from those of a deployment', () => {
  const bearings = (names) =>
    new Set(names.split(' ').map((name) => bearingOf(splitWords(Buffer.from(`CONFIG SET ${name} port`)))));
  const own = 'port tls-port bind cluster-announce-ip cluster-announce-client-ipv4 slave-priority replica-announced';
  expect(bearings(`${own} availability-zone dir dbfilename tls-key-file cluster-replica-no-failover`)).toEqual(
    new Set(['sets']),
  );
  expect(bearings('save appendonly')).toEqual(new Set(['saves']));
  expect(bearings('maxmemory requirepass masterauth cluster-node-timeout appendfsync')).toEqual(new Set([undefined]));
});

it('knows which commands wipe', () => {
  const wipes = (line) => wipedBy(splitWords(Buffer.from(line))) !== undefined;
  expect(['flushall async', 'FLUSHDB', 'function flush', 'FUNCTION RESTORE x flush'].every(wipes)).toBe(true);
  expect(['DEL flushall', 'FUNCTION RESTORE x', 'SCRIPT FLUSH'].some(wipes)).toBe(false);
});
