// The real command is killed at each of its acts in turn, and run again, while clients write.
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect as dial, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { type ClientOptions, credentialsFromFile } from 'slotwise';
import { failover } from 'slotwise/admin';
import type { Deployment } from 'slotwise/testing';
import { spawnProgram, urlOf } from '../../cli/support.js';
import { clientFor, forThisTest, startTraffic } from '../support.js';
import { expectLogins, KINDS, listOf, restarter, rollWords, secretFile, serversOf } from './support.js';

const SLOW = { timeout: 900_000 };

/** Runs a command through proxies until it ends by itself. Each run is killed just after the first act that is new. */
async function gauntlet(deployment: Deployment, acts: RegExp) {
  const struck = new Set<string>();
  let program: ReturnType<typeof spawnProgram>;
  const strike = (act: string) => void (!struck.has(act) && struck.add(act) && program.child.kill('SIGKILL'));
  const via = new Map<string, string>();
  for (const node of serversOf(deployment)) {
    const server = createServer((client) => {
      const upstream = dial(node.port, node.host);
      upstream.pipe(client);
      client.on('data', (chunk) => {
        upstream.write(chunk);
        const act = acts.exec(chunk.toString('latin1'))?.[1];
        if (act) strike(`${act} ${node.address}`);
      });
      client.on('error', () => {}).on('close', () => upstream.end());
      upstream.on('error', () => {}).on('close', () => client.destroy());
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    via.set(node.address, `127.0.0.1:${(server.address() as AddressInfo).port}`);
  }
  const run = async (words: string[]) => {
    struck.clear();
    const routed = words.map((word) =>
      word === urlOf(deployment) ? word.replace(/[\d.]+:\d+/, (seed) => via.get(seed)) : word,
    );
    for (;;) {
      program = spawnProgram([...routed, ...[...via].flatMap((pair) => ['--map', pair.join('=')])]);
      const [code, signal] = await once(program.child, 'exit');
      if (signal === 'SIGKILL') continue;
      expect(code, `After ${[...struck].join(', ')}:\n${program.out()}${program.err()}`).toBe(0);
      return [...struck];
    }
  };
  return { run, strike, behind: (proxy: string) => [...via].find(([, address]) => address === proxy)[0] };
}

/** A kill during a switch under Sentinel leaves writes held, and those may fail. Any that succeeded must be there. */
async function startLedger(options: ClientOptions) {
  const redis = await clientFor(options);
  const acknowledged: string[] = [];
  let running = true;
  onTestFinished(() => void (running = false));
  const writer = (async () => {
    for (let at = 0; running; at++) {
      await redis.sadd('ledger', at).then(
        () => acknowledged.push(String(at)),
        () => {},
      );
      await sleep(2);
    }
  })();
  return {
    async finish() {
      running = false;
      await writer;
      const stored = new Set(await redis.smembers('ledger'));
      expect(acknowledged.length).toBeGreaterThan(100);
      expect(acknowledged.filter((entry) => !stored.has(entry))).toEqual([]);
    },
  };
}

describe.each(Object.entries(KINDS))('%s', (kind, start) => {
  it('roll: killing the command loses no write, and skips no node', SLOW, async () => {
    const deployment = await forThisTest(start());
    const servers = serversOf(deployment);
    const pids = servers.map(({ pid }) => pid);
    const { run, strike, behind } = await gauntlet(
      deployment,
      /\r\n(FAILOVER|REPLICAOF|PAUSE|UNPAUSE|REWRITE)\r\n(?!\$4\r\nnone)/,
    );
    const { run: restart, turns } = restarter(deployment, async (node) => {
      await node.shutdown();
      strike(`restart ${node.address}`);
      await node.restart();
    });
    const { words, state } = rollWords(deployment, ({ address }) => restart({ address: behind(address) }));
    const traffic = await (kind === 'sentinel' ? startLedger : startTraffic)(listOf(deployment));
    const struck = await run(words);
    expect(struck.filter((act) => act.startsWith('FAILOVER'))).not.toEqual([]);
    expect(servers.filter(({ pid }) => pids.includes(pid))).toEqual([]);
    // The node whose turn was cut short is restarted again, and none that was done.
    expect(turns).toHaveLength(2 * servers.length);
    expect(turns.filter((turn) => /^(master|down)/.test(turn))).toEqual([]);
    expect(existsSync(state)).toBe(false);
    await traffic.finish();
  });

  it('rotate-password: killing the command locks nobody out', SLOW, async () => {
    const deployment = await forThisTest(start({ password: 'old' }));
    const { run } = await gauntlet(
      deployment,
      /^(?![^]*DRYRUN)[^]*?\r\n(SETUSER|masterauth(?=\r\n\$3\r\nnew)|auth-pass|REWRITE|FLUSHCONFIG)\r\n/,
    );
    const file = secretFile('old');
    const { password: _, ...where } = listOf(deployment);
    const target = { ...where, credentials: credentialsFromFile(file) };
    const traffic = await startTraffic(target);
    const words = [
      'rotate-password',
      '-u',
      urlOf(deployment),
      '-a',
      'old',
      '--new-password-file',
      secretFile('new'),
      '-y',
    ];
    expect((await run(words)).length).toBeGreaterThanOrEqual(3 * deployment.nodes.length);
    await expectLogins(deployment.nodes, 'default', { old: true, new: true });
    writeFileSync(file, 'new');
    expect((await run([...words, '--retire'])).length).toBeGreaterThanOrEqual(2 * deployment.nodes.length);
    await expectLogins(deployment.nodes, 'default', { old: false, new: true });
    await failover(target, { node: kind === 'cluster' ? deployment.nodes[0].address : undefined });
    await traffic.finish();
  });
});

it('roll: a lone primary that was paused when the command was killed serves again, with every key', SLOW, async () => {
  const server = await forThisTest(KINDS.replicas({ replicas: 0, config: { save: '3600 1' } }));
  await server.node.call('SET', 'k', 1);
  const { run } = await gauntlet(server, /\r\n(PAUSE|BGSAVE)\r\n/);
  const { words } = rollWords(server, () => server.node.kill().then(() => server.node.restart()));
  expect(await run([...words, '--allow-downtime'])).toHaveLength(2);
  expect(await server.node.call('INCR', 'k')).toBe(2);
});
