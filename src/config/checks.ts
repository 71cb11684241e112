import { types } from 'node:util';
import { ConfigError } from '../errors.js';
import { parseDuration } from './duration.js';
import { didYouMean } from './suggest.js';
import { inOwnContext } from './context.js';

/** Returns an option's value in its internal form, or throws a `ConfigError` that names it and never quotes it. */
export type Check<T> = (value: unknown, name: string) => T;

type Shape = Record<string, Check<unknown>>;

/** What {@link group} returns: only the options that were given. */
export type Checked<S extends Shape> = { [K in keyof S]?: ReturnType<S[K]> };

/** Node fires a longer timer at once. */
export const LONGEST_TIMER = 2 ** 31 - 1;

export function refuse(name: string, expected: string): never {
  throw new ConfigError(`${name} must be ${expected}.`);
}

/** Text from outside, made safe to put in a message. */
export function quote(name: string): string {
  const shown = JSON.stringify(name.length > 200 ? `${name.slice(0, 200)}…` : name);
  return shown.replace(/[\p{C}\u2028\u2029]/gu, (char) => `\\u${char.codePointAt(0)!.toString(16).padStart(4, '0')}`);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** Also true of bytes from another realm, as Buffers are under some test runners. */
export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array || types.isUint8Array(value);
}

export function satisfying<T>(test: (value: unknown) => boolean, expected: string): Check<T> {
  return (value, name) => (test(value) ? (value as T) : refuse(name, expected));
}

export const text = satisfying<string>((value) => typeof value === 'string', 'a string');
export const filledText = satisfying<string>(
  (value) => typeof value === 'string' && value.trim() !== '',
  'a string that is not empty',
);
export const flag = satisfying<boolean>((value) => typeof value === 'boolean', 'true or false');
/** Gives the function as it is, to run in the context of whichever call it is told about. */
export const handler = satisfying<(...args: unknown[]) => void>((value) => typeof value === 'function', 'a function');

/** Gives the function tied to its caller's async context. */
export function callable<T>(): Check<T> {
  return (value, name) => inOwnContext(handler(value, name)) as T;
}

export function wholeNumber(least: number): Check<number> {
  return satisfying(
    (value) => Number.isSafeInteger(value) && Number(value) >= least,
    `a whole number from ${least} up`,
  );
}

export const limit = satisfying<number>(
  (value) => value === Infinity || (Number.isInteger(value) && Number(value) > 0),
  'a whole number from 1 up, or Infinity',
);

export function oneOf<const T extends string>(...choices: T[]): Check<T> {
  return (value, name) => {
    if (choices.includes(value as T)) return value as T;
    throw new ConfigError(
      `${name} has an unknown value.${didYouMean(typeof value === 'string' ? value : '', choices)}`,
    );
  };
}

/** A duration that a timer can wait for, and that passes `test`. */
export function duration(test: (milliseconds: number) => boolean, expected: string): Check<number> {
  return (value, name) => {
    const milliseconds = parseDuration(value, name);
    if (milliseconds > LONGEST_TIMER) refuse(name, '24 days at most');
    return test(milliseconds) ? milliseconds : refuse(name, expected);
  };
}

export const anyDuration = duration(() => true, 'a duration');
export const positiveDuration = duration((milliseconds) => milliseconds > 0, 'longer than 0');
export const durationFromZero = duration((milliseconds) => milliseconds >= 0, '0 or longer');

/** Lets the given values through, and hands any other to `check`. */
export function or<T, const L>(check: Check<T>, ...literals: L[]): Check<T | L> {
  return (value, name) => (literals.includes(value as L) ? (value as L) : check(value, name));
}

/** An object of options. `advice` tells what to do about names that belong to other clients. */
export function group<S extends Shape>(shape: S, advice: Record<string, string> = {}): Check<Checked<S>> {
  return (value, name) => {
    if (!isRecord(value)) refuse(name || 'The options', 'an object');
    const checked: Record<string, unknown> = {};
    for (const key in value) {
      const path = name === '' ? key : `${name}.${key}`;
      if (!Object.hasOwn(shape, key)) {
        const hint = Object.hasOwn(advice, key) ? ` ${advice[key]}` : didYouMean(key, Object.keys(shape));
        throw new ConfigError(`Unknown option ${quote(path)}.${hint}`);
      }
      if (value[key] !== undefined) checked[key] = shape[key]!(value[key], path);
    }
    return checked as Checked<S>;
  };
}
