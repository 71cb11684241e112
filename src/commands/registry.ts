import type { Argument, Reply } from '../protocol/reply.js';
import { FACTS } from './facts.generated.js';
import { factsOf, hidesKeys } from './facts.js';
import { fanOutOf } from './fan-out.js';
import { BLOCKING, IRREGULAR_KEYS, positionsOf, soleKeyOf, tidy, wordOf } from './key-positions.js';
import { MODULE_FACTS } from './modules/facts.js';
import type { CommandName } from './names.js';
import { CONFINED, rawSearchScope, scopeOf } from './prefixes.js';
import { list, text } from './readers.js';
import { refusalOf } from './refusals.js';
import type { CommandSpec, Facts, Split, Target } from './spec.js';

/** `trailing` arguments follow the keys, and go with every part. */
function splitting(step: number, merge: Split['merge'], trailing = 0): Split {
  const extent: Split['extent'] = ({ length }) =>
    length > trailing && (length - trailing) % step === 0 ? [0, length - trailing] : undefined;
  return { step, merge, extent };
}

const SPLITS: Partial<Record<CommandName, Split>> = {
  MGET: splitting(1, 'by-key'),
  MSET: splitting(2, 'first'),
  DEL: splitting(1, 'sum'),
  UNLINK: splitting(1, 'sum'),
  EXISTS: splitting(1, 'sum'),
  TOUCH: splitting(1, 'sum'),
  'JSON.MGET': splitting(1, 'by-key', 1),
  'TS.MADD': splitting(3, 'by-key'),
  MSETEX: {
    step: 2,
    merge: 'first',
    // Its tips say that it can be split, but NX and XX are about all the keys together.
    extent: (args) => {
      const end = 1 + 2 * Number(wordOf(args[0]));
      const whole = end > 1 && end % 2 === 1 && end <= args.length;
      return whole && !args.slice(end).some((arg) => /^[NX]X$/.test(wordOf(arg))) ? [1, end] : undefined;
    },
  },
};

const TARGETS: readonly Target[] = ['slot', 'slots', 'index', 'series'];

/** Commands that change nothing. The server flags only those that read data. */
const HARMLESS = new RegExp(
  `^(${[
    'PING|ECHO|HELLO|INFO|TIME|ROLE|LASTSAVE|CONFIG GET|MODULE LIST|COMMAND( .+)?|PUBSUB .+|.+ HELP',
    'ACL (CAT|DRYRUN|GENPASS|GETUSER|LIST|USERS|WHOAMI)',
    'CLIENT (GETNAME|GETREDIR|ID|INFO|LIST|TRACKINGINFO)',
    'CLUSTER (COUNT-FAILURE-REPORTS|COUNTKEYSINSLOT|GETKEYSINSLOT|INFO|KEYSLOT|LINKS|MYID|MYSHARDID|NODES)',
    'CLUSTER (GETSLOTMIGRATIONS|REPLICAS|SHARDS|SLAVES|SLOT-STATS|SLOTS)',
    String.raw`HOTKEYS GET|FT\.CONFIG GET`,
    '(SLOWLOG|COMMANDLOG) (GET|LEN)',
    'FUNCTION (DUMP|LIST|STATS)|SCRIPT (EXISTS|SHOW)',
    'LATENCY (DOCTOR|GRAPH|HISTOGRAM|HISTORY|LATEST)',
    'MEMORY (DOCTOR|MALLOC-STATS|STATS)',
    'SENTINEL (CKQUORUM|GET-.+|INFO-CACHE|MASTERS?|MYID|PENDING-SCRIPTS|PRIMARY|PRIMARIES|REPLICAS|SENTINELS|SLAVES)',
  ].join('|')})$`,
);

/** Reads whose replies change without an invalidation, though no tip says so. */
const UNCACHEABLE = /^(H?P?EXPIRETIME|TOUCH|SORT_RO|MEMORY USAGE|XINFO .+|VRANDMEMBER|VSIM)$/;

const SCRIPTS = /^(EVAL|EVALSHA|FCALL)(_RO)?$/;

/** Every spec is made here or copied from one that was, so that all have one shape. */
function build(name: string, words: string[], [traitText, ...runs]: Facts): CommandSpec {
  const known = name as CommandName;
  const traits = traitText.split(' ');
  const reads = traits.includes('readonly') && !traits.includes('write');
  const script = SCRIPTS.test(name);
  const irregular = IRREGULAR_KEYS[known];
  const unsteady = traits.includes('nondeterministic_output') || traits.includes('blocking') || UNCACHEABLE.test(name);
  return {
    name,
    words,
    retryable: reads || HARMLESS.test(name),
    // A cursor is valid on one node only, and TOUCH is for the node that evicts.
    readOnly: reads && !traits.includes('cursor') && name !== 'TOUCH',
    // Nothing tells whether a module's reply depends on the time, so we say which do not.
    cacheable: Object.hasOwn(FACTS, name)
      ? reads && runs.length > 0 && !script && !unsteady
      : traits.includes('cacheable'),
    script,
    soleKey: irregular ? -1 : soleKeyOf(runs, words.length),
    keys: irregular ?? positionsOf(runs, words.length),
    keysUnknown: false,
    channels: traits.includes('channels'),
    scope: scopeOf(name, traits),
    confine: CONFINED[known],
    target: TARGETS.find((target) => traits.includes(target)),
    blockTime: BLOCKING[known]?.time,
    reblock: BLOCKING[known]?.withTime,
    split: SPLITS[known],
    fanOut: runs.length === 0 ? fanOutOf(name, traits) : undefined,
    refusal: refusalOf(name),
  };
}

const specs = new Map<string, CommandSpec>();

function isKnown(name: string): name is CommandName {
  return Object.hasOwn(FACTS, name) || Object.hasOwn(MODULE_FACTS, name);
}

function factsFor(name: CommandName): Facts {
  return FACTS[name as keyof typeof FACTS] ?? MODULE_FACTS[name as keyof typeof MODULE_FACTS];
}

/** The spec of a built-in command. */
export function specOf(name: CommandName): CommandSpec {
  let spec = specs.get(name);
  if (spec === undefined) specs.set(name, (spec = build(name, name.split(' '), factsFor(name))));
  return spec;
}

/**
 * The spec for `call(name, ...args)`, in any case, or undefined if the command is not built in.
 * When the spec has two `words`, the second is `args[0]`, and its positions count from `args[1]`.
 */
export function findSpec(name: string, args: readonly Argument[]): CommandSpec | undefined {
  const command = name.toUpperCase();
  if (!isKnown(command) || command.includes(' ')) return undefined;
  if (!factsFor(command)[0].endsWith('container')) return specOf(command);
  const subcommand = `${command} ${wordOf(args[0])}`;
  if (isKnown(subcommand)) return specOf(subcommand);
  // A module's other subcommands may have keys, which the server can tell.
  return Object.hasOwn(FACTS, command) ? specOf(command) : undefined;
}

/**
 * The spec of a module's command, from its entry in COMMAND INFO. Null, for no entry, gives a keyless write.
 * With a subcommand's entry, the subcommand is still the first argument.
 */
export function specFromCommandInfo(name: string, info: Reply): CommandSpec {
  const command = name.toUpperCase();
  const facts: Facts = info === null ? [''] : factsOf(info);
  const spec = build(command, [command], facts);
  const traits = facts[0].split(' ');
  return {
    ...spec,
    cacheable: false,
    keysUnknown: info === null || hidesKeys(info),
    // Nothing tells which of its arguments is a timeout.
    blockTime: spec.blockTime ?? (traits.includes('blocking') ? () => Infinity : undefined),
  };
}

/** The specs of the subcommands in an entry of COMMAND INFO, by their own word in upper case. */
export function subcommandsFromCommandInfo(name: string, info: Reply): Map<string, CommandSpec> {
  const entries = info === null ? [] : list(list(info)[9] ?? []);
  const wordFor = (entry: Reply): string => text(list(entry)[0]).split('|').at(-1)!.toUpperCase();
  return new Map(entries.map((entry) => [wordFor(entry), specFromCommandInfo(name, entry)]));
}

/**
 * A command of Search as `call` sends it under a prefix. The name of an index is no key, so it takes the prefix only
 * where the server, in `declared`, says that it is one.
 */
export function specAsDeclared(spec: CommandSpec, declared: CommandSpec): CommandSpec {
  const subcommand = spec.words.slice(1);
  const keys = (args: Argument[]): number[] =>
    declared.keys([...subcommand, ...args]).map((at) => at - subcommand.length);
  return { ...spec, scope: rawSearchScope(spec.name, keys) };
}

/** What users state of a command of their own. */
export interface StatedFacts {
  /** The positions of the keys among the arguments, from 0, or a function that finds them. */
  readonly keys?: readonly number[] | ((args: readonly Argument[]) => readonly number[]) | undefined;
  /** It only reads, so it may be retried, and a replica may serve it. */
  readonly readOnly?: boolean | undefined;
}

/**
 * The spec of a user's own command, such as `JSON.GET` or `MY.CONTAINER SUB`. If `keys` is a function, what it throws
 * reaches the caller. A built-in name keeps its refusal, block time and fan-out. Of a module's command, the keys that
 * are stated are all that takes `keyPrefix`, and they route it.
 */
export function specWithKeys(name: string, { keys = [], readOnly = false }: StatedFacts): CommandSpec {
  const words = name.trim().toUpperCase().split(/\s+/);
  const command = words.join(' ');
  const spec = isKnown(command) ? specOf(command) : build(command, words, ['']);
  const keyless = typeof keys !== 'function' && keys.length === 0;
  return {
    ...spec,
    ...(Object.hasOwn(MODULE_FACTS, command) && {
      scope: undefined,
      confine: undefined,
      target: keyless ? spec.target : undefined,
    }),
    retryable: readOnly,
    readOnly,
    cacheable: false,
    soleKey: typeof keys !== 'function' && keys.length === 1 ? keys[0]! : -1,
    keys: (args) => tidy(args, typeof keys === 'function' ? keys(args) : keys),
    split: undefined,
  };
}
