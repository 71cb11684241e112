import { keySlot, type Script } from '../index.js';
import { addPrefix, argumentsOf, type Call, keysIn } from './call.js';
import { throwLater } from './errors.js';
import { decode } from './replies.js';
import { type ArgumentTransformer, type ReplyTransformer, traitsOf } from './traits.js';
import type { Callback, RedisKey } from './types.js';

/** What `new Command()` takes. */
export interface CommandOptions {
  /** Without one, the reply's strings are Buffers. */
  replyEncoding?: BufferEncoding | null | undefined;
  keyPrefix?: string | undefined;
  errorStack?: Error | undefined;
  readOnly?: boolean | undefined;
}

/**
 * Has `callback`, if there is one, hear of the promise's outcome.
 * @internal
 */
export function withCallback<T>(promise: Promise<T>, callback: unknown): Promise<T> {
  if (typeof callback !== 'function') return promise;
  promise.then(
    (value) => tell(callback as Callback, null, value),
    (error: Error) => tell(callback as Callback, error),
  );
  return promise;
}

function tell(callback: Callback, ...outcome: Parameters<Callback>): void {
  try {
    callback(...outcome);
  } catch (thrown) {
    throwLater(thrown);
  }
}

/** A command as an object, for `sendCommand`. Methods make one only where `sendCommand` has been wrapped. */
export class Command {
  args: (string | Buffer)[];
  readonly promise: Promise<unknown>;
  /** Settles it with a raw reply, which is decoded and transformed. */
  resolve!: (reply: unknown) => void;
  reject!: (error: Error) => void;
  /** @internal */
  script: Script<unknown> | undefined = undefined;
  readonly #encoding: BufferEncoding | null | undefined;

  constructor(
    public name: string,
    args: readonly unknown[] = [],
    options: CommandOptions = {},
    callback?: Callback<never>,
  ) {
    const encoding = (this.#encoding = options.replyEncoding);
    const traits = traitsOf(name);
    this.args = argumentsOf([...args], traits).map((arg) => (typeof arg === 'number' ? String(arg) : arg));
    if (options.keyPrefix) addPrefix(this.toCall(), options.keyPrefix);
    const promise = new Promise((resolve, reject) => {
      this.reject = reject;
      this.resolve = (raw) => {
        try {
          const reply = encoding ? decode(raw, encoding) : raw;
          resolve(traits.transformReply === undefined ? reply : traits.transformReply(reply));
        } catch (error) {
          reject(error);
        }
      };
    });
    this.promise = withCallback(promise, callback);
  }

  /** Sets what changes the arguments of every later call of this command, on every client. */
  static setArgumentTransformer(name: string, transformer: ArgumentTransformer): void {
    traitsOf(name, true).transformArguments = transformer;
  }

  /** Sets what changes every later reply to this command, on every client. */
  static setReplyTransformer(name: string, transformer: ReplyTransformer): void {
    traitsOf(name, true).transformReply = transformer;
  }

  /** The keys among its arguments. */
  getKeys(): RedisKey[] {
    return keysIn(this.toCall()).map((at) => this.args[at]!);
  }

  /** The cluster slot of its first key, or null if it has none. */
  getSlot(): number | null {
    const [key] = this.getKeys();
    return key === undefined ? null : keySlot(key);
  }

  /**
   * The call whose reply `resolve` takes.
   * @internal
   */
  toCall(): Call {
    const { name, args, script } = this;
    const traits = { ...traitsOf(name), transformReply: undefined };
    return { name, traits, args, bytes: this.#encoding !== 'utf8', script };
  }
}
