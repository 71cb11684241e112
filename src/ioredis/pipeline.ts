// oxlint-disable typescript/no-unsafe-declaration-merging -- addMethods gives the class what the interface declares
import { ArgumentError } from '../index.js';
import type { Call } from './call.js';
import { withCallback } from './command.js';
import type { ChainableCommander } from './commands.generated.js';
import { ReplyError } from './errors.js';
import { addMethods, type Caller, METHODS } from './methods.js';
import { decode } from './replies.js';
import { failed } from './transactions.js';
import type { Callback, ExecResult } from './types.js';

/** What a pipeline needs of its client. */
export interface PipelineOwner {
  readonly options: { readonly keyPrefix?: string | undefined };
  /** @internal */
  readonly $added: object;
  /** @internal */
  $dispatch: Caller['$dispatch'];
  /** @internal Undefined where the calls must go one by one. */
  $transact(calls: Call[]): Promise<unknown> | undefined;
  /** @internal */
  $traceTransaction<T>(size: number, work: () => Promise<T>): Promise<T>;
}

type Pairs = NonNullable<ExecResult>;

export interface Pipeline extends ChainableCommander {}

/** Commands that are sent together by `exec`: what `pipeline()` and `multi()` return. */
export class Pipeline {
  readonly options: PipelineOwner['options'];
  private readonly $owner: PipelineOwner;
  private readonly $calls: Call[] = [];
  private readonly $callbacks: unknown[] = [];
  /** It came from `multi()`, so `exec` gives the transaction's results alone. */
  private $atomic = false;
  /** A transaction inside it awaits its `exec`. */
  private $inner = false;
  private $result: Promise<ExecResult> | undefined = undefined;

  constructor(client: PipelineOwner) {
    this.$owner = client;
    this.options = client.options;
    Object.assign(this, client.$added);
  }

  /** @internal */
  static transaction(client: PipelineOwner): Pipeline {
    const pipeline = new Pipeline(client);
    METHODS.multi!.call(pipeline);
    pipeline.$atomic = true;
    return pipeline;
  }

  /** How many commands are queued. */
  get length(): number {
    return this.$calls.length;
  }

  /** Queues commands, each given as its name and arguments. */
  addBatch(commands: readonly (readonly unknown[])[]): this {
    for (const [name, ...args] of commands) {
      const method: unknown = this[name as keyof this];
      if (typeof method !== 'function') throw new ArgumentError(`A pipeline has no command ${JSON.stringify(name)}.`);
      method.apply(this, args);
    }
    return this;
  }

  /** Begins a transaction inside the pipeline. The next `exec` ends it, and gives the pipeline back. */
  multi(callback?: Callback<'OK'>): this {
    this.$inner = !this.$atomic;
    return METHODS.multi!.apply(this, callback ? [callback] : []) as this;
  }

  /** Sends the commands, once, and gives `[error, value]` for each. */
  exec(callback?: Callback<ExecResult>): Promise<ExecResult> {
    if (this.$inner) {
      this.$inner = false;
      return METHODS.exec!.apply(this, callback ? [callback] : []) as never;
    }
    this.$result ??= this.$atomic
      ? this.$owner.$traceTransaction(this.length - 1, () => this.$runAtomically())
      : this.$send();
    return withCallback(this.$result, callback);
  }

  /** The same as `exec`. */
  execBuffer(callback?: Callback<ExecResult>): Promise<ExecResult> {
    return this.exec(callback);
  }

  /** @internal */
  $dispatch(call: Call, callback: unknown): this {
    if (callback !== undefined) this.$callbacks[this.$calls.length] = callback;
    this.$calls.push(call);
    return this;
  }

  private $forward(call: Call): Promise<unknown> {
    return this.$owner.$dispatch(call, undefined) as Promise<unknown>;
  }

  /** A transaction inside a pipeline gives its replies and errors in one plain list. */
  private async $commit(exec: Call, between: Call[]): Promise<unknown> {
    const queued = between.filter(({ traits }) => traits.name !== 'multi' && traits.name !== 'watch');
    const raw = (await this.$forward({ ...exec, bytes: true })) as ExecResult;
    const pairs = raw?.map(([error, reply], at) =>
      error === null ? pairOf(reply, queued[at] ?? exec) : failed(error),
    );
    return (this.$atomic ? pairs : pairs?.map(([error, value]) => error ?? value)) ?? null;
  }

  private $send(): Promise<Pairs> {
    return new Promise((resolve) => {
      const pairs: Pairs = this.$calls.map(() => [null, null]);
      let left = pairs.length;
      if (left === 0) resolve(pairs);
      let opened = 0;
      this.$calls.forEach((call, at) => {
        const { name } = call.traits;
        if (name === 'multi' && !(this.$atomic && at > 0)) opened = at + 1;
        const reply = name === 'exec' ? this.$commit(call, this.$calls.slice(opened, at)) : this.$forward(call);
        withCallback(reply, this.$callbacks[at]).then(
          (value) => ((pairs[at]![1] = value), --left === 0 && resolve(pairs)),
          (error: Error) => ((pairs[at] = failed(error)), --left === 0 && resolve(pairs)),
        );
      });
    });
  }

  private $runAtomically(): Promise<ExecResult> {
    const whole = this.$callbacks.length === 0 ? this.$owner.$transact(this.$calls.slice(1)) : undefined;
    if (whole !== undefined) return whole as Promise<ExecResult>;
    METHODS.exec!.call(this);
    return this.$send().then((pairs) => {
      const [error, results] = pairs.at(-1)!;
      if (error instanceof ReplyError) error.previousErrors ??= [];
      if (error !== null) throw error;
      return results as ExecResult;
    });
  }
}

addMethods(Pipeline.prototype);

function pairOf(raw: unknown, { bytes, traits: { transformReply } }: Call): Pairs[number] {
  try {
    const reply = bytes ? raw : decode(raw, 'utf8');
    return [null, transformReply === undefined ? reply : transformReply(reply)];
  } catch (error) {
    return failed(error);
  }
}
