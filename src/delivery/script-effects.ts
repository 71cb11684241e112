import type { ErrorFrame } from '../protocol/reply.js';
import type { Command } from './command.js';

// A script can fail after it has had an effect, with any text that it likes. So its error counts as a refusal only
// where the server must have given it before the script began, or the script could have done nothing until then.

const BEFORE_RUNNING = new RegExp(
  `^(${[
    String.raw`(MOVED|ASK) \d+ \S*:\d+$`,
    String.raw`REDIRECT \S*:\d+$`,
    'TRYAGAIN Multiple keys request during rehashing',
    'CLUSTERDOWN (The cluster is down|Hash slot not served)',
    String.raw`LOADING \w+ is loading the dataset`,
    'READONLY Can not run script with write flag on readonly replica',
    'MASTERDOWN Link with MASTER is down',
    'NOSCRIPT No matching script',
    String.raw`BUSY \w+ is busy running`,
    'CROSSSLOT Keys in request',
    'NOAUTH Authentication required',
    'NOPERM (this user has no|User .* has no|No) permissions to',
    'ERR (unknown command|Error compiling script|Function not found)',
  ].join('|')})`,
);
const WRITE_REFUSED = "READONLY You can't write against a read only replica";
// Valkey 9 leaves out the script's name.
const RAISED_INSIDE = / script: (\S+, )?on @/;

const STRING_OR_COMMENT = /--\[(=*)\[[^]*?\]\1\]|--.*|\[(=*)\[[^]*?\]\2\]|"(?:\\[^]|[^"\\])*"|'(?:\\[^]|[^'\\])*'/g;

export function scriptWasRefused({ text }: ErrorFrame, { head, args }: Command): boolean {
  const write = text.startsWith(WRITE_REFUSED);
  if (!write && (!BEFORE_RUNNING.test(text) || RAISED_INSIDE.test(text))) return false;
  const words = args.map((arg) =>
    typeof arg === 'object' ? Buffer.from(arg.length > 0 ? arg : []).toString() : String(arg),
  );
  const source = /^EVAL(_RO)?$/.test(head.name) ? words[0] : undefined;
  if (!RAISED_INSIDE.test(text) && mayImitate(text, source, words)) return false;
  if (!write) return true;
  // One that declares its flags is turned away whole. Any other runs on a replica until its first write.
  const declaresFlags = head.name.startsWith('FCALL') || source?.startsWith('#!') === true;
  return (declaresFlags && !RAISED_INSIDE.test(text)) || (source !== undefined && cannotPublish(source));
}

/** Whether it can make an error of its own, and has the words for this one in its source or its arguments. */
function mayImitate(text: string, source: string | undefined, words: string[]): boolean {
  if (source !== undefined && !/\b(error_reply|error|err)\b/.test(source)) return false;
  const opening = /^(?:MOVED|ASK|REDIRECT) |^\S+ \S+/.exec(text)![0];
  return words.includes(text) || ['"', "'", '['].some((quote) => source?.includes(quote + opening));
}

/** On a replica, publishing is the one effect that a script can have. True only if every call names another command. */
function cannotPublish(source: string): boolean {
  const callers = [String.raw`(?:redis|server)\.p?call`];
  // What is left of a string is "" if it could name a command that does not publish, and otherwise ''.
  const code = source
    .replace(STRING_OR_COMMENT, (token) =>
      token.startsWith('--') ? ' ' : /^(["'])(?!s?publish\1)\w+\1$/i.test(token) ? '""' : "''",
    )
    .replace(/\blocal\s+(\w+)\s*=\s*(?:redis|server)\.p?call\b(?!\s*[("'{])/g, (_, alias: string) => {
      callers.push(alias);
      return '';
    });
  const plainCall = new RegExp(String.raw`\b(?:${callers.join('|')})\s*\(\s*""\s*[,)]`, 'g');
  const otherUse = new RegExp(
    String.raw`\b(?:${callers.join('|')}|(?:redis|server)(?!\.\w)|_G|getfenv|loadstring|load(?=\s*\())\b`,
  );
  return !otherUse.test(code.replace(plainCall, ''));
}
