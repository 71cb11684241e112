// What an operator's surroundings and slips do to a roll or a rotation.
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { planApply, planRoll, planRotatePassword } from 'slotwise/admin';
import { startServer } from 'slotwise/testing';
import { scratchFolder, slotwise, spawnProgram, urlOf } from '../../cli/support.js';
import { createCertificates } from '../../support/certificates.js';
import { clientFor, forThisTest, startTraffic } from '../support.js';
import { expectLogins, KINDS, listOf, restarter, rollWords, secretFile, serversOf } from './support.js';

const SLOW = { timeout: 300_000 };

it.each(Object.entries(KINDS))('%s: every command works over mutual TLS', SLOW, async (_, start) => {
  const { server } = createCertificates();
  const config = { user: 'app on >old ~* &* +@all' };
  const deployment = await forThisTest(start({ tls: { ...server, requireClientCert: true }, password: 'old', config }));
  const folder = scratchFolder();
  const flags = Object.entries({ cacert: server.ca, cert: server.cert, key: server.key }).flatMap(([name, pem]) => {
    writeFileSync(join(folder, name), pem);
    return [`--${name}`, join(folder, name)];
  });
  const succeed = async (...words: string[]) => {
    const result = await slotwise([...words, ...flags], { env: { REDISCLI_AUTH: 'old' } });
    expect(result.code, result.err).toBe(0);
    return result;
  };
  const target = ['-u', urlOf(deployment)];
  const traffic = await startTraffic({ ...listOf(deployment), tls: server });
  const { run, turns } = restarter(deployment);
  await succeed(...rollWords(deployment, run).words);
  expect(turns).toHaveLength(serversOf(deployment).length);
  expect((await succeed('hotkeys', ...target, '--duration', '1s', '--replicas')).out).toContain('counter:');
  const watch = ['doctor', ...target, ...flags, '-a', 'old', '--watch', '--count', '1', '--json'];
  expect((await slotwise(watch)).json()[0].advice.map(({ code }) => code)).toContain('no-memory-limit');
  await traffic.finish();

  const password = 'né#w\\$%s';
  const rotation = ['rotate-password', ...target, '--new-password-file', secretFile(password), '-y'];
  await succeed(...rotation);
  await succeed(...rotation, '--retire');
  for (const { address, dir } of serversOf(deployment))
    expect(readFileSync(join(dir, 'server.conf'), 'utf8'), address).not.toMatch(/(auth|pass) (mymaster )?"?old/);
  const again = ({ address }) =>
    serversOf(deployment)
      .find((node) => node.address === address)
      .restart();
  await (await planRoll({ ...deployment.options, tls: server, password }, { run: again })).apply();
});

it(
  "refuses a password that would break a sentinel's file, and warns of a replica that no sentinel lists",
  SLOW,
  async () => {
    const group = await forThisTest(KINDS.sentinel({ replicas: 1, password: 'old', sentinelPassword: 'old' }));
    for (const password of ['a b', 'a"b', "a'b"]) {
      for (const sentinels of [false, true]) {
        await expect(planRotatePassword(group.options, { password, sentinels })).rejects.toThrow('may not start again');
      }
    }
    await expectLogins(serversOf(group), 'default', { 'a b': false });

    const warnings = async () => [
      (await planRotatePassword(group.options, { password: 'new' })).warnings.join(),
      (await planRoll(group.options, { run: 'true' })).warnings.join(),
    ];
    expect((await warnings()).join()).not.toContain('leaves out');
    const [, replica] = group.nodes;
    const { node } = await forThisTest(startServer({ config: { masterauth: 'old' } }));
    await node.call('REPLICAOF', replica.host, replica.port);
    await expect.poll(async () => (await node.info()).master_link_status).toBe('up');
    for (const text of await warnings()) expect(text).toContain(`leaves out 1 replica of ${replica.address}`);
  },
);

it('gives a command no input, relays its output, and lets it end though the reader has gone', SLOW, async () => {
  const servers = await forThisTest(KINDS.replicas({ replicas: 1 }));
  const folder = scratchFolder();
  const command = `set -e; cat; echo one; echo two >/dev/stderr; until [ -e ${folder}/go ]; do sleep 0.05; done
    for line in 1 2 3 4 5; do echo $line; sleep 0.1; done; touch ${folder}/ended; exit 7`;
  const words = ['roll', '-u', urlOf(servers), '--run', command, '--state', join(folder, 'state'), '-y'];
  const { child, err, exit } = spawnProgram(words);
  await expect.poll(err).toContain('one\ntwo\n');
  child.stderr.destroy();
  writeFileSync(join(folder, 'go'), '');
  expect([await exit, existsSync(join(folder, 'ended'))]).toEqual([1, true]);
});

it('leaves a command that hangs running, and waits for it after Ctrl-C and in a rerun', SLOW, async () => {
  const servers = await forThisTest(KINDS.replicas({ replicas: 1 }));
  const folder = scratchFolder();
  const command = `echo began >> ${folder}/log; while [ -e ${folder}/log ]; do sleep 0.1; done`;
  const words = ['roll', '-u', urlOf(servers), '--run', command, '--state', join(folder, 'state'), '-y'];
  const { child } = spawnProgram(words);
  await expect.poll(() => existsSync(join(folder, 'log')), { timeout: 60_000 }).toBe(true);
  const interrupting = setInterval(() => child.kill('SIGINT'), 100);
  // Its streams stay open while the command runs.
  expect(await once(child, 'exit').finally(() => clearInterval(interrupting))).toEqual([130, null]);
  const rerun = await slotwise([...words, '--run-timeout', '200ms']);
  expect([rerun.code, readFileSync(join(folder, 'log'), 'utf8')]).toEqual([1, 'began\n']);
  expect(rerun.err).toContain('the command of an earlier run is still running');
});

it('does not restart a member that has taken the address in a stale state file', SLOW, async () => {
  const cluster = await forThisTest(KINDS.cluster({ shards: 1 }));
  const stateFile = join(scratchFolder(), 'state');
  const { run, turns } = restarter(cluster, () => Promise.reject(new Error('Stopped.')));
  const roll = async () => (await planRoll(cluster.options, { run, stateFile })).apply({ timeout: '5s' });
  await expect(roll()).rejects.toThrow('Stopped');

  for (const node of cluster.nodes) await node.kill();
  for (const node of cluster.nodes) {
    for (const file of ['nodes.conf', 'dump.rdb']) rmSync(join(node.dir, file), { force: true });
    await node.restart();
  }
  const nodes = cluster.nodes.map(({ address }) => address);
  await (await planApply({ kind: 'cluster', shards: 2, replicas: 0, nodes })).apply();
  await (await clientFor(cluster.options)).set('only', 'copy');
  await expect(roll()).rejects.toThrow('Delete the state file');
  expect(turns).toHaveLength(1);
});
