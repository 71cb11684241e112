import * as slotwise from '../index.js';
import type { Call } from './call.js';
import { commandError, replyError } from './errors.js';
import type { Link } from './link.js';
import { shape } from './replies.js';
import type { ExecResult, RedisValue } from './types.js';

const EXEC = { name: 'exec', args: [] };
const DISCARDED = 'EXECABORT Transaction discarded because of previous errors.';

/**
 * Keys that are watched from one call to another, inside one run of the client's `watch`.
 * @internal
 */
export class Watch {
  /** Undefined once the watching is over, or if it never began. */
  private sender: slotwise.Sender | undefined = undefined;
  private began = false;
  private release = (): void => {};

  async add(args: readonly RedisValue[], link: Link): Promise<void> {
    const keys = args.map((key) => (typeof key === 'number' ? String(key) : key));
    if (this.began) return this.sender?.alsoWatch(keys).catch((error: unknown) => this.unlessLost(error));
    await new Promise<void>((resolve, reject) => {
      const hold = (sender: slotwise.Sender): Promise<void> | undefined => {
        // The client runs this again after a lost connection, but the program's reads are not run again with it.
        if (this.began) return undefined;
        this.began = true;
        this.sender = sender;
        resolve();
        return new Promise((release) => (this.release = release));
      };
      link.view().watch(keys, hold, { retries: 0 }).catch(reject);
    });
  }

  /** Gives null if a key changed, and also if nobody can tell, since the connection that watched it was lost. */
  async commit(calls: readonly Call[], link: Link): Promise<unknown[] | null> {
    try {
      if (!this.began) return await send(calls, link);
      return this.sender === undefined ? null : await send(calls, link, this.sender);
    } catch (error) {
      if (!(error instanceof slotwise.WatchConflictError)) this.unlessLost(error);
      return null;
    } finally {
      this.end();
    }
  }

  end(): void {
    this.sender = undefined;
    this.release();
  }

  private unlessLost(error: unknown): void {
    if (!(error instanceof slotwise.ConnectionError)) throw error;
    if (error.outcome === 'unknown' && error.command !== 'WATCH') throw error;
    this.end();
  }
}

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

  async run(link: Link, watch: Watch | undefined): Promise<ExecResult> {
    const { calls, refusals } = this;
    let replies: unknown[] | null = null;
    try {
      if (refusals.size > 0) watch?.end();
      else replies = await (watch === undefined ? send(calls, link) : watch.commit(calls, link));
    } catch (error) {
      const culprit = error instanceof slotwise.ReplyError ? culpritOf(error.serverMessage, calls) : undefined;
      if (culprit === undefined) throw commandError(error, EXEC);
      refusals.set(culprit, commandError(error, culprit));
    }
    if (refusals.size > 0) throw Object.assign(replyError(DISCARDED, EXEC), { previousErrors: [...refusals.values()] });
    return replies && replies.map((reply, at) => resultOf(reply, calls[at]!, link));
  }
}

function resultOf(reply: unknown, call: Call, link: Link): [Error | null, unknown] {
  try {
    return reply instanceof Error ? [commandError(reply, call), null] : [null, shape(reply, call, link.dialect)];
  } catch (error) {
    return [error as Error, null];
  }
}
