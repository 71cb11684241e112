import type { KeyScanOptions } from '../../commands/data/keys.js';
import type { Connection } from '../../connection/connection.js';
import { scanCluster } from './cluster-scan.js';
import type { SharedClient } from '../shared-client.js';
import { interrupted, MAX_RESTARTS, CursorSender } from './cursor-sender.js';
import type { View } from '../view.js';

const KEYS_PER_STEP = 250;

/** Follows one cursor to its end, and starts over whenever another connection takes over. */
export async function* followCursor<Text extends string | Buffer, Step extends { cursor: string }, Item>(
  sender: CursorSender<Text>,
  command: string,
  send: (cursor: string) => Promise<Step>,
  itemsOf: (step: Step) => Item[],
): AsyncGenerator<Item, void, undefined> {
  let cursor = '0';
  let lastConnection: Connection | undefined;
  for (let restarts = 0; restarts < MAX_RESTARTS;) {
    const [step, connection] = await sender.withConnection(send(cursor));
    if (cursor !== '0' && connection !== lastConnection) {
      cursor = '0';
      restarts++;
      continue;
    }
    lastConnection = connection;
    yield* itemsOf(step);
    if ((cursor = step.cursor) === '0') return;
  }
  throw interrupted(command);
}

export async function* scanKeys<Text extends string | Buffer>(
  shared: SharedClient,
  view: View,
  given: KeyScanOptions = {},
): AsyncGenerator<Text, void, undefined> {
  // Anything else is for `scan` to refuse.
  const options = typeof given === 'object' ? { ...given, count: given?.count ?? KEYS_PER_STEP } : given;
  await shared.ready('SCAN', view);
  if (shared.directory.topology.kind === 'cluster' && view.address === undefined) {
    const binary = view.settings.strings === 'buffer';
    for await (const key of scanCluster(shared, view, options)) yield (binary ? key : key.toString()) as Text;
    return;
  }
  const sender = new CursorSender<Text>(shared, view);
  const send = (cursor: string): Promise<{ cursor: string; keys: Text[] }> => sender.scan(cursor, options);
  yield* followCursor(sender, 'SCAN', send, (step) => step.keys);
}
