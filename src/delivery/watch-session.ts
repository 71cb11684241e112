import { failureFor } from '../connection/failures.js';
import { ArgumentError, ConnectionError, type SlotwiseError, WatchConflictError } from '../errors.js';
import { type Argument, ErrorFrame, type Frame } from '../protocol/reply.js';
import type { Directory } from '../topology/directory.js';
import { NO_SLOT, slotOf } from '../topology/key-slot.js';
import type { Node } from '../topology/node.js';
import type { Outbox, OutboxOwner } from './outbox.js';
import type { Request } from './request.js';
import { decide } from './setbacks.js';

function bytesAsText(key: Argument): string {
  return Buffer.from(typeof key === 'object' ? key : String(key)).toString('latin1');
}

/** One attempt of `watch`: the connection on which the keys are watched. */
export class WatchSession implements OutboxOwner {
  /** `conflict` and `disrupted` both mean that no transaction ran, or can run, in this session. */
  state: 'watching' | 'committing' | 'conflict' | 'disrupted' | 'ended' = 'watching';
  /** A command failed only because the session was disrupted, so the callback did not get to finish its work. */
  turnedAway = false;
  readonly slot: number;
  readonly keys: readonly Argument[];
  private readonly node: Node;
  private lent = true;
  private execAnswered = false;
  private cause: Error | undefined = undefined;

  constructor(
    private readonly watch: Request,
    private readonly outbox: Outbox,
    private readonly giveBack: () => void,
    private readonly directory: Directory,
  ) {
    this.slot = watch.slot;
    this.keys = watch.args;
    this.node = watch.node!;
    outbox.owner = this;
  }

  /** Whether a command with these keys would find them on this connection. */
  serves(keys: readonly Argument[]): boolean {
    if (this.slot === NO_SLOT || keys.length === 0) return true;
    if (keys.some((key) => slotOf(key) !== this.slot)) return false;
    if (!this.watch.asking) return true;
    // A node that imports a slot checks that several keys have all arrived, but takes a lone one on trust.
    const names = new Set(keys.map(bytesAsText));
    return names.size > 1 || this.keys.some((key) => names.has(bytesAsText(key)));
  }

  send(request: Request, keys: readonly Argument[]): void {
    const { node, outbox, watch } = this;
    const commits = request.head.framing === 'transaction';
    if (this.state === 'ended' || (commits && this.state !== 'watching' && this.state !== 'disrupted')) {
      const message =
        'The keys are no longer watched. Run one transaction in each call of `watch`, and await it there.';
      return request.fail(new ArgumentError(message, request.details()));
    }
    if (!this.belongs(request) || !this.serves(keys)) this.disrupt();
    if (this.state === 'disrupted' || !this.lent) return request.fail(this.disruption(request));
    if (commits) this.state = 'committing';
    request.handTo(node);
    if (watch.asking) request.redirect(node, true);
    request.onAbandon(() => request.sent && this.lent && outbox.connection.destroy());
    outbox.wrote ||= !request.head.harmless;
    outbox.send(request);
  }

  belongs({ head }: Request): boolean {
    const { topology } = this.directory;
    const byMap = !this.watch.asking && this.watch.particulars.pinned === undefined;
    return !(byMap && topology.primaryFor(this.slot) !== this.node) && !(topology.holdsWrites && !head.harmless);
  }

  /** Returns the connection to its pool, with nothing watched and nothing in flight. */
  end(): void {
    this.state = 'ended';
    if (!this.lent) return;
    if (this.execAnswered && this.outbox.requests.length === 0) return this.release();
    // As a request, it stays behind a transaction that nobody awaited.
    const head = { ...this.watch.head, name: 'UNWATCH', words: ['UNWATCH'], framing: undefined };
    const release = (): void => this.release();
    const unwatch = this.watch.derive(head, [], release, () => this.outbox.connection.destroy());
    unwatch.handTo(this.node);
    this.outbox.send(unwatch);
  }

  onReply(request: Request, frame: Frame, irregular: boolean): void {
    const commits = request.head.framing === 'transaction';
    request.onAbandon(undefined);
    this.execAnswered ||= commits && !(frame instanceof ErrorFrame);
    // Whatever would be tried again elsewhere ends this attempt instead.
    if (frame instanceof ErrorFrame && decide(request, frame, this.directory) !== 'answer') {
      this.disrupt(commits);
      request.fail(this.disruption(request));
    } else if (commits && frame === null) {
      if (this.state === 'committing') this.state = 'conflict';
      request.fail(
        new WatchConflictError('A watched key changed, so the transaction did not run.', { command: 'EXEC' }),
      );
    } else request.complete(frame, irregular);
  }

  onReturn(requests: Request[], error?: SlotwiseError): void {
    if (error === undefined) {
      const recalled = requests.filter((request) => !request.settled);
      if (recalled.length > 0) this.disrupt(recalled.some(({ head }) => head.framing === 'transaction'));
      return recalled.forEach((request) => request.fail(this.disruption(request)));
    }
    this.cause = error;
    this.release();
    const writeInDoubt = requests.some(({ sent, head }) => sent && !head.harmless);
    if (!writeInDoubt) this.disrupt(requests.some(({ head }) => head.framing === 'transaction'));
    this.turnedAway ||= requests.some((request) => !request.settled);
    for (const request of requests) request.fail(failureFor(error, request.details()));
  }

  /** Once EXEC is on its way, only proof that it did not run allows another attempt. */
  private disrupt(execDidNotRun = false): void {
    if (this.state === 'watching' || (this.state === 'committing' && execDidNotRun)) this.state = 'disrupted';
  }

  private disruption(request: Request): Error {
    this.turnedAway = true;
    const message = `${request.head.name} did not run: the connection that watched the keys no longer serves them.`;
    return new ConnectionError('CONNECTION_LOST', message, request.details(this.cause));
  }

  private release(): void {
    if (!this.lent) return;
    this.lent = false;
    this.giveBack();
  }
}
