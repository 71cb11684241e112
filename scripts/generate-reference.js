// Writes docs/reference.md from the signatures and comments of the command methods.
// Usage: npm run reference
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const root = new URL('..', import.meta.url);
const TITLES = {
  Acl: 'ACL',
  Filter: 'Bloom and cuckoo filter',
  HyperLogLog: 'HyperLogLog',
  Json: 'JSON',
  PubSub: 'Pub/sub',
  Open: 'Any',
};

const INTRODUCTION = `# Command reference

<!-- Written by \`npm run reference\` from the source. Do not edit. -->

Each method here is on the client, where it gives a promise of its reply, and on a pipeline or a transaction.
[Commands](commands.md) has the conventions, and the [units of time](commands.md#units-of-time).

| Type | Meaning |
| --- | --- |
| \`Key\` | A string or bytes |
| \`Argument\` | A string, a number, a bigint or bytes |
| \`OneOrMore<T>\` | A \`T\`, or an array of them |
| \`Duration\` | A number in the command's own unit, or text such as \`'1h'\` |
| \`Path\` | A [path in a JSON document](modules.md#json), whose form decides that of the reply |
| \`Text\` | \`string\`, or \`Buffer\` under \`strings: 'buffer'\` |
| \`Integer\` | \`number\`, or \`bigint\` under \`integers: 'bigint'\` |

The other types are listed under [Types](#types).`;

const commentOf = (node) => (ts.getTextOfJSDocComment(node.jsDoc?.at(-1).comment) ?? '').replace(/\s+/g, ' ');
const cell = (text) => text.replaceAll('|', '\\|');
const code = (text) => `\`${cell(text)}\``;

const oneLine = (node) =>
  node
    .getText()
    .replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, '')
    .replace(/\s+/g, ' ')
    .replace(/^export /, '')
    .replace(/ \| undefined/g, '')
    .replace(/([(<[]) (?:\| )?/g, '$1')
    .replace(/,? ([)\]]|>)/g, '$1')
    .replace(/[;,] }/g, ' }')
    .replaceAll("S['text']", 'Text')
    .replaceAll("S['integer']", 'Integer');

function isPublic(member) {
  if (!ts.isMethodDeclaration(member)) return false;
  const hidden = ts.getCombinedModifierFlags(member) & ts.ModifierFlags.NonPublicAccessibilityModifier;
  return !hidden && !ts.getJSDocTags(member).some((tag) => tag.tagName.text === 'internal');
}

function rowsOf({ members }) {
  const methods = members.filter(isPublic);
  const nameOf = (method) => method.name.getText();
  // The signature that implements overloads cannot be called.
  const callable = methods.filter((one) => !one.body || methods.every((m) => m === one || nameOf(m) !== nameOf(one)));
  return callable
    .toSorted((a, b) => nameOf(a).localeCompare(nameOf(b), 'en'))
    .map((method) => {
      const call = `${nameOf(method)}(${method.parameters.map(oneLine).join(', ')})`;
      return `| ${code(call)} | ${code(oneLine(method.type.typeArguments[1]))} | ${cell(commentOf(method))} |`;
    });
}

/** The declarations that `text` names, and those that they name in turn. */
function typesIn(text, declared, found = new Map()) {
  for (const [name] of text.matchAll(/\b[A-Z]\w+/g)) {
    if (found.has(name) || !declared.has(name) || INTRODUCTION.includes(`| \`${name}`)) continue;
    found.set(name, oneLine(declared.get(name)));
    typesIn(found.get(name), declared, found);
  }
  return found;
}

export function reference() {
  const files = readdirSync(new URL('src/commands', root), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .toSorted()
    .map((file) => `src/commands/${file}`);
  const statements = [...files, 'src/client/open-commands.ts'].flatMap((file) => [
    ...ts.createSourceFile(file, readFileSync(new URL(file, root), 'utf8'), ts.ScriptTarget.Latest, true).statements,
  ]);
  const groups = statements
    .filter((node) => ts.isClassDeclaration(node) && /.Commands$/.test(node.name.text))
    .map((node) => {
      const name = node.name.text.replace(/Commands$/, '');
      const words = TITLES[name] ?? name.replace(/\B[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
      return { title: name === 'Open' ? 'Any command' : `${words} commands`, rows: rowsOf(node) };
    });
  const anchor = (title) => title.toLowerCase().replaceAll('/', '').replaceAll(' ', '-');
  const contents = groups.map(({ title }) => `- [${title}](#${anchor(title)})`).join('\n');
  const tables = groups.map(
    ({ title, rows }) => `## ${title}\n\n| Method | Reply | What it does |\n| --- | --- | --- |\n${rows.join('\n')}`,
  );
  const declared = new Map(
    statements
      .filter((node) => ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node))
      .map((node) => [node.name.text, node]),
  );
  const signatures = groups.flatMap(({ rows }) => rows.map((row) => row.slice(0, row.lastIndexOf('` | '))));
  const types = [...typesIn(signatures.join(), declared)]
    .toSorted(([a], [b]) => a.localeCompare(b, 'en'))
    .map(([, text]) => `- \`${text.replaceAll('`', "'")}\``);
  return `${[INTRODUCTION, contents, ...tables, `## Types\n\n${types.join('\n')}`].join('\n\n')}\n`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(new URL('docs/reference.md', root), reference());
