// Writes src/commands/facts.generated.ts from what real servers say in COMMAND and COMMAND DOCS.
// Usage: node scripts/generate-command-facts.js path/to/redis-server path/to/valkey-server
// Where two servers describe one command, the first wins.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
// Another client asks, since ours cannot be built without the file that this script writes.
import { Redis } from 'ioredis';

const source = (name) => fileURLToPath(new URL(`../src/commands/${name}`, import.meta.url));

async function importSource(name) {
  const { outputFiles } = await build({ entryPoints: [source(name)], bundle: true, format: 'esm', write: false });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
}

/** A data node lists the CLUSTER commands in any mode, but only a sentinel lists its own. */
async function describe(binary, modeFlags) {
  const directory = mkdtempSync(join(tmpdir(), 'slotwise-facts-'));
  const [config, path] = [join(directory, 'server.conf'), join(directory, 'socket')];
  writeFileSync(config, `port 0\nunixsocket "${path}"\ndir "${directory}"\n`);
  const server = spawn(binary, [config, ...modeFlags], { stdio: 'ignore' });
  let client;
  try {
    await once(server, 'spawn');
    client = new Redis({ path, protocol: 2, enableReadyCheck: false }).on('error', () => {});
    const info = await client.info('server');
    const valkey = /^valkey_version:(\S+)/m.exec(info);
    const version = valkey ? `Valkey ${valkey[1]}` : `Redis ${/^redis_version:(\S+)/m.exec(info)[1]}`;
    return { version, commands: await client.call('COMMAND'), docs: await client.call('COMMAND', 'DOCS') };
  } finally {
    client?.disconnect();
    if (server.kill('SIGKILL')) await once(server, 'exit');
    rmSync(directory, { recursive: true, force: true });
  }
}

/** The entries of COMMAND DOCS, subcommands among them. */
function docsByName(docs, found = new Map()) {
  for (let at = 0; at < docs.length; at += 2) {
    const entry = docs[at + 1];
    found.set(docs[at].toLowerCase(), entry);
    if (entry.includes('subcommands')) docsByName(entry[entry.indexOf('subcommands') + 1], found);
  }
  return found;
}

const binaries = process.argv.slice(2);
if (binaries.length === 0) {
  console.error('Usage: node scripts/generate-command-facts.js SERVER_BINARY...');
  process.exit(2);
}

const { factsOf } = await importSource('facts.ts');
const facts = new Map();
const versions = new Set();
for (const binary of binaries) {
  for (const modeFlags of [[], ['--sentinel']]) {
    const { version, commands, docs } = await describe(binary, modeFlags);
    const documented = docsByName(docs);
    versions.add(version);
    for (const entry of commands.flatMap((command) => [command, ...command[9]])) {
      const name = entry[0].toUpperCase().replace('|', ' ');
      if (!facts.has(name)) facts.set(name, factsOf(entry, documented.get(entry[0].toLowerCase())));
    }
  }
}

const names = [...facts.keys()].toSorted();
writeFileSync(
  source('facts.generated.ts'),
  `// Written by scripts/generate-command-facts.js from ${[...versions].join(' and ')}. Do not edit.
import type { Facts } from './spec.js';

const facts = {
${names.map((name) => `  '${name}': ${JSON.stringify(facts.get(name)).replaceAll('"', "'")},`).join('\n')}
} satisfies Record<string, Facts>;

/** @internal A command that the client knows without asking a server. */
export type CommandName = keyof typeof facts;

/** @internal */
export const FACTS: Readonly<Record<CommandName, Facts>> = facts;
`,
);
console.log(`Wrote the facts of ${names.length} commands.`);
