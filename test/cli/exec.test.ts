import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { onEveryTopology } from '../support/deployments.js';
import { begin, scratchFolder, slotwise, urlOf } from './support.js';

onEveryTopology('exec', (context) => {
  const words = (...rest: string[]) => ['exec', '-u', urlOf(context.deployment), ...rest];
  const exec = (...rest: string[]) => slotwise(words(...rest));
  const feed = (lines: string[], ...rest: string[]) => slotwise(words(...rest), { input: lines.join('\n') });
  const onTerminal = async (...rest: string[]) => (await slotwise(words(...rest), { tty: true })).out;
  const isCluster = context.topology === 'cluster';

  it('routes a command, and prints it in each format', async () => {
    expect(await exec('RPUSH', 'l', '=cmd()', 'a,"b"', '-n', '\x1b[2J')).toMatchObject({ code: 0, out: '4\n' });
    const range = ['LRANGE', 'l', '0', '-1'];
    expect((await exec(...range)).out).toBe('=cmd()\na,"b"\n-n\n\x1b[2J\n');
    expect((await exec('--json', ...range)).json()).toEqual([['=cmd()', 'a,"b"', '-n', '\x1b[2J']]);
    expect((await exec('--csv', ...range)).out).toBe(`"'=cmd()","a,""b""","'-n","\x1b[2J"\n`);
    expect(await onTerminal(...range)).toBe('1) "=cmd()"\n2) "a,\\"b\\""\n3) "-n"\n4) "\\x1b[2J"\n');
    for (const format of ['--raw', '--csv', '--json']) expect(await onTerminal(format, ...range)).not.toContain('\x1b');
    expect((await exec('--json', 'INCRBY', 'n', '9007199254740993')).out).toBe('9007199254740993\n');
    expect((await exec('--json', 'MGET', 'n', 'none')).json()).toEqual([['9007199254740993', null]]);
  });

  it('keeps bytes', async () => {
    const bytes = Buffer.from([0, 0xff, 10, 13, 0xc3]);
    await slotwise(words('-x', '--quoted-input', 'SET', '"k\\xff"'), { input: bytes });
    expect(await context.redis.withOptions({ strings: 'buffer' }).get(Buffer.from('k\xff', 'latin1'))).toEqual(bytes);
    expect((await feed(['GET "k\\xff"'])).bytes).toEqual(Buffer.concat([bytes, Buffer.from('\n')]));
    expect((await feed(['GET "k\\xff"'], '--json')).json()).toEqual([{ base64: bytes.toString('base64') }]);
  });

  it('takes bytes that are not UTF-8 only when told to', async () => {
    const input = Buffer.from('SET k José\n', 'latin1');
    expect((await slotwise(words(), { input })).err).toMatch(/^line 1: The line is not UTF-8.*--binary/);
    expect(await context.redis.exists('k')).toBe(0);
    await slotwise(words('--binary'), { input });
    expect((await exec('GET', 'k')).bytes.toString('latin1')).toBe('José\n');
  });

  it('fails with the error escaped', async () => {
    const result = await exec('EVAL', 'return redis.error_reply("ERR \\27[2Jboom")', '0');
    expect(result).toMatchObject({ code: 1, out: '', err: expect.stringContaining('ERR \\x1b[2Jboom') });
    expect(await exec('SET', 'k', '--json')).toMatchObject({
      code: 2,
      err: expect.stringContaining('before the command'),
    });
    await exec('--', 'SET', 'k', '--json');
    expect(await context.redis.get('k')).toBe('--json');
  });

  it('asks all nodes, or one', async () => {
    const { nodes } = context.deployment;
    const [results] = (await exec('--all-nodes', '--json', 'CONFIG', 'GET', 'port')).json();
    expect(results.map(({ address, value }) => `${address} ${value[1]}`).sort()).toEqual(
      nodes.map(({ address, port }) => `${address} ${port}`).sort(),
    );
    const last = nodes.at(-1);
    expect((await exec('--all-nodes', 'INFO', 'server')).out).toContain(`${last.address} tcp_port:${last.port}`);
    expect((await exec('--node', last.address, 'CONFIG', 'GET', 'port')).out).toBe(`port\n${last.port}\n`);
    expect((await exec('--all-nodes', 'CONFIG', 'SET', 'nonsense', '1')).code).toBe(1);
  });

  it.runIf(isCluster)('sends a command about one node to the node that was named, and never to just any', async () => {
    const { nodes } = context.deployment;
    for (const { address, port } of nodes) {
      expect((await slotwise(['exec', '-u', `redis://${address}`, 'CONFIG', 'GET', 'port'])).out).toBe(
        `port\n${port}\n`,
      );
    }
    const seeds = `redis://${nodes.map(({ address }) => address).join(',')}`;
    expect((await slotwise(['exec', '-u', seeds, 'cluster', 'bumpepoch'])).err).toContain('Name it with --node');
    const importing = ['cluster', 'migration', 'import', '0', '0'];
    expect((await slotwise(['exec', '-u', seeds, ...importing])).err).toContain('Name it with --node');
  });

  it.runIf(isCluster)("keeps saves and a node's own settings to the node that was named", async () => {
    const { nodes } = context.deployment;
    const named = ['exec', '-u', `redis://${nodes.at(-1).address}`];
    const values = (name) => Promise.all(nodes.map(async (node) => (await node.call('CONFIG', 'GET', name))[1]));
    const onLast = (others, last) => nodes.map((node) => (node === nodes.at(-1) ? last : others));
    const { err } = await slotwise([...named, 'config', 'set', 'hz', '11', 'Replica-Priority', '7']);
    expect(err).toContain('named node alone');
    expect(await values('replica-priority')).toEqual(onLast('100', '7'));
    await slotwise(named, { input: 'MULTI\nCONFIG SET replica-announce-port 9\nEXEC\nSAVE\nCONFIG SET hz 12' });
    expect(await values('replica-announce-port')).toEqual(onLast('0', '9'));
    expect(await values('hz')).toEqual(onLast('12', '12'));
    const saved = await Promise.all(nodes.map(async (node) => 'cmdstat_save' in (await node.info('commandstats'))));
    expect(saved).toEqual(onLast(false, true));
  });

  it.runIf(context.topology !== 'standalone')("refuses a node's own setting where the target is many", async () => {
    const { deployment } = context;
    const url = isCluster ? `redis://${deployment.nodes.map(({ address }) => address)}` : urlOf(deployment);
    const { code, err } = await slotwise(['exec', '-u', url, 'CONFIG', 'SET', 'replica-priority', '0']);
    expect([code, err]).toEqual([1, expect.stringContaining('Name it with --node')]);
  });

  it('loads RESP with --pipe, across shards', async () => {
    const frame = (...parts) => `*${parts.length}\r\n${parts.map((part) => `$${part.length}\r\n${part}\r\n`).join('')}`;
    const input = `${frame('SET', 'a', '\r\nFLUSHALL\r\n')}INCR a\r\n${frame('SET', 'b', '')}`;
    expect(await slotwise(['-u', urlOf(context.deployment), '--pipe'], { input })).toMatchObject({
      code: 1,
      out: 'errors: 1, replies: 3\n',
      err: expect.stringMatching(/^command 2: ERR value/),
    });
    expect(await context.redis.mget(['a', 'b'])).toEqual(['\r\nFLUSHALL\r\n', '']);
  });

  it('loads a file in order, and names the lines that failed', async () => {
    const lines = Array.from({ length: 5000 }, (_, at) => `RPUSH list:${at % 7} ${at}`);
    const file = join(scratchFolder(), 'load.txt');
    const tail = ['INCR list:0', 'SET a "hunter2', 'NOSUCH hunter2', 'SET last 1'];
    writeFileSync(file, ['\ufeff# a comment', 'SET gone 1', 'FLUSHALL', '', ...lines, ...tail].join('\r\n'));
    const { code, out, err } = await exec('-q', '-f', file);
    expect(err).toMatch(
      /line 5005: WRONGTYPE.*\nline 5006: A quote.*\nline 5007: ERR unknown.*\n5,006 commands, 3 failed/,
    );
    expect(err).not.toContain('hunter2');
    expect([code, out]).toEqual([1, '']);
    expect(await context.redis.lrange('list:0', 0, -1)).toEqual(Array.from({ length: 715 }, (_, at) => `${at * 7}`));
    expect(await context.redis.mget(['gone', 'last'])).toEqual([null, '1']);
  });

  it('runs transactions whole or not at all', async () => {
    const good = await feed(
      ['MULTI', 'SET {t}a x', 'INCR {t}a', 'INCR {t}b', 'EXEC', 'MULTI', 'DEL {t}a', 'DISCARD'],
      '--json',
    );
    expect(good.json()[4]).toMatchObject(['OK', { error: { code: 'ERR' } }, 1]);
    expect(good.err).toMatch(/^line 3: ERR value is not an integer/);
    for (const rest of [['SET {t}c "x', 'EXEC'], ['NOSUCH', 'EXEC'], ['SELECT 0', 'EXEC'], []]) {
      expect((await feed(['MULTI', 'DEL {t}a', ...rest])).code).toBe(1);
    }
    expect(await context.redis.get('{t}a')).toBe('x');
  });

  it('answers each line as it comes, and honours WATCH', async () => {
    const running = begin(words('--json'));
    running.stdin.write('WATCH k\nGET k\n');
    await expect.poll(running.out).toBe('"OK"\nnull\n');
    await context.redis.set('k', 'theirs');
    running.stdin.end('MULTI\nSET k mine\nEXEC\nWATCH k\nMULTI\nAPPEND k !\nEXEC\nQUIT\nDEL k\n');
    expect(await running.exit).toBe(1);
    expect(running.err()).toMatch(/^line 5: A watched key changed/);
    expect(await context.redis.get('k')).toBe('theirs!');
  });

  it('follows SELECT, and stops where it fails', async () => {
    const { code, err } = await feed(['SET k zero', 'SELECT 1', 'SET k one', 'SELECT 99', 'SET k lost']);
    expect([code, await context.redis.get('k')]).toEqual([1, 'zero']);
    expect(err).toContain(`Nothing from line ${isCluster ? 3 : 5} on was sent`);
    if (!isCluster) expect((await exec('-n', '1', 'GET', 'k')).out).toBe('one\n');
  });

  it('runs nothing of a file in RESP without --pipe', async () => {
    await context.redis.set('k', 'v');
    expect((await feed(['*3\r', '$3\r', 'SET\r', '$1\r', 'a\r', '$8\r', 'FLUSHALL\r'])).err).toContain('--pipe');
    expect(await context.redis.dbsize()).toBe(1);
  });

  it('prompts, completes, survives errors and Ctrl-C, and keeps secrets out of its history', async () => {
    const history = join(scratchFolder(), 'history');
    const session = begin(words(), { tty: true, env: { SLOTWISE_HISTORY: history } });
    const type = async (keys: string, expected: string) => {
      const start = session.out().length;
      session.stdin.write(keys);
      await expect.poll(() => session.out().slice(start)).toContain(expected);
    };
    await type('', '> ');
    await type('incrbyf', 'incrbyf');
    await type('\t', 'loat ');
    await type('n 1.5\r', '"1.5"');
    await type('CONFIG SET masterauth hunter2 nonsense\r', '(error)');
    await type('\x1b[A', 'incrbyfloat n 1.5');
    await type('\r', '"3"');
    await type('help getex\r', 'GETEX key [EX seconds|');
    await type('getex n ex ', '\x1b[2mseconds\x1b[22m');
    await type('\x03flushall\r', `Delete every key on ${isCluster ? 'every shard' : ''}`);
    await type('\r', '> ');
    await type('flushdb\r', '[y/N]');
    await type('\x03', '> ');
    expect(await context.redis.dbsize()).toBe(1);
    await type('flushall\ry\r', 'OK');
    expect(await context.redis.dbsize()).toBe(0);
    session.stdin.write('SUBSCRIBE news\r');
    await expect.poll(session.err).toContain('Subscribed');
    await context.redis.publish('news', 'hello');
    await expect.poll(session.out).toContain('3) "hello"');
    await type('\x03', '> ');
    await type('BLPOP empty 0\r', '\n');
    await type('\x03', 'abort');
    session.stdin.write('\x04');
    expect(await session.exit).toBe(0);
    expect(readFileSync(history, 'utf8')).toMatch(
      /^(incrbyfloat n 1.5\n){2}help getex\nflushall\nflushdb\nflushall\nSUB/,
    );
    expect(statSync(history).mode & 0o077).toBe(0);
  });
});
