import { BLOCKING_COMMANDS, COMMANDS } from './commands.generated.js';

/** Changes a command's arguments before they are sent. */
export type ArgumentTransformer = { transform(args: unknown[]): unknown[] }['transform'];
/** Changes a command's reply before its caller sees it. */
export type ReplyTransformer = { transform(reply: unknown): unknown }['transform'];

/**
 * What is known of a command by its name.
 * @internal
 */
export interface Traits {
  /** In lower case. */
  readonly name: string;
  /** It has a method, so `keyPrefix` applies to it. */
  readonly builtIn: boolean;
  readonly blocks: boolean;
  /** It concerns the state of a connection, which the stand-in keeps in the server's stead. */
  readonly stateful: boolean;
  /** It needs nothing but sending. */
  readonly simple: boolean;
  /** Its reply may hold, inside a list, errors or integers beyond 2^53. */
  readonly irregular: boolean;
  transformArguments: ArgumentTransformer | undefined;
  transformReply: ReplyTransformer | undefined;
}

const STATEFUL =
  /^(multi|exec|discard|(un)?watch|[ps]?(un)?subscribe|select|auth|hello|reset|quit|readonly|readwrite|asking)$/;
const IRREGULAR = /^(eval.*|fcall.*|bitfield.*|increx|debug|dump|function|memory|command|xinfo|ar.*)$/;
const BUILT_IN = new Set(COMMANDS);
const kept = new Map<string, Traits>();

/**
 * Those of an unknown name are kept only when `keep` says so, since a program can make up any number of names.
 * @internal
 */
export function traitsOf(spelt: string, keep = false): Traits {
  if (kept.has(spelt)) return kept.get(spelt)!;
  const name = spelt.toLowerCase();
  const builtIn = BUILT_IN.has(name);
  const traits: Traits = {
    name,
    builtIn,
    blocks: BLOCKING_COMMANDS.includes(name),
    stateful: STATEFUL.test(name),
    simple: !BLOCKING_COMMANDS.includes(name) && !STATEFUL.test(name) && name !== 'client',
    irregular: !builtIn || IRREGULAR.test(name),
    transformArguments: undefined,
    transformReply: undefined,
  };
  // As in ioredis, a transformer belongs to one spelling: call('HGETALL') gives a list.
  if (keep || (builtIn && (spelt === name || spelt === name.toUpperCase()))) kept.set(spelt, traits);
  return traits;
}

/** Lets the last argument, if it is the only one from `at` on, be an object or a map of names and values. */
function pairsAt(at: number): ArgumentTransformer {
  return (args) => {
    const pairs = args[at];
    if (args.length !== at + 1 || typeof pairs !== 'object' || pairs === null || Buffer.isBuffer(pairs)) return args;
    const flat = args.slice(0, at);
    for (const [name, value] of pairs instanceof Map ? pairs : Object.entries(pairs)) flat.push(name, value);
    return flat;
  };
}

function objectOf(reply: unknown): unknown {
  if (!Array.isArray(reply)) return reply;
  const fields: Record<string, unknown> = {};
  for (let at = 0; at < reply.length; at += 2) {
    const [name, value] = [String(reply[at]), reply[at + 1]];
    // Assigning would run into `__proto__`, or a frozen prototype's property.
    if (!(name in Object.prototype)) fields[name] = value;
    else Object.defineProperty(fields, name, { value, enumerable: true, writable: true, configurable: true });
  }
  return fields;
}

for (const name of ['mset', 'msetnx']) traitsOf(name).transformArguments = pairsAt(0);
for (const name of ['hset', 'hmset']) traitsOf(name).transformArguments = pairsAt(1);
traitsOf('hgetall').transformReply = objectOf;
