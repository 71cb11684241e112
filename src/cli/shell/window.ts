import { type Answer, sizeOf } from '../output/replies.js';

const MOST_COMMANDS = 1000;
const MOST_BYTES = 8 * 1024 * 1024;
/** A reply's size is known only once it is here, so this many of the largest can arrive before the window narrows. */
const MOST_READS = 32;

/** Commands that answer with a number or a word. */
const BRIEF = new RegExp(
  `^(${[
    'SET(NX|RANGE|BIT)?|P?SETEX|MSET(NX)?|APPEND|[HZ]?INCR.*|DECR.*|HM?SET|HSETNX|[HX]?DEL|[LR]PUSHX?|L(SET|INSERT)',
    '[LX]TRIM|[LSZ]REM|(S|Z|X|V|PF|GEO)ADD|XACK|UNLINK|EXISTS|TYPE|P?TTL|H?P?EXPIRE(AT)?|PERSIST|RENAME|COPY|RESTORE',
    String.raw`S?PUBLISH|MULTI|\w+\.M?(SET|ADD)`,
  ].join('|')})$`,
);

export function mayAnswerAtLength(name: string, command: readonly Buffer[]): boolean {
  const isGet = (word: Buffer, at: number): boolean => at > 2 && /^get$/i.test(word.toString('latin1', 0, 4));
  return !BRIEF.test(name) || (name === 'SET' && command.some(isGet));
}

/** How much may be in flight at once, so that neither commands nor replies fill the memory. */
export class Window {
  private commands = 0;
  private bytes = 0;
  private reads = 0;
  private allowedReads = 1;
  private largestReply = 0;

  get full(): boolean {
    return this.commands >= MOST_COMMANDS || this.bytes >= MOST_BYTES || this.reads >= this.allowedReads;
  }

  sent(command: readonly Buffer[], isRead: boolean): void {
    this.commands++;
    for (const word of command) this.bytes += word.length;
    if (isRead) this.reads++;
  }

  received(answer: Answer): void {
    this.largestReply = Math.max(this.largestReply, sizeOf(answer));
  }

  /** Everything has been answered. */
  reopen(): void {
    const fitting = Math.floor(MOST_BYTES / this.largestReply);
    if (this.reads > 0) this.allowedReads = Math.max(1, Math.min(fitting, 2 * this.allowedReads, MOST_READS));
    this.commands = this.bytes = this.reads = this.largestReply = 0;
  }
}
