import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { startServer } from 'slotwise/testing';
import { SUBCOMMANDS } from '../../src/cli/catalog.js';
import { clientFor, forThisTest } from '../admin/support.js';
import { createCertificates } from '../support/certificates.js';
import { begin, scratchFolder, slotwise, spawnProgram, urlOf } from './support.js';

describe('the command line', () => {
  it.each(Object.keys(SUBCOMMANDS))('%s has help with examples, and a place in the manual', async (name) => {
    expect((await slotwise(['--help'])).out).toContain(`  ${name} `);
    const { code, out } = await slotwise([...name.split(' '), '--help']);
    expect(out).toContain(`Examples:\n  slotwise ${name} `);
    expect(out.split('Examples:')[0]).not.toMatch(/.{81}/);
    expect(code).toBe(0);
    const pages = ['operations', 'changes', 'reports', 'backup'];
    expect(pages.map((page) => readFileSync(`docs/${page}.md`, 'utf8')).join()).toContain(`slotwise ${name}`);
  });

  it.each([
    ['docter', 'Did you mean doctor?'],
    ['rebalance', 'Did you mean cluster rebalance?'],
    ['scan --patern=hunter2', 'Did you mean --pattern?'],
    ['scan hunter2', 'options only'],
    ['scan --limit 0', 'whole number'],
    ['stat --timeout 1 --url unix:///none', 'needs a unit'],
    ['--scan --stat', 'exclude each other'],
    ['exec -r many PING', 'whole number'],
    ['-r 2 failover', 'use slotwise exec -r'],
    ['backup', 'needs DIR'],
    ['doctor', 'Say where to connect'],
    ['exec --json --csv PING', 'exclude each other'],
    ['exec -u hunter2 PING', 'must start with redis://'],
    ['exec --url= PING', '--url is empty'],
    ['exec -a --json PING', '-a needs a value'],
    ['dev nonsense', 'cluster, sentinel or server'],
  ])('refuses "%s"', async (line, message) => {
    const { code, err } = await slotwise(line.split(' '));
    expect(err).toContain(message);
    expect(err).not.toContain('hunter2');
    expect(code).toBe(2);
  });
});

describe('the target', () => {
  const whoAmI = async (words: string[], env = {}) => {
    const { out, err } = await slotwise(['exec', ...words, 'CLIENT', 'INFO'], { env });
    return out ? `${/user=(\w+)/.exec(out)[1]} ${/db=(\d+)/.exec(out)[1]}` : err;
  };

  it('comes from flags, a URL, a Spring file or the environment', async () => {
    const config = { user: 'ada on >hunter3 ~* +@all' };
    const { node } = await forThisTest(startServer({ password: 'hunter2', unixSocket: true, config }));
    const at = ['-h', node.host, '-p', String(node.port)];
    expect(await whoAmI([...at, '-a', 'hunter2', '-n', '2'])).toBe('default 2');
    expect(await whoAmI([...at, '--user', 'ada'], { REDISCLI_AUTH: 'hunter3' })).toBe('ada 0');
    expect(await whoAmI(['-s', node.socketPath], { REDISCLI_AUTH: 'hunter2' })).toBe('default 0');
    expect(await whoAmI(['-u', `redis://ada:hunter3@${node.address}/1`, '-n', '3'], { REDISCLI_AUTH: 'x' })).toBe(
      'ada 3',
    );
    expect(await whoAmI([], { SLOTWISE_URL: `redis://hunter2@${node.address}/1` })).toBe('default 1');
    const file = join(scratchFolder(), 'application.yml');
    writeFileSync(
      file,
      `spring.data.redis: { host: ${node.host}, port: ${node.port}, password: "\${PW}", database: 4 }`,
    );
    expect(await whoAmI(['--config', file], { PW: 'hunter2' })).toBe('default 4');
    const refused = await whoAmI([...at, '-a', 'hunter4']);
    expect(refused).toContain('refused the username or password');
    expect(refused).not.toContain('hunter');
    const switched = await slotwise(['exec', ...at, '-a', 'hunter2'], { input: 'AUTH ada hunter3\nACL WHOAMI' });
    expect(switched.out).toBe('OK\nada\n');
  });

  it('takes TLS files, and verifies the server', async () => {
    const { server, client } = createCertificates();
    const { node } = await forThisTest(startServer({ tls: { ...server, requireClientCert: true } }));
    const folder = scratchFolder();
    for (const [name, pem] of Object.entries(client)) writeFileSync(join(folder, name), pem);
    const words = ['-u', `rediss://${node.address}`, '--cert', join(folder, 'cert'), '--key', join(folder, 'key')];
    expect(await whoAmI([...words, '--cacert', join(folder, 'ca')])).toBe('default 0');
    expect(await whoAmI(words)).toMatch(/certificate/);
    expect(await whoAmI([...words, '--insecure'])).toBe('default 0');
  });
});

it('talks to a cluster node that is in no cluster yet', async () => {
  const server = await forThisTest(startServer({ clusterEnabled: true }));
  const { out } = await slotwise(['exec', '-u', urlOf(server), 'CLUSTER', 'MYID']);
  expect(out).toBe(`${await server.node.call('CLUSTER', 'MYID')}\n`);
});

it('stops a load when the server is gone, and says where', async () => {
  const server = await forThisTest(startServer());
  const running = begin(['exec', '-u', urlOf(server), '--timeout', '1s']);
  running.stdin.write('SET a 1\n');
  await expect.poll(running.out).toBe('OK\n');
  await server.node.kill();
  running.stdin.write('SET b 1\n'.repeat(3000));
  expect(await running.exit).toBe(1);
  expect(running.err()).toContain('Nothing from line 1002 on was sent: a server stopped answering');
});

describe('as a process', () => {
  it('finishes a load, and ends a scan quietly, when the reader leaves', async () => {
    const server = await forThisTest(startServer());
    const loading = spawnProgram(['exec', '-u', urlOf(server)]);
    loading.child.stdout.destroy();
    loading.child.stdin.end(Array.from({ length: 20_000 }, (_, at) => `SET k${at} v\n`).join(''));
    expect(await loading.exit).toBe(0);
    expect(await server.node.call('DBSIZE')).toBe(20_000);
    const scanning = spawnProgram(['scan', '-u', urlOf(server)]);
    scanning.child.stdout.destroy();
    expect([await scanning.exit, scanning.err()]).toEqual([0, '']);
  });

  it('ends a blocked command on Ctrl-C, and hides its arguments meanwhile', async () => {
    const server = await forThisTest(startServer({ password: 'hunter2' }));
    const { child, exit } = spawnProgram(['exec', '-u', urlOf(server), '-a', 'hunter2', 'BLPOP', 'k', '0']);
    await expect.poll(() => server.node.info('clients')).toMatchObject({ blocked_clients: '1' });
    if (process.platform === 'linux')
      expect(readFileSync(`/proc/${child.pid}/cmdline`, 'utf8')).not.toContain('hunter2');
    child.kill('SIGINT');
    expect(await exit).toBe(130);
  });

  it.each(['server', 'cluster', 'sentinel'])('runs a local %s until Ctrl-C', async (kind) => {
    const { child, exit, out } = spawnProgram(['dev', kind]);
    await expect.poll(out, { timeout: 45_000 }).toContain('Ctrl-C');
    const [, url] = /connect\('(.+)'\)/.exec(out());
    const redis = await clientFor(url);
    expect([await redis.set('k', 'v'), redis.kind]).toEqual(['OK', kind === 'server' ? 'standalone' : kind]);
    redis.destroy();
    child.kill('SIGINT');
    expect(await exit).toBe(0);
    const pid = Number(/primary +(\d+)/.exec(out())[1]);
    expect(() => process.kill(pid, 0)).toThrow(/ESRCH/);
  });
});
