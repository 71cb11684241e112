import type { Arguments, Key, OneOrMore, Reader, Result, Surface } from '../commands/group.js';
import { refuseArgument } from './arguments.js';
import { Batch } from './batches/batch.js';
import { alsoWatch } from './batches/watch.js';
import type { SharedClient } from './shared-client.js';
import { OpenCommands } from './open-commands.js';
import type { CallProcedure } from './dispatch/procedures.js';
import { type RawOptions, RawSender } from './raw.js';
import { View } from './view.js';
import { ArgumentError } from '../errors.js';

/** On a client, a command gives a promise of its reply. */
export interface PromiseSurface<Text extends string | Buffer, Integer extends number | bigint> extends Surface {
  readonly text: Text;
  readonly integer: Integer;
  readonly result: Promise<this['value']>;
}

/** Sends commands and batches. It is what `watch` hands to its callback, and every client is one. */
export class Sender<
  Text extends string | Buffer = string,
  Integer extends number | bigint = number,
> extends OpenCommands<PromiseSurface<Text, Integer>> {
  /** @internal */
  declare protected readonly shared: SharedClient;
  /** @internal */
  declare protected readonly view: View;

  /** @internal */
  constructor(shared: SharedClient, view: View) {
    super();
    if (!(view instanceof View))
      throw new ArgumentError('A Client is not made with `new`. Use connect() or createClient().');
    // Not enumerable, so that a logger which walks properties finds no options.
    Object.defineProperty(this, 'shared', { value: shared });
    Object.defineProperty(this, 'view', { value: view });
  }

  /** Starts a batch of commands on any keys. It is not atomic. */
  pipeline(): Batch<[], Text, Integer> {
    refuseArgument(arguments[0], 'pipeline', "Chain the commands: pipeline().set('k', 'v').exec()");
    return new Batch(this.shared.dispatcher, this.view, false);
  }

  /** Starts a transaction: its commands run together or not at all. On a cluster their keys must share a slot. */
  multi(): Batch<[], Text, Integer> {
    refuseArgument(arguments[0], 'multi', "Chain the commands: multi().set('k', 'v').exec()");
    return new Batch(this.shared.dispatcher, this.view, true);
  }

  /** Inside `watch`, adds to the keys that are watched. On a cluster they must be in the same slot. */
  alsoWatch(keys: OneOrMore<Key>): Promise<void> {
    return alsoWatch(this.shared, this.view, keys);
  }

  /** A sender for code that passes on commands which it did not write, such as a proxy, a prompt or an adapter. */
  raw(options: RawOptions = {}): RawSender {
    return new RawSender(this.shared, this.view, options);
  }

  /** @internal */
  protected sendBy<T>(
    procedure: CallProcedure,
    args: Arguments,
    read: Reader | undefined,
  ): Result<PromiseSurface<Text, Integer>, T> {
    return this.shared.dispatcher.execute(procedure, args, read, this.view) as never;
  }
}
