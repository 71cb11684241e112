import { Properties, type PropertiesNode } from 'properties-file/parser';
import { quote } from '../config/checks.js';
import { decodeUnicode, readSmallFile } from '../config/files.js';
import { ConfigError } from '../errors.js';
import { describeFile, type Property, type Source } from './property.js';
import { parseYaml } from './yaml-file.js';

function propertyNodes(text: string, file: string): PropertiesNode[] {
  try {
    return new Properties(text).nodes;
  } catch {
    const badEscape = /^(?!\s*[#!])(?:[^\\]|\\[^u]|\\u[\da-fA-F]{4})*\\u(?![\da-fA-F]{4})/;
    const line = text.split('\n').findIndex((content) => badEscape.test(content)) + 1;
    throw new ConfigError(
      `Cannot parse ${describeFile(file, line || undefined)}: \\u needs four hex digits. Write a backslash as \\\\.`,
    );
  }
}

function parseProperties(text: string, file: string): Source[] {
  const documents: Property[][] = [[]];
  let above = '';
  for (const node of propertyNodes(text, file)) {
    const comment = node.type === 'comment' ? node.rawLine : '';
    // Straight after a comment of the same kind, Spring takes it for part of that comment.
    if (/^[#!]---\s*$/.test(comment) && comment[0] !== above.trimStart()[0]) documents.push([]);
    else above = comment;
    if (node.type !== 'property') continue;
    documents.at(-1)!.push({ key: node.key, value: node.value, file, line: node.startingLineNumber });
  }
  return documents;
}

function parseJson(text: string, file: string): Source[] {
  try {
    if (text.trim() !== '') JSON.parse(text);
  } catch (error) {
    // The error's message can quote the file.
    const offset = /at position (\d+)/.exec(String(error))?.[1];
    const line = offset === undefined ? undefined : text.slice(0, Number(offset)).split('\n').length;
    throw new ConfigError(
      `Cannot parse ${describeFile(file, line)}: it is not valid JSON, which has no comments or trailing commas.`,
    );
  }
  // JSON is YAML, and that parser keeps line numbers and the spelling of numbers. A raw tab can only be white space.
  return parseYaml(text.replaceAll('\t', ' '), file);
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function xmlText(text: string): string {
  return text.replace(
    /<!\[CDATA\[(.*?)\]\]>|&(amp|lt|gt|quot|apos);|&#(x[\da-fA-F]{1,5}|\d{1,6});/gs,
    (_, data?: string, name?: string, code?: string) =>
      data ?? (name ? ENTITIES[name]! : String.fromCodePoint(Number(`0${code}`))),
  );
}

// Java's XML form of a properties file: a flat list of <entry key="…">.
function parseXml(text: string, file: string): Source[] {
  const tags = text.matchAll(
    /<!--.*?(?:-->|$)|<entry\s+key\s*=\s*(["'])([^<]*?)\1\s*(?:\/>|>(.*?)(?:<\/entry\s*>|$))/gs,
  );
  return [
    [...tags].flatMap(([, , key, value = '']) => (key ? [{ key: xmlText(key), value: xmlText(value), file }] : [])),
  ];
}

// In order of rising precedence.
const PARSERS = new Map([
  ['.json', parseJson],
  ['.yaml', parseYaml],
  ['.yml', parseYaml],
  ['.xml', parseXml],
  ['.properties', parseProperties],
]);

export const EXTENSIONS = [...PARSERS.keys()];

// A stray Latin-1 byte in a comment must not change how a UTF-8 password reads, so each line is judged alone.
// A line that mixes the two keeps U+FFFD, which is refused if its value is used.
function decodeLegacy(bytes: Buffer): string {
  return bytes.toString('latin1').replace(/[^\r\n]+/g, (line) => {
    const asUtf8 = Buffer.from(line, 'latin1').toString();
    return /[\u0080-\ufffc]/.test(asUtf8) ? asUtf8 : line;
  });
}

function decodeAs(encoding: string, bytes: Buffer, file: string): string {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new ConfigError(`${describeFile(file)} cannot be read as ${quote(encoding)}. Correct the encoding hint.`);
  }
}

/** Parses the documents of `text`. `format` is an extension, and `file` is for errors. */
export function parseDocuments(text: string, file: string, format: string): Source[] {
  const parse = PARSERS.get(format.toLowerCase());
  if (!parse) throw new ConfigError(`${describeFile(file)} must end in one of ${EXTENSIONS.join(', ')}.`);
  if (text.includes('\0')) throw new ConfigError(`${describeFile(file)} is not UTF-8, UTF-16 or Latin-1 text.`);
  // Files that were joined have a byte-order mark in the middle.
  return parse(text.replace(/\r\n?/g, '\n').replace(/^\ufeff+/gm, ''), file);
}

export async function readDocuments(file: string, format: string, encoding?: string): Promise<Source[]> {
  const bytes = await readSmallFile(file, 'Spring file');
  const text = encoding ? decodeAs(encoding, bytes, file) : (decodeUnicode(bytes) ?? decodeLegacy(bytes));
  return parseDocuments(text, file, format);
}
