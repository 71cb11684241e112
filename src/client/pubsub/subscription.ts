import { withEach } from '../../commands/arguments.js';
import type { Key, OneOrMore } from '../../commands/group.js';
import { callable, flag, group } from '../../config/checks.js';
import type { SubscribeVerb } from '../../connection/subscriber.js';
import { AbortError, ArgumentError } from '../../errors.js';
import type { Argument } from '../../protocol/reply.js';
import { argumentError, keyText, requireFunction } from '../arguments.js';
import type { SharedClient } from '../shared-client.js';
import type { GapEvent } from '../events.js';
import { bufferChecks, type BufferOptions, Inbox } from './inbox.js';
import { onAbort } from '../signals.js';
import { type Interest, SubscriptionHub } from './subscription-hub.js';
import { bytesOf, type View } from '../view.js';
import { inOwnContext } from '../../config/context.js';

/** A published message. */
export interface Message<Text = string> {
  readonly channel: Text;
  readonly message: Text;
  /** The pattern that it matched, for `psubscribe`. */
  readonly pattern?: Text;
}

/** Called for each message. What it throws or rejects with goes to the `error` event. */
export type MessageHandler<Text = string> = (message: Text, channel: Text) => unknown;

/** Options of `subscribe`, `psubscribe` and `ssubscribe`. The bounds apply when there is no handler. */
export interface SubscribeOptions extends BufferOptions {
  /** Listen on every primary, for what nodes publish only locally. Default: true for keyspace notifications. */
  allPrimaries?: boolean | undefined;
  /** Called when messages of this subscription may have been missed, as the client's `gap` event is. */
  onGap?: ((event: GapEvent) => unknown) | undefined;
}

/** A live subscription. Without a handler, read it with `for await`; leaving the loop unsubscribes. */
export interface Subscription<Text = string> extends AsyncIterable<Message<Text>>, AsyncDisposable {
  /** How many messages were dropped because the loop fell behind. */
  readonly dropped: number;
  /** Stops delivery at once, and resolves when the server has been told. It never rejects. */
  unsubscribe(): Promise<void>;
}

const checkOptions = group({
  ...bufferChecks,
  allPrimaries: flag,
  onGap: callable<NonNullable<SubscribeOptions['onGap']>>(),
});
const KEYSPACE_CHANNEL = /^__key(space|event)?[@*?]/;

/** @internal */
export async function subscribe<Text extends string | Buffer>(
  shared: SharedClient,
  view: View,
  verb: SubscribeVerb,
  given: OneOrMore<Key>,
  handlerOrOptions: MessageHandler<Text> | SubscribeOptions | undefined,
  trailing: SubscribeOptions | undefined,
): Promise<Subscription<Text>> {
  const command = verb.toUpperCase();
  const names = withEach([], given) as Argument[];
  const refusal = argumentError({ name: command }, names);
  if (refusal !== undefined) throw refusal;
  const optionsSecond = typeof handlerOrOptions === 'object';
  const handler = optionsSecond ? undefined : handlerOrOptions;
  if (handler !== undefined) requireFunction(handler, command, 'Several channels go in one array, and the handler');
  const options = checkOptions((optionsSecond ? handlerOrOptions : trailing) ?? {}, '');

  const handle = handler && inOwnContext(handler);
  const { events } = shared;
  const { signal } = view;
  const binary = view.settings.strings === 'buffer';
  // Each member gets bytes of its own, since it may change them.
  const convert = (value: string | Buffer): Text => (binary ? Buffer.from(value) : value.toString()) as Text;
  const hub = SubscriptionHub.of(shared);
  const channels = names.map(keyText);
  const reportGap = (reason: GapEvent['reason']): void => {
    events.emit('gap', { channels, reason });
    if (options.onGap) Promise.resolve({ channels, reason }).then(options.onGap).catch(events.reportFault);
  };
  let stopFollowing: (() => void) | undefined;
  const end = (error?: Error): Promise<void> => {
    stopFollowing?.();
    inbox?.end(error);
    return hub.remove(interest);
  };
  const abort = (): void => void end(new AbortError(`${command} was aborted.`, { command, cause: signal!.reason }));
  const inbox = handler === undefined ? new Inbox<Message<Text>>(options, end, () => reportGap('overflow')) : undefined;

  const interest: Interest = {
    verb,
    names: names.map((name) => Buffer.from(bytesOf(name))),
    binary,
    address: view.address,
    everywhere: (name) => options.allPrimaries ?? KEYSPACE_CHANNEL.test(name.toString()),
    deliver(name, channel, payload) {
      const message = convert(payload);
      if (inbox !== undefined) {
        const received = { channel: convert(channel), message };
        return inbox.push(verb === 'psubscribe' ? { ...received, pattern: convert(name) } : received, message.length);
      }
      try {
        const result = handle!(message, convert(channel));
        if (typeof result === 'object') Promise.resolve(result).catch(events.reportFault);
      } catch (thrown) {
        events.reportFault(thrown);
      }
    },
    onRestored: () => reportGap('resubscribed'),
    onEnd(error) {
      if (error !== undefined && inbox === undefined) events.reportFault(error);
      void end(error);
    },
  };
  await shared.task(command, view, (request) => hub.add(interest, request));
  stopFollowing = onAbort(signal, abort);

  return {
    get dropped() {
      return inbox?.dropped ?? 0;
    },
    unsubscribe: () => end(),
    [Symbol.asyncDispose]: () => end(),
    [Symbol.asyncIterator]() {
      if (inbox === undefined)
        throw new ArgumentError('This subscription has a handler. Subscribe without one to iterate.');
      return inbox;
    },
  };
}
