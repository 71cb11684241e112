import type { EventEmitter } from 'node:events';
import type { Subscription } from '../index.js';
import { throwLater } from './errors.js';
import type { Link } from './link.js';
import type { RedisValue } from './types.js';

const VERBS = ['subscribe', 'psubscribe', 'ssubscribe'] as const;
// Commands wait no longer than this for subscriptions, one of which may be on a shard that is down.
const RESTORE_MS = 5000;

/** @internal */
export type Verb = (typeof VERBS)[number];

interface Entry {
  readonly name: Buffer;
  readonly link: Link;
  readonly subscription: Promise<Subscription<Buffer>>;
}

function bytesOf(name: RedisValue): Buffer {
  return Buffer.from(typeof name === 'number' ? String(name) : name);
}

/**
 * The channels and patterns of one stand-in, each a subscription of the client's, with their messages as events.
 * @internal
 */
export class Subscriptions {
  private readonly entries: Record<Verb, Map<string, Entry>> = {
    subscribe: new Map(),
    psubscribe: new Map(),
    ssubscribe: new Map(),
  };

  /** Messages that wait for the next turn of the event loop, oldest first. */
  private readonly held: (() => void)[] = [];

  constructor(private readonly emitter: EventEmitter) {}

  get active(): boolean {
    return this.count('subscribe') + this.count('ssubscribe') > 0;
  }

  /** Each gives the server's count, in which shard channels are apart from the rest. */
  async add(verb: Verb, names: readonly RedisValue[], link: Link): Promise<number> {
    const entries = names
      .map(bytesOf)
      .map((name) => this.entries[verb].get(name.toString('latin1')) ?? this.open(verb, name, link));
    const count = this.count(verb);
    await Promise.all(entries.map((entry) => entry.subscription));
    return count;
  }

  async remove(verb: Verb, names: readonly RedisValue[]): Promise<number> {
    const entries = this.entries[verb];
    const ids = names.length > 0 ? names.map((name) => bytesOf(name).toString('latin1')) : [...entries.keys()];
    const ended = ids.map((id) => {
      const entry = entries.get(id);
      entries.delete(id);
      return entry?.subscription.then(
        (subscription) => subscription.unsubscribe(),
        () => {},
      );
    });
    const count = this.count(verb);
    await Promise.all(ended);
    return count;
  }

  async clear(): Promise<void> {
    await Promise.all(VERBS.map((verb) => this.remove(verb, [])));
  }

  /** Resolves once all are in place again: on `link`, for those whose own has been closed. */
  async restore(link: Link): Promise<void> {
    const restored = VERBS.flatMap((verb) =>
      [...this.entries[verb].values()].map(async (entry) => {
        if (entry.link.closed) return this.open(verb, entry.name, link).subscription;
        // The client restores it by itself. A second one on the same name shows when it has.
        return (await entry.link.view()[verb](entry.name, () => {}, { allPrimaries: false })).unsubscribe();
      }),
    );
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([
      Promise.allSettled(restored),
      new Promise((resolve) => (timer = setTimeout(resolve, RESTORE_MS).unref())),
    ]);
    clearTimeout(timer);
  }

  private count(verb: Verb): number {
    const { subscribe, psubscribe, ssubscribe } = this.entries;
    return verb === 'ssubscribe' ? ssubscribe.size : subscribe.size + psubscribe.size;
  }

  private open(verb: Verb, name: Buffer, link: Link): Entry {
    const { emitter, held } = this;
    const [entries, id] = [this.entries[verb], name.toString('latin1')];
    const event = verb.replace('subscribe', 'message');
    const bufferEvent = `${event}Buffer`;
    const lead = verb === 'psubscribe' ? [name.toString()] : [];
    const emit = (message: Buffer, channel: Buffer): void => {
      try {
        if (emitter.listenerCount(event) > 0) emitter.emit(event, ...lead, channel.toString(), message.toString());
        emitter.emit(bufferEvent, ...lead, channel, message);
      } catch (thrown) {
        throwLater(thrown);
      }
    };
    // A message can arrive together with the confirmation, and programs get ready for it in the callback of `subscribe`.
    let fresh = true;
    const deliver = (message: Buffer, channel: Buffer): void => {
      if (!fresh && held.length === 0) emit(message, channel);
      else if (held.push(() => emit(message, channel)) === 1)
        setImmediate(() => held.splice(0).forEach((run) => run()));
    };
    const entry = { name, link, subscription: link.view().withOptions({ strings: 'buffer' })[verb](name, deliver) };
    entries.set(id, entry);
    entry.subscription.then(
      () => setImmediate(() => (fresh = false)),
      () => entries.get(id) === entry && entries.delete(id),
    );
    return entry;
  }
}
