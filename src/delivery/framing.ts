import type Denque from 'denque';
import { isPassing } from '../connection/passing.js';
import { type Expectation, type Pipeliner, Question } from '../connection/pipeliner.js';
import { ErrorFrame, type Frame } from '../protocol/reply.js';
import type { BlockSlices } from './block-slices.js';
import type { Command } from './command.js';
import { DISCARDED } from './refusals.js';
import { wasRefused } from './reply-errors.js';
import { Request } from './request.js';

const MAX_REMEMBERED_SCRIPTS = 1000;
// A script up to this long costs little more to send than its hash does.
const SHORT_SCRIPT = 512;
// Beyond this, sending the body costs the server and the network more than a wait for one reply costs the caller.
const HEAVY_SCRIPT = 4096;
// More calls than this share the cost of a body well enough.
const MAX_CONVOY = 64;
// Newer servers keep only the 500 scripts that were used last, so a body is relied on for fewer than that.
const MAX_BODIES_RELIED_ON = 400;

/** The length of a defined script's text, which all its calls share. For any other command, 0. */
export function sharedBytes({ head, args }: Command): number {
  return head.sha === undefined ? 0 : (args[0] as string).length;
}

function isLongScript(command: Command): boolean {
  return sharedBytes(command) > SHORT_SCRIPT;
}

/** Only a lane sends a call again after NOSCRIPT without harm. In `watch`, the whole attempt would be repeated. */
function isUnordered({ head, lane }: Request): boolean {
  return head.unordered === true && lane !== undefined;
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
  /** The batch that held the last convoy, and how many calls that has. */
  private convoyBatch = 0;
  private convoyCalls = 0;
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

  /** Whether a request may be written although there is a barrier. */
  passes(request: Request): boolean {
    const { sha } = request.head;
    if (sha === undefined || !(this.barrier instanceof Request) || !this.barrier.sentAsHash) return false;
    return isUnordered(request) ? this.scripts.has(sha) : this.joinsConvoy(sha);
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
    else if (framing !== 'script' || !this.addAsHash(request, behind)) {
      this.pipeliner.add(request.head.words, (request.blocks && this.slices?.next(request)) || request.args, request);
      request.markSent();
      // Until the server has accepted a script, each call needs the body. One round trip costs less than that.
      if (!behind.isEmpty() && isLongScript(request) && !this.scripts.has(request.head.sha!)) this.barrier = request;
    }
    return 'added';
  }

  /** What a reply means for its request. Undefined when the request must be written again, ahead of all others. */
  answerOf(request: Request, frame: Frame): Frame | undefined {
    const held = request === this.barrier;
    if (held) this.barrier = undefined;
    if (request.head.framing === 'script' && !this.knowsScript(request, frame) && held && this.convoyCalls === 1)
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
   * A NOSCRIPT reply would let later commands overtake the script. So the hash stands for the body only when a long
   * body is earlier in the same write, or in a convoy: calls of one script in one write, which the server finds or
   * misses together, and for whose replies later commands wait.
   */
  private addAsHash(request: Request, behind: Denque<Request>): boolean {
    const { sha } = request.head;
    const unordered = isUnordered(request);
    // SCRIPT FLUSH comes here too.
    if (sha === undefined) this.scripts.clear();
    if (sha === undefined || !this.scripts.has(sha)) return false;
    const body = this.scripts.get(sha)!;
    // A body in another lane may be redirected, and so never loaded, while this lane's later commands run.
    const loaded = body.batch === this.batch && body.lane === request.lane && isLongScript(request);
    const inConvoy = !unordered && !loaded && (this.joinsConvoy(sha) || this.leadsConvoy(request, behind));
    if (!unordered && !loaded && !inConvoy) {
      body.batch = this.batch;
      body.lane = request.lane;
      return false;
    }
    this.addHash(request, request);
    request.markSent(true);
    if (!inConvoy) return true;
    this.convoyCalls = this.barrier === undefined ? 1 : this.convoyCalls + 1;
    this.convoyBatch = this.batch;
    this.barrier = request;
    return true;
  }

  private joinsConvoy(sha: string): boolean {
    return this.convoyBatch === this.batch && this.barrier instanceof Request && this.barrier.head.sha === sha;
  }

  /** No other kind of command is about, which a convoy would hold up. */
  private leadsConvoy(request: Request, behind: Denque<Request>): boolean {
    const { inFlight } = this.pipeliner;
    const others = behind.length + inFlight.length;
    if (others === 0) return true;
    if (others >= MAX_CONVOY || request.lane === undefined || sharedBytes(request) <= HEAVY_SCRIPT) return false;
    const isAlike = (each: Expectation): boolean =>
      !(each instanceof Request) || isUnordered(each) || each.head.sha === request.head.sha;
    return behind.toArray().every(isAlike) && inFlight.toArray().every(isAlike);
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
