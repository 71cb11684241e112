import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseAllDocuments, visit } from 'yaml';
import { quote } from '../../config/checks.js';
import { decodeUnicode, readSmallFile } from '../../config/files.js';
import { ConfigError } from '../../errors.js';
import { checkShape, describePath, type Path, type Wanted } from './shape.js';

// The parser's own messages can quote a value, so only its codes are used.
const PROBLEMS: Record<string, string> = {
  TAB_AS_INDENT: 'a tab is used to indent. Use spaces',
  DUPLICATE_KEY: 'a key is there twice',
  BAD_INDENT: 'the indentation is uneven, or a bracket is not closed',
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts no escape',
  MISSING_CHAR: 'a quote, comma, colon or bracket is missing',
  BLOCK_AS_IMPLICIT_KEY: 'the indentation is uneven, or a value holds ": " and needs quotes',
  MULTILINE_IMPLICIT_KEY: 'a key has no ": " after it',
};
const NEEDS_QUOTES = 'a value that starts with a special character needs quotes';

/** Where a part is written, or else the nearest part that holds it. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find((each) => String(each.key) === key) : undefined;
    node = isSeq(node) ? node.items[key as number] : pair?.value;
    const mark = pair?.key ?? node;
    if (isNode(mark)) offset = mark.range![0];
  }
  return offset;
}

/** Reads YAML, of which JSON is a part. */
export function parseShape(bytes: Buffer, file: string): Wanted {
  // Bytes of a legacy code page do no harm in a comment. In a value they are refused below.
  const decoded = decodeUnicode(bytes) ?? (bytes.includes(0) ? undefined : bytes.toString().replace(/^\uFEFF/, ''));
  if (decoded === undefined) throw new ConfigError(`${quote(file)} is not text. Save it as UTF-8.`);
  const text = decoded
    .replace(/\r+\n|\r/g, '\n')
    // Pasted from a web page or a word processor.
    .replace(/[\u00A0\u2007\u202F]/g, ' ')
    .replace(/[\u200B\uFEFF]/g, '')
    // A line of comment, as editors allow in JSON.
    .replace(/^([ \t]*)\/\//gm, '$1#')
    // oxlint-disable-next-line no-control-regex -- DOS ends a file so.
    .replace(/\x1A\s*$/, '');
  const lineCounter = new LineCounter();
  const fail = (offset: number, problem: string): never => {
    const { line } = lineCounter.linePos(Math.min(offset, text.trimEnd().length));
    throw new ConfigError(`${quote(file)}, line ${Math.max(1, line)}: ${problem}`);
  };

  const documents = parseAllDocuments(text, { lineCounter, merge: true, prettyErrors: false, logLevel: 'error' });
  const fence = text.search(/^```/m);
  if (fence >= 0) fail(fence, 'a Markdown fence is no part of a shape. Delete it.');
  for (const { code, pos } of documents.flatMap(({ errors }) => errors)) {
    fail(pos[0], `${PROBLEMS[code] ?? `${NEEDS_QUOTES}, or a bracket or the indentation is wrong`}.`);
  }
  const [document, second] = documents.filter(({ contents }) => contents && !(isScalar(contents) && !contents.source));
  if (document === undefined) throw new ConfigError(`${quote(file)} is empty.`);
  if (second) fail(second.range[0], 'a second document begins. A file holds one shape.');

  const config = document.get('config', true);
  visit(document, {
    Node(key, node, ancestors) {
      const offset = node.range?.[0] ?? 0;
      if (isAlias(node) ? !node.resolve(document) : node.tag?.startsWith('!')) fail(offset, `${NEEDS_QUOTES}.`);
      if (!isScalar(node)) return;
      if (node.source?.includes('\uFFFD')) fail(offset, 'a character is not UTF-8. Save the file as UTF-8.');
      if (/^[“”„‘’]/.test(node.source ?? '')) fail(offset, 'a quote is typographic. Use " or \'.');
      // A setting goes to the server as typed: a long number keeps its digits.
      if (key === 'value' && ancestors.at(-2) === config && /^\d+$/.test(node.source ?? '')) node.value = node.source;
    },
  });
  let shape: unknown;
  try {
    shape = document.toJS();
  } catch {
    fail(0, 'aliases are used too often, or a merge (<<) is not of "key: value" pairs.');
  }
  return checkShape(shape, (path, problem) => fail(offsetOf(document, path), `${describePath(path)} ${problem}`));
}

export async function readShape(path: string): Promise<Wanted> {
  return parseShape(await readSmallFile(path, 'shape'), path);
}
