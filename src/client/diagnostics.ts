import { channel } from 'node:diagnostics_channel';
import { inOwnContext } from '../config/context.js';
import { inNoContext } from '../config/no-context.js';
import type { Request } from '../delivery/request.js';
import type { Procedure } from './dispatch/procedure.js';
import type { ClientEvents } from './events.js';

/** Published on `slotwise:command:start`, and the same object on `slotwise:command:end`, in the caller's async context. */
export interface CommandMessage {
  /** The same object in every message of one client. */
  readonly source: DiagnosticsSource;
  /** Such as `GET` or `CONFIG SET`. A transaction is one `MULTI`. */
  readonly command: string;
  /** How many commands a transaction holds. */
  readonly batchSize: number | undefined;
  /** Set at the end, when one node was involved. */
  address: string | undefined;
  /** Set at the end, when it failed for its caller. */
  error: Error | undefined;
  /** Set at the end, when it succeeded without a server call of its own, as a hit in the client-side cache does. */
  local?: boolean | undefined;
}

/** Tells one client's messages from another's. */
export interface DiagnosticsSource {
  readonly clientName: string | undefined;
  readonly database: number;
}

/** The names of the `node:diagnostics_channel` channels, each with its message. No message holds a value, and only an `error` may name a key. */
export interface DiagnosticsChannels {
  'slotwise:command:start': CommandMessage;
  'slotwise:command:end': CommandMessage;
  'slotwise:connect': ClientEvents['connect'] & { readonly source: DiagnosticsSource };
  'slotwise:disconnect': ClientEvents['disconnect'] & { readonly source: DiagnosticsSource };
  'slotwise:redirect': ClientEvents['redirect'] & { readonly source: DiagnosticsSource };
  'slotwise:topology': ClientEvents['topology'] & { readonly source: DiagnosticsSource };
  'slotwise:close': { readonly source: DiagnosticsSource };
}

const commandStart = channel('slotwise:command:start');
const commandEnd = channel('slotwise:command:end');
const messages = new WeakMap<Request, CommandMessage>();

/** @internal */
export function commandsAreObserved(): boolean {
  return commandStart.hasSubscribers || commandEnd.hasSubscribers;
}

/** @internal */
export function observe(request: Request, source: DiagnosticsSource): void {
  const batchSize = request.particulars.commands.length || undefined;
  const message: CommandMessage = {
    source,
    command: request.head.name,
    batchSize,
    address: undefined,
    error: undefined,
    local: undefined,
  };
  const end = (error?: Error): void => {
    const addresses = addressesOf(request);
    message.address = addresses.every((each) => each === addresses[0]) ? addresses[0] : undefined;
    message.error ??= error;
    // WAIT asks through requests of its own.
    message.local = addresses.length === 0 && message.error === undefined && !(request.head as Procedure).endless;
    commandEnd.publish(message);
  };
  if (batchSize !== undefined) messages.set(request, message);
  request.onSettling(inOwnContext(end));
  commandStart.publish(message);
}

/**
 * For a transaction that was answered, but fails for its caller.
 * @internal
 */
export function noteFailure(request: Request, errorOf: () => Error): void {
  const message = messages.get(request);
  if (message !== undefined) message.error = errorOf();
}

/** Where a call and the requests derived from it went. A cache fill counts only for the call that began it. */
function addressesOf({ node, order, particulars: { parts, errands } }: Request): string[] {
  if (node !== undefined) return [node.address];
  return (parts.length > 0 ? parts : errands).filter((each) => each.order === order).flatMap(addressesOf);
}

/** @internal */
export function publish(
  name: 'connect' | 'disconnect' | 'redirect' | 'topology' | 'close',
  event: object | undefined,
  source: DiagnosticsSource,
): void {
  const named = channel(`slotwise:${name}`);
  if (named.hasSubscribers) inNoContext(() => named.publish({ ...event, source }));
}
