// oxlint-disable typescript/no-unsafe-declaration-merging -- addMethods gives the class what the interface declares
import { EventEmitter } from 'node:events';
import { type Client, defineScript } from '../index.js';
import { type Call, keysIn } from './call.js';
import { Command, withCallback } from './command.js';
import { type ChainableCommander, COMMANDS, type RedisCommander } from './commands.generated.js';
import type { Changes, Retry } from './lifecycle.js';
import type { LinkOptions } from './link.js';
import { addMethods, METHODS, methodsFor } from './methods.js';
import type { RedisOptions } from './options.js';
import { Pipeline } from './pipeline.js';
import { ScanStream, type ScanStreamOptions } from './scan-stream.js';
import { Session } from './session.js';
import { isTraced, trace, tracedArguments } from './tracing.js';
import { Transaction } from './transactions.js';
import type { Callback, ClusterStatus, RedisKey, ReplyMapping, ScriptDefinition } from './types.js';

/** The events whose listeners are given something, each with what. */
export interface Events {
  error: [error: Error];
  message: [channel: string, message: string];
  messageBuffer: [channel: Buffer, message: Buffer];
  smessage: [channel: string, message: string];
  smessageBuffer: [channel: Buffer, message: Buffer];
  pmessage: [pattern: string, channel: string, message: string];
  pmessageBuffer: [pattern: string, channel: Buffer, message: Buffer];
}

export interface Commander<Mapping extends ReplyMapping> extends RedisCommander<{ type: 'default'; mapping: Mapping }> {
  on<Name extends keyof Events>(event: Name, listener: (...args: Events[Name]) => void): this;
  on(event: string | symbol, listener: Parameters<EventEmitter['on']>[1]): this;
  once<Name extends keyof Events>(event: Name, listener: (...args: Events[Name]) => void): this;
  once(event: string | symbol, listener: Parameters<EventEmitter['on']>[1]): this;
}

// Programs name members too, in subclasses and with `defineCommand`, so those that ioredis lacks begin with `$`.
// None is private by `#`, which a Proxy around the instance cannot reach.

/** What `Redis` and `Cluster` have in common. */
export abstract class Commander<Mapping extends ReplyMapping> extends EventEmitter {
  abstract readonly isCluster: boolean;
  abstract status: ClusterStatus;
  abstract options: Pick<
    RedisOptions,
    | 'keyPrefix'
    | 'scripts'
    | 'lazyConnect'
    | 'showFriendlyErrorStack'
    | 'enableAutoPipelining'
    | 'autoPipeliningIgnoredCommands'
  >;
  /** @internal The methods that this instance has been given, which its pipelines get too. */
  readonly $added: object = {};
  /** @internal */
  declare protected readonly $session: Session;
  private $epoch = 0;
  private $gathered = 0;

  constructor() {
    super();
    // Not enumerable, so that a logger which walks properties does not wander into the client.
    Object.defineProperty(this, '$session', { value: new Session(this) });
  }

  /**
   * The slotwise client beneath, with this instance's `keyPrefix` and database. It shares the connections, and is
   * closed with them: by `quit`, by `disconnect`, or when the retry strategy gives up.
   */
  get slotwise(): Client {
    if (this.status === 'wait') this.connect().catch(() => {});
    return this.$session.lifecycle.client.withOptions({ keyPrefix: this.options.keyPrefix || undefined });
  }

  /** Under `enableAutoPipelining`: the commands that were called in this turn of the event loop, to be written together. */
  get autoPipelineQueueSize(): number {
    return this.$gathered;
  }

  /** How many attempts to connect have failed in a row. */
  get retryAttempts(): number {
    return this.$session.lifecycle.attempts;
  }

  /** Connects, after `lazyConnect` or after the end. Resolves when the status is `ready`. */
  connect(callback?: Callback<void>): Promise<void> {
    const context = (): object => ({ ...this.$server(), connectionEpoch: this.$epoch++ });
    return withCallback(
      trace('connect', context, () => this.$session.lifecycle.connect()),
      callback,
    );
  }

  /** Ends the connections. With `reconnect`, they are made again as after a loss. */
  disconnect(reconnect = false): void {
    if (reconnect) this.$session.lifecycle.reconnect();
    else this.$session.lifecycle.end();
  }

  /** Starts a pipeline, which is not atomic. */
  pipeline(commands: readonly (readonly unknown[])[] = []): ChainableCommander<Mapping> {
    return new Pipeline(this).addBatch(Array.isArray(commands) ? commands : []) as never;
  }

  /** Starts a transaction. With `pipeline: false`, the client's own commands are queued until its `exec`. */
  multi(options: { pipeline: false }): Promise<'OK'>;
  multi(
    commands?: readonly (readonly unknown[])[] | { pipeline: true },
    options?: { pipeline: true },
  ): ChainableCommander<Mapping>;
  multi(first?: unknown, second?: unknown): unknown {
    const options = (Array.isArray(first) ? second : first) as { pipeline?: boolean } | undefined;
    if (options?.pipeline === false) return METHODS.multi!.call(this);
    return Pipeline.transaction(this).addBatch(Array.isArray(first) ? first : []);
  }

  /** Adds a method that runs a Lua script, and its Buffer twin. */
  defineCommand(name: string, { lua, numberOfKeys, readOnly }: ScriptDefinition): void {
    // Only a replica needs EVAL_RO, which servers before Redis 7 lack.
    const script = defineScript(String(lua), { readOnly: Boolean(readOnly) && this.$readsFromReplicas() });
    this.$add(methodsFor(name, { script, numberOfKeys: typeof numberOfKeys === 'number' ? numberOfKeys : undefined }));
  }

  /** The names of the commands that have a method. */
  getBuiltinCommands(): string[] {
    return COMMANDS.filter((name) => name !== 'monitor');
  }

  /** Gives the method for a command, and its Buffer twin, to be called on a client. */
  createBuiltinCommand(name: string): Record<'string' | 'buffer', (...args: unknown[]) => Promise<unknown>> {
    const [string, buffer] = Object.values(methodsFor(name));
    return { string, buffer } as never;
  }

  /** Adds a method for a command that has none, and its Buffer twin. */
  addBuiltinCommand(name: string): void {
    this.$add(methodsFor(name));
  }

  /** Sends a command that was made with `new Command()`. Once it is wrapped, every command goes through it. */
  sendCommand(command: Command): unknown {
    this.$traced(command.toCall()).then(command.resolve, command.reject);
    return command.promise;
  }

  /** Streams the fields and values of a hash, in batches. */
  hscanStream(key: RedisKey, options?: ScanStreamOptions): ScanStream {
    return this.$scanWith('hscan', key, options);
  }

  /** The same, as Buffers. */
  hscanBufferStream(key: RedisKey, options?: ScanStreamOptions): ScanStream {
    return this.$scanWith('hscanBuffer', key, options);
  }

  /** Streams the members of a set, in batches. */
  sscanStream(key: RedisKey, options?: ScanStreamOptions): ScanStream {
    return this.$scanWith('sscan', key, options);
  }

  /** The same, as Buffers. */
  sscanBufferStream(key: RedisKey, options?: ScanStreamOptions): ScanStream {
    return this.$scanWith('sscanBuffer', key, options);
  }

  /** Streams the members and scores of a sorted set, in batches. */
  zscanStream(key: RedisKey, options?: ScanStreamOptions): ScanStream {
    return this.$scanWith('zscan', key, options);
  }

  /** The same, as Buffers. */
  zscanBufferStream(key: RedisKey, options?: ScanStreamOptions): ScanStream {
    return this.$scanWith('zscanBuffer', key, options);
  }

  /** Streams the keys, in batches. On a cluster it covers every shard. */
  scanStream(options?: ScanStreamOptions): ScanStream {
    return this.$scanWith('scan', undefined, options);
  }

  /** The same, as Buffers. */
  scanBufferStream(options?: ScanStreamOptions): ScanStream {
    return this.$scanWith('scanBuffer', undefined, options);
  }

  /** Emits an event if it has a listener. An error that has none is logged, and not thrown. */
  silentEmit(event: string, ...args: unknown[]): boolean {
    if (this.listenerCount(event) > 0) return this.emit(event, ...args);
    if (event === 'error') console.error('[ioredis] Unhandled error event:', (args[0] as Error | undefined)?.stack);
    return false;
  }

  /** @internal */
  $dispatch(call: Call, callback: unknown): Promise<unknown> {
    if (this.options.enableAutoPipelining === true) this.$gather(call);
    const promise = this.$observed ? this.$sendObserved(call) : this.$session.send(call);
    return callback === undefined ? promise : withCallback(promise, callback);
  }

  /** @internal */
  $transact(calls: Call[]): Promise<unknown> | undefined {
    if (this.$observed || this.$session.inTransaction || calls.some((call) => call.traits.stateful)) return undefined;
    return this.$session.transact(new Transaction(calls));
  }

  /** @internal */
  $traceTransaction<T>(batchSize: number, work: () => Promise<T>): Promise<T> {
    return trace('batch', () => ({ batchMode: 'MULTI', batchSize, database: this.$database, ...this.$server() }), work);
  }

  /** @internal */
  abstract $connectionOptions(): RedisOptions;
  /** @internal */
  abstract $linkOptions(changes: Changes): LinkOptions;
  /** @internal */
  abstract $retry(attempts: number, error: Error | undefined, found: boolean): Retry;
  /** @internal */
  protected abstract $readsFromReplicas(): boolean;

  /** @internal The end of a constructor. */
  protected $begin(): void {
    for (const [name, definition] of Object.entries(this.options.scripts ?? {})) this.defineCommand(name, definition);
    if (this.options.lazyConnect) this.$session.lifecycle.set('wait');
    else this.connect()?.catch(() => {});
  }

  private get $observed(): boolean {
    return this.sendCommand !== sendCommand || this.options.showFriendlyErrorStack === true || isTraced('command');
  }

  private get $database(): number {
    return this.$session.lifecycle.changes.db ?? this.$connectionOptions().db ?? 0;
  }

  private $server(): object {
    const { path, host, port } = this.$connectionOptions();
    return { serverAddress: path ?? host, serverPort: path ? undefined : port };
  }

  private $gather({ traits: { name, stateful } }: Call): void {
    if (stateful || this.options.autoPipeliningIgnoredCommands?.includes(name)) return;
    if (this.$gathered++ === 0) process.nextTick(() => (this.$gathered = 0));
  }

  private $add(methods: object): void {
    Object.assign(this, methods);
    Object.assign(this.$added, methods);
  }

  private $scanWith(command: string, key: RedisKey | undefined, options: ScanStreamOptions | undefined): ScanStream {
    return new ScanStream({ ...options, redis: this, command, key });
  }

  private $traced(call: Call): Promise<unknown> {
    const context = (): object => ({
      command: call.name,
      args: tracedArguments(call, keysIn(call)),
      database: this.$database,
      ...this.$server(),
    });
    return trace('command', context, () => this.$session.send(call));
  }

  private $sendObserved({ name, args, bytes, script }: Call): Promise<unknown> {
    const command = new Command(name, [], { replyEncoding: bytes ? null : 'utf8' });
    Object.assign(command, { args: args.map((arg) => (typeof arg === 'number' ? String(arg) : arg)), script });
    if (this.options.showFriendlyErrorStack) {
      const { reject } = command;
      const caller = new Error();
      Error.captureStackTrace(caller, this.$dispatch);
      command.reject = (error) => {
        // The first frames are the heading and the command's method.
        error.stack = [`${error.name}: ${error.message}`, ...caller.stack!.split('\n').slice(2)].join('\n');
        reject(error);
      };
    }
    this.sendCommand(command);
    return command.promise;
  }
}

addMethods(Commander.prototype);
const { sendCommand } = Commander.prototype;
