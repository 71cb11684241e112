import { group, handler } from '../../config/checks.js';
import { inNoContext } from '../../config/no-context.js';
import { type Client, type Key, ReplyError } from '../../index.js';
import { type AnyClient, type ErrorHandler, persist, plainView, reporter } from '../shared.js';

/** Options of {@link socketIoClient}. */
export interface SocketIoClientOptions {
  /** Told of failures, which socket.io has no way to hear of. Default: a process warning, once a minute at most. */
  onError?: ErrorHandler | undefined;
}

/** Both clients of `createAdapter` or `createShardedAdapter`, in one. */
export interface SocketIoClient {
  /** Resolves once the subscriptions made so far are in place, or have been refused or ended. */
  ready(): Promise<void>;
}

type Verb = 'subscribe' | 'psubscribe' | 'ssubscribe';
type Listener = (message: Buffer, channel: Buffer) => void;

interface Listening {
  readonly listener: Listener;
  readonly stop: AbortController;
}

const checkOptions = group({ onError: handler });
/** More servers than will ever answer. */
const UNKNOWN_COUNT = 2 ** 31;

/**
 * The adapter tells clients apart by their methods, and takes this one for node-redis. It drops the promises
 * that it is given, so none may reject.
 */
class Bridge implements SocketIoClient {
  readonly #client: Client;
  readonly #report: (error: unknown) => void;
  /** By verb and channel. */
  readonly #listening = new Map<string, Listening[]>();
  readonly #unconfirmed = new Set<Promise<unknown>>();
  /** Servers are counted by their connections, so two that share a client must not share a subscriber. */
  #subscriber: Client<Buffer> | undefined = undefined;

  constructor(client: Client, onError: ErrorHandler | undefined) {
    this.#client = client;
    this.#report = reporter(onError);
  }

  async ready(): Promise<void> {
    await Promise.all(this.#unconfirmed);
  }

  publish(channel: string, message: Key): Promise<unknown> {
    return this.#client.publish(channel, message).catch(this.#report);
  }

  sPublish(channel: string, message: Key): Promise<unknown> {
    return this.#client.spublish(channel, message).catch(this.#report);
  }

  /** Only ever PUBSUB NUMSUB or SHARDNUMSUB. Without a count, a request must time out rather than leave servers out. */
  sendCommand([command, subcommand, channel]: [string, string, string]): Promise<unknown> {
    const client = this.#client;
    // Outside a cluster every server subscribes at the primary, and a replica that is away must not spoil the count.
    const primary = client.kind === 'cluster' ? undefined : client.nodes().find(({ role }) => role === 'primary');
    const asked = primary?.connected ? client.node(primary.address) : client;
    return asked.call(command, subcommand, channel).catch((error: unknown) => {
      this.#report(error);
      return [channel, UNKNOWN_COUNT];
    });
  }

  subscribe(channels: string[], listener: Listener): void {
    for (const channel of channels) this.#listen('subscribe', channel, listener);
  }

  pSubscribe(pattern: string, listener: Listener): void {
    this.#listen('psubscribe', pattern, listener);
  }

  sSubscribe(channel: string, listener: Listener): void {
    this.#listen('ssubscribe', channel, listener);
  }

  unsubscribe(channel: string, listener: Listener): void {
    this.#leave(`subscribe ${channel}`, listener);
  }

  pUnsubscribe(pattern: string, listener: Listener): void {
    this.#leave(`psubscribe ${pattern}`, listener);
  }

  sUnsubscribe(channel: string): void {
    this.#leave(`ssubscribe ${channel}`, undefined);
  }

  /** The adapter listens for errors only to warn that nobody else does. */
  on(): void {}

  off(): void {}

  #listen(verb: Verb, channel: string, listener: Listener): void {
    const id = `${verb} ${channel}`;
    const stop = new AbortController();
    this.#listening.set(id, [...(this.#listening.get(id) ?? []), { listener, stop }]);
    if (this.#subscriber === undefined) {
      const report = (error: Error): void => inNoContext(() => this.#report(error));
      this.#subscriber = this.#client.duplicate().withOptions({ strings: 'buffer' }).on('error', report);
      this.#client.on('close', this.#end);
    }
    const view = this.#subscriber.withOptions({ signal: stop.signal });
    // A room's messages are for all its members, and not for the request that joined it first.
    const hear: Listener = (message, from) => inNoContext(() => listener(message, from));
    const attempt = (): Promise<unknown> =>
      view[verb](channel, hear).catch((error: unknown) => {
        if (!(error instanceof ReplyError)) throw error;
        this.#report(error);
      });
    // It rejects only when the subscription is no longer wanted.
    const confirmed: Promise<unknown> = persist(attempt, this.#report, stop.signal)
      .catch(() => {})
      .finally(() => this.#unconfirmed.delete(confirmed));
    this.#unconfirmed.add(confirmed);
  }

  #leave(id: string, listener: Listener | undefined): void {
    const kept = (this.#listening.get(id) ?? []).filter((each) => {
      if (listener === undefined || each.listener === listener) each.stop.abort();
      return !each.stop.signal.aborted;
    });
    if (kept.length > 0) this.#listening.set(id, kept);
    else this.#listening.delete(id);
    if (this.#listening.size === 0) this.#end();
  }

  readonly #end = (): void => {
    this.#client.off('close', this.#end);
    this.#subscriber?.destroy();
    this.#subscriber = undefined;
    for (const { stop } of [...this.#listening.values()].flat()) stop.abort();
    this.#listening.clear();
  };
}

/**
 * Makes what `@socket.io/redis-adapter` takes as both its clients, classic or sharded. Make one for each
 * socket.io server. Closing the server ends its subscriptions, and leaves `client` open.
 */
export function socketIoClient(client: AnyClient, options: SocketIoClientOptions = {}): SocketIoClient {
  return new Bridge(plainView(client, 'socketIoClient'), checkOptions(options, '').onError);
}
