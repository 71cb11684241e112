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

/** Reads one entry of COMMAND INFO, under either protocol. */
export function factsOf(info: Reply): Facts {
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
  return [traits.join(' '), ...runs];
}
