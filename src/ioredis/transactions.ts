import * as slotwise from '../index.js';
import type { Call } from './call.js';
import { commandError, replyError } from './errors.js';
import type { Lifecycle } from './lifecycle.js';
import type { Link } from './link.js';
import { shape } from './replies.js';
import type { ExecResult } from './types.js';
import type { Watch } from './watches.js';

const EXEC = { name: 'exec', args: [] };
const DISCARDED = 'EXECABORT Transaction discarded because of previous errors.';

function send(calls: readonly Call[], link: Link, watching?: slotwise.Sender): Promise<unknown[]> {
  const bytes = calls.some((call) => call.bytes || call.traits.name === 'dump');
  const sender = watching === undefined ? link.sender(bytes, true) : link.senderOn(watching, bytes, true);
  return sender.transact(calls.map(({ script, name, args }) => [script ?? name, args]));
}

/** The server names the command that it would not queue, if only in its text. */
function culpritOf(text: string, calls: readonly Call[]): Call | undefined {
  const lowered = text.toLowerCase();
  const named = calls.filter(({ traits: { name } }) => lowered.includes(`'${name}'`) || lowered.includes(`'${name}|`));
  return named.toSorted((a, b) => a.args.length - b.args.length)[0] ?? calls[0];
}

/**
 * The commands between MULTI and EXEC.
 * @internal
 */
export class Transaction {
  /** Set by EXEC. It never rejects. */
  settled: Promise<unknown> | undefined = undefined;
  /** The commands that could not be queued, for which the whole is discarded. */
  readonly refusals = new Map<Call, Error>();

  constructor(readonly calls: Call[] = []) {}

  /** It must not overlap with other calls. */
  get selects(): boolean {
    return this.calls.some(isSelect);
  }

  /** A client has one database, so SELECT can open or close a transaction, but cannot come in the middle. */
  async run(
    lifecycle: Lifecycle,
    watch: Watch | undefined,
    select: (call: Call) => Promise<unknown>,
  ): Promise<ExecResult> {
    const { calls } = this;
    if (!this.selects) return this.commit(calls, lifecycle.link, watch);
    const from = calls.every(isSelect) ? calls.length : calls.findIndex((call) => !isSelect(call));
    const to = Math.max(from, calls.findLastIndex((call) => !isSelect(call)) + 1);
    for (const call of (watch === undefined ? calls.slice(from, to) : calls).filter(isSelect))
      this.refusals.set(call, replyError('ERR SELECT must come first or last in MULTI, and not under WATCH', call));
    const results: NonNullable<ExecResult> = [];
    if (this.refusals.size === 0) for (const call of calls.slice(0, from)) results.push([null, await select(call)]);
    const middle = await this.commit(calls.slice(from, to), lifecycle.link, watch);
    const after: typeof results = [];
    for (const call of calls.slice(to)) after.push(await select(call).then((reply) => [null, reply], failed));
    return [...results, ...middle!, ...after];
  }

  private async commit(calls: readonly Call[], link: Link, watch: Watch | undefined): Promise<ExecResult> {
    const { refusals } = this;
    let replies: unknown[] | null = null;
    try {
      if (refusals.size === 0)
        replies = await (watch === undefined ? send(calls, link) : watch.commit((sender) => send(calls, link, sender)));
    } catch (error) {
      const culprit = error instanceof slotwise.ReplyError ? culpritOf(error.serverMessage, calls) : undefined;
      if (culprit === undefined) throw commandError(error, EXEC);
      refusals.set(culprit, commandError(error, culprit));
    }
    if (refusals.size > 0) throw Object.assign(replyError(DISCARDED, EXEC), { previousErrors: [...refusals.values()] });
    return replies && replies.map((reply, at) => resultOf(reply, calls[at]!, link));
  }
}

function isSelect(call: Call): boolean {
  return call.traits.name === 'select';
}

/**
 * As in ioredis, the pair of a command that failed has no second item.
 * @internal
 */
export function failed(error: unknown): NonNullable<ExecResult>[number] {
  return [error] as never;
}

function resultOf(reply: unknown, call: Call, link: Link): NonNullable<ExecResult>[number] {
  try {
    return reply instanceof Error ? failed(commandError(reply)) : [null, shape(reply, call, link.dialect)];
  } catch (error) {
    return failed(error);
  }
}
