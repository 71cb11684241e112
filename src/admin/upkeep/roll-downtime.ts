// A primary without a replica keeps its data through a restart only on its disk.
import { configOf, type Obstacle } from '../changes/fitness.js';
import { AdminError, ignoring } from '../errors.js';
import { keyCount } from '../reports/reports.js';
import type { Member } from '../survey/member.js';
import { plural } from '../survey/slots.js';
import { pause } from '../waiting.js';

/** A server that was set up to keep nothing may well have no disk that outlasts it. */
export async function persistenceObstacle(primary: Member): Promise<Obstacle> {
  const { address, info } = primary;
  if (info!.aof_enabled === 1 || (await configOf(primary, ['save'])).save) return undefined;
  const fact = `${address} has no replica, and no persistence that could be seen, so a restart would lose its data`;
  return `${fact}. Give it a replica, or turn on save or appendonly`;
}

/**
 * Stops writes, and saves those that were taken, so that even a kill loses none. The pause ends with the process, and
 * outlasts this one, whose command may still be on its way. Gives the number of keys that were saved.
 */
export async function holdAndSave({ address, client }: Member, holdMs: number): Promise<number> {
  const node = client!;
  const rest = async (): Promise<Record<string, unknown>> => {
    for (; ; await pause(50, undefined)) {
      const info = await node.info('persistence');
      if (![info.rdb_bgsave_in_progress, info.aof_rewrite_in_progress, info.aof_buffer_length].some(Number))
        return info;
      if (info.aof_last_write_status === 'err') return info;
    }
  };
  await rest();
  await node.call('CLIENT', 'PAUSE', Math.ceil(holdMs), 'WRITE');
  try {
    // A save that began before the pause lacks writes.
    do await rest();
    while ((await node.bgsave().catch(ignoring(/in progress|child process/i))) === undefined);
    const { rdb_last_bgsave_status: snapshot, aof_last_write_status: log } = await rest();
    if (snapshot === 'ok' && log === 'ok') return keyCount(await node.info('keyspace'));
    throw new AdminError('ROLL_FAILED', `${address} could not save its data, and was not restarted. Check its log.`);
  } catch (error) {
    await node.call('CLIENT', 'UNPAUSE').catch(() => {});
    throw error;
  }
}

export function requireLoaded({ address, info }: Member, savedKeys: number): void {
  const loaded = Number(info!.rdb_last_load_keys_loaded) + Number(info!.rdb_last_load_keys_expired);
  // An AOF's keys are not counted as they load, so all that shows is whether there was one to read.
  if (
    info!.aof_enabled === 1
      ? savedKeys === 0 || loaded > 0 || Number(info!.aof_current_size) > 200
      : loaded >= savedKeys
  )
    return;
  throw new AdminError(
    'ROLL_FAILED',
    `${address} saved ${plural(savedKeys, 'key')} before its restart, and loaded ${loaded}. ` +
      'Stop it without saving, and start it on the data folder that it had.',
  );
}
