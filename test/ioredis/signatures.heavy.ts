import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, it } from 'vitest';

// Every call that the installed ioredis declares is made on our types, and must give a type that fits where its own
// would. The calls are made up from its declarations as the test runs.
const built = dirname(createRequire(import.meta.url).resolve('ioredis'));
const commands = fileURLToPath(new URL('../../src/ioredis/commands.generated.js', import.meta.url));
const declarations = readFileSync(join(built, 'utils/RedisCommander.d.ts'), 'utf8');

function misfits(theirMapping: string, ourMapping: string): string[] {
  const source = ts.createSourceFile('theirs.ts', declarations, ts.ScriptTarget.Latest, true);
  const methods = source.statements.find((each) => each.name?.text === 'RedisCommander' && each.members).members;
  const calls = methods.map(({ name, parameters, type, typeParameters }) => {
    // A type parameter stands for the trailing options, and is tried with none.
    const generic = typeParameters?.map((each) => `type ${each.name.text} = [];`).join(' ');
    const passed = parameters.map((each) => (each.dotDotDotToken ? '...' : '') + each.name.getText());
    const call = `ours[${JSON.stringify((name.expression ?? name).text)}](${passed})`;
    return `{ ${generic ?? ''} (${parameters.map((each) => each.getText())}): ${type.getText()} => ${call}; }`.replaceAll(
      '\n',
      ' ',
    );
  });
  const head = `${declarations}
    type Context = { type: 'default'; mapping: '${theirMapping}' };
    declare const ours: import(${JSON.stringify(commands)}).RedisCommander<{ type: 'default'; mapping: '${ourMapping}' }>;
`;
  const file = join(built, 'utils/calls.ts');
  const options = { strict: true, skipLibCheck: true, module: ts.ModuleKind.NodeNext, types: ['node'] };
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === file ? head + calls.join('\n') : ts.sys.readFile(name));
  const program = ts.createProgram([file], options, host);
  expect(calls.length).toBeGreaterThan(1000);
  return program.getSemanticDiagnostics(program.getSourceFile(file)).map(({ file: text, start, messageText }) => {
    const call = calls[text.getLineAndCharacterOfPosition(start).line - head.split('\n').length + 1];
    return `${call} ${ts.flattenDiagnosticMessageText(messageText, ' ').slice(0, 200)}`;
  });
}

it.each([
  ['resp2', 'legacy'],
  ['resp3', 'resp3'],
])('compiles every call that ioredis declares, with %s replies', { timeout: 600_000 }, (theirs, ours) => {
  expect(misfits(theirs, ours)).toEqual([]);
});
