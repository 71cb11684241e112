import { withEach } from '../../commands/arguments.js';
import type { Key, OneOrMore } from '../../commands/group.js';
import { specOf } from '../../commands/registry.js';
import { group, isBytes, wholeNumber } from '../../config/checks.js';
import { Request } from '../../delivery/request.js';
import { ArgumentError, TimeoutError, WatchConflictError } from '../../errors.js';
import type { Argument } from '../../protocol/reply.js';
import type { WatchSession } from '../../delivery/watch-session.js';
import { now, settleWithin, sleep } from '../../runtime/clock.js';
import { between } from '../../runtime/random.js';
import { NO_SLOT } from '../../topology/key-slot.js';
import { argumentError, commonSlot, keyText } from '../arguments.js';
import { Batch } from './batch.js';
import type { SharedClient } from '../shared-client.js';
import { Procedure } from '../dispatch/procedure.js';
import type { Call } from '../dispatch/steps.js';
import { type CallProcedure, procedureFor } from '../dispatch/procedures.js';
import { onAbort } from '../signals.js';
import { View } from '../view.js';

/** Options of `watch`. */
export interface WatchOptions {
  /** How many times the callback runs again after a conflict. Default 10. */
  retries?: number | undefined;
}

const checkOptions = group({ retries: wholeNumber(0) });
const DEFAULT_RETRIES = 10;
const MAX_PAUSE_MS = 50;

// For each contended set of keys, the turn of the last caller in line. Callers of one client that have met in a
// conflict take turns, since otherwise each commit would undo the work of all the others.
const linesOfClients = new WeakMap<SharedClient, Map<string, Promise<void>>>();
let watchProcedure: CallProcedure | undefined;

function begin(shared: SharedClient, view: View, keys: Argument[]): Promise<WatchSession> {
  const procedure = (watchProcedure ??= procedureFor(
    { ...specOf('WATCH'), refusal: undefined, retryable: true },
    { framing: 'watch' },
  ));
  return new Promise((resolve, reject) =>
    shared.dispatcher.submit(new Request(procedure, keys, view, undefined, resolve, reject).borrowFrom('watch')),
  );
}

/** @internal */
export async function alsoWatch(shared: SharedClient, view: View, given: OneOrMore<Key>): Promise<void> {
  const { session } = view;
  if (session === undefined)
    throw new ArgumentError('alsoWatch() is for the sender that watch() hands to its callback.', { command: 'WATCH' });
  const keys = withEach([], given) as Argument[];
  const refusal = argumentError({ name: 'WATCH' }, keys);
  if (refusal !== undefined) throw refusal;
  const stored = keys.map((key) => view.prefix(key));
  if (session.slot !== NO_SLOT) commonSlot('WATCH', [session.keys[0]!, ...stored]);
  // Straight to the session: on any other connection it would watch nothing for this transaction.
  const procedure = new Procedure({ ...specOf('WATCH'), refusal: undefined, retryable: true }, [
    ({ request }: Call) => (session.send(request, stored), true),
  ]);
  await shared.dispatcher.execute(procedure, stored, undefined, view);
}

/** Waits for `task`, or until the signal fires. */
function unlessAborted(task: Promise<void>, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => void task.then(onAbort(signal, resolve)).then(resolve));
}

function pause(attempt: number, { signal }: View): Promise<void> {
  return unlessAborted(sleep(between(0, Math.min(2 ** attempt, MAX_PAUSE_MS))), signal);
}

/** @internal */
export async function watch<T>(
  shared: SharedClient,
  view: View,
  given: OneOrMore<Key>,
  work: (view: View) => T | Promise<T>,
  options: WatchOptions,
): Promise<T> {
  const { retries = DEFAULT_RETRIES } = checkOptions(options, '');
  const keys = withEach([], given) as Argument[];
  if (!linesOfClients.has(shared)) linesOfClients.set(shared, new Map());
  const lines = linesOfClients.get(shared)!;
  const names = keys
    .filter((key) => typeof key === 'string' || isBytes(key))
    .map((key) => `${view.settings.keyPrefix ?? ''}${keyText(key)}`);
  // A value from a cache or a replica could be older than the WATCH.
  const settings = { ...view.settings, cache: false, readFrom: 'primary' } as const;
  let endTurn: (() => void) | undefined;

  const takeTurn = async (): Promise<void> => {
    const ahead = names.map((name) => lines.get(name)).filter((turn) => turn !== undefined);
    const turn = new Promise<void>((resolve) => {
      endTurn = () => {
        for (const name of names) if (lines.get(name) === turn) lines.delete(name);
        resolve();
      };
    });
    for (const name of names) lines.set(name, turn);
    // A turn is a courtesy. Behind a callback that is stuck, or that is this one's caller, go ahead without it.
    await unlessAborted(settleWithin(ahead, view.timeout), view.signal);
  };

  try {
    if (names.some((name) => lines.has(name))) await takeTurn();
    let conflicts = 0;
    let disruptions = 0;
    let disruptedAt = Infinity;
    for (;;) {
      const session = await begin(shared, view, keys);
      const [result] = await Promise.allSettled([(async () => work(new View(settings, view.address, session)))()]);
      const { state } = session;
      session.end();
      if (state === 'conflict') {
        if (++conflicts > retries) {
          const message = `A watched key changed during each of ${conflicts} attempts, so the transaction did not run. Raise \`retries\`, or use a script.`;
          throw new WatchConflictError(message, { command: 'WATCH' });
        }
        await (endTurn === undefined ? takeTurn() : pause(conflicts, view));
      } else if (state === 'disrupted' && session.turnedAway) {
        disruptedAt = Math.min(disruptedAt, now());
        if (now() - disruptedAt > view.timeout) {
          const message = `For ${view.timeout} ms the watched keys kept moving or their connection kept failing, so the transaction did not run.`;
          throw new TimeoutError(message, {
            command: 'WATCH',
            outcome: 'not-run',
            cause: result.status === 'rejected' ? result.reason : undefined,
          });
        }
        await pause(++disruptions, view);
      } else if (result.status === 'rejected') throw result.reason;
      else if (result.value instanceof Batch && result.value.length > 0) {
        const message = 'The callback of `watch` returned a batch that was never sent. End it with .exec().';
        throw new ArgumentError(message, { command: 'WATCH' });
      } else return result.value;
    }
  } finally {
    endTurn?.();
  }
}
