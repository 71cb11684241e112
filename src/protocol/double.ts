import { decodeText } from './text.js';

const MINUS = 45;
const POINT = 46;
// With this few digits, both they and their power of ten are exact, so one division rounds as `Number` would.
const MAX_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** The value of a RESP3 double, or undefined when the bytes are none. */
export function decodeDouble(bytes: Buffer, start: number, stop: number): number | undefined {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let point = stop;
  let digits = 0;
  let at = first;
  for (; at < stop; at++) {
    const digit = bytes[at]! - 48;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (bytes[at] === POINT && point === stop) point = at;
    else break;
  }
  const plain = at === stop && point > first;
  const decimals = Math.max(stop - point - 1, 0);
  if (plain && point - first + decimals <= MAX_EXACT_DIGITS)
    return (first === start ? digits : -digits) / POWERS_OF_TEN[decimals]!;
  const text = decodeText(bytes, start, stop) ?? '';
  if (plain || /^[+-]?\d+(\.\d*)?(e[+-]?\d+)?$/i.test(text)) return Number(text);
  if (/^[+-]?inf$/i.test(text)) return first === start ? Infinity : -Infinity;
  // Before 7.2 the server passes on its C library's spelling of NaN.
  return /^-?nan(\(\w*\))?$/i.test(text) ? NaN : undefined;
}
