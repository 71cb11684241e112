import type { Client } from '../../../index.js';
import { AdminError } from '../../errors.js';
import { holdings } from '../../survey/census.js';
import { configOf } from '../fitness.js';
import type { Peer, Run } from '../run.js';

/** MIGRATE blocks both servers. */
const KEYS_PER_MIGRATE = 100;
/** DUMP of an empty string, in a version that every supported server reads. */
const EMPTY_VALUE = Buffer.from('00000a005d9b5c400f7fa2da', 'hex');

type Send = (keys: Buffer[], replace?: boolean) => Promise<boolean>;

export function conflict(slot: number, seen: Peer, hidden: Peer, cause?: unknown): AdminError {
  const fact = `A key of slot ${slot} exists on both ${seen.address} and ${hidden.address}.`;
  const advice = `Clients see the copy on ${seen.address}. To keep that one, run this again with replace (--replace).`;
  return new AdminError('KEY_CONFLICT', `${fact} ${advice}`, { cause });
}

/** Deletes a key of an importing slot, by restoring it with an expiry in the past: DEL would be redirected. */
function discard(client: Client<Buffer>, key: Buffer): Promise<unknown> {
  return client.call('RESTORE-ASKING', key, 1, EMPTY_VALUE, 'REPLACE', 'ABSTTL');
}

/** MIGRATE speaks TLS if the cluster bus does, while a node table shows the ports of the connection that asks. */
async function portFor({ dialer }: Run, from: Peer, to: Peer): Promise<number> {
  const { 'tls-cluster': bus } = await configOf(from);
  if (bus === undefined || (bus === 'yes') === Boolean(dialer.settings.access.tls)) return to.announced.port;
  const name = bus === 'yes' ? 'tls-port' : 'port';
  const config = await configOf(to, [name, `cluster-announce-${name}`]);
  return Number(config[`cluster-announce-${name}`]) || Number(config[name]) || to.announced.port;
}

/** Calls `empty` for each slot and database in which `from` has keys, and tells whether there were any. */
async function eachHolding(
  run: Run,
  from: Peer,
  to: Peer,
  slots: number[],
  empty: (slot: number, client: Client<Buffer>, send: Send) => Promise<void>,
): Promise<boolean> {
  const { timeout, report } = run.options;
  const held = await holdings(run.dialer, from, slots);
  if (held.length === 0) return false;
  const port = await portFor(run, from, to);
  for (const { database, client, counts } of held) {
    const source = client.withOptions({ strings: 'buffer', timeout });
    const send: Send = async (keys, replace = false) => {
      const { username, password } = (await run.dialer.settings.access.credentials?.()) ?? {};
      try {
        await source.migrate(to.announced.host, port, keys, database, timeout, { username, password, replace });
      } catch (error) {
        if (/BUSYKEY/.test((error as Error).message)) return false;
        throw error;
      }
      run.moved.movedKeys += keys.length;
      report();
      return true;
    };
    for (const slot of counts.keys()) await empty(slot, source, send);
  }
  return true;
}

/** Sends the keys of migrating slots to their target, until no database has one left. */
export async function drain(run: Run, owner: Peer, to: Peer, slots: number[]): Promise<void> {
  const empty = async (slot: number, source: Client<Buffer>, send: Send): Promise<void> => {
    for (;;) {
      const keys = await source.clusterGetkeysinslot(slot, KEYS_PER_MIGRATE);
      if (keys.length === 0) return;
      if (!(await send(keys, run.options.replace))) throw conflict(slot, owner, to);
    }
  };
  while (await eachHolding(run, owner, to, slots, empty));
}

/** Sends the keys of importing slots to their owner. No client sees them here, so one conflict holds up no other key. */
export async function gather(run: Run, holder: Peer, owner: Peer, slots: number[]): Promise<void> {
  let disputed: number | undefined;
  await eachHolding(run, holder, owner, slots, async (slot, source, send) => {
    const kept = new Set<string>();
    for (;;) {
      const listed = await source.clusterGetkeysinslot(slot, kept.size + KEYS_PER_MIGRATE);
      const keys = listed.filter((key) => !kept.has(key.toString('latin1')));
      if (keys.length === 0) return;
      if (await send(keys)) continue;
      // MIGRATE reports only its first error, so each key that stayed has to be asked about.
      for (const key of keys) {
        if (await send([key])) continue;
        if (run.options.replace) await discard(source, key);
        else kept.add(key.toString('latin1'));
      }
      if (kept.size > 0) disputed = slot;
    }
  });
  if (disputed !== undefined) throw conflict(disputed, owner, holder);
}

/** Leaves no key of these importing slots on `holder` that the owner has too. */
export async function dropDuplicates(run: Run, holder: Peer, owner: Peer, slots: number[]): Promise<void> {
  const owned = await holdings(run.dialer, owner, slots);
  for (const { database, client, counts } of await holdings(run.dialer, holder, slots)) {
    const theirs = owned.find((each) => each.database === database);
    const [here, there] = [client, theirs?.client].map((each) => each?.withOptions({ strings: 'buffer' }));
    for (const slot of counts.keys()) {
      if (!theirs?.counts.has(slot)) continue;
      const [copies, originals] = await Promise.all(
        [here, there].map((end) => end!.clusterGetkeysinslot(slot, 2 ** 31 - 1)),
      );
      const names = new Set(originals!.map((key) => key.toString('latin1')));
      for (const key of copies!.filter((copy) => names.has(copy.toString('latin1')))) {
        if (!run.options.replace) throw conflict(slot, owner, holder);
        await discard(here!, key);
      }
    }
  }
}
