import { type ErrorDetails, type Outcome, ReplyError } from '../errors.js';
import { ErrorFrame, type Frame, type Reply } from '../protocol/reply.js';
import type { Command } from './command.js';
import { redact } from './redact.js';
import { scriptWasRefused } from './script-effects.js';

/** A command that the server has answered. */
interface Answered extends Command {
  readonly inDoubt: boolean;
  readonly particulars: { readonly commands: readonly Command[] };
  details(): ErrorDetails;
}

const CODES_BEFORE_RUNNING = new Set(
  'MOVED ASK REDIRECT TRYAGAIN CLUSTERDOWN CROSSSLOT LOADING READONLY MASTERDOWN UNBLOCKED NOSCRIPT NOAUTH NOPERM OOM BUSY MISCONF NOREPLICAS EXECABORT'.split(
    ' ',
  ),
);

/** Whether the server turned the command away without running any of it. */
export function wasRefused(frame: ErrorFrame, request: Answered): boolean {
  // An error in place of a transaction's list of replies means that it was discarded.
  if (request.head.framing === 'transaction') return true;
  if (request.head.script) return scriptWasRefused(frame, request);
  return CODES_BEFORE_RUNNING.has(frame.code) || /^ERR (unknown (sub)?command|wrong number of arg)/i.test(frame.text);
}

const MODULES: Record<string, string> = { JSON: 'JSON', FT: 'Search', TS: 'TimeSeries' };

function missingModule({ text }: ErrorFrame): string {
  const family = /ERR unknown command ['`](JSON|FT|TS|BF|CF|CMS|TOPK|TDIGEST)\./i.exec(text)?.[1];
  if (family === undefined) return '';
  const name = MODULES[family.toUpperCase()] ?? 'Bloom';
  return ` The server lacks the ${name} module, or has a version without this command. moduleList() shows what it has loaded.`;
}

/** `source` is the command that the error is about, where that is one of a transaction's. */
export function replyError(frame: ErrorFrame, request: Answered, outcome?: Outcome, source?: Command): ReplyError {
  const known = !wasRefused(frame, request) ? 'ran' : request.inDoubt ? 'unknown' : 'not-run';
  const sent = request.head.framing === 'transaction' ? request.particulars.commands : [request];
  const message = redact(frame, source === undefined ? sent : [source]) + missingModule(frame);
  return new ReplyError(frame.code, message, { ...request.details(), outcome: outcome ?? known }, frame.text);
}

/** Turns the error frames inside a reply into `ReplyError`s. */
export function withReplyErrors(frame: Frame, request: Answered): Reply {
  if (request.head.framing !== 'transaction' || !Array.isArray(frame)) return replaceErrors(frame, request, undefined);
  return frame.map((item, at) => replaceErrors(item, request, request.particulars.commands[at]));
}

// A script can nest its reply deeper than the call stack goes, so neither walk below is recursive.

function replaceErrors(frame: Frame, request: Answered, source: Command | undefined): Reply {
  const root: unknown[] = [frame];
  const lists = [root];
  for (const list of lists) {
    list.forEach((item, at) => {
      if (item instanceof ErrorFrame) list[at] = replyError(item, request, 'ran', source);
      else if (Array.isArray(item)) lists.push(item);
    });
  }
  return root[0] as Reply;
}

/** An integer that a `number` would round. One beyond 64 bits came as a big number, which is a bigint in any mode. */
export function findUnsafeInteger(reply: Frame | Reply): bigint | undefined {
  const lists: unknown[][] = [[reply]];
  for (const list of lists) {
    for (const item of list) {
      if (Array.isArray(item)) lists.push(item);
      else if (typeof item === 'bigint' && !Number.isSafeInteger(Number(item)) && isWithin64Bits(item)) return item;
    }
  }
  return undefined;
}

function isWithin64Bits(value: bigint): boolean {
  return value === BigInt.asIntN(64, value) || value === BigInt.asUintN(64, value);
}
