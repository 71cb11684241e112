import type { Expectation } from '../connection/pipeliner.js';
import {
  AbortError,
  BatchError,
  type ErrorDetails,
  type Outcome,
  ProtocolError,
  UnsafeIntegerError,
} from '../errors.js';
import { AS_BIGINTS } from '../protocol/decoder.js';
import { type Argument, ErrorFrame, type Frame, type Reply } from '../protocol/reply.js';
import { NO_SLOT } from '../topology/key-slot.js';
import type { Node } from '../topology/node.js';
import type { Budget } from './budget.js';
import type { Command, CommandHead, RequestView } from './command.js';
import type { Lane } from './lane.js';
import { findUnsafeInteger, replyError, withReplyErrors } from './reply-errors.js';
import { rejectionAtCaller } from './caller-frames.js';
import { now } from '../runtime/clock.js';

// A request's life. Every change of state is a method below.
//
//             handTo            markSent          complete
//   waiting ──────────▶ queued ──────────▶ sent ──────────▶ settled
//      ▲                  │                  │                 ▲
//      └──── comeBack ────┴──────────────────┘                 │
//            (recalled, refused, or its connection lost)       │
//   from any state: fail, interrupt ───────────────────────────┘
//
// 1. It settles once, and is never written after that. A late reply finds it settled, and is dropped.
// 2. Coming back sent but unanswered leaves it in doubt for good. Only a `retryable` one is then sent again.
// 3. It keeps its `order` through every retry, and hands it to each request that it derives.
// 4. From `handTo` until `leaveLane` it counts in its lane's `inFlight`, settled or not.
// 5. It has a deadline from the moment of the call, or else ends with the requests that it works for.

const SENT = 1;
const IN_DOUBT = 1 << 1;
const SETTLED = 1 << 2;
const AS_HASH = 1 << 3;
const ASKING = 1 << 4;
const ANY_ROLE = 1 << 5;
const HANGS_UP = 1 << 6;
const UNBLOCKING = 1 << 7;
const POLLS_SIGNAL = 1 << 8;
// The bits above those count the times that its connection was lost.
const LOSS_SHIFT = 9;
const LOSS = 1 << LOSS_SHIFT;
const NONE: never[] = [];

/** The pool that lends a request its connection. */
export type PoolName = 'blocking' | 'watch' | 'rescue';

/** The requests that share a duration, oldest first. */
export interface DeadlineList {
  first: Request | undefined;
  last: Request | undefined;
  readonly duration: number;
  /** The requests here are blocked on the server, past their ordinary timeout. */
  readonly blocked: boolean;
  readonly owner: { count: number; remove(request: Request): void };
}

/** What few requests need, kept apart so that the common one stays small. */
class RareState {
  obstacle: Error | ErrorFrame | undefined = undefined;
  redirects = 0;
  unserved = 0;
  asked: Node | undefined = undefined;
  pinned: Node | undefined = undefined;
  pool: PoolName | undefined = undefined;
  blockTime: number | undefined = undefined;
  blockedAt = 0;
  abandon: (() => void) | undefined = undefined;
  hooks: readonly ((error?: Error) => void)[] = NONE;
  commands: readonly Command[] = NONE;
  parts: readonly Request[] = NONE;
  errands: readonly Request[] = NONE;
  /** How many unsettled requests this errand works for. */
  principals = 0;
}

type Resolve = (value: never, position: number) => void;
type Reject = (error: Error, position: number) => void;

let calls = 0;

/** One command on its way down the layers and back. */
export class Request implements Expectation {
  slot = NO_SLOT;
  bytes = 0;
  /** Undefined on a request that travels outside the lanes. */
  lane: Lane<Request> | undefined = undefined;
  /** The node that it was last bound for. */
  node: Node | undefined = undefined;
  // These four are its place in a list, and belong to `Deadlines`.
  deadline = 0;
  list: DeadlineList | undefined = undefined;
  earlier: Request | undefined = undefined;
  later: Request | undefined = undefined;
  private flags = 0;
  private budget: Budget | undefined = undefined;
  private rare: RareState | undefined = undefined;

  constructor(
    public head: CommandHead,
    public args: Argument[],
    readonly view: RequestView,
    private readonly read: ((reply: Reply, view: RequestView) => unknown) | undefined,
    private readonly resolve: Resolve,
    /** Without one, `resolve` is a caller's promise, and its rejection shows the caller's frames. */
    private readonly reject: Reject | undefined,
    /** Its place in a batch, so that the whole batch can share one `resolve` and one `reject`. */
    private readonly position = 0,
    readonly order = ++calls,
  ) {}

  get settled(): boolean {
    return (this.flags & SETTLED) !== 0;
  }

  get sent(): boolean {
    return (this.flags & SENT) !== 0;
  }

  get sentAsHash(): boolean {
    return (this.flags & AS_HASH) !== 0;
  }

  /** An earlier attempt may have run. */
  get inDoubt(): boolean {
    return (this.flags & IN_DOUBT) !== 0;
  }

  get outcome(): Outcome {
    return this.flags & (SENT | IN_DOUBT) ? 'unknown' : 'not-run';
  }

  get retryable(): boolean {
    return this.head.harmless || (this.view.idempotent && this.head.once !== true);
  }

  /** The view's `readFrom` decides which node serves it. */
  get anyRole(): boolean {
    return (this.flags & ANY_ROLE) !== 0;
  }

  get losses(): number {
    return this.flags >> LOSS_SHIFT;
  }

  get hangsUp(): boolean {
    return (this.flags & HANGS_UP) !== 0;
  }

  get pollsSignal(): boolean {
    return (this.flags & POLLS_SIGNAL) !== 0;
  }

  /** Its signal has fired, and nobody was listening. */
  get missedAbort(): boolean {
    return this.pollsSignal && this.view.signal!.aborted;
  }

  get asking(): boolean {
    return (this.flags & ASKING) !== 0;
  }

  get mode(): number {
    return this.view.mode | this.head.mode;
  }

  get blocks(): boolean {
    return this.rare?.blockTime !== undefined;
  }

  /** A read that has not been repeated yet keeps half its time for another connection. */
  get patience(): number {
    return this.settled ? 0 : this.retryable && !this.inDoubt ? this.view.timeout / 2 : Infinity;
  }

  get irreplaceable(): boolean {
    return !this.retryable;
  }

  /** What few requests have. The methods below say what each part means. */
  get particulars(): Readonly<RareState> {
    return this.rare ?? ORDINARY;
  }

  /** The request whose troubles are this one's: the errand that it waits for, or itself. */
  get held(): Request {
    return this.particulars.errands.find((errand) => !errand.settled) ?? this;
  }

  details(cause?: unknown): ErrorDetails {
    return { command: this.head.name, address: this.held.node?.address, outcome: this.outcome, cause };
  }

  // Before it is dispatched: what it is, and where it may go.

  /** Replaces the command, as when it has been looked up or prefixed. A transaction's are in `commands`. */
  restate(head: CommandHead, args: Argument[], commands?: readonly Command[]): void {
    this.head = head;
    this.args = args;
    if (commands !== undefined) this.ensureRare().commands = commands;
  }

  weigh(bytes: number): void {
    this.bytes += bytes;
  }

  aimAt(slot: number): this {
    this.slot = slot;
    return this;
  }

  /** It goes to this node alone, and follows no redirect. */
  pinTo(node: Node): void {
    this.ensureRare().pinned = node;
  }

  /** The client itself is asking the server to unblock it. */
  expectUnblock(): void {
    this.flags |= UNBLOCKING;
  }

  /** Whether an UNBLOCKED reply was expected. The next one is not. */
  takeUnblock(): boolean {
    const expected = (this.flags & UNBLOCKING) !== 0;
    this.flags &= ~UNBLOCKING;
    return expected;
  }

  /** The end of its connection is its answer. */
  expectHangUp(): void {
    this.flags |= HANGS_UP;
  }

  /** Nothing but its own write and reply will act for it, so it is enough to look at its signal then. */
  pollSignal(): void {
    this.flags |= POLLS_SIGNAL;
  }

  stopPolling(): void {
    this.flags &= ~POLLS_SIGNAL;
  }

  allowReplicas(): void {
    this.flags |= ANY_ROLE;
  }

  /** The server may hold it for this long on top of its timeout. */
  blockFor(time: number): void {
    this.ensureRare().blockTime = time;
  }

  /** It runs on a connection of its own. */
  borrowFrom(pool: PoolName): this {
    this.ensureRare().pool = pool;
    return this;
  }

  /** Has `hook` called when the request settles, just before its caller hears. */
  onSettling(hook: (error?: Error) => void): void {
    const rare = this.ensureRare();
    rare.hooks = [hook, ...rare.hooks];
  }

  /** `abandon` frees what the request occupies, should it fail. It replaces the one before. */
  onAbandon(abandon: (() => void) | undefined): void {
    this.ensureRare().abandon = abandon;
  }

  // Work that other requests do for it.

  /** A request in this one's place in the order, with no deadline of its own. */
  derive(head: CommandHead, args: Argument[], resolve: Resolve, reject: Reject, position = 0): Request {
    const derived = new Request(head, args, this.view, undefined, resolve, reject, position, this.order);
    derived.flags = this.flags & ANY_ROLE;
    return derived;
  }

  /** Its answer is made of these derived requests' answers, so each is charged and interrupted in its stead. */
  splitInto(parts: readonly Request[]): void {
    this.ensureRare().parts = parts;
    this.chargeTo(undefined);
    if (this.list !== undefined) this.list.owner.count += parts.length - 1;
  }

  /** It waits for derived requests, which may work for others too, and end when the last of those has failed. */
  dependOn(errands: readonly Request[]): void {
    const rare = this.ensureRare();
    rare.errands = rare.errands.concat(errands);
    for (const errand of errands) errand.ensureRare().principals++;
  }

  // Transitions.

  /** Counts it in `budget`, and in no other, until it settles. Returns false when there is no room, which fails it. */
  chargeTo(budget: Budget | undefined): boolean {
    if (budget?.admit(this.bytes) === false) {
      this.fail(budget.refusal(this.details()));
      return false;
    }
    this.budget?.release(this.bytes);
    this.budget = budget;
    return true;
  }

  /** It takes its turn in `lane`, and would go to `node` if it could go now. */
  enter(lane: Lane<Request>, node: Node | undefined): void {
    this.lane = lane;
    this.node = node;
  }

  /** Notes what is holding it up, for the error at its deadline. */
  heldUpBy(obstacle: Error | ErrorFrame | undefined): void {
    this.ensureRare().obstacle = obstacle;
  }

  /** Without a node, it has its lane to itself and sends nothing. */
  handTo(node: Node | undefined): void {
    const { lane } = this;
    this.node = node;
    if (lane === undefined) return;
    lane.node = node;
    lane.inFlight++;
  }

  /** It has been written, or other requests are at work for it. */
  markSent(asHash = false): void {
    this.flags |= asHash ? SENT | AS_HASH : SENT;
    if (this.blocks) this.rare!.blockedAt = now();
  }

  /** It may have run, whatever its reply says. */
  doubt(): void {
    this.flags |= IN_DOUBT;
  }

  /** It waits again. Unless it was `refused`, having been sent leaves it in doubt. */
  comeBack(refused: boolean): void {
    if (this.sent && !refused) this.doubt();
    this.flags &= ~(SENT | AS_HASH);
  }

  countLoss(): number {
    this.flags += LOSS;
    return this.losses;
  }

  /** It has lasted on a connection for so long that it cannot have ended the earlier ones. */
  forgiveLosses(): void {
    this.flags %= LOSS;
  }

  leaveLane(): void {
    if (this.lane !== undefined) this.lane.inFlight--;
  }

  /** Its next attempt goes to `node`, where one is given, and not by the slot map. Gives the redirects in a row. */
  redirect(node: Node | undefined, asking: boolean): number {
    const rare = this.ensureRare();
    rare.asked = node;
    rare.unserved = 0;
    this.flags = asking ? this.flags | ASKING : this.flags & ~ASKING;
    return ++rare.redirects;
  }

  /** Its next attempt goes by the slot map again. Gives the attempts in a row that found its slot `unserved`. */
  startOver(unserved: boolean): number {
    const rare = this.ensureRare();
    rare.redirects = 0;
    rare.asked = undefined;
    this.flags &= ~ASKING;
    return (rare.unserved = unserved ? rare.unserved + 1 : 0);
  }

  /** Settles with the server's answer. `irregular` is the decoder's. */
  complete(frame: Frame, irregular: boolean): void {
    if (this.flags & SETTLED) return;
    if (this.missedAbort) return this.abort();
    let value: unknown = frame;
    try {
      if (irregular) {
        if (frame instanceof ErrorFrame) return this.fail(replyError(frame, this));
        // In a transaction an unsafe integer fails its own command only.
        const exact = this.mode & AS_BIGINTS || this.head.framing === 'transaction';
        const unsafe = exact ? undefined : findUnsafeInteger(frame);
        if (unsafe !== undefined)
          return this.fail(new UnsafeIntegerError(unsafe, { ...this.details(), outcome: 'ran' }));
        value = withReplyErrors(frame, this);
      }
      if (this.read !== undefined) value = this.read(value as Reply, this.view);
    } catch (cause) {
      // A reader throws this for errors that the server put inside its list.
      return cause instanceof BatchError ? this.fail(cause) : this.failAsMisshapen(cause);
    }
    this.succeed(value);
  }

  failAsMisshapen(cause: unknown): void {
    const details = { ...this.details(cause), outcome: 'ran' } as const;
    this.fail(new ProtocolError(`The reply to ${this.head.name} does not have the expected shape.`, details));
  }

  succeed(value: unknown): void {
    if (this.flags & SETTLED) return;
    this.retire();
    if (this.rare !== undefined) for (const hook of this.rare.hooks) hook();
    this.resolve(value as never, this.position);
  }

  fail(error: Error): void {
    if (this.flags & SETTLED) return;
    if (this.missedAbort) return this.abort();
    this.retire();
    this.rare?.abandon?.();
    for (const errand of this.particulars.errands) if (--errand.rare!.principals === 0) errand.fail(error);
    for (const hook of this.particulars.hooks) hook(error);
    if (this.reject === undefined) this.resolve(rejectionAtCaller(error) as never, 0);
    else this.reject(error, this.position);
  }

  /** Ends it from outside: by its deadline, its signal or `close`. Each part gets an error that tells its own outcome. */
  interrupt(errorFor: (request: Request) => Error): void {
    for (const part of this.particulars.parts) part.interrupt(errorFor);
    if (!this.settled) this.fail(errorFor(this));
  }

  abort(): void {
    this.stopPolling();
    this.interrupt((request) => {
      const state = request.outcome === 'unknown' ? 'after it was sent, and may have run' : 'before it ran';
      return new AbortError(`${request.head.name} was aborted ${state}.`, request.details(this.view.signal!.reason));
    });
  }

  /** Aborts it if its signal has fired, and says whether that is so. */
  heedSignal(): boolean {
    if (!this.view.signal!.aborted) return false;
    this.abort();
    return true;
  }

  private ensureRare(): RareState {
    return (this.rare ??= new RareState());
  }

  // A settled request may sit in a queue a while longer, so it lets go of its payload.
  private retire(): void {
    this.flags |= SETTLED;
    this.args = NONE;
    this.budget?.release(this.bytes);
    this.list?.owner.remove(this);
    if (this.rare !== undefined) this.rare.commands = NONE;
  }
}

const ORDINARY = new RareState();
