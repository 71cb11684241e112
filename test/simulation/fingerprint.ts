import type { History } from './checks/history.js';

const SAMPLED_CHARACTERS = 24;

/** A 32-bit hash of what was written, read and settled, and when. */
export function fingerprint({ traffic, calls }: History): number {
  let hash = 0x811c9dc5;
  const mix = (value: number): void => void (hash = Math.imul(hash ^ (hash >>> 13) ^ value, 0x01000193));
  const mixText = (text: string): void => {
    for (let at = Math.min(text.length, SAMPLED_CHARACTERS) - 1; at >= 0; at--) mix(text.charCodeAt(at));
  };
  for (const { connection, args, writtenAt, readAt } of traffic.exchanges) {
    mix(connection.id);
    mix(writtenAt * 1024);
    mix(readAt * 1024);
    args.forEach(mixText);
  }
  for (const { dialledAt, closedAt } of traffic.connections) mix((dialledAt + closedAt) * 1024);
  for (const { settledAt, failure, value } of calls) {
    mix(settledAt * 1024);
    mixText(failure?.code ?? String(value));
  }
  return hash >>> 0;
}
