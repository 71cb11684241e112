import type { Reply } from '../protocol/reply.js';
import { list, number, record, text } from './readers.js';
import type { Begin, Facts, KeyRun } from './spec.js';

const ROUTING_FLAGS = new Set(['readonly', 'write', 'blocking']);

function keyRun(spec: Record<string, Reply>): KeyRun[] {
  const search = record(spec['begin_search']);
  const find = record(spec['find_keys']);
  const kind = text(find['type']);
  if (text(search['type']) === 'unknown' || kind === 'unknown') return [];
  const { index, keyword, startfrom } = record(search['spec']);
  const begin: Begin = index === undefined ? [text(keyword).toUpperCase(), number(startfrom)] : number(index);
  const { lastkey, keystep, limit, keynumidx, firstkey } = record(find['spec']);
  return kind === 'range'
    ? [[begin, 'range', number(lastkey), number(keystep), number(limit)]]
    : [[begin, 'keynum', number(keynumidx), number(firstkey), number(keystep)]];
}

/** Every argument in an entry of COMMAND DOCS, at any depth. */
function argumentsOf(docs: Reply): Record<string, Reply>[] {
  return list(record(docs)['arguments'] ?? []).flatMap((each) => [record(each), ...argumentsOf(each)]);
}

/**
 * What a command's arguments show of where it must go:
 *   cursor    it goes on from a cursor
 *   pattern   it reads the keys that match a pattern
 *   slot      it reads or deletes the keys of one slot
 *   slots     it names slots for some other purpose
 */
function argumentTraits(docs: Reply, flags: string[], hasKeys: boolean): string[] {
  const args = argumentsOf(docs);
  const names = args.map((each) => text(each['name']));
  const traits = names.includes('cursor') ? ['cursor'] : [];
  if (hasKeys) return traits;
  if (flags.includes('readonly') && args.some((each) => text(each['type']) === 'pattern'))
    return [...traits, 'pattern'];
  if (names[0] === 'slot' && (flags.includes('write') || !flags.includes('admin'))) return [...traits, 'slot'];
  return names.some((name) => /^(start-?)?slot$/.test(name)) ? [...traits, 'slots'] : traits;
}

/** Whether an entry of COMMAND INFO shows that the command may have keys which it does not place. */
export function hidesKeys(info: Reply): boolean {
  const [, , flags, , , , , , keySpecs = []] = list(info);
  const specs = list(keySpecs).map(record);
  const flagged = (flag: string): number => specs.filter((spec) => list(spec['flags']).map(text).includes(flag)).length;
  const runs = specs.flatMap(keyRun);
  if (runs.length < specs.length || flagged('incomplete') > 0 || flagged('not_key') % specs.length > 0) return true;
  // Keys that move, and no specification that says how: the module finds them with code of its own.
  const fixed = runs.every(([begin, find]) => typeof begin === 'number' && find === 'range');
  return fixed && list(flags).map(text).includes('movablekeys');
}

/** Reads one entry of COMMAND INFO, and perhaps its entry of COMMAND DOCS, under either protocol. */
export function factsOf(info: Reply, docs: Reply = []): Facts {
  const [, , flags, firstKey, lastKey, step, , tips = [], keySpecs = [], subcommands = []] = list(info);
  const specs = list(keySpecs).map(record);
  const traits = list(flags)
    .map(text)
    .filter((flag) => ROUTING_FLAGS.has(flag));
  traits.push(...list(tips).map(text));
  if (list(subcommands).length > 0) traits.push('container');
  if (specs.length > 0 && specs.every((spec) => list(spec['flags']).map(text).includes('not_key'))) {
    traits.push('channels');
  }
  const runs = specs.flatMap(keyRun);
  const [first, last] = [number(firstKey), number(lastKey)];
  // Servers before 7.0, and some proxies, give only the first key, the last and the step.
  if (runs.length === 0 && first > 0) runs.push([first, 'range', last < 0 ? last : last - first, number(step), 0]);
  const hasKeys = runs.length > 0 && !traits.includes('channels');
  return [[...argumentTraits(docs, list(flags).map(text), hasKeys), ...traits].join(' '), ...runs];
}
