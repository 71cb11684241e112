import { serverAddressIn } from '../connection/inquiry.js';
import { isPassing } from '../connection/passing.js';
import { Pool } from '../connection/pool.js';
import { QueueFullError } from '../errors.js';
import { ErrorFrame } from '../protocol/reply.js';
import { after } from '../runtime/clock.js';
import type { Directory } from '../topology/directory.js';
import type { Node } from '../topology/node.js';
import { BlockSlices } from './block-slices.js';
import { Budget } from './budget.js';
import { Lane } from './lane.js';
import { Outbox, type OutboxOwner } from './outbox.js';
import type { PoolName, Request } from './request.js';
import { WatchSession } from './watch-session.js';

/** Everything that is bound for one node: on its shared connection, on a borrowed one, or waiting to borrow. */
export class Destination {
  readonly budget: Budget;
  /** For requests pinned to this node. */
  readonly lane = new Lane<Request>();
  // Apart, so that blocked callers cannot starve `watch`, and neither can stop SCRIPT KILL.
  readonly pools: Record<PoolName, Pool<Outbox, Request>>;
  /** It has been sent a write for a slot that it was importing, so it holds data even if it owns no slot. */
  imported = false;
  /** The node's role at the last change of topology. */
  servedAsPrimary = false;
  /** Beats for which the node has been silent while holding commands that now belong elsewhere. */
  strandedBeats = 0;
  /** Whether CLIENT LIST can show that a blocked connection is alive. */
  private listsClients: boolean | undefined = undefined;

  constructor(
    readonly node: Node,
    private readonly router: OutboxOwner & { readonly directory: Directory },
  ) {
    this.budget = new Budget(node.settings.queue, node.address);
    this.pools = { blocking: this.newPool('blocking'), watch: this.newPool('watch'), rescue: this.newPool('rescue') };
  }

  /** The outbox of the shared connection, if there is one. */
  get shared(): Outbox | undefined {
    return this.node.connection?.feed as Outbox | undefined;
  }

  get leases(): Outbox[] {
    return Object.values(this.pools).flatMap((pool) => [...pool.leases]);
  }

  send(request: Request): void {
    const { pool } = request.particulars;
    if (pool !== undefined) return this.borrow(this.pools[pool], request);
    (this.shared ?? new Outbox(this.node.connect(), this.router)).send(request);
  }

  /** Gives back every request that is not written yet, and should not go here any more. */
  recallMisplaced(): void {
    for (const { waiting } of Object.values(this.pools)) {
      const misplaced = [...waiting].filter((request) => !this.router.belongs(request, this.node));
      for (const request of misplaced) waiting.delete(request);
      this.router.onReturn(misplaced);
    }
    for (const outbox of [this.shared, ...this.leases]) outbox?.recallMisplaced(this.node);
  }

  private newPool(name: PoolName): Pool<Outbox, Request> {
    const { node } = this;
    const open = (onClose: () => void): Outbox => {
      const vet = name === 'blocking' ? (): Promise<void> => this.prepareToBlock(outbox) : undefined;
      const onError = (error: Error): void => node.onError(error);
      const onSilence = (): void => this.onSilentLease(outbox);
      const outbox: Outbox = new Outbox(node.dial({ vet, onClose, onError, onSilence }, name === 'rescue'), undefined);
      return outbox;
    };
    const limits = name === 'rescue' ? { ...node.settings.pool, maxIdle: 0 } : node.settings.pool;
    const pool: Pool<Outbox, Request> = new Pool(limits, open, (outbox, request) =>
      this.lend(outbox, request, () => pool.release(outbox)),
    );
    return pool;
  }

  /** Reads that are stuck on a node which has been replaced can start again elsewhere. */
  private onSilentLease({ requests, owner, connection }: Outbox): void {
    if (this.node.role === 'primary' && !this.node.closed) this.router.directory.topology.refresher.request();
    const stranded = (request: Request): boolean =>
      request.head.harmless && owner?.belongs(request, this.node) === false;
    if (requests.length > 0 && requests.every(stranded))
      connection.destroy(new Error('it went silent and was replaced'));
  }

  private async prepareToBlock({ connection, framing }: Outbox): Promise<void> {
    const id = connection.greeting!.clientId;
    if (id !== undefined && this.listsClients !== false) {
      const entry = await connection.askFirst('CLIENT', 'LIST', 'ID', id);
      if (!isPassing(entry)) this.listsClients = String(entry).includes(' qbuf=');
      connection.liveness.listedAt = serverAddressIn(entry);
    }
    if (id === undefined || this.listsClients !== true) framing.slices = new BlockSlices(connection.liveness);
  }

  private borrow(pool: Pool<Outbox, Request>, request: Request): void {
    if (request.blocks) this.node.keepConnected(true);
    if (pool.request(request)) return;
    const { address, settings } = this.node;
    const { maxActive, maxWait } = settings.pool;
    const message =
      `${request.head.name} was not sent: all ${maxActive} exclusive connections to ${address} ` +
      'stayed in use. Raise pool.maxActive, or run fewer at once.';
    const exhausted = new QueueFullError('POOL_EXHAUSTED', message, request.details());
    request.heldUpBy(exhausted);
    request.onAbandon(() => pool.waiting.delete(request));
    const giveUp = (): void => void (pool.waiting.has(request) && request.fail(exhausted));
    if (maxWait === 0) giveUp();
    else if (maxWait !== undefined) request.onSettling(after(maxWait, giveUp));
  }

  /** A blocking command returns the connection with its reply. WATCH keeps it, and resolves with the session. */
  private lend(outbox: Outbox, request: Request, giveBack: () => void): void {
    const { router } = this;
    const release = (): void => {
      outbox.owner = undefined;
      giveBack();
    };
    const finish = (): void => {
      request.onAbandon(undefined);
      release();
    };
    outbox.owner = {
      onReply: (_, frame, irregular) => {
        if (request.head.framing === 'watch' && !(frame instanceof ErrorFrame))
          return request.succeed(new WatchSession(request, outbox, release, router.directory));
        outbox.wrote ||= frame !== null && !request.head.harmless;
        // A primary that steps down closes the connection after this reply.
        if (frame instanceof ErrorFrame && /^(UNBLOCKED force|REDIRECT) /.test(frame.text)) {
          outbox.owner = undefined;
          outbox.connection.destroy();
        }
        finish();
        router.onReply(request, frame, irregular);
      },
      belongs: (_, node) => router.belongs(request, node),
      onReturn: (_, error) => {
        finish();
        router.onReturn([request], error);
      },
    };
    if (request.particulars.obstacle instanceof QueueFullError) request.heldUpBy(undefined);
    // Closing the connection is the only way to take back a blocked command.
    request.onAbandon(() => outbox.connection.destroy());
    outbox.send(request);
  }
}
