import type { Arguments, Reader, Result } from '../../commands/group.js';
import type { Connection } from '../../connection/connection.js';
import { Request } from '../../delivery/request.js';
import { RoutingError } from '../../errors.js';
import type { Argument } from '../../protocol/reply.js';
import type { SharedClient } from '../shared-client.js';
import type { CallProcedure } from '../dispatch/procedures.js';
import { type PromiseSurface, Sender } from '../sender.js';
import type { View } from '../view.js';
import { NO_SLOT } from '../../topology/key-slot.js';

export const MAX_RESTARTS = 16;

export function interrupted(command: string): RoutingError {
  const message = `The scan started over ${MAX_RESTARTS} times because its data kept moving, and is incomplete. Run it again when the deployment is calm.`;
  return new RoutingError('SCAN_INTERRUPTED', message, { command });
}

/** Sends a scan's steps and notes which connection answered: a cursor means nothing to another server process. */
export class CursorSender<Text extends string | Buffer> extends Sender<Text, number> {
  /** Steps without a key go to this slot's owner. */
  slot = NO_SLOT;
  private readonly connections = new WeakMap<Promise<unknown>, Connection | undefined>();

  constructor(shared: SharedClient, view: View, strings = view.settings.strings) {
    super(shared, view.with({ strings, integers: 'number' }));
  }

  /** The reply of one of this sender's commands, and the connection that gave it. */
  async withConnection<T>(step: Promise<T>): Promise<[reply: T, connection: Connection | undefined]> {
    return [await step, this.connections.get(step)];
  }

  protected override sendBy<T>(
    procedure: CallProcedure,
    args: Arguments,
    read: Reader | undefined,
  ): Result<PromiseSurface<Text, number>, T> {
    const step = new Promise((resolve, reject) => {
      const note = (value: unknown): void => {
        this.connections.set(step, request.node?.connection);
        resolve(value);
      };
      const request: Request = new Request(procedure, args as Argument[], this.view, read, note, reject);
      this.shared.dispatcher.submit(request.aimAt(this.slot));
    });
    return step as never;
  }
}
