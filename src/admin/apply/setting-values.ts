// A server reports a setting in its own spelling, which must not count as drift.
import { batches } from '../survey/census.js';

const UNITS: Record<string, bigint> = {
  '': 1n,
  b: 1n,
  k: 1000n,
  kb: 1024n,
  m: 1000n ** 2n,
  mb: 1024n ** 2n,
  g: 1000n ** 3n,
  gb: 1024n ** 3n,
};
/** What the keyspace event A stands for on every server. */
const ALL_EVENTS = 'g$lshzxetd';
/** Names and paths, in which case and digits count. */
const FREE_TEXT = /(user|file|filename|dir|dirname|socket|zone|nodename|template|ident|collate|ciphers|ciphersuites)$/;

function plainWord(word: string): string {
  const [, digits, unit = ''] = /^(\d+)([kmg]?b?)$/.exec(word) ?? [];
  if (digits) return String(BigInt(digits) * UNITS[unit]!);
  return /^\d+\.\d*$/.test(word) ? String(Number(word)) : word;
}

function wordsOf(value: string): string[] {
  return (value.toLowerCase().match(/\S+/g) ?? []).map(plainWord);
}

/** The value with sizes in bytes. */
export function plainValue(value: string): string {
  return wordsOf(value).join(' ');
}

function eventsOf(flags: string): string {
  return [...new Set(flags.replaceAll('A', ALL_EVENTS))].sort().join('');
}

function limitsOf(value: string): string[] {
  return batches(wordsOf(value.replace(/replica/gi, 'slave')), 4).map((limit) => limit.join(' '));
}

/** Whether setting `wanted` would leave a server that reports `actual` as it is. */
export function isSameValue(name: string, wanted: string, actual: string): boolean {
  switch (name) {
    case 'notify-keyspace-events':
      // Next to A, Redis 7.0 does not report n.
      return [wanted, actual.includes('A') ? wanted.replace('n', '') : wanted].map(eventsOf).includes(eventsOf(actual));
    case 'client-output-buffer-limit':
      return limitsOf(wanted).every((limit) => limitsOf(actual).includes(limit));
    case 'shutdown-on-sigint':
    case 'shutdown-on-sigterm':
      return String(wordsOf(wanted).sort()) === String(wordsOf(actual).sort());
    case 'oom-score-adj':
      return plainValue(wanted).replace('relative', 'yes') === actual;
    default:
      // A choice is reported in lower case, and free text as it was given.
      return wanted === actual || (!FREE_TEXT.test(name) && plainValue(wanted) === actual);
  }
}
