import { channel } from 'node:diagnostics_channel';
import type { Request } from '../delivery/request.js';
import type { ClientEvents } from './events.js';

/** Published on `slotwise:command:start` in the caller's async context, and the same object on `slotwise:command:end`. */
export interface CommandMessage {
  /** The same object in every message of one client. */
  readonly source: DiagnosticsSource;
  /** Such as `GET` or `CONFIG SET`. A transaction is one `MULTI`. */
  readonly command: string;
  /** How many commands a transaction holds. */
  readonly batchSize: number | undefined;
  /** Set at the end, when one node was involved. */
  address: string | undefined;
  /** Set at the end, when it failed. */
  error: Error | undefined;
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
  };
  request.onSettling((error) => {
    message.address = request.node?.address;
    message.error = error;
    commandEnd.publish(message);
  });
  commandStart.publish(message);
}

/** @internal */
export function publish(
  name: 'connect' | 'disconnect' | 'redirect' | 'topology' | 'close',
  event: object | undefined,
  source: DiagnosticsSource,
): void {
  const named = channel(`slotwise:${name}`);
  if (named.hasSubscribers) named.publish({ ...event, source });
}
