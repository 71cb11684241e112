// Run by scripts/test-upgrade.js, which provides the two servers.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { doctor } from 'slotwise/admin';
import { findServer } from 'slotwise/testing';
import { scratchFolder, slotwise } from '../../cli/support.js';
import { clientFor, forThisTest, startTraffic } from '../support.js';
import { KINDS, listOf, restarter, rollWords } from './support.js';

const [from, to] = [process.env.UPGRADE_FROM, process.env.UPGRADE_TO].map((path) => findServer(path));

it.each(Object.entries(KINDS))(
  `upgrades %s from ${from.version} to ${to.version} with no failed call`,
  { timeout: 300_000 },
  async (_, start) => {
    expect(from.version).not.toBe(to.version);
    // As a package manager does, this changes what the next start runs.
    const binary = join(scratchFolder(), 'redis-server');
    const install = ({ path }) => writeFileSync(binary, `#!/bin/sh\nexec '${path}' "$@"\n`, { mode: 0o755 });
    install(from);
    const deployment = await forThisTest(start({ binary }));
    const versions = async () => [
      ...new Set((await doctor(deployment.options)).nodes.map(({ version }) => version.split(' ')[1])),
    ];
    expect(await versions()).toEqual([from.version]);
    const redis = await clientFor(listOf(deployment));
    const keys = Array.from({ length: 2000 }, (_, at) => `hash:${at}`);
    await Promise.all(keys.map((key) => redis.hset(key, { key })));
    const traffic = await startTraffic(listOf(deployment));

    install(to);
    const { code, err } = await slotwise(rollWords(deployment, restarter(deployment).run).words);
    expect(code, err).toBe(0);
    expect(await versions()).toEqual([to.version]);
    await traffic.finish();
    expect(await Promise.all(keys.map((key) => redis.hget(key, 'key')))).toEqual(keys);
  },
);
