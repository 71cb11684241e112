import { describe, expect, it } from 'vitest';
import { keySlot } from 'slotwise';
import { onEveryTopology, serverIs } from '../../support/deployments.js';
import { anyId, anyNumber, rawView } from './views.js';

const redis84 = serverIs({ redis: '8.4' });
const valkey9 = serverIs({ valkey: '9.0' });
const SLOT = keySlot('b');
const slots = [
  { start: 5, end: 5 },
  { start: SLOT, end: SLOT + 1 },
];

function suite(context) {
  /** The node that has the slots and the one that does not, which swap places with each migration. */
  async function ends() {
    const owner = await context.deployment.ownerOf(SLOT);
    const other = context.deployment.nodes.find((node) => node !== owner);
    const [from, to] = [owner, other].map(({ address }) => rawView(context.redis).node(address));
    return { owner, other, from, to, fromId: await from.clusterMyid(), toId: await to.clusterMyid() };
  }

  /** Keeps the snapshot of the slots from being finished, until the returned function is called. */
  async function stall(owner) {
    await context.redis.mset(Array.from({ length: 100 }, (_, i) => [`{b}${i}`, i]));
    await owner.call('CONFIG', 'SET', 'rdb-key-save-delay', 900_000);
    return () => owner.call('CONFIG', 'SET', 'rdb-key-save-delay', 0);
  }

  it.runIf(redis84)('are imported by Redis', async () => {
    const { other, from, to, fromId, toId } = await ends();
    await context.redis.set('b', 'moved');
    const id = await to.clusterMigrationImport(slots);
    const recently = expect.closeTo(Date.now(), -6);
    const times = { createTime: recently, startTime: recently, endTime: recently, writePauseMs: anyNumber };
    const task = { id, slots, source: fromId, dest: toId, state: 'completed', lastError: '', retries: 0, ...times };
    await expect.poll(() => to.clusterMigrationStatus({ id })).toEqual([{ ...task, operation: 'import' }]);
    await expect.poll(() => from.clusterMigrationStatus()).toContainEqual({ ...task, operation: 'migrate' });
    expect(await to.clusterMigrationStatus({ id: 'none' })).toEqual([]);
    expect(await other.call('GET', 'b')).toBe('moved');
    await context.deployment.settle();
    expect(await to.clusterInfo()).toMatchObject({ cluster_slot_migration_active_tasks: 0 });
    expect(await from.trimslots(slots)).toBe('OK');
    await expect(to.trimslots(slots[1])).rejects.toThrow(`slot ${SLOT} is served by this node`);
  });

  it.runIf(redis84)('are cancelled by Redis', async () => {
    const { owner, from, to } = await ends();
    const resume = await stall(owner);
    const id = await to.clusterMigrationImport(slots[1]);
    expect(await to.clusterMigrationCancel({ id: 'none' })).toBe(0n);
    expect(await to.clusterMigrationCancel({ id })).toBe(1n);
    expect(await to.clusterMigrationCancel({ all: true })).toBe(0n);
    expect(await to.clusterMigrationStatus({ id })).toMatchObject([{ state: 'canceled' }]);
    await resume();
    await expect.poll(() => from.clusterInfo()).toMatchObject({ cluster_slot_migration_active_tasks: 0 });
    expect(await owner.call('GET', '{b}7')).toBe('7');
  });

  it.runIf(valkey9)('are exported by Valkey', async () => {
    const { other, from, to, fromId, toId } = await ends();
    await context.redis.set('b', 'moved');
    expect(await from.clusterMigrateslots({ slots, node: toId })).toBe('OK');
    const recently = expect.closeTo(Date.now() / 1000, -3);
    const times = { createTime: recently, lastUpdateTime: recently, lastAckTime: recently };
    const sizes = { cowSize: anyNumber, remainingReplSize: 0 };
    const job = {
      name: anyId,
      slotRanges: slots,
      sourceNode: fromId,
      targetNode: toId,
      message: '',
      ...times,
      ...sizes,
    };
    const done = { ...job, state: 'success' };
    await expect.poll(() => from.clusterGetslotmigrations()).toContainEqual({ ...done, operation: 'EXPORT' });
    await expect.poll(() => to.clusterGetslotmigrations()).toContainEqual({ ...done, operation: 'IMPORT' });
    expect(await other.call('GET', 'b')).toBe('moved');
    await context.deployment.settle();
  });

  it.runIf(valkey9)('are cancelled by Valkey', async () => {
    const { owner, from, to, toId } = await ends();
    const resume = await stall(owner);
    await from.clusterMigrateslots([{ slots: slots[1], node: toId }]);
    expect(await from.clusterCancelslotmigrations()).toBe('OK');
    expect(await from.clusterGetslotmigrations()).toContainEqual(
      expect.objectContaining({ state: 'cancelled', slotRanges: [slots[1]] }),
    );
    await expect(from.clusterCancelslotmigrations()).rejects.toThrow('No migrations');
    await resume();
    const running = async () =>
      (await to.clusterGetslotmigrations()).filter(({ state }) => !/success|fail|cancel/.test(state));
    await expect.poll(running).toEqual([]);
    expect(await owner.call('GET', '{b}7')).toBe('7');
  });

  it.runIf(valkey9)('are flushed', async () => {
    const { from } = await ends();
    await context.redis.mset({ b: 1, '{b}2': 2, c: 3 });
    expect(await from.clusterFlushslot(SLOT, { sync: true })).toBe('OK');
    expect(await context.redis.mget(['b', '{b}2', 'c'])).toEqual([null, null, '3']);
  });

  it.runIf(serverIs({ valkey: '9.1' }))('are scanned', async () => {
    await context.redis.mset({ a: 1, b: 2, '{b}2': 3 });
    await context.redis.sadd('{b}set', 1);
    const walk = async (options, redis = context.redis) => {
      const found = [];
      let cursor = 0;
      do {
        const step = await redis.clusterscan(cursor, options);
        found.push(...step.keys);
        cursor = step.cursor;
      } while (cursor !== '0');
      return found.toSorted();
    };
    expect(await walk({ count: 10_000 })).toEqual(['a', 'b', '{b}2', '{b}set']);
    expect(await walk({ slot: SLOT, type: 'string' })).toEqual(['b', '{b}2']);
    expect(await walk({ match: '{b}s*' }, rawView(context.redis))).toEqual([Buffer.from('{b}set')]);
  });

  it.runIf(serverIs({ redis: '8.6' }))('are watched for hot keys', async () => {
    const { from } = await ends();
    expect(await from.hotkeysStart({ slots: [5, SLOT, SLOT + 1], sample: 2 })).toBe('OK');
    await Promise.all(Array.from({ length: 100 }, () => context.redis.set('b', 1)));
    await from.hotkeysStop();
    expect(await from.hotkeysGet()).toMatchObject([
      {
        sampleRatio: 2,
        selectedSlots: slots,
        allCommandsSelectedSlotsUs: anyNumber,
        sampledCommandsSelectedSlotsUs: anyNumber,
        // Each SET is 27 bytes, and its reply 5.
        netBytesAllCommandsSelectedSlots: expect.toSatisfy((bytes) => bytes >= 3200),
        netBytesSampledCommandsSelectedSlots: expect.toSatisfy((bytes) => bytes > 0),
        byNetBytes: [{ key: Buffer.from('b') }],
      },
    ]);
  });
}

const options = { only: 'cluster', protocols: [2, 3], deployment: { shards: 2, nodeTimeout: '30s' } };
describe.runIf(redis84 || valkey9)('on the newest servers', () => {
  onEveryTopology('slots', suite, options);
});
