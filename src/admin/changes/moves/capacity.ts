import type { Dialer } from '../../dialer.js';
import { formatBytes } from '../../doctor/findings.js';
import { unlessDenied } from '../../errors.js';
import { batches, type Holding, holdings } from '../../survey/census.js';
import type { Reached } from '../../survey/member.js';
import { sum } from '../../survey/slots.js';
import { databaseObstacle, evicts, formatObstacle, type Obstacle, roomOf, writeObstacle } from '../fitness.js';

const SAMPLED_KEYS = 5000;
/** For what a sample misses, and the buffers of the move. */
const MARGIN = 1.1;

/** Estimates bytes from the first keys of every slot. */
async function weigh(held: Holding[]): Promise<number> {
  const each = Math.ceil(SAMPLED_KEYS / sum(held.map(({ counts }) => counts.size)));
  let bytes = 0;
  for (const { client, counts } of held) {
    const exact = client.withOptions({ strings: 'buffer' });
    const weighSlot = async ([slot, count]: [number, number]): Promise<number> => {
      const keys = await exact.clusterGetkeysinslot(slot, each);
      // A key that has left meanwhile is answered with a redirect.
      const sizes = await Promise.all(keys.map((key) => exact.memoryUsage(key).catch(() => 0)));
      return (sum(sizes.map(Number)) * count) / Math.max(1, keys.length);
    };
    for (const batch of batches([...counts], 1000)) bytes += sum(await Promise.all(batch.map(weighSlot)));
  }
  return bytes * MARGIN;
}

/** Judges moves of slots in their order, each with the memory that the earlier ones take and free. */
export class Capacity {
  private readonly accepted: { from: Reached; to: Reached; bytes: () => Promise<number> }[] = [];

  constructor(
    private readonly dialer: Dialer,
    private readonly allowEviction: boolean,
  ) {}

  /** Gives the obstacle to a move, or else counts it as made. */
  async admit(from: Reached, to: Reached, slots: readonly number[]): Promise<Obstacle> {
    const held = (await holdings(this.dialer, from, slots).catch(unlessDenied)) ?? [];
    let weight: Promise<number> | undefined;
    const bytes = (): Promise<number> => (weight ??= weigh(held).catch((error) => unlessDenied(error) ?? 0));
    const databases = held.map(({ database }) => database);
    const obstacle =
      (await writeObstacle(to)) ??
      // MIGRATE counts as a write, but one that a full node accepts.
      (held.length > 0 ? await writeObstacle(from, 'OOM') : undefined) ??
      (await formatObstacle(from, to)) ??
      (await databaseObstacle(this.dialer, from, to, databases)) ??
      (await this.shortage(from, to, bytes));
    if (obstacle === undefined) this.accepted.push({ from, to, bytes });
    return obstacle;
  }

  private async shortage(from: Reached, to: Reached, bytes: () => Promise<number>): Promise<Obstacle> {
    const info = await to.client!.info('memory');
    let room = roomOf(info);
    if (room === Infinity || (evicts(info) && this.allowEviction)) return undefined;
    for (const move of this.accepted) {
      if (move.to === to) room -= await move.bytes();
      if (move.from === to) room += (await move.bytes()) / MARGIN;
    }
    room = Math.max(0, room);
    const needed = await bytes();
    if (needed <= room) return undefined;
    const sizes = `room for ${formatBytes(room)}, and the keys from ${from.address} take about ${formatBytes(needed)}`;
    const more = evicts(info) ? ', or let it evict keys with allowEviction (--allow-eviction)' : '';
    return `${to.address} has ${sizes}. Raise its maxmemory, or move slots off it${more}`;
  }
}
