import type { Argument, Reply } from '../protocol/reply.js';
import { FACTS } from './facts.generated.js';
import { factsOf } from './facts.js';
import { fanOutOf } from './fan-out.js';
import { BLOCKING, IRREGULAR_KEYS, positionsOf, soleKeyOf, sortPatterns, tidy, wordOf } from './key-positions.js';
import { MODULE_FACTS } from './modules/facts.js';
import type { CommandName } from './names.js';
import { refusalOf } from './refusals.js';
import type { CommandSpec, Facts, Split } from './spec.js';

const SPLITS: Partial<Record<CommandName, Split>> = {
  MGET: { step: 1, merge: 'by-key' },
  MSET: { step: 2, merge: 'ok' },
  DEL: { step: 1, merge: 'sum' },
  UNLINK: { step: 1, merge: 'sum' },
  EXISTS: { step: 1, merge: 'sum' },
  TOUCH: { step: 1, merge: 'sum' },
};

/** Commands that change nothing. The server flags only those that read data. */
const HARMLESS = new RegExp(
  `^(${[
    'PING|ECHO|HELLO|INFO|TIME|ROLE|LASTSAVE|CONFIG GET|MODULE LIST|COMMAND( .+)?|PUBSUB .+|.+ HELP',
    'ACL (CAT|DRYRUN|GENPASS|GETUSER|LIST|USERS|WHOAMI)',
    'CLIENT (GETNAME|GETREDIR|ID|INFO|LIST|TRACKINGINFO)',
    'CLUSTER (COUNT-FAILURE-REPORTS|COUNTKEYSINSLOT|GETKEYSINSLOT|INFO|KEYSLOT|LINKS|MYID|MYSHARDID|NODES)',
    'CLUSTER (REPLICAS|SHARDS|SLAVES|SLOT-STATS|SLOTS)',
    '(SLOWLOG|COMMANDLOG) (GET|LEN)',
    'FUNCTION (DUMP|LIST|STATS)|SCRIPT (EXISTS|SHOW)',
    'LATENCY (DOCTOR|GRAPH|HISTOGRAM|HISTORY|LATEST)',
    'MEMORY (DOCTOR|MALLOC-STATS|STATS)',
    'SENTINEL (CKQUORUM|GET-.+|INFO-CACHE|MASTERS?|MYID|PENDING-SCRIPTS|PRIMARY|PRIMARIES|REPLICAS|SENTINELS|SLAVES)',
  ].join('|')})$`,
);

/** Reads that a replica must not serve: a cursor is valid on one node only, and TOUCH is for the node that evicts. */
const PRIMARY_READS = /^([HSZ]?SCAN|TOUCH)$/;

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
    readOnly: reads && !PRIMARY_READS.test(name) && !traits.includes('cursor'),
    cacheable: Object.hasOwn(FACTS, name)
      ? reads && runs.length > 0 && !script && !unsteady
      : traits.includes('cacheable'),
    script,
    soleKey: irregular ? -1 : soleKeyOf(runs, words.length),
    keys: irregular ?? positionsOf(runs, words.length),
    keysUnknown: false,
    channels: traits.includes('channels'),
    keyPatterns: name === 'SORT' || name === 'SORT_RO' ? sortPatterns : undefined,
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
  return specOf(isKnown(subcommand) ? subcommand : command);
}

/** The spec of a module's command, from its entry in COMMAND INFO. Null, for no entry, gives a keyless write. */
export function specFromCommandInfo(name: string, info: Reply): CommandSpec {
  const command = name.toUpperCase();
  const facts: Facts = info === null ? [''] : factsOf(info);
  const spec = build(command, [command], facts);
  // Nothing tells whether a module's reply depends on the time, or which of its arguments is a timeout.
  const blocks = facts[0].split(' ').includes('blocking');
  return {
    ...spec,
    cacheable: false,
    keysUnknown: info === null,
    blockTime: spec.blockTime ?? (blocks ? () => Infinity : undefined),
  };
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
 * reaches the caller. A built-in name keeps its refusal, block time and fan-out.
 */
export function specWithKeys(name: string, { keys = [], readOnly = false }: StatedFacts): CommandSpec {
  const words = name.trim().toUpperCase().split(/\s+/);
  const command = words.join(' ');
  return {
    ...(isKnown(command) ? specOf(command) : build(command, words, [''])),
    retryable: readOnly,
    readOnly,
    cacheable: false,
    soleKey: typeof keys !== 'function' && keys.length === 1 ? keys[0]! : -1,
    keys: (args) => tidy(args, typeof keys === 'function' ? keys(args) : keys),
    split: undefined,
  };
}
