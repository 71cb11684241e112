import { isPassing } from '../connection/passing.js';
import { type Expectation, type Pipeliner, Question } from '../connection/pipeliner.js';
import { ErrorFrame, type Frame } from '../protocol/reply.js';
import type { BlockSlices } from './block-slices.js';
import type { Command } from './command.js';
import { DISCARDED } from './refusals.js';
import { wasRefused } from './reply-errors.js';
import type { Request } from './request.js';

const MAX_REMEMBERED_SCRIPTS = 1000;
// A script up to this long costs little more to send than its hash does.
const SHORT_SCRIPT = 512;
// Newer servers keep only the 500 scripts that were used last, so a body is relied on for fewer than that.
const MAX_BODIES_RELIED_ON = 400;

/** The length of a defined script's text, which all its calls share. For any other command, 0. */
export function sharedBytes({ head, args }: Command): number {
  return head.sha === undefined ? 0 : (args[0] as string).length;
}

function isLongScript(command: Command): boolean {
  return sharedBytes(command) > SHORT_SCRIPT;
}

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
  barrier: Expectation | undefined = undefined;
  /** Set on a connection whose long blocks go in slices. */
  slices: BlockSlices | undefined = undefined;
  private transactions: 'untested' | 'allowed' | ErrorFrame = 'untested';
  /** The replies so far to the oldest transaction in flight. */
  private queuedReplies: Frame[] = [];
  private readonly queued = new Question(['MULTI'], (frame) => this.queuedReplies.push(frame));
  /** For each script that has run over this connection, the last batch that held its body, and in which lane. */
  private readonly scripts = new Map<string, { batch: number; lane: Request['lane'] }>();
  private batch = 0;
  /** Why the last ASKING failed, which is the real reason for the MOVED that follows it. */
  private askingRefusal: ErrorFrame | undefined = undefined;
  private readonly asking = new Question(['ASKING'], (frame) => {
    this.askingRefusal =
      frame instanceof ErrorFrame && (frame.code === 'NOPERM' || isPassing(frame)) ? frame : undefined;
  });

  constructor(private readonly pipeliner: Pipeliner) {}

  beginBatch(): void {
    this.batch++;
  }

  /** Adds a request to the batch, or gives the refusal that is its answer. `last` says that none waits behind it. */
  add(request: Request, last: boolean): 'added' | 'later' | ErrorFrame {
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
    else if (framing !== 'script' || !this.addAsHash(request, last)) {
      this.pipeliner.add(request.head.words, (request.blocks && this.slices?.next(request)) || request.args, request);
      request.markSent();
      // Until the server has accepted a script, each call needs the body. One round trip costs less than that.
      if (!last && isLongScript(request) && !this.scripts.has(request.head.sha!)) this.barrier = request;
    }
    return 'added';
  }

  /** What a reply means for its request. Undefined when the request must be written again, ahead of all others. */
  answerOf(request: Request, frame: Frame): Frame | undefined {
    const held = request === this.barrier;
    if (held) this.barrier = undefined;
    if (request.head.framing === 'script' && !this.knowsScript(request, frame) && held)
      return void request.comeBack(true);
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
      this.barrier = undefined;
    };
    this.pipeliner.ask(this.queued);
    this.pipeliner.ask((this.barrier = new Question(['EXEC'], conclude)));
  }

  private addTransaction(request: Request): void {
    // It may hold a SCRIPT FLUSH, so no later hash may rely on an earlier body.
    this.batch++;
    this.pipeliner.ask(this.queued);
    // No other client runs in between, so a hash can rely on a body earlier in the same transaction.
    const loaded = new Set<string | undefined>();
    let bodies = 0;
    for (const command of request.particulars.commands) {
      const { head, args } = command;
      if (isLongScript(command) && loaded.has(head.sha)) {
        this.addHash(command, this.queued);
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

  /**
   * A NOSCRIPT reply would let later commands overtake the script. So the hash stands for the body only when the
   * script travels alone and later commands can wait for its reply, or when a long body is earlier in the same write.
   */
  private addAsHash(request: Request, last: boolean): boolean {
    const { sha } = request.head;
    // SCRIPT FLUSH comes here too.
    if (sha === undefined) this.scripts.clear();
    if (sha === undefined || !this.scripts.has(sha)) return false;
    const alone = last && this.pipeliner.inFlight.isEmpty();
    const body = this.scripts.get(sha)!;
    // A body in another lane may be redirected, and so never loaded, while this lane's later commands run.
    if (!alone && (body.batch !== this.batch || body.lane !== request.lane || !isLongScript(request))) {
      body.batch = this.batch;
      body.lane = request.lane;
      return false;
    }
    this.addHash(request, request);
    request.markSent(true);
    if (alone) this.barrier = request;
    return true;
  }

  private addHash({ head, args }: Command, expectation: Expectation): void {
    this.pipeliner.add([head.name === 'EVAL' ? 'EVALSHA' : 'EVALSHA_RO'], args.with(0, head.sha!), expectation);
  }

  /** Learns from a script's reply. Returns false when the server has forgotten its hash. */
  private knowsScript(request: Request, frame: Frame): boolean {
    const { sha } = request.head;
    const refused = frame instanceof ErrorFrame && wasRefused(frame, request);
    const forgotten = refused && frame.code === 'NOSCRIPT' && request.sentAsHash;
    if (forgotten) this.scripts.clear();
    else if (!refused && sha !== undefined && !this.scripts.has(sha)) {
      if (this.scripts.size >= MAX_REMEMBERED_SCRIPTS) this.scripts.clear();
      this.scripts.set(sha, { batch: 0, lane: undefined });
    }
    return !forgotten;
  }
}
