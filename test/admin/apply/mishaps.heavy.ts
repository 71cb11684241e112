// What an operator gets wrong, and what goes wrong under them.
import { spawnSync } from 'node:child_process';
import { constants, readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { connect } from 'slotwise';
import { failover, planApply, planRoll } from 'slotwise/admin';
import { startSentinel, type TestNode } from 'slotwise/testing';
import { tether } from '../../../src/admin/changes/failover/tether.js';
import { begin, scratchFolder, slotwise } from '../../cli/support.js';
import { emptyNodes, expectAcceptedByRedisCli, forThisTest, startTraffic } from '../support.js';
import { restarter } from '../upkeep/support.js';
import { addresses, primariesOf, reach, servers, settingOf, shapeFile } from './support.js';

const SLOW = { timeout: 300_000 };
const group = (nodes: TestNode[], rest = {}) => ({ kind: 'replicas' as const, nodes: addresses(nodes), ...rest });
const cluster = (nodes: TestNode[], rest = {}) => ({ ...group(nodes), kind: 'cluster' as const, shards: 1, ...rest });
const shards = (hosts: number[]) =>
  emptyNodes(
    hosts.map((n) => `127.0.0.${n}`),
    { config: { 'cluster-node-timeout': 3000 } },
  );

describe.each([
  ['replicas', servers, group],
  ['cluster', shards, cluster],
])('kind: %s', (_, start, shape) => {
  it('forms no second deployment of the spares while the first is down', SLOW, async () => {
    const [a, b] = await start([1, 2]);
    const file = shapeFile(shape([a, b], { replicas: 0 }));
    expect(await slotwise(['apply', file, '--yes'])).toMatchObject({ code: 0 });
    await a.call('SET', 'k', 1);
    await a.kill();
    for (const flag of ['--check', '--yes']) {
      expect(await slotwise(['apply', file, flag])).toMatchObject({
        code: 1,
        err: expect.stringContaining(`${a.address} may hold the data`),
      });
    }
  });

  it('gives up no member, and demands no replica, while its successor is down', SLOW, async () => {
    const [a, b, c] = await start([1, 2, 3]);
    await reach(shape([a, b]));
    await c.kill();
    for (const kept of [a, b]) await expect(planApply(shape([kept, c]))).rejects.toThrow(`needs ${c.address}`);
    const plan = await planApply(shape([a, b, c], { config: { 'min-replicas-to-write': 2 } }));
    await expect(plan.apply()).rejects.toThrow(`${c.address} does not answer`);
    expect(await a.call('SET', 'k', 1)).toBe('OK');
  });

  it('stops at a failover between the plan and its steps', SLOW, async () => {
    const [a, b, c] = await start([1, 2, 3]);
    await reach(shape([a, b]));
    await a.call('SET', 'k', 'kept');
    const stale = await planApply(shape([a, c]));
    await failover(`redis://${a.address}`, { node: b.address });
    await expect(stale.apply({ timeout: '3s' })).rejects.toMatchObject({ name: 'AdminError' });
    expect(await b.call('GET', 'k')).toBe('kept');
    await reach(shape([a, c]));
    const primary = [a, c][(await primariesOf([a, c])).indexOf(undefined)];
    expect(await primary.call('GET', 'k')).toBe('kept');
  });
});

it('loses no write to two applies of one shape at once', SLOW, async () => {
  const nodes = await emptyNodes(['127.0.0.1', '127.0.0.2']);
  await reach(cluster(nodes, { replicas: 0 }));
  const traffic = await startTraffic(`redis://${nodes[0].address}`);
  const grown = cluster(nodes, { shards: 2 });
  const plans = await Promise.all([planApply(grown), planApply(grown)]);
  await Promise.allSettled(plans.map((plan) => plan.apply()));
  await reach(grown);
  await traffic.finish();
  expectAcceptedByRedisCli(nodes[0]);
});

it('does not replace a replica that only restarts', SLOW, async () => {
  const [a, b, c] = await servers([1, 2, 3]);
  const shape = group([a, b, c], { replicas: 1 });
  await a.call('SET', 'k', 1);
  await reach(shape);
  await b.kill();
  let restarting;
  const plan = await planApply(shape, {}, { onProgress: () => void (restarting ??= b.restart()) });
  await plan.apply();
  expect(await primariesOf([a, b, c])).toEqual([undefined, a.address, undefined]);
});

it('neither abandons nor supplants a listed primary that is down', SLOW, async () => {
  const [a, b, c, d] = await servers([1, 2, 3, 4]);
  await b.call('REPLICAOF', 'localhost', a.port);
  await a.call('SET', 'k', 'kept');
  await expect.poll(() => b.call('GET', 'k')).toBe('kept');
  await a.kill();
  await expect(planApply(group([a, b]))).rejects.toThrow('is down. Start it');
  await c.call('SET', 'stray', 1);
  await expect(planApply(group([a, b, c, d], { replicas: 1 }))).rejects.toThrow(`${b.address} has keys of`);
});

it('mends no link over which a replica would copy a primary that has come back empty', SLOW, async () => {
  const [a, b] = await servers([1, 2], { password: 'secret' });
  await b.call('SET', 'k', 'only copy');
  await b.call('CONFIG', 'SET', 'masterauth', '');
  await b.call('REPLICAOF', a.host, a.port);
  await expect(planApply(group([a, b]), { password: 'secret' })).rejects.toThrow('no other copy');
});

describe('under Sentinel', () => {
  const start = async (options = {}) => {
    const { nodes, sentinels, master } = await forThisTest(startSentinel({ downAfter: '20s', ...options }));
    const shape = { kind: 'sentinel' as const, master, nodes: addresses(nodes), sentinels: addresses(sentinels) };
    return { nodes, sentinels, shape };
  };

  it('takes no node of another group, nor watches one group under two names', SLOW, async () => {
    const [{ shape }, other] = await Promise.all([start({ sentinels: 1 }), start({ sentinels: 1 })]);
    await expect(planApply({ ...shape, master: 'mistyped' })).rejects.toThrow('in another group');
    const [own] = await servers([1]);
    await own.call('SET', 'k', 1);
    const [address] = other.shape.nodes;
    await expect(planApply({ ...shape, nodes: [...shape.nodes, address] })).rejects.toThrow('in another group');
    await expect(planApply({ kind: 'replicas', nodes: [own.address, address] })).rejects.toThrow('Sentinels watch');
  });

  it(
    'puts back the limits that a killed failover has left, and keeps them while a sentinel is down',
    SLOW,
    async () => {
      const { nodes, sentinels, shape } = await start({ replicas: 2, sentinels: 2 });
      const [primary] = nodes;
      await primary.call('CONFIG', 'SET', 'min-replicas-to-write', 1, 'min-replicas-max-lag', 7);
      const client = await connect(`redis://${primary.address}`);
      await tether(client).finally(() => client.destroy());
      expect(await settingOf(primary, 'min-replicas-to-write')).toBe('2');
      await reach(shape);
      expect(await settingOf(primary, 'min-replicas-to-write')).toBe('1');
      expect(await settingOf(primary, 'min-replicas-max-lag')).toBe('7');
      await sentinels[1].kill();
      await expect(planApply({ ...shape, replicas: 0 })).rejects.toThrow('would refuse writes');
    },
  );
});

it('has a roll put back the limits of a killed failover before it restarts a replica', SLOW, async () => {
  const watched = await forThisTest(startSentinel({ downAfter: '20s', sentinels: 1 }));
  const [primary] = watched.nodes;
  const client = await connect(`redis://${primary.address}`);
  await tether(client).finally(() => client.destroy());
  const seen: string[] = [];
  const { run } = restarter(watched, async () => {
    seen.push(await settingOf(primary, 'min-replicas-to-write'));
    throw new Error('enough');
  });
  await expect((await planRoll(watched.options, { run })).apply()).rejects.toThrow('enough');
  expect(seen).toEqual(['0']);
});

describe('settings', () => {
  it('saves appendonly only once the file is whole', SLOW, async () => {
    const [node] = await servers([1]);
    await node.call('MSET', 'a', 1, 'b', 2);
    await node.call('CONFIG', 'SET', 'rdb-key-save-delay', 1_000_000);
    await reach(group([node], { config: { appendonly: true } }));
    expect(readFileSync(`${node.dir}/server.conf`, 'utf8')).toContain('appendonly yes');
    expect(await node.info('persistence')).toMatchObject({ aof_enabled: '1', aof_rewrite_in_progress: '0' });
  });

  it('sees drift in the case of a name, and none in what the server reports', SLOW, async () => {
    const [node] = await servers([1]);
    for (const masteruser of ['copier', 'Copier', '7', '007']) {
      await reach(group([node], { config: { masteruser } }));
      expect(await settingOf(node, 'masteruser')).toBe(masteruser);
    }
    const config = ['latency-tracking-info-percentiles: ""', 'oom-score-adj-values: 0 200 800', 'appendonly: no'];
    const file = shapeFile(`kind: replicas\nnodes: [${node.address}]\nconfig:\n  ${config.join('\n  ')}`);
    for (const flag of ['--yes', '--check']) expect(await slotwise(['apply', file, flag])).toMatchObject({ code: 0 });
  });
});

it('acts on no file that it catches half saved', SLOW, async () => {
  const [a, b] = await servers([1, 2]);
  await reach(group([a, b]));
  const half = `kind: replicas\nnodes:\n  - ${a.address}\n`;
  const whole = `${half}  - ${b.address}\n`;
  // A pipe gives each reading its own text, so that one catches a tool that writes the same file again.
  const file = `${scratchFolder()}/shape.yaml`;
  expect(spawnSync('mkfifo', [file]).status).toBe(0);
  for (const caught of [0, 1, 2]) {
    const watcher = begin(['apply', file, '--watch', '--yes', '-i', '50ms']);
    let ended = false;
    void watcher.exit.then(() => (ended = true));
    for (let reading = 0; !ended;) {
      // Without a reader, the opening fails at once.
      await writeFile(file, reading === caught ? half : whole, {
        flag: constants.O_WRONLY | constants.O_NONBLOCK,
      }).then(
        () => reading++,
        () => {},
      );
      if (reading > 8) watcher.terminal.interrupt();
      await sleep(100);
    }
    expect(watcher.out()).not.toContain('Detach');
  }
});
