import { UnsafeIntegerError } from '../../errors.js';
import type { Reply } from '../../protocol/reply.js';
import type { Reader } from '../group.js';
import { list, listOf, number, record, setField, text } from '../readers.js';

// A server's reports on itself have one type in every view: names are strings, and figures are numbers.

/** A figure. One that a number cannot hold exactly is refused. */
export function figure(reply: Reply | undefined): number {
  const value = number(reply);
  if (Number.isSafeInteger(value) || !/^-?\d+$/.test(text(reply))) return value;
  throw new UnsafeIntegerError(BigInt(text(reply)));
}

export const texts: Reader<string[]> = listOf(text);

export function isOne(reply: Reply): boolean {
  return number(reply) === 1;
}

/** A list that was sent as `a,b,c`. */
export function commaList(reply: Reply): string[] {
  const joined = text(reply);
  return joined === '' ? [] : joined.split(',');
}

export function lines(reply: Reply): string[] {
  return text(reply)
    .split(/\r?\n/)
    .filter((line) => line !== '');
}

/** Splits at the first separator only. */
export function splitOnce(line: string, separator: string): [name: string, value: string] {
  const at = line.indexOf(separator);
  return at < 0 ? [line, ''] : [line.slice(0, at), line.slice(at + 1)];
}

/** A value of unforeseen shape, as the default view gives it. */
export function plain(reply: Reply): Reply<string> {
  if (Array.isArray(reply)) return reply.map(plain);
  if (Buffer.isBuffer(reply)) return text(reply);
  return typeof reply === 'bigint' && Number.isSafeInteger(Number(reply)) ? Number(reply) : reply;
}

function camelCase(name: string): string {
  return name.replaceAll(/[-_.](.)/g, (_, letter: string) => letter.toUpperCase());
}

/** A reader for each property of `T`. */
export type FieldReaders<T> = { [K in keyof T]-?: Reader<T[K]> };

/** Reads a map into an object with camelCase names. Fields that a newer server adds are kept, as `others` reads them. */
export function fieldsOf<T>(readers: FieldReaders<T>, others: Reader = plain): Reader<T> {
  const byName = new Map<string, Reader>(Object.entries(readers));
  return (reply, context) => {
    const fields: Record<string, unknown> = {};
    for (const [serverName, value] of Object.entries(record(reply))) {
      const name = camelCase(serverName);
      setField(fields, name, (byName.get(name) ?? others)(value, context));
    }
    return fields as T;
  };
}

/** Reads a list whose places have fixed meanings, in the order of `readers`. An older server may stop short. */
export function placesOf<T>(readers: FieldReaders<T>): Reader<T> {
  const inOrder: [string, Reader][] = Object.entries(readers);
  return (reply, context) => {
    const items = list(reply);
    const present = inOrder.slice(0, items.length);
    return Object.fromEntries(present.map(([name, read], i) => [name, read(items[i] as Reply, context)])) as T;
  };
}

/** The same reader for each of many fields. */
export function each<Name extends string, T>(read: Reader<T>, ...names: Name[]): Record<Name, Reader<T>> {
  return Object.fromEntries(names.map((name) => [name, read])) as Record<Name, Reader<T>>;
}
