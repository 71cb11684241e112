import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseAllDocuments,
  visit,
  type Document,
  type Node,
  type YAMLError,
} from 'yaml';
import { quote } from '../config/checks.js';
import { ConfigError } from '../errors.js';
import { createBudget, describeFile, type Property, type Source } from './property.js';
import { indentFlow } from './yaml-indent.js';

// The parser's own messages can quote a value, so only its codes are used.
const PROBLEMS: Record<string, string> = {
  TAB_AS_INDENT: 'a tab is used to indent; use spaces',
  BAD_INDENT: 'the indentation is uneven, or a bracket is not closed',
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts no escape; use single quotes',
  MISSING_CHAR: 'a quote, colon or bracket is missing',
  BLOCK_AS_IMPLICIT_KEY: 'the indentation is uneven, or a value holds ": " and needs quotes',
  MULTILINE_IMPLICIT_KEY: 'a key has no ": " after it',
  RESOURCE_EXHAUSTION: 'it nests too deeply',
};
const NEEDS_QUOTES = 'a value that starts with a special character needs quotes';
const NULL = /^(?:~|null|Null|NULL)$/;

interface YamlFile {
  readonly file: string;
  readonly lineAt: (offset: number) => number;
  readonly spend: (depth: number) => void;
}

interface Value {
  readonly node: unknown;
  readonly flaw?: string | undefined;
}

function message({ file, lineAt }: YamlFile, offset: number | undefined, problem: string): string {
  return `Cannot parse ${describeFile(file, lineAt(offset ?? 0))}: ${problem}.`;
}

function invalid(input: YamlFile, offset: number | undefined, problem: string): never {
  throw new ConfigError(message(input, offset, problem));
}

// To YAML, `password: !abc` and `password: &abc` are a tag and an anchor on a blank value.
function lostItsText(node: unknown): node is Node {
  if (!isNode(node)) return false;
  if (node.tag?.startsWith('!')) return true;
  return isScalar(node) && node.anchor !== undefined && node.type === 'PLAIN' && node.source === '';
}

function aliasTargets(document: Document, input: YamlFile): Map<unknown, Node> {
  const anchors = new Map<string, Node>();
  const targets = new Map<unknown, Node>();
  visit(document, {
    Node(_key, node, path) {
      // The path holds a map and a pair for each level.
      input.spend(path.length / 2);
      if (isAlias(node)) targets.set(node, anchors.get(node.source) ?? invalid(input, node.range?.[0], NEEDS_QUOTES));
      else if (node.anchor) anchors.set(node.anchor, node);
    },
  });
  return targets;
}

function flatten(document: Document, input: YamlFile): Source {
  const targets = aliasTargets(document, input);
  const follow = (node: unknown): unknown => targets.get(node) ?? node;
  const source: Property[] = [];

  // A map's own keys win over merged ones, and an earlier merge over a later one.
  const entriesOf = (map: unknown, depth: number): [string, Value][] => {
    if (!isMap(map)) invalid(input, (map as Node | null)?.range?.[0], 'expected "key: value" pairs');
    const own = new Map<string, Value[]>();
    const merged: unknown[] = [];
    for (const pair of map.items) {
      input.spend(depth);
      const key = follow(pair.key) as Node | null;
      const node = follow(pair.value);
      // The text of a key in brackets is left out: it may be a secret, as in `password: {{secret}}`.
      const name = isScalar(key) ? String(key.value) : '[…]';
      const earlier = own.get(name);
      if (name === '<<') merged.push(...(isSeq(node) ? node.items.map(follow) : [node]));
      else if (!earlier) own.set(name, [{ node }]);
      else {
        const flaw = message(input, key?.range?.[0], `the key ${quote(name)} is there twice`);
        earlier[0] = { ...earlier[0]!, flaw };
        earlier.push({ node, flaw });
      }
    }
    const entries = [...own].flatMap(([name, values]) => values.map((value): [string, Value] => [name, value]));
    for (const other of merged) {
      input.spend(depth);
      const added = entriesOf(other, depth + 1).filter(([name]) => !own.has(name));
      for (const entry of added) {
        own.set(entry[0], []);
        entries.push(entry);
      }
    }
    return entries;
  };

  const add = (key: string, { node, flaw: inherited }: Value, depth: number): void => {
    const flaw = lostItsText(node) ? message(input, node.range?.[0], NEEDS_QUOTES) : inherited;
    if (isMap(node) && node.items.length > 0) {
      for (const [name, value] of entriesOf(node, depth + 1)) add(`${key}.${name}`, { flaw, ...value }, depth + 1);
    } else if (isSeq(node) && node.items.length > 0) {
      node.items.forEach((item, index) => {
        input.spend(depth + 1);
        add(`${key}[${index}]`, { node: follow(item), flaw }, depth + 1);
      });
    } else {
      const line = input.lineAt((node as Node | null)?.range?.[0] ?? 0);
      source.push({ key, value: textOf(node), file: input.file, line, flaw });
    }
  };

  const root = document.contents;
  if (root === null || (isScalar(root) && textOf(root) === '')) return [];
  for (const [name, value] of entriesOf(root, 1)) add(name, value, 1);
  return source;
}

function textOf(node: unknown): string {
  if (!isScalar(node)) return '';
  const text = node.source ?? '';
  return node.type === 'PLAIN' && node.tag === undefined && NULL.test(text) ? '' : text;
}

// Maven's @project.version@ is common in files that were not built yet, and Spring's parser takes `"a"#note`.
function isHarmless({ code, pos }: YAMLError, text: string): boolean {
  const char = text[pos[0]];
  return (code === 'BAD_SCALAR_START' && char === '@') || (code === 'MISSING_CHAR' && char === '#');
}

/** Reads every document. Scalars stay text, so that `007` and `1e5` stay as typed. */
export function parseYaml(written: string, file: string): Source[] {
  const text = indentFlow(written);
  const lineCounter = new LineCounter();
  const input: YamlFile = {
    file,
    lineAt: (offset) => lineCounter.linePos(offset).line,
    spend: createBudget(describeFile(file)),
  };
  // Keys are checked for repeats in flatten: the parser's check takes quadratic time.
  const options = { schema: 'failsafe', uniqueKeys: false, prettyErrors: false, lineCounter };
  return parseAllDocuments(text, options).map((document) => {
    const error = document.errors.find((each) => !isHarmless(each, text));
    if (error) invalid(input, error.pos[0], PROBLEMS[error.code] ?? `${NEEDS_QUOTES}, or the indentation is wrong`);
    return flatten(document, input);
  });
}
