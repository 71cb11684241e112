// Builds and runs the NestJS and Next.js recipes of the manual, in the real frameworks.
// Usage: npm run test:frameworks
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { startServer } from 'slotwise/testing';
import { recipes } from './recipes.js';
import { tools } from './tools.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const modules = tools(
  ...'next@15 react@19 react-dom@19 @types/react@19 typescript@5 @types/node@20'.split(' '),
  ...'@nestjs/core@11 @nestjs/common@11 reflect-metadata@0.2 rxjs@7'.split(' '),
);
const server = await startServer();
// Beside the frameworks, so that they resolve.
const scratch = mkdtempSync(join(dirname(modules), 'run-'));
const offline = { ...process.env, NEXT_TELEMETRY_DISABLED: '1', REDIS_URL: '' };
const online = { ...offline, REDIS_URL: `redis://${server.node.address}` };

function write(file, text) {
  mkdirSync(dirname(join(scratch, file)), { recursive: true });
  writeFileSync(join(scratch, file), text);
}

const node = (folder, env, ...args) =>
  execFileSync(process.execPath, args, { cwd: join(scratch, folder), env, stdio: 'inherit', timeout: 600_000 });

async function nest() {
  write(
    'nest/main.ts',
    `import 'reflect-metadata';
    import assert from 'node:assert/strict';
    import { NestFactory } from '@nestjs/core';
    ${recipes.get('NestJS')}
    @Module({ imports: [RedisModule], providers: [Visits] })
    class App {}
    NestFactory.createApplicationContext(App, { logger: ['error'] }).then(async (app) => {
      const visits = app.get(Visits);
      assert.equal(await visits.count(), 1);
      await app.close();
      await assert.rejects(visits.count(), { code: 'CLOSED' });
    });`,
  );
  const flags =
    '--strict --skipLibCheck --target es2022 --module node16 --experimentalDecorators --emitDecoratorMetadata';
  node('nest', offline, join(modules, 'typescript/bin/tsc'), ...flags.split(' '), '--types', 'node', 'main.ts');
  node('nest', online, 'main.js');
  assert.equal(await server.node.call('GETDEL', 'visits'), '1');
  console.log('ok: NestJS');
}

async function next() {
  const program = join(modules, 'next/dist/bin/next');
  write('next/package.json', '{ "private": true }');
  write('next/app/visits/route.ts', recipes.get('Next.js'));
  node('next', offline, program, 'build');
  const options = { cwd: join(scratch, 'next'), env: online, stdio: ['ignore', 'pipe', 'inherit'], timeout: 120_000 };
  const child = spawn(process.execPath, [program, 'start', '-H', '127.0.0.1', '-p', '0'], options);
  const exited = once(child, 'exit');
  try {
    let origin;
    for await (const line of createInterface(child.stdout)) {
      origin ??= line.match(/http:\/\/127\.0\.0\.1:\d+/)?.[0];
      if (line.includes('Ready')) break;
    }
    for (const visits of [1, 2]) {
      assert.deepEqual(await (await fetch(`${origin}/visits`, { method: 'POST' })).json(), { visits });
    }
  } finally {
    child.kill('SIGKILL');
    await exited;
  }
  console.log('ok: Next.js');
}

try {
  for (const part of ['package.json', 'dist']) {
    cpSync(join(root, part), join(scratch, 'node_modules/slotwise', part), { recursive: true });
  }
  cpSync(join(root, 'node_modules/denque'), join(scratch, 'node_modules/denque'), { recursive: true });
  await nest();
  await next();
} finally {
  await server.stop();
  rmSync(scratch, { recursive: true });
}
