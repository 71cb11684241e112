import {
  type Client,
  type ClientOptions,
  ConnectionError,
  createClient,
  type RawSender,
  ReplyError,
} from '../index.js';
import { refusalIn } from './errors.js';
import type { Dialect } from './replies.js';

/** The longest that a timer waits, about 24 days. It stands for ioredis's lack of a timeout. */
const NO_TIMEOUT = 2 ** 31 - 1;

/**
 * What a link needs besides the client's options.
 * @internal
 */
export interface LinkOptions {
  readonly client: ClientOptions;
  readonly dialect: Dialect;
  readonly commandTimeout: number | undefined;
  /** The one node to talk to, should it turn out to be part of a cluster. */
  readonly pinned: string | undefined;
  readonly readyCheck: boolean;
  readonly name: string | undefined;
  /** Names the library that made the stand-in. */
  readonly tag: string | undefined;
}

/**
 * One slotwise client, with the senders through which the stand-in uses it.
 * @internal
 */
export class Link {
  readonly client: Client;
  readonly dialect: Dialect;
  /** Replies to most commands need no conversion. */
  readonly plain: boolean;
  closed = false;
  /** The latest shared connection has been given its name. */
  private introduced: Promise<unknown> | undefined = undefined;
  private name: string | undefined;
  private senders: (RawSender | undefined)[] = [];

  constructor(private readonly options: LinkOptions) {
    this.client = createClient(options.client);
    this.dialect = options.dialect;
    this.plain = this.dialect.protocol === 2 && !this.dialect.stringNumbers;
    this.name = options.name;
    this.client.on('connect', ({ address }) => this.introduce(address));
  }

  /** Naming twice does no harm, so a lost reply is no failure. */
  async rename(name: string): Promise<void> {
    await this.view().withOptions({ idempotent: true }).call('CLIENT', 'SETNAME', name);
    this.name = name;
  }

  view(signal?: AbortSignal): Client {
    const { commandTimeout = NO_TIMEOUT, pinned } = this.options;
    const view = this.client.withOptions({ timeout: commandTimeout, signal });
    return pinned !== undefined && view.kind === 'cluster' ? view.node(pinned) : view;
  }

  /** With `exact`, integers come as bigints, which no reply can be too large for. */
  sender(bytes: boolean, exact: boolean): RawSender {
    return (this.senders[(bytes ? 1 : 0) + (exact ? 2 : 0)] ??= this.senderOn(this.view(), bytes, exact));
  }

  senderOn(view: Pick<Client, 'raw'>, bytes: boolean, exact: boolean): RawSender {
    const { native, stringNumbers } = this.dialect;
    return view.raw({
      strings: bytes ? 'buffer' : 'string',
      integers: exact || stringNumbers ? 'bigint' : 'number',
      doubles: native && !stringNumbers ? 'number' : 'string',
      maps: native ? 'object' : 'list',
    });
  }

  /** The addresses of a cluster's primaries, once it has been found. For anything else, none. */
  shards(): string[] {
    if (this.client.kind !== 'cluster' || this.options.pinned !== undefined) return [];
    return this.client.nodes().flatMap(({ role, address }) => (role === 'primary' ? [address] : []));
  }

  /**
   * Resolves once a server answers: one that is loading its data answers TIME, but not PING. It rejects as soon as an attempt to
   * connect has failed for every server that could answer, where the client by itself would go on trying. A `patient` one
   * goes on too, unless the server refuses.
   */
  probe(signal?: AbortSignal, patient = false): Promise<void> {
    const { client } = this;
    const done = new AbortController();
    const view = this.view(done.signal).withOptions({ timeout: NO_TIMEOUT, signal });
    const untried = new Set(this.shards());
    const targets = untried.size > 0 ? [...untried].map((address) => view.node(address)) : [view];
    return new Promise<void>((resolve, reject) => {
      const onError = (error: Error & { address?: string }): void => {
        if (client.sentinels().includes(error.address!)) return;
        if (patient && error instanceof ConnectionError && refusalIn(error) === undefined) return;
        untried.delete(error.address!);
        if (untried.size === 0) reject(error);
      };
      client.on('error', onError);
      done.signal.addEventListener('abort', () => client.off('error', onError));
      const ping = (target: Client): Promise<unknown> =>
        (this.options.readyCheck ? target.call('PING') : target.call('TIME')).catch((error: unknown) =>
          error instanceof ReplyError ? error : Promise.reject(error),
        );
      Promise.any(targets.map(ping)).then(
        () => resolve(),
        (all: AggregateError) => reject(all.errors[0]),
      );
    })
      .then(async () => void (client.kind === 'cluster' || (await this.introduced)))
      .finally(() => done.abort());
  }

  /** Queues count their workers by name, so only the shared connection has it, where `clientName` would name them all. */
  private introduce(address: string): void {
    const {
      client,
      name,
      options: { tag },
    } = this;
    if (client.sentinels().includes(address) || !(name || tag)) return;
    const node = client.node(address);
    this.introduced = Promise.allSettled([
      name && node.call('CLIENT', 'SETNAME', String(name)),
      tag && node.call('CLIENT', 'SETINFO', 'LIB-NAME', `slotwise(${tag})`),
    ]);
  }

  /** Rejects the stand-in's pending commands with `error`. */
  abort(error: Error): void {
    for (const sender of this.senders) sender?.abort(error);
  }

  /** With `gently`, commands that were already called get their replies. */
  async close(gently: boolean): Promise<void> {
    this.closed = true;
    if (gently) await this.client.close();
    else this.client.destroy();
  }
}
