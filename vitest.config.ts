import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = fileURLToPath(new URL('src', import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^slotwise$/, replacement: `${source}/index.ts` },
      { find: /^slotwise\/(testing|spring|admin|otel|ioredis)$/, replacement: `${source}/$1/index.ts` },
      { find: /^slotwise\/(.+)$/, replacement: `${source}/adapters/$1/index.ts` },
    ],
  },
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    testTimeout: 60_000,
    hookTimeout: 90_000,
    expect: { poll: { timeout: 20_000, interval: 20 } },
    // Most of a test's time is spent waiting for servers to agree, not computing.
    maxWorkers: 4,
  },
});
