import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const root = fileURLToPath(new URL('../../src/commands', import.meta.url));

/** Each file's declarations by name. An imported name holds the path of the file that it comes from. */
const scopes = new Map<string, Map<string, ts.Node | string>>();
const methods: ts.MethodDeclaration[] = [];

for (const folder of ['data', 'server']) {
  for (const name of readdirSync(join(root, folder))) {
    const path = join(root, folder, name);
    const scope = new Map();
    scopes.set(path, scope);
    for (const node of ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest, true).statements) {
      if (ts.isClassDeclaration(node)) methods.push(...node.members.filter(ts.isMethodDeclaration));
      else if (ts.isImportDeclaration(node)) {
        const from = join(dirname(path), node.moduleSpecifier.text.replace(/\.js$/, '.ts'));
        for (const each of node.importClause.namedBindings.elements ?? []) scope.set(each.name.text, from);
      } else for (const each of node.declarationList?.declarations ?? [node]) scope.set(each.name?.text, each);
    }
  }
}

function declarationOf(name: string, path: string): ts.Node | undefined {
  const found = scopes.get(path)?.get(name);
  return typeof found === 'string' ? declarationOf(name, found) : found;
}

/**
 * The words that the methods which send a command can put in its arguments, in upper case. They are the strings in the
 * methods' bodies and parameter types, and in whatever those name. A word that the caller passes, such as `'LEFT'`,
 * is known only to a type, so this reads the source instead of calling it.
 */
export function wordsOf(command: string): Set<string> {
  const words = new Set<string>();
  const seen = new Set<ts.Node>();
  const visit = (node: ts.Node | undefined) => {
    if (!node || seen.has(node)) return;
    seen.add(node);
    // An option's name is no word, though a list of options that exclude each other spells it as one.
    if (ts.isStringLiteral(node) && ts.isLiteralTypeNode(node.parent)) words.add(node.text.toUpperCase());
    else if (ts.isStringLiteral(node)) words.add(node.text);
    else if (ts.isIdentifier(node) && node.parent.name !== node) {
      visit(declarationOf(node.text, node.getSourceFile().fileName));
    } else if (ts.isShorthandPropertyAssignment(node)) {
      visit(declarationOf(node.name.text, node.getSourceFile().fileName));
    }
    ts.forEachChild(node, visit);
  };
  const sends = new RegExp(`this\\.send\\(\\s*'${command}'`);
  const names = methods.filter(({ body }) => sends.test(body?.getText() ?? '')).map(({ name }) => name.getText());
  for (const method of methods.filter(({ name }) => names.includes(name.getText()))) {
    for (const part of [...method.parameters, method.body]) visit(part);
  }
  return words;
}
