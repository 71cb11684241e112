// The tests that are too slow for npm test.
import { defineConfig } from 'vitest/config';
import { base } from '../../../vitest.config.js';

export default defineConfig({ ...base, test: { ...base.test, include: ['test/admin/**/*.heavy.ts'] } });
