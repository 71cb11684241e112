import type Denque from 'denque';
import { isPassing } from '../connection/passing.js';
import { type Pipeliner, Question } from '../connection/pipeliner.js';
import { ErrorFrame, type Frame } from '../protocol/reply.js';
import type { BlockSlices } from './block-slices.js';
import type { Command } from './command.js';
import { DISCARDED } from './refusals.js';
import type { Request } from './request.js';
import { isLongScript, ScriptHashes } from './script-hashes.js';

// Newer servers keep only the 500 scripts that were used last, so a body is relied on for fewer than that.
const MAX_BODIES_RELIED_ON = 400;

/** A script that does not compile is not kept. Its later calls in a transaction get that reason, and not NOSCRIPT. */
function explainMissingScripts(replies: Frame[], commands: readonly Command[]): void {
  const reasons = new Map<string, ErrorFrame>();
  commands.forEach(({ head: { sha } }, at) => {
    const reply = replies[at];
    if (sha === undefined || !(reply instanceof ErrorFrame)) return;
    if (reply.text.startsWith('NOSCRIPT No matching script')) replies[at] = reasons.get(sha) ?? reply;
    else reasons.set(sha, reply);
  });
}

/** Writes the requests whose form depends on the connection: transactions, scripts, long blocks, and those that need ASKING. */
export class Framing {
  /** Nothing more is written until this is answered. */
  test: Question | undefined = undefined;
  /** Set on a connection whose long blocks go in slices. */
  slices: BlockSlices | undefined = undefined;
  readonly scripts: ScriptHashes;
  private transactions: 'untested' | 'allowed' | ErrorFrame = 'untested';
  /** The replies so far to the oldest transaction in flight. */
  private queuedReplies: Frame[] = [];
  private readonly queued = new Question(['MULTI'], (frame) => this.queuedReplies.push(frame));
  /** Why the last ASKING failed, which is the real reason for the MOVED that follows it. */
  private askingRefusal: ErrorFrame | undefined = undefined;
  private readonly asking = new Question(['ASKING'], (frame) => {
    this.askingRefusal =
      frame instanceof ErrorFrame && (frame.code === 'NOPERM' || isPassing(frame)) ? frame : undefined;
  });

  constructor(private readonly pipeliner: Pipeliner) {
    this.scripts = new ScriptHashes(pipeliner);
  }

  /** Adds a request to the batch, or gives the refusal that is its answer. */
  add(request: Request, behind: Denque<Request>): 'added' | 'later' | ErrorFrame {
    const { framing } = request.head;
    const verdict = this.transactions;
    if (framing === 'transaction' && verdict instanceof ErrorFrame) {
      // The next transaction tests again, since permissions change.
      this.transactions = 'untested';
      return verdict;
    }
    // The test ends in EXEC, which would clear a WATCH made before it.
    if ((framing === 'transaction' || framing === 'watch') && verdict !== 'allowed') this.testTransactions();
    if (framing === 'transaction' && verdict !== 'allowed') return 'later';
    if (request.asking) this.pipeliner.ask(this.asking);
    if (framing === 'transaction') this.addTransaction(request);
    else if (framing === 'script') this.scripts.add(request, behind);
    else {
      this.pipeliner.add(request.head.words, (request.blocks && this.slices?.next(request)) || request.args, request);
      request.markSent();
    }
    return 'added';
  }

  /** What a reply means for its request. Undefined when the request must be written again. */
  answerOf(request: Request, frame: Frame): Frame | undefined {
    if (request.head.framing === 'script' && this.scripts.needsBody(request, frame)) return void request.comeBack(true);
    if (request.blocks && this.slices?.continues(frame) === true) return void request.comeBack(true);
    const answer = request.head.framing === 'transaction' ? this.answerOfTransaction(request, frame) : frame;
    const turnedBack = request.asking && answer instanceof ErrorFrame && answer.code === 'MOVED';
    return turnedBack ? (this.askingRefusal ?? answer) : answer;
  }

  /** Were MULTI refused, the commands pipelined behind it would run one by one. So it is first tried alone. */
  private testTransactions(): void {
    const conclude = (frame: Frame): void => {
      const [multi] = this.queuedReplies.splice(0);
      // EXEC is checked for permission first, so being turned away for the moment shows that it is allowed.
      const forbidden = frame instanceof ErrorFrame && !isPassing(new ErrorFrame(frame.text.replace(DISCARDED, '')));
      this.transactions = multi instanceof ErrorFrame ? multi : forbidden ? frame : 'allowed';
      this.test = undefined;
    };
    this.pipeliner.ask(this.queued);
    this.pipeliner.ask((this.test = new Question(['EXEC'], conclude)));
  }

  private addTransaction(request: Request): void {
    // It may hold a SCRIPT FLUSH, so no later hash may rely on an earlier body.
    this.scripts.beginBatch();
    this.pipeliner.ask(this.queued);
    // No other client runs in between, so a hash can rely on a body earlier in the same transaction.
    const loaded = new Set<string | undefined>();
    let bodies = 0;
    for (const command of request.particulars.commands) {
      const { head, args } = command;
      if (isLongScript(command) && loaded.has(head.sha)) {
        this.scripts.addHash(command, this.queued);
        continue;
      }
      if (head.name === 'SCRIPT FLUSH' || (head.script && ++bodies % MAX_BODIES_RELIED_ON === 0)) loaded.clear();
      loaded.add(head.sha);
      this.pipeliner.add(head.words, args, this.queued);
    }
    this.pipeliner.add(['EXEC'], [], request);
    request.markSent();
  }

  private answerOfTransaction(request: Request, frame: Frame): Frame {
    const replies = this.queuedReplies;
    this.queuedReplies = [];
    if (replies[0] instanceof ErrorFrame) {
      // MULTI was taken away on a live connection, and the commands may have run without it.
      this.transactions = 'untested';
      request.doubt();
    }
    if (Array.isArray(frame)) explainMissingScripts(frame, request.particulars.commands);
    // EXECABORT says only that something was refused. The refusal itself says what to do.
    return (frame instanceof ErrorFrame && replies.find((reply) => reply instanceof ErrorFrame)) || frame;
  }
}
