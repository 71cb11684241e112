import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connect, keySlot } from 'slotwise';
import { startCluster, startSentinel, startServer } from 'slotwise/testing';
import { parseNodeLine } from '../../../src/protocol/node-table.js';
import { onEveryTopology, serverIs } from '../../support/deployments.js';
import { anyId, anyNumber, reportTest } from './views.js';

async function direct({ host, port }, protocol) {
  const redis = await connect({ host, port, protocol, cluster: false });
  onTestFinished(() => redis.destroy());
  return redis;
}

onEveryTopology(
  'cluster reports',
  (context) => {
    const report = reportTest(context);
    const everySlot = { start: 0, end: 16383 };

    report('describe the layout', async (client) => {
      const [primary, replica] = context.deployment.nodes;
      const redis = client.node(primary.address);
      const [id, replicaId] = [await redis.clusterMyid(), await client.node(replica.address).clusterMyid()];
      expect([id, replicaId]).toEqual([await primary.call('CLUSTER', 'MYID'), anyId]);
      const { host, port } = primary;
      expect(await redis.clusterInfo()).toMatchObject({ cluster_state: 'ok', cluster_size: 1, cluster_known_nodes: 2 });
      expect(await redis.clusterNodes()).toContainEqual({
        id,
        host,
        port,
        busPort: anyNumber,
        hostname: null,
        flags: ['myself', 'master'],
        primaryId: null,
        pingSent: 0,
        pongReceived: anyNumber,
        configEpoch: anyNumber,
        linkState: 'connected',
        slots: [everySlot],
        migrating: [],
        importing: [],
      });
      expect(await redis.clusterReplicas(id)).toMatchObject([{ id: replicaId, primaryId: id, slots: [] }]);
      const own = {
        id,
        port,
        ip: host,
        endpoint: host,
        role: 'master',
        replicationOffset: anyNumber,
        health: 'online',
      };
      const shard = serverIs({ valkey: '9.1' }) && { id: await redis.clusterMyshardid() };
      expect(await redis.clusterShards()).toEqual([
        { ...shard, slots: [everySlot], nodes: expect.arrayContaining([expect.objectContaining(own)]) },
      ]);
      await expect
        .poll(() => redis.clusterSlots())
        .toEqual([
          {
            ...everySlot,
            primary: { host, port, id, metadata: {} },
            replicas: [{ host, port: replica.port, id: replicaId, metadata: {} }],
          },
        ]);
      expect(await redis.clusterLinks()).toContainEqual(
        expect.objectContaining({ direction: 'to', node: replicaId, createTime: anyNumber, sendBufferUsed: anyNumber }),
      );
      expect(Number(await redis.clusterCountFailureReports(replicaId))).toBe(0);
      expect(await redis.clusterKeyslot('foo')).toBe(12182);
    });

    reportTest(context, serverIs({ redis: '7.2', valkey: '7.2' }))('name the shard', async (redis) => {
      expect(await redis.clusterMyshardid()).toEqual(anyId);
    });

    reportTest(context, serverIs({ redis: '8.2', valkey: '8.0' }))('rank slots', async (redis) => {
      await redis.set('foo', 1);
      const stats = [{ slot: 12182, keyCount: 1 }];
      expect(await redis.clusterSlotStats({ orderBy: 'key-count', limit: 1, desc: true })).toEqual(stats);
      expect(await redis.clusterSlotStats({ slotsRange: { start: 12182, end: 12182 } })).toEqual(stats);
    });

    reportTest(context, serverIs({ valkey: '9.1' }))('name zones, and count failures and traffic', async (client) => {
      const redis = client.node(context.deployment.nodes[0].address);
      await redis.configSet('availability-zone', '1');
      const [{ nodes }] = await redis.clusterShards();
      const [{ primary }] = await redis.clusterSlots();
      await redis.configSet('availability-zone', '');
      expect(nodes.find(({ role }) => role === 'master').availabilityZone).toBe('1');
      expect(primary.metadata).toEqual({ 'availability-zone': '1' });
      expect(await redis.clusterInfo()).toMatchObject({ cluster_nodes_fail: 0, cluster_stats_bytes_sent: anyNumber });
    });
  },
  { only: 'cluster', protocols: [2, 3], deployment: { shards: 1, replicas: 1 } },
);

onEveryTopology(
  'the keys of a slot',
  (context) => {
    it('are found on any shard', async () => {
      for (const key of ['a', 'b', 'c']) {
        await context.redis.set(key, 1);
        expect(await context.redis.clusterCountkeysinslot(keySlot(key))).toBe(1);
        expect(await context.redis.clusterGetkeysinslot(keySlot(key), 5)).toEqual([key]);
      }
    });
  },
  { only: 'cluster', protocols: [2, 3] },
);

it('reads a node with an IPv6 address, a hostname and further fields', () => {
  expect(parseNodeLine('0123 ::1:7000@17000,a.example,tls-port=0 master,fail? - 1 2 3 disconnected 5')).toMatchObject({
    id: '0123',
    host: '::1',
    port: 7000,
    hostname: 'a.example',
    flags: ['master', 'fail?'],
    slots: [{ start: 5, end: 5 }],
  });
});

describe.each([2, 3])('changing a topology (RESP%i)', (protocol) => {
  it('builds a cluster and takes it apart', async () => {
    const servers = await Promise.all([0, 1].map(() => startServer({ clusterEnabled: true })));
    onTestFinished(() => Promise.all(servers.map((server) => server.stop())));
    const [a, b] = await Promise.all(servers.map(({ node }) => direct(node, protocol)));
    const [idA, idB] = [await a.clusterMyid(), await b.clusterMyid()];
    const seen = async (by, id) => (await by.clusterNodes()).find((node) => node.id === id);
    const ok = async (reply) => expect(await reply).toBe('OK');

    await ok(a.clusterSetConfigEpoch(7));
    expect(await a.clusterBumpepoch()).toEqual({ bumped: false, epoch: 7 });
    expect(await b.clusterBumpepoch()).toEqual({ bumped: true, epoch: 1 });
    await ok(a.clusterAddslots([1, 2, 3]));
    await ok(a.clusterDelslots(1));
    await ok(
      a.clusterAddslotsrange([
        { start: 10, end: 20 },
        { start: 30, end: 30 },
      ]),
    );
    await ok(a.clusterDelslotsrange({ start: 3, end: 3 }));
    expect((await seen(a, idA)).slots).toEqual([
      { start: 2, end: 2 },
      { start: 10, end: 20 },
      { start: 30, end: 30 },
    ]);
    await ok(a.clusterFlushslots());
    await ok(a.clusterAddslotsrange({ start: 0, end: 16383 }));

    const { port, busPort } = await seen(b, idB);
    await ok(a.clusterMeet(servers[1].node.host, port, busPort));
    await expect.poll(() => seen(b, idA)).toMatchObject({ slots: [{ start: 0, end: 16383 }] });
    await expect.poll(() => seen(a, idB)).toMatchObject({ flags: ['master'] });
    await ok(b.clusterSetslot(5, { importing: idA }));
    await ok(a.clusterSetslot(5, { migrating: idB }));
    expect((await seen(a, idA)).migrating).toEqual([{ slot: 5, to: idB }]);
    expect((await seen(b, idB)).importing).toEqual([{ slot: 5, from: idA }]);
    await ok(b.clusterSetslot(5, { stable: true }));
    await ok(a.clusterSetslot(5, { node: idA }));
    expect((await seen(a, idA)).migrating).toEqual([]);

    await ok(b.clusterReplicate(idA));
    expect((await seen(b, idB)).primaryId).toBe(idA);
    await ok(b.clusterFailover({ takeover: true }));
    expect((await seen(b, idB)).flags).toContain('master');
    await ok(b.clusterSaveconfig());
    await ok(b.clusterForget(idA));
    expect(await seen(b, idA)).toBeUndefined();
    await ok(b.clusterReset({ hard: true }));
    expect(await b.clusterMyid()).not.toBe(idB);
  });

  it.runIf(serverIs({ redis: '8.4' }))('ranks slots by their memory', async () => {
    await using cluster = await startCluster({ shards: 1, config: { 'cluster-slot-stats-enabled': true } });
    const redis = await direct(cluster.nodes[0], protocol);
    await redis.set('foo', 'x'.repeat(5000));
    const memoryBytes = expect.toSatisfy((bytes) => bytes > 5000);
    expect(await redis.clusterSlotStats({ orderBy: 'memory-bytes', limit: 1 })).toEqual([
      { slot: 12182, keyCount: 1, memoryBytes, cpuUsec: anyNumber, networkBytesIn: 5031, networkBytesOut: 5 },
    ]);
  });

  it.runIf(serverIs({ valkey: '9.0' }))('detaches a replica, and hands over at a shutdown', async () => {
    await using cluster = await startCluster({ replicas: 1, nodeTimeout: '1m' });
    const [primary, other, , heir, spare] = await Promise.all(cluster.nodes.map((node) => direct(node, protocol)));
    expect(await spare.clusterReplicate('NO', 'ONE')).toBe('OK');
    expect((await spare.role()).role).toBe('master');
    // A primary hands over only to a replica that it already knew as a node when that began to replicate.
    expect(await heir.clientKill({ type: 'master' })).toBe(1);
    await cluster.settle();
    await expect(other.shutdown({ safe: true, now: true })).rejects.toThrow('Errors trying to SHUTDOWN');
    expect(await primary.withOptions({ timeout: '30s' }).shutdown({ failover: true })).toBe('OK');
    await expect.poll(async () => (await heir.role()).role).toBe('master');
  });

  it.runIf(serverIs({ valkey: '9.0' }))('has a sentinel ask the primary to hand over', async () => {
    await using deployment = await startSentinel({ sentinels: 1, downAfter: '1m' });
    const [primary, { host, port }] = deployment.nodes;
    const redis = await direct(deployment.sentinels[0], protocol);
    await expect.poll(() => redis.sentinelFailover(deployment.master, { coordinated: true })).toBe('OK');
    await expect.poll(() => redis.sentinelGetMasterAddrByName(deployment.master)).toEqual({ host, port });
    expect(primary.log()).toContain(`FAILOVER requested to ${host}:${port}`);
  });

  it('runs a sentinel', async () => {
    const sentinelConfig = { sentinel: ['deny-scripts-reconfig no'] };
    const deployment = await startSentinel({ sentinels: 1, downAfter: '1m', sentinelConfig });
    onTestFinished(() => deployment.stop());
    const [primary, replica] = deployment.nodes;
    const { master, sentinels } = deployment;
    const redis = await direct(sentinels[0], protocol);

    expect(await redis.sentinelSet(master, 'parallel-syncs', 3)).toBe('OK');
    expect(await redis.sentinelConfigSet('announce-hostnames', 'no')).toBe('OK');
    expect(await redis.sentinelDebug({ 'tilt-period': 1234 })).toBe('OK');
    expect(await redis.sentinelDebug()).toMatchObject({ 'TILT-PERIOD': 1234 });
    expect(await redis.sentinelFlushconfig()).toBe('OK');
    expect(await redis.sentinelSimulateFailure('crash-after-election')).toBe('OK');
    // Any further call takes the last one back.
    await sentinels[0].call('SENTINEL', 'SIMULATE-FAILURE', 'help');

    expect(await redis.sentinelMonitor('007', primary.host, primary.port, 2)).toBe('OK');
    const script = join(sentinels[0].dir, 'notify.sh');
    writeFileSync(script, '#!/bin/sh\nexit 1\n');
    chmodSync(script, 0o755);
    expect(await redis.sentinelSet('007', { quorum: 5, 'notification-script': script })).toBe('OK');
    expect(await redis.sentinelMaster('007')).toMatchObject({ name: '007', quorum: 5, notificationScript: script });
    await expect(redis.sentinelCkquorum('007')).rejects.toMatchObject({ code: 'NOQUORUM' });
    expect(await redis.sentinelReset('00*')).toBe(1);
    expect((await redis.sentinelPendingScripts())[0]).toMatchObject({
      argv: [script, expect.any(String), expect.any(String)],
      flags: [expect.stringMatching(/^(running|scheduled)$/)],
      retryNum: anyNumber,
    });
    expect(await redis.sentinelRemove('007')).toBe('OK');

    await expect.poll(() => redis.sentinelFailover(master)).toBe('OK');
    await expect
      .poll(() => redis.sentinelGetMasterAddrByName(master))
      .toEqual({ host: replica.host, port: replica.port });
  });
});

onEveryTopology(
  'sentinel reports',
  (context) => {
    reportTest(context)('describe the group', async (redis) => {
      const { master, nodes, sentinels } = context.deployment;
      const [{ host, port }, replica] = nodes;
      expect(await redis.sentinelGetMasterAddrByName(master)).toEqual({ host, port });
      expect(await redis.sentinelGetMasterAddrByName('none')).toBeNull();
      const group = { name: master, ip: host, port, runid: anyId, flags: ['master'], quorum: 2, numOtherSentinels: 2 };
      expect(await redis.sentinelMaster(master)).toMatchObject(group);
      expect(await redis.sentinelMasters()).toMatchObject([group]);
      expect(await redis.sentinelReplicas(master)).toMatchObject([
        { port: replica.port, flags: ['slave'], masterPort: port, slaveReplOffset: anyNumber, replicaAnnounced: true },
      ]);
      const peers = await redis.sentinelSentinels(master);
      const peer = { flags: ['sentinel'], votedLeader: '?', lastHelloMessage: anyNumber };
      expect(peers).toMatchObject([peer, peer]);
      const ids = await Promise.all(sentinels.map((sentinel) => sentinel.call('SENTINEL', 'MYID')));
      expect(ids).toEqual(expect.arrayContaining([await redis.sentinelMyid(), ...peers.map(({ runid }) => runid)]));
      expect(await redis.sentinelCkquorum(master)).toMatch(/^OK 3 usable/);
      expect(await redis.sentinelIsMasterDownByAddr(host, port)).toEqual({ down: false, leader: null, leaderEpoch: 0 });
      expect(await redis.sentinelInfoCache(master)).toMatchObject({
        [master]: [{ ageMilliseconds: anyNumber, info: { tcp_port: port } }, { info: { role: 'slave' } }],
      });
      expect(await redis.sentinelConfigGet('announce-port')).toEqual({ 'announce-port': '0' });
      const sentinel = await direct(sentinels[0], context.protocol);
      expect(await sentinel.role()).toEqual({ role: 'sentinel', masters: [master] });
    });
  },
  { only: 'sentinel', protocols: [2, 3], deployment: { downAfter: '1m' } },
);
