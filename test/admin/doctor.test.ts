import { mkdirSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { doctor, type DoctorOptions, type Target } from 'slotwise/admin';
import {
  startCluster,
  startSentinel,
  startServer,
  type ClusterDeployment,
  type ServerDeployment,
} from 'slotwise/testing';
import { slotwise, urlOf } from '../cli/support.js';
import { startProxy } from '../support/proxy.js';
import { clientFor, forThisTest, idOf } from './support.js';

async function findings(target: Target, options?: DoctorOptions) {
  const diagnosis = await doctor(target, options);
  for (const { remedy } of diagnosis.findings) expect(remedy).toMatch(/\w\.$/);
  return diagnosis.findings.map(({ severity, code, nodes }) => [severity, code, ...nodes].join(' '));
}

async function pairOnTwoHosts() {
  const server = await forThisTest(startServer({ replicas: 1 }));
  await server.nodes[1].restart({ host: '127.0.0.2' });
  await server.settle();
  return server;
}

describe('a server and its replicas', () => {
  it('is healthy from either end, and exits with 0', async () => {
    const server = await pairOnTwoHosts();
    const [primary, replica] = server.nodes;
    for (const { host, port } of server.nodes) {
      const diagnosis = await doctor({ host, port });
      expect(diagnosis).toMatchObject({ status: 'healthy', findings: [], skipped: [] });
      expect(diagnosis.nodes).toHaveLength(2);
    }
    const { code, out } = await slotwise(['doctor', '-u', urlOf(server)]);
    expect(out).toMatch(new RegExp(`${primary.address} +primary +up .*\n└─ ${replica.address} +replica +up`));
    expect(code).toBe(0);
  });

  it('finds a missing replica, and exits with 1', async () => {
    const server = await forThisTest(startServer());
    expect(await findings(server.options)).toEqual([`warning no-replica ${server.node.address}`]);
    const { code, out } = await slotwise(['doctor', '-u', urlOf(server)]);
    expect(out).toMatch(/WARNING .*no working replica.*\n +Remedy: /);
    expect(code).toBe(1);
  });

  it('finds a server that is down, and exits with 2', async () => {
    const server = await forThisTest(startServer());
    await server.node.kill();
    expect(await findings(server.options)).toEqual([`critical node-unreachable ${server.node.address}`]);
    const { code, json } = await slotwise(['doctor', '-u', urlOf(server), '--json']);
    expect([code, json()[0].status]).toEqual([2, 'critical']);
  });

  it('finds a shared host, lag by bytes and by time, and a broken link', async () => {
    const server = await forThisTest(startServer({ replicas: 1 }));
    const [primary, replica] = server.nodes;
    expect(await findings(server.options)).toEqual([`warning shared-host ${primary.address} ${replica.address}`]);

    const proxy = await forThisTest(startProxy(primary, { record: false }));
    await replica.call('REPLICAOF', proxy.host, proxy.port);
    await expect.poll(() => replica.info('replication')).toMatchObject({ master_link_status: 'up' });
    proxy.silence();
    await primary.call('SET', 'big', 'x'.repeat(100_000));
    const lag = `warning replication-lag ${replica.address}`;
    expect(await findings(server.options, { maxLag: '1h' })).not.toContain(lag);
    expect(await findings(server.options, { maxLag: '1h', maxLagBytes: 50_000 })).toContain(lag);
    await expect.poll(() => findings(server.options, { maxLag: '500ms' })).toContain(lag);

    proxy.refuse();
    proxy.cut();
    await expect
      .poll(() => findings({ host: replica.host, port: replica.port }))
      .toContain(`warning replication-down ${replica.address}`);
  });

  it('finds memory, evictions, clients and a failed save', async () => {
    const { node, options } = await forThisTest(startServer());
    const { address } = node;
    await node.call('SETRANGE', 'big', 20_000_000, 'x');
    const used = Number((await node.info('memory')).used_memory);
    await node.call('CONFIG', 'SET', 'maxmemory', Math.round(used / 0.75));
    expect(await findings(options)).toHaveLength(1);
    await node.call('CONFIG', 'SET', 'maxmemory', Math.round(used / 0.85));
    expect(await findings(options)).toContain(`warning memory-high ${address}`);
    await node.call('CONFIG', 'SET', 'maxmemory', 10_000_000);
    expect(await findings(options)).toContain(`critical memory-high ${address}`);
    await node.call('CONFIG', 'SET', 'maxmemory-policy', 'allkeys-lru');
    await expect.poll(() => findings(options)).toContain(`warning evictions ${address}`);

    mkdirSync(join(node.dir, 'dump.rdb', 'in-the-way'), { recursive: true });
    await node.call('BGSAVE');
    await expect.poll(() => findings(options)).toContain(`critical save-failed ${address}`);

    await node.call('CONFIG', 'SET', 'maxclients', 10);
    for (let count = 0; count < 7; count++) await clientFor(options);
    await expect.poll(() => findings(options)).toContain(`warning clients-high ${address}`);
    await node.call('CONFIG', 'SET', 'maxclients', 8);
    expect(await findings(options)).toEqual([`critical clients-high ${address}`]);
  });

  it('finds mixed versions', async () => {
    const server = await pairOnTwoHosts();
    const replica = server.nodes[1];
    // One machine has one server, so a relay changes the version that the replica reports.
    const relay = createServer((client) => {
      const upstream = connect(replica.port, replica.host);
      client.on('error', () => {}).pipe(upstream.on('error', () => {}));
      upstream.on('data', (bytes) => client.write(String(bytes).replace(/(redis|valkey)_version:\d/g, '$1_version:6')));
    });
    await new Promise<void>((resolve) => relay.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void relay.close());
    const relayed = `127.0.0.1:${(relay.address() as any).port}`;
    const addressMap = { [replica.address]: relayed };
    expect(await findings({ ...server.options, addressMap })).toEqual([`warning mixed-versions ${relayed}`]);
  });

  it('reports a wrong password without quoting it', async () => {
    const server = await forThisTest(startServer({ password: 'right-secret' }));
    const diagnosis = await doctor({ ...server.options, password: 'wrong-secret' });
    expect(diagnosis.findings).toMatchObject([
      { code: 'node-unreachable', remedy: expect.stringContaining('credentials') },
    ]);
    expect(JSON.stringify(diagnosis)).not.toContain('-secret');
  });
});

describe('a primary that refuses commands', () => {
  let server: ServerDeployment;
  const as = (username: string) => ({ ...server.options, username, password: 'secret' });
  const critical = async (target: Target) => (await findings(target)).filter((found) => found.startsWith('critical'));
  const set = (...settings) => server.node.call('CONFIG', 'SET', ...settings);
  beforeAll(async () => {
    const user = ['watcher on >secret +info +config|get', 'app on >secret ~* +@all -@dangerous'];
    server = await startServer({ replicas: 1, config: { user } });
    await set('repl-ping-replica-period', 3600);
    await server.node.call('SET', 'kept', 1);
  });
  afterAll(() => server?.stop());

  it('is not changed by the trial', async () => {
    const state = async () => {
      const { db0, master_repl_offset, rdb_changes_since_last_save, keyspace_misses } = await server.node.info();
      return [db0, master_repl_offset, rdb_changes_since_last_save, keyspace_misses];
    };
    const before = await state();
    expect(await critical(server.options)).toEqual([]);
    expect(await state()).toEqual(before);
  });

  it.each([
    ['too few replicas', ['min-replicas-to-write', 2], ['min-replicas-to-write', 1]],
    ['nothing to evict', ['maxmemory-policy', 'volatile-lru', 'maxmemory', 1], ['maxmemory', 0]],
  ])('is critical with %s, for users who may only write or only ask', async (_, cause, cure) => {
    await set(...cause);
    for (const target of [server.options, as('app'), as('watcher')]) {
      expect(await critical(target)).toContain(`critical writes-refused ${server.node.address}`);
    }
    await set(...cure);
    await expect.poll(() => critical(as('watcher'))).toEqual([]);
  });

  it('is critical while writes are paused', async () => {
    await server.node.call('CLIENT', 'PAUSE', 60_000, 'WRITE');
    await expect
      .poll(() => critical({ ...server.options, timeout: '500ms' }))
      .toEqual([`critical writes-refused ${server.node.address}`]);
    await server.node.call('CLIENT', 'UNPAUSE');
  });

  it('is not confused with a replica that hides its INFO, or with a dead seed', async () => {
    const { host, port } = server.nodes[1];
    expect(await doctor({ host, port, username: 'app', password: 'secret' })).toMatchObject({
      status: 'healthy',
      nodes: [{ role: 'replica' }],
    });
    const wall = await forThisTest(startProxy(server.node));
    wall.refuse();
    expect(await critical(`redis://${server.node.address},${wall.address}`)).toEqual([]);
  });

  it('is critical where every node is a replica', async () => {
    const [first, second] = server.nodes;
    await first.call('REPLICAOF', second.host, second.port);
    expect(await critical(server.options)).toEqual([`critical no-primary ${first.address} ${second.address}`]);
  });
});

describe('a cluster', () => {
  let cluster: ClusterDeployment;
  beforeAll(async () => {
    const user = 'app on >secret ~* +@read +cluster|slots';
    cluster = await startCluster({ shards: 2, nodeTimeout: '5s', config: { user } });
    for (const replicaOf of await cluster.primaries()) await cluster.addNode({ replicaOf, host: '127.0.0.2' });
  });
  afterAll(() => cluster?.stop());
  const healthy = () => expect.poll(() => findings(cluster.options)).toEqual([]);

  it('is healthy', async () => {
    await healthy();
    const { nodes } = await doctor(urlOf(cluster));
    expect(nodes.slice(0, 2).map(({ slots }) => slots)).toEqual([[[0, 8191]], [[8192, 16383]]]);
    expect(nodes.slice(2).map(({ role }) => role)).toEqual(['replica', 'replica']);
  });

  it('skips what the ACL denies', async () => {
    const login = ['-u', urlOf(cluster), '--user', 'app', '-a', 'secret'];
    const [{ status, nodes, skipped }] = (await slotwise(['doctor', ...login, '--json'])).json();
    expect(status).toBe('healthy');
    expect(nodes.length).toBeGreaterThanOrEqual(2);
    expect(skipped.map(({ command }) => command)).toEqual(['INFO', 'CLUSTER NODES', 'SETRANGE']);
    expect((await slotwise(['doctor', ...login])).out).toMatch(/SKIPPED +INFO is denied.*\n( +.*\n)*.*memory-high/);
  });

  it('tries a write on every shard', async () => {
    const last = (await cluster.primaries()).at(-1);
    await last.call('CONFIG', 'SET', 'min-replicas-to-write', 2);
    const found = await findings(cluster.options);
    await last.call('CONFIG', 'SET', 'min-replicas-to-write', 0);
    expect(found).toEqual([`critical writes-refused ${last.address}`]);
  });

  it('finds a half-moved slot, and one whose target does not take it', async () => {
    const move = await cluster.beginMove(5);
    expect(await findings(cluster.options)).toEqual([
      `warning slots-half-moved ${move.from.address} ${move.to.address}`,
    ]);
    await move.to.call('CLUSTER', 'SETSLOT', 5, 'STABLE');
    expect(await findings(cluster.options)).toContain(`critical reads-refused ${move.from.address}`);
    await move.abort();
    await healthy();
  });

  it('finds an uncovered slot, on which the nodes disagree', async () => {
    const owner = await cluster.ownerOf(7);
    await owner.call('CLUSTER', 'DELSLOTS', 7);
    const found = await findings(cluster.options);
    await owner.call('CLUSTER', 'ADDSLOTS', 7);
    expect(found).toEqual([
      'critical slots-uncovered',
      `critical reads-refused ${owner.address}`,
      `warning nodes-disagree ${owner.address}`,
    ]);
    await healthy();
  });

  it('finds announced addresses that cannot be reached, where connect fails', async () => {
    const wall = await forThisTest(startProxy(cluster.nodes[0]));
    wall.refuse();
    const diagnosis = await doctor({ url: urlOf(cluster), addressMap: () => wall.address });
    const found = diagnosis.findings.map(({ severity, code }) => `${severity} ${code}`);
    expect(found).toEqual(
      ['critical', 'critical', 'warning', 'warning'].map((level) => `${level} address-unreachable`),
    );
    expect(diagnosis.findings[0].message).toContain(cluster.nodes[0].address);
  });

  it('finds a node that is down and failing', async () => {
    const [replica] = await cluster.replicas(cluster.nodes[0]);
    const id = await idOf(replica);
    await replica.kill();
    await expect
      .poll(() => findings(cluster.options), { interval: 250 })
      .toEqual([
        `warning node-unreachable ${replica.address}`,
        `warning node-failing ${replica.address}`,
        `warning no-replica ${cluster.nodes[0].address}`,
      ]);
    expect((await doctor(cluster.options)).nodes.find((node) => node.id === id)?.reachable).toBe(false);
  });
});

it('examines a Sentinel group: healthy, split, then without a quorum', async () => {
  const group = await forThisTest(startSentinel({ replicas: 0, sentinelPassword: 'watch', downAfter: '2s' }));
  const [primary] = group.nodes;
  const { node: replica } = await forThisTest(startServer({ host: '127.0.0.2' }));
  await replica.call('REPLICAOF', primary.host, primary.port);
  await expect.poll(() => findings(group.options), { interval: 200 }).toEqual([]);
  expect((await doctor(group.options)).nodes.map(({ role }) => role[0]).join('')).toBe('prsss');
  await expect(doctor({ url: `redis://${group.sentinels[0].address}`, password: 'watch' })).rejects.toThrow(
    /is a sentinel. Name its group/,
  );

  await replica.call('REPLICAOF', 'NO', 'ONE');
  expect(await findings(group.options)).toContain(`critical nodes-disagree ${primary.address} ${replica.address}`);
  expect((await doctor(group.options)).nodes[1]).toMatchObject({ role: 'primary', replicaOf: undefined });

  const [survivor, ...others] = group.sentinels;
  await Promise.all(others.map((sentinel) => sentinel.kill()));
  await expect
    .poll(() => findings(group.options), { interval: 200 })
    .toContain(`critical no-quorum ${survivor.address}`);
  expect(await findings(group.options)).toContain(`warning node-unreachable ${others[0].address}`);
});
