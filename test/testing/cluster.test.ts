import { describe, it } from 'vitest';
import { startCluster, type ClusterDeployment, type TestNode } from 'slotwise/testing';
import { createCertificates } from '../support/certificates.js';
import { serverIs } from '../support/deployments.js';

const ports = (nodes: readonly TestNode[]) => nodes.map((node) => node.port);

/** For each running node, the ports that it lists for a slot: the primary's, then the replicas'. */
async function listedFor(cluster: ClusterDeployment, slot: number) {
  const asked = cluster.nodes.filter((node) => node.state === 'running');
  const maps = await Promise.all(
    asked.map((node) => node.call<[number, number, ...[string, number][]][]>('CLUSTER', 'SLOTS')),
  );
  const lists = maps.map((map) => map.find(([first, last]) => first <= slot && slot <= last)!.slice(2));
  return [...new Set(lists.map((list) => list.map((entry) => (entry as [string, number])[1]).join()))];
}

describe.concurrent('startCluster', () => {
  it('is ready at once, and follows planned and unplanned failovers', async ({ expect }) => {
    await using cluster = await startCluster({ replicas: 1 });
    const [primary, , , replica] = cluster.nodes;
    expect(cluster.options).toEqual({ cluster: { nodes: cluster.nodes.map((node) => node.address) } });
    expect(await listedFor(cluster, 0)).toEqual([`${primary.port},${replica.port}`]);
    expect(await primary.call('SET', 'b', 'kept')).toBe('OK');

    expect(await cluster.failover()).toBe(replica);
    expect(await listedFor(cluster, 0)).toEqual([`${replica.port},${primary.port}`]);

    await replica.kill();
    await cluster.settle();
    expect(await cluster.ownerOf('b')).toBe(primary);
    expect(await primary.call('GET', 'b')).toBe('kept');

    await replica.restart();
    await cluster.settle();
    expect(ports(await cluster.replicas(primary))).toEqual([replica.port]);
  });

  it('moves a slot step by step, with a password and mutual TLS', async ({ expect }) => {
    const tls = { ...createCertificates().server, requireClientCert: true };
    await using cluster = await startCluster({ tls, password: 'a "quoted\\ pass\nwörd' });
    const keys = ['{b}1', '{b}2', Buffer.from('{b}\xff', 'latin1')];
    const owner = await cluster.ownerOf('b');
    for (const key of keys) await owner.call('SET', key, 'v');
    const held = (node: TestNode) => node.call('CLUSTER', 'COUNTKEYSINSLOT', 3300);

    const move = await cluster.beginMove('b');
    expect(await move.moveKeys(2)).toBe(2);
    expect([await held(move.from), await held(move.to)]).toEqual([1, 2]);
    await expect(owner.call('GET', '{b}absent')).rejects.toThrow(`ASK 3300 ${move.to.address}`);
    await move.abort();
    expect(await owner.call('MGET', ...keys, '{b}absent')).toEqual(['v', 'v', 'v', null]);
    await expect(move.finish()).rejects.toThrow('already ended');

    for (let round = 0; round < 12; round++) {
      const next = await cluster.moveSlot(3300);
      expect(await listedFor(cluster, 3300)).toEqual([`${next.port}`]);
      expect(await held(next)).toBe(3);
    }
    await expect(cluster.beginMove(3300, owner)).rejects.toThrow('another running primary');
    await expect(cluster.ownerOf(16_384)).rejects.toThrow('from 0 to 16383');
    await expect(cluster.failover()).rejects.toThrow('needs a running primary and a running replica');
    await owner.kill();
    expect(await cluster.ownerOf('b')).toBe(owner);
  });

  it.runIf(serverIs({ valkey: '9.0' }))('moves the keys of every database', async ({ expect }) => {
    await using cluster = await startCluster({ shards: 2, databases: 4 });
    const callIn = async (node: TestNode, database: number, ...args: string[]) =>
      (await Promise.all([node.call('SELECT', database), node.call(...args), node.call('SELECT', 0)]))[1];
    const owner = await cluster.ownerOf('b');
    for (const database of [0, 1, 3]) await callIn(owner, database, 'SET', 'b', `in ${database}`);
    await expect(owner.call('SELECT', 4)).rejects.toThrow('out of range');

    const move = await cluster.beginMove('b');
    expect(await move.moveKeys(2)).toBe(2);
    await move.finish();
    const held = await Promise.all([0, 1, 2, 3].map((database) => callIn(move.to, database, 'GET', 'b')));
    expect(held).toEqual(['in 0', 'in 1', null, 'in 3']);
    expect(await owner.info('keyspace')).toEqual({});
    expect(await owner.call('CLIENT', 'INFO')).toContain(' db=0 ');
  });

  it.skipIf(serverIs({ valkey: '9.0' }))('says which server has numbered databases', async ({ expect }) => {
    await expect(startCluster({ databases: 2 })).rejects.toThrow('only from Valkey 9 on');
  });

  it('grows and shrinks without losing a key', async ({ expect }) => {
    await using cluster = await startCluster();
    const [first, second, third] = cluster.nodes;
    await first.call('SET', 'b', 'kept');
    const added = await cluster.addNode();
    const replica = await cluster.addNode({ replicaOf: added });
    await cluster.moveSlot('b', added);
    expect(await listedFor(cluster, 3300)).toEqual([`${added.port},${replica.port}`]);
    await cluster.removeNode(added);
    expect(added.state).toBe('stopped');
    expect(ports(cluster.nodes)).toEqual(ports([first, second, third, replica]));
    expect(await listedFor(cluster, 3300)).toEqual([`${first.port},${replica.port}`]);
    expect(await first.call('GET', 'b')).toBe('kept');
    expect(await third.call('CLUSTER', 'INFO')).toContain('cluster_known_nodes:4');
  });

  it('forms again when every node returns at a new address', async ({ expect }) => {
    await using cluster = await startCluster({ shards: 2, replicas: 1 });
    await Promise.all(cluster.nodes.map((node) => node.kill()));
    await Promise.all(cluster.nodes.map((node) => node.restart({ host: '127.0.0.2', port: 0 })));
    await cluster.settle();
    const owner = await cluster.ownerOf('b');
    await expect((await cluster.ownerOf('a')).call('GET', 'b')).rejects.toThrow(`MOVED 3300 127.0.0.2:${owner.port}`);
  });
});
