import type { Argument, Reply } from '../protocol/reply.js';
import { wordOf } from './key-positions.js';
import { list } from './readers.js';

// The queries of TimeSeries, which select series by their labels and name no key.

function afterFilter(args: readonly Argument[]): Argument[] {
  const at = args.findIndex((arg) => wordOf(arg) === 'FILTER');
  return at < 0 ? [] : args.slice(at + 1);
}

export function isGrouped(args: readonly Argument[]): boolean {
  return afterFilter(args).some((arg) => wordOf(arg) === 'GROUPBY');
}

/** The label filters of a grouped query. */
export function filtersOf(args: readonly Argument[]): Argument[] {
  const rest = afterFilter(args);
  const end = rest.findIndex((arg) => wordOf(arg) === 'GROUPBY');
  return rest.slice(0, end);
}

/** Each series of a reply, with the items that it takes up there: one list under RESP2, a key and a value under RESP3. */
export function entriesOf(reply: Reply): { key: string | Buffer; items: Reply[] }[] {
  return list(reply).flatMap((item, at, all) => {
    if (Array.isArray(all[0])) return [{ key: list(item)[0] as string | Buffer, items: [item] }];
    return at % 2 === 0 ? [{ key: item as string | Buffer, items: all.slice(at, at + 2) }] : [];
  });
}
