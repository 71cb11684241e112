import type { Settings } from '../config/settings.js';
import { platform } from './platform.js';

export function between(least: number, most: number): number {
  return least + platform.random() * (most - least);
}

export function anyOf<T>(items: readonly T[]): T | undefined {
  return items[Math.floor(between(0, items.length))];
}

export function shuffled<T>(items: readonly T[]): T[] {
  const ranked = items.map((item) => ({ item, rank: platform.random() }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}

/** The pause before attempt number `failures + 1`: none after a connection that worked, then doubling, with jitter. */
export function backoff(failures: number, { minDelay, maxDelay }: Settings['reconnect']): number {
  return failures <= 1 ? 0 : Math.min(minDelay * 2 ** (failures - 2), maxDelay) * between(0.5, 1);
}
