// A primary without a replica keeps its data through a restart only on its disk.
import type { Client, ServerInfo } from '../../index.js';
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

/** Waits until no file is being written, and gives what INFO then says of them. */
async function atRest(node: Client): Promise<ServerInfo> {
  for (; ; await pause(50, undefined)) {
    const info = await node.info('persistence');
    const work = [info.rdb_bgsave_in_progress, info.aof_rewrite_in_progress, info.aof_rewrite_scheduled];
    if (!work.some(Number)) return info;
  }
}

/**
 * Stops writes, and saves those that were taken, so that even a kill loses none. The pause ends with the server's
 * process, and outlasts this one, whose command may still be on its way. Gives the keys that the next start must count.
 */
export async function holdAndSave(primary: Member, holdMs: number): Promise<number> {
  const node = primary.client!;
  const { appendonly, 'aof-use-rdb-preamble': counted } = await configOf(primary, [
    'appendonly',
    'aof-use-rdb-preamble',
  ]);
  await atRest(node);
  await node.call('CLIENT', 'PAUSE', Math.ceil(holdMs), 'WRITE');
  try {
    // Which of the two files the next start reads is up to a configuration that cannot be seen from here.
    for (const command of appendonly === 'no' ? ['BGSAVE'] : ['BGSAVE', 'BGREWRITEAOF']) {
      // A save that began before the pause lacks writes.
      do await atRest(node);
      while ((await node.call(command).catch(ignoring(/in progress|child process/i))) === undefined);
    }
    const { rdb_last_bgsave_status: snapshot, aof_last_bgrewrite_status: log } = await atRest(node);
    if (snapshot !== 'ok' || (appendonly !== 'no' && log !== 'ok')) {
      throw new AdminError(
        'ROLL_FAILED',
        `${primary.address} could not save its data, and was not restarted. Check its log.`,
      );
    }
    // A server counts only the keys that it loads from RDB format.
    return appendonly === 'no' || counted === 'yes' ? keyCount(await node.info('keyspace')) : 0;
  } catch (error) {
    await node.call('CLIENT', 'UNPAUSE').catch(() => {});
    throw error;
  }
}

export function requireLoaded({ address, info }: Member, savedKeys: number): void {
  const loaded = Number(info!.rdb_last_load_keys_loaded) + Number(info!.rdb_last_load_keys_expired);
  if (loaded >= savedKeys) return;
  throw new AdminError(
    'ROLL_FAILED',
    `${address} saved ${plural(savedKeys, 'key')} before its restart, and loaded ${loaded}. ` +
      'Stop it without saving, and start it on the data folder that it had.',
  );
}
