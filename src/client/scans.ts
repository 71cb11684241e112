import type { KeyScanOptions } from '../commands/data/keys.js';
import type { Connection } from '../connection/connection.js';
import { scanCluster } from './cluster-scan.js';
import type { Core } from './core.js';
import { interrupted, MAX_RESTARTS, Stepper } from './stepper.js';
import type { View } from './view.js';

const KEYS_PER_STEP = 250;

/** Follows one cursor to its end, and starts over whenever another link takes over. */
export async function* followCursor<Text extends string | Buffer, Step extends { cursor: string }, Item>(
  stepper: Stepper<Text>,
  command: string,
  send: (cursor: string) => Promise<Step>,
  itemsOf: (step: Step) => Item[],
): AsyncGenerator<Item, void, undefined> {
  let cursor = '0';
  let lastLink: Connection | undefined;
  for (let restarts = 0; restarts < MAX_RESTARTS;) {
    const [step, link] = await stepper.withLink(send(cursor));
    if (cursor !== '0' && link !== lastLink) {
      cursor = '0';
      restarts++;
      continue;
    }
    lastLink = link;
    yield* itemsOf(step);
    if ((cursor = step.cursor) === '0') return;
  }
  throw interrupted(command);
}

export async function* scanKeys<Text extends string | Buffer>(
  core: Core,
  view: View,
  given: KeyScanOptions = {},
): AsyncGenerator<Text, void, undefined> {
  // Anything else is for `scan` to refuse.
  const options = typeof given === 'object' ? { ...given, count: given?.count ?? KEYS_PER_STEP } : given;
  await core.ready('SCAN', view);
  if (core.router.topology.kind === 'cluster' && view.address === undefined) {
    const binary = view.settings.strings === 'buffer';
    for await (const key of scanCluster(core, view, options)) yield (binary ? key : key.toString()) as Text;
    return;
  }
  const stepper = new Stepper<Text>(core, view);
  const send = (cursor: string): Promise<{ cursor: string; keys: Text[] }> => stepper.scan(cursor, options);
  yield* followCursor(stepper, 'SCAN', send, (step) => step.keys);
}
