// The test that needs two servers.
import { defineConfig } from 'vitest/config';
import { base } from '../../../vitest.config.js';

export default defineConfig({ ...base, test: { ...base.test, include: ['test/admin/upkeep/*.upgrade.ts'] } });
