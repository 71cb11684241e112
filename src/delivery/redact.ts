import type { Argument, ErrorFrame } from '../protocol/reply.js';
import type { Command } from './command.js';

const HIDDEN = '…';
// A shorter value turns up by chance: inside other words, or, below four characters, as a word of the server's own.
const MIN_LENGTH_AS_WORD = 4;
const MIN_LENGTH_ANYWHERE = 8;

/** An error's text without the passwords and values that `commands` sent, and without control characters. */
export function redact({ code, text }: ErrorFrame, commands: readonly Command[]): string {
  let clean = text
    .replace(/,? with args beginning with:.*$/s, '')
    .replace(/(invalid longitude,latitude pair) \S+/, '$1')
    // Only a single rule about commands, keys or channels is sure to hold no password.
    .replace(/(ACL SETUSER modifier|acl selector starting at) '(?![-+~&%][^\s']*'[:.]).*'([:.])/is, `$1 '${HIDDEN}'$2`);
  const values = commands.flatMap(privateArguments).map((value) => asQuoted(value, text.length));
  // The longest first, since one may hold another.
  for (const value of values.filter(Boolean).sort((a, b) => b.length - a.length)) clean = hide(clean, value);
  if (text.startsWith(code) && !clean.startsWith(code)) clean = `${code} ${clean}`;
  return clean.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** The arguments that may be secret, of the commands whose errors can quote them. Keys are not secret. */
function privateArguments({ head, args }: Command): readonly Argument[] {
  if (head.script) return args.slice(2 + (Number(String(args[1])) || 0));
  if (/^(AUTH|HELLO|MIGRATE)$/.test(head.name)) return args;
  if (!/^(CONFIG|SENTINEL)/.test(head.name)) return [];
  return args.filter((_, at) => at > 0 && /pass|auth/i.test(String(args[at - 1])));
}

/** A value as an error would show it: up to its first NUL, and on one line. Empty when it is too long to be there. */
function asQuoted(value: Argument, room: number): string {
  // A buffer that was detached is empty, and throws when it is read.
  if (typeof value === 'object' && value.length === 0) return '';
  const text = typeof value === 'object' ? Buffer.from(value.subarray(0, 4 * room + 4)).toString() : String(value);
  const [line = ''] = text.slice(0, room + 3).split('\0', 1);
  const trimmed = line.replace(/[\r\n]/g, ' ').trim();
  return trimmed.length > room ? '' : trimmed;
}

function hide(text: string, value: string): string {
  if (value.length >= MIN_LENGTH_ANYWHERE) return text.replaceAll(value, HIDDEN);
  if (value.length < MIN_LENGTH_AS_WORD) return text.replaceAll(`'${value}'`, `'${HIDDEN}'`);
  return text.replaceAll(value, (_, at: number) =>
    /\w/.test(text.charAt(at - 1) + text.charAt(at + value.length)) ? value : HIDDEN,
  );
}
