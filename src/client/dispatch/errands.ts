import type { CommandHead } from '../../delivery/command.js';
import type { Request } from '../../delivery/request.js';
import { toError } from '../../errors.js';
import type { Argument, Frame } from '../../protocol/reply.js';
import type { Node } from '../../topology/node.js';

/** Runs one command on behalf of a call, which it ends with. Gives the raw reply, and the node that it came from. */
export function runErrand(
  call: Request,
  head: CommandHead,
  args: Argument[],
  send: (errand: Request) => void,
): Promise<[reply: Frame, from: Node]> {
  return new Promise((resolve, reject) => {
    if (call.settled) return reject(new Error('The call is over.'));
    const errand: Request = call.derive(head, args, (reply: Frame) => resolve([reply, errand.node!]), reject);
    call.dependOn([errand]);
    send(errand);
  });
}

/** Ends a step whose work goes on by itself. */
export function takeOver(call: Request, work: Promise<void>): true {
  work.catch((error: unknown) => call.fail(toError(error)));
  return true;
}
