import { keyPositions, type Script } from '../index.js';
import type { Traits } from './traits.js';
import type { RedisValue } from './types.js';

/**
 * One call of a command, ready to be sent.
 * @internal
 */
export interface Call {
  /** As the caller spelt it. */
  readonly name: string;
  readonly traits: Traits;
  readonly args: RedisValue[];
  /** Its reply is wanted as Buffers. */
  readonly bytes: boolean;
  /** Set for a defined command, whose `args` begin with the number of keys. */
  readonly script: Script<unknown> | undefined;
}

function coerce(value: unknown): RedisValue {
  if (typeof value === 'string') return value;
  // The client reads it later, and a program may reuse its buffer as soon as the call returns.
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  if (typeof value === 'number' && Number.isFinite(value))
    return Math.abs(value) < 1e21 ? value : String(BigInt(value));
  return value === null || value === undefined ? '' : String(value);
}

/**
 * Flattens lists by one level, transforms, and makes text of what is neither text nor bytes. It may change `given`.
 * @internal
 */
export function argumentsOf(given: unknown[], { transformArguments }: Traits): RedisValue[] {
  let args = given;
  for (let at = 0; at < args.length; at++) {
    if (typeof args[at] !== 'object' || !Array.isArray(args[at])) continue;
    args = args.flat();
    break;
  }
  if (transformArguments !== undefined) args = transformArguments(args);
  for (let at = 0; at < args.length; at++) if (typeof args[at] !== 'string') args[at] = coerce(args[at]);
  return args as RedisValue[];
}

function counted(args: readonly RedisValue[], step = 1): number[] {
  const count = Math.min(Number(args[0]) || 0, Math.ceil((args.length - 1) / step));
  return Array.from({ length: count }, (_, at) => 1 + at * step);
}

/** For the commands that have a method though the client's facts may lack them. */
function keysOfNewer(name: string, args: readonly RedisValue[]): number[] {
  if (/^(backup|hotkeys|trimslots)$/.test(name)) return [];
  if (/^(s(diff|union)card|msetex)$/.test(name)) return counted(args, name === 'msetex' ? 2 : 1);
  if (/^(himport|bless)$/.test(name)) return /^(set|get|clear)$/i.test(String(args[0])) ? [1] : [];
  return /^b?[lz]move/.test(name) ? [0, 1] : [0];
}

/** @internal */
export function keysIn({ traits: { name, builtIn }, args, script }: Omit<Call, 'name' | 'bytes'>): number[] {
  if (script !== undefined) return counted(args);
  if (!builtIn) return [];
  return keyPositions(name, args) ?? keysOfNewer(name, args).filter((at) => at < args.length);
}

/** The patterns after SORT's BY and GET. */
function sortPatternsIn(args: readonly RedisValue[]): number[] {
  const patterns: number[] = [];
  for (let at = 1; at < args.length - 1; at++) {
    const word = String(args[at]).toUpperCase();
    if (word !== 'BY' && word !== 'GET' && word !== 'STORE') continue;
    if (String(args[++at]) !== '#' && word !== 'STORE') patterns.push(at);
  }
  return patterns;
}

/**
 * Puts `keyPrefix` on the keys. Unlike the client's own prefix it leaves alone the patterns of KEYS and SCAN, and the
 * keys of modules' commands: data that was stored through ioredis must be found where it is.
 * @internal
 */
export function addPrefix(call: Call, prefix: string | Buffer): void {
  const { args, traits } = call;
  const positions = keysIn(call);
  if (traits.name === 'sort' || traits.name === 'sort_ro') positions.push(...sortPatternsIn(args));
  for (const at of positions) {
    const key = args[at]!;
    args[at] =
      typeof key === 'object' || typeof prefix === 'object'
        ? Buffer.concat([Buffer.from(prefix), typeof key === 'object' ? key : Buffer.from(String(key))])
        : prefix + key;
  }
}

/**
 * How long the server may hold the call, in milliseconds: Infinity for ever, undefined not at all.
 * @internal
 */
export function blockTimeOf({ traits: { name, blocks }, args }: Call): number | undefined {
  if (!blocks) return undefined;
  let time: number;
  if (name.startsWith('xread')) {
    const words = args.map((arg) => String(arg).toUpperCase());
    const at = words.indexOf('BLOCK', words[0] === 'GROUP' ? 3 : 0);
    if (at < 0 || at > words.lastIndexOf('STREAMS')) return undefined;
    time = Number(words[at + 1]);
  } else time = Number(String(args.at(name.endsWith('mpop') ? 0 : name === 'blmovem' ? 4 : -1))) * 1000;
  return time > 0 ? time : Infinity;
}
