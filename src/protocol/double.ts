import { decodeText } from './text.js';

const MINUS = 45;
const POINT = 46;
// Below this, a whole number can take another digit and stay exact.
const ROOM_FOR_A_DIGIT = 1e14;
// The powers that a double holds exactly.
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const MAX_TAIL_SCALE = 1e4;

/** The value of a RESP3 double, or undefined when the bytes are none. */
export function decodeDouble(bytes: Buffer, start: number, stop: number): number | undefined {
  const negative = bytes[start] === MINUS;
  const plain = decodeDecimal(bytes, negative ? start + 1 : start, stop);
  if (plain >= 0) return negative ? -plain : plain;
  const text = decodeText(bytes, start, stop) ?? '';
  if (/^[+-]?\d+(\.\d*)?(e[+-]?\d+)?$/i.test(text)) return Number(text);
  if (/^[+-]?inf$/i.test(text)) return negative ? -Infinity : Infinity;
  // Before 7.2 the server passes on its C library's spelling of NaN.
  return /^-?nan(\(\w*\))?$/i.test(text) ? NaN : undefined;
}

/** What `Number` makes of up to 19 digits and a point, without making a string. Otherwise -1. */
function decodeDecimal(bytes: Buffer, start: number, stop: number): number {
  // The digits are head × scale + tail.
  let head = 0;
  let scale = 1;
  let tail = 0;
  let point = stop;
  for (let at = start; at < stop; at++) {
    const digit = bytes[at]! - 48;
    if (bytes[at] === POINT && point === stop) point = at;
    else if (digit < 0 || digit > 9) return -1;
    else if (head < ROOM_FOR_A_DIGIT) head = head * 10 + digit;
    else {
      tail = tail * 10 + digit;
      scale *= 10;
    }
  }
  const divisor = POWERS_OF_TEN[Math.max(stop - point - 1, 0)];
  if (point === start || divisor === undefined || scale > MAX_TAIL_SCALE) return -1;
  // One division of exact numbers is rounded correctly.
  if (scale === 1) return head / divisor;
  const quotient = (head * scale) / divisor;
  const remainder = head * scale - quotient * divisor + lostIn(head, scale) - lostIn(quotient, divisor) + tail;
  const correction = remainder / divisor;
  // The correction is rounded too, which matters only for a value almost halfway between two doubles.
  const value = quotient + correction * (1 + 1e-9);
  return value === quotient + correction * (1 - 1e-9) ? value : -1;
}

/** Exactly what rounding takes from a × b, by Dekker's method: products of half the bits are not rounded. */
function lostIn(a: number, b: number): number {
  const aHigh = upperBits(a);
  const bHigh = upperBits(b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

function upperBits(value: number): number {
  const shifted = value * (2 ** 27 + 1);
  return shifted - (shifted - value);
}
