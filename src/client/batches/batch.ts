import { NO_ITEMS } from '../../commands/arguments.js';
import { emptyReply } from '../../commands/empty.js';
import type { Arguments, Reader, Result, Surface } from '../../commands/group.js';
import { sharedBytes } from '../../delivery/script-hashes.js';
import { findUnsafeInteger } from '../../delivery/reply-errors.js';
import { Request } from '../../delivery/request.js';
import { BatchError, ProtocolError, ReplyError, UnsafeIntegerError } from '../../errors.js';
import { AS_BIGINTS, AS_BUFFERS } from '../../protocol/decoder.js';
import type { Argument, Reply } from '../../protocol/reply.js';
import { argumentError, measure, refuseArgument } from '../arguments.js';
import { noteFailure } from '../diagnostics.js';
import { Collector } from '../dispatch/collector.js';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import { OpenCommands } from '../open-commands.js';
import { batchError, resultsOf } from '../dispatch/parts.js';
import { type CallProcedure, transactionProcedure } from '../dispatch/procedures.js';
import type { View } from '../view.js';

/** In a batch, a command gives the batch with one more reply in its type. */
export interface BatchSurface<
  Replies extends unknown[],
  Text extends string | Buffer,
  Integer extends number | bigint,
> extends Surface {
  readonly text: Text;
  readonly integer: Integer;
  readonly result: Batch<[...Replies, this['value']], Text, Integer>;
}

/**
 * A batch that was filled in a loop has no tuple type.
 * @inline
 */
export type BatchReplies<Replies extends unknown[]> = Replies extends [] ? unknown[] : Replies;

/**
 * The replies of a batch, as `Promise.allSettled` gives them.
 * @inline
 */
export type SettledReplies<Replies extends unknown[]> = { [At in keyof Replies]: PromiseSettledResult<Replies[At]> };

interface Queued {
  readonly head: CallProcedure;
  readonly args: Argument[];
  readonly read: Reader | undefined;
}

interface Outcomes {
  readonly values: unknown[];
  errors: (Error | undefined)[] | undefined;
}

/** Commands that are sent together: what `pipeline()` and `multi()` return. Running it empties it. */
export class Batch<
  Replies extends unknown[] = [],
  Text extends string | Buffer = string,
  Integer extends number | bigint = number,
> extends OpenCommands<BatchSurface<Replies, Text, Integer>> {
  // Truly private, so that a logger which walks properties finds no values.
  readonly #queued: Queued[] = [];
  readonly #dispatcher: Dispatcher;
  readonly #view: View;
  readonly #atomic: boolean;

  /** @internal */
  constructor(dispatcher: Dispatcher, view: View, atomic: boolean) {
    super();
    this.#dispatcher = dispatcher;
    this.#view = view;
    this.#atomic = atomic;
  }

  /** How many commands are queued. */
  get length(): number {
    return this.#queued.length;
  }

  /** Sends the commands and gives their replies in order. If any fails, rejects with a `BatchError` that has them all. */
  async exec(): Promise<BatchReplies<Replies>> {
    refuseArgument(arguments[0], 'exec', 'Nothing was sent: await its promise instead of passing a callback');
    const queued = this.#queued.splice(0);
    this.#refuseBadArguments(queued);
    const outcomes = await this.#run(queued);
    if (outcomes.errors !== undefined) throw this.#errorOf(outcomes);
    return outcomes.values as BatchReplies<Replies>;
  }

  /** Sends the commands and gives each one's result, as `Promise.allSettled` does. It never rejects. */
  async settle(): Promise<SettledReplies<BatchReplies<Replies>>> {
    const queued = this.#queued.splice(0);
    let outcomes: Outcomes;
    try {
      if (this.#atomic) this.#refuseBadArguments(queued);
      outcomes = await this.#run(queued);
    } catch (error) {
      outcomes = { values: queued.map(() => null), errors: queued.map(() => error as Error) };
    }
    return resultsOf(outcomes.values, outcomes.errors) as SettledReplies<BatchReplies<Replies>>;
  }

  /** @internal */
  protected sendBy<T>(
    procedure: CallProcedure,
    args: Arguments,
    read: Reader | undefined,
  ): Result<BatchSurface<Replies, Text, Integer>, T> {
    this.#queued.push({ head: procedure, args: args as Argument[], read });
    return this as never;
  }

  #refuseBadArguments(queued: Queued[]): void {
    for (const { head, args } of queued) {
      const error = head.ordinary && measure(args) >= 0 ? undefined : argumentError(head, args);
      if (error === undefined || emptyReply(head.name, args, false) !== undefined) continue;
      const refused = this.#atomic ? transactionProcedure(0) : head;
      this.#dispatcher.refuse(new Request(refused, [], this.#view, undefined, ignore, ignore), error);
      throw error;
    }
  }

  #errorOf({ values, errors }: Outcomes): Error {
    const [command, what] = this.#atomic
      ? ['MULTI', 'commands of a transaction']
      : ['PIPELINE', 'commands of a pipeline'];
    return batchError(command, what, resultsOf(values, errors));
  }

  #run(queued: Queued[]): Promise<Outcomes> {
    return this.#atomic ? this.#transact(queued) : this.#pipe(queued);
  }

  #pipe(queued: Queued[]): Promise<Outcomes> {
    const view = this.#view;
    return new Promise((finish) => {
      const results: Collector<unknown> = new Collector(queued.length, () => finish(results));
      if (queued.length === 0) finish(results);
      queued.forEach(({ head, args, read }, at) => {
        this.#dispatcher.submit(new Request(head, args, view, read, results.resolve, results.reject, at));
      });
    });
  }

  #transact(queued: Queued[]): Promise<Outcomes> {
    const view = this.#view;
    // Inside `watch`, an empty transaction still tells whether the keys have changed.
    if (queued.length === 0 && view.session === undefined) return Promise.resolve({ values: [], errors: undefined });
    return new Promise((resolve) => {
      // EXEC's reply is decoded in one mode, so one command that needs bytes gets them for all.
      const bytes = queued.some(({ head }) => head.mode & AS_BUFFERS) ? AS_BUFFERS : 0;
      const sent = queued.filter(({ args }) => !args.includes(NO_ITEMS as never));
      const read = (reply: Reply): Outcomes => {
        const replies = sent.length < queued.length ? withEmptyReplies(reply as Reply[], queued, view) : reply;
        const outcomes = readTransaction(replies as Reply[], queued, request, view);
        if (outcomes.errors !== undefined) noteFailure(request, () => this.#errorOf(outcomes));
        return outcomes;
      };
      const request = new Request(transactionProcedure(bytes), [], view, read, resolve, undefined);
      request.restate(request.head, [], sent);
      request.weigh(sent.reduce((sum, command) => sum + measure(command.args) - sharedBytes(command), 0));
      this.#dispatcher.submit(request);
    });
  }
}

function ignore(): void {}

/** Puts in the replies of the commands that had no items, and so were not sent. */
function withEmptyReplies(replies: Reply[], queued: Queued[], view: View): Reply[] {
  let next = 0;
  return queued.map(
    ({ head, args }) => emptyReply(head.name, args, (view.mode & AS_BIGINTS) !== 0) ?? (replies[next++] as Reply),
  );
}

function asText(reply: Reply): Reply {
  return Buffer.isBuffer(reply) ? reply.toString() : Array.isArray(reply) ? reply.map(asText) : reply;
}

function readTransaction(replies: Reply[], queued: Queued[], request: Request, view: View): Outcomes {
  if (replies.length !== queued.length) throw new TypeError('EXEC gave the wrong number of replies');
  const outcomes: Outcomes = { values: [], errors: undefined };
  const forcedBytes = request.mode & ~view.mode & AS_BUFFERS;
  queued.forEach(({ head, read }, at) => {
    const reply = forcedBytes && !(head.mode & AS_BUFFERS) ? asText(replies[at]!) : (replies[at] as Reply);
    const unsafe = view.mode & AS_BIGINTS ? undefined : findUnsafeInteger(reply);
    const details = { command: head.name, address: request.node?.address, outcome: 'ran' } as const;
    let error: Error | undefined;
    let value: unknown = null;
    if (reply instanceof ReplyError) error = new ReplyError(reply.code, reply.message, details, reply.serverMessage);
    else if (unsafe !== undefined) error = new UnsafeIntegerError(unsafe, details);
    else {
      try {
        value = read === undefined ? reply : read(reply, view);
      } catch (cause) {
        const message = `The reply to ${head.name} does not have the expected shape.`;
        error = cause instanceof BatchError ? cause : new ProtocolError(message, { ...details, cause });
      }
    }
    outcomes.values.push(value);
    if (error !== undefined) (outcomes.errors ??= [])[at] = error;
  });
  return outcomes;
}
