import { ArgumentError } from '../../errors.js';

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', a: '\x07' };
// Bytes are handled as Latin-1 text, in which `\s` would also match 0xA0, a byte of many UTF-8 letters.
const BLANKS = /[ \t\v\f]*/y;
const BARE = /[^ \t\v\f\r"']*/y;
const DOUBLE_QUOTED_RUN = /[^"\\]*/y;

function refuse(problem: string): never {
  throw new ArgumentError(problem);
}

/** Splits a line into arguments by redis-cli's rules. No error quotes the line, which may hold a secret. */
export function splitWords(bytes: Buffer): Buffer[] {
  const line = bytes.toString('latin1');
  let at = 0;
  const take = (pattern: RegExp): string => {
    pattern.lastIndex = at;
    const [found] = pattern.exec(line)!;
    at += found.length;
    return found;
  };
  const unclosed = (): never => refuse('A quote is not closed. Write a line break as \\n inside double quotes.');

  const doubleQuoted = (): string => {
    for (let text = take(DOUBLE_QUOTED_RUN); ; text += take(DOUBLE_QUOTED_RUN)) {
      if (line[at++] === '"') return text;
      const next = line[at++] ?? unclosed();
      const digits = line.slice(at, at + 2);
      if (next === 'x' && /^[\da-f]{2}$/i.test(digits)) {
        text += String.fromCharCode(parseInt(digits, 16));
        at += 2;
      } else text += ESCAPES[next] ?? next;
    }
  };
  const singleQuoted = (): string => {
    let end = line.indexOf("'", at);
    while (end > at && line[end - 1] === '\\') end = line.indexOf("'", end + 1);
    if (end < 0) unclosed();
    const text = line.slice(at, end).replaceAll("\\'", "'");
    at = end + 1;
    return text;
  };

  const words: Buffer[] = [];
  for (take(BLANKS); at < line.length; take(BLANKS)) {
    let text = take(BARE);
    const stop = line[at];
    if (stop === '\r') refuse('The line holds a carriage return. Save the file with LF or CRLF line ends.');
    if (stop === '"' || stop === "'") {
      at++;
      text += stop === '"' ? doubleQuoted() : singleQuoted();
      if (/[^ \t\v\f\r]/.test(line[at] ?? ' ')) refuse('A closing quote must be followed by a space.');
    }
    words.push(Buffer.from(text, 'latin1'));
  }
  return words;
}

/** The arguments of a line of input; none for an empty line or a comment. */
export function commandOf(line: Buffer): Buffer[] {
  const start = line.findIndex((byte) => byte !== 32 && byte !== 9);
  return line[start] === 35 && !line.includes(13) ? [] : splitWords(line);
}
