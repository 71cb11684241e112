// Writes src/ioredis/commands.generated.ts from the command facts and scripts/ioredis-signatures.js.
// Usage: node scripts/generate-ioredis.js [--check]
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { FORMS, NEWER, REPLIES } from './ioredis-signatures.js';

const source = (name) => fileURLToPath(new URL(`../src/${name}`, import.meta.url));
const entryPoints = [source('commands/facts.generated.ts')];
const { outputFiles } = await build({ entryPoints, bundle: true, format: 'esm', write: false });
const { FACTS } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);

// Subcommands are arguments in ioredis, and modules' commands have no method there.
const described = Object.keys(FACTS).filter((name) => !/[ .]/.test(name));
const names = [...new Set([...described.map((name) => name.toLowerCase()), ...NEWER])].toSorted();
const blocks = (name) => FACTS[name.toUpperCase()]?.[0].split(' ').includes('blocking') ?? /^b[lz]move/.test(name);

const replyOf = new Map(
  Object.entries(REPLIES).flatMap(([reply, list]) => list.split(/\s+/).map((name) => [name, reply])),
);
const strays = [...replyOf.keys(), ...FORMS.flatMap(([list]) => list.split(' '))].filter(
  (name) => !names.includes(name),
);
if (strays.length > 0) throw new Error(`ioredis-signatures.js names unknown commands: ${strays.join(', ')}`);

function typeOf(reply, text) {
  const [legacy, native] = reply.split(' => ');
  return (native === undefined ? legacy : `Mapped<Context, ${legacy}, ${native}>`)
    .replaceAll('DOUBLE', 'Mapped<Context, TEXT, number>')
    .replaceAll('TEXT', text);
}

/** A callback can follow a rest parameter only as the end of a tuple. */
function overloads(method, parameters, reply) {
  const callback = `Callback<${reply}>`;
  const lists = parameters.includes('...')
    ? [`...args: [${parameters}, ${callback} | undefined]`, `...args: [${parameters}]`]
    : [[parameters, `callback?: ${callback}`].filter(Boolean).join(', ')];
  return lists.map((list) => `  ${method}(${list}): Result<${reply}, Context>;`);
}

function declarations(name) {
  const forms = FORMS.filter(([list]) => list.split(' ').includes(name)).map(([, ...form]) => form);
  forms.push(['...CommandArgument[]', replyOf.get(name) ?? 'unknown']);
  return [
    [name, 'string'],
    [`${name}Buffer`, 'Buffer'],
  ].flatMap(([method, text]) => [
    `  /** Sends ${name.toUpperCase()}${text === 'Buffer' ? ', and gives Buffers for strings' : ''}. */`,
    ...forms.flatMap(([parameters, reply]) =>
      overloads(
        method.includes('-') ? `'${method}'` : method,
        parameters,
        typeOf(text === 'Buffer' ? reply.replace(/'(OK|PONG)'/, 'Buffer') : reply, text),
      ),
    ),
  ]);
}

const quoted = (list) => `'${list.join(' ')}'.split(' ')`;
const text = `// Written by scripts/generate-ioredis.js. Do not edit.
import type { Callback, ClientContext, CommandArgument, ExecResult, Mapped, RedisKey, RedisValue } from './types.js';

/** @internal */
export const COMMANDS: readonly string[] = ${quoted(names)};

/** @internal */
export const BLOCKING_COMMANDS: readonly string[] = ${quoted(names.filter((name) => blocks(name) && !name.startsWith('wait')))};

/** What a method returns for a reply of type \`T\`: a promise on a client, and the pipeline in a pipeline. */
export type Result<T, Context extends ClientContext> = {
  default: Promise<T>;
  pipeline: ChainableCommander<Context extends { mapping: 'resp3' } ? 'resp3' : 'legacy'>;
}[Context['type']];

/** What \`pipeline()\` and \`multi()\` return. */
export interface ChainableCommander<Mapping extends 'legacy' | 'resp3' = 'legacy'>
  extends RedisCommander<{ type: 'pipeline'; mapping: Mapping }> {
  /** How many commands are queued. */
  readonly length: number;
  /** Begins a transaction inside a pipeline. The next \`exec\` ends it, and gives the pipeline back. */
  multi(callback?: Callback<'OK'>): this;
}

/** A method for each command. Add to this interface to give a defined command its type. */
export interface RedisCommander<Context extends ClientContext = { type: 'default' }> {
  /** Sends any command. */
${overloads('call', 'string, ...CommandArgument[]', 'unknown').join('\n')}
  /** Sends any command, and gives Buffers for strings. */
${overloads('callBuffer', 'string, ...CommandArgument[]', 'unknown').join('\n')}
  /** Sends what is queued, and gives \`[error, value]\` for each command. */
  exec(callback?: Callback<ExecResult>): Promise<ExecResult>;
${names
  .filter((name) => !/^(multi|exec|monitor)$/.test(name))
  .flatMap(declarations)
  .join('\n')}
}
`;

const file = source('ioredis/commands.generated.ts');
if (!process.argv.includes('--check')) writeFileSync(file, text);
else if (readFileSync(file, 'utf8') !== text) {
  console.error('src/ioredis/commands.generated.ts is out of date. Run node scripts/generate-ioredis.js.');
  process.exit(1);
}
