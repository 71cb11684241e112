import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { holdsSecret } from '../../src/cli/shell/history.js';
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
