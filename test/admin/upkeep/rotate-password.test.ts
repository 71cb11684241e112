import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { planRotatePassword } from 'slotwise/admin';
import { startServer } from 'slotwise/testing';
import { scratchFolder, slotwise, urlOf } from '../../cli/support.js';
import { forThisTest } from '../support.js';
import { callAs, expectLogins, secretFile } from './support.js';

const FRESH = 'new "sécret" \\ #1';

it('rotates the default password in two steps, shows it nowhere, and keeps it across restarts', async () => {
  const servers = await forThisTest(startServer({ replicas: 1, password: 'old-secret' }));
  const { nodes } = servers;
  const file = secretFile(FRESH);
  const rotate = async (...words: string[]) => {
    const env = { REDISCLI_AUTH: 'old-secret' };
    const result = await slotwise(['rotate-password', '-u', urlOf(servers), '--new-password-file', file, ...words], {
      env,
    });
    expect(result.out + result.err).not.toMatch(/-secret|sécret|[\da-f]{64}/);
    return result;
  };
  expect((await rotate('--retire', '-y')).err).toContain('Run the first step');
  expect((await rotate('--dry-run', '--json')).json()[0].steps.map(({ action }) => action)).toEqual([
    'accept',
    'relink',
  ]);
  await expectLogins(nodes, 'default', { [FRESH]: false });

  expect((await rotate('-y')).out).toContain('both passwords work');
  for (const node of nodes) await node.restart();
  await expectLogins(nodes, 'default', { 'old-secret': true, [FRESH]: true });

  // The second run has only the retired password to log in with.
  expect([(await rotate('--retire', '-y')).code, (await rotate('--retire', '-y')).code]).toEqual([0, 0]);
  for (const node of nodes) await node.restart();
  await expectLogins(nodes, 'default', { 'old-secret': false, [FRESH]: true });
  await expect.poll(() => callAs(nodes[1], { password: FRESH }, 'INFO')).toContain('master_link_status:up');
  for (const { dir } of nodes) expect(readFileSync(join(dir, 'server.conf'), 'utf8')).not.toContain('old-secret');
});

it('rotates a user of an ACL file, and retires only the password that is meant', async () => {
  const aclfile = join(scratchFolder(), 'users.acl');
  writeFileSync(aclfile, 'user app on >first >second +ping\nuser viewer on >v +@all -acl|setuser\nuser idle off >i\n');
  const { node, options } = await forThisTest(startServer({ config: { aclfile } }));
  const rotate = async (more = {}, login = {}) =>
    (await planRotatePassword({ ...options, ...login }, { user: 'app', password: 'third', ...more })).apply();
  await expect(rotate({ user: 'nobody' })).rejects.toThrow('does not have the user "nobody"');
  await expect(rotate({ user: 'default' })).rejects.toThrow('would lock out every client');
  await expect(rotate({ user: 'idle' })).rejects.toThrow('is turned off');
  await expect(rotate({ sentinels: true })).rejects.toThrow('has no sentinels');
  await expect(rotate({ password: '' })).rejects.toThrow('password must be');
  await expect(rotate({}, { username: 'viewer', password: 'v' })).rejects.toThrow('denies ACL SETUSER');
  expect(await rotate()).toEqual({ user: 'app', otherPasswords: 2, unsaved: [] });
  await expect(rotate({ retire: true })).rejects.toThrow('2 passwords besides the new one');
  await expect(rotate({ retire: true, oldPassword: 'frist' })).rejects.toThrow('does not have that old password');
  expect((await rotate({ retire: true, oldPassword: 'first' })).otherPasswords).toBe(1);
  await expect(rotate({ retire: true, password: 'second' })).rejects.toThrow('may be swapped');
  await node.restart();
  await expectLogins([node], 'app', { first: false, second: true, third: true });

  // The way back.
  await rotate({ password: 'second' });
  await rotate({ password: 'second', retire: true });
  await expectLogins([node], 'app', { second: true, third: false });
});

it('refuses a password that clients would read differently, and warns of what may surprise', async () => {
  const { options } = await forThisTest(startServer({ password: 'old', config: { user: 'app on >a +ping' } }));
  const plan = (password: string) => planRotatePassword(options, { password });
  for (const password of ['new\n', 'new\r', 'a\nb', 'a\0b', '\ufeffnew', 'n\ufffdw', 'n\ud800', 'é'.repeat(8193)]) {
    await expect(plan(password)).rejects.toThrow(/^The new password (holds|is)/);
  }
  expect((await plan('new ')).warnings.join()).toMatch(/included file.*ends with a space/);
  const env = { REDISCLI_AUTH: 'old', SLOTWISE_NEW_PASSWORD: 'old' };
  const { out } = await slotwise(['rotate-password', '-p', String(options.port), '-y'], { env });
  expect(out).toMatch(/has the new password already, and no other[^]*Done: only the new password works/);
});

it('says where it could not save, refuses to leave a node out, and never quotes a password', async () => {
  const config = { user: 'operator on >op ~* &* +@all -config|rewrite' };
  const servers = await forThisTest(startServer({ replicas: 1, password: 'old', config }));
  const words = [
    'rotate-password',
    '-u',
    `redis://${servers.nodes.map(({ address }) => address)}`,
    '--user',
    'operator',
    '--for',
    'default',
    '-y',
  ];
  const env = { REDISCLI_AUTH: 'op', SLOTWISE_NEW_PASSWORD: 'hunter2' };
  const unsaved = await slotwise(words, { env });
  expect(unsaved.err).toContain(`${servers.node.address} could not save the change`);

  await servers.node.call('ACL', 'SETUSER', 'operator', '-config|set', '-acl|dryrun');
  const denied = await slotwise(words, { env });
  expect(denied.err).toContain('CONFIG SET masterauth failed');
  const misplaced = await slotwise([...words, '--new-password-file', 'hunter2']);
  expect(misplaced.err).toContain('of --new-password-file: it does not exist');
  await servers.nodes[1].kill();
  const partial = await slotwise(words, { env });
  expect(partial.err).toContain(`${servers.nodes[1].address} would miss the change`);
  const runs = [unsaved, denied, misplaced, partial];
  expect(runs.map(({ code }) => code)).toEqual([0, 1, 2, 1]);
  expect(runs.map(({ out, err }) => out + err).join()).not.toContain('hunter2');
});
