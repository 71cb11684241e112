// Dresses the forms in ioredis's calling styles. A step is JavaScript source, so a failure prints its own reproduction.
import type { Random } from '../../chaos/random.js';
import type { Form, Likeness } from './forms.js';
import { draw, quote, SCRIPTS } from './grammar.js';

export interface Step {
  /** An expression over `redis`, `Command`, and `note()`, which makes a callback that records its arguments. */
  source: string;
  likeness: Likeness;
  /** Its calls, one to a step, to narrow a difference down. */
  parts?: Step[];
}

export interface Round {
  /** The client's options, as source. */
  options: string;
  steps: Step[];
}

export interface Setting {
  random: Random;
  cluster: boolean;
  /** The major version of the real ioredis. */
  version: number;
  /** Whether the real ioredis has a method of that name. */
  hasMethod(name: string): boolean;
}

interface Call {
  name: string;
  args: string[];
  /** Made by defineCommand. */
  defined?: boolean;
}

/** The keys of a cluster's step carry one of these. Each is on another shard. */
export const TAGS = ['{a}', '{b}', '{c}'];
const STEPS_IN_A_ROUND = 12;
const PAIRS_FROM = { mset: 0, msetnx: 0, hset: 1, hmset: 1 };
/** ioredis sees no key in a command that it does not know, nor 5 after a subcommand. It is not prefixed or routed. */
const hidesKey = ({ command, keyless }: Form, { version, hasMethod }: Setting) =>
  !keyless && (command.includes('|') ? version < 6 : !hasMethod(command));
const list = (items: string[]) => items.join(', ');

function callOf({ command, pattern }: Form, random: Random, tag: string, careless: boolean): Call {
  const [name, ...subcommand] = command.split('|');
  const words = subcommand.map((each) => quote(random.below(2) ? each.toUpperCase() : each));
  return { name, args: [...words, ...draw(pattern, { random, tag, careless })] };
}

/** The call as the manual of Redis has it. */
export function plainStep(form: Form, { random, cluster }: Setting): Step {
  const { name, args } = callOf(form, random, cluster ? random.pick(TAGS) : '', false);
  return { source: `redis.call(${list([quote(name), ...args])})`, likeness: form.likeness };
}

function regroup({ name, args }: Call, random: Random): string[] {
  const from = PAIRS_FROM[name];
  if (from !== undefined && (args.length - from) % 2 === 0 && random.below(3) > 0) {
    const pairs = args.slice(from).flatMap((field, at, all) => (at % 2 ? [] : [[field, all[at + 1]]]));
    const object = `{ ${list(pairs.map(([field, value]) => `[${field}]: ${value}`))} }`;
    const map = `new Map([${list(pairs.map((pair) => `[${list(pair)}]`))}])`;
    return [...args.slice(0, from), random.pick([object, map])];
  }
  if (random.below(3) > 0) return args;
  const start = random.below(args.length + 1);
  const end = random.pick([args.length, start + random.below(args.length - start + 1)]);
  return [...args.slice(0, start), `[${list(args.slice(start, end))}]`, ...args.slice(end)];
}

/** A method's name and its arguments. */
function spell(call: Call, { random, cluster, hasMethod }: Setting): string[] {
  const twin = random.below(4) === 0 ? 'Buffer' : '';
  const args = [...regroup(call, random), ...(random.below(4) === 0 ? ['note()'] : [])];
  if (call.defined || (hasMethod(call.name) && random.below(5) > 0)) return [call.name + twin, ...args];
  // In upper case, MSET takes an object for a key, which would be in another slot.
  const upper = random.below(2) === 0 && !(cluster && call.name in PAIRS_FROM);
  return [`call${twin}`, quote(upper ? call.name.toUpperCase() : call.name), ...args];
}

const invoke = ([method, ...args]: string[]) => `.${method}(${list(args)})`;
const chain = (calls: string[][]) => calls.map(invoke).join('');
const table = (calls: string[][]) =>
  `[${list(calls.map(([method, ...args]) => `[${list([quote(method), ...args])}]`))}]`;
const together = (calls: string[][]) => list(calls.map((call) => `redis${invoke(call)}`));

type Style = (calls: string[][], key: string) => string;

const AT_ONCE: Style = (calls) => `Promise.allSettled([${together(calls)}])`;
const PIPELINES: Style[] = [
  (calls) => `redis.pipeline()${chain(calls)}.exec()`,
  (calls) => `redis.pipeline()${chain(calls)}.exec(note())`,
  (calls) => `redis.pipeline(${table(calls)}).exec()`,
];
const TRANSACTIONS: Style[] = [
  (calls) => `redis.multi()${chain(calls)}.exec()`,
  (calls) => `redis.multi()${chain(calls)}.exec(note())`,
  (calls) => `redis.multi(${table(calls)}).exec()`,
  (calls, key) => `redis.pipeline().get(${key}).multi()${chain(calls)}.exec().get(${key}).exec()`,
];
// On a cluster, ioredis does not keep these on one node.
const BY_HAND: Style[] = [
  (calls) => `Promise.allSettled([redis.multi({ pipeline: false }), ${together(calls)}, redis.exec()])`,
  (calls) => `Promise.allSettled([redis.multi({ pipeline: false }), ${together(calls)}, redis.discard()])`,
];
const WATCHED: Style[] = [
  (calls, key) => `redis.watch(${key}).then(() => redis.multi()${chain(calls)}.exec())`,
  (calls, key) =>
    `redis.watch(${key}).then(() => redis.set(${key}, 'touched')).then(() => redis.multi()${chain(calls)}.exec())`,
];

function definedCall(random: Random, tag: string, serial: number): [definition: string, Call] {
  const name = `mine${serial}`;
  const keys = 1 + random.below(2);
  const counted = random.below(2) === 0;
  const fields = [`lua: ${quote(random.pick(SCRIPTS))}`, ...(counted ? [] : [`numberOfKeys: ${keys}`])];
  if (random.below(4) === 0) fields.push('readOnly: true');
  const args = draw(`${counted ? keys : ''} ${'text '.repeat(keys)} [value+]`, { random, tag, careless: true });
  return [`redis.defineCommand('${name}', { ${list(fields)} }), `, { name, args, defined: true }];
}

/** Takes one form or several off the deck. */
function nextStep(deck: Form[], setting: Setting, options: string): Step {
  const { random, cluster } = setting;
  const tag = cluster ? random.pick(TAGS) : '';
  const first = deck.pop()!;
  const { likeness } = first;
  let spoiled = false;
  const callFor = (form: Form) => {
    const call = callOf(form, random, tag, true);
    // One fault a step: slotwise learns only of the first command that a transaction would not queue.
    const fault = form.keyless || spoiled ? -1 : random.below(30);
    if (fault === 0) call.args.push(quote(`${tag}surplus`));
    // ioredis crashes when it routes or prefixes a key that is not there, and SPOP without its count is random.
    const mayBeCut = !cluster && !options.includes('keyPrefix') && form.command !== 'spop';
    if (fault === 1 && mayBeCut) call.args.splice(form.command.includes('|') ? 2 : 1);
    spoiled ||= fault === 0 || fault === 1;
    return call;
  };
  const calls = [callFor(first)];
  const unrouted = (form: Form) => cluster && (form.keyless || hidesKey(form, setting));
  if (unrouted(first) || random.below(5) < 2) {
    const [{ name, args }] = calls;
    const options = random.pick(['{}', "{ replyEncoding: 'utf8' }"]);
    const made = `redis.sendCommand(new Command(${quote(name)}, [${list(args)}], ${options}))`;
    return { source: random.below(12) === 0 ? made : `redis${invoke(spell(calls[0], setting))}`, likeness };
  }

  // A loose comparison would hide the exact replies beside it.
  const joins = (form?: Form) => likeness === 'exact' && form?.likeness === 'exact' && !unrouted(form);
  for (let more = random.below(5); more > 0 && joins(deck.at(-1)); more--) calls.push(callFor(deck.pop()!));
  let definition = '';
  if (likeness === 'exact' && random.below(4) === 0) {
    const [source, call] = definedCall(random, tag, deck.length);
    definition = source;
    calls.splice(random.below(calls.length + 1), 0, call);
  }
  // Auto-pipelining makes ioredis reorder calls that are not awaited.
  const inOrder = !options.includes('AutoPipelining');
  // In a transaction made by hand, ioredis 6 leaves these in RESP3's pairs, unlike anywhere else.
  const paired = calls.some(({ name, args }) => /zpopm|xread|with(scores|values)/i.test(name + list(args)));
  const style = random.pick([
    ...PIPELINES,
    ...PIPELINES,
    ...TRANSACTIONS,
    ...(inOrder ? [AT_ONCE, AT_ONCE] : []),
    ...(cluster ? [] : WATCHED),
    // A scenario pins how a spoiled call differs here.
    ...(inOrder && !cluster && !spoiled && !paired ? BY_HAND : []),
  ]);
  const spelled = calls.map((call) => spell(call, setting));
  const stepOf = (some: string[][]) => ({ source: definition + style(some, quote(`${tag}text`)), likeness });
  const alone = spelled.map((call) => ({ source: `${definition}redis${invoke(call)}`, likeness }));
  return { ...stepOf(spelled), parts: [...alone, ...spelled.map((call) => stepOf([call]))] };
}

function optionsOf({ random, cluster, version }: Setting) {
  const sometimes = (...choices: string[]) => (random.below(3) === 0 ? [random.pick(choices)] : []);
  const ofClient = [
    ...sometimes("keyPrefix: 'app:'"),
    ...sometimes('lazyConnect: true', 'showFriendlyErrorStack: true'),
    // With it, ioredis 5 loses the name that callBuffer is given.
    ...(version >= 6 ? sometimes('enableAutoPipelining: true') : []),
  ];
  const ofConnection = [
    // With it, ioredis 5 misreads the slot map.
    ...(version >= 6 || !cluster ? sometimes('stringNumbers: true') : []),
    ...(version >= 6 ? sometimes('protocol: 2', "replyMapping: 'resp3'") : []),
  ];
  if (!cluster) return `{ ${list([...ofClient, ...ofConnection, ...sometimes('db: 1')])} }`;
  return `{ ${list([...ofClient, `redisOptions: { ${list(ofConnection)} }`])} }`;
}

/** ioredis 5 sends 1e21 as `1e+21`. ioredis 6 writes the digits out, and so does slotwise. */
function withoutExponents({ source, likeness, parts }: Step): Step {
  return { source: source.replaceAll('1e21', '1e20'), likeness, parts: parts?.map(withoutExponents) };
}

/** Rounds that send each form once. */
export function deal(forms: Form[], setting: Setting): Round[] {
  let deck = setting.random.shuffle(forms);
  const rounds: Round[] = [];
  while (deck.length > 0) {
    const options = optionsOf(setting);
    const steps: Step[] = [];
    const later = options.includes('keyPrefix') ? deck.filter((form) => hidesKey(form, setting)) : [];
    deck = deck.filter((form) => !later.includes(form));
    while (deck.length > 0 && steps.length < STEPS_IN_A_ROUND) steps.push(nextStep(deck, setting, options));
    deck.push(...later);
    rounds.push({ options, steps: setting.version < 6 ? steps.map(withoutExponents) : steps });
  }
  return rounds;
}
