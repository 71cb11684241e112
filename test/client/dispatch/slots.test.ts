import { expect, it, onTestFinished } from 'vitest';
import { keySlot, type Client } from 'slotwise';
import type { ClusterDeployment } from 'slotwise/testing';
import { onEveryTopology, serverIs } from '../../support/deployments.js';
import { callsOf, failureOf, open, PATIENT, range } from '../../support/faults.js';

const VALKEY_9 = serverIs({ valkey: '9.1' });

onEveryTopology(
  'commands that name a slot or a cursor',
  (t) => {
    const cluster = () => t.deployment as ClusterDeployment;
    const fill = (tag: string, count: number) => t.redis.mset(range(count).map((at) => [`{${tag}}${at}`, at]));

    async function halfMoved(tag: string) {
      await fill(tag, 6);
      const move = await cluster().beginMove(tag);
      onTestFinished(() => move.finish());
      await move.moveKeys(3);
      return keySlot(tag);
    }

    it('ask the owner alone, behind the earlier writes', async () => {
      await t.redis.configResetstat();
      const [, count, keys] = await Promise.all([
        fill('a', 3),
        t.redis.clusterCountkeysinslot(keySlot('a')),
        t.redis.clusterGetkeysinslot(keySlot('a'), 2),
        t.redis.set('{a}later', 1),
      ]);
      expect([count, keys.length]).toEqual([3, 2]);
      const owner = await cluster().ownerOf('a');
      for (const node of t.deployment.nodes)
        expect(await callsOf(node, 'cluster|countkeysinslot')).toBe(node === owner ? 1 : 0);
    });

    it('find a slot that has moved unseen, with or without CLUSTER NODES', async () => {
      await t.redis.aclSetuser('blind', ['on', 'nopass', '~*', '+@all', '-cluster|nodes']);
      const blind = await t.connect({ username: 'blind', password: 'any' });
      await fill('c', 2);
      await cluster().moveSlot('c');
      for (const redis of [t.redis, blind]) expect(await redis.clusterCountkeysinslot(keySlot('c'))).toBe(2);
    });

    it('see both ends of a move', async () => {
      const slot = await halfMoved('d');
      expect(await t.redis.clusterCountkeysinslot(slot)).toBe(6);
      expect(await t.redis.clusterGetkeysinslot(slot, 10)).toHaveLength(6);
      expect(await t.redis.clusterGetkeysinslot(slot, 4)).toHaveLength(4);
      if (!VALKEY_9) return;
      expect(await t.redis.clusterFlushslot(slot)).toBe('OK');
      expect(await t.redis.dbsize()).toBe(0);
    });

    it('leave what is no slot to the server', async () => {
      for (const slot of [16384, -1, 'x'])
        expect(await failureOf(t.redis.call('CLUSTER', 'COUNTKEYSINSLOT', slot))).toMatchObject({ code: 'ERR' });
    });

    it('are refused where any node would be a guess', async () => {
      const { redis } = t;
      const calls = [
        redis.clusterSetslot(5, { stable: true }),
        redis.clusterDelslots(5),
        redis.call('cluster', 'addslotsrange', 5, 6),
        redis.call('TRIMSLOTS', 'RANGES', 1, 5, 6),
        redis.multi().get('a').clusterCountkeysinslot(5).exec(),
        redis.multi().call('CLUSTERSCAN', 0).exec(),
      ];
      for (const error of await Promise.all(calls.map(failureOf)))
        expect(error).toMatchObject({ name: 'ArgumentError', message: expect.stringContaining('node(address)') });
    });

    it('set up slots on the node whose address is the only one given', async () => {
      for (const node of t.deployment.nodes) {
        const redis = await open({ host: node.host, port: node.port }, { protocol: t.protocol });
        await redis.mget(['a', 'b']);
        await redis.configResetstat();
        expect(await redis.clusterSetslot(5, { stable: true })).toBe('OK');
        expect(await callsOf(node, 'cluster|setslot')).toBe(1);
        expect(await failureOf(redis.call('TRIMSLOTS', 'RANGES', 1, 5, 6))).toMatchObject({ name: 'ArgumentError' });
      }
    });

    it('mark a slot as migrating on its owner', async () => {
      for (const key of ['a', 'b']) {
        const owner = await cluster().ownerOf(key);
        const other = t.redis.nodes().find(({ address }) => address !== owner.address)!;
        expect(await t.redis.clusterSetslot(keySlot(key), { migrating: other.id! })).toBe('OK');
        await t.redis.node(owner.address).clusterSetslot(keySlot(key), { stable: true });
      }
    });

    it.runIf(VALKEY_9)('empty a slot in the order of the calls, for the cache too', async () => {
      const redis = await t.connect(t.protocol === 3 ? { cache: true } : {});
      await redis.set('{e}old', 1);
      await redis.get('{e}old');
      await cluster().moveSlot('e');
      const calls = [redis.set('{e}0', 1), redis.clusterFlushslot(keySlot('e')), redis.set('{e}new', 1)];
      expect(await Promise.all([...calls, redis.get('{e}old')])).toEqual(['OK', 'OK', 'OK', null]);
      expect(await redis.keys('*')).toEqual(['{e}new']);
    });

    it.runIf(VALKEY_9)('walk the cluster under a prefix, on primaries, across a move', async () => {
      const mine = t.redis.withOptions({ keyPrefix: 'm[i]ne:', readFrom: 'replica' });
      const names = range(30).map(String);
      await mine.mset(names.map((name) => [name, 1]));
      await t.redis.mset({ 'mine:0': 1, other: 1 });
      const seen = new Set<string>();
      let [cursor, moved] = ['0', false];
      do {
        const step = await mine.clusterscan(cursor, { count: 3 });
        for (const key of step.keys) seen.add(key);
        cursor = step.cursor;
        if (seen.size > 5 && !moved) moved = !!(await cluster().moveSlot(cursor));
      } while (cursor !== '0');
      expect([...seen].toSorted()).toEqual(names.toSorted());
    });

    it.runIf(VALKEY_9)('walk past a slot only when its keys are all on one node', async () => {
      await fill('g', 6);
      const move = await cluster().beginMove('g');
      await move.moveKeys(3);
      async function walk(redis: Client, options: object) {
        const seen = new Set<string>();
        let cursor = '0';
        do {
          const step = await redis.clusterscan(cursor, options);
          for (const key of step.keys) seen.add(key);
          cursor = step.cursor;
        } while (cursor !== '0');
        return seen.size;
      }
      const ways = [{}, { slot: keySlot('g') }, { match: '{g}*' }];
      const walks = Promise.all(ways.map((options) => walk(t.redis.withOptions(PATIENT), options)));
      const hasty = await Promise.all(
        ways.map((options) => failureOf(walk(t.redis.withOptions({ timeout: 300 }), options))),
      );
      expect(hasty.map(({ code }) => code)).toEqual(ways.map(() => 'TIMEOUT'));
      await move.finish();
      expect(await walks).toEqual([6, 6, 6]);
    });

    it.runIf(serverIs({ redis: '8.2', valkey: '8.0' }))('report on the slots of every shard', async () => {
      await Promise.all([fill('a', 3), fill('b', 2), fill('f', 1)]);
      const top = await t.redis.clusterSlotStats({ orderBy: 'key-count', limit: 2 });
      expect(top).toMatchObject([{ slot: keySlot('a') }, { slot: keySlot('b') }]);
      const all = await t.redis.clusterSlotStats({ slotsRange: { start: 8100, end: 8299 } });
      expect(all.map(({ slot }) => slot)).toEqual(range(200).map((at) => 8100 + at));
    });

    it.runIf(serverIs({ redis: '8.6' }))('rank hot keys on every shard, or on the owner of some slots', async () => {
      async function ranked(redis: Client, options: object) {
        await redis.hotkeysStart(options);
        await redis.mget(['a', 'b']);
        expect(await redis.hotkeysStop()).toBe('OK');
        const reports = await redis.hotkeysGet();
        await redis.hotkeysReset();
        return reports.map((report) => /"key":"(\w)"/.exec(JSON.stringify(report))?.[1]).toSorted();
      }
      expect(await ranked(t.redis, {})).toEqual(['a', 'b']);
      for (const key of ['a', 'b']) expect(await ranked(t.redis, { slots: [keySlot(key)] })).toEqual([key]);
      expect(await t.redis.call('HOTKEYS', 'GET')).toBeNull();
    });

    it.runIf(serverIs({ redis: '8.4', valkey: '9.1' }))('split MSETEX, unless it has a condition', async () => {
      const { redis } = t;
      expect(await redis.msetex({ a: 'NX', b: 2, '{a}2': 3 }, { ex: 100 })).toBe(1);
      expect(await redis.mget(['a', 'b', '{a}2'])).toEqual(['NX', '2', '3']);
      for (const key of ['a', 'b']) expect(await redis.ttl(key)).toBeGreaterThan(0);
      expect(await failureOf(redis.msetex({ a: 1, b: 2 }, { xx: true }))).toMatchObject({ name: 'CrossSlotError' });
      expect(await redis.msetex({ a: 1, '{a}3': 2 }, { nx: true })).toBe(0);
    });
  },
  { only: 'cluster', protocols: [2, 3], deployment: { shards: 2, replicas: 0, nodeTimeout: '30s' } },
);
