import { checkOptions, redisLinkOptions } from './client-options.js';
import { withCallback } from './command.js';
import { Commander } from './commander.js';
import type { Changes, Retry } from './lifecycle.js';
import type { LinkOptions } from './link.js';
import { REDIS_DEFAULTS, type RedisOptions, redisOptionsOf } from './options.js';
import type { Callback, RedisStatus, ReplyMapping } from './types.js';

/** The options, with the `replyMapping` that decides the types of replies. */
export type MappedOptions<Mapping> = RedisOptions & { replyMapping?: Mapping | undefined };

/** ioredis's client of a single server or a Sentinel group. */
export class Redis<Mapping extends ReplyMapping = 'legacy'> extends Commander<Mapping> {
  /** What an option is when it is not given. */
  static defaultOptions: RedisOptions = REDIS_DEFAULTS;
  readonly isCluster: boolean = false;
  status: RedisStatus = 'wait';
  options: RedisOptions;

  /** Without an address, it is `localhost:6379`. */
  constructor(port: number, host: string, options?: MappedOptions<Mapping>);
  constructor(portOrPathOrUrl: number | string, options?: MappedOptions<Mapping>);
  constructor(options?: MappedOptions<Mapping>);
  constructor(...args: unknown[]) {
    super();
    this.options = redisOptionsOf(args, Redis.defaultOptions);
    checkOptions(this.options);
    // Making the client checks the rest, and dials nothing.
    void this.$session.lifecycle.link;
    this.$begin();
    if (this.options.monitor)
      this.once('ready', () => void this.$session.monitor().catch((error) => this.silentEmit('error', error)));
  }

  /** The same as `new Redis()`. */
  static createClient(
    ...args: [options?: RedisOptions] | [number | string, RedisOptions?] | [number, string, RedisOptions?]
  ): Redis {
    return new Redis(...(args as []));
  }

  /** What the connection is given over to. */
  get mode(): 'normal' | 'subscriber' | 'monitor' {
    return this.$session.monitoring ? 'monitor' : this.$session.subscriberMode ? 'subscriber' : 'normal';
  }

  /** There is no one socket beneath. Ending this drops the connections, which are made again as after a loss. */
  get stream(): { end(): void; destroy(): void } {
    const drop = (): void => this.$session.lifecycle.reconnect();
    return { end: drop, destroy: drop };
  }

  /** A new client with the same options, but for `overrides`. */
  duplicate<Other extends ReplyMapping = Mapping>(overrides?: MappedOptions<Other>): Redis<Other> {
    return new Redis({ ...this.options, ...overrides } as MappedOptions<Other>);
  }

  /** The same as `disconnect`. */
  end(): void {
    this.disconnect();
  }

  /** Gives a new client, which emits `monitor` for each command that the server runs. */
  monitor(callback?: Callback<Redis>): Promise<Redis> {
    const monitor: Redis = this.duplicate<'legacy'>({ monitor: false, lazyConnect: false, enableOfflineQueue: true });
    const started = monitor.$session.monitor().then(
      () => monitor,
      (error: unknown) => (monitor.disconnect(), Promise.reject(error)),
    );
    return withCallback(started, callback);
  }

  /** @internal */
  $connectionOptions(): RedisOptions {
    return this.options;
  }

  /** @internal */
  $linkOptions(changes: Changes): LinkOptions {
    return redisLinkOptions(this.options, changes);
  }

  /** @internal */
  $retry(attempts: number, cause: Error | undefined, found: boolean): Retry {
    const { sentinels, retryStrategy, sentinelRetryStrategy, maxRetriesPerRequest } = this.options;
    if (!sentinels || found || cause === undefined || cause.name === 'ReplyError')
      return {
        delay: typeof retryStrategy === 'function' && retryStrategy.call(this.options, attempts),
        maxRetries: maxRetriesPerRequest,
      };
    const delay = typeof sentinelRetryStrategy === 'function' && sentinelRetryStrategy.call(this.options, attempts);
    const next = typeof delay === 'number' ? `. Retrying from scratch after ${delay}ms.` : ' and retry is disabled.';
    const error = new Error(`All sentinels are unreachable${next} Last error: ${cause.message}`, { cause });
    return { delay, error, finalError: error };
  }

  /** @internal */
  protected $readsFromReplicas(): boolean {
    return Boolean(this.options.sentinels) && this.options.role !== 'master';
  }
}
