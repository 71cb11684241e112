import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = fileURLToPath(new URL('src', import.meta.url));

/** What the scripts with tests of their own build on. */
export const base = defineConfig({
  resolve: {
    alias: [
      { find: /^slotwise$/, replacement: `${source}/index.ts` },
      { find: /^slotwise\/(testing|spring|admin|otel|ioredis)$/, replacement: `${source}/$1/index.ts` },
      { find: /^slotwise\/(.+)$/, replacement: `${source}/adapters/$1/index.ts` },
    ],
  },
  test: {
    globalSetup: 'test/support/global-setup.ts',
    testTimeout: 60_000,
    hookTimeout: 90_000,
    expect: { poll: { timeout: 20_000, interval: 20 } },
    // Most of a test's time is spent waiting for servers to agree, not computing.
    maxWorkers: 4,
  },
});

const SLOW = ['test/**/*.slow.test.ts'];
// These replace or watch something that the whole process shares, such as timers, dialling or diagnostics channels.
const ISOLATED = [
  'test/{otel,runtime}/*.test.ts',
  'test/adapters/callbacks.test.ts',
  'test/admin/restore/keep.test.ts',
  'test/client/status.test.ts',
  'test/connection/pipelining.test.ts',
  'test/ioredis/*.test.ts',
  'test/security/{renewal,tls}.test.ts',
];

export default defineConfig({
  ...base,
  test: {
    ...base.test,
    projects: [
      // Loading the source once for each worker, and not for each file, saves about a fifth of the time.
      { name: 'main', include: ['test/**/*.test.ts'], exclude: [...SLOW, ...ISOLATED], isolate: false },
      { name: 'isolated', include: ISOLATED },
      { name: 'slow', include: SLOW },
    ].map((test) => ({ ...base, test: { ...base.test, globalSetup: [], ...test } })),
  },
});
