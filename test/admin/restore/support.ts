// A source server for each file that imports this, and the ways to load what it holds.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { connect } from 'slotwise';
import { backup, planCopy, planRestore } from 'slotwise/admin';
import { startServer } from 'slotwise/testing';
import { slotwise, urlOf } from '../../cli/support.js';
import { serverIs } from '../../support/deployments.js';
import { setForThisTest } from '../support.js';
import { range } from './data.js';

export const FIELDS_EXPIRE = serverIs({ redis: '7.4', valkey: '9' });
export const SAMPLES = 'test/samples';

export let origin, source;
let home;
beforeAll(async () => {
  origin = await startServer();
  source = await connect(origin.options, { timeout: '30s' });
  home = mkdtempSync(join(tmpdir(), 'slotwise-restore-'));
});
afterAll(async () => {
  source?.destroy();
  await origin?.stop();
  rmSync(home, { recursive: true, force: true });
});
beforeEach(() => Promise.all([source.flushall(), source.functionFlush()]));

export async function saved(deployment = origin) {
  const folder = mkdtempSync(join(home, 'backup-'));
  await backup(deployment.options, folder);
  return folder;
}

export const numbered = (count, value) => Object.fromEntries(range(count).map((at) => [`key:${at}`, value]));

/** The two ways to load what the source holds now. */
export const WAYS = {
  async restore() {
    const folder = await saved();
    return { words: ['restore', folder], plan: (target, options?) => planRestore(target, folder, options) };
  },
  async copy() {
    const plan = (target, options?) => planCopy(target, origin.options, options);
    return { words: ['copy', '--from', urlOf(origin)], plan };
  },
};

/** Applies a plan, and stops it after its first batch. */
export async function cutShort(plan) {
  const stop = new AbortController();
  const onProgress = ({ stage }) => stage === 'loading' && stop.abort();
  await expect(plan.apply({ signal: stop.signal, onProgress })).rejects.toMatchObject({ name: 'AbortError' });
}

export const PATIENT = {
  deployment: (topology) => ({ cluster: { nodeTimeout: '15s' }, sentinel: { downAfter: '15s' } })[topology] ?? {},
};

export function toolsFor(context) {
  const run = (words, ...flags) => slotwise([...words, '-u', urlOf(context.deployment), ...flags]);
  const setEverywhere = async (name, value) => {
    for (const node of context.deployment.nodes) await setForThisTest(node, name, value);
  };
  // For what does not depend on the target's shape.
  const once = context.topology === 'standalone' ? it : () => {};
  beforeEach(() => context.redis.functionFlush());
  return { run, setEverywhere, once };
}
