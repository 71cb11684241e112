import { isUtf8 } from 'node:buffer';

// What a terminal would act on or hide: controls, direction marks, and separators. Joiners are part of real words.
const UNSAFE = /(?![\u200c\u200d])[\p{Cc}\p{Cf}\u2028\u2029]/gu;
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\x07': '\\a', '\b': '\\b' };

function hex(char: string, encoding: 'utf8' | 'latin1'): string {
  return Buffer.from(char, encoding).toString('hex').replace(/../g, '\\x$&');
}

/** Text that is safe on a terminal, on one line. */
export function escapeControls(text: string): string {
  return text.replace(UNSAFE, (char) => NAMED[char] ?? hex(char, 'utf8'));
}

/** The same, with line breaks kept. */
export function escapeLines(text: string): string {
  return text.split(/\r?\n/).map(escapeControls).join('\n');
}

/** Bytes as text. If they are not UTF-8, each byte above ASCII is written as `\xNN`. */
export function decode(value: Buffer | string, prepare: (text: string) => string = (text) => text): string {
  if (typeof value === 'string' || isUtf8(value)) return prepare(value.toString());
  return prepare(value.toString('latin1')).replace(/[\x80-\xff]/g, (char) => hex(char, 'latin1'));
}

/** In double quotes, as `exec` and redis-cli read it back. */
export function quoted(value: Buffer | string): string {
  return `"${escapeControls(decode(value, (text) => text.replace(/["\\]/g, '\\$&')))}"`;
}

/** Quoted only where that is needed to read it back. */
export function word(value: Buffer | string): string {
  const text = quoted(value);
  return /^"[^\s"'\\]+"$/.test(text) ? text.slice(1, -1) : text;
}

/** One line of JSON. Integers stay exact, and bytes that are not UTF-8 become `{"base64":…}`. */
export function toJson(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return toJson(formatDouble(value));
  if (Buffer.isBuffer(value)) return toJson(isUtf8(value) ? value.toString() : { base64: value.toString('base64') });
  if (value instanceof Error) return toJson({ code: (value as { code?: string }).code, message: value.message });
  if (Array.isArray(value)) return `[${value.map(toJson).join(',')}]`;
  if (typeof value === 'object' && value !== null) {
    const fields = Object.entries(value).filter(([, field]) => field !== undefined && typeof field !== 'function');
    return `{${fields.map(([name, field]) => `${toJson(name)}:${toJson(field)}`).join(',')}}`;
  }
  const units = (char: string): string =>
    Buffer.from(char, 'utf16le').swap16().toString('hex').replace(/.{4}/g, '\\u$&');
  return JSON.stringify(value ?? null).replace(UNSAFE, units);
}

export function formatDouble(value: number): string {
  return String(value).replace('Infinity', 'inf').replace('NaN', 'nan');
}

/** A cell as in RFC 4180. Text that a spreadsheet would run as a formula gets an apostrophe in front. */
export function csvCell(text: string): string {
  const formula = /^(\s*[=+\-@]|[\t\r])/.test(text) && !/^[+-]?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text);
  return `"${formula ? "'" : ''}${text.replaceAll('"', '""')}"`;
}

export function count(value: number): string {
  return value.toLocaleString('en-US');
}

export function shorten(text: string, most: number): string {
  return text.length <= most ? text : `${text.slice(0, most - 1).toWellFormed()}…`;
}
