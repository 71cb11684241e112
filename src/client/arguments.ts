import { Refused } from '../commands/group.js';
import { isBytes } from '../config/checks.js';
import { ArgumentError, CrossSlotError } from '../errors.js';
import type { RequestView } from '../delivery/command.js';
import type { Argument } from '../protocol/reply.js';
import { NO_SLOT, slotOf } from '../topology/key-slot.js';
import type { Procedure } from './dispatch/procedure.js';
import { bytesOf, type View } from './view.js';
import { describeUnsendable } from '../commands/arguments.js';

const NUMBER_BYTES = 8;
const KEYS_NAMED = 4;

/** About how many bytes the arguments hold, or -1 if one of them cannot be sent. */
export function measure(args: readonly unknown[]): number {
  let bytes = 0;
  for (let i = 0; i < args.length; i++) {
    const arg = args[i];
    if (typeof arg === 'string') bytes += arg.length;
    else if ((typeof arg === 'number' && !Number.isNaN(arg)) || typeof arg === 'bigint') bytes += NUMBER_BYTES;
    else if (isBytes(arg)) bytes += arg.length;
    else return -1;
  }
  return bytes;
}

/** Why the command must not be sent, if there is a reason. Values are described, never shown. */
export function argumentError(
  procedure: Pick<Procedure, 'name'> & Partial<Procedure>,
  args: readonly unknown[],
): ArgumentError | undefined {
  const { name: command, spec } = procedure;
  let reason = args.find((arg) => arg instanceof Refused)?.reason;
  const at = measure(args) < 0 ? args.findIndex((arg) => measure([arg]) < 0) : -1;
  if (at >= 0) reason ??= `argument ${at + 1} is ${describeUnsendable(args[at])}`;
  reason ??= spec?.refusal?.(args as Argument[]);
  return reason === undefined
    ? undefined
    : new ArgumentError(`${command} was not sent: ${reason.replace(/(?<![.?])$/, '.')}`, { command });
}

/** The arguments with the view's `keyPrefix` on every key, and on whatever else selects keys. */
export function withPrefix({ name, spec }: Procedure, args: Argument[], view: View): Argument[] {
  if (view.settings.keyPrefix === undefined) return args;
  const prefixed = args.slice();
  if (!spec.channels) for (const at of spec.keys(args)) prefixed[at] = view.prefix(args[at]!);
  const obstacle = spec.scope?.(prefixed, view);
  if (obstacle !== undefined) throw new ArgumentError(`${name} was not sent: ${obstacle}.`, { command: name });
  return prefixed;
}

export function keysOf({ spec }: Procedure, args: readonly Argument[]): Argument[] {
  return spec.keys(args).map((at) => args[at]!);
}

export function keyText(key: Argument): string {
  return typeof key === 'string' ? key : bytesOf(key).toString();
}

/** A stored key as the caller named it, without the view's `keyPrefix`. */
export function givenKey(key: Argument, view: RequestView): string {
  return view.unprefix(typeof key === 'string' ? key : bytesOf(key)).toString();
}

/** The slot that all the keys share. Throws `CrossSlotError` if there is none. */
export function commonSlot(command: string, keys: readonly Argument[]): number {
  if (keys.length === 0) return NO_SLOT;
  const slot = slotOf(keys[0]!);
  const stray = keys.findIndex((key) => slotOf(key) !== slot);
  if (stray < 0) return slot;
  const named = [keys[0]!, ...keys.slice(stray, stray + KEYS_NAMED - 1)];
  const listed = named.map((key) => `${JSON.stringify(keyText(key).slice(0, 100))} (slot ${slotOf(key)})`).join(', ');
  const message =
    `${command} was not sent: its keys must share a cluster slot, but it has ${listed}. ` +
    "Give them a common hash tag, such as {user:42}:cart and {user:42}:seen; hashTag('user:42') makes such keys.";
  throw new CrossSlotError(message, keys.map(keyText), { command });
}

export function requireFunction(value: unknown, command: string, what: string): void {
  if (typeof value !== 'function') throw new ArgumentError(`${what} must be a function.`, { command });
}

/** Other clients take an argument here. JavaScript would drop it, and with it the caller's commands or options. */
export function refuseArgument(given: unknown, method: string, advice: string): void {
  if (given !== undefined)
    throw new ArgumentError(`${method}() takes no arguments. ${advice}.`, { outcome: 'not-run' });
}
