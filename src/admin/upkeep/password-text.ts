// Passwords that a server would take, and that a client or a configuration file would then get wrong.
import { invalid } from '../errors.js';

/** A server reads no longer argument before a login. */
const MOST_BYTES = 16_384;

/** Shells and secret files each trim these in their own way, so clients would not all have the same password. */
export function requireUsable(password: string): void {
  if (/[\p{Cc}\ufeff]/u.test(password)) {
    invalid('The new password holds a line break, a control character or a byte order mark. Remove that.');
  }
  if (/[\p{Cs}\ufffd]/u.test(password)) invalid('The new password is not valid UTF-8.');
  if (Buffer.byteLength(password) > MOST_BYTES) invalid(`The new password is longer than ${MOST_BYTES} bytes.`);
}

/** Redis writes `auth-pass` and `sentinel-pass` to a sentinel's file without quoting them. */
export function requireFitForSentinels(password: string): void {
  if (!/[ "']/.test(password)) return;
  invalid('The new password holds a space or a quote, with which a sentinel may not start again. Choose another.');
}
