import { refuse } from '../../config/checks.js';
import type { ClusterNodeInfo } from '../../index.js';

/** Slots from the first to the last, both included. */
export type SlotRange = readonly [first: number, last: number];

export const SLOT_COUNT = 16_384;
export const ALL_SLOTS: readonly SlotRange[] = [[0, SLOT_COUNT - 1]];

export function expand(ranges: readonly SlotRange[]): number[] {
  return ranges.flatMap(([first, last]) => Array.from({ length: last - first + 1 }, (_, at) => first + at));
}

export function toRanges(slots: Iterable<number>): SlotRange[] {
  const ranges: [number, number][] = [];
  for (const slot of [...new Set(slots)].sort((a, b) => a - b)) {
    const open = ranges.at(-1);
    if (open?.[1] === slot - 1) open[1] = slot;
    else ranges.push([slot, slot]);
  }
  return ranges;
}

export function rangesOf({ slots }: ClusterNodeInfo): SlotRange[] {
  return slots.map(({ start, end }) => [start, end]);
}

export function countSlots(ranges: readonly SlotRange[]): number {
  return ranges.reduce((sum, [first, last]) => sum + last - first + 1, 0);
}

export function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

export function unclaimed(claimed: readonly SlotRange[]): number[] {
  const taken = new Set(expand(claimed));
  return expand(ALL_SLOTS).filter((slot) => !taken.has(slot));
}

/** Such as `0-99,120`, cut short after a few ranges. */
export function formatRanges(ranges: readonly SlotRange[], most = 6): string {
  const shown = ranges.slice(0, most).map(([first, last]) => (first === last ? `${first}` : `${first}-${last}`));
  return shown.join(',') + (ranges.length > most ? ` and ${ranges.length - most} more ranges` : '');
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Such as `slot 7` or `100 slots (0-99)`. */
export function describeSlots(ranges: readonly SlotRange[]): string {
  const count = countSlots(ranges);
  return count === 1 ? `slot ${formatRanges(ranges)}` : `${count} slots (${formatRanges(ranges)})`;
}

/** Checks slots given as `'0-99,120'`, or as a list of slots and ranges. */
export function slotList(value: unknown, name: string): SlotRange[] {
  const toNumbers = (part: string): number[] => part.split('-').map((end) => (/^ *\d+ *$/.test(end) ? +end : NaN));
  const items: unknown[] = typeof value === 'string' ? value.split(',').map(toNumbers) : [value].flat();
  const ranges = items.map((item): SlotRange => {
    const [first, last = first, ...surplus] = [item].flat() as number[];
    const whole = Number.isInteger(first) && Number.isInteger(last) && surplus.length === 0;
    if (whole && first! >= 0 && first! <= last! && last! < SLOT_COUNT) return [first!, last!];
    return refuse(name, `slots or rising ranges from 0 to ${SLOT_COUNT - 1}, such as 0-99,120`);
  });
  return toRanges(expand(ranges));
}

/** Splits all slots by weight. Slots left over by rounding go to those who hold most now, so that fewest move. */
export function shares(weights: readonly number[], held: readonly number[] = []): number[] {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const counts = weights.map((weight) => Math.floor((SLOT_COUNT * weight) / total));
  const surplus = counts.map((count, at) => (held[at] ?? count) - count);
  const takers = [...weights.keys()].filter((at) => weights[at]! > 0).sort((a, b) => surplus[b]! - surplus[a]!);
  const left = SLOT_COUNT - counts.reduce((sum, count) => sum + count, 0);
  for (const at of takers.slice(0, left)) counts[at]!++;
  return counts;
}
