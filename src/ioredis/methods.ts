import type { Script } from '../index.js';
import { addPrefix, argumentsOf, type Call } from './call.js';
import { COMMANDS } from './commands.generated.js';
import { traitsOf } from './traits.js';

// The methods that a client and a pipeline share. They differ only in what they do with a call.

/** @internal */
export interface Caller {
  readonly options: { readonly keyPrefix?: string | undefined };
  /** `callback` is a function or undefined. */
  $dispatch(call: Call, callback: unknown): unknown;
}

type Method = (this: Caller, ...args: unknown[]) => unknown;

/**
 * A command that `defineCommand` made.
 * @internal
 */
export interface Defined {
  readonly script: Script<unknown>;
  readonly numberOfKeys: number | undefined;
}

function method(name: string, bytes: boolean, defined?: Defined): Method {
  const traits = traitsOf(name);
  const script = defined?.script;
  return function (...given) {
    const callback = typeof given[given.length - 1] === 'function' ? given.pop() : undefined;
    if (defined?.numberOfKeys !== undefined) given.unshift(defined.numberOfKeys);
    const call: Call = { name, traits, args: argumentsOf(given, traits), bytes, script };
    const { keyPrefix } = this.options;
    if (keyPrefix) addPrefix(call, keyPrefix);
    return this.$dispatch(call, callback);
  };
}

function anyCommand(bytes: boolean): Method {
  return function (name, ...args) {
    return method(String(name), bytes).apply(this, args);
  };
}

/**
 * A command's method and its Buffer twin.
 * @internal
 */
export function methodsFor(name: string, defined?: Defined): Record<string, Method> {
  const sent = defined === undefined ? name : 'evalsha';
  return { [name]: method(sent, false, defined), [`${name}Buffer`]: method(sent, true, defined) };
}

/** @internal */
export const METHODS: Record<string, Method> = Object.assign(
  { call: anyCommand(false), callBuffer: anyCommand(true), send_command: anyCommand(false) },
  ...COMMANDS.filter((name) => name !== 'monitor').map((name) => methodsFor(name)),
);

/**
 * Gives a class every method that it has not written itself.
 * @internal
 */
export function addMethods(prototype: object): void {
  for (const [name, value] of Object.entries(METHODS))
    if (!Object.hasOwn(prototype, name)) Object.assign(prototype, { [name]: value });
}
