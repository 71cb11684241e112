import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { planRoll } from 'slotwise/admin';
import { type ServerDeployment, startServer, type TestNode } from 'slotwise/testing';
import { readState } from '../../../src/admin/upkeep/roll-state.js';
import { scratchFolder, slotwise, urlOf } from '../../cli/support.js';
import { forThisTest, setForThisTest, startTraffic } from '../support.js';
import { listOf, restarter, rollWords } from './support.js';

/** As a configuration that is made anew at each start has it. */
async function restartAsPrimary(node: TestNode) {
  await node.kill();
  const file = join(node.dir, 'server.conf');
  writeFileSync(file, readFileSync(file, 'utf8').replace(/^replicaof .*$/gm, ''));
  await node.restart();
}

describe('a primary and its replicas', () => {
  let servers: ServerDeployment;
  beforeAll(async () => void (servers = await startServer({ replicas: 2 })));
  afterAll(() => servers?.stop());

  it('prints its plan, and runs nothing without --yes', async () => {
    const { run, turns } = restarter(servers);
    const { words, state } = rollWords(servers, run);
    const { code, out } = await slotwise([...words, '--dry-run']);
    const { address } = servers.node;
    expect(out).toMatch(
      new RegExp(`3. Have a replica take over from ${address}\n +4. Restart ${address}.*\n +5. Make`),
    );
    expect([code, (await slotwise(words.slice(0, -1))).code, turns, existsSync(state)]).toEqual([0, 2, [], false]);
  });

  it('refuses what would stop writes, and what it cannot verify', async () => {
    const { run } = restarter(servers);
    await setForThisTest(servers.node, 'min-replicas-to-write', 2);
    await expect(planRoll(servers.options, { run })).rejects.toThrow(/min-replicas-to-write.*--allow-downtime/);
    await expect(planRoll(servers.options, { run, skip: ['127.0.0.1:1'] })).rejects.toThrow(/not a node/);
    await expect(planRoll(servers.options, {} as never)).rejects.toThrow('run must be');
  });

  it('warns that a rewrite repeats the users of an included file', async () => {
    const warnings = async () => (await planRoll(servers.options, { run: 'true' })).warnings.join();
    expect(await warnings()).not.toContain('included file');
    await servers.node.call('ACL', 'SETUSER', 'app');
    expect(await warnings()).toContain('included file');
    await servers.node.call('ACL', 'DELUSER', 'app');
  });

  it('gives the node in the environment, and stops when the command fails or restarts nothing', async () => {
    const folder = scratchFolder();
    const roll = (command: string) =>
      slotwise(['roll', '-u', urlOf(servers), '--run', command, '--wait', '300ms', '-y'], {
        env: { XDG_STATE_HOME: folder },
      });
    const failed = await roll(
      `echo "$SLOTWISE_NODE $SLOTWISE_NODE_HOST:$SLOTWISE_NODE_PORT $SLOTWISE_NODE_ROLE" >> ${folder}/log; exit 3`,
    );
    const [, address] = /The command failed for (\S+): it exited with 3/.exec(failed.err);
    expect(readFileSync(`${folder}/log`, 'utf8')).toBe(`${address} ${address} replica\n`);
    const idle = await roll('true');
    expect(idle.err).toContain(`${address} has not restarted`);
    expect([failed.code, idle.code]).toEqual([1, 1]);
  });

  it('names the node that a command restarted in place of the right one', async () => {
    const run = ({ address }) =>
      servers.nodes
        .slice(1)
        .find((node) => node.address !== address)
        .restart();
    await expect((await planRoll(servers.options, { run })).apply()).rejects.toThrow('restarted during the turn of');
    await servers.settle();
  });

  it('leaves alone a node that was detached by hand since a run failed', async () => {
    const stateFile = join(scratchFolder(), 'state');
    const { run, turns } = restarter(servers, () => Promise.reject(new Error('Stopped.')));
    const plan = () => planRoll(servers.options, { run, stateFile });
    await expect((await plan()).apply()).rejects.toThrow('Stopped');
    const detached = servers.nodes.find(({ address }) => turns[0].endsWith(address));
    await detached.call('REPLICAOF', 'NO', 'ONE');
    const rerun = await plan();
    expect(rerun.warnings.join()).toContain(stateFile);
    await expect(rerun.apply({ timeout: 1 })).rejects.toThrow('each act as the primary');
    expect((await detached.info()).role).toBe('master');
    await detached.call('REPLICAOF', servers.node.host, servers.node.port);
    await servers.settle();
  });

  it('carries on after a failure, mends stale roles, and loses no write', async () => {
    const [primary] = servers.nodes;
    const traffic = await startTraffic(listOf(servers));
    const stateFile = join(scratchFolder(), 'state');
    const { run, turns } = restarter(servers, async (node) => {
      if (turns.length === 2) throw await node.kill().then(() => new Error('No such package.'));
      await restartAsPrimary(node);
    });
    const roll = async () => (await planRoll(servers.options, { run, stateFile })).apply();
    await expect(roll()).rejects.toMatchObject({
      code: 'ROLL_FAILED',
      message: expect.stringContaining('No such package'),
    });
    const { restarted } = await roll();
    expect(turns.map((turn) => turn.split(' ')[0])).toEqual(['slave', 'slave', 'down', 'slave']);
    expect(restarted).toEqual([turns[1].split(' ')[1], primary.address]);
    expect(await servers.replicas(primary)).toHaveLength(2);
    expect(existsSync(stateFile)).toBe(false);
    await traffic.finish();
  });

  it('discards nothing that a node took while it had a stale role', async () => {
    const stateFile = join(scratchFolder(), 'state');
    const { run, turns } = restarter(servers, (node) => node.kill().then(() => Promise.reject(new Error('Stopped.'))));
    const roll = async () => (await planRoll(servers.options, { run, stateFile })).apply();
    await expect(roll()).rejects.toThrow('Stopped');
    const stale = servers.nodes.find(({ state }) => state === 'stopped');
    await restartAsPrimary(stale);
    await stale.call('SET', 'only', 'here');
    await expect(roll()).rejects.toThrow(`${stale.address} came back as a primary, and took writes`);
    expect([await stale.call('GET', 'only'), turns.length]).toEqual(['here', 1]);
  });
});

it('restarts a lone primary only with leave and from its disk, and notices if the data is gone', async () => {
  const server = await forThisTest(startServer());
  const { node, options } = server;
  const stateFile = join(scratchFolder(), 'state');
  let wipe = false;
  const { run, turns } = restarter(server, async () => {
    await node.kill();
    if (wipe) rmSync(join(node.dir, 'dump.rdb'));
    await node.restart();
  });
  const roll = async (allowDowntime: boolean) => (await planRoll(options, { run, allowDowntime, stateFile })).apply();
  await expect(roll(true)).rejects.toThrow(/no persistence/);
  await node.restart({ config: { save: '3600 1' } });
  await expect(roll(false)).rejects.toThrow(/has no replica.*--allow-downtime/);
  await node.call('SET', 'unsaved', 1);
  await roll(true);
  expect(await node.call('INCR', 'unsaved')).toBe(2);
  wipe = true;
  await expect(roll(true)).rejects.toThrow('saved 1 key before its restart, and loaded 0');
  await expect(roll(true)).rejects.toThrow('saved 1 key before its restart, and loaded 0');
  expect(turns).toHaveLength(2);
});

it('repeats a restart unchecked only if the node is down, and not if it is merely out of sight', async () => {
  const config = { save: '3600 1', user: 'blind on >b +@all -info' };
  const { node, options } = await forThisTest(startServer({ password: 'secret', config }));
  const stateFile = join(scratchFolder(), 'state');
  const roll = async (run: () => unknown, login = {}) =>
    (await planRoll({ ...options, ...login }, { run, allowDowntime: true, stateFile })).apply({ timeout: '5s' });
  const crash = () => node.kill().then(() => node.restart());
  await expect(roll(() => Promise.reject(new Error('Stopped.')))).rejects.toThrow('Stopped');
  await node.call('SET', 'unsaved', 1);
  await expect(roll(crash, { password: 'typo' })).rejects.toMatchObject({ code: 'AUTH_FAILED' });
  await expect(roll(crash, { username: 'blind', password: 'b' })).rejects.toThrow('may be serving data');
  await expect(roll(() => node.kill().then(() => Promise.reject(new Error('Down.'))))).rejects.toThrow('Down');
  await roll(crash);
  expect(await node.call('GET', 'unsaved')).toBe('1');
});

it('reads the state file of version 1 for a day, and no other file', () => {
  const file = join(scratchFolder(), 'state');
  const sample = JSON.parse(readFileSync('test/samples/roll-state-1.json', 'utf8'));
  const read = (state: unknown, target = sample.target) => (
    writeFileSync(file, JSON.stringify(state)),
    readState(file, target)
  );
  expect(read({ ...sample, updatedAt: new Date() }).nodes.map(({ done }) => done)).toEqual([false, true]);
  expect(read({ ...sample, updatedAt: new Date(Date.now() - 25 * 3_600_000) })).toBeUndefined();
  expect(() => read(sample, 'other')).toThrow("another target's");
  const placeless = { ...sample, nodes: [{ ...sample.nodes[0], place: {} }] };
  for (const junk of [null, 'text', { ...sample, version: 2 }, { ...sample, nodes: [1] }, placeless]) {
    expect(() => read(junk)).toThrow('is not the state of a roll');
  }
});
